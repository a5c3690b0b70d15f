//! A first look at each block: its draw order, and roughly where its content lies.

use glam::{DVec2, DVec3};

use super::{Bounds, Model};
use crate::{
    document::{Block, DxfHandle, Id, Record, entity_ocs},
    geometry::{stand_ins, in_range},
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
    pub regions: Vec<Region>,
    pub reach: f64,
    pub planes: Vec<(DVec3, f64)>,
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

fn scan_block(block: Block) -> Contents {
    let document = block.record().document();
    let entities = in_draw_order(block);
    let chunks: Vec<_> = entities.chunks(REGION_ENTITIES).collect();
    let scanned = parallel::map(chunks.len(), |chunk| {
        let (mut anchors, mut placements, mut planes) =
            (Vec::with_capacity(chunks[chunk].len()), Vec::new(), Vec::new());
        for (position, &id) in ((chunk * REGION_ENTITIES) as u32..).zip(chunks[chunk]) {
            let record = document.record(id);
            let (kind, point) = (record.kind(), anchor(record));
            anchors.push((point, position));
            match (kind, point) {
                ("INSERT" | "MINSERT" | "VIEWPORT", _) => placements.push(position),
                ("HATCH" | "MPOLYGON" | "SOLID" | "TRACE", Some(point)) => {
                    let normal = entity_ocs(record.tags()).z_axis;
                    add_plane(&mut planes, (normal, normal.dot(point)));
                }
                _ => {}
            }
        }
        (anchors, placements, planes)
    });
    let (mut located, mut lost) = (Vec::with_capacity(entities.len()), Vec::new());
    let (mut placements, mut planes) = (Vec::new(), Vec::new());
    for (anchors, more_placements, more_planes) in scanned {
        for (point, position) in anchors {
            match point {
                Some(point) => located.push((point, position)),
                None => lost.push(position),
            }
        }
        placements.extend(more_placements);
        more_planes.into_iter().for_each(|plane| add_plane(&mut planes, plane));
    }
    let mut regions = regions(&located);
    regions[0].members.extend(lost);
    regions[0].members.sort_unstable();
    let lines =
        entities.iter().take(1000).map(|&id| document.record(id)).filter(|record| record.kind() == "LINE");
    let line_ends = lines.filter_map(|line| line.tags().point(11)).filter(|&point| in_range(point));
    let reach = Bounds::of(located.iter().map(|(point, _)| *point).chain(line_ends)).size().length();
    Contents { entities, placements, regions, reach: if reach > 0.0 { reach } else { 10.0 }, planes }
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
    let (mut entities, mut parts) = (Vec::new(), foldhash::HashSet::default());
    for entity in block.entities() {
        entities.push(entity.id());
        if entity.kind() == "MTEXT" {
            parts.extend(stand_ins(entity).map(Record::id));
        }
    }
    if !parts.is_empty() {
        entities.retain(|id| !parts.contains(id));
    }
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
        "INSERT" | "MINSERT" => return None,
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

/// Divides entities by a k-d tree that is built on a sample of them.
fn regions(located: &[(DVec3, u32)]) -> Vec<Region> {
    let depth = located.len().div_ceil(REGION_ENTITIES).next_power_of_two().ilog2();
    let step = (located.len() >> (depth + 8)).max(1);
    let mut cells = vec![located.iter().step_by(step).map(|(point, _)| *point).collect::<Vec<_>>()];
    // Stored as a heap: the children of split `n` are `2n + 1` and `2n + 2`.
    let mut splits = Vec::new();
    for _ in 0..depth {
        cells = (cells.into_iter())
            .flat_map(|mut cell| {
                let size = Bounds::of(cell.iter().copied()).size();
                let axis = DVec2::new(size.x, size.y).max_position();
                cell.sort_unstable_by(|a, b| a[axis].total_cmp(&b[axis]));
                let upper = cell.split_off(cell.len() / 2);
                splits.push((axis, upper.first().map_or(0.0, |point| point[axis])));
                [cell, upper]
            })
            .collect();
    }
    let mut regions: Vec<_> =
        cells.into_iter().map(|cell| Region { members: Vec::new(), center: median(cell) }).collect();
    for &(point, position) in located {
        let mut node = 0;
        while let Some(&(axis, at)) = splits.get(node) {
            node = 2 * node + 1 + usize::from(point[axis] >= at);
        }
        regions[node - splits.len()].members.push(position);
    }
    regions
}
