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
    pub options: RootOptions,
    images: Arc<[Deferred<Image>]>,
    /// All libraries of one state of a drawing have the same.
    budget: Arc<VertexBudget>,
    /// Those of all its states have the same.
    family: Arc<()>,
}

/// The settings that a root can choose for itself.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct RootOptions {
    pub y_up: bool,
    pub scale_to_meters: bool,
    pub standard_materials: bool,
}

impl Library {
    pub(super) fn new(model: &Model, images: Arc<[Deferred<Image>]>) -> Self {
        let DxfSettings { y_up, scale_to_meters, standard_materials, limits, .. } = &model.inputs.settings;
        let tables = model.tables();
        Self {
            inputs: model.inputs.clone(),
            dashes: Arc::new(DashTable::new(&tables)),
            mesh_names: tables.layers.iter().map(|_| default()).collect(),
            tables,
            options: RootOptions {
                y_up: *y_up,
                scale_to_meters: *scale_to_meters,
                standard_materials: *standard_materials,
            },
            images,
            budget: Arc::new(VertexBudget::new(limits.total_vertices)),
            family: Arc::new(()),
        }
    }

    /// The same, for the model's tables as they are now.
    pub(super) fn with_tables_of(&self, model: &Model) -> Self {
        Self {
            budget: self.budget.clone(),
            family: self.family.clone(),
            ..Self::new(model, self.images.clone())
        }
    }

    /// That of the drawing's next state. `None` keeps the images.
    pub(super) fn followed_by(&self, model: &Model, images: Option<Arc<[Deferred<Image>]>>) -> Self {
        let has_same_tables = Arc::ptr_eq(&self.tables, &model.tables());
        Self {
            inputs: model.inputs.clone(),
            images: images.unwrap_or_else(|| self.images.clone()),
            budget: Arc::new(VertexBudget::new(model.inputs.settings.limits.total_vertices)),
            ..if has_same_tables { self.clone() } else { self.with_tables_of(model) }
        }
    }

    pub fn with_options(self: Arc<Self>, options: RootOptions) -> Arc<Self> {
        if options == self.options { self } else { Arc::new(Self { options, ..Self::clone(&self) }) }
    }

    /// Whether it is of the same drawing as another, and has all the layers of that.
    pub fn covers(&self, other: &Self) -> bool {
        self.drawing_address() == other.drawing_address()
            && self.tables.layers.len() >= other.tables.layers.len()
    }

    /// No library of another drawing has it while this one lives.
    pub fn drawing_address(&self) -> usize {
        Arc::as_ptr(&self.family).addr()
    }

    /// Whether both come from one reading of the drawing's files, so that their documents share most records.
    pub fn shares_records_with(&self, other: &Self) -> bool {
        let mut pairs = self.inputs.sources.0.iter().zip(&other.inputs.sources.0);
        pairs.all(|(own, other)| own.document.is_state_of(&other.document))
    }

    /// Bevy units for each drawing unit.
    pub fn unit_scale(&self) -> f64 {
        let meters = || self.inputs.sources.main().header().meters_per_unit();
        self.options.scale_to_meters.then(meters).flatten().unwrap_or(1.0)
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
