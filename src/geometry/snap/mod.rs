//! Object snaps: the exact points of entities near a point that was picked roughly.

mod outline;
mod piece;

use std::f64::consts::FRAC_PI_2;

use glam::DVec3;
pub use outline::Outline;
use piece::Piece;

/// Of the pieces within reach, this many of the nearest are tried against each other.
const MOST_CROSSING: usize = 16;

/// What a snapped point is to its entity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SnapKind {
    /// An end, a corner or a POINT.
    End,
    /// Where two lines or curves cross.
    Intersection,
    /// The middle of a segment or an arc.
    Midpoint,
    /// The end of an axis of a circle or an ellipse.
    Quadrant,
    /// The centre of a circle, an arc or an ellipse.
    Center,
    /// Any other point.
    Nearest,
}

/// An exact point of an entity.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Snap {
    /// The point.
    pub point: DVec3,
    /// What it is.
    pub kind: SnapKind,
}

/// The nearest end, intersection, midpoint, quadrant or centre within `reach` of a point. Failing that, the centre of
/// an arc that passes within reach, or the nearest point of anything else that does.
///
/// ```
/// use bevy_dxf::{document::*, geometry::{Outline, SnapKind, snap}, glam::{DAffine3, DVec3, dvec3}};
///
/// let mut document = Document::default();
/// let wall = document.bind(Draft::line(DVec3::ZERO, dvec3(5.0, 0.0, 0.0)))?;
/// let outline = Outline::of(document.get(wall).unwrap(), DAffine3::IDENTITY);
/// let found = snap([&outline], dvec3(2.4, 0.1, 0.0), 0.2).unwrap();
/// assert_eq!((found.kind, found.point), (SnapKind::Midpoint, dvec3(2.5, 0.0, 0.0)));
/// # Ok::<(), EditError>(())
/// ```
pub fn snap<'a>(outlines: impl IntoIterator<Item = &'a Outline>, near: DVec3, reach: f64) -> Option<Snap> {
    let mut best = Best { near, distance: reach, snap: None };
    let mut passing = Vec::new();
    for (number, outline) in outlines.into_iter().enumerate() {
        outline.points.iter().for_each(|&point| best.offer(SnapKind::End, point));
        for &piece in &outline.pieces {
            if let Piece::Arc(arc) = piece {
                best.offer(SnapKind::Center, arc.center);
            }
            let distance = piece.at(piece.nearest(near)).distance(near);
            if distance <= reach {
                passing.push(Passing { piece, distance, curve: outline.is_continuous.then_some(number) });
            }
        }
    }
    passing.sort_by(|a, b| a.distance.total_cmp(&b.distance));
    passing
        .iter()
        .filter(|passing| passing.curve.is_none())
        .for_each(|passing| best.offer_points_of(passing.piece));
    best.offer_crossings(&spread(&passing));
    best.snap.or_else(|| match passing.first()?.piece {
        Piece::Arc(arc) => Some(Snap { point: arc.center, kind: SnapKind::Center }),
        segment => Some(Snap { point: segment.at(segment.nearest(near)), kind: SnapKind::Nearest }),
    })
}

/// A piece within reach.
#[derive(Clone, Copy)]
struct Passing {
    piece: Piece,
    distance: f64,
    /// The number of its outline, if that is one continuous curve.
    curve: Option<usize>,
}

/// The nearest separate pieces, and all that make up curves, since each of those is only a short stretch.
fn spread(passing: &[Passing]) -> Vec<Passing> {
    let (of_curves, separate): (Vec<Passing>, Vec<_>) =
        passing.iter().partition(|passing| passing.curve.is_some());
    separate.into_iter().take(MOST_CROSSING).chain(of_curves.into_iter().take(16 * MOST_CROSSING)).collect()
}

struct Best {
    near: DVec3,
    distance: f64,
    snap: Option<Snap>,
}

impl Best {
    /// Of two points that differ only by rounding, the first stays.
    fn offer(&mut self, kind: SnapKind, point: DVec3) {
        let distance = point.distance(self.near);
        let rounding = 1e-6 * self.distance + 8.0 * f64::EPSILON * self.near.abs().max_element();
        if distance <= self.distance && self.snap.is_none_or(|best| best.point.distance(point) > rounding) {
            (self.distance, self.snap) = (distance, Some(Snap { point, kind }));
        }
    }

    fn offer_points_of(&mut self, piece: Piece) {
        match piece {
            Piece::Segment([start, end]) => {
                self.offer(SnapKind::End, start);
                self.offer(SnapKind::End, end);
                self.offer(SnapKind::Midpoint, start.midpoint(end));
            }
            Piece::Arc(arc) => {
                if !arc.is_closed() {
                    self.offer(SnapKind::End, piece.at(0.0));
                    self.offer(SnapKind::End, piece.at(1.0));
                    self.offer(SnapKind::Midpoint, piece.at(0.5));
                }
                for (quarter, axis) in (0_u8..).zip([arc.x, arc.y, -arc.x, -arc.y]) {
                    if (0.0..=1.0).contains(&arc.share_at(f64::from(quarter) * FRAC_PI_2)) {
                        self.offer(SnapKind::Quadrant, arc.center + axis);
                    }
                }
            }
        }
    }

    fn offer_crossings(&mut self, passing: &[Passing]) {
        for (index, first) in passing.iter().enumerate() {
            for second in
                passing[..index].iter().filter(|second| first.curve.is_none() || first.curve != second.curve)
            {
                if let Some(point) = first.piece.crossing(second.piece, self.near) {
                    self.offer(SnapKind::Intersection, point);
                }
            }
        }
    }
}
