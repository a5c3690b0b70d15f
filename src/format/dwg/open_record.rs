//! The last record of a chunk, which can still be changed cheaply.

use acadrust::Handle;

use crate::format::{RawChunk, Tag, Tags, Value};

/// A handle as the value of a tag.
pub(super) fn hex(handle: Handle) -> String {
    format!("{:X}", handle.value())
}

/// Indexes count from the record's code 0.
pub(super) struct OpenRecord<'a> {
    chunk: &'a mut RawChunk,
    start: usize,
}

impl<'a> OpenRecord<'a> {
    pub fn last_of(chunk: &'a mut RawChunk) -> Option<Self> {
        let start = chunk.records.last()?.0 as usize;
        Some(Self { chunk, start })
    }

    pub fn codes(&self) -> &[i16] {
        &self.chunk.codes[self.start..]
    }

    /// The index of the first tag with this code, from an index on.
    pub fn find(&self, code: i16, from: usize) -> Option<usize> {
        self.codes().iter().skip(from).position(|&own| own == code).map(|index| from + index)
    }

    pub fn has_text(&self, code: i16, text: &str) -> bool {
        let mut codes = self.codes().iter().enumerate();
        codes.any(|(index, &own)| own == code && self.text(index) == text.as_bytes())
    }

    pub fn text(&self, index: usize) -> &[u8] {
        self.chunk.text_at(self.start + index)
    }

    pub fn int(&self, index: usize) -> i64 {
        self.chunk.values[self.start + index] as i64
    }

    pub fn real(&self, index: usize) -> f64 {
        f64::from_bits(self.chunk.values[self.start + index])
    }

    pub fn set_int(&mut self, index: usize, value: i64) {
        self.chunk.values[self.start + index] = value as u64;
    }

    /// The new code must carry the same type of value.
    pub fn set_code(&mut self, index: usize, code: i16) {
        self.chunk.codes[self.start + index] = code;
    }

    pub fn swap(&mut self, first: usize, second: usize) {
        self.chunk.codes.swap(self.start + first, self.start + second);
        self.chunk.values.swap(self.start + first, self.start + second);
    }

    pub fn append(&mut self, tags: Tags) {
        for Tag { code, value } in tags.iter() {
            match value {
                Value::Text(text) => self.chunk.push_text(code, text.as_bytes()),
                Value::Int(int) => self.chunk.push(code, int as u64),
                Value::Real(real) => self.chunk.push(code, real.to_bits()),
            }
        }
    }

    pub fn insert(&mut self, index: usize, tags: Tags) {
        self.append(tags);
        self.chunk.codes[self.start + index..].rotate_right(tags.len());
        self.chunk.values[self.start + index..].rotate_right(tags.len());
    }

    /// Removes the tags from an index on whose code is unwanted.
    pub fn remove(&mut self, from: usize, is_unwanted: impl Fn(i16) -> bool) {
        let RawChunk { codes, values, .. } = self.chunk;
        let mut kept = self.start + from;
        for index in self.start + from..codes.len() {
            if !is_unwanted(codes[index]) {
                codes[kept] = codes[index];
                values[kept] = values[index];
                kept += 1;
            }
        }
        codes.truncate(kept);
        values.truncate(kept);
    }
}
