//! Unites rings that cross, and makes holes of those within others.

use glam::DVec2;

use super::{
    area::{Area, Region},
    boxes::{Boxes, Budget, MOST_CROSSINGS, around, crossing, grown},
    network::too_many_crossings,
    ring::{Ring, Side, sides, signed_area, thickness},
};
use crate::DxfError;

const DEEPEST: usize = 256;
/// A ring that crosses a hole and is this many times thinner is a wall in it.
const PARTITION_THICKNESS: f64 = 4.0;

pub(super) fn areas(rings: Vec<Vec<DVec2>>, tolerance: f64, budget: &Budget) -> Result<Vec<Area>, DxfError> {
    let mut sized: Vec<_> = rings.into_iter().map(|ring| (signed_area(&ring).abs(), ring)).collect();
    sized.sort_by(|a, b| b.0.total_cmp(&a.0));
    let rings: Vec<_> = sized.into_iter().map(|(_, ring)| Ring::new(ring)).collect();
    let boxes = Boxes::new(rings.iter().map(|ring| ring.bounds).collect());
    // `None` for one that is drawn again.
    let mut depths = Vec::<Option<usize>>::with_capacity(rings.len());
    let mut levels = Vec::<Region>::new();
    for (number, ring) in rings.iter().enumerate() {
        let near = boxes.touching(grown(ring.bounds, tolerance));
        budget.spend(4 * near.len())?;
        let larger = near
            .into_iter()
            .take_while(|&other| other < number)
            .filter_map(|other| Some((&rings[other], depths[other]?)));
        let depth = depth_among(ring, &larger.collect::<Vec<_>>(), tolerance, budget)?;
        depths.push(depth);
        if let Some(depth) = depth {
            if depth >= DEEPEST {
                return Err(DxfError::Contours(format!(
                    "its curves lie more than {DEEPEST} deep within each other"
                )));
            }
            levels.resize_with(levels.len().max(depth + 1), Region::default);
            levels[depth].add(&ring.corners);
        }
    }
    let mut inner = if levels.len() > 1 { levels.pop().unwrap_or_default() } else { Region::default() };
    while let Some(level) = levels.pop() {
        let areas = level.without(&inner);
        if levels.is_empty() {
            return Ok(areas);
        }
        inner = Region::of(&areas);
    }
    Ok(Vec::new())
}

/// `larger` has the depths of the rings near it.
fn depth_among(
    ring: &Ring,
    larger: &[(&Ring, usize)],
    tolerance: f64,
    budget: &Budget,
) -> Result<Option<usize>, DxfError> {
    let mut depth = 0;
    // The smallest come first, so that the deepest holder is soon found.
    for &(other, own_depth) in larger.iter().rev() {
        if own_depth >= depth {
            budget.spend(ring.corners.len() * other.cost())?;
            if other.holds(ring, tolerance) {
                if ring.holds(other, tolerance) {
                    return Ok(None);
                }
                depth = own_depth + 1;
            }
        }
    }
    let is_wall_in = |&(hole, own_depth): &(&Ring, usize)| {
        own_depth == depth
            && PARTITION_THICKNESS * thickness(&ring.corners) < thickness(&hole.corners)
            && sides(&ring.corners).any(|[a, b]| hole.side_of(a.midpoint(b), tolerance) == Side::Inside)
    };
    Ok(Some(depth + usize::from(depth % 2 == 1 && larger.iter().any(is_wall_in))))
}

/// The overlay has no bound of its own.
pub(super) fn check_crossings<'a>(
    rings: impl Iterator<Item = &'a [DVec2]>,
    budget: &Budget,
) -> Result<(), DxfError> {
    let all: Vec<_> = rings.flat_map(sides).collect();
    let boxes = Boxes::of_segments(all.iter().copied());
    let runs = crate::parallel::map_each(all.chunks(4096).collect(), |run| {
        let mut count = 0;
        for &side in run {
            let near = boxes.touching(around(&side));
            budget.spend(2 * near.len())?;
            count +=
                near.into_iter().filter(|&other| crossing(side, all[other], 0.0).is_some()).count() as u64;
        }
        Ok(count)
    });
    if runs.into_iter().sum::<Result<u64, DxfError>>()? > 2 * MOST_CROSSINGS {
        Err(too_many_crossings())
    } else {
        Ok(())
    }
}
