//! Tests that use nothing from Bevy.

mod acceptance;
mod annotation;
#[path = "../common/bodies.rs"]
mod bodies;
mod clipping;
#[path = "../common/mod.rs"]
mod common;
mod copying;
mod drawn;
mod editing;
mod geometry;
mod lifecycle;
mod limits;
mod reading;
mod recovery;
mod saving;
mod solids;
mod views;
