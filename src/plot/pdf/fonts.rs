//! Text as Type 3 fonts, whose glyphs are the drawing's own shapes, and which say what character each is.
//!
//! A stroked glyph has to set its own pen, so there is a font for each width of pen that a size of text has.

use foldhash::HashMap;
use glam::{DVec2, Vec2};
use pdf_writer::{
    Content, Name, Pdf, Rect, Ref, Str,
    types::{LineCapStyle, LineJoinStyle, SystemInfo, UnicodeCmap},
};

use crate::{
    geometry::Glyph,
    plot::page::{Text, TextLine},
};

/// The height of capitals, in the thousandths of a font's size that glyphs are measured in.
pub(super) const CAP_HEIGHT: f32 = 700.0;
/// In every font. It has no width.
pub(super) const SPACE: u8 = 0;
/// Pens and widths are rounded to this many steps for each doubling.
const STEPS: f32 = 16.0;

/// What all glyphs of a font have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Weight {
    Filled,
    /// The logarithms of the pen's width in cap heights, and of the factor on the width of glyphs.
    Stroked {
        pen: i16,
        aspect: i16,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Code {
    pub font: usize,
    pub code: u8,
}

#[derive(Default)]
pub(super) struct Fonts<'a> {
    fonts: Vec<Font<'a>>,
    /// The last font of each weight.
    open: HashMap<Weight, usize>,
    /// By the addresses of glyphs.
    codes: HashMap<(Weight, usize), Code>,
}

struct Font<'a> {
    weight: Weight,
    /// From code 1 on.
    glyphs: Vec<(&'a Glyph, char)>,
}

/// A font whose streams have been written.
pub(super) struct WrittenFont {
    procedures: Vec<Ref>,
    widths: Vec<f32>,
    bounds: Rect,
    characters: Ref,
}

impl Weight {
    pub fn of(text: &Text, line: &TextLine, pen_width: f32) -> Self {
        let (height, aspect) = line.height_and_aspect();
        let step = |ratio: f32| (ratio.log2().clamp(-10.0, 10.0) * STEPS).round() as i16;
        if text.is_stroked {
            Self::Stroked { pen: step(pen_width / height), aspect: step(aspect) }
        } else {
            Self::Filled
        }
    }

    /// The units of a glyph for each cap height. A wide glyph is stored wide, so that its pen stays round.
    pub fn units(self) -> Vec2 {
        let aspect =
            if let Self::Stroked { aspect, .. } = self { (f32::from(aspect) / STEPS).exp2() } else { 1.0 };
        Vec2::new(aspect, 1.0) * CAP_HEIGHT
    }

    pub fn advance(self, glyph: &Glyph) -> f32 {
        (glyph.advance as f32 * self.units().x).round()
    }

    fn pen_width(self) -> f32 {
        if let Self::Stroked { pen, .. } = self { (f32::from(pen) / STEPS).exp2() * CAP_HEIGHT } else { 0.0 }
    }

    /// The box around a glyph's ink.
    fn bounds(self, glyph: &Glyph) -> [Vec2; 2] {
        let [low, high] = glyph.ink.unwrap_or_default().map(|corner| corner.as_vec2() * self.units());
        [(low - self.pen_width()).floor(), (high + self.pen_width()).ceil()]
    }

