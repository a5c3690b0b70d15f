//! The forms of POLYLINE, which its flags tell apart.

use crate::format::Tags;

pub(super) const IS_3D: i64 = 8;
const POLYGON_MESH: i64 = 16;
const POLYFACE_MESH: i64 = 64;

/// The four things that a POLYLINE can be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PolylineKind {
    /// Flat, with bulges and widths.
    Flat,
    /// Straight segments anywhere in space.
    Spatial,
    /// A grid of vertices.
    PolygonMesh,
    /// Vertices, and faces that name them.
    PolyfaceMesh,
}

impl PolylineKind {
    pub(in crate::document) fn of(tags: Tags) -> Self {
        match tags.flags(70) {
            flags if flags & POLYFACE_MESH != 0 => Self::PolyfaceMesh,
            flags if flags & POLYGON_MESH != 0 => Self::PolygonMesh,
            flags if flags & IS_3D != 0 => Self::Spatial,
            _ => Self::Flat,
        }
    }
}
