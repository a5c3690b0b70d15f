//! Lines of equal u or v across a curved face. Without them a sphere would have no wireframe.

use glam::{DVec2, DVec3};

use super::{chart::Chart, window::Window};
use crate::acis::surface::Surface;

/// How many there are to a full turn, or across a whole spline.
const LINES: f64 = 4.0;

pub(super) struct Isolines {
    /// The axis and the coordinate of each, in the chart.
    levels: Vec<(usize, f64)>,
}

impl Isolines {
    pub fn new(surface: &Surface, window: &Window, chart: &Chart) -> Self {
        let mut levels = Vec::new();
        for (axis, extent) in surface.extents().into_iter().enumerate() {
            let (range, spacing) = (window.ranges[axis], extent.length() / LINES);
            if !spacing.is_finite() {
                continue;
            }
            // A line just past a row of vertices, or past a cut, is in exactly one row of triangles.
            let origin = extent.low + 1e-6 * spacing;
            let first = origin + ((range.low - origin) / spacing).ceil() * spacing;
            let values = (0..LINES as usize).map(|line| first + spacing * line as f64);
            let within = values.filter(|&value| value < range.high);
            levels.extend(within.map(|value| (axis, chart.place(DVec2::splat(value))[axis])));
        }
        Self { levels }
    }

    /// Adds the segments that cross a triangle, given its corners in the chart and in space.
    pub fn trace(&self, at: [DVec2; 3], points: [DVec3; 3], segments: &mut Vec<[DVec3; 2]>) {
        for &(axis, level) in &self.levels {
            let heights = at.map(|corner| corner[axis] - level);
            let sides = [(0, 1), (1, 2), (2, 0)].into_iter();
            let mut crossings = sides
                .filter(|&(a, b)| (heights[a] < 0.0) != (heights[b] < 0.0))
                .map(|(a, b)| points[a].lerp(points[b], heights[a] / (heights[a] - heights[b])));
            if let (Some(start), Some(end)) = (crossings.next(), crossings.next())
                && start.distance_squared(end) > 1e-8 * points[0].distance_squared(points[1])
            {
                segments.push([start, end]);
            }
        }
    }
}
