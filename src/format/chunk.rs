//! The pieces in which a file's tags are read and kept.

use super::tags::{self, TagBuf};

/// A run of whole records from a file. Only a file's first chunk has tags before its first record.
#[derive(Default)]
pub(crate) struct Chunk {
    pub tags: TagBuf,
    /// For each record: the index of its code 0 tag, and its line or byte offset.
    pub records: Vec<(u32, u32)>,
    pub flaws: Vec<Flaw>,
}

/// Something in a record that could not be read.
pub(crate) struct Flaw {
    /// How many tags of the chunk come before it.
    pub after: u32,
    /// Its line or byte offset.
    pub position: u32,
    /// The code of the tag that was left out, or `None` if the rest of the record was.
    pub code: Option<i16>,
    pub cause: String,
}

/// A chunk whose text is still in the file's encoding.
#[derive(Default)]
pub(super) struct RawChunk {
    pub(super) codes: Vec<i16>,
    pub(super) values: Vec<u64>,
    pub(super) text: Vec<u8>,
    pub(super) records: Vec<(u32, u32)>,
    pub(super) flaws: Vec<Flaw>,
    /// The input ended inside a tag.
    pub(super) cut_short: bool,
}

impl RawChunk {
    #[inline]
    pub(super) fn push(&mut self, code: i16, value: u64) {
        self.codes.push(code);
        self.values.push(value);
    }

    #[inline]
    pub(super) fn push_text(&mut self, code: i16, text: &[u8]) {
        self.push(code, tags::pack_text(self.text.len(), text.len()));
        self.text.extend_from_slice(text);
    }

    pub(super) fn start_record(&mut self, name: &[u8], position: usize) {
        self.records.push((self.codes.len() as u32, position as u32));
        let start = self.text.len();
        self.push_text(0, name);
        self.text[start..].make_ascii_uppercase();
    }

    pub(super) fn text_at(&self, index: usize) -> &[u8] {
        &self.text[tags::text_range(self.values[index])]
    }

    /// Notes a flaw. Further flaws in the same record add nothing, unless they are worse.
    pub(super) fn flaw(&mut self, position: usize, code: Option<i16>, cause: impl FnOnce() -> String) {
        let record = self.records.last().map_or(0, |&(start, _)| start + 1);
        let is_worse = |last: &Flaw| last.code >= Some(1000) && code < Some(1000);
        if self.flaws.last().is_none_or(|last| last.after < record || is_worse(last)) {
            let (after, position) = (self.codes.len() as u32, position as u32);
            self.flaws.push(Flaw { after, position, code, cause: cause() });
        }
    }
}
