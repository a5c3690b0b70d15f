//! ARCALIGNEDTEXT.

use std::f64::consts::FRAC_PI_2;

use glam::{DAffine3, DQuat, DVec2};

use crate::{
    document::{
        entities::{ArcAlignment, ArcText},
        sweep,
    },
    geometry::{
        Canvas, DrawError, Drawn,
        text::{Lettering, Run},
    },
};

pub(super) fn arc_text(text: ArcText, canvas: &mut Canvas) -> Drawn {
    let lettering = Lettering {
        width_factor: text.width_factor(),
        ..Lettering::new(canvas, text.style(), text.height())
    };
    let mut letters = Run::of_each_letter(canvas, text.value(), lettering);
    if text.is_reversed() {
        letters.reverse();
    }
    // Letters that face the arc have their height between it and their baseline.
    let clearance =
        text.offset() + if text.is_inside() == text.faces_inward() { 0.0 } else { lettering.height };
    let radius = text.radius() + if text.is_inside() { -clearance } else { clearance };
    if radius <= 0.0 {
        return Err(DrawError::invalid("its arc leaves no room for its text"));
    }
    let (start, end) = (text.start_angle().to_radians(), text.end_angle().to_radians());
    let gaps = letters.len().saturating_sub(1) as f64;
    let width = letters.iter().map(|letter| letter.width).sum::<f64>() + gaps * text.letter_spacing();
    let spare = sweep(start, end) * radius - text.left_margin() - text.right_margin() - width;
    let (indent, extra_spacing) = match text.alignment() {
        ArcAlignment::Fit if gaps > 0.0 => (0.0, spare / gaps),
        ArcAlignment::Left => (0.0, 0.0),
        ArcAlignment::Right => (spare, 0.0),
        _ => (spare / 2.0, 0.0),
    };
    // Text that faces outward is read clockwise.
    let (first_angle, way) = if text.faces_inward() { (start, 1.0) } else { (end, -1.0) };
    canvas.enter(text.record().ocs() * DAffine3::from_translation(text.center()));
    let mut along = text.left_margin() + indent;
    for letter in letters {
        let angle = first_angle + way * (along + letter.width / 2.0) / radius;
        let foot = (DVec2::from_angle(angle) * radius).extend(0.0);
        let place =
            DAffine3::from_rotation_translation(DQuat::from_rotation_z(angle + way * FRAC_PI_2), foot);
        canvas.transformed(place, |canvas| letter.draw(canvas, DVec2::NEG_X * letter.width / 2.0));
        along += letter.width + text.letter_spacing() + extra_spacing;
    }
    Ok(())
}
