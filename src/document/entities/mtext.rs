//! MTEXT.

use std::borrow::Cow;

use glam::{DVec2, DVec3};

use super::{
    Editor,
    view::{coded_enum, view},
};
use crate::document::{
    Draft, DxfColor, DxfHandle, EditError, Record, Tag, Tags, TextStyle,
    edit::values::{chunk_tags, point_tags},
    entity_ocs,
};

/// AutoCAD allows no more.
const MOST_COLUMNS: usize = 100;
// Drawing directions.
const TOP_TO_BOTTOM: i64 = 3;
const BY_STYLE: i64 = 5;

coded_enum! {
    /// The point of a block of text that lies at its position.
    Attachment {
        /// The top left corner.
        TopLeft = 1,
        /// The middle of the top.
        TopCenter = 2,
        /// The top right corner.
        TopRight = 3,
        /// The middle of the left side.
        MiddleLeft = 4,
        /// The centre.
        MiddleCenter = 5,
        /// The middle of the right side.
        MiddleRight = 6,
        /// The bottom left corner.
        BottomLeft = 7,
        /// The middle of the bottom.
        BottomCenter = 8,
        /// The bottom right corner.
        BottomRight = 9,
    }
}

impl Attachment {
    /// How far it is from the top left corner, as shares of the width and the height.
    pub fn shares(self) -> DVec2 {
        let index = self as u8 - 1;
        DVec2::new((index % 3).into(), (index / 3).into()) / 2.0
    }
}

/// What is behind a block of text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backdrop {
    /// The colour of the drawing's background, which hides what is below.
    Background,
    /// This colour.
    Color(DxfColor),
}

view! {
    /// An MTEXT, or the paragraphs of a multi-line attribute.
    MText {
        /// Where its attachment point is.
        position, set_position: DVec3 = point(10) or DVec3::ZERO;
        /// Which of its points lies at its position.
        attachment, set_attachment: Attachment = coded(71) or Attachment::TopLeft;
        /// The height of capitals. Without one, the style's applies.
        height: Option<f64> = positive(40);
        /// The width at which its lines wrap, if they do.
        width: Option<f64> = positive(41);
        /// The name of its text style.
        style_name, set_style_name: &'a str = name(7) or "Standard";
        /// The factor on the distance between its lines.
        line_spacing, set_line_spacing: f64 = positive(44) or 1.0;
        /// Its backdrop and frame reach beyond the text by its height times this, less 1.
        border_factor: f64 = positive(45) or 1.5;
        /// Whether a line is drawn round it.
        has_frame: bool = bit(90, 16);
    }
}

