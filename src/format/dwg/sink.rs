//! Takes the tags that `acadrust` writes, as if they had been read from a text DXF.

use acadrust::{Handle, Result, io::dxf::DxfStreamWriter};
use foldhash::HashSet;

use crate::format::{RawChunk, ValueType, binary::hex_digits};

/// A tag's code and value in memory, without its text.
const TAG_BYTES: u64 = 10;
const HANDLE: i32 = 5;
/// DWG records have no line or byte offset to report.
const NO_POSITION: usize = 0;

pub(super) struct TagSink {
    pub tags: RawChunk,
    /// The handle of each record.
    pub handles: HashSet<u64>,
    most_bytes: u64,
    /// Reused for each value that has to be spelled.
    spelled: Vec<u8>,
}

impl TagSink {
    pub fn new(most_bytes: u64) -> Self {
        Self { tags: RawChunk::default(), handles: HashSet::default(), most_bytes, spelled: Vec::new() }
    }

    pub fn is_full(&self) -> bool {
        self.tags.codes.len() as u64 * TAG_BYTES + self.tags.text.len() as u64 > self.most_bytes
    }

    fn check_room(&self) -> Result<()> {
        if self.is_full() {
            Err(std::io::Error::from(std::io::ErrorKind::FileTooLarge).into())
        } else {
            Ok(())
        }
    }

    /// The writer does not always give a value in the type that its code carries.
    fn number(&mut self, code: i32, int: i64, real: f64) -> Result<()> {
        let code = code as i16;
        match ValueType::of(code) {
            ValueType::Real => self.tags.push(code, real.to_bits()),
            ValueType::Int(_) => self.tags.push(code, int as u64),
            ValueType::Text | ValueType::Bytes => self.tags.push_text(code, real.to_string().as_bytes()),
        }
        self.check_room()
    }

    fn int(&mut self, code: i32, value: impl Into<i64>) -> Result<()> {
        let value = value.into();
        self.number(code, value, value as f64)
    }

    fn push_spelled(&mut self, code: i32) -> Result<()> {
        self.tags.push_text(code as i16, &self.spelled);
        self.spelled.clear();
        self.check_room()
    }

    /// DXF spells line breaks with a caret, and so puts a space after a caret that stands for itself.
    fn text(&mut self, code: i32, text: &str) -> Result<()> {
        let mut bytes = text.bytes().peekable();
        while let Some(byte) = bytes.next() {
            match byte {
                b'\r' if bytes.peek() == Some(&b'\n') => {}
                b'\r' | b'\n' => self.spelled.extend(b"^J"),
                // SAT comes with its spaces already.
                b'^' if bytes.peek() != Some(&b' ') => self.spelled.extend(b"^ "),
                _ => self.spelled.push(byte),
            }
        }
        self.push_spelled(code)
    }
}

impl DxfStreamWriter for TagSink {
    fn write_string(&mut self, code: i32, value: &str) -> Result<()> {
        if code == 0 {
            self.tags.start_record(value.as_bytes(), NO_POSITION);
            self.check_room()
        } else if ValueType::of(code as i16).is_text() {
            if code == HANDLE && self.tags.codes.last() == Some(&0) {
                self.handles.extend(u64::from_str_radix(value, 16));
            }
            self.text(code, value)
        } else {
            let real = value.trim().parse().unwrap_or(0.0);
            self.number(code, value.trim().parse().unwrap_or(real as i64), real)
        }
    }

    fn write_xrecord_string(&mut self, code: i32, value: &str) -> Result<()> {
        self.write_string(code, value)
    }

    fn write_byte(&mut self, code: i32, value: u8) -> Result<()> {
        self.int(code, value)
    }

    fn write_i16(&mut self, code: i32, value: i16) -> Result<()> {
        self.int(code, value)
    }

    fn write_i32(&mut self, code: i32, value: i32) -> Result<()> {
        self.int(code, value)
    }

    fn write_i64(&mut self, code: i32, value: i64) -> Result<()> {
        self.int(code, value)
    }

    fn write_bool(&mut self, code: i32, value: bool) -> Result<()> {
        self.int(code, value)
    }

    fn write_double(&mut self, code: i32, value: f64) -> Result<()> {
        self.number(code, value as i64, value)
    }

    fn write_handle(&mut self, code: i32, handle: Handle) -> Result<()> {
        let handle = handle.value();
        if !ValueType::of(code as i16).is_text() {
            return self.int(code, handle as i64);
        } else if code == HANDLE {
            self.handles.insert(handle);
        }
        let digits = handle.to_be_bytes().map(hex_digits);
        let leading_zeros = (handle | 1).leading_zeros() as usize / 4;
        self.spelled.extend(&digits.as_flattened()[leading_zeros..]);
        self.push_spelled(code)
    }

    fn write_binary(&mut self, code: i32, data: &[u8]) -> Result<()> {
        if !ValueType::of(code as i16).is_text() {
            return self.int(code, 0);
        }
        self.spelled.extend(data.iter().flat_map(|&byte| hex_digits(byte)));
        self.push_spelled(code)
    }

    fn flush(&mut self) -> Result<()> {
        Ok(())
    }
}
