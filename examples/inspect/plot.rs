//! `--plot`.

use std::{error::Error, path::Path};

use bevy_dxf::{document::PlotStyleTable, plot::PlotOptions, prelude::*};

/// Without a layout, it plots all that have anything on them.
pub fn write(
    dxf: &Dxf,
    layout: Option<&str>,
    plot_styles: Option<&Path>,
    path: &Path,
) -> Result<(), Box<dyn Error>> {
    let options = match plot_styles {
        None => PlotOptions::default(),
        Some(folder) if folder.is_dir() => PlotOptions::default().with_search_folder(folder),
        Some(table) => PlotOptions::default().with_plot_styles(read(table)?),
    };
    let plot = dxf.plot(&layout.map_or_else(|| dxf.document().sheets(), |name| vec![name]), &options)?;
    plot.notes().iter().for_each(|note| eprintln!("note: {note}"));
    Ok(plot.save(path)?)
}

fn read(table: &Path) -> Result<PlotStyleTable, Box<dyn Error>> {
    match std::fs::read(table) {
        Ok(bytes) => Ok(PlotStyleTable::from_bytes(&bytes)?),
        Err(error) => {
            Ok(PlotStyleTable::stock(&table.to_string_lossy())
                .ok_or(format!("{}: {error}", table.display()))?)
        }
    }
}
