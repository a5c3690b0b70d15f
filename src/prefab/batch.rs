//! Gathers what entities drew into f32 vertex buffers, one for each layer and style.

use std::hash::{BuildHasher, Hash, Hasher};

use glam::{DVec2, DVec3, Vec2, Vec3};

use super::Bounds;
use crate::{
    clip::{Topology, is_closed},
    document::{DxfColor, Id},
    geometry::{By, Form, Paint, Part, Sketch, Style},
    parallel,
};

/// An open surface with more than twice this many triangles is divided into tiles of about this many.
const TILE_TRIANGLES: usize = 16_000;
/// How many steps of draw order one entity can take up.
const MOST_ENTITY_LEVELS: u8 = 8;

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
    /// The distance along the linetype's pattern, and the level in the draw order. Surfaces have none.
    pub marks: Vec<[f32; 2]>,
    /// For gradients and images.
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
}

impl Batch {
    pub fn bounds(&self) -> Bounds {
        let bounds =
            Bounds { min: self.origin + self.min.as_dvec3(), max: self.origin + self.max.as_dvec3() };
        if self.unbounded { Bounds::EMPTY } else { bounds }
    }

    fn new(key: &Key, source: usize, origin: DVec3) -> Self {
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
        }
    }

    fn close_span(&mut self, record: Id, position: u32) {
        let end = (self.vertices.indices.len() / self.kind.topology() as usize) as u32;
        let span = Span { record, end, vertex_end: self.vertices.positions.len() as u32, position };
        match self.spans.last_mut() {
            Some(last) if last.record == record => *last = span,
            _ => self.spans.push(span),
        }
    }

    fn finish(&mut self) {
        let Vertices { positions, normals, marks, uvs, indices } = &mut self.vertices;
        let points = positions.iter().map(|&position| glam::Vec3A::from(position));
        let (min, max) =
            points.fold((glam::Vec3A::MAX, glam::Vec3A::MIN), |(min, max), p| (min.min(p), max.max(p)));
        (self.min, self.max) = (min.into(), max.into());
        positions.shrink_to_fit();
        normals.shrink_to_fit();
        marks.shrink_to_fit();
        uvs.shrink_to_fit();
        indices.shrink_to_fit();
        self.spans.shrink_to_fit();
    }

    fn add_flat(&mut self, part: &Part, sketch: &Sketch, level: f32) {
        let (points, out) = (&sketch.points[part.points.clone()], &mut self.vertices);
        let (first, count) = (out.positions.len() as u32, points.len() as u32);
        out.positions.extend(points.iter().map(|point| (point - self.origin).as_vec3().to_array()));
        if self.kind == Kind::Fill || part.normal.z.abs() != 1.0 || !out.normals.is_empty() {
            out.normals.resize(first as usize, [0.0, 0.0, 1.0]);
            out.normals.resize(out.positions.len(), part.normal.as_vec3().to_array());
        }
        let (mut distance, mut previous, rate) = (0.0, points[0], part.dash_rate as f32);
        if part.form == Form::Band {
            previous = points[0].midpoint(points[1]);
        }
        let mut advance = |point: DVec3| {
            distance +=
                (point.distance_squared(std::mem::replace(&mut previous, point)) as f32).sqrt() * rate;
            [if distance < 1e30 { distance } else { 0.0 }, level]
        };
        match part.form {
            Form::Strip | Form::Segments => out.marks.extend(points.iter().map(|&point| advance(point))),
            Form::Band => {
                out.marks.extend(points.chunks_exact(2).flat_map(|rib| [advance(rib[0].midpoint(rib[1])); 2]))
            }
            _ => out.marks.resize(out.positions.len(), [0.0, level]),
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

    /// Gives each triangle its own vertices, with its own normal.
    fn add_facets(&mut self, points: &[DVec3], triangles: &[[u32; 3]]) {
        let out = &mut self.vertices;
        let first = out.positions.len() as u32;
        out.positions.reserve(3 * triangles.len());
        out.normals.reserve(3 * triangles.len());
        for triangle in triangles {
            let [a, b, c] = triangle.map(|corner| points[corner as usize] - self.origin);
            if a != b && b != c && c != a {
                out.positions.extend_from_slice(&[a, b, c].map(|point| point.as_vec3().to_array()));
                out.normals.extend_from_slice(
                    &[(b - a).cross(c - a).normalize_or(DVec3::Z).as_vec3().to_array(); 3],
                );
            }
        }
        out.indices.extend(first..out.positions.len() as u32);
    }

    fn add_smooth(&mut self, points: &[DVec3], triangles: &[[u32; 3]]) {
        let out = &mut self.vertices;
        let mut normals = vec![DVec3::ZERO; points.len()];
        for triangle in triangles {
            let [a, b, c] = triangle.map(|corner| points[corner as usize]);
            triangle.iter().for_each(|&corner| normals[corner as usize] += (b - a).cross(c - a));
        }
        out.indices.extend(triangles.as_flattened().iter().map(|corner| out.positions.len() as u32 + corner));
        out.positions.extend(points.iter().map(|point| (point - self.origin).as_vec3().to_array()));
        out.normals.extend(normals.iter().map(|normal| normal.normalize_or(DVec3::Z).as_vec3().to_array()));
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Key {
    kind: Kind,
    style: Style,
    paint: Paint,
    unbounded: bool,
    /// Set if each entity has its own batches.
    record: Option<Id>,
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

/// What an entity takes up in the draw order.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    /// Its box in the XY plane, measured from the batcher's origin.
    pub min: Vec2,
    pub max: Vec2,
    /// 0 if it has no draw order.
    pub levels: u32,
    /// Equal for entities whose order among each other cannot be seen. 0 equals nothing.
    pub look: u32,
}

pub(super) struct Batcher {
    batches: Vec<Batch>,
    numbers: foldhash::HashMap<Key, usize>,
    source: usize,
    /// If this is not known beforehand, it is the first point drawn.
    pub origin: Option<DVec3>,
    per_entity: bool,
}

impl Batcher {
    pub fn new(source: usize, origin: Option<DVec3>, per_entity: bool) -> Self {
        Self { batches: Vec::new(), numbers: Default::default(), source, origin, per_entity }
    }

    /// How many vertices a sketch becomes.
    pub fn vertex_count(sketch: &Sketch) -> usize {
        sketch
            .parts
            .iter()
            .map(|part| if part.form == Form::Facets { part.indices.len() } else { part.points.len() })
            .sum()
    }

    pub fn add(&mut self, sketch: &Sketch, record: Id, position: u32) -> Extent {
        let Some(&first) = sketch.points.first() else { return Extent::default() };
        let origin = *self.origin.get_or_insert(first);
        let (mut level, mut previous, mut look) = (0, None, 0);
        for part in &sketch.parts {
            let key = self.key(part, record);
            let (points, triangles) =
                (&sketch.points[part.points.clone()], sketch.indices[part.indices.clone()].as_chunks().0);
            // Caps need a closed mesh in one piece.
            if part.form == Form::Facets
                && triangles.len() > 2 * TILE_TRIANGLES
                && !is_solid(points, triangles)
            {
                self.batches.extend(parallel::map_each(tiles(points, triangles), |tile| {
                    let mut batch = Batch::new(&key, self.source, origin);
                    batch.add_facets(points, &tile);
                    batch.close_span(record, position);
                    batch
                }));
                continue;
            }
            let number = *self.numbers.entry(key).or_insert_with(|| {
                self.batches.push(Batch::new(&key, self.source, origin));
                self.batches.len() - 1
            });
            let batch = &mut self.batches[number];
            match part.form {
                Form::Facets => batch.add_facets(points, triangles),
                Form::Smooth => batch.add_smooth(points, triangles),
                _ => {
                    let tint = (key.style.color, key.style.alpha, key.paint);
                    match previous.replace(tint) {
                        None => look = number as u32 + 1,
                        Some(previous) if previous != tint => {
                            (level, look) = ((level + 1).min(MOST_ENTITY_LEVELS - 1), 0)
                        }
                        Some(_) => {}
                    }
                    batch.add_flat(part, sketch, level.into());
                }
            }
            batch.close_span(record, position);
        }
        if previous.is_none() {
            return Extent::default();
        }
        let (min, max) = sketch.points.iter().fold((DVec2::MAX, DVec2::MIN), |(min, max), point| {
            (min.min(point.truncate()), max.max(point.truncate()))
        });
        let [min, max] = [min, max].map(|corner| (corner - origin.truncate()).as_vec2());
        Extent { min, max, levels: u32::from(level) + 1, look }
    }

    /// Makes room for `factor` times what has been added, which saves copying as the buffers grow.
    pub fn expect(&mut self, factor: usize) {
        fn grow<T>(values: &mut Vec<T>, factor: usize) {
            // Room that is never written costs no memory, but it does take up address space.
            values.reserve_exact((values.len() * (factor - 1)).min(1 << 16));
        }
        for Batch { vertices, spans, .. } in &mut self.batches {
            grow(&mut vertices.positions, factor);
            grow(&mut vertices.marks, factor);
            grow(&mut vertices.indices, factor);
            grow(spans, factor);
        }
    }

    pub fn finish(self) -> Vec<Batch> {
        let batches = self.batches.into_iter().filter(|batch| !batch.vertices.indices.is_empty());
        let mut batches: Vec<_> = batches.collect();
        batches.iter_mut().for_each(Batch::finish);
        batches
    }

    /// Properties that a kind does not show are left out, so that they do not divide batches.
    fn key(&self, part: &Part, record: Id) -> Key {
        let kind = match part.form {
            Form::Dots => Kind::Dots,
            Form::Strip | Form::Segments | Form::Cubics => Kind::Lines,
            Form::Fill | Form::Band => Kind::Fill,
            Form::Facets | Form::Smooth => Kind::Surface,
        };
        let mut style = part.style;
        if kind != Kind::Lines {
            style.weight = By::Own(0);
            style.linetype = if part.form == Form::Band { style.linetype } else { By::Own(0) };
        }
        if let Paint::Gradient(gradient) = part.paint {
            style.color = By::Own(DxfColor::Rgb(gradient.colors[0]));
        }
        Key {
            kind,
            style,
            paint: part.paint,
            unbounded: part.unbounded,
            record: self.per_entity.then_some(record),
        }
    }
}

fn is_solid(points: &[DVec3], triangles: &[[u32; 3]]) -> bool {
    let state = foldhash::quality::FixedState::default();
    let hash =
        |point: &DVec3| state.hash_one(<(u64, u64, u64)>::from((point + 0.0).to_array().map(f64::to_bits)));
    let hashes: Vec<_> = points.iter().map(hash).collect();
    is_closed(triangles.iter().map(|triangle| triangle.map(|corner| hashes[corner as usize])))
}

/// Sorts triangles into a grid over the two longest axes, by their first corners.
fn tiles(points: &[DVec3], triangles: &[[u32; 3]]) -> Vec<Vec<[u32; 3]>> {
    let bounds = Bounds::of(points.iter().copied());
    let side = (triangles.len() / TILE_TRIANGLES).isqrt() + 1;
    let (scale, thinnest) = (side as f64 / bounds.size(), bounds.size().min_position());
    let [across, along] = [(thinnest + 1) % 3, (thinnest + 2) % 3];
    let mut tiles = vec![Vec::new(); side * side];
    for &triangle in triangles {
        let cell = (points[triangle[0] as usize] - bounds.min) * scale;
        let [column, row] = [across, along].map(|axis| (cell[axis] as usize).min(side - 1));
        tiles[row * side + column].push(triangle);
    }
    tiles
}
