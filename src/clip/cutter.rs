//! Cuts primitives, and says where each vertex of the result comes from.

use std::ops::Range;

use glam::{DVec2, Vec3, Vec3A};

use super::{
    ClipError, ClipVolume, Overlap, Primitives,
    runs::{Run, Runs},
    splitter::{Fate, Splitter},
};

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
    /// Those that are kept or made one by one.
    pub(super) vertices: Vec<u32>,
    /// Those that are kept in ranges. Each range comes after this many of `vertices`.
    ranges: Vec<(usize, Range<u32>)>,
    /// How many vertices the ranges have.
    pub(super) in_ranges: usize,
    /// The box around them, if there are any.
    range_bounds: Option<[Vec3; 2]>,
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
        let mut out = Vec::with_capacity(self.vertex_count());
        for (singles, range) in self.stretches() {
            out.extend(singles.iter().map(value));
            out.extend_from_slice(&values[range]);
        }
        out
    }

    #[inline]
    fn vertex_count(&self) -> usize {
        self.vertices.len() + self.in_ranges
    }

    /// The vertices in order: some single ones, and then a range of the original's.
    fn stretches(&self) -> impl Iterator<Item = (&[u32], Range<usize>)> {
        let mut done = 0;
        self.ranges.iter().cloned().chain([(self.vertices.len(), 0..0)]).map(move |(after, range)| {
            (
                &self.vertices[std::mem::replace(&mut done, after)..after],
                range.start as usize..range.end as usize,
            )
        })
    }

    /// The box around its gathered positions.
    #[cfg(feature = "bevy")]
    pub(crate) fn bounds(&self, mut positions: &[[f32; 3]]) -> [Vec3; 2] {
        let [mut min, mut max] = self.range_bounds.unwrap_or([Vec3::MAX, Vec3::MIN]).map(glam::Vec3A::from);
        for (singles, range) in self.stretches() {
            for &position in &positions[..singles.len()] {
                (min, max) = (min.min(position.into()), max.max(position.into()));
            }
            positions = &positions[singles.len() + range.len()..];
        }
        [min.into(), max.into()]
    }

    /// Keeps all of some geometry.
    #[cfg(feature = "bevy")]
    pub(crate) fn whole(geometry: Primitives) -> Self {
        Self {
            indices: geometry.indices.to_vec(),
            origins: (0..(geometry.indices.len() / geometry.topology as usize) as u32).collect(),
            vertices: (0..geometry.positions.len() as u32).collect(),
            ..Self::default()
        }
    }

    /// For the cut of a part, which had these vertices and primitives of the whole.
    #[cfg(feature = "bevy")]
    fn of_whole(self, vertices: &[u32], primitives: &[u32]) -> Self {
        let original = |vertex: u32| if vertex & BLENDED == 0 { vertices[vertex as usize] } else { vertex };
        let own = self
            .stretches()
            .flat_map(|(singles, range)| singles.iter().copied().chain(range.map(|vertex| vertex as u32)));
        Self {
            vertices: own.map(original).collect(),
            origins: self.origins.iter().map(|&number| primitives[number as usize]).collect(),
            blends: self.blends.iter().map(|&(corners, weights)| (corners.map(original), weights)).collect(),
            indices: self.indices,
            ..Self::default()
        }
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
    cut_runs(geometry, &Runs::new(geometry), volumes, most_vertices)
}

/// Like [`cut_runs`], but looks only at the primitives that an index finds near the volumes. That pays where many small
/// clips cut one mesh, whose consecutive primitives need not lie near each other.
#[cfg(feature = "bevy")]
pub(crate) fn cut_indexed<'a>(
    geometry: Primitives,
    runs: &Runs,
    index: impl FnOnce() -> &'a super::RayIndex,
    volumes: &[ClipVolume],
    most_vertices: usize,
) -> Result<Outcome, ClipError> {
    /// A clip is small if it keeps less than this share of the mesh along some axis.
    const SMALL: f32 = 0.25;
    let [min, max] = volumes.iter().fold(runs.bounds, |bounds, volume| volume.narrow(bounds));
    if !runs.fit(geometry) || !(max - min).cmplt(SMALL * (runs.bounds[1] - runs.bounds[0])).any() {
        return cut_runs(geometry, runs, volumes, most_vertices);
    }
    let mut near = Vec::new();
    index().within(
        |[low, high]| (low.cmple(max.into()) & high.cmpge(min.into())).all(),
        |number| near.push(number),
    );
    near.sort_unstable();
    let corners: Vec<_> =
        near.iter().flat_map(|&number| geometry.corners_of(number..number + 1)).copied().collect();
    let mut used = corners.clone();
    used.sort_unstable();
    used.dedup();
    let indices: Vec<_> =
        corners.iter().map(|corner| used.partition_point(|own| own < corner) as u32).collect();
    let positions: Vec<_> = used.iter().map(|&vertex| geometry.positions[vertex as usize]).collect();
    let part = Primitives { positions: &positions, indices: &indices, ..geometry };
    Ok(match cut(part, volumes, most_vertices)? {
        Outcome::Whole if indices.len() == geometry.indices.len() => Outcome::Whole,
        Outcome::Whole => Outcome::Cut(Cut::whole(part).of_whole(&used, &near)),
        Outcome::Cut(cut) => Outcome::Cut(cut.of_whole(&used, &near)),
        Outcome::Nothing => Outcome::Nothing,
    })
}

