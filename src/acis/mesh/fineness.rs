//! How finely a body is meshed.

use std::f64::consts::{FRAC_PI_4, PI};

use crate::Tolerance;

/// At the default tolerance, a small hole or fillet turns by this much from one segment to the next.
const DEFAULT_TURN: f64 = PI / 12.0;
const DEFAULT_SHARE: f64 = 0.001;

#[derive(Clone, Copy)]
pub(super) struct Fineness {
    tolerance: Tolerance,
    /// How far a triangle may be from its surface.
    pub deviation: f64,
    /// The largest angle that one step along a curve may turn through.
    pub turn: f64,
}

impl Fineness {
    /// For a body of this size, before a transform scales it by `scale`.
    pub fn new(tolerance: Tolerance, size: f64, scale: f64) -> Self {
        let tolerance = match tolerance {
            Tolerance::Absolute(distance) => Tolerance::Absolute(distance / scale),
            relative => relative,
        };
        let turn = match tolerance {
            Tolerance::Relative(share) => DEFAULT_TURN * (share.max(1e-7) / DEFAULT_SHARE).sqrt(),
            Tolerance::Absolute(_) => FRAC_PI_4,
        };
        Self { tolerance, deviation: tolerance.for_size(size), turn: turn.min(FRAC_PI_4) }
    }

    /// A body's size comes from its edges, but a face can be far larger, as a ball with a small hole is.
    pub fn for_face(self, size: f64) -> Self {
        Self { deviation: self.deviation.max(self.tolerance.for_size(size)), ..self }
    }

    /// How far one step may stray from its curve. On a dome, the errors along u and along v add up.
    pub fn sag(self) -> f64 {
        self.deviation / 2.0
    }

    /// How many steps, not rounded, an arc of this length and angle needs.
    pub fn steps(self, length: f64, angle: f64) -> f64 {
        (angle / self.turn).max((length * angle / (8.0 * self.sag())).sqrt())
    }

    /// How many steps an arc of a circle needs.
    pub fn arc_steps(self, radius: f64, angle: f64) -> usize {
        whole_steps(self.steps(radius * angle, angle))
    }
}

/// Rounds up, but not for a rounding error, so that equal arcs get equal steps.
pub(super) fn whole_steps(steps: f64) -> usize {
    ((steps - 1e-6).ceil() as usize).clamp(1, 1 << 30)
}
