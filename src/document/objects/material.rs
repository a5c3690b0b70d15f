//! MATERIAL objects, as far as they decide the colour of a surface.

// Only the asset loader looks for maps.
#![cfg_attr(not(feature = "bevy"), allow(dead_code))]

use glam::{DAffine2, DAffine3, DVec2};

use crate::document::{DxfColor, Record, Tag, Tags};

/// A bit of the channel flags.
const USES_DIFFUSE_MAP: i64 = 1;

#[derive(Clone, Copy)]
pub(crate) struct Material<'a>(Tags<'a>);

/// How an entity lays the maps of its material on itself.
#[derive(Clone, Copy)]
pub(crate) struct Mapper {
    /// From the coordinates of the entity's block to the map's.
    pub to_map: DAffine3,
    /// The map is projected along its Z on all faces, and not from each side of a box.
    pub is_planar: bool,
}

impl<'a> Record<'a> {
    /// Its XDATA has the kind of projection, an origin and the ends of three axes.
    pub(crate) fn mapper(self) -> Option<Mapper> {
        const PLANAR: i64 = 1;
        let tags = self.xdata_of("ACAD_MATERIAL_MAPPER")?;
        let mut points = tags.points(1011);
        let [origin, x, y, z] = [points.next()?, points.next()?, points.next()?, points.next()?];
        let to_map = DAffine3::from_cols(x - origin, y - origin, z - origin, origin).inverse();
        let is_valid = to_map.to_cols_array().iter().all(|value| value.abs() < 1e18);
        is_valid.then_some(Mapper { to_map, is_planar: tags.int(1070) == Some(PLANAR) })
    }

    pub(crate) fn as_material(self) -> Option<Material<'a>> {
        (self.kind() == "MATERIAL").then(|| Material(self.tags().before(1001)))
    }
}

impl<'a> Material<'a> {
    pub fn name(self) -> &'a str {
        self.0.name(1).unwrap_or("")
    }

    /// Its handle, as the file spells it.
    pub fn handle_text(self) -> Option<&'a str> {
        self.0.name(5)
    }

    /// `None` if surfaces keep their own colour.
    pub fn diffuse_color(self) -> Option<DxfColor> {
        let color = self.0.int(91).filter(|_| self.0.flags(71) == 1).map(DxfColor::from_packed);
        // Some programs write white into the materials that every drawing has, and every layer names.
        let is_stock =
            ["Global", "ByLayer", "ByBlock"].iter().any(|name| self.name().eq_ignore_ascii_case(name));
        color.filter(|&color| match color {
            DxfColor::ByLayer | DxfColor::ByBlock => false,
            color => !(is_stock && color == DxfColor::Rgb([255; 3])),
        })
    }

    /// What the colour is multiplied by.
    pub fn diffuse_factor(self) -> f64 {
        self.share(41)
    }

    pub fn opacity(self) -> f64 {
        self.share(140)
    }

    /// The path of the image that colours surfaces, as it is written.
    pub fn diffuse_map(self) -> Option<&'a str> {
        let is_from_file = self.0.int(72).is_none_or(|source| source == 1);
        let is_used = self.0.int(94).is_none_or(|channels| channels & USES_DIFFUSE_MAP != 0);
        self.diffuse_tags().name(3).filter(|_| is_from_file && is_used)
    }

    /// How much of the colour comes from the map.
    pub fn diffuse_map_blend(self) -> f64 {
        self.share(42)
    }

    /// From drawing units along a surface to the map, which is one unit wide and high.
    pub fn diffuse_map_transform(self) -> DAffine2 {
        let rows: Vec<_> = self.diffuse_tags().all(43).take(16).map(Tag::real).collect();
        let column = |index: usize| Some(DVec2::new(*rows.get(index)?, *rows.get(4 + index)?));
        let transform = || Some(DAffine2::from_cols(column(0)?, column(1)?, column(3)?));
        let is_valid = |map: &DAffine2| map.to_cols_array().iter().all(|value| value.abs() < 1e18);
        transform().filter(is_valid).unwrap_or_default()
    }

    /// The normal map comes later, and uses the same codes.
    fn diffuse_tags(self) -> Tags<'a> {
        self.0.before(465)
    }

    fn share(self, code: i16) -> f64 {
        self.0.real(code).filter(|share| !share.is_nan()).map_or(1.0, |share| share.clamp(0.0, 1.0))
    }
}
