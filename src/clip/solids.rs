//! Finds the closed surfaces among the triangles of a mesh.

use std::hash::BuildHasher;

use foldhash::HashMap;
use glam::Vec3;

use super::{Primitives, Topology};

/// A closed surface, with one point for each position.
pub(crate) struct Solid {
    pub(super) points: Vec<Vec3>,
    pub(super) triangles: Vec<[u32; 3]>,
    pub(super) min: Vec3,
    pub(super) max: Vec3,
    /// The number of one of its triangles in the mesh.
    pub triangle: u32,
}

impl Solid {
    /// `group_ends` is as for [`caps`](super::caps).
    pub fn find_all(geometry: Primitives, group_ends: &[u32]) -> Vec<Self> {
        const UNUSED: u32 = u32::MAX;
        if geometry.topology != Topology::Triangles {
            return Vec::new();
        }
        let (welded, triangles) = weld(geometry);
        let mut renumbered = vec![UNUSED; welded.len()];
        let gather = |numbers: Vec<usize>| {
            let mut used = Vec::new();
            let mut renumber = |corner: u32| {
                if renumbered[corner as usize] == UNUSED {
                    renumbered[corner as usize] = used.len() as u32;
                    used.push(corner as usize);
                }
                renumbered[corner as usize]
            };
            let triangles = numbers.iter().map(|&number| triangles[number].map(&mut renumber)).collect();
            used.iter().for_each(|&corner| renumbered[corner] = UNUSED);
            let points: Vec<_> = used.iter().map(|&corner| welded[corner]).collect();
            let (min, max) = points
                .iter()
                .fold((Vec3::MAX, Vec3::MIN), |(min, max), &point| (min.min(point), max.max(point)));
            Self { points, triangles, min, max, triangle: numbers[0] as u32 }
        };
        solids(&triangles, welded.len(), group_ends).into_iter().map(gather).collect()
    }
}

/// Whether every edge belongs to an even number of triangles. `corners` are hashes of their positions.
///
/// Paired edges cancel in a running XOR, so this needs no table of edges.
pub(crate) fn is_closed(triangles: impl Iterator<Item = [u64; 3]>) -> bool {
    let edge = |a: u64, b: u64| if a == b { 0 } else { (a | 1).wrapping_mul(b | 1) };
    triangles.fold(0, |sum, [a, b, c]| sum ^ edge(a, b) ^ edge(b, c) ^ edge(c, a)) == 0
}

/// One vertex for each position. A triangle that is not sound collapses to vertex 0.
fn weld(geometry: Primitives) -> (Vec<Vec3>, Vec<[u32; 3]>) {
    let (mut points, mut numbers) = (vec![Vec3::ZERO], HashMap::default());
    let mut number = |index: u32| {
        let point = Some(Vec3::from(*geometry.positions.get(index as usize)?) + 0.0)
            .filter(|point| point.is_finite())?;
        Some(*numbers.entry(point.to_array().map(f32::to_bits)).or_insert_with(|| {
            points.push(point);
            points.len() as u32 - 1
        }))
    };
    let triangle = |t: &[u32]| Some([number(t[0])?, number(t[1])?, number(t[2])?]);
    let triangles = geometry.indices.chunks_exact(3).map(triangle).map(Option::unwrap_or_default).collect();
    (points, triangles)
}

/// The triangle numbers of each closed solid.
fn solids(triangles: &[[u32; 3]], point_count: usize, group_ends: &[u32]) -> Vec<Vec<usize>> {
    let state = foldhash::quality::FixedState::default();
    let closed = |numbers: &[usize]| {
        is_closed(numbers.iter().map(|&n| triangles[n].map(|corner| state.hash_one(corner))))
    };
    let (mut solids, mut loose, mut start) = (Vec::new(), Vec::new(), 0);
    for end in group_ends.iter().map(|&end| (end as usize).min(triangles.len())).chain([triangles.len()]) {
        let mut group: Vec<_> = (start..end).filter(|&number| triangles[number][0] != 0).collect();
        start = start.max(end);
        if !group.is_empty() && closed(&group) { solids.push(group) } else { loose.append(&mut group) }
    }
    let mut leaders: Vec<_> = (0..point_count).collect();
    fn leader(leaders: &mut [usize], point: u32) -> usize {
        let mut point = point as usize;
        while leaders[point] != point {
            leaders[point] = leaders[leaders[point]];
            point = leaders[point];
        }
        point
    }
    for &number in &loose {
        let [a, b, c] = triangles[number].map(|corner| leader(&mut leaders, corner));
        (leaders[b], leaders[c]) = (a, a);
    }
    let mut keyed: Vec<_> =
        loose.into_iter().map(|number| (leader(&mut leaders, triangles[number][0]), number)).collect();
    keyed.sort_unstable();
    let connected = keyed
        .chunk_by(|a, b| a.0 == b.0)
        .map(|part| part.iter().map(|(_, number)| *number).collect::<Vec<_>>());
    solids.extend(connected.filter(|part| closed(part)));
    solids
}
