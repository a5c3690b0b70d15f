//! The points that are clicked for a measurement, a boundary or an edit.

use bevy::{ecs::system::SystemParam, math::DVec3, prelude::*};
use bevy_dxf::{geometry::SnapKind, prelude::*, scene::DxfSnapper};
use bevy_egui::egui;

use super::{
    Tool,
    overlay::{INK, Overlay, on_plane, ray_at},
};
use crate::{drawing::Drawing, input::ViewClick, panels::Focus, section::ClipEditor};

/// In pixels.
const SNAP_REACH: f32 = 9.0;

/// All are in drawing coordinates.
#[derive(Resource, Default)]
pub struct Points {
    pub clicked: Vec<DVec3>,
    /// No more are taken, and the next click starts afresh.
    pub is_finished: bool,
    /// What a click would give, and what that is unless it is in empty space.
    hovered: Option<(DVec3, Option<SnapKind>)>,
}

pub fn plugin(app: &mut App) {
    let clear = |mut points: ResMut<Points>| *points = Points::default();
    app.init_resource::<Points>()
        .add_systems(Update, (clear.run_if(resource_changed::<Tool>), take).chain())
        .add_observer(|_: On<DxfReady>, mut points: ResMut<Points>| *points = Points::default());
}

impl Points {
    /// With the one under the pointer, while more are taken.
    pub fn with_hovered(&self) -> Vec<DVec3> {
        let hovered = self
            .hovered
            .map(|(point, _)| point)
            .filter(|point| !self.is_finished && self.clicked.last() != Some(point));
        self.clicked.iter().copied().chain(hovered).collect()
    }

    pub(super) fn show(&self, tool: Tool, overlay: &Overlay) {
        let points = self.with_hovered();
        match tool {
            Tool::Path | Tool::Boundary => overlay.ring(&points),
            Tool::Rotate => points.iter().skip(1).for_each(|&end| overlay.line(points[0], end)),
            _ => points.windows(2).for_each(|ends| overlay.line(ends[0], ends[1])),
        }
        for at in self.clicked.iter().filter_map(|&point| overlay.project(point)) {
            overlay.painter.circle_filled(at, 3.5, INK);
        }
        if let Some((point, Some(kind))) = self.hovered
            && let Some(at) = overlay.project(point)
        {
            let marker = egui::Rect::from_center_size(at, egui::Vec2::splat(12.0));
            overlay.painter.rect_stroke(marker, 0.0, (2.0, egui::Color32::GREEN), egui::StrokeKind::Middle);
            overlay.label(at, format!("{kind:?}"));
        }
    }
}

#[derive(SystemParam)]
pub(super) struct Pointer<'w, 's> {
    snapper: DxfSnapper<'w, 's>,
    camera: Single<'w, 's, (&'static Camera, &'static GlobalTransform), With<Camera3d>>,
    drawing: Res<'w, Drawing>,
    frames: Query<'w, 's, &'static DxfFrame>,
}

impl Pointer<'_, '_> {
    /// In empty space, it is in the plane through `beside` with this normal, or else in that of the picture.
    fn point_at(
        &mut self,
        position: Vec2,
        beside: DVec3,
        normal: DVec3,
    ) -> Option<(DVec3, Option<SnapKind>)> {
        let (camera, transform) = *self.camera;
        if let Some(snap) = self.snapper.at_viewport(camera, transform, position, SNAP_REACH) {
            return Some((snap.point, Some(snap.kind)));
        }
        let ray = ray_at(camera, transform, self.frames.get(self.drawing.root).ok()?, position)?;
        Some((on_plane(ray, beside, normal).or_else(|| on_plane(ray, beside, ray.1))?, None))
    }
}

pub(super) fn take(
    mut clicks: MessageReader<ViewClick>,
    (window, focus, tool): (Single<&Window>, Res<Focus>, Res<Tool>),
    (mut pointer, editor): (Pointer, ClipEditor),
    mut points: ResMut<Points>,
) {
    if matches!(*tool, Tool::Select | Tool::SectionBox) {
        clicks.clear();
        return;
    }
    let plane = editor.target().filter(|_| *tool == Tool::Boundary).map(|target| {
        let axes = target.to_drawing.matrix3;
        (target.to_drawing.transform_point3(target.content.min), axes.x_axis.cross(axes.y_axis))
    });
    let (ground, normal) = plane.unwrap_or((DVec3::ZERO, DVec3::Z));
    for click in clicks.read() {
        if std::mem::take(&mut points.is_finished) {
            points.clicked.clear();
        }
        let beside = points.clicked.last().copied().unwrap_or(ground);
        points.clicked.extend(pointer.point_at(click.0, beside, normal).map(|(point, _)| point));
        points.is_finished = matches!((*tool, points.clicked.len()), (Tool::Distance, 2) | (Tool::Angle, 3));
    }
    let (cursor, beside) = (window.cursor_position(), points.clicked.last().copied().unwrap_or(ground));
    points.hovered = cursor
        .filter(|&cursor| focus.is_on_view(cursor))
        .and_then(|cursor| pointer.point_at(cursor, beside, normal));
}
