//! The space that a clip keeps, and how boxes lie to it.

use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3, Vec3};

use super::{
    ClipError,
    region::{self, Region},
};
use crate::document::SpatialFilter;

/// The share of a coordinate's size by which f32 rounding may have moved it.
const ROUNDING: f64 = 4e-7;

/// A [`SpatialFilter`], prepared for cutting. Clones share the prepared boundary.
#[derive(Clone, Debug)]
pub struct ClipVolume {
    pub(super) region: Option<Arc<Region>>,
    /// From the geometry's coordinates to clip space, moved so that the boundary is centred.
    pub(super) to_clip: DAffine3,
    pub(super) inverted: bool,
    pub(super) front: f64,
    pub(super) back: f64,
    pub(super) caps: bool,
    /// The size of the f32 translations that went into `to_clip`, in clip space: across and along Z.
    pub(super) travel: DVec2,
}

/// How a box lies to a volume.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Overlap {
    Inside,
    Outside,
    /// It may cross the surface. It lies wholly within this node of the boundary's tree.
    Partial(u32),
}

impl ClipVolume {
    /// Prepares a filter, whether or not it is enabled.
    pub fn new(filter: &SpatialFilter) -> Result<Self, ClipError> {
        Self::reusing(filter, None)
    }

    /// Like [`Self::new`], but takes the prepared boundary from `previous` if it is the same.
    pub(crate) fn reusing(filter: &SpatialFilter, previous: Option<&Self>) -> Result<Self, ClipError> {
        filter.validate()?;
        let outline = filter.outline();
        let region = match previous.and_then(|volume| volume.region.as_ref()) {
            _ if outline.is_empty() => None,
            Some(region) if region.outline == outline => Some(region.clone()),
            _ => Some(Arc::new(Region::new(outline).ok_or(ClipError::Tangled)?)),
        };
        let center = region.as_ref().map_or(DVec2::ZERO, |region| region.center);
        Ok(Self {
            region,
            to_clip: DAffine3::from_translation(-center.extend(0.0)) * filter.to_clip,
            inverted: filter.inverted,
            front: filter.front.unwrap_or(f64::INFINITY),
            back: filter.back.unwrap_or(f64::NEG_INFINITY),
            caps: filter.caps,
            travel: DVec2::ZERO,
        })
    }

    /// The same volume, for geometry that `transform` takes to this volume's coordinates.
    pub fn transformed(&self, transform: DAffine3) -> Self {
        Self { to_clip: self.to_clip * transform, ..self.clone() }
    }

    /// Like [`Self::transformed`], for a transform that has been rounded to f32.
    #[cfg(feature = "bevy")]
    pub(crate) fn through_rounded(&self, transform: DAffine3) -> Self {
        Self {
            travel: self.travel + self.scales() * transform.translation.length(),
            ..self.transformed(transform)
        }
    }

    /// Drops the planes that a box lies within, so that moving them does not change its fingerprint.
    #[cfg(feature = "bevy")]
    pub(crate) fn drop_idle_planes(&mut self, min: Vec3, max: Vec3) {
        let center = self.to_clip.transform_point3(min.midpoint(max).as_dvec3()).z;
        let reach = (self.to_clip.matrix3.abs() * (max - min).as_dvec3()).z / 2.0 + self.margins(min, max).y;
        if center + reach < self.front {
            self.front = f64::INFINITY;
        }
        if center - reach > self.back {
            self.back = f64::NEG_INFINITY;
        }
    }

    /// Drops its back plane, its front plane, or both.
    #[cfg(feature = "bevy")]
    pub(crate) fn drop_planes(&mut self, [back, front]: [bool; 2]) {
        self.back = if back { f64::NEG_INFINITY } else { self.back };
        self.front = if front { f64::INFINITY } else { self.front };
    }

    /// Its back plane and its front plane, each as a unit normal and an offset that give what it keeps a positive
    /// distance. One that it lacks, or that is not wanted, keeps all.
    #[cfg(feature = "bevy")]
    pub(crate) fn half_spaces(&self, wanted: [bool; 2]) -> [glam::DVec4; 2] {
        let (normal, offset) = (self.to_clip.matrix3.row(2), self.to_clip.translation.z);
        let planes = [normal.extend(offset - self.back), -normal.extend(offset - self.front)];
        [0, 1].map(|side| {
            Some(planes[side] / normal.length())
                .filter(|plane| wanted[side] && plane.is_finite())
                .unwrap_or(glam::DVec4::W)
        })
    }

