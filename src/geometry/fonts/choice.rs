//! Chooses the font for a style or a format code, and for each character that it lacks.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex, PoisonError, RwLock},
};

use super::{
    glyph::Glyph,
    glyph_table::GlyphTable,
    library::Fonts,
    names::{font_key, is_shx_file},
    stroke_font,
    symbols::is_symbol_font,
    typeface::{FontError, Typeface},
};
use crate::{
    Warning, WarningKind,
    document::{Document, Record, TextStyle, entities::DxfEntity},
    error::excerpt,
};

/// How a drawing names a font.
#[derive(Clone, Copy, Default)]
pub(in crate::geometry) struct FontRequest<'a> {
    pub style_name: &'a str,
    pub file: &'a str,
    pub big_file: &'a str,
    pub family: &'a str,
    pub is_bold: bool,
    pub is_italic: bool,
}

impl<'a> FontRequest<'a> {
    pub fn of_style(style: TextStyle<'a>) -> Self {
        Self {
            style_name: style.name(),
            file: style.font_file(),
            big_file: style.big_font_file(),
            family: style.font_family().unwrap_or(""),
            is_bold: style.is_bold(),
            is_italic: style.is_italic(),
        }
    }

    /// For a name that is a family's, unless it ends like an SHX file's.
    pub fn of_family(name: &'a str) -> Self {
        let is_file = is_shx_file(name) && name.contains('.');
        if is_file {
            Self { file: name, ..Self::default() }
        } else {
            Self { family: name, ..Self::default() }
        }
    }

    /// Whether it names a font whose small letters are symbols.
    pub fn names_symbols(self) -> bool {
        is_symbol_font(self.file) || is_symbol_font(self.family)
    }
}

/// What was chosen for a request. The numbers are those of one [`FontChoice`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::geometry) struct Font {
    pub(super) typeface: usize,
    /// The SHX font for East Asian characters.
    pub(super) big: Option<usize>,
    pub is_stroked: bool,
    /// It is slanted in place of an italic that it does not have.
    pub is_slanted: bool,
    /// It stands in for a font whose small letters are symbols.
    pub(super) has_symbols: bool,
}

/// The fonts of one drawing.
#[derive(Default)]
pub(crate) struct FontChoice {
    pub(super) fonts: Fonts,
    /// The files that came with the drawing, by their keys.
    beside: foldhash::HashMap<String, Typeface>,
    chosen: RwLock<Vec<Typeface>>,
    glyphs: Mutex<GlyphTable>,
    /// The installed fonts that were asked for and cannot be read, by the drawing's names for them.
    unreadable: Mutex<BTreeMap<String, FontError>>,
}

impl FontChoice {
    pub fn new(fonts: &Fonts, beside: impl IntoIterator<Item = (String, Typeface)>) -> Self {
        Self { fonts: fonts.clone(), beside: beside.into_iter().collect(), ..Self::default() }
    }

    /// The glyphs that have been set.
    pub fn into_glyphs(self) -> GlyphTable {
        self.glyphs.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn glyph_number(&self, glyph: &Arc<Glyph>) -> Option<u32> {
        self.glyphs.lock().unwrap_or_else(PoisonError::into_inner).number(glyph)
    }

    /// A warning for each style that names a file of the app's folders that cannot be read.
    pub fn flaws<'a>(&'a self, document: &'a Document) -> impl Iterator<Item = Warning> {
        let files =
            document.table::<TextStyle>().flat_map(|style| style.files().map(move |file| (style, file)));
        files.filter_map(|(style, file)| {
            let error = self.fonts.in_folder(&font_key(file))?.as_ref().err()?;
            Some(style.record().warning(
                WarningKind::MissingFile,
                format_args!("\"{}\" is not loaded: {error}", excerpt(file)),
            ))
        })
    }

    /// A warning for each installed font that was asked for so far and cannot be read.
    pub fn installed_flaws(&self) -> Vec<Warning> {
        let unreadable = self.unreadable.lock().unwrap_or_else(PoisonError::into_inner);
        let warning = |(name, error): (&String, &FontError)| {
            let message = format!("the installed font \"{}\" is not loaded: {error}", excerpt(name));
            Warning::new(WarningKind::MissingFile, None, message)
        };
        unreadable.iter().map(warning).collect()
    }

    /// Chooses the fonts of a drawing's first texts. Listing the installed ones would later hold up all threads.
    pub fn choose_early(&self, document: &Document) {
        const SAMPLE: usize = 256;
        for entity in document.model_space().entities().take(SAMPLE).filter_map(Record::as_entity) {
            let style = match entity {
                DxfEntity::Text(text) => text.style(),
                DxfEntity::MText(text) => text.style(),
                _ => None,
            };
            if let Some(style) = style {
                self.choose(FontRequest::of_style(style));
            }
        }
    }

