//! Section caps: the faces where a clip cuts a closed mesh.
//!
//! Each face of the volume (a plane, or the wall over a boundary edge) slices the uncut solid. The
//! slice is filled by the even-odd rule, which leaves its holes open, and is then clipped like any
//! other geometry.

use std::hash::BuildHasher;

use foldhash::HashMap;
use glam::{DAffine3, DMat3, DVec2, DVec3, Vec3};

use super::{ClipError, ClipVolume, Outcome, Primitives, Topology, cut};
use crate::geometry::fill;

/// Triangles that close the cuts in a mesh, in its coordinates. They face what was cut away.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Caps {
    /// The vertices.
    pub positions: Vec<[f32; 3]>,
    /// A normal for each vertex.
    pub normals: Vec<[f32; 3]>,
    /// Three for each triangle.
    pub indices: Vec<u32>,
    /// For each triangle, the number of a triangle of the solid that it closes.
    pub origins: Vec<u32>,
}

impl Caps {
    #[cfg(feature = "bevy")]
    pub(crate) fn append(&mut self, other: Self) {
        self.indices.extend(other.indices.iter().map(|index| index + self.positions.len() as u32));
        self.positions.extend(other.positions);
        self.normals.extend(other.normals);
        self.origins.extend(other.origins);
    }
}

/// Whether every edge belongs to an even number of triangles. `corners` are hashes of their positions.
///
/// Paired edges cancel in a running XOR, so this needs no table of edges.
pub(crate) fn is_closed(triangles: impl Iterator<Item = [u64; 3]>) -> bool {
    let edge = |a: u64, b: u64| if a == b { 0 } else { (a | 1).wrapping_mul(b | 1) };
    triangles.fold(0, |sum, [a, b, c]| sum ^ edge(a, b) ^ edge(b, c) ^ edge(c, a)) == 0
}

