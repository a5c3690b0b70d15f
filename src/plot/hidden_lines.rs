//! Removes the parts of lines that faces cover. The eye is far along Z.

use std::sync::atomic::{AtomicI64, Ordering};

use glam::{DVec3, Vec2, Vec3, Vec3A};

use super::shading::Face;
use crate::clip::RayIndex;

/// A line that is no farther behind a face than this share of the view's size lies on it.
const ON_FACE: f64 = 2e-5;
/// In millimetres. Faces reach this far past their sides, so that no line shows between two.
const SEAM: f64 = 1e-3;
/// A shorter rest of a line is left out.
const SLIVER: f64 = 0.02;
/// How often one view may test a segment against a face.
const MOST_TESTS: i64 = 1_000_000_000;

pub(super) struct Occluders {
    triangles: Vec<[Vec3; 3]>,
    index: RayIndex,
    tolerance: f64,
    tests_left: AtomicI64,
}

impl Occluders {
    pub fn new(faces: &[Face]) -> Self {
        let boxes: Vec<_> = faces
            .iter()
            .map(|&Face { corners: [a, b, c], .. }| [a.min(b).min(c).into(), a.max(b).max(c).into()])
            .collect();
        let reach =
            boxes.iter().flatten().map(|corner: &Vec3A| corner.abs().max_element()).fold(0.0, f32::max);
        let [min, max] = boxes
            .iter()
            .fold([Vec3A::MAX, Vec3A::MIN], |[min, max], [low, high]| [min.min(*low), max.max(*high)]);
        Self {
            triangles: faces.iter().map(|face| face.corners).collect(),
            index: RayIndex::of_boxes(&boxes),
            tolerance: ON_FACE * f64::from((max - min).truncate().length())
                + f64::from(4.0 * f32::EPSILON * reach),
            tests_left: MOST_TESTS.into(),
        }
    }

    pub fn has_given_up(&self) -> bool {
        self.tests_left.load(Ordering::Relaxed) < 0
    }

    pub fn hide(&self, point: Vec3) -> bool {
        !self.covered_shares(point, point).is_empty()
    }

    pub fn visible_parts(&self, start: Vec3, end: Vec3, mut visit: impl FnMut(Vec2, Vec2)) {
        let mut covered = self.covered_shares(start, end);
        let [start, end] = [start, end].map(Vec3::truncate);
        if covered.is_empty() {
            return visit(start, end);
        }
        covered.sort_unstable_by(|one, other| one[0].total_cmp(&other[0]));
        let point = |share: f64| if share >= 1.0 { end } else { start + (end - start) * share as f32 };
        let mut from = 0.0;
        for [low, high] in covered.into_iter().chain([[1.0; 2]]) {
            if (low - from) * f64::from(start.distance(end)) > SLIVER {
                visit(point(from), point(low));
            }
            from = high.max(from);
        }
    }

    /// The stretches of a segment that each face covers.
    fn covered_shares(&self, start: Vec3, end: Vec3) -> Vec<[f64; 2]> {
        let mut covered = Vec::new();
        if self.has_given_up() {
            return covered;
        }
        let [low, high] = [start.min(end) - SEAM as f32, start.max(end) + SEAM as f32];
        let across = (end - start).truncate().perp();
        let may_cover = |[min, max]: [Vec3A; 2]| {
            let [min_2d, max_2d] = [min, max].map(Vec3A::truncate);
            let is_near =
                min_2d.cmple(high.truncate()).all() && max_2d.cmpge(low.truncate()).all() && max.z > low.z;
            is_near
                && across.dot(min_2d.midpoint(max_2d) - start.truncate()).abs()
                    <= across.abs().dot((max_2d - min_2d) / 2.0 + SEAM as f32)
        };
        let mut tests = 0;
        self.index.within(may_cover, |number| {
            tests += 1;
            covered
                .extend(self.covered_by(self.triangles[number as usize], [start.as_dvec3(), end.as_dvec3()]));
        });
        self.tests_left.fetch_sub(tests, Ordering::Relaxed);
        covered
    }

    fn covered_by(&self, triangle: [Vec3; 3], ends: [DVec3; 2]) -> Option<[f64; 2]> {
        let [a, b, c] = triangle.map(|corner| corner.as_dvec3());
        let normal = (b - a).cross(c - a).try_normalize().filter(|normal| normal.z != 0.0)?;
        let turn = normal.z.signum();
        let [mut low, mut high] = [0.0, 1.0_f64];
        // Keeps the stretch where a function that is linear along the segment is positive.
        let mut keep = |[here, there]: [f64; 2]| {
            match (here > 0.0, there > 0.0) {
                (true, true) => {}
                (false, false) => return None,
                (true, false) => high = high.min(here / (here - there)),
                (false, true) => low = (here / (here - there)).max(low),
            }
            (low < high).then_some(())
        };
        keep(ends.map(|end| -turn * normal.dot(end - a) - self.tolerance))?;
        for [from, to] in [[a, b], [b, c], [c, a]].map(|side| side.map(DVec3::truncate)) {
            let inwards = (to - from).perp().try_normalize()? * turn;
            keep(ends.map(|end| inwards.dot(end.truncate() - from) + SEAM))?;
        }
        Some([low, high])
    }
}
