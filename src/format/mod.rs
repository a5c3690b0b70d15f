//! Bytes to tags and back: text and binary DXF, in any encoding, and DWG with its feature.
//!
//! A tag is a group code and a value. Tags are kept in flat arrays, ten bytes each plus their text,
//! so reading allocates nothing per tag and everything that was read can be written again.

pub(crate) mod baked;
mod binary;
mod chunk;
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
mod tag_file;
mod tags;
mod text;
mod write;

use chunk::RawChunk;
pub(crate) use chunk::{Chunk, Flaw};
pub(crate) use encoding::Charset;
pub(crate) use sniff::{is_dwg, is_dxf};
pub(crate) use stream_reader::StreamReader;
pub(crate) use tag_file::TagFile;
pub use tags::{Tag, Tags, Value};
pub(crate) use tags::{TagBuf, ValueType, tags};
pub use write::Format;
pub(crate) use write::TagWriter;
