//! Boxes around consecutive primitives, so that a cut keeps or drops most of them by one test.

use std::ops::Range;

use glam::{Vec3, Vec3A};

use super::Primitives;

/// How many primitives a run has at most,
const RUN: usize = 16;
/// and a group at least.
const LEAST_GROUP: usize = 64;

/// Making these takes about as long as a cut, so a caller may keep them for the next.
pub(crate) struct Runs {
    pub(super) groups: Vec<Group>,
    pub(super) runs: Vec<Run>,
    /// Around all groups.
    pub(super) bounds: [Vec3; 2],
    /// How many positions and indices the geometry had.
    lengths: [usize; 2],
}

/// Consecutive primitives.
pub(super) struct Run {
    pub primitives: Range<u32>,
    pub min: Vec3,
    pub max: Vec3,
    /// All their vertices exist and are finite.
    pub is_sound: bool,
}

/// Consecutive runs that share no vertex with any other.
pub(super) struct Group {
    pub whole: Run,
    pub runs: Range<usize>,
    /// Its vertices are among these,
    pub vertices: Range<u32>,
    /// or are just these.
    pub has_no_gap: bool,
    /// Each corner has the next of those to itself, as in a flat-shaded mesh.
    pub is_unshared: bool,
}

impl Runs {
    pub fn new(geometry: Primitives) -> Self {
        let lengths = [geometry.positions.len(), geometry.indices.len()];
        let mut out = Self { groups: Vec::new(), runs: Vec::new(), bounds: [Vec3::MAX, Vec3::MIN], lengths };
        let size = geometry.topology as usize;
        if !counts_up(geometry.indices, 0) || geometry.indices.len() > geometry.positions.len() {
            out.find_groups(geometry);
            return out;
        }
        let count = geometry.indices.len() / size;
        for start in (0..count).step_by(LEAST_GROUP) {
            let end = (start + LEAST_GROUP).min(count);
            out.add_group(geometry, start..end, (start * size) as u32..(end * size) as u32, true);
        }
        out
    }

    fn find_groups(&mut self, geometry: Primitives) {
        let primitives = geometry.indices.chunks_exact(geometry.topology as usize);
        // For each primitive, the lowest vertex of all that come after it.
        let mut lowest_after = vec![u32::MAX; primitives.len()];
        let mut lowest = u32::MAX;
        for (after, corners) in lowest_after.iter_mut().zip(primitives.clone()).rev() {
            *after = lowest;
            lowest = corners.iter().copied().fold(lowest, u32::min);
        }
        let mut is_used = vec![false; geometry.positions.len()];
        let (mut start, mut highest, mut used) = (0, 0, 0);
        for (end, (corners, &after)) in (1..).zip(primitives.zip(&lowest_after)) {
            for &corner in corners {
                if let Some(is_used) = is_used.get_mut(corner as usize) {
                    used += u32::from(!std::mem::replace(is_used, true));
                    highest = highest.max(corner);
                }
            }
            if (end - start >= LEAST_GROUP && after > highest) || end == lowest_after.len() {
                let vertices = lowest..highest + 1;
                self.add_group(geometry, start..end, vertices.clone(), vertices.len() == used as usize);
                (start, lowest, used) = (end, after, 0);
            }
        }
    }

    pub fn fit(&self, geometry: Primitives) -> bool {
        self.lengths == [geometry.positions.len(), geometry.indices.len()]
    }

    fn add_group(
        &mut self,
        geometry: Primitives,
        primitives: Range<usize>,
        vertices: Range<u32>,
        has_no_gap: bool,
    ) {
        let first = self.runs.len();
        let ends = |start: usize| start as u32..(start + RUN).min(primitives.end) as u32;
        self.runs.extend(primitives.clone().step_by(RUN).map(|start| Run::new(geometry, ends(start))));
        let runs = &self.runs[first..];
        let whole = Run {
            primitives: primitives.start as u32..primitives.end as u32,
            min: runs.iter().map(|run| run.min).fold(Vec3::MAX, Vec3::min),
            max: runs.iter().map(|run| run.max).fold(Vec3::MIN, Vec3::max),
            is_sound: runs.iter().all(|run| run.is_sound),
        };
        let corners = geometry.corners_of(whole.primitives.clone());
        let is_unshared = has_no_gap && counts_up(corners, vertices.start);
        self.bounds = [self.bounds[0].min(whole.min), self.bounds[1].max(whole.max)];
        self.groups.push(Group { whole, runs: first..self.runs.len(), vertices, has_no_gap, is_unshared });
    }
}

impl Run {
    #[inline]
    pub fn new(geometry: Primitives, primitives: Range<u32>) -> Self {
        let (mut min, mut max, mut sum) = (Vec3A::MAX, Vec3A::MIN, Vec3A::ZERO);
        for &corner in geometry.corners_of(primitives.clone()) {
            let point = geometry.positions.get(corner as usize).map_or(Vec3A::NAN, |&point| point.into());
            (min, max, sum) = (point.min(min), point.max(max), sum + point);
        }
        Self { primitives, min: min.into(), max: max.into(), is_sound: sum.is_finite() }
    }
}

/// Without an early exit, the compiler tests many at once.
fn counts_up(indices: &[u32], first: u32) -> bool {
    indices
        .iter()
        .enumerate()
        .fold(0, |wrong, (step, index)| wrong | (index ^ first.wrapping_add(step as u32)))
        == 0
}
