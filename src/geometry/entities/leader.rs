//! LEADER, and the lines that a MULTILEADER has too.

use glam::{DVec2, DVec3};

use super::dim_style::{Arrowhead, set_pen};
use crate::{
    document::entities::{Annotation, Leader},
    geometry::{Canvas, Drawn, nurbs::Nurbs, text::text_frame},
};

/// The annotation of a LEADER is an entity of its own.
pub(super) fn leader<'a>(leader: Leader<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    let variables = leader.variables();
    let context = canvas.scale_context_of(leader.record());
    let factor = context.map_or(1.0, |context| context.factor);
    let mut points: Vec<_> = context.into_iter().flat_map(|context| context.vertices()).collect();
    if points.is_empty() {
        points.extend(leader.vertices());
    }
    points.dedup();
    let [.., before, last] = points[..] else { return Ok(()) };
    let towards_note = leader.horizontal() * (last - before).dot(leader.horizontal()).signum();
    let has_note =
        leader.annotation().map_or(leader.has_hookline(), |annotation| annotation != Annotation::None);
    set_pen(canvas, variables.line_color(), variables.line_weight(), None);

    // Text that sits above the line is underlined by it.
    let has_text = leader.annotation().is_none_or(|annotation| annotation == Annotation::Text);
    let underlined_width = leader.text_width().filter(|_| has_text && variables.text_above_line());
    let line = LeaderPath {
        points,
        is_spline: leader.is_spline(),
        end_direction: has_note.then_some(towards_note),
        tail: underlined_width
            .map(|width| last + towards_note * (width + variables.text_gap().abs()) * factor),
        breaks: Vec::new(),
        arrowhead: leader
            .has_arrowhead()
            .then(|| Arrowhead::new(variables.leader_arrow_block(), variables.arrow_size() * factor)),
    };
    line.draw(canvas, leader.record().extrusion())
}

/// A line from an arrowhead to a note.
pub(super) struct LeaderPath<'a> {
    pub points: Vec<DVec3>,
    pub is_spline: bool,
    /// The direction in which a spline arrives, unless that is along its last chord.
    pub end_direction: Option<DVec3>,
    /// A point to which it goes straight on from its last.
    pub tail: Option<DVec3>,
    /// The ends of its gaps.
    pub breaks: Vec<[DVec3; 2]>,
    pub arrowhead: Option<Arrowhead<'a>>,
}

impl<'a> LeaderPath<'a> {
    pub fn draw(mut self, canvas: &mut Canvas<'a>, normal: DVec3) -> Drawn {
        self.points.dedup();
        let (&[tip, next, ..], &[.., before, last]) = (&self.points[..], &self.points[..]) else {
            return Ok(());
        };
        if self.is_spline {
            let tangents =
                [(next - tip).try_normalize(), self.end_direction.or((last - before).try_normalize())];
            let mut path = canvas.outline();
            Nurbs { fit: self.points, tangents, ..Nurbs::default() }.flatten(&mut path, canvas)?;
            self.points = path.points;
        }
        self.points.extend(self.tail);
        broken_line(canvas, &self.points, &self.breaks);
        // CAD programs leave out an arrowhead that would take more than half of the first segment.
        let Some(arrowhead) = self.arrowhead.filter(|arrowhead| tip.distance(next) >= 2.0 * arrowhead.size)
        else {
            return Ok(());
        };
        canvas.transformed(text_frame(tip, tip - next, normal), |canvas| {
            arrowhead.draw(canvas, DVec2::ZERO, DVec2::X)
        })
    }
}

/// Draws connected segments, but not between the ends of each break.
pub(super) fn broken_line(canvas: &mut Canvas, points: &[DVec3], breaks: &[[DVec3; 2]]) {
    /// Each is looked for along the whole line.
    const MOST_BREAKS: usize = 256;
    if breaks.is_empty() || points.len() < 2 {
        return canvas.polyline(points);
    }
    let places = |ends: &[DVec3; 2]| {
        let [a, b] = ends.map(|end| nearest_place(points, end));
        [a.min(b), a.max(b)]
    };
    let mut gaps: Vec<_> = breaks.iter().take(MOST_BREAKS).map(places).collect();
    gaps.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let last = (points.len() - 1) as f64;
    let mut from = 0.0;
    for [to, resumed] in gaps.into_iter().chain([[last; 2]]) {
        if to > from {
            let corners = points[from as usize + 1..to.ceil() as usize].iter().copied();
            let piece = [point_at(points, from)].into_iter().chain(corners).chain([point_at(points, to)]);
            canvas.polyline(&piece.collect::<Vec<_>>());
        }
        from = resumed.max(from);
    }
}

/// A place on a line is the number of a segment, plus the share of it that comes before.
fn nearest_place(points: &[DVec3], target: DVec3) -> f64 {
    let places = points.array_windows().enumerate().map(|(number, &[start, end])| {
        let share = (target - start).dot(end - start) / start.distance_squared(end);
        number as f64 + if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) }
    });
    let distance = |place: &f64| point_at(points, *place).distance_squared(target);
    places.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0.0)
}

fn point_at(points: &[DVec3], place: f64) -> DVec3 {
    let number = (place as usize).min(points.len() - 2);
    points[number].lerp(points[number + 1], place - number as f64)
}
