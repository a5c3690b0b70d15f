//! MULTILEADER.
//!
//! Its tags nest: `CONTEXT_DATA{` (300) holds the content and each `LEADER{` (302), which holds each
//! `LEADER_LINE{` (304). The entity's own properties follow the closing 301.

use glam::DVec3;

use super::{
    Attachment, Attrib, Backdrop, Lineweight,
    view::{coded_enum, view},
};
use crate::document::{Block, DxfColor, Record, Tags, TextStyle};

coded_enum! {
    /// The shape of a multileader's line.
    LineKind {
        /// It is not drawn.
        Invisible = 0,
        /// Straight from vertex to vertex.
        Straight = 1,
        /// A spline through the vertices.
        Spline = 2,
    }
}

coded_enum! {
    /// Where a multileader meets its text.
    TextAttachment {
        /// At the top of the first line.
        TopOfTop = 0,
        /// At the middle of the first line.
        MiddleOfTop = 1,
        /// At the middle of the text.
        Middle = 2,
        /// At the middle of the last line.
        MiddleOfBottom = 3,
        /// At the bottom of the last line.
        BottomOfBottom = 4,
        /// Below the last line, which it underlines.
        UnderlineBottom = 5,
        /// Below the first line, which it underlines.
        UnderlineTop = 6,
        /// At the bottom of the first line.
        BottomOfTop = 7,
        /// Below the first line, with every line underlined.
        UnderlineAll = 8,
        /// Above or below the centre.
        Center = 9,
        /// Above or below the centre, with a line along that side.
        LinedCenter = 10,
    }
}

/// How a line of a multileader looks.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct LeaderStyle<'a> {
    /// Its shape.
    pub kind: LineKind,
    /// Its colour. `ByBlock` is the multileader's.
    pub color: DxfColor,
    /// The name of its linetype, likewise.
    pub linetype: &'a str,
    /// Its lineweight, likewise.
    pub lineweight: Lineweight,
    /// The block of its arrowhead. Without one it is a filled triangle.
    pub arrow_block: Option<Block<'a>>,
    /// The size of its arrowhead.
    pub arrow_size: f64,
}

view! {
    /// A MULTILEADER: lines from arrowheads to one text or block.
    MultiLeader {
        /// Whether a horizontal piece joins its lines to its content.
        has_landing: bool = switch(291) or true;
        /// Whether a line is drawn round its text.
        has_text_frame: bool = switch(292) or false;
        /// Whether its lines meet the text from above or below, and not from the side.
        is_attached_vertically: bool = switch(271) or false;
    }
}

impl<'a> MultiLeader<'a> {
    pub(super) fn own_tags(tags: Tags<'a>) -> Tags<'a> {
        tags.starting_at(301)
    }

    /// The look of the lines that have none of their own, and of the landings.
    pub fn style(self) -> LeaderStyle<'a> {
        LeaderStyle {
            kind: self.tags.coded(170).unwrap_or(LineKind::Straight),
            color: self.tags.packed_color(91).unwrap_or(DxfColor::ByBlock),
            linetype: pointee_name(self.record, self.tags, 341).unwrap_or("ByBlock"),
            lineweight: self.tags.int(171).map_or(Lineweight::ByBlock, Lineweight::from_number),
            arrow_block: pointee_block(self.record, self.tags, 342),
            arrow_size: self.content().real(140).unwrap_or(0.0),
        }
    }

    /// The normal of its plane.
    pub fn normal(self) -> DVec3 {
        let axes = self.context().point(111).zip(self.context().point(112));
        axes.and_then(|(x, y)| x.cross(y).try_normalize()).unwrap_or(DVec3::Z)
    }

    /// The points at which its lines meet its content, each with those lines.
    pub fn landings(self) -> impl Iterator<Item = Landing<'a>> + 'a {
        self.context().groups(302).map(move |tags| Landing::new(self.record, tags.before(303)))
    }

