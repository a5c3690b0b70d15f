//! A face's flattened loops, as directed segments in the parameters of its surface.

use glam::{DVec2, DVec3};

use super::polyline::Polyline;
use crate::acis::{
    body::{Coedge, Face},
    budget::Budget,
    error::Flaw,
    surface::{Extent, Surface},
};

/// A point this near to a pole, as a share of the boundary's size, is at the pole.
const AT_POLE: f64 = 1e-4;

/// A position in a face's list of distinct points. Seams and poles put one point at several parameters.
pub(super) type PointId = u32;

#[derive(Clone, Copy)]
pub(super) struct End {
    pub point: PointId,
    pub uv: DVec2,
}

/// Where a segment comes from.
#[derive(Clone, Copy)]
pub(super) struct Source {
    pub edge: usize,
    pub segment: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub ends: [End; 2],
    /// `None` for one that bridges a gap between two edges.
    pub source: Option<Source>,
    /// The face is on both sides of it.
    pub is_seam: bool,
}

/// One step along a loop.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub ends: [PointId; 2],
    source: Option<Source>,
    is_seam: bool,
}

/// A face's loops in space.
#[derive(Default)]
pub(super) struct Loops {
    pub points: Vec<DVec3>,
    /// One loop after another.
    pub links: Vec<Link>,
}

impl Loops {
    pub fn new(face: &Face, polylines: &[Polyline], budget: &Budget) -> Result<Self, Flaw> {
        let coedges: foldhash::HashSet<_> = face.loops.iter().flatten().copied().collect();
        let count = face.loops.iter().flatten().map(|coedge| polylines[coedge.edge].0.len() - 1).sum();
        budget.spend_vertices(count)?;
        let (mut points, mut links) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let mut ids = foldhash::HashMap::with_capacity_and_hasher(count, Default::default());
        let mut id_of = |point: DVec3| {
            *ids.entry(point.to_array().map(f64::to_bits)).or_insert_with(|| {
                points.push(point);
                points.len() as PointId - 1
            })
        };
        for ring in &face.loops {
            let Some(last) = ring.last() else { continue };
            let samples = &polylines[last.edge].0;
            let mut from = id_of(samples[if last.is_reversed { 0 } else { samples.len() - 1 }].point);
            for &Coedge { edge, is_reversed } in ring {
                let is_seam = coedges.contains(&Coedge { edge, is_reversed: !is_reversed });
                let samples = &polylines[edge].0;
                for step in 0..samples.len() {
                    let index = if is_reversed { samples.len() - 1 - step } else { step };
                    let source =
                        (step > 0).then(|| Source { edge, segment: index - usize::from(!is_reversed) });
                    let to = id_of(samples[index].point);
                    if to != from {
                        links.push(Link { ends: [from, to], source, is_seam });
                    }
                    from = to;
                }
            }
        }
        Ok(Self { points, links })
    }

    pub fn length(&self) -> f64 {
        let length =
            |link: &Link| self.points[link.ends[0] as usize].distance(self.points[link.ends[1] as usize]);
        self.links.iter().map(length).sum()
    }
}

/// The diagonal of the box around some points.
pub(super) fn size_of(points: impl IntoIterator<Item = DVec3>) -> f64 {
    let (min, max) = points
        .into_iter()
        .fold((DVec3::MAX, DVec3::MIN), |(min, max), point| (min.min(point), max.max(point)));
    (max - min).max(DVec3::ZERO).length()
}

/// The loops need not be closed here: one that passes through a pole stops there, and goes on elsewhere
/// along the line that stands for the pole.
pub(super) struct Boundary {
    pub segments: Vec<Segment>,
    /// For u and v: the point of the boundary that is at the pole at the lowest and the highest value.
    pub at_poles: [[Option<PointId>; 2]; 2],
}

/// The side of the parameters that a pole is.
#[derive(Clone, Copy, PartialEq)]
struct Pole {
    axis: usize,
    side: usize,
}

impl Boundary {
    /// A point within `near` of the surface is taken to be on it.
    pub fn new(loops: &Loops, surface: &Surface, near: f64, budget: &Budget) -> Result<Self, Flaw> {
        let extents = surface.extents();
        let reach = AT_POLE * size_of(loops.points.iter().copied());
        let pole_at = |id: PointId| {
            let mut sides = (0..4).map(|index| Pole { axis: index / 2, side: index % 2 });
            let is_near = |pole: DVec3| pole.distance(loops.points[id as usize]) <= reach;
            sides.find(|pole| extents[pole.axis].poles[pole.side].is_some_and(is_near))
        };
        let mut locator =
            Locator { surface, extents, near, budget, last: None, known: vec![None; loops.points.len()] };
        let mut boundary = Self { segments: Vec::with_capacity(loops.links.len()), at_poles: [[None; 2]; 2] };
        for &Link { ends, source, is_seam } in &loops.links {
            let (poles, points) = (ends.map(pole_at), ends.map(|id| loops.points[id as usize]));
            // A segment reaches a pole straight from its other end.
            let mut uvs = match poles {
                [None, None] => [locator.locate(ends[0], points[0])?, locator.locate(ends[1], points[1])?],
                [None, Some(_)] => [locator.locate(ends[0], points[0])?; 2],
                [Some(_), None] => [locator.locate(ends[1], points[1])?; 2],
                [Some(from), Some(to)] if from == to => continue,
                [Some(_), Some(_)] => [surface.locate(points[0].midpoint(points[1]), None, near, budget)?; 2],
            };
            for end in 0..2 {
                let Some(Pole { axis, side }) = poles[end] else { continue };
                // Both poles of a horn torus are one point.
                let [low, high] = [extents[axis].low, extents[axis].high];
                let is_horn =
                    extents[axis].poles[1 - side].is_some_and(|pole| pole.distance(points[end]) <= reach);
                let side = if is_horn { usize::from(uvs[end][axis] > low.midpoint(high)) } else { side };
                uvs[end][axis] = [low, high][side];
                boundary.at_poles[axis][side] = Some(ends[end]);
            }
            let ends = [0, 1].map(|end| End { point: ends[end], uv: uvs[end] });
            boundary.segments.push(Segment { ends, source, is_seam });
        }
        Ok(boundary)
    }
}

/// Finds the parameters of points along a loop, each from those of the one before.
struct Locator<'a> {
    surface: &'a Surface,
    extents: [Extent; 2],
    near: f64,
    budget: &'a Budget,
    last: Option<End>,
    known: Vec<Option<DVec2>>,
}

impl Locator<'_> {
    fn locate(&mut self, id: PointId, point: DVec3) -> Result<DVec2, Flaw> {
        if let Some(last) = self.last.filter(|last| last.point == id) {
            return Ok(last.uv);
        }
        let found = self.surface.locate(point, self.last.map(|last| last.uv), self.near, self.budget)?;
        if !found.is_finite() {
            return Err("its surface is degenerate");
        }
        // A point that is met again gets the very same values, unless the surface touches itself there.
        let known = *self.known[id as usize].get_or_insert(found);
        let is_same = (0..2).all(|axis| {
            let extent = &self.extents[axis];
            extent.difference(known[axis], found[axis]).abs() <= 1e-3 * extent.length()
        });
        let uv = if is_same { known } else { found };
        self.last = Some(End { point: id, uv });
        Ok(uv)
    }
}
