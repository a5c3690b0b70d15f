//! LWPOLYLINE, and the 2D and 3D forms of POLYLINE.

use glam::{DAffine3, DVec2, DVec3};

use super::{faces, mesh};
use crate::document::{Record, Tags, entity_ocs};
use crate::geometry::{Canvas, Drawn, Form, path::Path};

/// A corner is mitred only while its tip stays within this many half-widths.
const MITER_LIMIT: f64 = 8.0;

/// A vertex, and the segment that starts at it.
#[derive(Clone, Copy, Default)]
pub(super) struct Vertex {
    position: DVec2,
    bulge: f64,
    widths: [f64; 2],
}

/// The vertices in a run of tags that each start with code 10.
pub(super) fn vertices(tags: Tags, widths: [f64; 2]) -> Vec<Vertex> {
    let mut vertices: Vec<Vertex> = Vec::with_capacity(tags.len() / 2);
    for tag in tags.iter() {
        match (tag.code, vertices.last_mut()) {
            (10, _) => vertices.push(Vertex { position: DVec2::new(tag.real(), 0.0), bulge: 0.0, widths }),
            (20, Some(vertex)) => vertex.position.y = tag.real(),
            (40 | 41, Some(vertex)) if widths == [0.0; 2] || tag.real() != 0.0 => {
                vertex.widths[tag.code as usize - 40] = tag.real().abs();
            }
            (42, Some(vertex)) => vertex.bulge = tag.real(),
            _ => {}
        }
    }
    vertices
}

pub(super) fn trace(path: &mut Path, vertices: &[Vertex], closed: bool) {
    path.points.extend(vertices.first().map(|first| first.position.extend(0.0)));
    for (from, to) in segments(vertices, closed) {
        path.bulge_to(to.position.extend(0.0), from.bulge);
    }
}

fn segments(vertices: &[Vertex], closed: bool) -> impl Iterator<Item = (&Vertex, &Vertex)> {
    vertices.iter().zip(vertices.iter().skip(1).chain(vertices.first().filter(|_| closed)))
}

pub(super) fn lwpolyline(record: Record, canvas: &mut Canvas) -> Drawn {
    let tags = record.tags();
    let vertices = vertices(tags, [tags.real(43).unwrap_or(0.0).abs(); 2]);
    draw(canvas, tags, &vertices, tags.real(38).unwrap_or(0.0));
    Ok(())
}

pub(super) fn polyline<'a>(record: Record<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    let (tags, flags) = (record.tags(), record.tags().flags(70));
    if flags & 64 != 0 {
        return mesh::polyface(record, canvas);
    } else if flags & 16 != 0 {
        return mesh::polygon_mesh(record, canvas);
    }
    // A spline-fitted polyline lists its frame as well as the fitted vertices.
    let is_frame = |vertex: &Record| vertex.tags().flags(70) & 16 != 0;
    let only_frame = record.parts("VERTEX").all(|vertex| is_frame(&vertex));
    let shown = record.parts("VERTEX").filter(|vertex| only_frame || !is_frame(vertex)).map(Record::tags);
    if flags & 8 != 0 {
        let mut points: Vec<_> = shown.filter_map(|vertex| vertex.point(10)).collect();
        points.extend(points.first().copied().filter(|_| flags & 1 != 0));
        canvas.polyline(&points);
        return Ok(());
    }
    let vertex = |own: Tags| {
        let widths = [40, 41].map(|code| own.real(code).or(tags.real(code)).unwrap_or(0.0).abs());
        Some(Vertex { position: own.point2(10)?, bulge: own.real(42).unwrap_or(0.0), widths })
    };
    // Some writers put the elevation only in the vertices.
    let elevation =
        tags.real(30).or(tags.real(38)).filter(|&z| z != 0.0).or_else(|| shown.clone().next()?.real(30));
    draw(canvas, tags, &shown.filter_map(vertex).collect::<Vec<_>>(), elevation.unwrap_or(0.0));
    Ok(())
}

