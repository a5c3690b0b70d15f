//! The embedded stroke font, NewStroke, which stands in for SHX fonts that are not there.

use std::sync::{Arc, LazyLock};

use glam::DVec2;
use vector_text_core::{Point, Renderer};
use vector_text_newstroke::NewstrokeRenderer;

use super::glyph::{Glyph, GlyphCache};

/// In the font's units, whose Y runs downwards.
const BASELINE: f64 = 9.0;
const CAP_HEIGHT: f64 = 21.0;
/// The space beside a letter, in cap heights.
const USUAL_BEARING: f64 = 0.19;
const MOST_BEARING: f64 = 0.3;
/// The crate panics on characters from this one on.
const END: char = '\u{27FF}';
/// A character whose position after another shows the advance of that.
const RULER: char = '|';

/// The font makes these from other letters, which it turns over or moves. The crate leaves out the move, so here is
/// how far up each belongs.
const RISES: [(f64, &str); 5] = [
    (CAP_HEIGHT, "ƆƏƜƱɅʖЭӘ‘“⁎∇∋∌⋽⌟⏋∀⋶⌞⎾"),
    (16.0, "‿↓↙↚↡↧↲↵↽⇃⇊⇍⇐⇓⇙⇟⇠⇣⇤⇦⇩⇷⇺∓∧∩∵≂⊓⊤⊼⋀⋂⋏⋒⋝⋟⋾⌄⌅⌉⌏⌙⌡⌢⌵▼▽▾▿◀◁◂◃◄◅◗◛◞◡◤◸↘↳↴⇁⇂⇘⇲∐⋜⋞⋷⌈⌎◟◥◹"),
    (14.0, "¡¿ƍǝɐɒɔəɚɜɝɞɥɯɹʁʇʊʌʍʎʞэә‸"),
    (13.0, "ª²³¹º⁰⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ⁿ"),
    (-6.0, "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑₒₓₔ"),
];

/// The width of an SHX font's letters in hundredths of NewStroke's, by the start of its name.
pub(super) fn width_percent(key: &str) -> u8 {
    const NARROW: [(&str, u8); 5] =
        [("isocp", 80), ("iso3098", 80), ("geniso", 80), ("gbenor", 60), ("gbeitc", 60)];
    NARROW.iter().find(|(start, _)| key.starts_with(start)).map_or(100, |(_, percent)| *percent)
}

/// Whether an SHX font comes from the same Hershey letters as NewStroke.
pub(super) fn is_like(key: &str) -> bool {
    matches!(key, "simplex" | "romans")
}

pub(super) fn glyph(c: char) -> Option<Arc<Glyph>> {
    static GLYPHS: LazyLock<GlyphCache> = LazyLock::new(GlyphCache::default);
    let glyph = (c < END).then(|| GLYPHS.get_or_make(c.into(), || read(c)))?;
    (!glyph.strokes.is_empty() || c == ' ').then_some(glyph)
}

fn read(c: char) -> Glyph {
    let render = |text: String| NewstrokeRenderer::render_text(&text, ());
    let last_x = |points: Vec<Point>| points.last().map_or(0.0, |point| f64::from(point.x));
    let advance = last_x(render(format!("{c}{RULER}"))) - last_x(render(RULER.into()));
    let mut strokes: Vec<Vec<DVec2>> = Vec::new();
    let rise = RISES.iter().find(|(_, moved)| moved.contains(c)).map_or(0.0, |&(rise, _)| rise);
    for Point { x, y, pen } in render(c.into()) {
        let point = DVec2::new(x.into(), BASELINE + rise - f64::from(y)) / CAP_HEIGHT;
        match strokes.last_mut().filter(|_| pen) {
            Some(stroke) => stroke.push(point),
            None => strokes.push(vec![point]),
        }
    }
    strokes.retain(|stroke| stroke.len() > 1);
    // The crate gives some letters that it puts together, such as `i`, the width of another.
    let ink = || strokes.iter().flatten().map(|point| point.x);
    let advance = advance / CAP_HEIGHT;
    let bearings = [ink().reduce(f64::min), ink().reduce(f64::max).map(|right| advance - right)];
    let excess = |bearing: Option<f64>| {
        bearing.filter(|&space| space > MOST_BEARING).map_or(0.0, |space| space - USUAL_BEARING)
    };
    let [left, right] = bearings.map(excess);
    strokes.iter_mut().flatten().for_each(|point| point.x -= left);
    Glyph::stroked(strokes, advance - left - right)
}
