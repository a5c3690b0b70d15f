//! A compiled block or layout.

use std::sync::Arc;

use glam::DVec3;

use super::{Instance, PrefabKey, Region, bounds::hull::Hull, ledger::Ledger};
use crate::document::Id;

/// The prefabs of a drawing that have been compiled.
pub(super) type Prefabs = foldhash::HashMap<PrefabKey, Arc<Prefab>>;

#[derive(Clone)]
pub(crate) struct Prefab {
    pub key: PrefabKey,
    /// The point, in the block's coordinates, that its transforms are measured from.
    pub origin: DVec3,
    pub regions: Vec<Arc<Region>>,
    /// Its INSERTs and viewports, in groups that an edit replaces whole. Without a ledger they are one, in draw order.
    pub instances: Vec<Arc<[Arc<Instance>]>>,
    /// Only an editable drawing's prefabs have one.
    pub(super) ledger: Option<Arc<Ledger>>,
    /// Its LIGHTs, if they are to be spawned.
    pub lights: Vec<Id>,
    /// Around all that it draws, unclipped, in the block's coordinates.
    pub hull: Hull,
    /// How many steps of draw order it takes up.
    pub levels: u32,
    /// It may hide what is below it. Only an editable drawing's prefabs know.
    pub(super) covers: bool,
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
            instances: Vec::new(),
            ledger: None,
            lights: Vec::new(),
            hull: Hull::EMPTY,
            levels: 0,
            covers: false,
            depth: 0,
            expanded: 0,
        }
    }

    /// How many batches and instances it has of its own.
    pub fn part_count(&self) -> usize {
        let batches: usize = self.regions.iter().map(|region| region.batches.len()).sum();
        batches + self.instances.iter().map(|group| group.len()).sum::<usize>()
    }

    pub fn all_instances(&self) -> impl Iterator<Item = &Arc<Instance>> {
        self.instances.iter().flat_map(|group| group.iter())
    }
}
