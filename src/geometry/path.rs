//! Flattens lines and curves into one run of points.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::{DVec2, DVec3};

use crate::Tolerance;

pub(super) struct Path {
    pub points: Vec<DVec3>,
    pub tolerance: Tolerance,
    /// Writes two Bézier control points before each point but the first, and flattens nothing.
    pub cubic: bool,
    /// Curves stop adding points beyond this many, at which the canvas refuses the path.
    pub room: usize,
}

impl Path {
    pub fn line_to(&mut self, end: DVec3) {
        match self.points.last() {
            Some(&start) if self.cubic => self.points.extend([start, end, end]),
            _ => self.points.push(end),
        }
    }

    /// Like [`Self::line_to`], but adds nothing if the path ends there already.
    pub fn join(&mut self, point: DVec3) {
        if self.points.last() != Some(&point) {
            self.line_to(point);
        }
    }

    /// Adds `center + x·cos t + y·sin t` for `t` from `start` over `sweep`.
    pub fn arc(&mut self, center: DVec3, x: DVec3, y: DVec3, start: f64, sweep: f64) {
        let direction = DVec2::from_angle(start);
        self.join(center + x * direction.x + y * direction.y);
        self.continue_arc(center, x, y, direction, sweep);
    }

    /// Adds an arc in the XY plane. `bulge` is the tangent of a quarter of its angle.
    pub fn bulge_to(&mut self, end: DVec3, bulge: f64) {
        let start = self.points.last().copied().unwrap_or(end);
        if bulge.abs() < 1e-8 || start == end {
            return self.line_to(end);
        }
        let across = |vector: DVec3| vector.truncate().perp().extend(0.0);
        let center = start.midpoint(end) + across(end - start) * ((1.0 / bulge - bulge) / 4.0);
        self.continue_arc(center, start - center, across(start - center), DVec2::X, 4.0 * bulge.atan());
        if let Some(last) = self.points.last_mut().filter(|last| last.is_finite()) {
            *last = end;
        }
    }

    fn continue_arc(&mut self, center: DVec3, x: DVec3, y: DVec3, mut direction: DVec2, sweep: f64) {
        let along = |direction: DVec2| x * direction.x + y * direction.y;
        let is_closed = sweep.abs() == TAU;
        let steps = if self.cubic {
            sweep.abs() / FRAC_PI_2 * 2.0
        } else {
            let radius = x.length_squared().max(y.length_squared()).sqrt();
            let size = if is_closed {
                2.0 * radius
            } else {
                let half = DVec2::from_angle(sweep / 2.0);
                let [a, b, c] =
                    [direction, half.rotate(direction), half.rotate(half).rotate(direction)].map(along);
                a.distance_squared(b).max(b.distance_squared(c)).max(a.distance_squared(c)).sqrt()
            };
            sweep.abs() * (radius / (8.0 * self.tolerance.for_size(size))).sqrt()
        };
        let steps = if steps.is_finite() && self.points.len() <= self.room {
            steps.ceil().clamp(1.0, 8192.0)
        } else {
            1.0
        };
        // A circle then touches its bounds.
        let steps = (steps as usize).next_multiple_of(if is_closed { 4 } else { 1 });
        let (first, step) = (direction, sweep / steps as f64);
        let (turn, handle) =
            (DVec2::from_angle(step), if self.cubic { 4.0 / 3.0 * (step / 4.0).tan() } else { 0.0 });
        for remaining in (0..steps).rev() {
            let next = if is_closed && remaining == 0 { first } else { turn.rotate(direction) };
            if self.cubic {
                let controls = [direction + direction.perp() * handle, next - next.perp() * handle];
                self.points.extend(controls.map(|control| center + along(control)));
            }
            self.points.push(center + along(next));
            direction = next;
        }
    }

    /// Adds a smooth piece of a curve, for the parameters from `start` to `end`.
    pub fn curve(&mut self, at: &impl Fn(f64) -> DVec3, start: f64, end: f64, tolerance: f64) {
        /// A piece is halved at most this often.
        const DEEPEST: u8 = 9;
        let mut from = (start, at(start));
        self.join(from.1);
        let mut pending = Vec::with_capacity(usize::from(DEEPEST) + 1);
        pending.push((end, at(end), 0));
        while let Some((t, point, depth)) = pending.pop() {
            let sample = |share: f64| at(from.0 + (t - from.0) * share);
            let (a, d) = (from.1, point);
            let (middle, can_halve) = (sample(0.5), depth < DEEPEST && self.points.len() <= self.room);
            let halves = [(t, point, depth + 1), (from.0.midpoint(t), middle, depth + 1)];
            // The middle alone shows most pieces to be too coarse.
            if can_halve && !self.cubic && farthest_from_segment([middle], a, d) > tolerance {
                pending.extend(halves);
                continue;
            }
            let (b, c) = (sample(1.0 / 3.0), sample(2.0 / 3.0));
            let error = if self.cubic {
                middle.distance((9.0 * (b + c) - a - d) / 16.0) * 10.0
            } else {
                farthest_from_segment([b, c], a, d)
            };
            if can_halve && error > tolerance {
                pending.extend(halves);
                continue;
            }
            if self.cubic {
                // The cubic through the four samples.
                let control =
                    |a: DVec3, b: DVec3, c: DVec3, d: DVec3| (18.0 * b - 5.0 * a - 9.0 * c + 2.0 * d) / 6.0;
                self.points.extend([control(a, b, c, d), control(d, c, b, a)]);
            }
            self.points.push(point);
            from = (t, point);
        }
    }

    pub fn into_ring(self) -> Vec<DVec2> {
        self.points.into_iter().map(DVec3::truncate).collect()
    }
}

/// The largest distance of some points from a segment.
#[inline]
fn farthest_from_segment<const N: usize>(points: [DVec3; N], start: DVec3, end: DVec3) -> f64 {
    let along = end - start;
    let per_length = along / along.length_squared().max(f64::MIN_POSITIVE);
    let squared = |point: DVec3| {
        (point - start).distance_squared(along * (point - start).dot(per_length).clamp(0.0, 1.0))
    };
    points.into_iter().map(squared).fold(0.0, f64::max).sqrt()
}
