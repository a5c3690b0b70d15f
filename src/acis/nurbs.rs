//! The NURBS fits that spline curves and surfaces carry.
//!
//! A loft, a sweep or a blend is defined by a procedure, and saved with a NURBS that fits the result.
//! Only that fit is read.

use std::sync::OnceLock;

use glam::{DVec2, DVec3, DVec4};

use super::{
    budget::Budget,
    error::Flaw,
    records::{Fields, Token},
};
use crate::bspline::Basis;

/// The size of the evaluation buffers, which also bounds the degree.
const HIGHEST_ORDER: usize = 26;
/// Ends or sides this close, as a share of the spline's size, are one.
const COINCIDENT: f64 = 1e-5;
/// About the most samples of a surface that a search for the nearest point starts from.
const MOST_SEEDS: usize = 40_000;
const NO_FIT: Flaw = "a spline has no saved fit";

/// The knots in one direction.
pub(super) struct Knots {
    degree: usize,
    values: Vec<f64>,
    /// The spline ends where it starts, so the parameter wraps around.
    pub is_closed: bool,
}

impl Knots {
    /// Reads pairs of a value and its multiplicity. Each end has one less than is usual elsewhere.
    fn read(fields: &mut Fields, degree: f64, count: f64, budget: &Budget) -> Result<Self, Flaw> {
        const INVALID: Flaw = "a spline's knots are not valid";
        let degree = degree as usize;
        if degree >= HIGHEST_ORDER || degree as u64 > budget.highest_degree {
            return Err("a spline's degree is over `limits.spline_degree`");
        }
        let mut values = Vec::new();
        for _ in 0..count as usize {
            let (value, multiplicity) = (fields.number()?, fields.number()? as usize);
            if multiplicity > degree + 1 || values.len() > fields.remaining() + HIGHEST_ORDER {
                return Err(INVALID);
            }
            values.extend(std::iter::repeat_n(value, multiplicity));
        }
        if degree == 0 || values.len() < 2 * degree || !values.is_sorted() {
            return Err(INVALID);
        }
        values.insert(0, values[0]);
        values.push(values[values.len() - 1]);
        let knots = Self { degree, values, is_closed: false };
        if knots.high() - knots.low() > 1e-30 { Ok(knots) } else { Err(INVALID) }
    }

    fn control_count(&self) -> usize {
        self.values.len() - self.degree - 1
    }

    pub fn low(&self) -> f64 {
        self.values[self.degree]
    }

    pub fn high(&self) -> f64 {
        self.values[self.control_count()]
    }

    /// `low`, the distinct knots between it and `high`, and `high`. A closed range may cross the seam.
    pub fn breaks(&self, low: f64, high: f64) -> Vec<f64> {
        let period = self.high() - self.low();
        let first_shift = if self.is_closed { ((low - self.low()) / period).floor() * period } else { 0.0 };
        let margin = 1e-9 * (high - low);
        let mut breaks = vec![low];
        for shift in [first_shift, first_shift + period].into_iter().take(1 + usize::from(self.is_closed)) {
            let within = &self.values[self.degree..=self.control_count()];
            let start = within.partition_point(|knot| knot + shift <= low);
            for knot in
                within[start..].iter().map(|knot| knot + shift).take_while(|&knot| knot < high - margin)
            {
                if knot > breaks[breaks.len() - 1] + margin {
                    breaks.push(knot);
                }
            }
        }
        breaks.push(high);
        breaks
    }

    /// The parameter within the range that stands for `t`.
    fn confine(&self, t: f64) -> f64 {
        let (low, high) = (self.low(), self.high());
        if self.is_closed && !(low..=high).contains(&t) {
            low + (t - low).rem_euclid(high - low)
        } else {
            t.clamp(low, high)
        }
    }

    fn basis(&self, t: f64) -> Basis<HIGHEST_ORDER> {
        let t = self.confine(t);
        let inner = &self.values[self.degree + 1..self.control_count()];
        let high = self.high();
        let span = self.degree + inner.partition_point(|&knot| knot <= t && knot < high);
        Basis::at(&self.values, self.degree, span, t)
    }
}

