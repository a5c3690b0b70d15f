//! The asset that a file becomes.

use std::sync::Arc;

use bevy::prelude::*;

use super::{
    drawing::{Drawing, Files},
    label::DxfLabel,
    latest::Latest,
    scenes::Scenes,
};
use crate::{
    DxfError, DxfSettings, Warning,
    document::{Change, Document, EditError},
    geometry::{Fonts, Registry},
    prefab::{Bounds, Inputs},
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
#[derive(Asset, TypePath)]
pub struct Dxf {
    /// The state of `latest` that its methods lend from.
    drawing: Arc<Drawing>,
    pub(crate) latest: Arc<Latest>,
    scenes: Arc<Scenes>,
}

/// An edit to a clone leaves the original as it is.
impl Clone for Dxf {
    fn clone(&self) -> Self {
        Self::of(Latest::new(self.drawing.clone()), self.scenes.clone())
    }
}

impl Dxf {
    pub(super) fn of(latest: Arc<Latest>, scenes: Arc<Scenes>) -> Self {
        Self { drawing: latest.get(), latest, scenes }
    }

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
        let inputs = |sources| Inputs::new(sources, settings.clone(), registry, fonts);
        let drawing = Drawing::new(Files::of(document.into()), inputs, None)?;
        Ok(Self::of(Latest::new(Arc::new(drawing)), Arc::default()))
    }

    /// Makes a [transaction](Document::transact) on its document, and draws again what that has changed. Its settings,
    /// XREFs, labels and origin stay. If `edit` fails, or the result is over a limit, nothing is changed.
    ///
    /// A root with [`DxfLive`](crate::scene::DxfLive) follows piece by piece, and any other is spawned again.
    ///
    /// ```
    /// # use bevy_dxf::{document::Draft, glam::DVec3, prelude::*};
    /// let mut dxf = Dxf::new(Document::default())?;
    /// dxf.edit(|document| document.add(document.model_space().handle(), Draft::line(DVec3::ZERO, DVec3::X)))?;
    /// assert!(dxf.bounds(&DxfLabel::Model).is_some());
    /// dxf.undo()?;
    /// assert!(dxf.bounds(&DxfLabel::Model).is_none());
    /// # Ok::<(), bevy_dxf::DxfError>(())
    /// ```
    pub fn edit<T>(
        &mut self,
        edit: impl FnOnce(&mut Document) -> Result<T, EditError>,
    ) -> Result<(T, Change), DxfError> {
        self.change(|document| document.transact(edit))
    }

    /// Like [`Self::edit`], but as part of the last edit's step to undo. That is for a value that is being dragged.
    pub fn amend<T>(
        &mut self,
        edit: impl FnOnce(&mut Document) -> Result<T, EditError>,
    ) -> Result<(T, Change), DxfError> {
        self.change(|document| {
            let steps = document.undo_steps();
            let outcome = document.transact(edit)?;
            if document.undo_steps() > steps {
                document.join_last_steps();
            }
            Ok(outcome)
        })
    }

    /// Takes back the last edit. `None` if there has been none since the file last changed.
    pub fn undo(&mut self) -> Result<Option<Change>, DxfError> {
        self.change(|document| Ok(document.undo()))
    }

    /// Makes the edit again that was last undone.
    pub fn redo(&mut self) -> Result<Option<Change>, DxfError> {
        self.change(|document| Ok(document.redo()))
    }

    /// Frees the steps for [`Self::undo`] and [`Self::redo`].
    pub fn clear_history(&mut self) -> Result<(), DxfError> {
        self.change(|document| {
            document.clear_history();
            Ok(())
        })
    }

    fn change<T>(
        &mut self,
        change: impl FnOnce(&mut Document) -> Result<T, EditError>,
    ) -> Result<T, DxfError> {
        let (result, drawing) = self.latest.change(change)?;
        self.drawing = drawing;
        Ok(result)
    }

    /// Its document, with the edits so far.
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

    /// Plots these layouts as they are now, each as one page. Model space is `Model`. It draws them again for that, so
    /// an app may want to do this on a clone, in a task.
    #[cfg(feature = "plot")]
    pub fn plot(
        &self,
        layouts: &[&str],
        options: &crate::plot::PlotOptions,
    ) -> Result<crate::plot::Plot, DxfError> {
        crate::plot::plot_afresh(&self.drawing.model.inputs, layouts, options)
    }

    /// The bytes of a baked file, with its XREFs and pictures. See [`Model::bake`](crate::prefab::Model::bake).
    pub fn bake(&self, keep_document: bool) -> Result<Vec<u8>, DxfError> {
        self.drawing.model.bake(keep_document)
    }

    /// The labelled asset for a layout or block, whatever the case of its name. Only a drawing that
    /// came through the asset server has these. That of a dimension's block, or of a baked drawing's, may only now start to load.
    pub fn scene(&self, label: &DxfLabel) -> Option<&Handle<WorldAsset>> {
        self.scenes.get_or_load(self.drawing.find(label)?)
    }
}

/// For the states that an asset has not made itself: a live root's, and one that has overtaken the load of a label.
pub(crate) fn catch_up(mut assets: ResMut<Assets<Dxf>>) {
    let is_behind = |(_, dxf): &(_, &Dxf)| !Arc::ptr_eq(&dxf.drawing, &dxf.latest.get());
    for id in assets.iter().filter(is_behind).map(|(id, _)| id).collect::<Vec<_>>() {
        if let Some(dxf) = assets.get_mut_untracked(id) {
            dxf.drawing = dxf.latest.get();
        }
    }
}

impl std::fmt::Debug for Dxf {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Dxf").field(self.document()).finish()
    }
}
