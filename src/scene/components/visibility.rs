//! Stands in for Bevy's `VisibilityPlugin` in an app without it, since picking skips what is hidden.

use bevy::prelude::*;

use super::Hierarchy;

type Outdated = (With<Visibility>, Or<(Changed<Visibility>, Changed<ChildOf>)>);

pub(super) fn inherit(
    changed: Query<Entity, Outdated>,
    hierarchy: Hierarchy,
    own: Query<&Visibility>,
    mut inherited: Query<&mut InheritedVisibility>,
) {
    let decides = |entity: Entity| match own.get(entity) {
        Ok(Visibility::Inherited) => None,
        Ok(Visibility::Hidden) => Some(false),
        Ok(Visibility::Visible) | Err(_) => Some(true),
    };
    for top in &changed {
        let mut pending = vec![(top, hierarchy.upwards(top).find_map(decides).unwrap_or(true))];
        while let Some((entity, is_visible)) = pending.pop() {
            let value = if is_visible { InheritedVisibility::VISIBLE } else { InheritedVisibility::HIDDEN };
            if inherited.get_mut(entity).is_ok_and(|mut old| old.set_if_neq(value)) {
                let children = hierarchy.children.get(entity).into_iter().flatten();
                pending.extend(children.map(|&child| (child, decides(child).unwrap_or(is_visible))));
            }
        }
    }
}
