//! The stages that turn documents into a [`Model`], in order.

use std::sync::Arc;

use super::{Batch, Model, Source, Tables, draw, graph, order, scan, translucent};
use crate::{
    DxfError, DxfSettings,
    document::Document,
    geometry::{FontChoice, Fonts, GlyphTable, Registry},
    warning::Warnings,
};

impl Model {
    /// Compiles a document. XREFs and images are left to the asset loader.
    pub fn new(
        document: Arc<Document>,
        settings: &DxfSettings,
        registry: &Registry,
        fonts: &Fonts,
    ) -> Result<Self, DxfError> {
        let mut warnings = Warnings::default();
        warnings.extend(document.warnings().iter().cloned());
        Self::compile(vec![Source::new(document)], warnings, settings, registry, fonts)
    }

    pub(crate) fn compile(
        sources: Vec<Source>,
        warnings: Warnings,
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
            tables,
            glyphs: GlyphTable::default(),
            registry: registry.clone(),
            prefab_numbers,
            warnings,
        };
        let contents = scan::scan(&model);
        model.add_children(&contents, &settings.limits);
        if settings.spawn_lights {
            for (prefab, contents) in model.prefabs.iter_mut().zip(&contents) {
                prefab.lights.clone_from(&contents.lights);
            }
        }
        let order = model.break_cycles(&settings.limits)?;
        let fonts =
            FontChoice::new(fonts, model.sources.iter().rev().flat_map(|source| source.fonts.clone()));
        for source in 0..model.sources.len() {
            let document = model.sources[source].document.clone();
            fonts.flaws(&document).for_each(|warning| model.warn(source, warning));
        }
        let drawn = draw::draw(&mut model, &order, &contents, settings, &fonts)?;
        model.add_linetype_symbols(settings, &fonts);
        model.glyphs = fonts.into_glyphs();
        order::arrange(&mut model, &order, &contents, drawn, settings);
        translucent::divide_by_level(&mut model, &order);
        model.batches.iter_mut().for_each(Batch::note_first_vertex);
        model.count_entities(&order, &settings.limits)?;
        model.warnings.check(settings.strict)?;
        if !settings.keep_tags {
            model.sources.iter_mut().for_each(|source| Arc::make_mut(&mut source.document).strip());
        }
        Ok(model)
    }
}
