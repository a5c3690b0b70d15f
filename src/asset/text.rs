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

use std::sync::Arc;

use bevy::prelude::*;

use super::{
    deferred::Deferred,
    table::{Row, Table},
};
use crate::{
    geometry::{BoxedGlyph, GlyphTable, TextBox},
    parallel,
    prefab::{Region, TextBoxes},
};

/// A row of a page takes this many bits of a `MeshTag`.
pub(crate) const PAGE_ROW_BITS: u32 = 20;
const ROWS_PER_BOX: usize = 3;

/// Where the text of a batch is.
pub(crate) struct TextPlace {
    pub page: Arc<TextPage>,
    pub row: u32,
}

/// The text of some batches that were drawn together. They share a material, and so are drawn in one call.
pub(crate) struct TextPage {
    pub rows: Deferred<Image>,
    pub glyphs: Arc<Deferred<Image>>,
    /// The mesh of all its attributes.
    pub(super) unit_square: Arc<Deferred<Mesh>>,
}

/// The place of each batch of text, in order. The regions have one table of glyphs.
pub(super) fn paginate(regions: &[&mut Region], unit_square: &Arc<Deferred<Mesh>>) -> Vec<TextPlace> {
    let batches = regions.iter().flat_map(|region| &region.batches);
    let texts: Vec<_> = batches.filter_map(|batch| batch.text.as_deref()).collect();
    if texts.is_empty() {
        return Vec::new();
    }
    let table = &regions[0].glyphs;
    let glyphs = Arc::new(Deferred::of(table.rows.iter().copied().collect::<Table>().into_image()));
    let mut places = Vec::with_capacity(texts.len());
    while places.len() < texts.len() {
        let rest = &texts[places.len()..];
        let mut first_rows = Vec::new();
        let mut used = 0;
        for rows in rest.iter().map(|text| row_count(text)) {
            if used > 0 && used + rows > 1 << PAGE_ROW_BITS {
                break;
            }
            first_rows.push(used as u32);
            used += rows;
        }
        let page = Arc::new(TextPage {
            rows: Deferred::of(page(used, &rest[..first_rows.len()], table)),
            glyphs: glyphs.clone(),
            unit_square: unit_square.clone(),
        });
        places.extend(first_rows.into_iter().map(|row| TextPlace { page: page.clone(), row }));
    }
    places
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
