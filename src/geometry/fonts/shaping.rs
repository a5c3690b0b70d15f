//! Turns a word into glyphs, each from the first font that has its character.

use std::sync::{Arc, LazyLock};

use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, SHIFT_JIS};
use glam::DVec2;

use super::{
    choice::{Font, FontChoice, FontRequest},
    encoding::FontEncoding,
    glyph::{Glyph, GlyphCache, SetGlyph},
    stroke_font, symbols,
    typeface::Typeface,
    word::{Alphabet, Word},
};
use crate::document::{Document, Id, TextStyle};

/// How many words one thread remembers.
const MOST_WORDS: usize = 20_000;

/// Where the glyph of a character comes from.
enum Source {
    /// An outline font, which sets its characters together.
    Shaped(Typeface),
    Single(SetGlyph),
}

impl Source {
    fn turned_for(self, font: Font, c: char) -> Self {
        let Self::Shaped(Typeface::Outline(outlines)) = &self else { return self };
        if !(font.is_sideways && is_east_asian(c)) {
            return self;
        }
        match &outlines.set(&c.to_string(), false)[..] {
            [upright] => Self::Single(SetGlyph::new(Arc::new(upright.glyph.sideways()))),
            _ => self,
        }
    }
}

/// Remembers what one thread has set for one document, since drawings repeat their words.
#[derive(Default)]
pub(crate) struct Shaper {
    fonts: foldhash::HashMap<Option<Id>, Font>,
    /// By the format code that names each.
    inline_fonts: foldhash::HashMap<String, Font>,
    /// There are few, and the last one used comes first.
    memories: Vec<Memory>,
    word_count: usize,
    /// The word that is being set.
    spelling: String,
    glyphs: Vec<SetGlyph>,
}

/// What has been set in one font.
struct Memory {
    font: Font,
    sources: foldhash::HashMap<char, Source>,
    alphabet: Alphabet,
    /// Those from left to right, and those from right to left.
    words: [foldhash::HashMap<Box<str>, Word>; 2],
}

impl Shaper {
    pub(in crate::geometry) fn font(&mut self, fonts: &FontChoice, style: Option<TextStyle>) -> Font {
        let choose = || fonts.choose(style.map(FontRequest::of_style).unwrap_or_default());
        *self.fonts.entry(style.map(|style| style.record().id())).or_insert_with(choose)
    }

    /// The font that a format code with this letter and argument asks for.
    pub(in crate::geometry) fn inline_font(
        &mut self,
        code: char,
        argument: &str,
        choose: impl FnOnce() -> Font,
    ) -> Font {
        *self.inline_fonts.entry(format!("{code}{argument}")).or_insert_with(choose)
    }

    #[inline]
    pub(in crate::geometry) fn set(
        &mut self,
        fonts: &FontChoice,
        document: &Document,
        font: Font,
        word: impl Iterator<Item = char>,
        is_right_to_left: bool,
    ) -> Word {
        self.spelling.clear();
        self.spelling.extend(word);
        if self.memories.first().is_none_or(|memory| memory.font != font) {
            self.turn_to(font);
        }
        if font.is_stroked
            && !is_right_to_left
            && let Some(word) = self.memories[0].alphabet.spell(&self.spelling)
        {
            return word;
        }
        // Strokes are set faster than a large table is searched.
        if font.is_stroked && self.spelling.len() > 1 && self.spelling.is_ascii() {
            return self.set_anew(fonts, document, is_right_to_left);
        }
        let direction = usize::from(is_right_to_left);
        if let Some(known) = self.memories[0].words[direction].get(&*self.spelling) {
            return known.clone();
        }
        if self.word_count >= MOST_WORDS {
            self.memories.iter_mut().for_each(|memory| memory.words = Default::default());
            self.word_count = 0;
        }
        let word = self.set_anew(fonts, document, is_right_to_left);
        self.memories[0].words[direction].insert(self.spelling.as_str().into(), word.clone());
        self.word_count += 1;
        word
    }

    fn turn_to(&mut self, font: Font) {
        let index = self.memories.iter().position(|memory| memory.font == font).unwrap_or_else(|| {
            self.memories.push(Memory {
                font,
                sources: Default::default(),
                alphabet: Alphabet::default(),
                words: Default::default(),
            });
            self.memories.len() - 1
        });
        self.memories.swap(0, index);
    }

