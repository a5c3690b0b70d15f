//! Flattens a spline, from its control points or its fit points.

use glam::DVec3;

use super::{Canvas, DrawError, Drawn, path::Path};
use crate::{bspline::Basis, document::entities::KnotSpacing};

/// The evaluation buffer's size, which also bounds `limits.spline_degree`.
const HIGHEST_DEGREE: usize = 63;

#[derive(Default)]
pub(super) struct Nurbs {
    pub degree: i64,
    pub knots: Vec<f64>,
    pub control: Vec<DVec3>,
    pub weights: Vec<f64>,
    pub fit: Vec<DVec3>,
    pub tangents: [Option<DVec3>; 2],
    pub spacing: KnotSpacing,
    pub closed: bool,
}

impl Nurbs {
    pub fn flatten(mut self, path: &mut Path, canvas: &mut Canvas) -> Drawn {
        let points = if self.control.len() > 1 { &self.control } else { &self.fit };
        if points.len() < 2 {
            return Err(DrawError::invalid("a spline needs two control points or two fit points"));
        }
        let (min, max) =
            points.iter().fold((DVec3::MAX, DVec3::MIN), |(min, max), &p| (min.min(p), max.max(p)));
        // Control points can lie well outside the curve.
        let tolerance = path.tolerance.for_size(min.distance(max)) / 2.0;
        if self.control.len() < 2 {
            self.through_fit_points(path, tolerance);
            return Ok(());
        }
        let limit = canvas.context.settings.limits.spline_degree.min(HIGHEST_DEGREE as u64);
        if self.degree > limit as i64 {
            let error = DrawError::limit(format_args!("degree {}", self.degree), "spline_degree", limit);
            canvas.note(error.kind, format!("{error}; its control polygon is drawn"));
            self.control.iter().for_each(|&point| path.join(point));
            return Ok(());
        }
        let degree = (self.degree.max(1) as usize).min(self.control.len() - 1);
        self.complete_knots(degree, canvas);
        // Working near zero keeps the precision of a curve that lies far from the origin.
        let origin = self.control[0];
        let is_rational =
            self.weights.len() >= self.control.len() && self.weights.iter().all(|&weight| weight > 0.0);
        let weight = |index| if is_rational { self.weights[index] } else { 1.0 };
        let control: Vec<_> =
            self.control.iter().enumerate().map(|(i, &p)| (p - origin).extend(1.0) * weight(i)).collect();
        // Nearly all are cubic, and clearing the large buffer would cost those more than their sums.
        let point = |span, t| match degree {
            ..=3 => origin + Basis::<4>::at(&self.knots, degree, span, t).point(&control),
            _ => origin + Basis::<{ HIGHEST_DEGREE + 1 }>::at(&self.knots, degree, span, t).point(&control),
        };
        let mut previous = None;
        for span in (degree..control.len()).filter(|&span| self.knots[span] < self.knots[span + 1]) {
            let start = self.knots[span];
            // Spans meet unless their knot is repeated more often than the degree, but each rounds their joint its own way.
            let neighbor = previous.replace(span).filter(|previous| span - previous <= degree);
            let at = |t| point(neighbor.filter(|_| t == start).unwrap_or(span), t);
            path.curve(&at, start, self.knots[span + 1], tolerance);
        }
        Ok(())
    }

