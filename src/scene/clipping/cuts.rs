//! Makes the cut meshes that entities need, shares equal ones, and hands them out.

use std::{
    hash::{BuildHasher, Hasher},
    sync::{
        Arc, OnceLock, Weak,
        atomic::{AtomicUsize, Ordering},
    },
};

use bevy::{
    camera::primitives::Aabb,
    prelude::*,
    tasks::{ComputeTaskPool, TaskPool},
};
use foldhash::HashMap;

use super::{
    InClip,
    mesh::{self, Made},
};
use crate::{
    Limits,
    clip::{ClipVolume, Overlap, RayIndex},
    scene::{DxfMesh, styling::AsShapes, support::Shared},
};

/// What is left of a mesh. Entities that are cut alike share one.
pub(in crate::scene) struct CutMesh {
    pub handle: Handle<Mesh>,
    /// For each primitive, the number of the uncut one that it comes from.
    pub origins: Vec<u32>,
    /// The primitives from this one on are caps.
    pub first_cap: usize,
    pub bounds: Aabb,
    pub index: OnceLock<RayIndex>,
}

#[derive(Clone)]
enum Fate {
    Whole,
    Gone,
    Cut(Arc<CutMesh>),
}

/// The uncut mesh, and a hash of the volumes in its coordinates.
type Key = (AssetId<Mesh>, u64);

/// What the plugin has done to an entity's mesh.
pub(super) struct MeshState {
    pub uncut: Handle<Mesh>,
    /// What it put in the entity's `Mesh3d`. If that holds anything else, the user has replaced the mesh.
    shown: AssetId<Mesh>,
    key: Key,
    fate: Fate,
}

pub(super) struct Request {
    pub entity: Entity,
    pub volumes: Vec<ClipVolume>,
    pub stays_marked: bool,
}

#[derive(Resource, Default)]
pub(in crate::scene) struct Cuts {
    made: HashMap<Key, Weak<CutMesh>>,
    /// How often each of the user's meshes has been modified. It is part of their keys.
    versions: HashMap<AssetId<Mesh>, u64>,
    /// Entities whose mesh has not loaded yet.
    pub(super) waiting: Vec<Entity>,
    pub(super) frames: Shared<Vec<[u32; 3]>, Mesh>,
    hasher: foldhash::quality::RandomState,
}

impl Cuts {
    pub(super) fn forget(&mut self, modified: &foldhash::HashSet<AssetId<Mesh>>) {
        modified.iter().for_each(|&id| *self.versions.entry(id).or_default() += 1);
    }
}

/// A mesh that has to be cut, and the entities that wait for it.
struct Job {
    key: Key,
    uncut: Handle<Mesh>,
    volumes: Vec<ClipVolume>,
    /// What the mesh is, unless it is the user's own.
    source: Option<DxfMesh>,
    most_vertices: usize,
    entities: Vec<Entity>,
}

pub(super) fn fulfil(world: &mut World, requests: Vec<Request>) {
    let (mut jobs, mut numbers) = (Vec::<Job>::new(), HashMap::default());
    for Request { entity, volumes, stays_marked } in requests {
        let Some(uncut) = uncut_mesh(world, entity) else { continue };
        let view = world.entity(entity);
        let (cuts, source) = (world.resource::<Cuts>(), view.get::<DxfMesh>());
        let Some(volumes) = crossing(volumes, source) else {
            assign(world, entity, uncut, Key::default(), Fate::Gone);
            continue;
        };
        let mut hasher = cuts.hasher.build_hasher();
        volumes.iter().for_each(|volume| volume.fingerprint(&mut hasher));
        hasher.write_u64(cuts.versions.get(&uncut.id()).copied().unwrap_or(0));
        let key = (uncut.id(), hasher.finish());
        let state = view.get::<InClip>().and_then(|state| state.mesh.as_ref());
        let known = state.filter(|state| state.key == key).map(|state| state.fate.clone());
        let known = known.or_else(|| cuts.made.get(&key).and_then(Weak::upgrade).map(Fate::Cut));
        if let Some(fate) = volumes.is_empty().then_some(Fate::Whole).or(known) {
            assign(world, entity, uncut, key, fate);
            if !stays_marked {
                world.entity_mut(entity).remove::<InClip>();
            }
            continue;
        }
        let number = *numbers.entry(key).or_insert_with(|| {
            let most_vertices = source
                .map_or(Limits::default().total_vertices as usize, |mesh| mesh.drawing.most_cut_vertices);
            jobs.push(Job {
                key,
                uncut,
                volumes,
                source: source.cloned(),
                most_vertices,
                entities: Vec::new(),
            });
            jobs.len() - 1
        });
        jobs[number].entities.push(entity);
    }
    let results = run(&jobs, world.resource());
    for (job, made) in jobs.into_iter().zip(results) {
        let Some(made) = made else {
            world.resource_mut::<Cuts>().waiting.extend(job.entities);
            continue;
        };
        let fate = store(world, job.key, made);
        job.entities
            .into_iter()
            .for_each(|entity| assign(world, entity, job.uncut.clone(), job.key, fate.clone()));
    }
    world.resource_scope(|world, mut cuts: Mut<Cuts>| {
        cuts.made.retain(|_, cut| cut.strong_count() > 0);
        cuts.versions.retain(|&id, _| world.resource::<Assets<Mesh>>().contains(id));
    });
}

