//! The text of a generated dimension, and where it goes.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::{DAffine3, DVec2, DVec3};

use crate::{
    document::entities::{Attachment, Dimension},
    geometry::{
        Canvas,
        entities::dim_style::lettering,
        text::{Layout, Paragraphs, text_frame},
    },
};

pub(super) struct Label {
    paragraphs: Paragraphs,
    /// What follows `\X`, and how far its centre is below that of the rest.
    below_line: Option<(Paragraphs, f64)>,
    gap: f64,
    is_framed: bool,
    pub center: DVec2,
    pub direction: DVec2,
}

impl Label {
    /// For a dimension line that passes `on_line` in the direction `along`.
    pub fn new(
        dimension: Dimension,
        measurement: &str,
        on_line: DVec2,
        along: DVec2,
        canvas: &Canvas,
    ) -> Self {
        let variables = dimension.variables();
        let (is_above, gap) = (variables.text_above_line(), variables.text_gap().abs());
        let text = match dimension.text() {
            "" => measurement.into(),
            text => text.replacen("<>", measurement, 1),
        };
        let lay_out = |text: &str| {
            Paragraphs::new(
                canvas,
                text.trim(),
                lettering(variables, canvas),
                &Layout::new(Attachment::MiddleCenter),
            )
        };
        let (paragraphs, lower) = match text.split_once("\\X").filter(|_| is_above) {
            Some((upper, lower)) => (lay_out(upper), Some(lay_out(lower))),
            None => (lay_out(&text), None),
        };
        let direction = match dimension.text_rotation() {
            Some(angle) => DVec2::from_angle(angle.to_radians()),
            None if variables.text_is_horizontal() && !is_above => DVec2::X,
            None => readable(along),
        };
        let rise = if is_above { paragraphs.size.y / 2.0 + gap } else { 0.0 };
        let mut center = dimension.text_midpoint().unwrap_or(on_line + direction.perp() * rise);
        // Programs disagree on which point of split text they store, so only its place along the line counts.
        let below_line = lower.map(|lower| {
            center = on_line + direction * (center - on_line).dot(direction) + direction.perp() * rise;
            let drop = rise + gap + lower.size.y / 2.0;
            (lower, drop)
        });
        Self { paragraphs, below_line, gap, is_framed: variables.text_gap() < 0.0, center, direction }
    }

    /// Puts it in line with a leader that ends here.
    pub fn place_after(&mut self, end: DVec2, along: DVec2) {
        self.direction = readable(along);
        self.center = end + along * (self.paragraphs.size.x / 2.0 + self.gap);
    }

    /// The shares of a segment between which the text is in its way.
    pub fn covers(&self, start: DVec2, end: DVec2) -> Option<(f64, f64)> {
        let half = self.paragraphs.size / 2.0 + self.gap * DVec2::new(1.0, 0.5);
        let local = |point: DVec2| (self.direction * DVec2::new(1.0, -1.0)).rotate(point - self.center);
        let (from, along) = (local(start), local(end) - local(start));
        let (near, far) = ((-half - from) / along, (half - from) / along);
        let (enter, leave) = (near.min(far).max_element().max(0.0), near.max(far).min_element().min(1.0));
        (enter < leave && self.paragraphs.size.x > 0.0).then_some((enter, leave))
    }

    pub fn draw(&self, canvas: &mut Canvas) {
        canvas.transformed(
            text_frame(self.center.extend(0.0), self.direction.extend(0.0), DVec3::Z),
            |canvas| {
                self.paragraphs.draw(canvas);
                if self.is_framed {
                    self.paragraphs.draw_frame(canvas, self.gap);
                }
                if let Some((lower, drop)) = &self.below_line {
                    canvas.enter(DAffine3::from_translation(DVec3::NEG_Y * drop));
                    lower.draw(canvas);
                }
            },
        );
    }
}

/// The direction, reversed if text along it would be upside down.
fn readable(direction: DVec2) -> DVec2 {
    if (direction.to_angle() + FRAC_PI_2 - 1e-6).rem_euclid(TAU) < PI { direction } else { -direction }
}
