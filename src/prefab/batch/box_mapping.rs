//! Texture coordinates for surfaces: each triangle is seen from the nearest side of a box, which an entity's mapper
//! can place.
//!
//! They are in the block's own units, since a placement can choose the material, and with it the scale.

use glam::{DVec3, Vec3};

use crate::{
    document::{Id, Mapper},
    prefab::Batch,
};

/// Coordinates beyond this would cost the texture its precision, so they count from the batch's origin.
const FAR: f64 = 1e4;

/// One of the six directions along the axes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct BoxSide {
    axis: u8,
    is_negative: bool,
}

impl BoxSide {
    const TOP: Self = Self { axis: 2, is_negative: false };

    fn facing_in(mapper: Option<&Mapper>, normal: Vec3) -> Self {
        match mapper {
            None => Self::facing(normal),
            Some(mapper) if mapper.is_planar => Self::TOP,
            Some(mapper) => {
                let to_map = mapper.to_map.matrix3.inverse().transpose();
                Self::facing((to_map * normal.as_dvec3()).normalize_or_zero().as_vec3())
            }
        }
    }

    fn facing(normal: Vec3) -> Self {
        // The bias decides a face at 45° the same way for all its triangles.
        let axis = (normal.abs() * Vec3::new(1.0, 1.01, 1.02)).max_position();
        Self { axis: axis as u8, is_negative: normal[axis] < 0.0 }
    }

    /// Rightwards and upwards, as seen from outside with Z up.
    fn uv(self, point: Vec3) -> [f32; 2] {
        let sign = if self.is_negative { -1.0 } else { 1.0 };
        match self.axis {
            0 => [sign * point.y, point.z],
            1 => [-sign * point.x, point.z],
            _ => [sign * point.x, point.y],
        }
    }
}

impl Batch {
    /// The texture coordinates at one of its positions, on a face with this normal.
    pub fn uv_at(&self, position: [f32; 3], normal: [f32; 3]) -> [f32; 2] {
        BoxSide::facing(normal.into()).uv(Vec3::from(position) + self.uv_offset())
    }

    fn uv_offset(&self) -> Vec3 {
        DVec3::select(self.origin.abs().cmplt(DVec3::splat(FAR)), self.origin, DVec3::ZERO).as_vec3()
    }

    /// A vertex between triangles that face different sides is doubled.
    pub(in crate::prefab) fn add_box_mapping(&mut self, mappers: &foldhash::HashMap<Id, Mapper>) {
        let offset = self.uv_offset();
        let Self { vertices: out, spans, origin, .. } = self;
        out.uvs = vec![[0.0; 2]; out.positions.len()];
        let mut sides = vec![None; out.positions.len()];
        let mut doubles = foldhash::HashMap::default();
        let mut start = 0;
        for span in spans {
            let mapper = mappers.get(&span.record);
            let in_map = |position: [f32; 3]| match mapper {
                Some(mapper) => {
                    mapper.to_map.transform_point3(*origin + Vec3::from(position).as_dvec3()).as_vec3()
                }
                None => Vec3::from(position) + offset,
            };
            for triangle in &mut out.indices.as_chunks_mut::<3>().0[start..span.end as usize] {
                let normal = triangle.iter().map(|&corner| Vec3::from(out.normals[corner as usize])).sum();
                let side = BoxSide::facing_in(mapper, normal);
                for corner in triangle {
                    let vertex = *corner as usize;
                    let uv = side.uv(in_map(out.positions[vertex]));
                    if *sides[vertex].get_or_insert(side) == side {
                        out.uvs[vertex] = uv;
                        continue;
                    }
                    *corner = *doubles.entry((vertex, side)).or_insert_with(|| {
                        out.positions.push(out.positions[vertex]);
                        out.normals.push(out.normals[vertex]);
                        out.uvs.push(uv);
                        out.uvs.len() as u32 - 1
                    });
                }
            }
            start = span.end as usize;
        }
    }
}
