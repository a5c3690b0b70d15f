//! An INSERT or a viewport, as a placement of one prefab within another.

use std::ops::Range;

use glam::{DAffine3, DVec2, DVec3, UVec2};

use super::{Bounds, bounds::hull::Hull};
use crate::{
    clip::ClipVolume,
    document::{Attribute, Id, Placement, SpatialFilter},
    geometry::{Style, in_range},
};

pub(crate) enum InstanceKind {
    Insert,
    /// A view of model space, with the layers that are frozen in it.
    Viewport(Vec<u32>),
}

/// A placement of one prefab within another.
pub(crate) struct Instance {
    pub kind: InstanceKind,
    /// The prefab that holds it.
    pub parent: usize,
    pub record: Id,
    /// The number of its block's name, as it spells that, among the model's `child_names`.
    pub name: u32,
    /// Its position in its parent's draw order.
    pub position: u32,
    /// What it places. `None` leaves it empty.
    pub prefab: Option<usize>,
    pub placement: Placement,
    /// The point of the placed block that goes to the placement's position.
    pub base: DVec3,
    /// The point of the placed block that its own coordinates start from.
    pub origin: DVec3,
    pub cells: UVec2,
    pub spacing: DVec2,
    pub style: Style,
    pub invisible: bool,
    pub filter: Option<Box<SpatialFilter>>,
    /// The filter, prepared once for all placements and off the main thread.
    pub volume: Option<Box<ClipVolume>>,
    pub attributes: Vec<Attribute>,
    /// The text of its attributes, in the placed block's coordinates so that it moves with it.
    pub batches: Range<usize>,
    /// Where its draw order starts within its parent's.
    pub level: u32,
}

impl Instance {
    pub(super) fn new(kind: InstanceKind, record: Id, placement: Placement) -> Self {
        Self {
            kind,
            parent: 0,
            record,
            name: 0,
            position: 0,
            prefab: None,
            placement,
            base: DVec3::ZERO,
            origin: DVec3::ZERO,
            cells: UVec2::ONE,
            spacing: DVec2::ZERO,
            style: Style::ROOT,
            invisible: false,
            filter: None,
            volume: None,
            attributes: Vec::new(),
            batches: 0..0,
            level: 0,
        }
    }

    pub fn cell_count(&self) -> u64 {
        self.cells.as_u64vec2().element_product()
    }

    /// How far a cell lies from the first. Cells count along rows.
    pub fn cell_offset(&self, cell: u64) -> DVec3 {
        let (column, row) = (cell % u64::from(self.cells.x), cell / u64::from(self.cells.x));
        self.placement.rotation * (self.spacing * DVec2::new(column as f64, row as f64)).extend(0.0)
    }

    /// Where the first cell puts a point of the placed block.
    pub fn place(&self, point: DVec3) -> DVec3 {
        self.placement.position + self.placement.rotation * (self.placement.scale * (point - self.base))
    }

    pub fn matrix(&self) -> DAffine3 {
        self.placement.matrix() * DAffine3::from_translation(-self.base)
    }

    /// Around all its cells, given the hull of the placed block.
    pub(super) fn place_hull(&self, hull: Hull) -> Hull {
        let first = hull.transformed(self.matrix(), self.placement.scale.abs().max_element());
        let (columns, count) = (u64::from(self.cells.x), self.cell_count());
        first.spread(Bounds::of(
            [0, columns - 1, count - columns, count - 1].map(|cell| self.cell_offset(cell)),
        ))
    }

    /// Whether f32 can hold its transform, and the inverse.
    pub(super) fn is_representable(&self) -> bool {
        let Placement { position, rotation, scale } = self.placement;
        let reach = self.cell_offset(self.cell_count() - 1).abs() + self.spacing.abs().extend(0.0);
        rotation.is_finite() && [position, scale, scale.recip(), reach, self.base].into_iter().all(in_range)
    }

    /// Leaves it with nothing to draw and a harmless transform.
    pub(super) fn neutralize(&mut self) {
        (self.prefab, self.placement, self.filter) = (None, Placement::default(), None);
        (self.base, self.origin, self.cells, self.batches) = (DVec3::ZERO, DVec3::ZERO, UVec2::ONE, 0..0);
        self.spacing = DVec2::ZERO;
    }
}
