//! Turns a word into glyphs, each from the first font that has its character.

use std::sync::{Arc, LazyLock};

use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, SHIFT_JIS};
use glam::DVec2;

use super::{
    choice::{Font, FontChoice, FontRequest},
    glyph::{Glyph, GlyphCache, SetGlyph},
    stroke_font, symbols,
    typeface::Typeface,
};
use crate::document::{Document, Id, TextStyle};

/// How many words one thread remembers.
const MOST_WORDS: usize = 20_000;

/// Where the glyph of a character comes from.
#[derive(Clone)]
enum Source {
    /// An outline font, which sets its characters together.
    Shaped(Typeface),
    Single(SetGlyph),
}

/// Remembers what one thread has set, since drawings repeat their words.
#[derive(Default)]
pub(in crate::geometry) struct Shaper {
    fonts: foldhash::HashMap<Option<Id>, Font>,
    sources: foldhash::HashMap<(Font, char), Source>,
    words: foldhash::HashMap<(Font, bool, String), Arc<[SetGlyph]>>,
}

impl Shaper {
    pub fn font(&mut self, fonts: &FontChoice, style: Option<TextStyle>) -> Font {
        let choose = || fonts.choose(style.map(FontRequest::of_style).unwrap_or_default());
        *self.fonts.entry(style.map(|style| style.record().id())).or_insert_with(choose)
    }

    /// The glyphs of a word from left to right.
    pub fn set(
        &mut self,
        fonts: &FontChoice,
        document: &Document,
        font: Font,
        word: String,
        is_right_to_left: bool,
    ) -> Arc<[SetGlyph]> {
        let key = (font, is_right_to_left, word);
        if let Some(known) = self.words.get(&key) {
            return known.clone();
        }
        let mut letters: Vec<(char, Source)> = Vec::new();
        for typed in key.2.chars() {
            let c = if font.has_symbols { symbols::meaning_of(typed) } else { typed };
            let source = match letters.last() {
                // An accent or a joiner works only in the font of its letter.
                Some((_, Source::Shaped(Typeface::Outline(previous)))) if is_mark(c) && previous.has(c) => {
                    Source::Shaped(Typeface::Outline(previous.clone()))
                }
                _ => self
                    .sources
                    .entry((font, typed))
                    .or_insert_with(|| match source(fonts, document, font, c, c != typed) {
                        Source::Single(glyph) => Source::Single(numbered(glyph, fonts)),
                        shaped => shaped,
                    })
                    .clone(),
            };
            letters.push((c, source));
        }
        let runs = letters.chunk_by(
            |(_, a), (_, b)| matches!((a, b), (Source::Shaped(a), Source::Shaped(b)) if a.is_same(b)),
        );
        let mut glyphs = Vec::with_capacity(letters.len());
        let add = |run| set_run(run, is_right_to_left, font.is_stroked, fonts, &mut glyphs);
        if is_right_to_left {
            runs.rev().for_each(add);
        } else {
            runs.for_each(add);
        }
        if self.words.len() >= MOST_WORDS {
            self.words.clear();
        }
        self.words.entry(key).or_insert(glyphs.into()).clone()
    }
}

fn numbered(glyph: SetGlyph, fonts: &FontChoice) -> SetGlyph {
    SetGlyph { number: fonts.glyph_number(&glyph.glyph), ..glyph }
}

fn set_run(
    run: &[(char, Source)],
    is_right_to_left: bool,
    is_among_strokes: bool,
    fonts: &FontChoice,
    out: &mut Vec<SetGlyph>,
) {
    match &run[0] {
        (first, Source::Shaped(Typeface::Outline(font))) => {
            let glyphs = font.set(&run.iter().map(|(c, _)| c).collect::<String>(), is_right_to_left);
            // The big font that this stands in for has characters as wide as the text is high.
            let is_big_font = is_among_strokes && is_east_asian(*first);
            let widest = glyphs.iter().filter(|_| is_big_font).map(|glyph| glyph.advance).fold(1.0, f64::max);
            out.extend(
                glyphs.into_iter().map(|glyph| numbered(glyph.scaled(DVec2::splat(1.0 / widest)), fonts)),
            );
        }
        (_, Source::Single(glyph)) => out.push(glyph.clone()),
        (_, Source::Shaped(_)) => {}
    }
}

