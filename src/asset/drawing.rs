//! A compiled drawing, which every entity spawned from it shares.

use std::sync::{Arc, OnceLock};

use bevy::prelude::*;

use super::{
    deferred::Deferred,
    derived::DerivedMesh,
    label::DxfLabel,
    linetypes::{Linetypes, ScaledLinetype, SymbolMeshes},
    mesh::deferred_mesh,
    names::shared_name,
    text::TextTables,
    vertex_budget::VertexBudget,
};
use crate::{
    DxfSettings, Warning, WarningKind,
    clip::{Primitives, RayIndex, Runs, Solid, Topology},
    document::{Block, Document},
    geometry::Fonts,
    prefab::{Batch, BatchKind, Model, Scope, Vertices},
};

pub(crate) struct Drawing {
    /// Its batches have given their vertices to `meshes`.
    pub model: Model,
    /// `None` for a batch that shows the unit square.
    meshes: Vec<Option<Deferred<Mesh>>>,
    /// For each batch. Most of a plan's thousands never need any.
    on_demand: Vec<OnceLock<Box<OnDemand>>>,
    pub images: Arc<[Deferred<Image>]>,
    /// The prefabs that become labelled assets. Only a drawing from the loader has any.
    pub(super) labels: Vec<(DxfLabel, usize)>,
    pub linetypes: Linetypes,
    pub text: TextTables,
    budget: VertexBudget,
    /// For each of the model's `child_names`, which have moved here.
    pub names: Vec<Name>,
    /// For each layer and each kind of batch.
    mesh_names: Vec<[OnceLock<Name>; BatchKind::COUNT]>,
    /// Bevy units for each drawing unit.
    pub unit_scale: f64,
    pub settings: DxfSettings,
    fonts: Fonts,
    /// The drawing of the blocks that this one leaves out. `None` within, if they are over a limit.
    remainder: OnceLock<Option<Arc<Drawing>>>,
}

/// What is made from the mesh of a batch when it is first needed.
#[derive(Default)]
struct OnDemand {
    index: OnceLock<RayIndex>,
    /// The boxes that its cuts test.
    runs: OnceLock<Runs>,
    /// The solids that caps close.
    solids: OnceLock<Box<[Solid]>>,
    /// Without and with isolines.
    edges: [OnceLock<Box<DerivedMesh>>; 2],
}

impl Drawing {
    /// The blocks that the model of a new drawing needs. Without their tags, none can be left for later.
    pub fn first_scope(settings: &DxfSettings) -> Scope {
        if settings.keep_tags && !settings.load_dimension_blocks { Scope::Usual } else { Scope::All }
    }

    pub fn new(
        mut model: Model,
        images: Arc<[Deferred<Image>]>,
        settings: &DxfSettings,
        fonts: &Fonts,
    ) -> Self {
        let take_mesh = |batch: &mut Batch| {
            let vertices = match &batch.text {
                Some(text) if text.from_unit_square.is_some() => return None,
                Some(text) => text.vertices(),
                None => std::mem::take(&mut batch.vertices),
            };
            Some(deferred_mesh(vertices, batch.kind.topology()))
        };
        let meshes: Vec<_> = model.batches.iter_mut().map(take_mesh).collect();
        let meters = model.sources[0].document.header().meters_per_unit();
        Self {
            on_demand: meshes.iter().map(|_| OnceLock::new()).collect(),
            meshes,
            linetypes: Linetypes::new(&model),
            text: TextTables::new(&model),
            budget: VertexBudget::new(settings.limits.total_vertices),
            images,
            labels: Vec::new(),
            names: model.child_names.drain(..).map(shared_name).collect(),
            mesh_names: model.tables.layers.iter().map(|_| Default::default()).collect(),
            unit_scale: meters.filter(|_| settings.scale_to_meters).unwrap_or(1.0),
            settings: settings.clone(),
            fonts: fonts.clone(),
            remainder: OnceLock::new(),
            model,
        }
    }

    /// The drawing that has a prefab's content. Prefabs have the same numbers in both.
    pub fn holder_of(self: &Arc<Self>, prefab: usize) -> &Arc<Self> {
        if self.model.prefabs[prefab].is_drawn {
            return self;
        }
        self.remainder.get_or_init(|| self.draw_remainder()).as_ref().unwrap_or(self)
    }

    /// The dimensions have given the warnings of their blocks already.
    fn draw_remainder(&self) -> Option<Arc<Self>> {
        let (Model { sources, registry, .. }, settings) =
            (&self.model, self.settings.clone().with_strict(false));
        let model =
            Model::compile(sources.clone(), default(), Scope::SeldomUsed, &settings, registry, &self.fonts)
                .inspect_err(|error| warn!("the blocks of dimensions are empty by themselves: {error}"));
        Some(Arc::new(Self::new(model.ok()?, self.images.clone(), &self.settings, &self.fonts)))
    }

    pub fn document(&self) -> &Document {
        &self.model.sources[0].document
    }

    #[inline]
    pub fn mesh(&self, batch: u32) -> &Deferred<Mesh> {
        self.meshes[batch as usize].as_ref().unwrap_or(&self.text.unit_square)
    }

