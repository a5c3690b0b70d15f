//! Writes out the values that a file may leave out, since a transform changes them too.

use glam::DVec3;

use crate::{
    document::{
        Record, Tag,
        edit::{subclass::set_tag, values::point_tags},
        entities::DxfEntity,
    },
    format::TagBuf,
};

pub(super) fn spelled_out(record: Record) -> TagBuf {
    let mut tags = TagBuf::from(record.tags());
    let points: &[i16] = match record.kind() {
        "LINE" | "3DLINE" => &[10, 11],
        "POINT" | "CIRCLE" | "ARC" | "XLINE" | "RAY" | "SHAPE" | "TOLERANCE" | "VERTEX" => &[10],
        _ => &[],
    };
    points.iter().for_each(|&code| gather_point(&mut tags, code));
    match record.as_entity() {
        Some(DxfEntity::Arc(arc)) => {
            set_tag(&mut tags, Tag::new(50, arc.start_angle()));
            set_tag(&mut tags, Tag::new(51, arc.end_angle()));
        }
        Some(DxfEntity::MText(text)) => {
            point_tags(10, text.position()).into_iter().for_each(|tag| set_tag(&mut tags, tag));
            // Its direction then stands in for its angle.
            point_tags(11, text.direction()).into_iter().for_each(|tag| set_tag(&mut tags, tag));
        }
        Some(DxfEntity::Hatch(_)) => add_elevation(&mut tags),
        Some(DxfEntity::MultiLeader(_)) => add_axes(&mut tags),
        _ => {}
    }
    tags
}

/// Puts the three coordinates of a point side by side.
fn gather_point(tags: &mut TagBuf, code: i16) {
    let own = tags.view().before(1001);
    let point = own.point(code).unwrap_or_default();
    let is_part = |tag: Tag| [code, code + 10, code + 20].contains(&tag.code);
    let place = own.iter().position(is_part).unwrap_or(own.len());
    let mut whole = TagBuf::default();
    whole.push_point(code, point);
    tags.retain(|tag| !is_part(tag));
    tags.splice(place..place, whole.view());
}

/// That of a hatch, which comes before its loops.
fn add_elevation(tags: &mut TagBuf) {
    let head = tags.view().before(91).before(92);
    if head.position(30).is_none() {
        let mut elevation = TagBuf::default();
        elevation.push(30, 0.0);
        let place = head.position(20).map_or(head.len(), |y| y + 1);
        tags.splice(place..place, elevation.view());
    }
}

/// Those of a multileader's plane, and of its text or block.
fn add_axes(tags: &mut TagBuf) {
    let Some(start) = tags.view().position(300) else { return };
    let context = tags.view().skip(start).before(301);
    let content = context.before(302);
    let (has_text, has_block) = (content.position(304).is_some(), content.position(341).is_some());
    let of_content = [(11, DVec3::Z, has_text), (13, DVec3::X, has_text), (14, DVec3::Z, has_block)];
    let mut missing = TagBuf::default();
    for (code, axis, _) in
        of_content.into_iter().filter(|&(code, _, is_used)| is_used && content.position(code).is_none())
    {
        missing.push_point(code, axis);
    }
    for (code, axis) in
        [(111, DVec3::X), (112, DVec3::Y)].into_iter().filter(|&(code, _)| context.position(code).is_none())
    {
        missing.push_point(code, axis);
    }
    let end = start + content.len();
    tags.splice(end..end, missing.view());
}
