//! The text format: a line with a group code, then a line with its value.
//!
//! Two facts let the reader start anywhere, which serves both recovery and parallel reading:
//! a line that is no group code must be a value, and a `0` line followed by such a line starts a record.

use super::{
    RawChunk, ValueType,
    fast_path::{self, Progress, Repeats},
    tags,
};
use crate::{message::excerpt, parallel::Pipeline};

const CHUNK_BYTES: usize = 1 << 19;
/// How far past its nominal end a chunk may reach to end on a whole record.
const CHUNK_SLACK: usize = 1 << 14;

/// Reads a file in chunks whose bounds depend only on its content, not on how it arrives.
#[derive(Default)]
pub(super) struct Reader {
    /// One that starts inside a record is joined to the one before it.
    chunks: Vec<RawChunk>,
    /// Those that come after them, each with its number of lines.
    unfinished: Pipeline<(RawChunk, u32)>,
    bytes_read: usize,
    lines_read: u32,
    /// Where the search for the next chunk's end starts, in chunks from the start of the file.
    ends_tried: usize,
    has_ended: bool,
}

impl Reader {
    /// Starts to read the whole chunks that `bytes` starts with, or all of it at the end of the file.
    /// Returns how many bytes that was.
    pub fn read(&mut self, bytes: &[u8], is_last: bool) -> usize {
        if self.has_ended {
            return bytes.len();
        }
        let mut bounds = vec![0];
        loop {
            let nominal = (self.ends_tried + 1) * CHUNK_BYTES - self.bytes_read;
            let Some(window) = bytes.get(nominal..=nominal + CHUNK_SLACK) else { break };
            bounds.extend(boundary(window).map(|offset| nominal + offset));
            self.ends_tried += 1;
        }
        bounds.extend(is_last.then_some(bytes.len()));
        for &[start, end] in bounds.array_windows() {
            let own = bytes[start..end].to_vec();
            self.unfinished.add(move || read_chunk(&own));
            if let Some(finished) = self.unfinished.next_if_full() {
                self.append(finished);
            }
        }
        let read = bounds[bounds.len() - 1];
        self.bytes_read += read;
        read
    }

    pub fn finish(mut self) -> Vec<RawChunk> {
        while let Some(finished) = self.unfinished.next() {
            self.append(finished);
        }
        self.chunks
    }

    fn append(&mut self, (mut chunk, lines): (RawChunk, u32)) {
        if self.has_ended {
            return;
        }
        chunk.records.iter_mut().for_each(|(_, line)| *line += self.lines_read);
        chunk.flaws.iter_mut().for_each(|flaw| flaw.position += self.lines_read);
        self.lines_read += lines;
        self.has_ended =
            chunk.records.last().is_some_and(|&(start, _)| chunk.text_at(start as usize) == b"EOF");
        match self.chunks.last_mut() {
            Some(last) if chunk.codes.first() != Some(&0) => join(last, chunk),
            _ => self.chunks.push(chunk),
        }
    }
}

/// The offset of a record's start in `window`, or failing that of any tag's.
fn boundary(window: &[u8]) -> Option<usize> {
    let whole_lines = memchr::memrchr2(b'\n', b'\r', &window[..window.len() - 3])?;
    let mut lines = Lines { bytes: window, at: 0, number: 0 };
    lines.next();
    let (mut tag, mut previous) = (None, None);
    while lines.at < whole_lines {
        let start = lines.at;
        let line = lines.next()?;
        let code = parse_any_code(line);
        match previous {
            Some((record, Some(0))) if is_record_name(line) => return Some(record),
            Some((_, None)) if code.is_some() => tag = tag.or(Some(start)),
            _ => {}
        }
        previous = Some((start, code));
    }
    tag
}

fn join(all: &mut RawChunk, mut chunk: RawChunk) {
    let (tags_before, shift) = (all.codes.len() as u32, tags::pack_text(all.text.len(), 0));
    if !chunk.text.is_empty() {
        for (value, &code) in chunk.values.iter_mut().zip(&chunk.codes) {
            *value += if ValueType::of(code).is_text() { shift } else { 0 };
        }
    }
    chunk.flaws.iter_mut().for_each(|flaw| flaw.after += tags_before);
    all.records.extend(chunk.records.iter().map(|&(start, line)| (start + tags_before, line)));
    all.flaws.append(&mut chunk.flaws);
    all.codes.append(&mut chunk.codes);
    all.values.append(&mut chunk.values);
    all.text.append(&mut chunk.text);
    all.cut_short = chunk.cut_short;
}

