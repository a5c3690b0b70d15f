//! TEXT, ATTRIB and ATTDEF.

use glam::{DAffine3, DVec2, DVec3};

use super::mtext;
use crate::{
    document::{Block, Record, Tags, entity_ocs},
    geometry::{
        Canvas, Drawn,
        text::{Lettering, decode, draw_letters, plain},
    },
};

/// How far descenders reach below the baseline, as a share of the cap height.
const DESCENT: f64 = 0.29;

/// What a TEXT, MTEXT, ATTRIB, ATTDEF or MULTILEADER says, without format codes.
pub fn plain_text(record: Record) -> Option<String> {
    match record.kind() {
        "MULTILEADER" | "MLEADER" => record.tags().before(302).text(304).map(plain),
        _ if record.multiline_tags().is_some() => Some(plain(&mtext::whole_text(record))),
        "TEXT" | "ATTRIB" | "ATTDEF" => {
            Some(decode(&record.raw_text()).into_iter().map(|(c, _)| c).collect())
        }
        _ => None,
    }
}

pub(super) fn text(record: Record, canvas: &mut Canvas) -> Drawn {
    draw_line(canvas, record.tags(), record.tags().text(1).unwrap_or(""), 73);
    Ok(())
}

pub(super) fn attribute(record: Record, canvas: &mut Canvas) -> Drawn {
    let flags = record.tags().flags(70);
    if record.kind() == "ATTDEF" && flags & 2 == 0 {
        // Outside a block, a definition shows its tag.
        if record.owner().and_then(Record::as_block).is_some_and(Block::is_layout) {
            draw_line(canvas, record.tags().before(101), record.tags().text(2).unwrap_or(""), 74);
        }
    } else if flags & 1 == 0 {
        attribute_value(canvas, record, &record.raw_text());
    }
    Ok(())
}

/// Draws a value in the place and style of an ATTRIB or ATTDEF.
pub(super) fn attribute_value(canvas: &mut Canvas, record: Record, value: &str) {
    canvas.scoped(|canvas| match record.multiline_tags() {
        Some(tags) => mtext::draw(canvas, tags, None, value, true),
        None => draw_line(canvas, record.tags().before(101), value, 74),
    });
}

fn draw_line(canvas: &mut Canvas, tags: Tags, text: &str, vertical_code: i16) {
    let letters = decode(text);
    let mut lettering = Lettering {
        width_factor: tags.real(41).filter(|&factor| factor != 0.0).unwrap_or(1.0),
        oblique: (tags.real(51).unwrap_or(0.0) + 180.0).rem_euclid(360.0) - 180.0,
        ..Lettering::of(canvas, tags)
    };
    let width: f64 = letters.iter().map(|&(c, _)| lettering.advance(canvas, c)).sum();
    let (horizontal, vertical) = (tags.flags(72), tags.flags(vertical_code));
    let start = tags.point(10).unwrap_or_default();
    let second = tags.point(11).unwrap_or(start);
    let (mut anchor, mut angle) = (start, tags.real(50).unwrap_or(0.0).to_radians());
    let mut shares = DVec2::ZERO;
    let baseline = (second - start).truncate();
    if matches!(horizontal, 3 | 5) {
        // Aligned text is scaled to span the two points, and fitted text is stretched.
        if baseline != DVec2::ZERO && width != 0.0 {
            let stretch = baseline.length() / width.abs();
            angle = baseline.to_angle();
            *(if horizontal == 3 { &mut lettering.height } else { &mut lettering.width_factor }) *= stretch;
        }
    } else if horizontal != 0 || vertical != 0 {
        anchor = second;
        shares.x = [0.0, 0.5, 1.0, 0.0, 0.5].get(horizontal as usize).copied().unwrap_or(0.0);
        shares.y = if horizontal == 4 {
            0.5
        } else {
            [0.0, -DESCENT, 0.5, 1.0].get(vertical as usize).copied().unwrap_or(0.0)
        };
    }
    let mirror = |flag| if tags.flags(71) & flag != 0 { -1.0 } else { 1.0 };
    let scale = DVec3::new(mirror(2), mirror(4), 1.0);
    let elevation = DVec3::Z * if anchor.z == 0.0 { tags.real(38).unwrap_or(0.0) } else { 0.0 };
    let placement = DAffine3::from_scale_rotation_translation(
        scale,
        glam::DQuat::from_rotation_z(angle),
        anchor + elevation,
    );
    canvas.enter(entity_ocs(tags) * placement);
    draw_letters(canvas, &letters, lettering, -shares * DVec2::new(width, lettering.height));
}
