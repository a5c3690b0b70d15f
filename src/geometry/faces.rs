//! 3DFACE, SOLID and TRACE, the triangles of any face, and thickness.

use glam::{DAffine3, DVec2, DVec3};

use super::{Canvas, DrawError, Drawn, Form};
use crate::document::{Record, Tags, entity_ocs};

/// Ear clipping can take quadratic time, so a face with more corners than this becomes a fan.
const MOST_CONCAVE_CORNERS: usize = 20_000;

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
    canvas.face(&corners);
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
        triangulate(&[a, b, c, d], &[0, 1, 2, 3], &mut indices);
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

/// Appends the triangles of a face, wound as it is. `face` indexes `points`.
pub(super) fn triangulate(points: &[DVec3], face: &[u32], out: &mut Vec<u32>) {
    if face.len() == 3 {
        return out.extend_from_slice(face);
    }
    let at = |index: u32| points[index as usize];
    let mut face = face.to_vec();
    face.dedup_by_key(|index| at(*index));
    if face.len() > 1 && at(face[0]) == at(face[face.len() - 1]) {
        face.pop();
    }
    let count = face.len();
    if count < 3 {
        return;
    }
    let corner = |index: usize| at(face[index % count]) - at(face[0]);
    let normal: DVec3 = (2..count).map(|index| corner(index - 1).cross(corner(index))).sum();
    let turn = |index| (corner(index + 1) - corner(index)).cross(corner(index + 2) - corner(index + 1));
    let reflex = (0..count).find(|&index| turn(index).dot(normal) < 0.0).map(|index| index + 1);
    let mut triangles: Vec<usize> = Vec::new();
    if let (Some(_), 5..=MOST_CONCAVE_CORNERS, Some(normal)) = (reflex, count, normal.try_normalize()) {
        let (x, y) = normal.any_orthonormal_pair();
        let flat = (0..count).map(|index| [corner(index).dot(x), corner(index).dot(y)]);
        earcut::Earcut::new().earcut(flat, &[], &mut triangles);
        for triangle in triangles.chunks_exact_mut(3) {
            let [a, b, c] = [0, 1, 2].map(|index| corner(triangle[index]));
            if (b - a).cross(c - a).dot(normal) < 0.0 {
                triangle.swap(1, 2);
            }
        }
    }
    if triangles.is_empty() {
        // A fan from a concave quadrilateral's reflex corner stays inside it.
        let hub = reflex.unwrap_or(0);
        triangles.extend((2..count).flat_map(|index| [hub, hub + index - 1, hub + index]));
    }
    out.extend(triangles.into_iter().map(|index| face[index % count]));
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
    canvas.push(Form::Facets, DVec3::ZERO, both.into_iter(), &indices);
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
    canvas.push(Form::Facets, DVec3::ZERO, both.into_iter(), &indices);
}
