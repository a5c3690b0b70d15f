//! Expands prefabs into entities, for as long as a frame's budget allows.

use std::sync::Arc;

use bevy::{ecs::system::SystemState, platform::time::Instant, prelude::*};

use super::{lights, ready::AwaitingReveal, spawner::Spawner};
use crate::{
    asset::Drawing,
    prefab::{Prefab, walk::Walk},
    scene::{
        components::{DxfInstance, DxfReplacements, DxfSpawnBudget, Expanded, Pace, SpaceOf},
        rendering::MaterialStore,
        styling::Theme,
    },
};

/// The clock is read once for this many entities.
const ENTITIES_PER_CHECK: u64 = 64;

/// On a space whose hierarchy is not whole yet.
#[derive(Component)]
pub(super) struct SpawnJob {
    drawing: Arc<Drawing>,
    /// Until the first frame.
    top: Option<Arc<Prefab>>,
    replacements: DxfReplacements,
    walk: Walk<Entity>,
    spawned: u64,
}

type Pending = QueryState<(Entity, &'static Theme, &'static SpaceOf), With<SpawnJob>>;

pub(super) fn run_jobs(
    world: &mut World,
    pending: &mut Pending,
    store: &mut SystemState<MaterialStore<'static>>,
) {
    let _span = info_span!("dxf_spawn").entered();
    let has_budget = world.resource::<DxfSpawnBudget>().0.is_some();
    let pace = world.resource::<Pace>();
    // What has been spawned is cut and has its lineweights before more is.
    if has_budget && pace.was_behind {
        return;
    }
    let mut deadline = pace.deadline.filter(|_| has_budget);
    let spaces: Vec<_> =
        pending.iter(world).map(|(space, theme, root)| (space, theme.clone(), root.0)).collect();
    for (space, theme, root) in spaces {
        let Some(library) = world.get::<DxfInstance>(root).map(|instance| instance.library.clone()) else {
            continue;
        };
        let Some(mut job) = world.get_entity_mut(space).ok().and_then(|mut space| space.take::<SpawnJob>())
        else {
            continue;
        };
        let mut spawner =
            Spawner::new(world, store, job.drawing.clone(), library, theme, job.replacements.clone());
        spawner.deadline = deadline;
        let is_done = job.run(space, &mut spawner);
        deadline = spawner.deadline;
        if let Some(mut instance) = world.get_mut::<DxfInstance>(root) {
            instance.spawned = job.spawned;
        }
        let Ok(mut space) = world.get_entity_mut(space) else { continue };
        if !is_done {
            space.insert(job);
            return;
        }
        if has_budget {
            space.insert((Expanded, AwaitingReveal));
        } else {
            space.insert((Expanded, Visibility::Inherited));
        }
    }
}

impl SpawnJob {
    pub fn new(drawing: Arc<Drawing>, top: Arc<Prefab>, replacements: DxfReplacements) -> Self {
        Self { drawing, top: Some(top), replacements, walk: Walk::default(), spawned: 0 }
    }

    /// Says whether it has ended.
    fn run(&mut self, space: Entity, spawner: &mut Spawner) -> bool {
        if let Some(top) = self.top.take() {
            lights::spawn(&mut spawner.world.entity_mut(space), &self.drawing, &top, 1.0);
            self.walk = Walk::new(top, space);
        }
        // The user may have despawned part of it since the last frame.
        self.walk.retain(|&holder| spawner.world.get_entity(holder).is_ok());
        let mut deadline = spawner.deadline;
        while spawner.spawn_next(&mut self.walk) {
            self.spawned += 1;
            let is_due = self.spawned.is_multiple_of(ENTITIES_PER_CHECK) || spawner.deadline != deadline;
            deadline = spawner.deadline;
            if is_due && deadline.is_some_and(|end| Instant::now() >= end) {
                return false;
            }
        }
        true
    }
}