    fn procedure(self, glyph: &Glyph) -> Content {
        let mut content = Content::new();
        let [low, high] = self.bounds(glyph);
        content.start_shape_glyph(self.advance(glyph), low.x, low.y, high.x, high.y);
        let place = |point: DVec2| (point.as_vec2() * self.units()).round();
        if self == Self::Filled {
            for contour in glyph.curves.chunk_by(|one, next| one[2] == next[0]) {
                let start = place(contour[0][0]);
                content.move_to(start.x, start.y);
                for &[start, control, end] in contour {
                    let [first, second, end] =
                        [start.lerp(control, 2.0 / 3.0), end.lerp(control, 2.0 / 3.0), end].map(place);
                    content.cubic_to(first.x, first.y, second.x, second.y, end.x, end.y);
                }
            }
            content.fill_nonzero();
            return content;
        }
        content
            .set_line_width(self.pen_width())
            .set_line_cap(LineCapStyle::RoundCap)
            .set_line_join(LineJoinStyle::RoundJoin);
        for stroke in &glyph.strokes {
            for (index, Vec2 { x, y }) in stroke.iter().copied().map(place).enumerate() {
                _ = if index == 0 { content.move_to(x, y) } else { content.line_to(x, y) };
            }
        }
        content.stroke();
        content
    }
}

impl<'a> Fonts<'a> {
    pub fn add(&mut self, text: &'a Text, pen_width: f32) {
        for line in &text.lines {
            let weight = Weight::of(text, line, pen_width);
            for letter in text.letters(line) {
                self.codes.entry((weight, std::ptr::from_ref(letter.glyph).addr())).or_insert_with(|| {
                    let open = self
                        .open
                        .get(&weight)
                        .copied()
                        .filter(|&font| self.fonts[font].glyphs.len() < usize::from(u8::MAX));
                    let font = open.unwrap_or_else(|| {
                        self.open.insert(weight, self.fonts.len());
                        self.fonts.push(Font { weight, glyphs: Vec::new() });
                        self.fonts.len() - 1
                    });
                    self.fonts[font].glyphs.push((letter.glyph, letter.character));
                    Code { font, code: self.fonts[font].glyphs.len() as u8 }
                });
            }
        }
    }

    /// For a glyph that has been added.
    pub fn code(&self, weight: Weight, glyph: &Glyph) -> Code {
        self.codes[&(weight, std::ptr::from_ref(glyph).addr())]
    }

    pub fn write(&self, mut stream: impl FnMut(&[u8]) -> Ref) -> impl Iterator<Item = WrittenFont> {
        self.fonts.iter().map(move |Font { weight, glyphs }| {
            let system = SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };
            let mut characters = UnicodeCmap::<u8>::new(Name(b"Custom"), system);
            characters.pair(SPACE, ' ');
            (1..=u8::MAX).zip(glyphs).for_each(|(code, &(_, character))| characters.pair(code, character));
            let mut space = Content::new();
            space.start_shape_glyph(0.0, 0.0, 0.0, 0.0, 0.0);
            let procedures =
                [space].into_iter().chain(glyphs.iter().map(|(glyph, _)| weight.procedure(glyph)));
            let boxes = glyphs.iter().map(|(glyph, _)| weight.bounds(glyph));
            let [low, high] =
                boxes.fold([Vec2::ZERO; 2], |[min, max], [low, high]| [min.min(low), max.max(high)]);
            WrittenFont {
                procedures: procedures.map(|content| stream(&content.finish())).collect(),
                widths: [0.0]
                    .into_iter()
                    .chain(glyphs.iter().map(|(glyph, _)| weight.advance(glyph)))
                    .collect(),
                bounds: Rect::new(low.x, low.y, high.x, high.y),
                characters: stream(&characters.finish()),
            }
        })
    }
}

impl WrittenFont {
    pub fn finish(self, id: Ref, pdf: &mut Pdf) -> Ref {
        let names: Vec<_> = (0..self.procedures.len()).map(|code| format!("g{code}")).collect();
        let names = || names.iter().map(|name| Name(name.as_bytes()));
        let mut font = pdf.type3_font(id);
        font.bbox(self.bounds).matrix([0.001, 0.0, 0.0, 0.001, 0.0, 0.0]).to_unicode(self.characters);
        font.first_char(SPACE).last_char((self.widths.len() - 1) as u8).widths(self.widths);
        font.char_procs().pairs(names().zip(self.procedures));
        font.encoding_custom().differences().consecutive(SPACE, names());
        id
    }
}
