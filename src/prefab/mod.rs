//! Compiles each block of a document once, into batches of geometry and its child INSERTs.
//! None of this needs Bevy.
//!
//! Coordinates stay in f64 until a batch stores them relative to its own origin. Each block has an
//! origin too, so that content far from (0, 0, 0) loses no precision in an f32 transform.

// Without Bevy, nothing reads what spawning needs.
#![cfg_attr(not(feature = "bevy"), allow(dead_code))]

mod batch;
mod bounds;
mod compile;
mod instance;
mod model;
mod source;
mod tables;

#[cfg(feature = "bevy")]
pub(crate) use batch::symbols::PatternedLines;
#[cfg(feature = "bevy")]
pub(crate) use batch::text::TextBoxes;
pub(crate) use batch::vertices::Vertices;
pub(crate) use batch::{Batch, BatchKind, Span};
pub use bounds::Bounds;
#[cfg(feature = "bevy")]
pub(crate) use compile::Scope;
pub(crate) use instance::{Instance, InstanceKind};
pub use model::Model;
pub(crate) use model::Prefab;
pub(crate) use source::Source;
#[cfg(feature = "bevy")]
pub(crate) use tables::materials::{DiffuseMap, MaterialDefinition};
pub(crate) use tables::{LinetypeDefinition, Tables};
