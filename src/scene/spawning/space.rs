//! How a drawing's coordinates lie below its root.

use std::f32::consts::FRAC_PI_2;

use bevy::{
    math::{DMat3, DVec3},
    prelude::*,
};

use crate::{asset::Library, prefab::Prefab, scene::components::DxfFrame};

/// The transform of a root's space, and the root's frame.
pub(super) fn placement(library: &Library, top: &Prefab, as_shapes: bool) -> (Transform, DxfFrame) {
    let (axes, rotation) = if library.options.y_up && !as_shapes {
        (DMat3::from_cols(DVec3::X, DVec3::Z, DVec3::NEG_Y), Quat::from_rotation_x(-FRAC_PI_2))
    } else {
        (DMat3::IDENTITY, Quat::IDENTITY)
    };
    let scale = library.unit_scale();
    let transform = Transform::from_rotation(rotation).with_scale(Vec3::splat(scale as f32));
    (transform, DxfFrame { origin: top.origin, axes: axes / scale })
}
