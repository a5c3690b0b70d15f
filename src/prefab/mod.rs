//! Compiles each block of a document into a prefab: batches of geometry, and the INSERTs that it holds.
//! None of this needs Bevy.
//!
//! A prefab owns its regions, and a region its batches, so one can be replaced while the others stay.
//!
//! Coordinates stay in f64 until a batch stores them relative to its region's origin. Each block has an
//! origin too, so that content far from (0, 0, 0) loses no precision in an f32 transform.

// Without Bevy, nothing reads what spawning needs.
#![cfg_attr(not(feature = "bevy"), allow(dead_code, unused_imports))]

pub(crate) mod appearance;
mod baked;
mod batch;
mod bounds;
mod compile;
mod compiled;
mod flatten;
mod inputs;
mod instance;
mod ledger;
mod model;
mod outlook;
mod region;
mod site;
mod source;
mod tables;
mod update;
pub(crate) mod walk;

pub(crate) use baked::{Geometry, Unbaked, Unbaker, bake};
#[cfg(feature = "rooms")]
pub(crate) use batch::raised::SolidFaces;
pub(crate) use batch::{
    Batch, BatchKind, Span, edges::EdgeKind, symbols::PatternedLines, text::TextBoxes, vertices::Vertices,
};
pub use bounds::Bounds;
pub(crate) use compiled::Prefab;
pub use flatten::PlacedBatch;
#[cfg(feature = "plot")]
pub(crate) use flatten::{Frame, Visit};
pub(crate) use inputs::{BackEnd, Inputs};
pub(crate) use instance::{Instance, InstanceKind};
pub use model::Model;
pub(crate) use region::{BatchId, BatchRef, Region};
pub(crate) use site::{Nesting, PlacedInstance, Site};
pub(crate) use source::{Picture, PrefabKey, Source, SourceId, Sources, Variant};
pub(crate) use tables::{
    LinetypeDefinition, Tables,
    materials::{DiffuseMap, MaterialDefinition},
};
