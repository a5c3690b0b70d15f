//! Transforms in f64.

use bevy::{math::DAffine3, prelude::*};

/// Where an entity goes that the app has put at `own`, when the file moves it from `old` to `new`.
pub(crate) fn carried(own: &Transform, old: &Transform, new: &Transform) -> Transform {
    if old == new {
        return *own;
    }
    let (scale, rotation, translation) =
        (exact(own) * exact(old).inverse() * exact(new)).to_scale_rotation_translation();
    let carried = Transform {
        translation: translation.as_vec3(),
        rotation: rotation.as_quat(),
        scale: scale.as_vec3(),
    };
    if carried.is_finite() { carried } else { *own }
}

/// A transform's matrix, computed without further rounding.
pub(crate) fn exact(&Transform { translation, rotation, scale }: &Transform) -> DAffine3 {
    DAffine3::from_scale_rotation_translation(
        scale.as_dvec3(),
        rotation.as_dquat().normalize(),
        translation.as_dvec3(),
    )
}
