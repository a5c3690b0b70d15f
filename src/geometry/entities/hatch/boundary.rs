//! The area of a hatch, as rings. A point is in it if an odd number of them enclose the point.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use super::{chain::Chain, text_boxes};
use crate::{
    WarningKind,
    document::{
        entities::{ArcEdge, Hatch, HatchEdge, HatchLoop, IslandStyle},
        sweep,
    },
    geometry::{Canvas, DrawError, Drawn, entities::polyline, fill, nurbs::Nurbs, path::Path},
};

/// Finding the islands takes about this many steps in a second. With more, all are kept.
const MOST_ISLAND_STEPS: usize = 2_000_000_000;

pub(super) fn rings(hatch: Hatch, canvas: &mut Canvas) -> Result<Vec<Vec<DVec2>>, DrawError> {
    let (mut rings, mut boxes) = (Vec::new(), Vec::new());
    let (mut seen, mut room) = (foldhash::HashSet::default(), canvas.room());
    for boundary in hatch.loops() {
        let ring = flatten(boundary, canvas, room)?;
        room = room.checked_sub(ring.len()).ok_or_else(|| canvas.too_many_vertices())?;
        // A loop that is listed twice would cancel itself.
        let key: Vec<_> = ring.iter().map(|point| point.to_array().map(f64::to_bits)).collect();
        if ring.len() > 2 && seen.insert((key, boundary.is_text_box())) {
            if boundary.is_text_box() { boxes.push(ring) } else { rings.push(ring) }
        }
    }
    let mut rings = without_deep_islands(rings, hatch.island_style());
    if hatch.island_style() != IslandStyle::Ignore
        && let Err(error) = text_boxes::subtract(&mut rings, &boxes, canvas.room())
    {
        canvas.note(error.kind, format!("{error}; the fill goes through some of its text boxes"));
    }
    Ok(rings)
}

fn flatten(boundary: HatchLoop, canvas: &mut Canvas, room: usize) -> Result<Vec<DVec2>, DrawError> {
    let mut path = Path { room, ..canvas.outline() };
    if boundary.is_polyline() {
        polyline::trace(&mut path, &boundary.corners().collect::<Vec<_>>(), true);
        return Ok(path.into_ring());
    }
    let (mut edges, mut room) = (Vec::new(), room);
    for edge in boundary.edges() {
        let mut piece = Path { room, ..canvas.outline() };
        flatten_edge(edge, &mut piece, canvas)?;
        room = room.saturating_sub(piece.points.len());
        edges.push(piece.points);
    }
    path.points = Chain::of(edges).into_points();
    Ok(path.into_ring())
}

fn flatten_edge(edge: HatchEdge, path: &mut Path, canvas: &mut Canvas) -> Drawn {
    let angles = |arc: ArcEdge| [arc.start_angle(), arc.end_angle()].map(f64::to_radians);
    let turn = |arc: ArcEdge| if arc.is_counter_clockwise() { 1.0 } else { -1.0 };
    match edge {
        HatchEdge::Line(ends) => path.points.extend(ends.map(|end| end.extend(0.0))),
        HatchEdge::Arc(arc) => {
            let ([start, end], radius) = (angles(arc), arc.radius());
            path.arc(
                arc.center().extend(0.0),
                DVec3::X * radius,
                DVec3::Y * radius * turn(arc),
                start,
                sweep(start, end),
            );
        }
        HatchEdge::Ellipse(arc) => {
            let [start, end] = angles(arc);
            let [from, to] = [start, end].map(|angle| angle.sin().atan2(angle.cos() * arc.ratio().abs()));
            let sweep = if sweep(start, end) > TAU - 1e-9 { TAU } else { sweep(from, to) };
            let (major, minor) = (arc.major_axis(), arc.major_axis().perp() * arc.ratio() * turn(arc));
            path.arc(arc.center().extend(0.0), major.extend(0.0), minor.extend(0.0), from, sweep);
        }
        HatchEdge::Spline(spline) => {
            let nurbs = Nurbs {
                degree: spline.degree(),
                knots: spline.knots().collect(),
                control: spline.control_points().collect(),
                weights: spline.weights().collect(),
                fit: spline.fit_points().collect(),
                tangents: [spline.start_tangent(), spline.end_tangent()],
                closed: spline.is_closed(),
                ..Nurbs::default()
            };
            nurbs.flatten(path, canvas)?;
        }
        HatchEdge::Unknown(number) => {
            canvas.note(WarningKind::InvalidGeometry, format!("an edge of unknown type {number} is left out"))
        }
    }
    Ok(())
}

fn without_deep_islands(rings: Vec<Vec<DVec2>>, style: IslandStyle) -> Vec<Vec<DVec2>> {
    // How many rings may enclose one that is kept.
    let deepest = match style {
        IslandStyle::Normal => return rings,
        IslandStyle::Outermost => 1,
        IslandStyle::Ignore => 0,
    };
    if rings.len() * rings.iter().map(Vec::len).sum::<usize>() > MOST_ISLAND_STEPS {
        return rings;
    }
    let boxes: Vec<_> = rings.iter().map(fill::bounds).collect();
    let encloses = |outer: usize, inner: usize| {
        let ((low, high), (min, max), ring) = (boxes[outer], boxes[inner], &rings[inner]);
        // An island may touch its surroundings, so a majority of three points decides.
        let inside =
            || (0..3).filter(|third| fill::contains(&rings[outer], ring[third * ring.len() / 3])).count();
        boxes[outer] != boxes[inner] && low.cmple(min).all() && high.cmpge(max).all() && inside() >= 2
    };
    let is_kept = |inner| (0..rings.len()).filter(|&outer| encloses(outer, inner)).nth(deepest).is_none();
    (0..rings.len()).filter(|&index| is_kept(index)).map(|index| rings[index].clone()).collect()
}
