//! Takes the properties that the app has set in the ECS to the drawing. Live roots then follow as for any edit.

use std::sync::{Arc, Weak};

use bevy::{
    ecs::system::{SystemChangeTick, SystemParam},
    prelude::*,
};
use foldhash::HashMap;

use super::tree::LiveTree;
use crate::{
    DxfError,
    asset::{Drawing, Graphs, Latest},
    document::{Document, DxfHandle, EditError},
    dynamic::Property,
    scene::{
        components::{DxfInsert, DxfProperties, DxfRefused, Hierarchy, changed_since},
        spawning::roots::SpawnedFrom,
    },
};

/// What the app wants of one INSERT.
struct Wish {
    entity: Entity,
    insert: DxfHandle,
    changed: Vec<Property>,
    in_file: Vec<Property>,
}

#[derive(SystemParam)]
pub(in crate::scene::spawning) struct Wishes<'w, 's> {
    properties: Query<'w, 's, (Entity, Ref<'static, DxfProperties>)>,
    inserts: Query<'w, 's, &'static DxfInsert>,
    live_spaces: Query<'w, 's, (), With<LiveTree>>,
    roots: Query<'w, 's, &'static SpawnedFrom>,
    hierarchy: Hierarchy<'w, 's>,
}

impl Wishes<'_, '_> {
    /// With the drawing to edit, if its root is live.
    fn of(&self, entity: Entity, graphs: &mut Graphs) -> Option<(Wish, Option<Arc<Latest>>)> {
        let (insert, (_, own)) = (self.inserts.get(entity).ok()?, self.properties.get(entity).ok()?);
        let in_file = graphs.properties(insert.record());
        let differs = |(place, own): &(usize, &Property)| {
            in_file.get(*place).is_none_or(|old| (&old.name, &old.value) != (&own.name, &own.value))
        };
        let changed: Vec<_> = own.iter().enumerate().filter(differs).map(|(_, own)| own.clone()).collect();
        let is_live = self.hierarchy.space_of(entity).is_some_and(|space| self.live_spaces.contains(space));
        let root = self.roots.get(self.hierarchy.root_of(entity)?).ok()?;
        let latest =
            (is_live && insert.xref().is_none() && root.values.is_none()).then(|| root.latest.clone());
        (!changed.is_empty()).then(|| (Wish { entity, insert: insert.handle(), changed, in_file }, latest))
    }
}

/// `last_made` has the states that the last frame's edits led to. Further ones join their step to undo.
pub(in crate::scene::spawning) fn apply_wishes(
    wishes: Wishes,
    ticks: SystemChangeTick,
    mut last_made: Local<Vec<Weak<Drawing>>>,
    mut commands: Commands,
) {
    let mut refuse = |Wish { entity, in_file, .. }: Wish, cause: Arc<DxfError>| {
        warn!("the properties of {entity} stay as they were: {cause}");
        commands.entity(entity).try_insert(DxfProperties(in_file));
        commands.trigger(DxfRefused { entity, cause });
    };
    let mut by_drawing = HashMap::<_, (Arc<Latest>, Vec<Wish>)>::default();
    let mut graphs = Graphs::default();
    for entity in changed_since(&wishes.properties, ticks.last_run()) {
        match wishes.of(entity, &mut graphs) {
            Some((wish, Some(latest))) => {
                by_drawing.entry(Arc::as_ptr(&latest)).or_insert((latest, Vec::new())).1.push(wish)
            }
            Some((wish, None)) => {
                let cause = EditError::Unchangeable("it is in an XREF, or its root is not live".into());
                refuse(wish, Arc::new(cause.into()));
            }
            None => {}
        }
    }
    let earlier = std::mem::take(&mut *last_made);
    for (latest, all) in by_drawing.into_values() {
        let continues = earlier.iter().any(|made| made.as_ptr() == Arc::as_ptr(&latest.get()));
        let (causes, made) = match latest.change(|document| grant(document, &all, continues)) {
            Ok((causes, made)) => (causes, Some(made)),
            Err(error) => (vec![Some(Arc::new(error)); all.len()], None),
        };
        last_made.extend(made.filter(|_| causes.iter().any(Option::is_none)).as_ref().map(Arc::downgrade));
        for (wish, cause) in all.into_iter().zip(causes) {
            cause.into_iter().zip([wish]).for_each(|(cause, wish)| refuse(wish, cause));
        }
    }
}

/// Gives, for each wish, why it is refused.
fn grant(
    document: &mut Document,
    wishes: &[Wish],
    continues: bool,
) -> Result<Vec<Option<Arc<DxfError>>>, EditError> {
    let grant_one = |document: &mut Document, wish: &Wish| {
        let set_all = |document: &mut Document| {
            wish.changed
                .iter()
                .try_for_each(|own| document.set_property(wish.insert, &own.name, own.value.clone()))
        };
        document.all_or_nothing(set_all).err().map(|error| Arc::new(error.into()))
    };
    let (causes, change) = document.transact(|document| {
        Ok::<_, EditError>(wishes.iter().map(|wish| grant_one(document, wish)).collect())
    })?;
    if continues && !change.is_empty() {
        document.join_last_steps();
    }
    Ok(causes)
}
