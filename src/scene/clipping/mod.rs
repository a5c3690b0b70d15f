//! Applies [`SpatialFilter`]s to the meshes below them.
//!
//! Only entities that are under a filter are watched, and only the part of the hierarchy that changed
//! is visited. A mesh's place in a clip comes from local `Transform`s, so moving a clipped entity as a
//! whole changes nothing.

mod cuts;
mod frame;
mod mesh;

use bevy::{
    ecs::{change_detection::Tick, entity::EntityHashSet, system::SystemState},
    math::DAffine3,
    prelude::*,
};
pub(super) use cuts::{CutMesh, Cuts};
use cuts::{MeshState, Request};

use super::{
    DxfFrame, DxfInsert, DxfMesh,
    components::Content,
    support::{Derived, exact},
};
use crate::{clip::ClipVolume, document::SpatialFilter};

/// On every entity that has a filter or is below one.
#[derive(Component, Default)]
pub(super) struct InClip {
    mesh: Option<MeshState>,
}

/// An entity's filter as it was last prepared.
#[derive(Component)]
struct Prepared {
    filter: SpatialFilter,
    /// `None` if the filter is not valid.
    volume: Option<ClipVolume>,
}

type Watched<T> = Query<'static, 'static, (Entity, Ref<'static, T>), With<InClip>>;

pub(super) type Changes = SystemState<(
    Query<'static, 'static, Entity, Changed<SpatialFilter>>,
    (Watched<Transform>, Watched<ChildOf>, Watched<Children>, Watched<Mesh3d>),
    Query<'static, 'static, (Entity, &'static InClip, &'static Mesh3d), Without<DxfMesh>>,
    RemovedComponents<'static, 'static, SpatialFilter>,
    RemovedComponents<'static, 'static, ChildOf>,
    MessageReader<'static, 'static, AssetEvent<Mesh>>,
)>;

/// Says whether it visited anything.
pub(super) fn update(world: &mut World, changes: &mut Changes) -> bool {
    let Ok((
        filters,
        (places, parents, children, shown),
        own_meshes,
        mut unfiltered,
        mut orphaned,
        mut events,
    )) = changes.get(world)
    else {
        return false;
    };
    let mut dirty: EntityHashSet = filters.iter().chain(unfiltered.read()).collect();
    dirty.extend(orphaned.read().filter(|&entity| world.get::<InClip>(entity).is_some()));
    dirty.extend([changed(&parents), changed(&children), changed(&shown)].into_iter().flatten());
    let is_within_clip = |entity: &Entity| {
        ancestors(world, *entity).take(1).any(|parent| world.entity(parent).contains::<InClip>())
    };
    dirty.extend(changed(&places).into_iter().filter(is_within_clip));
    let modified = events
        .read()
        .filter_map(|event| if let AssetEvent::Modified { id } = event { Some(*id) } else { None });
    let modified: foldhash::HashSet<_> = modified.collect();
    if !modified.is_empty() {
        let uncut =
            |state: &InClip, shown: &Mesh3d| state.mesh.as_ref().map_or(shown.id(), |mesh| mesh.uncut.id());
        dirty.extend(
            own_meshes
                .iter()
                .filter(|(_, state, shown)| modified.contains(&uncut(state, shown)))
                .map(|(entity, ..)| entity),
        );
        world.resource_mut::<Cuts>().forget(&modified);
    }
    dirty.extend(world.resource_mut::<Cuts>().waiting.drain(..));
    dirty.retain(|&entity| world.get_entity(entity).is_ok());
    if dirty.is_empty() {
        return false;
    }
    let mut requests = Vec::new();
    let mut tops: Vec<_> = dirty
        .iter()
        .copied()
        .filter(|&entity| !ancestors(world, entity).any(|above| dirty.contains(&above)))
        .collect();
    tops.sort_unstable();
    for top in tops {
        visit(world, top, &mut requests);
    }
    cuts::fulfil(world, requests);
    // The changes just made are not news next frame.
    let _ = changes.get(world);
    true
}

/// Like the `Changed` filter, but it passes over an unchanged table with vector instructions.
fn changed<T: Component>(query: &Query<(Entity, Ref<T>), With<InClip>>) -> Vec<Entity> {
    let mut changed = Vec::new();
    for (entities, values) in query.contiguous_iter().expect("these components are stored in tables") {
        let (ticks, now) = (values.changed_ticks_slice(), values.this_run_tick().get());
        let window = now.wrapping_sub(values.last_run_tick().get());
        let is_new = |tick: &Tick| now.wrapping_sub(tick.get()) < window;
        if ticks.iter().fold(false, |any, tick| any | is_new(tick)) {
            changed.extend(
                entities.iter().zip(ticks).filter(|(_, tick)| is_new(tick)).map(|(entity, _)| entity),
            );
        }
    }
    changed
}

fn ancestors(world: &World, entity: Entity) -> impl Iterator<Item = Entity> {
    let parent = |entity: &Entity| world.get::<ChildOf>(*entity).map(ChildOf::parent);
    std::iter::successors(parent(&entity), parent)
}

/// The filters above an entity.
#[derive(Clone, Default)]
struct Scope {
    /// Those that clip, in the entity's own coordinates.
    volumes: Vec<ClipVolume>,
    /// Whether there is any, even one that is disabled.
    is_filtered: bool,
    /// Whether the last volume belongs to the entity itself.
    has_own: bool,
}

impl Scope {
    /// The scope of a child, before its own filter.
    fn below(&self, child: EntityRef) -> Self {
        // A clip's outline lies on the boundary, and may lie outside its planes.
        let is_frame =
            child.get::<DxfMesh>().is_some_and(|mesh| matches!(mesh.content, Content::Frame { .. }));
        let volumes = &self.volumes[..self.volumes.len() - usize::from(is_frame && self.has_own)];
        let transform = child.get::<Transform>().map_or(DAffine3::IDENTITY, exact);
        let volumes = volumes.iter().map(|volume| volume.through_rounded(transform)).collect();
        Self { volumes, is_filtered: self.is_filtered, has_own: false }
    }

    fn add_own(&mut self, entity: EntityRef) {
        let Some(Prepared { filter, volume }) = entity.get() else { return };
        self.is_filtered = true;
        if let Some(volume) = volume.as_ref().filter(|_| filter.enabled) {
            self.volumes.push(volume.transformed(filter_coordinates(entity)));
            self.has_own = true;
        }
    }
}

/// From an entity's local coordinates to those that its filter starts from.
fn filter_coordinates(entity: EntityRef) -> DAffine3 {
    match (entity.get::<DxfInsert>(), entity.get::<DxfFrame>()) {
        (Some(insert), _) => DAffine3::from_translation(insert.origin()),
        (None, Some(frame)) => frame.local_to_drawing(),
        (None, None) => DAffine3::IDENTITY,
    }
}

/// Works out what each mesh at or below `top` is clipped by.
fn visit(world: &mut World, top: Entity, requests: &mut Vec<Request>) {
    let mut above = Scope::default();
    for ancestor in ancestors(world, top).collect::<Vec<_>>().into_iter().rev() {
        above = above.below(world.entity(ancestor));
        above.add_own(world.entity(ancestor));
    }
    let mut pending = vec![(top, above.below(world.entity(top)))];
    while let Some((entity, mut scope)) = pending.pop() {
        prepare_filter(world, entity);
        let view = world.entity(entity);
        scope.add_own(view);
        let children =
            view.get::<Children>().into_iter().flatten().filter_map(|&child| world.get_entity(child).ok());
        pending.extend(
            children
                .filter(|child| !child.contains::<Derived>())
                .map(|child| (child.id(), scope.below(child))),
        );
        let (is_marked, has_mesh) =
            (view.contains::<InClip>(), view.contains::<Mesh3d>() || view.contains::<DxfMesh>());
        if scope.is_filtered && !is_marked {
            world.entity_mut(entity).insert(InClip::default());
        }
        if has_mesh && (scope.is_filtered || is_marked) {
            requests.push(Request { entity, volumes: scope.volumes, stays_marked: scope.is_filtered });
        } else if is_marked && !scope.is_filtered {
            world.entity_mut(entity).remove::<InClip>();
        }
    }
}

fn prepare_filter(world: &mut World, entity: Entity) {
    let view = world.entity(entity);
    let (filter, old) = (view.get::<SpatialFilter>(), view.get::<Prepared>());
    if filter == old.map(|old| &old.filter) {
        return;
    }
    let Some(filter) = filter.cloned() else {
        world.entity_mut(entity).remove::<Prepared>();
        return frame::update(world, entity, None);
    };
    let was_valid = old.is_none_or(|old| old.volume.is_some());
    let stored = view.get::<DxfInsert>().and_then(|insert| insert.child().volume.as_ref());
    let volume = ClipVolume::reusing(&filter, old.and_then(|old| old.volume.as_ref()).or(stored));
    if let (Err(error), true) = (&volume, was_valid) {
        warn!("the SpatialFilter on {entity} clips nothing: {error}");
    }
    frame::update(
        world,
        entity,
        Some(&filter).filter(|filter| volume.is_ok() && filter.enabled && filter.show_frame),
    );
    world.entity_mut(entity).insert(Prepared { filter, volume: volume.ok() });
}
