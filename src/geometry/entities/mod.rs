//! The built-in entity types, a file for each family.

mod arc_text;
mod body;
mod curves;
mod dim_style;
mod dimension;
mod drawing_view;
mod faces;
mod foreign;
mod hatch;
mod image;
mod insert;
mod leader;
mod mesh;
mod mline;
mod mtext;
mod multileader;
#[cfg(feature = "ole")]
mod ole;
mod point;
mod polyline;
mod proxy;
mod spline;
mod table;
mod text;
mod thickness;
mod tolerance;

pub(super) use dimension::picture_placement;
pub(super) use hatch::fill_hatch;
#[cfg(feature = "rooms")]
pub(super) use hatch::outline_hatch;

use super::{Canvas, DrawError, Drawn};
use crate::{
    WarningKind,
    document::{Record, entities::DxfEntity},
};

pub(super) fn draw<'a>(record: Record<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    match record.as_entity().unwrap_or(DxfEntity::Other(record)) {
        DxfEntity::Line(line) => curves::line(line, canvas),
        DxfEntity::Circle(circle) => curves::circle(circle, canvas),
        DxfEntity::Arc(arc) => curves::arc(arc, canvas),
        DxfEntity::Ellipse(ellipse) => curves::ellipse(ellipse, canvas),
        DxfEntity::XLine(line) => curves::endless_line(line, true, canvas),
        DxfEntity::Ray(ray) => curves::endless_line(ray, false, canvas),
        DxfEntity::Point(point) => point::point(point, canvas),
        DxfEntity::Spline(spline) => spline::spline(spline, canvas),
        DxfEntity::Helix(helix) => spline::helix(helix, canvas),
        DxfEntity::LwPolyline(polyline) => polyline::lwpolyline(polyline, canvas),
        DxfEntity::Polyline(polyline) => polyline::polyline(polyline, canvas),
        DxfEntity::Face(face) => faces::face(face, canvas),
        DxfEntity::Solid(solid) => faces::solid(solid, canvas),
        DxfEntity::Mesh(mesh) => mesh::mesh(mesh, canvas),
        DxfEntity::Hatch(hatch) => hatch::hatch(hatch, canvas),
        DxfEntity::Text(text) => text::text(text, canvas),
        DxfEntity::Attrib(attrib) => text::attribute(attrib, canvas),
        DxfEntity::AttDef(definition) => text::definition(definition, canvas),
        DxfEntity::MText(mtext) => mtext::mtext(mtext, canvas),
        DxfEntity::Dimension(dimension) => dimension::dimension(dimension, canvas),
        DxfEntity::Table(table) => table::table(table, canvas),
        DxfEntity::Leader(leader) => leader::leader(leader, canvas),
        DxfEntity::MultiLeader(leader) => multileader::multileader(leader, canvas),
        DxfEntity::MLine(mline) => mline::mline(mline, canvas),
        DxfEntity::Tolerance(tolerance) => tolerance::tolerance(tolerance, canvas),
        DxfEntity::Image(image) | DxfEntity::Wipeout(image) => image::image(image, canvas),
        DxfEntity::Viewport(viewport) => image::viewport_frame(viewport, canvas),
        DxfEntity::Insert(insert) => insert::insert(insert, canvas),
        DxfEntity::Body(body) => body::body(body.record(), canvas),
        DxfEntity::Shape(shape) => foreign::shape(shape, canvas),
        DxfEntity::Underlay(underlay) => foreign::underlay(underlay, canvas),
        DxfEntity::OleFrame(ole) => foreign::ole_frame(ole, canvas),
        DxfEntity::ArcText(text) => arc_text::arc_text(text, canvas),
        // These are data.
        DxfEntity::Light(_) => Ok(()),
        DxfEntity::Other(_) if matches!(record.kind(), "SECTIONOBJECT" | "DRAWINGVIEW") => Ok(()),
        DxfEntity::Other(_) if let Some(line) = record.as_section_line() => {
            drawing_view::section_line(line, canvas)
        }
        DxfEntity::Other(_) if let Some(own) = record.as_view_reference() => {
            drawing_view::reference(own, canvas)
        }
        DxfEntity::Vertex(_) | DxfEntity::Other(_) => match record
            .proxy_graphics()
            .filter(|data| proxy::has_commands(data))
        {
            Some(graphics) => proxy::draw(&graphics, canvas),
            None => Err(DrawError { kind: WarningKind::NotDrawn, message: "this type is not drawn".into() }),
        },
    }
}
