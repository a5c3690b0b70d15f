//! The shape of one letter.

use std::sync::{Arc, PoisonError, RwLock};

use glam::DVec2;

use crate::geometry::fill;

/// How far a glyph's edge may stray, as a share of the cap height.
pub(super) const GLYPH_TOLERANCE: f64 = 0.004;

/// A glyph whose font has a cap height of 1. It is filled, or else made of strokes.
#[derive(Default)]
pub(in crate::geometry) struct Glyph {
    pub points: Vec<DVec2>,
    pub indices: Vec<u32>,
    pub strokes: Vec<Vec<DVec2>>,
    pub advance: f64,
}

impl Glyph {
    pub(super) fn filled(rings: &[Vec<DVec2>], advance: f64) -> Self {
        let (points, indices) = fill::triangulate(rings, fill::Rule::NonZero, 1 << 16).unwrap_or_default();
        Self { points, indices, strokes: Vec::new(), advance }
    }

    pub(super) fn stroked(strokes: Vec<Vec<DVec2>>, advance: f64) -> Self {
        Self { strokes, advance, ..Self::default() }
    }

    /// What stands for a character that no font has.
    pub(super) fn empty_box() -> Self {
        let square = |a: f64, b: f64| [[a, a], [b, a], [b, b], [a, b]].map(DVec2::from_array).to_vec();
        Self::filled(&[square(0.05, 0.95), square(0.12, 0.88).into_iter().rev().collect()], 1.1)
    }
}

/// A glyph as it is set in a word. Lengths are in cap heights.
#[derive(Clone)]
pub(in crate::geometry) struct SetGlyph {
    pub glyph: Arc<Glyph>,
    /// The factors on its width and its height.
    pub scale: DVec2,
    /// From the pen's position to the glyph's origin.
    pub offset: DVec2,
    pub advance: f64,
    /// The character that it is an empty box for.
    pub missing: Option<char>,
}

impl SetGlyph {
    pub(super) fn new(glyph: Arc<Glyph>) -> Self {
        Self { scale: DVec2::ONE, offset: DVec2::ZERO, advance: glyph.advance, missing: None, glyph }
    }

    pub(super) fn scaled(self, by: DVec2) -> Self {
        Self { scale: self.scale * by, offset: self.offset * by, advance: self.advance * by.x, ..self }
    }
}

/// The glyphs that were made so far, by their number in a font.
#[derive(Default)]
pub(super) struct GlyphCache(RwLock<foldhash::HashMap<u32, Arc<Glyph>>>);

impl GlyphCache {
    pub fn get_or_make(&self, number: u32, make: impl FnOnce() -> Glyph) -> Arc<Glyph> {
        if let Some(glyph) = self.0.read().unwrap_or_else(PoisonError::into_inner).get(&number) {
            return glyph.clone();
        }
        let glyph = Arc::new(make());
        self.0.write().unwrap_or_else(PoisonError::into_inner).entry(number).or_insert(glyph).clone()
    }
}
