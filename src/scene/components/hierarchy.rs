//! How the entities of a drawing belong to its root.

use bevy::{ecs::system::SystemParam, prelude::*};

use super::{DxfInsert, DxfMesh};

// No relationship of this crate has `linked_spawn` for entities that are children too: cloning a
// hierarchy would then copy them twice.

/// On the child of a root that holds the whole drawing.
#[derive(Component, Clone)]
#[relationship(relationship_target = Space)]
pub(crate) struct SpaceOf(pub Entity);

#[derive(Component)]
#[relationship_target(relationship = SpaceOf)]
pub(crate) struct Space(Entity);

impl Space {
    /// A clone of a root without its children has this component, but no space.
    pub fn get(&self) -> Option<Entity> {
        self.iter().next()
    }
}

/// On an INSERT or a mesh that was taken from its parent: the space that it was spawned in.
#[derive(Component, Clone)]
#[relationship(relationship_target = MovedOut)]
pub(crate) struct MovedFrom(Entity);

#[derive(Component)]
#[relationship_target(relationship = MovedFrom)]
pub(crate) struct MovedOut(Vec<Entity>);

/// Finds the drawing that an entity belongs to, and all that belongs to a drawing.
#[derive(SystemParam)]
pub(crate) struct Hierarchy<'w, 's> {
    pub parents: Query<'w, 's, &'static ChildOf>,
    pub children: Query<'w, 's, &'static Children>,
    spaces: Query<'w, 's, (&'static SpaceOf, Option<&'static MovedOut>)>,
    moved: Query<'w, 's, &'static MovedFrom>,
}

impl Hierarchy<'_, '_> {
    /// An entity, then its parent, and so on.
    pub fn upwards(&self, entity: Entity) -> impl Iterator<Item = Entity> {
        std::iter::once(entity).chain(self.parents.iter_ancestors(entity))
    }

    pub fn space_of(&self, entity: Entity) -> Option<Entity> {
        self.upwards(entity).find_map(|above| match self.moved.get(above) {
            Ok(moved) => Some(moved.0),
            Err(_) => self.spaces.contains(above).then_some(above),
        })
    }

    /// Whether it has ever been taken from the parent that it was spawned with.
    pub fn is_moved_out(&self, entity: Entity) -> bool {
        self.moved.contains(entity)
    }

    pub fn root_of(&self, entity: Entity) -> Option<Entity> {
        Some(self.spaces.get(self.space_of(entity)?).ok()?.0.0)
    }

    /// All that belongs to a space, wherever it has been moved to, and nothing of other drawings.
    pub fn members(&self, space: Entity) -> Vec<Entity> {
        let moved_out = self.spaces.get(space).ok().and_then(|(_, moved_out)| moved_out);
        let mut members = vec![space];
        members.extend(moved_out.into_iter().flat_map(MovedOut::iter));
        let mut next = 0;
        while let Some(&member) = members.get(next) {
            let children = self.children.get(member).into_iter().flatten().copied();
            members.extend(
                children.filter(|&child| !self.spaces.contains(child) && !self.moved.contains(child)),
            );
            next += 1;
        }
        members
    }
}

type Movable = (Or<(With<DxfInsert>, With<DxfMesh>)>, Without<MovedFrom>);

/// Linking only what is moved keeps spawning as cheap as that of a plain hierarchy.
pub(super) fn remember_root(
    leaving: On<Discard, ChildOf>,
    movable: Query<(), Movable>,
    hierarchy: Hierarchy,
    mut commands: Commands,
) {
    let is_despawning = leaving.trigger().new_archetype.is_none();
    if is_despawning || !movable.contains(leaving.entity) {
        return;
    }
    if let Some(space) = hierarchy.space_of(leaving.entity) {
        commands.entity(leaving.entity).try_insert(MovedFrom(space));
    }
}
