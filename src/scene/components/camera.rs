//! A drawing's views as Bevy cameras.

use bevy::{camera::ScalingMode, math::DVec3, prelude::*};

use super::DxfFrame;
use crate::{document::entities::ViewportView, prefab::Bounds};

/// The near plane of a perspective, as a share of the distance to its target.
const NEAR_SHARE: f32 = 1e-3;

impl DxfFrame {
    /// The transform and the projection of a camera that shows a named or saved view.
    ///
    /// `root` is the root's own transform. `content` is a box around the drawing, such as
    /// [`Dxf::bounds`](crate::asset::Dxf::bounds), which the depth range is chosen to hold. The view's own front
    /// and back planes are not applied.
    pub fn camera(
        &self,
        root: &GlobalTransform,
        view: ViewportView,
        content: Bounds,
    ) -> (Transform, Projection) {
        let to_world = root.affine().as_daffine3().matrix3 * self.axes.inverse();
        let [up, back] = [DVec3::Y, DVec3::Z].map(|axis| (to_world * (view.rotation() * axis)).as_vec3());
        let (middle, height) = (self.to_world(root, view.middle()), up.length() * view.height as f32);
        let reach =
            (content.center().distance(view.middle()) + content.size().length()) as f32 * back.length();
        let reach = reach.max(height);
        let to_target = view.direction.length() as f32 * back.length();
        let (distance, projection) = if view.is_perspective && to_target > 0.0 {
            let (fov, near) = (2.0 * (height / 2.0 / to_target).atan(), NEAR_SHARE * to_target);
            (to_target, PerspectiveProjection { fov, near, far: to_target + reach, ..default() }.into())
        } else {
            let scaling_mode = ScalingMode::FixedVertical { viewport_height: height };
            let parallel = OrthographicProjection::default_3d();
            (reach, OrthographicProjection { scaling_mode, near: 0.0, far: 2.0 * reach, ..parallel }.into())
        };
        (
            Transform::from_translation(middle + back.normalize_or_zero() * distance).looking_to(-back, up),
            projection,
        )
    }
}
