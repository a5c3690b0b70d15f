//! Expands prefabs into entities, for as long as a frame's budget allows.

use std::sync::Arc;

use bevy::{ecs::system::SystemState, platform::time::Instant, prelude::*};

use super::{
    live::{Content, LiveTree},
    ready::AwaitingReveal,
    spawner::Spawner,
};
use crate::{
    prefab::{Prefab, Site, walk::Walk},
    scene::{
        components::{DxfInstance, DxfSpawnBudget, Expanded, Pace, SpaceOf},
        rendering::MaterialStore,
        styling::Theme,
    },
};

/// The clock is read once for this many entities.
const ENTITIES_PER_CHECK: u64 = 64;

/// On a space whose hierarchy is not whole yet.
#[derive(Component)]
pub(super) struct SpawnJob {
    /// Until the first frame.
    top: Option<(Arc<Prefab>, Site)>,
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
        let Some(instance) = world.get::<DxfInstance>(root).cloned() else { continue };
        let Some(mut job) = world.get_entity_mut(space).ok().and_then(|mut space| space.take::<SpawnJob>())
        else {
            continue;
        };
        let mut tree = LiveTree::take_from(world, space);
        let mut spawner = Spawner::new(world, store, instance, theme);
        spawner.deadline = deadline;
        let is_done = job.run(space, &mut spawner, tree.as_mut());
        deadline = spawner.deadline;
        if let Some(tree) = tree {
            tree.put_back(world, space);
        }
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
    pub fn new(top: Arc<Prefab>, site: Site) -> Self {
        Self { top: Some((top, site)), walk: Walk::default(), spawned: 0 }
    }

    /// Says whether it has ended.
    fn run(&mut self, space: Entity, spawner: &mut Spawner, mut tree: Option<&mut LiveTree>) -> bool {
        if let Some((top, site)) = self.top.take() {
            let content = Content::top(top.clone(), site.clone());
            let fittings = spawner.spawn_fittings(space, None, Some(&top), &content.site);
            if let Some(tree) = &mut tree {
                tree.add_holder(space, content, fittings);
            }
            self.walk = Walk::new(top, site, space);
        }
        // The user may have despawned part of it since the last frame.
        self.walk.retain(|&holder| spawner.world.get_entity(holder).is_ok());
        let mut deadline = spawner.deadline;
        while spawner.spawn_next(&mut self.walk, tree.as_deref_mut()) {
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
