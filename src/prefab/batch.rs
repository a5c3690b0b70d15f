//! Gathers what entities drew into f32 vertex buffers, one for each layer and style.

use std::hash::{Hash, Hasher};

use glam::{DVec2, DVec3, Vec2, Vec3};

use super::{
    Bounds,
    edges::EdgeData,
    smooth::{FacetRun, smooth},
    surfaces::{Shell, SplitSolids, are_closed},
};
use crate::{
    clip::Topology,
    document::{DxfColor, Id},
    geometry::{By, Form, Paint, Part, Sketch, Style},
    parallel,
};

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
        let Vertices { positions, normals, marks, .. } = &self.vertices;
        self.first_vertex = FirstVertex {
            position: positions.first().map_or(Vec3::ZERO, |&position| position.into()),
            normal: normals.first().map_or(Vec3::Z, |&normal| normal.into()),
            level: marks.first().map_or(0, |mark| mark[1] as u32),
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
        let Vertices { positions, normals, marks, uvs, indices } = &mut self.vertices;
        let of_solids = self.split_solids.iter().flat_map(|solids| &solids.positions);
        let points = positions.iter().chain(of_solids).map(|&position| glam::Vec3A::from(position));
        let (min, max) =
            points.fold((glam::Vec3A::MAX, glam::Vec3A::MIN), |(min, max), p| (min.min(p), max.max(p)));
        (self.min, self.max) = (min.into(), max.into());
        positions.shrink_to_fit();
        normals.shrink_to_fit();
        marks.shrink_to_fit();
        uvs.shrink_to_fit();
        indices.shrink_to_fit();
        self.spans.shrink_to_fit();
        self.edges.sides.shrink_to_fit();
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

#[derive(Clone, Copy)]
pub(super) struct BatchOptions {
    pub per_entity: bool,
    pub crease_angle: Option<f64>,
    /// Meshes get texture coordinates, as bodies always do.
    pub mesh_uvs: bool,
}

pub(super) struct Batcher {
    batches: Vec<Batch>,
    numbers: foldhash::HashMap<Key, usize>,
    source: usize,
    /// If this is not known beforehand, it is the first point drawn.
    pub origin: Option<DVec3>,
    options: BatchOptions,
    /// What is to be smoothed.
    facet_runs: Vec<FacetRun>,
    /// The batch and the number of each lit part of the entity that is being added.
    lit_parts: Vec<(usize, usize)>,
}

impl Batcher {
    pub fn new(source: usize, origin: Option<DVec3>, options: BatchOptions) -> Self {
        let (batches, numbers, facet_runs, lit_parts) = Default::default();
        Self { batches, numbers, source, origin, options, facet_runs, lit_parts }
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
        self.lit_parts.clear();
        for (index, part) in sketch.parts.iter().enumerate() {
            let key = self.key(part, record);
            if part.form == Form::Facets && Shell::of(part, sketch).needs_tiles() {
                self.add_tiles(Shell::of(part, sketch), &key, origin, record, position);
                continue;
            }
            let number = *self.numbers.entry(key).or_insert_with(|| {
                self.batches.push(Batch::new(&key, self.source, origin));
                self.batches.len() - 1
            });
            if key.kind == Kind::Surface {
                self.add_lit(number, index, sketch);
            } else {
                let tint = (key.style.color, key.style.alpha, key.paint);
                match previous.replace(tint) {
                    None => look = number as u32 + 1,
                    Some(previous) if previous != tint => {
                        (level, look) = ((level + 1).min(MOST_ENTITY_LEVELS - 1), 0)
                    }
                    Some(_) => {}
                }
                self.batches[number].add_flat(part, sketch, level.into());
            }
            self.batches[number].close_span(record, position);
        }
        if self.lit_parts.windows(2).any(|pair| pair[0].0 != pair[1].0) {
            self.keep_if_split_solid(sketch);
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

    fn add_lit(&mut self, number: usize, index: usize, sketch: &Sketch) {
        let (batch, part) = (&mut self.batches[number], &sketch.parts[index]);
        let (shell, first) = (Shell::of(part, sketch), batch.vertices.positions.len());
        match part.form {
            Form::BodyFace => {
                let end =
                    sketch.parts.get(index + 1).map_or(sketch.isolines.len(), |next| next.first_isoline);
                batch.add_smooth(shell, &sketch.normals[part.first_normal..][..shell.points.len()]);
                batch.add_isolines(&sketch.isolines[part.first_isoline..end]);
                batch.has_body = true;
            }
            Form::Smooth => batch.add_smooth(shell, &shell.mean_normals()),
            _ => {
                batch.add_facets(shell, 0..shell.triangles.len() as u32);
                self.note_facets(number, first);
            }
        }
        if self.batches[number].vertices.positions.len() > first && !shell.triangles.is_empty() {
            self.lit_parts.push((number, index));
        }
    }

    fn add_tiles(&mut self, shell: Shell, key: &Key, origin: DVec3, record: Id, position: u32) {
        let tiles = parallel::map_each(shell.tiles(), |tile| {
            let mut batch = Batch::new(key, self.source, origin);
            batch.add_facets(shell, tile.into_iter());
            batch.close_span(record, position);
            batch
        });
        for tile in tiles {
            self.batches.push(tile);
            self.note_facets(self.batches.len() - 1, 0);
        }
    }

    fn note_facets(&mut self, batch: usize, first_vertex: usize) {
        if self.options.crease_angle.is_some() {
            let vertices = first_vertex..self.batches[batch].vertices.positions.len();
            self.facet_runs.push(FacetRun { batch, vertices });
        }
    }

    /// The copy goes to the batch with the most of the solid, whose colour its caps then have.
    fn keep_if_split_solid(&mut self, sketch: &Sketch) {
        let shell = |&(_, part): &(usize, usize)| Shell::of(&sketch.parts[part], sketch);
        self.lit_parts.sort_unstable();
        let by_batch = self.lit_parts.chunk_by(|a, b| a.0 == b.0);
        let open: Vec<_> = by_batch.filter(|parts| !are_closed(parts.iter().map(shell))).collect();
        let shells = open.iter().copied().flatten().map(shell);
        if let Some(most) = open.iter().max_by_key(|parts| parts.len())
            && are_closed(shells.clone())
        {
            self.batches[most[0].0].add_split_solid(shells);
        }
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

    pub fn finish(mut self) -> Vec<Batch> {
        if let Some(angle) = self.options.crease_angle {
            smooth(&mut self.batches, &self.facet_runs, angle);
        }
        let batches = self.batches.into_iter().filter(|batch| !batch.vertices.indices.is_empty());
        let mut batches: Vec<_> = batches.collect();
        for batch in &mut batches {
            if batch.has_body || (batch.kind == Kind::Surface && self.options.mesh_uvs) {
                batch.add_box_mapping();
            }
            batch.finish();
        }
        batches
    }

    /// Properties that a kind does not show are left out, so that they do not divide batches.
    fn key(&self, part: &Part, record: Id) -> Key {
        let kind = match part.form {
            Form::Dots => Kind::Dots,
            Form::Strip | Form::Segments | Form::Cubics => Kind::Lines,
            Form::Fill | Form::Band => Kind::Fill,
            Form::Facets | Form::Smooth | Form::BodyFace => Kind::Surface,
        };
        let mut style = part.style;
        if kind != Kind::Lines {
            style.weight = By::Own(0);
            style.linetype = if part.form == Form::Band { style.linetype } else { By::Own(0) };
        }
        if kind != Kind::Surface {
            style.material = By::Own(0);
        }
        if let Paint::Gradient(gradient) = part.paint {
            style.color = By::Own(DxfColor::Rgb(gradient.colors[0]));
        }
        Key {
            kind,
            style,
            paint: part.paint,
            unbounded: part.unbounded,
            record: self.options.per_entity.then_some(record),
        }
    }
}
