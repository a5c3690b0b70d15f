//! What each entity of a live root was spawned from.

use std::sync::Arc;

use bevy::{
    ecs::entity::{EntityHashMap, EntityHashSet},
    prelude::*,
};
use foldhash::HashMap;

use crate::{
    document::{Attribute, Id},
    prefab::{Instance, PlacedInstance, Prefab, PrefabKey, Region, Site},
};

/// On the space of a live root. It follows the file's hierarchy, whatever the app has moved or despawned.
#[derive(Component, Default)]
pub(in crate::scene::spawning) struct LiveTree {
    /// The space, and each INSERT.
    pub(super) holders: EntityHashMap<Holder>,
    /// The holders of each prefab.
    pub(super) placements: HashMap<PrefabKey, EntityHashSet>,
    /// What has been spawned since the tree was taken from its space.
    pub(super) fresh: Vec<Entity>,
}

pub(super) struct Holder {
    pub content: Content,
    /// By the addresses of their batches.
    pub meshes: HashMap<usize, Entity>,
    pub inserts: HashMap<InsertKey, Entity>,
    pub fittings: Fittings,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct InsertKey {
    pub record: Id,
    pub cell: u32,
}

/// All that decides what a holder holds.
#[derive(Clone)]
pub(in crate::scene::spawning) struct Content {
    pub site: Site,
    pub(super) prefab: Option<Arc<Prefab>>,
    /// `None` for the space.
    pub(super) instance: Option<Arc<Instance>>,
    pub(super) lettering: Option<Arc<Lettering>>,
}

/// The attributes that the app has given an INSERT, and their text.
pub(super) struct Lettering {
    pub attributes: Vec<Attribute>,
    pub text: Option<Arc<Region>>,
}

/// A holder's lights, or the scene that replaces its block.
#[derive(Default)]
pub(in crate::scene::spawning) struct Fittings {
    pub replacement: Option<(WorldAssetRoot, Transform)>,
    pub entities: Vec<Entity>,
}

impl Content {
    pub fn top(prefab: Arc<Prefab>, site: Site) -> Self {
        Self { site, prefab: Some(prefab), instance: None, lettering: None }
    }

    pub fn within(instance: Arc<Instance>, prefab: Option<Arc<Prefab>>, site: Site) -> Self {
        Self { site, prefab, instance: Some(instance), lettering: None }
    }

    pub(super) fn text(&self) -> Option<&Arc<Region>> {
        self.lettering.as_ref().map_or_else(|| self.instance.as_ref()?.text.as_ref(), |own| own.text.as_ref())
    }

    /// Those that its text shows.
    pub(super) fn attributes(&self) -> &[Attribute] {
        let of_file = self.instance.as_ref().map(|instance| &instance.attributes);
        self.lettering.as_ref().map(|own| &own.attributes).or(of_file).map_or(&[], Vec::as_slice)
    }

    fn key(&self) -> Option<PrefabKey> {
        self.prefab.as_ref().map(|prefab| prefab.key)
    }
}

impl InsertKey {
    pub fn of(placed: &PlacedInstance) -> Self {
        Self { record: placed.instance.record, cell: placed.cell }
    }
}

impl LiveTree {
    /// For work that needs the whole world. `None` if the space is not live.
    pub fn take_from(world: &mut World, space: Entity) -> Option<Self> {
        Some(std::mem::take(&mut *world.get_mut::<Self>(space)?))
    }

    pub fn put_back(self, world: &mut World, space: Entity) {
        if let Some(mut place) = world.get_mut::<Self>(space) {
            *place = Self { fresh: Vec::new(), ..self };
        }
    }

    pub fn add_holder(&mut self, entity: Entity, content: Content, fittings: Fittings) {
        self.insert_holder(entity, Holder { content, meshes: default(), inserts: default(), fittings });
    }

    pub fn add_insert(&mut self, holder: Entity, placed: &PlacedInstance, entity: Entity) {
        self.holders
            .entry(holder)
            .and_modify(|holder| _ = holder.inserts.insert(InsertKey::of(placed), entity));
        self.fresh.push(entity);
    }

    pub fn add_mesh(&mut self, holder: Entity, batch_address: usize, entity: Entity) {
        self.holders.entry(holder).and_modify(|holder| _ = holder.meshes.insert(batch_address, entity));
        self.fresh.push(entity);
    }

    pub(super) fn insert_holder(&mut self, entity: Entity, holder: Holder) {
        if let Some(key) = holder.content.key() {
            self.placements.entry(key).or_default().insert(entity);
        }
        self.holders.insert(entity, holder);
    }

    pub(super) fn remove_holder(&mut self, entity: Entity) -> Option<Holder> {
        let holder = self.holders.remove(&entity)?;
        if let Some(placements) = holder.content.key().and_then(|key| self.placements.get_mut(&key)) {
            placements.remove(&entity);
        }
        Some(holder)
    }

    /// Gives the content that it had.
    pub(super) fn replace_content(&mut self, entity: Entity, content: Content) -> Option<Content> {
        let mut holder = self.remove_holder(entity)?;
        let old = std::mem::replace(&mut holder.content, content);
        self.insert_holder(entity, holder);
        Some(old)
    }
}