/// The volumes that may cut a mesh, or `None` if one of them hides it.
fn crossing(mut volumes: Vec<ClipVolume>, source: Option<&DxfMesh>) -> Option<Vec<ClipVolume>> {
    let Some(batch) = source.and_then(DxfMesh::batch) else { return Some(volumes) };
    let mut is_hidden = false;
    volumes.retain(|volume| {
        let overlap = volume.overlap(batch.min, batch.max);
        is_hidden |= overlap == Overlap::Outside;
        overlap != Overlap::Inside
    });
    (!is_hidden).then_some(volumes)
}

fn uncut_mesh(world: &World, entity: Entity) -> Option<Handle<Mesh>> {
    let view = world.get_entity(entity).ok()?;
    let (state, shown) = (view.get::<InClip>().and_then(|state| state.mesh.as_ref()), view.get::<Mesh3d>());
    match (state, shown) {
        (Some(state), Some(shown)) if shown.id() == state.shown => Some(state.uncut.clone()),
        (_, Some(shown)) => Some(shown.0.clone()),
        (_, None) => view.get::<AsShapes>().map(|shapes| shapes.uncut.clone()),
    }
}

/// `None` for each job whose mesh is not loaded.
fn run(jobs: &[Job], meshes: &Assets<Mesh>) -> Vec<Option<Made>> {
    if jobs.is_empty() {
        return Vec::new();
    }
    let (next, spent) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let work = || {
        let taken = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
            .map_while(|number| Some((number, jobs.get(number)?)));
        let cut = |job: &Job| {
            let room = job.most_vertices.saturating_sub(spent.load(Ordering::Relaxed));
            let surfaces = job.source.as_ref().filter(|source| source.is_surface()).and_then(DxfMesh::batch);
            let made = mesh::cut(meshes.get(&job.uncut)?, &job.volumes, surfaces, room);
            if let Made::Cut { mesh, .. } = &made {
                spent.fetch_add(mesh.count_vertices(), Ordering::Relaxed);
            }
            Some(made)
        };
        taken.map(|(number, job)| (number, cut(job))).collect::<Vec<_>>()
    };
    let pool = ComputeTaskPool::get_or_init(TaskPool::default);
    let done = pool.scope(|scope| {
        (0..jobs.len().min(pool.thread_num() + 1)).for_each(|_| scope.spawn(async { work() }))
    });
    let mut done: Vec<_> = done.into_iter().flatten().collect();
    done.sort_unstable_by_key(|(number, _)| *number);
    done.into_iter().map(|(_, made)| made).collect()
}

fn store(world: &mut World, key: Key, made: Made) -> Fate {
    match made {
        Made::Whole => Fate::Whole,
        Made::Nothing => Fate::Gone,
        Made::Cut { mesh, origins, first_cap, bounds } => {
            let handle = world.resource_mut::<Assets<Mesh>>().add(*mesh);
            let cut = Arc::new(CutMesh { handle, origins, first_cap, bounds, index: OnceLock::new() });
            world.resource_mut::<Cuts>().made.insert(key, Arc::downgrade(&cut));
            Fate::Cut(cut)
        }
    }
}

fn assign(world: &mut World, entity: Entity, uncut: Handle<Mesh>, key: Key, fate: Fate) {
    let mut entity = world.entity_mut(entity);
    let (cut, is_gone) =
        (if let Fate::Cut(cut) = &fate { Some(cut.clone()) } else { None }, matches!(fate, Fate::Gone));
    let shown = match &cut {
        Some(cut) => cut.handle.clone(),
        // The user's mesh may have children that stay visible, so it is emptied instead of hidden.
        None if is_gone && !entity.contains::<DxfMesh>() => Handle::default(),
        None => uncut.clone(),
    };
    if let Some(mut state) = entity.get_mut::<InClip>() {
        state.mesh = Some(MeshState { uncut, shown: shown.id(), key, fate });
    }
    if let Some(mut mesh) = entity.get_mut::<Mesh3d>().filter(|mesh| mesh.0 != shown) {
        mesh.0 = shown;
    }
    let Some(mut source) = entity.get_mut::<DxfMesh>() else { return };
    let is_toggled = source.clipped_away != is_gone;
    if !is_toggled && source.cut.as_ref().map(Arc::as_ptr) == cut.as_ref().map(Arc::as_ptr) {
        return;
    }
    let whole = source.batch().map(|batch| Aabb::from_min_max(batch.min, batch.max));
    let bounds = cut.as_ref().map(|cut| cut.bounds).or(whole).filter(|_| whole.is_some());
    (source.cut, source.clipped_away) = (cut, is_gone);
    let visibility = source.visibility();
    if let (Some(bounds), Some(mut old)) = (bounds, entity.get_mut::<Aabb>()) {
        *old = bounds;
    }
    if let (true, Some(mut old)) = (is_toggled, entity.get_mut::<Visibility>()) {
        *old = visibility;
    }
}