/// Homogeneous control points, measured from the first so that distant splines keep their precision.
struct Control {
    origin: DVec3,
    points: Vec<DVec4>,
    size: f64,
}

impl Control {
    fn read(fields: &mut Fields, count: usize, is_rational: bool) -> Result<Self, Flaw> {
        if count > fields.remaining() / 3 {
            return Err("a spline has fewer control points than its knots need");
        }
        let origin = fields.clone().vector()?;
        let (mut points, mut min, mut max) = (Vec::with_capacity(count), DVec3::ZERO, DVec3::ZERO);
        for _ in 0..count {
            let point = fields.vector()? - origin;
            let weight = if is_rational { fields.number()? } else { 1.0 };
            if weight < 1e-18 {
                return Err("a spline has a weight that is not positive");
            }
            (min, max) = (min.min(point), max.max(point));
            points.push(point.extend(1.0) * weight);
        }
        Ok(Self { origin, points, size: min.distance(max) })
    }
}

/// The fields after each `nubs` or `nurbs` of a subtype, and whether that spline is rational.
fn splines(mut fields: Fields<'_>) -> impl Iterator<Item = (Fields<'_>, bool)> {
    std::iter::from_fn(move || {
        let name = fields.find(|token| matches!(token, Token::Word(b"nubs" | b"nurbs")))?;
        Some((fields, name == Token::Word(b"nurbs")))
    })
}

/// A surface has two degrees, where a curve has one and then its closure.
fn is_surface(mut fields: Fields) -> bool {
    fields.optional_number().is_some() && fields.optional_number().is_some()
}

pub(super) struct SplineCurve {
    pub knots: Knots,
    control: Control,
}

impl SplineCurve {
    /// The fit is the subtype's first curve. Later ones lie in the parameters of its surfaces.
    pub fn read(subtype: Fields, budget: &Budget) -> Result<Self, Flaw> {
        let (mut fields, is_rational) =
            splines(subtype).find(|(fields, _)| !is_surface(*fields)).ok_or(NO_FIT)?;
        let degree = fields.number()?;
        let _closure = fields.next();
        let count = fields.number()?;
        let knots = Knots::read(&mut fields, degree, count, budget)?;
        let control = Control::read(&mut fields, knots.control_count(), is_rational)?;
        let mut curve = Self { knots, control };
        let gap = curve.point(curve.knots.low()).distance(curve.point(curve.knots.high()));
        curve.knots.is_closed = gap <= COINCIDENT * curve.size();
        Ok(curve)
    }

    pub fn size(&self) -> f64 {
        self.control.size
    }

    /// The budget's steps for one evaluation.
    pub fn cost(&self) -> usize {
        (self.knots.degree + 1).pow(2).div_ceil(32)
    }

    pub fn point(&self, t: f64) -> DVec3 {
        self.control.origin + self.knots.basis(t).point(&self.control.points)
    }
}

pub(super) struct SplineSurface {
    pub knots: [Knots; 2],
    /// In rows along u.
    control: Control,
    /// For u and v: the point that the side at the lowest and at the highest value collapses to.
    pub poles: [[Option<DVec3>; 2]; 2],
    seeds: OnceLock<Vec<(DVec2, DVec3)>>,
}

/// A point of a surface, with the derivatives along u and v.
pub(super) struct Jet {
    pub point: DVec3,
    pub slopes: [DVec3; 2],
}

