//! A first look at each block: its draw order, and roughly where its content lies.

use glam::DVec3;

use super::{Bounds, Model};
use crate::{
    document::{Block, DxfHandle, Id, Record, entity_ocs, is_acis_type},
    geometry::{in_range, stand_ins},
    parallel,
};

/// A block with more entities than this is divided into regions, each with its own batches.
const REGION_ENTITIES: usize = 20_000;
/// How many tilted planes of one block its lines are matched against.
const MOST_PLANES: usize = 64;

pub(super) struct Contents {
    /// The entities, in draw order.
    pub entities: Vec<Id>,
    /// The positions of the INSERTs and VIEWPORTs among them.
    pub placements: Vec<u32>,
    pub lights: Vec<Id>,
    pub regions: Vec<Region>,
    pub reach: f64,
    pub planes: Vec<(DVec3, f64)>,
    /// Entities that an MTEXT draws as part of itself.
    pub stand_ins: foldhash::HashSet<Id>,
}

/// Entities that lie near each other.
pub(super) struct Region {
    /// Positions in [`Contents::entities`], ascending.
    pub members: Vec<u32>,
    /// A point among them, if any says where it is.
    pub center: Option<DVec3>,
}

pub(super) fn scan(model: &Model) -> Vec<Contents> {
    parallel::map(model.prefabs.len(), |number| scan_block(model.block(&model.prefabs[number])))
}

/// What one thread finds in a run of a block's entities.
#[derive(Default)]
struct Findings {
    /// For each region.
    members: Vec<Vec<u32>>,
    placements: Vec<u32>,
    lights: Vec<Id>,
    planes: Vec<(DVec3, f64)>,
    stand_ins: Vec<Id>,
}

fn scan_block(block: Block) -> Contents {
    let document = block.record().document();
    let entities = in_draw_order(block);
    let depth = entities.len().div_ceil(REGION_ENTITIES).next_power_of_two().ilog2();
    // Past 16 regions, they grow as well as multiply: each costs meshes, and a pass over the file's memory.
    let depth = depth.min(4) + depth.saturating_sub(4) / 2;
    // An odd step does not fall in with a repeating sequence of entities.
    let sample = entities.iter().step_by((entities.len() >> (depth + 9)) | 1).map(|&id| document.record(id));
    let anchors: Vec<_> = sample.clone().filter_map(anchor).collect();
    let line_ends = sample.filter(|record| record.kind() == "LINE").filter_map(|line| line.tags().point(11));
    let reach =
        Bounds::of(anchors.iter().copied().chain(line_ends.filter(|&end| in_range(end)))).size().length();
    let (splits, mut regions) = divide(anchors, depth);

    let runs: Vec<_> = entities.chunks(REGION_ENTITIES).collect();
    let findings = parallel::map(runs.len(), |run| {
        let mut found = Findings { members: vec![Vec::new(); regions.len()], ..Findings::default() };
        for (position, &id) in ((run * REGION_ENTITIES) as u32..).zip(runs[run]) {
            let record = document.record(id);
            let (point, mut node) = (anchor(record), 0);
            while let Some(&(axis, at)) = splits.get(node) {
                node = 2 * node + 1 + usize::from(point.is_some_and(|point| point[axis] >= at));
            }
            found.members[node - splits.len()].push(position);
            match (record.kind(), point) {
                ("INSERT" | "MINSERT" | "VIEWPORT", _) => found.placements.push(position),
                ("LIGHT", _) => found.lights.push(id),
                ("MTEXT", _) => found.stand_ins.extend(stand_ins(record).map(Record::id)),
                ("HATCH" | "MPOLYGON" | "SOLID" | "TRACE", Some(point)) => {
                    let normal = entity_ocs(record.tags()).z_axis;
                    add_plane(&mut found.planes, (normal, normal.dot(point)));
                }
                _ => {}
            }
        }
        found
    });
    let (mut placements, mut planes, mut stand_ins) = (Vec::new(), Vec::new(), foldhash::HashSet::default());
    let mut lights = Vec::new();
    for found in findings {
        lights.extend(found.lights);
        regions.iter_mut().zip(found.members).for_each(|(region, members)| region.members.extend(members));
        placements.extend(found.placements);
        stand_ins.extend(found.stand_ins);
        found.planes.into_iter().for_each(|plane| add_plane(&mut planes, plane));
    }
    Contents {
        entities,
        placements,
        lights,
        regions,
        reach: if reach > 0.0 { reach } else { 10.0 },
        planes,
        stand_ins,
    }
}

