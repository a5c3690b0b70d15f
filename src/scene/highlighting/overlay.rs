//! The mesh and the material of a highlight in 3D.

use bevy::{asset::RenderAssetUsages, mesh::Indices, prelude::*};

use crate::{
    asset::{ATTRIBUTE_TEXT_CORNER, insert_picked, primitives},
    document::DxfHandle,
    prefab::BatchKind,
    scene::{
        components::{DxfMesh, Overlay},
        rendering::{FlatMaterial, MaterialStore, TextShading, Wide, mesh_tag},
    },
};

/// In pixels.
const LINE_WIDTH: f32 = 3.0;
/// A face keeps its shading under a translucent coat.
const FACE_ALPHA: f32 = 0.6;

pub(super) fn add_meshes(
    overlays: Query<(Entity, &Overlay, &ChildOf), Added<Overlay>>,
    marked: Query<(&DxfMesh, &Mesh3d)>,
    (mut meshes, mut store): (ResMut<Assets<Mesh>>, MaterialStore),
    mut commands: Commands,
) {
    for (entity, &Overlay { only, color }, parent) in &overlays {
        let Ok((source, whole)) = marked.get(parent.parent()) else { continue };
        let mesh = match only {
            None => Some(whole.0.clone()),
            Some(handle) => {
                meshes.get(whole).and_then(|mesh| part_of(mesh, source, handle)).map(|part| meshes.add(part))
            }
        };
        let Some(mesh) = mesh else { continue };
        let color = if source.is_surface() { color.with_alpha(FACE_ALPHA) } else { color };
        let mut material = FlatMaterial::new(color, source.nesting.levels);
        material.planes = source.planes.clone();
        let (mut overlay, top) = (commands.entity(entity), source.nesting.levels + 1);
        if source.kind().outlined() == BatchKind::Lines {
            material.width = LINE_WIDTH;
        }
        if source.kind() == BatchKind::Lines {
            overlay.insert(Wide);
        }
        if let Some(text) =
            TextShading::of(source, top, &mut store.images).filter(|_| source.has_text_boxes())
        {
            material = material.with_text(text);
        }
        let level = mesh_tag(source, top);
        overlay.insert((Mesh3d(mesh), MeshMaterial3d(store.flat(material)), level, Pickable::IGNORE));
    }
}

/// The primitives of one entity, if any are left.
fn part_of(mesh: &Mesh, source: &DxfMesh, handle: DxfHandle) -> Option<Mesh> {
    let geometry = primitives(mesh)?;
    let size = geometry.topology as usize;
    let parts = source.parts().into_iter().filter(|part| part.record.handle() == handle);
    let runs =
        parts.flat_map(|part| geometry.indices.get(part.primitives.start * size..part.primitives.end * size));
    let corners: Vec<_> = runs.flatten().map(|&corner| corner as usize).collect();
    let mut part = Mesh::new(mesh.primitive_topology(), RenderAssetUsages::default());
    for attribute in [Mesh::ATTRIBUTE_POSITION, Mesh::ATTRIBUTE_NORMAL, ATTRIBUTE_TEXT_CORNER] {
        let values = mesh.attribute(attribute).and_then(|values| values.as_float3());
        insert_picked(&mut part, attribute, values.unwrap_or_default(), corners.iter().copied());
    }
    part.insert_indices(Indices::U32((0..corners.len() as u32).collect()));
    (!corners.is_empty()).then_some(part)
}
