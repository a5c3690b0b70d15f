//! Gives each block its origin and bounds, and each entity its level in the draw order.
//!
//! The renderer lifts each level a hair towards the viewer. To keep the total lift small, an entity
//! gets a higher level only than the earlier, different-looking entities that it may overlap.

use std::hash::BuildHasher;

use glam::{DVec3, UVec2, Vec2};

use super::{draw::Extents, scan::Contents};
use crate::{
    DxfSettings, WarningKind,
    geometry::in_range,
    parallel,
    prefab::bounds::median,
    prefab::{Batch, Bounds, InstanceKind, Model, batch::batcher::Extent, bounds::hull::Hull},
};

/// Content this many times its own radius away from the base point gets an origin of its own.
const FAR: f64 = 32.0;
/// Levels stop rising here, so that f32 holds them exactly.
const HIGHEST_LEVEL: u32 = 1 << 22;

/// `order` has children before their parents. `drawn` has the extents for each region of each prefab.
pub(in crate::prefab) fn arrange(
    model: &mut Model,
    order: &[usize],
    contents: &[Contents],
    drawn: Vec<Vec<Extents>>,
    settings: &DxfSettings,
) {
    for &number in order {
        if !model.prefabs[number].is_drawn {
            continue;
        }
        let placed = model.place_children(number);
        let remote_regions = contents[number].regions.iter().filter(|region| region.is_remote);
        let remote_origins: Vec<_> = remote_regions.filter_map(|region| region.center).collect();
        model.choose_origin(number, &placed, &remote_origins);
        // The first prefab is the drawing's model space.
        if let Some(origin) =
            settings.origin.map(DVec3::from_array).filter(|&origin| number == 0 && in_range(origin))
        {
            model.prefabs[number].origin = origin;
        }

        if !remote_origins.is_empty() {
            model.steady_remote_parts(number, &placed);
        }

        let regions = &contents[number].regions;
        // Each entity's region at first, and then its level.
        let mut levels = vec![0; contents[number].entities.len()];
        for (index, region) in (0..).zip(regions) {
            region.members.iter().for_each(|&position| levels[position as usize] = index);
        }
        let prefab = &model.prefabs[number];
        let (corner, mut grid) = (prefab.bounds.min, Grid::new(prefab.bounds, levels.len()));
        let mut streams: Vec<_> = drawn[number]
            .iter()
            .map(|extents| ((extents.origin - corner).truncate().as_vec2(), extents.members.iter()))
            .collect();
        let mut children = prefab.children.clone().zip(placed).peekable();
        for (position, level) in (0..).zip(&mut levels) {
            if let Some((child, Hull { bounds, .. })) =
                children.next_if(|(child, _)| model.children[*child].position == position)
            {
                let extent = model.child_extent(child, [bounds.min - corner, bounds.max - corner]);
                model.children[child].level = grid.add(extent, u32::MAX);
            }
            let (offset, extents) = &mut streams[*level as usize];
            let extent = extents.next().copied().unwrap_or_default();
            *level =
                grid.add(Extent { min: extent.min + *offset, max: extent.max + *offset, ..extent }, *level);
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
        let (own, rise) = (start..span.vertex_end as usize, levels[span.position as usize] as f32);
        match &mut batch.text {
            Some(text) => text.boxes[own].iter_mut().for_each(|placed| placed.level += rise),
            None => batch.vertices.levels.get_mut(own).into_iter().flatten().for_each(|level| *level += rise),
        }
        start = span.vertex_end as usize;
    }
}

impl Model {
    /// Gives each child the origin of its block, and returns its hull in its parent.
    fn place_children(&mut self, parent: usize) -> Vec<Hull> {
        let children = self.prefabs[parent].children.clone();
        let place = |number: usize| {
            let child = &mut self.children[number];
            let prefab = child.prefab.map(|prefab| &self.prefabs[prefab]);
            child.origin = prefab.map_or(child.base, |prefab| prefab.origin);
            let text = self.batches[child.batches.clone()].iter().map(|batch| Hull::of(batch.bounds()));
            let content = prefab.map(|prefab| Hull { bounds: prefab.bounds, radius: prefab.radius });
            let hull = child.place_hull(Hull::around(text.chain(content)));
            let corners = hull.bounds.non_empty().into_iter().flat_map(|bounds| [bounds.min, bounds.max]);
            if !corners.chain([child.place(child.origin)]).all(in_range) {
                child.neutralize();
                let (source, record) = (self.prefabs[parent].source, child.record);
                let message = "it scales or moves its block out of range, and is left empty";
                self.warn(source, self.record(source, record).warning(WarningKind::InvalidGeometry, message));
                return Hull::EMPTY;
            }
            match (&child.kind, &child.filter) {
                (InstanceKind::Viewport(_), Some(filter)) => {
                    Hull::of(Bounds::of(filter.boundary.iter().map(|point| point.extend(0.0))))
                }
                _ if child.invisible => Hull::EMPTY,
                _ => hull,
            }
        };
        children.map(place).collect()
    }

    /// Makes the batches of a block with remote regions exact, and notes where that cannot make them steady.
    fn steady_remote_parts(&mut self, number: usize, placed: &[Hull]) {
        /// A part is seen to shake if world space rounds it by more than this share of its size.
        const VISIBLE: f64 = 1e-3;
        let prefab = &self.prefabs[number];
        let batches = &mut self.batches[prefab.batches.clone()];
        batches.iter_mut().for_each(|batch| batch.align_origin(prefab.origin));
        let mut parts = batches.iter().map(Batch::bounds).chain(placed.iter().map(|hull| hull.bounds));
        let shakes = |part: &Bounds| {
            let rounding = part.center().distance(prefab.origin) * f64::from(f32::EPSILON);
            (f64::MIN_POSITIVE..rounding / VISIBLE).contains(&part.size().length())
        };
        if let Some(DVec3 { x, y, .. }) = parts.find(shakes).map(Bounds::center)
            && self.block(prefab).is_layout()
        {
            let message = format!(
                "what lies near {x:.0}, {y:.0} is too far from the rest to be shown steadily; load it with the `origin` setting there"
            );
            let note = self.block(prefab).record().warning(WarningKind::Precision, message).into_note();
            self.warn(prefab.source, note);
        }
    }

    /// The base point is the origin, unless most of the content is far from it. Remote batches have no say.
    fn choose_origin(&mut self, number: usize, placed: &[Hull], remote_origins: &[DVec3]) {
        let prefab = &mut self.prefabs[number];
        let batches =
            self.batches[prefab.batches.clone()].iter().map(|batch| (batch.bounds(), Some(batch.origin)));
        let children = placed.iter().map(|hull| (hull.bounds, None));
        let batches =
            batches.filter(|(_, origin)| !origin.is_some_and(|origin| remote_origins.contains(&origin)));
        let parts: Vec<_> =
            batches.chain(children).filter(|(bounds, _)| bounds.non_empty().is_some()).collect();
        let own = self.batches[prefab.batches.clone()].iter().map(|batch| Hull::of(batch.bounds()));
        Hull { bounds: prefab.bounds, radius: prefab.radius } =
            Hull::around(own.chain(placed.iter().copied()));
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

    fn child_extent(&self, number: usize, corners: [DVec3; 2]) -> Extent {
        let child = &self.children[number];
        let levels = child.prefab.map_or(0, |prefab| self.prefabs[prefab].levels);
        let text_levels = if child.batches.is_empty() { 0 } else { 2 };
        // Placements of one single-level block in one style look alike.
        let look = foldhash::quality::FixedState::default().hash_one((child.prefab, child.style)) as u32;
        let look = if levels + text_levels == 1 { look } else { 0 };
        let [min, max] = corners.map(|corner| corner.truncate().as_vec2());
        Extent { min, max, levels: levels + text_levels, look }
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
