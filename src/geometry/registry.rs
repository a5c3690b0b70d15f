//! Which code draws which entity type.

use std::sync::Arc;

use glam::DAffine3;

use super::{
    Canvas, DrawError, Drawn, body, curves, dimension, faces, hatch, image, leader, mesh, mline, mtext,
    point, polyline, spline, text, tolerance,
};
use crate::{
    WarningKind,
    document::{Record, is_acis_type},
};

/// The reader and the geometry of an entity type.
///
/// ```
/// use bevy_dxf::{document::Record, geometry::*, glam::DVec3};
///
/// /// Draws each POINT as a pole.
/// struct Pole;
///
/// impl EntityType for Pole {
///     type Data = DVec3;
///
///     fn read(&self, record: Record) -> Result<DVec3, DrawError> {
///         record.tags().point(10).ok_or(DrawError::invalid("it has no position"))
///     }
///
///     fn draw(&self, foot: DVec3, canvas: &mut Canvas) -> Result<(), DrawError> {
///         canvas.polyline(&[foot, foot + DVec3::Z * 8.0]);
///         Ok(())
///     }
/// }
///
/// let registry = Registry::default().with("POINT", Pole);
/// ```
pub trait EntityType: Send + Sync + 'static {
    /// What is read from the tags.
    type Data;

    /// Reads an entity.
    fn read(&self, record: Record) -> Result<Self::Data, DrawError>;

    /// Draws what was read.
    fn draw(&self, data: Self::Data, canvas: &mut Canvas) -> Result<(), DrawError>;
}

type Handler = dyn Fn(Record, &mut Canvas) -> Drawn + Send + Sync;

/// The entity types that a user adds to the built-in ones, or puts in their place.
#[derive(Clone, Default)]
pub struct Registry {
    custom: foldhash::HashMap<String, Arc<Handler>>,
}

impl Registry {
    /// Has `entity_type` read and draw every entity of this type. INSERT and VIEWPORT build the
    /// hierarchy and cannot be replaced.
    pub fn with(mut self, kind: &str, entity_type: impl EntityType) -> Self {
        let handler =
            move |record: Record, canvas: &mut Canvas| entity_type.draw(entity_type.read(record)?, canvas);
        self.custom.insert(kind.to_ascii_uppercase(), Arc::new(handler));
        self
    }

    pub(crate) fn replaces(&self, kind: &str) -> bool {
        self.custom.contains_key(kind)
    }

    pub(super) fn draw<'a>(&self, kind: &str, record: Record<'a>, canvas: &mut Canvas<'a>) -> Drawn {
        if !self.custom.is_empty()
            && let Some(handler) = self.custom.get(kind)
        {
            return handler(record, canvas);
        }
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
            "INSERT" => inline_insert(record, canvas),
            "LIGHT" => Ok(()),
            _ if is_acis_type(kind) => body::body(record, canvas),
            _ => Err(DrawError { kind: WarningKind::NotDrawn, message: "this type is not drawn".into() }),
        }
    }
}

/// An INSERT within another entity's block, such as the arrowhead of a dimension.
fn inline_insert<'a>(record: Record<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    let Some(insert) = record.as_insert() else { return Ok(()) };
    let message = || format!("block \"{}\" is not defined", insert.block_name());
    let block =
        insert.block().ok_or_else(|| DrawError { kind: WarningKind::MissingBlock, message: message() })?;
    let (placement, (counts, spacing)) = (insert.placement(), insert.grid());
    for (row, column) in (0..counts.y).flat_map(|row| (0..counts.x).map(move |column| (row, column))) {
        canvas.spend_inline()?;
        let offset = placement.rotation * (spacing * glam::UVec2::new(column, row).as_dvec2()).extend(0.0);
        canvas.block(block, DAffine3::from_translation(offset) * placement.matrix())?;
    }
    let style = canvas.pen.style;
    record.parts("ATTRIB").try_for_each(|attribute| canvas.entity(attribute, Some(style)))
}
