//! Opens the wanted blocks and all that they place, and makes an instance of each INSERT and viewport.

use std::sync::Arc;

use foldhash::HashMap;
use glam::{DVec2, DVec3, UVec2};

use super::{
    pass::{OpenInstance, OpenPrefab, Pass},
    scan::{Contents, scan},
    viewport,
};
use crate::{
    Warning, WarningKind,
    clip::ClipVolume,
    document::{Block, Id, Insert, Record, entities::DxfEntity},
    dynamic::Property,
    geometry::{DrawError, Names, Style},
    message::excerpt,
    parallel,
    prefab::{Inputs, Instance, Prefab, PrefabKey, Tables, instance::Definition, outlook::ShownAt},
};

/// How many placements one thread reads at a time.
const RUN: usize = 1024;

impl Pass<'_> {
    pub(super) fn gather(&mut self, mut wanted: Vec<PrefabKey>) {
        let Inputs { sources, settings, .. } = self.inputs;
        let size = self.inputs.region_entities();
        while !wanted.is_empty() {
            wanted.retain(|&key| self.claim(key));
            let scanned = parallel::map(wanted.len(), |index| scan(sources.block(wanted[index]), size));
            let mut placed = Vec::new();
            for (key, mut contents) in wanted.into_iter().zip(scanned) {
                let instances = self.read_instances(key, &contents);
                contents.placements = instances.iter().map(|open| open.position).collect();
                placed.extend(instances.iter().filter_map(|open| open.instance.prefab));
                let lights = if settings.spawn_lights { contents.lights.clone() } else { Vec::new() };
                let prefab = Prefab { lights, ..Prefab::empty(key) };
                self.open.push(OpenPrefab { prefab, contents, regions: Vec::new(), instances });
            }
            wanted = placed;
        }
    }

    pub(super) fn read_instances(&mut self, parent: PrefabKey, contents: &Contents) -> Vec<OpenInstance> {
        let inputs = self.inputs;
        let document = &inputs.sources[parent.source].document;
        let runs = parallel::map_each(contents.placements.chunks(RUN).collect(), |positions| {
            let mut reader = InstanceReader::new(inputs, parent);
            reader.instances.reserve_exact(positions.len());
            for (index, &position) in positions.iter().enumerate() {
                contents.preload(document, positions, index);
                reader.read(document.record(contents.entities[position as usize]), position, &self.tables);
            }
            reader
        });
        let mut all = Vec::with_capacity(contents.placements.len());
        for InstanceReader { instances, names, warnings, .. } in runs {
            for mut open in instances {
                let style = &mut open.instance.style;
                *style = self.tables.adopt(&inputs.sources, parent.source, *style, &names.list);
                all.push(open);
            }
            warnings.into_iter().for_each(|warning| self.warn(parent.source, warning));
        }
        all
    }
}

/// Reads some placements of one block.
struct InstanceReader<'a> {
    inputs: &'a Inputs,
    parent: PrefabKey,
    /// The ids in their styles still count `names`.
    instances: Vec<OpenInstance>,
    names: Names<'a>,
    /// By the name of a block, as the INSERTs spell it.
    targets: HashMap<&'a str, Target>,
    definitions: HashMap<Id, Arc<Definition>>,
    warnings: Vec<Warning>,
}

/// What all INSERTs of one block have in common.
struct Target {
    name: Arc<str>,
    prefab: Option<PrefabKey>,
    base: DVec3,
    definition: Option<Arc<Definition>>,
}

impl Definition {
    fn of(block: Block) -> Self {
        const BYTES_PER_ENTITY: usize = 1024;
        let bytes: usize = block.properties().iter().map(Property::size).sum();
        Self { name: block.name().into(), weight: (bytes / BYTES_PER_ENTITY) as u64 }
    }
}

impl<'a> InstanceReader<'a> {
    fn new(inputs: &'a Inputs, parent: PrefabKey) -> Self {
        Self {
            inputs,
            parent,
            instances: Vec::new(),
            names: Names::default(),
            targets: HashMap::default(),
            definitions: HashMap::default(),
            warnings: Vec::new(),
        }
    }

    fn read(&mut self, record: Record<'a>, position: u32, tables: &Tables) {
        let instance = match record.as_entity() {
            Some(DxfEntity::Insert(insert)) => Some(self.insert(insert)),
            Some(DxfEntity::Viewport(own)) => {
                viewport::instance(own, self.parent, tables, &mut self.warnings)
            }
            _ => None,
        };
        let Some(mut instance) = instance else { return };
        instance.style = Style::of(record, &mut self.names).0;
        match instance.filter.as_deref().map(ClipVolume::new).transpose() {
            Ok(volume) => instance.volume = volume.map(Box::new),
            Err(error) => {
                let message = format_args!("{error}; it is not clipped");
                self.warnings.push(record.warning(WarningKind::InvalidGeometry, message));
                instance.filter = None;
            }
        }
        if !instance.is_representable() {
            let message =
                "its position, rotation or scale is not finite or is out of range; it is left empty";
            self.warnings.push(record.warning(WarningKind::InvalidGeometry, message));
            instance.neutralize();
        }
        self.instances.push(OpenInstance { instance, position, text: Vec::new() });
    }

    fn insert(&mut self, insert: Insert<'a>) -> Instance {
        let Inputs { sources, settings, .. } = self.inputs;
        let parent = self.parent;
        let target = self.targets.entry(insert.block_name()).or_insert_with(|| {
            let prefab =
                insert.block().map(|block| sources.key(parent.source, block.record().id(), parent.variant));
            let base = prefab.map_or(DVec3::ZERO, |key| sources.base(key));
            let definition = insert.dynamic_definition().map(|block| {
                self.definitions
                    .entry(block.record().id())
                    .or_insert_with(|| Arc::new(Definition::of(block)))
                    .clone()
            });
            Target { name: insert.block_name().into(), prefab, base, definition }
        });
        let record = insert.record();
        let (grid, spacing) = insert.grid();
        let contexts = record.scale_contexts();
        let scaled = contexts.iter().map(|context| {
            let placement = if context.is_default { insert.placement() } else { context.placement(insert) };
            (ShownAt::of(context, &contexts), placement)
        });
        let mut instance = Instance {
            scaled: (!contexts.is_empty()).then(|| scaled.collect()),
            definition: target.definition.clone(),
            prefab: target.prefab,
            base: target.base,
            invisible: !record.is_visible(),
            filter: insert.clip().map(Box::new),
            attributes: insert.attributes().collect(),
            // Cells with no spacing lie on top of each other.
            cells: UVec2::select(spacing.cmpeq(DVec2::ZERO), UVec2::ONE, grid),
            spacing,
            ..Instance::new(parent, record.id(), target.name.clone(), insert.placement())
        };
        let mut warn = |kind, message: String| self.warnings.push(record.warning(kind, message));
        if instance.prefab.is_none() {
            let name = excerpt(insert.block_name());
            warn(WarningKind::MissingBlock, format!("block \"{name}\" is not defined; the INSERT is empty"));
        }
        let limit = settings.limits.minsert_cells;
        if grid.as_u64vec2().element_product() > limit.max(1) {
            let error =
                DrawError::limit(format_args!("a grid of {} by {}", grid.x, grid.y), "minsert_cells", limit);
            warn(error.kind, format!("{error}; only its first cell is placed"));
            instance.cells = UVec2::ONE;
        }
        if insert.has_zero_scale() {
            warn(WarningKind::InvalidGeometry, "a scale of 0 is taken as 1".into());
        }
        instance
    }
}
