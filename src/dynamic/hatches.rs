//! Has associative hatches follow the entities that bound them.

use std::f64::consts::TAU;

use foldhash::HashMap;
use glam::{DAffine2, DVec2};

use super::rig::{Rig, Step};
use crate::document::{
    Document, DxfHandle, Id, Record,
    entities::{Corner, DxfEntity, HatchEdge, HatchLoop},
};

/// A loop whose corners times the sides of its sources are more than this only moves with its hatch.
const MOST_WORK: usize = 4_000_000;

/// `copies` have taken their own steps.
pub(super) fn follow_boundaries(document: &mut Document, originals: &[Record], copies: &[Id], rig: &Rig) {
    let pairs: HashMap<_, _> =
        originals.iter().zip(copies).map(|(own, &copy)| (own.handle(), (*own, copy))).collect();
    let steps_of = |handle: DxfHandle| rig.tracks.get(&handle).map_or(&[][..], |track| &track.steps);
    let mut work = 0;
    for (original, &copy) in originals.iter().zip(copies) {
        let Some(DxfEntity::Hatch(hatch)) = original.as_entity() else { continue };
        for (number, boundary) in hatch.loops().enumerate() {
            let sources: Vec<_> = boundary.sources().filter_map(|source| pairs.get(&source)).collect();
            let has_moved_alike =
                sources.iter().all(|(source, _)| steps_of(source.handle()) == steps_of(original.handle()));
            let Some(corners) = corners_of(boundary).filter(|_| !has_moved_alike) else { continue };
            let mut sides = Vec::new();
            for (source, moved) in &sources {
                sides.extend(sides_of(*source).into_iter().zip(sides_of(document.record(*moved))));
                work += 1 + corners.len() * sides.len();
                if work > MOST_WORK {
                    return;
                }
            }
            let whole = whole_motion(steps_of(sources[0].0.handle()));
            let (to_block, to_ocs) = (original.ocs(), document.record(copy).ocs().inverse());
            let turn = (to_ocs * to_block).z_axis.z.signum() * whole.matrix2.determinant().signum();
            let follow = |corner: Corner| {
                let old = to_block.transform_point3(corner.position.extend(0.0)).truncate();
                let new = on_moved_sides(old, &sides).unwrap_or(whole.transform_point2(old));
                Corner::at(to_ocs.transform_point3(new.extend(0.0)).truncate())
                    .with_bulge(corner.bulge * turn)
            };
            document.set_hatch_loop(copy, number, &corners.into_iter().map(follow).collect::<Vec<_>>());
        }
    }
}

/// As if each stretch moved all of an entity, which holds for one without sides.
fn whole_motion(steps: &[Step]) -> DAffine2 {
    steps.iter().fold(DAffine2::IDENTITY, |earlier, step| match *step {
        Step::Transform(matrix) => matrix * earlier,
        Step::Stretch(_, offset) => DAffine2::from_translation(offset) * earlier,
    })
}

fn sides_of(source: Record) -> Vec<[DVec2; 2]> {
    let points = source.stretch_points();
    points.iter().zip(points.iter().cycle().skip(1)).map(|(&start, &end)| [start, end]).collect()
}

/// Each side comes as it was and as it is. `None` for a point that is on none.
fn on_moved_sides(point: DVec2, sides: &[([DVec2; 2], [DVec2; 2])]) -> Option<DVec2> {
    let mut holders = sides.iter().filter_map(|&([start, end], moved)| {
        let share = ((point - start).dot(end - start) / start.distance_squared(end)).clamp(0.0, 1.0);
        (start.lerp(end, share).distance(point) <= 1e-6 * start.distance(end)).then_some((share, moved))
    });
    let (share, [start, end]) = holders.next()?;
    let crossing = holders.find_map(|(_, [from, to])| {
        let sine = (end - start).perp_dot(to - from);
        (sine.abs() > 1e-6 * start.distance(end) * from.distance(to))
            .then(|| (from - start).perp_dot(to - from) / sine)
    });
    Some(start.lerp(end, crossing.unwrap_or(share)))
}

/// `None` if it has ellipses or splines.
fn corners_of(boundary: HatchLoop) -> Option<Vec<Corner>> {
    let mut corners: Vec<_> = boundary.corners().collect();
    for edge in boundary.edges() {
        match edge {
            HatchEdge::Line([start, _]) => corners.push(Corner::at(start)),
            HatchEdge::Arc(arc) => {
                let sense = if arc.is_counter_clockwise() { 1.0 } else { -1.0 };
                let start = arc.start_angle().to_radians();
                let half = crate::document::sweep(start, arc.end_angle().to_radians()).min(TAU) / 2.0;
                for angle in [start, start + half] {
                    let position = arc.center() + DVec2::from_angle(sense * angle) * arc.radius();
                    corners.push(Corner::at(position).with_bulge(sense * (half / 4.0).tan()));
                }
            }
            _ => return None,
        }
    }
    Some(corners)
}
