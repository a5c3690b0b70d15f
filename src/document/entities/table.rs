//! ACAD_TABLE: its picture, and the cells that a table without one is drawn from.

use std::borrow::Cow;

use glam::{DVec2, DVec3};

use super::{Attachment, Lineweight, dimension::picture, view::view};
use crate::document::{Block, DxfColor, Record, Tag, Tags, TextStyle};

/// The codes of the six borders follow each other from these.
const BORDER_WEIGHT: i16 = 274;
const BORDER_SHOWN: i16 = 284;
const BORDER_COLOR: i16 = 64;

view! {
    /// An ACAD_TABLE.
    Table {
        /// Its top left corner.
        position, set_position: DVec3 = point(10) or DVec3::ZERO;
        /// The direction of its rows.
        direction: DVec3 = direction(11) or DVec3::X;
    }
}

impl<'a> Table<'a> {
    /// The tags before its cells, which use the same codes.
    pub(super) fn own_tags(tags: Tags<'a>) -> Tags<'a> {
        tags.before(91)
    }

    /// The block that holds its picture, unless that is missing or empty.
    pub fn block(self) -> Option<Block<'a>> {
        picture(self.record)
    }

    /// The height of each row.
    pub fn row_heights(self) -> impl Iterator<Item = f64> + 'a {
        self.head().all(141).map(Tag::real)
    }

    /// The width of each column.
    pub fn column_widths(self) -> impl Iterator<Item = f64> + 'a {
        self.head().all(142).map(Tag::real)
    }

    /// Its cells, row by row.
    pub fn cells(self) -> impl Iterator<Item = TableCell<'a>> + 'a {
        self.record.tags().before(1001).groups(171).map(move |tags| TableCell::new(self.record, tags))
    }

    /// Whether its rows follow each other upwards.
    pub(crate) fn flows_up(self) -> bool {
        self.head().int(70).or(self.style().before(7).int(70)) == Some(1)
    }

    /// Between a cell's border and its content: at the sides, and above and below.
    pub(crate) fn margins(self) -> DVec2 {
        let margin = |code| self.head().real(code).or(self.style().before(7).real(code)).unwrap_or(0.0);
        DVec2::new(margin(40), margin(41))
    }

    /// Its style's look for the title, the header or the data, whichever the row has.
    pub(crate) fn row_style(self, row: usize) -> RowStyle<'a> {
        let [data, title, header] = [0, 1, 2];
        let own = self.style().before(7).starting_at(3);
        let is_left_out = |code| self.head().int(code).or(own.int(code)) == Some(1);
        let leading = [(title, 280), (header, 281)].into_iter().filter(|&(_, code)| !is_left_out(code));
        let group = leading.map(|(group, _)| group).nth(row).unwrap_or(data);
        RowStyle { tags: self.style().groups(7).nth(group).unwrap_or_default() }
    }

    /// Its sizes, and what it overrides of its style.
    fn head(self) -> Tags<'a> {
        self.record.tags().starting_at(91).before(171)
    }

    fn style(self) -> Tags<'a> {
        self.record.document().pointee(self.tags, 342).map(Record::tags).unwrap_or_default()
    }
}

view! {
    /// A cell of a table.
    TableCell {
        /// Whether it is part of a merged cell that starts in another.
        is_covered: bool = switch(173) or false;
        /// How many columns it spans.
        columns: u32 = count(175) or 1;
        /// How many rows it spans.
        rows: u32 = count(176) or 1;
        /// How far its content is turned, in radians.
        rotation: f64 = real(145) or 0.0;
        /// The scale of its block.
        block_scale: f64 = nonzero(144) or 1.0;
    }
}

impl<'a> TableCell<'a> {
    /// What it says, with its format codes.
    pub fn text(self) -> Cow<'a, str> {
        let value = self.tags.starting_at(301);
        match value.text(302) {
            Some(last) => value.all(303).map(Tag::text).chain([last]).collect(),
            None => self.tags.iter().filter(|tag| matches!(tag.code, 1 | 2)).map(Tag::text).collect(),
        }
    }

    /// The block that it shows in place of text.
    pub fn block(self) -> Option<Block<'a>> {
        self.record.document().pointee(self.tags, 340)?.as_block()
    }

    /// The look of its row, with what it overrides.
    pub(crate) fn look(self, row: RowStyle<'a>) -> CellLook<'a> {
        // A 140 within the value is that value.
        let own = self.tags.before(301);
        let color = |tags: Tags, code| tags.int(code).map(|index| DxfColor::from_codes(Some(index), None));
        let is_filled = own.switch(283).or(row.tags.switch(283)).unwrap_or(false);
        CellLook {
            style: own.name(7).or(row.tags.name(7)).and_then(|name| self.record.document().entry(name)),
            height: own.positive(140).or(row.tags.positive(140)),
            alignment: own.coded(170).or(row.tags.coded(170)).unwrap_or(Attachment::TopLeft),
            color: color(own, 64).or(color(row.tags, 62)).unwrap_or(DxfColor::ByBlock),
            fill: color(own, 63).or(color(row.tags, 63)).filter(|_| is_filled),
        }
    }
}

pub(crate) struct CellLook<'a> {
    pub style: Option<TextStyle<'a>>,
    pub height: Option<f64>,
    pub alignment: Attachment,
    pub color: DxfColor,
    pub fill: Option<DxfColor>,
}

/// In the order of their codes.
#[derive(Clone, Copy)]
pub(crate) enum Border {
    Top,
    BetweenRows,
    Bottom,
    Left,
    BetweenColumns,
    Right,
}

/// One of the three groups of a TABLESTYLE.
#[derive(Clone, Copy)]
pub(crate) struct RowStyle<'a> {
    tags: Tags<'a>,
}

impl RowStyle<'_> {
    /// `None` if it is not shown.
    pub fn border(self, border: Border) -> Option<(DxfColor, Lineweight)> {
        let value = |first: i16| self.tags.int(first + border as i16);
        let color = DxfColor::from_codes(value(BORDER_COLOR).or(Some(0)), None);
        let weight = value(BORDER_WEIGHT).map_or(Lineweight::ByBlock, Lineweight::from_number);
        (value(BORDER_SHOWN) != Some(0)).then_some((color, weight))
    }
}
