//! Loading a DWG, against `acadrust` alone.

use std::{error::Error, hint::black_box, io::Cursor, path::Path};

use acadrust::{DwgReader, DwgWriter, DxfReader};
use bevy_dxf::prelude::*;

use crate::{Report, medians, milliseconds};

/// Takes the DWG files in the folder, and writes one from the plan if there is none.
pub fn measure(folder: &Path, report: &mut Report) -> Result<(), Box<dyn Error>> {
    let paths = std::fs::read_dir(folder)?.filter_map(|entry| Some(entry.ok()?.path()));
    let paths = paths.filter(|path| path.extension().is_some_and(|extension| extension == "dwg"));
    let mut files = paths.map(std::fs::read).collect::<Result<Vec<_>, _>>()?;
    if files.is_empty() {
        files.push(DwgWriter::write_to_vec(&DxfReader::from_file(folder.join("plan.dxf"))?.read()?)?);
    }
    let (mut totals, mut worst) = ([0.0; 3], [0.0, 1.0]);
    for file in &files {
        let times = medians(5, || {
            // Freeing the result is no part of either.
            let (mut document, mut drawing, mut alone) = (None, None, None);
            let read = milliseconds(|| document = Document::from_bytes(file).ok());
            let compiled = milliseconds(|| drawing = document.take().map(Dxf::new));
            let peer = milliseconds(|| alone = Some(DwgReader::from_stream(Cursor::new(file)).read()));
            assert!(
                black_box((drawing, alone)).0.is_some_and(|drawing| drawing.is_ok()),
                "a DWG does not load"
            );
            [read, read + compiled, peer]
        });
        totals = std::array::from_fn(|index| totals[index] + times[index]);
        if times[0] / times[2] > worst[0] / worst[1] {
            worst = [times[0], times[2]];
        }
    }
    let [read, compiled, peer] = totals;
    report.ratio("DWG: reading a Document / acadrust's read", [read, peer], "ms");
    if files.len() > 1 {
        report.ratio("DWG: the same, for the worst file", worst, "ms");
    }
    report.ratio("DWG: reading and drawing / acadrust's read", [compiled, peer], "ms");
    Ok(())
}
