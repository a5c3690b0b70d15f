//! The stages that turn documents into a [`Model`], in order.

pub(super) mod coplanar;
pub(super) mod draw;
pub(super) mod graph;
pub(super) mod instances;
pub(super) mod linetypes;
pub(super) mod order;
pub(super) mod oversized;
mod remote;
pub(super) mod scan;
pub(super) mod translucent;
pub(super) mod viewport;

use std::sync::Arc;

use self::scan::{Contents, scan};
use super::{Batch, Model, Source, Tables};
use crate::{
    DxfError, DxfSettings, Limits,
    document::Document,
    geometry::{FontChoice, Fonts, GlyphTable, Registry},
    parallel,
    warning::Warnings,
};

/// The blocks that are drawn, besides those that they place.
#[derive(Clone, Copy)]
pub(crate) enum Scope {
    All,
    /// All but those that are [`is_seldom_used`](super::Prefab::is_seldom_used).
    Usual,
    SeldomUsed,
}

impl Model {
    /// Compiles a document. XREFs and images are left to the asset loader.
    pub fn new(
        document: Arc<Document>,
        settings: &DxfSettings,
        registry: &Registry,
        fonts: &Fonts,
    ) -> Result<Self, DxfError> {
        let warnings = document.warnings_and_notes();
        Self::compile(vec![Source::new(document)], warnings, Scope::All, settings, registry, fonts)
    }

    pub(crate) fn compile(
        sources: Vec<Source>,
        warnings: Warnings,
        scope: Scope,
        settings: &DxfSettings,
        registry: &Registry,
        fonts: &Fonts,
    ) -> Result<Self, DxfError> {
        if !sources[0].document.has_all_tags() {
            return Err(DxfError::TagsDropped);
        }
        let (prefabs, prefab_numbers) = graph::prefabs(&sources);
        let tables = Tables::new(&sources);
        let mut model = Self {
            sources,
            prefabs,
            batches: Vec::new(),
            children: Vec::new(),
            child_names: Vec::new(),
            tables,
            glyphs: GlyphTable::default(),
            registry: registry.clone(),
            prefab_numbers,
            warnings,
        };
        let fonts =
            FontChoice::new(fonts, model.sources.iter().rev().flat_map(|source| source.fonts.clone()));
        let document = model.sources[0].document.clone();
        let (contents, ()) =
            parallel::join(|| model.gather(scope, &settings.limits), || fonts.choose_early(&document));
        drop(document);
        if settings.spawn_lights {
            for (prefab, contents) in model.prefabs.iter_mut().zip(&contents) {
                prefab.lights.clone_from(&contents.lights);
            }
        }
        let order = model.break_cycles(&settings.limits)?;
        for source in 0..model.sources.len() {
            let document = model.sources[source].document.clone();
            fonts.flaws(&document).for_each(|warning| model.warn(source, warning));
        }
        let drawn = draw::draw(&mut model, &order, &contents, settings, &fonts)?;
        model.add_linetype_symbols(settings, &fonts);
        fonts.report().into_iter().for_each(|warning| model.warn(0, warning));
        model.glyphs = fonts.into_glyphs();
        order::arrange(&mut model, &order, &contents, drawn, settings);
        coplanar::sink_covered_faces(&mut model);
        translucent::divide_by_level(&mut model, &order);
        oversized::divide(&mut model);
        model.batches.iter_mut().for_each(Batch::note_first_vertex);
        model.count_entities(&order, &settings.limits)?;
        model.warnings.check(settings.strict)?;
        if !settings.keep_tags {
            model.sources.iter_mut().for_each(|source| Arc::make_mut(&mut source.document).strip());
        }
        Ok(model)
    }

    /// Puts several batches in the place of each that is marked.
    pub(super) fn divide_batches(&mut self, is_marked: &[bool], divide: impl Fn(Batch) -> Vec<Batch>) {
        if !is_marked.contains(&true) {
            return;
        }
        // Where each old batch starts among the new ones.
        let mut starts = vec![0];
        for (batch, &is_marked) in std::mem::take(&mut self.batches).into_iter().zip(is_marked) {
            if is_marked {
                self.batches.extend(divide(batch));
            } else {
                self.batches.push(batch);
            }
            starts.push(self.batches.len());
        }
        let of_prefabs = self.prefabs.iter_mut().map(|prefab| &mut prefab.batches);
        for range in of_prefabs.chain(self.children.iter_mut().map(|child| &mut child.batches)) {
            *range = starts[range.start]..starts[range.end];
        }
    }

    /// Scans blocks and adds their children. The contents of a block that is not to be drawn stay empty.
    fn gather(&mut self, scope: Scope, limits: &Limits) -> Vec<Contents> {
        let mut contents: Vec<_> = self.prefabs.iter().map(|_| Contents::default()).collect();
        let is_in_scope = |&number: &usize| match scope {
            Scope::All => true,
            Scope::Usual => !self.prefabs[number].is_seldom_used,
            Scope::SeldomUsed => self.prefabs[number].is_seldom_used,
        };
        let mut wanted: Vec<_> = (0..self.prefabs.len()).filter(is_in_scope).collect();
        while !wanted.is_empty() {
            wanted.retain(|&number| !std::mem::replace(&mut self.prefabs[number].is_drawn, true));
            let scanned = parallel::map(wanted.len(), |index| scan(self.block(&self.prefabs[wanted[index]])));
            let first_child = self.children.len();
            for (&number, mut own) in wanted.iter().zip(scanned) {
                self.add_children(number, &mut own, limits);
                contents[number] = own;
            }
            wanted = self.children[first_child..].iter().filter_map(|child| child.prefab).collect();
        }
        contents
    }
}