    /// Its text, if that is its content.
    pub fn text(self) -> Option<LeaderText<'a>> {
        let content = self.content();
        content.position(304).map(|_| LeaderText::new(self.record, content))
    }

    /// Its block, if that is its content.
    pub fn block(self) -> Option<LeaderBlock<'a>> {
        let content = self.content();
        (content.flags(296) != 0).then(|| LeaderBlock::new(self.record, content))
    }

    /// Each attribute definition of its block, with the value that it shows.
    pub fn attributes(self) -> impl Iterator<Item = (Attrib<'a>, &'a str)> + 'a {
        self.tags.groups(330).filter_map(move |tags| {
            let definition =
                self.record.document().pointee(tags, 330).filter(|record| record.kind() == "ATTDEF")?;
            Some((Attrib::new(definition, Attrib::own_tags(definition.tags())), tags.text(302).unwrap_or("")))
        })
    }

    pub(crate) fn has_context(self) -> bool {
        !self.context().is_empty()
    }

    fn context(self) -> Tags<'a> {
        self.record.tags().starting_at(300).before(301)
    }

    fn content(self) -> Tags<'a> {
        self.context().before(302)
    }
}

view! {
    /// Where some of a multileader's lines come together.
    Landing {
        /// Whether it meets the text from above or below, if the file says.
        is_vertical: Option<bool> = switch(271);
    }
}

impl<'a> Landing<'a> {
    /// The point at which its lines end.
    pub fn position(self) -> Option<DVec3> {
        self.head().point(10)
    }

    /// The direction from there to the content.
    pub fn direction(self) -> Option<DVec3> {
        self.head().direction(11)
    }

    /// The length of the piece that goes on that way.
    pub fn length(self) -> f64 {
        self.head().real(40).unwrap_or(0.0)
    }

    /// The start and the end of each gap in that piece.
    pub fn breaks(self) -> impl Iterator<Item = [DVec3; 2]> + 'a {
        self.head().points(12).zip(self.head().points(13)).map(Into::into)
    }

    /// Its lines.
    pub fn lines(self) -> impl Iterator<Item = LeaderLine<'a>> + 'a {
        self.tags.groups(304).map(move |tags| LeaderLine::new(self.record, tags.before(305)))
    }

    fn head(self) -> Tags<'a> {
        self.tags.before(304)
    }
}

view! {
    /// One line of a multileader.
    LeaderLine {}
}

impl<'a> LeaderLine<'a> {
    /// Its vertices from the arrowhead on, without the landing's position.
    pub fn vertices(self) -> impl Iterator<Item = DVec3> + 'a {
        self.tags.points(10)
    }

    /// The start and the end of each gap in it, where it crosses something.
    pub fn breaks(self) -> impl Iterator<Item = [DVec3; 2]> + 'a {
        self.tags.points(11).zip(self.tags.points(12)).map(Into::into)
    }

    /// Its look: the multileader's, with what it overrides.
    pub fn style(self, inherited: LeaderStyle<'a>) -> LeaderStyle<'a> {
        // A line's values count only with their bit of code 93. Before R2010 there are no such bits.
        let bits = self.tags.int(93);
        let overriding =
            |bit: i64| if bits.is_none_or(|bits| bits & bit != 0) { self.tags } else { Tags::default() };
        let color =
            overriding(2).packed_color(92).filter(|&color| bits.is_some() || color != DxfColor::ByBlock);
        let has_arrow = self.tags.bit(93, 32) || overriding(32).position(341).is_some();
        LeaderStyle {
            kind: overriding(1).coded(170).unwrap_or(inherited.kind),
            color: color.unwrap_or(inherited.color),
            linetype: pointee_name(self.record, overriding(4), 340).unwrap_or(inherited.linetype),
            lineweight: overriding(8).int(171).map_or(inherited.lineweight, Lineweight::from_number),
            arrow_size: overriding(16).real(40).unwrap_or(inherited.arrow_size),
            arrow_block: if has_arrow {
                pointee_block(self.record, self.tags, 341)
            } else {
                inherited.arrow_block
            },
        }
    }
}

