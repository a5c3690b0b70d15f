//! Gathers what entities drew into batches, one for each layer and style.

use std::sync::Arc;

use glam::{DVec2, DVec3, Vec2};

use super::{
    Key,
    smooth::{FacetRun, smooth},
    surfaces::{Shell, are_closed},
    text::PlacedBox,
};
use crate::{
    document::{DxfColor, Id, Mapper, Record},
    geometry::{By, Form, LinetypeId, MaterialId, Paint, Part, Sketch},
    parallel,
    prefab::{Batch, BatchKind, outlook::ShownAt},
};

/// How many steps of draw order one entity can take up.
const MOST_ENTITY_LEVELS: u8 = 8;

/// What an entity takes up in the draw order.
#[derive(Clone, Copy, Default)]
pub(in crate::prefab) struct Extent {
    /// Its box in the XY plane, measured from the batcher's origin.
    pub min: Vec2,
    pub max: Vec2,
    /// 0 if it has no draw order.
    pub levels: u32,
    /// Equal for entities whose order among each other cannot be seen. 0 equals nothing.
    pub look: u32,
    /// It has fills or filled text, and so can hide what is below it.
    pub covers: bool,
}

impl Extent {
    /// That of an entity which has both looks.
    pub fn or(self, other: Self) -> Self {
        if self.levels == 0 || other.levels == 0 {
            return if self.levels == 0 { other } else { self };
        }
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
            levels: self.levels.max(other.levels),
            look: 0,
            covers: self.covers || other.covers,
        }
    }
}

#[derive(Clone, Copy)]
pub(in crate::prefab) struct BatchOptions {
    pub per_entity: bool,
    pub crease_angle: Option<f64>,
    /// Meshes get texture coordinates, as bodies always do.
    pub mesh_uvs: bool,
    /// Each text box is a batch, which needs no mesh of its own. That suits the few of an INSERT's attributes.
    pub separate_text_boxes: bool,
}

pub(in crate::prefab) struct Batcher {
    batches: Vec<Batch>,
    numbers: foldhash::HashMap<Key, usize>,
    /// If this is not known beforehand, it is the first point drawn.
    pub origin: Option<DVec3>,
    /// For what is added next.
    pub shown_at: Option<Arc<ShownAt>>,
    options: BatchOptions,
    /// What is to be smoothed.
    facet_runs: Vec<FacetRun>,
    /// The batch and the number of each lit part of the entity that is being added.
    lit_parts: Vec<(usize, usize)>,
    has_tiles: bool,
    mappers: foldhash::HashMap<Id, Mapper>,
}

impl Batcher {
    pub fn new(origin: Option<DVec3>, options: BatchOptions) -> Self {
        Self {
            batches: Vec::new(),
            numbers: Default::default(),
            origin,
            shown_at: None,
            options,
            facet_runs: Vec::new(),
            lit_parts: Vec::new(),
            has_tiles: false,
            mappers: Default::default(),
        }
    }

    /// How many vertices a sketch becomes. A glyph takes about as much memory as one.
    pub fn vertex_count(sketch: &Sketch) -> usize {
        let count =
            |part: &Part| if part.form == Form::Facets { part.indices.len() } else { part.points.len() };
        sketch.parts.iter().map(count).sum::<usize>() + sketch.glyphs.len()
    }