fn draw(canvas: &mut Canvas, tags: Tags, vertices: &[Vertex], elevation: f64) {
    let closed = tags.flags(70) & 1 != 0;
    canvas.enter(entity_ocs(tags));
    if elevation != 0.0 {
        canvas.enter(DAffine3::from_translation(DVec3::Z * elevation));
    }
    // A wide polyline has this too, so that it stays a pixel wide when seen from afar.
    let mut path = canvas.path();
    trace(&mut path, vertices, closed);
    canvas.stroke(path);

    let thickness = faces::thickness(tags);
    if vertices.iter().any(|vertex| vertex.widths != [0.0; 2]) {
        draw_wide(canvas, vertices, closed, thickness);
    } else if let Some(thickness) = thickness {
        let mut outline = canvas.outline();
        trace(&mut outline, vertices, closed);
        faces::extrude(canvas, &outline.points, DVec3::Z * thickness, false);
    }
}

/// A cross-section of a wide polyline.
#[derive(Clone, Copy)]
struct Rib {
    center: DVec2,
    /// From the centre to the left edge.
    left: DVec2,
}

fn draw_wide(canvas: &mut Canvas, vertices: &[Vertex], closed: bool, thickness: Option<f64>) {
    let (mut bands, mut count): (Vec<Vec<Rib>>, usize) = (Vec::new(), 0);
    for (from, to) in segments(vertices, closed).filter(|(from, to)| from.position != to.position) {
        let mut path = canvas.outline();
        path.room = path.room.saturating_sub(count);
        trace(&mut path, &[*from, *to], false);
        let (last, turn) = ((path.points.len() - 1) as f64, 4.0 * from.bulge.atan());
        let across = (to.position - from.position).normalize().perp();
        count += path.points.len();
        let mut ribs = path.into_ring().into_iter().enumerate().map(|(index, center)| {
            let share = index as f64 / last;
            let width = from.widths[0] + (from.widths[1] - from.widths[0]) * share;
            Rib { center, left: DVec2::from_angle(turn * (share - 0.5)).rotate(across) * width / 2.0 }
        });
        let Some(first) = ribs.next() else { continue };
        let joint = bands.last().and_then(|band| miter(*band.last()?, first));
        match (joint, bands.last_mut()) {
            (Some(joint), Some(band)) => drop(band.splice(band.len() - 1.., [joint].into_iter().chain(ribs))),
            _ => bands.push([first].into_iter().chain(ribs).collect()),
        }
    }
    let ends = bands.last().and_then(|band| band.last().copied()).zip(bands.first().map(|band| band[0]));
    if let Some(joint) = ends.filter(|_| closed).and_then(|(last, first)| miter(last, first)) {
        bands[0][0] = joint;
        bands.last_mut().into_iter().filter_map(|band| band.last_mut()).for_each(|last| *last = joint);
    }
    for band in bands {
        let edges: Vec<_> =
            band.iter().flat_map(|rib| [rib.center + rib.left, rib.center - rib.left]).collect();
        let quads = (0..band.len() as u32 - 1).map(|rib| 2 * rib);
        let indices: Vec<_> = quads.flat_map(|at| [at, at + 1, at + 2, at + 2, at + 1, at + 3]).collect();
        match thickness {
            Some(thickness) => faces::prism(canvas, &edges, &indices, thickness),
            None => {
                canvas.push(Form::Band, canvas.normal(), edges.iter().map(|edge| edge.extend(0.0)), &indices)
            }
        }
    }
}

/// The rib that two segments share, if they are equally wide and meet at no needle-sharp angle.
fn miter(end: Rib, start: Rib) -> Option<Rib> {
    let (squared, sum) = (end.left.length_squared(), end.left + start.left);
    let is_even = (start.left.length_squared() - squared).abs() <= 1e-6 * squared;
    let left = sum * (2.0 * squared / sum.length_squared());
    (is_even && left.length_squared() < MITER_LIMIT * MITER_LIMIT * squared).then_some(Rib { left, ..start })
}
