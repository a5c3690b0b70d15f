//! MTEXT: formatted paragraphs in a box.

use glam::{DVec2, DVec3};

use crate::{
    document::{DxfColor, DxfHandle, Record, Tag, Tags, entity_ocs},
    geometry::{
        Canvas, Drawn,
        text::{Columns, Lettering, Paragraphs, backdrop, text_frame},
    },
};

/// AutoCAD allows no more.
const MOST_COLUMNS: usize = 100;

pub(super) fn mtext<'a>(record: Record<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    let style = canvas.pen.style;
    // The stored frames fit the text in its real font, so they are better than any made here.
    let mut frames = stand_ins(record).filter(|part| part.kind() == "LWPOLYLINE").peekable();
    let (tags, may_frame) = (record.tags().before(101), frames.peek().is_none());
    canvas.scoped(|canvas| draw(canvas, tags, columns(record), &whole_text(record), may_frame));
    frames.try_for_each(|frame| canvas.entity(frame, Some(style)))
}

/// The entities that stand for an MTEXT's frames and further columns before R2018. They are part of it.
pub(crate) fn stand_ins(record: Record<'_>) -> impl Iterator<Item = Record<'_>> {
    let xdata = record.xdata_of("ACAD").unwrap_or_default();
    let lists = [("ACAD_MTEXT_TEXT_BORDERS_BEGIN", "LWPOLYLINE"), ("ACAD_MTEXT_COLUMNS_BEGIN", "MTEXT")];
    lists.into_iter().flat_map(move |(marker, kind)| {
        let handles = xdata.marked(1000, marker).unwrap_or_default().all(1005).take(MOST_COLUMNS);
        let parts = handles.filter_map(move |tag| record.document().get(DxfHandle::from_text(tag.text())?));
        parts.filter(move |part| part.kind() == kind && part.id() != record.id())
    })
}

/// The text of an MTEXT, with that of its further columns.
pub(super) fn whole_text(record: Record) -> String {
    let columns = stand_ins(record).filter(|part| part.kind() == "MTEXT");
    [record].into_iter().chain(columns).map(Record::raw_text).collect::<String>().trim_end_matches(' ').into()
}

/// From R2018 columns are in an embedded object. Before, they are in XDATA, each value after its code.
fn columns(record: Record) -> Option<Columns> {
    let embedded = record.tags().starting_at(101);
    if embedded.flags(71) != 0 {
        return Some(Columns {
            width: embedded.positive(44),
            gutter: embedded.real(45).unwrap_or(0.0),
            heights: embedded.all(46).map(Tag::real).chain(embedded.real(41)).collect(),
            count: usize::try_from(embedded.flags(72)).unwrap_or(0),
        });
    }
    let xdata = record.xdata_of("ACAD")?;
    let mut reals = xdata.marked(1000, "ACAD_MTEXT_COLUMN_INFO_BEGIN")?.all(1040).map(Tag::real);
    let height = xdata.marked(1000, "ACAD_MTEXT_DEFINED_HEIGHT_BEGIN").and_then(|tags| tags.real(1040));
    Some(Columns {
        width: reals.next().filter(|&width| width > 0.0),
        gutter: reals.next()?,
        heights: reals.chain(height.or(record.tags().real(46))).collect(),
        count: 1 + stand_ins(record).filter(|part| part.kind() == "MTEXT").count(),
    })
}

pub(super) fn draw(canvas: &mut Canvas, tags: Tags, columns: Option<Columns>, text: &str, may_frame: bool) {
    let ocs = entity_ocs(tags).matrix3;
    let angle = tags.real(50).unwrap_or(0.0).to_radians();
    let direction =
        tags.point(11).filter(|&x| x != DVec3::ZERO).unwrap_or(ocs * DVec2::from_angle(angle).extend(0.0));
    canvas.enter(text_frame(tags.point(10).unwrap_or_default(), direction, ocs.z_axis));

    let mut columns = columns.unwrap_or_default();
    columns.width = columns.width.or(tags.positive(41));
    let lettering = Lettering::of(canvas, tags);
    let spacing = (tags.positive(44).unwrap_or(1.0), tags.int(73) == Some(2));
    let paragraphs = Paragraphs::new(canvas, text, lettering, &columns, spacing, tags.int(71).unwrap_or(1));

    let flags = tags.flags(90);
    let margin = (tags.positive(45).unwrap_or(1.5) - 1.0) * lettering.height;
    if flags & 3 != 0 {
        let color = (flags & 2 == 0).then(|| DxfColor::from_codes(tags.int(63), tags.int(421)));
        backdrop(canvas, &paragraphs, margin, color);
    }
    if flags & 16 != 0 && may_frame {
        paragraphs.boxes(margin).for_each(|corners| canvas.ring(&corners));
    }
    paragraphs.draw(canvas);
}
