//! A first look at each block: its draw order, and roughly where its content lies.

use glam::DVec3;

use super::remote::{Cluster, Outlier, clusters};
use crate::{
    document::{Block, Document, Id, Record, entities::DxfEntity},
    geometry::in_range,
    parallel,
    prefab::Bounds,
    prefab::bounds::median,
};

/// A block with more entities than this is divided into regions, each with its own batches.
const REGION_ENTITIES: usize = 20_000;
/// Regions are jobs. Those of elaborate entities are kept to about this many tags, so that no thread is left with
/// much when the others have ended.
const REGION_TAGS: usize = 100_000;
/// Smaller regions than this would cost more than their entities.
const LEAST_REGION_ENTITIES: u64 = 16;
/// How many entities are looked at to divide a block.
const SAMPLES_PER_REGION: usize = 512;
const SAMPLES_PER_SMALL_REGION: usize = 32;
/// How many entities one thread scans at a time.
const RUN: usize = 5_000;
/// How many tilted planes of one block its lines are matched against.
const MOST_PLANES: usize = 64;
/// How many entities are fetched from memory at a time.
const PRELOAD: usize = 64;

#[derive(Default)]
pub(in crate::prefab) struct Contents {
    /// The entities, in draw order.
    pub entities: Vec<Id>,
    /// The positions of the INSERTs and VIEWPORTs among them.
    pub placements: Vec<u32>,
    pub lights: Vec<Id>,
    pub has_bodies: bool,
    pub regions: Vec<RegionPlan>,
    pub reach: f64,
    pub planes: Vec<(DVec3, f64)>,
    /// Entities that an MTEXT draws as part of itself.
    pub stand_ins: foldhash::HashSet<Id>,
}

/// Entities that lie near each other.
pub(in crate::prefab) struct RegionPlan {
    /// Positions in [`Contents::entities`], ascending.
    pub members: Vec<u32>,
    /// A point among them, if any says where it is.
    pub center: Option<DVec3>,
    /// They lie far from the rest of the block.
    pub is_remote: bool,
    /// What may be among them. `None` admits all.
    cluster: Option<Cluster>,
}

impl RegionPlan {
    pub fn of(members: Vec<u32>, center: Option<DVec3>) -> Self {
        Self { members, center, is_remote: false, cluster: None }
    }

    /// An empty one for what lies near these points.
    fn around(sample: Vec<DVec3>) -> Self {
        let cluster = Cluster::among(&sample);
        let center = cluster
            .zip(median(sample))
            .map(|(cluster, median)| if cluster.holds(median) { median } else { cluster.center });
        Self { members: Vec::new(), center, is_remote: false, cluster }
    }
}

impl Contents {
    /// For a loop over some positions, which is at `index`. Those of a large block lie far apart in memory.
    #[inline]
    pub fn preload(&self, document: &Document, positions: &[u32], index: usize) {
        if index.is_multiple_of(PRELOAD) && self.regions.len() > 1 {
            document.preload(
                positions[index..].iter().take(PRELOAD).map(|&position| self.entities[position as usize]),
            );
        }
    }
}

/// What one thread finds in a run of a block's entities.
#[derive(Default)]
struct Findings {
    /// For each region.
    members: Vec<Vec<u32>>,
    outliers: Vec<Outlier>,
    placements: Vec<u32>,
    lights: Vec<Id>,
    has_bodies: bool,
    planes: Vec<(DVec3, f64)>,
    stand_ins: Vec<Id>,
}

