//! Closes the doors and windows between walls.

use glam::DVec2;

use super::{
    area::Area,
    boxes::{Boxes, Budget, around, crossing, grown},
};
use crate::DxfError;

/// The sine of the least turn that is a corner, and no part of a curve.
const SHARP: f64 = 0.5;
/// The cosine of the angle within which two sides are in line.
const IN_LINE: f64 = 0.99;
/// A side is the face of a wall, and not its end, if it is this many times as long as the walls are thick,
const LONGEST_END: f64 = 3.0;
/// or this many times as long as the other sides of a pier.
const PIER_FACE: f64 = 1.5;

/// A four-sided plug that reaches a little into the walls at both ends.
pub(super) struct Threshold {
    pub corners: [DVec2; 4],
    /// A point on the floor at either side.
    pub beside: [DVec2; 2],
}

struct Walls<'a> {
    sides: Vec<[DVec2; 2]>,
    boxes: Boxes,
    gap: f64,
    tolerance: f64,
    budget: &'a Budget,
}

/// An outer corner of a wall, and the way in which one of its sides would go on.
#[derive(Clone, Copy)]
struct Corner {
    point: DVec2,
    onwards: DVec2,
}

pub(super) fn thresholds(
    areas: &[Area],
    gap: f64,
    tolerance: f64,
    budget: &Budget,
) -> Result<Vec<Threshold>, DxfError> {
    let sides: Vec<_> = areas.iter().flat_map(Area::sides).collect();
    let walls = Walls {
        boxes: Boxes::of_segments(sides.iter().copied()),
        sides,
        gap: gap + tolerance,
        tolerance,
        budget,
    };
    let (mut thresholds, mut corners) = (Vec::new(), Vec::new());
    let usual_thickness = Area::thickness(areas);
    let rings = areas.iter().flat_map(|area| {
        let thickness = usual_thickness.max(Area::thickness(std::slice::from_ref(area)));
        area.rings().map(move |ring| (ring, gap.min(LONGEST_END * thickness)))
    });
    for (ring, longest_end) in rings {
        let at = |index: usize| ring[index % ring.len()];
        let along = |index: usize| (at(index + 1) - at(index)).normalize_or_zero();
        let is_outer_corner = |index: usize| along(index - 1).perp_dot(along(index)) > SHARP;
        let length = |index: usize| at(index).distance(at(index + 1));
        let is_end = |index: usize| {
            let is_pier_face = ring.len() == 4 && length(index) > PIER_FACE * length(index + 1);
            length(index) <= longest_end
                && !is_pier_face
                && is_outer_corner(index)
                && is_outer_corner(index + 1)
        };
        for index in ring.len()..2 * ring.len() {
            if is_end(index) {
                let onwards = (along(index - 1) - along(index + 1)).normalize_or(-along(index).perp());
                thresholds.extend(walls.beyond_end([at(index), at(index + 1)], onwards)?);
            } else if is_outer_corner(index) && !is_end(index - 1) {
                corners.extend(
                    [along(index - 1), -along(index)].map(|onwards| Corner { point: at(index), onwards }),
                );
            }
        }
    }
    thresholds.extend(walls.between(&corners)?);
    Ok(thresholds)
}

impl Walls<'_> {
    /// How far the next wall is, if that is within the gap.
    fn distance_from(&self, point: DVec2, direction: DVec2) -> Result<Option<f64>, DxfError> {
        let ray = [point + direction * self.tolerance / 2.0, point + direction * self.gap];
        let near = self.boxes.touching(around(&ray));
        self.budget.spend(4 * near.len())?;
        let shares = near.into_iter().filter_map(|side| crossing(ray, self.sides[side], 0.0));
        Ok(shares.min_by(f64::total_cmp).map(|share| point.distance(ray[0].lerp(ray[1], share))))
    }

    /// Carries the end of a wall on to the next.
    fn beyond_end(&self, [one, other]: [DVec2; 2], onwards: DVec2) -> Result<Option<Threshold>, DxfError> {
        let mut reach: Option<f64> = None;
        for share in [0.02, 0.5, 0.98] {
            reach = reach
                .into_iter()
                .chain(self.distance_from(one.lerp(other, share), onwards)?)
                .reduce(f64::max);
        }
        Ok(reach.map(|reach| self.plug([one, other], onwards, reach)))
    }

    /// For an opening between two corners, such as the mouth of a passage.
    fn between(&self, corners: &[Corner]) -> Result<Vec<Threshold>, DxfError> {
        let boxes = Boxes::new(corners.iter().map(|corner| [corner.point; 2]).collect());
        let mut thresholds = Vec::new();
        for (number, own) in corners.iter().enumerate() {
            let near = boxes.touching(grown([own.point; 2], self.gap));
            self.budget.spend(near.len())?;
            for other in near.into_iter().filter(|&other| other > number).map(|other| corners[other]) {
                let (direction, reach) = (other.point - own.point).normalize_and_length();
                if reach <= self.gap
                    && direction.dot(own.onwards) > IN_LINE
                    && direction.dot(other.onwards) < -IN_LINE
                {
                    let across = direction.perp() * self.tolerance;
                    thresholds.push(self.plug([own.point - across, own.point + across], direction, reach));
                }
            }
        }
        Ok(thresholds)
    }

    fn plug(&self, [one, other]: [DVec2; 2], onwards: DVec2, reach: f64) -> Threshold {
        let [back, forth] = [-self.tolerance, reach + self.tolerance].map(|distance| onwards * distance);
        let outwards = (one - other).normalize_or_zero() * 2.0 * self.tolerance;
        let middle = onwards * reach / 2.0;
        Threshold {
            corners: [one + back, one + forth, other + forth, other + back],
            beside: [one + middle + outwards, other + middle - outwards],
        }
    }
}
