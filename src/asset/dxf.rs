//! The asset that a file becomes.

use std::sync::Arc;

use bevy::prelude::*;

use super::{
    drawing::{Drawing, Files},
    label::DxfLabel,
    scenes::Scenes,
};
use crate::{
    DxfError, DxfSettings, Warning,
    document::Document,
    geometry::{Fonts, Registry},
    prefab::Bounds,
};

/// A loaded drawing. Spawn it with [`DxfRoot`](crate::scene::DxfRoot).
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_dxf::prelude::*;
/// fn report(roots: Query<&DxfRoot>, drawings: Res<Assets<Dxf>>) {
///     for dxf in roots.iter().filter_map(|root| drawings.get(&root.0)) {
///         info!("{:?}, with {} warnings", dxf.bounds(&DxfLabel::Model), dxf.warnings().len());
///     }
/// }
/// ```
#[derive(Asset, TypePath, Clone)]
pub struct Dxf {
    pub(crate) drawing: Arc<Drawing>,
    pub(super) scenes: Arc<Scenes>,
}

impl Dxf {
    /// Compiles a document from memory with the default settings. Add the result to `Assets<Dxf>`.
    pub fn new(document: impl Into<Arc<Document>>) -> Result<Self, DxfError> {
        Self::new_with(document, &DxfSettings::default(), &Registry::default(), &Fonts::default())
    }

    /// Compiles a document from memory. Its XREFs and images are not loaded.
    pub fn new_with(
        document: impl Into<Arc<Document>>,
        settings: &DxfSettings,
        registry: &Registry,
        fonts: &Fonts,
    ) -> Result<Self, DxfError> {
        let drawing = Drawing::compile(Files::of(document.into()), settings, registry, fonts)?;
        Ok(Self { drawing: Arc::new(drawing), scenes: Arc::default() })
    }

    /// The document that it was compiled from.
    pub fn document(&self) -> &Document {
        self.drawing.document()
    }

    /// The flaws found while loading it.
    pub fn warnings(&self) -> &[Warning] {
        self.drawing.model.warnings()
    }

    /// What else loading has to say, such as which fonts stand in for others. `strict` ignores these.
    pub fn notes(&self) -> &[Warning] {
        self.drawing.model.notes()
    }

    /// The box around a layout or block in its own coordinates, with hidden layers and without
    /// clipping. `None` if there is no such label, or it draws nothing.
    pub fn bounds(&self, label: &DxfLabel) -> Option<Bounds> {
        self.drawing.prefab(self.drawing.find(label)?).hull.bounds.non_empty()
    }

    /// The labelled asset for a layout or block, whatever the case of its name. Only a drawing that
    /// came through the asset server has these. That of a dimension's block may only now start to load.
    pub fn scene(&self, label: &DxfLabel) -> Option<&Handle<WorldAsset>> {
        self.scenes.get_or_load(self.drawing.find(label)?)
    }
}

impl std::fmt::Debug for Dxf {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Dxf").field(self.document()).finish()
    }
}
