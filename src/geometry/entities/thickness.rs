//! Sweeps flat things along their extrusion.

use glam::{DVec2, DVec3};

use crate::geometry::{Canvas, Form, facets::Facets};

/// Sweeps a line along `offset` into a wall, and draws its far edge. A lid closes a convex ring.
pub(super) fn extrude(canvas: &mut Canvas, points: &[DVec3], offset: DVec3, lids: bool) {
    let count = points.len() as u32;
    let both: Vec<_> = points.iter().copied().chain(points.iter().map(|point| point + offset)).collect();
    let mut indices: Vec<_> =
        (1..count).flat_map(|i| [i - 1, i, count + i, i - 1, count + i, count + i - 1]).collect();
    if lids {
        indices.extend(
            (2..count.saturating_sub(1)).flat_map(|i| [0, i, i - 1, count, count + i - 1, count + i]),
        );
    }
    canvas.polyline(&both[points.len()..]);
    canvas.facets(Form::Facets, &both, &Facets::with_sharp_edges(indices));
}

/// Raises triangles in the XY plane into a closed solid.
pub(super) fn prism(canvas: &mut Canvas, points: &[DVec2], triangles: &[u32], height: f64) {
    let count = points.len() as u32;
    let edges = || triangles.chunks_exact(3).flat_map(|t| [(t[0], t[1]), (t[1], t[2]), (t[2], t[0])]);
    let key = |a: u32, b: u32| [a, b].map(|index| points[index as usize].to_array().map(f64::to_bits));
    let inner: foldhash::HashSet<_> = edges().map(|(a, b)| key(b, a)).collect();
    let mut indices: Vec<_> =
        triangles.iter().rev().copied().chain(triangles.iter().map(|i| i + count)).collect();
    let outer = edges().filter(|&(a, b)| !inner.contains(&key(a, b)));
    indices.extend(outer.flat_map(|(a, b)| [a, b, count + b, a, count + b, count + a]));
    let both: Vec<_> =
        [0.0, height].into_iter().flat_map(|z| points.iter().map(move |point| point.extend(z))).collect();
    canvas.facets(Form::Facets, &both, &Facets::with_sharp_edges(indices));
}
