//! Transforms in f64.

use bevy::{math::DAffine3, prelude::*};

/// A transform's matrix, computed without further rounding.
pub(crate) fn exact(&Transform { translation, rotation, scale }: &Transform) -> DAffine3 {
    DAffine3::from_scale_rotation_translation(
        scale.as_dvec3(),
        rotation.as_dquat().normalize(),
        translation.as_dvec3(),
    )
}
