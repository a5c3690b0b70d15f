//! An annotative entity's other scales move with it.

use glam::{DAffine3, DVec3};

use super::{
    hatch,
    motion::{Motion, Quantity::*},
    quantities::{self, Reader},
};
use crate::{
    document::{Document, Id, Placement, Record, edit::subclass::set_tag},
    format::TagBuf,
};

/// The new tags of its context objects.
pub(super) fn moved(entity: Record, matrix: DAffine3) -> Vec<(Id, TagBuf)> {
    let motion = Motion::new(matrix, entity.extrusion());
    let moved = |object: Record| {
        let mut tags = TagBuf::from(object.tags());
        if entity.kind() == "HATCH" {
            tags = hatch::move_arcs_and_pattern(tags.view(), &motion);
        }
        Some((object.id(), motion.apply(tags.view(), reader_for(entity.kind())?)))
    };
    entity.context_objects().filter_map(moved).collect()
}

fn reader_for(kind: &str) -> Option<Reader> {
    let quantity: fn(i16) -> _ = match kind {
        "TEXT" | "ATTRIB" | "ATTDEF" => return Some(text()),
        "MULTILEADER" | "MLEADER" | "LEADER" | "TOLERANCE" => return quantities::reader_for(kind),
        "MTEXT" => paragraphs,
        "HATCH" => |code| (code == 53).then_some(Degrees).or((code == 49).then_some(Length)),
        _ => |code| (code == 10).then_some(FlatPoint),
    };
    Some(Box::new(move |tag| quantity(tag.code)))
}

fn paragraphs(code: i16) -> Option<super::motion::Quantity> {
    match code {
        10 => Some(Direction),
        11 => Some(Point),
        40..=43 => Some(Length),
        _ => None,
    }
}

/// That of a multi-line attribute goes on as an MTEXT's.
fn text() -> Reader {
    let mut is_embedded = false;
    Box::new(move |tag| match tag.code {
        _ if is_embedded => paragraphs(tag.code),
        50 => Some(Degrees),
        10 => Some(FlatPoint),
        11 => {
            is_embedded = true;
            Some(FlatPoint)
        }
        _ => None,
    })
}

impl Document {
    /// For an INSERT that goes from one placement to another, while it still has the old OCS.
    pub(in crate::document) fn moved_insert_contexts(
        &self,
        id: Id,
        old: Placement,
        new: Placement,
    ) -> Vec<(Id, TagBuf)> {
        let (record, change) = (self.record(id), new.matrix() * old.matrix().inverse());
        let own = record.context_objects().map(|object| {
            let before = Placement::of_tags(object.tags(), record.ocs().matrix3);
            let after = Placement {
                position: change.transform_point3(before.position),
                rotation: new.rotation * old.rotation.inverse() * before.rotation,
                scale: DVec3::select(
                    new.scale.cmpeq(old.scale),
                    before.scale,
                    before.scale * new.scale / old.scale,
                ),
            };
            let mut tags = TagBuf::from(object.tags());
            after.tags().into_iter().filter(|tag| tag.code < 210).for_each(|tag| set_tag(&mut tags, tag));
            (object.id(), tags)
        });
        own.chain(record.parts("ATTRIB").flat_map(|attribute| moved(attribute, change))).collect()
    }
}
