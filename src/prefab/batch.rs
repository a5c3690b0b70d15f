//! The f32 vertex buffers of one layer and style.

use std::hash::{Hash, Hasher};

use glam::{DVec3, Vec3};

use super::Bounds;
use crate::{
    clip::Topology,
    document::Id,
    geometry::{By, Dashes, Form, Paint, Part, Sides, Sketch, Style},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Dots,
    Lines,
    /// Flat, unlit triangles.
    Fill,
    /// Lit triangles, which have no draw order.
    Surface,
}

impl Kind {
    pub fn topology(self) -> Topology {
        match self {
            Self::Dots => Topology::Points,
            Self::Lines => Topology::Lines,
            Self::Fill | Self::Surface => Topology::Triangles,
        }
    }
}

#[derive(Default)]
pub(crate) struct Vertices {
    pub positions: Vec<[f32; 3]>,
    /// For dots and lines, the normal of their plane, or zero. Empty if all are level.
    pub normals: Vec<[f32; 3]>,
    /// The level in the draw order. Surfaces have none.
    pub levels: Vec<f32>,
    /// The distance along the line, and the line's length, which is negative if it is closed. Both are in
    /// the units of the linetype's pattern. Empty if no placement gives the lines a pattern.
    pub distances: Vec<[f32; 2]>,
    /// For gradients, images and surfaces.
    pub uvs: Vec<[f32; 2]>,
    pub indices: Vec<u32>,
}

/// The primitives of a batch that one entity drew: those from the previous span's end to this one's.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    pub record: Id,
    pub end: u32,
    pub(super) vertex_end: u32,
    /// The entity's position in its block's draw order.
    pub(super) position: u32,
}

/// What stands for a whole batch where translucent ones are sorted.
#[derive(Clone, Copy, Default)]
pub(crate) struct FirstVertex {
    pub position: Vec3,
    pub normal: Vec3,
    pub level: u32,
}

/// What a batch of surfaces knows of its edges.
#[derive(Default)]
pub(crate) struct EdgeData {
    /// For each triangle.
    pub(super) sides: Vec<Sides>,
    /// Each comes with the number of a triangle of its entity.
    pub(super) isolines: Vec<(u32, [[f32; 3]; 2])>,
}

/// The solids whose faces are in several batches, for their colours or materials. Caps need each in one
/// piece, so one of those batches keeps a copy.
#[derive(Default)]
pub(crate) struct SplitSolids {
    pub positions: Vec<[f32; 3]>,
    pub indices: Vec<u32>,
    /// Where the triangles of each end.
    pub ends: Vec<u32>,
    /// For each, one of its triangles in the batch itself.
    pub own_triangles: Vec<u32>,
}

pub(crate) struct Batch {
    pub kind: Kind,
    pub style: Style,
    pub paint: Paint,
    pub unbounded: bool,
    pub source: usize,
    /// The point of the block that the positions are measured from.
    pub origin: DVec3,
    /// The box around the positions.
    pub min: Vec3,
    pub max: Vec3,
    pub spans: Vec<Span>,
    pub vertices: Vertices,
    /// Set once the draw order is known.
    pub first_vertex: FirstVertex,
    pub edges: EdgeData,
    pub split_solids: Option<Box<SplitSolids>>,
    /// It holds a face of an ACIS body.
    pub(super) has_body: bool,
}

impl Batch {
    pub fn bounds(&self) -> Bounds {
        let bounds =
            Bounds { min: self.origin + self.min.as_dvec3(), max: self.origin + self.max.as_dvec3() };
        if self.unbounded { Bounds::EMPTY } else { bounds }
    }

    pub(super) fn new(key: &Key, source: usize, origin: DVec3) -> Self {
        let Key { kind, style, paint, unbounded, .. } = *key;
        let (spans, vertices) = Default::default();
        Self {
            kind,
            style,
            paint,
            unbounded,
            source,
            origin,
            min: Vec3::ZERO,
            max: Vec3::ZERO,
            spans,
            vertices,
            first_vertex: FirstVertex::default(),
            edges: EdgeData::default(),
            split_solids: None,
            has_body: false,
        }
    }

    /// A batch like this one, with nothing in it.
    pub(super) fn emptied(&self) -> Self {
        let Self { kind, style, paint, unbounded, .. } = *self;
        Self::new(&Key { kind, style, paint, unbounded, record: None }, self.source, self.origin)
    }

    pub(super) fn note_first_vertex(&mut self) {
        let Vertices { positions, normals, levels, .. } = &self.vertices;
        self.first_vertex = FirstVertex {
            position: positions.first().map_or(Vec3::ZERO, |&position| position.into()),
            normal: normals.first().map_or(Vec3::Z, |&normal| normal.into()),
            level: levels.first().map_or(0, |&level| level as u32),
        };
    }

