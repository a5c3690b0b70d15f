//! Smooths faceted meshes: faces that meet at less than the crease angle share their normals.

use std::ops::Range;

use glam::Vec3;

use crate::prefab::Batch;

/// A corner is compared with about this many of those at its position.
const MOST_NEIGHBORS: usize = 64;

/// Vertices that belong to one flat triangle each, three in a row.
pub(in crate::prefab) struct FacetRun {
    pub batch: usize,
    pub vertices: Range<usize>,
}

struct Corner {
    position: [u32; 3],
    batch: u32,
    vertex: u32,
    normal: Vec3,
    /// The triangle's angle here, so that the result does not depend on how a face was divided.
    weight: f32,
}

/// The batches share one origin. Separate entities are smoothed together, since a mesh is often
/// written as one 3DFACE for each face.
pub(in crate::prefab) fn smooth(batches: &mut [Batch], runs: &[FacetRun], crease_degrees: f64) {
    let mut corners = Vec::with_capacity(runs.iter().map(|run| run.vertices.len()).sum());
    for run in runs {
        let vertices = &batches[run.batch].vertices;
        for first in run.vertices.clone().step_by(3) {
            let at = |corner: usize| Vec3::from(vertices.positions[first + corner % 3]);
            corners.extend((0..3).map(|corner| {
                let [next, last] = [1, 2].map(|step| (at(corner + step) - at(corner)).normalize_or_zero());
                Corner {
                    position: (at(corner) + 0.0).to_array().map(f32::to_bits),
                    batch: run.batch as u32,
                    vertex: (first + corner) as u32,
                    normal: vertices.normals[first].into(),
                    weight: next.dot(last).clamp(-1.0, 1.0).acos(),
                }
            }));
        }
    }
    corners.sort_unstable_by_key(|corner| (corner.position, corner.batch, corner.vertex));
    let least_cosine = crease_degrees.clamp(0.0, 180.0).to_radians().cos() as f32 - 1e-6;
    for shared in corners.chunk_by(|a, b| a.position == b.position) {
        let neighbors = shared.iter().step_by(shared.len().div_ceil(MOST_NEIGHBORS));
        for corner in shared {
            let pull = |other: &Corner| match corner.normal.dot(other.normal) {
                cosine if cosine >= least_cosine => other.normal * other.weight,
                // Files do not wind their faces consistently.
                cosine if -cosine >= least_cosine => -other.normal * other.weight,
                _ => Vec3::ZERO,
            };
            let normal = neighbors.clone().map(pull).sum::<Vec3>().normalize_or(corner.normal);
            batches[corner.batch as usize].vertices.normals[corner.vertex as usize] = normal.into();
        }
    }
}