/// `runs` are those of the geometry.
pub(crate) fn cut_runs(
    geometry: Primitives,
    runs: &Runs,
    volumes: &[ClipVolume],
    most_vertices: usize,
) -> Result<Outcome, ClipError> {
    if !runs.fit(geometry) {
        return cut(geometry, volumes, most_vertices);
    }
    let mut cutter = Cutter {
        geometry,
        volumes,
        most_vertices: most_vertices.min(BLENDED as usize / 2),
        crossing: Vec::new(),
        splitter: Splitter::default(),
        renumbered: Renumbered::default(),
        cut: Cut::default(),
        is_changed: false,
    };
    if runs.groups.iter().all(|group| cutter.locate(&group.whole) == Place::Inside) {
        return Ok(Outcome::Whole);
    }
    // Many small clips of one large block must each cost little.
    let [min, max] =
        volumes.iter().fold(runs.bounds, |bounds, volume| volume.narrow(bounds)).map(Vec3A::from);
    let is_near = |run: &Run| {
        (Vec3A::from(run.min).cmple(max) & Vec3A::from(run.max).cmpge(min)).all() || !run.is_sound
    };
    let near: Vec<_> = runs.groups.iter().filter(|group| is_near(&group.whole)).collect();
    let count: usize = near.iter().map(|group| group.whole.primitives.len()).sum();
    cutter.is_changed = near.len() < runs.groups.len();
    cutter.cut.indices.reserve(count * geometry.topology as usize);
    cutter.cut.origins.reserve(count);
    for group in near {
        cutter.renumbered.start_group(group.vertices.clone());
        match (cutter.locate(&group.whole), group.has_no_gap) {
            (Place::Outside, _) => cutter.is_changed = true,
            (Place::Inside, true) => cutter.keep_range(&group.whole, group.vertices.clone()),
            (Place::Inside, false) => cutter.keep_singly(group.whole.primitives.clone()),
            (Place::Across, _) => runs.runs[group.runs.clone()]
                .iter()
                .try_for_each(|run| cutter.cut_run(run, group.is_unshared))?,
        }
    }
    Ok(match cutter.cut {
        _ if !cutter.is_changed => Outcome::Whole,
        cut if cut.indices.is_empty() => Outcome::Nothing,
        mut cut => {
            cut.indices.shrink_to(2 * cut.indices.len());
            cut.origins.shrink_to(2 * cut.origins.len());
            Outcome::Cut(cut)
        }
    })
}

/// Where a run lies to all volumes together.
#[derive(PartialEq)]
enum Place {
    Inside,
    Outside,
    /// Or it is not sound.
    Across,
}

struct Cutter<'a> {
    geometry: Primitives<'a>,
    volumes: &'a [ClipVolume],
    most_vertices: usize,
    /// The volumes that may cross the run that was last located, each with its node and its margins.
    crossing: Vec<(&'a ClipVolume, u32, DVec2)>,
    splitter: Splitter,
    renumbered: Renumbered,
    cut: Cut,
    /// Some primitive is not kept whole.
    is_changed: bool,
}

