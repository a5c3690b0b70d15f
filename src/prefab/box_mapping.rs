//! Texture coordinates for surfaces: each triangle is seen from the nearest side of a box.
//!
//! They are in the block's own units, since a placement can choose the material, and with it the scale.

use glam::{DVec3, Vec3};

use super::Batch;

/// Coordinates beyond this would cost the texture its precision, so they count from the batch's origin.
const FAR: f64 = 1e4;

/// One of the six directions along the axes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct BoxSide {
    axis: u8,
    is_negative: bool,
}

impl BoxSide {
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
    pub(super) fn add_box_mapping(&mut self) {
        let (offset, out) = (self.uv_offset(), &mut self.vertices);
        let mut sides = vec![None; out.positions.len()];
        let mut doubles = foldhash::HashMap::default();
        for triangle in out.indices.as_chunks_mut::<3>().0 {
            let side = BoxSide::facing(
                triangle.iter().map(|&corner| Vec3::from(out.normals[corner as usize])).sum(),
            );
            for corner in triangle {
                let vertex = *corner as usize;
                if *sides[vertex].get_or_insert(side) != side {
                    *corner = *doubles.entry((vertex, side)).or_insert_with(|| {
                        out.positions.push(out.positions[vertex]);
                        out.normals.push(out.normals[vertex]);
                        sides.push(Some(side));
                        sides.len() as u32 - 1
                    });
                }
            }
        }
        let uv = |(&position, side): (&[f32; 3], Option<BoxSide>)| {
            side.map_or([0.0; 2], |side| side.uv(Vec3::from(position) + offset))
        };
        out.uvs = out.positions.iter().zip(sides).map(uv).collect();
    }
}
