//! One repeat of a linetype, and where the repeats lie on a line.

use serde::{Deserialize, Serialize};

use crate::document::Linetype;

/// Further dashes join the last one. This many fill the largest texture that every GPU has.
const MOST_DASHES: usize = 1 << 22;
/// A line that falls short of a whole number of repeats by this share of one still gets that number.
const SLACK: f32 = 1e-4;

/// One repeat of a linetype. It starts and ends in the middle of the first dash, and positions in it
/// are shares of its length.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Pattern {
    /// Its length, or 0 for a continuous line.
    pub period: f32,
    /// Where each dash starts and ends, in order. The first starts at 0, and the last ends at 1.
    pub dashes: Vec<[f32; 2]>,
}

/// Where whole repeats of a pattern lie on a line. The rest of it, at both ends, is solid.
pub(crate) struct Repeats {
    pub start: f32,
    pub period: f32,
    pub count: f32,
}

impl Pattern {
    /// `None` for a linetype that is continuous.
    pub fn new(linetype: Linetype, scale: f64) -> Option<Self> {
        let has_symbols = linetype.elements().any(|element| element.symbol().is_some());
        let has_dashes_and_gaps =
            linetype.pattern().any(|length| length < 0.0) && linetype.pattern().any(|length| length >= 0.0);
        let length: f64 = linetype.pattern().map(f64::abs).sum();
        let period = (length * scale) as f32;
        if !(has_symbols || has_dashes_and_gaps) || !period.is_normal() || period > 1e30 {
            return None;
        }
        let first = linetype.pattern().position(|element| element >= 0.0);
        let half = first.and_then(|first| linetype.pattern().nth(first)).unwrap_or(0.0) / 2.0;
        let next = first.map_or(0, |first| first + 1);
        let others = linetype.pattern().skip(next).chain(linetype.pattern().take(first.unwrap_or(0)));
        let (mut dashes, mut at) = (Vec::<[f32; 2]>::new(), 0.0);
        for element in [half].into_iter().chain(others).chain([half]) {
            let [start, end] = [at, at + element.abs()].map(|distance| (distance / length) as f32);
            at += element.abs();
            let is_full = dashes.len() == MOST_DASHES;
            match dashes.last_mut() {
                _ if element < 0.0 => {}
                Some(last) if last[1] == start || is_full => last[1] = end,
                _ => dashes.push([start, end]),
            }
        }
        Some(Self { period, dashes })
    }

    /// How far into a linetype's own sequence of elements its pattern starts.
    pub(super) fn start_within(linetype: Linetype) -> f64 {
        let gaps: f64 = linetype.pattern().take_while(|&element| element < 0.0).map(f64::abs).sum();
        gaps + linetype.pattern().find(|&element| element >= 0.0).unwrap_or(0.0) / 2.0
    }
}

impl Repeats {
    /// An open line has as many as fit, centred. A closed one, whose `length` is negative, stretches them
    /// to meet. `dashes.wgsl` does the same.
    pub fn on_line(length: f32, period: f32) -> Self {
        let fitting = length.abs() / period;
        let count = (fitting + SLACK).floor();
        if length < 0.0 && count >= 1.0 {
            let count = fitting.round();
            return Self { start: 0.0, period: length.abs() / count, count };
        }
        Self { start: (length.abs() - count * period) / 2.0, period, count }
    }
}
