//! What the clicked points measure.

use bevy::math::DVec3;

use super::Tool;
use crate::panels::Units;

/// Each row has a name and a value.
pub fn reading(tool: Tool, points: &[DVec3], units: Units) -> Vec<(&'static str, String)> {
    match (tool, points) {
        (Tool::Distance, &[start, end]) => {
            let step = end - start;
            let lengths = [("Distance", step.length()), ("X", step.x), ("Y", step.y), ("Z", step.z)];
            lengths.map(|(name, length)| (name, units.length(length))).into()
        }
        (Tool::Angle, &[first, corner, second]) => {
            let (from, to) = (first - corner, second - corner);
            vec![("Angle", format!("{:.3}°", from.cross(to).length().atan2(from.dot(to)).to_degrees()))]
        }
        (Tool::Path, &[first, .., last]) => {
            let length = points.windows(2).map(|ends| ends[0].distance(ends[1])).sum();
            let normal: DVec3 = points.windows(2).map(|ends| (ends[0] - first).cross(ends[1] - first)).sum();
            let mut rows = vec![("Length", units.length(length))];
            if points.len() > 2 {
                rows.push(("Perimeter", units.length(length + last.distance(first))));
                rows.push(("Area", units.area(normal.length() / 2.0)));
            }
            rows
        }
        _ => Vec::new(),
    }
}
