//! Tests that need no Bevy: `cargo test --no-default-features` runs them in seconds.

mod annotation;
mod clipping;
#[path = "../common/mod.rs"]
mod common;
mod drawn;
mod editing;
mod geometry;
mod lifecycle;
mod limits;
mod reading;
mod recovery;
mod saving;
