//! Makes the cut meshes that entities need, shares equal ones, and hands them out.

use std::{
    hash::{BuildHasher, Hash, Hasher},
    ops::Range,
    sync::{
        Arc, OnceLock, Weak,
        atomic::{AtomicBool, AtomicUsize, Ordering},
    },
};

use bevy::{camera::primitives::Aabb, ecs::query::QueryData, prelude::*};
use foldhash::{HashMap, HashSet};

use super::{
    changes::Stale,
    mesh::{self, Made, Order},
    scope::Request,
};
use crate::{
    Limits,
    clip::{ClipVolume, Overlap},
    parallel,
    scene::components::{
        ClipState, CutMesh, DxfMesh, DxfPartFilter, HiddenByTints, InClip, NumberedMeshes, Pace, Pacer,
        ShapeSource,
    },
};

/// An index of a mesh costs about as much as this many cuts.
const MANY_CUTS: usize = 32;

type IsUsersMesh = (With<Mesh3d>, Without<DxfMesh>);

#[derive(Clone)]
enum Fate {
    Whole,
    Gone,
    Cut(Arc<CutMesh>),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    uncut: AssetId<Mesh>,
    /// A hash of the volumes, in the mesh's coordinates, and of what is hidden.
    volumes: u64,
}

/// The cut meshes that are in use.
#[derive(Resource, Default)]
pub(super) struct Cuts {
    made: HashMap<Key, Weak<CutMesh>>,
    /// The meshes that an app has modified. What a drawing has kept about one of its own no longer holds.
    edited: HashSet<AssetId<Mesh>>,
    hasher: foldhash::quality::RandomState,
}

/// A mesh that has to be cut, and the entities that wait for it.
struct Job {
    key: Key,
    uncut: Handle<Mesh>,
    volumes: Vec<ClipVolume>,
    hidden: Vec<Range<u32>>,
    /// What the mesh is, if it is that of a drawing's batch.
    source: Option<DxfMesh>,
    /// For all cuts of the frame together.
    most_vertices: u64,
    entities: Vec<Entity>,
    /// None of them is shown yet.
    can_wait: bool,
}

enum Progress {
    Done(Made),
    /// The mesh has not loaded yet.
    Unloaded,
    /// The frame's budget is spent.
    PutOff,
}

#[derive(QueryData)]
#[query_data(mutable)]
pub(super) struct Clipped {
    entity: Entity,
    state: Option<&'static mut InClip>,
    shown: Option<&'static mut Mesh3d>,
    shapes: Option<&'static ShapeSource>,
    source: Option<&'static mut DxfMesh>,
    part_filter: Option<&'static DxfPartFilter>,
    hidden_by_tints: Option<&'static HiddenByTints>,
    bounds: Option<&'static mut Aabb>,
    visibility: Option<&'static mut Visibility>,
}

/// The user's own meshes are cut again when their assets are modified.
pub(super) fn forget_modified_meshes(
    mut events: MessageReader<AssetEvent<Mesh>>,
    mut users: Query<(Entity, &mut InClip), IsUsersMesh>,
    (mut cuts, mut stale): (ResMut<Cuts>, ResMut<Stale>),
    mut numbered: ResMut<NumberedMeshes>,
) {
    let mut modified = HashSet::default();
    for event in events.read() {
        match *event {
            AssetEvent::Modified { id } if numbered.0.remove(&id) => {}
            AssetEvent::Modified { id } => _ = modified.insert(id),
            AssetEvent::Removed { id } => _ = cuts.edited.remove(&id),
            _ => {}
        }
    }
    if modified.is_empty() {
        return;
    }
    cuts.edited.extend(&modified);
    cuts.made.retain(|key, _| !modified.contains(&key.uncut));
    for (entity, mut state) in &mut users {
        if let Some(state) = state.0.as_mut().filter(|state| modified.contains(&state.uncut.id())) {
            state.volumes = None;
            stale.0.insert(entity);
        }
    }
}