pub(super) fn scan(block: Block, region_entities: Option<u64>) -> Contents {
    let document = block.record().document();
    let entities = block.draw_order();
    let usual_depth = halvings(document, &entities);
    let (anchors, reach) = sample(document, &entities, SAMPLES_PER_REGION << usual_depth);
    let (splits, mut regions) = match region_entities {
        None => divide(anchors, usual_depth),
        Some(size) => {
            let count = (entities.len() as u64).div_ceil(size.max(LEAST_REGION_ENTITIES)).next_power_of_two();
            let samples = (SAMPLES_PER_SMALL_REGION * count as usize).max(SAMPLES_PER_REGION);
            divide(spread(document, &entities, samples).filter_map(position_of).collect(), count.ilog2())
        }
    };

    let runs: Vec<_> = entities.chunks(RUN).collect();
    let findings = parallel::map(runs.len(), |run| {
        let mut found = Findings { members: vec![Vec::new(); regions.len()], ..Findings::default() };
        for (position, &id) in ((run * RUN) as u32..).zip(runs[run]) {
            let Some(entity) = document.record(id).as_entity() else { continue };
            // Without a size of their own, regions leave all INSERTs together.
            let point = if region_entities.is_some() { position_of(entity) } else { anchor(entity) };
            let mut node = 0;
            while let Some(&(axis, at)) = splits.get(node) {
                node = 2 * node + 1 + usize::from(point.is_some_and(|point| point[axis] >= at));
            }
            let region = node - splits.len();
            match point.filter(|&point| regions[region].cluster.is_some_and(|cluster| !cluster.holds(point)))
            {
                Some(anchor) => found.outliers.push(Outlier { position, anchor }),
                None => found.members[region].push(position),
            }
            match (entity, point) {
                (DxfEntity::Insert(_) | DxfEntity::Viewport(_), _) => found.placements.push(position),
                (DxfEntity::Light(_), _) => found.lights.push(id),
                (DxfEntity::Body(_), _) => found.has_bodies = true,
                (DxfEntity::MText(mtext), _) => {
                    let columns = mtext.linked_columns().map(|column| column.record());
                    found.stand_ins.extend(mtext.linked_frames().chain(columns).map(Record::id));
                }
                (DxfEntity::Hatch(_) | DxfEntity::Solid(_), Some(point)) => {
                    let normal = entity.record().extrusion();
                    add_plane(&mut found.planes, (normal, normal.dot(point)));
                }
                _ => {}
            }
        }
        found
    });
    let (mut placements, mut planes, mut stand_ins) = (Vec::new(), Vec::new(), foldhash::HashSet::default());
    let (mut lights, has_bodies) = (Vec::new(), findings.iter().any(|found| found.has_bodies));
    let mut outliers = Vec::new();
    for found in findings {
        outliers.extend(found.outliers);
        lights.extend(found.lights);
        regions.iter_mut().zip(found.members).for_each(|(region, members)| region.members.extend(members));
        placements.extend(found.placements);
        stand_ins.extend(found.stand_ins);
        found.planes.into_iter().for_each(|plane| add_plane(&mut planes, plane));
    }
    for (center, members) in clusters(outliers) {
        regions.push(RegionPlan { members, center: Some(center), is_remote: true, cluster: None });
    }
    Contents { entities, placements, lights, has_bodies, regions, reach, planes, stand_ins }
}

/// The rough size of a block.
pub(super) fn reach_of(block: Block) -> f64 {
    let document = block.record().document();
    let entities = block.draw_order();
    sample(document, &entities, SAMPLES_PER_REGION << halvings(document, &entities)).1
}

/// About `count` of the entities, from all over the list.
fn spread<'a>(
    document: &'a Document,
    entities: &[Id],
    count: usize,
) -> impl Iterator<Item = DxfEntity<'a>> + Clone {
    // An odd step does not fall in with a repeating sequence of entities.
    let ids = entities.iter().step_by((entities.len() / count) | 1);
    ids.filter_map(|&id| document.record(id).as_entity())
}

