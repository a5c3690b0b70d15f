//! A compiled drawing, which roots are spawned from.

use std::sync::{Arc, Mutex, PoisonError};

use bevy::prelude::*;

use super::{batches, deferred::Deferred, label::DxfLabel, library::Library};
use crate::{
    DxfError, DxfSettings, Warning, WarningKind,
    document::{Block, Document, Id},
    geometry::{Fonts, Registry},
    prefab::{Inputs, Model, Prefab, SourceId, Sources, Variant},
    warning::Warnings,
};

pub(crate) struct Drawing {
    pub model: Model,
    /// The blocks that become labelled assets. Only a drawing from the loader has any.
    pub(super) labels: Vec<(DxfLabel, Id)>,
    /// For the model's tables, which a prefab that is compiled late can add to.
    library: Mutex<Arc<Library>>,
}

/// A drawing's files, as they have been read.
pub(super) struct Files {
    pub sources: Sources,
    pub images: Vec<Image>,
    pub warnings: Warnings,
}

impl Files {
    pub fn of(document: Arc<Document>) -> Self {
        Self { warnings: document.warnings_and_notes(), sources: Sources::of(document), images: Vec::new() }
    }
}

impl Drawing {
    pub(super) fn compile(
        Files { sources, images, warnings }: Files,
        settings: &DxfSettings,
        registry: &Registry,
        fonts: &Fonts,
    ) -> Result<Self, DxfError> {
        let inputs = Inputs {
            sources,
            settings: settings.clone(),
            registry: registry.clone(),
            fonts: fonts.clone(),
            back_end: Some(batches::add_assets),
        };
        let model = Model::compile(inputs, warnings)?;
        let library = Library::new(&model, images.into_iter().map(Deferred::of).collect());
        Ok(Self { model, labels: Vec::new(), library: Mutex::new(Arc::new(library)) })
    }

    pub fn document(&self) -> &Document {
        self.model.inputs.sources.main()
    }

    pub fn settings(&self) -> &DxfSettings {
        &self.model.inputs.settings
    }

    /// For all prefabs that have been compiled so far.
    pub fn library(&self) -> Arc<Library> {
        let mut library = self.library.lock().unwrap_or_else(PoisonError::into_inner);
        if !Arc::ptr_eq(&library.tables, &self.model.tables()) {
            *library = Arc::new(library.with_tables_of(&self.model));
        }
        library.clone()
    }

    /// The prefab for one of the document's blocks, which is compiled now if it has not been.
    pub fn prefab(&self, block: Id) -> Arc<Prefab> {
        self.model.prefab_of(block).unwrap_or_else(|error| {
            warn!("the block of a dimension is empty by itself: {error}");
            Arc::new(Prefab::empty(self.model.inputs.sources.key(SourceId::MAIN, block, Variant::General)))
        })
    }

    /// The block for a label.
    pub fn find(&self, label: &DxfLabel) -> Option<Id> {
        let document = self.document();
        let block = match label {
            DxfLabel::Model => document.model_space(),
            DxfLabel::Block(name) => document.block(name)?,
            DxfLabel::Layout(name) => document
                .layouts()
                .into_iter()
                .find(|layout| layout.name().to_lowercase() == name.to_lowercase())?
                .block(),
        };
        Some(block.record().id())
    }
}

/// Every label that becomes an asset, with its block. Layouts and named blocks past the limit get a warning.
pub(super) fn labels(document: &Document, limit: u64) -> (Vec<(DxfLabel, Id)>, Vec<Warning>) {
    let layouts = document.layouts().into_iter().map(|layout| {
        (if layout.is_model() { DxfLabel::Model } else { DxfLabel::layout(layout.name()) }, layout.block())
    });
    let has_its_name =
        |block: &Block| document.block(block.name()).is_some_and(|named| named.handle() == block.handle());
    let mut blocks: Vec<_> =
        document.table::<Block>().filter(|block| !block.is_layout()).filter(has_its_name).collect();
    let is_anonymous = |block: &Block| block.name().starts_with('*');
    blocks.sort_by_cached_key(is_anonymous);
    let limit = usize::try_from(limit).unwrap_or(usize::MAX);
    let over = |block: Block, what: &str| {
        let message = format!(
            "it and later {what} are over `limits.labeled_blocks` ({limit}); spawn them with a `DxfLabel` component"
        );
        block.record().warning(WarningKind::Limit, message)
    };
    let of_layouts = layouts.clone().nth(limit.max(1)).map(|(_, block)| over(block, "layouts"));
    let of_blocks =
        blocks.get(limit).filter(|block| !is_anonymous(block)).map(|&block| over(block, "blocks"));
    let blocks = blocks.into_iter().map(|block| (DxfLabel::block(block.name()), block));
    let all = layouts.take(limit.max(1)).chain(blocks.take(limit));
    let labels = all.map(|(label, block)| (label, block.record().id())).collect();
    (labels, of_layouts.into_iter().chain(of_blocks).collect())
}

/// The only content of a labelled `WorldAsset`. The plugin expands
/// it with typed bundles, which is several times faster than spawning a whole hierarchy by reflection.
#[derive(Component, Reflect, Clone)]
#[reflect(opaque, Component, Clone)]
#[type_path = "bevy_dxf::asset::drawing"]
pub(crate) struct DxfPrefab {
    pub drawing: Arc<Drawing>,
    pub block: Id,
}
