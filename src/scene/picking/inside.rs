//! Finds the closed curves that a ray passes through.

use bevy::{math::DVec3, prelude::*};

use crate::{clip::Primitives, geometry::fill, prefab::Span};

/// Where a ray meets the plane of a closed curve, within that.
pub(super) struct Enclosure {
    /// The number of the curve's span.
    pub span: usize,
    pub point: Vec3,
    pub normal: Vec3,
    pub area: f32,
}

/// The ray is in the coordinates of the lines.
pub(super) fn enclosures<'a>(
    lines: Primitives<'a>,
    spans: &'a [Span],
    origin: Vec3,
    direction: Vec3,
) -> impl Iterator<Item = Enclosure> + 'a {
    let starts = [0].into_iter().chain(spans.iter().map(|span| span.end));
    starts.zip(spans).enumerate().filter_map(move |(span, (start, own))| {
        let segments = lines.indices.as_chunks::<2>().0.get(start as usize..own.end as usize)?;
        let ring = first_ring(
            segments.iter().map(|ends| ends.map(|end| Vec3::from(lines.positions[end as usize]).as_dvec3())),
        )?;
        let twice_area: DVec3 =
            ring.windows(2).map(|ends| (ends[0] - ring[0]).cross(ends[1] - ring[0])).sum();
        let (normal, origin, direction) =
            (twice_area.try_normalize()?, origin.as_dvec3(), direction.as_dvec3());
        let distance = Some((ring[0] - origin).dot(normal) / direction.dot(normal))
            .filter(|own| own.is_finite() && *own >= 0.0)?;
        let (point, (x, y)) = (origin + direction * distance, normal.any_orthonormal_pair());
        let flat = |point: DVec3| bevy::math::DVec2::new(point.dot(x), point.dot(y));
        let is_inside = fill::contains(&ring.iter().copied().map(flat).collect::<Vec<_>>(), flat(point));
        is_inside.then(|| Enclosure {
            span,
            point: point.as_vec3(),
            normal: normal.as_vec3(),
            area: (twice_area.length() / 2.0) as f32,
        })
    })
}

/// The corners of the first segments, if each starts where the last ended and they come back to the start.
fn first_ring(mut segments: impl ExactSizeIterator<Item = [DVec3; 2]>) -> Option<Vec<DVec3>> {
    let mut ring = Vec::from((segments.len() > 2).then(|| segments.next())??);
    let slack = 1e-6 * ring[0].abs().max_element().max(ring[0].distance(ring[1]));
    for [start, end] in segments {
        if start.distance(ring[ring.len() - 1]) > slack {
            return None;
        } else if end.distance(ring[0]) <= slack {
            return Some(ring);
        }
        ring.push(end);
    }
    None
}
