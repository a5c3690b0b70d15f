//! Tells an app about a root that can never become ready, and about a live one whose file is broken.

use std::sync::Arc;

use bevy::{
    asset::{AssetLoadError, LoadState, UntypedAssetId, UntypedAssetLoadFailedEvent},
    prelude::*,
};

use crate::{
    asset::is_drawing_path,
    scene::components::{DxfFailed, DxfFailure, DxfInstance, DxfLive, DxfRoot},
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

type IsShown = (With<DxfLive>, With<DxfInstance>, Without<Awaited>);
type AnyHandle = AnyOf<(&'static DxfRoot, &'static WorldAssetRoot)>;

pub(super) fn report_failed_reloads(
    mut failures: MessageReader<UntypedAssetLoadFailedEvent>,
    roots: Query<(Entity, AnyHandle), IsShown>,
    mut commands: Commands,
) {
    let is_of_file = |failure: &&UntypedAssetLoadFailedEvent| {
        !matches!(failure.error, AssetLoadError::MissingLabel { .. })
    };
    let failures: Vec<_> = failures.read().filter(is_of_file).collect();
    for (entity, (whole, label)) in &roots {
        let file =
            whole.map_or_else(|| label?.0.path(), |whole| whole.0.path()).map(|path| path.without_label());
        if let Some(failure) = failures.iter().find(|failure| Some(failure.path.without_label()) == file) {
            commands.trigger(DxfFailed { entity, cause: DxfFailure::Load(Arc::new(failure.error.clone())) });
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
