//! Axis-aligned boxes.

pub(super) mod hull;
pub(super) mod strays;

use glam::{DAffine3, DVec3};
use serde::{Deserialize, Serialize};

/// An axis-aligned box.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bounds {
    /// The lowest corner.
    pub min: DVec3,
    /// The highest corner.
    pub max: DVec3,
}

impl Bounds {
    pub(crate) const EMPTY: Self = Self { min: DVec3::MAX, max: DVec3::MIN };

    /// The box around some boxes, if there are any.
    pub fn around(boxes: impl IntoIterator<Item = Self>) -> Option<Self> {
        boxes.into_iter().fold(Self::EMPTY, Self::union).non_empty()
    }

    /// The middle of the box.
    pub fn center(self) -> DVec3 {
        self.min.midpoint(self.max)
    }

    /// Its length along each axis.
    pub fn size(self) -> DVec3 {
        (self.max - self.min).max(DVec3::ZERO)
    }

    /// The box around this one after a transform.
    pub fn transformed(self, transform: DAffine3) -> Self {
        let (center, half) =
            (transform.transform_point3(self.center()), transform.matrix3.abs() * self.size() / 2.0);
        self.non_empty().map_or(self, |_| Self { min: center - half, max: center + half })
    }

    #[inline]
    pub(crate) fn of(points: impl IntoIterator<Item = DVec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| bounds.union(Self { min: point, max: point }))
    }

    #[inline]
    pub(crate) fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub(crate) fn non_empty(self) -> Option<Self> {
        self.min.cmple(self.max).all().then_some(self)
    }
}

/// The median of each coordinate, which no stray point can pull away from the rest.
pub(super) fn median(mut points: Vec<DVec3>) -> Option<DVec3> {
    let middle = points.len().checked_sub(1)? / 2;
    let along = |axis| points.select_nth_unstable_by(middle, |a, b| a[axis].total_cmp(&b[axis])).1[axis];
    Some(DVec3::from_array([0, 1, 2].map(along)))
}
