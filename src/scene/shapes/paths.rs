//! A mesh's primitives as lyon paths.

use std::collections::BTreeMap;

use bevy::{math::DVec3, prelude::*};
use bevy_prototype_lyon::prelude::tess::{
    math::{Point, point},
    path::path::Builder,
};

use crate::{
    asset::{levels, primitives},
    clip::{Primitives, Topology},
    document::DxfHandle,
    geometry::{Form, sketch_alone},
    prefab::BatchKind,
    scene::components::{DxfMesh, DxfPart, PartKind},
};

/// What the parts that share a path have in common.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Stratum {
    pub level: u32,
    pub tint_row: Option<u32>,
}

/// A path for each level of draw order and each tint in a mesh, of all its entities or `only` of one.
pub(super) fn by_level(
    source: &DxfMesh,
    mesh: &Mesh,
    uncut: &Mesh,
    only: Option<DxfHandle>,
    tint_row: impl Fn(&DxfPart) -> Option<u32>,
) -> Option<BTreeMap<Stratum, Builder>> {
    let (geometry, uncut) = (primitives(mesh)?, primitives(uncut)?);
    let mut paths: BTreeMap<Stratum, Builder> = BTreeMap::new();
    for part in source.parts().into_iter().filter(|part| only.is_none_or(|only| part.record.handle() == only))
    {
        let size = geometry.topology as usize;
        let indices = geometry.indices.get(part.primitives.start * size..part.primitives.end * size)?;
        let level = levels(mesh).get(*indices.first()? as usize).map_or(0, |&level| level as u32);
        let path = paths.entry(Stratum { level, tint_row: tint_row(&part) }).or_default();
        let piece = Primitives { indices, ..geometry };
        match geometry.topology {
            Topology::Triangles => add_areas(path, piece),
            _ if is_whole(source, &part, piece, uncut) && add_curves(path, source, &part) => {}
            _ => add_lines(path, piece),
        }
    }
    Some(paths)
}

fn flat(position: [f32; 3]) -> Point {
    point(position[0], position[1])
}

/// Whether a clip has left an entity's lines as they were.
fn is_whole(source: &DxfMesh, part: &DxfPart, piece: Primitives, uncut: Primitives) -> bool {
    let (Some(cut), Some(spans)) = (&source.cut, source.spans()) else { return true };
    let span = spans.partition_point(|span| span.end <= cut.origins[part.primitives.start]);
    let start = span.checked_sub(1).map_or(0, |before| spans[before].end);
    let size = uncut.topology as usize;
    let before = &uncut.indices[start as usize * size..spans[span].end as usize * size];
    before
        .iter()
        .map(|&corner| uncut.positions[corner as usize])
        .eq(piece.indices.iter().map(|&corner| piece.positions[corner as usize]))
}

/// Draws a curved entity again, unflattened. False if it is not one.
fn add_curves(path: &mut Builder, source: &DxfMesh, part: &DxfPart) -> bool {
    let is_curve = matches!(
        part.record.kind(),
        "CIRCLE" | "ARC" | "ELLIPSE" | "SPLINE" | "LWPOLYLINE" | "POLYLINE" | "HELIX"
    );
    let Some(batch) = source
        .batch()
        .filter(|batch| is_curve && batch.kind == BatchKind::Lines && part.kind == PartKind::Entity)
    else {
        return false;
    };
    if !part.record.document().has_all_tags() {
        return false;
    }
    let sketch = sketch_alone(part.record, true);
    let Some(curve) = sketch.parts.first().filter(|curve| {
        curve.form == Form::Cubics && !source.library.inputs.registry.replaces(part.record.kind())
    }) else {
        return false;
    };
    let local = |at: &DVec3| flat((at - batch.origin).as_vec3().to_array());
    let points: Vec<_> = sketch.points[curve.points.clone()].iter().map(local).collect();
    path.begin(points[0]);
    for (start, step) in points.iter().step_by(3).zip(points[1..].chunks_exact(3)) {
        _ = if (step[0], step[1]) == (*start, step[2]) {
            path.line_to(step[2])
        } else {
            path.cubic_bezier_to(step[0], step[1], step[2])
        };
    }
    path.end(points.first() == points.last());
    true
}

/// Joins segments that follow each other. A point is a segment of no length, which a round cap shows.
fn add_lines(path: &mut Builder, piece: Primitives) {
    let segments =
        piece.indices.chunks_exact(piece.topology as usize).map(|ends| [ends[0], ends[ends.len() - 1]]);
    let segments: Vec<_> = segments.map(|ends| ends.map(|end| flat(piece.positions[end as usize]))).collect();
    for run in segments.chunk_by(|a, b| a[1] == b[0]) {
        path.begin(run[0][0]);
        run.iter().for_each(|segment| _ = path.line_to(segment[1]));
        path.end(false);
    }
}

/// The outline of triangles: turned one way, the edges that they share cancel.
fn add_areas(path: &mut Builder, piece: Primitives) {
    type Key = [u32; 2];
    let mut edges: BTreeMap<Key, Vec<Key>> = BTreeMap::new();
    for triangle in piece.indices.chunks_exact(3) {
        let [a, b, c] = [0, 1, 2].map(|corner| flat(piece.positions[triangle[corner] as usize]));
        let [a, b, c] = if (b - a).cross(c - a) < 0.0 { [a, c, b] } else { [a, b, c] }
            .map(|at| [at.x, at.y].map(f32::to_bits));
        for (from, to) in [(a, b), (b, c), (c, a)] {
            let back = edges.entry(to).or_default();
            match back.iter().position(|&end| end == from) {
                Some(index) => _ = back.swap_remove(index),
                None => edges.entry(from).or_default().push(to),
            }
        }
    }
    let at = |key: Key| point(f32::from_bits(key[0]), f32::from_bits(key[1]));
    for start in edges.keys().copied().collect::<Vec<_>>() {
        while let Some(mut next) = edges.get_mut(&start).and_then(Vec::pop) {
            path.begin(at(start));
            while next != start {
                path.line_to(at(next));
                next = edges.get_mut(&next).and_then(Vec::pop).unwrap_or(start);
            }
            path.close();
        }
    }
}
