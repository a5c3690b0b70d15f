//! Drawings in the ECS: spawning, layers, clipping, picking and writing back.
//!
#![doc = include_str!("../../docs/scene.md")]
//!
#![doc = include_str!("../../docs/models.md")]

mod clipping;
mod components;
mod edges;
mod highlight;
mod layers;
mod lights;
mod overrides;
mod pick;
mod query;
mod render;
mod roots;
#[cfg(feature = "shapes")]
mod shapes;
mod spawn;
mod styling;
mod support;
mod write_back;

use std::time::Duration;

use bevy::{asset::AssetEventSystems, prelude::*, transform::TransformSystems};
pub use components::{
    DxfAttributes, DxfFrame, DxfInsert, DxfInstance, DxfMesh, DxfPart, DxfReady, DxfRoot, PartKind,
};
pub use edges::VisualStyle;
pub use highlight::DxfHighlight;
pub use layers::{DxfLayers, LayerState};
pub use overrides::{DxfMaterials, DxfReplacements};
pub use pick::{DxfHit, DxfPicker, DxfPicking};
pub use query::DxfQuery;
pub use render::{FlatMaterial, SurfaceMaterial, TwoSided};
#[cfg(feature = "shapes")]
pub use shapes::DxfShapes;
pub use styling::DxfStyle;

use crate::{
    asset::{Dxf, DxfLabel, DxfLoader, DxfPrefab},
    document::SpatialFilter,
    geometry::{EntityType, Fonts, Registry},
};

/// Loads `.dxf` files and keeps what is spawned from them up to date. Add it after `DefaultPlugins`.
///
/// Without a window or a GPU it needs only `MinimalPlugins`, `AssetPlugin` and `TransformPlugin`.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct DxfPlugin {
    /// Entity types that add to or replace the built-in ones.
    pub registry: Registry,
    /// The fonts for text.
    pub fonts: Fonts,
    /// The first value of [`DxfSpawnBudget`].
    pub spawn_budget: Option<Duration>,
}

impl DxfPlugin {
    /// Has `entity_type` read and draw every entity of this type.
    pub fn with_entity_type(self, kind: &str, entity_type: impl EntityType) -> Self {
        Self { registry: self.registry.with(kind, entity_type), ..self }
    }

    /// Draws text in these fonts.
    pub fn with_fonts(self, fonts: Fonts) -> Self {
        Self { fonts, ..self }
    }

    /// Spreads spawning over frames, spending about this long in each.
    pub fn with_spawn_budget(self, budget: Duration) -> Self {
        Self { spawn_budget: Some(budget), ..self }
    }
}

/// How long each frame may spend spawning. A drawing stays hidden until it is whole. `None` spawns
/// each in one frame.
#[derive(Resource, Reflect, Clone, Copy, Debug, Default)]
#[reflect(Resource, Default)]
pub struct DxfSpawnBudget(pub Option<Duration>);

/// The plugin's work in `PostUpdate`, in this order. All of it comes before transforms propagate,
/// so a change made earlier in a frame is drawn in that frame.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DxfSystems {
    /// Expands new and reloaded drawings, and applies changed layers and styles.
    Spawn,
    /// Applies [`SpatialFilter`]s, updates what depends on the cut meshes, and triggers [`DxfReady`].
    Clip,
}

impl Plugin for DxfPlugin {
    fn build(&self, app: &mut App) {
        ensure_asset::<Mesh>(app);
        ensure_asset::<Image>(app);
        ensure_asset::<WorldAsset>(app);
        app.init_asset::<Dxf>()
            .register_asset_loader(DxfLoader { registry: self.registry.clone(), fonts: self.fonts.clone() })
            .insert_resource(DxfSpawnBudget(self.spawn_budget))
            .init_resource::<DxfStyle>()
            .init_resource::<spawn::Jobs>()
            .init_resource::<styling::Materials>()
            .init_resource::<clipping::Cuts>()
            .register_type::<DxfPrefab>()
            .register_type::<(DxfRoot, DxfLabel, DxfInsert, DxfMesh, DxfAttributes, DxfFrame, DxfLayers)>()
            .register_type::<(SpatialFilter, DxfHighlight, VisualStyle, DxfStyle, DxfSpawnBudget, Transform, GlobalTransform)>()
            .register_type::<(TransformTreeChanged, Visibility, InheritedVisibility, ViewVisibility)>()
            .add_plugins((render::plugin, pick::plugin))
            .configure_sets(
                PostUpdate,
                (DxfSystems::Spawn, DxfSystems::Clip).chain().before(TransformSystems::Propagate).before(AssetEventSystems),
            )
            .add_systems(PostUpdate, (spawn_drawings.in_set(DxfSystems::Spawn), clip_drawings.in_set(DxfSystems::Clip)));
    }
}

fn ensure_asset<A: Asset>(app: &mut App) {
    if !app.world().contains_resource::<Assets<A>>() {
        app.init_asset::<A>();
    }
}

// Each set is one exclusive system, so that an idle frame pays for scheduling only twice.

fn spawn_drawings(world: &mut World, roots: &mut roots::Changes, styles: &mut styling::Changes) {
    roots::update(world, roots);
    styling::update(world, styles);
    spawn::run_jobs(world);
}

fn clip_drawings(
    world: &mut World,
    clips: &mut clipping::Changes,
    highlights: &mut highlight::Changes,
    ribbons: &mut render::RibbonChanges,
    #[cfg(feature = "shapes")] shapes: &mut shapes::Changes,
) {
    let has_cut = clipping::update(world, clips);
    let has_spawned = world.resource::<spawn::Jobs>().has_finished();
    highlight::update(world, highlights, has_cut || has_spawned);
    render::update_ribbons(world, ribbons);
    #[cfg(feature = "shapes")]
    shapes::update(world, shapes);
    spawn::announce(world);
}
