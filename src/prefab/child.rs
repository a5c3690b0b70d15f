//! The INSERTs and viewports of a block.

use std::ops::Range;

use glam::{DAffine3, DVec2, DVec3, UVec2};

use super::{Bounds, Model, scan::Contents, viewport};
use crate::{
    Limits, Warning, WarningKind,
    clip::ClipVolume,
    document::{Attribute, Id, Insert, Placement, SpatialFilter},
    error::excerpt,
    geometry::{DrawError, Names, Style, in_range},
};

pub(crate) enum ChildKind {
    Insert,
    /// A view of model space, with the layers that are frozen in it.
    Viewport(Vec<u32>),
}

/// A placement of one prefab within another.
pub(crate) struct Child {
    pub kind: ChildKind,
    /// The prefab that holds it.
    pub parent: usize,
    pub record: Id,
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
    pub filter: Option<SpatialFilter>,
    /// The filter, prepared once for all placements and off the main thread.
    pub volume: Option<ClipVolume>,
    pub attributes: Vec<Attribute>,
    /// The text of its attributes, in the placed block's coordinates so that it moves with it.
    pub batches: Range<usize>,
    /// Where its draw order starts within its parent's.
    pub level: u32,
}

impl Child {
    pub(super) fn new(kind: ChildKind, record: Id, placement: Placement) -> Self {
        Self {
            kind,
            parent: 0,
            record,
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

    pub(super) fn matrix(&self) -> DAffine3 {
        self.placement.matrix() * DAffine3::from_translation(-self.base)
    }

    /// The box around all its cells, given that of the placed block.
    pub(super) fn place_bounds(&self, bounds: Bounds) -> Bounds {
        let Some(first) = bounds.transformed(self.matrix()).non_empty() else { return Bounds::EMPTY };
        let (columns, count) = (u64::from(self.cells.x), self.cell_count());
        let offsets =
            Bounds::of([0, columns - 1, count - columns, count - 1].map(|cell| self.cell_offset(cell)));
        Bounds { min: first.min + offsets.min, max: first.max + offsets.max }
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

impl Model {
    pub(super) fn add_children(&mut self, contents: &[Contents], limits: &Limits) {
        for (parent, contents) in contents.iter().enumerate() {
            let (source, first) = (self.prefabs[parent].source, self.children.len());
            let document = self.sources[source].document.clone();
            let (mut names, mut warnings) = (Names::default(), Vec::new());
            for &position in &contents.placements {
                let record = document.record(contents.entities[position as usize]);
                let child = match record.as_insert() {
                    Some(insert) => Some(self.insert_child(source, insert, limits, &mut warnings)),
                    None => viewport::child(self, source, record, &mut warnings),
                };
                let Some(mut child) = child else { continue };
                let style = Style::of(record, "INSERT", &mut names).0;
                child.style = self.tables.adopt(&self.sources, source, style, &names.list);
                match child.filter.as_ref().map(ClipVolume::new).transpose() {
                    Ok(volume) => child.volume = volume,
                    Err(error) => {
                        warnings.push(record.warning(
                            WarningKind::InvalidGeometry,
                            format_args!("{error}; it is not clipped"),
                        ));
                        child.filter = None;
                    }
                }
                if !child.is_representable() {
                    let message =
                        "its position, rotation or scale is not finite or is out of range; it is left empty";
                    warnings.push(record.warning(WarningKind::InvalidGeometry, message));
                    child.neutralize();
                }
                self.children.push(Child { parent, position, ..child });
            }
            self.prefabs[parent].children = first..self.children.len();
            warnings.into_iter().for_each(|warning| self.warn(source, warning));
        }
    }

    fn insert_child(
        &self,
        source: usize,
        insert: Insert,
        limits: &Limits,
        warnings: &mut Vec<Warning>,
    ) -> Child {
        let record = insert.record();
        let mut warn = |kind, message: String| warnings.push(record.warning(kind, message));
        let mut child = Child::new(ChildKind::Insert, record.id(), insert.placement());
        child.prefab = insert.block().map(|block| self.prefab_of(source, block));
        child.base = child.prefab.map_or(DVec3::ZERO, |prefab| self.prefabs[prefab].base);
        child.invisible = record.tags().int(60) == Some(1);
        child.filter = insert.clip();
        child.attributes = insert.attributes().collect();
        (child.cells, child.spacing) = insert.grid();
        // Cells with no spacing lie on top of each other.
        child.cells = UVec2::select(child.spacing.cmpeq(DVec2::ZERO), UVec2::ONE, child.cells);
        if child.prefab.is_none() {
            let name = excerpt(insert.block_name());
            warn(WarningKind::MissingBlock, format!("block \"{name}\" is not defined; the INSERT is empty"));
        }
        let (columns, rows) = insert.grid().0.into();
        if u64::from(columns) * u64::from(rows) > limits.minsert_cells.max(1) {
            let error = DrawError::limit(
                format_args!("a grid of {columns} by {rows}"),
                "minsert_cells",
                limits.minsert_cells,
            );
            warn(error.kind, format!("{error}; only its first cell is placed"));
            child.cells = UVec2::ONE;
        }
        // 2D programs write a Z scale of 0 as a matter of course.
        if (41..=42).any(|code| record.tags().real(code) == Some(0.0)) {
            warn(WarningKind::InvalidGeometry, "a scale of 0 is taken as 1".into());
        }
        child
    }
}
