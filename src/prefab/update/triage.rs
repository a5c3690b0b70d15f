//! Works out which prefabs a change to a document concerns.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use crate::{
    document::{Block, Document, Id, Read, Record, Role, entities::DxfEntity},
    prefab::{
        Inputs, PrefabKey, SourceId, Tables, Variant,
        compile::{Compiled, Work},
    },
};

/// The header variables that all of a drawing depends on.
const GLOBAL_VARIABLES: [&str; 8] =
    ["$PDMODE", "$PDSIZE", "$FILLMODE", "$ATTMODE", "$LTSCALE", "$PSLTSCALE", "$INSBASE", "$ACADVER"];

/// Nothing that was compiled can be relied on.
pub(super) struct ConcernsAll;

/// What a change to one source means.
pub(super) struct Triage<'a> {
    inputs: &'a Inputs,
    source: SourceId,
    old: &'a Document,
    new: &'a Document,
    compiled: &'a mut Compiled,
    work: &'a mut HashMap<PrefabKey, Work>,
    reads: HashSet<Read>,
    /// In lower case: the blocks that have come, gone, or got another name or base point.
    block_names: HashSet<String>,
    /// Something has changed that a viewport's outlook may be made from.
    concerns_viewports: bool,
}

impl<'a> Triage<'a> {
    pub fn new(
        inputs: &'a Inputs,
        source: SourceId,
        old: &'a Document,
        compiled: &'a mut Compiled,
        work: &'a mut HashMap<PrefabKey, Work>,
    ) -> Self {
        let new = &inputs.sources[source].document;
        Self {
            inputs,
            source,
            old,
            new,
            compiled,
            work,
            reads: HashSet::default(),
            block_names: HashSet::default(),
            concerns_viewports: false,
        }
    }

    pub fn run(mut self, changed: &[Id]) -> Result<(), ConcernsAll> {
        let variables = self.new.variables_changed_since(self.old);
        let is_global =
            |name: &String| GLOBAL_VARIABLES.iter().any(|global| global.eq_ignore_ascii_case(name));
        if variables.iter().any(is_global) || self.old.shows_clip_frames() != self.new.shows_clip_frames() {
            return Err(ConcernsAll);
        }
        self.reads.extend(variables.iter().map(|name| Read::variable(name)));
        for &id in changed {
            let versions = [self.old, self.new].map(|document| document.try_record(id));
            self.follow_definition(versions)?;
            for record in versions.into_iter().flatten() {
                self.reads.extend(record.reads().filter(|read| self.compiled.reads.contains(read)));
                self.follow_home(record);
            }
        }
        self.follow_reads();
        self.follow_block_names();
        self.follow_viewports();
        Ok(())
    }

    fn key_of(&self, block: Id) -> PrefabKey {
        PrefabKey { source: self.source, block, variant: Variant::General }
    }

    /// For the records that the tables are made from.
    fn follow_definition(&mut self, [old, new]: [Option<Record>; 2]) -> Result<(), ConcernsAll> {
        let Some(record) = new.or(old) else { return Ok(()) };
        let name = |record: Option<Record>| record.map(|record| record.tags().text(2).map(str::to_owned));
        match (record.role(), record.kind()) {
            (Role::TableEntry, "LAYER") if old.is_none() || name(old) == name(new) => {
                self.refresh_layer(record);
                Ok(())
            }
            (Role::Object, "XRECORD" | "DICTIONARY") => {
                let mut owners = std::iter::successors(record.owner(), |owner| owner.owner()).take(2);
                owners
                    .find(|owner| owner.kind() == "LAYER")
                    .into_iter()
                    .for_each(|layer| self.refresh_layer(layer));
                Ok(())
            }
            (Role::Object, "LAYOUT" | "SCALE" | "VISUALSTYLE")
            | (Role::Entity, "ACDBVIEWREPBLOCKREFERENCE") => {
                self.concerns_viewports = true;
                Ok(())
            }
            (Role::TableEntry, "LAYER" | "LTYPE" | "STYLE") | (Role::Object, "MATERIAL") => Err(ConcernsAll),
            _ => Ok(()),
        }
    }

