//! Flattens an edge. Both of its faces use the same points, which is what closes the mesh.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::DVec3;

use super::fineness::Fineness;
use crate::acis::{body::Edge, budget::Budget, curve::Curve, error::Flaw};

#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub t: f64,
    pub point: DVec3,
}

/// An edge's points, from its start vertex to its end vertex. There are at least two.
pub(super) struct Polyline(pub Vec<Sample>);

/// A face's request to divide one segment of an edge.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Split {
    pub edge: usize,
    pub segment: usize,
    pub parts: usize,
}

impl Polyline {
    pub fn new(edge: &Edge, fineness: Fineness, budget: &Budget) -> Result<Self, Flaw> {
        let (curve, [first, last]) = (&edge.stretch.curve, edge.stretch.range);
        let (low, high) = (first.min(last), first.max(last));
        let mut samples = match curve {
            Curve::Straight { .. } => evenly(curve, low, high, 1, budget)?,
            Curve::Ellipse { major, minor, .. } => {
                let steps = fineness.arc_steps(major.length().max(minor.length()), high - low);
                // Circles that start a quarter turn apart then line up, and each touches its bounds.
                let quarters = (high - low) / FRAC_PI_2;
                let is_in_quarters = (quarters - quarters.round()).abs() < 1e-6;
                let multiple = if is_in_quarters { (quarters.round() as usize).max(1) } else { 1 };
                evenly(curve, low, high, steps.next_multiple_of(multiple), budget)?
            }
            Curve::Helix(_) => {
                let eighths = ((high - low) / TAU * 8.0).ceil().max(1.0) as usize;
                adaptively(curve, &evenly(curve, low, high, eighths, budget)?, fineness, 1, budget)?
            }
            Curve::Spline(spline) => {
                let breaks = spline.knots.breaks(low, high);
                budget.spend_steps(breaks.len() * spline.cost())?;
                let breaks: Vec<_> = breaks.into_iter().map(|t| sample(curve, t)).collect();
                adaptively(curve, &breaks, fineness, spline.cost(), budget)?
            }
        };
        if first > last {
            samples.reverse();
        }
        // A tolerant edge does not quite reach its vertices.
        let end = samples.len() - 1;
        (samples[0].point, samples[end].point) = (edge.ends[0], edge.ends[1]);
        Ok(Self(samples))
    }

    pub fn points(&self) -> impl Iterator<Item = DVec3> {
        self.0.iter().map(|sample| sample.point)
    }

    /// `splits` are those of this edge, in order.
    pub fn split(&mut self, edge: &Edge, splits: &[Split], budget: &Budget) -> Result<(), Flaw> {
        let mut samples = Vec::with_capacity(self.0.len() + splits.len());
        let mut copied = 0;
        for requests in splits.chunk_by(|a, b| a.segment == b.segment) {
            let Split { segment, parts, .. } = requests[requests.len() - 1];
            samples.extend_from_slice(&self.0[copied..=segment]);
            let finer = evenly(&edge.stretch.curve, self.0[segment].t, self.0[segment + 1].t, parts, budget)?;
            samples.extend_from_slice(&finer[1..parts]);
            copied = segment + 1;
        }
        samples.extend_from_slice(&self.0[copied..]);
        self.0 = samples;
        Ok(())
    }
}

fn sample(curve: &Curve, t: f64) -> Sample {
    Sample { t, point: curve.point(t) }
}

fn evenly(curve: &Curve, first: f64, last: f64, steps: usize, budget: &Budget) -> Result<Vec<Sample>, Flaw> {
    budget.spend_vertices(steps)?;
    Ok((0..=steps).map(|step| sample(curve, first + (last - first) * (step as f64 / steps as f64))).collect())
}

/// Halves each smooth piece between `breaks` until it is finer than needed, then leaves out what is not.
fn adaptively(
    curve: &Curve,
    breaks: &[Sample],
    fineness: Fineness,
    cost: usize,
    budget: &Budget,
) -> Result<Vec<Sample>, Flaw> {
    const DEEPEST: u8 = 12;
    let (mut dense, mut pending) = (vec![breaks[0]], Vec::new());
    for &end in &breaks[1..] {
        pending.push((end, 0));
        while let Some((end, depth)) = pending.pop() {
            budget.spend_steps(2 * cost)?;
            let start = dense[dense.len() - 1];
            let middle = sample(curve, start.t.midpoint(end.t));
            let (before, after) = (middle.point - start.point, end.point - middle.point);
            let length = before.length() + after.length();
            let needs_more =
                length > 1e-3 * fineness.sag() && fineness.steps(length, 2.0 * turn(before, after)) > 0.6;
            // The middle of an S-shaped piece lies on its chord, so each is halved at least once.
            if depth == 0 || (needs_more && depth < DEEPEST) {
                pending.extend([(end, depth + 1), (middle, depth + 1)]);
            } else {
                dense.extend([middle, end]);
            }
        }
    }
    Ok(thinned(&dense, fineness))
}

fn thinned(dense: &[Sample], fineness: Fineness) -> Vec<Sample> {
    /// Bounds the cost of testing a run.
    const LONGEST_RUN: usize = 64;
    let is_one_step = |run: &[Sample]| {
        let (start, end) = (run[0].point, run[run.len() - 1].point);
        let chord = (end - start).normalize_or_zero();
        let turns = |step: &[Sample]| turn(step[1].point - step[0].point, chord) > fineness.turn / 2.0;
        let strays = |sample: &Sample| (sample.point - start).cross(chord).length() > fineness.sag();
        !turns(&run[..2]) && !turns(&run[run.len() - 2..]) && !run.iter().any(strays)
    };
    let (mut kept, mut start) = (vec![dense[0]], 0);
    while start + 1 < dense.len() {
        let mut end = start + 1;
        while end + 1 < dense.len() && end - start < LONGEST_RUN && is_one_step(&dense[start..=end + 1]) {
            end += 1;
        }
        kept.push(dense[end]);
        start = end;
    }
    kept
}

/// The angle between two vectors, which is 0 if either has no length.
pub(super) fn turn(before: DVec3, after: DVec3) -> f64 {
    before.cross(after).length().atan2(before.dot(after) + 0.0)
}
