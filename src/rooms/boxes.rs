//! Finds what lies near a place, within a bound on the work.

use std::sync::atomic::{AtomicU64, Ordering};

use glam::{DVec2, Vec3A};

use crate::{DxfError, clip::RayIndex, geometry::fill};

/// About three seconds of tests.
const MOST_STEPS: u64 = 300_000_000;
pub(super) const MOST_CROSSINGS: u64 = 1_000_000;

/// The lowest and the highest corner.
pub(super) type Rectangle = [DVec2; 2];

pub(super) fn around<'a>(points: impl IntoIterator<Item = &'a DVec2>) -> Rectangle {
    fill::bounds(points).into()
}

pub(super) fn grown([min, max]: Rectangle, margin: f64) -> Rectangle {
    [min - margin, max + margin]
}

#[derive(Default)]
pub(super) struct Budget(AtomicU64);

impl Budget {
    pub fn spend(&self, steps: usize) -> Result<(), DxfError> {
        if self.0.fetch_add(steps as u64, Ordering::Relaxed) > MOST_STEPS {
            return Err(DxfError::Contours(format!(
                "too many of its curves lie over each other, for {MOST_STEPS} tests"
            )));
        }
        Ok(())
    }
}

pub(super) struct Boxes {
    origin: DVec2,
    boxes: Vec<Rectangle>,
    index: RayIndex,
}

/// Rounded outwards.
fn in_f32([min, max]: Rectangle, origin: DVec2) -> [Vec3A; 2] {
    let [min, max] = [min, max].map(|corner| Vec3A::from((corner - origin).as_vec2().extend(0.0)));
    [min - min.abs() * f32::EPSILON, max + max.abs() * f32::EPSILON]
}

impl Boxes {
    pub fn new(boxes: Vec<Rectangle>) -> Self {
        let origin = boxes.get(boxes.len() / 2).map_or(DVec2::ZERO, |middle| middle[0]);
        let index = RayIndex::of_boxes(&boxes.iter().map(|&own| in_f32(own, origin)).collect::<Vec<_>>());
        Self { origin, boxes, index }
    }

    pub fn of_segments(segments: impl Iterator<Item = [DVec2; 2]>) -> Self {
        Self::new(segments.map(|[a, b]| [a.min(b), a.max(b)]).collect())
    }

    /// The numbers of those that touch a rectangle, in order.
    pub fn touching(&self, wanted: Rectangle) -> Vec<usize> {
        let ([min, max], mut found) = (in_f32(wanted, self.origin), Vec::new());
        self.index.within(
            |[low, high]| low.cmple(max).all() && high.cmpge(min).all(),
            |number| {
                let [low, high] = self.boxes[number as usize];
                if low.cmple(wanted[1]).all() && high.cmpge(wanted[0]).all() {
                    found.push(number as usize);
                }
            },
        );
        found.sort_unstable();
        found
    }
}

/// How far along a segment its nearest point to another is, from 0 to 1, and the distance to that.
pub(super) fn nearest_on([start, end]: [DVec2; 2], point: DVec2) -> (f64, f64) {
    let share = ((point - start).dot(end - start) / start.distance_squared(end).max(f64::MIN_POSITIVE))
        .clamp(0.0, 1.0);
    (share, start.lerp(end, share).distance(point))
}

/// How far along the first segment the second crosses it. An end within `margin` of the other's line only touches.
pub(super) fn crossing(one: [DVec2; 2], other: [DVec2; 2], margin: f64) -> Option<f64> {
    let sides = |[start, end]: [DVec2; 2], ends: [DVec2; 2]| {
        let along = (end - start).normalize_or_zero();
        Some(ends.map(|point| along.perp_dot(point - start)))
            .filter(|&[a, b]| a.min(b) < -margin && a.max(b) > margin)
    };
    sides(one, other).and_then(|_| sides(other, one)).map(|[start, end]| start / (start - end))
}
