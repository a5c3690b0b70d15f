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
    geometry::{By, Canvas, Drawn, Form, path::Path},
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

/// A polyline in the XY plane.
#[derive(Clone, Copy)]
pub(super) struct FlatPolyline<'a> {
    pub corners: &'a [Corner],
    pub is_closed: bool,
    /// Its linetype's pattern is fitted to all of it, and not to each segment.
    pub has_continuous_pattern: bool,
    pub thickness: Option<f64>,
}

pub(super) fn lwpolyline(polyline: LwPolyline, canvas: &mut Canvas) -> Drawn {
    let mut corners = Vec::with_capacity(polyline.most_corners());
    corners.extend(polyline.corners());
    enter_plane(canvas, polyline.record(), polyline.elevation());
    let flat = FlatPolyline {
        corners: &corners,
        is_closed: polyline.is_closed(),
        has_continuous_pattern: polyline.has_continuous_pattern(),
        thickness: polyline.record().thickness(),
    };
    flat.draw(canvas);
    Ok(())
}

pub(super) fn polyline<'a>(polyline: Polyline<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    match polyline.kind() {
        PolylineKind::PolyfaceMesh => return mesh::polyface(polyline, canvas),
        PolylineKind::PolygonMesh => return mesh::polygon_mesh(polyline, canvas),
        PolylineKind::Spatial => {
            let mut points: Vec<_> = polyline.path().map(Vertex::position).collect();
            points.extend(points.first().copied().filter(|_| polyline.is_closed()));
            if polyline.has_continuous_pattern() {
                canvas.polyline(&points);
            } else {
                canvas.sides(&points);
            }
        }
        PolylineKind::Flat => {
            enter_plane(canvas, polyline.record(), polyline.elevation());
            let flat = FlatPolyline {
                corners: &polyline.corners().collect::<Vec<_>>(),
                is_closed: polyline.is_closed(),
                has_continuous_pattern: polyline.has_continuous_pattern(),
                thickness: polyline.record().thickness(),
            };
            flat.draw(canvas);
        }
    }
    Ok(())
}

fn enter_plane(canvas: &mut Canvas, record: Record, elevation: f64) {
    canvas.enter(record.ocs());
    if elevation != 0.0 {
        canvas.enter(DAffine3::from_translation(DVec3::Z * elevation));
    }
}

