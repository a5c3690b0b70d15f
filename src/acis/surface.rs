//! The surfaces that faces lie on, each as a function of two parameters, u and v.

use std::{f64::consts::PI, sync::Arc};

use glam::{DVec2, DVec3};

use super::{
    budget::Budget,
    error::Flaw,
    nurbs::SplineSurface,
    records::{Fields, Record},
};

/// The spline surfaces that have been read, by their subtype's id.
pub(super) type SurfaceCache = foldhash::HashMap<usize, Result<Arc<SplineSurface>, Flaw>>;

/// A right-handed, orthonormal frame.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    origin: DVec3,
    x: DVec3,
    y: DVec3,
    z: DVec3,
}

impl Frame {
    /// `z` is a unit vector. The X axis is as near to `x` as it can be.
    fn new(origin: DVec3, z: DVec3, x: DVec3) -> Self {
        let y = z.cross(x.normalize_or_zero());
        let y = if y.length() > 1e-6 { y.normalize() } else { z.any_orthonormal_vector() };
        Self { origin, x: y.cross(z), y, z }
    }

    fn local(&self, point: DVec3) -> DVec3 {
        let offset = point - self.origin;
        DVec3::new(offset.dot(self.x), offset.dot(self.y), offset.dot(self.z))
    }

    fn vector(&self, across: DVec2, along: f64) -> DVec3 {
        self.x * across.x + self.y * across.y + self.z * along
    }
}

#[derive(Clone)]
pub(super) enum Surface {
    Plane(Frame),
    /// Also a cylinder. u is the angle around the axis, and v the distance along a straight line of it.
    Cone(Cone),
    /// Also a sphere, whose major radius is 0. u is the angle around the axis, and v that around the tube.
    Torus(Torus),
    Spline(Arc<SplineSurface>),
}

#[derive(Clone, Copy)]
pub(super) struct Cone {
    frame: Frame,
    /// Along X, where v is 0.
    radius: f64,
    /// Of the radius along Y to that along X.
    ratio: f64,
    /// Of the angle between the axis and a straight line. The cosine is not negative.
    sine: f64,
    cosine: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Torus {
    frame: Frame,
    /// If this is less than `minor` the surface is an apple, and if it is negative a lemon.
    pub major: f64,
    pub minor: f64,
}

/// The values that one parameter of a surface can have.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub low: f64,
    pub high: f64,
    /// `low` and `high` give the same points.
    pub is_periodic: bool,
    /// The single point that the surface collapses to at `low`, and at `high`: a pole or an apex.
    pub poles: [Option<DVec3>; 2],
}

impl Extent {
    const ENDLESS: Self =
        Self { low: f64::NEG_INFINITY, high: f64::INFINITY, is_periodic: false, poles: [None; 2] };
    const CIRCLE: Self = Self { low: -PI, high: PI, is_periodic: true, poles: [None; 2] };

    pub fn length(&self) -> f64 {
        self.high - self.low
    }

    /// The change from one value to another, the short way round.
    pub fn difference(&self, from: f64, to: f64) -> f64 {
        let change = to - from;
        if self.is_periodic { change - (change / self.length()).round() * self.length() } else { change }
    }
}

impl Surface {
    /// A surface, and whether its normal in the file is the opposite of that of [`Self::point_and_normal`].
    pub fn read(record: Record, cache: &mut SurfaceCache, budget: &Budget) -> Result<(Self, bool), Flaw> {
        let mut fields = record.fields();
        match record.name {
            b"plane" => {
                let (origin, normal) = (fields.vector()?, fields.direction()?);
                Ok((Self::Plane(Frame::new(origin, normal, fields.vector().unwrap_or_default())), false))
            }
            b"cone" => Cone::read(fields),
            b"sphere" => {
                let (center, radius) = (fields.vector()?, fields.number()?);
                let (x, z) = (fields.vector().unwrap_or_default(), fields.direction().unwrap_or(DVec3::Z));
                Torus::checked(Frame::new(center, z, x), 0.0, radius)
            }
            b"torus" => {
                let (center, axis) = (fields.vector()?, fields.direction()?);
                let (major, minor) = (fields.number()?, fields.number()?);
                Torus::checked(Frame::new(center, axis, fields.vector().unwrap_or_default()), major, minor)
            }
            b"spline" => {
                let (is_reversed, subtype) = (fields.is_reversed(), fields.subtype()?);
                let read = || SplineSurface::read(subtype.fields, budget).map(Arc::new);
                Ok((Self::Spline(cache.entry(subtype.id).or_insert_with(read).clone()?), is_reversed))
            }
            _ => Err("its surface is of an unknown type"),
        }
    }

