//! The binary format: a code of one byte (R12) or two, then a value whose size follows from the code.

use super::{RawChunk, ValueType, tags::LAST_CODE};

pub(super) const SENTINEL: &[u8] = b"AutoCAD Binary DXF\r\n\x1a\0";

pub(super) fn read(bytes: &[u8]) -> RawChunk {
    let body = &bytes[SENTINEL.len()..];
    // The first tag is `0 SECTION`, or a comment (999).
    let wide_codes = body.get(1) == Some(&0) || body.starts_with(&999_i16.to_le_bytes());
    let mut input = Input { rest: body, wide_codes };
    let mut out = RawChunk::default();
    while !input.rest.is_empty() {
        let (start, position) = (input.rest, bytes.len() - input.rest.len());
        match input.read_tag(&mut out, position) {
            Some(Step::Tag) => {}
            Some(Step::End) => break,
            Some(Step::Garbage) => {
                out.flaw(position, None, || "the bytes here are no tag".into());
                input.rest = &start[1..];
                input.find_record();
            }
            None => {
                out.cut_short = true;
                break;
            }
        }
    }
    out
}

#[inline]
pub(super) fn hex_digits(byte: u8) -> [u8; 2] {
    // Unlike a table, this lets the compiler spell many bytes at once.
    [byte >> 4, byte & 15].map(|nibble| nibble + if nibble < 10 { b'0' } else { b'A' - 10 })
}

/// Whether a code above the format's own is one in a record of this type. Elsewhere it is a sign of damage.
pub(super) fn may_be_private(code: i16, record: &[u8]) -> bool {
    code > LAST_CODE && record == b"XRECORD"
}

enum Step {
    Tag,
    End,
    Garbage,
}

struct Input<'a> {
    rest: &'a [u8],
    wide_codes: bool,
}

impl<'a> Input<'a> {
    /// `None` if the input ends inside the tag.
    fn read_tag(&mut self, out: &mut RawChunk, position: usize) -> Option<Step> {
        let code = self.code()?;
        let record = || out.records.last().map_or(&[][..], |&(start, _)| out.text_at(start as usize));
        if !(0..=LAST_CODE).contains(&code) && !may_be_private(code, record()) {
            return Some(Step::Garbage);
        }
        match ValueType::of(code) {
            ValueType::Text if code == 0 => {
                let name = self.string()?;
                if !is_record_name(name) {
                    return Some(Step::Garbage);
                }
                out.start_record(name, position);
                if name == b"EOF" {
                    return Some(Step::End);
                }
            }
            ValueType::Text => out.push_text(code, self.string()?),
            ValueType::Real | ValueType::Int(8) => out.push(code, u64::from_le_bytes(self.array()?)),
            ValueType::Int(4) => out.push(code, i64::from(i32::from_le_bytes(self.array()?)) as u64),
            ValueType::Int(2) => out.push(code, i64::from(i16::from_le_bytes(self.array()?)) as u64),
            ValueType::Int(_) => out.push(code, u8::from_le_bytes(self.array()?).into()),
            ValueType::Bytes => {
                let [len] = self.array()?;
                let data = self.rest.split_off(..usize::from(len))?;
                let mut hex = [0; 510];
                for (pair, byte) in hex.chunks_exact_mut(2).zip(data) {
                    pair.copy_from_slice(&hex_digits(*byte));
                }
                out.push_text(code, &hex[..2 * data.len()]);
            }
        }
        Some(Step::Tag)
    }

    fn code(&mut self) -> Option<i16> {
        if !self.wide_codes {
            let [code] = self.array()?;
            if code != 255 {
                return Some(code.into());
            }
        }
        self.array().map(i16::from_le_bytes)
    }

    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.rest.split_off(..N)?.try_into().ok()
    }

    fn string(&mut self) -> Option<&'a [u8]> {
        let len = memchr::memchr(0, self.rest)?;
        self.rest.split_off(..=len).map(|text| &text[..len])
    }

    /// Skips to the next zero code that has a plausible record name after it.
    fn find_record(&mut self) {
        let zero: &[u8] = if self.wide_codes { &[0, 0] } else { &[0] };
        while !self.rest.is_empty() {
            if let Some(after) = self.rest.strip_prefix(zero)
                && let Some(len) = after.iter().take(64).position(|&byte| byte == 0)
                && len >= 3
                && is_record_name(&after[..len])
                && !after[..len].iter().any(u8::is_ascii_lowercase)
            {
                return;
            }
            self.rest = &self.rest[1..];
        }
    }
}

fn is_record_name(name: &[u8]) -> bool {
    name.iter().all(|&byte| byte.is_ascii_alphanumeric() || b"_$-".contains(&byte))
        && name.iter().any(u8::is_ascii_alphabetic)
}
