//! A straight segment or an elliptical arc, exactly.

use std::f64::consts::{PI, TAU};

use glam::{DAffine3, DVec2, DVec3};

/// How far past its ends a parameter still counts as on a piece.
const SLACK: f64 = 1e-9;

/// Its parameter runs from 0 to 1.
#[derive(Clone, Copy, Debug)]
pub(super) enum Piece {
    Segment([DVec3; 2]),
    Arc(Arc),
}

/// `center + x·cos t + y·sin t`, for `t` from `start` over `sweep`. That form holds under any transform.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arc {
    pub center: DVec3,
    pub x: DVec3,
    pub y: DVec3,
    pub start: f64,
    pub sweep: f64,
}

impl Arc {
    pub fn is_closed(self) -> bool {
        self.sweep.abs() >= TAU
    }

    fn along(self, direction: DVec2) -> DVec3 {
        self.x * direction.x + self.y * direction.y
    }

    /// The parameter for an angle. Angles beside the arc go to the nearer end's side.
    pub fn share_at(self, angle: f64) -> f64 {
        let from_middle = (angle - self.start - self.sweep / 2.0 + PI).rem_euclid(TAU) - PI;
        0.5 + from_middle / self.sweep
    }
}

impl Piece {
    /// In the XY plane. `bulge` is the tangent of a quarter of its angle.
    pub fn bulged(start: DVec2, end: DVec2, bulge: f64) -> Self {
        if bulge.abs() < 1e-8 || start == end {
            return Self::Segment([start.extend(0.0), end.extend(0.0)]);
        }
        let x = (start - end) / 2.0 - (end - start).perp() * ((1.0 / bulge - bulge) / 4.0);
        let [center, x, y] = [start - x, x, x.perp()].map(|vector| vector.extend(0.0));
        Self::Arc(Arc { center, x, y, start: 0.0, sweep: 4.0 * bulge.atan() })
    }

    pub fn transformed(self, transform: DAffine3) -> Self {
        match self {
            Self::Segment(ends) => Self::Segment(ends.map(|end| transform.transform_point3(end))),
            Self::Arc(arc) => Self::Arc(Arc {
                center: transform.transform_point3(arc.center),
                x: transform.transform_vector3(arc.x),
                y: transform.transform_vector3(arc.y),
                ..arc
            }),
        }
    }

    pub fn at(self, share: f64) -> DVec3 {
        match self {
            Self::Segment([start, end]) => start + (end - start) * share,
            Self::Arc(arc) => arc.center + arc.along(DVec2::from_angle(arc.start + arc.sweep * share)),
        }
    }

    fn tangent(self, share: f64) -> DVec3 {
        match self {
            Self::Segment([start, end]) => end - start,
            Self::Arc(arc) => arc.along(DVec2::from_angle(arc.start + arc.sweep * share).perp()) * arc.sweep,
        }
    }

    /// The parameter of a point that is the nearest to this one.
    pub fn nearest(self, point: DVec3) -> f64 {
        let share = match self {
            Self::Segment([start, end]) => (point - start).dot(end - start) / start.distance_squared(end),
            Self::Arc(arc) => {
                let (normal, offset) = (arc.x.cross(arc.y), point - arc.center);
                arc.share_at(arc.x.cross(offset).dot(normal).atan2(offset.cross(arc.y).dot(normal)))
            }
        };
        let share = if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) };
        if matches!(self, Self::Arc(_)) { self.slid_towards(point, share) } else { share }
    }

    /// On a flat ellipse, the point in the same direction from the centre can be far from the nearest one.
    fn slid_towards(self, point: DVec3, mut share: f64) -> f64 {
        const STEPS: usize = 12;
        let mut stride = 1.0;
        for _ in 0..STEPS {
            let (gap, tangent) = (point - self.at(share), self.tangent(share));
            let next = (share + stride * gap.dot(tangent) / tangent.length_squared()).clamp(0.0, 1.0);
            if self.at(next).distance(point) < gap.length() {
                share = next;
            } else {
                stride /= 2.0;
            }
        }
        share
    }

    /// Where it crosses another near a point, by Newton's method. Pieces that only pass over each other do not.
    pub fn crossing(self, other: Self, near: DVec3) -> Option<DVec3> {
        /// Enough for pieces that only touch, where each step halves the error.
        const STEPS: usize = 40;
        let [a, b] = [self, other].map(|piece| piece.transformed(DAffine3::from_translation(-near)));
        let mut shares = DVec2::new(a.nearest(DVec3::ZERO), b.nearest(DVec3::ZERO));
        for _ in 0..STEPS {
            let (u, v, gap) = (a.tangent(shares.x), b.tangent(shares.y), b.at(shares.y) - a.at(shares.x));
            let normal = u.cross(v);
            let step =
                DVec2::new(gap.cross(v).dot(normal), gap.cross(u).dot(normal)) / normal.length_squared();
            if !step.is_finite() {
                return None;
            }
            shares += step;
            if step.abs().max_element() < f64::EPSILON {
                break;
            }
        }
        let size = a.tangent(shares.x).length().min(b.tangent(shares.y).length());
        let rounding = SLACK * size + 8.0 * f64::EPSILON * near.length();
        let meets = a.at(shares.x).distance(b.at(shares.y)) <= rounding;
        (meets && a.holds(shares.x) && b.holds(shares.y)).then(|| near + a.at(shares.x))
    }

    fn holds(self, share: f64) -> bool {
        matches!(self, Self::Arc(arc) if arc.is_closed()) || (-SLACK..=1.0 + SLACK).contains(&share)
    }
}