    pub fn mesh_name(&self, layer: u32, kind: BatchKind) -> &Name {
        self.mesh_names[layer as usize][kind as usize].get_or_init(|| {
            let content = match kind {
                BatchKind::Dots => "points",
                BatchKind::Lines => "lines",
                BatchKind::Fill => "fills",
                BatchKind::Surface => "faces",
                BatchKind::Text | BatchKind::StrokedText => "text",
            };
            shared_name(format!("{} {content}", self.model.tables.layers[layer as usize].name))
        })
    }

    fn on_demand(&self, batch: u32) -> &OnDemand {
        self.on_demand[batch as usize].get_or_init(Box::default)
    }

    /// The place for the spatial index of a batch.
    pub fn index(&self, batch: u32) -> &OnceLock<RayIndex> {
        &self.on_demand(batch).index
    }

    /// Makes the runs of a batch from the geometry of its mesh, unless that has been done.
    pub fn runs(&self, batch: u32, geometry: Primitives) -> &Runs {
        self.on_demand(batch).runs.get_or_init(|| Runs::new(geometry))
    }

    /// Finds the solids of a batch in the geometry of its mesh, unless that has been done.
    pub fn solids(&self, batch: u32, surface: Primitives) -> &[Solid] {
        self.on_demand(batch).solids.get_or_init(|| self.model.batches[batch as usize].solids(surface).into())
    }

    /// The edges of a batch, if they have been made.
    pub fn edges(&self, batch: u32, with_isolines: bool) -> Option<&DerivedMesh> {
        self.on_demand[batch as usize].get()?.edges[usize::from(with_isolines)].get().map(Box::as_ref)
    }

    /// Makes the edges of a batch from the geometry of its mesh, unless that has been done.
    pub fn make_edges(&self, batch: u32, with_isolines: bool, surface: Primitives) -> &DerivedMesh {
        self.on_demand(batch).edges[usize::from(with_isolines)].get_or_init(|| {
            let lines = self.model.batches[batch as usize].edge_lines(surface, with_isolines);
            let count = lines.positions.len();
            // Edges lie in no known plane.
            let (normals, indices) = (vec![[0.0; 3]; count], (0..count as u32).collect());
            let vertices = Vertices { positions: lines.positions, normals, indices, ..default() };
            DerivedMesh::new(vertices, Topology::Lines, lines.spans)
        })
    }

    /// Makes the outlines of a batch of text, unless that has been done. `None` if they are over the limit.
    pub fn make_outlines(&self, batch: u32) -> Option<&DerivedMesh> {
        self.text.make_outlines(batch, &self.model, &self.budget)
    }

    /// The text and shapes of a linetype along the lines of a batch.
    pub fn symbols(&self, batch: u32, linetype: ScaledLinetype, meshes: &mut Assets<Mesh>) -> SymbolMeshes {
        let lines = self.mesh(batch).handle(meshes).id();
        self.linetypes.symbols((&self.model, &self.budget), (lines, linetype), meshes)
    }

    /// The prefab for a label.
    pub fn find(&self, label: &DxfLabel) -> Option<usize> {
        let document = self.document();
        let block = match label {
            DxfLabel::Model => document.model_space(),
            DxfLabel::Block(name) => document.block(name)?,
            DxfLabel::Layout(name) => document
                .layouts()
                .into_iter()
                .find(|layout| layout.name().to_lowercase() == name.to_lowercase())?
                .block(),
        };
        Some(self.model.prefab_of(0, block))
    }
}

/// Every label that becomes an asset, with its prefab. Layouts and named blocks past the limit get a warning.
pub(super) fn labels(model: &Model, limit: u64) -> (Vec<(DxfLabel, usize)>, Vec<Warning>) {
    let document = &model.sources[0].document;
    let layouts = document.layouts().into_iter().map(|layout| {
        (if layout.is_model() { DxfLabel::Model } else { DxfLabel::layout(layout.name()) }, layout.block())
    });
    let has_its_name =
        |block: &Block| document.block(block.name()).is_some_and(|named| named.handle() == block.handle());
    let mut blocks: Vec<_> =
        document.table::<Block>().filter(|block| !block.is_layout()).filter(has_its_name).collect();
    let is_anonymous = |block: &Block| block.name().starts_with('*');
    blocks.sort_by_cached_key(is_anonymous);
    let limit = usize::try_from(limit).unwrap_or(usize::MAX);
    let over = |block: Block, what: &str| {
        let message = format!(
            "it and later {what} are over `limits.labeled_blocks` ({limit}); spawn them with a `DxfLabel` component"
        );
        block.record().warning(WarningKind::Limit, message)
    };
    let of_layouts = layouts.clone().nth(limit.max(1)).map(|(_, block)| over(block, "layouts"));
    let of_blocks =
        blocks.get(limit).filter(|block| !is_anonymous(block)).map(|&block| over(block, "blocks"));
    let blocks = blocks.into_iter().map(|block| (DxfLabel::block(block.name()), block));
    let all = layouts.take(limit.max(1)).chain(blocks.take(limit));
    let labels = all.map(|(label, block)| (label, model.prefab_of(0, block))).collect();
    (labels, of_layouts.into_iter().chain(of_blocks).collect())
}

/// The only content of a labelled `WorldAsset`. The plugin expands
/// it with typed bundles, which is several times faster than spawning a whole hierarchy by reflection.
#[derive(Component, Reflect, Clone)]
#[reflect(opaque, Component, Clone)]
#[type_path = "bevy_dxf::asset::drawing"]
pub(crate) struct DxfPrefab {
    pub drawing: Arc<Drawing>,
    pub prefab: usize,
}
