//! A drawing's text in the tables that `text.wgsl` reads.
//!
//! One table has the glyphs. The others are pages, each with the text of some batches. A batch has three
//! rows for each of its boxes:
//!
//! | x, y, z | w |
//! | --- | --- |
//! | Its side along the baseline | The row of its first glyph |
//! | Its other side | The number of its glyphs |
//! | Its width, height and shear | Its bottom |
//!
//! Then each glyph has a row: its x, how far right it and those before it reach, how far left it and
//! those after it reach, and its row in the table of glyphs.

use std::sync::OnceLock;

use bevy::prelude::*;

use super::{
    deferred::Deferred,
    derived::DerivedMesh,
    mesh::deferred_mesh,
    table::{Row, Table},
    vertex_budget::VertexBudget,
};
use crate::{
    clip::Topology,
    geometry::{BoxedGlyph, GlyphTable, TextBox},
    parallel,
    prefab::{Model, TextBoxes},
};

/// A row of a page takes this many bits of a `MeshTag`.
pub(crate) const PAGE_ROW_BITS: u32 = 20;
const ROWS_PER_BOX: usize = 3;

/// Where the text of a batch is.
#[derive(Default)]
pub(crate) struct TextPlace {
    pub page: u32,
    pub row: u32,
    /// `None` within, if there were too many vertices.
    outlines: OnceLock<Option<Box<DerivedMesh>>>,
}

pub(crate) struct TextTables {
    pub glyphs: Deferred<Image>,
    pages: Vec<Deferred<Image>>,
    /// The mesh of all attributes.
    pub(super) unit_square: Deferred<Mesh>,
    /// For each batch. That of one without text is not used.
    places: Vec<TextPlace>,
}

impl TextTables {
    pub(super) fn new(model: &Model) -> Self {
        let mut pages = Vec::<(usize, Vec<&TextBoxes>)>::new();
        let mut places: Vec<_> = model.batches.iter().map(|_| TextPlace::default()).collect();
        for (batch, place) in model.batches.iter().zip(&mut places) {
            let Some(text) = &batch.text else { continue };
            let rows = row_count(text);
            if pages.last().is_none_or(|(used, _)| used + rows > 1 << PAGE_ROW_BITS) {
                pages.push((0, Vec::new()));
            }
            let page = pages.len() - 1;
            let (used, texts) = &mut pages[page];
            (place.page, place.row) = (page as u32, *used as u32);
            *used += rows;
            texts.push(text);
        }
        let pages =
            pages.into_iter().map(|(rows, texts)| Deferred::of(page(rows, &texts, &model.glyphs))).collect();
        Self {
            glyphs: Deferred::of(model.glyphs.rows.iter().copied().collect::<Table>().into_image()),
            pages,
            unit_square: deferred_mesh(TextBoxes::unit_square(), Topology::Triangles),
            places,
        }
    }

    pub fn place(&self, batch: u32) -> &TextPlace {
        &self.places[batch as usize]
    }

    pub fn page(&self, batch: u32) -> &Deferred<Image> {
        &self.pages[self.place(batch).page as usize]
    }

    /// The outlines of a batch, if they have been made.
    pub fn outlines(&self, batch: u32) -> Option<&DerivedMesh> {
        self.place(batch).outlines.get()?.as_deref()
    }

    pub(super) fn make_outlines(
        &self,
        number: u32,
        model: &Model,
        budget: &VertexBudget,
    ) -> Option<&DerivedMesh> {
        let batch = &model.batches[number as usize];
        let make = || {
            if !budget.spend(batch.text.as_ref()?.outline_vertices) {
                warn_once!("some text stays boxes, since its outlines would be over `limits.total_vertices`");
                return None;
            }
            let (vertices, spans) = batch.outlines(&model.glyphs)?;
            Some(DerivedMesh::new(vertices, batch.kind.outlined().topology(), spans))
        };
        self.place(number).outlines.get_or_init(make).as_deref()
    }
}

fn row_count(text: &TextBoxes) -> usize {
    ROWS_PER_BOX * text.boxes.len() + text.glyphs.len()
}

fn page(rows: usize, texts: &[&TextBoxes], table: &GlyphTable) -> Image {
    /// About how many rows one thread writes at a time.
    const SHARE: usize = 1 << 14;
    let (mut page, mut first, mut shares) = (Table::zeroed(rows), 0, Vec::new());
    let (mut rest, mut start, mut count) = (page.rows_mut(), 0, 0);
    for (end, text) in (1..).zip(texts) {
        count += row_count(text);
        if count >= SHARE || end == texts.len() {
            let rows = rest.split_off_mut(..count).expect("the page has room for its batches");
            shares.push((&texts[start..end], Writer { rows, first, written: 0 }));
            (first, start, count) = (first + count, end, 0);
        }
    }
    parallel::map_each(shares, |(texts, mut writer)| {
        texts.iter().for_each(|text| write(text, table, &mut writer))
    });
    page.into_image()
}

/// Fills some rows of a page.
struct Writer<'a> {
    rows: &'a mut [Row],
    /// The number of the first of those in the page.
    first: usize,
    written: usize,
}

impl Writer<'_> {
    #[inline]
    fn push(&mut self, row: [f32; 4]) {
        self.rows[self.written] = Table::row(row);
        self.written += 1;
    }
}

fn write(text: &TextBoxes, table: &GlyphTable, page: &mut Writer) {
    let first_glyph = page.first + page.written + ROWS_PER_BOX * text.boxes.len();
    for placed in (0..text.boxes.len()).map(|number| text.in_mesh(number)) {
        let TextBox { size, shear, bottom, glyphs, .. } = placed.content;
        page.push(placed.along.extend((first_glyph + glyphs.start as usize) as f32).into());
        page.push(placed.up.extend(glyphs.len() as f32).into());
        page.push([size.x, size.y, shear, bottom]);
    }
    let mut rows = Vec::new();
    for placed in &text.boxes {
        let mut right = f32::MIN;
        rows.extend(text.glyphs_of(placed).iter().map(|&BoxedGlyph { number, x }| {
            let [low, high] = table.glyph(number).ink.unwrap_or_default();
            right = right.max(x + high.x as f32);
            [x, right, x + low.x as f32, table.first_row(number) as f32]
        }));
        let mut left = f32::MAX;
        for [_, _, own_left, _] in rows.iter_mut().rev() {
            left = left.min(*own_left);
            *own_left = left;
        }
        rows.drain(..).for_each(|row| page.push(row));
    }
}
