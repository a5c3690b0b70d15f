//! Text is boxes while it has a material that can fill them in, and outlines with any other.

use bevy::{camera::primitives::Aabb, ecs::query::QueryData, mesh::MeshTag, prelude::*};

use super::palette::blend_order;
use crate::scene::{
    components::{DxfMesh, MeshSource, ShapeSource, TextMesh},
    rendering::{BlendOrder, FlatMaterial, mesh_tag},
};

#[derive(QueryData)]
#[query_data(mutable)]
pub(super) struct Text {
    source: &'static mut DxfMesh,
    material: Option<&'static MeshMaterial3d<FlatMaterial>>,
    mesh: Option<&'static mut Mesh3d>,
    shapes: Option<&'static mut ShapeSource>,
    tag: Option<&'static mut MeshTag>,
    blend_order: Option<&'static mut BlendOrder>,
    transform: &'static mut Transform,
    visibility: &'static mut Visibility,
    bounds: Option<&'static mut Aabb>,
}

type Outdated = (With<TextMesh>, Or<(Changed<TextMesh>, Changed<MeshMaterial3d<FlatMaterial>>)>);

pub(super) fn follow_materials(
    changed: Query<Entity, Outdated>,
    mut recoated: RemovedComponents<MeshMaterial3d<FlatMaterial>>,
    mut texts: Query<Text, With<TextMesh>>,
    (materials, mut meshes): (Res<Assets<FlatMaterial>>, ResMut<Assets<Mesh>>),
) {
    for entity in changed.iter().chain(recoated.read()) {
        let Ok(mut text) = texts.get_mut(entity) else { continue };
        let material = text.material.and_then(|material| materials.get(material));
        let wants_boxes = material.is_some_and(|material| material.has_text_of(&text.source));
        if wants_boxes != text.source.has_text_boxes() {
            text.change_form(wants_boxes, &mut meshes);
        }
    }
}

impl TextItem<'_, '_> {
    fn change_form(&mut self, to_boxes: bool, meshes: &mut Assets<Mesh>) -> Option<()> {
        let batch = self.source.batch()?;
        let (content, mesh) = if to_boxes {
            (MeshSource::Batch(batch.clone()), batch.mesh())
        } else {
            (MeshSource::Outlines(batch.clone()), &batch.make_outlines(&self.source.library)?.mesh)
        };
        let uncut = mesh.handle(meshes).clone();
        if let Some(shapes) = &mut self.shapes {
            shapes.uncut = uncut;
        } else if let Some(mesh) = &mut self.mesh {
            mesh.0 = uncut;
        }
        // Any clip cuts the new mesh later in this frame.
        let source = &mut *self.source;
        let was_in_square = source.unit_square_placement().is_some();
        (source.content, source.cut) = (content, None);
        source.set_hidden(source.is_hidden, false, &mut self.visibility);
        if was_in_square || source.unit_square_placement().is_some() {
            *self.transform = source.transform_at(self.transform.translation);
        }
        if let Some(tag) = &mut self.tag {
            **tag = mesh_tag(source, source.level());
        }
        if let Some(order) = &mut self.blend_order {
            **order = blend_order(source)?;
        }
        **self.bounds.as_mut()? = source.bounds()?;
        Some(())
    }
}
