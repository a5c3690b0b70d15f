//! Tells each vertex of a mesh with tinted parts which span it is from.
//!
//! That goes into the second texture coordinate, which Bevy's own vertex shader passes on. A mesh gets it once.

use bevy::prelude::*;

use crate::{
    asset::{part_numbers, primitives},
    scene::components::{DxfMesh, NumberedMeshes},
};

#[derive(Component, Clone)]
pub(crate) struct HasTintedParts;

type Outdated = (With<HasTintedParts>, Or<(Changed<HasTintedParts>, Changed<Mesh3d>)>);

pub(crate) fn number_parts(
    shown: Query<(&DxfMesh, &Mesh3d), Outdated>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut numbered: ResMut<NumberedMeshes>,
) {
    for (source, handle) in &shown {
        let lacking = meshes.get(handle).filter(|mesh| part_numbers(mesh).is_empty());
        if let Some(numbers) = lacking.and_then(|mesh| numbers_for(mesh, source))
            && let Some(mut mesh) = meshes.get_mut(handle)
        {
            // Bevy's lighting shaders take the first for granted.
            if source.is_surface() && !mesh.contains_attribute(Mesh::ATTRIBUTE_UV_0) {
                mesh.insert_attribute(Mesh::ATTRIBUTE_UV_0, vec![[0.0_f32; 2]; numbers.len()]);
            }
            mesh.insert_attribute(Mesh::ATTRIBUTE_UV_1, numbers);
            numbered.0.insert(handle.id());
        }
    }
}

/// `None` for a mesh that the app has put in the place of the drawing's.
fn numbers_for(mesh: &Mesh, source: &DxfMesh) -> Option<Vec<[f32; 2]>> {
    let geometry = primitives(mesh)?;
    let mut numbers = vec![[0.0; 2]; geometry.positions.len()];
    for (primitive, corners) in geometry.indices.chunks_exact(geometry.topology as usize).enumerate() {
        let number = source.span_at(primitive)? as f32;
        for &corner in corners {
            *numbers.get_mut(corner as usize)? = [number, 0.0];
        }
    }
    Some(numbers)
}
