//! Draws a dimension that has no block from its points and its style, in its OCS.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use super::{
    label::Label,
    numbers::{angle_text, length_text},
};
use crate::{
    document::entities::{DimVariables, Dimension, Measured},
    geometry::{
        Canvas, DrawError, Drawn,
        entities::dim_style::{Arrowhead, Shape, set_pen},
    },
};

/// Arrowheads go outside if the dimension line is shorter than this many of them.
const ROOM_FOR_ARROWS: f64 = 2.5;

pub(super) fn draw<'a>(dimension: Dimension<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    let variables = dimension.variables();
    let mut out = Generator { dimension, variables, arrowheads: Arrowhead::of_dimension(variables), canvas };
    match dimension.measured() {
        Measured::Linear { origins, through, direction, oblique } => {
            out.linear(origins, through, direction, oblique)
        }
        Measured::BetweenLines { lines, through } => out.between_lines(lines, through),
        Measured::Angular { vertex, origins, through, is_arc_length } => {
            out.angular(vertex, origins, through, is_arc_length)
        }
        Measured::Radius { center, on_circle } => out.radial(center, on_circle, false),
        Measured::Diameter { opposite, on_circle } => out.radial(opposite, on_circle, true),
        Measured::Ordinate { datum, feature, leader_end, measures_x } => {
            out.ordinate(datum, feature, leader_end, measures_x)
        }
        Measured::Unknown(number) => {
            Err(DrawError::invalid(format!("it has no block, and its type {number} is unknown")))
        }
    }
}

struct Generator<'a, 'c> {
    dimension: Dimension<'a>,
    variables: DimVariables<'a>,
    arrowheads: [Arrowhead<'a>; 2],
    canvas: &'c mut Canvas<'a>,
}

/// Where an arrowhead is, and the way that it points.
#[derive(Clone, Copy)]
struct Tip {
    at: DVec2,
    direction: DVec2,
}

impl Generator<'_, '_> {
    fn linear(
        &mut self,
        origins: [DVec2; 2],
        through: DVec2,
        direction: DVec2,
        oblique: Option<f64>,
    ) -> Drawn {
        // How far the extension lines lean along the dimension line, for each unit across it.
        let lean = oblique.map(|degrees| 1.0 / degrees.to_radians().tan()).filter(|lean| lean.abs() < 1e6);
        let ends = origins.map(|origin| {
            let offset = origin - through;
            through + direction * (offset.dot(direction) - offset.dot(direction.perp()) * lean.unwrap_or(0.0))
        });
        let length = ends[0].distance(ends[1]);
        self.extension_lines(origins, ends);
        let label =
            self.label(&length_text(self.variables, length, ""), ends[0].midpoint(ends[1]), direction);

        let (along, arrowhead) = ((ends[1] - ends[0]).normalize_or(direction), self.arrowheads[0]);
        let is_tight =
            matches!(arrowhead.shape, Shape::Triangle) && length < ROOM_FOR_ARROWS * arrowhead.size;
        let overshoots = if is_tight { [2.0 * arrowhead.size; 2] } else { self.overshoots() };
        let outward = if is_tight { -along } else { along };
        let tips = [Tip { at: ends[0], direction: -outward }, Tip { at: ends[1], direction: outward }];
        self.finish(
            &[ends[0] - along * overshoots[0], ends[1] + along * overshoots[1]],
            tips.map(Some),
            &label,
        )
    }

    /// `start` is the centre, or for a diameter the opposite point of the circle.
    fn radial(&mut self, start: DVec2, on_circle: DVec2, is_diameter: bool) -> Drawn {
        let outward = (on_circle - start).normalize_or(DVec2::X);
        let text =
            length_text(self.variables, start.distance(on_circle), if is_diameter { "Ø" } else { "R" });
        let label = self.label(&text, start.midpoint(on_circle), outward);
        let end = on_circle + outward * (label.center - on_circle).dot(outward).max(0.0);
        let marked = Some(Tip { at: on_circle, direction: outward });
        if is_diameter {
            self.finish(&[end, start], [marked, Some(Tip { at: start, direction: -outward })], &label)
        } else {
            self.finish(&[start, end], [None, marked], &label)
        }
    }

