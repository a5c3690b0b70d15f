//! What a user can choose for a plot.

use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
    sync::Arc,
};

use crate::{
    document::{PageSetup, PlotStyleTable},
    prefab::{SourceId, Sources},
    warning::Warnings,
};

/// A table has a few kilobytes.
const LARGEST_TABLE: u64 = 16 << 20;

/// What takes the place of a drawing's own settings in a plot. The default follows the drawing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PlotOptions {
    /// For every page.
    pub page_setup: Option<PageSetup>,
    /// For every page.
    pub plot_styles: Option<Arc<PlotStyleTable>>,
    /// The folders in which a table is looked for that was not loaded with the drawing.
    pub search_path: Vec<PathBuf>,
    /// The name of the annotation scale for model space and for all viewports.
    pub annotation_scale: Option<String>,
    /// Layers by name, each with whether it is shown.
    pub layers: Vec<(String, bool)>,
}

impl PlotOptions {
    /// Sets [`Self::page_setup`].
    pub fn with_page_setup(self, setup: PageSetup) -> Self {
        Self { page_setup: Some(setup), ..self }
    }

    /// Sets [`Self::plot_styles`].
    pub fn with_plot_styles(self, table: impl Into<Arc<PlotStyleTable>>) -> Self {
        Self { plot_styles: Some(table.into()), ..self }
    }

    /// Adds to [`Self::search_path`].
    pub fn with_search_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.search_path.push(folder.into());
        self
    }

    /// Sets [`Self::annotation_scale`].
    pub fn with_annotation_scale(self, name: impl Into<String>) -> Self {
        Self { annotation_scale: Some(name.into()), ..self }
    }

    /// Adds to [`Self::layers`].
    pub fn with_layer(mut self, name: impl Into<String>, is_shown: bool) -> Self {
        self.layers.push((name.into(), is_shown));
        self
    }

    /// `None` leaves the choice to the drawing.
    pub(super) fn table_for(
        &self,
        setup: &PageSetup,
        sources: &Sources,
        notes: &mut Warnings,
    ) -> Option<Arc<PlotStyleTable>> {
        if self.plot_styles.is_some() {
            return self.plot_styles.clone();
        }
        let name = setup.plot_styles.as_deref()?;
        if sources[SourceId::MAIN].plot_styles.contains_key(&name.to_lowercase()) {
            return None;
        }
        let cause =
            match self.search_path.iter().find_map(|folder| file_in(folder, name)).map(|path| read(&path)) {
                Some(Ok(table)) => return Some(table.into()),
                Some(Err(cause)) => cause,
                None if PlotStyleTable::stock(name).is_some() => return None,
                None => "it is not found".into(),
            };
        let note = PlotStyleTable::note_on_missing(name, &cause);
        if !notes.notes().contains(&note) {
            notes.push(note);
        }
        None
    }
}

/// The folder is listed, so no name from a drawing can lead out of it.
fn file_in(folder: &Path, written: &str) -> Option<PathBuf> {
    let name = written.rsplit(['/', '\\']).next()?.to_lowercase();
    let mut entries = folder.read_dir().ok()?.flatten();
    entries
        .find(|entry| entry.file_name().to_string_lossy().to_lowercase() == name)
        .map(|entry| entry.path())
        .filter(|path| path.is_file())
}

fn read(path: &Path) -> Result<PlotStyleTable, String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(LARGEST_TABLE).read_to_end(&mut bytes))
        .map_err(|error| error.to_string())?;
    PlotStyleTable::from_bytes(&bytes).map_err(|error| error.to_string())
}
