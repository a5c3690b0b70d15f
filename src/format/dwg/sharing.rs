//! What writers that run side by side share out: sections, memory and new handles.

use std::{
    ops::Range,
    sync::atomic::{AtomicU64, Ordering},
};

use acadrust::Result;

/// In the order of a DXF file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Section {
    Header,
    Classes,
    Tables,
    Blocks,
    Entities,
    Objects,
    BodyData,
}

/// Where some tags go in the file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Destination {
    pub section: Section,
    /// Counts further sections of the same name, which continue the first.
    pub sequel: usize,
}

/// The memory that the tags of all sinks may take.
pub(super) struct ByteBudget {
    most_bytes: u64,
    taken: AtomicU64,
}

impl ByteBudget {
    pub fn new(most_bytes: u64) -> Self {
        Self { most_bytes, taken: AtomicU64::new(0) }
    }

    pub fn is_exceeded(&self) -> bool {
        self.taken.load(Ordering::Relaxed) > self.most_bytes
    }

    #[inline]
    pub fn has(&self, bytes: usize) -> bool {
        self.taken.load(Ordering::Relaxed) + bytes as u64 <= self.most_bytes
    }

    pub fn take(&self, bytes: usize) -> Result<()> {
        self.taken.fetch_add(bytes as u64, Ordering::Relaxed);
        if self.is_exceeded() {
            return Err(std::io::Error::from(std::io::ErrorKind::FileTooLarge).into());
        }
        Ok(())
    }
}

/// The handles that one writer gives to vertices and the like. Writers take turns, so that none gives another's.
#[derive(Clone, Copy)]
pub(super) struct NewHandles {
    pub first: u64,
    pub step: u64,
}

impl NewHandles {
    /// A writer only counts up by one. It does so in this range, which no sound file uses.
    pub const PROVISIONAL: Range<u64> = 1 << 63..(1 << 63) + (1 << 40);

    pub fn settle(self, handle: u64) -> u64 {
        if Self::PROVISIONAL.contains(&handle) {
            self.first + (handle - Self::PROVISIONAL.start) * self.step
        } else {
            handle
        }
    }
}
