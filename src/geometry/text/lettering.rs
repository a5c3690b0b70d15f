//! How letters look, and drawing them along a line.

use glam::DVec2;

use super::special::decode;
use crate::{
    document::{DxfColor, TextStyle},
    geometry::{Canvas, fonts::Font},
};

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
            font: canvas.context.fonts.of_style(style),
            height: height.unwrap_or(1.0),
            width_factor: style.map_or(1.0, TextStyle::width_factor),
            oblique: style.map_or(0.0, TextStyle::oblique),
            tracking: 1.0,
            color: DxfColor::ByBlock,
            rules: [false; 3],
        }
    }

    pub fn advance(&self, canvas: &Canvas, c: char) -> f64 {
        canvas.context.fonts.glyph(self.font, c).advance * self.height * self.width_factor * self.tracking
    }

    /// Draws a character whose baseline starts at `at`, and returns its advance.
    pub fn draw(&self, canvas: &mut Canvas, c: char, at: DVec2) -> f64 {
        let glyph = canvas.context.fonts.glyph(self.font, c);
        let missing = &mut canvas.sketch.missing_glyphs;
        if glyph.is_missing && missing.len() < 8 && !missing.contains(&c) {
            missing.push(c);
        }
        let slant = self.oblique.clamp(-85.0, 85.0).to_radians().tan() + self.font.slant;
        let advance = glyph.advance * self.height * self.width_factor * self.tracking;
        let place = |p: &DVec2| at + DVec2::new(p.x * self.width_factor + p.y * slant, p.y) * self.height;
        let own_color = canvas.pen.style.color;
        canvas.set_color(self.color);
        canvas.flat(glyph.points.iter().map(place), &glyph.indices);
        for (_, level) in self.rules.iter().zip([-0.2, 1.2, 0.45]).filter(|(on, _)| **on) {
            self.rule(canvas, at + DVec2::Y * level * self.height, advance);
        }
        canvas.pen.style.color = own_color;
        advance
    }

    /// Draws a horizontal bar as heavy as a letter's stroke.
    pub fn rule(&self, canvas: &mut Canvas, start: DVec2, length: f64) {
        let (up, end) = (DVec2::Y * 0.03 * self.height, start + DVec2::X * length);
        canvas.flat([start - up, end - up, end + up, start + up], &[0, 1, 2, 0, 2, 3]);
    }
}

pub(in crate::geometry) fn draw_letters(
    canvas: &mut Canvas,
    letters: &[(char, [bool; 3])],
    lettering: Lettering,
    mut at: DVec2,
) {
    for &(c, rules) in letters {
        at.x += Lettering { rules, ..lettering }.draw(canvas, c, at);
    }
}

impl Canvas<'_> {
    /// Draws a line of text that starts at the origin and runs along X.
    pub fn text(&mut self, text: &str, height: f64) {
        draw_letters(self, &decode(text), Lettering::new(self, None, Some(height)), DVec2::ZERO);
    }
}
