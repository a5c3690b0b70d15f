//! The glyphs that a drawing uses, by number, and in the rows that `text.wgsl` shades them from.
//!
//! A stroked glyph is a row with the number of its segments, and then a row with the ends of each.
//!
//! A filled glyph is cut into horizontal bands, so that a pixel looks at few of its curves. Its first row
//! has its bottom, its top and the number of bands. Then each band has a row with where its curves start
//! and how many they are. A curve only rises or falls, and takes two rows: its ends, and its control point.

use std::sync::Arc;

use glam::DVec2;

use super::glyph::{Glyph, GlyphId};

/// The largest texture that every GPU has holds this many.
const MOST_ROWS: usize = 1 << 22;
/// A glyph with more would be slow to shade.
const MOST_VERTICES: usize = 2048;
const CURVES_PER_BAND: usize = 4;
const MOST_BANDS: usize = 16;

#[derive(Default)]
pub(crate) struct GlyphTable {
    /// Each with its first row.
    glyphs: Vec<(Arc<Glyph>, u32)>,
    /// What each stands for. Of several, it is the lowest.
    characters: Vec<char>,
    /// By the address of the glyph.
    numbers: foldhash::HashMap<usize, GlyphId>,
    pub rows: Vec<[f32; 4]>,
}

impl GlyphTable {
    /// With each glyph at its place in the list. `None` if one is unsound, or cannot be numbered.
    pub fn of(glyphs: Vec<(Glyph, char)>) -> Option<Self> {
        let mut table = Self::default();
        for (glyph, character) in glyphs {
            let strokes: usize = glyph.strokes.iter().map(Vec::len).sum();
            let is_small = [glyph.points.len(), strokes, glyph.indices.len() / 6]
                .into_iter()
                .all(|count| count <= 2 * MOST_VERTICES);
            let has_its_points = glyph.indices.iter().all(|&index| (index as usize) < glyph.points.len());
            table.number(&Arc::new(glyph), character).filter(|_| is_small && has_its_points)?;
        }
        Some(table)
    }

    pub fn has(&self, number: GlyphId) -> bool {
        number.index() < self.glyphs.len()
    }

    pub fn glyph(&self, number: GlyphId) -> &Glyph {
        &self.glyphs[number].0
    }

    #[cfg(feature = "bevy")]
    pub fn first_row(&self, number: GlyphId) -> u32 {
        self.glyphs[number].1
    }

    pub fn character(&self, number: GlyphId) -> char {
        self.characters[number]
    }

    /// Adds a glyph if it is new. `None` for one that is blank or intricate, or that there is no room for.
    pub(super) fn number(&mut self, glyph: &Arc<Glyph>, character: char) -> Option<GlyphId> {
        let address = Arc::as_ptr(glyph).addr();
        if let Some(&number) = self.numbers.get(&address) {
            self.characters[number] = character.min(self.characters[number]);
            return Some(number);
        }
        let [low, high] =
            glyph.ink.filter(|_| glyph.vertex_count.max(glyph.curves.len()) <= MOST_VERTICES)?;
        let first = self.rows.len();
        if glyph.is_stroked() {
            self.add_strokes(&glyph.strokes);
        } else {
            self.add_curves(&glyph.curves, low.y, high.y);
        }
        if self.rows.len() > MOST_ROWS {
            self.rows.truncate(first);
            return None;
        }
        let number = GlyphId::at(self.glyphs.len());
        self.numbers.insert(address, number);
        self.characters.push(character);
        self.glyphs.push((glyph.clone(), first as u32));
        Some(number)
    }

    fn add_strokes(&mut self, strokes: &[Vec<DVec2>]) {
        let segments = strokes.iter().flat_map(|stroke| stroke.windows(2));
        self.rows.push([segments.clone().count() as f32, 0.0, 0.0, 0.0]);
        self.rows.extend(segments.map(|ends| row(ends[0], ends[1])));
    }

    fn add_curves(&mut self, curves: &[[DVec2; 3]], bottom: f64, top: f64) {
        let curves: Vec<_> = curves.iter().flat_map(|&curve| split_at_turn(curve)).collect();
        let bands = curves.len().div_ceil(CURVES_PER_BAND).clamp(1, MOST_BANDS);
        self.rows.push([bottom as f32, top as f32, bands as f32, 0.0]);
        let first_band = self.rows.len();
        self.rows.resize(first_band + bands, [0.0; 4]);
        for band in 0..bands {
            // Bands overlap by more than the shader's rounding.
            let [low, high] =
                [-1e-3, 1.001].map(|edge| bottom + (band as f64 + edge) / bands as f64 * (top - bottom));
            let first = self.rows.len();
            for &[start, control, end] in &curves {
                if start.y != end.y && start.y.max(end.y) >= low && start.y.min(end.y) <= high {
                    self.rows.extend([row(start, end), row(control, DVec2::ZERO)]);
                }
            }
            self.rows[first_band + band] = [first as f32, ((self.rows.len() - first) / 2) as f32, 0.0, 0.0];
        }
    }
}

fn row(a: DVec2, b: DVec2) -> [f32; 4] {
    [a.x, a.y, b.x, b.y].map(|value| value as f32)
}

/// A curve in pieces that each only rise or only fall.
fn split_at_turn([start, control, end]: [DVec2; 3]) -> Vec<[DVec2; 3]> {
    let turn = (start.y - control.y) / (start.y - 2.0 * control.y + end.y);
    if turn > 0.0 && turn < 1.0 {
        let (before, after) = (start.lerp(control, turn), control.lerp(end, turn));
        let peak = before.lerp(after, turn);
        vec![[start, before.with_y(peak.y), peak], [peak, after.with_y(peak.y), end]]
    } else {
        vec![[start, control, end]]
    }
}
