//! What the plugins share: the components of a spawned drawing, and the order in which they work on it.

mod asset_cache;
mod camera;
mod geometry;
mod handle_scope;
mod hierarchy;
mod insert;
mod layers;
mod live;
mod markers;
mod mesh;
mod options;
mod overrides;
mod pace;
mod part_filter;
mod plane_preview;
mod propagation;
mod properties;
mod root;
mod saved;
mod schedule;
mod sheet;
mod style;
mod tints;
mod unchanged;
mod veil;
mod visibility;

pub(super) use asset_cache::AssetCache;
use bevy::{camera::visibility::VisibilityPlugin, prelude::*};
pub(super) use geometry::{carried, exact};
pub(super) use handle_scope::HandleScope;
pub(super) use hierarchy::{Hierarchy, Space, SpaceOf};
pub(super) use insert::same_name;
pub use insert::{DxfAttributes, DxfInsert};
pub use layers::{DxfLayers, LayerState};
pub use live::{DxfChanged, DxfLive};
pub(super) use markers::{Derived, Expanded, InClip, NeedsEdges, Overlay, ShapeSource, TextMesh, Unstyled};
pub(super) use mesh::{ClipState, CutMesh, MeshSource, MeshTint};
pub use mesh::{DxfMesh, DxfPart, PartKind};
pub use options::DxfOptions;
pub(super) use overrides::AnyMaterial;
#[cfg(feature = "shapes")]
pub use overrides::DxfShapes;
pub use overrides::{DxfMaterials, DxfReplacements};
pub use pace::DxfSpawnBudget;
pub(super) use pace::{Loading, Pace, Pacer};
pub use part_filter::DxfPartFilter;
pub use plane_preview::DxfPlanePreview;
pub(super) use plane_preview::PreviewChanges;
pub use properties::{DxfProperties, DxfRefused};
pub use root::{DxfFailed, DxfFailure, DxfFrame, DxfInstance, DxfReady, DxfRoot};
pub use saved::migrate_scene;
pub use schedule::DxfSystems;
pub(super) use schedule::{ClipSchedule, ClipStep, SpawnSchedule, SpawnStep};
pub use sheet::{DxfAnnotationScale, DxfColors, DxfPaper, DxfPlotPreview};
pub use style::{DxfStyle, VisualStyle};
pub use tints::{DxfTints, Tint};
pub(super) use tints::{HiddenByTints, NumberedMeshes, TintRow};
pub(super) use unchanged::{EntitySetHash, changed_since};
pub(super) use veil::Veil;

use crate::{asset::DxfLabel, document::SpatialFilter};

/// Registers the shared types, and runs the two schedules that the other plugins add their systems to.
pub(super) struct ComponentsPlugin;

impl Plugin for ComponentsPlugin {
    fn build(&self, app: &mut App) {
        schedule::add_schedules(app);
        let place_new = propagation::mark_parents_of_new_entities.run_if(propagation::any_child_is_gone);
        app.init_resource::<DxfStyle>()
            .init_resource::<Pace>()
            .init_resource::<NumberedMeshes>()
            .add_systems(SpawnSchedule, pace::start_frame.before(SpawnStep::Roots))
            .add_systems(ClipSchedule, place_new.after(ClipStep::Announce))
            .register_type::<(DxfRoot, DxfLabel, DxfInsert, DxfMesh, DxfAttributes, DxfFrame, DxfLayers)>()
            .register_type::<(SpatialFilter, DxfPartFilter, VisualStyle, DxfStyle)>()
            .register_type::<(DxfLive, DxfOptions, DxfTints, DxfMaterials, DxfReplacements)>()
            .register_type::<(DxfAnnotationScale, DxfColors, DxfPaper, DxfPlotPreview, DxfProperties)>()
            .add_observer(hierarchy::remember_root);
        saved::register(app);
    }

    fn finish(&self, app: &mut App) {
        if !app.is_plugin_added::<VisibilityPlugin>() {
            app.add_systems(ClipSchedule, visibility::inherit.in_set(ClipStep::Finish));
        }
    }
}
