//! Chooses the font for a style or a format code, and for each character that it lacks.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex, PoisonError, RwLock},
};

use super::{
    encoding::FontEncoding,
    glyph::{Glyph, GlyphId},
    glyph_table::GlyphTable,
    library::Fonts,
    names::{SIDEWAYS, font_key, is_font_file, is_shx_file},
    stand_ins, stroke_font,
    typeface::{FontError, Typeface},
};
use crate::{
    Warning, WarningKind,
    document::{Document, Record, TextStyle, entities::DxfEntity},
    message::excerpt,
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
        if is_shx_file(name) && is_font_file(name) {
            Self { file: name, ..Self::default() }
        } else {
            Self { family: name, ..Self::default() }
        }
    }

    pub fn encoding(self) -> FontEncoding {
        match FontEncoding::of(self.family) {
            FontEncoding::Unicode => FontEncoding::of(self.file),
            encoding => encoding,
        }
    }

    /// Empty if it names no font.
    fn name(self) -> &'a str {
        if self.family.is_empty() { self.file } else { self.family }
    }

    fn names_shx(self) -> bool {
        is_shx_file(self.file) && self.family.is_empty()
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
    /// Its letters are as wide as those of the font that was asked for.
    pub has_true_widths: bool,
    /// The factor on the width of outlines, which brings a stand-in nearer to that.
    pub(super) width_percent: u8,
    /// That of the font that it stands in for.
    pub(super) encoding: FontEncoding,
    /// Its East Asian characters lie on their side, for lines that run downwards.
    pub(super) is_sideways: bool,
}

/// What is drawn in place of a font that is not found.
struct StandIn {
    typeface: Typeface,
    name: &'static str,
    has_true_widths: bool,
    width_percent: u8,
}

impl StandIn {
    fn rough(typeface: Typeface, name: &'static str) -> Self {
        Self { typeface, name, has_true_widths: false, width_percent: 100 }
    }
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
    /// A note for each font that was not found, by its key.
    missing: Mutex<BTreeMap<String, Warning>>,
}

impl FontChoice {
    pub fn new(fonts: &Fonts, beside: impl IntoIterator<Item = (String, Typeface)>) -> Self {
        Self { fonts: fonts.clone(), beside: beside.into_iter().collect(), ..Self::default() }
    }

    /// The glyphs that have been set.
    pub fn into_glyphs(self) -> GlyphTable {
        self.glyphs.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn glyph_number(&self, glyph: &Arc<Glyph>, character: char) -> Option<GlyphId> {
        self.glyphs.lock().unwrap_or_else(PoisonError::into_inner).number(glyph, character)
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

    /// Of the fonts that were asked for so far: a warning for each installed one that cannot be read, and a note for
    /// each that has a stand-in.
    pub fn report(&self) -> Vec<Warning> {
        let missing = self.missing.lock().unwrap_or_else(PoisonError::into_inner);
        let unreadable = self.unreadable.lock().unwrap_or_else(PoisonError::into_inner);
        let warning = |(name, error): (&String, &FontError)| {
            let message = format!("the installed font \"{}\" is not loaded: {error}", excerpt(name));
            Warning::new(WarningKind::MissingFile, None, message)
        };
        unreadable.iter().map(warning).chain(missing.values().cloned()).collect()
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
        let FontRequest { style_name, file, big_file, family, is_italic, .. } = request;
        // Installed symbol fonts disagree on which characters have their symbols.
        let has_symbols = matches!(request.encoding(), FontEncoding::Tolerances | FontEncoding::Symbol);
        let is_installable = !(request.names_shx() || has_symbols || request.name().is_empty());
        let own = ([style_name, file, family].into_iter().find_map(|name| self.given(name)))
            .or_else(|| self.in_file(file))
            .or_else(|| is_installable.then(|| self.installed(request)).flatten());
        let encoding = if own.is_some() { FontEncoding::Unicode } else { request.encoding() };
        let StandIn { typeface, has_true_widths, width_percent, .. } = match own {
            Some(own) => StandIn { has_true_widths: true, ..StandIn::rough(own, "") },
            None => {
                let stand_in = self.stand_in(request);
                self.note_missing(request.name(), stand_in.name);
                stand_in
            }
        };
        let big = self.given_or_in_file(big_file);
        if big.is_none() {
            self.note_missing(big_file, "any font with its characters");
        }
        Font {
            is_slanted: is_italic && !matches!(&typeface, Typeface::Outline(font) if font.is_italic()),
            is_stroked: !matches!(typeface, Typeface::Outline(_)),
            typeface: self.number(typeface),
            big: big.map(|big| self.number(big)),
            has_true_widths,
            width_percent,
            encoding,
            is_sideways: request.name().starts_with(SIDEWAYS),
        }
    }

    fn stand_in(&self, request: FontRequest) -> StandIn {
        let key = font_key(request.name());
        let first_installed = |families: &[&'static str]| {
            families.iter().find_map(|&family| {
                Some(StandIn::rough(self.installed(FontRequest { file: "", family, ..request })?, family))
            })
        };
        let twins = if request.names_shx() { &[] } else { stand_ins::twins_of(&key) };
        if let Some(default) = &self.fonts.default {
            StandIn::rough(default.clone(), "the default font")
        } else if let Some(twin) = first_installed(twins) {
            StandIn { has_true_widths: true, ..twin }
        } else if key.is_empty() || request.encoding() == FontEncoding::Tolerances {
            StandIn::rough(Typeface::embedded(request.is_bold), "DejaVu Sans")
        } else if request.names_shx() {
            let strokes = StandIn::rough(Typeface::Strokes(stroke_font::width_percent(&key)), "NewStroke");
            StandIn { has_true_widths: stroke_font::is_like(&key), ..strokes }
        } else {
            // Few installed fonts have every Vietnamese letter or symbol, and one font for all looks better.
            let families =
                if request.encoding() == FontEncoding::Unicode { stand_ins::USUAL_FAMILIES } else { &[] };
            let embedded = || StandIn::rough(Typeface::embedded_like_arial(request.is_bold), "DejaVu Sans");
            StandIn {
                has_true_widths: stand_ins::is_arial(&key),
                width_percent: stand_ins::width_percent(&key),
                ..first_installed(families).unwrap_or_else(embedded)
            }
        }
    }

    fn note_missing(&self, name: &str, stand_in: &str) {
        let key = font_key(name);
        if !key.is_empty() {
            let mut missing = self.missing.lock().unwrap_or_else(PoisonError::into_inner);
            // Threads find it under any of its spellings first, and only the key is the same in every run.
            let message = format!("the font \"{}\" is not found; {stand_in} stands in", excerpt(&key));
            missing.insert(key, Warning::new(WarningKind::StandInFont, None, message).into_note());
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
