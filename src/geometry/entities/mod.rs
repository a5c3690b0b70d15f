//! The built-in entity types, a file for each family.

mod body;
mod curves;
mod dimension;
mod dimstyle;
mod faces;
mod hatch;
mod image;
mod insert;
mod leader;
mod mesh;
mod mline;
pub(super) mod mtext;
mod point;
mod polyline;
mod spline;
pub(super) mod text;
mod tolerance;

use super::{Canvas, DrawError, Drawn};
use crate::{
    WarningKind,
    document::{Record, is_acis_type},
};

pub(super) fn draw<'a>(kind: &str, record: Record<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    match kind {
        "LINE" => curves::line(record, canvas),
        "CIRCLE" | "ARC" => curves::circle_or_arc(record, canvas),
        "ELLIPSE" => curves::ellipse(record, canvas),
        "XLINE" | "RAY" => curves::endless_line(record, canvas),
        "POINT" => point::point(record, canvas),
        "SPLINE" => spline::spline(record, canvas),
        "HELIX" => spline::helix(record, canvas),
        "LWPOLYLINE" => polyline::lwpolyline(record, canvas),
        "POLYLINE" => polyline::polyline(record, canvas),
        "3DFACE" => faces::face(record, canvas),
        "SOLID" | "TRACE" => faces::solid(record, canvas),
        "MESH" => mesh::mesh(record, canvas),
        "HATCH" | "MPOLYGON" => hatch::hatch(record, canvas),
        "TEXT" => text::text(record, canvas),
        "ATTRIB" | "ATTDEF" => text::attribute(record, canvas),
        "MTEXT" => mtext::mtext(record, canvas),
        "DIMENSION" | "ARC_DIMENSION" | "LARGE_RADIAL_DIMENSION" => dimension::dimension(record, canvas),
        "ACAD_TABLE" => dimension::table(record, canvas),
        "LEADER" => leader::leader(record, canvas),
        "MULTILEADER" | "MLEADER" => leader::multileader(record, canvas),
        "MLINE" => mline::mline(record, canvas),
        "TOLERANCE" => tolerance::tolerance(record, canvas),
        "IMAGE" | "WIPEOUT" => image::image(record, canvas),
        "VIEWPORT" => image::viewport_frame(record, canvas),
        "INSERT" => insert::insert(record, canvas),
        "LIGHT" => Ok(()),
        _ if is_acis_type(kind) => body::body(record, canvas),
        _ => Err(DrawError { kind: WarningKind::NotDrawn, message: "this type is not drawn".into() }),
    }
}
