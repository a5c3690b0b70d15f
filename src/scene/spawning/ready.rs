//! Shows a drawing once it is spawned, cut and furnished, and says so.

use bevy::prelude::*;

use super::gradual::{DxfGradualReveal, Revealing};
use crate::scene::components::{DxfInstance, DxfReady, Expanded, Loading, Pace, SpaceOf};

type Whole = (With<Loading>, With<Expanded>);

/// On a space that was spawned within a budget, until it is shown.
#[derive(Component)]
pub(super) struct AwaitingReveal;

pub(super) fn any_may_be_ready(spaces: Query<(), Whole>, pace: Res<Pace>) -> bool {
    !pace.is_behind && !spaces.is_empty()
}

pub(super) fn reveal(
    mut spaces: Query<(Entity, &SpaceOf, &mut Visibility), With<AwaitingReveal>>,
    gradual: Query<(), With<DxfGradualReveal>>,
    mut commands: Commands,
) {
    for (space, &SpaceOf(root), mut visibility) in &mut spaces {
        commands.entity(space).try_remove::<AwaitingReveal>();
        if gradual.contains(root) {
            *visibility.bypass_change_detection() = Visibility::Inherited;
            commands.entity(space).try_insert(Revealing(vec![space]));
        } else {
            *visibility = Visibility::Inherited;
        }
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