    /// The same shape, with the parameters that suit a face with this boundary.
    pub fn suited_to(&self, boundary: &[DVec3]) -> Self {
        match self {
            Self::Cone(cone) => Self::Cone(cone.on_the_side_of(boundary)),
            Self::Torus(sphere) if sphere.major == 0.0 => Self::Torus(sphere.with_poles_clear_of(boundary)),
            _ => self.clone(),
        }
    }

    pub fn extents(&self) -> [Extent; 2] {
        match self {
            Self::Plane(_) => [Extent::ENDLESS; 2],
            Self::Cone(cone) => {
                let mut along = Extent::ENDLESS;
                if cone.sine.abs() > 1e-10 {
                    let apex = -cone.radius / cone.sine;
                    let pole = Some(cone.frame.origin + cone.frame.z * (apex * cone.cosine));
                    if cone.sine > 0.0 {
                        (along.low, along.poles[0]) = (apex, pole);
                    } else {
                        (along.high, along.poles[1]) = (apex, pole);
                    }
                }
                [Extent::CIRCLE, along]
            }
            Self::Torus(torus) if torus.major > torus.minor * (1.0 + 1e-9) => [Extent::CIRCLE; 2],
            Self::Torus(Torus { frame, major, minor }) => {
                let high = (-major / minor).max(-1.0).acos();
                let poles = [-high, high].map(|v| Some(frame.origin + frame.z * (minor * v.sin())));
                [Extent::CIRCLE, Extent { low: -high, high, is_periodic: false, poles }]
            }
            Self::Spline(spline) => [0, 1].map(|axis| {
                let knots = &spline.knots[axis];
                Extent {
                    low: knots.low(),
                    high: knots.high(),
                    is_periodic: knots.is_closed,
                    poles: spline.poles[axis],
                }
            }),
        }
    }

    /// The budget's steps for one evaluation.
    pub fn cost(&self) -> usize {
        if let Self::Spline(spline) = self { spline.cost() } else { 1 }
    }

    pub fn point(&self, uv: DVec2) -> DVec3 {
        match self {
            Self::Spline(spline) => spline.jet(uv).point,
            _ => self.point_and_normal(uv).0,
        }
    }

    /// The unit normal is on the side from which u turns counter-clockwise into v.
    pub fn point_and_normal(&self, uv: DVec2) -> (DVec3, DVec3) {
        match self {
            Self::Plane(frame) => (frame.origin + frame.vector(uv, 0.0), frame.z),
            Self::Cone(Cone { frame, radius, ratio, sine, cosine }) => {
                let around = DVec2::from_angle(uv.x);
                let across = around * DVec2::new(1.0, *ratio) * (radius + uv.y * sine);
                let normal = frame.vector(around * DVec2::new(*ratio, 1.0) * cosine, -ratio * sine);
                (frame.origin + frame.vector(across, uv.y * cosine), normal.normalize_or(frame.z))
            }
            Self::Torus(Torus { frame, major, minor }) => {
                let (around, tube) = (DVec2::from_angle(uv.x), DVec2::from_angle(uv.y));
                let normal = frame.vector(around * tube.x, tube.y);
                (frame.origin + frame.vector(around * major, 0.0) + normal * minor, normal)
            }
            Self::Spline(spline) => {
                let jet = spline.jet(uv);
                let [du, dv] = jet.slopes;
                let ranges = DVec2::from(self.extents().map(|extent| extent.length()));
                let scale = (du * ranges.x).length_squared().max((dv * ranges.y).length_squared());
                let mut normal = du.cross(dv);
                // At a pole there is no normal, so that of a point just beside it is used.
                if normal.length() * ranges.element_product() <= 1e-4 * scale {
                    let middle = DVec2::from(self.extents().map(|extent| extent.low)) + ranges / 2.0;
                    let [du, dv] = spline.jet(uv.lerp(middle, 1e-3)).slopes;
                    normal = du.cross(dv);
                }
                (jet.point, normal.normalize_or(DVec3::Z))
            }
        }
    }

