//! The plane in which a face is triangulated.
//!
//! It stretches the surface's parameters so that one unit is as long a step as the tolerance allows. A
//! Delaunay triangulation there has short sides where the surface bends, and long ones where it is straight.

use glam::{DVec2, DVec3};

use super::{
    fineness::{Fineness, whole_steps},
    polyline::turn,
    window::{Range, Window},
};
use crate::acis::{budget::Budget, error::Flaw, nurbs::SplineSurface, surface::Surface};

/// Maps a window to the rectangle from the origin to [`Self::size`].
pub(super) struct Chart {
    scales: [Scale; 2],
}

/// A rising, piecewise linear function from a parameter to a coordinate of the chart.
struct Scale {
    parameters: Vec<f64>,
    coordinates: Vec<f64>,
}

impl Chart {
    /// The chart of a plane keeps its proportions, and is at most one unit across.
    pub fn new(
        surface: &Surface,
        window: &Window,
        fineness: Fineness,
        budget: &Budget,
    ) -> Result<Self, Flaw> {
        let [u, v] = window.ranges;
        let arc = |range: Range, radius: f64| fineness.arc_steps(radius, range.high - range.low) as f64;
        let scales = match surface {
            Surface::Plane(_) => {
                let longer = (u.high - u.low).max(v.high - v.low);
                [u, v].map(|range| Scale::even(range, ((range.high - range.low) / longer).max(1e-12)))
            }
            Surface::Cone(cone) => [
                Scale::even(u, arc(u, cone.radius_at(v.low).max(cone.radius_at(v.high)))),
                Scale::even(v, 1.0),
            ],
            Surface::Torus(torus) => {
                let is_widest_within =
                    (v.low / std::f64::consts::TAU).ceil() * std::f64::consts::TAU <= v.high;
                let cosine = if is_widest_within { 1.0 } else { v.low.cos().max(v.high.cos()) };
                let radius = (torus.major + torus.minor * cosine).abs();
                [Scale::even(u, arc(u, radius)), Scale::even(v, arc(v, torus.minor))]
            }
            Surface::Spline(spline) => [
                Scale::measured(spline, window, 0, fineness, budget)?,
                Scale::measured(spline, window, 1, fineness, budget)?,
            ],
        };
        Ok(Self { scales })
    }

    pub fn size(&self) -> DVec2 {
        DVec2::from(self.scales.each_ref().map(|scale| scale.coordinates[scale.coordinates.len() - 1]))
    }

    pub fn place(&self, uv: DVec2) -> DVec2 {
        DVec2::from(
            [0, 1].map(|axis| {
                interpolate(&self.scales[axis].parameters, &self.scales[axis].coordinates, uv[axis])
            }),
        )
    }

    pub fn parameters(&self, at: DVec2) -> DVec2 {
        DVec2::from(
            [0, 1].map(|axis| {
                interpolate(&self.scales[axis].coordinates, &self.scales[axis].parameters, at[axis])
            }),
        )
    }
}

/// Exact at both ends, so that what is on a side of the window is on that of the chart.
fn interpolate(inputs: &[f64], outputs: &[f64], input: f64) -> f64 {
    match inputs.partition_point(|&known| known <= input) {
        0 => outputs[0],
        next if next == inputs.len() => outputs[next - 1],
        next => {
            let share = (input - inputs[next - 1]) / (inputs[next] - inputs[next - 1]);
            outputs[next - 1] + (outputs[next] - outputs[next - 1]) * share
        }
    }
}

impl Scale {
    fn even(range: Range, length: f64) -> Self {
        Self { parameters: vec![range.low, range.high], coordinates: vec![0.0, length] }
    }

    /// Walks along several lines of a spline, and gives each stretch the steps that the most bent needs.
    fn measured(
        spline: &SplineSurface,
        window: &Window,
        axis: usize,
        fineness: Fineness,
        budget: &Budget,
    ) -> Result<Self, Flaw> {
        const LINES: [f64; 5] = [0.0, 0.22, 0.5, 0.78, 1.0];
        let range = window.ranges[axis];
        let breaks = spline.knots[axis].breaks(range.low, range.high);
        let per_span = (16 / (breaks.len() - 1)).max(3);
        budget.spend_steps(breaks.len() * per_span * LINES.len() * spline.cost())?;
        let divide = |span: &[f64]| {
            let (start, step) = (span[0], (span[1] - span[0]) / per_span as f64);
            (0..per_span).map(move |index| start + step * index as f64)
        };
        let parameters: Vec<_> = breaks.windows(2).flat_map(divide).chain([range.high]).collect();

        // A straight surface still needs a chart of some width.
        let least = |stretch: &[f64]| (0.1 * (stretch[1] - stretch[0]) / (range.high - range.low)).max(1e-12);
        let mut needs: Vec<_> = parameters.windows(2).map(least).collect();
        for line in LINES {
            let mut uv = window.at(DVec2::splat(line));
            let point_at = |&parameter: &f64| {
                uv[axis] = parameter;
                spline.jet(uv).point
            };
            let points: Vec<_> = parameters.iter().map(point_at).collect();
            raise_needs(&points, fineness, &mut needs);
        }
        let total: f64 = needs.iter().sum();
        if !total.is_finite() {
            return Err("its surface is degenerate");
        }
        let (steps, mut sum) = (whole_steps(total) as f64, 0.0);
        let mut coordinates = vec![0.0];
        for need in &needs[..needs.len() - 1] {
            sum += need;
            coordinates.push(sum / total * steps);
        }
        coordinates.push(steps);
        Ok(Self { parameters, coordinates })
    }
}

/// Raises the number of steps for each stretch between points to what the line through them needs.
fn raise_needs(points: &[DVec3], fineness: Fineness, needs: &mut [f64]) {
    let chords: Vec<_> = points.windows(2).map(|ends| ends[1] - ends[0]).collect();
    let total: f64 = chords.iter().map(|chord| chord.length()).sum();
    // A line at a pole has no direction but that of its rounding errors.
    if total <= fineness.sag() / 10.0 {
        return;
    }
    let turns: Vec<_> = chords.windows(2).map(|pair| turn(pair[0], pair[1])).collect();
    for (index, (need, chord)) in needs.iter_mut().zip(&chords).enumerate() {
        let angle = turns[index.saturating_sub(1)].midpoint(turns[index.min(turns.len() - 1)]);
        *need = need.max(fineness.steps(chord.length(), angle)).max(0.8 * chord.length() / total);
    }
}
