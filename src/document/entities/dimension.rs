//! DIMENSION and its kin, TOLERANCE, and ACAD_TABLE.

use glam::{DVec2, DVec3};

use super::{DimVariables, view::view};
use crate::document::{Block, Record};

view! {
    /// A DIMENSION, ARC_DIMENSION or LARGE_RADIAL_DIMENSION.
    Dimension {
        /// Its text, in which `<>` stands for the measurement. Without any, it shows the measurement.
        text: &'a str = text(1) or "";
        /// The name of its dimension style.
        style_name: &'a str = name(3) or "Standard";
        /// How far its block is moved, in the OCS.
        block_offset: DVec3 = point(12) or DVec3::ZERO;
        /// The direction of its text in degrees, unless the style decides.
        text_rotation: Option<f64> = nonzero(53);
        /// How far clockwise from the OCS's X axis its horizontal is, in degrees.
        horizontal_angle: f64 = real(51) or 0.0;
    }
}

/// What a dimension measures. The points are in its OCS.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Measured {
    /// The distance between two points along a direction.
    Linear {
        /// Where the extension lines start.
        origins: [DVec2; 2],
        /// A point on the dimension line.
        through: DVec2,
        /// The direction of the dimension line.
        direction: DVec2,
        /// The angle in degrees from the dimension line to the extension lines, unless it is a right one.
        oblique: Option<f64>,
    },
    /// The angle between two lines.
    BetweenLines {
        /// The ends of each.
        lines: [[DVec2; 2]; 2],
        /// A point on the dimension's arc.
        through: DVec2,
    },
    /// The angle at a vertex, or the length of an arc about it.
    Angular {
        /// The vertex.
        vertex: DVec2,
        /// Where the extension lines start.
        origins: [DVec2; 2],
        /// A point on the dimension's arc.
        through: DVec2,
        /// Whether it measures the length of the arc through the origins.
        is_arc_length: bool,
    },
    /// A radius.
    Radius {
        /// The circle's centre.
        center: DVec2,
        /// The point on it that is marked.
        on_circle: DVec2,
    },
    /// A diameter.
    Diameter {
        /// The point opposite the one that is marked.
        opposite: DVec2,
        /// The point that is marked.
        on_circle: DVec2,
    },
    /// One coordinate of a point.
    Ordinate {
        /// The point that is measured from.
        datum: DVec2,
        /// The point that is measured.
        feature: DVec2,
        /// Where the line to the text ends.
        leader_end: DVec2,
        /// Whether it measures X, and not Y.
        measures_x: bool,
    },
    /// A type number that has no meaning.
    Unknown(i64),
}

impl<'a> Dimension<'a> {
    /// The block that holds its picture, unless that is missing or empty.
    pub fn block(self) -> Option<Block<'a>> {
        picture(self.record)
    }

    /// Its dimension variables.
    pub fn variables(self) -> DimVariables<'a> {
        DimVariables::of_entity(self.record)
    }

    /// The middle of its text, in the OCS. Programs that leave that to the reader write zeros.
    pub fn text_midpoint(self) -> Option<DVec2> {
        self.tags.point2(11).filter(|&point| point != DVec2::ZERO)
    }

    /// The Z of its plane in the OCS.
    pub fn elevation(self) -> f64 {
        let of_text = self.tags.real(31).filter(|&z| z != 0.0 || self.text_midpoint().is_some());
        of_text.unwrap_or_else(|| self.in_ocs(10).z)
    }

    /// What it measures.
    pub fn measured(self) -> Measured {
        const TYPE_BITS: i64 = 15;
        const MEASURES_X: i64 = 64;
        let point = |code| self.in_ocs(code).truncate();
        let (origins, through, oblique) = ([point(13), point(14)], point(10), self.tags.nonzero(52));
        let angular =
            |is_arc_length| Measured::Angular { vertex: point(15), origins, through, is_arc_length };
        match (self.record.kind(), self.tags.flags(70) & TYPE_BITS) {
            ("ARC_DIMENSION", _) | (_, 8) => angular(true),
            ("LARGE_RADIAL_DIMENSION", _) | (_, 4) => {
                Measured::Radius { center: point(10), on_circle: point(15) }
            }
            (_, 0) => {
                let direction = DVec2::from_angle(self.tags.real(50).unwrap_or(0.0).to_radians());
                Measured::Linear { origins, through, direction, oblique }
            }
            (_, 1) => {
                let direction = (origins[1] - origins[0]).normalize_or(DVec2::X);
                Measured::Linear { origins, through, direction, oblique }
            }
            (_, 2) => Measured::BetweenLines {
                lines: [origins, [point(15), point(10)]],
                through: self.tags.point2(16).unwrap_or_default(),
            },
            (_, 3) => Measured::Diameter { opposite: point(10), on_circle: point(15) },
            (_, 5) => angular(false),
            (_, 6) => Measured::Ordinate {
                datum: point(10),
                feature: point(13),
                leader_end: point(14),
                measures_x: self.tags.bit(70, MEASURES_X),
            },
            (_, other) => Measured::Unknown(other),
        }
    }

    /// For the points that a file has in the coordinates of the block.
    fn in_ocs(self, code: i16) -> DVec3 {
        self.record.ocs().matrix3.transpose() * self.tags.point(code).unwrap_or_default()
    }
}

view! {
    /// A TOLERANCE: a feature control frame.
    GeometricTolerance {
        /// The middle of the left side of its first row.
        position, set_position: DVec3 = point(10) or DVec3::ZERO;
        /// The direction of its rows.
        direction: DVec3 = direction(11) or DVec3::X;
        /// Its text. `^J` starts a row, and `%%v` a cell.
        text, set_text: &'a str = name(1) or "";
    }
}

impl<'a> GeometricTolerance<'a> {
    /// Its dimension variables.
    pub fn variables(self) -> DimVariables<'a> {
        DimVariables::of_entity(self.record)
    }
}

pub(super) fn picture(record: Record<'_>) -> Option<Block<'_>> {
    let named = record.tags().name(2).and_then(|name| record.document().block(name));
    named.or_else(|| record.follow(343)?.as_block()).filter(|block| block.entities().next().is_some())
}
