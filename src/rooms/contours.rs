//! The closed areas that some placed batches bound.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use glam::{DVec2, DVec3};

use super::{
    area::{Area, Region},
    boxes::{Boxes, Budget, around, grown, nearest_on},
    nesting,
    network::{Network, Segment},
    ring::{self, signed_area},
    survey::{Clip, Placed},
};
use crate::{
    DxfError,
    document::Id,
    geometry::{FontChoice, Trace, Tracer, in_range},
    prefab::{Model, SourceId},
};

const USUAL_TOLERANCE_IN_METERS: f64 = 0.002;
const MOST_POINTS: usize = 5_000_000;
/// A face that loose curves close against the areas is a wall if it is at most this many times as thick as those.
const WALL_THICKNESS: f64 = 3.0;

/// The closed areas of some layers.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Contours {
    /// They do not overlap.
    pub areas: Vec<Area>,
    /// The free ends of the curves that close nothing.
    pub gaps: Vec<DVec2>,
    /// The Z at which most of the curves lie.
    pub elevation: f64,
    /// The widest gap that has counted as closed.
    pub tolerance: f64,
    /// Each curve, with its entity in the drawing's own file.
    sources: Vec<(Id, Vec<DVec2>)>,
}

/// The curves that are under the same clips.
#[derive(Default)]
struct Group {
    clip: Option<Arc<Clip>>,
    /// Their numbers among the sources.
    paths: Vec<usize>,
    patches: Vec<[DVec2; 3]>,
}

impl Contours {
    pub(crate) fn of(model: &Model, placed: &[Placed], tolerance: Option<f64>) -> Result<Self, DxfError> {
        let _span = tracing::info_span!("dxf_contours").entered();
        if !model.inputs.sources.main().has_all_tags() {
            return Err(DxfError::TagsDropped);
        }
        let mut contours = Self::default();
        let groups = contours.trace(model, placed)?;
        let [min, max] = around(contours.sources.iter().flat_map(|(_, path)| path));
        let usual = || contours.usual_tolerance(model, min.distance(max));
        let least = 1e-12 * min.abs().max(max.abs()).max_element().min(1e18);
        contours.tolerance =
            tolerance.filter(|own| own.is_finite()).unwrap_or_else(usual).max(least).max(1e-15);
        let budget = Budget::default();
        for group in &groups {
            let areas = contours.areas_of(group, &budget)?;
            let clips = group.clip.iter().flat_map(|clip| clip.chain());
            contours.areas.extend(clips.fold(areas, clipped));
        }
        if groups.len() > 1 {
            nesting::check_crossings(
                contours.areas.iter().flat_map(Area::rings).map(Vec::as_slice),
                &budget,
            )?;
            contours.areas = Region::of(&contours.areas).with(&Region::default());
        }
        Ok(contours)
    }

    fn trace(&mut self, model: &Model, placed: &[Placed]) -> Result<Vec<Group>, DxfError> {
        let (sources, fonts) = (&model.inputs.sources, FontChoice::default());
        let mut tracers = HashMap::default();
        let (mut groups, mut numbers) = (Vec::<Group>::new(), HashMap::default());
        let (mut heights, mut points) = (Vec::new(), 0);
        for Placed { batch, place, .. } in placed {
            let source = batch.region().source;
            let tracer = tracers
                .entry(source)
                .or_insert_with(|| Tracer::new(&sources[source].document, &model.inputs.settings, &fonts));
            let number = *numbers.entry(place.clip.as_ref().map(Arc::as_ptr)).or_insert_with(|| {
                groups.push(Group { clip: place.clip.clone(), ..Group::default() });
                groups.len() - 1
            });
            let group = &mut groups[number];
            for span in &batch.spans {
                let entity = place.own_insert.filter(|_| source != SourceId::MAIN).unwrap_or(span.record);
                tracer.trace(sources.record(source, span.record), |trace| {
                    let corners = match &trace {
                        Trace::Path(path) => path,
                        Trace::Patch(corners) => &corners[..],
                    };
                    let placed: Vec<DVec3> =
                        corners.iter().map(|&corner| place.to_top.transform_point3(corner)).collect();
                    let is_kept = |clip: &Clip| clip.is_between_planes(placed[0]);
                    points += placed.len();
                    if placed.len() < 2
                        || !placed.iter().all(|&point| in_range(point))
                        || !place.clip.iter().flat_map(|clip| clip.chain()).all(is_kept)
                    {
                        return;
                    }
                    let path: Vec<_> = placed.iter().map(|point| point.truncate()).collect();
                    match trace {
                        Trace::Path(_) => group.paths.push(self.sources.len()),
                        Trace::Patch(_) => group.patches.push([path[0], path[1], path[2]]),
                    }
                    heights.push(placed[0].z);
                    self.sources.push((entity, path));
                });
                if points > MOST_POINTS {
                    return Err(DxfError::Contours(format!(
                        "its curves have more than {MOST_POINTS} points"
                    )));
                }
            }
        }
        self.elevation = median(heights);
        Ok(groups)
    }

    /// Many files name the wrong unit, so the curves have a say too.
    fn usual_tolerance(&self, model: &Model, extent: f64) -> f64 {
        let meters = model.inputs.sources.main().header().meters_per_unit();
        let lengths =
            self.sources.iter().map(|(_, path)| path.windows(2).map(|ends| ends[0].distance(ends[1])).sum());
        let length = median(lengths.collect());
        meters
            .map_or(1e-4 * extent, |meters| USUAL_TOLERANCE_IN_METERS / meters)
            .clamp(length / 5000.0, length / 50.0)
    }

