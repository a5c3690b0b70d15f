//! Finds the entities of a spawned drawing without visiting the others.
//!
//! A space's lists are made at the first search, and then only added to. What a search finds in them is checked.

use std::sync::{PoisonError, RwLock, Weak};

use bevy::{
    ecs::{
        entity::EntityHashSet,
        system::{SystemChangeTick, SystemParam},
    },
    prelude::*,
};
use foldhash::HashMap;

use super::components::{
    ClipSchedule, ClipStep, DxfAttributes, DxfInsert, DxfInstance, DxfMesh, Hierarchy, Space, SpaceOf,
    changed_since,
};
use crate::{
    document::DxfHandle,
    prefab::{BatchId, Region, SourceId},
};

/// At the end of `DxfSystems::Clip`, adds what has been spawned or changed to the lists that are in use.
pub(super) struct IndexPlugin;

impl Plugin for IndexPlugin {
    fn build(&self, app: &mut App) {
        app.register_required_components::<SpaceOf, SpaceIndex>()
            .add_systems(ClipSchedule, add_changes.in_set(ClipStep::Finish).run_if(any_is_made));
    }
}

#[derive(Component, Default)]
struct SpaceIndex(RwLock<Option<Lists>>);

/// Names are in lower case.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    Insert(SourceId, DxfHandle),
    Batch(BatchId),
    Block(String),
    Layer(String),
    Attribute { tag: String, value: Option<String> },
}

#[derive(Default)]
struct Lists {
    entities: HashMap<Key, EntityHashSet>,
    /// The batches that hold each source entity.
    batches: HashMap<(SourceId, DxfHandle), Vec<BatchId>>,
    pins: Vec<Weak<Region>>,
    /// How many entries it has, and how many it was made with.
    size: usize,
    first_size: usize,
}

type Member = AnyOf<(&'static DxfInsert, &'static DxfMesh, &'static DxfAttributes)>;
type MemberItem<'a> = (Option<&'a DxfInsert>, Option<&'a DxfMesh>, Option<&'a DxfAttributes>);

/// Finds the INSERTs and meshes of a drawing's root in a time that does not grow with the drawing. That includes
/// those that were given another parent.
///
/// The first search visits all of them. An attribute that the app sets is found after `DxfSystems::Clip`.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_dxf::prelude::*;
/// fn find_pump(ready: On<DxfReady>, index: DxfIndex) {
///     info!("{:?}", index.by_attribute(ready.entity, "TAG", Some("P-101")));
/// }
/// ```
#[derive(SystemParam)]
pub struct DxfIndex<'w, 's> {
    roots: Query<'w, 's, (&'static Space, &'static DxfInstance)>,
    indexes: Query<'w, 's, &'static SpaceIndex>,
    members: Query<'w, 's, Member>,
    hierarchy: Hierarchy<'w, 's>,
}

impl DxfIndex<'_, '_> {
    /// The INSERTs that have this handle in the drawing's own file, or the meshes that hold the entity that has it.
    pub fn by_handle(&self, root: Entity, handle: DxfHandle) -> Vec<Entity> {
        self.by_source_handle(root, SourceId::MAIN, handle)
    }

    /// Like [`Self::by_handle`], for the file of the XREF with this name.
    pub fn by_xref_handle(&self, root: Entity, xref: &str, handle: DxfHandle) -> Vec<Entity> {
        let source = self.roots.get(root).ok().and_then(|(_, instance)| {
            instance
                .library
                .inputs
                .sources
                .iter()
                .find_map(|(_, host)| host.xrefs.get(&host.document.block(xref)?.record().id()))
        });
        source.map_or(Vec::new(), |&source| self.by_source_handle(root, source, handle))
    }

    /// The INSERTs of a block, whatever the case of its name. Those of a dynamic block are found by either name.
    pub fn by_block(&self, root: Entity, block: &str) -> Vec<Entity> {
        self.find(root, |_| vec![Key::Block(block.to_lowercase())])
    }

    /// The INSERTs and meshes that are effectively on a layer.
    pub fn by_layer(&self, root: Entity, layer: &str) -> Vec<Entity> {
        self.find(root, |_| vec![Key::Layer(layer.to_lowercase())])
    }

    /// The INSERTs that have an attribute with this tag and, if one is given, this value.
    pub fn by_attribute(&self, root: Entity, tag: &str, value: Option<&str>) -> Vec<Entity> {
        self.find(root, |_| vec![Key::Attribute { tag: tag.to_lowercase(), value: value.map(Into::into) }])
    }

