//! Finds the meshes whose boxes a probe touches, without testing each of a large scene's.
//!
//! Nothing is done between picks. A pick checks that the index still has the same entities, and tests those
//! that have moved since one by one.

use std::sync::{PoisonError, RwLock};

use bevy::{
    camera::primitives::Aabb,
    ecs::{
        change_detection::Tick,
        system::{SystemChangeTick, SystemParam},
    },
    math::Affine3A,
    prelude::*,
};

use crate::{
    clip::{Probe, RayIndex},
    scene::components::{DxfMesh, EntitySetHash, changed_since},
};

/// Testing this many boxes one by one costs less than keeping an index.
const FEW: usize = 256;
/// Building an index costs about as much as testing every box this many times.
const BUILD_COST: usize = 8;

#[derive(Resource, Default)]
pub(super) struct BoxCache(RwLock<Survey>);

/// What was found in the last run of a system that picked.
#[derive(Default)]
struct Survey {
    tick: Option<Tick>,
    set: EntitySetHash,
    index: Option<BoxIndex>,
    /// The entities that have moved since the index was built.
    moved: Vec<Entity>,
    /// How many boxes of a still scene have been tested one by one since then.
    wasted: usize,
}

struct BoxIndex {
    tick: Tick,
    entities: Vec<Entity>,
    tree: RayIndex,
}

type Watched<'w, 's, T> =
    Query<'w, 's, (Entity, Ref<'static, T>), (With<DxfMesh>, With<GlobalTransform>, With<Aabb>)>;

#[derive(SystemParam)]
pub(super) struct MeshBoxes<'w, 's> {
    boxes: Query<'w, 's, (Entity, &'static GlobalTransform, &'static Aabb), With<DxfMesh>>,
    transforms: Watched<'w, 's, GlobalTransform>,
    bounds: Watched<'w, 's, Aabb>,
    cache: Option<Res<'w, BoxCache>>,
    ticks: SystemChangeTick,
}

impl MeshBoxes<'_, '_> {
    pub fn touched_by(&self, probe: &Probe) -> Vec<Entity> {
        let touched = |(entity, transform, bounds): (Entity, &GlobalTransform, &Aabb)| {
            probe.touches(&transform.affine(), bounds.center, bounds.half_extents).then_some(entity)
        };
        match self.cache.as_ref().and_then(|cache| self.candidates(cache, probe)) {
            Some(candidates) => self.boxes.iter_many(candidates).filter_map(touched).collect(),
            None => self.boxes.iter().filter_map(touched).collect(),
        }
    }

    /// `None` while there is no index.
    fn candidates(&self, cache: &BoxCache, probe: &Probe) -> Option<Vec<Entity>> {
        let mut survey = cache.0.write().unwrap_or_else(PoisonError::into_inner);
        if survey.tick != Some(self.ticks.this_run()) {
            self.survey(&mut survey);
        }
        let Survey { set, index, moved, wasted, .. } = &mut *survey;
        *wasted += if index.is_some() { moved.len() } else { set.count };
        if set.count > FEW && *wasted > BUILD_COST * set.count {
            (*index, *moved, *wasted) = (Some(self.build()), Vec::new(), 0);
        }
        let survey = std::sync::RwLockWriteGuard::downgrade(survey);
        let (index, mut found) = (survey.index.as_ref()?, survey.moved.clone());
        index.tree.near(&Affine3A::IDENTITY, probe, |number| found.push(index.entities[number as usize]));
        found.sort_unstable();
        found.dedup();
        Some(found)
    }

    fn survey(&self, survey: &mut Survey) {
        let set = EntitySetHash::of(&self.transforms);
        let is_same = std::mem::replace(&mut survey.set, set) == set;
        let last = survey.tick.replace(self.ticks.this_run()).unwrap_or_default();
        survey.moved = self.moved_since(survey.index.as_ref().map_or(last, |index| index.tick));
        // An index of a scene that keeps changing would be out of date before it had paid off.
        if !is_same || survey.moved.len() > set.count / BUILD_COST {
            (survey.index, survey.wasted) = (None, 0);
        }
    }

    /// A system that picks may also move things, so its own tick counts.
    fn moved_since(&self, tick: Tick) -> Vec<Entity> {
        let before = Tick::new(tick.get().wrapping_sub(1));
        [changed_since(&self.transforms, before), changed_since(&self.bounds, before)].concat()
    }

    fn build(&self) -> BoxIndex {
        let in_world = |(entity, transform, bounds): (Entity, &GlobalTransform, &Aabb)| {
            let Affine3A { matrix3, translation } = transform.affine();
            let (center, half) = (matrix3 * bounds.center + translation, matrix3.abs() * bounds.half_extents);
            // Rounding must not make the box smaller than the one that it stands for.
            let half = half + 1e-6 * (center.abs() + half);
            (center + half).is_finite().then_some((entity, [center - half, center + half]))
        };
        let (entities, boxes): (_, Vec<_>) = self.boxes.iter().filter_map(in_world).unzip();
        BoxIndex { tick: self.ticks.this_run(), entities, tree: RayIndex::of_boxes(&boxes) }
    }
}
