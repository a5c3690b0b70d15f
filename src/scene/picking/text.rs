//! Hits on text boxes, which count only where their glyphs are.

use bevy::{math::Affine3A, prelude::*};

use crate::{
    clip::{Primitives, Probe, RayHit, Topology},
    prefab::{TextBoxes, Vertices},
    scene::components::DxfMesh,
};

/// By how much of its size a point may lie outside a triangle.
const MARGIN: f32 = 1e-3;

/// Tests the glyphs within one triangle of a mesh of text boxes, which a clip may have cut.
pub(super) fn hit(
    (source, text): (&DxfMesh, &TextBoxes),
    (geometry, transform): (Primitives, &Affine3A),
    probe: &Probe,
    triangle: u32,
) -> Option<RayHit> {
    let indices: [u32; 3] = *geometry.indices.as_chunks().0.get(triangle as usize)?;
    let corners = indices.map(|corner| Vec3::from(geometry.positions[corner as usize]));
    let original = source.cut.as_ref().map_or(triangle, |cut| cut.origins[triangle as usize]);
    let (placed, topology) = (text.in_mesh(original as usize / 2), source.kind().outlined().topology());
    let nearest = |geometry: Primitives, counts: &dyn Fn(&RayHit) -> bool| {
        let primitives = 0..(geometry.indices.len() / geometry.topology as usize) as u32;
        let hits =
            primitives.filter_map(|primitive| probe.test(geometry, transform, primitive)).filter(counts);
        hits.min_by(|a, b| a.miss.total_cmp(&b.miss)).map(|hit| RayHit { primitive: triangle, ..hit })
    };
    let within = probe.test(geometry, transform, triangle);
    if topology == Topology::Lines {
        let [a, b, c] = indices;
        let beside = nearest(Primitives { indices: &[a, b, b, c, c, a], topology, ..geometry }, &|_| true);
        let touch = beside.or(within)?;
        // Strokes that are smaller than the probe need not be told apart.
        if beside.is_some()
            && probe.radius_at(touch.distance) > transform.transform_vector3(placed.up).length() * 2.0
        {
            return beside;
        }
    } else {
        within?;
    }
    let mut outlines = Vertices::default();
    text.add_outlines(&placed, &source.batch()?.region().glyphs, &mut outlines);
    let glyphs = Primitives { positions: &outlines.positions, indices: &outlines.indices, topology };
    nearest(glyphs, &|hit| source.cut.is_none() || contains(corners, hit.point))
}

fn contains([a, b, c]: [Vec3; 3], point: Vec3) -> bool {
    let normal = (b - a).cross(c - a);
    let is_inside = |(from, to): (Vec3, Vec3)| {
        (to - from).cross(point - from).dot(normal) >= -MARGIN * normal.length_squared()
    };
    [(a, b), (b, c), (c, a)].into_iter().all(is_inside)
}
