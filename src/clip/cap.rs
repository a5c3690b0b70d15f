//! Section caps: the faces where a clip cuts a closed mesh.
//!
//! Each face of the volume (a plane, or the wall over a boundary edge) slices the uncut solid. The
//! slice is filled by the even-odd rule, which leaves its holes open, and is then clipped like any
//! other geometry.

use foldhash::HashMap;
use glam::{DAffine3, DMat3, DVec2, DVec3, Vec3};

use super::{ClipError, ClipVolume, Outcome, Primitives, Solid, Topology, cut};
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

#[cfg(feature = "bevy")]
impl super::Cut {
    /// Adds caps after the kept primitives. Each cap vertex starts as a copy of a
    /// vertex of its solid; the caller then overwrites the last positions and normals.
    pub(crate) fn append_caps(&mut self, caps: &Caps, original_indices: &[u32]) {
        let first = self.vertices.len();
        self.vertices.resize(first + caps.positions.len(), 0);
        for (triangle, &origin) in caps.indices.chunks_exact(3).zip(&caps.origins) {
            let copied = original_indices[3 * origin as usize];
            triangle.iter().for_each(|&corner| self.vertices[first + corner as usize] = copied);
        }
        self.indices.extend(caps.indices.iter().map(|corner| (self.in_ranges + first) as u32 + corner));
        self.origins.extend(&caps.origins);
    }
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
    if !volumes.iter().any(|volume| volume.caps) {
        return Ok(Caps::default());
    }
    caps_of(&Solid::find_all(geometry, group_ends), volumes, most_vertices)
}

/// Finding the solids of a mesh takes far longer than capping them, so a caller may keep them.
pub(crate) fn caps_of<'a>(
    solids: impl IntoIterator<Item = &'a Solid>,
    volumes: &[ClipVolume],
    most_vertices: usize,
) -> Result<Caps, ClipError> {
    let mut out = Caps::default();
    for solid in solids {
        for face in
            volumes.iter().filter(|volume| volume.caps).flat_map(|volume| faces(volume, solid.min, solid.max))
        {
            let Ok((flat, indices)) =
                fill::triangulate(&face.slice(solid), fill::Rule::EvenOdd, most_vertices)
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
            out.origins.resize(out.indices.len() / 3, solid.triangle);
        }
    }
    Ok(out)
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
    fn slice(&self, Solid { points, triangles, .. }: &Solid) -> Vec<Vec<DVec2>> {
        let at = |corner: u32| self.to_face.transform_point3(points[corner as usize].as_dvec3());
        let (axis, offset) = (self.to_face.matrix3.row(2), self.to_face.translation.z);
        let heights = points.iter().map(|point| axis.dot(point.as_dvec3()) + offset);
        if !heights.clone().any(|height| height < -self.margin) {
            return Vec::new();
        }
        let outside: Vec<_> = heights.map(|height| height > self.margin).collect();
        // Each triangle that crosses the plane joins two of its edges, each named by its kept end first.
        let mut links = Vec::<[[u32; 2]; 2]>::new();
        for triangle in triangles {
            let is_out = triangle.map(|corner| outside[corner as usize]);
            if is_out == [is_out[0]; 3] {
                continue;
            }
            let mut crossing = [(0, 1), (1, 2), (2, 0)].into_iter().filter(|&(a, b)| is_out[a] != is_out[b]);
            let mut edge =
                || crossing.next().map(|(a, b)| if is_out[a] { [b, a] } else { [a, b] }.map(|i| triangle[i]));
            links.extend(edge().zip(edge()).map(<[_; 2]>::from));
        }
        // For each edge, a stack of its links: the top one, and below each end of a link the next.
        let mut tops = HashMap::with_capacity_and_hasher(links.len(), Default::default());
        let ends = links.as_flattened().iter().enumerate();
        let below: Vec<_> = ends.map(|(end, &edge)| tops.insert(edge, Some(end)).flatten()).collect();
        let mut pop = |edge: [u32; 2]| {
            let top = tops.get_mut(&edge)?;
            Some(std::mem::replace(top, below[(*top)?])? / 2)
        };
        let (mut used, mut rings) = (vec![false; links.len()], Vec::new());
        for &[mut edge, _] in &links {
            let mut ring = Vec::new();
            while let Some(number) = pop(edge) {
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
