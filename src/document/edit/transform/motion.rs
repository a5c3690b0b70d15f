//! A transform, as it acts on each kind of value that an entity stores.

use glam::{DAffine3, DVec2, DVec3};

use crate::{
    document::{EditError, Tag, Tags, ocs},
    format::TagBuf,
};

/// Lengths that differ by less than this share are equal, and axes that are this near to a right angle are square.
const ROUNDING: f64 = 1e-9;

/// What the value of a group code is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quantity {
    Point,
    /// From one point to another.
    Offset,
    /// Of length 1.
    Direction,
    /// That of a plane, which a mirror turns over.
    Normal,
    /// A point of the OCS.
    PlanePoint,
    /// The same, where the entity has one Z for all.
    FlatPoint,
    /// The Z of the OCS, by itself.
    Elevation,
    /// An offset in the OCS.
    PlaneOffset,
    Length,
    /// A length along the normal.
    Thickness,
    /// From the OCS's X axis.
    Degrees,
    /// The same, measured clockwise.
    ClockwiseDegrees,
    Radians,
}

#[derive(Clone, Copy)]
pub(super) struct Motion {
    pub matrix: DAffine3,
    /// From the old OCS to the new. It never mirrors the plane: a mirror turns the normal over.
    in_plane: DAffine3,
    pub normal: DVec3,
    /// The Z of the points that lack one.
    pub elevation: f64,
}

impl Motion {
    /// For an entity with this normal.
    pub fn new(matrix: DAffine3, old_normal: DVec3) -> Self {
        let old = ocs(old_normal);
        let normal = (matrix.matrix3 * old.x_axis).cross(matrix.matrix3 * old.y_axis).normalize();
        // Rounding noise must not tilt a plan out of its plane.
        let normal = normal.map(|axis| if axis.abs() < 1e-12 { 0.0 } else { axis }).normalize();
        let in_plane = DAffine3::from_mat3(ocs(normal).transpose()) * matrix * DAffine3::from_mat3(old);
        Self { matrix, in_plane, normal, elevation: 0.0 }
    }

    /// The factor on lengths in its plane.
    pub fn scale(&self) -> f64 {
        self.in_plane.x_axis.length()
    }

    /// Whether circles in its plane stay circles.
    pub fn keeps_shapes(&self) -> bool {
        let [x, y] = [self.in_plane.x_axis, self.in_plane.y_axis].map(DVec3::truncate);
        x.perp().distance(y) <= ROUNDING * x.length()
    }

    pub fn check_keeps_shapes(&self) -> Result<(), EditError> {
        let cause = "this type of entity can only be scaled alike along both axes of its plane";
        if self.keeps_shapes() { Ok(()) } else { Err(EditError::InvalidGeometry(cause)) }
    }

    /// How far it turns the OCS, in radians.
    pub fn turn(&self) -> f64 {
        self.in_plane.x_axis.truncate().to_angle()
    }

    /// Takes the point or number whose first tag is at the start of `tags`, and says how many tags that was.
    fn add_moved(&self, quantity: Quantity, tags: Tags, out: &mut TagBuf) -> usize {
        let first = tags.at(0);
        let value = first.real();
        let degrees =
            |turn: f64| if turn == 0.0 { value } else { (value + turn.to_degrees()).rem_euclid(360.0) };
        let number = match quantity {
            Quantity::Elevation => self.in_plane.transform_point3(DVec3::Z * value).z,
            Quantity::Length => value * self.scale(),
            Quantity::Thickness => value * self.in_plane.z_axis.z,
            Quantity::Degrees => degrees(self.turn()),
            Quantity::ClockwiseDegrees => degrees(-self.turn()),
            Quantity::Radians => value + self.turn(),
            _ => return self.add_moved_point(quantity, tags, out),
        };
        out.push(first.code, number);
        1
    }

    fn add_moved_point(&self, quantity: Quantity, tags: Tags, out: &mut TagBuf) -> usize {
        let code = tags.at(0).code;
        let is_own = |&(axis, tag): &(i16, Tag)| tag.code == code + 10 * axis;
        let given: Vec<_> = (0..3).zip(tags.iter()).take_while(is_own).map(|(_, tag)| tag.real()).collect();
        let flat = DVec2::new(given[0], given.get(1).copied().unwrap_or(0.0));
        let z = given.get(2).copied();
        let moved = match quantity {
            Quantity::PlanePoint | Quantity::FlatPoint => {
                self.plane_point(flat.extend(z.unwrap_or(self.elevation)))
            }
            Quantity::PlaneOffset => {
                self.plane_offset(flat).extend(z.unwrap_or(0.0) * self.in_plane.z_axis.z)
            }
            Quantity::Point => self.matrix.transform_point3(flat.extend(z.unwrap_or(0.0))),
            Quantity::Direction => {
                self.matrix.transform_vector3(flat.extend(z.unwrap_or(0.0))).normalize_or_zero()
            }
            Quantity::Normal => Self::new(self.matrix, flat.extend(z.unwrap_or(0.0))).normal,
            _ => self.matrix.transform_vector3(flat.extend(z.unwrap_or(0.0))),
        };
        let is_flat = matches!(quantity, Quantity::FlatPoint | Quantity::PlaneOffset);
        if z.is_none() && (is_flat || (moved.z == 0.0 && self.elevation == 0.0)) {
            out.push_point2(code, moved.truncate());
        } else {
            out.push_point(code, moved);
        }
        given.len()
    }

    pub fn plane_point(&self, point: DVec3) -> DVec3 {
        self.in_plane.transform_point3(point)
    }

    pub fn plane_offset(&self, offset: DVec2) -> DVec2 {
        self.in_plane.transform_vector3(offset.extend(0.0)).truncate()
    }

    /// The tags, with each value moved that `quantity_of` names a quantity for. It sees every tag but the Y and Z of
    /// those, in order. XDATA stays as it is.
    pub fn apply(&self, tags: Tags, mut quantity_of: impl FnMut(Tag) -> Option<Quantity>) -> TagBuf {
        let own = tags.before(1001);
        let mut out = TagBuf::default();
        let mut at = 0;
        while at < own.len() {
            at += match quantity_of(own.at(at)) {
                Some(quantity) => self.add_moved(quantity, own.skip(at), &mut out),
                None => {
                    out.extend(own.slice(at..at + 1));
                    1
                }
            };
        }
        out.extend(tags.skip(own.len()));
        out
    }
}
