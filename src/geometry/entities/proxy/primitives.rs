//! The commands of proxy graphics that draw. Each gives `None` if its data ends too early.

use std::f64::consts::TAU;

use encoding_rs::Encoding;
use glam::{DAffine3, DVec2, DVec3};

use super::{bytes::Bytes, packed_polyline::PackedPolyline};
use crate::{
    document::ocs,
    document::sweep,
    geometry::{
        Canvas, Form,
        entities::{curves::draw_endless, polyline::FlatPolyline},
        facets::Facets,
        fonts::FontRequest,
        text::{Lettering, Run, text_frame},
    },
};

pub(super) fn circle(data: &mut Bytes, canvas: &mut Canvas) -> Option<()> {
    let (center, radius, axes) = (data.point()?, data.real()?, axes(data.point()?));
    canvas.arc(center, axes[0] * radius, axes[1] * radius, 0.0, TAU);
    Some(())
}

pub(super) fn arc(data: &mut Bytes, canvas: &mut Canvas) -> Option<()> {
    let (center, radius, normal) = (data.point()?, data.real()?, data.point()?.normalize_or(DVec3::Z));
    let (x, sweep) = (data.point()?.normalize_or_zero() * radius, data.real()?);
    canvas.arc(center, x, normal.cross(x), 0.0, sweep.clamp(-TAU, TAU));
    Some(())
}

/// An arc from the first point through the second to the third, or its whole circle.
pub(super) fn through_three_points(data: &mut Bytes, canvas: &mut Canvas, is_whole: bool) -> Option<()> {
    let (start, middle, end) = (data.point()?, data.point()?, data.point()?);
    let (a, b) = (middle - start, end - start);
    let normal = a.cross(b);
    let to_center =
        (b * a.length_squared() - a * b.length_squared()).cross(normal) / (2.0 * normal.length_squared());
    if !to_center.is_finite() {
        canvas.polyline(&[start, middle, end]);
        return Some(());
    }
    let (x, y) = (-to_center, normal.normalize().cross(-to_center));
    let sweep = if is_whole { TAU } else { (b + x).dot(y).atan2((b + x).dot(x)).rem_euclid(TAU) };
    canvas.arc(start + to_center, x, y, 0.0, sweep);
    Some(())
}

pub(super) fn elliptical_arc(data: &mut Bytes, canvas: &mut Canvas) -> Option<()> {
    let (center, [x, y], major, minor) = (data.point()?, axes(data.point()?), data.real()?, data.real()?);
    let (start, end, tilt) = (data.real()?, data.real()?, DVec2::from_angle(data.real()?));
    let along = |direction: DVec2| x * direction.x + y * direction.y;
    canvas.arc(center, along(tilt) * major, along(tilt.perp()) * minor, start, sweep(start, end));
    Some(())
}

pub(super) fn polyline(data: &mut Bytes, canvas: &mut Canvas) -> Option<()> {
    let points = data.count().and_then(|count| data.points(count))?;
    let is_dot = points.iter().all(|point| *point == points[0]);
    canvas.lines(
        if is_dot { Form::Dots } else { Form::Strip },
        if is_dot { points.get(..1)? } else { &points },
    );
    Some(())
}

pub(super) fn polygon(data: &mut Bytes, canvas: &mut Canvas, is_filled: bool) -> Option<()> {
    let mut points = data.count().and_then(|count| data.points(count))?;
    if is_filled && !canvas.context.modes.hides_fills && points.iter().all(|point| point.z == points[0].z) {
        canvas.enter(DAffine3::from_translation(DVec3::Z * points.first()?.z));
        return canvas.fill(&[points.into_iter().map(DVec3::truncate).collect()]).ok();
    }
    if is_filled && !canvas.context.modes.hides_fills {
        canvas.face(&points);
    } else {
        points.push(*points.first()?);
        canvas.polyline(&points);
    }
    Some(())
}

pub(super) fn packed_polyline(data: &mut Bytes, canvas: &mut Canvas) -> Option<()> {
    let polyline = PackedPolyline::read(data.0, canvas.context.document.version())?;
    canvas.enter(
        DAffine3::from_mat3(ocs(polyline.normal)) * DAffine3::from_translation(DVec3::Z * polyline.elevation),
    );
    let flat = FlatPolyline {
        corners: &polyline.corners,
        is_closed: polyline.is_closed,
        has_continuous_pattern: polyline.has_continuous_pattern,
        thickness: Some(polyline.thickness).filter(|&height| height != 0.0),
    };
    flat.draw(canvas);
    Some(())
}

