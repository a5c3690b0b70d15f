//! What is on one page, in millimetres from its lower left corner.

use std::{ops::Range, sync::Arc};

use glam::{Affine2, Vec2};

use super::pictures::Raster;
use crate::{
    geometry::{BoxedGlyph, Glyph, GlyphTable, LayerId},
    prefab::appearance::Pen,
};

/// The width of the thinnest line.
const HAIRLINE: f32 = 0.05;
/// In cap heights. A wider gap between two glyphs is a space.
const WORD_GAP: f32 = 0.2;

pub(super) struct Page {
    /// That of its layout.
    pub name: String,
    pub size: Vec2,
    /// Nothing is shown outside these corners.
    pub area: [Vec2; 2],
    /// From the lowest to the topmost.
    pub marks: Vec<Mark>,
}

pub(super) struct Mark {
    pub order: Order,
    pub layer: LayerId,
    pub pen: Pen,
    /// The rings that it is shown within, if it is not shown whole.
    pub clip: Option<Box<Paths>>,
    pub shape: Shape,
}

/// Marks lie over each other in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Order {
    pub is_over_viewports: bool,
    /// That of the view which it is in, if it is in one with faces.
    pub view_level: u32,
    pub stratum: Stratum,
    pub level: u32,
}

/// The draw order within a view that has faces.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stratum {
    Fills,
    Faces,
    Lines,
}

pub(super) enum Shape {
    Strokes(Paths),
    /// What the rings wind around.
    Fill(Paths),
    Text(Box<Text>),
    /// `to_page` places the unit square, in which the first row is at a Y of 0.
    Image {
        raster: Arc<Raster>,
        to_page: Affine2,
    },
}

#[derive(Clone, Default)]
pub(super) struct Paths {
    points: Vec<Vec2>,
    starts: Vec<u32>,
}

pub(super) struct Text {
    pub table: Arc<GlyphTable>,
    pub is_stroked: bool,
    pub lines: Vec<TextLine>,
    pub glyphs: Vec<BoxedGlyph>,
}

pub(super) struct TextLine {
    /// From cap heights along and above its baseline.
    pub to_page: Affine2,
    pub glyphs: Range<usize>,
}

/// A glyph of a line.
pub(super) struct Letter<'a> {
    pub placed: BoxedGlyph,
    pub glyph: &'a Glyph,
    pub character: char,
    pub follows_space: bool,
}

impl Mark {
    pub fn pen_width(&self) -> f32 {
        self.pen.width.max(HAIRLINE)
    }

    /// What it counts as against `limits.total_vertices`.
    pub fn vertex_count(&self) -> usize {
        match &self.shape {
            Shape::Strokes(paths) | Shape::Fill(paths) => paths.points.len(),
            Shape::Text(text) => text.glyphs.len(),
            Shape::Image { .. } => 4,
        }
    }
}

impl Paths {
    #[inline]
    pub fn start(&mut self, point: Vec2) {
        self.starts.push(self.points.len() as u32);
        self.points.push(point);
    }

    #[inline]
    pub fn line_to(&mut self, point: Vec2) {
        self.points.push(point);
    }

    /// It continues the last path if that ends at its start.
    #[inline]
    pub fn add_segment(&mut self, start: Vec2, end: Vec2) {
        if self.points.last() != Some(&start) {
            self.start(start);
        }
        self.line_to(end);
    }

    pub fn append(&mut self, other: &Self) {
        self.starts.extend(other.starts.iter().map(|start| start + self.points.len() as u32));
        self.points.extend(&other.points);
    }

    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    /// Each with whether it is closed. Its last point is then left out.
    pub fn iter(&self) -> impl Iterator<Item = (&[Vec2], bool)> {
        let ends = self.starts.iter().skip(1).map(|&end| end as usize).chain([self.points.len()]);
        self.starts.iter().zip(ends).map(|(&start, end)| match &self.points[start as usize..end] {
            [ring @ .., last] if ring.len() > 2 && ring[0] == *last => (ring, true),
            open => (open, false),
        })
    }
}

impl Text {
    pub fn letters(&self, line: &TextLine) -> impl Iterator<Item = Letter<'_>> {
        let mut pen = f32::INFINITY;
        self.glyphs[line.glyphs.clone()].iter().map(move |&placed| {
            let glyph = self.table.glyph(placed.number);
            let follows_space = placed.x - pen > WORD_GAP;
            pen = placed.x + glyph.advance as f32;
            Letter { placed, glyph, character: self.table.character(placed.number), follows_space }
        })
    }
}

impl TextLine {
    /// The height of its capitals, and the factor on the width of its glyphs.
    pub fn height_and_aspect(&self) -> (f32, f32) {
        let width = self.to_page.x_axis.length();
        let height = self.to_page.matrix2.determinant().abs() / width;
        (height, width / height)
    }
}
