//! LIGHT entities as Bevy lights.
//!
//! A LIGHT has a factor for its intensity and often no falloff, where a Bevy light has lumens and always
//! falls off. So each is made as bright as a lit room at a typical distance.

use std::f32::consts::{FRAC_PI_2, PI};

use bevy::prelude::*;

use crate::{
    asset::{Drawing, Library},
    document::entities::{DxfEntity, LightKind},
    geometry::in_range,
    prefab::Prefab,
};

/// The illuminance that an intensity of 1 stands for, which Bevy's default exposure shows well.
const LUX: f32 = 2000.0;

/// Spawns a prefab's lights below the entity that places it. `scale` is that of the INSERTs above.
pub(super) fn spawn(
    world: &mut World,
    parent: Entity,
    (drawing, library): (&Drawing, &Library),
    prefab: &Prefab,
    scale: f32,
) -> Vec<Entity> {
    let mut spawned = Vec::new();
    let lights =
        prefab.lights.iter().filter_map(|&id| match library.record(prefab.key.source, id).as_entity()? {
            DxfEntity::Light(light) => Some(light),
            _ => None,
        });
    for light in lights.filter(|light| in_range(light.position()) && in_range(light.target())) {
        let aim = light.target() - light.position();
        let transform = Transform::from_translation((light.position() - prefab.origin).as_vec3())
            .looking_to(aim.normalize_or(-bevy::math::DVec3::Z).as_vec3(), Vec3::Z);
        let visibility = if light.is_on() { Visibility::Inherited } else { Visibility::Hidden };
        let common = (Name::new(light.name().to_owned()), transform, visibility, ChildOf(parent));

        // Lights do not follow the scale of their transform.
        let in_world = |length: f64| ((length * library.unit_scale()) as f32 * scale).clamp(1e-6, 1e9);
        let size = drawing.model.bounds().map_or(0.0, |bounds| bounds.size().length()).max(aim.length());
        let typical =
            if light.kind() == LightKind::Spot && aim.length() > 0.0 { aim.length() } else { size / 4.0 };
        let (illuminance, range) =
            (LUX * light.intensity() as f32, in_world(light.range().unwrap_or(4.0 * size)));
        let intensity = illuminance * 4.0 * PI * in_world(typical).powi(2);
        let color = Srgba::from_u8_array_no_alpha(light.color().to_rgb()).into();
        let shadow_maps_enabled = light.casts_shadows();
        let half_angle = |degrees: f64| (degrees.to_radians() as f32 / 2.0).min(FRAC_PI_2 - 1e-3);
        let outer_angle = half_angle(light.falloff_angle());
        let inner_angle = half_angle(light.hotspot_angle()).min(outer_angle);
        let light = match light.kind() {
            LightKind::Distant => world
                .spawn((common, DirectionalLight { color, illuminance, shadow_maps_enabled, ..default() })),
            LightKind::Point => world
                .spawn((common, PointLight { color, intensity, range, shadow_maps_enabled, ..default() })),
            LightKind::Spot => {
                let spot = SpotLight {
                    color,
                    intensity,
                    range,
                    shadow_maps_enabled,
                    inner_angle,
                    outer_angle,
                    ..default()
                };
                world.spawn((common, spot))
            }
        };
        spawned.push(light.id());
    }
    spawned
}