    /// Makes the knots and the control points agree, for writers that leave some of either out.
    fn complete_knots(&mut self, degree: usize, canvas: &mut Canvas) {
        let count = self.control.len();
        if self.knots.is_sorted() && self.knots.iter().all(|knot| knot.is_finite()) {
            if self.closed && self.knots.len() == count + 1 {
                // One period of a periodic spline.
                let period = self.knots[count] - self.knots[0];
                let before = self.knots[count - degree..count].iter().map(|knot| knot - period);
                let after = self.knots[1..=degree].iter().map(|knot| knot + period);
                self.knots = before.chain(self.knots.iter().copied()).chain(after).collect();
            } else if self.knots.len() == count + degree - 1 {
                self.knots.insert(0, self.knots[0]);
                self.knots.extend_from_within(self.knots.len() - 1..);
            }
            if self.closed && self.knots.len() == count + 2 * degree + 1 {
                self.control.extend_from_within(..degree);
                self.weights.extend_from_within(..degree.min(self.weights.len()));
            }
            let count = self.control.len();
            if self.knots.len() == count + degree + 1 && self.knots[degree] < self.knots[count] {
                return;
            }
        }
        if !self.knots.is_empty() {
            let message = "its knots do not fit its control points; uniform ones are used".into();
            canvas.note(crate::WarningKind::InvalidGeometry, message);
        }
        let count = self.control.len();
        self.knots = (0..=count + degree).map(|index| index.clamp(degree, count) as f64).collect();
    }

    /// The cubic spline through the fit points.
    fn through_fit_points(mut self, path: &mut Path, tolerance: f64) {
        /// The pull of an end condition fades by more than half with each point.
        const OVERLAP: usize = 24;
        self.fit.dedup();
        let mut points = self.fit;
        if self.closed && points.first() == points.last() {
            points.pop();
        }
        let mut spans = 0..points.len().saturating_sub(1);
        if self.closed && points.len() > 2 {
            let count = points.len();
            spans = OVERLAP..OVERLAP + count;
            points = (0..=count + 2 * OVERLAP).map(|i| points[(i + (count - 1) * OVERLAP) % count]).collect();
            self.tangents = [None; 2];
        }
        if spans.is_empty() {
            return;
        }
        let slopes = slopes(&points, self.tangents, self.spacing);
        for span in spans {
            let (a, d) = (points[span], points[span + 1]);
            let [b, c] = [slopes[span], slopes[span + 1]].map(|slope| slope * step(d - a, self.spacing));
            let at =
                |t: f64| a + (d - a) * (t * t * (3.0 - 2.0 * t)) + (b * (1.0 - t) - c * t) * (t * (1.0 - t));
            path.curve(&at, 0.0, 1.0, tolerance);
        }
    }
}

/// How far the parameter runs along a chord.
fn step(chord: DVec3, spacing: KnotSpacing) -> f64 {
    match spacing {
        KnotSpacing::Chord => chord.length(),
        KnotSpacing::SquareRoot => chord.length().sqrt(),
        KnotSpacing::Uniform => 1.0,
    }
}

/// The derivative at each point for a continuous curvature, which is zero at an end with no tangent.
fn slopes(points: &[DVec3], tangents: [Option<DVec3>; 2], spacing: KnotSpacing) -> Vec<DVec3> {
    let last = points.len() - 1;
    // The mean slope of a span, and its step.
    let chord = |span: usize| {
        let chord = points[span + 1] - points[span];
        let step = step(chord, spacing);
        (chord / step, step)
    };
    // Forward elimination of the tridiagonal system.
    let mut rows: Vec<(f64, DVec3)> = Vec::with_capacity(points.len());
    for index in 0..=last {
        let (below, diagonal, above, right) = match (index, tangents) {
            (0, [Some(tangent), _]) => (0.0, 1.0, 0.0, tangent),
            (0, _) => (0.0, 2.0, 1.0, 3.0 * chord(0).0),
            (_, [_, Some(tangent)]) if index == last => (0.0, 1.0, 0.0, tangent),
            _ if index == last => (1.0, 2.0, 0.0, 3.0 * chord(last - 1).0),
            _ => {
                let ((before, a), (after, b)) = (chord(index - 1), chord(index));
                (b, 2.0 * (a + b), a, 3.0 * (before * b + after * a))
            }
        };
        let (previous_above, previous_right) = rows.last().copied().unwrap_or_default();
        let pivot = diagonal - below * previous_above;
        rows.push((above / pivot, (right - below * previous_right) / pivot));
    }
    for index in (0..last).rev() {
        rows[index].1 = rows[index].1 - rows[index].0 * rows[index + 1].1;
    }
    rows.into_iter().map(|(_, slope)| slope).collect()
}
