//! TEXT, ATTRIB and ATTDEF.

use std::borrow::Cow;

use glam::DVec3;

use super::{
    Editor, MText,
    view::{coded_enum, view},
};
use crate::document::{Draft, EditError, Tag, Tags, TextStyle, edit::values::point_tags};

coded_enum! {
    /// Where a line of text is along its baseline, as seen from its alignment point.
    HorizontalAlignment {
        /// It starts there.
        Left = 0,
        /// It is centred there.
        Center = 1,
        /// It ends there.
        Right = 2,
        /// It is scaled to reach from its position to there.
        Aligned = 3,
        /// It is centred there both ways.
        Middle = 4,
        /// It is stretched to reach from its position to there, and keeps its height.
        Fit = 5,
    }
}

coded_enum! {
    /// Which level of a line of text passes through its alignment point.
    VerticalAlignment {
        /// The one that letters stand on.
        Baseline = 0,
        /// The bottom of descenders.
        Bottom = 1,
        /// Half the height of capitals.
        Middle = 2,
        /// The top of capitals.
        Top = 3,
    }
}

view! {
    /// A TEXT, or the line of text of an attribute.
    Text {
        /// What it says, with its `%%` codes.
        value, set_value: &'a str = text(1) or "";
        /// The height of capitals. Without one, the style's applies.
        height: Option<f64> = positive(40);
        /// The factor on the width of letters.
        width_factor, set_width_factor: f64 = nonzero(41) or 1.0;
        /// The direction of its baseline, in degrees.
        rotation, set_rotation: f64 = real(50) or 0.0;
        /// The slant of letters, in degrees.
        oblique, set_oblique: f64 = real(51) or 0.0;
        /// The name of its text style.
        style_name, set_style_name: &'a str = name(7) or "Standard";
        /// Whether it is mirrored from left to right.
        is_backward, set_backward: bool = bit(71, 2);
        /// Whether it is mirrored from top to bottom.
        is_upside_down, set_upside_down: bool = bit(71, 4);
        /// Where it is along its baseline.
        horizontal_alignment: HorizontalAlignment = coded(72) or HorizontalAlignment::Left;
    }
}

impl<'a> Text<'a> {
    /// Where its baseline starts, in the OCS.
    pub fn position(self) -> DVec3 {
        self.elevated(self.tags.point(10).unwrap_or_default())
    }

    /// The point that it is aligned to, in the OCS. Text at the left of its baseline does not use it.
    pub fn alignment_point(self) -> DVec3 {
        self.tags.point(11).map_or_else(|| self.position(), |point| self.elevated(point))
    }

    /// Which of its levels passes through the alignment point.
    pub fn vertical_alignment(self) -> VerticalAlignment {
        let code = if self.record.kind() == "TEXT" { 73 } else { 74 };
        self.tags.coded(code).unwrap_or(VerticalAlignment::Baseline)
    }

    /// Its text style, if the document has that.
    pub fn style(self) -> Option<TextStyle<'a>> {
        self.record.document().entry(self.style_name())
    }

    /// Before R11, Z was a tag of its own.
    fn elevated(self, point: DVec3) -> DVec3 {
        if point.z == 0.0 { point.with_z(self.tags.real(38).unwrap_or(0.0)) } else { point }
    }
}

impl Editor<'_, Text<'_>> {
    /// Sets [`Text::height`].
    pub fn set_height(self, height: f64) -> Result<Self, EditError> {
        self.set(&[Tag::new(40, height)])
    }

    /// Moves it so that [`Text::position`] is here. The alignment point goes with it.
    pub fn set_position(self, position: DVec3) -> Result<Self, EditError> {
        let shift = position - self.tags().point(10).unwrap_or_default();
        let mut tags = point_tags(10, position).to_vec();
        tags.extend(self.tags().point(11).into_iter().flat_map(|point| point_tags(11, point + shift)));
        self.set(&tags)
    }

