//! An INSERT within another entity's block, such as the arrowhead of a dimension.

use glam::{DAffine3, UVec2};

use crate::{
    WarningKind,
    document::entities::Insert,
    geometry::{Canvas, DrawError, Drawn},
};

pub(super) fn insert<'a>(insert: Insert<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    let block = insert.block().ok_or_else(|| DrawError {
        kind: WarningKind::MissingBlock,
        message: format!("block \"{}\" is not defined", insert.block_name()),
    })?;
    let (placement, (counts, spacing)) = (insert.placement(), insert.grid());
    for (row, column) in (0..counts.y).flat_map(|row| (0..counts.x).map(move |column| (row, column))) {
        canvas.spend_inline()?;
        let offset = placement.rotation * (spacing * UVec2::new(column, row).as_dvec2()).extend(0.0);
        canvas.block(block, DAffine3::from_translation(offset) * placement.matrix())?;
    }
    let style = canvas.pen.style;
    insert.attribs().try_for_each(|attrib| canvas.entity(attrib.record(), Some(style)))
}
