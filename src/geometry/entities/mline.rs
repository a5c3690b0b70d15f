//! MLINE: parallel lines along one path.

use std::f64::consts::PI;

use glam::DVec3;

use crate::document::{DxfColor, Record, Tag, Tags, entity_ocs};
use crate::geometry::{By, Canvas, Drawn, Form};

/// Where one of the lines passes a vertex.
struct Stop {
    point: DVec3,
    /// Distances along the next segment at which the line alternately starts and stops.
    breaks: Vec<f64>,
}

pub(super) fn mline<'a>(record: Record<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    let (tags, normal) = (record.tags(), entity_ocs(record.tags()).z_axis);
    let by_name =
        || record.document().root_dictionary()?.get("ACAD_MLINESTYLE")?.as_dictionary()?.get(tags.name(2)?);
    let style = record.follow(340).or_else(by_name).map(Record::tags).unwrap_or_default();
    let mut vertices: Vec<Vec<Stop>> = tags.groups(11).map(stops).collect();
    let (flags, style_flags) = (tags.flags(71), style.flags(70));
    if flags & 2 != 0 {
        vertices.extend(tags.groups(11).next().map(stops));
    }
    let count = vertices.iter().map(Vec::len).min().unwrap_or(0);
    if count == 0 {
        return Ok(());
    }
    let outermost = |stops: &[Stop]| [stops[0].point, stops[count - 1].point];
    if style_flags & 1 != 0 {
        canvas.scoped(|canvas| {
            canvas.set_color(color(style.before(49)));
            for pair in vertices.windows(2) {
                let corners = [outermost(&pair[0]), outermost(&pair[1])];
                canvas.push(Form::Fill, normal, corners.as_flattened().iter().copied(), &[0, 1, 2, 2, 1, 3]);
            }
        });
    }
    let mut elements = style.groups(49);
    for index in 0..count {
        let element = elements.next().unwrap_or_default();
        canvas.scoped(|canvas| {
            canvas.set_color(color(element));
            let is_inherited =
                |name: &&str| name.eq_ignore_ascii_case("bylayer") || name.eq_ignore_ascii_case("byblock");
            if let Some(name) = element.name(6).filter(|name| !is_inherited(name)) {
                canvas.pen.style.linetype = By::Own(canvas.names.number(name));
            }
            for pair in vertices.windows(2) {
                let (from, to) = (&pair[0][index], pair[1][index].point);
                let at = |distance: f64| from.point + (to - from.point).normalize_or_zero() * distance;
                for piece in from.breaks.chunks(2) {
                    canvas.polyline(&[at(piece[0]), piece.get(1).map_or(to, |&end| at(end))]);
                }
            }
        });
    }
    let last = vertices.len() - 1;
    for (index, stops) in vertices.iter().enumerate() {
        // The style's bits for the end cap are those for the start, shifted.
        let (caps, neighbour) = match index {
            0 if flags & 6 == 0 => (style_flags >> 4, last.min(1)),
            _ if index == last && flags & 10 == 0 => (style_flags >> 8, index.saturating_sub(1)),
            _ => {
                (i64::from(style_flags & 2 != 0 && (flags & 2 != 0 || (index != 0 && index != last))), index)
            }
        };
        let [a, b] = outermost(stops);
        if caps & 1 != 0 {
            canvas.polyline(&[a, b]);
        }
        let inner = (1..count / 2).filter(|_| caps & 2 != 0);
        for line in inner.chain((caps & 4 != 0).then_some(0)) {
            let (center, end) =
                (stops[line].point.midpoint(stops[count - 1 - line].point), stops[line].point);
            let outward = normal.cross(end - center);
            let way = outward.dot(a - vertices[neighbour][0].point).signum();
            canvas.arc(center, end - center, outward * way, 0.0, PI);
        }
    }
    Ok(())
}

/// A style's BYLAYER and BYBLOCK both leave the entity's colour.
fn color(tags: Tags) -> DxfColor {
    match DxfColor::from_codes(tags.int(62), tags.int(420)) {
        DxfColor::ByLayer => DxfColor::ByBlock,
        color => color,
    }
}

fn stops(vertex: Tags) -> Vec<Stop> {
    let [position, miter] = [11, 13].map(|code| vertex.point(code).unwrap_or_default());
    let stop = |element: Tags| {
        let mut parameters = element.all(41).map(Tag::real);
        let point = position + miter * parameters.next().unwrap_or(0.0);
        Stop { point, breaks: [parameters.next().unwrap_or(0.0)].into_iter().chain(parameters).collect() }
    };
    vertex.groups(74).map(stop).collect()
}
