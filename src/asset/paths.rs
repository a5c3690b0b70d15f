//! The paths in an asset source at which a file that a drawing names may be.

use std::path::{Component, Path, PathBuf};

/// The folder that no path from a drawing may climb out of. That is the root of the asset source, unless the drawing
/// itself was loaded from outside that.
pub(super) fn top_folder(drawing: &Path) -> &Path {
    let is_in_source =
        drawing.components().all(|step| matches!(step, Component::Normal(_) | Component::CurDir));
    drawing.parent().filter(|_| !is_in_source).unwrap_or(Path::new(""))
}

/// Where to look for a file: at its relative path, then beside the drawing that names it.
///
/// Absolute paths, network shares, URLs and paths that climb out of the source leave only the second.
pub(super) fn candidates(top: &Path, folder: &Path, written: &str, is_drawing: bool) -> Vec<PathBuf> {
    let written = written.trim().replace('\\', "/");
    let (directory, name) = written.rsplit_once('/').unwrap_or(("", &written));
    let name = name.rsplit(':').next().unwrap_or(name);
    if !is_plain_name(name) {
        return Vec::new();
    }
    let names = if is_drawing { drawing_names(name) } else { vec![name.into()] };

    let mut relative = Some(folder.to_owned()).filter(|_| !written.starts_with('/'));
    for step in directory.split('/').filter(|step| !matches!(*step, "" | ".")) {
        relative = relative.and_then(|path| match step {
            ".." if path == top => None,
            ".." => path.file_name().and(path.parent()).map(Path::to_owned),
            _ => is_plain_name(step).then(|| path.join(step)),
        });
    }
    let folders = relative.filter(|path| path != folder).into_iter().chain([folder.to_owned()]);
    folders.flat_map(|folder| names.iter().map(move |name| folder.join(name))).collect()
}

/// An XREF is often converted without its host, so it may be in either format, whichever it names.
///
/// A DWG is looked for without the `dwg` feature too, so that the warning says what is needed.
fn drawing_names(name: &str) -> Vec<String> {
    let (stem, named) = match name.rsplit_once('.') {
        Some((stem, extension)) if ["dwg", "dxf"].contains(&extension.to_lowercase().as_str()) => {
            (stem, extension)
        }
        _ => (name, "dwg"),
    };
    let mut extensions = vec!["dxf", "DXF", "dwg", "DWG"];
    if !extensions.contains(&named) {
        extensions.push(named);
    }
    if cfg!(feature = "dwg") {
        extensions.sort_by_key(|extension| (!extension.eq_ignore_ascii_case(named), *extension != named));
    }
    extensions.iter().map(|extension| format!("{stem}.{extension}")).collect()
}

/// A name that means one entry of a folder, to every file system and to a web server.
fn is_plain_name(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or("").trim().to_ascii_uppercase();
    let is_device = matches!(stem.trim_end_matches(|c: char| c.is_ascii_digit()), "COM" | "LPT")
        && stem.len() == 4
        || matches!(stem.as_str(), "CON" | "PRN" | "AUX" | "NUL");
    let is_encoded = ["%2e", "%2f", "%5c"].iter().any(|code| name.to_ascii_lowercase().contains(code));
    !name.trim_matches(['.', ' ']).is_empty()
        && !name.contains(|c: char| c.is_control() || c == ':' || c == '?')
        && !is_device
        && !is_encoded
}

#[cfg(test)]
mod tests {
    use super::*;

    fn places(written: &str) -> Vec<String> {
        let paths = candidates(Path::new(""), Path::new("site/plans"), written, true).into_iter();
        let paths = paths.filter(|path| path.extension().is_some_and(|extension| extension == "dxf"));
        paths.map(|path| path.to_string_lossy().replace('\\', "/")).collect()
    }

    #[test]
    fn relative_paths_are_followed_and_a_dxf_can_stand_for_a_dwg() {
        assert_eq!(places(r"..\xref\Grid.DWG"), ["site/xref/Grid.dxf", "site/plans/Grid.dxf"]);
        assert_eq!(places(r".\grid"), ["site/plans/grid.dxf"]);
    }

    #[test]
    fn a_drawing_from_outside_the_source_reaches_no_higher_than_its_own_folder() {
        for drawing in ["/jobs/site/plan.dxf", "../site/plan.dxf"].map(Path::new) {
            let folder = drawing.parent().unwrap();
            assert_eq!(
                candidates(top_folder(drawing), folder, "../key.png", false),
                [folder.join("key.png")]
            );
            assert_eq!(
                candidates(top_folder(drawing), folder, "a/../b/key.png", false)[0],
                folder.join("b/key.png")
            );
        }
    }

    #[test]
    fn no_path_leaves_the_asset_source() {
        let outside = [
            r"C:\Jobs\grid.dwg",
            r"\\share\jobs\grid.dwg",
            "/jobs/grid.dxf",
            "../../../grid.dxf",
            "C:grid.dwg",
        ];
        for written in outside.into_iter().chain(["https://example.invalid/grid.dxf", "%2e%2e/grid.dxf"]) {
            assert_eq!(places(written), ["site/plans/grid.dxf"], "{written}");
        }
        for written in ["", "..", "a/", "NUL", "com1.dwg"] {
            assert_eq!(places(written), [""; 0], "{written}");
        }
    }
}
