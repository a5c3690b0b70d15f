//! Gives each entity its level in the draw order.
//!
//! The renderer lifts each level a hair towards the viewer. To keep the total lift small, an entity
//! gets a higher level only than the earlier, different-looking entities that it may overlap.

use std::hash::BuildHasher;

use glam::{DVec3, UVec2, Vec2};

use super::pass::{OpenId, OpenInstance, OpenPrefab, Pass};
use crate::{
    parallel,
    prefab::{Batch, BatchKind, Bounds, batch::batcher::Extent},
};

/// Levels stop rising here, so that f32 holds them exactly.
pub(super) const HIGHEST_LEVEL: u32 = 1 << 22;
/// In place of a region's number, for the looks of instances.
const INSTANCES: u32 = u32::MAX;

impl Pass<'_> {
    /// Those that it places must have theirs.
    pub(super) fn assign_levels(&mut self, id: OpenId) {
        let bounds = self.open[id].prefab.hull.bounds;
        let extents: Vec<_> =
            self.open[id].instances.iter().map(|open| self.extent_of(open, bounds.min)).collect();
        let OpenPrefab { prefab, contents, regions, instances } = &mut self.open[id];
        let all = || regions.iter().flat_map(|region| &region.extents).chain(&extents);
        prefab.covers = self.inputs.is_editable && all().any(|extent| extent.covers);
        let mut region_of = vec![0; contents.entities.len()];
        for (index, plan) in (0..).zip(&contents.regions) {
            plan.members.iter().for_each(|&position| region_of[position as usize] = index);
        }
        let mut grid = Grid::new(bounds, region_of.len());
        let mut streams: Vec<_> = regions
            .iter()
            .map(|region| ((region.origin - bounds.min).truncate().as_vec2(), region.extents.iter()))
            .collect();
        let mut instances = instances.iter_mut().zip(extents).peekable();
        let level_of = |(position, region): (usize, u32)| {
            if let Some((open, extent)) = instances.next_if(|(open, _)| open.position as usize == position) {
                open.instance.level = grid.add(extent, INSTANCES);
            }
            let (offset, extents) = &mut streams[region as usize];
            let extent = extents.next().copied().unwrap_or_default();
            grid.add(Extent { min: extent.min + *offset, max: extent.max + *offset, ..extent }, region)
        };
        let levels: Vec<_> = region_of.into_iter().enumerate().map(level_of).collect();
        prefab.levels = grid.levels;
        if self.inputs.is_editable {
            prefab.levels = with_room(grid.levels, self.inputs.sources.block(prefab.key).is_layout());
            for (region, plan) in regions.iter_mut().zip(&contents.regions) {
                region.levels = plan.members.iter().map(|&position| levels[position as usize]).collect();
            }
        }
        if grid.levels > 1 {
            let batches = regions.iter_mut().flat_map(|region| region.batches.chunks_mut(64)).collect();
            parallel::map_each(batches, |batches: &mut [Batch]| {
                batches.iter_mut().for_each(|batch| raise(batch, &levels))
            });
        }
    }

    /// Its box is measured from `corner`.
    pub(super) fn extent_of(
        &self,
        OpenInstance { instance, text, .. }: &OpenInstance,
        corner: DVec3,
    ) -> Extent {
        let bounds = instance.hull.bounds;
        let text_levels = if text.is_empty() && instance.text.is_none() { 0 } else { 2 };
        let levels = instance.prefab.map_or(0, |key| self.prefab(key).levels) + text_levels;
        // Placements of one single-level block in one style look alike.
        let look =
            foldhash::quality::FixedState::default().hash_one((instance.prefab, instance.style)) as u32;
        let [min, max] = [bounds.min, bounds.max].map(|point| (point - corner).truncate().as_vec2());
        let texts = text.iter().chain(instance.text.iter().flat_map(|text| &text.batches));
        let covers = instance.prefab.is_some_and(|key| self.prefab(key).covers)
            || texts.into_iter().any(|batch| batch.kind.outlined() == BatchKind::Fill);
        Extent { min, max, levels, look: if levels == 1 { look } else { 0 }, covers }
    }
}

/// Every mesh of a layout depends on its number of levels, so an editable one has some to spare.
pub(super) fn with_room(levels: u32, is_layout: bool) -> u32 {
    const LEAST: u32 = 64;
    if is_layout { levels.max(LEAST).next_power_of_two() } else { levels }
}

/// `levels` has one for each position.
pub(super) fn raise(batch: &mut Batch, levels: &[u32]) {
    let mut start = 0;
    for span in &batch.spans {
        let (own, rise) = (start..span.vertex_end as usize, levels[span.position as usize] as f32);
        match &mut batch.text {
            Some(text) => text.boxes[own].iter_mut().for_each(|placed| placed.level += rise),
            None => batch.vertices.levels.get_mut(own).into_iter().flatten().for_each(|level| *level += rise),
        }
        start = span.vertex_end as usize;
    }
}

/// For each cell of a block's plan: the level above its topmost entity, and that entity's look.
struct Grid {
    cells: Vec<(u32, u32)>,
    side: u32,
    scale: Vec2,
    levels: u32,
    /// How many more cells may be visited. After that, each entity is taken to overlap everything.
    budget: usize,
}

impl Grid {
    fn new(bounds: Bounds, entities: usize) -> Self {
        let side = (4 * entities.isqrt()).clamp(1, 256);
        let scale = (side as f64 / bounds.size().truncate()).as_vec2();
        Self {
            cells: vec![(0, 0); side * side],
            side: side as u32,
            scale,
            levels: 0,
            budget: 50_000_000 + 100 * entities,
        }
    }

    /// Returns the first level of an entity, whose box is measured from the block's lowest corner.
    /// Looks are comparable only within one `group`.
    #[inline]
    fn add(&mut self, extent: Extent, group: u32) -> u32 {
        if extent.levels == 0 {
            return 0;
        }
        let cell = |point: Vec2, slack: f32| {
            (point * self.scale + slack).as_uvec2().min(UVec2::splat(self.side - 1))
        };
        let low = cell(extent.min, -1e-3);
        let size = cell(extent.max, 1e-3).saturating_sub(low) + 1;
        self.budget = self.budget.saturating_sub(size.element_product() as usize);
        let mut level = self.levels;
        if self.budget > 0 {
            let look = if extent.look == 0 { 0 } else { extent.look ^ group.wrapping_mul(0x9e37_79b9) };
            let above = |(above, other): (u32, u32)| above - u32::from((other == look) & (look != 0));
            let top = |level: u32| ((level + extent.levels).min(HIGHEST_LEVEL), look);
            let first = (low.y * self.side + low.x) as usize;
            if size.max_element() <= 2 {
                // Most entities are this small, and a loop over their cells would mispredict.
                let (right, up) = (size.x as usize - 1, ((size.y - 1) * self.side) as usize);
                let cells = [first, first + right, first + up, first + up + right];
                level = cells.into_iter().fold(0, |level, cell| above(self.cells[cell]).max(level));
                cells.into_iter().for_each(|cell| self.cells[cell] = top(level));
            } else {
                let rows = (0..size.y)
                    .map(|row| first + (row * self.side) as usize)
                    .map(|at| at..at + size.x as usize);
                level = rows
                    .clone()
                    .flat_map(|row| &self.cells[row])
                    .fold(0, |level, &cell| above(cell).max(level));
                rows.for_each(|row| self.cells[row].fill(top(level)));
            }
        }
        self.levels = self.levels.max(level + extent.levels).min(HIGHEST_LEVEL);
        level
    }
}