    /// Measures the one of the four angles between two lines that holds `through`.
    fn between_lines(&mut self, lines: [[DVec2; 2]; 2], through: DVec2) -> Drawn {
        let [u, v] = lines.map(|[start, end]| end - start);
        let vertex = lines[0][0] + u * ((lines[1][0] - lines[0][0]).perp_dot(v) / u.perp_dot(v));
        if !vertex.is_finite() {
            return Err(DrawError::invalid("its lines are parallel"));
        }
        let inside = through - vertex;
        let legs = [(u, v, lines[0]), (v, u, lines[1])].map(|(own, other, ends)| {
            let leg = own.normalize() * (inside.perp_dot(other) / own.perp_dot(other)).signum();
            vertex
                + leg
                    * ends.map(|end| (end - vertex).dot(leg)).into_iter().fold(1e-6 * own.length(), f64::max)
        });
        self.angular(vertex, legs, through, false)
    }

    fn angular(&mut self, vertex: DVec2, origins: [DVec2; 2], through: DVec2, is_length: bool) -> Drawn {
        let [first, second, inside] =
            [origins[0], origins[1], through].map(|point| (point - vertex).to_angle());
        let mut sweep = (second - first).rem_euclid(TAU);
        if (inside - first).rem_euclid(TAU) > sweep {
            sweep -= TAU;
        }
        let radius = vertex.distance(through);
        let at = |share: f64| vertex + DVec2::from_angle(first + sweep * share) * radius;
        let tangent = |share: f64| DVec2::from_angle(first + sweep * share).perp() * sweep.signum();
        self.extension_lines(origins, [at(0.0), at(1.0)]);
        let text = if is_length {
            length_text(self.variables, sweep.abs() * vertex.distance(origins[0]), "⌒")
        } else {
            angle_text(self.variables, sweep.abs())
        };
        let label = self.label(&text, at(0.5), tangent(0.5));
        let [before, after] = self.overshoots().map(|length| (length / radius).min(1.0) * sweep.signum());
        let [before, after] = if radius > 0.0 { [before, after] } else { [0.0; 2] };
        let mut arc = self.canvas.outline();
        arc.arc(
            vertex.extend(0.0),
            DVec3::X * radius,
            DVec3::Y * radius,
            first - before,
            before + sweep + after,
        );
        let tips =
            [Tip { at: at(0.0), direction: -tangent(0.0) }, Tip { at: at(1.0), direction: tangent(1.0) }];
        self.finish(&arc.into_ring(), tips.map(Some), &label)
    }

    fn ordinate(&mut self, datum: DVec2, feature: DVec2, end: DVec2, measures_x: bool) -> Drawn {
        let horizontal = DVec2::from_angle(-self.dimension.horizontal_angle().to_radians());
        let axis = if measures_x { horizontal } else { horizontal.perp() };
        let along = axis.perp() * (end - feature).dot(axis.perp()).signum();
        let mut label =
            self.label(&length_text(self.variables, (feature - datum).dot(axis).abs(), ""), end, along);
        if self.dimension.text_midpoint().is_none() {
            label.place_after(end, along);
        }
        let (start, step) =
            (feature + along * self.variables.extension_offset(), along * (end - feature).dot(along) / 3.0);
        self.finish(&[start, feature + step, end - step, end], [None; 2], &label)
    }

