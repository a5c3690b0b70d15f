//! A batch's vertices as a Bevy mesh, and back.

use bevy::{
    asset::RenderAssetUsages,
    mesh::{Indices, MeshVertexAttribute, PrimitiveTopology, VertexAttributeValues, VertexFormat},
    prelude::*,
};

use super::deferred::Deferred;
use crate::{
    clip::{Primitives, Topology},
    prefab::Vertices,
};

// Other materials than `FlatMaterial` pass over these, as they would not over texture coordinates.
/// [`Vertices::levels`].
pub(crate) const ATTRIBUTE_LEVEL: MeshVertexAttribute =
    MeshVertexAttribute::new("DxfLevel", 0x6478_665f_6c65_766c, VertexFormat::Float32);
/// [`Vertices::distances`].
pub(crate) const ATTRIBUTE_DISTANCE: MeshVertexAttribute =
    MeshVertexAttribute::new("DxfDistance", 0x6478_665f_6469_7374, VertexFormat::Float32x2);
/// [`Vertices::text_corners`].
pub(crate) const ATTRIBUTE_TEXT_CORNER: MeshVertexAttribute =
    MeshVertexAttribute::new("DxfTextCorner", 0x6478_665f_7465_7874, VertexFormat::Float32x3);

pub(crate) fn primitive_topology(topology: Topology) -> PrimitiveTopology {
    match topology {
        Topology::Points => PrimitiveTopology::PointList,
        Topology::Lines => PrimitiveTopology::LineList,
        Topology::Triangles => PrimitiveTopology::TriangleList,
    }
}

pub(super) fn deferred_mesh(vertices: Vertices, topology: Topology) -> Deferred<Mesh> {
    Deferred::new(move || mesh(vertices, topology))
}

pub(super) fn mesh(vertices: Vertices, topology: Topology) -> Mesh {
    let Vertices { positions, normals, levels, distances, uvs, text_corners, indices } = vertices;
    let mut mesh = Mesh::new(primitive_topology(topology), RenderAssetUsages::default());
    mesh.insert_attribute(Mesh::ATTRIBUTE_POSITION, positions);
    mesh.insert_indices(Indices::U32(indices));
    let optional: [(_, VertexAttributeValues); _] = [
        (Mesh::ATTRIBUTE_NORMAL, normals.into()),
        (Mesh::ATTRIBUTE_UV_0, uvs.into()),
        (ATTRIBUTE_LEVEL, levels.into()),
        (ATTRIBUTE_DISTANCE, distances.into()),
        (ATTRIBUTE_TEXT_CORNER, text_corners.into()),
    ];
    for (attribute, values) in optional.into_iter().filter(|(_, values)| !values.is_empty()) {
        mesh.insert_attribute(attribute, values);
    }
    mesh
}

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

/// [`Vertices::normals`].
pub(crate) fn normals(mesh: &Mesh) -> &[[f32; 3]] {
    mesh.try_attribute(Mesh::ATTRIBUTE_NORMAL)
        .ok()
        .and_then(VertexAttributeValues::as_float3)
        .unwrap_or_default()
}

/// [`Vertices::levels`].
pub(crate) fn levels(mesh: &Mesh) -> &[f32] {
    match mesh.try_attribute(ATTRIBUTE_LEVEL) {
        Ok(VertexAttributeValues::Float32(levels)) => levels,
        _ => &[],
    }
}

/// [`Vertices::distances`].
pub(crate) fn distances(mesh: &Mesh) -> &[[f32; 2]] {
    pairs(mesh, ATTRIBUTE_DISTANCE)
}

/// For each vertex of a mesh with tinted parts: the number of its span, and 0.
pub(crate) fn part_numbers(mesh: &Mesh) -> &[[f32; 2]] {
    pairs(mesh, Mesh::ATTRIBUTE_UV_1)
}

fn pairs(mesh: &Mesh, attribute: MeshVertexAttribute) -> &[[f32; 2]] {
    match mesh.try_attribute(attribute) {
        Ok(VertexAttributeValues::Float32x2(pairs)) => pairs,
        _ => &[],
    }
}

/// Gives a mesh the values of some vertices of another, if that has any.
pub(crate) fn insert_picked<T: Copy>(
    mesh: &mut Mesh,
    attribute: MeshVertexAttribute,
    values: &[T],
    vertices: impl Iterator<Item = usize>,
) where
    Vec<T>: Into<VertexAttributeValues>,
{
    if !values.is_empty() {
        mesh.insert_attribute(attribute, vertices.map(|vertex| values[vertex]).collect::<Vec<_>>());
    }
}
