//! Latitude and longitude, from a drawing's [`GeoData`]. None of this needs Bevy.

mod definition;

use glam::{DAffine3, DVec2, DVec3};
use proj4rs::{Proj, transform::transform};

use crate::{
    DxfError,
    document::{GeoData, GridKind, GridScale},
};

const WGS_84: &str = "+proj=longlat +datum=WGS84";
/// The ellipsoid's, in metres, and the square of its eccentricity.
const EARTH_RADIUS: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 0.006_694_379_990_14;

/// A place on the Earth.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "bevy", derive(bevy::reflect::Reflect), type_path = "bevy_dxf::projection")]
pub struct Geographic {
    /// In degrees north, on WGS 84.
    pub latitude: f64,
    /// In degrees east.
    pub longitude: f64,
    /// In metres, above whatever the drawing's heights count from.
    pub height: f64,
}

/// Converts between a drawing's coordinates and the Earth's.
///
/// ```
/// # use bevy_dxf::{document::GeoData, glam::{DVec3, dvec3}, projection::Projection};
/// let projection = Projection::new(&GeoData::new(DVec3::ZERO, dvec3(500_000.0, 0.0, 0.0), "EPSG:32632"))?;
/// assert_eq!(projection.to_geographic(DVec3::ZERO)?.longitude.round(), 9.0);
/// # Ok::<(), bevy_dxf::DxfError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Projection {
    to_map: DAffine3,
    map: Proj,
    globe: Proj,
}

fn failure(error: impl std::fmt::Display) -> DxfError {
    DxfError::Projection(crate::printable(&error.to_string()))
}

impl Geographic {
    /// How far another place is east, north and up from here, in metres. It is for places some kilometres apart.
    pub fn offset_to(self, other: Self) -> DVec3 {
        let in_space = |place: Self| {
            let (sine, cosine) = place.latitude.to_radians().sin_cos();
            let radius = EARTH_RADIUS / (1.0 - ECCENTRICITY_SQUARED * sine * sine).sqrt();
            (DVec2::from_angle((place.longitude - self.longitude).to_radians()) * cosine)
                .extend((1.0 - ECCENTRICITY_SQUARED) * sine)
                * radius
        };
        let (chord, (sine, cosine)) =
            (in_space(other) - in_space(self), self.latitude.to_radians().sin_cos());
        DVec3::new(chord.y, chord.z * cosine - chord.x * sine, other.height - self.height)
    }
}

impl Projection {
    /// Fails for a coordinate system that it does not know.
    pub fn new(data: &GeoData) -> Result<Self, DxfError> {
        let text = match data.kind {
            GridKind::Geographic => {
                format!(
                    "+proj=tmerc +lat_0={} +lon_0={} +datum=WGS84",
                    data.reference_point.y, data.reference_point.x
                )
            }
            _ => definition::of(data).map_err(failure)?,
        };
        let (map, globe) = (
            Proj::from_proj_string(&text).map_err(failure)?,
            Proj::from_proj_string(WGS_84).map_err(failure)?,
        );
        if map.is_latlong() {
            return Self::new(&GeoData { kind: GridKind::Geographic, ..data.clone() });
        }
        let mut projection = Self { to_map: data.to_map(map.to_meter(), 1.0), map, globe };
        if data.scale == GridScale::OfProjection {
            let step = DVec3::X / data.meters_per_unit[0];
            let [here, there] =
                [-step, step].map(|offset| projection.to_geographic(data.design_point + offset));
            projection.to_map =
                data.to_map(projection.map.to_meter(), 2.0 / here?.offset_to(there?).length());
        }
        Ok(projection)
    }

    /// From the drawing's coordinates to those of its coordinate system.
    pub fn to_projected(&self) -> DAffine3 {
        self.to_map
    }

    /// For a point of the drawing. Fails where the projection does not reach.
    pub fn to_geographic(&self, point: DVec3) -> Result<Geographic, DxfError> {
        let on_map = self.to_map.transform_point3(point);
        let place = convert(&self.map, &self.globe, on_map.truncate())?.map(f64::to_degrees);
        Ok(Geographic { latitude: place.y, longitude: place.x, height: on_map.z * self.map.to_meter() })
    }

    /// The point of the drawing at a place.
    pub fn to_drawing(&self, place: Geographic) -> Result<DVec3, DxfError> {
        let on_map = convert(
            &self.globe,
            &self.map,
            DVec2::new(place.longitude, place.latitude).map(f64::to_radians),
        )?;
        Ok(self.to_map.inverse().transform_point3(on_map.extend(place.height / self.map.to_meter())))
    }
}

fn convert(from: &Proj, to: &Proj, point: DVec2) -> Result<DVec2, DxfError> {
    let is_sound = |point: &DVec2| point.abs().cmplt(DVec2::splat(1e10)).all();
    let out_of_range = || failure("the point is out of range");
    let mut coordinates: (f64, f64, f64) =
        Some(point).filter(is_sound).ok_or_else(out_of_range)?.extend(0.0).into();
    transform(from, to, &mut coordinates).map_err(failure)?;
    Some(DVec3::from(coordinates).truncate()).filter(is_sound).ok_or_else(out_of_range)
}
