//! Quick ways to tell that nothing has happened to many entities. They pass over whole tables with vector
//! instructions, which is several times faster than a query with a `Changed` filter.

use bevy::{
    ecs::{
        change_detection::Tick,
        query::{ArchetypeFilter, QueryFilter},
    },
    prelude::*,
};

/// Stands for a set of entities, and differs from that of any other set in practice.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct EntitySetHash {
    pub count: usize,
    sum: u64,
}

impl EntitySetHash {
    pub fn of<T: Component, F: QueryFilter + ArchetypeFilter>(query: &Query<(Entity, Ref<T>), F>) -> Self {
        // Squaring keeps two entities from standing in for two others with the same sum.
        let mix = |entity: &Entity| {
            let index = u64::from(entity.to_bits() as u32);
            (index * index).wrapping_add(entity.to_bits())
        };
        let mut set = Self::default();
        for (entities, _) in query.contiguous_iter().expect("these components are stored in tables") {
            set.count += entities.len();
            set.sum = entities.iter().map(mix).fold(set.sum, u64::wrapping_add);
        }
        set
    }
}

/// The entities whose `T` has changed after a tick.
pub(crate) fn changed_since<T: Component, F: QueryFilter + ArchetypeFilter>(
    query: &Query<(Entity, Ref<T>), F>,
    since: Tick,
) -> Vec<Entity> {
    let mut changed = Vec::new();
    for (entities, values) in query.contiguous_iter().expect("these components are stored in tables") {
        let (ticks, now) = (values.changed_ticks_slice(), values.this_run_tick().get());
        let window = now.wrapping_sub(since.get());
        let is_new = |tick: &Tick| now.wrapping_sub(tick.get()) < window;
        if ticks.iter().fold(false, |any, tick| any | is_new(tick)) {
            changed.extend(
                entities.iter().zip(ticks).filter(|(_, tick)| is_new(tick)).map(|(entity, _)| entity),
            );
        }
    }
    changed
}
