//! Closes whatever is left between a face's triangles and its loops.
//!
//! A cut that divides a segment, two points that fall on one place of the chart, or loops that cross by
//! a hair all leave the triangles with a border that is not quite the loops. The difference between the
//! two is a set of closed rings, and filling those keeps the body closed.

use std::collections::BTreeMap;

use glam::DVec3;

use super::boundary::PointId;
use crate::acis::{budget::Budget, error::Flaw};

/// Directed segments, of which opposite ones cancel.
pub(super) struct Chain(foldhash::HashMap<[PointId; 2], i32>);

impl Chain {
    pub fn with_capacity(segments: usize) -> Self {
        Self(foldhash::HashMap::with_capacity_and_hasher(segments, Default::default()))
    }

    pub fn add(&mut self, [from, to]: [PointId; 2]) {
        if from != to {
            *self.0.entry([from.min(to), from.max(to)]).or_default() += if from < to { 1 } else { -1 };
        }
    }

    /// Triangles whose border is this chain.
    pub fn fill(self, points: &[DVec3], budget: &Budget) -> Result<Vec<[PointId; 3]>, Flaw> {
        let mut onward: BTreeMap<PointId, Vec<PointId>> = BTreeMap::new();
        for ([low, high], count) in self.0.into_iter().filter(|(_, count)| *count != 0) {
            let (from, to) = if count > 0 { (low, high) } else { (high, low) };
            onward.entry(from).or_default().extend(std::iter::repeat_n(to, count.unsigned_abs() as usize));
        }
        // The result must not depend on the order of a hash map.
        onward.values_mut().for_each(|ends| ends.sort_unstable());
        let mut triangles = Vec::new();
        for start in onward.keys().copied().collect::<Vec<_>>() {
            let mut path = vec![start];
            while let Some(next) = onward.get_mut(&path[path.len() - 1]).and_then(Vec::pop) {
                budget.spend_steps(path.len() / 8)?;
                if let Some(first) = path.iter().position(|&point| point == next) {
                    fill_ring(path.split_off(first), points, &mut triangles);
                }
                path.push(next);
            }
        }
        Ok(triangles)
    }
}

/// Cuts off the corner with the nearest neighbours each time, which zips up a thin ring from its tips.
fn fill_ring(mut ring: Vec<PointId>, points: &[DVec3], triangles: &mut Vec<[PointId; 3]>) {
    while ring.len() > 2 {
        let ear = |corner: usize| {
            [corner + ring.len() - 1, corner, corner + 1].map(|index| ring[index % ring.len()])
        };
        let width = |corner: &usize| {
            let [before, _, after] = ear(*corner);
            points[before as usize].distance_squared(points[after as usize])
        };
        let corner = (0..ring.len()).min_by(|a, b| width(a).total_cmp(&width(b))).unwrap_or(0);
        triangles.push(ear(corner));
        ring.remove(corner);
    }
}