impl<'a> MText<'a> {
    /// Its text, with its format codes. It is borrowed unless it is in chunks.
    pub fn text(self) -> Cow<'a, str> {
        if self.tags.position(3).is_none() && self.tags.all(1).nth(1).is_none() {
            return self.tags.text(1).unwrap_or("").into();
        }
        self.tags.all(3).chain(self.tags.all(1)).map(Tag::text).collect()
    }

    /// Its text with the paragraph codes of AutoCAD 2008, which the older versions of the format keep in an XRECORD.
    /// That holds until a program changes the text, which a checksum shows.
    pub(crate) fn text_with_later_codes(self) -> Cow<'a, str> {
        let text = self.text();
        let kept = self.record.extension_dictionary().and_then(|objects| objects.get("ACAD_MTEXT_2008_RT"));
        let checksum =
            || (1..).zip(text.encode_utf16()).map(|(place, unit)| f64::from(place) * f64::from(unit)).sum();
        match kept.map(Record::tags).filter(|tags| tags.real(40) == Some(checksum())) {
            Some(tags) => tags.iter().filter(|tag| matches!(tag.code, 1 | 3)).map(Tag::text).collect(),
            None => text,
        }
    }

    /// The normal of its plane.
    pub fn normal(self) -> DVec3 {
        entity_ocs(self.tags).z_axis
    }

    /// The direction of its lines. Of an angle and a direction, the later one in the file counts.
    pub fn direction(self) -> DVec3 {
        // The heights of columns use the code of the angle.
        let before_columns = self.tags.before(75);
        let angle_is_later = before_columns.position(50) > self.tags.position(11);
        self.tags.direction(11).filter(|_| !angle_is_later).unwrap_or_else(|| {
            let angle = before_columns.real(50).unwrap_or(0.0).to_radians();
            entity_ocs(self.tags).matrix3 * DVec2::from_angle(angle).extend(0.0)
        })
    }

    /// Whether taller letters leave the distance between its lines as it is.
    pub fn has_exact_spacing(self) -> bool {
        self.tags.int(73) == Some(2)
    }

    /// Whether its letters stand below each other, by its own setting or by its style's.
    pub fn is_vertical(self) -> bool {
        match self.tags.int(72) {
            Some(TOP_TO_BOTTOM) => true,
            Some(BY_STYLE) => self.style().is_some_and(TextStyle::is_vertical),
            _ => false,
        }
    }

    /// Its text style, if the document has that.
    pub fn style(self) -> Option<TextStyle<'a>> {
        self.record.document().entry(self.style_name())
    }

    /// What is behind it.
    pub fn backdrop(self) -> Option<Backdrop> {
        if self.tags.bit(90, 2) {
            return Some(Backdrop::Background);
        }
        self.tags
            .bit(90, 1)
            .then(|| Backdrop::Color(DxfColor::from_codes(self.tags.int(63), self.tags.int(421))))
    }

    /// Its columns, if it has any.
    pub fn columns(self) -> Option<Columns<'a>> {
        if self.record.kind() != "MTEXT" {
            return None;
        }
        // From R2018 they are in an embedded object. Before, they are in XDATA, each value after its code.
        let embedded = self.record.tags().starting_at(101);
        if embedded.flags(71) != 0 {
            return Some(Columns {
                width: embedded.positive(44),
                gutter: embedded.real(45).unwrap_or(0.0),
                count: embedded.count(72).unwrap_or(0) as usize,
                heights: (embedded, 46),
                usual_height: embedded.real(41),
            });
        }
        let xdata = self.record.xdata_of("ACAD")?;
        let width = xdata.marked(1000, "ACAD_MTEXT_COLUMN_INFO_BEGIN")?.starting_at(1040);
        let gutter = width.skip(1).starting_at(1040);
        let height = xdata.marked(1000, "ACAD_MTEXT_DEFINED_HEIGHT_BEGIN").and_then(|tags| tags.real(1040));
        Some(Columns {
            width: width.positive(1040),
            gutter: gutter.real(1040)?,
            count: 1 + self.linked_columns().count(),
            heights: (gutter.skip(1), 1040),
            usual_height: height.or(self.tags.real(46)),
        })
    }

    /// The MTEXTs that hold the text of its further columns before R2018.
    pub fn linked_columns(self) -> impl Iterator<Item = MText<'a>> + 'a {
        self.linked("ACAD_MTEXT_COLUMNS_BEGIN", "MTEXT")
            .map(|record| MText::new(record, Self::own_tags(record.tags())))
    }

    /// The LWPOLYLINEs that are its frames before R2018.
    pub fn linked_frames(self) -> impl Iterator<Item = Record<'a>> + 'a {
        self.linked("ACAD_MTEXT_TEXT_BORDERS_BEGIN", "LWPOLYLINE")
    }

    /// The tags before the object that holds its columns.
    pub(super) fn own_tags(tags: Tags<'a>) -> Tags<'a> {
        tags.before(101)
    }

    fn linked(self, marker: &str, kind: &'static str) -> impl Iterator<Item = Record<'a>> + use<'a> {
        let list = self.record.xdata_of("ACAD").and_then(|xdata| xdata.marked(1000, marker));
        let handles = list.unwrap_or_default().all(1005).take(MOST_COLUMNS);
        let records =
            handles.filter_map(move |tag| self.record.document().get(DxfHandle::from_text(tag.text())?));
        records.filter(move |record| record.kind() == kind && record.id() != self.record.id())
    }
}

/// The columns of an MTEXT.
#[derive(Clone, Copy, Debug)]
pub struct Columns<'a> {
    /// The width of each.
    pub width: Option<f64>,
    /// The space between two.
    pub gutter: f64,
    /// How many there are, or 0 for as many as the text needs.
    pub count: usize,
    heights: (Tags<'a>, i16),
    usual_height: Option<f64>,
}

impl<'a> Columns<'a> {
    /// The height of each. The last applies to the rest, and 0 is unlimited.
    pub fn heights(self) -> impl Iterator<Item = f64> + 'a {
        let (tags, code) = self.heights;
        tags.all(code).map(Tag::real).chain(self.usual_height)
    }
}

impl Editor<'_, MText<'_>> {
    /// Replaces its whole text, which may have line breaks and format codes.
    pub fn set_text(self, text: &str) -> Result<Self, EditError> {
        self.set(&[Tag::new(1, text)])
    }

    /// Sets [`MText::height`].
    pub fn set_height(self, height: f64) -> Result<Self, EditError> {
        self.set(&[Tag::new(40, height)])
    }

    /// Sets [`MText::width`].
    pub fn set_width(self, width: Option<f64>) -> Result<Self, EditError> {
        self.set(&[Tag::new(41, width.unwrap_or(0.0))])
    }

    /// Sets [`MText::direction`].
    pub fn set_direction(self, direction: DVec3) -> Result<Self, EditError> {
        let direction =
            direction.try_normalize().ok_or(EditError::InvalidGeometry("a direction needs a length"))?;
        self.set(&point_tags(11, direction))
    }
}

impl Draft {
    /// An MTEXT with its top left corner at `position`. `text` may have line breaks and format codes.
    pub fn mtext(text: &str, position: DVec3, height: f64) -> Self {
        Self::entity("MTEXT", "AcDbMText", &point_tags(10, position))
            .append(&[Tag::new(40, height), Tag::new(71, Attachment::TopLeft as i64)])
            .append(&chunk_tags(text).view().iter().collect::<Vec<_>>())
    }
}
