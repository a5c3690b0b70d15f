//! Shows a large drawing over some frames. Bevy does much for each entity in the frame in which it is first seen.

use std::time::Duration;

use bevy::prelude::*;

use crate::scene::components::DxfSpawnBudget;

/// About what that comes to.
const COST_PER_ENTITY: Duration = Duration::from_nanos(800);

/// On a drawing's root: with a [`DxfSpawnBudget`], it appears piece by piece over the frames from
/// [`DxfReady`](crate::scene::DxfReady) on, and not in one long frame.
#[derive(Component, Reflect, Clone, Copy, Debug, Default)]
#[reflect(Component, Default)]
#[type_path = "bevy_dxf::scene::spawning::gradual"]
pub struct DxfGradualReveal;

/// On a space whose `Visibility` has been changed without Bevy's knowledge: the entities that are still to follow it.
#[derive(Component)]
pub(super) struct Revealing(pub Vec<Entity>);

/// Does a part of what Bevy's propagation would do at once.
pub(super) fn reveal_some(
    mut spaces: Query<(Entity, &mut Revealing)>,
    nodes: Query<(&Visibility, &ChildOf, Option<&Children>)>,
    mut inherited: Query<&mut InheritedVisibility>,
    budget: Res<DxfSpawnBudget>,
    mut commands: Commands,
) {
    let mut left = budget.0.map_or(u128::MAX, |budget| 1 + budget.as_nanos() / COST_PER_ENTITY.as_nanos());
    for (space, mut pending) in &mut spaces {
        while let Some(entity) = pending.0.pop_if(|_| left > 0) {
            left -= 1;
            let Ok((visibility, parent, children)) = nodes.get(entity) else { continue };
            let is_visible = match visibility {
                Visibility::Inherited => inherited.get(parent.parent()).ok().is_none_or(|above| above.get()),
                own => *own == Visibility::Visible,
            };
            if is_visible && let Ok(mut own) = inherited.get_mut(entity) {
                own.set_if_neq(InheritedVisibility::VISIBLE);
                pending.0.extend(children.into_iter().flatten());
            }
        }
        if pending.0.is_empty() {
            commands.entity(space).try_remove::<Revealing>();
        }
    }
}
