//! Divides translucent fills by their level in the draw order.
//!
//! Opaque fills are ordered by their depth, within one mesh too. Translucent ones can only be ordered
//! mesh by mesh, so a mesh must not hold fills from both below and above another's.

use super::pass::{OpenId, Pass};
use crate::{
    geometry::{By, LayerId, Style},
    prefab::{Batch, BatchKind, Span},
};

/// A batch with more levels than this keeps neighbouring ones together.
const MOST_PARTS: usize = 16;

/// `order` has children before their parents.
pub(super) fn divide_by_level(pass: &mut Pass, order: &[OpenId]) {
    let layers = &pass.tables.layers;
    let is_translucent = |style: &Style, inherits: bool| match style.alpha {
        By::Own(alpha) => alpha < 255,
        By::Block => inherits,
        By::Layer(layer) => layers[layer].alpha < 255 || (layer == LayerId::ZERO && inherits),
    };
    let mut inherits = vec![false; pass.open.len()];
    for &id in order.iter().rev() {
        for open in &pass.open[id].instances {
            let style = open.instance.style;
            let by_layer = Style { alpha: By::Layer(style.layer), ..style };
            if [style, by_layer].iter().any(|style| is_translucent(style, inherits[id]))
                && let Some(placed) = pass.placed_by(open)
            {
                inherits[placed] = true;
            }
        }
        let is_divided = |batch: &Batch| {
            batch.kind.outlined() == BatchKind::Fill && is_translucent(&batch.style, inherits[id])
        };
        for region in &mut pass.open[id].regions {
            Batch::divide_some(&mut region.batches, is_divided, Batch::into_levels);
        }
    }
}

impl Batch {
    fn into_levels(self) -> Vec<Self> {
        let starts =
            [Span { end: 0, vertex_end: 0, ..self.spans[0] }].into_iter().chain(self.spans.iter().copied());
        let level_after = |before: Span| self.level_of(before.vertex_end as usize);
        let mut levels: Vec<_> = starts.clone().take(self.spans.len()).map(level_after).collect();
        levels.sort_unstable();
        levels.dedup();
        if levels.len() < 2 {
            return vec![self];
        }
        let per_part = levels.len().div_ceil(MOST_PARTS);
        let mut parts: Vec<_> = levels.chunks(per_part).map(|_| self.emptied()).collect();
        for (before, span) in starts.zip(&self.spans) {
            let part = &mut parts[levels.partition_point(|&level| level < level_after(before)) / per_part];
            let vertices = before.vertex_end as usize..span.vertex_end as usize;
            if let (Some(from), Some(to)) = (&self.text, &mut part.text) {
                from.boxes[vertices].iter().for_each(|placed| to.push(placed.clone(), &from.glyphs));
            } else {
                part.vertices.append(
                    &self.vertices,
                    vertices,
                    3 * before.end as usize..3 * span.end as usize,
                );
            }
            part.close_span(span.record, span.position);
        }
        parts.iter_mut().for_each(Self::finish);
        parts
    }
}