    /// Aligns it to a point in the OCS.
    pub fn set_alignment(
        self,
        point: DVec3,
        horizontal: HorizontalAlignment,
        vertical: VerticalAlignment,
    ) -> Result<Self, EditError> {
        let mut tags = vec![Tag::new(72, horizontal as i64), Tag::new(73, vertical as i64)];
        tags.extend(point_tags(11, point));
        if (horizontal, vertical) == (HorizontalAlignment::Left, VerticalAlignment::Baseline) {
            tags.extend(point_tags(10, point));
        }
        self.set(&tags)
    }
}

view! {
    /// An ATTRIB, or the ATTDEF in a block that is the template for one.
    Attrib {
        /// Its name.
        tag: &'a str = name(2) or "";
        /// Whether it is hidden, unless `$ATTMODE` shows all attributes.
        is_invisible, set_invisible: bool = bit(70, 1);
        /// Whether a definition has one value for every INSERT, and so needs no ATTRIB.
        is_constant, set_constant: bool = bit(70, 2);
    }
}

impl<'a> Attrib<'a> {
    /// Its value, or a definition's default, with any format codes. It is borrowed unless it is in chunks.
    pub fn value(self) -> Cow<'a, str> {
        let multiline = self.mtext().map(MText::text).filter(|text| !text.is_empty());
        multiline.unwrap_or(self.text().value().into())
    }

    /// The question that a definition asks when its block is inserted.
    pub fn prompt(self) -> &'a str {
        self.tags.text(3).unwrap_or("")
    }

    /// Its place and look as a single line.
    pub fn text(self) -> Text<'a> {
        // From the attribute's type on, a multi-line one uses the codes of text for other things.
        let marker = self.tags.find(100, "AcDbAttribute").or(self.tags.find(100, "AcDbAttributeDefinition"));
        let end = marker.map_or(self.tags.len(), |marker| marker + self.tags.skip(marker).before(71).len());
        Text::new(self.record, self.tags.slice(0..end))
    }

    /// Its place and look as paragraphs, if it is a multi-line attribute.
    pub fn mtext(self) -> Option<MText<'a>> {
        let embedded = self.record.tags().skip(self.tags.len());
        embedded.position(1).map(|_| MText::new(self.record, embedded))
    }

    /// The tags before the MTEXT that a multi-line attribute embeds.
    pub(in crate::document) fn own_tags(tags: Tags<'a>) -> Tags<'a> {
        tags.before(101)
    }
}

impl Editor<'_, Attrib<'_>> {
    /// Sets [`Attrib::value`].
    pub fn set_value(self, value: &str) -> Result<Self, EditError> {
        self.set(&[Tag::new(1, value)])
    }
}

impl Draft {
    /// A TEXT that starts at `position`.
    pub fn text(text: &str, position: DVec3, height: f64) -> Self {
        Self::line_of_text("TEXT", text, position, height).append(&[Tag::new(100, "AcDbText")])
    }

    /// An ATTDEF, for a block. Its tag may have no space and no `!`.
    pub fn attribute_definition(
        tag: &str,
        prompt: &str,
        default: &str,
        position: DVec3,
        height: f64,
    ) -> Self {
        let own = [
            Tag::new(100, "AcDbAttributeDefinition"),
            Tag::new(3, prompt),
            Tag::new(2, tag),
            Tag::new(70, 0),
        ];
        let definition = Self::line_of_text("ATTDEF", default, position, height).append(&own);
        if tag.is_empty() || tag.contains(|c: char| c.is_whitespace() || c == '!') {
            return definition.fail(EditError::InvalidName(tag.into()));
        }
        definition
    }

    pub(super) fn attribute(tag: &str, value: &str, position: DVec3, height: f64) -> Self {
        let own = [Tag::new(100, "AcDbAttribute"), Tag::new(2, tag), Tag::new(70, 0)];
        Self::line_of_text("ATTRIB", value, position, height).append(&own)
    }

    fn line_of_text(kind: &str, text: &str, position: DVec3, height: f64) -> Self {
        Self::entity(kind, "AcDbText", &point_tags(10, position))
            .append(&[Tag::new(40, height), Tag::new(1, text)])
    }
}
