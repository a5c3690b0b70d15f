//! Gives each block its origin and bounds, and each entity its level in the draw order.
//!
//! The renderer lifts each level a hair towards the viewer. To keep the total lift small, an entity
//! gets a higher level only than the earlier, different-looking entities that it may overlap.

use std::hash::BuildHasher;

use glam::{DVec2, DVec3};

use super::{
    Batch, Bounds, ChildKind, Model,
    batch::Extent,
    scan::{Contents, median},
};
use crate::{DxfSettings, WarningKind, geometry::in_range, parallel};

/// Content this many times its own size away from the base point gets an origin of its own.
const FAR: f64 = 8.0;
/// Levels stop rising here, so that f32 holds them exactly.
const HIGHEST_LEVEL: u32 = 1 << 22;

/// `order` has children before their parents. `drawn` has the extents for each region of each prefab.
pub(super) fn arrange(
    model: &mut Model,
    order: &[usize],
    contents: &[Contents],
    drawn: Vec<Vec<Vec<Extent>>>,
    settings: &DxfSettings,
) {
    for &number in order {
        let placed = model.place_children(number);
        model.choose_origin(number, &placed);
        // The first prefab is the drawing's model space.
        if let Some(origin) =
            settings.origin.map(DVec3::from_array).filter(|&origin| number == 0 && in_range(origin))
        {
            model.prefabs[number].origin = origin;
        }

        let contents = &contents[number];
        let mut sequence = vec![(0, 0); contents.entities.len()];
        for (region, members) in (0_u32..).zip(contents.regions.iter().map(|region| &region.members)) {
            (0_u32..)
                .zip(members)
                .for_each(|(index, &position)| sequence[position as usize] = (region, index));
        }
        let prefab = &model.prefabs[number];
        let mut grid = Grid::new(prefab.bounds, sequence.len());
        let mut children = prefab.children.clone().zip(placed).peekable();
        let mut levels = Vec::with_capacity(sequence.len());
        for (position, (region, index)) in (0..).zip(sequence) {
            if let Some((child, bounds)) =
                children.next_if(|(child, _)| model.children[*child].position == position)
            {
                model.children[child].level = grid.add(model.child_extent(child, bounds));
            }
            let extent = drawn[number][region as usize][index as usize];
            let look = if extent.look == 0 { 0 } else { extent.look | u64::from(region) << 32 };
            levels.push(grid.add(Extent { look, ..extent }));
        }
        model.prefabs[number].levels = grid.levels;
        if grid.levels > 1 {
            let batches = model.batches[model.prefabs[number].batches.clone()].chunks_mut(64).collect();
            parallel::map_each(batches, |batches: &mut [Batch]| {
                batches.iter_mut().for_each(|batch| raise(batch, &levels))
            });
        }
    }
}

fn raise(batch: &mut Batch, levels: &[u32]) {
    let mut start = 0;
    for span in &batch.spans {
        let marks = batch.vertices.marks.get_mut(start..span.vertex_end as usize).unwrap_or_default();
        marks.iter_mut().for_each(|mark| mark[1] += levels[span.position as usize] as f32);
        start = span.vertex_end as usize;
    }
}

impl Model {
    /// Gives each child the origin of its block, and returns its box in its parent.
    fn place_children(&mut self, parent: usize) -> Vec<Bounds> {
        let children = self.prefabs[parent].children.clone();
        let place = |number: usize| {
            let child = &mut self.children[number];
            let prefab = child.prefab.map(|prefab| &self.prefabs[prefab]);
            child.origin = prefab.map_or(child.base, |prefab| prefab.origin);
            let text = self.batches[child.batches.clone()].iter().map(Batch::bounds);
            let bounds = child
                .place_bounds(text.fold(prefab.map_or(Bounds::EMPTY, |prefab| prefab.bounds), Bounds::union));
            let corners = bounds.non_empty().into_iter().flat_map(|bounds| [bounds.min, bounds.max]);
            if !corners.chain([child.place(child.origin)]).all(in_range) {
                child.neutralize();
                let (source, record) = (self.prefabs[parent].source, child.record);
                let message = "it scales or moves its block out of range, and is left empty";
                self.warn(source, self.record(source, record).warning(WarningKind::InvalidGeometry, message));
                return Bounds::EMPTY;
            }
            match (&child.kind, &child.filter) {
                (ChildKind::Viewport(_), Some(filter)) => {
                    Bounds::of(filter.boundary.iter().map(|point| point.extend(0.0)))
                }
                _ if child.invisible => Bounds::EMPTY,
                _ => bounds,
            }
        };
        children.map(place).collect()
    }

