//! Drawings as `bevy_prototype_lyon` shapes, for `Camera2d`.

use std::collections::BTreeMap;

use bevy::{
    ecs::system::SystemState,
    math::{DAffine3, DVec3},
    mesh::{MeshTag, VertexAttributeValues},
    prelude::*,
};
use bevy_prototype_lyon::prelude::{
    Fill, FillRule, LineCap, LineJoin, Shape, Stroke,
    tess::{
        math::{Point, point},
        path::path::Builder,
    },
};

use super::{
    DxfInstance, DxfMesh, DxfPart, PartKind,
    styling::AsShapes,
    support::{Derived, exact, primitives},
};
use crate::{
    clip::{Primitives, Topology},
    geometry::{Form, Paint},
    prefab::{Kind, sketch_alone},
};

/// Beside a [`DxfRoot`](super::DxfRoot): spawns the drawing as lyon `Shape`s in the XY plane instead of
/// as 3D meshes. The app needs lyon's `ShapePlugin` to draw them.
///
/// The INSERT hierarchy, layers, clipping and picking work as in 3D. Each [`DxfMesh`] has shapes for
/// children, stacked from z = 0 to 1 in draw order. Circles, arcs, ellipses, splines and polylines are
/// Bézier curves unless a clip cuts them.
#[derive(Component, Reflect, Clone, Debug)]
#[reflect(Component, Default)]
#[non_exhaustive]
pub struct DxfShapes {
    /// The width of lines, in the root's local units.
    pub line_width: f32,
}

impl Default for DxfShapes {
    fn default() -> Self {
        Self::with_line_width(1.0)
    }
}

impl DxfShapes {
    /// Shapes whose lines are this wide, in the root's local units.
    pub fn with_line_width(line_width: f32) -> Self {
        Self { line_width }
    }
}

pub(super) type Changes =
    SystemState<Query<'static, 'static, Entity, (With<AsShapes>, Or<(Changed<DxfMesh>, Changed<AsShapes>)>)>>;

pub(super) fn update(world: &mut World, changes: &mut Changes) {
    let Ok(changed) = changes.get(world) else { return };
    for entity in changed.iter().collect::<Vec<_>>() {
        let shapes = shapes(world, entity).unwrap_or_default();
        world.entity_mut(entity).despawn_related::<Children>();
        for (shape, transform) in shapes {
            world.spawn((shape, transform, Derived, ChildOf(entity)));
        }
    }
}

/// A shape for each level of draw order in a mesh.
fn shapes(world: &World, entity: Entity) -> Option<Vec<(Shape, Transform)>> {
    let (source, own) = (world.get::<DxfMesh>(entity)?, world.get::<AsShapes>(entity)?);
    let meshes = world.resource::<Assets<Mesh>>();
    let mesh = meshes.get(source.cut.as_ref().map_or(&own.uncut, |cut| &cut.handle))?;
    let (geometry, uncut) = (primitives(mesh)?, primitives(meshes.get(&own.uncut)?)?);
    let (mut root, mut to_root) = (entity, DAffine3::IDENTITY);
    while world.get::<DxfInstance>(root).is_none() {
        to_root = exact(world.get(root)?) * to_root;
        root = world.get::<ChildOf>(root)?.parent();
    }
    let width =
        world.get::<DxfShapes>(root)?.line_width / (source.placing.scale * source.drawing.unit_scale as f32);
    if matches!(source.paint(), Paint::Image(_)) || !width.is_finite() {
        return None;
    }

    let mut paths: BTreeMap<u32, Builder> = BTreeMap::new();
    for part in source.parts() {
        let size = geometry.topology as usize;
        let indices = geometry.indices.get(part.primitives.start * size..part.primitives.end * size)?;
        let level = match mesh.attribute(Mesh::ATTRIBUTE_UV_1) {
            Some(VertexAttributeValues::Float32x2(marks)) => marks[*indices.first()? as usize][1] as u32,
            _ => 0,
        };
        let (path, piece) = (paths.entry(level).or_default(), Primitives { indices, ..geometry });
        match geometry.topology {
            Topology::Triangles => add_areas(path, piece),
            _ if is_whole(source, &part, piece, uncut) && add_curves(path, source, &part) => {}
            _ => add_lines(path, piece),
        }
    }
    let base_level = world.get::<MeshTag>(entity)?.0;
    let shape = |(level, path): (u32, Builder)| {
        let mut shape = Shape::default();
        shape.path = path.build();
        if matches!(source.kind(), Kind::Fill | Kind::Surface) {
            let mut fill = Fill::color(own.color);
            fill.options = fill.options.with_fill_rule(FillRule::NonZero).with_tolerance(1e-4);
            shape.fill = Some(fill);
        } else {
            let mut stroke = Stroke::new(own.color, width);
            let options = stroke.options.with_line_cap(LineCap::Round).with_line_join(LineJoin::Round);
            stroke.options = options.with_tolerance((width / 10.0).max(1e-4));
            shape.stroke = Some(stroke);
        }
        // The depth is chosen in the root's coordinates, since an INSERT may flip or scale Z.
        let depth = f64::from(base_level + level) / f64::from(source.placing.levels + 1);
        let z = Some((depth - to_root.translation.z) / to_root.z_axis.z)
            .filter(|_| to_root.z_axis.normalize().z.abs() > 0.999);
        (shape, Transform::from_xyz(0.0, 0.0, z.unwrap_or(0.0) as f32))
    };
    Some(paths.into_iter().map(shape).collect())
}

fn flat(position: [f32; 3]) -> Point {
    point(position[0], position[1])
}

/// Whether a clip has left an entity's lines as they were.
fn is_whole(source: &DxfMesh, part: &DxfPart, piece: Primitives, uncut: Primitives) -> bool {
    let (Some(cut), Some(batch)) = (&source.cut, source.batch()) else { return true };
    let span = batch.spans.partition_point(|span| span.end <= cut.origins[part.primitives.start]);
    let start = span.checked_sub(1).map_or(0, |before| batch.spans[before].end);
    let size = uncut.topology as usize;
    let before = &uncut.indices[start as usize * size..batch.spans[span].end as usize * size];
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
    let Some(batch) =
        source.batch().filter(|batch| is_curve && batch.kind == Kind::Lines && part.kind == PartKind::Entity)
    else {
        return false;
    };
    let sketch = sketch_alone(part.record, true);
    let Some(curve) = sketch.parts.first().filter(|curve| {
        curve.form == Form::Cubics && !source.drawing.model.registry.replaces(part.record.kind())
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
