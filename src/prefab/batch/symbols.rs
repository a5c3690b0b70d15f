//! The text and shapes of a linetype, along the lines of a batch.

use glam::Vec3;

use crate::{
    clip::Primitives,
    geometry::PatternedSegment,
    prefab::{LinetypeDefinition, Vertices},
};

/// The lines of a batch, with the attributes of [`Vertices`].
#[derive(Clone, Copy)]
pub(crate) struct PatternedLines<'a> {
    pub geometry: Primitives<'a>,
    pub normals: &'a [[f32; 3]],
    pub levels: &'a [f32],
    pub distances: &'a [[f32; 2]],
}

impl PatternedLines<'_> {
    /// Each with its level in the draw order.
    fn segments(self) -> impl Iterator<Item = (PatternedSegment, f32)> {
        self.geometry.indices.as_chunks().0.iter().filter_map(move |ends: &[u32; 2]| {
            let [start, end] = ends.map(|end| end as usize);
            let ([from, length], [to, _]) = (*self.distances.get(start)?, *self.distances.get(end)?);
            let segment = PatternedSegment {
                ends: [start, end].map(|vertex| self.geometry.positions[vertex].into()),
                distances: [from, to],
                length,
                normal: self.normals.get(start).map_or(Vec3::Z, |&normal| normal.into()),
            };
            Some((segment, *self.levels.get(start)?))
        })
    }
}

impl LinetypeDefinition {
    /// About how many vertices its symbols take. Counting stops once that is over `most`.
    pub fn symbol_cost(&self, lines: PatternedLines, period: f32, most: u64) -> u64 {
        let mut cost = 0_u64;
        for (segment, _) in lines.segments() {
            let own: f32 = self.symbols.iter().map(|symbol| symbol.cost(&segment, period)).sum();
            cost = cost.saturating_add(own as u64);
            if cost > most {
                break;
            }
        }
        cost
    }

    /// The segments and the triangles of its symbols.
    pub fn symbols_along(&self, lines: PatternedLines, period: f32) -> [Vertices; 2] {
        let mut both = [Vertices::default(), Vertices::default()];
        for (segment, level) in lines.segments() {
            for symbol in self.symbols.iter() {
                symbol.place(&segment, period, both.each_mut().map(|vertices| &mut vertices.positions));
            }
            for Vertices { positions, normals, levels, .. } in &mut both {
                normals.resize(positions.len(), segment.normal.to_array());
                levels.resize(positions.len(), level);
            }
        }
        both.map(|vertices| Vertices { indices: (0..vertices.positions.len() as u32).collect(), ..vertices })
    }
}
