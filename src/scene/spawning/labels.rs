//! Labelled `WorldAsset`s, which hold one entity with a [`DxfPrefab`].
//!
//! That entity leaves the hierarchy and only stands for the request. Bevy replaces it whenever the file
//! is loaded again, as it is for every label, and the spawned drawing stays unless the file has changed.

use bevy::prelude::*;

use super::{
    job::run_jobs,
    roots::{Request, RequestOf, sync_one},
};
use crate::{asset::DxfPrefab, scene::components::DxfSpawnBudget};

/// Bevy gives the entity its parent just before it triggers `WorldInstanceReady`, whose observers
/// expect to find the meshes.
pub(super) fn await_parent(added: On<Add, DxfPrefab>, mut commands: Commands) {
    commands.entity(added.entity).observe(|adopted: On<Insert, ChildOf>, mut commands: Commands| {
        let entity = adopted.entity;
        commands.entity(adopted.observer()).try_despawn();
        commands.queue(move |world: &mut World| -> Result {
            let Some(root) = make_request(world, entity) else { return Ok(()) };
            world.run_system_cached_with(sync_one, root)?;
            if world.resource::<DxfSpawnBudget>().0.is_none() {
                world.run_system_cached(run_jobs)?;
            }
            Ok(())
        });
    });
}

/// For those that were spawned with no parent, or with one from the start.
pub(super) fn adopt_strays(strays: Query<Entity, With<DxfPrefab>>, mut commands: Commands) {
    for entity in &strays {
        commands.queue(move |world: &mut World| _ = make_request(world, entity));
    }
}

/// Gives the root that the request is for.
fn make_request(world: &mut World, entity: Entity) -> Option<Entity> {
    let mut request = world.get_entity_mut(entity).ok()?;
    let (prefab, parent) = (request.take::<DxfPrefab>()?, request.take::<ChildOf>());
    let root = match parent {
        Some(parent) => parent.parent(),
        None => world.spawn((Transform::default(), Visibility::default())).id(),
    };
    world.entity_mut(entity).insert((Request(prefab), RequestOf(root)));
    Some(root)
}