    fn extension_lines(&mut self, origins: [DVec2; 2], ends: [DVec2; 2]) {
        let variables = self.variables;
        let is_hidden = [variables.hides_first_extension(), variables.hides_second_extension()];
        let linetypes = [variables.first_extension_linetype(), variables.second_extension_linetype()];
        for side in (0..2).filter(|&side| !is_hidden[side]) {
            let Some(outward) = (ends[side] - origins[side]).try_normalize() else { continue };
            let mut length = ends[side].distance(origins[side]) - variables.extension_offset();
            if variables.has_fixed_extension() {
                length = length.min(variables.fixed_extension());
            }
            self.canvas.scoped(|canvas| {
                set_pen(canvas, variables.extension_color(), variables.extension_weight(), linetypes[side]);
                canvas.line(
                    ends[side] - outward * length,
                    ends[side] + outward * variables.extension_overshoot(),
                );
            });
        }
    }

    /// How far the dimension line goes on past each end.
    fn overshoots(&self) -> [f64; 2] {
        self.arrowheads
            .map(|arrowhead| if arrowhead.is_stroke() { self.variables.line_overshoot() } else { 0.0 })
    }

    fn label(&self, measurement: &str, on_line: DVec2, along: DVec2) -> Label {
        Label::new(self.dimension, measurement, on_line, along, self.canvas)
    }

    /// Draws the dimension line except where the text is, its arrowheads and the text.
    fn finish(&mut self, line: &[DVec2], tips: [Option<Tip>; 2], label: &Label) -> Drawn {
        let variables = self.variables;
        // Only a line between two arrowheads has halves.
        let has_halves = tips.iter().all(Option::is_some);
        let is_hidden =
            [variables.hides_first_line(), variables.hides_second_line()].map(|hides| hides && has_halves);
        let shown = match is_hidden {
            [false, false] => line.to_vec(),
            [false, true] => halves(line, label.center).0,
            [true, false] => halves(line, label.center).1,
            [true, true] => Vec::new(),
        };
        self.canvas.scoped(|canvas| {
            set_pen(canvas, variables.line_color(), variables.line_weight(), variables.line_linetype());
            for pair in shown.windows(2) {
                let (enter, leave) = label.covers(pair[0], pair[1]).unwrap_or((1.0, 1.0));
                for (from, to) in [(0.0, enter), (leave, 1.0)].into_iter().filter(|(from, to)| from < to) {
                    canvas.line(pair[0].lerp(pair[1], from), pair[0].lerp(pair[1], to));
                }
            }
            for side in (0..2).filter(|&side| !is_hidden[side]) {
                if let Some(tip) = tips[side] {
                    self.arrowheads[side].draw(canvas, tip.at, tip.direction)?;
                }
            }
            Ok(())
        })?;
        label.draw(self.canvas);
        Ok(())
    }
}

/// A line, divided where it comes nearest to its text, or in the middle if the text is beyond an end.
fn halves(line: &[DVec2], text: DVec2) -> (Vec<DVec2>, Vec<DVec2>) {
    let segments = line.len().saturating_sub(1);
    if segments == 0 {
        return Default::default();
    }
    // A place on the line is the number of a segment plus a share of it.
    let segment_at = |place: f64| (place as usize).min(segments - 1);
    let point_at = |place: f64| {
        line[segment_at(place)].lerp(line[segment_at(place) + 1], place - segment_at(place) as f64)
    };
    let nearest_on = |segment: usize| {
        let along = line[segment + 1] - line[segment];
        segment as f64 + ((text - line[segment]).dot(along) / along.length_squared()).clamp(0.0, 1.0)
    };
    let distance = |place: &f64| point_at(*place).distance(text);
    let nearest = (0..segments).map(nearest_on).min_by(|a, b| distance(a).total_cmp(&distance(b)));
    let place =
        nearest.filter(|&place| 0.0 < place && place < segments as f64).unwrap_or(segments as f64 / 2.0);
    let (first, second) = line.split_at(segment_at(place) + 1);
    ([first, &[point_at(place)]].concat(), [&[point_at(place)], second].concat())
}
