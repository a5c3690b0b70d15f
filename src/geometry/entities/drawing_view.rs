//! The entities of model documentation views.

use glam::DAffine3;

use super::{dim_style::Arrowhead, insert::insert};
use crate::{
    document::{
        Block, Insert, Record,
        entities::{Attachment, SectionLine},
    },
    geometry::{
        Canvas, Drawn,
        text::{Layout, Lettering, Paragraphs},
    },
};

/// One in model space is seen only through its viewport.
pub(super) fn reference<'a>(reference: Insert<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    let is_in_model_space =
        reference.record().owner().and_then(Record::as_block).is_some_and(Block::is_model_space);
    if is_in_model_space { Ok(()) } else { insert(reference, canvas) }
}

pub(super) fn section_line<'a>(line: SectionLine<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    canvas.polyline(&line.corners().map(|corner| corner.position).collect::<Vec<_>>());
    let Some(sizes) = line.sizes() else { return Ok(()) };
    let lettering = Lettering::new(canvas, None, Some(sizes.text_height));
    for corner in line.corners().filter(|corner| !corner.label.is_empty()) {
        canvas.spend_inline()?;
        let direction = corner.label_offset.normalize_or_zero();
        let tip = corner.position + direction * sizes.arrow_length;
        canvas.polyline(&[corner.position, tip]);
        Arrowhead::new(None, sizes.arrow_size).draw(canvas, tip.truncate(), direction.truncate())?;
        let label = Paragraphs::new(canvas, corner.label, lettering, &Layout::new(Attachment::MiddleCenter));
        canvas.transformed(DAffine3::from_translation(corner.position + corner.label_offset), |canvas| {
            label.draw(canvas)
        });
    }
    Ok(())
}
