//! Gives a holder its new instances. An INSERT keeps its entity, and each value that the file has not changed.

use std::sync::Arc;

use bevy::prelude::*;

use super::{
    follower::{Follower, unshared},
    tree::{Content, InsertKey},
};
use crate::{
    document::{Attribute, SpatialFilter},
    prefab::{Instance, PlacedInstance, walk::Walk},
    scene::components::{DxfAttributes, DxfInsert, DxfProperties, carried, same_name},
};

/// A rotation or a scale that differs by less than this share has only been rounded anew.
const ROUNDING: f32 = 1e-6;

impl Content {
    fn instances_not_in(&self, other: &Self, keeps_shared: bool) -> Vec<Arc<Instance>> {
        let [own, other] =
            [self, other].map(|content| content.prefab.as_ref().map_or(&[][..], |prefab| &prefab.instances));
        let of_groups = |own, other| -> Vec<_> {
            unshared::<[Arc<Instance>]>(own, other, keeps_shared)
                .into_iter()
                .flat_map(|group| group.iter().cloned())
                .collect()
        };
        unshared(&of_groups(own, other), &of_groups(other, own), keeps_shared).into_iter().cloned().collect()
    }

    /// Each cell of each of the instances, but for those that cannot be seen here.
    fn place(&self, instances: Vec<Arc<Instance>>) -> impl Iterator<Item = PlacedInstance> {
        let firsts = instances.into_iter().filter_map(|instance| self.site.place_instance(&instance));
        firsts.flat_map(|first| {
            (0..first.instance.cell_count() as u32).map(move |cell| PlacedInstance { cell, ..first.clone() })
        })
    }
}

impl Follower<'_> {
    pub fn follow_inserts(&mut self, holder: Entity, old: &Content, new: &Content, keeps_shared: bool) {
        let coming: Vec<_> = new.place(new.instances_not_in(old, keeps_shared)).collect();
        // The records of another block are other records, whatever their ids.
        let is_same_block =
            old.prefab.as_ref().map(|old| old.key.block) == new.prefab.as_ref().map(|new| new.key.block);
        let staying: foldhash::HashSet<_> =
            coming.iter().filter(|_| is_same_block).map(InsertKey::of).collect();
        for key in old.place(old.instances_not_in(new, keeps_shared)).map(|placed| InsertKey::of(&placed)) {
            let inserts = self
                .tree
                .holders
                .get_mut(&holder)
                .filter(|_| !staying.contains(&key))
                .map(|own| &mut own.inserts);
            if let Some(entity) = inserts.and_then(|inserts| inserts.remove(&key)) {
                self.remove_insert(entity);
            }
        }
        for placed in coming {
            let site = new.site.within(&placed);
            match self.tree.holders[&holder].inserts.get(&InsertKey::of(&placed)) {
                Some(&entity) => {
                    let mut content = Content::within(
                        placed.instance.clone(),
                        self.spawner.content_of(&placed.instance),
                        site,
                    );
                    let old = &self.tree.holders[&entity].content;
                    let is_same_instance =
                        old.instance.as_ref().is_some_and(|old| Arc::ptr_eq(old, &placed.instance));
                    content.lettering = old.lettering.clone().filter(|_| is_same_instance);
                    self.refresh_insert(entity, placed, holder);
                    self.pending.push((entity, content));
                }
                None if self.is_alive(holder) => {
                    let mut walk = Walk::default();
                    self.spawner.enter(placed, site, holder, &mut walk, Some(&mut self.tree));
                    while self.spawner.spawn_next(&mut walk, Some(&mut self.tree)) {}
                }
                None => {}
            }
        }
    }

    /// With all that it holds, wherever the app has moved that.
    fn remove_insert(&mut self, entity: Entity) {
        let world = &mut *self.spawner.world;
        let (mut inserts, mut all) = (vec![entity], Vec::new());
        while let Some(entity) = inserts.pop() {
            self.report
                .removed
                .extend(world.get::<DxfInsert>(entity).map(|insert| (entity, insert.handle())));
            all.push(entity);
            if let Some(holder) = self.tree.remove_holder(entity) {
                inserts.extend(holder.inserts.into_values());
                all.extend(holder.meshes.into_values().chain(holder.fittings.entities));
            }
        }
        for &entity in &all {
            // The app may have put another of the drawing's INSERTs below it.
            let children = world.get::<Children>(entity).map_or(Vec::new(), |children| children.to_vec());
            for guest in children.into_iter().filter(|child| self.tree.holders.contains_key(child)) {
                rescue(world, guest, entity);
            }
        }
        all.into_iter().for_each(|entity| _ = world.try_despawn(entity));
    }

    fn refresh_insert(&mut self, entity: Entity, placed: PlacedInstance, holder: Entity) -> Option<()> {
        let mut entity = self.spawner.world.get_entity_mut(entity).ok()?;
        let old = entity.get::<DxfInsert>()?.clone();
        let PlacedInstance { instance, cell, style } = placed;
        let mut new =
            DxfInsert { library: self.spawner.library.clone(), instance, cell, style, ..old.clone() };
        let is_hidden = self.spawner.palette.theme.hides_insert(&new);
        new.set_hidden(is_hidden, &mut entity.get_mut()?);
        let mut is_changed = false;
        if !Arc::ptr_eq(&old.instance, &new.instance) {
            let (before, after) = (&*old.instance, &*new.instance);
            follow_transform(&mut entity, holder, &old.transform(), &new.transform());
            follow_attributes(&mut entity, &before.attributes, &after.attributes);
            let properties = after.definition.as_ref().map(|_| self.spawner.graphs.properties(new.record()));
            let has_other_properties = before.definition.is_some()
                && properties.as_ref() != Some(&self.spawner.graphs.properties(old.record()));
            match properties.map(DxfProperties) {
                properties if properties.as_ref() == entity.get() => {}
                Some(properties) => _ = entity.insert(properties),
                None => _ = entity.remove::<DxfProperties>(),
            }
            if before.name != after.name {
                entity.insert(Name::new(after.name.to_string()));
            }
            match after.filter.as_deref() {
                _ if before.filter == after.filter => {}
                Some(filter) => _ = entity.insert(filter.clone()),
                None => _ = entity.remove::<SpatialFilter>(),
            }
            is_changed = before.filter != after.filter
                || has_other_properties
                || !new.record().is_same_in(old.record().document());
        }
        self.report.changed.extend(is_changed.then(|| entity.id()));
        // The outline of a clip is made again when this changes.
        let is_noticed = is_changed || old.layer() != new.layer() || entity.contains::<SpatialFilter>();
        let mut component = entity.get_mut::<DxfInsert>()?;
        *component.bypass_change_detection() = new;
        if is_noticed {
            component.set_changed();
        }
        Some(())
    }
}

