//! The plane that text lies in.

use glam::{DAffine3, DMat3, DVec3};

/// The coordinates of text that runs along `direction` in the plane with this normal.
pub(in crate::geometry) fn text_frame(origin: DVec3, direction: DVec3, normal: DVec3) -> DAffine3 {
    let z = normal.normalize_or(DVec3::Z);
    let y = z.cross(direction).normalize_or(z.any_orthonormal_vector());
    DAffine3::from_mat3_translation(DMat3::from_cols(y.cross(z), y, z), origin)
}

/// From the coordinates that vertical text is laid out in to those of its entity: its lines run downwards,
/// each to the right of the one before.
pub(in crate::geometry) const VERTICAL_FRAME: DAffine3 =
    DAffine3::from_cols(DVec3::NEG_Y, DVec3::NEG_X, DVec3::Z, DVec3::ZERO);
