//! Notes what drawing an entity looks up, so that it can be drawn again when any of that changes.
//!
//! Every lookup by handle or by name passes through the document, so this holds for an app's own entity types too.

use std::{
    cell::{Cell, RefCell},
    hash::BuildHasher,
};

use crate::handle::DxfHandle;

thread_local! {
    static IS_RECORDING: Cell<bool> = const { Cell::new(false) };
    static READS: RefCell<Vec<Read>> = const { RefCell::new(Vec::new()) };
}

/// A hash of what was looked for, whether or not it was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Read(u64);

impl Read {
    /// The size of the block that is being drawn.
    pub const BLOCK_SIZE: Self = Self(0);

    pub fn handle(handle: DxfHandle) -> Self {
        Self(handle.0)
    }

    pub fn entry(table: &str, name: &str) -> Self {
        Self(foldhash::quality::FixedState::default().hash_one((table, name.trim().to_lowercase())))
    }

    pub fn whole_table(table: &str) -> Self {
        Self::entry("", table)
    }

    pub fn variable(name: &str) -> Self {
        Self::entry("HEADER", name)
    }

    /// Does nothing outside [`Self::record`].
    #[inline]
    pub fn note(read: impl FnOnce() -> Self) {
        if IS_RECORDING.get() {
            READS.with_borrow_mut(|reads| reads.push(read()));
        }
    }

    /// Also gives what this thread has looked up meanwhile, sorted.
    pub fn record<T>(work: impl FnOnce() -> T) -> (T, Vec<Self>) {
        IS_RECORDING.set(true);
        let result = work();
        IS_RECORDING.set(false);
        let mut reads = READS.take();
        reads.sort_unstable();
        reads.dedup();
        reads.shrink_to_fit();
        (result, reads)
    }
}
