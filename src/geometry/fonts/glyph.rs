//! The shape of one letter.

use std::sync::{Arc, PoisonError, RwLock};

use glam::DVec2;
use serde::{Deserialize, Serialize};

use crate::geometry::fill;

/// How far a glyph's edge may stray, as a share of the cap height.
pub(super) const GLYPH_TOLERANCE: f64 = 0.004;

/// A glyph whose font has a cap height of 1. It is filled, or else made of strokes.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Glyph {
    pub points: Vec<DVec2>,
    pub indices: Vec<u32>,
    /// The true edges of those triangles, as quadratic Bézier curves.
    pub curves: Vec<[DVec2; 3]>,
    pub strokes: Vec<Vec<DVec2>>,
    pub advance: f64,
    /// The lowest and the highest corner of its box, unless it is blank.
    pub ink: Option<[DVec2; 2]>,
    /// How many vertices it has as triangles or lines.
    pub vertex_count: usize,
}

impl Glyph {
    /// `rings` are the `curves`, flattened.
    pub(super) fn curved(rings: &[Vec<DVec2>], curves: Vec<[DVec2; 3]>, advance: f64) -> Self {
        let (points, indices) = fill::triangulate(rings, fill::Rule::NonZero, 1 << 16).unwrap_or_default();
        let ink = (!indices.is_empty()).then(|| fill::bounds(curves.as_flattened()).into());
        Self { vertex_count: points.len(), points, indices, curves, strokes: Vec::new(), advance, ink }
    }

    pub(super) fn filled(rings: &[Vec<DVec2>], advance: f64) -> Self {
        let edges = rings.iter().flat_map(|ring| fill::edges(ring));
        Self::curved(rings, edges.map(|(start, end)| [start, start.midpoint(end), end]).collect(), advance)
    }

    pub(super) fn stroked(strokes: Vec<Vec<DVec2>>, advance: f64) -> Self {
        let ink = (!strokes.is_empty()).then(|| fill::bounds(&strokes.concat()).into());
        Self { vertex_count: strokes.iter().map(Vec::len).sum(), strokes, advance, ink, ..Self::default() }
    }

    /// A filled glyph, turned a quarter to the left within its square.
    pub(super) fn sideways(&self) -> Self {
        /// How far above the baseline the middle of that square is, as a share of its side.
        const MIDDLE: f64 = 0.36;
        let center = DVec2::new(0.5, MIDDLE) * self.advance;
        let turned = |point: DVec2| center + (point - center).perp();
        let curves: Vec<_> = self.curves.iter().map(|curve| curve.map(turned)).collect();
        Self {
            points: self.points.iter().copied().map(turned).collect(),
            ink: self.ink.map(|_| fill::bounds(curves.as_flattened()).into()),
            curves,
            ..self.clone()
        }
    }

    pub fn is_stroked(&self) -> bool {
        !self.strokes.is_empty()
    }

    /// What stands for a character that no font has.
    pub(super) fn empty_box() -> Self {
        let square = |a: f64, b: f64| [[a, a], [b, a], [b, b], [a, b]].map(DVec2::from_array).to_vec();
        Self::filled(&[square(0.05, 0.95), square(0.12, 0.88).into_iter().rev().collect()], 1.1)
    }
}

crate::ids::id_type!(
    /// A glyph's place in a `GlyphTable`. It depends on which thread sets the glyph first.
    GlyphId
);

/// A glyph as it is set in a word. Lengths are in cap heights.
#[derive(Clone)]
pub(in crate::geometry) struct SetGlyph {
    pub glyph: Arc<Glyph>,
    /// Its number in the drawing's table, if it is there.
    pub number: Option<GlyphId>,
    /// The factors on its width and its height.
    pub scale: DVec2,
    /// From the pen's position to the glyph's origin.
    pub offset: DVec2,
    pub advance: f64,
    /// What it stands for, or the first of those.
    pub character: char,
    /// The character that it is an empty box for.
    pub missing: Option<char>,
}

impl SetGlyph {
    pub(super) fn new(glyph: Arc<Glyph>) -> Self {
        Self {
            scale: DVec2::ONE,
            offset: DVec2::ZERO,
            advance: glyph.advance,
            character: char::REPLACEMENT_CHARACTER,
            missing: None,
            number: None,
            glyph,
        }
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
