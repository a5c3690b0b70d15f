//! Turns a flat plan into a floor to walk through, with the arrow keys. The window's title names the room.
//!
//! `cargo run --features rooms --example walk`

use bevy::{core_pipeline::tonemapping::Tonemapping, prelude::*};
use bevy_dxf::{
    prelude::*,
    rooms::{Extrusion, FloorPlan, RoomRule},
    scene::DxfRooms,
};

/// In metres.
const EYE_HEIGHT: f32 = 1.6;
const KNEE_HEIGHT: f32 = 0.5;
const BODY_RADIUS: f32 = 0.25;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, DxfPlugin::default()))
        .add_systems(Startup, setup)
        .add_systems(Update, (walk, name_room))
        .run();
}

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    let plan = FloorPlan::default()
        .with_extrusion(Extrusion::new("Walls", 2.7))
        .with_extrusion(Extrusion::new("Sills", 0.9))
        .with_extrusion(Extrusion::new("Lintels", 0.6).with_base(2.1))
        .with_rooms(RoomRule::new("Walls", 1.3));
    commands.spawn((DxfRoot(assets.load("floor.dxf")), plan));
    let eye = Transform::from_xyz(0.6, EYE_HEIGHT, -1.5).looking_at(Vec3::new(7.0, 0.9, -2.2), Vec3::Y);
    commands.spawn((
        Camera3d::default(),
        Tonemapping::None,
        AmbientLight { brightness: 350.0, ..default() },
        eye,
    ));
    let sun = Transform::from_xyz(3.0, 8.0, 5.0).looking_at(Vec3::ZERO, Vec3::Y);
    commands.spawn((DirectionalLight { illuminance: 2200.0, shadow_maps_enabled: true, ..default() }, sun));
}

fn walk(
    mut eye: Single<&mut Transform, With<Camera>>,
    keys: Res<ButtonInput<KeyCode>>,
    time: Res<Time>,
    picker: DxfPicker,
) {
    let held = |less, more| {
        (f32::from(keys.pressed(more)) - f32::from(keys.pressed(less))) * 2.0 * time.delta_secs()
    };
    eye.rotate_y(held(KeyCode::ArrowRight, KeyCode::ArrowLeft));
    let step = eye.forward().with_y(0.0).normalize() * held(KeyCode::ArrowDown, KeyCode::ArrowUp);
    // Taking each axis by itself slides along a wall.
    for step in [step * Vec3::X, step * Vec3::Z] {
        let ahead = Dir3::new(step)
            .ok()
            .and_then(|way| picker.cast(Ray3d::new(eye.translation.with_y(KNEE_HEIGHT), way), 0.0));
        if ahead.is_none_or(|wall| wall.distance > BODY_RADIUS + step.length()) {
            eye.translation += step;
        }
    }
}

fn name_room(
    eye: Single<&Transform, With<Camera>>,
    root: Single<Entity, With<DxfRoot>>,
    rooms: DxfRooms,
    mut window: Single<&mut Window>,
) {
    if let Some((_, room)) = rooms.at(*root, eye.translation) {
        window.title = format!("{}, {:.1} m²", room.name.as_deref().unwrap_or("A room"), room.floor.size());
    }
}
