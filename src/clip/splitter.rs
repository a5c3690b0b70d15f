//! Cuts one primitive into the convex pieces that clip volumes keep.

use std::ops::Range;

use glam::{DVec2, DVec3};

use super::{
    ClipVolume,
    region::{Node, is_leaf},
};

pub(super) enum Fate {
    Kept,
    Dropped,
    /// The kept parts are in [`Splitter::pieces`].
    Split,
}

/// A corner of a convex piece of a primitive.
#[derive(Clone, Copy)]
pub(super) struct Corner {
    /// In the clip space of the volume at hand.
    point: DVec3,
    /// The weights of the primitive's second and third vertex.
    pub weights: DVec2,
}

/// A piece on its way down a boundary's tree.
struct Descent {
    piece: Range<usize>,
    node: u32,
    /// The entry of [`Splitter::retries`] to try if the piece is dropped.
    retry: Option<usize>,
}

/// Buffers that are reused from one primitive to the next.
#[derive(Default)]
pub(super) struct Splitter {
    pub pool: Vec<Corner>,
    pub pieces: Vec<Range<usize>>,
    inputs: Vec<Range<usize>>,
    descents: Vec<Descent>,
    /// A piece that lies on a line is kept if either side keeps it. These are the sides not yet tried.
    retries: Vec<(u32, Option<usize>)>,
    pub fan: Vec<u32>,
}

impl Splitter {
    /// Each volume comes with the node to start from and its margins.
    #[inline]
    pub fn clip(&mut self, points: [DVec3; 3], size: usize, volumes: &[(&ClipVolume, u32, DVec2)]) -> Fate {
        // Most primitives near a plane are wholly on one side of it, which their heights alone tell.
        if let &[(volume, node, margins)] = volumes
            && node == volume.kept_leaf()
        {
            let (up, rise) = (volume.to_clip.matrix3.row(2), volume.to_clip.translation.z);
            let [a, b, c] = points.map(|point| up.dot(point) + rise);
            let (front, back) = (volume.front + margins.y, volume.back - margins.y);
            let (above, below) = ([a > front, b > front, c > front], [a < back, b < back, c < back]);
            if above == [true; 3] || below == [true; 3] {
                return Fate::Dropped;
            } else if above == [false; 3] && below == [false; 3] {
                return Fate::Kept;
            }
        }
        self.clip_exactly(points, size, volumes)
    }

    fn clip_exactly(
        &mut self,
        points: [DVec3; 3],
        size: usize,
        volumes: &[(&ClipVolume, u32, DVec2)],
    ) -> Fate {
        let mut is_split = false;
        for &(volume, node, margins) in volumes {
            let points = points.map(|point| volume.to_clip.transform_point3(point));
            let heights = DVec3::from_array(points.map(|point| point.z));
            let (low, high) = (heights.min_element(), heights.max_element());
            let (front, back) = (volume.front + margins.y, volume.back - margins.y);
            if low > front || high < back {
                return Fate::Dropped;
            }
            let node = descend(volume, node, points, margins.x);
            if is_leaf(node) && node != volume.kept_leaf() {
                return Fate::Dropped;
            } else if is_leaf(node) && high <= front && low >= back {
                continue;
            }
            if !is_split {
                let corners =
                    [DVec2::ZERO, DVec2::X, DVec2::Y].map(|weights| Corner { point: DVec3::ZERO, weights });
                self.pool.clear();
                self.pool.extend(&corners[..size]);
                self.pieces.clear();
                self.pieces.push(0..size);
            }
            is_split |= self.split_pieces(volume, node, margins, points);
            if self.pieces.is_empty() {
                return Fate::Dropped;
            }
        }
        if is_split && size == 2 {
            self.join_segments();
        }
        if is_split { Fate::Split } else { Fate::Kept }
    }