fn add_plane(planes: &mut Vec<(DVec3, f64)>, plane: (DVec3, f64)) {
    let is_known =
        |known: &(DVec3, f64)| known.0 == plane.0 && (known.1 - plane.1).abs() <= 1e-9 * plane.1.abs();
    if plane.0.z.abs() != 1.0 && planes.len() < MOST_PLANES && !planes.iter().any(is_known) {
        planes.push(plane);
    }
}

/// File order, unless a SORTENTSTABLE gives entities other handles to sort by.
fn in_draw_order(block: Block) -> Vec<Id> {
    let mut entities: Vec<_> = block.entities().map(Record::id).collect();
    let table = block.record().extension_dictionary().and_then(|dictionary| dictionary.get("ACAD_SORTENTS"));
    let pairs = table.into_iter().flat_map(|table| table.tags().groups(331)).filter_map(|pair| {
        Some((
            DxfHandle::from_text(pair.text(331)?)?,
            DxfHandle::from_text(pair.text(5)?).unwrap_or(DxfHandle(u64::MAX)),
        ))
    });
    let sort_handles: foldhash::HashMap<_, _> = pairs.collect();
    if !sort_handles.is_empty() {
        entities.sort_by_cached_key(|&id| {
            let handle = block.record().document().record(id).handle();
            sort_handles.get(&handle).copied().unwrap_or(handle)
        });
    }
    entities
}

/// A point on or near an entity, found without drawing it.
fn anchor(record: Record) -> Option<DVec3> {
    let tags = record.tags();
    let in_ocs = |point: DVec3| entity_ocs(tags).transform_point3(point);
    let point = match record.kind() {
        "LINE" => tags.point(10)?,
        "LWPOLYLINE" => in_ocs(tags.point2(10)?.extend(tags.real(38).unwrap_or(0.0))),
        "CIRCLE" | "ARC" | "TEXT" | "ATTDEF" | "SOLID" | "TRACE" => in_ocs(tags.point(10)?),
        "HATCH" | "MPOLYGON" => in_ocs(tags.starting_at(92).point2(10)?.extend(tags.real(30).unwrap_or(0.0))),
        "POLYLINE" => {
            let vertex = record.parts("VERTEX").next()?.tags().point(10)?;
            if tags.flags(70) & 88 != 0 {
                vertex
            } else {
                in_ocs(vertex.with_z(tags.real(30).unwrap_or(vertex.z)))
            }
        }
        // What these draw can be anywhere.
        "INSERT" | "MINSERT" | "LIGHT" => return None,
        kind if is_acis_type(kind) => return None,
        _ => tags.point(10).or_else(|| tags.point(11))?,
    };
    Some(point).filter(|&point| in_range(point))
}

/// The median of each coordinate, which no stray entity can pull away from the rest.
pub(super) fn median(mut points: Vec<DVec3>) -> Option<DVec3> {
    let middle = points.len().checked_sub(1)? / 2;
    let along = |axis| points.select_nth_unstable_by(middle, |a, b| a[axis].total_cmp(&b[axis])).1[axis];
    Some(DVec3::from_array([0, 1, 2].map(along)))
}

/// A k-d tree over a sample of points, and an empty region for each of its leaves.
///
/// Each split is an axis and a coordinate. The children of split `n` are `2n + 1` and `2n + 2`.
fn divide(sample: Vec<DVec3>, depth: u32) -> (Vec<(usize, f64)>, Vec<Region>) {
    let (mut cells, mut splits) = (vec![sample], Vec::new());
    for _ in 0..depth {
        let halve = |mut cell: Vec<DVec3>| {
            let axis = Bounds::of(cell.iter().copied()).size().max_position();
            cell.sort_unstable_by(|a, b| a[axis].total_cmp(&b[axis]));
            let upper = cell.split_off(cell.len() / 2);
            splits.push((axis, upper.first().map_or(0.0, |point| point[axis])));
            [cell, upper]
        };
        cells = cells.into_iter().flat_map(halve).collect();
    }
    (splits, cells.into_iter().map(|cell| Region { members: Vec::new(), center: median(cell) }).collect())
}
