//! Colours, and the AutoCAD Color Index.

use serde::{Deserialize, Serialize};

/// The colour of an entity or a layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "bevy", derive(bevy::reflect::Reflect))]
#[cfg_attr(feature = "bevy", type_path = "bevy_dxf::document::color")]
pub enum DxfColor {
    /// The colour of the entity's layer.
    ByLayer,
    /// The colour of the INSERT that places the entity.
    ByBlock,
    /// An AutoCAD Color Index from 1 to 255. Index 7 is the foreground.
    Index(u8),
    /// An sRGB true colour.
    Rgb([u8; 3]),
}

impl DxfColor {
    /// White on a dark background, black on a light one.
    pub const FOREGROUND: Self = Self::Index(7);

    /// The sRGB value, with white for the foreground and for an inherited colour.
    pub fn to_rgb(self) -> [u8; 3] {
        match self {
            Self::Rgb(rgb) => rgb,
            Self::Index(index) => palette(index),
            Self::ByLayer | Self::ByBlock => [255; 3],
        }
    }

    /// From an index (62) and a true colour (420), which wins.
    #[inline]
    pub(crate) fn from_codes(index: Option<i64>, true_color: Option<i64>) -> Self {
        match (true_color, index.map(i64::unsigned_abs)) {
            (Some(rgb), _) => Self::Rgb([(rgb >> 16) as u8, (rgb >> 8) as u8, rgb as u8]),
            (None, Some(0)) => Self::ByBlock,
            (None, Some(index @ 1..=255)) => Self::Index(index as u8),
            (None, _) => Self::ByLayer,
        }
    }

    /// From the packed form that MULTILEADER, MATERIAL and ACIS use, whose top byte says what the rest is.
    pub(crate) fn from_packed(packed: i64) -> Self {
        match (packed >> 24) as u8 {
            0xc0 => Self::ByLayer,
            0xc2 => Self::from_codes(None, Some(packed)),
            0xc3 => Self::from_codes(Some(packed & 0x1ff), None),
            _ => Self::ByBlock,
        }
    }

    /// The index (62), which for a true colour is the nearest one, and the true colour (420).
    pub(super) fn to_codes(self) -> (i64, Option<i64>) {
        match self {
            Self::ByLayer => (256, None),
            Self::ByBlock => (0, None),
            Self::Index(index) => (index.into(), None),
            Self::Rgb(rgb @ [r, g, b]) => {
                let distance = |&index: &u8| -> u32 {
                    palette(index).iter().zip(rgb).map(|(a, b)| u32::from(a.abs_diff(b)).pow(2)).sum()
                };
                let nearest = (1..=255).min_by_key(distance).unwrap_or(7);
                (nearest.into(), Some(u32::from_be_bytes([0, r, g, b]).into()))
            }
        }
    }
}

/// Indices 10 to 249 are 24 hues, each in five shades, each pure and then pale.
fn palette(index: u8) -> [u8; 3] {
    match index {
        1 => [255, 0, 0],
        2 => [255, 255, 0],
        3 => [0, 255, 0],
        4 => [0, 255, 255],
        5 => [0, 0, 255],
        6 => [255, 0, 255],
        0 | 7 => [255; 3],
        8 => [128; 3],
        9 => [192; 3],
        250.. => [[51, 91, 132, 173, 214, 255][usize::from(index - 250)]; 3],
        _ => {
            let hue = f32::from(index / 10 - 1) / 4.0;
            let value = [255.0, 204.0, 153.0, 127.0, 76.0][usize::from(index % 10 / 2)];
            let saturation = if index.is_multiple_of(2) { 1.0 } else { 0.5 };
            [5.0, 3.0, 1.0].map(|phase: f32| {
                let sector = (phase + hue) % 6.0;
                (value * (1.0 - saturation * sector.min(4.0 - sector).clamp(0.0, 1.0))) as u8
            })
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_colour_wheel_has_its_known_values() {
        let known = [(10, [255, 0, 0]), (11, [255, 127, 127]), (30, [255, 127, 0]), (152, [0, 102, 204])];
        for (index, rgb) in known {
            assert_eq!(palette(index), rgb, "index {index}");
        }
    }
}