view! {
    /// The text of a multileader.
    LeaderText {
        /// What it says, with its format codes.
        text: &'a str = text(304) or "";
        /// Where its attachment point is.
        position: DVec3 = point(12) or DVec3::ZERO;
        /// The direction of its lines.
        direction: DVec3 = direction(13) or DVec3::X;
        /// The normal of its plane.
        normal: DVec3 = direction(11) or DVec3::Z;
        /// The height of capitals.
        height: Option<f64> = positive(41);
        /// The width at which its lines wrap, if they do.
        width: Option<f64> = positive(43);
        /// The factor on the distance between its lines.
        line_spacing: f64 = positive(45) or 1.0;
        /// Its colour. `ByBlock` is the multileader's.
        color: DxfColor = packed_color(90) or DxfColor::ByBlock;
        /// As in [`MText::border_factor`](super::MText::border_factor).
        border_factor: f64 = positive(141) or 1.5;
        /// The space between it and a landing or its frame.
        gap: f64 = real(145) or 0.0;
    }
}

impl<'a> LeaderText<'a> {
    /// Which of the points along its top lies at its position.
    pub fn attachment(self) -> Attachment {
        let is_at_top = |attachment: &Attachment| attachment.shares().y == 0.0;
        self.tags.coded(171).filter(is_at_top).unwrap_or(Attachment::TopLeft)
    }

    /// Its text style.
    pub fn style(self) -> Option<TextStyle<'a>> {
        self.record.document().entry(pointee_name(self.record, self.tags, 340)?)
    }

    /// What is behind it.
    pub fn backdrop(self) -> Option<Backdrop> {
        let color = Backdrop::Color(DxfColor::from_packed(self.tags.flags(91)));
        (self.tags.flags(292) != 0).then_some(if self.tags.flags(291) != 0 {
            Backdrop::Background
        } else {
            color
        })
    }

    /// Where lines from the left meet it.
    pub fn left_attachment(self) -> TextAttachment {
        self.tags.coded(174).or(self.of_entity().coded(173)).unwrap_or(TextAttachment::MiddleOfTop)
    }

    /// Where lines from the right meet it.
    pub fn right_attachment(self) -> TextAttachment {
        self.tags.coded(175).or(self.of_entity().coded(95)).unwrap_or(TextAttachment::MiddleOfTop)
    }

    /// Where lines from below meet it.
    pub fn bottom_attachment(self) -> TextAttachment {
        self.record.tags().coded(272).unwrap_or(TextAttachment::Center)
    }

    /// Where lines from above meet it.
    pub fn top_attachment(self) -> TextAttachment {
        self.record.tags().coded(273).unwrap_or(TextAttachment::Center)
    }

    fn of_entity(self) -> Tags<'a> {
        MultiLeader::own_tags(self.record.tags())
    }
}

view! {
    /// The block of a multileader.
    LeaderBlock {
        /// The normal of its plane.
        normal: DVec3 = direction(14) or DVec3::Z;
        /// Where its base point lands.
        position: DVec3 = point(15) or DVec3::ZERO;
        /// Its scale.
        scale: DVec3 = point(16) or DVec3::ONE;
        /// How far it is turned, in radians.
        rotation: f64 = real(46) or 0.0;
        /// What BYBLOCK means in it. `ByBlock` is the multileader's colour.
        color: DxfColor = packed_color(93) or DxfColor::ByBlock;
    }
}

impl<'a> LeaderBlock<'a> {
    /// Its definition, if the document has that.
    pub fn definition(self) -> Option<Block<'a>> {
        pointee_block(self.record, self.tags, 341)
    }
}

fn pointee_name<'a>(record: Record<'a>, tags: Tags, code: i16) -> Option<&'a str> {
    record.document().pointee(tags, code)?.tags().name(2)
}

fn pointee_block<'a>(record: Record<'a>, tags: Tags, code: i16) -> Option<Block<'a>> {
    record.document().pointee(tags, code)?.as_block()
}
