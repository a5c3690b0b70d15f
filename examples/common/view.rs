//! The camera and the light of the short examples.

use bevy::{core_pipeline::tonemapping::Tonemapping, prelude::*};

/// Looks down at a point, from this far away.
pub fn camera(target: Vec3, distance: f32) -> impl Bundle {
    let view =
        Transform::from_translation(target + Vec3::new(0.5, 0.5, 0.7) * distance).looking_at(target, Vec3::Y);
    let lamp = (
        DirectionalLight { illuminance: 2500.0, ..default() },
        Transform::from_rotation(Quat::from_rotation_x(-0.4)),
    );
    (Camera3d::default(), Tonemapping::None, view, children![lamp])
}
