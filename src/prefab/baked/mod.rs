//! A model as a file that loads without parsing or tessellating.
//!
//! Nothing in such a file is trusted. `check` and the document's snapshot refuse one whose parts do not fit together,
//! whatever its checksums say.

mod check;
mod pieces;
mod read;
mod write;

pub(crate) use read::{Geometry, Unbaked, Unbaker};

use super::{Inputs, Model};
use crate::{
    DxfError, DxfSettings,
    geometry::{Fonts, Registry},
};

impl Model {
    /// The bytes of a baked file, which the asset loader reads as it does the drawing itself. With `keep_document`, it
    /// can also be edited, saved and plotted.
    ///
    /// ```
    /// # use bevy_dxf::{DxfSettings, document::Document, geometry::{Fonts, Registry}, prefab::Model};
    /// # let (settings, registry, fonts) = (DxfSettings::default(), Registry::default(), Fonts::default());
    /// let model = Model::new(Document::open("assets/building.dxf")?.into(), &settings, &registry, &fonts)?;
    /// let again = Model::from_baked(&model.bake(false)?, &settings, &registry, &fonts)?;
    /// assert_eq!(again.bounds(), model.bounds());
    /// # Ok::<(), bevy_dxf::DxfError>(())
    /// ```
    pub fn bake(&self, keep_document: bool) -> Result<Vec<u8>, DxfError> {
        bake(Inputs::clone(&self.inputs), self.file_warnings.clone(), keep_document)
    }

    /// Reads a baked file. The settings that shape its geometry are those that it was baked with.
    pub fn from_baked(
        bytes: &[u8],
        settings: &DxfSettings,
        registry: &Registry,
        fonts: &Fonts,
    ) -> Result<Self, DxfError> {
        let Unbaked { sources, warnings, settings, geometry } = Unbaker::read(bytes, settings)?;
        geometry.into_model(Inputs::new(sources, settings, registry, fonts), warnings)
    }

    /// The drawing's own document.
    pub fn document(&self) -> &crate::document::Document {
        self.inputs.sources.main()
    }
}

/// It is compiled afresh, with no back end to take the vertices.
pub(crate) fn bake(
    inputs: Inputs,
    file_warnings: crate::warning::Warnings,
    keep_document: bool,
) -> Result<Vec<u8>, DxfError> {
    let settings = DxfSettings { keep_tags: true, editable: false, ..inputs.settings };
    let mut model =
        Model::compile(Inputs { settings, back_end: None, is_editable: false, ..inputs }, file_warnings)?;
    if !keep_document {
        std::sync::Arc::make_mut(&mut model.inputs).sources.strip();
    }
    Ok(tracing::info_span!("dxf_bake").in_scope(|| write::file(&model)))
}
