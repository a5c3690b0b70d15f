//! Triangulates any set of rings, crossing or not.

mod ring;
mod strips;

use glam::DVec2;
use lyon_tessellation::{
    FillGeometryBuilder, FillOptions, FillTessellator, FillVertex, GeometryBuilder, GeometryBuilderError,
    VertexId, math::point, path::Path,
};

pub(crate) use lyon_tessellation::FillRule as Rule;

pub(crate) use self::ring::{bounds, contains, edges};
use self::strips::Strip;
use super::DrawError;
use crate::WarningKind;

/// The tessellator works in f32, so rings are moved and scaled to span this much.
const SPAN: f64 = 1024.0;
/// The sweep visits every edge that it is crossing at each vertex. This many visits take about a second.
const MOST_SWEEP_STEPS: f64 = 3e8;

pub(super) fn too_intricate() -> DrawError {
    DrawError { kind: WarningKind::Limit, message: "its boundary is too intricate to fill".into() }
}

/// The points and counter-clockwise triangles of the area, with no more than `room` points.
pub(crate) fn triangulate(
    rings: &[Vec<DVec2>],
    rule: Rule,
    room: usize,
) -> Result<(Vec<DVec2>, Vec<u32>), DrawError> {
    if !rings.iter().flatten().all(|point| super::in_range(point.extend(0.0))) {
        return Err(DrawError::invalid("a coordinate is not finite or is out of range"));
    }
    let (min, max) = bounds(rings.iter().flatten());
    let (center, scale) = (min.midpoint(max), SPAN / (max - min).max_element());
    if !min.cmplt(max).all() || !scale.is_finite() {
        return Ok(Default::default());
    }
    let strips = Strip::new(rings.into()).divided();
    let corners: usize = strips.iter().map(|strip| strip.corners).sum();
    let steps_per_point = strips.iter().map(|strip| strip.steps).sum::<f64>() / corners as f64;
    let most_points = room.min((MOST_SWEEP_STEPS / steps_per_point) as usize);
    if corners > most_points {
        return Err(too_intricate());
    }
    let mut out = Output { points: Vec::new(), indices: Vec::new(), most_points };
    let (mut tessellator, options) =
        (FillTessellator::new(), FillOptions::tolerance(1e-3).with_fill_rule(rule));
    for strip in strips {
        let mut path = Path::builder();
        for ring in strip.rings.iter().filter(|ring| ring.len() > 2) {
            let mut points = ring.iter().map(|&p| ((p - center) * scale).as_vec2()).map(|p| point(p.x, p.y));
            path.begin(points.next().unwrap_or_default());
            points.for_each(|point| _ = path.line_to(point));
            path.close();
        }
        match tessellator.tessellate_path(&path.build(), &options, &mut out) {
            Ok(()) => {}
            Err(_) if out.points.len() >= most_points => return Err(too_intricate()),
            Err(_) => return Err(DrawError::invalid("its boundary cannot be filled")),
        }
    }
    Ok((out.points.into_iter().map(|point| point / scale + center).collect(), out.indices))
}

struct Output {
    points: Vec<DVec2>,
    indices: Vec<u32>,
    most_points: usize,
}

impl GeometryBuilder for Output {
    fn add_triangle(&mut self, a: VertexId, b: VertexId, c: VertexId) {
        // They all come clockwise. Going by each one's area would turn some that have none the wrong way.
        self.indices.extend([a.0, c.0, b.0]);
    }
}

impl FillGeometryBuilder for Output {
    fn add_fill_vertex(&mut self, vertex: FillVertex) -> Result<VertexId, GeometryBuilderError> {
        if self.points.len() >= self.most_points {
            return Err(GeometryBuilderError::TooManyVertices);
        }
        self.points.push(DVec2::new(vertex.position().x.into(), vertex.position().y.into()));
        Ok(VertexId(self.points.len() as u32 - 1))
    }
}
