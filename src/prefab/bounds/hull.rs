//! What encloses a block: a box, and a ball round its middle.
//!
//! A box grows each time that it is turned, and nested INSERTs would compound that. The ball does not.

use glam::DAffine3;
use serde::{Deserialize, Serialize};

use crate::prefab::Bounds;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Hull {
    pub bounds: Bounds,
    pub radius: f64,
    /// There are XLINEs or RAYs too, which reach beyond it.
    pub is_endless: bool,
}

impl Hull {
    pub const EMPTY: Self = Self { bounds: Bounds::EMPTY, radius: 0.0, is_endless: false };

    pub fn of(bounds: Bounds) -> Self {
        Self { bounds, radius: bounds.size().length() / 2.0, is_endless: false }
    }

    pub fn around(parts: impl Iterator<Item = Self> + Clone) -> Self {
        let is_endless = parts.clone().any(|part| part.is_endless);
        let parts = parts.filter(|part| part.bounds.non_empty().is_some());
        let boxed = Self::of(parts.clone().fold(Bounds::EMPTY, |all, part| all.union(part.bounds)));
        let reaches = parts.map(|part| part.bounds.center().distance(boxed.bounds.center()) + part.radius);
        Self { radius: reaches.fold(0.0, f64::max).min(boxed.radius), is_endless, ..boxed }
    }

    /// `stretch` is the most that the transform lengthens anything by.
    pub fn transformed(self, transform: DAffine3, stretch: f64) -> Self {
        let Some(boxed) = self.bounds.transformed(transform).non_empty() else { return self };
        let (center, radius) = (boxed.center(), self.radius * stretch);
        Self {
            bounds: Bounds { min: boxed.min.max(center - radius), max: boxed.max.min(center + radius) },
            radius,
            ..self
        }
    }

    /// Around its copies at all offsets within a box.
    pub fn spread(self, offsets: Bounds) -> Self {
        let Some(own) = self.bounds.non_empty() else { return self };
        let bounds = Bounds { min: own.min + offsets.min, max: own.max + offsets.max };
        Self { bounds, radius: self.radius + Self::of(offsets).radius, ..self }
    }
}
