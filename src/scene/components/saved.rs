//! This crate's components in saved scenes.
//!
//! Scenes name a type by its path, so each reflected type has a `type_path` that outlasts any move of its module.

use std::any::TypeId;

use bevy::{
    prelude::*,
    reflect::{ReflectDeserialize, erased_serde},
};
use serde::{Serialize, Serializer};

use super::{DxfInsert, DxfMaterials, DxfMesh};

/// Types, each with its module below `bevy_dxf::scene` in format version 1, and from version 2 on.
const MOVED: [(&str, &str, &str); 9] = [
    ("DxfAttributes", "::components", "::components::insert"),
    ("DxfFrame", "::components", "::components::root"),
    ("DxfHighlight", "::highlight", "::highlighting"),
    ("DxfLayers", "::layers", "::components::layers"),
    ("DxfPicking", "::pick", "::picking"),
    ("DxfRoot", "::components", "::components::root"),
    ("DxfShapes", "::shapes", "::components::overrides"),
    ("DxfSpawnBudget", "", "::components::pace"),
    ("DxfStyle", "::styling", "::components::style"),
];

/// The text of a scene that any release has saved, as this one reads it. A current scene stays as it is.
pub fn migrate_scene(text: &str) -> String {
    MOVED.iter().fold(text.to_owned(), |text, (name, old, new)| {
        let [old, new] = [old, new].map(|module| format!("\"bevy_dxf::scene{module}::{name}\""));
        text.replace(&old, &new)
    })
}

/// What a saved [`DxfInsert`] or [`DxfMesh`] is read as, since those are of no use without their loaded drawing.
/// So is [`DxfMaterials`], whose materials can be of any type.
#[derive(Component, Reflect)]
#[reflect(Component)]
#[type_path = "bevy_dxf::scene::components::saved"]
struct Unloaded;

impl Serialize for DxfInsert {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_unit()
    }
}

impl Serialize for DxfMesh {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_unit()
    }
}

impl Serialize for DxfMaterials {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_unit()
    }
}

pub(super) fn register(app: &mut App) {
    app.register_type::<Unloaded>().add_observer(|added: On<Add, Unloaded>, mut commands: Commands| {
        commands.entity(added.entity).try_remove::<Unloaded>();
    });
    let mut registry = app.world().resource::<AppTypeRegistry>().write();
    for id in [TypeId::of::<DxfInsert>(), TypeId::of::<DxfMesh>(), TypeId::of::<DxfMaterials>()] {
        if let Some(registration) = registry.get_mut(id) {
            registration.insert(ReflectDeserialize { func: read_as_unloaded });
        }
    }
}

fn read_as_unloaded(saved: &mut dyn erased_serde::Deserializer) -> erased_serde::Result<Box<dyn Reflect>> {
    erased_serde::deserialize::<()>(saved)?;
    Ok(Box::new(Unloaded))
}
