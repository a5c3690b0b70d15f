//! The limit on the meshes that are made on demand.

use std::sync::atomic::{AtomicU64, Ordering};

/// How many more vertices may be made for a drawing after it has loaded.
pub(super) struct VertexBudget(AtomicU64);

impl VertexBudget {
    pub fn new(limit: u64) -> Self {
        Self(limit.into())
    }

    pub fn left(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    /// Takes nothing if that many are not left, and says whether they were.
    pub fn spend(&self, vertices: u64) -> bool {
        self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(vertices)).is_ok()
    }
}