/// A grid of points.
pub(super) fn mesh(data: &mut Bytes, canvas: &mut Canvas) -> Option<()> {
    let (rows, columns) = (data.count()?, data.count()?);
    let (points, mut facets) = (data.points(rows.checked_mul(columns)?)?, Facets::default());
    for corner in (0..points.len().saturating_sub(columns)).filter(|corner| (corner + 1) % columns != 0) {
        facets.add(&points, &[0, 1, columns + 1, columns].map(|step| (corner + step) as u32));
    }
    canvas.facets(Form::Facets, &points, &facets);
    Some(())
}

/// Points, and faces that each start with their number of corners. A negative one is a hole in the face before.
pub(super) fn shell(data: &mut Bytes, canvas: &mut Canvas) -> Option<()> {
    let points = data.count().and_then(|count| data.points(count))?;
    let mut list = Bytes(data.count().and_then(|count| data.take(count.checked_mul(4)?))?);
    let mut faces: Vec<Vec<Vec<u32>>> = Vec::new();
    while let Some(count) = list.long() {
        let corner = |_| list.count().filter(|&corner| corner < points.len()).map(|corner| corner as u32);
        let ring = (0..count.unsigned_abs()).map(corner).collect::<Option<_>>()?;
        match faces.last_mut().filter(|_| count < 0) {
            Some(face) => face.push(ring),
            None => faces.push(vec![ring]),
        }
    }
    let mut facets = Facets::default();
    for face in faces {
        match &face[..] {
            [outline] => facets.add(&points, outline),
            rings => facets.add_with_holes(&points, rings),
        }
    }
    canvas.facets(Form::Facets, &points, &facets);
    Some(())
}

/// Two points of an XLINE, or of a RAY that starts at the first.
pub(super) fn endless_line(data: &mut Bytes, canvas: &mut Canvas, goes_both_ways: bool) -> Option<()> {
    let (base, through) = (data.point()?, data.point()?);
    draw_endless(canvas, base, (through - base).try_normalize()?, goes_both_ways);
    Some(())
}

/// Text in the `Standard` style.
pub(super) fn text(data: &mut Bytes, canvas: &mut Canvas, encoding: &'static Encoding) -> Option<()> {
    let frame = frame(data)?;
    let lettering = lettering(data, canvas)?;
    let run = Run::of_line(canvas, &data.string(encoding)?, lettering);
    canvas.enter(frame);
    run.draw(canvas, DVec2::ZERO);
    Some(())
}

/// Text that describes its style.
pub(super) fn styled_text(data: &mut Bytes, canvas: &mut Canvas, encoding: &'static Encoding) -> Option<()> {
    let (frame, text) = (frame(data)?, data.string(encoding)?);
    let (_length, _is_raw) = (data.long()?, data.long()?);
    let (mut lettering, _tracking) = (lettering(data, canvas)?, data.real()?);
    let (is_backward, is_upside_down, _is_vertical) = (data.switch()?, data.switch()?, data.switch()?);
    lettering.rules = [data.switch()?, data.switch()?, false];
    let (mut request, mut family) = (FontRequest::default(), String::new());
    if encoding == encoding_rs::UTF_16LE {
        (request.is_bold, request.is_italic) = (data.switch()?, data.switch()?);
        let (_character_set, _pitch) = (data.long()?, data.long()?);
        family = data.string(encoding).unwrap_or_default();
    }
    let [file, big_file] = [(); 2].map(|()| data.string(encoding).unwrap_or_default());
    lettering.font = canvas.context.fonts.choose(FontRequest {
        file: &file,
        big_file: &big_file,
        family: &family,
        ..request
    });
    let mirror = [is_backward, is_upside_down, false].map(|is_mirrored| if is_mirrored { -1.0 } else { 1.0 });
    canvas.enter(frame * DAffine3::from_scale(mirror.into()));
    Run::of_line(canvas, &text, lettering).draw(canvas, DVec2::ZERO);
    Some(())
}

fn frame(data: &mut Bytes) -> Option<DAffine3> {
    let (start, normal, direction) = (data.point()?, data.point()?, data.point()?);
    Some(text_frame(start, direction, normal))
}

fn lettering(data: &mut Bytes, canvas: &Canvas) -> Option<Lettering> {
    let (height, width_factor, oblique) = (data.real()?, data.real()?, data.real()?.to_degrees());
    let width_factor = if width_factor > 0.0 { width_factor } else { 1.0 };
    Some(Lettering { width_factor, oblique, ..Lettering::new(canvas, None, Some(height)) })
}

/// The X and Y axes of the OCS with this normal.
fn axes(normal: DVec3) -> [DVec3; 2] {
    let ocs = ocs(normal.normalize_or(DVec3::Z));
    [ocs.x_axis, ocs.y_axis]
}
