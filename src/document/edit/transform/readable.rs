//! Mirrors text so that it can still be read.

use glam::{DAffine3, DMat3, DVec3};

use crate::document::{
    Document, EditError, Id, Record, Tag,
    edit::{subclass::set_tag, values::point_tags},
    entities::{DxfEntity, HorizontalAlignment, Text, VerticalAlignment, insert::edit_embedded_text},
};

/// Where a text is held, and how it lies there.
struct Anchor {
    point: DVec3,
    direction: DVec3,
    /// From the point to half the height of a text of one line.
    to_middle: f64,
}

impl Anchor {
    fn of(record: Record) -> Option<Self> {
        let text = match record.as_entity()? {
            DxfEntity::MText(text) => {
                let tags = text.record().tags().before(101).before(75);
                let turned = || {
                    record.ocs().matrix3
                        * DMat3::from_rotation_z(tags.real(50).unwrap_or(0.0).to_radians()).x_axis
                };
                return Some(Self {
                    point: text.position(),
                    direction: tags.direction(11).unwrap_or_else(turned),
                    to_middle: 0.0,
                });
            }
            DxfEntity::Text(text) => text,
            DxfEntity::AttDef(definition) => definition.text(),
            _ => return None,
        };
        let share = match (text.horizontal_alignment(), text.vertical_alignment()) {
            (HorizontalAlignment::Middle, _) | (_, VerticalAlignment::Middle) => 0.0,
            (_, VerticalAlignment::Top) => -0.5,
            _ => 0.5,
        };
        let ocs = record.ocs().matrix3;
        Some(Self {
            point: ocs * held_at(text),
            direction: ocs * DMat3::from_rotation_z(text.rotation().to_radians()).x_axis,
            to_middle: share * record.tags().real(40).unwrap_or(0.0),
        })
    }
}

/// In the OCS.
fn held_at(text: Text) -> DVec3 {
    match (text.horizontal_alignment(), text.vertical_alignment()) {
        (HorizontalAlignment::Left, VerticalAlignment::Baseline) => text.position(),
        (HorizontalAlignment::Aligned | HorizontalAlignment::Fit, _) => {
            text.position().midpoint(text.alignment_point())
        }
        _ => text.alignment_point(),
    }
}

/// The attachments of an MTEXT count from 1, along three rows of three.
fn opposite_attachment(attachment: i64, is_sideways: bool) -> i64 {
    let place = attachment.clamp(1, 9) - 1;
    let (row, column) = (place / 3, place % 3);
    1 + if is_sideways { 3 * row + 2 - column } else { 3 * (2 - row) + column }
}

impl Document {
    /// For a transform that mirrors. Puts a text in the mirror image of its place, and says whether this is a text.
    pub(crate) fn mirror_readably(&mut self, id: Id, matrix: DAffine3) -> Result<bool, EditError> {
        let record = self.record(id);
        let Some(Anchor { point, direction, to_middle }) = Anchor::of(record) else { return Ok(false) };
        let up = record.extrusion().cross(direction);
        let is_sideways = matrix.transform_vector3(direction).dot(direction) < 0.0;
        // Mirroring it first within its own place makes up for the other mirror.
        let (center, normal) = if is_sideways { (point, direction) } else { (point + up * to_middle, up) };
        let within =
            DMat3::IDENTITY - 2.0 * DMat3::from_cols(normal * normal.x, normal * normal.y, normal * normal.z);
        let within = DAffine3::from_translation(center)
            * DAffine3::from_mat3(within)
            * DAffine3::from_translation(-center);
        let (is_mtext, in_ocs) = (record.kind() == "MTEXT", record.ocs().inverse().transform_point3(point));
        let swap_attachment = |text: &mut crate::format::TagBuf| {
            set_tag(text, Tag::new(71, opposite_attachment(text.view().flags(71), is_sideways)));
        };
        self.db[id].stored.edit(|tags| {
            const LEFT: i64 = 0;
            const RIGHT: i64 = 2;
            let alignment = tags.view().before(101).flags(72);
            if is_mtext {
                swap_attachment(tags);
            } else if is_sideways && matches!(alignment, LEFT | RIGHT) {
                set_tag(tags, Tag::new(72, RIGHT - alignment));
                [10, 11]
                    .into_iter()
                    .flat_map(|code| point_tags(code, in_ocs))
                    .for_each(|tag| set_tag(tags, tag));
                edit_embedded_text(tags, swap_attachment);
            }
        });
        self.transform_tags(id, matrix * within).map(|()| true)
    }
}
