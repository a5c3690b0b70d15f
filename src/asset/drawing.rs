//! A compiled drawing, which roots are spawned from.

use std::{
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
};

use bevy::prelude::*;

use super::{batches, deferred::Deferred, forms::Forms, label::DxfLabel, library::Library};
use crate::{
    DxfError, DxfSettings, Warning, WarningKind,
    document::{Block, Document, Id},
    dynamic::Property,
    prefab::{Geometry, Inputs, Model, Prefab, Source, SourceId, Sources, Variant},
    warning::Warnings,
};

/// One state of a drawing. An edit or a reload makes the next, which shares all that has not changed.
pub(crate) struct Drawing {
    pub model: Model,
    pub(super) stamps: Arc<Stamps>,
    /// For the model's tables, which a prefab that is compiled late can add to.
    library: Mutex<Arc<Library>>,
    forms: Forms<Self>,
}

/// A drawing's files, as they have been read.
pub(super) struct Files {
    pub sources: Sources,
    pub images: Vec<Image>,
    pub warnings: Warnings,
    pub stamps: Stamps,
}

/// Which files those were. A drawing from memory has none.
#[derive(Default)]
pub(super) struct Stamps {
    /// For each source.
    pub drawings: Vec<Stamp>,
    /// The pictures and fonts.
    pub others: Vec<Stamp>,
    /// The XREFs that are there but could not be read, each with the cause.
    pub unreadable: Vec<(PathBuf, Warning)>,
    pub is_baked: bool,
}

#[derive(Clone, PartialEq)]
pub(super) struct Stamp {
    pub path: PathBuf,
    /// The hash of its bytes.
    pub content: u128,
}

impl Files {
    pub fn of(document: Arc<Document>) -> Self {
        let warnings = document.warnings_and_notes();
        Self { warnings, sources: Sources::of(document), images: Vec::new(), stamps: Stamps::default() }
    }
}

impl Files {
    /// Its XREFs count as files beside it, and its pictures as one more.
    pub fn of_baked(sources: Sources, warnings: Warnings, own: Stamp) -> Self {
        let of_xref =
            |index| Stamp { path: own.path.with_added_extension(format!("{index}")), content: own.content };
        let drawings = [own.clone()].into_iter().chain((1..sources.0.len()).map(of_xref)).collect();
        Self {
            sources,
            images: Vec::new(),
            warnings,
            stamps: Stamps { drawings, others: vec![own], is_baked: true, ..default() },
        }
    }
}

impl Stamps {
    pub fn source_at(&self, path: &Path) -> Option<SourceId> {
        self.drawings.iter().position(|stamp| stamp.path == path).map(SourceId::at)
    }
}

impl Drawing {
    /// It is compiled, unless its geometry has been baked.
    pub(super) fn new(
        Files { sources, images, warnings, stamps }: Files,
        inputs: impl FnOnce(Sources) -> Inputs,
        baked: Option<Geometry>,
    ) -> Result<Self, DxfError> {
        let inputs = Inputs { back_end: Some(batches::back_end()), ..inputs(sources) };
        let model = match baked {
            Some(geometry) => geometry.into_model(inputs, warnings)?,
            None => Model::compile(Inputs { is_editable: inputs.settings.editable, ..inputs }, warnings)?,
        };
        let library = Library::new(&model, images.into_iter().map(Deferred::of).collect());
        Ok(Self {
            model,
            stamps: Arc::new(stamps),
            library: Mutex::new(Arc::new(library)),
            forms: Forms::default(),
        })
    }

    /// The state in which its own document is a later one. That is always editable.
    pub(super) fn with_document(&self, document: Arc<Document>) -> Result<Self, DxfError> {
        self.with_source(SourceId::MAIN, document)
    }

    /// Likewise for any of its documents.
    pub fn with_source(&self, source: SourceId, document: Arc<Document>) -> Result<Self, DxfError> {
        let mut sources = self.model.inputs.sources.clone();
        sources.0[source].document = document;
        let changed = self.ids_changed_in(&sources);
        let model = self.model.updated(sources, Some(&changed), self.model.file_warnings.clone())?;
        Ok(self.followed_by(model, None, self.stamps.clone()))
    }

    /// For each of its sources, given their later states.
    pub(super) fn ids_changed_in(&self, later: &Sources) -> Vec<Vec<Id>> {
        let changed = |(id, new): (SourceId, &Source)| {
            let old = &self.model.inputs.sources[id].document;
            if Arc::ptr_eq(old, &new.document) { Vec::new() } else { new.document.ids_changed_since(old) }
        };
        later.iter().map(changed).collect()
    }

    /// `None` keeps its images.
    pub(super) fn followed_by(
        &self,
        model: Model,
        images: Option<Arc<[Deferred<Image>]>>,
        stamps: Arc<Stamps>,
    ) -> Self {
        let library = Mutex::new(Arc::new(self.library().followed_by(&model, images)));
        Self { model, stamps, library, forms: Forms::default() }
    }

    /// A state apart from its history, and the block in that which shows a dynamic block with these values.
    pub fn with_form(&self, definition: Id, values: &[Property]) -> Result<(Arc<Self>, Id), DxfError> {
        self.forms.get_or_make(definition, values, || {
            let mut document = self.document().clone();
            if !document.has_all_tags() {
                return Err(DxfError::TagsDropped);
            }
            let block = self.document().record(definition).as_block().expect("labels stand for blocks");
            let form = document.add_form(block, values)?;
            Ok((Arc::new(self.with_document(Arc::new(document))?), form))
        })
    }

    pub fn is_editable(&self) -> bool {
        self.model.inputs.is_editable
    }

    pub fn document(&self) -> &Document {
        self.model.inputs.sources.main()
    }

    /// The document that it has from a file, if that file has not changed.
    pub(super) fn document_from(&self, file: &Stamp) -> Option<Arc<Document>> {
        let source = self.stamps.drawings.iter().position(|stamp| stamp == file)?;
        Some(self.model.inputs.sources.0[source].document.clone())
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
            warn!("a block or layout that is drawn on demand is empty: {error}");
            Arc::new(Prefab::empty(self.model.inputs.sources.key(SourceId::MAIN, block, Variant::General)))
        })
    }

    /// The block for a label.
    pub fn find(&self, label: &DxfLabel) -> Option<Id> {
        let document = self.document();
        let block = match label {
            DxfLabel::Model => document.model_space(),
            DxfLabel::Block(name) => document.block(name)?,
            DxfLabel::Layout(name) => document.layout(name)?.block(),
        };
        Some(block.record().id())
    }
}

/// Every label that becomes an asset, with its block. Layouts and named blocks past the limit get a warning.
pub(super) fn labels(document: &Document, limit: u64) -> (Vec<(DxfLabel, Id)>, Vec<Warning>) {
    let layouts = document.layouts().into_iter().map(|layout| (DxfLabel::from(layout), layout.block()));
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
