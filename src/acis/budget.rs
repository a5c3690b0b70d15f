//! Bounds the memory and time that one body can claim.
//!
//! Records can share one large edge or surface, so the size of the data does not bound the work.

use std::sync::atomic::{AtomicU64, Ordering};

use super::error::{AcisError, Flaw};
use crate::Limits;

/// A step is about one token read or one point evaluated. Making a vertex takes this many.
const STEPS_PER_VERTEX: u64 = 8;

pub(super) struct Budget {
    steps: AtomicU64,
    most_vertices: u64,
    pub highest_degree: u64,
}

impl Budget {
    pub fn new(limits: &Limits) -> Self {
        let most_vertices = limits.entity_vertices.min(u64::from(u32::MAX / 16));
        Self { steps: AtomicU64::new(0), most_vertices, highest_degree: limits.spline_degree }
    }

    pub fn spend_steps(&self, steps: usize) -> Result<(), Flaw> {
        self.steps.fetch_add((steps as u64).min(1 << 36), Ordering::Relaxed);
        self.check().map_err(|_| "it is over `limits.entity_vertices`")
    }

    pub fn spend_vertices(&self, vertices: usize) -> Result<(), Flaw> {
        self.spend_steps(vertices.saturating_mul(STEPS_PER_VERTEX as usize))
    }

    /// In vertices.
    pub fn spent(&self) -> u64 {
        self.steps.load(Ordering::Relaxed) / STEPS_PER_VERTEX
    }

    /// Fails once more has been spent than there was.
    pub fn check(&self) -> Result<(), AcisError> {
        if self.steps.load(Ordering::Relaxed) > self.most_vertices * STEPS_PER_VERTEX {
            return Err(AcisError::Limit(self.most_vertices));
        }
        Ok(())
    }
}
