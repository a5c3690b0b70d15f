//! 3DSOLID, REGION, BODY and the SURFACE types.

use glam::DVec3;

use crate::{
    WarningKind,
    acis::{FaceMesh, Tessellation},
    document::Record,
    geometry::{Canvas, Drawn, Form, Sides, Style},
};

/// How many flaws of one body get a warning each.
const LISTED_FLAWS: usize = 4;

pub(super) fn body<'a>(record: Record<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    let settings = canvas.context.settings;
    if canvas.work >= settings.limits.entity_vertices {
        return Err(canvas.too_many_vertices());
    }
    let (result, work) = canvas.meshed_bodies.take(record, settings);
    let before = canvas.sketch.points.len();
    let drawn = result.map(|tessellation| draw(&tessellation, canvas));
    canvas.work += work.saturating_sub((canvas.sketch.points.len() - before) as u64);
    drawn
}

fn draw(tessellation: &Tessellation, canvas: &mut Canvas) {
    let own = canvas.pen.style;
    for face in &tessellation.faces {
        if let Some(color) = face.color {
            canvas.set_color(color);
        }
        if let Some(material) = face.material.and_then(|handle| canvas.context.document.get(handle)) {
            canvas.pen.style.material = Style::material_from(material, own.layer, &mut canvas.names);
        }
        draw_face(face, canvas);
        canvas.pen.style = own;
    }
    for wire in &tessellation.wires {
        canvas.polyline(wire);
    }
    for flaw in tessellation.flaws.iter().take(LISTED_FLAWS) {
        canvas.note(WarningKind::InvalidGeometry, flaw.clone());
    }
    if let Some(more @ 1..) = tessellation.flaws.len().checked_sub(LISTED_FLAWS) {
        canvas.note(WarningKind::InvalidGeometry, format!("{more} more of its faces and edges are flawed"));
    }
}

fn draw_face(face: &FaceMesh, canvas: &mut Canvas) {
    let parts = canvas.sketch.parts.len();
    canvas.push(Form::BodyFace, DVec3::ZERO, face.points.iter().copied(), face.triangles.as_flattened());
    if canvas.sketch.parts.len() == parts {
        return;
    }
    let (sketch, frame) = (&mut canvas.sketch, canvas.pen.frame);
    sketch.sides.extend(face.on_edges.iter().copied().map(Sides::new));
    match frame {
        None => {
            sketch.normals.extend_from_slice(&face.normals);
            sketch.isolines.extend_from_slice(&face.isolines);
        }
        Some(frame) => {
            let for_normals =
                (frame.matrix3.inverse().transpose() * frame.matrix3.determinant().signum()).as_mat3();
            sketch
                .normals
                .extend(face.normals.iter().map(|&normal| (for_normals * normal).normalize_or_zero()));
            sketch
                .isolines
                .extend(face.isolines.iter().map(|ends| ends.map(|end| frame.transform_point3(end))));
        }
    }
}
