//! DIMENSION and ACAD_TABLE. Both carry their picture in a block; a dimension without one is generated.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::{DAffine3, DVec2, DVec3};

use super::dimstyle::Variables;
use crate::document::{Block, Record, entities::Attachment, entity_ocs};
use crate::geometry::{
    Canvas, DrawError, Drawn,
    text::{Layout, Paragraphs, text_frame},
};

fn picture(record: Record<'_>) -> Option<Block<'_>> {
    let block = record.tags().name(2).and_then(|name| record.document().block(name));
    block.or_else(|| record.follow(343)?.as_block()).filter(|block| block.entities().next().is_some())
}

pub(super) fn dimension<'a>(record: Record<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    let (tags, ocs) = (record.tags(), entity_ocs(record.tags()));
    if let Some(block) = picture(record) {
        return canvas.block(block, ocs * DAffine3::from_translation(tags.point(12).unwrap_or_default()));
    }
    let to_ocs = ocs.matrix3.transpose();
    let point = |code| (to_ocs * tags.point(code).unwrap_or_default()).truncate();
    let elevation = (to_ocs * tags.point(10).unwrap_or_default()).z;
    canvas.enter(ocs * DAffine3::from_translation(DVec3::Z * elevation));
    let mut out = Generator { record, variables: Variables::of(record), canvas };
    match (record.kind(), tags.flags(70) & 15) {
        ("ARC_DIMENSION", _) | (_, 8) => out.angular(point(15), [point(13), point(14)], point(10), true),
        ("LARGE_RADIAL_DIMENSION", _) | (_, 4) => out.radial(point(10), point(15), false),
        (_, 0) => {
            let direction = DVec2::from_angle(tags.real(50).unwrap_or(0.0).to_radians());
            out.linear([point(13), point(14)], point(10), direction)
        }
        (_, 1) => {
            out.linear([point(13), point(14)], point(10), (point(14) - point(13)).normalize_or(DVec2::X))
        }
        (_, 2) => out.between_lines(
            [[point(13), point(14)], [point(15), point(10)]],
            tags.point2(16).unwrap_or_default(),
        ),
        (_, 3) => out.radial(point(10), point(15), true),
        (_, 5) => out.angular(point(15), [point(13), point(14)], point(10), false),
        (_, 6) => out.ordinate(point(10), point(13), point(14), tags.flags(70) & 64 != 0),
        (_, other) => Err(DrawError::invalid(format!("it has no block, and its type {other} is unknown"))),
    }
}

struct Generator<'a, 'c> {
    record: Record<'a>,
    variables: Variables<'a>,
    canvas: &'c mut Canvas<'a>,
}

/// The text of a dimension, and where it goes.
struct Label {
    paragraphs: Paragraphs,
    center: DVec2,
    direction: DVec2,
}

impl Generator<'_, '_> {
    fn linear(&mut self, origins: [DVec2; 2], through: DVec2, direction: DVec2) -> Drawn {
        let ends = origins.map(|origin| through + direction * (origin - through).dot(direction));
        let length = ends[0].distance(ends[1]);
        self.extension_lines(origins, ends);
        let label =
            self.label(self.variables.format_length(length, ""), ends[0].midpoint(ends[1]), direction);
        let along = (ends[1] - ends[0]).normalize_or(direction);
        // Arrowheads that do not fit between the extension lines go outside.
        let arrow = self.variables.arrow(0);
        let is_tight = !arrow.is_tick && arrow.block.is_none() && length < 2.5 * arrow.size;
        let (tail, outward) =
            if is_tight { (along * 2.0 * arrow.size, -along) } else { (DVec2::ZERO, along) };
        self.finish(
            &[ends[0] - tail, ends[1] + tail],
            &[(0, ends[0], -outward), (1, ends[1], outward)],
            label,
        )
    }

    /// `start` is the centre, or for a diameter the opposite point of the circle.
    fn radial(&mut self, start: DVec2, on_circle: DVec2, is_diameter: bool) -> Drawn {
        let outward = (on_circle - start).normalize_or(DVec2::X);
        let text =
            self.variables.format_length(start.distance(on_circle), if is_diameter { "Ø" } else { "R" });
        let label = self.label(text, start.midpoint(on_circle), outward);
        let beyond = (label.center - on_circle).dot(outward).max(0.0);
        let arrows = [(1, on_circle, outward), (0, start, -outward)];
        self.finish(&[start, on_circle + outward * beyond], &arrows[..1 + usize::from(is_diameter)], label)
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
        let text = match is_length {
            true => self.variables.format_length(sweep.abs() * vertex.distance(origins[0]), "⌒"),
            false => self.variables.format_angle(sweep.abs()),
        };
        let label = self.label(text, at(0.5), tangent(0.5));
        let mut arc = self.canvas.outline();
        arc.arc(vertex.extend(0.0), DVec3::X * radius, DVec3::Y * radius, first, sweep);
        self.finish(&arc.into_ring(), &[(0, at(0.0), -tangent(0.0)), (1, at(1.0), tangent(1.0))], label)
    }