    pub(in crate::geometry) fn choose(&self, request: FontRequest) -> Font {
        let FontRequest { style_name, file, big_file, family, is_bold, is_italic } = request;
        let names_shx = is_shx_file(file) && family.is_empty();
        let given = [style_name, file, family].into_iter().find_map(|name| self.given(name));
        let own = given.or_else(|| self.in_file(file));
        let has_symbols = own.is_none() && request.names_symbols();
        let is_installable = !(names_shx || has_symbols || (file.is_empty() && family.is_empty()));
        let own = own.or_else(|| is_installable.then(|| self.installed(request)).flatten());
        let typeface = own.or_else(|| self.fonts.default.clone()).unwrap_or_else(|| {
            if names_shx && !has_symbols {
                Typeface::Strokes(stroke_font::width_percent(&font_key(file)))
            } else {
                Typeface::embedded(is_bold)
            }
        });
        Font {
            is_slanted: is_italic && !matches!(&typeface, Typeface::Outline(font) if font.is_italic()),
            is_stroked: !matches!(typeface, Typeface::Outline(_)),
            typeface: self.number(typeface),
            big: self.given_or_in_file(big_file).map(|big| self.number(big)),
            has_symbols,
        }
    }

    /// The shape of this name in any of a document's shape files, at a size of 1. One from a DWG is named
    /// `file#number`.
    pub(in crate::geometry) fn shape(&self, document: &Document, name: &str) -> Option<Arc<Glyph>> {
        let numbered =
            name.rsplit_once('#').and_then(|(file, number)| self.numbered_shape(file, number.parse().ok()?));
        if numbered.is_some() {
            return numbered;
        }
        document.shape_files().find_map(|style| match self.given_or_in_file(style.font_file())? {
            Typeface::Shx(file) => file.shape(name),
            _ => None,
        })
    }

    /// The shape with this number in a file, at a size of 1.
    pub(in crate::geometry) fn numbered_shape(&self, file: &str, number: u16) -> Option<Arc<Glyph>> {
        match self.given_or_in_file(file)? {
            Typeface::Shx(file) if file.has(number) => Some(file.glyph(number)),
            _ => None,
        }
    }

    pub(super) fn typeface(&self, number: usize) -> Typeface {
        self.chosen.read().unwrap_or_else(PoisonError::into_inner)[number].clone()
    }

    fn number(&self, typeface: Typeface) -> usize {
        let position = |chosen: &[Typeface]| chosen.iter().position(|known| known.is_same(&typeface));
        if let Some(number) = position(&self.chosen.read().unwrap_or_else(PoisonError::into_inner)) {
            return number;
        }
        let mut chosen = self.chosen.write().unwrap_or_else(PoisonError::into_inner);
        position(&chosen).unwrap_or_else(|| {
            chosen.push(typeface.clone());
            chosen.len() - 1
        })
    }

    fn given_or_in_file(&self, file: &str) -> Option<Typeface> {
        self.given(file).or_else(|| self.in_file(file))
    }

    fn given(&self, name: &str) -> Option<Typeface> {
        if self.fonts.named.is_empty() { None } else { self.fonts.named.get(&font_key(name)).cloned() }
    }

    fn in_file(&self, file: &str) -> Option<Typeface> {
        let key = font_key(file);
        self.beside.get(&key).or_else(|| self.fonts.in_folder(&key)?.as_ref().ok()).cloned()
    }
}

#[cfg(feature = "system_fonts")]
impl FontChoice {
    fn installed(&self, request: FontRequest) -> Option<Typeface> {
        let FontRequest { file, family, is_bold, is_italic, .. } = request;
        if self.fonts.ignores_system {
            return None;
        }
        match super::system::named(file, family, is_bold, is_italic)? {
            Ok(typeface) => Some(typeface),
            Err(error) => {
                let name = if file.is_empty() { family } else { file };
                self.unreadable.lock().unwrap_or_else(PoisonError::into_inner).insert(name.to_owned(), error);
                None
            }
        }
    }

    pub(super) fn installed_with(&self, c: char) -> Option<Typeface> {
        if self.fonts.ignores_system { None } else { super::system::covering(c) }
    }
}

#[cfg(not(feature = "system_fonts"))]
impl FontChoice {
    fn installed(&self, _: FontRequest) -> Option<Typeface> {
        None
    }

    pub(super) fn installed_with(&self, _: char) -> Option<Typeface> {
        None
    }
}
