//! Puts ribbons, symbols, highlights and shapes on the `RenderLayers` of the mesh that they are made from.

use bevy::{camera::visibility::RenderLayers, prelude::*};

use super::symbols::SymbolsOf;
use crate::scene::components::{Derived, Hierarchy};

type NewFollower = Or<(Added<Derived>, Added<SymbolsOf>)>;
type Follower = Or<(With<Derived>, With<SymbolsOf>)>;

pub(super) fn follow_parents(
    (added, derived): (Query<Entity, NewFollower>, Query<(), Follower>),
    (changed, layers): (Query<Entity, Changed<RenderLayers>>, Query<&RenderLayers>),
    mut removed: RemovedComponents<RenderLayers>,
    hierarchy: Hierarchy,
    mut commands: Commands,
) {
    let sources = changed.iter().chain(removed.read());
    let mut pending: Vec<_> = added.iter().collect();
    pending.extend(sources.flat_map(|source| hierarchy.children.get(source)).flatten());
    while let Some(entity) = pending.pop() {
        if !derived.contains(entity) {
            continue;
        }
        let source = hierarchy.upwards(entity).find(|&above| !derived.contains(above));
        let wanted = source.and_then(|source| layers.get(source).ok());
        if wanted == layers.get(entity).ok() {
            continue;
        }
        match wanted {
            Some(wanted) => commands.entity(entity).insert(wanted.clone()),
            None => commands.entity(entity).remove::<RenderLayers>(),
        };
        pending.extend(hierarchy.children.get(entity).into_iter().flatten());
    }
}
