//! How letters look, and drawing a word.

use std::sync::PoisonError;

use glam::{DAffine2, DMat2, DVec2};

use super::boxes::BoxWriter;
use crate::{
    document::{DxfColor, TextStyle},
    geometry::{
        Canvas,
        fonts::{Font, SetGlyph, Word},
    },
};

/// Between the letters of vertical text, in cap heights.
const VERTICAL_GAP: f64 = 0.5;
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
    /// Its letters stand upright below each other, once it is drawn in the `VERTICAL_FRAME`.
    pub is_vertical: bool,
}

impl Lettering {
    pub fn new(canvas: &Canvas, style: Option<TextStyle>, height: Option<f64>) -> Self {
        let document = canvas.context.document;
        let style = style.or_else(|| document.entry("Standard"));
        let fallback = || [style.map(TextStyle::height), document.header().real("$TEXTSIZE")];
        let height = height.or_else(|| fallback().into_iter().flatten().find(|&height| height > 0.0));
        Self {
            font: canvas
                .shaper
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .font(canvas.context.fonts, style),
            height: height.unwrap_or(1.0),
            width_factor: style.map_or(1.0, TextStyle::width_factor),
            oblique: style.map_or(0.0, TextStyle::oblique),
            tracking: 1.0,
            color: DxfColor::ByBlock,
            rules: [false; 3],
            is_vertical: false,
        }
    }

    #[inline]
    pub fn advance(&self, glyph: &SetGlyph) -> f64 {
        let cap_heights =
            if self.is_vertical { top_of(glyph) + VERTICAL_GAP } else { glyph.advance * self.width_factor };
        cap_heights * self.height * self.tracking
    }

    /// Draws a word that starts at `start` on the baseline.
    pub(super) fn draw(&self, canvas: &mut Canvas, boxes: &mut BoxWriter, word: &Word, start: DVec2) {
        let italic = if self.font.is_slanted { ITALIC_SLANT } else { 0.0 };
        let slant = slant_of(self.oblique) + italic;
        let axes = DMat2::from_cols(DVec2::X * self.width_factor, DVec2::new(slant, 1.0)) * self.height;
        let mut pen = start;
        for set in word.glyphs() {
            let missing = &mut canvas.sketch.missing_glyphs;
            missing.extend(set.missing.filter(|c| missing.len() < 8 && !missing.contains(c)));
            let mut placement =
                DAffine2::from_mat2_translation(axes * DMat2::from_diagonal(set.scale), axes * set.offset);
            if self.is_vertical {
                // It hangs from the pen, centred on the line.
                let corner =
                    DVec2::new(top_of(set), (1.0 + set.advance * self.width_factor) / 2.0) * self.height;
                placement = DAffine2::from_cols(DVec2::NEG_Y, DVec2::NEG_X, corner) * placement;
            }
            placement.translation += pen;
            boxes.add(canvas, set, placement);
            pen.x += self.advance(set);
        }
        for (_, level) in self.rules.iter().zip(RULE_LEVELS).filter(|(on, _)| **on) {
            self.rule(canvas, start + DVec2::Y * level * self.height, pen.x - start.x);
        }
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

/// How high a glyph reaches above its baseline, in cap heights. A blank or a low one counts as a small letter.
fn top_of(set: &SetGlyph) -> f64 {
    const SMALL_LETTER: f64 = 2.0 / 3.0;
    set.glyph.ink.map_or(0.0, |[_, high]| high.y * set.scale.y + set.offset.y).max(SMALL_LETTER)
}

/// How far a letter or a shape leans for each unit of height, at an oblique angle in degrees.
pub(in crate::geometry) fn slant_of(oblique: f64) -> f64 {
    if oblique == 0.0 { 0.0 } else { oblique.clamp(-85.0, 85.0).to_radians().tan() }
}
