//! Writes what a drawing shows as binary glTF.

mod glb;
mod materials;
mod meshes;

use bevy::prelude::*;
use gltf_json::{Extras, Index, Node, Scene, scene::UnitQuaternion};
use serde_json::{Map, Value, json};

use self::{glb::Glb, meshes::Meshes};
use super::{
    components::{Derived, DxfAttributes, DxfFrame, DxfInsert, DxfInstance, DxfMesh},
    rendering::FlatMaterial,
};

/// Why a drawing cannot be exported.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ExportError {
    /// The entity is not the root of a drawing that is ready.
    #[error("the entity is not the root of a drawing that is ready")]
    NotReady,
    /// The glyphs of its text have too many vertices.
    #[error("the outlines of its text are over `limits.total_vertices`; hide some layers of text")]
    TooMuchText,
    /// The format cannot hold it.
    #[error("it is over the 4 GiB that a binary glTF file can hold; hide some layers")]
    TooLarge,
}

/// What a drawing shows now, as the bytes of a `.glb` file, in the root's local coordinates.
///
/// It has the hierarchy, the names and the cuts, and meshes stay shared. `docs/viewer.md` lists the extras, and
/// what glTF cannot hold.
pub fn export_glb(world: &World, root: Entity) -> Result<Vec<u8>, ExportError> {
    let instance = world.get::<DxfInstance>(root).filter(|instance| instance.is_ready());
    let (instance, frame) = instance.zip(world.get::<DxfFrame>(root)).ok_or(ExportError::NotReady)?;
    let (mut glb, mut meshes, mut tops) = (Glb::default(), Meshes::default(), Vec::new());
    // Each entity comes with its parent's node.
    let mut pending: Vec<_> = shown_children(world, root).map(|child| (child, None::<Index<Node>>)).collect();
    while let Some((entity, parent)) = pending.pop() {
        let mesh = meshes.add(world, entity, &mut glb)?;
        let index = glb.json.push(Node { mesh, ..node_of(world, entity) });
        match parent {
            Some(parent) => glb.json.nodes[parent.value()].children.get_or_insert_default().push(index),
            None => tops.push(index),
        }
        pending.extend(shown_children(world, entity).map(|child| (child, Some(index))));
    }
    if tops.is_empty() {
        tops.push(glb.json.push(Node::default()));
    }
    let meters_per_unit =
        instance.document().header().meters_per_unit().map(|meters| meters / instance.drawing.unit_scale);
    let about = extras(json!({ "origin": frame.origin().to_array(), "meters_per_unit": meters_per_unit }));
    glb.json.scene = Some(glb.json.push(Scene { nodes: tops, name: None, extensions: None, extras: about }));
    glb.json.asset.generator = Some(env!("CARGO_PKG_NAME").into());
    glb.into_bytes()
}

/// The last comes first. Lineweights, highlights and the symbols of linetypes are left out.
fn shown_children(world: &World, parent: Entity) -> impl Iterator<Item = Entity> {
    let children = world.get::<Children>(parent).into_iter().flatten().rev();
    children.copied().filter(|&child| {
        let child = world.entity(child);
        let is_ornament = child.contains::<MeshMaterial3d<FlatMaterial>>() && !child.contains::<DxfMesh>();
        !is_ornament
            && !child.contains::<Derived>()
            && child.get::<Visibility>().is_some_and(|own| own != Visibility::Hidden)
    })
}

fn node_of(world: &World, entity: Entity) -> Node {
    let mut transform = world.get::<Transform>(entity).copied().unwrap_or_default();
    let mesh = world.get::<DxfMesh>(entity);
    // An attribute's transform shapes the unit square, and its glyphs need none.
    if mesh.is_some_and(|mesh| mesh.unit_square_placement().is_some()) {
        transform = Transform::from_translation(transform.translation);
    }
    let about = match (world.get::<DxfInsert>(entity), mesh) {
        (Some(insert), _) => extras(describe(insert, world.get(entity))),
        (None, Some(mesh)) => extras(json!({ "layer": mesh.layer() })),
        (None, None) => None,
    };
    let Transform { translation, rotation, scale } = transform;
    Node {
        name: world.get::<Name>(entity).map(ToString::to_string),
        translation: (translation != Vec3::ZERO).then_some(translation.into()),
        rotation: (rotation != Quat::IDENTITY)
            .then(|| UnitQuaternion(rotation.normalize().to_array().map(|part| part.clamp(-1.0, 1.0)))),
        scale: (scale != Vec3::ONE).then_some(scale.into()),
        extras: about,
        ..default()
    }
}

fn describe(insert: &DxfInsert, attributes: Option<&DxfAttributes>) -> Value {
    let mut about =
        json!({ "handle": insert.handle().to_string(), "block": insert.block(), "layer": insert.layer() });
    if let Some(attributes) = attributes {
        let values: Map<_, _> =
            attributes.iter().map(|own| (own.tag.clone(), own.value.clone().into())).collect();
        about["attributes"] = values.into();
    }
    about
}

fn extras(value: Value) -> Extras {
    serde_json::value::to_raw_value(&value).ok()
}
