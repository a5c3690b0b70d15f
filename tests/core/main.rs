//! Tests that use nothing from Bevy.

mod acceptance;
mod annotation;
mod baked;
#[path = "../common/bodies.rs"]
mod bodies;
mod clipping;
#[path = "../common/mod.rs"]
mod common;
mod copying;
mod drawn;
#[cfg(feature = "dwg")]
mod dwg;
#[cfg(feature = "dwg")]
mod dwg_damage;
#[cfg(feature = "dwg")]
#[path = "../common/dwg.rs"]
mod dwg_files;
#[cfg(feature = "dwg")]
mod dwg_values;
mod dynamic;
#[path = "../../examples/common/dynamic_writer.rs"]
mod dynamic_writer;
mod editing;
mod extremes;
mod fonts;
mod foreign;
mod geography;
mod geometry;
mod lifecycle;
mod limits;
#[cfg(feature = "plot")]
#[path = "../common/paper.rs"]
mod paper;
#[cfg(feature = "plot")]
mod plotting;
mod reading;
mod recovery;
mod reshaping;
#[cfg(feature = "rooms")]
mod rooms;
mod saving;
#[path = "../common/sealing.rs"]
mod sealing;
#[path = "../common/shx.rs"]
mod shx;
mod snaps;
mod solids;
mod text;
mod transactions;
mod views;
mod walk;
