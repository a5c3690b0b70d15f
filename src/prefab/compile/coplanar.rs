//! Decides which of two faces that overlap in one plane is seen: the later one.
//!
//! The other's batch is drawn a little deeper, which leaves its geometry as it is.

use std::collections::{BTreeMap, BTreeSet};

use glam::{DVec2, DVec3, Vec3};

use super::pass::OpenPrefab;
use crate::{
    parallel,
    prefab::{Batch, BatchKind, Bounds},
};

/// A block with more triangles is a dense mesh, and not walls with windows.
const MOST_TRIANGLES: usize = 100_000;
/// How many pairs of triangles are compared in a block, for each of its triangles.
const COMPARISONS_PER_TRIANGLE: usize = 64;
const DEEPEST: u8 = 7;
/// Planes are one if their normals round to the same at this step, and their distances at this share of the block.
const NORMAL_STEP: f64 = 1e-2;
const DISTANCE_STEP: f64 = 1e-4;
/// Triangles overlap only by more than this share of the block, and only if they are no further apart.
const ROUNDING: f64 = 1e-6;

struct Triangle {
    /// Measured from the middle of the block.
    corners: [DVec3; 3],
    normal: DVec3,
    turn: Turn,
}

/// When a triangle is drawn.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    position: u32,
    batch: usize,
}

pub(super) fn sink_covered_faces(prefabs: &mut [OpenPrefab]) {
    parallel::map_each(prefabs.iter_mut().collect(), |open: &mut OpenPrefab| {
        let depths = depths_of(open.batches());
        for (number, batch) in open.batches_mut().enumerate() {
            batch.depth_steps = depths.get(&number).copied().unwrap_or(0);
        }
    });
}

/// For the batches that cover another or are covered.
fn depths_of<'a>(batches: impl Iterator<Item = &'a Batch>) -> BTreeMap<usize, u8> {
    let faces: Vec<_> = batches
        .enumerate()
        .filter(|(_, batch)| batch.kind == BatchKind::Surface && !batch.has_body)
        .collect();
    let count: usize = faces.iter().map(|(_, batch)| batch.vertices.indices.len() / 3).sum();
    let looks_differ = faces.iter().any(|(_, batch)| batch.style != faces[0].1.style);
    if count > MOST_TRIANGLES || !looks_differ {
        return BTreeMap::new();
    }
    let Some(bounds) = Bounds::around(faces.iter().map(|(_, batch)| batch.bounds())) else {
        return BTreeMap::new();
    };
    let size = bounds.size().length();
    let mut planes = BTreeMap::<_, Vec<_>>::new();
    for triangle in faces.iter().flat_map(|&(number, batch)| triangles(batch, number, bounds.center())) {
        planes.entry(triangle.plane(size)).or_default().push(triangle);
    }
    let mut overlaps = Overlaps { comparisons_left: COMPARISONS_PER_TRIANGLE * count, ..Overlaps::default() };
    for plane in planes.values_mut() {
        if plane.iter().any(|triangle| triangle.turn.batch != plane[0].turn.batch) {
            overlaps.find(plane, ROUNDING * size);
        }
    }
    overlaps.depths()
}

fn triangles(batch: &Batch, number: usize, center: DVec3) -> impl Iterator<Item = Triangle> {
    let indices = batch.vertices.indices.as_chunks::<3>().0;
    indices.iter().enumerate().filter_map(move |(index, corners)| {
        let corners @ [a, b, c] = corners.map(|corner| {
            batch.origin - center + Vec3::from(batch.vertices.positions[corner as usize]).as_dvec3()
        });
        let span = batch.spans.get(batch.spans.partition_point(|span| span.end as usize <= index))?;
        let normal = (b - a).cross(c - a).try_normalize()?;
        // Faces are seen from both sides. No usual wall is square to this direction.
        let normal = normal * normal.dot(DVec3::new(0.31, 0.57, 0.76)).signum();
        Some(Triangle { corners, normal, turn: Turn { position: span.position, batch: number } })
    })
}

impl Triangle {
    fn plane(&self, size: f64) -> [i64; 4] {
        let distance = self.normal.dot(self.corners[0]) / size;
        (self.normal / NORMAL_STEP).extend(distance / DISTANCE_STEP).round().as_i64vec4().to_array()
    }

    /// The least and the greatest of its corners along a direction.
    fn extent(&self, direction: DVec3) -> DVec2 {
        let along = DVec3::from(self.corners.map(|corner| corner.dot(direction)));
        DVec2::new(along.min_element(), along.max_element())
    }

    fn overlaps(&self, other: &Self, rounding: f64) -> bool {
        let shared_length = |direction: DVec3| {
            let [own, others] = [self, other].map(|triangle| triangle.extent(direction));
            own.y.min(others.y) - own.x.max(others.x)
        };
        let sides =
            [self, other].into_iter().flat_map(|Self { corners: [a, b, c], .. }| [b - a, c - b, a - c]);
        let mut across_sides = sides.map(|side| side.cross(self.normal).normalize_or_zero());
        shared_length(self.normal) > -rounding && across_sides.all(|across| shared_length(across) > rounding)
    }
}

#[derive(Default)]
struct Overlaps {
    /// Each pair of batches is here both ways round.
    pairs: BTreeSet<[usize; 2]>,
    /// For each of those batches, its last triangle that overlaps another's.
    last_turns: BTreeMap<usize, Turn>,
    comparisons_left: usize,
}

impl Overlaps {
    /// Sweeps along the plane, so that only neighbours are compared.
    fn find(&mut self, plane: &mut [Triangle], rounding: f64) {
        let along = plane[0].normal.any_orthonormal_vector();
        plane.sort_by(|a, b| a.extent(along).x.total_cmp(&b.extent(along).x));
        for (index, first) in plane.iter().enumerate() {
            let end = first.extent(along).y;
            for second in plane[index + 1..].iter().take_while(|next| next.extent(along).x < end) {
                let Some(left) = self.comparisons_left.checked_sub(1) else { return };
                self.comparisons_left = left;
                if first.turn.batch != second.turn.batch && first.overlaps(second, rounding) {
                    self.add(first.turn, second.turn);
                    self.add(second.turn, first.turn);
                }
            }
        }
    }

    fn add(&mut self, own: Turn, other: Turn) {
        self.pairs.insert([own.batch, other.batch]);
        let last = self.last_turns.entry(own.batch).or_insert(own);
        *last = own.max(*last);
    }

    /// Each batch is one step below the deepest that is over it. Where two cover each other, the last face decides.
    fn depths(&self) -> BTreeMap<usize, u8> {
        let mut turns: Vec<_> = self.last_turns.values().collect();
        turns.sort_unstable();
        let mut depths = BTreeMap::<usize, u8>::new();
        for &Turn { batch, .. } in turns.into_iter().rev() {
            let above =
                self.pairs.range([batch, 0]..[batch + 1, 0]).filter_map(|[_, other]| depths.get(other));
            let depth = above.max().map_or(0, |&deepest| DEEPEST.min(deepest + 1));
            depths.insert(batch, depth);
        }
        depths
    }
}
