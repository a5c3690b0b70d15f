//! Writes files so that nothing is lost: a failure leaves the old one whole, and no drawing is replaced by mistake.

use std::{
    fs::File,
    io::{self, BufWriter, Read, Write},
    path::Path,
};

use crate::{
    DxfError,
    format::{baked::is_baked, is_dwg, is_dxf},
};

/// Writes a file that is not a drawing, such as an export or a report. [`Document::save`] writes drawings.
///
/// The content goes to a temporary file that then replaces the target, so a failure leaves an existing file whole.
/// A target that is a drawing, by its name or its content, is refused, unless it is baked. A pipe or a device is written to directly.
///
/// [`Document::save`]: crate::document::Document::save
pub fn write_file(
    path: impl AsRef<Path>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), DxfError> {
    let path = path.as_ref();
    let write_to = |file: &mut File| {
        let mut out = BufWriter::new(file);
        Ok(write(&mut out).and_then(|()| out.flush())?)
    };
    let head = head_of(path);
    if path.is_file()
        && !is_baked(&head)
        && (is_dwg_file(path) || has_extension(path, "dxf") || is_dxf(&head))
    {
        Err(DxfError::OverDrawing)
    } else if path.exists() && !path.is_file() {
        write_to(&mut File::options().write(true).open(path)?)
    } else {
        replace(path, write_to)
    }
}

pub(crate) fn replace(
    path: &Path,
    write: impl FnOnce(&mut File) -> Result<(), DxfError>,
) -> Result<(), DxfError> {
    // Write through a symbolic link instead of replacing it.
    let path = path.canonicalize().unwrap_or_else(|_| path.into());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut file = tempfile::Builder::new().prefix(".dxf-").make_in(folder, |path| File::create_new(path))?;
    if let Ok(old) = path.metadata() {
        if old.permissions().readonly() || !old.is_file() {
            let message = "the target is read-only or not a regular file";
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, message).into());
        }
        file.as_file().set_permissions(old.permissions())?;
    }
    write(file.as_file_mut())?;
    file.as_file().sync_all()?;
    file.persist(path).map_err(|failure| failure.error)?;
    Ok(())
}

pub(crate) fn is_dwg_file(path: &Path) -> bool {
    has_extension(path, "dwg") || is_dwg(&head_of(path))
}

/// By its own name, or that of the file that it links to.
fn has_extension(path: &Path, wanted: &str) -> bool {
    let has_it =
        |path: &Path| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted));
    has_it(path) || path.canonicalize().is_ok_and(|target| has_it(&target))
}

/// Empty unless it is a regular file that can be read.
fn head_of(path: &Path) -> Vec<u8> {
    const BYTES: u64 = 1024;
    let mut head = Vec::new();
    if path.is_file() {
        let _ = File::open(path).and_then(|file| file.take(BYTES).read_to_end(&mut head));
    }
    head
}