    /// The parameters of a point on or near the surface. For the rest, see [`SplineSurface::locate`].
    pub fn locate(
        &self,
        point: DVec3,
        hint: Option<DVec2>,
        near: f64,
        budget: &Budget,
    ) -> Result<DVec2, Flaw> {
        Ok(match self {
            Self::Plane(frame) => frame.local(point).truncate(),
            Self::Cone(Cone { frame, radius, ratio, sine, cosine }) => {
                let local = frame.local(point);
                let across = DVec2::new(local.x, local.y / ratio);
                DVec2::new(across.to_angle(), (across.length() - radius) * sine + local.z * cosine)
            }
            Self::Torus(Torus { frame, major, .. }) => {
                let local = frame.local(point);
                DVec2::new(local.truncate().to_angle(), local.z.atan2(local.truncate().length() - major))
            }
            Self::Spline(spline) => spline.locate(point, hint, near, budget)?,
        })
    }
}

impl Cone {
    fn read(mut fields: Fields) -> Result<(Surface, bool), Flaw> {
        let (origin, axis, major, ratio) =
            (fields.vector()?, fields.direction()?, fields.vector()?, fields.number()?);
        let _base_range = (fields.bound(), fields.bound());
        let slope = DVec2::new(fields.number()?, fields.number()?).try_normalize();
        let Some(slope) =
            slope.filter(|slope| ratio.abs() > 1e-12 && (major != DVec3::ZERO || slope.x != 0.0))
        else {
            return Err("its cone has no width");
        };
        // A negative cosine turns the normal inwards.
        let is_inward = slope.y < 0.0;
        let [sine, cosine] = if is_inward { -slope } else { slope }.to_array();
        let frame = Frame::new(origin, axis, major);
        Ok((
            Surface::Cone(Self { frame, radius: major.length(), ratio: ratio.abs(), sine, cosine }),
            is_inward,
        ))
    }

    /// The larger radius at a value of v.
    pub fn radius_at(&self, v: f64) -> f64 {
        (self.radius + v * self.sine).abs() * self.ratio.max(1.0)
    }

    /// This cone, or its continuation past the apex if that is where the points are.
    fn on_the_side_of(self, points: &[DVec3]) -> Self {
        let side = |point: &DVec3| self.radius * self.cosine + self.frame.local(*point).z * self.sine;
        if self.cosine > 1e-6 && points.iter().map(side).sum::<f64>() < 0.0 {
            Self { radius: -self.radius, sine: -self.sine, ..self }
        } else {
            self
        }
    }
}

impl Torus {
    /// A negative minor radius turns the normal inwards.
    fn checked(frame: Frame, major: f64, minor: f64) -> Result<(Surface, bool), Flaw> {
        if minor == 0.0 || major <= -minor.abs() {
            return Err("its sphere or torus has no size");
        }
        Ok((Surface::Torus(Self { frame, major, minor: minor.abs() }), minor < 0.0))
    }

    /// A sphere's poles can be put anywhere, and near one a short edge sweeps through a wide angle.
    fn with_poles_clear_of(self, points: &[DVec3]) -> Self {
        /// The cosine of an angle that is clear enough.
        const CLEAR: f64 = 0.9;
        let Frame { origin, x, y, z } = self.frame;
        let mut best = (z, f64::INFINITY);
        for axis in
            [z, x, y, x + y + z, x - y + z, x + y - z, y + z - x, x + y, y + z, z + x, x - y, y - z, z - x]
        {
            let axis = axis.normalize();
            let nearness = points.iter().map(|point| axis.dot(point - origin).abs()).fold(0.0, f64::max);
            if nearness < best.1 {
                best = (axis, nearness);
            }
            if nearness < CLEAR * self.minor {
                break;
            }
        }
        Self { frame: Frame::new(origin, best.0, x), ..self }
    }
}