    /// Cuts the pieces to one volume, and says whether anything was lost.
    fn split_pieces(
        &mut self,
        volume: &ClipVolume,
        node: u32,
        margins: DVec2,
        [a, b, c]: [DVec3; 3],
    ) -> bool {
        let mut is_lost = false;
        std::mem::swap(&mut self.pieces, &mut self.inputs);
        self.pieces.clear();
        self.retries.clear();
        for index in 0..self.inputs.len() {
            let mut piece = Some(self.inputs[index].clone());
            for corner in &mut self.pool[self.inputs[index].clone()] {
                corner.point = a + (b - a) * corner.weights.x + (c - a) * corner.weights.y;
            }
            for (height, sign) in [(volume.front, 1.0), (volume.back, -1.0)] {
                let Some(whole) = piece.clone().filter(|_| height.is_finite()) else { continue };
                if let [kept, Some(_)] = self.split(whole, |point| sign * (point.z - height), margins.y) {
                    (piece, is_lost) = (kept, true);
                }
            }
            self.descents.extend(piece.map(|piece| Descent { piece, node, retry: None }));
        }
        while let Some(Descent { piece, node, retry }) = self.descents.pop() {
            let inner =
                volume.region.as_ref().filter(|_| !is_leaf(node)).map(|region| region.nodes[node as usize]);
            let Some(Node { line, children }) = inner else {
                match retry.map(|index| self.retries[index]) {
                    _ if node == volume.kept_leaf() => self.pieces.push(piece),
                    Some((node, retry)) => self.descents.push(Descent { piece, node, retry }),
                    None => is_lost = true,
                }
                continue;
            };
            match self.split(piece.clone(), |point| line.distance(point.truncate()), margins.x) {
                [None, None] => {
                    self.retries.push((children[1], retry));
                    self.descents.push(Descent {
                        piece,
                        node: children[0],
                        retry: Some(self.retries.len() - 1),
                    });
                }
                sides => {
                    let sides = sides.into_iter().zip(children);
                    self.descents.extend(
                        sides.filter_map(|(piece, node)| Some(Descent { piece: piece?, node, retry })),
                    );
                }
            }
        }
        if !is_lost {
            std::mem::swap(&mut self.pieces, &mut self.inputs);
        }
        is_lost
    }

    /// The parts of a piece on the negative and the positive side. One within `margin` of zero has neither.
    #[inline]
    fn split(
        &mut self,
        piece: Range<usize>,
        distance: impl Fn(DVec3) -> f64,
        margin: f64,
    ) -> [Option<Range<usize>>; 2] {
        let distances = self.pool[piece.clone()].iter().map(|corner| distance(corner.point));
        let (low, high) =
            distances.fold((false, false), |(low, high), d| (low | (d < -margin), high | (d > margin)));
        if !(low && high) {
            return [low.then(|| piece.clone()), high.then_some(piece)];
        }
        [-1.0, 1.0].map(|sign: f64| {
            let start = self.pool.len();
            for index in piece.clone() {
                let is_last = index + 1 == piece.end;
                let (from, to) = (self.pool[index], self.pool[if is_last { piece.start } else { index + 1 }]);
                let (a, b) = (distance(from.point), distance(to.point));
                if a * sign >= -margin {
                    self.pool.push(from);
                }
                // A segment has no closing edge.
                if a.min(b) < -margin && a.max(b) > margin && !(is_last && piece.len() == 2) {
                    let share = a / (a - b);
                    self.pool.push(Corner {
                        point: from.point + (to.point - from.point) * share,
                        weights: from.weights + (to.weights - from.weights) * share,
                    });
                }
            }
            Some(start..self.pool.len())
        })
    }

    /// Rejoins the parts of a segment that were split by lines which are no part of the boundary.
    fn join_segments(&mut self) {
        let pool = &mut self.pool;
        self.pieces.sort_unstable_by(|a, b| pool[a.start].weights.x.total_cmp(&pool[b.start].weights.x));
        self.pieces.dedup_by(|next, previous| {
            let touches = pool[previous.end - 1].weights == pool[next.start].weights;
            if touches {
                pool[previous.end - 1] = pool[next.end - 1];
            }
            touches
        });
    }
}

/// The deepest node that holds all three points.
#[inline]
fn descend(volume: &ClipVolume, mut node: u32, points: [DVec3; 3], margin: f64) -> u32 {
    while let Some(region) = volume.region.as_ref().filter(|_| !is_leaf(node)) {
        let Node { line, children } = &region.nodes[node as usize];
        let [a, b, c] = points.map(|point| line.distance(point.truncate()));
        let is_negative = (a < -margin) | (b < -margin) | (c < -margin);
        let is_positive = (a > margin) | (b > margin) | (c > margin);
        if is_negative == is_positive {
            break;
        }
        node = children[usize::from(is_positive)];
    }
    node
}
