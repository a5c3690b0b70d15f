//! Cuts a ragged area into upright strips, each of which the sweep gets through quickly.
//!
//! The sweep runs up, and at each vertex visits every edge that it is crossing. So its time grows with the square of
//! the corners where those lie side by side.

use std::borrow::Cow;

use glam::DVec2;

use super::{bounds, edges};

/// A strip with fewer corners, or with fewer edges side by side, is quick as it is.
const FEW_CORNERS: usize = 1024;
const FEW_EDGES: f64 = 16.0;
/// A cut has to save this share of the steps, and may add this share of corners.
const LEAST_SAVING: f64 = 0.25;
const MOST_GROWTH: f64 = 0.1;

pub(super) struct Strip<'a> {
    pub rings: Cow<'a, [Vec<DVec2>]>,
    pub corners: usize,
    /// About how many edges the sweep visits.
    pub steps: f64,
}

impl<'a> Strip<'a> {
    pub fn new(rings: Cow<'a, [Vec<DVec2>]>) -> Self {
        let corners = rings.iter().map(Vec::len).sum();
        let steps = corners as f64 * edges_side_by_side(&rings, corners);
        Self { rings, corners, steps }
    }

    pub fn divided(self) -> Vec<Self> {
        let (mut pending, mut strips) = (vec![self], Vec::new());
        while let Some(strip) = pending.pop() {
            match strip.halves() {
                Some(halves) => pending.extend(halves),
                None => strips.push(strip),
            }
        }
        strips
    }

    /// `None` unless that is worth it.
    fn halves(&self) -> Option<[Self; 2]> {
        if self.corners < FEW_CORNERS || self.steps < FEW_EDGES * self.corners as f64 {
            return None;
        }
        let mut xs: Vec<_> = self.rings.iter().flatten().map(|point| point.x).collect();
        let middle = *xs.select_nth_unstable_by(self.corners / 2, f64::total_cmp).1;
        let [left, right] = [-1.0, 1.0].map(|side| {
            let rings = self.rings.iter().map(|ring| beyond(ring, middle, side));
            Self::new(rings.filter(|ring| ring.len() > 2).collect())
        });
        let is_quicker = left.steps + right.steps <= (1.0 - LEAST_SAVING) * self.steps;
        let is_lean = (left.corners + right.corners) as f64 <= (1.0 + MOST_GROWTH) * self.corners as f64;
        (is_quicker && is_lean).then_some([left, right])
    }
}

/// How many edges pass the height of a corner, on average.
fn edges_side_by_side(rings: &[Vec<DVec2>], corners: usize) -> f64 {
    const SAMPLES: usize = 16;
    let all_edges = rings.iter().flat_map(|ring| edges(ring));
    if corners < FEW_CORNERS {
        let (min, max) = bounds(rings.iter().flatten());
        let rise: f64 = all_edges.map(|(from, to)| (from.y - to.y).abs()).sum();
        return if max.y > min.y { rise / (max.y - min.y) } else { 0.0 };
    }
    // An odd step meets both the tips and the roots of teeth.
    let samples = rings.iter().flatten().step_by((corners / SAMPLES) | 1);
    let heights: Vec<_> = samples.map(|corner| corner.y).collect();
    let passed = |(from, to): (DVec2, DVec2)| heights.iter().filter(|&&y| (from.y < y) != (to.y < y)).count();
    all_edges.map(passed).sum::<usize>() as f64 / heights.len() as f64
}

/// The part of a ring on one side of an upright line. It winds round each point there as often as the ring does.
fn beyond(ring: &[DVec2], x: f64, side: f64) -> Vec<DVec2> {
    let is_kept = |point: DVec2| (point.x - x) * side > 0.0;
    let mut part = Vec::new();
    for (from, to) in edges(ring) {
        part.extend(is_kept(from).then_some(from));
        if is_kept(from) != is_kept(to) {
            part.push(from.lerp(to, (x - from.x) / (to.x - from.x)).with_x(x));
        }
    }
    part
}
