//! One closed line.

use glam::DVec2;

use super::boxes::{Boxes, Rectangle, around, crossing, grown, nearest_on};
use crate::geometry::fill;

/// A ring with more corners than this has an index of its sides.
const FEW_CORNERS: usize = 64;

pub(super) fn sides(ring: &[DVec2]) -> impl Iterator<Item = [DVec2; 2]> + Clone {
    fill::edges(ring).map(<[DVec2; 2]>::from)
}

/// Positive if it runs counter-clockwise.
pub(super) fn signed_area(ring: &[DVec2]) -> f64 {
    sides(ring).map(|[a, b]| (a - ring[0]).perp_dot(b - ring[0])).sum::<f64>() / 2.0
}

pub(super) fn length(ring: &[DVec2]) -> f64 {
    sides(ring).map(|[a, b]| a.distance(b)).sum()
}

/// The thickness of a long strip with its area and its length.
pub(super) fn thickness(ring: &[DVec2]) -> f64 {
    2.0 * signed_area(ring).abs() / length(ring)
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Inside,
    On,
    Outside,
}

/// A ring that many points are tested against.
pub(super) struct Ring {
    pub corners: Vec<DVec2>,
    pub bounds: Rectangle,
    index: Option<Boxes>,
}

impl Ring {
    pub fn new(corners: Vec<DVec2>) -> Self {
        let index = (corners.len() > FEW_CORNERS).then(|| Boxes::of_segments(sides(&corners)));
        Self { bounds: around(&corners), corners, index }
    }

    /// At least those that touch a rectangle.
    fn sides_near(&self, place: Rectangle) -> impl Iterator<Item = [DVec2; 2]> {
        let (count, found) = (self.corners.len(), self.index.as_ref().map(|index| index.touching(place)));
        let all = 0..if found.is_some() { 0 } else { count };
        all.chain(found.into_iter().flatten())
            .map(move |at| [self.corners[at], self.corners[(at + 1) % count]])
    }

    pub fn side_of(&self, point: DVec2, margin: f64) -> Side {
        let mut is_inside = false;
        for [a, b] in self.sides_near(grown([point, point.with_x(self.bounds[1].x.max(point.x))], margin)) {
            if margin > 0.0 && nearest_on([a, b], point).1 <= margin {
                return Side::On;
            }
            is_inside ^= (a.y > point.y) != (b.y > point.y)
                && point.x < a.x + (point.y - a.y) / (b.y - a.y) * (b.x - a.x);
        }
        if is_inside { Side::Inside } else { Side::Outside }
    }

    /// Whether no part of another is outside it. They may touch.
    pub fn holds(&self, other: &Self, margin: f64) -> bool {
        let [min, max] = grown(self.bounds, margin);
        let leaves = |side @ [a, b]: [DVec2; 2]| {
            [a, a.midpoint(b)].into_iter().any(|point| self.side_of(point, margin) == Side::Outside)
                || self.sides_near(around(&side)).any(|own| crossing(side, own, margin).is_some())
        };
        other.bounds[0].cmpge(min).all()
            && other.bounds[1].cmple(max).all()
            && !sides(&other.corners).any(leaves)
    }

    /// About how many tests one point takes.
    pub fn cost(&self) -> usize {
        self.corners.len().min(FEW_CORNERS + self.corners.len().isqrt())
    }
}