    fn set_anew(&mut self, fonts: &FontChoice, document: &Document, is_right_to_left: bool) -> Word {
        let &mut Memory { font, ref mut sources, ref mut alphabet, .. } = &mut self.memories[0];
        let mut stretch = Stretch { shaped: None, is_right_to_left, font };
        let decoded =
            (font.encoding != FontEncoding::Unicode).then(|| font.encoding.decode(self.spelling.chars()));
        for c in decoded.as_ref().unwrap_or(&self.spelling).chars() {
            // An accent or a joiner works only in the font of its letter.
            if let Some((Typeface::Outline(previous), text)) = &mut stretch.shaped
                && is_mark(c)
                && previous.has(c)
            {
                text.push(c);
                continue;
            }
            let find = || match source(fonts, document, font, c).turned_for(font, c) {
                // Threads would contend for the reference count of a shared glyph.
                Source::Single(set) => Source::Single(SetGlyph {
                    glyph: Arc::new(Glyph::clone(&set.glyph)),
                    ..numbered(SetGlyph { character: c, ..set }, fonts)
                }),
                shaped => shaped,
            };
            match (&*sources.entry(c).or_insert_with(find), &mut stretch.shaped) {
                (Source::Shaped(own), Some((previous, text))) if own.is_same(previous) => text.push(c),
                (Source::Shaped(own), _) => {
                    stretch.end(fonts, &mut self.glyphs);
                    stretch.shaped = Some((own.clone(), c.into()));
                }
                (Source::Single(glyph), _) => {
                    stretch.end(fonts, &mut self.glyphs);
                    self.glyphs.push(glyph.clone());
                    alphabet.add(c, glyph);
                }
            }
        }
        stretch.end(fonts, &mut self.glyphs);
        if is_right_to_left {
            self.glyphs.reverse();
        }
        self.glyphs.drain(..).collect()
    }
}

fn numbered(glyph: SetGlyph, fonts: &FontChoice) -> SetGlyph {
    SetGlyph { number: fonts.glyph_number(&glyph.glyph, glyph.character), ..glyph }
}

/// The last letters of a word, while they are all from one outline font.
struct Stretch {
    shaped: Option<(Typeface, String)>,
    is_right_to_left: bool,
    font: Font,
}

impl Stretch {
    /// Adds their glyphs in the order in which they are read.
    #[inline]
    fn end(&mut self, fonts: &FontChoice, out: &mut Vec<SetGlyph>) {
        let Some((Typeface::Outline(font), text)) = self.shaped.take() else { return };
        let mut glyphs = font.set(&text, self.is_right_to_left);
        if self.is_right_to_left {
            glyphs.reverse();
        }
        // The big font that this stands in for has characters as wide as the text is high.
        let is_square = text.starts_with(is_east_asian);
        let is_big_font = self.font.is_stroked && is_square;
        let widest = glyphs.iter().filter(|_| is_big_font).map(|glyph| glyph.advance).fold(1.0, f64::max);
        let width = if is_square { 1.0 } else { f64::from(self.font.width_percent) / 100.0 };
        let scale = DVec2::new(width, 1.0) / widest;
        out.extend(glyphs.into_iter().map(|glyph| numbered(glyph.scaled(scale), fonts)));
    }
}

fn source(fonts: &FontChoice, document: &Document, font: Font, c: char) -> Source {
    let (own, code_page) = (fonts.typeface(font.typeface), document.code_page());
    let big = font.big.filter(|_| !c.is_ascii()).map(|big| fonts.typeface(big));
    // A drawing may name a big font of another code page than its own.
    let is_double_byte = [GBK, SHIFT_JIS, EUC_KR, BIG5].contains(&code_page);
    let in_big_font = || in_typeface(big.as_ref()?, c, if is_double_byte { code_page } else { GBK });
    let strokes = matches!(own, Typeface::Shx(_)).then_some(Typeface::Strokes(100));
    let fallbacks =
        strokes.into_iter().chain(fonts.fonts.fallbacks.iter().cloned()).chain([Typeface::embedded(false)]);
    // The symbols of a symbol font are all ours, so that they match each other.
    ((font.encoding == FontEncoding::Tolerances).then(|| own_symbol(c)).flatten())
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
