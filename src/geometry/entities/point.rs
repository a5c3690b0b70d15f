//! POINT, in the style of `$PDMODE` and `$PDSIZE`.

use std::f64::consts::TAU;

use glam::{DAffine3, DVec2, DVec3};

use crate::{
    document::entities::Point,
    geometry::{Canvas, Drawn, Form},
};

/// `$PDMODE` is one mark, plus any of the frames.
mod mode {
    pub const MARK: i64 = 7;
    pub const DOT: i64 = 0;
    pub const PLUS: i64 = 2;
    pub const CROSS: i64 = 3;
    pub const TICK: i64 = 4;
    pub const CIRCLE: i64 = 32;
    pub const SQUARE: i64 = 64;
}

pub(super) fn point(point: Point, canvas: &mut Canvas) -> Drawn {
    let (record, position) = (point.record(), point.position());
    canvas.set_continuous();
    if let Some(thickness) = record.thickness() {
        canvas.polyline(&[position, position + record.extrusion() * thickness]);
    }
    let (style, size) = (canvas.context.modes.point_marker, canvas.context.modes.point_size);
    // A dimension's block holds its definition points, which are handles for editing it.
    if canvas.pen.depth > 0 {
        return Ok(());
    }
    // Those of an exploded dimension ignore the style.
    let style = if record.layer().eq_ignore_ascii_case("defpoints") { mode::DOT } else { style };
    if style & mode::MARK == mode::DOT {
        canvas.lines(Form::Dots, &[position]);
    }
    if style == mode::DOT {
        return Ok(());
    }
    // Zero and below are percentages of the view, for which the block's size stands in.
    if size <= 0.0 {
        crate::document::Read::note(|| crate::document::Read::BLOCK_SIZE);
    }
    let size =
        if size > 0.0 { size } else { canvas.context.reach * if size < 0.0 { -size } else { 5.0 } / 400.0 };
    let turn = DAffine3::from_rotation_z(-point.marker_angle().to_radians());
    canvas.enter(
        DAffine3::from_translation(position)
            * record.ocs()
            * turn
            * DAffine3::from_scale(DVec3::splat(size / 2.0)),
    );
    let corners = [DVec2::ONE, DVec2::new(-1.0, 1.0), DVec2::NEG_ONE, DVec2::new(1.0, -1.0)];
    match style & mode::MARK {
        mode::PLUS => [DVec2::X, DVec2::Y].into_iter().for_each(|arm| canvas.line(-2.0 * arm, 2.0 * arm)),
        mode::CROSS => corners[..2].iter().for_each(|arm| canvas.line(-1.4 * arm, 1.4 * arm)),
        mode::TICK => canvas.line(DVec2::ZERO, DVec2::Y),
        _ => {}
    }
    if style & mode::CIRCLE != 0 {
        canvas.arc(DVec3::ZERO, DVec3::X, DVec3::Y, 0.0, TAU);
    }
    if style & mode::SQUARE != 0 {
        canvas.ring(&corners);
    }
    Ok(())
}
