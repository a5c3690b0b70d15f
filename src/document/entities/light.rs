//! LIGHT.

use glam::DVec3;

use super::view::{coded_enum, view};
use crate::document::{DxfColor, Tags};

coded_enum! {
    /// How a light spreads.
    LightKind {
        /// In parallel rays.
        Distant = 1,
        /// In all directions.
        Point = 2,
        /// In a cone.
        Spot = 3,
    }
}

view! {
    /// A LIGHT.
    Light {
        /// Its name.
        name: &'a str = name(1) or "Light";
        /// Whether it shines.
        is_on: bool = switch(290) or true;
        /// Where it is.
        position, set_position: DVec3 = point(10) or DVec3::ZERO;
        /// The whole angle of a spot's fully lit cone, in degrees.
        hotspot_angle: f64 = positive(50) or 45.0;
        /// The whole angle of the cone outside which a spot gives no light, in degrees.
        falloff_angle: f64 = positive(51) or 50.0;
        /// Whether it casts shadows.
        casts_shadows: bool = switch(293) or true;
    }
}

impl<'a> Light<'a> {
    pub(super) fn own_tags(tags: Tags<'a>) -> Tags<'a> {
        tags.marked(100, "AcDbLight").unwrap_or(tags)
    }

    /// How it spreads. A photometric web counts as a point.
    pub fn kind(self) -> LightKind {
        let unknown = if self.tags.position(70).is_some() { LightKind::Point } else { LightKind::Distant };
        self.tags.coded(70).unwrap_or(unknown)
    }

    /// Its colour.
    pub fn color(self) -> DxfColor {
        DxfColor::from_codes(self.tags.int(63), self.tags.int(421))
    }

    /// A factor, where 1 is an ordinary light.
    pub fn intensity(self) -> f64 {
        self.tags.real(40).filter(|intensity| (0.0..1e9).contains(intensity)).unwrap_or(1.0)
    }

    /// The point that it shines at.
    pub fn target(self) -> DVec3 {
        self.tags.point(11).unwrap_or(self.position() - DVec3::Z)
    }

    /// The distance at which it ends, if it has one.
    pub fn range(self) -> Option<f64> {
        self.tags.positive(42).filter(|_| self.tags.flags(292) != 0)
    }
}
