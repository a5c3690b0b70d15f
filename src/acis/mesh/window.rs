//! The rectangle of a surface's parameters that holds a face.
//!
//! A face that goes all the way round its surface has no seam in the file, so it is cut open here. The
//! two sides of the cut get the same points, and meet again in space.

use glam::{DVec2, DVec3};

use super::boundary::{Boundary, End, PointId, Segment};
use crate::acis::{error::Flaw, surface::Extent};

/// Values this close, as a share of the period, are the same.
const SAME: f64 = 1e-7;

/// What lies at one side of the rectangle.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    /// The face ends there, or before.
    Open,
    /// The face may go on at the opposite side.
    Cut,
    /// The whole side is this one point.
    Pole(PointId),
}

/// The rectangle's reach along one parameter.
#[derive(Clone, Copy)]
pub(super) struct Range {
    pub low: f64,
    pub high: f64,
    /// At `low` and at `high`.
    pub sides: [Side; 2],
}

pub(super) struct Window {
    pub ranges: [Range; 2],
    /// All lie within the rectangle.
    pub segments: Vec<Segment>,
}

impl Window {
    /// `orientation` is 1 if the face is to the left of its segments, with u rightwards and v upwards,
    /// and else -1. Points on cuts and poles are added to `points`.
    pub fn new(
        boundary: Boundary,
        extents: [Extent; 2],
        orientation: f64,
        points: &mut Vec<DVec3>,
    ) -> Result<Self, Flaw> {
        let Boundary { segments, at_poles } = boundary;
        let mut plan = Plan { segments, extents, orientation };
        let cuts = [0, 1].map(|axis| extents[axis].is_periodic.then(|| plan.choose_start(axis)));
        let is_cut = cuts.map(|cut| cut.is_some_and(|(_, is_cut)| is_cut));
        let held_poles =
            [0, 1].map(|axis| [0, 1].map(|side| is_cut[1 - axis] && plan.holds_pole(axis, side)));
        for (axis, cut) in cuts.into_iter().enumerate() {
            if let Some((start, _)) = cut {
                plan.unroll(axis, start, points);
            }
        }
        let ranges = [0, 1].map(|axis| {
            let extent = plan.extents[axis];
            if is_cut[axis] {
                return Range { low: extent.low, high: extent.high, sides: [Side::Cut; 2] };
            }
            let values = plan.segments.iter().flat_map(|segment| segment.ends).map(|end| end.uv[axis]);
            let mut bounds = [values.clone().reduce(f64::min), values.reduce(f64::max)];
            let sides = [0, 1].map(|side| {
                let added = || {
                    points.push(extent.poles[side].filter(|_| held_poles[axis][side])?);
                    Some(points.len() as PointId - 1)
                };
                let Some(point) = at_poles[axis][side].or_else(added) else { return Side::Open };
                bounds[side] = None;
                Side::Pole(point)
            });
            Range { low: bounds[0].unwrap_or(extent.low), high: bounds[1].unwrap_or(extent.high), sides }
        });
        if !ranges.iter().all(|range| (range.high - range.low).is_finite()) {
            return Err("nothing bounds it");
        }
        Ok(Self { ranges, segments: plan.segments })
    }

    pub fn at(&self, shares: DVec2) -> DVec2 {
        let [u, v] = self.ranges;
        DVec2::new(u.low, v.low) + DVec2::new(u.high - u.low, v.high - v.low) * shares
    }
}

struct Plan {
    segments: Vec<Segment>,
    extents: [Extent; 2],
    orientation: f64,
}

impl Plan {
    fn change(&self, segment: &Segment) -> DVec2 {
        let [from, to] = segment.ends;
        DVec2::from([0, 1].map(|axis| self.extents[axis].difference(from.uv[axis], to.uv[axis])))
    }

    /// Where a periodic parameter is to start, and whether the face lies across that value.
    fn choose_start(&self, axis: usize) -> (f64, bool) {
        let (extent, other) = (self.extents[axis], self.extents[1 - axis]);
        if self.segments.is_empty() {
            return (extent.low, true);
        }
        let Some(gap) = self.widest_gap(axis) else { return (self.best_cut(axis), true) };
        // Only on a surface that closes in both directions can a face surround all its loops.
        let can_surround = other.is_periodic || other.poles.iter().all(Option::is_some);
        let height = |value: f64| (value - gap).rem_euclid(extent.length());
        (gap, can_surround && self.is_inside_out(axis, height))
    }

