//! Lengths and areas of entities.

use glam::{DAffine3, DVec3};

use super::{Canvas, Context, Drawn, FontChoice, Sketch, canvas::EntityTypes, entities};
use crate::{
    DxfSettings, Tolerance,
    document::{
        Record,
        entities::{DxfEntity, PolylineKind},
    },
};

const CURVE_TOLERANCE: Tolerance = Tolerance::Relative(1e-6);

/// The size of an entity, in drawing units.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Measure {
    /// The length of a curve. That of a wide polyline is along its middle.
    pub length: Option<f64>,
    /// The area inside a closed curve, of a hatch without its islands, or of all faces of a mesh or a body.
    pub area: Option<f64>,
}

/// Measures an entity where `transform` puts it: the identity, or the matrix of the INSERTs above it.
///
/// Curves and hatches are right to five digits, and bodies to about the default tolerance. Text, annotation,
/// INSERTs and flawed entities have no measure.
///
/// ```
/// use bevy_dxf::{document::*, geometry::measure, glam::{DAffine3, DVec3}};
///
/// let mut document = Document::default();
/// let column = document.bind(Draft::circle(DVec3::ZERO, 1.0))?;
/// let size = measure(document.get(column).unwrap(), DAffine3::IDENTITY);
/// assert_eq!(format!("{:.4?}", (size.length, size.area)), "(Some(6.2832), Some(3.1416))");
/// # Ok::<(), EditError>(())
/// ```
pub fn measure(record: Record, transform: DAffine3) -> Measure {
    use DxfEntity::*;
    let is_curve = match record.as_entity().filter(|_| record.document().has_all_tags()) {
        Some(Line(_) | Circle(_) | Arc(_) | Ellipse(_) | Spline(_) | Helix(_) | LwPolyline(_)) => true,
        Some(Polyline(polyline)) => matches!(polyline.kind(), PolylineKind::Flat | PolylineKind::Spatial),
        Some(Hatch(_) | Face(_) | Solid(_) | Mesh(_) | Body(_)) => false,
        _ => return Measure::default(),
    };
    let mut settings = DxfSettings::default();
    if !matches!(record.as_entity(), Some(Body(_))) {
        settings.tolerance = CURVE_TOLERANCE;
    }
    let fonts = FontChoice::default();
    let mut canvas = Canvas::new(Context::alone(record.document(), &settings, &fonts, &WithSolidHatches));
    let drawn = canvas.transformed(transform, |canvas| WithSolidHatches.draw(record, canvas));
    let sketch = canvas.sketch;
    match sketch.parts.first().filter(|_| drawn.is_ok()) {
        None => Measure::default(),
        // The curve itself comes before any width or thickness.
        Some(curve) if is_curve => measure_curve(&sketch.points[curve.points.clone()]),
        Some(_) => {
            Measure { length: None, area: Some(area_of_triangles(&sketch)).filter(|area| area.is_finite()) }
        }
    }
}

struct WithSolidHatches;

impl EntityTypes for WithSolidHatches {
    fn draw<'a>(&self, record: Record<'a>, canvas: &mut Canvas<'a>) -> Drawn {
        match record.as_entity() {
            Some(DxfEntity::Hatch(hatch)) => entities::fill_hatch(hatch, canvas),
            _ => entities::draw(record, canvas),
        }
    }
}

fn measure_curve(points: &[DVec3]) -> Measure {
    let length: f64 = points.windows(2).map(|ends| ends[0].distance(ends[1])).sum();
    let (first, last) = (points[0], points[points.len() - 1]);
    let normal: DVec3 = points.windows(2).map(|ends| (ends[0] - first).cross(ends[1] - first)).sum();
    let is_closed = points.len() > 3 && first.distance(last) <= 1e-9 * length;
    Measure {
        length: length.is_finite().then_some(length),
        area: (is_closed && normal.is_finite()).then(|| normal.length() / 2.0),
    }
}

fn area_of_triangles(sketch: &Sketch) -> f64 {
    let mut area = 0.0;
    for part in &sketch.parts {
        for triangle in sketch.indices[part.indices.clone()].as_chunks::<3>().0 {
            let [a, b, c] = triangle.map(|index| sketch.points[part.points.start + index as usize]);
            area += (b - a).cross(c - a).length() / 2.0;
        }
    }
    area
}