    /// Equal for volumes that cut alike.
    #[cfg(feature = "bevy")]
    pub(crate) fn fingerprint(&self, state: &mut impl std::hash::Hasher) {
        use std::hash::Hash;
        let numbers = self.to_clip.to_cols_array().into_iter().chain([self.front, self.back]);
        numbers.for_each(|number| (number + 0.0).to_bits().hash(state));
        (self.region.as_ref().map(|region| region.fingerprint), self.inverted, self.caps).hash(state);
    }

    #[cfg(feature = "bevy")]
    pub(crate) fn has_caps(&self) -> bool {
        self.caps
    }

    /// How much `to_clip` stretches: across and along Z.
    pub(super) fn scales(&self) -> DVec2 {
        let rows = self.to_clip.matrix3.transpose();
        DVec2::new(rows.x_axis.length().max(rows.y_axis.length()), rows.z_axis.length())
    }

    /// How near to the boundary, and to a plane, a point of this box counts as on it.
    pub(super) fn margins(&self, min: Vec3, max: Vec3) -> DVec2 {
        (self.scales() * f64::from(min.abs().max(max.abs()).max_element()) + self.travel) * ROUNDING
    }

    pub(crate) fn to_clip(&self) -> DAffine3 {
        self.to_clip
    }

    #[inline]
    pub(crate) fn overlap(&self, min: Vec3, max: Vec3) -> Overlap {
        self.overlap_within(min.as_dvec3(), max.as_dvec3(), self.margins(min, max))
    }

    /// For a box that is known in f64, around what has been rounded to f32.
    #[inline]
    pub(crate) fn overlap_exactly(&self, min: DVec3, max: DVec3) -> Overlap {
        self.overlap_within(min, max, self.margins(Vec3::ZERO, (max - min).as_vec3()))
    }

    /// A box around what it may keep of another.
    pub(super) fn narrow(&self, [min, max]: [Vec3; 2]) -> [Vec3; 2] {
        let around = |transform: DAffine3, low: DVec3, high: DVec3| {
            let (center, half) = (
                transform.transform_point3(low.midpoint(high)),
                transform.matrix3.abs() * (high - low) / 2.0,
            );
            [center - half, center + half]
        };
        let margins = 2.0 * self.margins(min, max);
        let reach =
            self.region.as_ref().filter(|_| !self.inverted).map_or(DVec2::INFINITY, |region| region.reach)
                + margins.x;
        let [low, high] = around(self.to_clip, min.as_dvec3(), max.as_dvec3());
        let low = low.max((-reach).extend(self.back - margins.y));
        let high = high.min(reach.extend(self.front + margins.y)).max(low);
        let [low, high] = around(self.to_clip.inverse(), low, high).map(DVec3::as_vec3);
        let slack = min.abs().max(max.abs()).max_element() * ROUNDING as f32;
        if low.is_finite() && high.is_finite() {
            [min.max(low - slack), max.min(high + slack)]
        } else {
            [min, max]
        }
    }

    #[inline]
    pub(super) fn overlap_within(&self, min: DVec3, max: DVec3, margins: DVec2) -> Overlap {
        let center = self.to_clip.transform_point3(min.midpoint(max));
        let half: DVec3 = self.to_clip.matrix3.abs() * (max - min) / 2.0;
        let (front, back) = (self.front + margins.y, self.back - margins.y);
        if center.z - half.z > front || center.z + half.z < back {
            return Overlap::Outside;
        }
        let reach = half.truncate() + margins.x;
        let node =
            self.region.as_ref().map_or(self.kept_leaf(), |region| region.locate(center.truncate(), reach));
        let is_between_planes = center.z + half.z <= front && center.z - half.z >= back;
        match node {
            _ if node == self.kept_leaf() && is_between_planes => Overlap::Inside,
            _ if region::is_leaf(node) && node != self.kept_leaf() => Overlap::Outside,
            _ => Overlap::Partial(node),
        }
    }

    pub(super) fn kept_leaf(&self) -> u32 {
        if self.inverted { region::OUTSIDE } else { region::INSIDE }
    }
}
