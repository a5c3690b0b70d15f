//! Tells an app about a root that can never become ready.

use bevy::{
    asset::{LoadState, UntypedAssetId},
    prelude::*,
};

use crate::{
    asset::is_drawing_path,
    scene::components::{DxfFailed, DxfFailure, DxfRoot},
};

/// On a root whose asset has neither loaded nor failed yet.
#[derive(Component)]
pub(super) struct Awaited(UntypedAssetId);

pub(super) fn await_assets(
    drawings: Query<(Entity, &DxfRoot), Changed<DxfRoot>>,
    labels: Query<(Entity, &WorldAssetRoot), Changed<WorldAssetRoot>>,
    mut commands: Commands,
) {
    for (root, handle) in &drawings {
        commands.entity(root).try_insert(Awaited(handle.0.id().untyped()));
    }
    for (root, handle) in &labels {
        if handle.0.path().is_some_and(is_drawing_path) {
            commands.entity(root).try_insert(Awaited(handle.0.id().untyped()));
        } else {
            commands.entity(root).try_remove::<Awaited>();
        }
    }
}

pub(super) fn report_failed_loads(
    awaited: Query<(Entity, &Awaited)>,
    server: Res<AssetServer>,
    mut commands: Commands,
) {
    for (entity, &Awaited(asset)) in &awaited {
        let state = server.load_state(asset);
        if !state.is_loading() {
            commands.entity(entity).try_remove::<Awaited>();
        }
        if let LoadState::Failed(error) = state {
            commands.trigger(DxfFailed { entity, cause: DxfFailure::Load(error) });
        }
    }
}
