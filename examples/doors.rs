//! Dynamic blocks: doors swing open and shut, by a property of their INSERTs.

#[path = "common/view.rs"]
mod view;

use bevy::prelude::*;
use bevy_dxf::prelude::*;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, DxfPlugin::default()))
        .add_systems(Startup, setup)
        .add_systems(Update, swing)
        .run();
}

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn((DxfRoot(assets.load("floor.dxf")), DxfLive));
    commands.spawn(view::camera(Vec3::new(7.0, 0.0, -4.5), 16.0));
}

fn swing(mut inserts: Query<(&DxfInsert, &Transform, &mut DxfProperties)>, time: Res<Time>) -> Result {
    for (_, place, mut door) in inserts.iter_mut().filter(|(insert, ..)| insert.effective_name() == "Door") {
        let share = 0.5 + 0.5 * (time.elapsed_secs() + place.translation.x).sin();
        door.set("Angle", 90.0 * f64::from(share))?;
    }
    Ok(())
}
