//! Some prefabs while they are being compiled.

use std::sync::Arc;

use foldhash::HashMap;
use glam::DVec3;

use super::scan::Contents;
use crate::{
    Warning,
    document::{Paged, Read},
    geometry::GlyphTable,
    ids::id_type,
    prefab::{
        Batch, Inputs, Instance, Prefab, PrefabKey, Region, SourceId, Sources, Tables,
        batch::batcher::Extent, compiled::Prefabs, ledger::Home,
    },
    warning::Warnings,
};

/// What the passes so far have made.
#[derive(Clone)]
pub(in crate::prefab) struct Compiled {
    pub prefabs: Prefabs,
    pub tables: Arc<Tables>,
    /// What counts against `limits.total_vertices`.
    pub vertices: u64,
    /// Some close a cycle, or are over a limit.
    pub has_emptied_inserts: bool,
    /// The origins that prefabs had before an edit, and keep.
    pub pinned_origins: Arc<HashMap<PrefabKey, DVec3>>,
    /// In an editable drawing: for each source, where each entity is in its block's ledger,
    pub homes: Vec<Paged<Home>>,
    /// and all that drawing has ever looked up.
    pub reads: Arc<foldhash::HashSet<Read>>,
}

impl Compiled {
    pub fn new(sources: &Sources) -> Self {
        Self::with_tables(sources, Tables::new(sources))
    }

    pub fn with_tables(sources: &Sources, tables: Tables) -> Self {
        Self {
            prefabs: Prefabs::default(),
            tables: Arc::new(tables),
            vertices: 0,
            has_emptied_inserts: false,
            pinned_origins: Arc::default(),
            homes: vec![Paged::default(); sources.0.len()],
            reads: Arc::default(),
        }
    }
}

id_type!(
    /// One of a pass's open prefabs.
    OpenId
);

pub(super) struct Pass<'a> {
    pub inputs: &'a Inputs,
    pub earlier: &'a mut Compiled,
    pub has_emptied_inserts: bool,
    warnings: &'a mut Warnings,
    pub tables: Tables,
    pub vertices: u64,
    pub open: Vec<OpenPrefab>,
    pub ids: HashMap<PrefabKey, OpenId>,
}

pub(super) struct OpenPrefab {
    /// It gets its regions and instances at the end.
    pub prefab: Prefab,
    pub contents: Contents,
    /// One for each of the contents' regions, once they are drawn.
    pub regions: Vec<OpenRegion>,
    pub instances: Vec<OpenInstance>,
}

#[derive(Default)]
pub(super) struct OpenRegion {
    pub batches: Vec<Batch>,
    /// What each member takes up in the draw order, measured from `origin`.
    pub extents: Vec<Extent>,
    pub origin: DVec3,
    pub vertices: u64,
    /// In an editable drawing: the level of each member, and what they have looked up.
    pub levels: Vec<u32>,
    pub reads: Vec<Read>,
    /// What its batches become at the end.
    pub sealed: Option<Arc<Region>>,
}

pub(super) struct OpenInstance {
    pub instance: Instance,
    /// In its parent's draw order.
    pub position: u32,
    /// That of its attributes.
    pub text: Vec<Batch>,
}

impl OpenPrefab {
    /// Those of its regions.
    pub fn batches(&self) -> impl Iterator<Item = &Batch> + Clone {
        self.regions.iter().flat_map(|region| &region.batches)
    }

    pub fn batches_mut(&mut self) -> impl Iterator<Item = &mut Batch> {
        self.regions.iter_mut().flat_map(|region| &mut region.batches)
    }

    /// Those of its regions, and those of its instances.
    pub fn batch_lists(&mut self) -> impl Iterator<Item = &mut Vec<Batch>> {
        let own = self.regions.iter_mut().map(|region| &mut region.batches);
        own.chain(self.instances.iter_mut().map(|open| &mut open.text))
    }
}

impl<'a> Pass<'a> {
    pub fn new(inputs: &'a Inputs, earlier: &'a mut Compiled, warnings: &'a mut Warnings) -> Self {
        Self {
            inputs,
            tables: Tables::clone(&earlier.tables),
            vertices: earlier.vertices,
            earlier,
            has_emptied_inserts: false,
            warnings,
            open: Vec::new(),
            ids: HashMap::default(),
        }
    }

    /// Says whether the prefab is new to this pass and to all before it, and if so gives it its id.
    pub fn claim(&mut self, key: PrefabKey) -> bool {
        let id = OpenId::at(self.ids.len());
        !self.earlier.prefabs.contains_key(&key) && *self.ids.entry(key).or_insert(id) == id
    }

    /// One that is open, as far as it has come, or else an earlier one.
    #[inline]
    pub fn prefab(&self, key: PrefabKey) -> &Prefab {
        match self.ids.get(&key) {
            Some(&id) => &self.open[id].prefab,
            None => &self.earlier.prefabs[&key],
        }
    }

    /// The open prefab that an instance places.
    #[inline]
    pub fn placed_by(&self, open: &OpenInstance) -> Option<OpenId> {
        self.ids.get(&open.instance.prefab?).copied()
    }

    pub fn pinned_origin(&self, key: PrefabKey) -> Option<DVec3> {
        self.earlier.pinned_origins.get(&key).copied()
    }

    pub fn warn(&mut self, source: SourceId, warning: Warning) {
        self.warnings.push(self.inputs.sources[source].attribute(warning));
    }

    /// Makes regions of the batches, and hands those to the back end.
    pub fn seal(&mut self, glyphs: GlyphTable) {
        let glyphs = Arc::new(glyphs);
        for OpenPrefab { prefab, regions, instances, .. } in &mut self.open {
            let source = prefab.key.source;
            let region = |batches: &mut Vec<Batch>| {
                let batches = Some(std::mem::take(batches)).filter(|batches| !batches.is_empty())?;
                Some(Arc::new(Region { source, batches, glyphs: glyphs.clone(), assets: None }))
            };
            regions.iter_mut().for_each(|open| open.sealed = region(&mut open.batches));
            for OpenInstance { instance, text, .. } in instances {
                instance.text = region(text).or(instance.text.take());
                instance.parent_origin = prefab.origin;
            }
        }
        if let Some(back_end) = &self.inputs.back_end {
            let regions = self.open.iter_mut().flat_map(|OpenPrefab { regions, instances, .. }| {
                let texts = instances.iter_mut().map(|open| &mut open.instance.text);
                regions.iter_mut().map(|open| &mut open.sealed).chain(texts).flatten()
            });
            // Text from an earlier pass is shared, and so left out.
            back_end(&mut regions.filter_map(Arc::get_mut).collect::<Vec<_>>());
        }
    }

    /// Hands what is not part of any prefab to the later passes.
    pub fn close(self) {
        if self.tables.count() > self.earlier.tables.count()
            || self.tables.linetypes_with_symbols > self.earlier.tables.linetypes_with_symbols
        {
            self.earlier.tables = Arc::new(self.tables);
        }
        self.earlier.vertices = self.vertices;
        self.earlier.has_emptied_inserts |= self.has_emptied_inserts;
        self.earlier.homes.iter_mut().for_each(Paged::freeze);
    }

    pub fn note_reads(&mut self, reads: &[Read]) {
        if !reads.iter().all(|read| self.earlier.reads.contains(read)) {
            Arc::make_mut(&mut self.earlier.reads).extend(reads);
        }
    }
}
