//! MLINE: parallel lines along one path.

use std::f64::consts::PI;

use glam::DVec3;

use crate::{
    document::{
        DxfColor,
        entities::{MLine, MLineCap, MLineElement, MLineStyle, MLineVertex},
    },
    geometry::{Canvas, Drawn, Form},
};

/// Where one of the lines passes a vertex.
struct Crossing {
    point: DVec3,
    /// Distances along the next segment at which the line alternately starts and stops.
    breaks: Vec<f64>,
}

pub(super) fn mline<'a>(mline: MLine<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    let (style, normal) = (mline.style(), mline.record().extrusion());
    let closing = mline.vertices().next().filter(|_| mline.is_closed());
    let mut vertices: Vec<_> = mline.vertices().chain(closing).map(crossings).collect();
    let count = vertices.iter().map(Vec::len).min().unwrap_or(0);
    if count == 0 {
        return Ok(());
    }
    vertices.iter_mut().for_each(|crossings| crossings.truncate(count));
    if let Some(style) = style.filter(|style| style.is_filled() && !canvas.context.modes.hides_fills) {
        canvas.scoped(|canvas| {
            set_color(canvas, style.fill_color());
            for pair in vertices.windows(2) {
                let corners = [outermost(&pair[0]), outermost(&pair[1])];
                canvas.push(Form::Fill, normal, corners.as_flattened().iter().copied(), &[0, 1, 2, 2, 1, 3]);
            }
        });
    }
    let mut elements = style.into_iter().flat_map(MLineStyle::elements);
    for line in 0..count {
        canvas.scoped(|canvas| draw_line(canvas, &vertices, line, elements.next()));
    }
    if let Some(style) = style {
        draw_joints_and_caps(canvas, mline, style, &vertices);
    }
    Ok(())
}

fn draw_line<'a>(
    canvas: &mut Canvas<'a>,
    vertices: &[Vec<Crossing>],
    line: usize,
    element: Option<MLineElement<'a>>,
) {
    if let Some(element) = element {
        set_color(canvas, element.color());
        if !element.linetype().eq_ignore_ascii_case("bylayer") {
            canvas.set_linetype(element.linetype());
        }
    }
    for pair in vertices.windows(2) {
        let (from, to) = (&pair[0][line], pair[1][line].point);
        let at = |distance: f64| from.point + (to - from.point).normalize_or_zero() * distance;
        for piece in from.breaks.chunks(2) {
            canvas.polyline(&[at(piece[0]), piece.get(1).map_or(to, |&end| at(end))]);
        }
    }
}

fn draw_joints_and_caps(canvas: &mut Canvas, mline: MLine, style: MLineStyle, vertices: &[Vec<Crossing>]) {
    let (last, normal, is_open) = (vertices.len() - 1, mline.record().extrusion(), !mline.is_closed());
    let shows_joints = style.shows_joints();
    for (index, crossings) in vertices.iter().enumerate() {
        if index == 0 && is_open && !mline.hides_start_cap() {
            draw_cap(canvas, style.start_cap(), crossings, &vertices[last.min(1)], normal);
        } else if index == last && is_open && !mline.hides_end_cap() {
            draw_cap(canvas, style.end_cap(), crossings, &vertices[last.saturating_sub(1)], normal);
        } else if shows_joints && (!is_open || (1..last).contains(&index)) {
            canvas.polyline(&outermost(crossings));
        }
    }
}

fn draw_cap(canvas: &mut Canvas, cap: MLineCap, end: &[Crossing], neighbour: &[Crossing], normal: DVec3) {
    if cap.line {
        canvas.polyline(&outermost(end));
    }
    let inner = (1..end.len() / 2).filter(|_| cap.inner_arcs);
    for line in inner.chain(cap.outer_arc.then_some(0)) {
        let center = end[line].point.midpoint(end[end.len() - 1 - line].point);
        let across = end[line].point - center;
        let outward = normal.cross(across);
        canvas.arc(
            center,
            across,
            outward * outward.dot(end[0].point - neighbour[0].point).signum(),
            0.0,
            PI,
        );
    }
}

fn outermost(crossings: &[Crossing]) -> [DVec3; 2] {
    [crossings[0].point, crossings[crossings.len() - 1].point]
}

/// A style's BYLAYER and BYBLOCK both leave the entity's colour.
fn set_color(canvas: &mut Canvas, color: DxfColor) {
    if color != DxfColor::ByLayer {
        canvas.set_color(color);
    }
}

fn crossings(vertex: MLineVertex) -> Vec<Crossing> {
    let (position, miter) = (vertex.position(), vertex.miter());
    let crossings = vertex.crossings().map(|crossing| {
        let mut breaks: Vec<_> = crossing.breaks().collect();
        breaks.resize(breaks.len().max(1), 0.0);
        Crossing { point: position + miter * crossing.offset(), breaks }
    });
    crossings.collect()
}
