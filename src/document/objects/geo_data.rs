//! GEODATA: where a drawing lies on a map.

use glam::{DAffine3, DMat2, DMat3, DVec2, DVec3};

use crate::{
    document::{Document, EditError, Role, Tag, Tags, Version, edit::values::checked, store::database::Slot},
    format::{TagBuf, tags},
};

const KEY: &str = "ACAD_GEOGRAPHICDATA";
const METERS_PER_FOOT: f64 = 0.3048;
const METERS_PER_SURVEY_FOOT: f64 = 1200.0 / 3937.0;

/// How a drawing's coordinates relate to those of its coordinate system.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum GridKind {
    /// They are moved, turned and scaled.
    #[default]
    Local,
    /// They are the same, but for their unit.
    Projected,
    /// As for a local one, but the reference point is a longitude and a latitude.
    Geographic,
}

/// The length on the map of a length in the drawing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum GridScale {
    /// The same.
    #[default]
    None,
    /// This many times that.
    Factor(f64),
    /// As the projection has it at the reference point. Only a `Projection` knows that.
    OfProjection,
}

/// Where model space lies on a map.
///
/// ```
/// # use bevy_dxf::{document::{Document, GeoData}, glam::{DVec3, dvec3}};
/// let mut document = Document::default();
/// document.set_geo_data(&GeoData::new(DVec3::ZERO, dvec3(500_000.0, 5_400_000.0, 0.0), "EPSG:25832"))?;
/// let on_map = document.geo_data().unwrap().to_projected().transform_point3(dvec3(10.0, 0.0, 0.0));
/// assert_eq!(on_map.x, 500_010.0);
/// # Ok::<(), bevy_dxf::document::EditError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GeoData {
    /// How the two sets of coordinates relate.
    pub kind: GridKind,
    /// A point of the drawing.
    pub design_point: DVec3,
    /// The same point in the coordinate system.
    pub reference_point: DVec3,
    /// The length of a drawing unit, across and upwards.
    pub meters_per_unit: [f64; 2],
    /// The direction of the map's Y in the drawing.
    pub north: DVec2,
    /// What else lengths are scaled by.
    pub scale: GridScale,
    /// The coordinate system as the file has it: XML, WKT or a name. It may be empty.
    pub system: String,
    /// The latitude and the longitude that the file gives for the point, to about 10 m.
    pub marker: Option<[f64; 2]>,
}

/// What follows `opening`, up to one of the characters of `ends`.
pub(crate) fn text_after<'a>(text: &'a str, opening: &str, ends: &[char]) -> Option<&'a str> {
    text.split_once(opening)?.1.split(ends).next()
}

impl GeoData {
    /// A local grid in metres, with Y as north.
    pub fn new(design_point: DVec3, reference_point: DVec3, system: impl Into<String>) -> Self {
        Self {
            kind: GridKind::Local,
            design_point,
            reference_point,
            meters_per_unit: [1.0; 2],
            north: DVec2::Y,
            scale: GridScale::None,
            system: system.into(),
            marker: None,
        }
    }

    /// The number of its coordinate system, if the file gives one.
    pub fn epsg(&self) -> Option<u32> {
        let alias = self.system.split("<Alias ").skip(1).find(|alias| {
            let alias = alias.split("</Alias>").next().unwrap_or("");
            alias.contains("type=\"CoordinateSystem\"") && alias.contains("EPSG")
        });
        let in_wkt = || {
            self.system
                .trim()
                .strip_suffix("\"]]")?
                .rsplit_once("AUTHORITY[\"EPSG\",\"")
                .map(|(_, code)| code)
        };
        let code = alias
            .and_then(|alias| text_after(alias, "id=\"", &['"']))
            .or_else(in_wkt)
            .or(self.system.trim().strip_prefix("EPSG:"));
        code?.parse().ok()
    }

    /// The length of a unit of its coordinate system.
    pub fn meters_per_map_unit(&self) -> f64 {
        let in_wkt = || {
            self.system
                .strip_prefix("PROJCS")?
                .rsplit_once("UNIT[")?
                .1
                .split([',', ']'])
                .nth(1)?
                .trim()
                .parse()
                .ok()
        };
        let unit = text_after(&self.system, "<Axis uom=\"", &['"']).unwrap_or("").to_lowercase();
        let named = match unit.as_str() {
            "foot" | "usfoot" | "us survey foot" => METERS_PER_SURVEY_FOOT,
            "ifoot" | "international foot" => METERS_PER_FOOT,
            "kilometer" => 1000.0,
            _ => 1.0,
        };
        in_wkt().filter(|&meters: &f64| meters.is_normal()).unwrap_or(named)
    }

    /// From the drawing's coordinates to those of the map. Heights are in the map's unit too. For a geographic
    /// reference point, the map is in metres east and north of that.
    pub fn to_projected(&self) -> DAffine3 {
        self.to_map(self.meters_per_map_unit(), 1.0)
    }

    pub(crate) fn to_map(&self, meters_per_map_unit: f64, scale_of_projection: f64) -> DAffine3 {
        let [across, up] = self.meters_per_unit.map(|meters| meters / meters_per_map_unit);
        let (reference, factor) = match (self.kind, self.scale) {
            (GridKind::Projected, _) => return DAffine3::from_scale(DVec3::new(across, across, up)),
            (GridKind::Geographic, _) => (DVec3::Z * self.reference_point.z, 1.0),
            (_, GridScale::Factor(factor)) => (self.reference_point, factor),
            (_, GridScale::OfProjection) => (self.reference_point, scale_of_projection),
            (_, GridScale::None) => (self.reference_point, 1.0),
        };
        let turn = DMat2::from_angle(self.north.normalize_or(DVec2::Y).angle_to(DVec2::Y)) * across * factor;
        let axes = DMat3::from_cols(turn.x_axis.extend(0.0), turn.y_axis.extend(0.0), DVec3::Z * up);
        DAffine3::from_mat3_translation(axes, reference) * DAffine3::from_translation(-self.design_point)
    }