    fn by_source_handle(&self, root: Entity, source: SourceId, handle: DxfHandle) -> Vec<Entity> {
        self.find(root, |lists| {
            let batches = lists.batches.get(&(source, handle)).into_iter().flatten();
            batches.map(|&batch| Key::Batch(batch)).chain([Key::Insert(source, handle)]).collect()
        })
    }

    fn find(&self, root: Entity, keys: impl FnOnce(&Lists) -> Vec<Key>) -> Vec<Entity> {
        let space = self.roots.get(root).ok().and_then(|(space, _)| space.get());
        let Some((space, index)) = space.and_then(|space| Some((space, self.indexes.get(space).ok()?)))
        else {
            return Vec::new();
        };
        let mut lists = index.0.write().unwrap_or_else(PoisonError::into_inner);
        let lists = lists.get_or_insert_with(|| self.lists_of(space));
        let mut found = Vec::new();
        for key in keys(lists) {
            let still_has_it = |entity: &Entity| {
                self.members.get(*entity).is_ok_and(|own| keys_of(own).any(|own| own == key))
            };
            found.extend(lists.entities.get(&key).into_iter().flatten().copied().filter(still_has_it));
        }
        found.sort_unstable_by_key(|entity| entity.index());
        found
    }

    fn lists_of(&self, space: Entity) -> Lists {
        let mut lists = Lists::default();
        for entity in self.hierarchy.members(space) {
            self.members.get(entity).into_iter().for_each(|member| lists.add(entity, member));
        }
        Lists { first_size: lists.size, ..lists }
    }
}

fn keys_of((insert, mesh, attributes): MemberItem) -> impl Iterator<Item = Key> {
    let of_insert = insert.into_iter().flat_map(|insert| {
        let handle = Key::Insert(insert.instance.parent.source, insert.handle());
        let definition = Some(insert.effective_name()).filter(|&name| name != insert.block());
        let blocks =
            [insert.block()].into_iter().chain(definition).map(|name| Key::Block(name.to_lowercase()));
        blocks.chain([handle, Key::Layer(insert.layer().to_lowercase())])
    });
    let of_mesh = mesh.into_iter().flat_map(|mesh| {
        mesh.batch()
            .map(|batch| Key::Batch(batch.id()))
            .into_iter()
            .chain([Key::Layer(mesh.layer().to_lowercase())])
    });
    let of_attributes =
        attributes.into_iter().flat_map(|attributes| attributes.iter()).flat_map(|attribute| {
            [None, Some(attribute.value.clone())]
                .map(|value| Key::Attribute { tag: attribute.tag.to_lowercase(), value })
        });
    of_insert.chain(of_mesh).chain(of_attributes)
}

impl Lists {
    fn add(&mut self, entity: Entity, member @ (_, mesh, _): MemberItem) {
        if let Some((mesh, batch)) = mesh.and_then(|mesh| Some((mesh, mesh.batch()?)))
            && !self.entities.contains_key(&Key::Batch(batch.id()))
        {
            self.pins.push(batch.pin());
            self.size += batch.spans.len();
            for span in &batch.spans {
                let handle = mesh.library.record(mesh.source(), span.record).handle();
                let batches = self.batches.entry((mesh.source(), handle)).or_default();
                batches.extend(Some(batch.id()).filter(|id| batches.last() != Some(id)));
            }
        }
        for key in keys_of(member) {
            self.size += usize::from(self.entities.entry(key).or_default().insert(entity));
        }
    }

    /// Whether most of its entries may be out of date.
    fn is_worn(&self) -> bool {
        const SMALL: usize = 10_000;
        self.size > 2 * self.first_size + SMALL
    }
}

fn any_is_made(indexes: Query<&SpaceIndex>) -> bool {
    indexes.iter().any(|index| index.0.read().is_ok_and(|lists| lists.is_some()))
}

type Watched<'w, 's, T> = Query<'w, 's, (Entity, Ref<'static, T>)>;

fn add_changes(
    (inserts, meshes, attributes): (Watched<DxfInsert>, Watched<DxfMesh>, Watched<DxfAttributes>),
    index: DxfIndex,
    ticks: SystemChangeTick,
) {
    let since = ticks.last_run();
    for entity in
        [changed_since(&inserts, since), changed_since(&meshes, since), changed_since(&attributes, since)]
            .concat()
    {
        if let Some(of_space) =
            index.hierarchy.space_of(entity).and_then(|space| index.indexes.get(space).ok())
            && let Ok(member) = index.members.get(entity)
        {
            let mut lists = of_space.0.write().unwrap_or_else(PoisonError::into_inner);
            lists.iter_mut().for_each(|lists| lists.add(entity, member));
            lists.take_if(|lists| lists.is_worn());
        }
    }
}
