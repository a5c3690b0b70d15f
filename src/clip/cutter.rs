//! Cuts primitives, a short run at a time, so that most are kept or dropped by one test of a box.

use std::ops::Range;

use glam::{DVec2, DVec3, Vec3, Vec3A};

use super::{
    ClipError, ClipVolume, Overlap, Primitives,
    region::{Node, is_leaf},
};

/// How many consecutive primitives share one box test.
const RUN: usize = 16;
/// Marks an entry of [`Cut::vertices`] as an index into [`Cut::blends`].
const BLENDED: u32 = 1 << 31;
const UNUSED: u32 = u32::MAX;

/// What clipping does to some geometry.
#[derive(Clone, Debug)]
pub enum Outcome {
    /// All of it is kept.
    Whole,
    /// None of it is.
    Nothing,
    /// Some of it is.
    Cut(Cut),
}

/// The geometry that a clip keeps, in terms of the original. Primitives stay in their order.
#[derive(Clone, Debug, Default)]
pub struct Cut {
    /// The corners of the kept primitives, as indices into what [`Self::gather`] returns.
    pub indices: Vec<u32>,
    /// For each kept primitive, the number of the original one that it is part of.
    pub origins: Vec<u32>,
    vertices: Vec<u32>,
    /// Three original vertices, and the weights of the second and third.
    blends: Vec<([u32; 3], [f64; 2])>,
}

impl Cut {
    /// An attribute for the kept vertices. `blend` makes a new value from three old ones and their weights.
    ///
    /// # Panics
    /// If there are fewer `values` than there were positions.
    pub fn gather<T: Copy>(&self, values: &[T], blend: impl Fn([T; 3], [f64; 3]) -> T) -> Vec<T> {
        let value = |&vertex: &u32| {
            if vertex & BLENDED == 0 {
                return values[vertex as usize];
            }
            let (corners, [u, v]) = self.blends[(vertex ^ BLENDED) as usize];
            blend(corners.map(|corner| values[corner as usize]), [1.0 - u - v, u, v])
        };
        self.vertices.iter().map(value).collect()
    }

    /// Keeps all of some geometry.
    #[cfg(feature = "bevy")]
    pub(crate) fn whole(geometry: Primitives) -> Self {
        Self {
            indices: geometry.indices.to_vec(),
            origins: (0..(geometry.indices.len() / geometry.topology as usize) as u32).collect(),
            vertices: (0..geometry.positions.len() as u32).collect(),
            blends: Vec::new(),
        }
    }

    /// Adds caps after the kept primitives. Each cap vertex starts as a copy of a
    /// vertex of its solid; the caller then overwrites the last positions and normals.
    #[cfg(feature = "bevy")]
    pub(crate) fn append_caps(&mut self, caps: &super::Caps, original_indices: &[u32]) {
        let first = self.vertices.len();
        self.vertices.resize(first + caps.positions.len(), 0);
        for (triangle, &origin) in caps.indices.chunks_exact(3).zip(&caps.origins) {
            let copied = original_indices[3 * origin as usize];
            triangle.iter().for_each(|&corner| self.vertices[first + corner as usize] = copied);
        }
        self.indices.extend(caps.indices.iter().map(|corner| first as u32 + corner));
        self.origins.extend(&caps.origins);
    }

    /// [`Self::gather`] for an attribute that blends linearly.
    pub fn interpolate<const N: usize>(&self, values: &[[f32; N]]) -> Vec<[f32; N]> {
        self.gather(values, |[a, b, c], [_, u, v]| {
            std::array::from_fn(|i| {
                let [a, b, c] = [a[i], b[i], c[i]].map(f64::from);
                (a + (b - a) * u + (c - a) * v) as f32
            })
        })
    }
}

/// Keeps what lies in all the volumes. Fails if that would take more than `most_vertices`.
pub fn cut(geometry: Primitives, volumes: &[ClipVolume], most_vertices: usize) -> Result<Outcome, ClipError> {
    let size = geometry.topology as usize;
    let count = geometry.indices.len() / size;
    let mut out = Output { geometry, cut: Cut::default(), renumbered: Vec::new(), kept_until: Some(0) };
    let (mut splitter, mut crossing) = (Splitter::default(), Vec::new());
    'runs: for start in (0..count).step_by(RUN) {
        let run = start..(start + RUN).min(count);
        let corners = &geometry.indices[run.start * size..run.end * size];
        let (min, max, is_sound) = bounds(geometry.positions, corners);
        crossing.clear();
        for volume in volumes {
            match volume.overlap(min, max) {
                Overlap::Inside => {}
                Overlap::Outside => {
                    out.start_cutting();
                    continue 'runs;
                }
                Overlap::Partial(node) => crossing.push((volume, node, volume.margins(min, max))),
            }
        }
        if crossing.is_empty() && is_sound {
            out.keep(run);
            continue;
        }
        for (number, corners) in run.zip(corners.chunks_exact(size)) {
            if !is_sound && !bounds(geometry.positions, corners).2 {
                out.start_cutting();
                continue;
            }
            let corners = [corners[0], corners[1.min(size - 1)], corners[size - 1]];
            let points = corners.map(|corner| Vec3::from(geometry.positions[corner as usize]).as_dvec3());
            match splitter.clip(points, size, &crossing) {
                Fate::Kept => out.keep(number..number + 1),
                Fate::Dropped => out.start_cutting(),
                Fate::Split => out.add_pieces(number, corners, &mut splitter),
            }
            if out.cut.vertices.len() > most_vertices.min(BLENDED as usize / 2) {
                return Err(ClipError::TooLarge);
            }
        }
    }
    Ok(match out.kept_until {
        Some(_) => Outcome::Whole,
        None if out.cut.indices.is_empty() => Outcome::Nothing,
        None => Outcome::Cut(out.cut),
    })
}