    fn ordinate(&mut self, datum: DVec2, feature: DVec2, end: DVec2, measures_x: bool) -> Drawn {
        let turn = DVec2::from_angle(-self.record.tags().real(51).unwrap_or(0.0).to_radians());
        let axis = if measures_x { turn } else { turn.perp() };
        let along = axis.perp() * (end - feature).dot(axis.perp()).signum();
        let mut label =
            self.label(self.variables.format_length((feature - datum).dot(axis).abs(), ""), end, along);
        if self.text_position().is_none() {
            label.direction = readable(along);
            label.center = end + along * (label.paragraphs.size.x / 2.0 + self.variables.gap());
        }
        let step = along * (end - feature).dot(along) / 3.0;
        self.finish(
            &[feature + along * self.variables.extension().0, feature + step, end - step, end],
            &[],
            label,
        )
    }

    fn extension_lines(&mut self, origins: [DVec2; 2], ends: [DVec2; 2]) {
        let (offset, overshoot) = self.variables.extension();
        self.canvas.scoped(|canvas| {
            canvas.set_color(self.variables.color(177));
            // DIMSE1 and DIMSE2 suppress them.
            for ((origin, end), code) in origins.into_iter().zip(ends).zip([75, 76]) {
                if let (Some(outward), 0) = ((end - origin).try_normalize(), self.variables.int(code)) {
                    canvas.line(origin + outward * offset, end + outward * overshoot);
                }
            }
        });
    }

    /// Writers that leave out the block often write zeros here.
    fn text_position(&self) -> Option<DVec2> {
        self.record.tags().point2(11).filter(|&point| point != DVec2::ZERO)
    }

    fn label(&self, measurement: String, on_line: DVec2, along: DVec2) -> Label {
        let text = match self.record.tags().text(1) {
            None | Some("") => measurement,
            Some(text) => text.replacen("<>", &measurement, 1),
        };
        let paragraphs = Paragraphs::new(
            self.canvas,
            text.trim(),
            self.variables.lettering(self.canvas),
            &Layout::new(Attachment::MiddleCenter),
        );
        let direction = match self.record.tags().real(53).filter(|&angle| angle != 0.0) {
            Some(angle) => DVec2::from_angle(angle.to_radians()),
            // DIMTIH keeps text horizontal, and DIMTAD puts it above the line.
            None if self.variables.int(73) != 0 && self.variables.int(77) == 0 => DVec2::X,
            None => readable(along),
        };
        let rise =
            if self.variables.int(77) != 0 { paragraphs.size.y / 2.0 + self.variables.gap() } else { 0.0 };
        Label {
            center: self.text_position().unwrap_or(on_line + direction.perp() * rise),
            paragraphs,
            direction,
        }
    }

    /// Draws the dimension line except where the text is, the arrowheads (end, tip, direction) and the text.
    fn finish(&mut self, line: &[DVec2], arrows: &[(i16, DVec2, DVec2)], label: Label) -> Drawn {
        let half = label.paragraphs.size / 2.0 + self.variables.gap() * DVec2::new(1.0, 0.5);
        let local = |point: DVec2| (label.direction * DVec2::new(1.0, -1.0)).rotate(point - label.center);
        self.canvas.scoped(|canvas| {
            canvas.set_color(self.variables.color(176));
            for pair in line.windows(2) {
                let (start, along) = (local(pair[0]), local(pair[1]) - local(pair[0]));
                let (near, far) = ((-half - start) / along, (half - start) / along);
                let (enter, leave) =
                    (near.min(far).max_element().max(0.0), near.max(far).min_element().min(1.0));
                let is_covered = enter < leave && label.paragraphs.size.x > 0.0;
                let pieces = if is_covered { [(0.0, enter), (leave, 1.0)] } else { [(0.0, 1.0), (0.0, 0.0)] };
                for (from, to) in pieces.into_iter().filter(|(from, to)| from < to) {
                    canvas.line(pair[0].lerp(pair[1], from), pair[0].lerp(pair[1], to));
                }
            }
            arrows
                .iter()
                .try_for_each(|&(end, tip, way)| self.variables.arrow(end).draw(canvas, tip.extend(0.0), way))
        })?;
        self.canvas.enter(text_frame(label.center.extend(0.0), label.direction.extend(0.0), DVec3::Z));
        label.paragraphs.draw(self.canvas);
        Ok(())
    }
}

/// The direction, reversed if text along it would be upside down.
fn readable(direction: DVec2) -> DVec2 {
    if (direction.to_angle() + FRAC_PI_2 - 1e-6).rem_euclid(TAU) < PI { direction } else { -direction }
}
