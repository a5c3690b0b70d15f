//! Turns a loaded drawing into a hierarchy of entities.

mod failure;
mod gradual;
mod job;
mod labels;
mod lights;
mod live;
mod ready;
mod roots;
mod space;
mod spawner;

use bevy::prelude::*;
pub use gradual::DxfGradualReveal;

use super::components::{ClipSchedule, ClipStep, DxfProperties, DxfSpawnBudget, SpawnSchedule, SpawnStep};
use crate::asset::{DxfPrefab, catch_up};

/// In `DxfSystems::Spawn`, spawns what each root asks for, and again when that changes. A labelled
/// `WorldAsset` is expanded as soon as Bevy has spawned it. At the end of `DxfSystems::Clip`, triggers
/// `DxfReady`. A root whose asset fails to load gets `DxfFailed`. A live root is changed in place, and gets
/// `DxfChanged`.
pub(super) struct SpawningPlugin {
    pub budget: Option<std::time::Duration>,
}

impl Plugin for SpawningPlugin {
    fn build(&self, app: &mut App) {
        let reveal_some = gradual::reveal_some.run_if(any_with_component::<gradual::Revealing>);
        app.register_type::<DxfGradualReveal>()
            .add_systems(ClipSchedule, reveal_some.in_set(ClipStep::Finish));
        let adopt = labels::adopt_strays.run_if(any_with_component::<DxfPrefab>);
        let wish = live::properties::apply_wishes.run_if(any_with_component::<DxfProperties>);
        let expand = job::run_jobs.run_if(any_with_component::<job::SpawnJob>);
        let watch_loads = (
            failure::await_assets,
            failure::report_failed_reloads.run_if(on_message::<bevy::asset::UntypedAssetLoadFailedEvent>),
            failure::report_failed_loads.run_if(any_with_component::<failure::Awaited>),
        );
        let announcing = (ready::reveal.in_set(ClipStep::Reveal), ready::announce.in_set(ClipStep::Announce));
        app.insert_resource(DxfSpawnBudget(self.budget))
            .register_type::<DxfSpawnBudget>()
            .add_systems(
                SpawnSchedule,
                (adopt, wish, roots::sync_all, catch_up).chain().in_set(SpawnStep::Roots),
            )
            .add_systems(SpawnSchedule, watch_loads.chain().in_set(SpawnStep::Roots))
            .add_systems(SpawnSchedule, (expand, live::follow_changes()).chain().in_set(SpawnStep::Expand))
            .add_systems(ClipSchedule, live::announce.in_set(ClipStep::Announce))
            .add_systems(ClipSchedule, announcing.distributive_run_if(ready::any_may_be_ready))
            .add_observer(labels::await_parent)
            .add_observer(roots::despawn_with_root_component);
    }
}