    fn read(tags: Tags) -> Self {
        let chunks = [303, 301].into_iter().flat_map(|code| tags.all(code)).map(Tag::text);
        let system = chunks.collect::<String>().replace("^J", "\n");
        let mut data =
            Self::new(tags.point(10).unwrap_or_default(), tags.point(11).unwrap_or_default(), system);
        let is_projected =
            data.system.starts_with("PROJCS") || data.system.contains("<ProjectedCoordinateSystem");
        if tags.int(90) == Some(1) {
            let [latitude, longitude, height] = [40, 41, 42].map(|code| tags.real(code).unwrap_or(0.0));
            return Self {
                kind: if is_projected { GridKind::Projected } else { GridKind::Geographic },
                reference_point: if is_projected {
                    data.design_point
                } else {
                    DVec3::new(longitude, latitude, height)
                },
                meters_per_unit: [tags.positive(46).unwrap_or(1.0); 2],
                north: DVec2::from_angle(-tags.real(52).unwrap_or(0.0).to_radians()).perp(),
                marker: Some([latitude, longitude]),
                ..data
            };
        }
        let marker =
            tags.text(302).and_then(|text| text_after(text, "point>", &['<'])?.trim().split_once(' '));
        data.marker = marker
            .and_then(|(latitude, longitude)| Some([latitude.parse().ok()?, longitude.trim().parse().ok()?]));
        // Some files call a grid local although its reference point is in degrees.
        let is_at_marker = data
            .marker
            .is_some_and(|[y, x]| DVec2::new(x, y).distance(data.reference_point.truncate()) < 1e-3);
        let is_in_degrees =
            !is_projected && (is_at_marker || data.system.contains("<GeographicCoordinateSystem"));
        Self {
            kind: match tags.flags(70) {
                2 => GridKind::Projected,
                code if is_in_degrees || (code == 3 && !is_projected) => GridKind::Geographic,
                _ => GridKind::Local,
            },
            meters_per_unit: [40, 41].map(|code| tags.positive(code).unwrap_or(1.0)),
            north: tags.point2(12).unwrap_or(DVec2::Y),
            scale: match tags.flags(95) {
                2 => GridScale::Factor(tags.positive(141).unwrap_or(1.0)),
                3 | 4 => GridScale::OfProjection,
                _ => GridScale::None,
            },
            ..data
        }
    }

    /// `units` is the number that `$INSUNITS` has.
    fn tags(&self, block: &str, units: i64) -> TagBuf {
        let kind = match self.kind {
            GridKind::Local => 1,
            GridKind::Projected => 2,
            GridKind::Geographic => 3,
        };
        let (method, factor) = match self.scale {
            GridScale::None => (1, 1.0),
            GridScale::Factor(factor) => (2, factor),
            GridScale::OfProjection => (3, 1.0),
        };
        let mut tags = tags![90 => 3, 330 => block, 70 => kind];
        tags.push_point(10, self.design_point);
        tags.push_point(11, self.reference_point);
        tags.extend(
            tags![40 => self.meters_per_unit[0], 91 => units, 41 => self.meters_per_unit[1], 92 => units]
                .view(),
        );
        tags.push_point(210, DVec3::Z);
        tags.push_point2(12, self.north);
        tags.extend(tags![95 => method, 141 => factor, 294 => false, 142 => 0.0, 143 => 0.0].view());
        let characters: Vec<_> = self.system.chars().filter(|&c| c != '\r').collect();
        let mut chunks: Vec<_> =
            characters.chunks(120).map(|chunk| String::from_iter(chunk).replace('\n', "^J")).collect();
        let last = chunks.pop().unwrap_or_default();
        chunks.iter().for_each(|chunk| tags.push(303, chunk));
        let marker = self.marker.map(|[latitude, longitude]| {
            format!("<georss:point>{latitude:.4} {longitude:.4}</georss:point>")
        });
        tags.extend(tags![301 => &last, 302 => &marker.unwrap_or_default(), 305 => "", 306 => "", 307 => "", 93 => 0, 96 => 0].view());
        tags
    }
}

impl Document {
    /// Where it lies on a map, if it says so.
    pub fn geo_data(&self) -> Option<GeoData> {
        let record = self.model_space().record().extension_dictionary()?.get(KEY)?;
        Some(GeoData::read(record.tags().before(1001).marked(100, "AcDbGeoData")?))
    }

    /// Takes the place of any that it has.
    pub fn set_geo_data(&mut self, data: &GeoData) -> Result<(), EditError> {
        self.require(Version::R2010, "GEODATA")?;
        let own =
            data.tags(&self.model_space().handle().to_string(), self.header().int("$INSUNITS").unwrap_or(0));
        let mut tags = tags![0 => "GEODATA", 100 => "AcDbGeoData"];
        tags.extend(checked(&own.view().iter().collect::<Vec<_>>(), |_| true)?.view());
        let listing = self.extend_record(self.model_space);
        if let Some(old) = self.record(listing).as_dictionary().and_then(|listing| listing.get(KEY)) {
            self.remove(old.id());
        }
        self.declare_class("GEODATA");
        let object = self.create(Slot::new(tags, Role::Object), Some(listing));
        self.list_object(listing, KEY, object);
        Ok(())
    }
}
