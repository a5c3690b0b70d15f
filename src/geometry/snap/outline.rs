//! The exact lines and arcs of an entity.

use std::f64::consts::TAU;

use glam::{DAffine3, DVec3};

use super::piece::{Arc, Piece};
use crate::{
    DxfSettings, Tolerance,
    document::{
        Record,
        entities::{Circle, Corner, DxfEntity, EndlessLine, PolylineKind},
        sweep,
    },
    geometry::{Canvas, Context, FontChoice, Fonts, Form, Modes, Registry, Sides, Sketch},
};

const SPLINE_TOLERANCE: Tolerance = Tolerance::Relative(1e-7);
/// Where the pieces of an endless line end. One long piece would be coarse near its base point.
const ENDLESS_STOPS: [f64; 5] = [0.0, 1e2, 1e4, 1e6, 1e10];

/// What can be snapped to in one placement of one entity.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    pub(super) pieces: Vec<Piece>,
    /// The pieces stand for a smooth or an endless curve, so their own ends and middles mean nothing.
    pub(super) is_continuous: bool,
    /// Ends and corners, besides those of the pieces.
    pub(super) points: Vec<DVec3>,
}

impl Outline {
    /// That of an entity where `transform` puts it: the identity, or the matrix of the INSERTs above it.
    ///
    /// Faces, meshes and bodies give their edges. Text and hatches have none.
    pub fn of(record: Record, transform: DAffine3) -> Self {
        let Some(entity) = record.as_entity().filter(|_| record.document().has_all_tags()) else {
            return Self::default();
        };
        let in_plane =
            |elevation| transform * record.ocs() * DAffine3::from_translation(DVec3::Z * elevation);
        let (outline, transform) = match entity {
            DxfEntity::Circle(circle) => (Self::circular(circle, 0.0, TAU), in_plane(0.0)),
            DxfEntity::Arc(arc) => {
                let (start, end) = (arc.start_angle().to_radians(), arc.end_angle().to_radians());
                (Self::circular(arc.circle(), start, sweep(start, end)), in_plane(0.0))
            }
            DxfEntity::Ellipse(ellipse) => {
                let (center, x, y) = (ellipse.center(), ellipse.major_axis(), ellipse.minor_axis());
                let (start, end) = (ellipse.start_parameter(), ellipse.end_parameter());
                (Self::arc(Arc { center, x, y, start, sweep: sweep(start, end) }), transform)
            }
            DxfEntity::LwPolyline(line) => {
                (Self::polyline(line.corners().collect(), line.is_closed()), in_plane(line.elevation()))
            }
            DxfEntity::Polyline(line) if line.kind() == PolylineKind::Flat => {
                (Self::polyline(line.corners().collect(), line.is_closed()), in_plane(line.elevation()))
            }
            DxfEntity::Solid(solid) => {
                let points = solid.corners().map(Vec::from).unwrap_or_default();
                (Self { points, ..Self::default() }, in_plane(0.0))
            }
            DxfEntity::XLine(line) => (Self::endless(line, &[1.0, -1.0]), transform),
            DxfEntity::Ray(ray) => {
                (Self { points: vec![ray.base_point()], ..Self::endless(ray, &[1.0]) }, transform)
            }
            DxfEntity::Hatch(_) | DxfEntity::Text(_) | DxfEntity::MText(_) => return Self::default(),
            DxfEntity::Attrib(_) | DxfEntity::AttDef(_) | DxfEntity::Insert(_) => return Self::default(),
            _ => (Self::as_drawn(entity), transform),
        };
        outline.transformed(transform)
    }

    /// The centres of its arcs.
    pub fn centers(&self) -> impl Iterator<Item = DVec3> {
        self.pieces
            .iter()
            .filter_map(|piece| if let Piece::Arc(arc) = piece { Some(arc.center) } else { None })
    }

    fn arc(arc: Arc) -> Self {
        Self { pieces: vec![Piece::Arc(arc)], ..Self::default() }
    }

