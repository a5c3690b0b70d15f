//! MTEXT: formatted paragraphs in a box.

mod layout;
mod parse;

use glam::{DAffine3, DMat3, DVec2, DVec3};
pub(super) use layout::{Columns, Paragraphs};
pub(super) use parse::plain;

use super::{Canvas, Drawn, Paint, text::Lettering};
use crate::document::{DxfColor, Record, Tag, Tags, entity_ocs};

pub(super) fn mtext(record: Record, canvas: &mut Canvas) -> Drawn {
    draw(canvas, record.tags().before(101), record.tags().starting_at(101), &record.raw_text());
    Ok(())
}

/// `embedded` holds the columns, from R2018. Earlier versions store each column as its own MTEXT.
pub(super) fn draw(canvas: &mut Canvas, tags: Tags, embedded: Tags, text: &str) {
    let ocs = entity_ocs(tags).matrix3;
    let angle = tags.real(50).unwrap_or(0.0).to_radians();
    let direction =
        tags.point(11).filter(|&x| x != DVec3::ZERO).unwrap_or(ocs * DVec2::from_angle(angle).extend(0.0));
    canvas.enter(text_frame(tags.point(10).unwrap_or_default(), direction, ocs.z_axis));

    let mut columns = Columns { width: tags.positive(41), ..Columns::default() };
    if embedded.flags(71) != 0 {
        let heights = embedded.all(46).map(Tag::real).chain(embedded.real(41)).collect();
        let (width, gutter) = (embedded.positive(44).or(columns.width), embedded.real(45).unwrap_or(0.0));
        columns = Columns { width, gutter, heights, count: usize::try_from(embedded.flags(72)).unwrap_or(0) };
    }
    let lettering = Lettering::of(canvas, tags);
    let spacing = (tags.positive(44).unwrap_or(1.0), tags.int(73) == Some(2));
    let paragraphs = Paragraphs::new(canvas, text, lettering, &columns, spacing, tags.int(71).unwrap_or(1));

    let flags = tags.flags(90);
    let margin = (tags.positive(45).unwrap_or(1.5) - 1.0) * lettering.height;
    if flags & 3 != 0 {
        let color = (flags & 2 == 0).then(|| DxfColor::from_codes(tags.int(63), tags.int(421)));
        backdrop(canvas, &paragraphs, margin, color);
    }
    if flags & 16 != 0 {
        canvas.ring(&paragraphs.corners(margin));
    }
    paragraphs.draw(canvas);
}

/// The coordinates of text that runs along `direction` in the plane with this normal.
pub(super) fn text_frame(origin: DVec3, direction: DVec3, normal: DVec3) -> DAffine3 {
    let z = normal.normalize_or(DVec3::Z);
    let y = z.cross(direction).normalize_or(z.any_orthonormal_vector());
    DAffine3::from_mat3_translation(DMat3::from_cols(y.cross(z), y, z), origin)
}

/// Fills the box behind text, with a colour or with the background.
pub(super) fn backdrop(canvas: &mut Canvas, paragraphs: &Paragraphs, margin: f64, color: Option<DxfColor>) {
    canvas.scoped(|canvas| {
        match color {
            Some(color) => canvas.set_color(color),
            None => canvas.pen.paint = Paint::Background,
        }
        canvas.convex(&paragraphs.corners(margin));
    });
}
