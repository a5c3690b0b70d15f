//! Model documentation (VIEWBASE): views of a solid that AutoCAD has drawn into blocks, and their section lines.

use glam::{DAffine3, DVec3};

use super::{Insert, PaperViewport};
use crate::document::{Block, DxfHandle, Record, Tag};

const REFERENCE: &str = "ACDBVIEWREPBLOCKREFERENCE";

impl<'a> Record<'a> {
    /// The reference to a view's lines, as the INSERT that it is. Model space itself does not show its own.
    pub(crate) fn as_view_reference(self) -> Option<Insert<'a>> {
        (self.kind() == REFERENCE).then_some(Insert(self))
    }

    pub(crate) fn as_section_line(self) -> Option<SectionLine<'a>> {
        (self.kind() == "SECTIONLINE").then_some(SectionLine(self))
    }
}

impl<'a> PaperViewport<'a> {
    /// The block that it shows, and from that to model space. A drawing view has one of its own, or none.
    pub(crate) fn content(self) -> Option<(Block<'a>, DAffine3)> {
        let model_space = self.record().document().model_space();
        if self.record().xdata_of("AcSynergy").is_none() {
            return Some((model_space, DAffine3::IDENTITY));
        }
        let viewport_of = |reference: &Record| {
            DxfHandle::from_text(reference.tags().before(1001).all(330).next_back()?.text())
        };
        let own = model_space
            .record()
            .parts(REFERENCE)
            .find(|reference| viewport_of(reference) == Some(self.record().handle()))?;
        let reference = own.as_view_reference()?;
        Some((reference.block()?, reference.matrix()))
    }
}

/// A SECTIONLINE: where the view that it lies on is cut for another.
#[derive(Clone, Copy)]
pub(crate) struct SectionLine<'a>(Record<'a>);

pub(crate) struct SectionCorner<'a> {
    pub position: DVec3,
    pub label: &'a str,
    /// From the corner to its label, which is the way that its arrow points too.
    pub label_offset: DVec3,
}

/// The sizes that its style gives it.
pub(crate) struct SectionSizes {
    pub text_height: f64,
    pub arrow_size: f64,
    pub arrow_length: f64,
}

impl<'a> SectionLine<'a> {
    pub fn corners(self) -> impl Iterator<Item = SectionCorner<'a>> {
        self.0.tags().marked(100, "AcDbSectionSymbol").unwrap_or_default().groups(10).map(|tags| {
            SectionCorner {
                position: tags.point(10).unwrap_or_default(),
                label: tags.text(1).unwrap_or(""),
                label_offset: tags.point(11).unwrap_or_default(),
            }
        })
    }

    pub fn sizes(self) -> Option<SectionSizes> {
        let own = self.0.tags().marked(100, "AcDbViewSymbol")?;
        let style = self.0.document().pointee(own, 340)?.tags().marked(100, "AcDbSectionViewStyle")?;
        let mut sizes = style.all(40).map(Tag::real).map(|size| size * own.positive(40).unwrap_or(1.0));
        Some(SectionSizes {
            text_height: sizes.next()?,
            arrow_size: sizes.next()?,
            arrow_length: sizes.next()?,
        })
    }
}