/// `is_symbol` says that the character was typed as a letter of a symbol font.
fn source(fonts: &FontChoice, document: &Document, font: Font, c: char, is_symbol: bool) -> Source {
    let (own, code_page) = (fonts.typeface(font.typeface), document.code_page());
    let big = font.big.filter(|_| !c.is_ascii()).map(|big| fonts.typeface(big));
    // A drawing may name a big font of another code page than its own.
    let is_double_byte = [GBK, SHIFT_JIS, EUC_KR, BIG5].contains(&code_page);
    let in_big_font = || in_typeface(big.as_ref()?, c, if is_double_byte { code_page } else { GBK });
    let strokes = matches!(own, Typeface::Shx(_)).then_some(Typeface::Strokes(100));
    let fallbacks =
        strokes.into_iter().chain(fonts.fonts.fallbacks.iter().cloned()).chain([Typeface::embedded(false)]);
    // The symbols of a symbol font are all ours, so that they match each other.
    (is_symbol.then(|| own_symbol(c)).flatten())
        .or_else(|| in_typeface(&own, c, code_page))
        .or_else(in_big_font)
        .or_else(|| fallbacks.into_iter().find_map(|typeface| in_typeface(&typeface, c, code_page)))
        .or_else(|| own_symbol(c))
        .or_else(|| blank(c))
        .or_else(|| fonts.installed_with(c).map(Source::Shaped))
        .unwrap_or_else(|| {
            static EMPTY_BOX: LazyLock<Arc<Glyph>> = LazyLock::new(|| Arc::new(Glyph::empty_box()));
            Source::Single(SetGlyph { missing: Some(c), ..SetGlyph::new(EMPTY_BOX.clone()) })
        })
}

fn in_typeface(typeface: &Typeface, c: char, code_page: &'static Encoding) -> Option<Source> {
    let glyph = match typeface {
        Typeface::Outline(font) => return font.has(c).then(|| Source::Shaped(typeface.clone())),
        Typeface::Shx(font) => SetGlyph::new(font.glyph(font.number_of(c, code_page)?)),
        // It has no joined forms for the scripts that need them.
        Typeface::Strokes(_) if ('\u{590}'..'\u{1d00}').contains(&c) => return None,
        Typeface::Strokes(percent) => {
            SetGlyph::new(stroke_font::glyph(c)?).scaled(DVec2::new(f64::from(*percent) / 100.0, 1.0))
        }
    };
    Some(Source::Single(glyph))
}

fn own_symbol(c: char) -> Option<Source> {
    static GLYPHS: LazyLock<GlyphCache> = LazyLock::new(GlyphCache::default);
    let rings = symbols::outline(c)?;
    Some(Source::Single(SetGlyph::new(
        GLYPHS.get_or_make(c.into(), || Glyph::filled(&rings, symbols::ADVANCE)),
    )))
}

fn blank(c: char) -> Option<Source> {
    (c.is_whitespace() || c.is_control())
        .then(|| Source::Single(SetGlyph::new(Arc::new(Glyph::stroked(Vec::new(), 1.0)))))
}

fn is_mark(c: char) -> bool {
    matches!(unicode_bidi::bidi_class(c), unicode_bidi::BidiClass::NSM | unicode_bidi::BidiClass::BN)
}

fn is_east_asian(c: char) -> bool {
    matches!(c, '\u{2e80}'..='\u{d7ff}' | '\u{f900}'..='\u{faff}' | '\u{ff00}'..='\u{ffef}')
}
