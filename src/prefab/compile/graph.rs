//! Which block places which: cycles, depth, and what it all expands to.

use super::pass::{OpenId, OpenInstance, OpenPrefab, Pass};
use crate::{
    DxfError, Warning, WarningKind,
    document::find_cycles,
    message::excerpt,
    prefab::{Instance, Prefab, SourceId},
};

/// Something that adds up over nested prefabs, and has a limit.
struct Measure {
    setting: &'static str,
    limit: u64,
    unit: &'static str,
    /// From the measures of the prefabs that it places.
    of: fn(&Pass, &OpenPrefab) -> u64,
    field: fn(&mut Prefab) -> &mut u64,
    /// Otherwise a sheet is measured when it is spawned, by what its viewports see.
    bounds_sheets: bool,
}

impl Pass<'_> {
    /// Empties each INSERT that closes a cycle, and returns the prefabs with children before their parents.
    pub(super) fn break_cycles(&mut self) -> Result<Vec<OpenId>, DxfError> {
        let targets = |parent: &OpenPrefab| {
            parent.instances.iter().map(|open| self.placed_by(open).map(OpenId::index)).collect()
        };
        let (order, closing) = find_cycles(&self.open.iter().map(targets).collect::<Vec<_>>());
        for (parent, index) in closing {
            let instance = &mut self.open[parent].instances[index].instance;
            instance.prefab = None;
            self.has_emptied_inserts = true;
            let source = instance.parent.source;
            let record = self.inputs.sources.record(source, instance.record);
            let name = excerpt(record.as_insert().map_or("Model", |insert| insert.block_name()));
            let message = format!("block \"{name}\" contains itself; the INSERT is empty");
            self.warn(source, record.warning(WarningKind::Cycle, message));
        }
        let order: Vec<_> = order.into_iter().map(OpenId::at).collect();
        let depth = Measure {
            setting: "nesting_depth",
            limit: self.inputs.settings.limits.nesting_depth,
            unit: "levels of nested INSERTs",
            of: depth,
            field: |prefab| &mut prefab.depth,
            bounds_sheets: true,
        };
        self.bound(&order, depth)?;
        Ok(order)
    }

    pub(super) fn count_entities(&mut self, order: &[OpenId]) -> Result<(), DxfError> {
        let entities = Measure {
            setting: "expanded_entities",
            limit: self.inputs.settings.limits.expanded_entities,
            unit: "entities once expanded",
            of: expanded,
            field: |prefab| &mut prefab.expanded,
            bounds_sheets: false,
        };
        self.bound(order, entities)
    }

    /// Model space over the limit is an error. Any other prefab over it only loses its INSERTs.
    fn bound(&mut self, order: &[OpenId], measure: Measure) -> Result<(), DxfError> {
        let Measure { setting, limit, unit, of, field, bounds_sheets } = measure;
        let update = |pass: &mut Self, id: OpenId| {
            let amount = of(pass, &pass.open[id]);
            *field(&mut pass.open[id].prefab) = amount;
        };
        order.iter().for_each(|&id| update(self, id));
        for id in (0..self.open.len()).map(OpenId::at) {
            let amount = *field(&mut self.open[id].prefab);
            if amount <= limit {
                continue;
            }
            let key = self.open[id].prefab.key;
            let block = self.inputs.sources.block(key);
            if block.is_paper_space() && !bounds_sheets {
                continue;
            }
            let over = if amount == u64::MAX { "over " } else { "" };
            let what = format!("\"{}\" has {over}{amount} {unit}", excerpt(block.name()));
            let error = DxfError::Limit { what, setting, limit };
            if key.source == SourceId::MAIN && block.is_model_space() {
                return Err(error);
            }
            let message =
                format!("the INSERTs of a block that model space does not use are left out: {error}");
            let warning = Warning::new(WarningKind::Limit, block.record().place(), message);
            self.warn(key.source, warning.about(block.handle()));
            self.open[id].instances.clear();
            self.has_emptied_inserts = true;
            update(self, id);
        }
        Ok(())
    }
}

impl Instance {
    /// How many ECS entities it becomes.
    pub(in crate::prefab) fn expanded(&self, placed: Option<&Prefab>, text_batches: usize) -> u64 {
        let content = placed.map_or(0, |prefab| prefab.expanded);
        let properties = self.definition.as_ref().map_or(0, |definition| definition.weight);
        content.saturating_add(1 + properties + text_batches as u64).saturating_mul(self.cell_count())
    }
}

fn depth(pass: &Pass, parent: &OpenPrefab) -> u64 {
    let placed = parent.instances.iter().filter_map(|open| open.instance.prefab);
    placed.map(|key| pass.prefab(key).depth + 1).max().unwrap_or(0)
}

fn expanded(pass: &Pass, parent: &OpenPrefab) -> u64 {
    let of_instance = |OpenInstance { instance, text, .. }: &OpenInstance| {
        instance.expanded(instance.prefab.map(|key| pass.prefab(key)), text.len())
    };
    let own = (parent.batches().count() + parent.prefab.lights.len()) as u64;
    parent.instances.iter().map(of_instance).fold(own, u64::saturating_add)
}