    /// The middle of the widest stretch of a periodic parameter that no segment covers.
    fn widest_gap(&self, axis: usize) -> Option<f64> {
        let period = self.extents[axis].length();
        let cover = |segment: &Segment| {
            let change = self.change(segment)[axis];
            let start = (segment.ends[0].uv[axis] + change.min(0.0)).rem_euclid(period);
            (start, start + change.abs())
        };
        let mut covered: Vec<_> = self.segments.iter().map(cover).collect();
        covered.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut reached = covered.iter().map(|&(_, end)| end).fold(0.0, f64::max) - period;
        let (mut widest, mut middle) = (10.0 * SAME * period, None);
        for (start, end) in covered {
            if start - reached > widest {
                (widest, middle) = (start - reached, Some(start.midpoint(reached)));
            }
            reached = reached.max(end);
        }
        middle
    }

    /// The best cut goes through the ends of the segments that it meets, and runs along none.
    fn best_cut(&self, axis: usize) -> f64 {
        const CANDIDATES: usize = 12;
        let (extent, period) = (self.extents[axis], self.extents[axis].length());
        let harm = |cut: f64, segment: &Segment| {
            let [from, to] = segment.ends.map(|end| extent.difference(cut, end.uv[axis]) / period);
            match (from.abs().min(to.abs()), from.abs().max(to.abs())) {
                (_, farther) if farther < 1e-4 => 8,
                (nearer, farther) if nearer > SAME && farther < 0.25 && from * to < 0.0 => 1,
                _ => 0,
            }
        };
        let candidates = self.segments.iter().step_by(self.segments.len().div_ceil(CANDIDATES));
        let mut best = (extent.low, usize::MAX);
        for cut in candidates.map(|segment| segment.ends[0].uv[axis]).chain([extent.low + 0.382 * period]) {
            let total = self.segments.iter().map(|segment| harm(cut, segment)).sum();
            if total < best.1 {
                best = (cut, total);
            }
            if total == 0 {
                break;
            }
        }
        best.0
    }

    /// Whether the face holds a pole that its boundary may not touch.
    fn holds_pole(&self, axis: usize, side: usize) -> bool {
        let extent = self.extents[axis];
        if extent.poles[1 - side].is_none() {
            let turns: f64 = self.segments.iter().map(|segment| self.change(segment)[1 - axis]).sum();
            return self.segments.is_empty() || turns.abs() > self.extents[1 - axis].length() / 2.0;
        }
        let other_pole = [extent.high, extent.low][side];
        self.is_inside_out(axis, |value| value - other_pole)
    }

    /// Whether the area that the boundary encloses comes out negative, when `height` along an axis is
    /// measured from a line. The face then reaches as far from that line as there is.
    fn is_inside_out(&self, axis: usize, height: impl Fn(f64) -> f64) -> bool {
        let whole = DVec2::from(self.extents.map(|extent| extent.length()));
        let (mut area, mut length, mut sweep) = (0.0, 0.0, 0.0);
        for segment in self.segments.iter().filter(|segment| !segment.is_seam) {
            let change = self.change(segment);
            let middle = height(segment.ends[0].uv[axis]) + change[axis] / 2.0;
            let step = change / whole;
            area += middle / whole[axis] * if axis == 0 { step.y } else { -step.x };
            length += step.length();
            sweep += step[1 - axis].abs();
        }
        // Flattening can turn a sliver of a face inside out, which must not make it the whole surface.
        let is_sliver = sweep < 1.99 && area.abs() < (length * length / 2000.0).min(0.01);
        length == 0.0 || (area * self.orientation < 0.0 && !is_sliver)
    }

    /// Makes a periodic parameter run from `start` for one period, and divides the segments that cross there.
    fn unroll(&mut self, axis: usize, start: f64, points: &mut Vec<DVec3>) {
        let period = self.extents[axis].length();
        let sides = [start, start + period];
        let mut divided = Vec::with_capacity(self.segments.len() + 4);
        for mut segment in self.segments.iter().copied() {
            for end in &mut segment.ends {
                let offset = (end.uv[axis] - start).rem_euclid(period);
                end.uv[axis] =
                    if offset.min(period - offset) < SAME * period { start } else { start + offset };
            }
            let [from, to] = segment.ends;
            if (to.uv[axis] - from.uv[axis]).abs() <= period / 2.0 {
                divided.push(segment);
            } else if let Some(end) = segment.ends.iter_mut().find(|end| end.uv[axis] == start) {
                end.uv[axis] = sides[1];
                divided.push(segment);
            } else {
                let (change, exit) = (self.change(&segment), usize::from(from.uv[axis] > to.uv[axis]));
                let share = (sides[exit] - from.uv[axis]) / change[axis];
                points.push(points[from.point as usize].lerp(points[to.point as usize], share));
                let [leaving, entering] = [exit, 1 - exit].map(|side| {
                    let mut uv = from.uv + change * share;
                    uv[axis] = sides[side];
                    End { point: points.len() as PointId - 1, uv }
                });
                divided.extend([[from, leaving], [entering, to]].map(|ends| Segment { ends, ..segment }));
            }
        }
        self.segments = divided;
        self.extents[axis] =
            Extent { low: sides[0], high: sides[1], is_periodic: false, ..self.extents[axis] };
    }
}
