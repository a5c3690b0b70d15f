//! What the entities that are spawned from a drawing share.

use std::sync::{Arc, OnceLock};

use bevy::prelude::*;

use super::{deferred::Deferred, linetypes::DashTable, vertex_budget::VertexBudget};
use crate::{
    DxfSettings,
    document::{Document, Id, Record},
    geometry::{ImageId, LayerId},
    prefab::{BatchKind, Inputs, Model, SourceId, Tables},
};

/// The documents, tables and pictures that a prefab's ids refer to. It holds no geometry.
#[derive(Clone)]
pub(crate) struct Library {
    pub inputs: Arc<Inputs>,
    pub tables: Arc<Tables>,
    pub dashes: Arc<DashTable>,
    /// For each layer and each kind of batch.
    mesh_names: Arc<[[OnceLock<Name>; BatchKind::COUNT]]>,
    /// Bevy units for each drawing unit.
    pub unit_scale: f64,
    images: Arc<[Deferred<Image>]>,
    /// All libraries of one drawing have the same.
    budget: Arc<VertexBudget>,
}

impl Library {
    pub(super) fn new(model: &Model, images: Arc<[Deferred<Image>]>) -> Self {
        let Inputs { sources, settings, .. } = &*model.inputs;
        let tables = model.tables();
        let meters = sources.main().header().meters_per_unit();
        Self {
            inputs: model.inputs.clone(),
            dashes: Arc::new(DashTable::new(&tables)),
            mesh_names: tables.layers.iter().map(|_| default()).collect(),
            tables,
            unit_scale: meters.filter(|_| settings.scale_to_meters).unwrap_or(1.0),
            images,
            budget: Arc::new(VertexBudget::new(settings.limits.total_vertices)),
        }
    }

    /// The same, for the model's tables as they are now.
    pub(super) fn with_tables_of(&self, model: &Model) -> Self {
        Self { budget: self.budget.clone(), ..Self::new(model, self.images.clone()) }
    }

    /// Whether it has all that the ids of another refer to.
    pub fn covers(&self, other: &Self) -> bool {
        self.drawing_address() == other.drawing_address() && self.tables.count() >= other.tables.count()
    }

    /// No library of another drawing has it while this one lives.
    pub fn drawing_address(&self) -> usize {
        Arc::as_ptr(&self.budget).addr()
    }

    pub fn settings(&self) -> &DxfSettings {
        &self.inputs.settings
    }

    pub fn document(&self, source: SourceId) -> &Document {
        &self.inputs.sources[source].document
    }

    pub fn record(&self, source: SourceId, id: Id) -> Record<'_> {
        self.inputs.sources.record(source, id)
    }

    pub fn layer_name(&self, layer: LayerId) -> &str {
        &self.tables.layers[layer].name
    }

    pub fn image(&self, image: ImageId, images: &mut Assets<Image>) -> Handle<Image> {
        self.images[image].handle(images).clone()
    }

    pub(super) fn budget(&self) -> &VertexBudget {
        &self.budget
    }

    pub fn mesh_name(&self, layer: LayerId, kind: BatchKind) -> &Name {
        self.mesh_names[layer][kind as usize].get_or_init(|| {
            let content = match kind {
                BatchKind::Dots => "points",
                BatchKind::Lines => "lines",
                BatchKind::Fill => "fills",
                BatchKind::Surface => "faces",
                BatchKind::Text | BatchKind::StrokedText => "text",
            };
            Name::new(format!("{} {content}", self.layer_name(layer)))
        })
    }
}
