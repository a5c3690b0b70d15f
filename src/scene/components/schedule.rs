//! When the plugins work.
//!
//! Their systems are in two schedules of their own, each run on one thread. An idle frame then costs a
//! few run conditions, where a dozen systems in `PostUpdate` would each wake a thread.

use bevy::{
    asset::AssetEventSystems,
    ecs::schedule::{ScheduleLabel, SingleThreadedExecutor},
    prelude::*,
    transform::TransformSystems,
};

/// The plugin's work in `PostUpdate`, in this order. All of it comes before transforms propagate,
/// so a change made earlier in a frame is drawn in that frame.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DxfSystems {
    /// Expands new and reloaded drawings, and applies changed layers and styles.
    Spawn,
    /// Applies [`SpatialFilter`](crate::document::SpatialFilter)s, updates what depends on the cut
    /// meshes, and triggers [`DxfReady`](super::DxfReady).
    Clip,
}

/// Runs in [`DxfSystems::Spawn`].
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SpawnSchedule;

#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum SpawnStep {
    /// Decides what each root is to show.
    Roots,
    /// Brings what is already spawned up to date with layers and styles.
    Restyle,
    /// Spawns hierarchies.
    Expand,
    /// Adds and removes the edges of visual styles.
    Edges,
}

/// Runs in [`DxfSystems::Clip`].
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ClipSchedule;

#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ClipStep {
    /// Prepares changed filters, and outlines them.
    Prepare,
    /// Gives materials to meshes that have none.
    Style,
    /// Gives meshes the geometry that their materials need.
    SwapGeometry,
    /// Cuts meshes.
    Cut,
    /// Draws highlights over the cut meshes.
    Highlight,
    /// Makes ribbons and shapes from the cut meshes and the highlights.
    Derive,
    /// Shows the drawings that have become whole.
    Reveal,
    /// Passes visibility and render layers on to what was made.
    Finish,
    /// Triggers `DxfReady`.
    Announce,
}

pub(super) fn add_schedules(app: &mut App) {
    use {ClipStep::*, SpawnStep::*};
    let (mut spawn, mut clip) = (Schedule::new(SpawnSchedule), Schedule::new(ClipSchedule));
    spawn.set_executor(SingleThreadedExecutor::new()).configure_sets((Roots, Restyle, Expand, Edges).chain());
    clip.set_executor(SingleThreadedExecutor::new()).configure_sets(
        (Prepare, Style, SwapGeometry, Cut, Highlight, Derive, Reveal, Finish, Announce).chain(),
    );
    let sets = (DxfSystems::Spawn, DxfSystems::Clip).chain();
    app.add_schedule(spawn)
        .add_schedule(clip)
        .configure_sets(PostUpdate, sets.before(TransformSystems::Propagate).before(AssetEventSystems))
        .add_systems(PostUpdate, (run_spawn.in_set(DxfSystems::Spawn), run_clip.in_set(DxfSystems::Clip)));
}

fn run_spawn(world: &mut World) {
    world.run_schedule(SpawnSchedule);
}

fn run_clip(world: &mut World) {
    world.run_schedule(ClipSchedule);
}
