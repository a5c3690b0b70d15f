//! SPLINE and HELIX.

use std::f64::consts::TAU;

use glam::DVec3;

use crate::{
    document::entities::{Helix, Spline},
    geometry::{Canvas, Drawn, nurbs::Nurbs},
};

/// For a helix that has no spline.
const SEGMENTS_PER_TURN: f64 = 64.0;

pub(super) fn spline(spline: Spline, canvas: &mut Canvas) -> Drawn {
    let nurbs = Nurbs {
        degree: spline.degree(),
        knots: spline.knots().collect(),
        control: spline.control_points().collect(),
        weights: spline.weights().collect(),
        fit: spline.fit_points().collect(),
        tangents: spline.end_derivatives(),
        spacing: spline.knot_spacing(),
        closed: spline.is_closed(),
    };
    let mut path = canvas.path();
    nurbs.flatten(&mut path, canvas)?;
    canvas.stroke(path);
    Ok(())
}

pub(super) fn helix(helix: Helix, canvas: &mut Canvas) -> Drawn {
    if let Some(stored) = helix.spline() {
        return spline(stored, canvas);
    }
    let (base, axis, turns) = (helix.axis_base(), helix.axis(), helix.turns());
    let x = (helix.start() - base).normalize_or(DVec3::X);
    let y = axis.cross(x) * if helix.is_right_handed() { 1.0 } else { -1.0 };
    let bottom_radius = helix.start().distance(base);
    let (top_radius, height) = (helix.top_radius().unwrap_or(bottom_radius), helix.turn_height() * turns);
    let steps = (turns * SEGMENTS_PER_TURN).ceil();
    if steps > canvas.room() as f64 {
        return Err(canvas.too_many_vertices());
    }
    let points = (0..=steps as usize).map(|step| {
        let share = step as f64 / steps;
        let (sin, cos) = (share * turns * TAU).sin_cos();
        let radius = bottom_radius + (top_radius - bottom_radius) * share;
        base + (x * cos + y * sin) * radius + axis * (height * share)
    });
    canvas.polyline(&points.collect::<Vec<_>>());
    Ok(())
}
