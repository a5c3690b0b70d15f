//! A digital twin: each room is coloured by its sensor, which it is bound to by an attribute.
//!
//! Change `assets/rooms.dxf` and press R. The rooms that are still there keep their sensors.

#[path = "common/view.rs"]
mod view;

use bevy::{input::common_conditions::input_just_pressed, prelude::*};
use bevy_dxf::prelude::*;

const FILE: &str = "rooms.dxf";

#[derive(Component)]
struct Sensor {
    /// Stands in for a real one's readings.
    phase: f32,
}

fn main() {
    let reload = |assets: Res<AssetServer>| assets.reload(FILE);
    App::new()
        .add_plugins((DefaultPlugins, DxfPlugin::default()))
        .add_systems(Startup, setup)
        .add_systems(Update, (bind, show, reload.run_if(input_just_pressed(KeyCode::KeyR))))
        .run();
}

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn((DxfRoot(assets.load(FILE)), DxfLive, DxfTints::default()));
    commands.spawn(view::camera(Vec3::new(9.0, 0.0, -4.0), 24.0));
}

fn bind(inserts: Query<(Entity, &DxfAttributes), Added<DxfInsert>>, mut commands: Commands) {
    for (entity, attributes) in &inserts {
        if let Some(number) = attributes.value("ROOM").and_then(|room| room.parse::<f32>().ok()) {
            commands.entity(entity).insert(Sensor { phase: number });
        }
    }
}

fn show(
    mut rooms: Query<(&Sensor, &DxfInsert, &mut DxfAttributes)>,
    mut tints: Single<&mut DxfTints>,
    time: Res<Time>,
) {
    for (sensor, room, mut attributes) in &mut rooms {
        let warmth = (0.3 * time.elapsed_secs() + sensor.phase).sin();
        tints.set(room.handle(), Color::hsl(120.0 - 120.0 * warmth, 0.6, 0.4));
        attributes.iter().for_each(|text| tints.set(text.handle, Color::WHITE));
        attributes.set("TEMPERATURE", format!("{:.0} °C", 21.0 + 5.0 * warmth));
    }
}
