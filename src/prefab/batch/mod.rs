//! What the entities of one layer and style draw, in f32.

pub(super) mod batcher;
pub(super) mod box_mapping;
pub(super) mod edges;
#[cfg(feature = "rooms")]
pub(super) mod raised;
pub(super) mod smooth;
pub(super) mod surfaces;
pub(super) mod symbols;
pub(super) mod text;
pub(super) mod vertices;

use std::{
    hash::{Hash, Hasher},
    sync::Arc,
};

use glam::{DVec3, Vec3, Vec3A};
use serde::{Deserialize, Serialize};

use self::{text::TextBoxes, vertices::Vertices};
use super::{Bounds, bounds::hull::Hull, outlook::ShownAt};
use crate::{
    clip::{Primitives, Solid, Topology},
    document::Id,
    geometry::{By, GlyphTable, Paint, Sides, Style},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum BatchKind {
    Dots,
    Lines,
    /// Flat, unlit triangles.
    Fill,
    /// Lit triangles, which have no draw order.
    Surface,
    /// Boxes of filled glyphs.
    Text,
    /// Boxes of stroked glyphs.
    StrokedText,
}

impl BatchKind {
    pub const COUNT: usize = Self::StrokedText as usize + 1;

    pub fn is_text(self) -> bool {
        matches!(self, Self::Text | Self::StrokedText)
    }

    /// What it is with outlines in place of text boxes.
    pub fn outlined(self) -> Self {
        match self {
            Self::Text => Self::Fill,
            Self::StrokedText => Self::Lines,
            other => other,
        }
    }

    pub fn topology(self) -> Topology {
        match self {
            Self::Dots => Topology::Points,
            Self::Lines => Topology::Lines,
            Self::Fill | Self::Surface | Self::Text | Self::StrokedText => Topology::Triangles,
        }
    }
}

/// The primitives of a batch that one entity drew: those from the previous span's end to this one's.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Span {
    pub record: Id,
    pub end: u32,
    /// In a batch of text, this counts boxes.
    pub(super) vertex_end: u32,
    /// The entity's position in its block's draw order.
    pub(super) position: u32,
}

/// What stands for a whole batch where translucent ones are sorted.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct FirstVertex {
    pub position: Vec3,
    pub normal: Vec3,
    pub level: u32,
}

/// What a batch of surfaces knows of its edges.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct EdgeData {
    /// For each triangle.
    pub(super) sides: Vec<Sides>,
    /// Each comes with the number of a triangle of its entity.
    pub(super) isolines: Vec<(u32, [[f32; 3]; 2])>,
}

/// The solids whose faces are in several batches, for their colours or materials. Caps need each in one
/// piece, so one of those batches keeps a copy.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct SplitSolids {
    #[serde(with = "crate::packed::list")]
    pub positions: Vec<[f32; 3]>,
    #[serde(with = "crate::packed::list")]
    pub indices: Vec<u32>,
    /// Where the triangles of each end.
    pub ends: Vec<u32>,
    /// For each, one of its triangles in the batch itself.
    pub own_triangles: Vec<u32>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Batch {
    pub kind: BatchKind,
    pub style: Style,
    pub paint: Paint,
    pub unbounded: bool,
    /// Set if it is one look of annotative entities.
    #[serde(with = "crate::packed::maybe_shared")]
    pub(super) shown_at: Option<Arc<ShownAt>>,
    /// The point of the block that the positions are measured from.
    pub origin: DVec3,
    /// The box around the positions.
    pub min: Vec3,
    pub max: Vec3,
    pub spans: Vec<Span>,
    pub vertices: Vertices,
    /// What a batch of text has in place of vertices.
    pub text: Option<Box<TextBoxes>>,
    /// Set once the draw order is known.
    pub first_vertex: FirstVertex,
    pub edges: EdgeData,
    pub split_solids: Option<Box<SplitSolids>>,
    /// How much deeper a surface is drawn, so that later faces in its planes are seen.
    pub depth_steps: u8,
    /// It holds a face of an ACIS body.
    pub(super) has_body: bool,
    /// It holds solids that are raised from its entities.
    pub is_raised: bool,
}

impl Batch {
    pub fn bounds(&self) -> Bounds {
        let bounds =
            Bounds { min: self.origin + self.min.as_dvec3(), max: self.origin + self.max.as_dvec3() };
        if self.unbounded { Bounds::EMPTY } else { bounds }
    }

    pub(super) fn hull(&self) -> Hull {
        Hull { is_endless: self.unbounded, ..Hull::of(self.bounds()) }
    }

    pub(super) fn new(key: &Key, origin: DVec3) -> Self {
        let Key { kind, style, paint, unbounded, .. } = *key;
        let (spans, vertices) = Default::default();
        Self {
            kind,
            style,
            paint,
            unbounded,
            shown_at: key.shown_at.clone(),
            origin,
            min: Vec3::ZERO,
            max: Vec3::ZERO,
            spans,
            vertices,
            text: kind.is_text().then(Box::default),
            first_vertex: FirstVertex::default(),
            edges: EdgeData::default(),
            split_solids: None,
            depth_steps: 0,
            has_body: false,
            is_raised: false,
        }
    }

