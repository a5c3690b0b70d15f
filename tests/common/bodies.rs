//! ACIS bodies whose measures are known, and drawings that hold them.

#[path = "../../examples/common/acis_writer.rs"]
mod writer;

use std::collections::HashMap;

use bevy_dxf::{
    document::{Document, Draft, DxfHandle, Format, Version},
    glam::{DVec3, dvec3},
};
pub use writer::*;

/// 4 by 4 by 2 from the origin, with an upright hole of radius 1. Also gives the records of its top face
/// and of the hole's.
pub fn box_with_hole() -> (BodyWriter, [usize; 2]) {
    let mut body = BodyWriter::default();
    let corner = |index: usize, z| dvec3([0.0, 4.0, 4.0, 0.0][index % 4], [0.0, 0.0, 4.0, 4.0][index % 4], z);
    let [low, high] =
        [0.0, 2.0].map(|z| [0, 1, 2, 3].map(|index| body.line(corner(index, z), corner(index + 1, z))));
    let posts = [0, 1, 2, 3].map(|index| body.line(corner(index, 0.0), corner(index, 2.0)));
    for side in 0..4 {
        let outward = (corner(side + 1, 0.0) - corner(side, 0.0)).cross(DVec3::Z).normalize();
        let edges = [low[side], posts[(side + 1) % 4], -high[side], -posts[side]];
        body.face(plane(corner(side, 0.0), outward), false, &[&edges]);
    }
    let [low_rim, high_rim] = [0.0, 2.0].map(|z| body.circle(dvec3(2.0, 2.0, z), 1.0));
    body.face(plane(DVec3::ZERO, DVec3::Z), true, &[&[low_rim], &[-low[3], -low[2], -low[1], -low[0]]]);
    let top = body.face(plane(DVec3::Z * 2.0, DVec3::Z), false, &[&high, &[-high_rim]]);
    let hole = body.face(cone(dvec3(2.0, 2.0, 0.0), 1.0, 0.0, 1.0), true, &[&[-low_rim], &[high_rim]]);
    (body, [top, hole])
}

pub fn whole(surface: Geometry) -> BodyWriter {
    let mut body = BodyWriter::default();
    body.face(surface, false, &[]);
    body
}

/// A document whose model space has one 3DSOLID.
pub fn document_with(data: impl AsRef<[u8]>) -> (Document, DxfHandle) {
    let is_binary = data.as_ref().starts_with(b"ACIS");
    let mut document = Document::new(if is_binary { Version::R2018 } else { Version::R2010 });
    let solid = document.add(document.model_space().handle(), Draft::solid(data.as_ref())).unwrap();
    (document, solid)
}

pub fn file_with(data: impl AsRef<[u8]>) -> Vec<u8> {
    document_with(data).0.to_bytes(Format::Text).unwrap()
}

/// Positive if the triangles face outwards.
pub fn signed_volume(triangles: &[[DVec3; 3]]) -> f64 {
    let origin = triangles[0][0];
    triangles.iter().map(|[a, b, c]| (a - origin).dot((b - origin).cross(c - origin)) / 6.0).sum()
}

/// How many sides have no opposite side with the very same ends.
pub fn open_sides(triangles: &[[DVec3; 3]]) -> usize {
    let mut balance = HashMap::<_, i32>::new();
    for triangle in triangles {
        let corners = triangle.map(|corner| (corner + 0.0).to_array().map(f64::to_bits));
        for side in 0..3 {
            let (from, to) = (corners[side], corners[(side + 1) % 3]);
            *balance.entry((from.min(to), from.max(to))).or_default() += from.cmp(&to) as i32;
        }
    }
    balance.values().filter(|count| **count != 0).count()
}
