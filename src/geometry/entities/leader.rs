//! LEADER and MULTILEADER.

use glam::{DAffine3, DQuat, DVec3};

use super::{
    dimstyle::{Arrow, Variables},
    spline::Spline,
    text::attribute_value,
};
use crate::document::{DxfColor, Record, Tags, entity_ocs, ocs};
use crate::geometry::{
    Canvas, DrawError, Drawn,
    text::{Columns, Lettering, Paragraphs, backdrop, text_frame},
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
        Spline { fit: points, ..Spline::default() }.flatten(&mut path, canvas)?;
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
    if content.position(304).is_some() {
        text_content(canvas, content, own.flags(292) != 0);
    } else if content.flags(296) != 0 {
        block_content(canvas, content, own)?;
    }
    Ok(())
}

fn text_content(canvas: &mut Canvas, tags: Tags, framed: bool) {
    let document = canvas.context.document;
    let style = document.pointee(tags, 340).and_then(|style| document.entry(style.tags().name(2)?));
    let color = DxfColor::from_packed(tags.flags(90));
    let lettering = Lettering { color, ..Lettering::new(canvas, style, tags.positive(41)) };
    let [position, direction, normal] = [12, 13, 11].map(|code| tags.point(code).unwrap_or_default());
    canvas.enter(text_frame(position, direction.normalize_or(DVec3::X), normal));
    let columns = Columns { width: tags.positive(43), ..Columns::default() };
    let (text, spacing) = (tags.text(304).unwrap_or(""), (tags.positive(45).unwrap_or(1.0), false));
    let paragraphs = Paragraphs::new(canvas, text, lettering, &columns, spacing, tags.flags(171).clamp(1, 3));
    if tags.flags(291) != 0 {
        let color = (tags.flags(292) == 0).then(|| DxfColor::from_packed(tags.flags(91)));
        backdrop(canvas, &paragraphs, (tags.positive(141).unwrap_or(1.5) - 1.0) * lettering.height, color);
    }
    if framed {
        paragraphs.boxes(tags.real(145).unwrap_or(0.0)).for_each(|corners| canvas.ring(&corners));
    }
    paragraphs.draw(canvas);
}

fn block_content<'a>(canvas: &mut Canvas<'a>, tags: Tags, own: Tags) -> Drawn {
    let document = canvas.context.document;
    let Some(block) = document.pointee(tags, 341).and_then(Record::as_block) else { return Ok(()) };
    let plane = DQuat::from_mat3(&ocs(tags.point(14).unwrap_or_default()));
    let rotation = plane * DQuat::from_rotation_z(tags.real(46).unwrap_or(0.0));
    let (scale, position) = (tags.point(16).unwrap_or(DVec3::ONE), tags.point(15).unwrap_or_default());
    let placement = DAffine3::from_scale_rotation_translation(scale, rotation, position);
    canvas.set_color(DxfColor::from_packed(tags.flags(93)));
    canvas.block(block, placement)?;
    canvas.enter(placement * DAffine3::from_translation(-block.base_point()));
    for value in own.groups(330) {
        if let Some(definition) =
            document.pointee(value, 330).filter(|record| record.tags().flags(70) & 1 == 0)
        {
            attribute_value(canvas, definition, value.text(302).unwrap_or(""));
        }
    }
    Ok(())
}
