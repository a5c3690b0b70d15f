//! Cuts primitives, a short run at a time, so that most are kept or dropped by one test of a box.

use std::ops::Range;

use glam::{Vec3, Vec3A};

use super::{
    ClipError, ClipVolume, Overlap, Primitives,
    splitter::{Fate, Splitter},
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
