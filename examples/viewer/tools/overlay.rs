//! Draws over the view, in drawing coordinates.

use bevy::{math::DVec3, prelude::*};
use bevy_dxf::prelude::*;
use bevy_egui::egui::{self, Color32, Pos2, Stroke};

pub const INK: Color32 = Color32::from_rgb(255, 170, 40);

pub struct Overlay<'a> {
    pub painter: egui::Painter,
    pub camera: &'a Camera,
    pub transform: &'a GlobalTransform,
    pub frame: &'a DxfFrame,
}

/// The origin and the direction of the ray through a position in the window, in drawing coordinates.
pub fn ray_at(
    camera: &Camera,
    transform: &GlobalTransform,
    frame: &DxfFrame,
    position: Vec2,
) -> Option<(DVec3, DVec3)> {
    let (ray, to_drawing) = (camera.viewport_to_world(transform, position).ok()?, frame.local_to_drawing());
    Some((
        to_drawing.transform_point3(ray.origin.as_dvec3()),
        to_drawing.transform_vector3(ray.direction.as_dvec3()),
    ))
}

/// Where a ray meets a plane, unless it sees that edge-on.
pub fn on_plane((origin, direction): (DVec3, DVec3), point: DVec3, normal: DVec3) -> Option<DVec3> {
    let facing = direction.dot(normal);
    (facing.abs() > 1e-3 * direction.length() * normal.length())
        .then(|| origin + direction * (point - origin).dot(normal) / facing)
}

impl Overlay<'_> {
    /// `None` for a point behind the eye.
    pub fn project(&self, point: DVec3) -> Option<Pos2> {
        let in_view = self
            .transform
            .affine()
            .inverse()
            .transform_point3(self.frame.to_world(&GlobalTransform::IDENTITY, point));
        let (clip, area) =
            (self.camera.clip_from_view() * in_view.extend(1.0), self.camera.logical_viewport_rect()?);
        let at = area.center() + clip.xy() / clip.w * Vec2::new(1.0, -1.0) * area.half_size();
        (clip.w > 0.0 && at.is_finite()).then(|| egui::pos2(at.x, at.y))
    }

    pub fn ray_at(&self, position: Pos2) -> Option<(DVec3, DVec3)> {
        ray_at(self.camera, self.transform, self.frame, Vec2::new(position.x, position.y))
    }

    pub fn line(&self, start: DVec3, end: DVec3) {
        if let (Some(start), Some(end)) = (self.project(start), self.project(end)) {
            self.painter.line_segment([start, end], Stroke::new(1.5, INK));
        }
    }

    pub fn ring(&self, corners: &[DVec3]) {
        for (&start, &end) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            self.line(start, end);
        }
    }

    /// Beside a place in the window.
    pub fn label(&self, at: Pos2, text: String) {
        let galley = self.painter.layout_no_wrap(text, egui::FontId::proportional(13.0), Color32::WHITE);
        let area = egui::Rect::from_min_size(at + egui::vec2(14.0, 12.0), galley.size());
        self.painter.rect_filled(area.expand(3.0), 3.0, Color32::from_black_alpha(210));
        self.painter.galley(area.min, galley, Color32::WHITE);
    }
}
