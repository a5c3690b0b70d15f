//! A compiled block or layout.

use std::sync::Arc;

use glam::DVec3;

use super::{Instance, PrefabKey, Region, bounds::hull::Hull};
use crate::document::Id;

/// The prefabs of a drawing that have been compiled.
pub(super) type Prefabs = foldhash::HashMap<PrefabKey, Arc<Prefab>>;

#[derive(Clone)]
pub(crate) struct Prefab {
    pub key: PrefabKey,
    /// The point, in the block's coordinates, that its transforms are measured from.
    pub origin: DVec3,
    pub regions: Vec<Arc<Region>>,
    /// Its INSERTs and viewports, in draw order.
    pub instances: Arc<[Arc<Instance>]>,
    /// Its LIGHTs, if they are to be spawned.
    pub lights: Vec<Id>,
    /// Around all that it draws, unclipped, in the block's coordinates.
    pub hull: Hull,
    /// How many steps of draw order it takes up.
    pub levels: u32,
    /// How many levels of INSERTs it holds.
    pub depth: u64,
    /// How many ECS entities a placement of it holds.
    pub expanded: u64,
}

impl Prefab {
    pub fn empty(key: PrefabKey) -> Self {
        Self {
            key,
            origin: DVec3::ZERO,
            regions: Vec::new(),
            instances: Arc::default(),
            lights: Vec::new(),
            hull: Hull::EMPTY,
            levels: 0,
            depth: 0,
            expanded: 0,
        }
    }

    pub fn batch_count(&self) -> usize {
        self.regions.iter().map(|region| region.batches.len()).sum()
    }
}
