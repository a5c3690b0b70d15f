//! Takes the tags that `acadrust` writes, as if they had been read from a text DXF.

use std::cell::Cell;

use acadrust::{Handle, Result, io::dxf::DxfStreamWriter};

use super::{
    amend::Amendments,
    open_record::OpenRecord,
    sharing::{ByteBudget, Destination, NewHandles},
};
use crate::format::{RawChunk, ValueType, binary::hex_digits};

/// A tag's code and value in memory, without its text.
const TAG_BYTES: usize = 10;
/// A chunk ends with the record that takes it past this. Later stages work on several chunks at once.
const CHUNK_BYTES: usize = 1 << 18;
const HANDLE: i32 = 5;
/// DWG records have no line or byte offset to report.
const NO_POSITION: usize = 0;

#[derive(Default)]
pub(super) struct Written {
    pub chunks: Vec<(Destination, RawChunk)>,
    /// The handle of each record.
    pub handles: Vec<u64>,
}

pub(super) struct TagSink<'a> {
    written: Written,
    /// The chunk that is being filled, and its destination.
    tags: RawChunk,
    destination: Destination,
    /// Where the writer is. It is shared, since the writer holds the sink for as long as it lives.
    current: &'a Cell<Destination>,
    new_handles: NewHandles,
    budget: &'a ByteBudget,
    amendments: &'a Amendments,
    /// The handle of the record that is being written.
    handle: Option<u64>,
    /// Reused for each value that has to be spelled.
    spelled: Vec<u8>,
}

impl<'a> TagSink<'a> {
    pub fn new(
        current: &'a Cell<Destination>,
        new_handles: NewHandles,
        budget: &'a ByteBudget,
        amendments: &'a Amendments,
    ) -> Self {
        let (written, tags, handle, spelled) = Default::default();
        let destination = current.get();
        Self { written, tags, destination, current, new_handles, budget, amendments, handle, spelled }
    }

    pub fn finish(mut self) -> Result<Written> {
        self.end_record();
        self.end_chunk()?;
        Ok(self.written)
    }

    fn chunk_bytes(&self) -> usize {
        self.tags.codes.len() * TAG_BYTES + self.tags.text.len()
    }

    /// The budget is charged a chunk at a time, but one record can be larger than all of it.
    #[inline]
    fn check_room(&self) -> Result<()> {
        if self.budget.has(self.chunk_bytes()) { Ok(()) } else { self.budget.take(self.chunk_bytes()) }
    }

    fn end_chunk(&mut self) -> Result<()> {
        self.budget.take(self.chunk_bytes())?;
        let mut tags = std::mem::take(&mut self.tags);
        tags.codes.shrink_to_fit();
        tags.values.shrink_to_fit();
        tags.text.shrink_to_fit();
        self.written.chunks.push((self.destination, tags));
        self.destination = self.current.get();
        Ok(())
    }

    fn end_record(&mut self) {
        let handle = self.handle.take();
        self.written.handles.extend(handle);
        if let Some(mut record) = OpenRecord::last_of(&mut self.tags) {
            self.amendments.apply(&mut record, handle);
        }
    }

    fn start_record(&mut self, kind: &str) -> Result<()> {
        self.end_record();
        if self.destination != self.current.get() {
            self.end_chunk()?;
        } else if self.chunk_bytes() >= CHUNK_BYTES {
            self.end_chunk()?;
            self.tags.codes.reserve(CHUNK_BYTES / TAG_BYTES);
            self.tags.values.reserve(CHUNK_BYTES / TAG_BYTES);
        }
        self.tags.start_record(kind.as_bytes(), NO_POSITION);
        Ok(())
    }

    /// The writer does not always give a value in the type that its code carries.
    #[inline]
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
        if memchr::memchr3(b'\r', b'\n', b'^', text.as_bytes()).is_none() {
            self.tags.push_text(code as i16, text.as_bytes());
            return self.check_room();
        }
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

impl DxfStreamWriter for TagSink<'_> {
    fn write_string(&mut self, code: i32, value: &str) -> Result<()> {
        if code == 0 {
            self.start_record(value)
        } else if ValueType::of(code as i16).is_text() {
            if code == HANDLE && self.tags.codes.last() == Some(&0) {
                self.handle = u64::from_str_radix(value, 16).ok();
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
        let handle = self.new_handles.settle(handle.value());
        if !ValueType::of(code as i16).is_text() {
            return self.int(code, handle as i64);
        } else if code == HANDLE {
            self.handle.get_or_insert(handle);
        }
        let digits = handle.to_be_bytes().map(hex_digits);
        let leading_zeros = (handle | 1).leading_zeros() as usize / 4;
        self.tags.push_text(code as i16, &digits.as_flattened()[leading_zeros..]);
        self.check_room()
    }

    fn write_binary(&mut self, code: i32, data: &[u8]) -> Result<()> {
        if !ValueType::of(code as i16).is_text() {
            return self.int(code, 0);
        }
        self.spelled.resize(2 * data.len(), 0);
        for (digits, &byte) in self.spelled.as_chunks_mut().0.iter_mut().zip(data) {
            *digits = hex_digits(byte);
        }
        self.push_spelled(code)
    }

    fn flush(&mut self) -> Result<()> {
        Ok(())
    }
}
