//! The unit in which geometry is drawn, kept and freed.

use std::{
    any::Any,
    ops::Deref,
    sync::{Arc, Weak},
};

use super::{Batch, SourceId};
use crate::geometry::GlyphTable;

/// What some neighbouring entities of a block draw, or the attributes of one INSERT.
pub(crate) struct Region {
    pub source: SourceId,
    pub batches: Vec<Batch>,
    /// The glyphs of its text. Regions that were drawn together share them.
    pub glyphs: Arc<GlyphTable>,
    /// What a back end has made of the batches, such as meshes. It lives as long as the region.
    pub assets: Option<Box<dyn Any + Send + Sync>>,
}

/// One batch, which keeps its region alive.
#[derive(Clone)]
pub(crate) struct BatchRef {
    region: Arc<Region>,
    index: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct BatchId {
    region_address: usize,
    index: u32,
}

impl BatchRef {
    #[inline]
    pub fn new(region: &Arc<Region>, index: usize) -> Option<Self> {
        (index < region.batches.len()).then(|| Self { region: region.clone(), index: index as u32 })
    }

    #[inline]
    pub fn region(&self) -> &Region {
        &self.region
    }

    /// Tells it from every other batch for as long as [`Self::pin`] is kept, though it may be freed.
    pub fn id(&self) -> BatchId {
        BatchId { region_address: Arc::as_ptr(&self.region).addr(), index: self.index }
    }

    pub fn pin(&self) -> Weak<Region> {
        Arc::downgrade(&self.region)
    }

    pub fn all_of(region: &Arc<Region>) -> impl Iterator<Item = Self> {
        (0..).map_while(|index| Self::new(region, index))
    }

    /// Its place among its region's batches.
    #[inline]
    pub fn index(&self) -> usize {
        self.index as usize
    }

    /// No other batch has it while this one lives.
    #[inline]
    pub fn address(&self) -> usize {
        std::ptr::from_ref::<Batch>(self).addr()
    }
}

impl Deref for BatchRef {
    type Target = Batch;

    #[inline]
    fn deref(&self) -> &Batch {
        &self.region.batches[self.index()]
    }
}
