//! Finds what a ray or a pointer is on: a `bevy_picking` backend, and the same test for direct use.

mod boxes;
mod hit;
mod inside;
mod picker;
mod snapper;
mod text;

use bevy::{
    picking::{
        PickingSystems,
        backend::{HitData, PointerHits, ray::RayMap},
    },
    prelude::*,
};
pub use hit::DxfHit;
pub use picker::DxfPicker;
pub use snapper::{DxfSnap, DxfSnapper};

/// In `PreUpdate`, if the app has Bevy's picking, tells it what each pointer is on.
pub(super) struct PickingPlugin;

impl Plugin for PickingPlugin {
    fn build(&self, app: &mut App) {
        app.init_resource::<boxes::BoxCache>().init_resource::<DxfPicking>().register_type::<DxfPicking>();
    }

    fn finish(&self, app: &mut App) {
        if app.world().contains_resource::<RayMap>() {
            let is_enabled = |settings: Res<DxfPicking>| settings.enabled;
            app.add_systems(PreUpdate, report_hits.in_set(PickingSystems::Backend).run_if(is_enabled));
        }
    }
}

/// Settings for picking drawings through `bevy_picking`.
#[derive(Resource, Reflect, Clone, Debug)]
#[reflect(Resource, Default)]
#[non_exhaustive]
#[type_path = "bevy_dxf::scene::picking"]
pub struct DxfPicking {
    /// Whether pointers hit drawings.
    pub enabled: bool,
    /// How near to a line or a point the pointer must be, in logical pixels.
    pub tolerance: f32,
}

impl Default for DxfPicking {
    fn default() -> Self {
        Self { enabled: true, tolerance: 4.0 }
    }
}

impl DxfPicking {
    /// Sets [`Self::enabled`].
    pub fn with_enabled(self, enabled: bool) -> Self {
        Self { enabled, ..self }
    }

    /// Sets [`Self::tolerance`].
    pub fn with_tolerance(self, tolerance: f32) -> Self {
        Self { tolerance, ..self }
    }
}

fn report_hits(
    settings: Res<DxfPicking>,
    rays: Res<RayMap>,
    cameras: Query<(&Camera, &GlobalTransform)>,
    picker: DxfPicker,
    mut hits: MessageWriter<PointerHits>,
) {
    for (id, &ray) in rays.iter() {
        let Ok((camera, transform)) = cameras.get(id.camera) else { continue };
        let Some((hit, front)) = picker.through_camera(camera, transform, ray, settings.tolerance) else {
            continue;
        };
        // Bevy's mesh backend may hit the same face. Only the nearer hit is kept, and it should be this one.
        let depth = front - 1e-4 * front.abs() - 4e-6 * ray.origin.length();
        let (entity, position, normal) = (hit.entity, hit.position, hit.normal);
        let data = HitData::new_with_extra(id.camera, depth, Some(position), normal, hit);
        hits.write(PointerHits::new(id.pointer, vec![(entity, data)], camera.order as f32));
    }
}