    pub fn add(&mut self, sketch: &Sketch, entity: Record, position: u32) -> Extent {
        let Some(&first) = sketch.points.first() else { return Extent::default() };
        let record = entity.id();
        let gets_uvs = !sketch.normals.is_empty() || (self.options.mesh_uvs && !sketch.sides.is_empty());
        if gets_uvs && let Some(mapper) = entity.mapper() {
            self.mappers.insert(record, mapper);
        }
        let origin = *self.origin.get_or_insert(first);
        let (mut level, mut previous, mut look) = (0, None, 0);
        let mut covers = false;
        let mut text_boxes = sketch.text_boxes.iter();
        self.lit_parts.clear();
        for (index, part) in sketch.parts.iter().enumerate() {
            let key = self.key(part, record);
            if part.form == Form::Facets
                && let Some(tiles) = Shell::of(part, sketch).tiles()
            {
                self.add_tiles((Shell::of(part, sketch), tiles), &key, origin, record, position);
                continue;
            }
            let number = self.batch_for(&key, origin, sketch.points.get(part.points.start));
            if key.kind == BatchKind::Surface {
                self.add_lit(number, index, sketch);
            } else {
                covers |= key.kind.outlined() == BatchKind::Fill;
                let tint = (key.style.color, key.style.alpha, key.paint);
                match previous.replace(tint) {
                    None => look = number as u32 + 1,
                    Some(previous) if previous != tint => {
                        (level, look) = ((level + 1).min(MOST_ENTITY_LEVELS - 1), 0)
                    }
                    Some(_) => {}
                }
                let Batch { vertices, text, origin, .. } = &mut self.batches[number];
                if let Some(text) = text
                    && let Some(content) = text_boxes.next()
                {
                    let corners = &sketch.points[part.points.clone()];
                    text.push(
                        PlacedBox::new(content, corners, *origin, part.normal, level.into()),
                        &sketch.glyphs,
                    );
                } else {
                    vertices.add_flat(part, sketch, *origin, level.into());
                }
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
        Extent { min, max, levels: u32::from(level) + 1, look, covers }
    }

    /// The number of the batch for a part that starts at `first`.
    #[inline]
    fn batch_for(&mut self, key: &Key, origin: DVec3, first: Option<&DVec3>) -> usize {
        let is_separate = self.options.separate_text_boxes && key.kind.is_text();
        if let Some(&number) = self.numbers.get(key)
            && self.batches[number].text.as_ref().is_none_or(|text| !text.is_full())
        {
            return number;
        }
        self.batches.push(Batch::new(key, first.filter(|_| is_separate).map_or(origin, |&first| first)));
        if !is_separate {
            self.numbers.insert(key.clone(), self.batches.len() - 1);
        }
        self.batches.len() - 1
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
                batch.add_facets(shell, 0..shell.triangles.len() as u32, self.options.crease_angle.is_none());
                self.note_facets(number, first);
            }
        }
        if self.batches[number].vertices.positions.len() > first && !shell.triangles.is_empty() {
            self.lit_parts.push((number, index));
        }
    }

    fn add_tiles(
        &mut self,
        (shell, tiles): (Shell, Vec<Vec<u32>>),
        key: &Key,
        origin: DVec3,
        record: Id,
        position: u32,
    ) {
        self.has_tiles = true;
        let tiles = parallel::map_each(tiles, |tile| {
            let mut batch = Batch::new(key, origin);
            batch.add_facets(shell, tile.into_iter(), self.options.crease_angle.is_none());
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
            values.reserve_exact((values.len() * (factor - 1)).min(1 << 20));
        }
        for Batch { vertices, spans, .. } in &mut self.batches {
            grow(&mut vertices.positions, factor);
            grow(&mut vertices.levels, factor);
            grow(&mut vertices.indices, factor);
            grow(spans, factor);
        }
    }

    pub fn finish(mut self) -> Vec<Batch> {
        if let Some(angle) = self.options.crease_angle {
            smooth(&mut self.batches, &self.facet_runs, angle);
        }
        let mut batches = self.batches;
        batches.retain(|batch| !batch.is_empty());
        batches.shrink_to_fit();
        let finish = |batch: &mut Batch| {
            if let Some(text) = batch.text.as_mut().filter(|_| self.options.separate_text_boxes) {
                text.from_unit_square = text.boxes[0].rotation_and_scale();
            }
            if batch.has_body || (batch.kind == BatchKind::Surface && self.options.mesh_uvs) {
                batch.add_box_mapping(&self.mappers);
            }
            batch.finish();
        };
        if self.has_tiles {
            parallel::map_each(batches.iter_mut().collect(), finish);
        } else {
            batches.iter_mut().for_each(finish);
        }
        batches
    }

    /// Properties that a kind does not show are left out, so that they do not divide batches.
    fn key(&self, part: &Part, record: Id) -> Key {
        let kind = match part.form {
            Form::Dots => BatchKind::Dots,
            Form::Strip | Form::Segments | Form::Cubics => BatchKind::Lines,
            Form::Fill | Form::Band => BatchKind::Fill,
            Form::Facets | Form::Smooth | Form::BodyFace => BatchKind::Surface,
            Form::Text => BatchKind::Text,
            Form::StrokedText => BatchKind::StrokedText,
        };
        let mut style = part.style;
        if kind.outlined() != BatchKind::Lines {
            style.weight = By::Own(0);
        }
        if kind != BatchKind::Lines && part.form != Form::Band {
            style.linetype = By::Own(LinetypeId::CONTINUOUS);
        }
        if kind != BatchKind::Surface {
            style.material = By::Own(MaterialId::NONE);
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
            shown_at: self.shown_at.clone(),
        }
    }
}
