//! The clips of INSERTs.

pub(super) mod filter;
pub(super) mod keyhole;