    /// A batch like this one, with nothing in it.
    pub(super) fn emptied(&self) -> Self {
        let Self { kind, style, paint, unbounded, .. } = *self;
        Self::new(
            &Key { kind, style, paint, unbounded, record: None, shown_at: self.shown_at.clone() },
            self.origin,
        )
    }

    /// Puts several batches in the place of each that is chosen.
    pub(super) fn divide_some(
        batches: &mut Vec<Self>,
        is_chosen: impl Fn(&Self) -> bool,
        divide: impl Fn(Self) -> Vec<Self>,
    ) {
        if batches.iter().any(&is_chosen) {
            let parts = |batch| if is_chosen(&batch) { divide(batch) } else { vec![batch] };
            *batches = batches.drain(..).flat_map(parts).collect();
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.vertices.indices.is_empty() && self.text.as_ref().is_none_or(|text| text.boxes.is_empty())
    }

    /// The level of a vertex, or of a text box.
    pub(super) fn level_of(&self, number: usize) -> u32 {
        let of_box = self.text.as_ref().and_then(|text| text.boxes.get(number)).map(|placed| &placed.level);
        of_box.or(self.vertices.levels.get(number)).map_or(0, |&level| level as u32)
    }

    /// Those of its own mesh, and those that it keeps a copy of.
    pub fn solids(&self, surface: Primitives) -> Vec<Solid> {
        let mut solids = Vec::new();
        if let Some(SplitSolids { positions, indices, ends, own_triangles }) = self.split_solids.as_deref() {
            solids = Solid::find_all(Primitives { positions, indices, topology: Topology::Triangles }, ends);
            for solid in &mut solids {
                solid.triangle = own_triangles[ends.partition_point(|&end| end <= solid.triangle)];
            }
        }
        solids.extend(Solid::find_all(surface, &self.spans.iter().map(|span| span.end).collect::<Vec<_>>()));
        solids
    }

    /// Its text as triangles or segments, and whose those are.
    pub fn outlines(&self, table: &GlyphTable) -> Option<(Vertices, Vec<Span>)> {
        let (text, size) = (self.text.as_ref()?, self.kind.outlined().topology() as usize);
        let (mut vertices, mut spans, mut first) = (Vertices::default(), self.spans.clone(), 0);
        for span in &mut spans {
            for placed in &text.boxes[first..span.vertex_end as usize] {
                text.add_outlines(placed, table, &mut vertices);
            }
            first = span.vertex_end as usize;
            (span.end, span.vertex_end) =
                ((vertices.indices.len() / size) as u32, vertices.positions.len() as u32);
        }
        vertices.shrink_to_fit();
        Some((vertices, spans))
    }

    pub(super) fn note_first_vertex(&mut self) {
        let Vertices { positions, normals, .. } = &self.vertices;
        let (position, normal) = match self.text.as_ref().and_then(|text| text.boxes.first()) {
            Some(first) => (first.corner, first.normal),
            None => (
                positions.first().map_or(Vec3::ZERO, |&position| position.into()),
                normals.first().map_or(Vec3::Z, |&normal| normal.into()),
            ),
        };
        self.first_vertex = FirstVertex { position, normal, level: self.level_of(0) };
    }

    #[inline]
    pub(super) fn close_span(&mut self, record: Id, position: u32) {
        let Vertices { positions, indices, .. } = &self.vertices;
        let (end, vertex_end) = match &self.text {
            Some(text) => (2 * text.boxes.len(), text.boxes.len()),
            None => (indices.len() / self.kind.topology() as usize, positions.len()),
        };
        let span = Span { record, end: end as u32, vertex_end: vertex_end as u32, position };
        match self.spans.last_mut() {
            Some(last) if last.record == record => *last = span,
            _ => self.spans.push(span),
        }
    }

    pub(super) fn finish(&mut self) {
        let of_solids = self.split_solids.iter().flat_map(|solids| &solids.positions);
        let of_text = self.text.iter().flat_map(|text| &text.boxes).flat_map(|placed| placed.corners());
        let points = self.vertices.positions.iter().chain(of_solids).map(|&position| Vec3A::from(position));
        let (min, max) = points
            .chain(of_text.map(Vec3A::from))
            .fold((Vec3A::MAX, Vec3A::MIN), |(min, max), p| (min.min(p), max.max(p)));
        (self.min, self.max) = (min.into(), max.into());
        self.vertices.shrink_to_fit();
        if let Some(text) = &mut self.text {
            text.boxes.shrink_to_fit();
            text.glyphs.shrink_to_fit();
        }
        self.spans.shrink_to_fit();
        self.edges.sides.shrink_to_fit();
    }
}

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Key {
    pub kind: BatchKind,
    pub style: Style,
    pub paint: Paint,
    pub unbounded: bool,
    /// Set if each entity has its own batches.
    pub record: Option<Id>,
    pub shown_at: Option<Arc<ShownAt>>,
}

/// Hashing the fields that usually tell keys apart is much faster than hashing all.
impl Hash for Key {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.style.layer, self.style.color, self.style.weight, self.kind as u8).hash(state);
        if let Some(shown_at) = &self.shown_at {
            shown_at.hash(state);
        }
        if self.record.is_some() || self.paint != Paint::Plain || !matches!(self.style.linetype, By::Layer(_))
        {
            (self.record, self.paint, self.style).hash(state);
        }
    }
}