    /// The base point is the origin, unless most of the content is far from it.
    fn choose_origin(&mut self, number: usize, placed: &[Bounds]) {
        let prefab = &mut self.prefabs[number];
        let batches =
            self.batches[prefab.batches.clone()].iter().map(|batch| (batch.bounds(), Some(batch.origin)));
        let children = placed.iter().map(|&bounds| (bounds, None));
        let parts: Vec<_> =
            batches.chain(children).filter(|(bounds, _)| bounds.non_empty().is_some()).collect();
        prefab.bounds = parts.iter().fold(Bounds::EMPTY, |all, (bounds, _)| all.union(*bounds));
        prefab.origin = if in_range(prefab.base) { prefab.base } else { DVec3::ZERO };
        let Some(center) =
            median(parts.iter().map(|(bounds, origin)| origin.unwrap_or(bounds.center())).collect())
        else {
            return;
        };
        // A stray entity near the base point must not count towards the content's size.
        let distance = center.distance(prefab.origin);
        let spread = |(bounds, origin): &(Bounds, Option<DVec3>)| {
            let reach = (bounds.min - center).abs().max((bounds.max - center).abs());
            origin.filter(|_| distance > 1e5).map_or(reach, |origin| origin - center).abs()
        };
        let size = median(parts.iter().map(spread).collect()).unwrap_or_default().length();
        if distance > FAR * size {
            prefab.origin = center;
        }
    }

    fn child_extent(&self, number: usize, bounds: Bounds) -> Extent {
        let child = &self.children[number];
        let levels = child.prefab.map_or(0, |prefab| self.prefabs[prefab].levels);
        let text_levels = if child.batches.is_empty() { 0 } else { 2 };
        // Placements of one single-level block in one style look alike.
        let look = foldhash::quality::FixedState::default().hash_one((child.prefab, child.style)) | 1 << 63;
        let look = if levels + text_levels == 1 { look } else { 0 };
        Extent { min: bounds.min.truncate(), max: bounds.max.truncate(), levels: levels + text_levels, look }
    }
}

/// For each cell of a block's plan: the level above its topmost entity, and that entity's look.
struct Grid {
    cells: Vec<(u32, u64)>,
    side: usize,
    min: DVec2,
    scale: DVec2,
    levels: u32,
    /// How many more cells may be visited. After that, each entity is taken to overlap everything.
    budget: usize,
}

impl Grid {
    fn new(bounds: Bounds, entities: usize) -> Self {
        let side = (4 * entities.isqrt()).clamp(1, 256);
        let (min, scale) = (bounds.min.truncate(), side as f64 / bounds.size().truncate());
        Self {
            cells: vec![(0, 0); side * side],
            side,
            min,
            scale,
            levels: 0,
            budget: 50_000_000 + 100 * entities,
        }
    }

    /// Returns the entity's first level.
    #[inline]
    fn add(&mut self, extent: Extent) -> u32 {
        if extent.levels == 0 {
            return 0;
        }
        let cell = |point: DVec2| {
            ((point - self.min) * self.scale).to_array().map(|at| (at as usize).min(self.side - 1))
        };
        let ([left, bottom], [right, top]) = (cell(extent.min), cell(extent.max));
        let (right, top) = (right.max(left), top.max(bottom));
        self.budget = self.budget.saturating_sub((right - left + 1) * (top - bottom + 1));
        let rows = (bottom..=top).map(|row| row * self.side + left..row * self.side + right + 1);
        let above = |&(level, look): &(u32, u64)| level - u32::from(look != 0 && look == extent.look);
        let level = match self.budget {
            0 => self.levels,
            _ => rows.clone().flat_map(|row| self.cells[row].iter().map(above)).max().unwrap_or(0),
        };
        let end = (level + extent.levels).min(HIGHEST_LEVEL);
        if self.budget > 0 {
            rows.for_each(|row| self.cells[row].fill((end, extent.look)));
        }
        self.levels = self.levels.max(end);
        level
    }
}
