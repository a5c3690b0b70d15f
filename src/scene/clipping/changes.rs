//! Finds the entities whose clipping may be out of date.

use bevy::{
    ecs::{
        entity::EntityHashSet,
        system::{SystemChangeTick, SystemParam},
    },
    prelude::*,
};

use super::filters::Prepared;
use crate::scene::components::{Derived, DxfPartFilter, HiddenByTints, InClip, ShapeSource, changed_since};

/// The entities at and below which meshes have to be looked at again.
#[derive(Resource, Default)]
pub(super) struct Stale(pub EntityHashSet);

pub(super) fn any_stale(stale: Res<Stale>) -> bool {
    !stale.0.is_empty()
}

type Watched<'w, 's, T> = Query<'w, 's, (Entity, Ref<'static, T>), With<InClip>>;

#[derive(SystemParam)]
pub(super) struct Changes<'w, 's> {
    filters: Query<'w, 's, Entity, Changed<Prepared>>,
    transforms: Watched<'w, 's, Transform>,
    parents: Watched<'w, 's, ChildOf>,
    children: Watched<'w, 's, Children>,
    meshes: Watched<'w, 's, Mesh3d>,
    shapes: Watched<'w, 's, ShapeSource>,
    unfiltered: RemovedComponents<'w, 's, Prepared>,
    part_filters: Query<'w, 's, Entity, Changed<DxfPartFilter>>,
    removed_part_filters: RemovedComponents<'w, 's, DxfPartFilter>,
    tints: Query<'w, 's, Entity, Changed<HiddenByTints>>,
    removed_tints: RemovedComponents<'w, 's, HiddenByTints>,
    orphaned: RemovedComponents<'w, 's, ChildOf>,
}

pub(super) fn find_stale(
    mut changes: Changes,
    (states, derived): (Query<&InClip>, Query<(), With<Derived>>),
    mut stale: ResMut<Stale>,
    ticks: SystemChangeTick,
) {
    let (stale, last_run) = (&mut stale.0, ticks.last_run());
    stale.extend(changes.filters.iter().chain(changes.unfiltered.read()));
    stale.extend(changes.part_filters.iter().chain(changes.removed_part_filters.read()));
    stale.extend(changes.tints.iter().chain(changes.removed_tints.read()));
    stale.extend(changed_since(&changes.shapes, last_run));
    stale.extend(changes.orphaned.read().filter(|&entity| states.contains(entity)));
    stale.extend(changed_since(&changes.parents, last_run));
    for entity in changed_since(&changes.transforms, last_run) {
        let is_within_a_clip =
            changes.parents.get(entity).is_ok_and(|(_, parent)| states.contains(parent.parent()));
        stale.extend(is_within_a_clip.then_some(entity));
    }
    for (_, children) in changes.children.iter_many(changed_since(&changes.children, last_run)) {
        stale.extend(children.iter().filter(|&child| !states.contains(child) && !derived.contains(child)));
    }
    for (entity, mesh) in changes.meshes.iter_many(changed_since(&changes.meshes, last_run)) {
        let is_own_work = states
            .get(entity)
            .is_ok_and(|state| state.0.as_ref().is_some_and(|state| state.shown == mesh.id()));
        stale.extend((!is_own_work).then_some(entity));
    }
}
