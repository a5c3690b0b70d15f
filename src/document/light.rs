//! LIGHT entities.

use glam::DVec3;

use super::{DxfColor, Record, Tags};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LightKind {
    Distant,
    Point,
    Spot,
}

#[derive(Clone, Copy)]
pub(crate) struct Light<'a>(Tags<'a>);

impl<'a> Record<'a> {
    pub(crate) fn as_light(self) -> Option<Light<'a>> {
        (self.kind() == "LIGHT").then(|| Light(self.tags().marked(100, "AcDbLight").unwrap_or(self.tags())))
    }
}

impl<'a> Light<'a> {
    pub fn name(self) -> &'a str {
        self.0.name(1).unwrap_or("Light")
    }

    pub fn kind(self) -> LightKind {
        match self.0.int(70) {
            None | Some(1) => LightKind::Distant,
            Some(3) => LightKind::Spot,
            Some(_) => LightKind::Point,
        }
    }

    pub fn is_on(self) -> bool {
        self.0.int(290) != Some(0)
    }

    pub fn color(self) -> DxfColor {
        DxfColor::from_codes(self.0.int(63), self.0.int(421))
    }

    /// A factor, where 1 is an ordinary light.
    pub fn intensity(self) -> f64 {
        self.0.real(40).filter(|intensity| (0.0..1e9).contains(intensity)).unwrap_or(1.0)
    }

    pub fn position(self) -> DVec3 {
        self.0.point(10).unwrap_or_default()
    }

    pub fn target(self) -> DVec3 {
        self.0.point(11).unwrap_or(self.position() - DVec3::Z)
    }

    /// The distance at which it ends, if it has one.
    pub fn range(self) -> Option<f64> {
        self.0.positive(42).filter(|_| self.0.flags(292) != 0)
    }

    /// The whole angle of a spot's fully lit cone, in degrees.
    pub fn hotspot_angle(self) -> f64 {
        self.0.positive(50).unwrap_or(45.0)
    }

    /// The whole angle of the cone outside which a spot gives no light, in degrees.
    pub fn falloff_angle(self) -> f64 {
        self.0.positive(51).unwrap_or(50.0)
    }

    pub fn casts_shadows(self) -> bool {
        self.0.int(293) != Some(0)
    }
}
