//! MESH, and the polyface and polygon-mesh forms of POLYLINE.

use glam::DVec3;

use crate::geometry::{Canvas, DrawError, Drawn, Form, facets::Facets, subdivide::Cage};
use crate::{
    WarningKind,
    document::{DxfColor, Record, Tag, Tags},
};

pub(super) fn mesh(record: Record, canvas: &mut Canvas) -> Drawn {
    let all = record.tags();
    let tags = all.skip(all.slice(0..all.len().min(64)).find(100, "AcDbSubDMesh").unwrap_or(0));
    let (head, face_tags) = (tags.before(93), tags.starting_at(93));
    let mut points = Vec::with_capacity(head.len() / 3);
    for tag in head.iter() {
        match (tag.code, points.last_mut()) {
            (10, _) => points.push(DVec3::new(tag.real(), 0.0, 0.0)),
            (20, Some(point)) => point.y = tag.real(),
            (30, Some(point)) => point.z = tag.real(),
            _ => {}
        }
    }
    // Each face is its corner count and then its corners.
    let list = indices(face_tags);
    let (mut rest, mut broken) = (list.as_slice(), 0);
    let faces = std::iter::from_fn(|| {
        loop {
            let count = *rest.split_off_first()? as usize;
            let face = rest.split_off(..count.min(rest.len()))?;
            if face.len() == count && face.iter().all(|&index| (index as usize) < points.len()) {
                return Some(face);
            }
            broken += 1;
        }
    });
    let levels = head.before(10).int(91).unwrap_or(0).max(0) as u64;
    if levels == 0 {
        let mut facets = Facets::with_capacity(list.len() / 3);
        faces.for_each(|face| facets.add(&points, face));
        canvas.facets(Form::Facets, &points, &facets);
    } else {
        let faces = faces.filter(|face| face.len() > 2).map(<[u32]>::to_vec).collect();
        let (edges, creases) =
            (indices(face_tags.starting_at(94)), face_tags.starting_at(95).all(140).map(Tag::real));
        let creases = edges.chunks_exact(2).zip(creases).map(|(edge, crease)| ([edge[0], edge[1]], crease));
        draw_subdivided(canvas, Cage::new(points, faces, creases), levels);
    }
    note_broken_faces(canvas, broken);
    Ok(())
}

/// The run of code 90 values after the count that `tags` starts with.
fn indices(tags: Tags) -> Vec<u32> {
    let run = tags.skip(1).iter().take_while(|tag| matches!(tag.code, 90 | 999)).filter(|tag| tag.code == 90);
    let mut indices = Vec::with_capacity(tags.len());
    indices.extend(run.map(|tag| u32::try_from(tag.int()).unwrap_or(u32::MAX)));
    indices
}

fn draw_subdivided(canvas: &mut Canvas, mut cage: Cage, wanted: u64) {
    let limit = canvas.context.settings.limits.subdivision_level;
    let mut level = 0;
    // A level makes a quadrilateral of each corner, and needs far more memory than its result.
    while level < wanted.min(limit) && (1..=canvas.room() / 4).contains(&cage.corner_count()) {
        cage = cage.subdivided();
        level += 1;
    }
    if level < wanted && cage.corner_count() > 0 {
        let error = match level == limit {
            true => DrawError::limit(format_args!("subdivision level {wanted}"), "subdivision_level", limit),
            false => canvas.too_many_vertices(),
        };
        canvas.note(error.kind, format!("{error}; level {level} is drawn"));
    }
    let form = if level > 0 && !cage.has_creases() { Form::Smooth } else { Form::Facets };
    let mut facets = Facets::default();
    cage.faces.iter().for_each(|face| facets.add(&cage.points, face));
    canvas.facets(form, &cage.points, &facets);
}

fn note_broken_faces(canvas: &mut Canvas, count: usize) {
    if count > 0 {
        canvas.note(
            WarningKind::InvalidGeometry,
            format!("{count} faces name missing vertices and are left out"),
        );
    }
}

pub(super) fn polyface<'a>(record: Record<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    let is_face = |vertex: &Record| vertex.tags().flags(70) & 64 == 0 && vertex.tags().position(71).is_some();
    let vertices = record.parts("VERTEX").filter(|vertex| !is_face(vertex));
    let points: Vec<_> = vertices.map(|vertex| vertex.tags().point(10).unwrap_or_default()).collect();
    let (own, mut broken) = (canvas.pen.style, 0);
    for face in record.parts("VERTEX").filter(is_face) {
        // Corners count from 1, and a negative one starts an invisible edge.
        let numbers = (71..=74).map(|code| face.tags().flags(code)).filter(|&number| number != 0);
        let corners = numbers.clone().map(|number| points.get(number.unsigned_abs() as usize - 1).copied());
        let Some(corners) = corners.collect::<Option<Vec<_>>>() else {
            broken += 1;
            continue;
        };
        canvas.pen.style = own;
        if face.color() != DxfColor::ByLayer {
            canvas.set_color(face.color());
        }
        match corners.len() {
            1 => canvas.lines(Form::Dots, &corners),
            2 => canvas.polyline(&corners),
            _ => canvas.face_with_edges(&corners, |corner| numbers.clone().nth(corner) > Some(0)),
        }
    }
    note_broken_faces(canvas, broken);
    Ok(())
}

pub(super) fn polygon_mesh(record: Record, canvas: &mut Canvas) -> Drawn {
    let tags = record.tags();
    // A smoothed mesh lists its frame, and the fitted vertices with flag 8 on a finer grid.
    let is_fitted = |vertex: Record| vertex.tags().flags(70) & 8 != 0;
    let smoothed = record.parts("VERTEX").any(is_fitted);
    let vertices = record.parts("VERTEX").filter(|&vertex| is_fitted(vertex) == smoothed);
    let points: Vec<_> = vertices.map(|vertex| vertex.tags().point(10).unwrap_or_default()).collect();
    let columns = u32::try_from(tags.flags(if smoothed { 74 } else { 72 })).unwrap_or(0);
    let rows = (points.len() as u32).checked_div(columns).unwrap_or(0);
    if rows < 2 || columns < 2 {
        return Err(DrawError::invalid("its vertices do not fill a grid"));
    }
    let spans = |count: u32, flag: i64| if tags.flags(70) & flag != 0 { count } else { count - 1 };
    let mut facets = Facets::default();
    for row in 0..spans(rows, 1) {
        for column in 0..spans(columns, 32) {
            let corner =
                |(down, right): (u32, u32)| (row + down) % rows * columns + (column + right) % columns;
            facets.add(&points, &[(0, 0), (0, 1), (1, 1), (1, 0)].map(corner));
        }
    }
    canvas.facets(if smoothed { Form::Smooth } else { Form::Facets }, &points, &facets);
    Ok(())
}
