//! TOLERANCE: a feature control frame.

use glam::{DAffine3, DVec2, DVec3};

use super::dim_style::{lettering, set_pen};
use crate::{
    document::entities::{Attachment, GeometricTolerance},
    geometry::{
        Canvas, Drawn,
        text::{Layout, Paragraphs, text_frame},
    },
};

pub(super) fn tolerance<'a>(tolerance: GeometricTolerance<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    let variables = tolerance.variables();
    let lettering = lettering(variables, canvas);
    let height = lettering.height;
    canvas.enter(text_frame(tolerance.position(), tolerance.direction(), tolerance.record().extrusion()));
    canvas.set_continuous();
    let text = tolerance.text().replace("^J", "\n").replace("%%V", "%%v");
    for (row, cells) in text.lines().enumerate() {
        let mut corner = DVec2::new(0.0, -2.0 * height * row as f64);
        for cell in cells.split("%%v").filter(|cell| !cell.is_empty()) {
            let pieces = pieces(cell);
            let start = corner;
            corner.x += height / 2.0;
            for piece in pieces {
                let place = DAffine3::from_translation(corner.extend(0.0));
                corner.x += canvas.transformed(place, |canvas| match piece {
                    Piece::Symbol(letter) => symbol(canvas, letter, height),
                    Piece::Text(text) => {
                        let paragraphs =
                            Paragraphs::new(canvas, text, lettering, &Layout::new(Attachment::MiddleLeft));
                        paragraphs.draw(canvas);
                        paragraphs.size.x
                    }
                });
            }
            corner.x += height / 2.0;
            let up = DVec2::Y * height;
            canvas.scoped(|canvas| {
                set_pen(canvas, variables.line_color(), variables.line_weight(), None);
                canvas.ring(&[start - up, corner - up, corner + up, start + up]);
            });
        }
    }
    Ok(())
}

enum Piece<'a> {
    Text(&'a str),
    /// A letter of the `gdt` font.
    Symbol(u8),
}

fn pieces(mut cell: &str) -> Vec<Piece<'_>> {
    const OPENING: &[u8] = b"{\\Fgdt;";
    let mut pieces = Vec::new();
    while let Some(at) =
        cell.as_bytes().windows(OPENING.len()).position(|text| text.eq_ignore_ascii_case(OPENING))
    {
        let (symbols, rest) =
            cell[at + OPENING.len()..].split_once('}').unwrap_or((&cell[at + OPENING.len()..], ""));
        pieces.push(Piece::Text(&cell[..at]));
        pieces.extend(symbols.bytes().map(Piece::Symbol));
        cell = rest;
    }
    pieces.push(Piece::Text(cell));
    pieces
}

/// Draws a symbol of ISO 1101, which few text fonts have, and returns its width.
fn symbol(canvas: &mut Canvas, letter: u8, height: f64) -> f64 {
    // Strokes and circles on a grid from -6 to 6.
    let (strokes, radii): (&[&[[i8; 2]]], &[f64]) = match letter {
        b'a' => (&[&[[5, 4], [-5, -4], [6, -4]]], &[]),
        b'b' => (&[&[[-5, -5], [5, -5]], &[[0, -5], [0, 5]]], &[]),
        b'c' => (&[&[[-6, -4], [3, -4], [6, 4], [-3, 4], [-6, -4]]], &[]),
        b'd' => (&[&[[-6, -2], [-5, 1], [-3, 3], [0, 4], [3, 3], [5, 1], [6, -2], [-6, -2]]], &[]),
        b'e' => (&[], &[5.0]),
        b'f' => (&[&[[-5, -5], [0, 5]], &[[0, -5], [5, 5]]], &[]),
        b'g' => (&[&[[-6, -4], [-2, 6]], &[[2, -6], [6, 4]]], &[3.3]),
        b'h' => (&[&[[-3, -5], [3, 5], [3, 1]], &[[3, 5], [0, 3]]], &[]),
        b'i' => (&[&[[-6, 0], [6, 0]], &[[-3, 3], [3, 3]], &[[-3, -3], [3, -3]]], &[]),
        b'j' => (&[&[[-6, 0], [6, 0]], &[[0, -6], [0, 6]]], &[3.5]),
        b'k' => (&[&[[-6, -2], [-5, 1], [-3, 3], [0, 4], [3, 3], [5, 1], [6, -2]]], &[]),
        b'n' => (&[&[[-4, -6], [4, 6]]], &[4.0]),
        b'r' => (&[], &[3.0, 5.0]),
        b't' => (&[&[[-1, 1], [-1, 5], [-6, -5], [0, -5], [5, 5], [5, 1]]], &[]),
        b'u' => (&[&[[-6, 0], [6, 0]]], &[]),
        // Material conditions and the projected zone are circled letters.
        _ => (&[], &[6.5]),
    };
    let unit = height / 10.0;
    canvas.enter(DAffine3::from_translation(DVec3::X * 7.0 * unit));
    for stroke in strokes {
        canvas.polyline(
            &stroke.iter().map(|&[x, y]| DVec3::new(x.into(), y.into(), 0.0) * unit).collect::<Vec<_>>(),
        );
    }
    for radius in radii.iter().map(|radius| radius * unit) {
        canvas.arc(DVec3::ZERO, DVec3::X * radius, DVec3::Y * radius, 0.0, std::f64::consts::TAU);
    }
    if radii == [6.5] {
        canvas.enter(DAffine3::from_translation(DVec3::new(-3.3, -3.5, 0.0) * unit));
        canvas.text(&char::from(letter.to_ascii_uppercase()).to_string(), 7.0 * unit);
    }
    14.0 * unit
}
