//! The user's own materials, scenes and shapes in place of a drawing's meshes.

use bevy::{asset::UntypedAssetId, platform::collections::HashMap, prelude::*};

use crate::{document::DxfColor, prefab::Instance};

/// A material of any type.
#[derive(Clone)]
pub(crate) struct AnyMaterial {
    handle: UntypedHandle,
    insert: fn(&mut EntityWorldMut, UntypedHandle),
    remove: fn(&mut EntityWorldMut),
    current: fn(&EntityWorldMut) -> Option<UntypedAssetId>,
}

impl AnyMaterial {
    pub fn new<M: Material>(material: Handle<M>) -> Self {
        Self {
            handle: material.untyped(),
            insert: |entity, handle| _ = entity.insert(MeshMaterial3d::<M>(handle.typed())),
            remove: |entity| _ = entity.remove::<MeshMaterial3d<M>>(),
            current: |entity| entity.get::<MeshMaterial3d<M>>().map(|material| material.id().untyped()),
        }
    }

    pub fn is_on(&self, entity: &EntityWorldMut) -> bool {
        (self.current)(entity) == Some(self.handle.id())
    }

    /// Puts it on an entity, in place of another.
    pub fn replace(&self, old: Option<&Self>, entity: &mut EntityWorldMut) {
        if let Some(old) = old.filter(|old| old.handle.type_id() != self.handle.type_id()) {
            (old.remove)(entity);
        }
        (self.insert)(entity, self.handle.clone());
    }
}

impl PartialEq for AnyMaterial {
    fn eq(&self, other: &Self) -> bool {
        self.handle == other.handle
    }
}

/// On a drawing's root: materials for the meshes of a layer or of a colour. A layer's wins.
///
/// They apply to lines too. Those have no surface to light, so they need an unlit material.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_dxf::prelude::*;
/// fn setup(mut commands: Commands, assets: Res<AssetServer>, mut materials: ResMut<Assets<StandardMaterial>>) {
///     let glass = DxfMaterials::default().with_layer("Glass", materials.add(Color::srgba(0.6, 0.8, 1.0, 0.3)));
///     commands.spawn((DxfRoot(assets.load("building.dxf")), glass));
/// }
/// ```
#[derive(Component, Reflect, Clone, Default, PartialEq)]
#[reflect(opaque, Component, Default, Clone, PartialEq, Serialize)]
#[type_path = "bevy_dxf::scene::components::overrides"]
pub struct DxfMaterials {
    layers: HashMap<String, AnyMaterial>,
    colors: HashMap<[u8; 3], AnyMaterial>,
}

impl DxfMaterials {
    /// Uses a material for what is effectively on a layer.
    pub fn with_layer<M: Material>(mut self, layer: &str, material: Handle<M>) -> Self {
        self.layers.insert(layer.to_lowercase(), AnyMaterial::new(material));
        self
    }

    /// Uses a material for what has this colour once it is inherited. An index matches its RGB value.
    pub fn with_color<M: Material>(mut self, color: DxfColor, material: Handle<M>) -> Self {
        self.colors.insert(color.to_rgb(), AnyMaterial::new(material));
        self
    }

    /// Gives a layer its own materials back, and says whether it had another.
    pub fn remove_layer(&mut self, layer: &str) -> bool {
        self.layers.remove(&layer.to_lowercase()).is_some()
    }

    /// Likewise for a colour.
    pub fn remove_color(&mut self, color: DxfColor) -> bool {
        self.colors.remove(&color.to_rgb()).is_some()
    }

    pub(crate) fn get(&self, layer: &str, color: DxfColor) -> Option<&AnyMaterial> {
        self.layers.get(&layer.to_lowercase()).or_else(|| self.colors.get(&color.to_rgb()))
    }
}

/// On a drawing's root: scenes to spawn in place of blocks. Changing it spawns the drawing again, or on a live root
/// the content of those blocks' INSERTs.
///
/// Each INSERT keeps its transform, its attributes and its clip. The scene is taken to be Y-up and in
/// Bevy's units, as a glTF scene is, with its origin at the block's base point.
#[derive(Component, Reflect, Clone, Debug, Default, PartialEq)]
#[reflect(Component, Default)]
#[type_path = "bevy_dxf::scene::components::overrides"]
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

    /// Gives a block its own content back, and says whether it was replaced.
    pub fn remove(&mut self, block: &str) -> bool {
        self.scenes.remove(&block.to_lowercase()).is_some()
    }

    pub(crate) fn of(&self, instance: &Instance) -> Option<&(Handle<WorldAsset>, Transform)> {
        if self.scenes.is_empty() || instance.is_viewport() {
            return None;
        }
        self.scenes.get(&instance.name.to_lowercase())
    }
}

/// Beside a [`DxfRoot`](super::DxfRoot): spawns the drawing as lyon `Shape`s in the XY plane instead of
/// as 3D meshes. The app needs lyon's `ShapePlugin` to draw them.
///
/// The INSERT hierarchy, layers, clipping and picking work as in 3D. Each [`DxfMesh`](super::DxfMesh) has shapes for
/// children, stacked from z = 0 to 1 in draw order. Circles, arcs, ellipses, splines and polylines are
/// Bézier curves unless a clip cuts them.
#[cfg(feature = "shapes")]
#[derive(Component, Reflect, Clone, Debug)]
#[reflect(Component, Default)]
#[non_exhaustive]
#[type_path = "bevy_dxf::scene::components::overrides"]
pub struct DxfShapes {
    /// The width of lines, in the root's local units.
    pub line_width: f32,
}

#[cfg(feature = "shapes")]
impl Default for DxfShapes {
    fn default() -> Self {
        Self::with_line_width(1.0)
    }
}

#[cfg(feature = "shapes")]
impl DxfShapes {
    /// Shapes whose lines are this wide, in the root's local units.
    pub fn with_line_width(line_width: f32) -> Self {
        Self { line_width }
    }
}
