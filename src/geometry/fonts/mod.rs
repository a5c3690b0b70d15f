//! Fonts, and the triangles of their glyphs.

mod symbols;

use std::{
    borrow::Cow,
    sync::{Arc, PoisonError, RwLock},
};

use glam::DVec2;

use super::fill;
use crate::document::TextStyle;

/// How far a glyph's edge may stray, as a share of the cap height.
const GLYPH_TOLERANCE: f64 = 0.004;

/// Data that is no TrueType or OpenType font.
#[derive(Clone, Debug, thiserror::Error)]
#[error("not a TrueType or OpenType font: {0}")]
pub struct FontError(String);

/// The fonts that text is drawn in. The default is DejaVu Sans Condensed, which is embedded.
///
/// ```no_run
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let fonts = bevy_dxf::geometry::Fonts::default()
///     .with_font("isocp", std::fs::read("fonts/osifont.ttf")?)?
///     .with_fallback(std::fs::read("fonts/NotoSansCJK.otf")?)?;
/// # Ok(()) }
/// ```
#[derive(Clone)]
pub struct Fonts {
    /// The embedded regular and bold fonts come first.
    data: Vec<Arc<Cow<'static, [u8]>>>,
    names: foldhash::HashMap<String, u16>,
    default: u16,
    fallbacks: Vec<u16>,
    glyphs: Arc<RwLock<GlyphCache>>,
}

type GlyphCache = foldhash::HashMap<(u16, char, bool), Arc<Glyph>>;

impl Default for Fonts {
    fn default() -> Self {
        let embedded = [dejavu::sans_condensed::regular(), dejavu::sans_condensed::bold()];
        Self {
            data: embedded.map(|data| Arc::new(data.into())).into(),
            names: Default::default(),
            default: 0,
            fallbacks: Vec::new(),
            glyphs: Default::default(),
        }
    }
}

/// A font, and the slant that stands in for its italic.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Font {
    number: u16,
    pub slant: f64,
    /// It stands in for a font whose small letters are symbols.
    has_symbols: bool,
}

impl Font {
    /// What a character stands for in this font.
    pub fn meaning_of(self, c: char) -> char {
        if self.has_symbols { symbols::meaning_of(c) } else { c }
    }
}

/// A glyph whose font has a cap height of 1.
#[derive(Default)]
pub(super) struct Glyph {
    pub points: Vec<DVec2>,
    pub indices: Vec<u32>,
    pub advance: f64,
    /// No font has the character, and this is an empty box.
    pub is_missing: bool,
}

impl Glyph {
    fn new(rings: &[Vec<DVec2>], advance: f64) -> Self {
        let (points, indices) = fill::triangulate(rings, fill::Rule::NonZero, 1 << 16).unwrap_or_default();
        Self { points, indices, advance, is_missing: false }
    }
}

impl Fonts {
    /// Uses a font for the text styles that have this name, font file or font family. Case and
    /// the file's extension do not matter.
    pub fn with_font(mut self, name: &str, data: impl Into<Cow<'static, [u8]>>) -> Result<Self, FontError> {
        let number = self.add(data.into())?;
        self.names.insert(font_key(name), number);
        Ok(self)
    }

    /// Uses a font for every style that has none of its own.
    pub fn with_default(mut self, data: impl Into<Cow<'static, [u8]>>) -> Result<Self, FontError> {
        self.default = self.add(data.into())?;
        Ok(self)
    }

    /// Adds a font to try for characters that a style's font lacks.
    pub fn with_fallback(mut self, data: impl Into<Cow<'static, [u8]>>) -> Result<Self, FontError> {
        let number = self.add(data.into())?;
        self.fallbacks.push(number);
        Ok(self)
    }

    fn add(&mut self, data: Cow<'static, [u8]>) -> Result<u16, FontError> {
        ttf_parser::Face::parse(&data, 0).map_err(|error| FontError(error.to_string()))?;
        self.data.push(Arc::new(data));
        self.glyphs = Default::default();
        Ok(self.data.len() as u16 - 1)
    }

    pub(super) fn of_style(&self, style: Option<TextStyle>) -> Font {
        let Some(style) = style else { return self.named(&[], false, false) };
        let names = [style.name(), style.font_file(), style.font_family().unwrap_or("")];
        let font = self.named(&names, style.is_bold(), style.is_italic());
        // A style that is only named like a symbol font may have any.
        let has_symbols = font.has_symbols && self.named(&names[1..], false, false).has_symbols;
        Font { has_symbols, ..font }
    }

    pub(super) fn named(&self, names: &[&str], bold: bool, italic: bool) -> Font {
        let mut keys = names.iter().filter(|_| !self.names.is_empty()).map(|name| font_key(name));
        let default = if bold && self.default == 0 { 1 } else { self.default };
        let own = keys.find_map(|key| self.names.get(&key).copied());
        let has_symbols = own.is_none() && names.iter().any(|name| symbols::is_symbol_font(file_stem(name)));
        Font { number: own.unwrap_or(default), slant: if italic { 0.2 } else { 0.0 }, has_symbols }
    }

