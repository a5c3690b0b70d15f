//! MLINE and its style.

use glam::DVec3;

use super::view::view;
use crate::document::{DxfColor, Tag, Tags};

view! {
    /// An MLINE: parallel lines along one path.
    MLine {
        /// Whether it returns to its first vertex.
        is_closed: bool = bit(71, 2);
        /// Whether it leaves out the style's cap at its start.
        hides_start_cap: bool = bit(71, 4);
        /// Whether it leaves out the style's cap at its end.
        hides_end_cap: bool = bit(71, 8);
    }
}

impl<'a> MLine<'a> {
    /// Its style, if the document has that.
    pub fn style(self) -> Option<MLineStyle<'a>> {
        let styles = || self.record.document().root_dictionary()?.get("ACAD_MLINESTYLE")?.as_dictionary();
        let style = self.record.follow(340).or_else(|| styles()?.get(self.tags.name(2)?))?;
        Some(MLineStyle::new(style, style.tags()))
    }

    /// The vertices of its path.
    pub fn vertices(self) -> impl Iterator<Item = MLineVertex<'a>> + 'a {
        self.tags.groups(11).map(move |tags| MLineVertex::new(self.record, tags))
    }
}

view! {
    /// A vertex of an MLINE's path.
    MLineVertex {
        /// Where it is.
        position: DVec3 = point(11) or DVec3::ZERO;
        /// The direction of the joint, along which the lines pass it.
        miter: DVec3 = point(13) or DVec3::ZERO;
    }
}

impl<'a> MLineVertex<'a> {
    /// Where each of the lines passes it.
    pub fn crossings(self) -> impl Iterator<Item = MLineCrossing<'a>> + 'a {
        self.tags.groups(74).map(move |tags| MLineCrossing::new(self.record, tags))
    }
}

view! {
    /// Where one line of an MLINE passes a vertex.
    MLineCrossing {
        /// How far that is along the miter.
        offset: f64 = real(41) or 0.0;
    }
}

impl<'a> MLineCrossing<'a> {
    /// The distances along the next segment at which the line starts, stops, starts again and so on.
    pub fn breaks(self) -> impl Iterator<Item = f64> + 'a {
        self.tags.all(41).skip(1).map(Tag::real)
    }
}

view! {
    /// An MLINESTYLE.
    MLineStyle {
        /// Whether the space between the outermost lines is filled.
        is_filled: bool = bit(70, 1);
        /// Whether a line crosses each vertex.
        shows_joints: bool = bit(70, 2);
    }
}

/// What closes an end of an MLINE.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MLineCap {
    /// A line across.
    pub line: bool,
    /// Half circles that join the inner lines in pairs.
    pub inner_arcs: bool,
    /// A half circle that joins the outermost lines.
    pub outer_arc: bool,
}

impl<'a> MLineStyle<'a> {
    /// What closes the start.
    pub fn start_cap(self) -> MLineCap {
        self.cap([16, 32, 64])
    }

    /// What closes the end.
    pub fn end_cap(self) -> MLineCap {
        self.cap([256, 512, 1024])
    }

    /// The colour of the fill.
    pub fn fill_color(self) -> DxfColor {
        color(self.tags.before(49))
    }

    /// Its lines.
    pub fn elements(self) -> impl Iterator<Item = MLineElement<'a>> + 'a {
        self.tags.groups(49).map(move |tags| MLineElement::new(self.record, tags))
    }

    fn cap(self, bits: [i64; 3]) -> MLineCap {
        let [line, inner_arcs, outer_arc] = bits.map(|bit| self.tags.bit(70, bit));
        MLineCap { line, inner_arcs, outer_arc }
    }
}

view! {
    /// One line of an MLINESTYLE.
    MLineElement {
        /// How far it is from the path, before the MLINE's scale.
        offset: f64 = real(49) or 0.0;
        /// The name of its linetype.
        linetype: &'a str = name(6) or "ByLayer";
    }
}

impl MLineElement<'_> {
    /// Its colour.
    pub fn color(self) -> DxfColor {
        color(self.tags)
    }
}

fn color(tags: Tags) -> DxfColor {
    DxfColor::from_codes(tags.int(62), tags.int(420))
}