/// Hands an entity to the nearest one above its parent that is no INSERT, where it stays in its place.
fn rescue(world: &mut World, entity: Entity, parent: Entity) -> Option<()> {
    let mut transform = *world.get::<Transform>(entity)?;
    let mut above = parent;
    while above == parent || world.get::<DxfInsert>(above).is_some() {
        transform = *world.get::<Transform>(above)? * transform;
        above = world.get::<ChildOf>(above)?.parent();
    }
    world.entity_mut(entity).insert((transform, ChildOf(above)));
    Some(())
}

fn follow_transform(
    entity: &mut EntityWorldMut,
    holder: Entity,
    old: &Transform,
    new: &Transform,
) -> Option<()> {
    fn chosen<T: PartialEq>(own: T, old: T, new: T, is_same_in_file: bool) -> T {
        if own != old && is_same_in_file { own } else { new }
    }
    let is_at_home = entity.get::<ChildOf>() == Some(&ChildOf(holder));
    let mut own = entity.get_mut::<Transform>()?;
    let is_same_scale = old.scale.abs_diff_eq(new.scale, ROUNDING * old.scale.abs().max_element());
    let at_home = Transform {
        translation: chosen(
            own.translation,
            old.translation,
            new.translation,
            old.translation == new.translation,
        ),
        rotation: chosen(
            own.rotation,
            old.rotation,
            new.rotation,
            old.rotation.abs_diff_eq(new.rotation, ROUNDING),
        ),
        scale: chosen(own.scale, old.scale, new.scale, is_same_scale),
    };
    own.set_if_neq(if is_at_home { at_home } else { carried(&own, old, new) });
    Some(())
}

fn follow_attributes(entity: &mut EntityWorldMut, old: &[Attribute], new: &[Attribute]) {
    if new.is_empty() {
        if !old.is_empty() {
            entity.remove::<DxfAttributes>();
        }
        return;
    }
    let own = entity.get::<DxfAttributes>().map_or(&[][..], |own| own);
    let with_own_value = |attribute: &Attribute| {
        let by_tag = || old.iter().find(|old| same_name(&old.tag, &attribute.tag));
        let before = old.iter().find(|old| old.handle == attribute.handle).or_else(by_tag);
        let kept = before
            .filter(|old| old.value == attribute.value)
            .and_then(|old| own.iter().find(|own| own.handle == old.handle));
        Attribute { value: kept.unwrap_or(attribute).value.clone(), ..attribute.clone() }
    };
    let values: Vec<_> = new.iter().map(with_own_value).collect();
    // The app's values have to be drawn again for the new instance.
    if values != own || values != new {
        entity.insert(DxfAttributes(values));
    }
}
