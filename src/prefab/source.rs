//! The documents that a drawing is made of.

use std::sync::Arc;

use foldhash::HashMap;

use crate::{
    document::{Document, Id},
    geometry::Typeface,
};

/// One document of a drawing: the file itself, or one that it references.
#[derive(Clone)]
pub(crate) struct Source {
    pub document: Arc<Document>,
    /// The name of the XREF, which goes before the names of its layers.
    pub xref_name: Option<String>,
    /// The source that each XREF block stands for.
    pub xrefs: HashMap<Id, usize>,
    /// The picture that each IMAGEDEF stands for, and the diffuse map of each MATERIAL.
    pub images: HashMap<Id, u32>,
    /// The font files that were found beside it, by their keys.
    pub fonts: HashMap<String, Typeface>,
}

impl Source {
    pub fn new(document: Arc<Document>) -> Self {
        Self {
            document,
            xref_name: None,
            xrefs: HashMap::default(),
            images: HashMap::default(),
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
}
