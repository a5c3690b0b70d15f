//! The text and shapes that are embedded in a linetype.

use glam::{DVec2, Vec2, Vec3};
use serde::{Deserialize, Serialize};

use super::{
    pattern::{Pattern, Repeats},
    standard_shapes,
};
use crate::{
    WarningKind,
    document::{Linetype, LinetypeElement, LinetypeSymbol, SymbolRotation, TextStyle, ocs},
    geometry::{
        Canvas, DrawError, Drawn, Form, Sketch,
        fonts::font_key,
        text::{Lettering, Run},
    },
    message::excerpt,
};

/// A text or a shape of a [`Pattern`]. Its lengths are shares of the period.
#[derive(Serialize, Deserialize)]
pub(crate) struct Symbol {
    /// Where in the pattern it stands.
    position: f32,
    /// From there to its origin: along the line, and to the left.
    offset: Vec2,
    rotation: SymbolRotation,
    /// The ends of its segments, and the corners of its triangles, turned by its own angle.
    segments: Vec<Vec2>,
    triangles: Vec<Vec2>,
    /// The middle of its box, about which an upright one turns.
    center: Vec2,
}

/// The symbols of a linetype, or why one is left out. They add to what the canvas has drawn, so that
/// its limit holds for all linetypes together.
pub(crate) fn symbols_of(linetype: Linetype, canvas: &mut Canvas) -> Vec<Result<Symbol, DrawError>> {
    let period: f64 = linetype.pattern().map(f64::abs).sum();
    let (mut symbols, mut distance) = (Vec::new(), -Pattern::start_within(linetype));
    for element in linetype.elements() {
        distance += element.length().abs();
        let Some(symbol) = element.symbol() else { continue };
        canvas.sketch.parts.clear();
        symbols.push(draw(symbol, element, canvas).and_then(|()| {
            let turn = DVec2::from_angle(element.angle().to_radians());
            let [segments, triangles] = corners(&canvas.sketch, |point| turn.rotate(point) / period);
            let points = || segments.iter().chain(&triangles).copied();
            let center = points().fold(Vec2::MAX, Vec2::min).midpoint(points().fold(Vec2::MIN, Vec2::max));
            let offset = (element.offset() / period).as_vec2();
            if !points().chain([offset]).all(|point| point.abs().cmplt(Vec2::splat(1e6)).all()) {
                return Err(DrawError::invalid("the size or offset of a symbol is out of range"));
            }
            let position = (distance / period).rem_euclid(1.0) as f32;
            Ok(Symbol { position, offset, rotation: element.rotation(), segments, triangles, center })
        }));
    }
    symbols
}

fn draw(symbol: LinetypeSymbol, element: LinetypeElement, canvas: &mut Canvas) -> Drawn {
    let style = element.style();
    match symbol {
        LinetypeSymbol::Text(text) => {
            let height = style.map(TextStyle::height).filter(|&height| height > 0.0).unwrap_or(1.0);
            let lettering = Lettering::new(canvas, style, Some(height * element.scale()));
            Run::of_line(canvas, text, lettering).draw(canvas, DVec2::ZERO);
        }
        LinetypeSymbol::Shape(number) => {
            let file = style.map_or("", TextStyle::font_file);
            let is_standard = matches!(font_key(file).as_str(), "ltypeshp" | "");
            if let Some(glyph) = canvas.context.fonts.numbered_shape(file, number) {
                canvas.glyph(&glyph, |point| point * element.scale());
            } else if let Some(stroke) = standard_shapes::stroke(number).filter(|_| is_standard) {
                let points: Vec<_> =
                    stroke.into_iter().map(|point| point.extend(0.0) * element.scale()).collect();
                canvas.polyline(&points);
            } else {
                let message = format!("shape {number} of \"{}\" was not found", excerpt(file));
                return Err(DrawError { kind: WarningKind::MissingFile, message });
            }
        }
    }
    if canvas.room() == 0 { Err(canvas.too_many_vertices()) } else { Ok(()) }
}

/// The ends of a sketch's segments, and the corners of its triangles.
fn corners(sketch: &Sketch, place: impl Fn(DVec2) -> DVec2) -> [Vec<Vec2>; 2] {
    let (mut segments, mut triangles) = (Vec::new(), Vec::new());
    for part in &sketch.parts {
        let points = &sketch.points[part.points.clone()];
        let placed = |index: usize| place(points[index].truncate()).as_vec2();
        if part.form == Form::Strip {
            segments.extend((1..points.len()).flat_map(|end| [end - 1, end]).map(placed));
        }
        triangles.extend(sketch.indices[part.indices.clone()].iter().map(|&index| placed(index as usize)));
    }
    [segments, triangles]
}

/// One segment of a line that has a pattern.
pub(crate) struct PatternedSegment {
    pub ends: [Vec3; 2],
    /// How far along the line each end is, in the units of the pattern.
    pub distances: [f32; 2],
    /// That of the whole line in those units, which is negative if it is closed.
    pub length: f32,
    /// That of its plane, or zero.
    pub normal: Vec3,
}

impl Symbol {
    /// How many vertices [`Self::place`] adds, and one for the trouble.
    pub fn cost(&self, segment: &PatternedSegment, period: f32) -> f32 {
        let (_, [first, end]) = self.repeats_on(segment, period);
        1.0 + (end - first).max(0.0) * (self.segments.len() + self.triangles.len() + 1) as f32
    }

    /// Adds each repeat of it that stands on a segment to the ends of segments and the corners of triangles.
    pub fn place(
        &self,
        segment: &PatternedSegment,
        period: f32,
        [segments, triangles]: [&mut Vec<[f32; 3]>; 2],
    ) {
        let (repeats, [first, end]) = self.repeats_on(segment, period);
        let ([start, stop], [from, to]) = (segment.ends, segment.distances);
        let Some(forward) = (stop - start).try_normalize().filter(|_| first < end) else { return };
        let normal = segment.normal.normalize_or(Vec3::Z);
        let left = normal.cross(forward).normalize_or(Vec3::Y);
        let plane = ocs(normal.as_dvec3()).as_mat3();
        let (x_axis, y_axis) = if self.rotation == SymbolRotation::Absolute {
            (plane.x_axis, plane.y_axis)
        } else {
            (forward, left)
        };
        let is_reversed = self.rotation == SymbolRotation::Upright && forward.dot(plane.x_axis) < -1e-4;
        let size = period * start.distance(stop) / (to - from);
        for repeat in 0..(end - first) as u32 {
            let distance = repeats.start + (first + repeat as f32 + self.position) * repeats.period;
            let anchor = start.lerp(stop, (distance - from) / (to - from));
            let origin = anchor + (forward * self.offset.x + left * self.offset.y) * size;
            let placed = |&point: &Vec2| {
                let point = if is_reversed { 2.0 * self.center - point } else { point };
                (origin + (x_axis * point.x + y_axis * point.y) * size).to_array()
            };
            segments.extend(self.segments.iter().map(placed));
            triangles.extend(self.triangles.iter().map(placed));
        }
    }

    /// Also gives the number of the first that has this symbol on the segment, and of the one past the last.
    fn repeats_on(&self, segment: &PatternedSegment, period: f32) -> (Repeats, [f32; 2]) {
        let repeats = Repeats::on_line(segment.length, period);
        let before = |distance: f32| {
            ((distance - repeats.start) / repeats.period - self.position).ceil().max(0.0).min(repeats.count)
        };
        let range = segment.distances.map(before);
        (repeats, range)
    }
}
