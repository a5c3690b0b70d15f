//! 3DFACE, SOLID and TRACE, and thickness.

use glam::{DAffine3, DVec2, DVec3};

use crate::document::{Record, Tags, entity_ocs};
use crate::geometry::{Canvas, DrawError, Drawn, Form, facets::Facets};

/// The four corners. An absent one repeats the one before.
fn corners(tags: Tags) -> Result<[DVec3; 4], DrawError> {
    let mut corner = tags.point(10).ok_or_else(|| DrawError::invalid("it has no corners"))?;
    Ok([10, 11, 12, 13].map(|code| {
        corner = tags.point(code).unwrap_or(corner);
        corner
    }))
}

pub(super) fn face(record: Record, canvas: &mut Canvas) -> Drawn {
    let (corners, hidden) = (corners(record.tags())?, record.tags().flags(70));
    // Its edges are lines in every visual style.
    canvas.face_with_edges(&corners, |_| false);
    let edges =
        (0..4).filter(|edge| hidden & (1 << edge) == 0).map(|edge| [corners[edge], corners[(edge + 1) % 4]]);
    canvas.lines(Form::Segments, &edges.filter(|[start, end]| start != end).flatten().collect::<Vec<_>>());
    Ok(())
}

pub(super) fn solid(record: Record, canvas: &mut Canvas) -> Drawn {
    let tags = record.tags();
    let [a, b, d, c] = corners(tags)?;
    canvas.enter(entity_ocs(tags));
    if [b, c, d].iter().any(|corner| corner.z != a.z) {
        canvas.face(&[a, b, c, d]);
        return Ok(());
    }
    canvas.enter(DAffine3::from_translation(
        DVec3::Z * if a.z == 0.0 { tags.real(38).unwrap_or(0.0) } else { a.z },
    ));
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
    match thickness(tags) {
        Some(thickness) => prism(canvas, &points, &indices, thickness),
        None if indices.is_empty() => canvas.ring(&points),
        None => canvas.flat(points, &indices),
    }
    Ok(())
}

/// Where the segment from the first point to the second crosses that from the third to the fourth.
fn crossing([a, b, c, d]: [DVec2; 4]) -> Option<DVec2> {
    let shares = DVec2::new((c - a).perp_dot(d - c), (c - a).perp_dot(b - a)) / (b - a).perp_dot(d - c);
    (shares.cmpgt(DVec2::ZERO) & shares.cmplt(DVec2::ONE)).all().then(|| a.lerp(b, shares.x))
}

#[inline]
pub(super) fn thickness(tags: Tags) -> Option<f64> {
    tags.real(39).filter(|&thickness| thickness != 0.0)
}

/// Sweeps a line along `offset` into a wall, and draws its far edge. A lid closes a convex ring.
pub(super) fn extrude(canvas: &mut Canvas, points: &[DVec3], offset: DVec3, lids: bool) {
    let count = points.len() as u32;
    let both: Vec<_> = points.iter().copied().chain(points.iter().map(|point| point + offset)).collect();
    let mut indices: Vec<_> =
        (1..count).flat_map(|i| [i - 1, i, count + i, i - 1, count + i, count + i - 1]).collect();
    if lids {
        indices.extend(
            (2..count.saturating_sub(1)).flat_map(|i| [0, i, i - 1, count, count + i - 1, count + i]),
        );
    }
    canvas.polyline(&both[points.len()..]);
    canvas.facets(Form::Facets, &both, &Facets::with_sharp_edges(indices));
}

/// Raises triangles in the XY plane into a closed solid.
pub(super) fn prism(canvas: &mut Canvas, points: &[DVec2], triangles: &[u32], height: f64) {
    let count = points.len() as u32;
    let edges = || triangles.chunks_exact(3).flat_map(|t| [(t[0], t[1]), (t[1], t[2]), (t[2], t[0])]);
    let key = |a: u32, b: u32| [a, b].map(|index| points[index as usize].to_array().map(f64::to_bits));
    let inner: foldhash::HashSet<_> = edges().map(|(a, b)| key(b, a)).collect();
    let mut indices: Vec<_> =
        triangles.iter().rev().copied().chain(triangles.iter().map(|i| i + count)).collect();
    let outer = edges().filter(|&(a, b)| !inner.contains(&key(a, b)));
    indices.extend(outer.flat_map(|(a, b)| [a, b, count + b, a, count + b, count + a]));
    let both: Vec<_> =
        [0.0, height].into_iter().flat_map(|z| points.iter().map(move |point| point.extend(z))).collect();
    canvas.facets(Form::Facets, &both, &Facets::with_sharp_edges(indices));
}
