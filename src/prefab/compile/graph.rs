//! Which block places which: cycles, depth, and what it all expands to.

use foldhash::HashMap;
use glam::DVec3;

use crate::{
    DxfError, Limits, Warning, WarningKind,
    document::{Block, Id, find_cycles},
    error::excerpt,
    prefab::{Bounds, Model, Prefab, Source},
};

/// Past this many, the blocks of dimensions are seldom used.
const USUAL_DIMENSIONS: usize = 256;

/// An empty prefab for each block, layouts first, and the number of each.
pub(in crate::prefab) fn prefabs(sources: &[Source]) -> (Vec<Prefab>, HashMap<(usize, Id), usize>) {
    let (mut prefabs, mut numbers) = (Vec::new(), HashMap::default());
    for (source, Source { document, .. }) in sources.iter().enumerate() {
        let model_space = document.model_space();
        let mut blocks: Vec<_> = document.table::<Block>().collect();
        blocks.sort_by_cached_key(|block| (block.handle() != model_space.handle(), !block.is_layout()));
        let mut dimensions = 0;
        for block in blocks {
            let is_dimension = block.name().starts_with("*D") && !block.is_layout();
            dimensions += usize::from(is_dimension);
            let base = match block.handle() == model_space.handle() {
                true if source > 0 => document.header().point("$INSBASE").filter(|base| base.is_finite()),
                true => None,
                false => Some(block.base_point()),
            };
            numbers.insert((source, block.record().id()), prefabs.len());
            prefabs.push(Prefab {
                source,
                block: block.record().id(),
                base: base.unwrap_or_default(),
                origin: DVec3::ZERO,
                batches: 0..0,
                children: 0..0,
                lights: Vec::new(),
                bounds: Bounds::EMPTY,
                radius: 0.0,
                levels: 0,
                expanded: 0,
                is_seldom_used: is_dimension && dimensions > USUAL_DIMENSIONS,
                is_drawn: false,
            });
        }
    }
    for (source, Source { xrefs, .. }) in sources.iter().enumerate() {
        for (&block, &target) in xrefs {
            let model_space = sources[target].document.model_space().record().id();
            numbers.insert((source, block), numbers[&(target, model_space)]);
        }
    }
    (prefabs, numbers)
}

impl Model {
    /// Empties each INSERT that closes a cycle, and returns the prefabs with children before their parents.
    pub(in crate::prefab) fn break_cycles(&mut self, limits: &Limits) -> Result<Vec<usize>, DxfError> {
        let targets = |prefab: &Prefab| {
            self.children[prefab.children.clone()].iter().map(|child| child.prefab).collect()
        };
        let (order, closing) = find_cycles(&self.prefabs.iter().map(targets).collect::<Vec<_>>());
        for (parent, index) in closing {
            let (source, child) = (self.prefabs[parent].source, self.prefabs[parent].children.start + index);
            self.children[child].prefab = None;
            let record = self.record(source, self.children[child].record);
            let name = excerpt(record.as_insert().map_or("Model", |insert| insert.block_name()));
            let message = format!("block \"{name}\" contains itself; the INSERT is empty");
            self.warn(source, record.warning(WarningKind::Cycle, message));
        }
        let limit = ("nesting_depth", limits.nesting_depth);
        self.bound(&order, limit, "levels of nested INSERTs", |model, prefab, depths| {
            let placed = model.children[prefab.children.clone()].iter().filter_map(|child| child.prefab);
            placed.map(|prefab| depths[prefab] + 1).max().unwrap_or(0)
        })?;
        Ok(order)
    }

    pub(in crate::prefab) fn count_entities(
        &mut self,
        order: &[usize],
        limits: &Limits,
    ) -> Result<(), DxfError> {
        let limit = ("expanded_entities", limits.expanded_entities);
        let counts = self.bound(order, limit, "entities once expanded", |model, prefab, counts| {
            model.children[prefab.children.clone()].iter().fold(
                (prefab.batches.len() + prefab.lights.len()) as u64,
                |sum, child| {
                    let cell = child
                        .prefab
                        .map_or(0, |prefab| counts[prefab])
                        .saturating_add(1 + child.batches.len() as u64);
                    sum.saturating_add(cell.saturating_mul(child.cell_count()))
                },
            )
        })?;
        self.prefabs.iter_mut().zip(counts).for_each(|(prefab, count)| prefab.expanded = count);
        Ok(())
    }

    /// Measures each prefab from the measures of those that it places. A layout over the limit is an
    /// error. Any other prefab over it is one that no layout uses, so it only loses its INSERTs.
    fn bound(
        &mut self,
        order: &[usize],
        (setting, limit): (&'static str, u64),
        unit: &str,
        measure: impl Fn(&Self, &Prefab, &[u64]) -> u64,
    ) -> Result<Vec<u64>, DxfError> {
        let mut measures = vec![0; self.prefabs.len()];
        for &number in order {
            measures[number] = measure(self, &self.prefabs[number], &measures);
        }
        let describe = |model: &Self, number: usize, amount: u64| {
            let name = excerpt(model.block(&model.prefabs[number]).name());
            format!("\"{name}\" has {}{amount} {unit}", if amount == u64::MAX { "over " } else { "" })
        };
        let over: Vec<_> = (0..measures.len()).filter(|&number| measures[number] > limit).collect();
        for number in over {
            let (what, source) = (describe(self, number, measures[number]), self.prefabs[number].source);
            let error = DxfError::Limit { what, setting, limit };
            let block = self.block(&self.prefabs[number]);
            if source == 0 && block.is_layout() {
                return Err(error);
            }
            let message = format!("the INSERTs of an unused block are left out: {error}");
            self.warn(
                source,
                Warning::new(WarningKind::Limit, block.record().place(), message).about(block.handle()),
            );
            self.prefabs[number].children = 0..0;
            measures[number] = measure(self, &self.prefabs[number], &measures);
        }
        Ok(measures)
    }
}
