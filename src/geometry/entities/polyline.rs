//! LWPOLYLINE, and the 2D and 3D forms of POLYLINE.

use glam::{DAffine3, DVec2, DVec3};

use super::{
    mesh,
    thickness::{extrude, prism},
};
use crate::{
    document::{
        Record,
        entities::{Corner, LwPolyline, Polyline, PolylineKind, Vertex},
    },
    geometry::{Canvas, Drawn, Form, path::Path},
};

/// A corner is mitred only while its tip stays within this many half-widths.
const MITER_LIMIT: f64 = 8.0;

pub(super) fn trace(path: &mut Path, corners: &[Corner], closed: bool) {
    path.points.extend(corners.first().map(|first| first.position.extend(0.0)));
    for (from, to) in segments(corners, closed) {
        path.bulge_to(to.position.extend(0.0), from.bulge);
    }
}

fn segments(corners: &[Corner], closed: bool) -> impl Iterator<Item = (&Corner, &Corner)> {
    corners.iter().zip(corners.iter().skip(1).chain(corners.first().filter(|_| closed)))
}

pub(super) fn lwpolyline(polyline: LwPolyline, canvas: &mut Canvas) -> Drawn {
    let mut corners = Vec::with_capacity(polyline.most_corners());
    corners.extend(polyline.corners());
    draw_flat(canvas, polyline.record(), &corners, polyline.is_closed(), polyline.elevation());
    Ok(())
}

pub(super) fn polyline<'a>(polyline: Polyline<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    match polyline.kind() {
        PolylineKind::PolyfaceMesh => return mesh::polyface(polyline, canvas),
        PolylineKind::PolygonMesh => return mesh::polygon_mesh(polyline, canvas),
        PolylineKind::Spatial => {
            let mut points: Vec<_> = polyline.path().map(Vertex::position).collect();
            points.extend(points.first().copied().filter(|_| polyline.is_closed()));
            canvas.polyline(&points);
        }
        PolylineKind::Flat => {
            let corners: Vec<_> = polyline.corners().collect();
            draw_flat(canvas, polyline.record(), &corners, polyline.is_closed(), polyline.elevation());
        }
    }
    Ok(())
}

fn draw_flat(canvas: &mut Canvas, record: Record, corners: &[Corner], closed: bool, elevation: f64) {
    canvas.enter(record.ocs());
    if elevation != 0.0 {
        canvas.enter(DAffine3::from_translation(DVec3::Z * elevation));
    }
    draw_corners(canvas, corners, closed, record.thickness());
}

/// Draws a polyline in the XY plane.
pub(super) fn draw_corners(canvas: &mut Canvas, corners: &[Corner], closed: bool, thickness: Option<f64>) {
    let is_wide = corners.iter().any(|corner| corner.is_wide());
    // A filled polyline has this too, so that it stays a pixel wide when seen from afar.
    if !(is_wide && canvas.context.modes.hides_fills) {
        let mut path = canvas.path();
        trace(&mut path, corners, closed);
        canvas.stroke(path);
    }
    if is_wide {
        draw_wide(canvas, corners, closed, thickness);
    } else if let Some(thickness) = thickness {
        let mut outline = canvas.outline();
        trace(&mut outline, corners, closed);
        extrude(canvas, &outline.points, DVec3::Z * thickness, false);
    }
}

/// A cross-section of a wide polyline.
#[derive(Clone, Copy)]
struct Rib {
    center: DVec2,
    /// From the centre to the left edge.
    left: DVec2,
}

fn draw_wide(canvas: &mut Canvas, corners: &[Corner], closed: bool, thickness: Option<f64>) {
    let (mut bands, mut count): (Vec<Vec<Rib>>, usize) = (Vec::new(), 0);
    for (from, to) in segments(corners, closed).filter(|(from, to)| from.position != to.position) {
        let mut path = canvas.outline();
        path.room = path.room.saturating_sub(count);
        trace(&mut path, &[*from, *to], false);
        let (last, turn) = ((path.points.len() - 1) as f64, 4.0 * from.bulge.atan());
        let across = (to.position - from.position).normalize().perp();
        count += path.points.len();
        let mut ribs = path.into_ring().into_iter().enumerate().map(|(index, center)| {
            let share = index as f64 / last;
            let width = from.start_width + (from.end_width - from.start_width) * share;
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
        if let Some(last) = bands.last_mut().and_then(|band| band.last_mut()) {
            *last = joint;
        }
    }
    for band in bands {
        let edges: Vec<_> =
            band.iter().flat_map(|rib| [rib.center + rib.left, rib.center - rib.left]).collect();
        let quads = (0..band.len() as u32 - 1).map(|rib| 2 * rib);
        let indices: Vec<_> = quads.flat_map(|at| [at, at + 1, at + 2, at + 2, at + 1, at + 3]).collect();
        match thickness {
            Some(thickness) => prism(canvas, &edges, &indices, thickness),
            None if canvas.context.modes.hides_fills => {
                let (left, right) = (edges.iter().step_by(2), edges.iter().rev().step_by(2));
                canvas.ring(&left.chain(right).copied().collect::<Vec<_>>());
            }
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
