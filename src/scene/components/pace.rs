//! Spreads the work for a drawing that is not shown yet over frames.

use std::time::Duration;

use bevy::{ecs::system::SystemParam, platform::time::Instant, prelude::*};

use super::Hierarchy;

/// How long each frame may spend on spawning drawings, on their first cuts and on their lineweights. A drawing
/// stays hidden until all of that is done. `None` does it in one frame.
#[derive(Resource, Reflect, Clone, Copy, Debug, Default)]
#[reflect(Resource, Default)]
#[type_path = "bevy_dxf::scene::components::pace"]
pub struct DxfSpawnBudget(pub Option<Duration>);

/// On a space until `DxfReady` is triggered.
#[derive(Component)]
pub(crate) struct Loading;

#[derive(Resource, Default)]
pub(crate) struct Pace {
    /// When this frame's budget is spent.
    pub deadline: Option<Instant>,
    /// Something has been put off in this frame, and in the one before it.
    pub is_behind: bool,
    pub was_behind: bool,
    /// Something that could have been put off has been done in this frame.
    has_advanced: bool,
    /// How many meshes this frame has cut.
    pub cuts: usize,
}

pub(super) fn start_frame(budget: Res<DxfSpawnBudget>, mut pace: ResMut<Pace>) {
    let deadline = budget.0.and_then(|budget| Instant::now().checked_add(budget));
    *pace = Pace { deadline, was_behind: pace.is_behind, ..default() };
}

impl Pace {
    pub fn is_overdue(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

#[derive(SystemParam)]
pub(crate) struct Pacer<'w, 's> {
    pub pace: ResMut<'w, Pace>,
    loading: Query<'w, 's, (), With<Loading>>,
    hierarchy: Hierarchy<'w, 's>,
}

impl Pacer<'_, '_> {
    /// Whether work for an entity may be left to a later frame, since nobody sees it yet.
    pub fn can_wait(&self, entity: Entity) -> bool {
        self.pace.deadline.is_some()
            && !self.loading.is_empty()
            && self.hierarchy.space_of(entity).is_some_and(|space| self.loading.contains(space))
    }

    /// Whether it is to be left. A frame always does some, however small its budget.
    pub fn puts_off(&mut self, entity: Entity) -> bool {
        if !self.can_wait(entity) {
            return false;
        }
        let is_put_off = std::mem::replace(&mut self.pace.has_advanced, true) && self.pace.is_overdue();
        self.pace.is_behind |= is_put_off;
        is_put_off
    }
}
