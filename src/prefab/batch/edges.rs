//! The edges of a batch of surfaces, as line segments. They are made only when a visual style shows them.

use glam::Vec3;

use crate::{
    clip::Primitives,
    geometry::Sides,
    prefab::{Batch, Span},
};

/// The cosine of the least angle between two triangles that makes a sharp edge.
const SHARP_COSINE: f32 = 0.94;

/// What is drawn besides the edges.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum EdgeKind {
    Plain,
    WithIsolines,
    /// With the bits of the direction that they are seen from.
    WithSilhouettes([u32; 3]),
}

impl EdgeKind {
    pub fn seen_from(direction: Vec3) -> Self {
        Self::WithSilhouettes(direction.normalize_or_zero().to_array().map(f32::to_bits))
    }
}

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
    pub fn edge_lines(&self, surface: Primitives, kind: EdgeKind) -> EdgeLines {
        let (mut lines, mut start) = (EdgeLines::default(), 0);
        let mut isolines = self.edges.isolines.iter().filter(|_| kind == EdgeKind::WithIsolines).peekable();
        let all_triangles = surface.indices.as_chunks::<3>().0;
        for span in &self.spans {
            let range = std::mem::replace(&mut start, span.end as usize)..span.end as usize;
            let corners = |triangle: &[u32; 3]| triangle.map(|corner| surface.positions[corner as usize]);
            let triangles = all_triangles.get(range.clone()).unwrap_or_default().iter().map(corners);
            let count = lines.positions.len();
            if let EdgeKind::WithSilhouettes(bits) = kind {
                add_silhouettes(triangles.clone(), bits.map(f32::from_bits).into(), &mut lines.positions);
            }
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

/// Adds the sides at which a smooth surface folds back, so that both their triangles are seen on one side of them.
fn add_silhouettes(triangles: impl Iterator<Item = [[f32; 3]; 3]>, direction: Vec3, out: &mut Vec<[f32; 3]>) {
    let mut first_normals: foldhash::HashMap<SideKey, Vec3> = Default::default();
    for corners in triangles {
        for side in 0..3 {
            let key = key([corners[side], corners[(side + 1) % 3]]);
            let ends = key.map(|end| end.map(f32::from_bits));
            let [start, end, opposite] = [ends[0], ends[1], corners[(side + 2) % 3]].map(Vec3::from);
            let Some(normal) = (end - start).normalize_or_zero().cross(opposite - start).try_normalize()
            else {
                continue;
            };
            let Some(first) = first_normals.insert(key, normal) else { continue };
            let facings = [first, normal].map(|normal| normal.dot(direction));
            if facings[0] * facings[1] >= 0.0 && facings != [0.0; 2] {
                out.extend(ends);
            }
        }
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
