//! The lines by which entities bound areas.

use glam::DVec3;

use super::{Canvas, Context, Drawn, FontChoice, Form, canvas::EntityTypes, entities};
use crate::{
    DxfSettings,
    document::{
        Document, Record,
        entities::{DxfEntity, PolylineKind},
    },
};

/// What one entity gives to the search for areas.
pub(crate) enum Trace<'a> {
    /// A curve, or a loop of a hatch. It is closed if it ends where it starts.
    Path(&'a [DVec3]),
    /// A triangle of something that is filled.
    Patch([DVec3; 3]),
}

pub(crate) struct Tracer<'a>(Canvas<'a>);

struct WithHatchLoops;

impl EntityTypes for WithHatchLoops {
    fn draw<'a>(&self, record: Record<'a>, canvas: &mut Canvas<'a>) -> Drawn {
        match record.as_entity() {
            Some(DxfEntity::Hatch(hatch)) => entities::outline_hatch(hatch, canvas),
            _ => entities::draw(record, canvas),
        }
    }
}

impl<'a> Tracer<'a> {
    pub fn new(document: &'a Document, settings: &'a DxfSettings, fonts: &'a FontChoice) -> Self {
        Self(Canvas::new(Context::alone(document, settings, fonts, &WithHatchLoops)))
    }

    /// Text, annotation and 3D bodies give nothing. Any flaw has been reported on loading.
    pub fn trace(&mut self, record: Record<'a>, mut visit: impl FnMut(Trace)) {
        use DxfEntity::*;
        let is_one_curve = match record.as_entity() {
            Some(Line(_) | Circle(_) | Arc(_) | Ellipse(_) | Spline(_) | LwPolyline(_)) => true,
            Some(Polyline(polyline))
                if matches!(polyline.kind(), PolylineKind::Flat | PolylineKind::Spatial) =>
            {
                true
            }
            Some(Hatch(_) | Solid(_) | MLine(_)) => false,
            _ => return,
        };
        _ = self.0.draw(record, None);
        let sketch = &self.0.sketch;
        let is_filled = |form| matches!(form, Form::Fill | Form::Band);
        let has_fill = sketch.parts.iter().any(|part| is_filled(part.form));
        // The curve itself comes before any thickness.
        for part in sketch.parts.iter().take(if is_one_curve && !has_fill { 1 } else { usize::MAX }) {
            let points = &sketch.points[part.points.clone()];
            match part.form {
                form if is_filled(form) => {
                    let triangles = sketch.indices[part.indices.clone()].as_chunks::<3>().0;
                    triangles
                        .iter()
                        .for_each(|corners| visit(Trace::Patch(corners.map(|index| points[index as usize]))));
                }
                _ if has_fill => {}
                Form::Strip => visit(Trace::Path(points)),
                Form::Segments => points.chunks_exact(2).for_each(|ends| visit(Trace::Path(ends))),
                _ => {}
            }
        }
    }
}
