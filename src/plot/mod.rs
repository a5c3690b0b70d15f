//! Layouts as vector PDF and SVG. None of this needs Bevy or a GPU.
//!
#![doc = include_str!("../../docs/plotting.md")]

// `view` places a layout on its paper, `sheet` walks it, and `painter` turns what that meets into the marks of a
// `page`, which is all that `pdf` and `svg` know.
mod dashes;
mod hidden_lines;
mod options;
mod outlines;
mod page;
mod painter;
mod pdf;
mod pictures;
mod shading;
mod sheet;
mod svg;
mod view;

use std::path::Path;

pub use options::PlotOptions;

use self::page::Page;
use crate::{
    DxfError, Warning,
    document::{Document, Id, Layout},
    prefab::{Inputs, Model},
    warning::Warnings,
    write_file,
};

/// Some pages, ready to be written.
pub struct Plot {
    pages: Vec<Page>,
    /// By their ids.
    layers: Vec<String>,
    notes: Warnings,
}

impl Model {
    /// Plots these layouts, each as one page. Model space is `Model`.
    pub fn plot(&self, layouts: &[&str], options: &PlotOptions) -> Result<Plot, DxfError> {
        let document = self.inputs.sources.main();
        let mut notes = Warnings::default();
        let page = |name: &&str| sheet::plot(self, document.require_layout(name)?, options, &mut notes);
        let pages = layouts.iter().map(page).collect::<Result<Vec<_>, _>>()?;
        if pages.is_empty() {
            return Err(DxfError::Plot("no layout is named"));
        }
        Ok(Plot {
            pages,
            layers: self.tables().layers.iter().map(|layer| layer.name.clone()).collect(),
            notes,
        })
    }
}

/// For a drawing whose own model has given its vertices to a back end.
#[cfg(feature = "bevy")]
pub(crate) fn plot_afresh(
    inputs: &Inputs,
    layouts: &[&str],
    options: &PlotOptions,
) -> Result<Plot, DxfError> {
    let block = |name: &&str| Ok(inputs.sources.main().require_layout(name)?.block().record().id());
    let blocks = layouts.iter().map(block).collect::<Result<Vec<Id>, DxfError>>()?;
    Model::of_blocks(inputs, &blocks)?.plot(layouts, options)
}

impl Document {
    /// The names of the paper spaces that have anything on them, or else that of model space.
    pub fn sheets(&self) -> Vec<&str> {
        let has_content =
            |layout: &Layout| layout.block().entities().any(|entity| !entity.is_sheet_viewport());
        let sheets = self.layouts().into_iter().filter(|layout| !layout.is_model()).filter(has_content);
        let names: Vec<_> = sheets.map(Layout::name).collect();
        if names.is_empty() { vec!["Model"] } else { names }
    }
}

impl Plot {
    /// What differs from the plot that the drawing asks for. Loading has reported what else is wrong with it.
    pub fn notes(&self) -> &[Warning] {
        self.notes.notes()
    }

    /// One PDF with all pages.
    pub fn to_pdf(&self) -> Vec<u8> {
        pdf::write(&self.pages, &self.layers)
    }

    /// Fails if it has several pages.
    pub fn to_svg(&self) -> Result<String, DxfError> {
        match &self.pages[..] {
            [page] => Ok(svg::write(page, &self.layers)),
            _ => Err(DxfError::Plot("an SVG holds only one layout")),
        }
    }

    /// Writes a PDF or an SVG, by the path's extension, as [`write_file`] does.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), DxfError> {
        let extension = path.as_ref().extension().unwrap_or_default().to_ascii_lowercase();
        let bytes = match extension.to_str() {
            Some("pdf") => self.to_pdf(),
            Some("svg") => self.to_svg()?.into_bytes(),
            _ => return Err(DxfError::Plot("the file's name must end in .pdf or .svg")),
        };
        write_file(path, |out| out.write_all(&bytes))
    }
}

impl std::fmt::Debug for Plot {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.pages.iter().map(|page| &page.name)).finish()
    }
}
