//! The documents that a drawing is made of, and the keys of their blocks.

use std::{ops::Index, sync::Arc};

use foldhash::HashMap;
use glam::{DVec2, DVec3, UVec2};
use serde::{Deserialize, Serialize};

use crate::{
    Warning,
    document::{Block, Document, Id, PlotStyleTable, Record},
    geometry::{ImageId, Typeface},
    ids::id_type,
};

id_type!(SourceId);

impl SourceId {
    /// The drawing's own file.
    pub const MAIN: Self = Self::at(0);
}

/// One document of a drawing: the file itself, or one that it references.
#[derive(Clone)]
pub(crate) struct Source {
    pub document: Arc<Document>,
    /// The name of the XREF, which goes before the names of its layers.
    pub xref_name: Option<String>,
    /// The source that each XREF block stands for.
    pub xrefs: HashMap<Id, SourceId>,
    /// The picture of each IMAGEDEF, PDFDEFINITION and OLE2FRAME, and the diffuse map of each MATERIAL.
    pub images: HashMap<Id, ImageId>,
    /// For plots and baking, the drawing's own file has the pictures of all sources.
    pub pictures: HashMap<ImageId, Picture>,
    /// For each PDFDEFINITION among those: the size of its page, in inches.
    pub page_sizes: HashMap<Id, DVec2>,
    /// The tables that were found for its layouts, by their names in lower case.
    pub plot_styles: HashMap<String, Arc<PlotStyleTable>>,
    /// The font files that were found beside it, by their keys.
    pub fonts: HashMap<String, Typeface>,
}

/// A picture, in whichever form is at hand and smallest.
#[derive(Clone)]
pub(crate) enum Picture {
    File(Arc<[u8]>),
    Pixels { size: UVec2, rgba: Arc<[u8]> },
}

impl Source {
    pub fn new(document: Arc<Document>) -> Self {
        Self {
            document,
            xref_name: None,
            xrefs: HashMap::default(),
            images: HashMap::default(),
            pictures: HashMap::default(),
            page_sizes: HashMap::default(),
            plot_styles: HashMap::default(),
            fonts: HashMap::default(),
        }
    }

    /// What the drawing calls one of its layers.
    pub fn full_layer_name(&self, name: &str) -> String {
        match &self.xref_name {
            Some(xref) if name != "0" => format!("{xref}|{name}"),
            _ => name.into(),
        }
    }

    /// A warning about it, which names it if it is an XREF.
    pub fn attribute(&self, warning: Warning) -> Warning {
        match &self.xref_name {
            Some(name) => warning.in_xref(name),
            None => warning,
        }
    }
}

/// The way in which a block is compiled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Variant {
    /// For the placements that the drawing has. Lines that none of them dashes have no distances for a pattern.
    Fitted,
    /// For any placement.
    General,
}

/// What tells one prefab of a drawing from the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct PrefabKey {
    pub source: SourceId,
    pub block: Id,
    pub variant: Variant,
}

/// A drawing's own file, and then its XREFs.
#[derive(Clone)]
pub(crate) struct Sources(pub Vec<Source>);

impl Sources {
    pub fn of(document: Arc<Document>) -> Self {
        Self(vec![Source::new(document)])
    }

    /// Frees the tags of their entities.
    pub fn strip(&mut self) {
        let whole = self.0.iter_mut().filter(|source| source.document.has_all_tags());
        whole.for_each(|source| Arc::make_mut(&mut source.document).strip());
    }

    pub fn main(&self) -> &Arc<Document> {
        &self[SourceId::MAIN].document
    }

    pub fn iter(&self) -> impl Iterator<Item = (SourceId, &Source)> {
        self.0.iter().enumerate().map(|(index, source)| (SourceId::at(index), source))
    }

    #[inline]
    pub fn record(&self, source: SourceId, id: Id) -> Record<'_> {
        self[source].document.record(id)
    }

    pub fn block(&self, key: PrefabKey) -> Block<'_> {
        self.record(key.source, key.block).as_block().expect("prefabs are made from blocks")
    }

    /// The key for a block. That of a loaded XREF is its file's model space.
    pub fn key(&self, source: SourceId, block: Id, variant: Variant) -> PrefabKey {
        match self[source].xrefs.get(&block) {
            Some(&xref) => self.model_space(xref, variant),
            None => PrefabKey { source, block, variant },
        }
    }

    pub fn model_space(&self, source: SourceId, variant: Variant) -> PrefabKey {
        PrefabKey { source, block: self[source].document.model_space().record().id(), variant }
    }

    /// The keys of all blocks, source by source. Model space comes first, and then the other layouts.
    pub fn keys(&self, variant: Variant) -> impl Iterator<Item = PrefabKey> {
        self.iter().flat_map(move |(source, Source { document, xrefs, .. })| {
            let model_space = document.model_space().handle();
            let mut blocks: Vec<_> = document.table::<Block>().collect();
            blocks.sort_by_cached_key(|block| (block.handle() != model_space, !block.is_layout()));
            let ids = blocks.into_iter().map(|block| block.record().id());
            ids.filter(|id| !xrefs.contains_key(id)).map(move |block| PrefabKey { source, block, variant })
        })
    }

    /// The point of a prefab that an INSERT places.
    pub fn base(&self, key: PrefabKey) -> DVec3 {
        if key != self.model_space(key.source, key.variant) {
            self.block(key).base_point()
        } else if key.source == SourceId::MAIN {
            DVec3::ZERO
        } else {
            let base = self[key.source].document.header().point("$INSBASE");
            base.filter(|base| base.is_finite()).unwrap_or_default()
        }
    }
}

impl Index<SourceId> for Sources {
    type Output = Source;

    #[inline]
    fn index(&self, source: SourceId) -> &Source {
        &self.0[source]
    }
}