/// Reads tags up to the end or to EOF, and counts the lines.
fn read_chunk(bytes: &[u8]) -> (RawChunk, u32) {
    let mut out = RawChunk::default();
    out.codes.reserve(bytes.len() / 12);
    out.values.reserve(bytes.len() / 12);
    let mut lines = Lines { bytes, at: 0, number: 0 };
    let (mut last_value, mut repeats) = (lines, Repeats::default());
    loop {
        if let Some(Progress { at, last_value_at, tags }) =
            fast_path::read(bytes, lines.at, lines.number, &mut repeats, &mut out)
        {
            lines = Lines { bytes, at, number: lines.number + 2 * tags };
            last_value = Lines { bytes, at: last_value_at, number: lines.number - 1 };
        }
        let Some(line) = lines.next() else { break };
        let code = match parse_code(line).or_else(|| private_code(line, lines)) {
            Some(code) => code,
            None if line.trim_ascii().is_empty() || continue_text(&mut out, line) => continue,
            None => {
                out.flaw(lines.number, None, || format!("{} is no group code", quoted(line)));
                // If a line was lost, the last value was really the next record's `0`.
                lines = last_value.next_record();
                continue;
            }
        };
        last_value = lines;
        let Some(line) = lines.next() else {
            out.cut_short = code != 0;
            break;
        };
        let (value_type, name) = (ValueType::of(code), line.trim_ascii());
        if code == 0 && name.starts_with(b"EOF") && !name.get(3).is_some_and(u8::is_ascii_alphanumeric) {
            out.start_record(b"EOF", lines.number - 1);
            return (out, lines.number as u32);
        } else if code == 0 && is_record_name(name) {
            out.start_record(name, lines.number - 1);
            repeats.remember(line, &out);
        } else if code == 0 {
            out.flaw(lines.number, None, || format!("{} is no record type", quoted(line)));
            lines = last_value.next_record();
        } else if value_type.is_text() {
            out.push_text(code, line);
        } else if let Some(real) = parse_real(line) {
            out.push(
                code,
                if value_type == ValueType::Real { real.to_bits() } else { parse_int(line, real) as u64 },
            );
        } else {
            out.flaw(lines.number, Some(code), || {
                format!("group {code} needs a number, not {}", quoted(line))
            });
        }
    }
    out.cut_short |= !matches!(bytes.last(), Some(b'\n' | b'\r'));
    out.codes.shrink_to_fit();
    out.values.shrink_to_fit();
    (out, lines.number as u32)
}

/// Takes a line as more of the text before it. Some programs write line breaks in text unescaped.
fn continue_text(out: &mut RawChunk, line: &[u8]) -> bool {
    let (Some(1 | 3 | 304 | 999 | 1000), Some(&value)) = (out.codes.last(), out.values.last()) else {
        return false;
    };
    let range = tags::text_range(value);
    if range.len() < 8 && parse_code(&out.text[range.clone()]).is_some() {
        return false;
    }
    out.text.push(b'\n');
    out.text.extend_from_slice(line);
    out.values.pop();
    out.values.push(tags::pack_text(range.start, out.text.len() - range.start));
    true
}

fn quoted(line: &[u8]) -> String {
    format!("\"{}\"", excerpt(&String::from_utf8_lossy(&line[..line.len().min(60)])))
}

fn is_record_name(line: &[u8]) -> bool {
    line.iter().any(u8::is_ascii_alphabetic) && (line[0].is_ascii_alphabetic() || parse_real(line).is_none())
}

fn parse_code(line: &[u8]) -> Option<i16> {
    parse_any_code(line).filter(|&code| code <= tags::LAST_CODE)
}

fn parse_any_code(line: &[u8]) -> Option<i16> {
    str::from_utf8(line.trim_ascii()).ok()?.parse().ok().filter(|&code| code >= -5)
}

/// A code above the format's own. It could as well be a stray value, so the next tag has to be in its place.
fn private_code(line: &[u8], mut following: Lines) -> Option<i16> {
    let code = parse_any_code(line)?;
    let _value = following.next()?;
    following.next().is_none_or(|next| parse_any_code(next).is_some()).then_some(code)
}

/// Any spelling of a number: padded, signed, with a decimal comma or a Fortran exponent.
fn parse_real(line: &[u8]) -> Option<f64> {
    let line = line.trim_ascii();
    fast_float2::parse(line).ok().or_else(|| {
        let mut buffer = [0; 64];
        let plain = buffer.get_mut(..line.len())?;
        for (to, &from) in plain.iter_mut().zip(line) {
            *to = match from {
                b',' => b'.',
                b'd' | b'D' => b'e',
                other => other,
            };
        }
        fast_float2::parse(plain).ok()
    })
}

/// The exact integer if the line is one, since `real` has only 53 bits.
fn parse_int(line: &[u8], real: f64) -> i64 {
    str::from_utf8(line.trim_ascii()).ok().and_then(|text| text.parse().ok()).unwrap_or(real as i64)
}

#[derive(Clone, Copy)]
struct Lines<'a> {
    bytes: &'a [u8],
    at: usize,
    /// How many lines have been read.
    number: usize,
}

impl<'a> Lines<'a> {
    /// The next line, which ends with LF, CR, CR LF or CR CR LF.
    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        let rest = self.bytes.get(self.at..).filter(|rest| !rest.is_empty())?;
        let len = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
        self.at += len
            + match rest[len..] {
                [] => 0,
                [b'\r', b'\n', ..] => 2,
                [b'\r', b'\r', b'\n', ..] => 3,
                _ => 1,
            };
        self.number += 1;
        Some(&rest[..len])
    }

    /// The position of the next record's `0` line, or the end.
    fn next_record(mut self) -> Self {
        let mut zero = None;
        loop {
            let before = self;
            let Some(line) = self.next() else { return self };
            if let Some(record) = zero.filter(|_| is_record_name(line.trim_ascii())) {
                return record;
            }
            zero = (parse_code(line) == Some(0)).then_some(before);
        }
    }
}