impl FlatPolyline<'_> {
    pub fn draw(self, canvas: &mut Canvas) {
        let Self { corners, is_closed, thickness, .. } = self;
        let is_wide = corners.iter().any(|corner| corner.is_wide());
        let fits_each_segment = !self.has_continuous_pattern && canvas.may_have_pattern();
        if segments(corners, is_closed).all(|(from, _)| from.is_wide())
            && is_wide
            && !canvas.context.modes.hides_fills
        {
            // Its own width takes the place of its lineweight.
            canvas.pen.style.weight = By::Own(0);
        }
        let mut stroke = |corners: &[Corner], is_closed| {
            // A filled polyline has this too, so that it stays a pixel wide when seen from afar.
            if !(is_wide && canvas.context.modes.hides_fills) {
                let mut path = canvas.path();
                trace(&mut path, corners, is_closed);
                canvas.stroke(path);
            }
        };
        if fits_each_segment {
            segments(corners, is_closed).for_each(|(from, to)| stroke(&[*from, *to], false));
        } else {
            stroke(corners, is_closed);
        }
        if is_wide {
            self.draw_wide(canvas, fits_each_segment);
        } else if let Some(thickness) = thickness {
            let mut outline = canvas.outline();
            trace(&mut outline, corners, is_closed);
            extrude(canvas, &outline.points, DVec3::Z * thickness, false);
        }
    }

    fn draw_wide(self, canvas: &mut Canvas, fits_each_segment: bool) {
        let bands = self.bands(
            canvas,
            fits_each_segment && self.thickness.is_none() && !canvas.context.modes.hides_fills,
        );
        let length_of = |band: &Vec<Rib>| {
            band.windows(2).map(|ribs| ribs[0].center.distance(ribs[1].center)).sum::<f64>()
        };
        let (total, mut before) = (bands.iter().map(length_of).sum::<f64>(), 0.0);
        let is_closed = bands.first().map(|band| band[0].center)
            == bands.last().and_then(|band| Some(band.last()?.center));
        for band in &bands {
            let parts = canvas.sketch.parts.len();
            draw_band(canvas, band, self.thickness);
            let length = length_of(band);
            let drawn = canvas
                .sketch
                .parts
                .get_mut(parts)
                .filter(|part| part.form == Form::Band && !fits_each_segment);
            if let Some(dashes) = drawn.and_then(|part| part.dashes.as_mut()) {
                (dashes.line, dashes.is_closed) =
                    ([-before, total - before].map(|end| (end / length) as f32), is_closed);
            }
            before += length;
        }
    }

    /// Its diameter, if it is a circle of two halves.
    fn diameter(self) -> Option<f64> {
        let [first, second] = self.corners else { return None };
        let is_half = |corner: &Corner| (corner.bulge.abs() - 1.0).abs() < 1e-6;
        (self.is_closed && is_half(first) && is_half(second))
            .then(|| first.position.distance(second.position))
    }

    /// Segments that are mitred are one band, unless they are to be `separate`.
    fn bands(self, canvas: &Canvas, separate: bool) -> Vec<Vec<Rib>> {
        let (mut bands, mut count): (Vec<Vec<Rib>>, usize) = (Vec::new(), 0);
        // AutoCAD widens a ring only until it is a disc, which the arrowhead `_DotSmall` relies on.
        let widest = self.diameter().unwrap_or(f64::INFINITY);
        for (from, to) in
            segments(self.corners, self.is_closed).filter(|(from, to)| from.position != to.position)
        {
            let mut path = canvas.outline();
            path.room = path.room.saturating_sub(count);
            trace(&mut path, &[*from, *to], false);
            let (last, turn) = ((path.points.len() - 1) as f64, 4.0 * from.bulge.atan());
            let across = (to.position - from.position).normalize().perp();
            count += path.points.len();
            let ribs = path.into_ring().into_iter().enumerate().map(|(index, center)| {
                let share = index as f64 / last;
                let width = (from.start_width + (from.end_width - from.start_width) * share).min(widest);
                Rib { center, left: DVec2::from_angle(turn * (share - 0.5)).rotate(across) * width / 2.0 }
            });
            let mut ribs: Vec<_> = ribs.collect();
            if let Some(band) = bands.last_mut()
                && let Some(end) = band.last_mut()
                && let Some(joint) = miter(*end, ribs[0])
            {
                (*end, ribs[0]) = (joint, joint);
                if !separate {
                    band.extend(&ribs[1..]);
                    continue;
                }
            }
            bands.push(ribs);
        }
        let ends = bands.last().and_then(|band| band.last().copied()).zip(bands.first().map(|band| band[0]));
        if let Some(joint) = ends.filter(|_| self.is_closed).and_then(|(last, first)| miter(last, first)) {
            bands[0][0] = joint;
            if let Some(last) = bands.last_mut().and_then(|band| band.last_mut()) {
                *last = joint;
            }
        }
        bands
    }
}

/// A cross-section of a wide polyline.
#[derive(Clone, Copy)]
struct Rib {
    center: DVec2,
    /// From the centre to the left edge.
    left: DVec2,
}

fn draw_band(canvas: &mut Canvas, band: &[Rib], thickness: Option<f64>) {
    let edges: Vec<_> = band.iter().flat_map(|rib| [rib.center + rib.left, rib.center - rib.left]).collect();
    let quads = (0..band.len() as u32 - 1).map(|rib| 2 * rib);
    let indices: Vec<_> = quads.flat_map(|at| [at, at + 1, at + 2, at + 2, at + 1, at + 3]).collect();
    match thickness {
        Some(thickness) => prism(canvas, &edges, &indices, thickness),
        None if canvas.context.modes.hides_fills => {
            let (left, right) = (edges.iter().step_by(2), edges.iter().rev().step_by(2));
            canvas.ring(&left.chain(right).copied().collect::<Vec<_>>());
        }
        None => canvas.push(Form::Band, canvas.normal(), edges.iter().map(|edge| edge.extend(0.0)), &indices),
    }
}

/// The rib that two segments share, if they are equally wide and meet at no needle-sharp angle.
fn miter(end: Rib, start: Rib) -> Option<Rib> {
    let (squared, sum) = (end.left.length_squared(), end.left + start.left);
    let is_even = (start.left.length_squared() - squared).abs() <= 1e-6 * squared;
    let left = sum * (2.0 * squared / sum.length_squared());
    (is_even && left.length_squared() < MITER_LIMIT * MITER_LIMIT * squared).then_some(Rib { left, ..start })
}
