//! The edges of a batch of surfaces, as line segments. They are made only when a visual style shows them.

use glam::Vec3;

use crate::{
    clip::Primitives,
    geometry::Sides,
    prefab::{Batch, Span},
};

/// The cosine of the least angle between two triangles that makes a sharp edge.
const SHARP_COSINE: f32 = 0.94;

#[derive(Default)]
pub(crate) struct EdgeLines {
    /// Two for each segment.
    pub positions: Vec<[f32; 3]>,
    /// Whose the segments are.
    pub spans: Vec<Span>,
}

/// A side's ends, whichever way it runs.
type SideKey = [[u32; 3]; 2];

fn key(ends: [[f32; 3]; 2]) -> SideKey {
    let [a, b] = ends.map(|end| end.map(|coordinate| (coordinate + 0.0).to_bits()));
    [a.min(b), a.max(b)]
}

impl Batch {
    /// `surface` is the batch's own geometry, wherever that is kept by now.
    pub fn edge_lines(&self, surface: Primitives, with_isolines: bool) -> EdgeLines {
        let (mut lines, mut start) = (EdgeLines::default(), 0);
        let mut isolines = self.edges.isolines.iter().filter(|_| with_isolines).peekable();
        let all_triangles = surface.indices.as_chunks::<3>().0;
        for span in &self.spans {
            let range = std::mem::replace(&mut start, span.end as usize)..span.end as usize;
            let corners = |triangle: &[u32; 3]| triangle.map(|corner| surface.positions[corner as usize]);
            let triangles = all_triangles.get(range.clone()).unwrap_or_default().iter().map(corners);
            let count = lines.positions.len();
            add_edges(triangles.zip(self.edges.sides[range].iter().copied()), &mut lines.positions);
            while let Some((_, ends)) = isolines.next_if(|(triangle, _)| *triangle < span.end) {
                lines.positions.extend(ends);
            }
            if lines.positions.len() > count {
                lines.spans.push(Span { end: lines.positions.len() as u32 / 2, ..*span });
            }
        }
        lines
    }
}

/// Adds each edge of one entity once.
fn add_edges(triangles: impl Iterator<Item = ([[f32; 3]; 3], Sides)> + Clone, out: &mut Vec<[f32; 3]>) {
    let ends = |corners: &[[f32; 3]; 3], side: usize| [corners[side], corners[(side + 1) % 3]];
    // For sides that are edges only if they are sharp: the first normal met, and whether another is like it.
    let mut bends: foldhash::HashMap<SideKey, (Vec3, bool)> = Default::default();
    for (corners, _) in triangles.clone().filter(|(_, sides)| *sides == Sides::SHARP) {
        let [a, b, c] = corners.map(Vec3::from);
        let normal = (b - a).normalize_or_zero().cross((c - a).normalize_or_zero()).normalize_or_zero();
        for side in 0..3 {
            bends
                .entry(key(ends(&corners, side)))
                .and_modify(|(first, is_smooth)| *is_smooth |= first.dot(normal).abs() > SHARP_COSINE)
                .or_insert((normal, false));
        }
    }
    let mut seen = foldhash::HashSet::default();
    for (corners, sides) in triangles {
        for side in 0..3 {
            let ends = ends(&corners, side);
            let is_edge = if sides == Sides::SHARP { !bends[&key(ends)].1 } else { sides.has(side) };
            if is_edge && seen.insert(key(ends)) {
                out.extend(ends);
            }
        }
    }
}
