//! Object coordinate systems, and angles in them.

use std::f64::consts::TAU;

use glam::{DAffine3, DMat3, DVec3};

use crate::format::Tags;

/// The axes that the arbitrary-axis algorithm derives from an extrusion. No direction means +Z.
pub(crate) fn ocs(extrusion: DVec3) -> DMat3 {
    let Some(z) = extrusion.try_normalize() else { return DMat3::IDENTITY };
    let near_z_axis = z.x.abs() < 1.0 / 64.0 && z.y.abs() < 1.0 / 64.0;
    let x = if near_z_axis { DVec3::Y } else { DVec3::Z }.cross(z).normalize();
    DMat3::from_cols(x, z.cross(x), z)
}

/// From an entity's OCS (210) to its block's coordinates.
#[inline]
pub(crate) fn entity_ocs(tags: Tags) -> DAffine3 {
    if !tags.codes().iter().any(|code| (210..=230).contains(code)) {
        return DAffine3::IDENTITY;
    }
    // A writer may leave out the components that have their default value.
    let axis = |code, default| tags.real(code).unwrap_or(default);
    DAffine3::from_mat3(ocs(DVec3::new(axis(210, 0.0), axis(220, 0.0), axis(230, 1.0))))
}

/// The counter-clockwise angle from `start` to `end`, in radians. Ends that are a whole turn apart,
/// give or take rounding, make a full turn.
pub(crate) fn sweep(start: f64, end: f64) -> f64 {
    let (difference, sweep) = ((end - start).abs(), (end - start).rem_euclid(TAU));
    let is_whole_turn =
        difference > 1.0 && (sweep < if end > start { 1e-3 } else { 1e-12 } || TAU - sweep < 1e-12);
    match difference {
        _ if is_whole_turn => TAU,
        ..1e-13 => 0.0,
        _ => sweep,
    }
}
