//! Linetypes: their dashes, the text and shapes between those, and how they are fitted to a line.
//!
//! A block's lines are drawn once, whole, and take their linetype from each placement. So a line only
//! records how far along it each point is, and the pattern is applied when it is shown.

// Without Bevy, nothing shows a pattern.
#![cfg_attr(not(feature = "bevy"), allow(dead_code))]

mod pattern;
mod standard_shapes;
mod symbols;

pub(crate) use pattern::Pattern;
#[cfg(feature = "plot")]
pub(crate) use pattern::Repeats;
pub(crate) use symbols::{PatternedSegment, Symbol, symbols_of};
