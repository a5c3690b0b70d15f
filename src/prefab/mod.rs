//! Compiles each block of a document once, into batches of geometry and its child INSERTs.
//! None of this needs Bevy.
//!
//! Coordinates stay in f64 until a batch stores them relative to its own origin. Each block has an
//! origin too, so that content far from (0, 0, 0) loses no precision in an f32 transform.

// Without Bevy, nothing reads what spawning needs.
#![cfg_attr(not(feature = "bevy"), allow(dead_code))]

mod batch;
mod box_mapping;
mod child;
mod draw;
mod edges;
mod graph;
mod layers;
mod materials;
mod order;
mod scan;
mod smooth;
mod surfaces;
mod translucent;
mod viewport;

use std::{ops::Range, sync::Arc};

pub(crate) use batch::{Batch, Kind, Span, Vertices};
pub(crate) use child::{Child, ChildKind};
#[cfg(feature = "shapes")]
pub(crate) use draw::sketch_alone;
use foldhash::HashMap;
use glam::{DAffine3, DVec3};
pub(crate) use layers::Tables;
#[cfg(feature = "bevy")]
pub(crate) use materials::{DiffuseMap, MaterialDefinition};

use crate::{
    DxfError, DxfSettings, Warning,
    clip::Primitives,
    document::{Block, Document, Id, Record},
    geometry::{Fonts, Registry},
    warning::Warnings,
};

/// An axis-aligned box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The lowest corner.
    pub min: DVec3,
    /// The highest corner.
    pub max: DVec3,
}

impl Bounds {
    pub(crate) const EMPTY: Self = Self { min: DVec3::MAX, max: DVec3::MIN };

    /// The middle of the box.
    pub fn center(self) -> DVec3 {
        self.min.midpoint(self.max)
    }

    /// Its length along each axis.
    pub fn size(self) -> DVec3 {
        (self.max - self.min).max(DVec3::ZERO)
    }

    /// The box around this one after a transform.
    pub fn transformed(self, transform: DAffine3) -> Self {
        let (center, half) =
            (transform.transform_point3(self.center()), transform.matrix3.abs() * self.size() / 2.0);
        self.non_empty().map_or(self, |_| Self { min: center - half, max: center + half })
    }

    #[inline]
    pub(crate) fn of(points: impl IntoIterator<Item = DVec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| bounds.union(Self { min: point, max: point }))
    }

    #[inline]
    pub(crate) fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub(crate) fn non_empty(self) -> Option<Self> {
        self.min.cmple(self.max).all().then_some(self)
    }
}

/// One document of a drawing: the file itself, or one that it references.
pub(crate) struct Source {
    pub document: Arc<Document>,
    /// The name of the XREF, which goes before the names of its layers.
    pub xref_name: Option<String>,
    /// The source that each XREF block stands for.
    pub xrefs: HashMap<Id, usize>,
    /// The picture that each IMAGEDEF stands for, and the diffuse map of each MATERIAL.
    pub images: HashMap<Id, u32>,
}

impl Source {
    pub fn new(document: Arc<Document>) -> Self {
        Self { document, xref_name: None, xrefs: HashMap::default(), images: HashMap::default() }
    }
}

/// A compiled block or layout.
pub(crate) struct Prefab {
    pub source: usize,
    pub block: Id,
    /// The point that an INSERT places.
    pub base: DVec3,
    /// The point, in the block's coordinates, that its transforms are measured from.
    pub origin: DVec3,
    pub batches: Range<usize>,
    pub children: Range<usize>,
    /// Its LIGHTs, if they are to be spawned.
    pub lights: Vec<Id>,
    /// Around all that it draws, unclipped, in the block's coordinates.
    pub bounds: Bounds,
    /// How many steps of draw order it takes up.
    pub levels: u32,
    /// How many ECS entities a placement of it holds.
    pub expanded: u64,
}

