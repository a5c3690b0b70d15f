//! A file that has been read, and the places in it.

use super::{Chunk, Format};
use crate::Place;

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