/// The anchors of about `count` of the entities, and how far those reach.
fn sample(document: &Document, entities: &[Id], count: usize) -> (Vec<DVec3>, f64) {
    let sample = spread(document, entities, count);
    let anchors: Vec<_> = sample.clone().filter_map(anchor).collect();
    let line_ends =
        sample.filter_map(|entity| if let DxfEntity::Line(line) = entity { Some(line.end()) } else { None });
    let reach =
        Bounds::of(anchors.iter().copied().chain(line_ends.filter(|&end| in_range(end)))).size().length();
    (anchors, if reach > 0.0 { reach } else { 10.0 })
}

/// Its anchor, or else where it places its block.
pub(super) fn position_of(entity: DxfEntity) -> Option<DVec3> {
    match entity {
        DxfEntity::Insert(insert) => Some(insert.placement().position).filter(|&point| in_range(point)),
        _ => anchor(entity),
    }
}

/// How often a block with these entities is halved into regions.
fn halvings(document: &Document, entities: &[Id]) -> u32 {
    /// One entity in this many has its tags counted. A prime does not fall in with a repeating sequence.
    const STEP: usize = 101;
    if entities.len() <= REGION_ENTITIES {
        return 0;
    }
    let tags =
        STEP * entities.iter().step_by(STEP).map(|&id| document.record(id).tags().len()).sum::<usize>();
    let by_tags = tags.div_ceil(REGION_TAGS).next_power_of_two().ilog2();
    let by_entities = entities.len().div_ceil(REGION_ENTITIES).next_power_of_two().ilog2();
    // Past 16 regions, they grow as well as multiply: each costs meshes, and a pass over the file's memory.
    by_entities.max(by_tags).min(4) + by_entities.saturating_sub(4) / 2
}

pub(super) fn add_plane(planes: &mut Vec<(DVec3, f64)>, plane: (DVec3, f64)) {
    let is_known =
        |known: &(DVec3, f64)| known.0 == plane.0 && (known.1 - plane.1).abs() <= 1e-9 * plane.1.abs();
    if plane.0.z.abs() != 1.0 && planes.len() < MOST_PLANES && !planes.iter().any(is_known) {
        planes.push(plane);
    }
}

#[inline(always)]
fn anchor(entity: DxfEntity) -> Option<DVec3> {
    entity.anchor().filter(|&point| in_range(point))
}

/// A k-d tree over a sample of points, and an empty region for each of its leaves.
///
/// Each split is an axis and a coordinate. The children of split `n` are `2n + 1` and `2n + 2`.
fn divide(sample: Vec<DVec3>, depth: u32) -> (Vec<(usize, f64)>, Vec<RegionPlan>) {
    let (mut cells, mut splits) = (vec![sample], Vec::new());
    for _ in 0..depth {
        let halve = |mut cell: Vec<DVec3>| {
            let axis = Bounds::of(cell.iter().copied()).size().max_position();
            let middle = cell.len() / 2;
            if !cell.is_empty() {
                cell.select_nth_unstable_by(middle, |a, b| a[axis].total_cmp(&b[axis]));
            }
            let upper = cell.split_off(middle);
            splits.push((axis, upper.first().map_or(0.0, |point| point[axis])));
            [cell, upper]
        };
        cells = cells.into_iter().flat_map(halve).collect();
    }
    (splits, cells.into_iter().map(RegionPlan::around).collect())
}

#[cfg(test)]
mod tests {
    use glam::dvec3;

    use super::*;
    use crate::document::{Draft, Placement};

    #[test]
    fn a_block_of_only_inserts_is_divided_too() {
        let mut document = Document::default();
        document.add_block("Door", DVec3::ZERO).unwrap();
        for index in 0..1024 {
            let placement = Placement::at(dvec3(f64::from(index % 32), f64::from(index / 32), 0.0));
            document.add(document.model_space().handle(), Draft::insert("Door", placement)).unwrap();
        }
        let regions = scan(document.model_space(), Some(64)).regions;
        let largest = regions.iter().map(|region| region.members.len()).max();
        assert!(largest <= Some(2 * 64), "one region has {largest:?}");
    }
}
