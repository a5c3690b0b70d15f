//! An INSERT or a viewport, as a placement of one prefab within another.

use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3, UVec2};
use serde::{Deserialize, Serialize};

use super::{
    Bounds, PrefabKey, Region,
    bounds::hull::Hull,
    outlook::{Outlook, ShownAt, ShownScale},
};
use crate::{
    clip::ClipVolume,
    document::{Attribute, Id, Placement, SpatialFilter},
    geometry::{Style, in_range},
};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum InstanceKind {
    Insert,
    /// A view of model space.
    Viewport(#[serde(with = "crate::packed::shared")] Arc<Outlook>),
}

/// A dynamic block.
#[derive(Serialize, Deserialize)]
pub(crate) struct Definition {
    pub name: String,
    /// The properties of one INSERT take about the memory of this many ECS entities.
    pub weight: u64,
}

/// A placement of one prefab within another.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Instance {
    pub kind: InstanceKind,
    /// The prefab that holds it, and the origin of that.
    pub parent: PrefabKey,
    pub parent_origin: DVec3,
    pub record: Id,
    /// Its block's name, as it spells that.
    #[serde(with = "crate::packed::shared")]
    pub name: Arc<str>,
    /// Only for an INSERT of a dynamic block.
    #[serde(with = "crate::packed::maybe_shared")]
    pub definition: Option<Arc<Definition>>,
    /// What it places. `None` leaves it empty.
    pub prefab: Option<PrefabKey>,
    pub placement: Placement,
    /// Its placement at each scale, if it is annotative.
    #[serde(with = "crate::packed::maybe_shared")]
    pub scaled: Option<Arc<[(ShownAt, Placement)]>>,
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
    #[serde(skip)]
    pub volume: Option<Box<ClipVolume>>,
    pub attributes: Vec<Attribute>,
    /// The text of its attributes, in the placed block's coordinates so that it moves with it.
    #[serde(skip)]
    pub text: Option<Arc<Region>>,
    /// Around all its cells, in its parent's coordinates.
    pub hull: Hull,
    /// Where its draw order starts within its parent's.
    pub level: u32,
}

impl Instance {
    /// An INSERT of nothing.
    pub(super) fn new(parent: PrefabKey, record: Id, name: Arc<str>, placement: Placement) -> Self {
        Self {
            kind: InstanceKind::Insert,
            parent,
            parent_origin: DVec3::ZERO,
            record,
            name,
            definition: None,
            prefab: None,
            placement,
            scaled: None,
            base: DVec3::ZERO,
            origin: DVec3::ZERO,
            cells: UVec2::ONE,
            spacing: DVec2::ZERO,
            style: Style::ROOT,
            invisible: false,
            filter: None,
            volume: None,
            attributes: Vec::new(),
            text: None,
            hull: Hull::EMPTY,
            level: 0,
        }
    }

    #[inline]
    pub fn is_viewport(&self) -> bool {
        matches!(self.kind, InstanceKind::Viewport(_))
    }

    /// `None` if it is annotative, and is not shown at that scale.
    #[inline]
    pub(super) fn at_scale(self: &Arc<Self>, scale: ShownScale) -> Option<Arc<Self>> {
        let Some(scaled) = &self.scaled else { return Some(self.clone()) };
        let &(_, placement) = scaled.iter().find(|(shown, _)| shown.holds(scale))?;
        Some(if placement == self.placement {
            self.clone()
        } else {
            Arc::new(Self { placement, ..Self::clone(self) })
        })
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

    /// From the coordinates of its block in one cell to those of its parent.
    pub fn cell_matrix(&self, cell: u32) -> DAffine3 {
        DAffine3::from_translation(self.cell_offset(cell.into())) * self.matrix()
    }

    /// Around all its cells at all its scales, given the hull of the placed block.
    pub(super) fn place_hull(&self, hull: Hull) -> Hull {
        let placed = |placement: Placement| {
            let matrix = placement.matrix() * DAffine3::from_translation(-self.base);
            hull.transformed(matrix, placement.scale.abs().max_element())
        };
        let first = match &self.scaled {
            Some(scaled) => Hull::around(scaled.iter().map(|&(_, placement)| placed(placement))),
            None => placed(self.placement),
        };
        let (columns, count) = (u64::from(self.cells.x), self.cell_count());
        first.spread(Bounds::of(
            [0, columns - 1, count - columns, count - 1].map(|cell| self.cell_offset(cell)),
        ))
    }

    /// Whether f32 can hold its transform, and the inverse.
    pub(super) fn is_representable(&self) -> bool {
        let is_sound = |Placement { position, rotation, scale }| {
            rotation.is_finite() && [position, scale, scale.recip()].into_iter().all(in_range)
        };
        let reach = self.cell_offset(self.cell_count() - 1).abs() + self.spacing.abs().extend(0.0);
        let mut scaled = self.scaled.iter().flat_map(|scaled| scaled.iter()).map(|&(_, placement)| placement);
        is_sound(self.placement) && scaled.all(is_sound) && in_range(reach) && in_range(self.base)
    }

    /// Leaves it with nothing to draw and a harmless transform.
    pub(super) fn neutralize(&mut self) {
        *self = Self {
            kind: self.kind.clone(),
            style: self.style,
            invisible: self.invisible,
            attributes: std::mem::take(&mut self.attributes),
            ..Self::new(self.parent, self.record, self.name.clone(), Placement::default())
        };
    }
}
