//! Why an entity is not drawn.

use std::fmt;

use glam::DVec3;

use crate::WarningKind;

pub(crate) type Drawn = Result<(), DrawError>;

/// Why an entity is not drawn. It becomes a warning that names the entity and its place.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct DrawError {
    pub(crate) kind: WarningKind,
    pub(crate) message: String,
}

impl DrawError {
    /// The entity's values describe no shape.
    pub fn invalid(message: impl Into<String>) -> Self {
        Self { kind: WarningKind::InvalidGeometry, message: message.into() }
    }

    pub(crate) fn limit(what: impl fmt::Display, setting: &str, limit: u64) -> Self {
        Self { kind: WarningKind::Limit, message: format!("{what} is over `limits.{setting}` ({limit})") }
    }
}

/// Whether a point is finite, and small enough for f32 to hold its square.
#[inline]
pub(crate) fn in_range(point: DVec3) -> bool {
    point.abs().cmplt(DVec3::splat(1e18)).all()
}

#[inline]
pub(super) fn are_in_range(points: &[DVec3]) -> bool {
    // The sum needs no branch for each point, and is nearly always small enough.
    in_range(points.iter().map(|point| point.abs()).sum()) || points.iter().all(|&point| in_range(point))
}
