//! The curves that edges lie on.

use std::{f64::consts::TAU, sync::Arc};

use glam::DVec3;

use super::{
    budget::Budget,
    error::Flaw,
    nurbs::SplineCurve,
    records::{Fields, Record},
};

/// The spline curves that have been read, by their subtype's id.
pub(super) type CurveCache = foldhash::HashMap<usize, Result<Arc<SplineCurve>, Flaw>>;

#[derive(Clone)]
pub(super) enum Curve {
    /// From `start` at 0 to `end` at 1.
    Straight {
        start: DVec3,
        end: DVec3,
    },
    /// `center + major·cos t + minor·sin t`.
    Ellipse {
        center: DVec3,
        major: DVec3,
        minor: DVec3,
    },
    Helix(Helix),
    Spline(Arc<SplineCurve>),
}

#[derive(Clone)]
pub(super) struct Helix {
    root: DVec3,
    major: DVec3,
    minor: DVec3,
    /// The rise in one turn.
    pitch: DVec3,
    /// The growth of the radius in one turn, as a share of it.
    taper: f64,
    /// The angle at which it is level with the root.
    level_at: f64,
}

/// The part of a curve that an edge runs along.
#[derive(Clone)]
pub(super) struct Stretch {
    pub curve: Curve,
    /// The parameters at the edge's start and end. They descend if it runs against the curve.
    pub range: [f64; 2],
}

/// What an edge says about its curve.
#[derive(Clone, Copy)]
pub(super) struct Trim {
    pub ends: [DVec3; 2],
    /// Early versions have none. A reversed edge has their negatives.
    pub parameters: Option<[f64; 2]>,
    pub is_reversed: bool,
}

impl Stretch {
    pub fn straight([start, end]: [DVec3; 2]) -> Self {
        Self { curve: Curve::Straight { start, end }, range: [0.0, 1.0] }
    }

    pub fn read(record: Record, trim: Trim, cache: &mut CurveCache, budget: &Budget) -> Result<Self, Flaw> {
        let (mut fields, mut is_reversed) = (record.fields(), trim.is_reversed);
        let mut curve = match record.name {
            b"straight" | b"degenerate" | b"degenerate_curve" => return Ok(Self::straight(trim.ends)),
            b"ellipse" => {
                let (center, normal, major) = (fields.vector()?, fields.direction()?, fields.vector()?);
                Curve::Ellipse { center, major, minor: normal.cross(major) * fields.number()? }
            }
            b"intcurve" => {
                is_reversed ^= fields.is_reversed();
                let subtype = fields.subtype()?;
                if subtype.name == b"helix_int_cur" {
                    Curve::Helix(Helix::read(subtype.fields)?)
                } else {
                    let read = || SplineCurve::read(subtype.fields, budget).map(Arc::new);
                    Curve::Spline(cache.entry(subtype.id).or_insert_with(read).clone()?)
                }
            }
            _ => return Err("its curve is of an unknown type"),
        };
        let direction = if is_reversed { -1.0 } else { 1.0 };
        let range = match trim.parameters.filter(|[start, end]| start <= end) {
            Some(parameters) => parameters.map(|t| t * direction),
            None => curve.range_between(trim.ends, direction, budget)?,
        };
        if let Curve::Helix(helix) = &mut curve {
            helix.choose_level(range[0], trim.ends[0]);
        }
        let stretch = Self { curve, range };
        stretch.check(trim.ends).map(|()| stretch)
    }

    /// A tolerant edge misses its vertices a little. A curve that misses them by far is not the edge's.
    fn check(&self, ends: [DVec3; 2]) -> Result<(), Flaw> {
        let (size, longest) = match &self.curve {
            Curve::Straight { .. } => return Ok(()),
            Curve::Ellipse { major, minor, .. } => (major.length().max(minor.length()), TAU),
            Curve::Helix(helix) => (helix.major.length(), f64::INFINITY),
            Curve::Spline(spline) => (spline.size(), spline.knots.high() - spline.knots.low()),
        };
        let meets = |end: usize| self.curve.point(self.range[end]).distance(ends[end]) <= size / 2.0;
        if meets(0) && meets(1) && (self.range[1] - self.range[0]).abs() <= 1.5 * longest {
            Ok(())
        } else {
            Err("its curve does not meet its vertices")
        }
    }
}

