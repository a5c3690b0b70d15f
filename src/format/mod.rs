//! Bytes to tags and back: text and binary DXF, in any encoding, and DWG with its feature.
//!
//! A tag is a group code and a value. Tags are kept in flat arrays, ten bytes each plus their text,
//! so reading allocates nothing per tag and everything that was read can be written again.

pub(crate) mod baked;
mod binary;
#[cfg(feature = "dwg")]
mod dwg;
mod encoding;
mod escape;
mod fast_path;
mod long_text;
#[cfg(feature = "ole")]
pub(crate) mod ole;
mod sniff;
mod stream_reader;
mod tags;
mod text;
mod write;

pub(crate) use encoding::Charset;
pub(crate) use sniff::{is_dwg, is_dxf};
pub(crate) use stream_reader::StreamReader;
pub use tags::{Tag, Tags, Value};
pub(crate) use tags::{TagBuf, ValueType, tags};
pub use write::Format;
pub(crate) use write::TagWriter;

use crate::Place;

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
struct RawChunk {
    codes: Vec<i16>,
    values: Vec<u64>,
    text: Vec<u8>,
    records: Vec<(u32, u32)>,
    flaws: Vec<Flaw>,
    /// The input ended inside a tag.
    cut_short: bool,
}

impl RawChunk {
    #[inline]
    fn push(&mut self, code: i16, value: u64) {
        self.codes.push(code);
        self.values.push(value);
    }

    #[inline]
    fn push_text(&mut self, code: i16, text: &[u8]) {
        self.push(code, tags::pack_text(self.text.len(), text.len()));
        self.text.extend_from_slice(text);
    }

    fn start_record(&mut self, name: &[u8], position: usize) {
        self.records.push((self.codes.len() as u32, position as u32));
        let start = self.text.len();
        self.push_text(0, name);
        self.text[start..].make_ascii_uppercase();
    }

    fn text_at(&self, index: usize) -> &[u8] {
        &self.text[tags::text_range(self.values[index])]
    }

    /// Notes a flaw. Further flaws in the same record add nothing, unless they are worse.
    fn flaw(&mut self, position: usize, code: Option<i16>, cause: impl FnOnce() -> String) {
        let record = self.records.last().map_or(0, |&(start, _)| start + 1);
        let is_worse = |last: &Flaw| last.code >= Some(1000) && code < Some(1000);
        if self.flaws.last().is_none_or(|last| last.after < record || is_worse(last)) {
            let (after, position) = (self.codes.len() as u32, position as u32);
            self.flaws.push(Flaw { after, position, code, cause: cause() });
        }
    }
}

/// Every tag of a file.
pub(crate) struct TagFile {
    pub chunks: Vec<Chunk>,
    pub format: Format,
    /// The file ends inside a tag.
    pub cut_short: bool,
    /// The tags were converted from a DWG.
    pub is_converted: bool,
}

impl Format {
    /// Position 0 is that of a record that comes from no DXF file.
    pub(crate) fn known_place(self, position: u32) -> Option<Place> {
        (position != 0).then(|| self.place(position))
    }

    pub(crate) fn place(self, position: u32) -> Place {
        match self {
            Self::Text => Place::Line(position.into()),
            Self::Binary => Place::Byte(position.into()),
        }
    }
}
