//! The compiled blocks of a drawing.

use std::ops::Range;

use foldhash::HashMap;
use glam::DVec3;

use super::{Batch, Bounds, Instance, Source, Tables, Vertices};
use crate::{
    Warning,
    clip::Primitives,
    document::{Block, Id, Record},
    geometry::{GlyphTable, Registry},
    warning::Warnings,
};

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
    /// How far that reaches from the middle of the box.
    pub radius: f64,
    /// How many steps of draw order it takes up.
    pub levels: u32,
    /// How many ECS entities a placement of it holds.
    pub expanded: u64,
    /// It is one of the thousands of blocks that a plan can have for its dimensions, which draw those themselves.
    pub is_seldom_used: bool,
    /// Otherwise it is empty, since it is outside the model's `Scope`.
    pub is_drawn: bool,
}

/// The geometry of a document, with every block compiled once.
///
/// This is what the Bevy plugin spawns from. By itself it checks that a file can be drawn.
pub struct Model {
    pub(crate) sources: Vec<Source>,
    pub(crate) prefabs: Vec<Prefab>,
    pub(crate) batches: Vec<Batch>,
    pub(crate) children: Vec<Instance>,
    /// Many children share one.
    pub(crate) child_names: Vec<String>,
    pub(crate) tables: Tables,
    pub(crate) glyphs: GlyphTable,
    pub(crate) registry: Registry,
    /// The prefab for each block of each source. That of a loaded XREF is its file's model space.
    pub(super) prefab_numbers: HashMap<(usize, Id), usize>,
    pub(crate) warnings: Warnings,
}

impl Model {
    /// The flaws found while reading and drawing.
    pub fn warnings(&self) -> &[Warning] {
        self.warnings.warnings()
    }

    /// What else reading and drawing have to say, such as which fonts stand in for others.
    pub fn notes(&self) -> &[Warning] {
        self.warnings.notes()
    }

    /// The box around model space, with hidden layers and without clipping. `None` if it draws nothing.
    pub fn bounds(&self) -> Option<Bounds> {
        self.prefabs[self.prefab_of(0, self.sources[0].document.model_space())].bounds.non_empty()
    }

    /// Visits each batch of each block, with the point of the block that its positions are measured from.
    /// Text comes as the outlines of its glyphs, which are made for the visit.
    pub fn for_each_batch(&self, mut visit: impl FnMut(Block, DVec3, Primitives)) {
        for prefab in &self.prefabs {
            let block = self.block(prefab);
            for batch in &self.batches[prefab.batches.clone()] {
                let outlines = batch.outlines(&self.glyphs).map(|(vertices, _)| vertices);
                let Vertices { positions, indices, .. } = outlines.as_ref().unwrap_or(&batch.vertices);
                visit(
                    block,
                    batch.origin,
                    Primitives { positions, indices, topology: batch.kind.outlined().topology() },
                );
            }
        }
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
    pub(super) fn warn(&mut self, source: usize, warning: Warning) {
        self.warnings.push(match &self.sources[source].xref_name {
            Some(name) => warning.in_xref(name),
            None => warning,
        });
    }
}