impl Curve {
    pub fn point(&self, t: f64) -> DVec3 {
        match self {
            Self::Straight { start, end } => start + (end - start) * t,
            Self::Ellipse { center, major, minor } => center + major * t.cos() + minor * t.sin(),
            Self::Helix(helix) => helix.point(t),
            Self::Spline(spline) => spline.point(t),
        }
    }

    /// The parameters of two points, the second after the first in the given direction.
    fn range_between(&self, ends: [DVec3; 2], direction: f64, budget: &Budget) -> Result<[f64; 2], Flaw> {
        let ([start, end], period) = match self {
            Self::Straight { .. } => return Ok([0.0, 1.0]),
            Self::Helix(_) => return Err("its helix has no parameters"),
            Self::Ellipse { center, major, minor } => {
                let along = |axis: &DVec3, point: DVec3| axis.dot(point - center) / axis.length_squared();
                (ends.map(|point| along(minor, point).atan2(along(major, point))), Some(TAU))
            }
            Self::Spline(spline) => {
                let knots = &spline.knots;
                let parameters = [nearest(spline, ends[0], budget)?, nearest(spline, ends[1], budget)?];
                (parameters, knots.is_closed.then(|| knots.high() - knots.low()))
            }
        };
        let Some(period) = period else { return Ok([start, end]) };
        let sweep = ((end - start) * direction).rem_euclid(period);
        Ok([start, start + direction * if sweep > 1e-10 * period { sweep } else { period }])
    }
}

/// The parameter of the point of a spline that is nearest to another.
fn nearest(spline: &SplineCurve, target: DVec3, budget: &Budget) -> Result<f64, Flaw> {
    const SAMPLES: usize = 8;
    const ZOOMS: usize = 16;
    let knots = &spline.knots;
    let breaks = knots.breaks(knots.low(), knots.high());
    budget.spend_steps((breaks.len() + ZOOMS) * SAMPLES * spline.cost())?;
    // The best of a range's samples, with its distance and the step between samples.
    let best_in = |low: f64, high: f64| {
        let step = (high - low) / SAMPLES as f64;
        let samples = (0..=SAMPLES).map(|index| low + step * index as f64);
        samples.map(move |t| (spline.point(t).distance(target), t, step)).min_by(|a, b| a.0.total_cmp(&b.0))
    };
    let spans = breaks.windows(2).filter_map(|span| best_in(span[0], span[1]));
    let mut best = spans.min_by(|a, b| a.0.total_cmp(&b.0));
    for _ in 0..ZOOMS {
        best = best.and_then(|(_, t, step)| best_in(t - step, t + step));
    }
    let t = best.map_or(knots.low(), |(_, t, _)| t);
    Ok(if knots.is_closed { t } else { t.clamp(knots.low(), knots.high()) })
}

impl Helix {
    fn read(mut fields: Fields) -> Result<Self, Flaw> {
        let _release = fields.optional_number();
        let (first_angle, _last_angle) = (fields.bound(), fields.bound());
        Ok(Self {
            root: fields.vector()?,
            major: fields.vector()?,
            minor: fields.vector()?,
            pitch: fields.vector()?,
            taper: fields.number()?,
            level_at: first_angle.unwrap_or(0.0),
        })
    }

    /// The rise counts either from the helix's first angle or from 0. A known point tells which.
    fn choose_level(&mut self, t: f64, point: DVec3) {
        let from_zero = Self { level_at: 0.0, ..self.clone() };
        if from_zero.point(t).distance(point) < self.point(t).distance(point) {
            *self = from_zero;
        }
    }

    fn point(&self, t: f64) -> DVec3 {
        let turns = (t - self.level_at) / TAU;
        self.root
            + (self.major * t.cos() + self.minor * t.sin()) * (1.0 + self.taper * turns)
            + self.pitch * turns
    }
}
