//! HATCH and MPOLYGON: boundaries, islands, solid fills and gradients.

mod pattern;

use glam::{DAffine3, DVec2, DVec3};

use super::{polyline, spline::Spline};
use crate::geometry::{
    Canvas, DrawError, Drawn, Gradient, Paint, fill,
    path::{Path, sweep},
};
use crate::{
    WarningKind,
    document::{DxfColor, Record, Tags, entity_ocs},
};

pub(super) fn hatch(record: Record, canvas: &mut Canvas) -> Drawn {
    let (all, is_polygon) = (record.tags(), record.kind() == "MPOLYGON");
    let (head, body) = (all.before(91), all.starting_at(91));
    let loops_end =
        body.codes().iter().position(|code| matches!(code, 75 | 76 | 98 | 450)).unwrap_or(body.len());
    let (loops, tail) = (body.slice(0..loops_end), body.skip(loops_end));
    let offset = tail.point2(11).filter(|_| is_polygon).unwrap_or_default();
    canvas.enter(entity_ocs(head) * DAffine3::from_translation(offset.extend(head.real(30).unwrap_or(0.0))));
    canvas.set_continuous();

    let (mut rings, mut seen, mut room) = (Vec::new(), foldhash::HashSet::default(), canvas.room());
    for tags in loops.groups(92) {
        let ring = boundary(tags, canvas, room)?;
        room = room.checked_sub(ring.len()).ok_or_else(|| canvas.too_many_vertices())?;
        // A loop that is listed twice would cancel itself.
        if ring.len() > 2
            && seen.insert(ring.iter().map(|p| p.to_array().map(f64::to_bits)).collect::<Vec<_>>())
        {
            rings.push(ring);
        }
    }
    if rings.is_empty() {
        return Ok(());
    }
    let rings = without_deep_islands(rings, tail.flags(75));
    let is_solid = head.flags(if is_polygon { 71 } else { 70 }) & 1 != 0
        || (tail.position(53).is_none()
            && head.name(2).is_some_and(|name| name.eq_ignore_ascii_case("solid")));
    let filled = canvas.scoped(|canvas| {
        if is_polygon && let Some(index) = tail.before(450).int(63) {
            canvas.set_color(DxfColor::from_codes(Some(index), tail.before(450).int(421)));
        }
        if tail.flags(450) == 1 {
            return gradient(canvas, &rings, tail.starting_at(450));
        } else if is_solid {
            return canvas.fill(&rings);
        }
        let backdrop = record.xdata_of("HATCHBACKGROUNDCOLOR").and_then(|tags| tags.int(1071));
        if let Some(packed) = backdrop.filter(|packed| matches!((packed >> 24) as u8, 0xc2 | 0xc3)) {
            canvas.scoped(|canvas| {
                canvas.set_color(DxfColor::from_packed(packed));
                canvas.fill(&rings)
            })?;
        }
        if is_polygon && tail.position(53).is_none() {
            Ok(())
        } else {
            pattern::draw(canvas, &rings, head.name(2).unwrap_or(""), tail.before(98))
        }
    });
    if let Err(error) = &filled {
        canvas.note(error.kind, format!("{error}; its boundary is drawn instead"));
    }
    if is_polygon || filled.is_err() {
        rings.iter().for_each(|ring| canvas.ring(ring));
    }
    Ok(())
}

fn boundary(tags: Tags, canvas: &mut Canvas, room: usize) -> Result<Vec<DVec2>, DrawError> {
    let mut path = Path { room, ..canvas.outline() };
    if tags.flags(92) & 2 != 0 {
        polyline::trace(&mut path, &polyline::vertices(tags, [0.0; 2]), true);
        return Ok(path.into_ring());
    }
    for (index, tags) in tags.groups(72).enumerate() {
        let mut piece = Path { room: room.saturating_sub(path.points.len()), ..canvas.outline() };
        edge(tags, &mut piece, canvas)?;
        let (ring, piece) = (&mut path.points, &mut piece.points);
        if let (Some(&start), Some(&end), Some(&first), Some(&last)) =
            (ring.first(), ring.last(), piece.first(), piece.last())
        {
            // Writers do not always run the edges of a loop the same way round.
            let gap = |from: DVec3| from.distance(first).min(from.distance(last));
            let end = if index == 1 && gap(start) < 0.01 * gap(end) {
                ring.reverse();
                start
            } else {
                end
            };
            if end.distance(last) < 0.01 * end.distance(first) {
                piece.reverse();
            }
        }
        ring.append(piece);
    }
    path.points.dedup();
    Ok(path.into_ring())
}

