//! Shows a drawing once it is spawned, cut and furnished, and says so.

use bevy::prelude::*;

use crate::scene::components::{DxfInstance, DxfReady, Expanded, Loading, Pace, SpaceOf};

type Whole = (With<Loading>, With<Expanded>);

/// On a space that was spawned within a budget, until it is shown.
#[derive(Component)]
pub(super) struct AwaitingReveal;

pub(super) fn any_may_be_ready(spaces: Query<(), Whole>, pace: Res<Pace>) -> bool {
    !pace.is_behind && !spaces.is_empty()
}

pub(super) fn reveal(spaces: Query<Entity, With<AwaitingReveal>>, mut commands: Commands) {
    for space in &spaces {
        commands.entity(space).try_remove::<AwaitingReveal>().try_insert(Visibility::Inherited);
    }
}

pub(super) fn announce(spaces: Query<(Entity, &SpaceOf), Whole>, mut commands: Commands) {
    for (space, &SpaceOf(root)) in &spaces {
        commands.entity(space).try_remove::<Loading>();
        // An observer of an earlier root may have despawned this one.
        commands.entity(root).queue_silenced(|mut root: EntityWorldMut| {
            if let Some(mut instance) = root.get_mut::<DxfInstance>() {
                instance.is_ready = true;
                root.trigger(|entity| DxfReady { entity });
            }
        });
    }
}
