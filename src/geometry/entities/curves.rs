//! LINE, CIRCLE, ARC, ELLIPSE, XLINE and RAY.

use std::f64::consts::TAU;

use glam::DVec3;

use super::thickness::extrude;
use crate::{
    document::{
        entities::{Arc, Circle, Ellipse, EndlessLine, Line},
        sweep,
    },
    geometry::{Canvas, DrawError, Drawn, Form},
};

pub(super) fn line(line: Line, canvas: &mut Canvas) -> Drawn {
    let ends = [line.start(), line.end()];
    canvas.polyline(&ends);
    // Stippling is made of such lines. A GPU draws nothing for one, unless it has a lineweight.
    if ends[0] == ends[1] && line.has_end() {
        canvas.lines(Form::Dots, &ends[..1]);
    }
    if let Some(thickness) = line.record().thickness() {
        extrude(canvas, &ends, line.record().extrusion() * thickness, false);
    }
    Ok(())
}

pub(super) fn circle(circle: Circle, canvas: &mut Canvas) -> Drawn {
    part_of_circle(circle, 0.0, TAU, true, canvas)
}

pub(super) fn arc(arc: Arc, canvas: &mut Canvas) -> Drawn {
    let (start, end) = (arc.start_angle().to_radians(), arc.end_angle().to_radians());
    part_of_circle(arc.circle(), start, sweep(start, end), false, canvas)
}

fn part_of_circle(circle: Circle, start: f64, sweep: f64, has_lids: bool, canvas: &mut Canvas) -> Drawn {
    if !circle.has_radius() {
        return Err(DrawError::invalid("it has no radius"));
    }
    let (center, radius) = (circle.center(), circle.radius().abs());
    let (x, y) = (DVec3::X * radius, DVec3::Y * radius);
    canvas.enter(circle.record().ocs());
    canvas.arc(center, x, y, start, sweep);
    if let Some(thickness) = circle.record().thickness() {
        let mut outline = canvas.outline();
        outline.arc(center, x, y, start, sweep);
        extrude(canvas, &outline.points, DVec3::Z * thickness, has_lids);
    }
    Ok(())
}

pub(super) fn ellipse(ellipse: Ellipse, canvas: &mut Canvas) -> Drawn {
    if !ellipse.has_major_axis() {
        return Err(DrawError::invalid("it has no major axis"));
    }
    let (start, end) = (ellipse.start_parameter(), ellipse.end_parameter());
    canvas.arc(ellipse.center(), ellipse.major_axis(), ellipse.minor_axis(), start, sweep(start, end));
    Ok(())
}

pub(super) fn endless_line(line: EndlessLine, goes_both_ways: bool, canvas: &mut Canvas) -> Drawn {
    let direction = line.direction().ok_or_else(|| DrawError::invalid("it has no direction"))?;
    draw_endless(canvas, line.base_point(), direction, goes_both_ways);
    Ok(())
}

/// Drawn long enough to leave any view of the block.
pub(super) fn draw_endless(canvas: &mut Canvas, base: DVec3, direction: DVec3, goes_both_ways: bool) {
    let far = direction * canvas.context.reach * 100.0;
    let points = [base - far, base, base + far];
    canvas.pen.unbounded = true;
    canvas.polyline(if goes_both_ways { &points } else { &points[1..] });
}
