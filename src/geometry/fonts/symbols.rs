//! The symbols of technical drawings, which few text fonts have.

use std::f64::consts::TAU;

use glam::DVec2;

/// Symbols are drawn on a grid on which capitals reach from -5 to 5.
const GRID_UNIT: f64 = 0.1;
const HALF_STROKE: f64 = 0.45;
/// The width of a symbol, on that grid.
const WIDTH: f64 = 15.0;
pub(super) const ADVANCE: f64 = WIDTH * GRID_UNIT;
const CIRCLE_SEGMENTS: usize = 32;

/// Whether a font is one of those that have symbols in place of their small letters.
pub(super) fn is_tolerance_font(name: &str) -> bool {
    ["gdt", "amgdt", "aigdt"].iter().any(|known| known.eq_ignore_ascii_case(name.trim_end_matches('_')))
}

/// The character that a letter of such a font stands for.
pub(super) fn meaning_of(letter: char) -> char {
    const SYMBOLS: [char; 26] = [
        '∠', '⟂', '⏥', '⌓', '○', '∥', '⌭', '↗', '⌯', '⌖', '⌒', 'Ⓛ', 'Ⓜ', '⌀', '□', 'Ⓟ', '℄', '◎', 'Ⓢ', '⌰',
        '⏤', '⌴', '⌵', '↧', '⌲', '⌳',
    ];
    match letter {
        'a'..='z' => SYMBOLS[letter as usize - 'a' as usize],
        '`' => '±',
        _ => letter,
    }
}

type Stroke = &'static [[i8; 2]];

/// The strokes of a symbol, and the radii of its circles.
fn shape(symbol: char) -> Option<(&'static [Stroke], &'static [f64])> {
    const DOME: Stroke = &[[-6, -2], [-5, 1], [-3, 3], [0, 4], [3, 3], [5, 1], [6, -2]];
    const ROUND_LETTER: &[f64] = &[6.5];
    Some(match symbol {
        '∠' => (&[&[[5, 4], [-5, -4], [6, -4]]], &[]),
        '⟂' => (&[&[[-5, -5], [5, -5]], &[[0, -5], [0, 5]]], &[]),
        '⏥' => (&[&[[-6, -4], [3, -4], [6, 4], [-3, 4], [-6, -4]]], &[]),
        '⌓' => (&[DOME, &[[-6, -2], [6, -2]]], &[]),
        '○' => (&[], &[5.0]),
        '∥' => (&[&[[-5, -5], [0, 5]], &[[0, -5], [5, 5]]], &[]),
        '⌭' => (&[&[[-6, -4], [-2, 6]], &[[2, -6], [6, 4]]], &[3.3]),
        '↗' => (&[&[[-3, -5], [3, 5], [3, 1]], &[[3, 5], [0, 3]]], &[]),
        '⌯' => (&[&[[-6, 0], [6, 0]], &[[-3, 3], [3, 3]], &[[-3, -3], [3, -3]]], &[]),
        '⌖' => (&[&[[-6, 0], [6, 0]], &[[0, -6], [0, 6]]], &[3.5]),
        '⌒' => (&[DOME], &[]),
        '⌀' => (&[&[[-4, -6], [4, 6]]], &[4.0]),
        '□' => (&[&[[-4, -4], [4, -4], [4, 4], [-4, 4], [-4, -4]]], &[]),
        '℄' => (&[&[[2, 4], [-2, 5], [-4, 2], [-2, -1], [2, 0]], &[[-1, 3], [-1, -6], [4, -6]]], &[]),
        '◎' => (&[], &[3.0, 5.0]),
        '⌰' => (
            &[&[[-4, 3], [-1, 5], [-1, 1]], &[[-1, 5], [-6, -5], [0, -5], [5, 5]], &[[2, 3], [5, 5], [5, 1]]],
            &[],
        ),
        '⏤' => (&[&[[-6, 0], [6, 0]]], &[]),
        '⌴' => (&[&[[-6, 4], [-6, -5], [6, -5], [6, 4]]], &[]),
        '⌵' => (&[&[[-6, 3], [0, -5], [6, 3]]], &[]),
        '↧' => (&[&[[-5, 5], [5, 5]], &[[0, 5], [0, -5]], &[[-3, -1], [0, -5], [3, -1]]], &[]),
        '⌲' => (&[&[[-4, 4], [5, 0], [-4, -4], [-4, 4]], &[[-7, 0], [7, 0]]], &[]),
        '⌳' => (&[&[[-6, 3], [6, -4], [-6, -4], [-6, 3]]], &[]),
        'Ⓔ' => (&[&[[2, 4], [-2, 4], [-2, -4], [2, -4]], &[[-2, 0], [1, 0]]], ROUND_LETTER),
        'Ⓕ' => (&[&[[3, 4], [-2, 4], [-2, -4]], &[[-2, 0], [1, 0]]], ROUND_LETTER),
        'Ⓛ' => (&[&[[-2, 4], [-2, -3], [3, -3]]], ROUND_LETTER),
        'Ⓜ' => (&[&[[-3, -3], [-3, 3], [0, -2], [3, 3], [3, -3]]], ROUND_LETTER),
        'Ⓟ' => (&[&[[-2, -4], [-2, 4], [2, 4], [3, 2], [2, 0], [-2, 0]]], ROUND_LETTER),
        'Ⓢ' => (&[&[[2, 3], [0, 4], [-2, 3], [-2, 1], [2, -1], [2, -3], [0, -4], [-2, -3]]], ROUND_LETTER),
        'Ⓣ' => (&[&[[-3, 3], [3, 3]], &[[0, 3], [0, -4]]], ROUND_LETTER),
        'Ⓤ' => (&[&[[-2, 4], [-2, -3], [0, -4], [2, -3], [2, 4]]], ROUND_LETTER),
        _ => return None,
    })
}

/// The outline of a symbol whose capitals are 1 high, to be filled by the non-zero rule.
pub(super) fn outline(symbol: char) -> Option<Vec<Vec<DVec2>>> {
    let (strokes, radii) = shape(symbol)?;
    let mut rings = Vec::new();
    for ends in strokes.iter().flat_map(|stroke| stroke.windows(2)) {
        let [start, end] = [ends[0], ends[1]].map(|[x, y]| DVec2::new(x.into(), y.into()));
        let along = (end - start).normalize() * HALF_STROKE;
        let (start, end, left) = (start - along / 2.0, end + along / 2.0, along.perp());
        rings.push(vec![start - left, end - left, end + left, start + left]);
    }
    for radius in radii {
        let directions =
            (0..CIRCLE_SEGMENTS).map(|step| DVec2::from_angle(TAU * step as f64 / CIRCLE_SEGMENTS as f64));
        rings.push(directions.clone().map(|direction| direction * (radius + HALF_STROKE)).collect());
        rings.push(directions.rev().map(|direction| direction * (radius - HALF_STROKE)).collect());
    }
    for point in rings.iter_mut().flatten() {
        *point = (*point + DVec2::new(WIDTH / 2.0, 5.0)) * GRID_UNIT;
    }
    Some(rings)
}
