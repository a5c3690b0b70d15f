//! The properties that every entity has.

use glam::{DAffine3, DVec3};

use crate::document::{DxfColor, Record, Tags, entity_ocs, objects::round_trip};

pub(in crate::document) mod code {
    pub const LINETYPE: i16 = 6;
    pub const LAYER: i16 = 8;
    pub const THICKNESS: i16 = 39;
    pub const LINETYPE_SCALE: i16 = 48;
    pub const INVISIBLE: i16 = 60;
    pub const COLOR: i16 = 62;
    pub const MATERIAL: i16 = 347;
    pub const LINEWEIGHT: i16 = 370;
    pub const PLOT_STYLE_KIND: i16 = 380;
    pub const PLOT_STYLE: i16 = 390;
    pub const TRUE_COLOR: i16 = 420;
    pub const TRANSPARENCY: i16 = 440;
}

/// How wide a line is plotted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Lineweight {
    /// As its layer.
    ByLayer,
    /// As the INSERT that places it.
    ByBlock,
    /// The CAD program's default.
    Default,
    /// In hundredths of a millimetre. A file can store 24 widths from 0 to 211, and gets the nearest.
    Width(u8),
}

impl Lineweight {
    const WIDTHS: [u8; 24] =
        [0, 5, 9, 13, 15, 18, 20, 25, 30, 35, 40, 50, 53, 60, 70, 80, 90, 100, 106, 120, 140, 158, 200, 211];

    #[inline]
    pub(crate) fn from_number(number: i64) -> Self {
        match number {
            -1 => Self::ByLayer,
            -2 => Self::ByBlock,
            ..0 => Self::Default,
            width => Self::Width(width.min(211) as u8),
        }
    }

    pub(in crate::document) fn number(self) -> i64 {
        match self {
            Self::ByLayer => -1,
            Self::ByBlock => -2,
            Self::Default => -3,
            Self::Width(width) => {
                Self::WIDTHS.into_iter().min_by_key(|known| known.abs_diff(width)).unwrap_or(0).into()
            }
        }
    }
}

/// How much shows through an entity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Transparency {
    /// As its layer.
    ByLayer,
    /// As the INSERT that places it.
    ByBlock,
    /// From 0 for clear to 255 for opaque.
    Alpha(u8),
}

impl Transparency {
    const BY_BLOCK: i64 = 0x0100_0000;
    const HAS_ALPHA: i64 = 0x0200_0000;

    pub(in crate::document) fn from_packed(packed: i64) -> Self {
        match packed {
            _ if packed & Self::HAS_ALPHA != 0 => Self::Alpha(packed as u8),
            Self::BY_BLOCK => Self::ByBlock,
            _ => Self::ByLayer,
        }
    }

    pub(super) fn packed(self) -> Option<i64> {
        match self {
            Self::ByLayer => None,
            Self::ByBlock => Some(Self::BY_BLOCK),
            Self::Alpha(alpha) => Some(Self::HAS_ALPHA | i64::from(alpha)),
        }
    }
}

impl<'a> Record<'a> {
    /// The name of an entity's layer.
    #[inline]
    pub fn layer(self) -> &'a str {
        self.tags().name(code::LAYER).unwrap_or("0")
    }

    /// An entity's own colour.
    pub fn color(self) -> DxfColor {
        let tags = common_tags(self.tags());
        match DxfColor::from_codes(tags.int(code::COLOR), tags.int(code::TRUE_COLOR)) {
            DxfColor::Index(index) => self.round_trip_color(index).unwrap_or(DxfColor::Index(index)),
            color => color,
        }
    }

    /// The name of an entity's linetype, which may be `"ByLayer"` or `"ByBlock"` in any case.
    pub fn linetype(self) -> &'a str {
        common_tags(self.tags()).name(code::LINETYPE).unwrap_or("ByLayer")
    }

    /// The factor on the pattern of an entity's linetype.
    pub fn linetype_scale(self) -> f64 {
        common_tags(self.tags())
            .positive(code::LINETYPE_SCALE)
            .filter(|scale| scale.is_finite())
            .unwrap_or(1.0)
    }

    /// An entity's own lineweight.
    pub fn lineweight(self) -> Lineweight {
        common_tags(self.tags()).int(code::LINEWEIGHT).map_or(Lineweight::ByLayer, Lineweight::from_number)
    }

    /// An entity's own transparency.
    pub fn transparency(self) -> Transparency {
        Transparency::from_packed(common_tags(self.tags()).flags(code::TRANSPARENCY))
    }

    /// Whether an entity is shown, if its layer is.
    #[inline]
    pub fn is_visible(self) -> bool {
        self.tags().int(code::INVISIBLE) != Some(1)
    }

    /// From an entity's object coordinate system (OCS) to the coordinates of its block.
    #[inline]
    pub fn ocs(self) -> DAffine3 {
        entity_ocs(self.tags())
    }

    /// The Z axis of an entity's OCS, which is the normal of its plane.
    pub fn extrusion(self) -> DVec3 {
        self.ocs().z_axis
    }

    /// How far an entity is swept along its extrusion, unless it is flat.
    #[inline]
    pub fn thickness(self) -> Option<f64> {
        self.tags().nonzero(code::THICKNESS)
    }

    /// The MATERIAL that an entity or a layer names.
    pub(crate) fn material(self) -> Option<Record<'a>> {
        let material = self.follow(code::MATERIAL).or_else(|| self.round_trip_material());
        material.filter(|material| material.kind() == "MATERIAL")
    }

    pub(crate) fn has_plot_style_by_block(self) -> bool {
        self.tags().int(code::PLOT_STYLE_KIND) == Some(1)
    }

    /// A quick test for the many entities that name no property but their layer.
    #[inline]
    pub(crate) fn is_all_by_layer(self) -> bool {
        use code::*;
        let is_property = |code: &i16| {
            matches!(
                *code,
                LINETYPE
                    | LINETYPE_SCALE
                    | COLOR
                    | MATERIAL
                    | LINEWEIGHT
                    | PLOT_STYLE_KIND
                    | PLOT_STYLE
                    | TRUE_COLOR
                    | TRANSPARENCY
                    | round_trip::MARKER
            )
        };
        // Without an early exit, the compiler tests many codes at once.
        !common_tags(self.tags()).codes().iter().fold(false, |found, code| found | is_property(code))
    }
}

/// The tags in which the common codes have their common meaning. Tables and meshes use them again later.
#[inline]
pub(in crate::document) fn common_tags(tags: Tags<'_>) -> Tags<'_> {
    match tags.text(0) {
        Some("ACAD_TABLE") => tags.before(91),
        Some("MESH") => tags.before(71),
        _ => tags,
    }
}
