//! An INSERT within another entity's block, such as the arrowhead of a dimension.

use glam::DAffine3;

use crate::{
    WarningKind,
    document::Record,
    geometry::{Canvas, DrawError, Drawn},
};

pub(super) fn insert<'a>(record: Record<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    let Some(insert) = record.as_insert() else { return Ok(()) };
    let message = || format!("block \"{}\" is not defined", insert.block_name());
    let block =
        insert.block().ok_or_else(|| DrawError { kind: WarningKind::MissingBlock, message: message() })?;
    let (placement, (counts, spacing)) = (insert.placement(), insert.grid());
    for (row, column) in (0..counts.y).flat_map(|row| (0..counts.x).map(move |column| (row, column))) {
        canvas.spend_inline()?;
        let offset = placement.rotation * (spacing * glam::UVec2::new(column, row).as_dvec2()).extend(0.0);
        canvas.block(block, DAffine3::from_translation(offset) * placement.matrix())?;
    }
    let style = canvas.pen.style;
    record.parts("ATTRIB").try_for_each(|attribute| canvas.entity(attribute, Some(style)))
}
