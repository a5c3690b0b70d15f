//! What an editable prefab knows of how it was drawn, so that an edit has to draw only a little of it again.

use std::sync::Arc;

use foldhash::HashSet;
use glam::{DVec3, Vec2};

use super::{Instance, PrefabKey, Region, bounds::hull::Hull};
use crate::{
    document::{Id, Read},
    ids::id_type,
};

id_type!(CellId);

#[derive(Clone, Default)]
pub(crate) struct Ledger {
    pub cells: Vec<Arc<Cell>>,
    /// For each cell. They lie side by side, since an edit passes over all of them.
    pub summaries: Vec<Summary>,
    /// All that its instances place, or once did.
    pub placed: Arc<HashSet<PrefabKey>>,
    /// As in the block's `Contents`.
    pub reach: f64,
    pub planes: Vec<(DVec3, f64)>,
    pub stand_ins: Arc<HashSet<Id>>,
    /// Some of its entities take their size from `reach`.
    pub reads_reach: bool,
}

/// The entities of one region, and what they have become.
#[derive(Clone, Default)]
pub(crate) struct Cell {
    /// In draw order.
    pub members: Vec<Member>,
    pub region: Option<Arc<Region>>,
    pub instances: Arc<[Arc<Instance>]>,
    /// Sorted.
    pub reads: Vec<Read>,
    /// What its region counts against `limits.total_vertices`.
    pub vertices: u64,
}

#[derive(Clone, Copy)]
pub(crate) struct Summary {
    /// What its region's positions are measured from.
    pub center: Option<DVec3>,
    /// Around its members.
    pub area: Area,
    pub hull: Hull,
    pub expanded: u64,
    /// Above its topmost member.
    pub levels: u32,
}

#[derive(Clone, Copy)]
pub(crate) struct Member {
    pub id: Id,
    /// It rises with the draw order, and leaves room in between.
    pub order: f64,
    pub area: Area,
    pub level: u32,
    /// How many its instance takes up, and how many what it draws itself, which lies above.
    pub instance_levels: u32,
    pub own_levels: u32,
    /// It can hide what is below it.
    pub covers: bool,
}

/// A box in the XY plane, measured from the prefab's origin.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Area {
    pub min: Vec2,
    pub max: Vec2,
}

/// Where an entity is in its block's ledger.
#[derive(Clone, Copy, Default)]
pub(crate) struct Home {
    pub cell: CellId,
    pub order: f64,
}

impl Area {
    pub const EMPTY: Self = Self { min: Vec2::MAX, max: Vec2::MIN };

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    #[inline]
    pub fn meets(self, other: Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all()
    }
}

impl Summary {
    pub fn empty(center: Option<DVec3>) -> Self {
        Self { center, area: Area::EMPTY, hull: Hull::EMPTY, expanded: 0, levels: 0 }
    }
}

impl Member {
    /// One that has not been drawn.
    pub fn new(id: Id, order: f64) -> Self {
        Self { id, order, area: Area::EMPTY, level: 0, instance_levels: 0, own_levels: 0, covers: false }
    }

    pub fn levels(&self) -> u32 {
        self.instance_levels + self.own_levels
    }

    pub fn top(&self) -> u32 {
        self.level + self.levels()
    }
}

impl Cell {
    pub fn position_of(&self, id: Id) -> Option<usize> {
        self.members.iter().position(|member| member.id == id)
    }
}
