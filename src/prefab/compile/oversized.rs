//! Divides the batches that would not fit a buffer of 256 MiB, which is all that some GPUs allow.

use std::ops::Range;

use crate::prefab::{Batch, BatchKind, Span, batch::vertices::Vertices};

/// A vertex takes up to 44 bytes. The rest is room for what a cut adds.
const MOST_VERTICES: usize = 4_000_000;
/// The edges of a triangle take up to 144 bytes.
const MOST_TRIANGLES: usize = 1_500_000;

pub(super) fn divide(batches: &mut Vec<Batch>) {
    let is_oversized = |batch: &Batch| {
        batch.vertices.positions.len() > MOST_VERTICES || batch.edges.sides.len() > MOST_TRIANGLES
    };
    Batch::divide_some(batches, is_oversized, |batch| batch.into_pieces(MOST_VERTICES));
}

impl Batch {
    fn into_pieces(self, most_vertices: usize) -> Vec<Self> {
        let (size, count) =
            (self.kind.topology() as usize, self.spans.last().map_or(0, |last| last.end as usize));
        let step = most_vertices / size;
        (0..count).step_by(step).map(|first| self.piece(first..count.min(first + step))).collect()
    }

    /// A batch of some of its primitives.
    fn piece(&self, primitives: Range<usize>) -> Self {
        let (mut piece, size) = (self.emptied(), self.kind.topology() as usize);
        let mut numbers = vec![None; self.vertices.positions.len()];
        for (own, span) in self.spans_in(primitives.clone()) {
            let shared = own.start.max(primitives.start)..own.end.min(primitives.end);
            for &vertex in &self.vertices.indices[size * shared.start..size * shared.end] {
                let vertex = vertex as usize;
                let number =
                    *numbers[vertex].get_or_insert_with(|| piece.vertices.copy(&self.vertices, vertex));
                piece.vertices.indices.push(number);
            }
            if self.kind == BatchKind::Surface && own.start == shared.start && own.end > shared.end {
                piece.keep_solid(self, own, shared.start - primitives.start);
            }
            piece.close_span(span.record, span.position);
        }
        piece.edges.sides = self.edges.sides.get(primitives.clone()).unwrap_or_default().into();
        let isolines =
            self.edges.isolines.iter().filter(|(triangle, _)| primitives.contains(&(*triangle as usize)));
        piece.edges.isolines =
            isolines.map(|&(triangle, ends)| (triangle - primitives.start as u32, ends)).collect();
        piece.depth_steps = self.depth_steps;
        piece.finish();
        piece
    }

    /// The spans that have some of these primitives, each with all of its own.
    fn spans_in(&self, primitives: Range<usize>) -> impl Iterator<Item = (Range<usize>, &Span)> {
        let starts = [0].into_iter().chain(self.spans.iter().map(|span| span.end as usize));
        let ranges = starts.zip(&self.spans).map(|(start, span)| (start..span.end as usize, span));
        ranges.filter(move |(own, _)| own.start < primitives.end && own.end > primitives.start)
    }

    /// Keeps a copy of an entity that goes on in the next piece, since caps need it whole.
    fn keep_solid(&mut self, whole: &Self, triangles: Range<usize>, own_triangle: usize) {
        let solids = self.split_solids.get_or_insert_default();
        solids.positions.clone_from(&whole.vertices.positions);
        solids.indices = whole.vertices.indices[3 * triangles.start..3 * triangles.end].into();
        solids.ends = vec![triangles.len() as u32];
        solids.own_triangles = vec![own_triangle as u32];
    }
}

impl Vertices {
    /// Adds a vertex of another, and gives its number.
    fn copy(&mut self, from: &Self, vertex: usize) -> u32 {
        self.positions.push(from.positions[vertex]);
        self.normals.extend(from.normals.get(vertex));
        self.levels.extend(from.levels.get(vertex));
        self.distances.extend(from.distances.get(vertex));
        self.uvs.extend(from.uvs.get(vertex));
        self.positions.len() as u32 - 1
    }
}
