//! The plane that text lies in.

use glam::{DAffine3, DMat3, DVec3};

/// The coordinates of text that runs along `direction` in the plane with this normal.
pub(in crate::geometry) fn text_frame(origin: DVec3, direction: DVec3, normal: DVec3) -> DAffine3 {
    let z = normal.normalize_or(DVec3::Z);
    let y = z.cross(direction).normalize_or(z.any_orthonormal_vector());
    DAffine3::from_mat3_translation(DMat3::from_cols(y.cross(z), y, z), origin)
}