impl SplineSurface {
    /// The fit is the subtype's last surface. Earlier ones are those that it was made from.
    pub fn read(subtype: Fields, budget: &Budget) -> Result<Self, Flaw> {
        let (mut fields, is_rational) =
            splines(subtype).filter(|(fields, _)| is_surface(*fields)).last().ok_or(NO_FIT)?;
        let degrees = [fields.number()?, fields.number()?];
        // The closures and singularities that follow are found from the geometry instead.
        while let Some(Token::Word(_) | Token::Text(_) | Token::Choice) = fields.peek() {
            fields.next();
        }
        let counts = [fields.number()?, fields.number()?];
        let along_u = Knots::read(&mut fields, degrees[0], counts[0], budget)?;
        let along_v = Knots::read(&mut fields, degrees[1], counts[1], budget)?;
        let count = along_u.control_count().saturating_mul(along_v.control_count());
        let control = Control::read(&mut fields, count, is_rational)?;
        let mut surface =
            Self { knots: [along_u, along_v], control, poles: [[None; 2]; 2], seeds: OnceLock::new() };
        surface.find_seams_and_poles();
        Ok(surface)
    }

    fn find_seams_and_poles(&mut self) {
        let is_same = |a: DVec3, b: DVec3| a.distance(b) <= COINCIDENT * self.control.size;
        let sides = [0, 1].map(|axis| {
            let (own, other) = (&self.knots[axis], &self.knots[1 - axis]);
            [own.low(), own.high()].map(|end| {
                [0.0, 0.13, 0.37, 0.5, 0.71, 0.89, 1.0].map(|share| {
                    let mut uv = DVec2::splat(other.low() + share * (other.high() - other.low()));
                    uv[axis] = end;
                    self.jet(uv).point
                })
            })
        });
        for (axis, [low, high]) in sides.into_iter().enumerate() {
            self.poles[axis] =
                [low, high].map(|side| side.iter().all(|&point| is_same(point, side[0])).then_some(side[0]));
            self.knots[axis].is_closed =
                self.poles[axis] == [None; 2] && low.into_iter().zip(high).all(|(a, b)| is_same(a, b));
        }
    }

    /// The budget's steps for one evaluation.
    pub fn cost(&self) -> usize {
        (self.knots[0].degree.max(self.knots[1].degree) + 1).pow(2).div_ceil(16)
    }

    pub fn jet(&self, uv: DVec2) -> Jet {
        let (u, v) = (self.knots[0].basis(uv.x), self.knots[1].basis(uv.y));
        let (mut sum, mut along_u, mut along_v) = (DVec4::ZERO, DVec4::ZERO, DVec4::ZERO);
        for row in 0..=self.knots[1].degree {
            let start = (v.first + row) * self.knots[0].control_count() + u.first;
            let (mut value, mut slope) = (DVec4::ZERO, DVec4::ZERO);
            for (column, point) in
                self.control.points[start..=start + self.knots[0].degree].iter().enumerate()
            {
                value += point * u.values[column];
                slope += point * u.slopes[column];
            }
            sum += value * v.values[row];
            along_u += slope * v.values[row];
            along_v += value * v.slopes[row];
        }
        let point = sum.truncate() / sum.w;
        let slopes = [along_u, along_v].map(|slope| (slope.truncate() - point * slope.w) / sum.w);
        Jet { point: self.control.origin + point, slopes }
    }

    /// The parameters of the nearest point. `hint` is those of a neighbour, and decides between sheets
    /// of the surface that touch. A point within `near` needs no further search.
    pub fn locate(
        &self,
        point: DVec3,
        hint: Option<DVec2>,
        near: f64,
        budget: &Budget,
    ) -> Result<DVec2, Flaw> {
        /// The nearest sample may lie on another coil or fold, so several are tried.
        const TRIES: usize = 6;
        let mut best = (DVec2::ZERO, f64::INFINITY);
        if let Some(hint) = hint {
            best = self.descend(point, hint, budget)?;
        }
        if best.1 <= near {
            return Ok(best.0);
        }
        let seeds = self.seeds.get_or_init(|| self.sample());
        budget.spend_steps(seeds.len() / 16)?;
        let mut nearest = [(DVec2::ZERO, f64::INFINITY); TRIES];
        for &(uv, seed) in seeds {
            let distance = seed.distance_squared(point);
            if distance < nearest[TRIES - 1].1 {
                nearest[TRIES - 1] = (uv, distance);
                nearest.sort_by(|a, b| a.1.total_cmp(&b.1));
            }
        }
        for (seed, _) in nearest {
            let found = self.descend(point, seed, budget)?;
            if found.1 < best.1 / 2.0 {
                best = found;
            }
            if best.1 <= near {
                break;
            }
        }
        Ok(best.0)
    }