/// The geometry of a document, with every block compiled once.
///
/// This is what the Bevy plugin spawns from. By itself it checks that a file can be drawn.
pub struct Model {
    pub(crate) sources: Vec<Source>,
    pub(crate) prefabs: Vec<Prefab>,
    pub(crate) batches: Vec<Batch>,
    pub(crate) children: Vec<Child>,
    pub(crate) tables: Tables,
    pub(crate) registry: Registry,
    /// The prefab for each block of each source. That of a loaded XREF is its file's model space.
    prefab_numbers: HashMap<(usize, Id), usize>,
    pub(crate) warnings: Warnings,
}

impl Model {
    /// Compiles a document. XREFs and images are left to the asset loader.
    pub fn new(
        document: Arc<Document>,
        settings: &DxfSettings,
        registry: &Registry,
        fonts: &Fonts,
    ) -> Result<Self, DxfError> {
        let mut warnings = Warnings::default();
        warnings.extend(document.warnings().iter().cloned());
        Self::compile(vec![Source::new(document)], warnings, settings, registry, fonts)
    }

    /// The flaws found while reading and drawing.
    pub fn warnings(&self) -> &[Warning] {
        self.warnings.as_slice()
    }

    /// The box around model space, with hidden layers and without clipping. `None` if it draws nothing.
    pub fn bounds(&self) -> Option<Bounds> {
        self.prefabs[self.prefab_of(0, self.sources[0].document.model_space())].bounds.non_empty()
    }

    /// Visits each batch of each block, with the point of the block that its positions are measured from.
    pub fn for_each_batch(&self, mut visit: impl FnMut(Block, DVec3, Primitives)) {
        for prefab in &self.prefabs {
            let block = self.block(prefab);
            for batch in &self.batches[prefab.batches.clone()] {
                let Vertices { positions, indices, .. } = &batch.vertices;
                visit(
                    block,
                    batch.origin,
                    Primitives { positions, indices, topology: batch.kind.topology() },
                );
            }
        }
    }

    pub(crate) fn compile(
        sources: Vec<Source>,
        warnings: Warnings,
        settings: &DxfSettings,
        registry: &Registry,
        fonts: &Fonts,
    ) -> Result<Self, DxfError> {
        let (prefabs, prefab_numbers) = graph::prefabs(&sources);
        let tables = Tables::new(&sources);
        let mut model = Self {
            sources,
            prefabs,
            batches: Vec::new(),
            children: Vec::new(),
            tables,
            registry: registry.clone(),
            prefab_numbers,
            warnings,
        };
        let contents = scan::scan(&model);
        model.add_children(&contents, &settings.limits);
        if settings.spawn_lights {
            for (prefab, contents) in model.prefabs.iter_mut().zip(&contents) {
                prefab.lights.clone_from(&contents.lights);
            }
        }
        let order = model.break_cycles(&settings.limits)?;
        let drawn = draw::draw(&mut model, &contents, settings, fonts)?;
        order::arrange(&mut model, &order, &contents, drawn, settings);
        translucent::divide_by_level(&mut model, &order);
        model.batches.iter_mut().for_each(Batch::note_first_vertex);
        model.count_entities(&order, &settings.limits)?;
        model.warnings.check(settings.strict)?;
        Ok(model)
    }

    pub(crate) fn prefab_of(&self, source: usize, block: Block) -> usize {
        self.prefab_numbers[&(source, block.record().id())]
    }

    pub(crate) fn record(&self, source: usize, id: Id) -> Record<'_> {
        self.sources[source].document.record(id)
    }

    pub(crate) fn block(&self, prefab: &Prefab) -> Block<'_> {
        self.record(prefab.source, prefab.block).as_block().expect("prefabs are made from blocks")
    }

    /// Adds a warning from one of the sources, naming the XREF that it is in.
    fn warn(&mut self, source: usize, warning: Warning) {
        self.warnings.push(match &self.sources[source].xref_name {
            Some(name) => warning.in_xref(name),
            None => warning,
        });
    }
}
