//! MESH, and the polyface and polygon-mesh forms of POLYLINE.

use glam::DVec3;

use crate::{
    WarningKind,
    document::{
        DxfColor, Record,
        entities::{FaceCorner, Mesh, Polyline, Vertex},
    },
    geometry::{Canvas, DrawError, Drawn, Form, Style, facets::Facets, subdivide::Cage},
};

pub(super) fn mesh(mesh: Mesh, canvas: &mut Canvas) -> Drawn {
    let (vertex_count, triangle_count) = mesh.size_hint();
    let mut points = Vec::with_capacity(vertex_count);
    points.extend(mesh.vertices());
    let levels = mesh.subdivision_level();
    let broken;
    if levels == 0 {
        let mut facets = Facets::with_capacity(triangle_count);
        broken = for_each_face(mesh, points.len(), |face| facets.add(&points, face));
        canvas.take_facets(points, facets);
    } else {
        let mut faces = Vec::new();
        broken =
            for_each_face(mesh, points.len(), |face| faces.extend((face.len() > 2).then(|| face.to_vec())));
        draw_subdivided(canvas, Cage::new(points, faces, mesh.creases()), levels);
    }
    note_broken_faces(canvas, broken);
    Ok(())
}

/// Visits the faces whose vertices all exist, and returns the number of the others.
fn for_each_face(mesh: Mesh, vertex_count: usize, mut visit: impl FnMut(&[u32])) -> usize {
    let (mut corners, mut broken) = (Vec::new(), 0);
    for face in mesh.faces() {
        corners.clear();
        face.for_each(|corner| corners.push(corner));
        if corners.iter().all(|&corner| (corner as usize) < vertex_count) {
            visit(&corners);
        } else {
            broken += 1;
        }
    }
    broken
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
        let error = if level == limit {
            DrawError::limit(format_args!("subdivision level {wanted}"), "subdivision_level", limit)
        } else {
            canvas.too_many_vertices()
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

pub(super) fn polyface<'a>(polyface: Polyline<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    let points: Vec<_> = polyface.vertices().map(Vertex::position).collect();
    let (own, mut broken, mut run) = (canvas.pen.style, 0, FaceRun::default());
    let (mut corners, layer) = (Vec::new(), polyface.record().layer());
    for face in polyface.faces() {
        corners.clear();
        corners.extend(face.face_corners());
        if corners.iter().any(|corner| corner.vertex >= points.len()) {
            broken += 1;
            continue;
        }
        let style = face_style(face.record(), layer, own, canvas);
        if style != canvas.pen.style {
            run.flush(canvas);
            canvas.pen.style = style;
        }
        match corners[..] {
            [only] => canvas.lines(Form::Dots, &[points[only.vertex]]),
            [start, end] => canvas.polyline(&[points[start.vertex], points[end.vertex]]),
            _ => run.add(&corners, &points, canvas),
        }
    }
    run.flush(canvas);
    note_broken_faces(canvas, broken);
    Ok(())
}

/// Consecutive faces of one style, which are drawn together.
#[derive(Default)]
struct FaceRun {
    points: Vec<DVec3>,
    facets: Facets,
    face: Vec<u32>,
}

impl FaceRun {
    /// A longer run would be divided into tiles, and a solid of several colours would then lose its caps.
    const MOST_TRIANGLES: usize = 4096;

    fn add(&mut self, corners: &[FaceCorner], vertices: &[DVec3], canvas: &mut Canvas) {
        self.face.clear();
        self.face.extend((self.points.len() as u32..).take(corners.len()));
        self.points.extend(corners.iter().map(|corner| vertices[corner.vertex]));
        self.facets.add_with_edges(&self.points, &self.face, |edge| corners[edge].edge_is_visible);
        if self.facets.sides.len() >= Self::MOST_TRIANGLES {
            self.flush(canvas);
        }
    }

    fn flush(&mut self, canvas: &mut Canvas) {
        if !self.points.is_empty() {
            canvas.facets(Form::Facets, &self.points, &self.facets);
        }
        self.points.clear();
        self.facets.clear();
    }
}

/// A face on layer 0 or on the mesh's own layer has the mesh's colour, unless it has one itself.
fn face_style<'a>(face: Record<'a>, mesh_layer: &str, of_mesh: Style, canvas: &mut Canvas<'a>) -> Style {
    let mut style = of_mesh;
    if face.layer() != "0" && !face.layer().eq_ignore_ascii_case(mesh_layer) {
        // Freezing the mesh's layer still hides it.
        style =
            Style { host_layer: of_mesh.host_layer, ..Style::of(face, &mut canvas.names).0.within(&of_mesh) };
    } else if face.color() != DxfColor::ByLayer {
        style.color = style.color_from(face.color(), style.color);
    }
    style
}

pub(super) fn polygon_mesh(mesh: Polyline, canvas: &mut Canvas) -> Drawn {
    // A smoothed mesh lists its frame, and then the fitted vertices of a finer grid.
    let smoothed = mesh.vertices().any(Vertex::is_fitted);
    let points: Vec<_> =
        mesh.vertices().filter(|vertex| vertex.is_fitted() == smoothed).map(Vertex::position).collect();
    let columns = if smoothed { mesh.fitted_row_length() } else { mesh.row_length() };
    let rows = (points.len() as u32).checked_div(columns).unwrap_or(0);
    if rows < 2 || columns < 2 {
        return Err(DrawError::invalid("its vertices do not fill a grid"));
    }
    let spans = |count: u32, is_closed: bool| if is_closed { count } else { count - 1 };
    let mut facets = Facets::default();
    for row in 0..spans(rows, mesh.is_closed()) {
        for column in 0..spans(columns, mesh.has_closed_rows()) {
            let corner =
                |(down, right): (u32, u32)| (row + down) % rows * columns + (column + right) % columns;
            facets.add(&points, &[(0, 0), (0, 1), (1, 1), (1, 0)].map(corner));
        }
    }
    canvas.facets(if smoothed { Form::Smooth } else { Form::Facets }, &points, &facets);
    Ok(())
}
