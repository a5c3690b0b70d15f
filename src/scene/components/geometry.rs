//! Reads the meshes and transforms that this crate makes.

use bevy::{
    math::DAffine3,
    mesh::{Indices, PrimitiveTopology, VertexAttributeValues},
    prelude::*,
};

use crate::{
    asset::ATTRIBUTE_MARKS,
    clip::{Primitives, Topology},
};

/// The geometry of a mesh that this crate made, which always is a list with 32-bit indices.
pub(crate) fn primitives(mesh: &Mesh) -> Option<Primitives<'_>> {
    let Ok(Indices::U32(indices)) = mesh.try_indices() else { return None };
    let topology = match mesh.primitive_topology() {
        PrimitiveTopology::PointList => Topology::Points,
        PrimitiveTopology::LineList => Topology::Lines,
        PrimitiveTopology::TriangleList => Topology::Triangles,
        PrimitiveTopology::LineStrip | PrimitiveTopology::TriangleStrip => return None,
    };
    Some(Primitives {
        positions: mesh.try_attribute(Mesh::ATTRIBUTE_POSITION).ok()?.as_float3()?,
        indices,
        topology,
    })
}

/// For each vertex, the distance along its linetype's pattern and its level in the draw order. Surfaces
/// and outlines have none.
pub(crate) fn marks(mesh: &Mesh) -> &[[f32; 2]] {
    match mesh.try_attribute(ATTRIBUTE_MARKS) {
        Ok(VertexAttributeValues::Float32x2(marks)) => marks,
        _ => &[],
    }
}

/// A transform's matrix, computed without further rounding.
pub(crate) fn exact(&Transform { translation, rotation, scale }: &Transform) -> DAffine3 {
    DAffine3::from_scale_rotation_translation(
        scale.as_dvec3(),
        rotation.as_dquat().normalize(),
        translation.as_dvec3(),
    )
}
