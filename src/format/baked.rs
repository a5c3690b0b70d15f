//! The frame of a baked file: a header, and then pieces that can each be checked and decoded by themselves.
//!
//! | Bytes | Of the header | Of a piece |
//! | --- | --- | --- |
//! | 8 | [`MAGIC`] | The length of its content |
//! | 8 | The [`edition`] | The XXH3 hash of its content, seeded with its number |
//! | … | | Its content |
//!
//! The last piece is empty. Numbers are in the byte order of the machine, so the edition differs with that.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::{BakedFlaw, DxfError};

const MAGIC: &[u8; 8] = b"\x89DXFBAKE";
const HEAD: usize = 16;
/// Raise it with any change to a type that is baked, or to what is drawn.
const FORMAT: u64 = 1;

/// Only a build with the same one can read a file.
pub(crate) fn edition() -> u64 {
    xxh3_64_with_seed(env!("CARGO_PKG_VERSION").as_bytes(), FORMAT)
}

pub(crate) fn is_baked(head: &[u8]) -> bool {
    head.starts_with(MAGIC)
}

pub(crate) fn join(pieces: Vec<Vec<u8>>) -> Vec<u8> {
    let mut file =
        Vec::with_capacity(2 * HEAD + pieces.iter().map(|piece| HEAD + piece.len()).sum::<usize>());
    file.extend(MAGIC);
    file.extend(edition().to_ne_bytes());
    for (number, piece) in (0..).zip(pieces.into_iter().chain([Vec::new()])) {
        file.extend((piece.len() as u64).to_ne_bytes());
        file.extend(xxh3_64_with_seed(&piece, number).to_ne_bytes());
        file.extend(piece);
    }
    file
}

/// A piece that has not been checked yet.
pub(crate) struct Sealed {
    content: Vec<u8>,
    length: usize,
    checksum: u64,
    number: u64,
}

impl Sealed {
    pub fn open(&self) -> Result<&[u8], DxfError> {
        if xxh3_64_with_seed(&self.content, self.number) == self.checksum {
            Ok(&self.content)
        } else {
            Err(DxfError::damaged_bake("a checksum is wrong"))
        }
    }
}

/// Takes in a file a block at a time.
#[derive(Default)]
pub(crate) struct Splitter {
    head: Vec<u8>,
    piece: Option<Sealed>,
    /// `None` before the header.
    next_number: Option<u64>,
    has_ended: bool,
}

impl Splitter {
    /// Takes bytes from the front, until a piece is whole or there are none left.
    pub fn take(&mut self, bytes: &mut &[u8]) -> Result<Option<Sealed>, DxfError> {
        /// A length that is wrong must not take memory that the file does not fill.
        const MOST_RESERVED: usize = 1 << 26;
        while !bytes.is_empty() {
            if self.has_ended {
                return Err(DxfError::damaged_bake("it goes on after its end"));
            } else if let Some(piece) = &mut self.piece {
                if fill(&mut piece.content, piece.length, bytes) {
                    return Ok(self.piece.take());
                }
            } else if fill(&mut self.head, HEAD, bytes) {
                let [first, second]: [u64; 2] = bytemuck::pod_read_unaligned(&std::mem::take(&mut self.head));
                match self.next_number {
                    None if !is_baked(&first.to_ne_bytes()) => {
                        return Err(DxfError::damaged_bake("it has no header"));
                    }
                    None if second != edition() => return Err(DxfError::Baked(BakedFlaw::Stale)),
                    None => {}
                    Some(number) => {
                        let length = usize::try_from(first).unwrap_or(usize::MAX);
                        let content = Vec::with_capacity(length.min(MOST_RESERVED));
                        let piece = Sealed { content, length, checksum: second, number };
                        self.has_ended = length == 0 && piece.open().is_ok();
                        self.piece = Some(piece);
                    }
                }
                self.next_number = Some(self.next_number.map_or(0, |number| number + 1));
            }
        }
        Ok(None)
    }

    pub fn finish(self) -> Result<(), DxfError> {
        if self.has_ended { Ok(()) } else { Err(DxfError::Baked(BakedFlaw::CutShort)) }
    }
}

/// Says whether `buffer` has its length now.
fn fill(buffer: &mut Vec<u8>, length: usize, bytes: &mut &[u8]) -> bool {
    let taken;
    (taken, *bytes) = bytes.split_at(bytes.len().min(length - buffer.len()));
    buffer.extend_from_slice(taken);
    buffer.len() == length
}
