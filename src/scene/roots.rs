//! Decides what has to be spawned: new roots, changed ones, and reloaded assets.

use std::sync::Arc;

use bevy::{
    ecs::{lifecycle::HookContext, system::SystemState, world::DeferredWorld},
    prelude::*,
};

use super::{DxfFrame, DxfInstance, DxfReplacements, DxfRoot, spawn, support::despawn};
use crate::{
    asset::{Dxf, DxfLabel, DxfPrefab},
    printable,
};

#[cfg(feature = "shapes")]
type Reshaped = Or<(Changed<DxfReplacements>, Changed<super::DxfShapes>)>;
#[cfg(not(feature = "shapes"))]
type Reshaped = Changed<DxfReplacements>;

pub(super) type Changes = SystemState<(
    Res<'static, Assets<Dxf>>,
    Query<
        'static,
        'static,
        (Entity, &'static DxfRoot, Option<Ref<'static, DxfLabel>>, Option<&'static DxfInstance>),
    >,
    Query<'static, 'static, (Entity, Option<&'static ChildOf>), (With<DxfPrefab>, Without<Expanded>)>,
    Query<'static, 'static, &'static DxfInstance, Reshaped>,
    RemovedComponents<'static, 'static, DxfReplacements>,
    RemovedComponents<'static, 'static, DxfLabel>,
)>;

/// On a [`DxfPrefab`] whose spawning has started.
#[derive(Component)]
#[component(on_despawn = forget)]
pub(super) struct Expanded {
    root: Entity,
}

pub(super) fn update(world: &mut World, changes: &mut Changes) {
    let Ok((assets, roots, prefabs, reshaped, mut unreplaced, mut unlabelled)) = changes.get(world) else {
        return;
    };
    let unlabelled: Vec<_> = unlabelled.read().collect();
    let mut stale = Vec::new();
    for (entity, root, label, instance) in &roots {
        let Some(dxf) = assets.get(&root.0) else { continue };
        let is_relabelled = label.as_ref().is_some_and(Ref::is_changed) || unlabelled.contains(&entity);
        if !is_relabelled && instance.is_some_and(|instance| Arc::ptr_eq(&instance.drawing, &dxf.drawing)) {
            continue;
        }
        let label = label.as_deref().unwrap_or(&DxfLabel::Model);
        match dxf.drawing.find(label) {
            Some(prefab) => stale.push((entity, DxfPrefab { drawing: dxf.drawing.clone(), prefab })),
            None if is_relabelled || instance.is_none() => {
                warn_once!("the drawing has no {}", printable(&label.to_string()))
            }
            None => {}
        }
    }
    let mut starting: Vec<_> =
        prefabs.iter().map(|(space, parent)| (space, parent.map(ChildOf::parent))).collect();
    let unreplaced = unreplaced.read().filter_map(|root| world.get::<DxfInstance>(root));
    let mut restarting: Vec<_> = reshaped.iter().chain(unreplaced).map(|instance| instance.space).collect();
    restarting.dedup();

    for (root, prefab) in stale {
        despawn(world, world.get::<DxfInstance>(root).map(|instance| instance.space));
        starting.push((world.spawn((prefab, ChildOf(root))).id(), Some(root)));
    }
    for space in restarting {
        if let Some(&Expanded { root }) = world.get(space) {
            world.entity_mut(space).despawn_related::<Children>();
            starting.push((space, Some(root)));
        }
    }
    for (space, parent) in starting {
        let root = parent.unwrap_or_else(|| {
            world.spawn((Transform::default(), Visibility::default())).add_child(space).id()
        });
        if let Ok(mut entity) = world.get_entity_mut(space) {
            entity.insert(Expanded { root });
            spawn::start(world, root, space);
        }
    }
}

/// Despawns the drawing of an entity that loses its [`DxfRoot`].
pub(super) fn clear(mut world: DeferredWorld, context: HookContext) {
    if let Some(space) = world.get::<DxfInstance>(context.entity).map(|instance| instance.space) {
        world.commands().entity(space).try_despawn();
    }
}

/// Takes from a root what described a drawing that is gone, so that its meshes can be freed.
fn forget(mut world: DeferredWorld, context: HookContext) {
    let Some(&Expanded { root }) = world.get(context.entity) else { return };
    world.commands().queue(move |world: &mut World| {
        if world.get::<DxfInstance>(root).is_some_and(|instance| instance.space == context.entity) {
            world.entity_mut(root).remove::<(DxfInstance, DxfFrame)>();
        }
    });
}