    fn circular(circle: Circle, start: f64, sweep: f64) -> Self {
        let [x, y] = [DVec3::X, DVec3::Y].map(|axis| axis * circle.radius().abs());
        Self::arc(Arc { center: circle.center(), x, y, start, sweep })
    }

    fn polyline(corners: Vec<Corner>, is_closed: bool) -> Self {
        let ends = corners.iter().skip(1).chain(corners.first().filter(|_| is_closed));
        let pieces =
            corners.iter().zip(ends).map(|(from, to)| Piece::bulged(from.position, to.position, from.bulge));
        // The end of an arc is worked out, and so can be rounded. A corner is not.
        let points = corners.iter().map(|corner| corner.position.extend(0.0));
        Self { pieces: pieces.collect(), is_continuous: false, points: points.collect() }
    }

    /// `ways` are the factors on its direction.
    fn endless(line: EndlessLine, ways: &[f64]) -> Self {
        let Some(direction) = line.direction() else { return Self::default() };
        let pieces = ways.iter().flat_map(|way| {
            let at = move |stop: f64| line.base_point() + direction * (way * stop);
            ENDLESS_STOPS.array_windows().map(move |stops| Piece::Segment(stops.map(at)))
        });
        Self { pieces: pieces.collect(), is_continuous: true, points: Vec::new() }
    }

    /// Drawing is in f64 too, so what is straight comes out exact.
    fn as_drawn(entity: DxfEntity) -> Self {
        let is_spline = matches!(entity, DxfEntity::Spline(_) | DxfEntity::Helix(_));
        let mut settings = DxfSettings::default();
        if is_spline {
            settings.tolerance = SPLINE_TOLERANCE;
        }
        let (document, registry) = (entity.record().document(), Registry::default());
        let fonts = FontChoice::new(&Fonts::default().without_system_fonts(), []);
        let mut canvas = Canvas::new(Context {
            modes: Modes::of(document.header()),
            text_as_outlines: false,
            ..Context::alone(document, &settings, &fonts, &registry)
        });
        // A flaw was reported when the drawing was loaded, and leaves the sketch empty.
        let _ = canvas.draw(entity.record(), None);
        let mut outline = Self::of_sketch(&canvas.sketch);
        outline.is_continuous = is_spline;
        let points = &canvas.sketch.points;
        match entity {
            DxfEntity::Point(point) => outline = Self { points: vec![point.position()], ..Self::default() },
            _ if is_spline => outline.points.extend(points.first().into_iter().chain(points.last())),
            _ => {}
        }
        outline
    }

    fn of_sketch(sketch: &Sketch) -> Self {
        let mut pieces = Vec::new();
        for part in &sketch.parts {
            let points = &sketch.points[part.points.clone()];
            match part.form {
                Form::Strip => pieces.extend(points.array_windows().copied().map(Piece::Segment)),
                Form::Segments => pieces.extend(points.as_chunks().0.iter().copied().map(Piece::Segment)),
                Form::Facets | Form::Smooth | Form::BodyFace => {
                    let triangles = sketch.indices[part.indices.clone()].as_chunks::<3>().0;
                    for (triangle, sides) in triangles.iter().zip(&sketch.sides[part.first_side..]) {
                        let ends = |side: usize| {
                            [side, (side + 1) % 3].map(|corner| points[triangle[corner] as usize])
                        };
                        pieces.extend(
                            (0..3)
                                .filter(|&side| *sides == Sides::SHARP || sides.has(side))
                                .map(ends)
                                .map(Piece::Segment),
                        );
                    }
                }
                _ => {}
            }
        }
        Self { pieces, ..Self::default() }
    }

    fn transformed(mut self, transform: DAffine3) -> Self {
        for piece in &mut self.pieces {
            *piece = piece.transformed(transform);
        }
        for point in &mut self.points {
            *point = transform.transform_point3(*point);
        }
        self
    }
}