pub(super) fn cut_meshes(
    In(requests): In<Vec<Request>>,
    mut clipped: Query<Clipped>,
    (mut cuts, mut stale): (ResMut<Cuts>, ResMut<Stale>),
    (mut meshes, mut pacer): (ResMut<Assets<Mesh>>, Pacer),
    mut commands: Commands,
) {
    let (mut jobs, mut numbers) = (Vec::<Job>::new(), HashMap::default());
    for Request { entity, volumes, is_filtered } in requests {
        let Ok(mut target) = clipped.get_mut(entity) else { continue };
        let Some(uncut) = target.uncut() else { continue };
        let Some((volumes, hidden)) = crossing(volumes, target.source.as_deref()).zip(target.hidden()) else {
            target.assign(uncut, None, &Fate::Gone, &mut commands);
            continue;
        };
        let key = cuts.key(&uncut, &volumes, &hidden);
        if volumes.is_empty() && hidden.is_empty() {
            target.assign(uncut, None, &Fate::Whole, &mut commands);
            if !is_filtered {
                commands.entity(entity).remove::<InClip>();
            }
        } else if let Some(cut) = cuts.made.get(&key).and_then(Weak::upgrade) {
            target.assign(uncut, Some(key.volumes), &Fate::Cut(cut), &mut commands);
        } else if !target.is_cut_by(key) {
            let number = *numbers.entry(key).or_insert_with(|| {
                let is_own = |source: &&DxfMesh| source.owns(&uncut) && !cuts.edited.contains(&uncut.id());
                let source = target.source.as_deref().filter(is_own).cloned();
                let limits = target.source.as_ref().map(|mesh| &mesh.library.settings().limits);
                jobs.push(Job {
                    key,
                    uncut,
                    volumes,
                    hidden,
                    source,
                    most_vertices: limits.unwrap_or(&Limits::default()).total_vertices,
                    entities: Vec::new(),
                    can_wait: true,
                });
                jobs.len() - 1
            });
            jobs[number].entities.push(entity);
            jobs[number].can_wait &= pacer.can_wait(entity);
        }
    }
    let results = run(&jobs, &meshes, &pacer.pace);
    for (job, progress) in jobs.into_iter().zip(results) {
        pacer.pace.is_behind |= matches!(progress, Progress::PutOff);
        let Progress::Done(made) = progress else {
            stale.0.extend(job.entities);
            continue;
        };
        pacer.pace.cuts += 1;
        let fate = cuts.store(job.key, made, job.volumes, &mut meshes);
        let mut targets = clipped.iter_many_mut(&job.entities);
        while let Some(mut target) = targets.fetch_next() {
            target.assign(job.uncut.clone(), Some(job.key.volumes), &fate, &mut commands);
        }
    }
    cuts.made.retain(|_, cut| cut.strong_count() > 0);
}

impl Cuts {
    fn key(&self, uncut: &Handle<Mesh>, volumes: &[ClipVolume], hidden: &[Range<u32>]) -> Key {
        let mut hasher = self.hasher.build_hasher();
        hidden.hash(&mut hasher);
        volumes.iter().for_each(|volume| volume.fingerprint(&mut hasher));
        Key { uncut: uncut.id(), volumes: hasher.finish() }
    }

    fn store(&mut self, key: Key, made: Made, volumes: Vec<ClipVolume>, meshes: &mut Assets<Mesh>) -> Fate {
        match made {
            Made::Whole => Fate::Whole,
            Made::Nothing => Fate::Gone,
            Made::Cut { mesh, origins, first_cap, bounds } => {
                let cut = Arc::new(CutMesh {
                    handle: meshes.add(*mesh),
                    origins,
                    first_cap,
                    bounds,
                    volumes,
                    index: OnceLock::new(),
                });
                self.made.insert(key, Arc::downgrade(&cut));
                Fate::Cut(cut)
            }
        }
    }
}

/// The volumes that may cut a mesh, or `None` if one of them hides it.
fn crossing(mut volumes: Vec<ClipVolume>, source: Option<&DxfMesh>) -> Option<Vec<ClipVolume>> {
    let Some([min, max]) = source.and_then(DxfMesh::uncut_bounds) else { return Some(volumes) };
    let mut is_hidden = false;
    volumes.retain_mut(|volume| {
        volume.drop_idle_planes(min, max);
        let overlap = volume.overlap(min, max);
        is_hidden |= overlap == Overlap::Outside;
        overlap != Overlap::Inside
    });
    (!is_hidden).then_some(volumes)
}

