//! Takes the boxes round text out of a hatch's area.
//!
//! A box is no ordinary loop: where it lies in an island or outside the boundary, it must not switch the
//! fill on. So only its overlap with the area is added as rings, which then cancel the area there.

use glam::DVec2;

use crate::geometry::{DrawError, fill};

/// Visits to an edge. This many take about a second.
const MOST_STEPS: usize = 100_000_000;

pub(super) fn subtract(
    rings: &mut Vec<Vec<DVec2>>,
    boxes: &[Vec<DVec2>],
    room: usize,
) -> Result<(), DrawError> {
    let (mut points, mut steps) = (rings.iter().map(Vec::len).sum::<usize>(), 0);
    for text_box in boxes {
        for piece in convex_pieces(text_box, room)? {
            steps += points * piece.len();
            if steps > MOST_STEPS || points > room {
                return Err(fill::too_intricate());
            }
            let overlap = overlap(rings, piece);
            points += overlap.iter().map(Vec::len).sum::<usize>();
            rings.extend(overlap);
        }
    }
    Ok(())
}

/// Each runs counter-clockwise.
fn convex_pieces(ring: &[DVec2], room: usize) -> Result<Vec<Vec<DVec2>>, DrawError> {
    let mut corners = ring.to_vec();
    corners.dedup();
    corners.pop_if(|last| *last == ring[0]);
    let corner = |index: usize| corners[index % corners.len()];
    let turn = |index| (corner(index + 1) - corner(index)).perp_dot(corner(index + 2) - corner(index + 1));
    if corners.len() == 4 && (0..4).all(|index| turn(index) * turn(0) > 0.0) {
        if turn(0) < 0.0 {
            corners.reverse();
        }
        return Ok(vec![corners]);
    }
    let (points, indices) = fill::triangulate(&[corners], fill::Rule::EvenOdd, room)?;
    Ok(indices
        .chunks(3)
        .map(|triangle| triangle.iter().map(|&index| points[index as usize]).collect())
        .collect())
}

/// The rings of what the area and a convex polygon share.
fn overlap(rings: &[Vec<DVec2>], convex: Vec<DVec2>) -> Vec<Vec<DVec2>> {
    let (min, max) = fill::bounds(&convex);
    let is_near = |(a, b): (DVec2, DVec2)| a.min(b).cmple(max).all() && a.max(b).cmpge(min).all();
    let (near, far): (Vec<_>, Vec<_>) = rings.iter().partition(|ring| fill::edges(ring).any(is_near));
    let cut =
        |ring: &Vec<DVec2>| fill::edges(&convex).fold(ring.clone(), |ring, (a, b)| left_of(&ring, a, b));
    let mut shared: Vec<_> = near.into_iter().map(cut).filter(|ring| ring.len() > 2).collect();
    // A ring that stays clear of the polygon encloses all of it or none.
    if far.into_iter().filter(|ring| fill::contains(ring, convex[0])).count() % 2 == 1 {
        shared.push(convex);
    }
    shared
}

/// The part of a ring on the left of the line from `a` to `b`.
fn left_of(ring: &[DVec2], a: DVec2, b: DVec2) -> Vec<DVec2> {
    let mut kept = Vec::new();
    for (start, end) in fill::edges(ring) {
        let [from, to] = [start, end].map(|point| (b - a).perp_dot(point - a));
        if from >= 0.0 {
            kept.push(start);
        }
        if from * to < 0.0 {
            kept.push(start.lerp(end, from / (from - to)));
        }
    }
    kept
}