    pub(super) fn glyph(&self, font: Font, c: char) -> Arc<Glyph> {
        let key = (font.number, c, font.has_symbols);
        if let Some(glyph) = self.glyphs.read().unwrap_or_else(PoisonError::into_inner).get(&key) {
            return glyph.clone();
        }
        let mut glyphs = self.glyphs.write().unwrap_or_else(PoisonError::into_inner);
        glyphs.entry(key).or_insert_with(|| Arc::new(self.tessellate(font, c))).clone()
    }

    fn tessellate(&self, font: Font, typed: char) -> Glyph {
        let c = font.meaning_of(typed);
        let numbers = [font.number].into_iter().chain(self.fallbacks.iter().copied()).chain([0]);
        let mut faces =
            numbers.filter_map(|number| ttf_parser::Face::parse(&self.data[usize::from(number)], 0).ok());
        let found = faces.find_map(|face| Some((face.glyph_index(c)?, face)));
        // The symbols of a symbol font are all ours, so that they match each other.
        if let Some(rings) = symbols::outline(c).filter(|_| found.is_none() || c != typed) {
            return Glyph::new(&rings, symbols::ADVANCE);
        }
        let mut outline = Outline::default();
        let advance = match &found {
            Some((id, face)) => {
                let of_h =
                    face.glyph_index('H').and_then(|h| face.glyph_bounding_box(h)).map(|bounds| bounds.y_max);
                let cap_height = of_h.or(face.capital_height()).filter(|&height| height > 0);
                outline.scale = 1.0 / cap_height.map_or(0.7 * f64::from(face.units_per_em()), f64::from);
                face.outline_glyph(*id, &mut outline);
                f64::from(face.glyph_hor_advance(*id).unwrap_or(0)) * outline.scale
            }
            None if c.is_whitespace() || c.is_control() => 1.0,
            None => {
                let square =
                    |a: f64, b: f64| [[a, a], [b, a], [b, b], [a, b]].map(DVec2::from_array).to_vec();
                outline.rings = vec![square(0.05, 0.95), square(0.12, 0.88).into_iter().rev().collect()];
                1.1
            }
        };
        Glyph {
            is_missing: found.is_none() && !outline.rings.is_empty(),
            ..Glyph::new(&outline.rings, advance)
        }
    }
}

/// `C:\Fonts\ISOCP.shx` becomes `isocp`.
fn font_key(name: &str) -> String {
    file_stem(name).to_lowercase()
}

fn file_stem(name: &str) -> &str {
    let name = name.rsplit(['\\', '/']).next().unwrap_or(name).trim();
    let is_font_file = |extension: &str| {
        ["shx", "ttf", "otf", "ttc"].iter().any(|known| known.eq_ignore_ascii_case(extension))
    };
    name.rsplit_once('.').filter(|(_, extension)| is_font_file(extension)).map_or(name, |(stem, _)| stem)
}

#[derive(Default)]
struct Outline {
    rings: Vec<Vec<DVec2>>,
    scale: f64,
}

impl Outline {
    fn point(&self, x: f32, y: f32) -> DVec2 {
        DVec2::new(x.into(), y.into()) * self.scale
    }

    /// Adds the cubic that `controls` makes from the current point.
    fn cubic(&mut self, controls: impl Fn(DVec2) -> [DVec2; 3]) {
        let Some((a, ring)) = self.rings.last_mut().and_then(|ring| Some((*ring.last()?, ring))) else {
            return;
        };
        let [b, c, d] = controls(a);
        let bend = (a - 2.0 * b + c).length().max((b - 2.0 * c + d).length());
        let steps = (0.75 * bend / GLYPH_TOLERANCE).sqrt().ceil().clamp(1.0, 32.0);
        ring.extend((1..=steps as usize).map(|step| {
            let (t, s) = (step as f64 / steps, 1.0 - step as f64 / steps);
            a * (s * s * s) + (b * s + c * t) * (3.0 * s * t) + d * (t * t * t)
        }));
    }
}

impl ttf_parser::OutlineBuilder for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.rings.push(vec![self.point(x, y)]);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        let end = self.point(x, y);
        self.cubic(|start| [start.lerp(end, 1.0 / 3.0), start.lerp(end, 2.0 / 3.0), end]);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        let (control, end) = (self.point(x1, y1), self.point(x, y));
        self.cubic(|start| [start.lerp(control, 2.0 / 3.0), end.lerp(control, 2.0 / 3.0), end]);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        let controls = [self.point(x1, y1), self.point(x2, y2), self.point(x, y)];
        self.cubic(|_| controls);
    }

    fn close(&mut self) {}
}