fn run(jobs: &[Job], meshes: &Assets<Mesh>, pace: &Pace) -> Vec<Progress> {
    let _span = info_span!("dxf_cut", meshes = jobs.len()).entered();
    let spent = AtomicUsize::new(0);
    let has_begun = AtomicBool::new(false);
    let mut cuts_of = HashMap::<_, usize>::default();
    jobs.iter().for_each(|job| *cuts_of.entry(job.key.uncut).or_default() += 1);
    parallel::map(jobs.len(), |number| {
        let job = &jobs[number];
        let Some(uncut) = meshes.get(&job.uncut) else { return Progress::Unloaded };
        // A frame always cuts something, however small its budget.
        if job.can_wait && has_begun.swap(true, Ordering::Relaxed) && pace.is_overdue() {
            return Progress::PutOff;
        }
        let limit = usize::try_from(job.most_vertices).unwrap_or(usize::MAX);
        let order = Order {
            volumes: &job.volumes,
            hidden: &job.hidden,
            source: job.source.as_ref(),
            is_one_of_many: cuts_of[&job.key.uncut] >= MANY_CUTS,
            most_vertices: limit.saturating_sub(spent.load(Ordering::Relaxed)),
        };
        let made = mesh::cut(uncut, order);
        if let Made::Cut { mesh, .. } = &made {
            spent.fetch_add(mesh.count_vertices(), Ordering::Relaxed);
        }
        Progress::Done(made)
    })
}

impl ClippedItem<'_, '_> {
    /// What was done to its mesh, unless the user has replaced that since.
    fn current_state(&self) -> Option<&ClipState> {
        let state = self.state.as_ref()?.0.as_ref()?;
        let is_current = match (&self.shown, self.shapes) {
            (Some(shown), _) => shown.id() == state.shown,
            (None, shapes) => shapes.is_some_and(|shapes| shapes.uncut == state.uncut),
        };
        is_current.then_some(state)
    }

    fn uncut(&self) -> Option<Handle<Mesh>> {
        let own = self.shown.as_ref().map(|shown| &shown.0).or(self.shapes.map(|shapes| &shapes.uncut));
        self.current_state().map(|state| &state.uncut).or(own).cloned()
    }

    /// The runs of primitives that its `DxfPartFilter` and its tints hide, or `None` if that is all.
    fn hidden(&self) -> Option<Vec<Range<u32>>> {
        let filters: Vec<_> =
            self.part_filter.into_iter().chain(self.hidden_by_tints.map(|own| &own.0)).collect();
        self.source.as_ref().map_or(Some(Vec::new()), |source| DxfPartFilter::hidden_in(&filters, source))
    }

    fn is_cut_by(&self, key: Key) -> bool {
        self.current_state().is_some_and(|state| state.volumes == Some(key.volumes))
    }

    fn assign(&mut self, uncut: Handle<Mesh>, volumes: Option<u64>, fate: &Fate, commands: &mut Commands) {
        let (cut, shown) = match fate {
            Fate::Cut(cut) => (Some(cut.clone()), cut.handle.clone()),
            // The user's mesh may have children that stay visible, so it is emptied instead of hidden.
            Fate::Gone if self.source.is_none() => (None, Handle::default()),
            Fate::Gone | Fate::Whole => (None, uncut.clone()),
        };
        let state = InClip(Some(ClipState { uncut, shown: shown.id(), volumes, _cut: cut.clone() }));
        match &mut self.state {
            Some(old) => **old = state,
            None => _ = commands.entity(self.entity).insert(state),
        }
        if let Some(mesh) = &mut self.shown {
            mesh.set_if_neq(Mesh3d(shown));
        }
        let Some(source) = &mut self.source else { return };
        let is_gone = matches!(fate, Fate::Gone);
        let is_toggled = source.is_clipped_away != is_gone;
        if !is_toggled && source.cut.as_ref().map(Arc::as_ptr) == cut.as_ref().map(Arc::as_ptr) {
            return;
        }
        source.cut = cut;
        if let (Some(bounds), Some(old)) = (source.bounds(), &mut self.bounds) {
            **old = bounds;
        }
        let is_hidden = source.is_hidden;
        match &mut self.visibility {
            Some(visibility) => source.set_hidden(is_hidden, is_gone, visibility),
            None => source.is_clipped_away = is_gone,
        }
    }
}
