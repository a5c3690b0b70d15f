//! Raises areas into closed solids.

use std::collections::BTreeMap;

use glam::{DVec2, DVec3};

use super::{Area, Contours, Extrusion, area::Triangles};
use crate::{document::Id, geometry::in_range, parallel, prefab::SolidFaces};

/// The side of the square whose solids are one mesh, in tolerances. That is usually about 65 m.
const CELL: f64 = 32_768.0;

/// The solids in each cell. An edit leaves those of the other cells as they are.
pub(crate) fn raise(contours: &Contours, extrusion: &Extrusion) -> Vec<Vec<SolidFaces>> {
    let bottom = contours.elevation + extrusion.base;
    let heights = [bottom.min(bottom + extrusion.height), bottom.max(bottom + extrusion.height)];
    if !(heights[0] < heights[1] && in_range(DVec2::from(heights).extend(0.0))) {
        return Vec::new();
    }
    let side = (CELL * contours.tolerance).log2().round().exp2();
    let mut cells = BTreeMap::<_, Vec<_>>::new();
    for area in &contours.areas {
        let corner = area.outline.iter().fold(DVec2::MAX, |min, &corner| min.min(corner));
        cells.entry((corner / side + 0.5).floor().as_i64vec2().to_array()).or_default().push(area);
    }
    let source_of = contours.source_finder();
    parallel::map_each(cells.into_values().collect(), |areas| {
        areas.into_iter().flat_map(|area| prism(area, heights, &source_of)).collect()
    })
}

/// Its faces, by the entities that they come from.
fn prism(area: &Area, heights: [f64; 2], source_of: &impl Fn([DVec2; 2]) -> Option<Id>) -> Vec<SolidFaces> {
    let Triangles { points, corners, rim } = area.triangulated();
    let at = |corner: u32, level: usize| -> DVec3 { points[corner as usize].extend(heights[level]) };
    let mut parts = BTreeMap::<Id, Vec<[DVec3; 3]>>::new();
    let mut sources = vec![None; points.len()];
    for &[from, to] in &rim {
        let source = source_of([from, to].map(|end| points[end as usize]));
        sources[from as usize] = source;
        let halves = [[at(from, 0), at(to, 0), at(to, 1)], [at(from, 0), at(to, 1), at(from, 1)]];
        source.into_iter().for_each(|source| parts.entry(source).or_default().extend(halves));
    }
    let any = parts.keys().next().copied();
    for [a, b, c] in corners {
        let lids = [[at(a, 1), at(b, 1), at(c, 1)], [at(a, 0), at(c, 0), at(b, 0)]];
        let source = sources[a as usize].or(any);
        source.into_iter().for_each(|source| parts.entry(source).or_default().extend(lids));
    }
    parts.into_iter().map(|(entity, triangles)| SolidFaces { entity, triangles }).collect()
}
