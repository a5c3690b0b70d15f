//! LEADER and MULTILEADER.

use glam::{DAffine3, DQuat, DVec3};

use super::{
    dimstyle::{Arrow, Variables},
    text::attribute_value,
};
use crate::{
    document::{
        DxfColor, Record,
        entities::{DxfEntity, LeaderBlock, LeaderText, MultiLeader},
        entity_ocs, ocs,
    },
    geometry::{
        Canvas, DrawError, Drawn,
        nurbs::Nurbs,
        text::{Layout, Lettering, Paragraphs, text_frame},
    },
};

/// The annotation of a LEADER is an entity of its own.
pub(super) fn leader<'a>(record: Record<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    let (tags, variables) = (record.tags(), Variables::of(record));
    let mut points: Vec<_> = tags.points(10).collect();
    let normal = entity_ocs(tags).z_axis;
    // Text that sits above the line (DIMTAD) is underlined by it.
    if let (Some(&last), Some(width), 0, 1..) =
        (points.last(), tags.positive(41), tags.flags(73), variables.int(77))
    {
        let along = tags.point(211).unwrap_or(DVec3::X).normalize_or_zero();
        let way = (last - points[points.len().saturating_sub(2)]).dot(along).signum();
        points.extend((tags.flags(72) == 0).then_some(last + along * way * (width + variables.gap())));
    }
    canvas.set_color(variables.color(176));
    let arrow = (tags.int(71) != Some(0)).then(|| variables.leader_arrow());
    leader_line(canvas, points, tags.flags(72) == 1, arrow.as_ref(), normal)
}

fn leader_line<'a>(
    canvas: &mut Canvas<'a>,
    mut points: Vec<DVec3>,
    curved: bool,
    arrow: Option<&Arrow<'a>>,
    normal: DVec3,
) -> Drawn {
    points.dedup();
    if points.len() < 2 {
        return Ok(());
    }
    if curved {
        let mut path = canvas.outline();
        Nurbs { fit: points, ..Nurbs::default() }.flatten(&mut path, canvas)?;
        points = path.points;
    }
    canvas.polyline(&points);
    let (Some(arrow), [tip, next, ..]) = (arrow, &points[..]) else { return Ok(()) };
    canvas.transformed(text_frame(*tip, tip - next, normal), |canvas| {
        arrow.draw(canvas, DVec3::ZERO, glam::DVec2::X)
    })
}

/// Its tags nest: `CONTEXT_DATA{` (300) holds the content and each `LEADER{` (302), which holds
/// each `LEADER_LINE{` (304). The entity's own properties follow the closing 301.
pub(super) fn multileader<'a>(record: Record<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    let context = record.tags().starting_at(300).before(301);
    let (content, own) = (context.before(302), record.tags().starting_at(301));
    if context.is_empty() {
        return Err(DrawError::invalid("it has no context data"));
    }
    let axis = |code| content.point(code).or(context.point(code));
    let normal = axis(111).zip(axis(112)).and_then(|(x, y)| x.cross(y).try_normalize()).unwrap_or(DVec3::Z);
    let block = record.document().pointee(own, 342).and_then(Record::as_block);
    let arrow = Arrow { block, size: content.real(140).unwrap_or(0.0), is_tick: false };
    canvas.scoped(|canvas| {
        canvas.set_color(DxfColor::from_packed(own.flags(91)));
        for leader in context.groups(302).filter(|_| own.int(170) != Some(0)) {
            let end = leader.before(304).point(10);
            if let (Some(end), Some(way), Some(1) | None) = (end, leader.before(304).point(11), own.int(291))
            {
                let length = leader.all(40).next().map_or(0.0, |tag| tag.real());
                canvas.polyline(&[end, end + way * length]);
            }
            for line in leader.groups(304) {
                let points = line.before(305).points(10).chain(end).collect();
                leader_line(canvas, points, own.int(170) == Some(2), Some(&arrow), normal)?;
            }
        }
        Ok(())
    })?;
    let Some(DxfEntity::MultiLeader(leader)) = record.as_entity() else { return Ok(()) };
    if let Some(text) = leader.text() {
        draw_text(canvas, text, leader.has_text_frame());
    } else if let Some(block) = leader.block() {
        draw_block(canvas, leader, block)?;
    }
    Ok(())
}

fn draw_text(canvas: &mut Canvas, text: LeaderText, has_frame: bool) {
    let lettering = Lettering { color: text.color(), ..Lettering::new(canvas, text.style(), text.height()) };
    canvas.enter(text_frame(text.position(), text.direction(), text.normal()));
    let layout =
        Layout { width: text.width(), spacing: text.line_spacing(), ..Layout::new(text.attachment()) };
    let paragraphs = Paragraphs::new(canvas, text.text(), lettering, &layout);
    if let Some(backdrop) = text.backdrop() {
        paragraphs.draw_backdrop(canvas, backdrop, (text.border_factor() - 1.0) * lettering.height);
    }
    if has_frame {
        paragraphs.draw_frame(canvas, text.gap());
    }
    paragraphs.draw(canvas);
}

fn draw_block<'a>(canvas: &mut Canvas<'a>, leader: MultiLeader<'a>, block: LeaderBlock<'a>) -> Drawn {
    let Some(definition) = block.definition() else { return Ok(()) };
    let rotation = DQuat::from_mat3(&ocs(block.normal())) * DQuat::from_rotation_z(block.rotation());
    let placement = DAffine3::from_scale_rotation_translation(block.scale(), rotation, block.position());
    canvas.set_color(block.color());
    canvas.block(definition, placement)?;
    canvas.enter(placement * DAffine3::from_translation(-definition.base_point()));
    for (attribute, value) in leader.attributes().filter(|(attribute, _)| !attribute.is_invisible()) {
        attribute_value(canvas, attribute, value);
    }
    Ok(())
}
