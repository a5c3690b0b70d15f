//! Drawings in the ECS: spawning, layers, clipping, picking and writing back.
//!
#![doc = include_str!("../../docs/scene.md")]
//!
#![doc = include_str!("../../docs/apps.md")]
//!
#![doc = include_str!("../../docs/models.md")]
//!
#![doc = include_str!("../../docs/sheets.md")]
//!
#![doc = include_str!("../../docs/shipping.md")]

// `components` is the bottom, `rendering` builds on it, and `styling` on both. The other plugins use
// those three, and never each other.
mod caps;
mod clipping;
mod components;
mod diagnostics;
#[cfg(feature = "gltf")]
mod export;
mod finder;
#[cfg(feature = "rooms")]
mod floor_plan;
mod highlighting;
mod index;
mod map;
mod paper;
mod picking;
mod query;
mod rendering;
#[cfg(feature = "shapes")]
mod shapes;
mod spawning;
mod styling;
mod write_back;

use std::time::Duration;

use bevy::prelude::*;
pub use caps::DxfCaps;
#[cfg(feature = "shapes")]
pub use components::DxfShapes;
pub use components::{
    DxfAnnotationScale, DxfAttributes, DxfChanged, DxfColors, DxfFailed, DxfFailure, DxfFrame, DxfInsert,
    DxfInstance, DxfLayers, DxfLive, DxfMaterials, DxfMesh, DxfOptions, DxfPaper, DxfPart, DxfPartFilter,
    DxfPlanePreview, DxfPlotPreview, DxfProperties, DxfReady, DxfRefused, DxfReplacements, DxfRoot,
    DxfSpawnBudget, DxfStyle, DxfSystems, DxfTints, LayerState, PartKind, Tint, VisualStyle, migrate_scene,
};
pub use diagnostics::DxfDiagnosticsPlugin;
#[cfg(feature = "gltf")]
pub use export::{ExportError, ExportOptions, export_glb, export_glb_with};
pub use finder::{DxfFinder, DxfMatch, MatchKind};
#[cfg(feature = "rooms")]
pub use floor_plan::{DxfPlanReport, DxfRoom, DxfRooms};
pub use highlighting::DxfHighlight;
pub use index::DxfIndex;
pub use map::DxfMapAnchor;
pub use picking::{DxfHit, DxfPicker, DxfPicking, DxfSnap, DxfSnapper};
pub use query::DxfQuery;
pub use rendering::{FlatMaterial, SurfaceMaterial, TwoSided};
pub use spawning::DxfGradualReveal;

use crate::{
    asset::LoaderPlugin,
    geometry::{EntityType, Fonts, Registry},
};

/// Loads `.dxf` files and keeps what is spawned from them up to date. Add it after `DefaultPlugins`.
///
/// Without a window or a GPU it needs only `MinimalPlugins`, `AssetPlugin` and `TransformPlugin`.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_dxf::prelude::*;
/// let plugin = DxfPlugin::default().with_spawn_budget(std::time::Duration::from_millis(4));
/// App::new().add_plugins((MinimalPlugins, AssetPlugin::default(), TransformPlugin, plugin));
/// ```
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct DxfPlugin {
    /// Entity types that add to or replace the built-in ones.
    pub registry: Registry,
    /// The fonts for text.
    pub fonts: Fonts,
    /// The first value of [`DxfSpawnBudget`].
    pub spawn_budget: Option<Duration>,
    /// In Bevy's processed mode, drawings without a `.meta` file are baked.
    pub bakes: bool,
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

    /// Sets [`Self::bakes`].
    pub fn with_baking(self) -> Self {
        Self { bakes: true, ..self }
    }

    /// Spreads spawning over frames, spending about this long in each.
    pub fn with_spawn_budget(self, budget: Duration) -> Self {
        Self { spawn_budget: Some(budget), ..self }
    }
}

impl Plugin for DxfPlugin {
    fn build(&self, app: &mut App) {
        app.add_plugins((
            LoaderPlugin { registry: self.registry.clone(), fonts: self.fonts.clone(), bakes: self.bakes },
            components::ComponentsPlugin,
            rendering::RenderingPlugin,
            styling::StylingPlugin,
            spawning::SpawningPlugin { budget: self.spawn_budget },
            clipping::ClippingPlugin,
            caps::CapsPlugin,
            #[cfg(feature = "rooms")]
            floor_plan::FloorPlanPlugin,
            map::MapPlugin,
            highlighting::HighlightingPlugin,
            index::IndexPlugin,
            paper::PaperPlugin,
            picking::PickingPlugin,
            #[cfg(feature = "shapes")]
            shapes::ShapesPlugin,
        ));
    }
}
