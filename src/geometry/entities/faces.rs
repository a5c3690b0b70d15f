//! 3DFACE, SOLID and TRACE.

use glam::{DAffine3, DVec2, DVec3};

use super::thickness::prism;
use crate::{
    document::entities::{Face, Solid},
    geometry::{Canvas, DrawError, Drawn, Form, facets::Facets},
};

pub(super) fn face(face: Face, canvas: &mut Canvas) -> Drawn {
    let (corners, is_visible) = (face.corners().ok_or_else(no_corners)?, face.visible_edges());
    let [a, b, c, d] = corners;
    // One without an area would show nothing at all.
    if canvas.context.settings.faces_as_meshes && (c - a).cross(d - b) != DVec3::ZERO {
        canvas.face_with_edges(&corners, |edge| is_visible[edge]);
        return Ok(());
    }
    canvas.face_with_edges(&corners, |_| false);
    let ring = [a, b, c, d, a];
    if is_visible == [true; 4] && ring.array_windows().all(|[start, end]| start != end) {
        canvas.sides(&ring);
        return Ok(());
    }
    let edges = (0..4).filter(|&edge| is_visible[edge]).map(|edge| [corners[edge], corners[(edge + 1) % 4]]);
    canvas.lines(Form::Segments, &edges.filter(|[start, end]| start != end).flatten().collect::<Vec<_>>());
    Ok(())
}

fn no_corners() -> DrawError {
    DrawError::invalid("it has no corners")
}

pub(super) fn solid(solid: Solid, canvas: &mut Canvas) -> Drawn {
    let [a, b, c, d] = solid.corners().ok_or_else(no_corners)?;
    canvas.enter(solid.record().ocs());
    if [b, c, d].iter().any(|corner| corner.z != a.z) {
        canvas.face(&[a, b, c, d]);
        return Ok(());
    }
    canvas.enter(DAffine3::from_translation(DVec3::Z * a.z));
    let mut points = [a, b, c, d].map(DVec3::truncate).to_vec();
    let mut indices = Vec::new();
    // Corners given in the order of a polygon make a bow tie, in CAD programs too.
    let tie = [[0, 1, 2, 3], [1, 2, 3, 0]]
        .into_iter()
        .find_map(|order| Some((crossing(order.map(|i| points[i]))?, order)));
    if let Some((crossing, order)) = tie {
        points.push(crossing);
        indices.extend([order[1], order[2], 4, order[3], order[0], 4].map(|index| index as u32));
    } else {
        let mut facets = Facets::default();
        facets.add(&[a, b, c, d], &[0, 1, 2, 3]);
        indices = facets.indices;
    }
    match solid.record().thickness() {
        Some(thickness) => prism(canvas, &points, &indices, thickness),
        None if indices.is_empty() || canvas.context.modes.hides_fills => canvas.ring(&points[..4]),
        None => canvas.flat(points, &indices),
    }
    Ok(())
}

/// Where the segment from the first point to the second crosses that from the third to the fourth.
fn crossing([a, b, c, d]: [DVec2; 4]) -> Option<DVec2> {
    let shares = DVec2::new((c - a).perp_dot(d - c), (c - a).perp_dot(b - a)) / (b - a).perp_dot(d - c);
    (shares.cmpgt(DVec2::ZERO) & shares.cmplt(DVec2::ONE)).all().then(|| a.lerp(b, shares.x))
}