    fn refresh_layer(&mut self, layer: Record) {
        let name = layer.tags().name(2).unwrap_or("");
        let tables = Arc::make_mut(&mut self.compiled.tables);
        let overrides = |tables: &Tables| {
            tables.find_layer(name).map_or(Vec::new(), |id| tables.layers[id].overrides.clone())
        };
        let before = overrides(tables);
        tables.refresh_layer(&self.inputs.sources, self.source, name);
        self.concerns_viewports |= before != overrides(tables);
    }

    fn follow_home(&mut self, record: Record) {
        let Some((block, entity)) = record.home() else { return };
        let id = block.record().id();
        let key = self.key_of(id);
        if entity.is_none() {
            let versions =
                [self.old, self.new].map(|document| document.try_record(id).and_then(Record::as_block));
            let outside =
                |block: Option<Block>| block.map(|block| (block.name().to_owned(), block.base_point()));
            if outside(versions[0]) != outside(versions[1]) {
                self.block_names
                    .extend(versions.into_iter().flatten().map(|block| block.name().to_lowercase()));
            }
        }
        if self.new.try_record(id).is_none() {
            self.compiled.prefabs.remove(&key);
        } else if self.compiled.prefabs.contains_key(&key) {
            let work = self.work.entry(key).or_default();
            work.entities.extend(entity.map(Record::id));
            work.has_other_order |= entity.is_none();
        }
    }

    fn follow_reads(&mut self) {
        self.reads.retain(|read| self.compiled.reads.contains(read));
        if self.reads.is_empty() {
            return;
        }
        for prefab in self.compiled.prefabs.values().filter(|prefab| prefab.key.source == self.source) {
            let cells = prefab.ledger.iter().flat_map(|ledger| &ledger.cells);
            for cell in cells.filter(|cell| cell.reads.iter().any(|read| self.reads.contains(read))) {
                self.work
                    .entry(prefab.key)
                    .or_default()
                    .entities
                    .extend(cell.members.iter().map(|member| member.id));
            }
        }
    }

    fn follow_block_names(&mut self) {
        if self.block_names.is_empty() {
            return;
        }
        for prefab in self.compiled.prefabs.values().filter(|prefab| prefab.key.source == self.source) {
            for instance in
                prefab.all_instances().filter(|own| self.block_names.contains(&own.name.to_lowercase()))
            {
                self.work.entry(prefab.key).or_default().entities.push(instance.record);
            }
        }
    }

    fn follow_viewports(&mut self) {
        for prefab in self
            .compiled
            .prefabs
            .values()
            .filter(|own| self.concerns_viewports && own.key.source == self.source)
        {
            if self
                .new
                .try_record(prefab.key.block)
                .and_then(Record::as_block)
                .is_some_and(Block::is_paper_space)
            {
                let viewports = self.inputs.sources.block(prefab.key).record().parts("VIEWPORT");
                self.work.entry(prefab.key).or_default().entities.extend(viewports.map(Record::id));
            }
        }
        // One can take its outline from another entity of its layout.
        for (key, work) in self.work.iter_mut().filter(|(key, _)| key.source == self.source) {
            let is_paper = key.block != self.new.model_space().record().id();
            let Some(prefab) = self.compiled.prefabs.get(key).filter(|_| is_paper) else { continue };
            for instance in prefab.all_instances().filter(|instance| instance.is_viewport()) {
                if let Some(DxfEntity::Viewport(viewport)) =
                    self.new.try_record(instance.record).and_then(Record::as_entity)
                    && viewport.boundary().is_some_and(|boundary| work.entities.contains(&boundary.id()))
                {
                    work.entities.push(instance.record);
                }
            }
        }
    }
}
