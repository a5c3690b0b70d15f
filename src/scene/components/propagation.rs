//! Makes sure that new entities get their `GlobalTransform`.
//!
//! Bevy 0.19 marks the way from each new entity up to its root, and skips the indexes that it has seen. It sees those
//! of despawned children too. So a new entity that reuses the index of one in the same frame is never placed.

use bevy::{ecs::system::SystemChangeTick, prelude::*};

use super::{Derived, DxfInsert, DxfMesh, Space, SpaceOf, changed_since};

type Ours = Or<(With<DxfInsert>, With<DxfMesh>, With<Derived>, With<SpaceOf>, With<Space>)>;

pub(super) fn any_child_is_gone(mut removed: RemovedComponents<ChildOf>) -> bool {
    let is_any = !removed.is_empty();
    removed.clear();
    is_any
}

pub(super) fn mark_parents_of_new_entities(
    families: Query<(Entity, Ref<Children>), Ours>,
    parents: Query<&ChildOf>,
    mut trees: Query<&mut TransformTreeChanged>,
    ticks: SystemChangeTick,
) {
    for parent in changed_since(&families, ticks.last_run()) {
        for entity in std::iter::once(parent).chain(parents.iter_ancestors(parent)) {
            match trees.get_mut(entity) {
                Ok(mut tree) if tree.last_changed() != ticks.this_run() => tree.set_changed(),
                _ => break,
            }
        }
    }
}
