//! Divides translucent fills by their level in the draw order.
//!
//! Opaque fills are ordered by their depth, within one mesh too. Translucent ones can only be ordered
//! mesh by mesh, so a mesh must not hold fills from both below and above another's.

use crate::{
    geometry::{By, Style},
    prefab::{Batch, BatchKind, Model, Span},
};

/// A batch with more levels than this keeps neighbouring ones together.
const MOST_PARTS: usize = 16;

/// `order` has children before their parents.
pub(in crate::prefab) fn divide_by_level(model: &mut Model, order: &[usize]) {
    let tables = &model.tables;
    let is_translucent = |style: &Style, inherits: bool| match style.alpha {
        By::Own(alpha) => alpha < 255,
        By::Block => inherits,
        By::Layer(layer) => tables.layers[layer as usize].alpha < 255 || (layer == 0 && inherits),
    };
    let mut inherits = vec![false; model.prefabs.len()];
    let mut is_divided = vec![false; model.batches.len()];
    for &number in order.iter().rev() {
        let prefab = &model.prefabs[number];
        for child in &model.children[prefab.children.clone()] {
            let by_layer = Style { alpha: By::Layer(child.style.layer), ..child.style };
            let passes_it_on =
                [child.style, by_layer].iter().any(|style| is_translucent(style, inherits[number]));
            if let Some(placed) = child.prefab {
                inherits[placed] |= passes_it_on;
            }
        }
        for index in prefab.batches.clone() {
            let batch = &model.batches[index];
            is_divided[index] =
                batch.kind.outlined() == BatchKind::Fill && is_translucent(&batch.style, inherits[number]);
        }
    }
    model.divide_batches(&is_divided, Batch::into_levels);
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