impl Cutter<'_> {
    #[inline]
    fn locate(&mut self, &Run { min, max, is_sound, .. }: &Run) -> Place {
        self.crossing.clear();
        for volume in self.volumes {
            match volume.overlap(min, max) {
                Overlap::Inside => {}
                Overlap::Outside => return Place::Outside,
                Overlap::Partial(node) => self.crossing.push((volume, node, volume.margins(min, max))),
            }
        }
        if self.crossing.is_empty() && is_sound { Place::Inside } else { Place::Across }
    }

    fn cut_run(&mut self, run: &Run, is_unshared: bool) -> Result<(), ClipError> {
        match self.locate(run) {
            Place::Inside => match *self.geometry.corners_of(run.primitives.clone()) {
                [first, .., last] if is_unshared => self.keep_range(run, first..last + 1),
                _ => self.keep_singly(run.primitives.clone()),
            },
            Place::Outside => self.is_changed = true,
            Place::Across => return self.cut_each(run, is_unshared),
        }
        Ok(())
    }

    fn cut_each(&mut self, run: &Run, is_unshared: bool) -> Result<(), ClipError> {
        let (geometry, size) = (self.geometry, self.geometry.topology as usize);
        let mut first_kept = run.primitives.start;
        for (number, corners) in
            run.primitives.clone().zip(geometry.corners_of(run.primitives.clone()).chunks_exact(size))
        {
            let corners = [corners[0], corners[1.min(size - 1)], corners[size - 1]];
            let fate = if run.is_sound || Run::new(geometry, number..number + 1).is_sound {
                let points = corners.map(|corner| Vec3::from(geometry.positions[corner as usize]).as_dvec3());
                self.splitter.clip(points, size, &self.crossing)
            } else {
                Fate::Dropped
            };
            if matches!(fate, Fate::Kept) {
                continue;
            }
            self.keep(first_kept..number, is_unshared);
            (first_kept, self.is_changed) = (number + 1, true);
            if matches!(fate, Fate::Split) {
                self.add_pieces(number, corners);
            }
            if self.cut.vertex_count() > self.most_vertices {
                return Err(ClipError::TooLarge);
            }
        }
        self.keep(first_kept..run.primitives.end, is_unshared);
        Ok(())
    }

    fn keep_range(&mut self, run: &Run, vertices: Range<u32>) {
        let cut = &mut self.cut;
        let shift = (cut.vertex_count() as u32).wrapping_sub(vertices.start);
        let corners = self.geometry.corners_of(run.primitives.clone());
        cut.indices.extend(corners.iter().map(|corner| corner.wrapping_add(shift)));
        cut.origins.extend(run.primitives.clone());
        let [min, max] = cut.range_bounds.unwrap_or([run.min, run.max]);
        cut.range_bounds = Some([min.min(run.min), max.max(run.max)]);
        cut.in_ranges += vertices.len();
        match cut.ranges.last_mut() {
            Some((after, last)) if *after == cut.vertices.len() && last.end == vertices.start => {
                last.end = vertices.end
            }
            _ => cut.ranges.push((cut.vertices.len(), vertices)),
        }
    }

    #[inline]
    fn keep(&mut self, primitives: Range<u32>, is_unshared: bool) {
        let &[first, .., last] = self.geometry.corners_of(primitives.clone()) else {
            return self.keep_singly(primitives);
        };
        if is_unshared {
            self.keep_range(&Run::new(self.geometry, primitives), first..last + 1);
        } else {
            self.keep_singly(primitives);
        }
    }

    #[inline]
    fn keep_singly(&mut self, primitives: Range<u32>) {
        if primitives.is_empty() {
            return;
        }
        self.renumbered.prepare();
        let Cut { indices, origins, vertices, in_ranges, .. } = &mut self.cut;
        let corners = self.geometry.corners_of(primitives.clone()).iter();
        indices.extend(corners.map(|&corner| renumber(corner, &mut self.renumbered, vertices, *in_ranges)));
        origins.extend(primitives);
    }

    fn add_pieces(&mut self, number: u32, corners: [u32; 3]) {
        self.is_changed = true;
        self.renumbered.prepare();
        let Splitter { pool, pieces, fan, .. } = &mut self.splitter;
        let Cut { indices, origins, vertices, in_ranges, blends, .. } = &mut self.cut;
        for piece in pieces.iter() {
            fan.clear();
            fan.extend(pool[piece.clone()].iter().map(|corner| match corner.weights.to_array() {
                [0.0, 0.0] => renumber(corners[0], &mut self.renumbered, vertices, *in_ranges),
                [1.0, 0.0] => renumber(corners[1], &mut self.renumbered, vertices, *in_ranges),
                [0.0, 1.0] => renumber(corners[2], &mut self.renumbered, vertices, *in_ranges),
                weights => {
                    vertices.push(BLENDED | blends.len() as u32);
                    blends.push((corners, weights));
                    (*in_ranges + vertices.len() - 1) as u32
                }
            }));
            if fan.len() == 2 {
                indices.extend_from_slice(fan);
            }
            indices.extend(fan[1..].windows(2).flat_map(|pair| [fan[0], pair[0], pair[1]]));
        }
        origins.resize(indices.len() / self.geometry.topology as usize, number);
    }
}

/// The new number of each vertex of the current group that was kept by itself.
#[derive(Default)]
struct Renumbered {
    vertices: Range<u32>,
    /// Empty until it is needed.
    numbers: Vec<u32>,
}

impl Renumbered {
    #[inline]
    fn start_group(&mut self, vertices: Range<u32>) {
        self.vertices = vertices;
        self.numbers.clear();
    }

    #[inline]
    fn prepare(&mut self) {
        self.numbers.resize(self.vertices.len(), UNUSED);
    }
}

#[inline]
fn renumber(vertex: u32, renumbered: &mut Renumbered, vertices: &mut Vec<u32>, in_ranges: usize) -> u32 {
    let new = &mut renumbered.numbers[(vertex - renumbered.vertices.start) as usize];
    if *new == UNUSED {
        *new = (in_ranges + vertices.len()) as u32;
        vertices.push(vertex);
    }
    *new
}
