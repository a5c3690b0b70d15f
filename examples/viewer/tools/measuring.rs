//! What the clicked points measure, and the measurements that stay on the drawing.

use bevy::{math::DVec3, prelude::*};
use bevy_dxf::prelude::*;

use super::{
    Points, Tool,
    overlay::{INK, Overlay},
    points,
};
use crate::{drawing::Opened, panels::Units};

/// Those that are finished, until they are cleared or another file is opened.
#[derive(Resource, Default)]
pub struct Measurements(pub Vec<Measurement>);

#[derive(PartialEq)]
pub struct Measurement {
    space: DxfLabel,
    tool: Tool,
    points: Vec<DVec3>,
}

pub fn plugin(app: &mut App) {
    app.init_resource::<Measurements>()
        .add_systems(Update, keep_finished.after(points::take))
        .add_observer(|_: On<Opened>, mut measurements: ResMut<Measurements>| measurements.0.clear());
}

fn keep_finished(
    points: Res<Points>,
    tool: Res<Tool>,
    space: Single<&DxfLabel>,
    mut measurements: ResMut<Measurements>,
) {
    if points.is_finished && tool.measures() && points.clicked.len() > 1 {
        let finished = Measurement { space: space.clone(), tool: *tool, points: points.clicked.clone() };
        if measurements.0.last() != Some(&finished) {
            measurements.0.push(finished);
        }
    }
}

impl Measurements {
    pub(super) fn show(&self, space: &DxfLabel, units: Units, overlay: &Overlay) {
        for Measurement { tool, points, .. } in self.0.iter().filter(|own| own.space == *space) {
            points.windows(2).for_each(|ends| overlay.line(ends[0], ends[1]));
            points
                .iter()
                .filter_map(|&point| overlay.project(point))
                .for_each(|at| _ = overlay.painter.circle_filled(at, 2.5, INK));
            let main = reading(*tool, points, units)
                .into_iter()
                .filter(|(name, _)| !matches!(*name, "X" | "Y" | "Z" | "Perimeter"));
            let middle = points.iter().sum::<DVec3>() / points.len() as f64;
            if let Some(at) = overlay.project(middle) {
                overlay.label(at, main.map(|(_, value)| value).collect::<Vec<_>>().join("\n"));
            }
        }
    }
}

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
