//! The fonts that an app gives, and the places where others may be found.

use std::{
    borrow::Cow,
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
};

use super::{
    names::{font_key, is_font_file},
    typeface::{FontError, Typeface},
};

/// The fonts that text is drawn in. `docs/text.md` says which one a style gets.
///
/// ```no_run
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let fonts = bevy_dxf::geometry::Fonts::default()
///     .with_folder("fonts/shx")?
///     .with_font("isocp", std::fs::read("fonts/osifont.ttf")?)?
///     .with_fallback(std::fs::read("fonts/NotoSansCJK.otf")?)?;
/// # Ok(()) }
/// ```
#[derive(Clone, Default)]
pub struct Fonts {
    pub(super) named: foldhash::HashMap<String, Typeface>,
    pub(super) default: Option<Typeface>,
    pub(super) fallbacks: Vec<Typeface>,
    files: foldhash::HashMap<String, Arc<FontFile>>,
    #[cfg_attr(not(feature = "system_fonts"), allow(dead_code, reason = "there are none to ignore"))]
    pub(super) ignores_system: bool,
}

struct FontFile {
    path: PathBuf,
    content: OnceLock<Result<Typeface, FontError>>,
}

impl Fonts {
    /// Uses a TrueType, OpenType or SHX font for the text styles that have this name, font file or font
    /// family. Case and the file's extension do not matter.
    pub fn with_font(mut self, name: &str, data: impl Into<Cow<'static, [u8]>>) -> Result<Self, FontError> {
        self.named.insert(font_key(name), Typeface::new(data.into())?);
        Ok(self)
    }

    /// Uses a font for every style whose own is not found.
    pub fn with_default(mut self, data: impl Into<Cow<'static, [u8]>>) -> Result<Self, FontError> {
        self.default = Some(Typeface::new(data.into())?);
        Ok(self)
    }

    /// Adds a font to try for characters that a style's font lacks.
    pub fn with_fallback(mut self, data: impl Into<Cow<'static, [u8]>>) -> Result<Self, FontError> {
        self.fallbacks.push(Typeface::new(data.into())?);
        Ok(self)
    }

    /// Adds the font and shape files in a folder. Each is read when a drawing first names it.
    pub fn with_folder(mut self, folder: impl AsRef<Path>) -> std::io::Result<Self> {
        let entries = std::fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
        let mut paths = entries.collect::<std::io::Result<Vec<_>>>()?;
        paths.sort();
        for path in paths.into_iter().filter(|path| is_font_file(&path.to_string_lossy())) {
            let key = font_key(&path.to_string_lossy());
            self.files.entry(key).or_insert_with(|| Arc::new(FontFile { path, content: OnceLock::new() }));
        }
        Ok(self)
    }

    /// Leaves out the fonts that are installed, so that a drawing looks the same on every machine.
    pub fn without_system_fonts(self) -> Self {
        Self { ignores_system: true, ..self }
    }

    /// The file with this key in one of the folders.
    pub(super) fn in_folder(&self, key: &str) -> Option<&Result<Typeface, FontError>> {
        let file = self.files.get(key)?;
        Some(file.content.get_or_init(|| {
            Typeface::new(std::fs::read(&file.path).map_err(|error| FontError(error.to_string()))?.into())
        }))
    }
}