fn edge(tags: Tags, path: &mut Path, canvas: &mut Canvas) -> Drawn {
    let [center, second] = [10, 11].map(|code| tags.point2(code).unwrap_or_default().extend(0.0));
    let size = tags.real(40).unwrap_or(1.0);
    let [start, end] =
        [(50, 0.0), (51, 360.0)].map(|(code, default)| tags.real(code).unwrap_or(default).to_radians());
    // A clockwise arc's angles are measured clockwise.
    let turn = if tags.int(73) == Some(0) { -1.0 } else { 1.0 };
    match tags.flags(72) {
        1 => path.points.extend([center, second]),
        2 => path.arc(center, DVec3::X * size, DVec3::Y * size * turn, start, sweep(start, end)),
        3 => {
            // These are true angles, unlike an ELLIPSE's parameters.
            let [from, to] = [start, end].map(|angle| angle.sin().atan2(angle.cos() * size.abs()));
            let is_whole = sweep(start, end) > std::f64::consts::TAU - 1e-9;
            let minor = second.truncate().perp().extend(0.0) * size * turn;
            path.arc(
                center,
                second,
                minor,
                from,
                if is_whole { std::f64::consts::TAU } else { sweep(from, to) },
            );
        }
        4 => {
            let spline = Spline {
                degree: tags.int(94).unwrap_or(3),
                closed: tags.flags(74) != 0,
                ..Spline::with_points(tags, 42)
            };
            spline.flatten(path, canvas)?;
        }
        other => {
            canvas.note(WarningKind::InvalidGeometry, format!("an edge of unknown type {other} is left out"))
        }
    }
    Ok(())
}

/// Style 1 keeps only the outermost islands, and style 2 none.
fn without_deep_islands(rings: Vec<Vec<DVec2>>, style: i64) -> Vec<Vec<DVec2>> {
    let work = rings.len() * rings.iter().map(Vec::len).sum::<usize>();
    if !matches!(style, 1 | 2) || work > 2_000_000_000 {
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
    let is_kept =
        |inner| (0..rings.len()).filter(|&outer| encloses(outer, inner)).nth(2 - style as usize).is_none();
    (0..rings.len()).filter(|&index| is_kept(index)).map(|index| rings[index].clone()).collect()
}

fn gradient(canvas: &mut Canvas, rings: &[Vec<DVec2>], tags: Tags) -> Drawn {
    let mut stops = tags.groups(463).map(|stop| DxfColor::from_codes(stop.int(63), stop.int(421)).to_rgb());
    let first = stops.next().unwrap_or([0, 0, 255]);
    let tint = [(tags.real(462).unwrap_or(1.0) * 255.0) as u8; 3];
    let mut colors =
        [first, stops.next().filter(|second| tags.flags(452) == 0 || *second != first).unwrap_or(tint)];
    let name = tags.name(470).unwrap_or("").to_ascii_uppercase();
    if name.starts_with("INV") {
        colors.reverse();
    }
    let shapes = ["LINEAR", "CYLINDER", "SPHERICAL", "HEMISPHERICAL", "CURVED"];
    let shape =
        1 + shapes.iter().position(|&shape| shape == name.trim_start_matches("INV")).unwrap_or(0) as u8;
    let turn = DVec2::from_angle(-tags.real(460).unwrap_or(0.0));
    let (min, max) =
        fill::bounds(&rings.iter().flatten().map(|&point| turn.rotate(point)).collect::<Vec<_>>());
    let shift = DVec2::new(0.5, -0.5) * tags.real(461).unwrap_or(0.0);
    let uv = |point| (turn.rotate(point) - min) / (max - min) * 2.0 - 1.0 + shift;
    canvas.painted(Paint::Gradient(Gradient { shape, colors }), rings, uv)
}
