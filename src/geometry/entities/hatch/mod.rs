//! HATCH and MPOLYGON.

mod boundary;
mod chain;
mod pattern;
mod text_boxes;

use glam::{DAffine3, DVec2};

use crate::{
    document::entities::{Hatch, HatchFill, HatchGradient},
    geometry::{Canvas, Drawn, Gradient, Paint, fill},
};

pub(super) fn hatch(hatch: Hatch, canvas: &mut Canvas) -> Drawn {
    canvas.enter(hatch.record().ocs() * DAffine3::from_translation(hatch.origin()));
    canvas.set_continuous();
    let rings = boundary::rings(hatch, canvas)?;
    if rings.is_empty() {
        return Ok(());
    }
    let filled = canvas.scoped(|canvas| {
        if canvas.context.modes.hides_fills { Ok(()) } else { draw_fill(hatch, &rings, canvas) }
    });
    if let Err(error) = &filled {
        canvas.note(error.kind, format!("{error}; its boundary is drawn instead"));
    }
    if hatch.is_polygon() || filled.is_err() {
        rings.iter().for_each(|ring| canvas.ring(ring));
    }
    Ok(())
}

/// Fills it in one colour, whatever its pattern.
pub(in crate::geometry) fn fill_hatch(hatch: Hatch, canvas: &mut Canvas) -> Drawn {
    canvas.enter(hatch.record().ocs() * DAffine3::from_translation(hatch.origin()));
    let rings = boundary::rings(hatch, canvas)?;
    canvas.fill(&rings)
}

/// Draws only its loops.
#[cfg(feature = "rooms")]
pub(in crate::geometry) fn outline_hatch(hatch: Hatch, canvas: &mut Canvas) -> Drawn {
    canvas.enter(hatch.record().ocs() * DAffine3::from_translation(hatch.origin()));
    canvas.set_continuous();
    boundary::rings(hatch, canvas)?.iter().for_each(|ring| canvas.ring(ring));
    Ok(())
}

fn draw_fill(hatch: Hatch, rings: &[Vec<DVec2>], canvas: &mut Canvas) -> Drawn {
    if let Some(color) = hatch.fill_color() {
        canvas.set_color(color);
    }
    let pattern = match hatch.fill() {
        HatchFill::Solid => return canvas.fill(rings),
        HatchFill::Gradient(gradient) => return draw_gradient(gradient, rings, canvas),
        HatchFill::Pattern(pattern) => pattern,
    };
    if let Some(color) = hatch.background_color() {
        canvas.scoped(|canvas| {
            canvas.set_color(color);
            canvas.fill(rings)
        })?;
    }
    let is_unfilled = hatch.is_polygon() && pattern.lines().next().is_none();
    if is_unfilled {
        return Ok(());
    }
    let context = canvas.scale_context_of(hatch.record());
    match context.and_then(|context| context.hatch_pattern()) {
        Some(of_scale) => pattern::draw(of_scale, 1.0, rings, canvas),
        None => pattern::draw(pattern, context.map_or(1.0, |context| context.factor), rings, canvas),
    }
}

fn draw_gradient(gradient: HatchGradient, rings: &[Vec<DVec2>], canvas: &mut Canvas) -> Drawn {
    let turn = DVec2::from_angle(-gradient.angle());
    let (min, max) =
        fill::bounds(&rings.iter().flatten().map(|&point| turn.rotate(point)).collect::<Vec<_>>());
    let shift = DVec2::new(0.5, -0.5) * gradient.shift();
    let uv = |point| (turn.rotate(point) - min) / (max - min) * 2.0 - 1.0 + shift;
    canvas.painted(
        Paint::Gradient(Gradient { shape: gradient.shape(), colors: gradient.colors() }),
        rings,
        uv,
    )
}
