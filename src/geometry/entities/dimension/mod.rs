//! A dimension carries its picture in a block. One without a block is generated.

mod generated;
mod label;
mod numbers;

use glam::{DAffine3, DVec3};

use crate::{
    document::{
        Block, Record,
        entities::{Dimension, DxfEntity},
    },
    geometry::{Canvas, Drawn},
};

/// How many entities of a block are looked at to find its plane.
const SAMPLE: usize = 16;

pub(super) fn dimension<'a>(dimension: Dimension<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    let of_scale = canvas.scale_context_of(dimension.record()).and_then(|context| context.picture());
    if let Some(block) = of_scale.or_else(|| dimension.block()) {
        return canvas.block(block, picture_placement(dimension, block));
    }
    canvas.enter(dimension.record().ocs() * DAffine3::from_translation(DVec3::Z * dimension.elevation()));
    generated::draw(dimension, canvas)
}

/// Programs write a dimension's block in its OCS at a Z of 0, or else where it is to be seen.
pub(in crate::geometry) fn picture_placement(dimension: Dimension, block: Block) -> DAffine3 {
    let (ocs, offset, elevation) =
        (dimension.record().ocs(), dimension.block_offset(), dimension.elevation());
    if ocs == DAffine3::IDENTITY && elevation == 0.0 {
        return DAffine3::from_translation(offset);
    }
    let ends = |entity| match entity {
        DxfEntity::Line(line) => [Some(line.start()), Some(line.end())],
        other => [other.anchor(), None],
    };
    let entities = block.entities().take(SAMPLE).filter_map(Record::as_entity);
    let points: Vec<_> = entities.flat_map(ends).flatten().collect();
    let lies_in = |normal: DVec3, distance: f64| {
        points.iter().all(|point| (normal.dot(*point) - distance).abs() <= 1e-6 * point.length().max(1.0))
    };
    if lies_in(DVec3::Z, 0.0) {
        ocs * DAffine3::from_translation(if elevation == 0.0 { offset } else { offset.with_z(elevation) })
    } else if lies_in(ocs.z_axis, elevation) {
        DAffine3::from_translation(ocs.matrix3 * offset.with_z(0.0))
    } else {
        ocs * DAffine3::from_translation(offset)
    }
}
