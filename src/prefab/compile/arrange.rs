//! The last changes to batches, once they have their levels.

use super::{
    coplanar, oversized,
    pass::{OpenId, OpenPrefab, Pass},
    translucent,
};
use crate::prefab::Batch;

impl Pass<'_> {
    /// `order` has children before their parents.
    pub(super) fn arrange_batches(&mut self, order: &[OpenId]) {
        coplanar::sink_covered_faces(&mut self.open);
        translucent::divide_by_level(self, order);
        for batches in self.open.iter_mut().flat_map(OpenPrefab::batch_lists) {
            oversized::divide(batches);
            batches.iter_mut().for_each(Batch::note_first_vertex);
        }
    }
}
