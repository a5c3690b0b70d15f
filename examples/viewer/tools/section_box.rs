//! A clip's volume on the screen, with handles for its planes and for its sides or corners.

use bevy::math::{DVec2, DVec3};
use bevy_dxf::prelude::*;
use bevy_egui::egui;

use super::overlay::{INK, Overlay, on_plane};
use crate::section::{ClipEditor, Target};

/// In pixels.
const HANDLE_RADIUS: f32 = 7.0;
/// A boundary with more corners than this has no handles for them.
const MOST_CORNERS: usize = 64;

#[derive(Clone, Copy, Debug, Hash)]
enum Handle {
    /// A face of the box: its axis, and 0 for the lower or 1 for the higher.
    Face(usize, usize),
    Corner(usize),
}

/// In clip space.
struct Volume {
    /// The lowest and the highest corner.
    limits: [DVec3; 2],
    outline: Vec<DVec2>,
    is_box: bool,
}

impl Volume {
    /// Without a boundary, it is the box around the content.
    fn of(target: &Target) -> Self {
        let mut clip = target.switched_on();
        if clip.boundary.is_empty() {
            clip.boundary = vec![target.content.min.truncate(), target.content.max.truncate()];
        }
        let (outline, [back, front]) = (clip.outline(), target.planes());
        let min = outline.iter().copied().fold(DVec2::MAX, DVec2::min).extend(back);
        let max = outline.iter().copied().fold(DVec2::MIN, DVec2::max).extend(front);
        Self { limits: [min, max], outline, is_box: clip.boundary.len() == 2 }
    }

    fn handles(&self, is_flat: bool) -> Vec<Handle> {
        let axes = [(0, self.is_box), (1, self.is_box), (2, !is_flat)]
            .into_iter()
            .filter(|(_, has_faces)| *has_faces);
        let faces = axes.flat_map(|(axis, _)| [Handle::Face(axis, 0), Handle::Face(axis, 1)]);
        let has_corners = !self.is_box && self.outline.len() <= MOST_CORNERS;
        faces.chain((0..self.outline.len()).filter(|_| has_corners).map(Handle::Corner)).collect()
    }

    fn place_of(&self, handle: Handle) -> DVec3 {
        match handle {
            Handle::Corner(number) => self.outline[number].extend(self.limits[1].z),
            Handle::Face(axis, side) => {
                let mut place = self.limits[0].midpoint(self.limits[1]);
                place[axis] = self.limits[side][axis];
                place
            }
        }
    }

    /// The clip with a handle as near to a ray as it can go. The ray is in clip space.
    fn dragged(
        &self,
        handle: Handle,
        (origin, direction): (DVec3, DVec3),
        target: &Target,
    ) -> Option<SpatialFilter> {
        let (place, mut clip) = (self.place_of(handle), target.switched_on());
        match handle {
            Handle::Corner(number) => {
                clip.boundary.clone_from(&self.outline);
                clip.boundary[number] = on_plane((origin, direction), place, DVec3::Z)?.truncate();
            }
            Handle::Face(axis, side) => {
                // Of the planes that hold the axis, this one faces the eye best.
                let reached = on_plane(
                    (origin, direction),
                    place,
                    direction.reject_from_normalized(DVec3::AXES[axis]),
                )?[axis];
                if axis == 2 {
                    return Some(target.with_plane(side, reached));
                }
                let (mut limits, gap) = (self.limits, target.least_gap());
                limits[side][axis] = if side == 0 {
                    reached.min(limits[1][axis] - gap)
                } else {
                    reached.max(limits[0][axis] + gap)
                };
                clip.boundary = limits.map(DVec3::truncate).into();
            }
        }
        Some(clip)
    }
}

/// Gives the places of the handles.
pub(super) fn show(ui: &mut egui::Ui, overlay: &Overlay, editor: &mut ClipEditor) -> Vec<egui::Rect> {
    let Some(target) = editor.target() else { return Vec::new() };
    let volume = Volume::of(&target);
    let ring_at = |z: f64| {
        volume
            .outline
            .iter()
            .map(|corner| target.to_drawing.transform_point3(corner.extend(z)))
            .collect::<Vec<_>>()
    };
    let [back, front] = volume.limits.map(|corner| ring_at(corner.z));
    overlay.ring(&back);
    overlay.ring(&front);
    back.iter().zip(&front).for_each(|(&low, &high)| overlay.line(low, high));

    let to_clip = target.to_drawing.inverse();
    let ray_at = |position| {
        let (origin, direction) = overlay.ray_at(position)?;
        Some((to_clip.transform_point3(origin), to_clip.transform_vector3(direction).normalize()))
    };
    let mut places = Vec::new();
    for handle in volume.handles(target.is_flat()) {
        let Some(at) = overlay.project(target.to_drawing.transform_point3(volume.place_of(handle))) else {
            continue;
        };
        // A face that looks at the eye cannot be dragged.
        if matches!((handle, ray_at(at)), (Handle::Face(axis, _), Some((_, direction))) if direction[axis].abs() > 0.995)
        {
            continue;
        }
        let area = egui::Rect::from_center_size(at, egui::Vec2::splat(3.0 * HANDLE_RADIUS))
            .intersect(overlay.painter.clip_rect());
        let response = ui
            .interact(area, egui::Id::new(handle), egui::Sense::drag())
            .on_hover_cursor(egui::CursorIcon::Grab);
        let fill = if response.hovered() || response.dragged() { egui::Color32::WHITE } else { INK };
        overlay.painter.circle(at, HANDLE_RADIUS, fill, (1.0, egui::Color32::BLACK));
        if response.drag_started() {
            editor.history.begin_step();
        }
        let pointer = response
            .interact_pointer_pos()
            .filter(|_| response.drag_delta() != egui::Vec2::ZERO || response.drag_stopped());
        if let Some(clip) = pointer.and_then(ray_at).and_then(|ray| volume.dragged(handle, ray, &target)) {
            editor.history.set(target.holder, Some(clip));
        }
        places.push(area);
    }
    places
}
