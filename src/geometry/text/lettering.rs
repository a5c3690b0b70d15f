//! How letters look, and drawing one.

use glam::DVec2;

use crate::{
    document::{DxfColor, TextStyle},
    geometry::{
        Canvas, Form,
        fonts::{Font, FontRequest, Glyph, SetGlyph},
    },
};

/// How far text leans that has no italic of its own, for each unit of height.
const ITALIC_SLANT: f64 = 0.2;
/// The heights of an underline, an overline and a line through, in cap heights.
const RULE_LEVELS: [f64; 3] = [-0.2, 1.2, 0.45];

/// How letters look.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::geometry) struct Lettering {
    pub font: Font,
    /// The height of capitals.
    pub height: f64,
    pub width_factor: f64,
    /// In degrees.
    pub oblique: f64,
    /// The factor on the distance from one letter to the next.
    pub tracking: f64,
    /// `ByBlock` stands for the entity's colour.
    pub color: DxfColor,
    /// Underlined, overlined and struck through.
    pub rules: [bool; 3],
}

impl Lettering {
    pub fn new(canvas: &Canvas, style: Option<TextStyle>, height: Option<f64>) -> Self {
        let document = canvas.context.document;
        let style = style.or_else(|| document.entry("Standard"));
        let fallback = || [style.map(TextStyle::height), document.header().real("$TEXTSIZE")];
        let height = height.or_else(|| fallback().into_iter().flatten().find(|&height| height > 0.0));
        Self {
            font: canvas.context.fonts.choose(style.map(FontRequest::of_style).unwrap_or_default()),
            height: height.unwrap_or(1.0),
            width_factor: style.map_or(1.0, TextStyle::width_factor),
            oblique: style.map_or(0.0, TextStyle::oblique),
            tracking: 1.0,
            color: DxfColor::ByBlock,
            rules: [false; 3],
        }
    }

    pub fn advance(&self, glyph: &SetGlyph) -> f64 {
        glyph.advance * self.height * self.width_factor * self.tracking
    }

    /// Draws a glyph with the pen at `at` on the baseline.
    pub fn draw(&self, canvas: &mut Canvas, set: &SetGlyph, at: DVec2) {
        let missing = &mut canvas.sketch.missing_glyphs;
        missing.extend(set.missing.filter(|c| missing.len() < 8 && !missing.contains(c)));
        let italic = if self.font.is_slanted { ITALIC_SLANT } else { 0.0 };
        let slant = slant_of(self.oblique) + italic;
        let own_color = canvas.pen.style.color;
        canvas.set_color(self.color);
        canvas.glyph(&set.glyph, |point| {
            let point = point * set.scale + set.offset;
            at + DVec2::new(point.x * self.width_factor + point.y * slant, point.y) * self.height
        });
        for (_, level) in self.rules.iter().zip(RULE_LEVELS).filter(|(on, _)| **on) {
            self.rule(canvas, at + DVec2::Y * level * self.height, self.advance(set));
        }
        canvas.pen.style.color = own_color;
    }

    /// Draws a horizontal bar as heavy as a letter's stroke.
    pub fn rule(&self, canvas: &mut Canvas, start: DVec2, length: f64) {
        let (up, end) = (DVec2::Y * 0.03 * self.height, start + DVec2::X * length);
        if self.font.is_stroked {
            canvas.whole_line([start, end].into_iter());
        } else {
            canvas.flat([start - up, end - up, end + up, start + up], &[0, 1, 2, 0, 2, 3]);
        }
    }
}

/// How far a letter or a shape leans for each unit of height, at an oblique angle in degrees.
pub(in crate::geometry) fn slant_of(oblique: f64) -> f64 {
    oblique.clamp(-85.0, 85.0).to_radians().tan()
}

impl Canvas<'_> {
    pub(in crate::geometry) fn glyph(&mut self, glyph: &Glyph, place: impl Fn(DVec2) -> DVec2) {
        self.flat(glyph.points.iter().map(|&point| place(point)), &glyph.indices);
        for stroke in &glyph.strokes {
            self.whole_line(stroke.iter().map(|&point| place(point)));
        }
    }

    /// Letters have no dashes, whatever the linetype of their entity.
    fn whole_line(&mut self, points: impl ExactSizeIterator<Item = DVec2>) {
        let linetype = self.pen.style.linetype;
        self.set_continuous();
        self.push(Form::Strip, self.normal(), points.map(|point| point.extend(0.0)), &[]);
        self.pen.style.linetype = linetype;
    }
}
