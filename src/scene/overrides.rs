//! The user's own materials and scenes in place of a drawing's.

use std::sync::Arc;

use bevy::{platform::collections::HashMap, prelude::*};

use crate::document::DxfColor;

/// Puts a material of any type on an entity, and takes it off again.
#[derive(Clone)]
pub(super) struct CustomMaterial {
    pub insert: Arc<dyn Fn(&mut EntityWorldMut) + Send + Sync>,
    pub remove: fn(&mut EntityWorldMut),
}

impl CustomMaterial {
    fn new<M: Material>(material: Handle<M>) -> Self {
        Self {
            insert: Arc::new(move |entity| _ = entity.insert(MeshMaterial3d(material.clone()))),
            remove: |entity| _ = entity.remove::<MeshMaterial3d<M>>(),
        }
    }
}

/// On a drawing's root: materials for the meshes of a layer or of a colour. A layer's wins.
///
/// They apply to lines too. Those have no surface normals, so they need an unlit material.
#[derive(Component, Clone, Default)]
pub struct DxfMaterials {
    layers: HashMap<String, CustomMaterial>,
    colors: HashMap<[u8; 3], CustomMaterial>,
}

impl DxfMaterials {
    /// Uses a material for what is effectively on a layer.
    pub fn with_layer<M: Material>(mut self, layer: &str, material: Handle<M>) -> Self {
        self.layers.insert(layer.to_lowercase(), CustomMaterial::new(material));
        self
    }

    /// Uses a material for what has this colour once it is inherited. An index matches its RGB value.
    pub fn with_color<M: Material>(mut self, color: DxfColor, material: Handle<M>) -> Self {
        self.colors.insert(color.to_rgb(), CustomMaterial::new(material));
        self
    }

    pub(super) fn get(&self, layer: &str, color: DxfColor) -> Option<&CustomMaterial> {
        self.layers.get(&layer.to_lowercase()).or_else(|| self.colors.get(&color.to_rgb()))
    }
}

/// On a drawing's root: scenes to spawn in place of blocks. Changing it spawns the drawing again.
///
/// Each INSERT keeps its transform, its attributes and its clip. The scene is taken to be Y-up and in
/// Bevy's units, as a glTF scene is, with its origin at the block's base point.
#[derive(Component, Clone, Debug, Default)]
pub struct DxfReplacements {
    scenes: HashMap<String, (Handle<WorldAsset>, Transform)>,
}

impl DxfReplacements {
    /// Replaces the block of this name, whatever its case.
    pub fn with(self, block: &str, scene: Handle<WorldAsset>) -> Self {
        self.with_transform(block, scene, Transform::IDENTITY)
    }

    /// Replaces a block with a scene that is first moved, turned or scaled.
    pub fn with_transform(mut self, block: &str, scene: Handle<WorldAsset>, transform: Transform) -> Self {
        self.scenes.insert(block.to_lowercase(), (scene, transform));
        self
    }

    pub(super) fn get(&self, block: &str) -> Option<&(Handle<WorldAsset>, Transform)> {
        if self.scenes.is_empty() { None } else { self.scenes.get(&block.to_lowercase()) }
    }
}
