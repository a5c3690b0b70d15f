//! Compiles each block of a document once, into batches of geometry and its child INSERTs.
//! None of this needs Bevy.
//!
//! Coordinates stay in f64 until a batch stores them relative to its own origin. Each block has an
//! origin too, so that content far from (0, 0, 0) loses no precision in an f32 transform.

// Without Bevy, nothing reads what spawning needs.
#![cfg_attr(not(feature = "bevy"), allow(dead_code))]

mod batch;
mod batcher;
mod bounds;
mod box_mapping;
mod child;
mod children;
mod compile;
mod coplanar;
mod draw;
mod edges;
mod graph;
mod hull;
mod layers;
mod linetypes;
mod materials;
mod model;
mod order;
mod oversized;
mod scan;
mod smooth;
mod source;
mod strays;
mod surfaces;
mod symbols;
mod text;
mod translucent;
mod vertices;
mod viewport;

pub(crate) use batch::{Batch, Kind, Span};
pub use bounds::Bounds;
pub(crate) use child::{Child, ChildKind};
#[cfg(feature = "bevy")]
pub(crate) use compile::Scope;
pub(crate) use layers::{LinetypeDefinition, Tables};
#[cfg(feature = "bevy")]
pub(crate) use materials::{DiffuseMap, MaterialDefinition};
pub use model::Model;
pub(crate) use model::Prefab;
pub(crate) use source::Source;
#[cfg(feature = "bevy")]
pub(crate) use symbols::PatternedLines;
#[cfg(feature = "bevy")]
pub(crate) use text::TextBoxes;
pub(crate) use vertices::Vertices;
