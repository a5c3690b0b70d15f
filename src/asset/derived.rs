//! Another form of a batch, which is made on demand: the edges of its surfaces, or the outlines of its text.

use std::sync::OnceLock;

use bevy::prelude::*;

use super::{deferred::Deferred, mesh::deferred_mesh};
use crate::{
    clip::{RayIndex, Topology},
    prefab::{Span, Vertices},
};

pub(crate) struct DerivedMesh {
    pub mesh: Deferred<Mesh>,
    pub spans: Vec<Span>,
    pub index: OnceLock<RayIndex>,
}

impl DerivedMesh {
    pub(super) fn new(vertices: Vertices, topology: Topology, spans: Vec<Span>) -> Box<Self> {
        Box::new(Self { mesh: deferred_mesh(vertices, topology), spans, index: OnceLock::new() })
    }
}
