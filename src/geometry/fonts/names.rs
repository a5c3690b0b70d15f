//! The names that drawings give fonts.

const OUTLINE_EXTENSIONS: [&str; 3] = ["ttf", "otf", "ttc"];

/// Before a family's name, it asks for East Asian characters that lie on their side.
pub(super) const SIDEWAYS: char = '@';

/// `C:\Fonts\ISOCP.shx` becomes `isocp`.
pub(crate) fn font_key(name: &str) -> String {
    file_stem(name).trim_start_matches(SIDEWAYS).to_lowercase()
}

/// The path with `.shx`, which a style may leave out.
#[cfg_attr(not(feature = "bevy"), allow(dead_code, reason = "only the asset loader looks beside a drawing"))]
pub(crate) fn file_name(path: &str) -> String {
    if extension(path).is_some() { path.trim().into() } else { format!("{}.shx", path.trim()) }
}

pub(super) fn file_stem(path: &str) -> &str {
    let name = path.rsplit(['\\', '/']).next().unwrap_or(path).trim();
    extension(name).map_or(name, |extension| &name[..name.len() - extension.len() - 1])
}

pub(super) fn is_font_file(path: &str) -> bool {
    extension(path).is_some()
}

/// Whether the font file of a style is an SHX font, as one without an extension is.
pub(super) fn is_shx_file(path: &str) -> bool {
    !file_stem(path).is_empty()
        && extension(path).is_none_or(|extension| extension.eq_ignore_ascii_case("shx"))
}

fn extension(path: &str) -> Option<&str> {
    let (_, extension) = path.trim().rsplit_once('.')?;
    OUTLINE_EXTENSIONS
        .iter()
        .chain(&["shx"])
        .any(|known| known.eq_ignore_ascii_case(extension))
        .then_some(extension)
}
