//! The stand-in for an inverted clip, for programs that know only plain ones.

use glam::DVec2;

/// As wide as AutoCAD makes it. It is reported to reject a slit without width.
const SLIT_WIDTH: f64 = 4e-5;
/// How far the frame reaches, in sizes of the hole.
const REACH: f64 = 1000.0;

/// One polygon without a repeated vertex: round the hole, out through a slit, round a wide frame and back.
pub(in crate::document) fn keyhole(hole: &[DVec2]) -> Vec<DVec2> {
    let (min, max) = hole.iter().fold((DVec2::MAX, DVec2::MIN), |(min, max), &p| (min.min(p), max.max(p)));
    let size = (max - min).max_element();
    let reach = REACH * size;

    // No edge is in the way of a slit that leaves the rightmost corner between its two edges.
    let is_rightmost = |&index: &usize| hole[index].x == max.x;
    let start = (0..hole.len()).filter(is_rightmost).max_by(|&a, &b| hole[a].y.total_cmp(&hole[b].y));
    let mut ring = hole.to_vec();
    ring.rotate_left(start.unwrap_or(0));
    let [corner, next, .., previous] = ring[..] else { return ring };
    let back = (previous - corner).normalize_or_zero();
    let outward = -(back + (next - corner).normalize_or_zero()).normalize_or(DVec2::NEG_X);
    let side = outward.perp() * back.dot(outward.perp()).signum();

    let rounding = 16.0 * f64::EPSILON * (corner.abs().max_element() + reach);
    let width = SLIT_WIDTH.min(1e-4 * size).max(rounding);
    let setback = (width / back.dot(side).abs()).min(corner.distance(previous) / 2.0);
    ring.push(corner + back * setback);
    let frame =
        [(reach, width), (reach, reach), (-reach, reach), (-reach, -reach), (reach, -reach), (reach, 0.0)];
    ring.extend(frame.map(|(along, across)| corner + outward * along + side * across));
    ring
}
