//! The geometry that is cut.

use std::ops::Range;

/// What each group of indices stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Topology {
    /// One index for each point.
    Points = 1,
    /// Two for each segment.
    Lines = 2,
    /// Three for each triangle.
    Triangles = 3,
}

/// Indexed geometry. A primitive with an index out of range is dropped.
#[derive(Clone, Copy, Debug)]
pub struct Primitives<'a> {
    /// The vertices.
    pub positions: &'a [[f32; 3]],
    /// The corners of the primitives.
    pub indices: &'a [u32],
    /// How many corners each has.
    pub topology: Topology,
}

impl<'a> Primitives<'a> {
    #[inline]
    pub(super) fn corners_of(self, primitives: Range<u32>) -> &'a [u32] {
        let size = self.topology as usize;
        &self.indices[primitives.start as usize * size..primitives.end as usize * size]
    }
}
