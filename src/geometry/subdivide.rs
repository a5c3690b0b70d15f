//! Catmull–Clark subdivision with creases.

use foldhash::HashMap;
use glam::DVec3;

type EdgeKey = [u32; 2];

pub(super) struct Cage {
    pub points: Vec<DVec3>,
    pub faces: Vec<Vec<u32>>,
    /// For how many more levels an edge stays sharp. A negative number means for all.
    creases: HashMap<EdgeKey, f64>,
}

struct Edge {
    ends: EdgeKey,
    face_sum: DVec3,
    face_count: u32,
}

/// What surrounds a point.
#[derive(Clone, Copy, Default)]
struct Ring {
    face_sum: DVec3,
    faces: f64,
    neighbour_sum: DVec3,
    neighbours: f64,
    sharp_sum: DVec3,
    sharp_edges: u32,
}

fn key(a: u32, b: u32) -> EdgeKey {
    [a.min(b), a.max(b)]
}

impl Cage {
    pub fn new(
        points: Vec<DVec3>,
        faces: Vec<Vec<u32>>,
        creases: impl Iterator<Item = (EdgeKey, f64)>,
    ) -> Self {
        let creases =
            creases.filter(|(_, crease)| *crease != 0.0).map(|([a, b], crease)| (key(a, b), crease));
        Self { points, faces, creases: creases.collect() }
    }

    pub fn corner_count(&self) -> usize {
        self.faces.iter().map(Vec::len).sum()
    }

    pub fn has_creases(&self) -> bool {
        !self.creases.is_empty()
    }

    /// The new points are the moved old ones, then one for each face, then one for each edge.
    pub fn subdivided(&self) -> Self {
        let at = |index: u32| self.points[index as usize];
        let first_edge_point = (self.points.len() + self.faces.len()) as u32;
        let mut rings = vec![Ring::default(); self.points.len()];
        let (mut centers, mut faces) = (Vec::new(), Vec::new());
        let (mut edges, mut edge_numbers) = (Vec::<Edge>::new(), HashMap::default());
        for face in &self.faces {
            let center = face.iter().map(|&index| at(index)).sum::<DVec3>() / face.len() as f64;
            let mut edge_points = Vec::with_capacity(face.len());
            for (&a, &b) in face.iter().zip(face.iter().cycle().skip(1)) {
                let number = *edge_numbers.entry(key(a, b)).or_insert_with(|| {
                    edges.push(Edge { ends: key(a, b), face_sum: DVec3::ZERO, face_count: 0 });
                    edges.len() - 1
                });
                edges[number].face_sum += center;
                edges[number].face_count += 1;
                rings[a as usize].face_sum += center;
                rings[a as usize].faces += 1.0;
                edge_points.push(first_edge_point + number as u32);
            }
            let center_point = (self.points.len() + centers.len()) as u32;
            centers.push(center);
            let before = |corner: usize| edge_points[(corner + face.len() - 1) % face.len()];
            faces.extend((0..face.len()).map(|i| vec![face[i], edge_points[i], center_point, before(i)]));
        }

        let (mut edge_points, mut creases) = (Vec::new(), HashMap::default());
        for (number, Edge { ends: ends @ [a, b], face_sum, face_count }) in (first_edge_point..).zip(edges) {
            let crease = self.creases.get(&ends).copied();
            let is_sharp = crease.is_some() || face_count != 2;
            edge_points.push(if is_sharp { at(a).midpoint(at(b)) } else { (at(a) + at(b) + face_sum) / 4.0 });
            for (end, other) in [(a, b), (b, a)] {
                let ring = &mut rings[end as usize];
                ring.neighbour_sum += at(other);
                ring.neighbours += 1.0;
                if is_sharp {
                    ring.sharp_sum += at(other);
                    ring.sharp_edges += 1;
                }
                let left = crease.filter(|crease| !(0.0..=1.0).contains(crease));
                creases.extend(left.map(|crease| (key(end, number), crease - 1.0)));
            }
        }

        let moved = self.points.iter().zip(rings).map(|(&point, ring)| match ring.sharp_edges {
            0 | 1 if ring.faces > 0.0 => {
                let n = ring.neighbours;
                (ring.face_sum / ring.faces + ring.neighbour_sum / n + point * (n - 2.0)) / n
            }
            2 if ring.faces > 1.0 => (ring.sharp_sum + 6.0 * point) / 8.0,
            _ => point,
        });
        Self { points: moved.chain(centers).chain(edge_points).collect(), faces, creases }
    }
}