    pub(super) fn close_span(&mut self, record: Id, position: u32) {
        let end = (self.vertices.indices.len() / self.kind.topology() as usize) as u32;
        let span = Span { record, end, vertex_end: self.vertices.positions.len() as u32, position };
        match self.spans.last_mut() {
            Some(last) if last.record == record => *last = span,
            _ => self.spans.push(span),
        }
    }

    pub(super) fn finish(&mut self) {
        let Vertices { positions, normals, levels, distances, uvs, indices } = &mut self.vertices;
        if !distances.is_empty() {
            distances.resize(positions.len(), [0.0; 2]);
        }
        let of_solids = self.split_solids.iter().flat_map(|solids| &solids.positions);
        let points = positions.iter().chain(of_solids).map(|&position| glam::Vec3A::from(position));
        let (min, max) =
            points.fold((glam::Vec3A::MAX, glam::Vec3A::MIN), |(min, max), p| (min.min(p), max.max(p)));
        (self.min, self.max) = (min.into(), max.into());
        positions.shrink_to_fit();
        normals.shrink_to_fit();
        levels.shrink_to_fit();
        distances.shrink_to_fit();
        uvs.shrink_to_fit();
        indices.shrink_to_fit();
        self.spans.shrink_to_fit();
        self.edges.sides.shrink_to_fit();
    }

    pub(super) fn add_flat(&mut self, part: &Part, sketch: &Sketch, level: f32) {
        let (points, out) = (&sketch.points[part.points.clone()], &mut self.vertices);
        let (first, count) = (out.positions.len() as u32, points.len() as u32);
        out.positions.extend(points.iter().map(|point| (point - self.origin).as_vec3().to_array()));
        if self.kind == Kind::Fill || part.normal.z.abs() != 1.0 || !out.normals.is_empty() {
            out.normals.resize(first as usize, [0.0, 0.0, 1.0]);
            out.normals.resize(out.positions.len(), part.normal.as_vec3().to_array());
        }
        out.levels.resize(out.positions.len(), level);
        if let Some(dashes) = part.dashes {
            out.distances.resize(first as usize, [0.0; 2]);
            add_distances(&mut out.distances, part.form, points, dashes);
        }
        match part.form {
            Form::Strip => {
                let start = out.indices.len();
                out.indices.resize(start + 2 * (points.len() - 1), 0);
                (first..)
                    .zip(out.indices[start..].as_chunks_mut().0)
                    .for_each(|(from, ends)| *ends = [from, from + 1]);
            }
            Form::Dots | Form::Segments => out.indices.extend(first..first + count),
            _ => out.indices.extend(sketch.indices[part.indices.clone()].iter().map(|index| first + index)),
        }
        if matches!(part.paint, Paint::Gradient(_) | Paint::Image(_)) {
            out.uvs.extend_from_slice(&sketch.uvs[part.uvs..][..points.len()]);
        }
    }
}

fn add_distances(out: &mut Vec<[f32; 2]>, form: Form, points: &[DVec3], dashes: Dashes) {
    match form {
        Form::Segments => {
            points.chunks_exact(2).for_each(|ends| add_line_distances(out, ends.iter().copied(), dashes));
        }
        Form::Band => {
            let centers = points.chunks_exact(2).flat_map(|rib| [rib[0].midpoint(rib[1]); 2]);
            add_line_distances(out, centers, dashes);
        }
        _ => add_line_distances(out, points.iter().copied(), dashes),
    }
}

fn add_line_distances(out: &mut Vec<[f32; 2]>, points: impl Iterator<Item = DVec3>, dashes: Dashes) {
    let (first, mut distance, mut previous) = (out.len(), 0.0, None);
    for point in points {
        distance += previous.replace(point).map_or(0.0, |previous| point.distance(previous));
        out.push([distance as f32 * dashes.rate, 0.0]);
    }
    let [start, end] = dashes.line.map(|share| share * distance as f32 * dashes.rate);
    let length = if dashes.is_closed { start - end } else { end - start };
    for entry in &mut out[first..] {
        *entry = if length.abs() < 1e30 { [entry[0] - start, length] } else { [0.0; 2] };
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Key {
    pub kind: Kind,
    pub style: Style,
    pub paint: Paint,
    pub unbounded: bool,
    /// Set if each entity has its own batches.
    pub record: Option<Id>,
}

/// Hashing the fields that usually tell keys apart is much faster than hashing all.
impl Hash for Key {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.style.layer, self.style.color, self.style.weight, self.kind as u8).hash(state);
        if self.record.is_some() || self.paint != Paint::Plain || !matches!(self.style.linetype, By::Layer(_))
        {
            (self.record, self.paint, self.style).hash(state);
        }
    }
}