    fn areas_of(&mut self, group: &Group, budget: &Budget) -> Result<Vec<Area>, DxfError> {
        let tolerance = self.tolerance;
        let (mut rings, mut segments) = (Vec::new(), Vec::new());
        for &curve in &group.paths {
            match &self.sources[curve].1[..] {
                [ring @ .., last] if ring.len() > 2 && ring[0].distance(*last) <= tolerance => {
                    rings.push(ring.to_vec())
                }
                path => {
                    segments.extend(path.windows(2).map(|ends| Segment { ends: [ends[0], ends[1]], curve }))
                }
            }
        }
        let network = capped(segments, tolerance, budget)?;
        rings.extend(network.rings());
        nesting::check_crossings(
            rings.iter().map(Vec::as_slice).chain(group.patches.iter().map(|own| &own[..])),
            budget,
        )?;
        let areas = nesting::areas(rings, tolerance, budget)?;

        let mut more = Region::default();
        group.patches.iter().for_each(|patch| more.add(patch));
        let areas = if more.is_empty() { areas } else { Region::of(&areas).with(&more) };
        self.with_abutting_walls(areas, &network, budget)
    }

    /// Adds what the loose curves close by ending on the areas, and notes the gaps.
    fn with_abutting_walls(
        &mut self,
        areas: Vec<Area>,
        first: &Network,
        budget: &Budget,
    ) -> Result<Vec<Area>, DxfError> {
        let loose = first.loose_segments();
        if loose.is_empty() {
            return Ok(areas);
        }
        let rims = areas.iter().flat_map(Area::sides).map(|ends| Segment { ends, curve: NO_CURVE });
        let network = Network::new(&rims.chain(loose).collect::<Vec<_>>(), self.tolerance, budget)?;
        let widest = WALL_THICKNESS * Area::thickness(&areas);
        let mut walls = Region::default();
        for face in network
            .faces()
            .iter()
            .filter(|face| signed_area(&face.ring) > 0.0 && ring::thickness(&face.ring) <= widest)
        {
            if network.curves_of(face).any(|curve| curve != NO_CURVE) {
                walls.add(&face.ring);
            }
        }
        // The free end of a curve that closes something only overshoots.
        let used: HashSet<_> = first.used_curves().union(&network.used_curves()).copied().collect();
        self.gaps.extend(
            network.free_ends().iter().filter(|end| !used.contains(&end.curve)).map(|end| end.ends[1]),
        );
        Ok(if walls.is_empty() { areas } else { Region::of(&areas).with(&walls) })
    }

    /// Gives the entity that a side of an area comes from, or else one near it.
    #[cfg(feature = "bevy")]
    pub(crate) fn source_finder(&self) -> impl Fn([DVec2; 2]) -> Option<Id> + Sync {
        let sides = self
            .sources
            .iter()
            .flat_map(|(entity, path)| path.windows(2).map(|ends| (*entity, [ends[0], ends[1]])));
        let sides: Vec<_> = sides.collect();
        let (boxes, reach) = (Boxes::of_segments(sides.iter().map(|(_, side)| *side)), 2.0 * self.tolerance);
        move |[start, end]| {
            let nearest = |point: DVec2| {
                let distance = |&number: &usize| nearest_on(sides[number].1, point).1;
                boxes
                    .touching(grown([point; 2], reach))
                    .into_iter()
                    .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            };
            sides
                .get([start.midpoint(end), start, end].into_iter().find_map(nearest).unwrap_or(0))
                .map(|(entity, _)| *entity)
        }
    }
}

const NO_CURVE: usize = usize::MAX;

fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

/// Walls of two lines are often left open at their doors. Ends that lie side by side like that are joined.
fn capped(mut segments: Vec<Segment>, tolerance: f64, budget: &Budget) -> Result<Network, DxfError> {
    /// With the usual tolerance, half a metre.
    const THICKEST: f64 = 250.0;
    let network = Network::new(&segments, tolerance, budget)?;
    let ends = network.free_ends();
    let boxes = Boxes::new(ends.iter().map(|end| [end.ends[1]; 2]).collect());
    let direction = |end: &Segment| (end.ends[1] - end.ends[0]).normalize_or_zero();
    let mut partners = Vec::new();
    for end in &ends {
        let near = boxes.touching(grown([end.ends[1]; 2], THICKEST * tolerance));
        budget.spend(near.len())?;
        let offset = |other: usize| ends[other].ends[1] - end.ends[1];
        let is_beside = |&other: &usize| {
            direction(&ends[other]).dot(direction(end)) > 0.99
                && offset(other).dot(direction(end)).abs() < 0.2 * offset(other).length()
        };
        partners.push(
            near.into_iter()
                .filter(is_beside)
                .min_by(|&a, &b| offset(a).length().total_cmp(&offset(b).length())),
        );
    }
    let pairs = partners.iter().enumerate().filter_map(|(one, &other)| {
        Some((one, other.filter(|&other| one < other && partners[other] == Some(one))?))
    });
    let count = segments.len();
    segments.extend(pairs.map(|(one, other)| Segment {
        ends: [ends[one].ends[1], ends[other].ends[1]],
        curve: ends[one].curve,
    }));
    if segments.len() == count { Ok(network) } else { Network::new(&segments, tolerance, budget) }
}

fn clipped(areas: Vec<Area>, clip: &Clip) -> Vec<Area> {
    let to_top = clip.to_clip().inverse();
    let outline: Vec<_> =
        clip.filter.outline().iter().map(|corner| to_top.transform_point3(corner.extend(0.0))).collect();
    if outline.is_empty() || !outline.iter().all(|&corner| in_range(corner)) {
        return areas;
    }
    let mut boundary = Region::default();
    boundary.add(&outline.iter().map(|corner| corner.truncate()).collect::<Vec<_>>());
    if clip.filter.inverted {
        Region::of(&areas).without(&boundary)
    } else {
        Region::of(&areas).within(&boundary)
    }
}