    /// Points inside each knot span. None is on a side, where a pole would stall a search.
    fn sample(&self) -> Vec<(DVec2, DVec3)> {
        let mut stations = self.knots.each_ref().map(|knots| {
            let breaks = knots.breaks(knots.low(), knots.high());
            let per_span = (12 / breaks.len()).max(2);
            let inside = |span: &[f64]| {
                let (start, step) = (span[0], (span[1] - span[0]) / per_span as f64);
                (0..per_span).map(move |index| start + step * (index as f64 + 0.5))
            };
            breaks.windows(2).flat_map(inside).collect::<Vec<_>>()
        });
        while stations[0].len().saturating_mul(stations[1].len()) > MOST_SEEDS / self.cost() {
            let longer = usize::from(stations[1].len() > stations[0].len());
            stations[longer] = stations[longer].iter().copied().step_by(2).collect();
        }
        let grid = stations[1].iter().flat_map(|&v| stations[0].iter().map(move |&u| DVec2::new(u, v)));
        grid.map(|uv| (uv, self.jet(uv).point)).collect()
    }

    /// Gauss–Newton steps towards a point. Gives the parameters reached, and their distance from it.
    fn descend(&self, target: DVec3, start: DVec2, budget: &Budget) -> Result<(DVec2, f64), Flaw> {
        const MOST_EVALUATIONS: usize = 40;
        let confine = |uv: DVec2| DVec2::new(self.knots[0].confine(uv.x), self.knots[1].confine(uv.y));
        let (mut uv, mut jet) = (confine(start), self.jet(start));
        let (mut step, mut evaluations) = (self.step(uv, &jet, target), 1);
        while evaluations < MOST_EVALUATIONS
            && (jet.slopes[0] * step.x + jet.slopes[1] * step.y).length() > 1e-9 * self.control.size
        {
            let next = self.jet(uv + step);
            evaluations += 1;
            if next.point.distance_squared(target) < jet.point.distance_squared(target) {
                (uv, jet) = (confine(uv + step), next);
                step = self.step(uv, &jet, target);
            } else {
                step /= 4.0;
            }
        }
        budget.spend_steps(evaluations * self.cost())?;
        Ok((uv, jet.point.distance(target)))
    }

    /// A step that would leave the surface follows its side instead.
    fn step(&self, uv: DVec2, jet: &Jet, target: DVec3) -> DVec2 {
        let [du, dv] = jet.slopes;
        let pull = DVec2::new(du.dot(target - jet.point), dv.dot(target - jet.point));
        let (lengths, skew) = (DVec2::new(du.length_squared(), dv.length_squared()), du.dot(dv));
        let determinant = lengths.x * lengths.y - skew * skew;
        let alone = (pull / lengths).map(|step| if step.is_finite() { step } else { 0.0 });
        let free = if determinant > 1e-12 * lengths.x * lengths.y {
            DVec2::new(pull.x * lengths.y - pull.y * skew, pull.y * lengths.x - pull.x * skew) / determinant
        } else {
            alone
        };
        let is_blocked = [0, 1].map(|axis| {
            let (knots, step) = (&self.knots[axis], free[axis]);
            let leaves = (uv[axis] <= knots.low() && step < 0.0) || (uv[axis] >= knots.high() && step > 0.0);
            leaves && !knots.is_closed
        });
        let step = if is_blocked == [false; 2] { free } else { alone };
        // A long step could jump to another turn of a closed or coiled surface.
        let ranges = DVec2::from(self.knots.each_ref().map(|knots| knots.high() - knots.low()));
        let step = step / (4.0 * (step / ranges).abs().max_element()).max(1.0);
        DVec2::from([0, 1].map(|axis| {
            let knots = &self.knots[axis];
            if knots.is_closed { step[axis] } else { knots.confine(uv[axis] + step[axis]) - uv[axis] }
        }))
    }
}
