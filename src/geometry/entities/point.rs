//! POINT, in the style of `$PDMODE` and `$PDSIZE`.

use std::f64::consts::TAU;

use glam::{DAffine3, DVec2, DVec3};

use super::faces;
use crate::document::{Record, entity_ocs};
use crate::geometry::{Canvas, Drawn, Form};

pub(super) fn point(record: Record, canvas: &mut Canvas) -> Drawn {
    let tags = record.tags();
    let (position, ocs) = (tags.point(10).unwrap_or_default(), entity_ocs(tags));
    canvas.set_continuous();
    if let Some(thickness) = faces::thickness(tags) {
        canvas.polyline(&[position, position + ocs.z_axis * thickness]);
    }
    let (mode, size) = canvas.context.point_style;
    // A dimension's block holds its definition points, which are handles for editing it.
    if canvas.pen.depth > 0 {
        return Ok(());
    }
    // Those of an exploded dimension ignore the style.
    let mode = if record.layer().eq_ignore_ascii_case("defpoints") { 0 } else { mode };
    if mode & 7 == 0 {
        canvas.lines(Form::Dots, &[position]);
    }
    if mode == 0 {
        return Ok(());
    }
    // Zero and below are percentages of the view, for which the block's size stands in.
    let size =
        if size > 0.0 { size } else { canvas.context.reach * if size < 0.0 { -size } else { 5.0 } / 400.0 };
    let turn = DAffine3::from_rotation_z(-tags.real(50).unwrap_or(0.0).to_radians());
    canvas.enter(
        DAffine3::from_translation(position) * ocs * turn * DAffine3::from_scale(DVec3::splat(size / 2.0)),
    );
    let corners = [DVec2::ONE, DVec2::new(-1.0, 1.0), DVec2::NEG_ONE, DVec2::new(1.0, -1.0)];
    match mode & 7 {
        2 => [DVec2::X, DVec2::Y].into_iter().for_each(|arm| canvas.line(-2.0 * arm, 2.0 * arm)),
        3 => corners[..2].iter().for_each(|arm| canvas.line(-1.4 * arm, 1.4 * arm)),
        4 => canvas.line(DVec2::ZERO, DVec2::Y),
        _ => {}
    }
    if mode & 32 != 0 {
        canvas.arc(DVec3::ZERO, DVec3::X, DVec3::Y, 0.0, TAU);
    }
    if mode & 64 != 0 {
        canvas.ring(&corners);
    }
    Ok(())
}