/// The caps for those of the volumes that ask for them.
///
/// `group_ends` divides the triangles into consecutive objects. A closed object is one solid, even
/// if it has several shells. What is left over forms solids where it connects into closed surfaces.
pub fn caps(
    geometry: Primitives,
    group_ends: &[u32],
    volumes: &[ClipVolume],
    most_vertices: usize,
) -> Result<Caps, ClipError> {
    let mut out = Caps::default();
    if geometry.topology != Topology::Triangles || !volumes.iter().any(|volume| volume.caps) {
        return Ok(out);
    }
    let (points, triangles) = weld(geometry);
    for solid in solids(&triangles, points.len(), group_ends) {
        let triangles: Vec<_> = solid.iter().map(|&number| triangles[number]).collect();
        let corners = triangles.iter().flatten().map(|&corner| points[corner as usize]);
        let (min, max) =
            corners.fold((Vec3::MAX, Vec3::MIN), |(min, max), point| (min.min(point), max.max(point)));
        for volume in volumes.iter().filter(|volume| volume.caps) {
            for face in faces(volume, min, max) {
                let rings = face.slice(&points, &triangles);
                let Ok((flat, indices)) = fill::triangulate(&rings, fill::Rule::EvenOdd, most_vertices)
                else {
                    continue;
                };
                face.add_cap(
                    &flat,
                    indices,
                    volumes,
                    most_vertices.saturating_sub(out.positions.len()),
                    &mut out,
                )?;
                out.origins.resize(out.indices.len() / 3, solid[0] as u32);
            }
        }
    }
    Ok(out)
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

/// One face of a volume.
struct Face {
    /// From the geometry's coordinates to those in which the face is z = 0, with the kept side below.
    to_face: DAffine3,
    /// A wall runs along X from 0 to this.
    length: Option<f64>,
    margin: f64,
}

/// The faces of a volume that may cross a box.
fn faces(volume: &ClipVolume, min: Vec3, max: Vec3) -> Vec<Face> {
    let margins = volume.margins(min, max);
    let face = |origin: DVec3, along: DVec3, outward: DVec3, length, margin| {
        let frame =
            DAffine3::from_mat3_translation(DMat3::from_cols(along, outward.cross(along), outward), origin);
        let to_face = frame.inverse() * volume.to_clip;
        let center = to_face.transform_point3(min.midpoint(max).as_dvec3());
        let half = to_face.matrix3.abs() * (max - min).as_dvec3() / 2.0;
        let is_beside = Option::is_some_and(length, |length: f64| {
            (center.x - length / 2.0).abs() > half.x + length / 2.0
        });
        (center.z.abs() < half.z && !is_beside).then_some(Face { to_face, length, margin })
    };
    let planes =
        [(volume.front, DVec3::Z), (volume.back, DVec3::NEG_Z)].into_iter().filter(|(z, _)| z.is_finite());
    let mut faces: Vec<_> =
        planes.filter_map(|(z, outward)| face(DVec3::Z * z, DVec3::X, outward, None, margins.y)).collect();
    let Some(region) = &volume.region else { return faces };
    for (start, end) in
        fill::edges(&region.outline).map(|(start, end)| (start - region.center, end - region.center))
    {
        let (along, length) = (end - start).normalize_and_length();
        let is_left_kept = region.locate(start.midpoint(end) + along.perp() * length * 1e-6, DVec2::ZERO)
            == volume.kept_leaf();
        let outward = if is_left_kept { -along.perp() } else { along.perp() };
        faces.extend(face(
            start.extend(0.0),
            along.extend(0.0),
            outward.extend(0.0),
            Some(length),
            margins.x,
        ));
    }
    faces
}

impl Face {
    /// The rings in which the face's plane cuts a closed surface.
    fn slice(&self, points: &[Vec3], triangles: &[[u32; 3]]) -> Vec<Vec<DVec2>> {
        let at = |corner: u32| self.to_face.transform_point3(points[corner as usize].as_dvec3());
        // Each triangle that crosses the plane joins two of its edges, each named by its kept end first.
        let (mut links, mut reaches_in) = (Vec::<[[u32; 2]; 2]>::new(), false);
        for triangle in triangles {
            let heights = triangle.map(|corner| at(corner).z);
            reaches_in |= heights.iter().any(|&z| z < -self.margin);
            let is_out = heights.map(|z| z > self.margin);
            let mut crossing = [(0, 1), (1, 2), (2, 0)].into_iter().filter(|&(a, b)| is_out[a] != is_out[b]);
            let mut edge =
                || crossing.next().map(|(a, b)| if is_out[a] { [b, a] } else { [a, b] }.map(|i| triangle[i]));
            links.extend(edge().zip(edge()).map(<[_; 2]>::from));
        }
        let mut waiting: HashMap<[u32; 2], Vec<usize>> = HashMap::default();
        for (number, link) in links.iter().enumerate() {
            link.iter().for_each(|&edge| waiting.entry(edge).or_default().push(number));
        }
        let (mut used, mut rings) = (vec![!reaches_in; links.len()], Vec::new());
        for &[mut edge, _] in &links {
            let mut ring = Vec::new();
            while let Some(number) = waiting.get_mut(&edge).and_then(Vec::pop) {
                if !std::mem::replace(&mut used[number], true) {
                    let [inner, outer] = edge.map(at);
                    ring.push(inner.lerp(outer, (inner.z / (inner.z - outer.z)).max(0.0)).truncate());
                    edge = links[number][usize::from(links[number][0] == edge)];
                }
            }
            rings.extend((ring.len() > 2).then_some(ring));
        }
        rings
    }

    fn add_cap(
        &self,
        flat: &[DVec2],
        mut indices: Vec<u32>,
        volumes: &[ClipVolume],
        room: usize,
        out: &mut Caps,
    ) -> Result<(), ClipError> {
        let from_face = self.to_face.inverse();
        if indices.is_empty() || !from_face.is_finite() {
            return Ok(());
        }
        if from_face.matrix3.determinant() < 0.0 {
            indices.reverse();
        }
        let mut positions: Vec<_> =
            flat.iter().map(|p| from_face.transform_point3(p.extend(0.0)).as_vec3().into()).collect();
        let mut volumes = volumes.to_vec();
        volumes.extend(self.length.map(|length| ClipVolume {
            region: None,
            to_clip: DAffine3::from_mat3(DMat3::from_cols(DVec3::Z, DVec3::X, DVec3::Y)) * self.to_face,
            inverted: false,
            front: length,
            back: 0.0,
            caps: false,
            travel: DVec2::ZERO,
        }));
        match cut(
            Primitives { positions: &positions, indices: &indices, topology: Topology::Triangles },
            &volumes,
            room,
        )? {
            Outcome::Whole => {}
            Outcome::Nothing => return Ok(()),
            Outcome::Cut(cut) => (positions, indices) = (cut.interpolate(&positions), cut.indices),
        }
        let normal = self.to_face.matrix3.row(2).normalize_or_zero().as_vec3();
        out.indices.extend(indices.into_iter().map(|index| index + out.positions.len() as u32));
        out.positions.append(&mut positions);
        out.normals.resize(out.positions.len(), normal.into());
        Ok(())
    }
}