/// The box around some vertices, and whether they all exist and are finite.
#[inline]
fn bounds(positions: &[[f32; 3]], corners: &[u32]) -> (Vec3, Vec3, bool) {
    let (mut min, mut max, mut sum) = (Vec3A::MAX, Vec3A::MIN, Vec3A::ZERO);
    for &corner in corners {
        let point = positions.get(corner as usize).map_or(Vec3A::NAN, |&point| point.into());
        (min, max, sum) = (point.min(min), point.max(max), sum + point);
    }
    (min.into(), max.into(), sum.is_finite())
}

struct Output<'a> {
    geometry: Primitives<'a>,
    cut: Cut,
    /// The new number of each original vertex.
    renumbered: Vec<u32>,
    /// Nothing is copied while every primitive so far is whole. This is how many that is.
    kept_until: Option<usize>,
}

impl Output<'_> {
    #[inline]
    fn start_cutting(&mut self) {
        if let Some(end) = self.kept_until.take() {
            self.keep(0..end);
        }
    }

    #[inline]
    fn keep(&mut self, primitives: Range<usize>) {
        if let Some(end) = &mut self.kept_until {
            *end = primitives.end;
            return;
        } else if primitives.is_empty() {
            return;
        }
        self.allocate();
        let size = self.geometry.topology as usize;
        let Cut { indices, origins, vertices, .. } = &mut self.cut;
        let corners = &self.geometry.indices[primitives.start * size..primitives.end * size];
        indices.extend(corners.iter().map(|&corner| renumber(corner, &mut self.renumbered, vertices)));
        origins.extend(primitives.start as u32..primitives.end as u32);
    }

    #[inline]
    fn allocate(&mut self) {
        if self.renumbered.is_empty() {
            let Primitives { positions, indices, topology } = self.geometry;
            self.renumbered = vec![UNUSED; positions.len()];
            self.cut.vertices.reserve(positions.len());
            self.cut.indices.reserve(indices.len());
            self.cut.origins.reserve(indices.len() / topology as usize);
        }
    }

    fn add_pieces(&mut self, number: usize, corners: [u32; 3], splitter: &mut Splitter) {
        self.start_cutting();
        self.allocate();
        let Splitter { pool, pieces, fan, .. } = splitter;
        let Cut { indices, origins, vertices, blends } = &mut self.cut;
        for piece in pieces.iter() {
            fan.clear();
            fan.extend(pool[piece.clone()].iter().map(|corner| match corner.weights.to_array() {
                [0.0, 0.0] => renumber(corners[0], &mut self.renumbered, vertices),
                [1.0, 0.0] => renumber(corners[1], &mut self.renumbered, vertices),
                [0.0, 1.0] => renumber(corners[2], &mut self.renumbered, vertices),
                weights => {
                    vertices.push(BLENDED | blends.len() as u32);
                    blends.push((corners, weights));
                    vertices.len() as u32 - 1
                }
            }));
            if fan.len() == 2 {
                indices.extend_from_slice(fan);
            }
            indices.extend(fan[1..].windows(2).flat_map(|pair| [fan[0], pair[0], pair[1]]));
        }
        origins.resize(indices.len() / self.geometry.topology as usize, number as u32);
    }
}

#[inline]
fn renumber(vertex: u32, renumbered: &mut [u32], vertices: &mut Vec<u32>) -> u32 {
    let new = &mut renumbered[vertex as usize];
    if *new == UNUSED {
        *new = vertices.len() as u32;
        vertices.push(vertex);
    }
    *new
}

enum Fate {
    Kept,
    Dropped,
    /// The kept parts are in [`Splitter::pieces`].
    Split,
}

/// A corner of a convex piece of a primitive.
#[derive(Clone, Copy)]
struct Corner {
    /// In the clip space of the volume at hand.
    point: DVec3,
    /// The weights of the primitive's second and third vertex.
    weights: DVec2,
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
struct Splitter {
    pool: Vec<Corner>,
    pieces: Vec<Range<usize>>,
    inputs: Vec<Range<usize>>,
    descents: Vec<Descent>,
    /// A piece that lies on a line is kept if either side keeps it. These are the sides not yet tried.
    retries: Vec<(u32, Option<usize>)>,
    fan: Vec<u32>,
}

impl Splitter {
    /// Each volume comes with the node to start from and its margins.
    #[inline]
    fn clip(&mut self, points: [DVec3; 3], size: usize, volumes: &[(&ClipVolume, u32, DVec2)]) -> Fate {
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
