//! Sweeps the front plane of a drawing's clip up and down, with caps on the cut faces.

#[path = "common/view.rs"]
mod view;

use bevy::prelude::*;
use bevy_dxf::prelude::*;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, DxfPlugin::default()))
        .add_systems(Startup, setup)
        .add_systems(Update, sweep)
        .run();
}

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn(DxfRoot(assets.load("building.dxf")));
    commands.spawn(view::camera(Vec3::new(12.0, 7.0, -8.0), 55.0));
}

fn sweep(mut clips: Query<&mut SpatialFilter>, time: Res<Time>) {
    for mut clip in &mut clips {
        clip.front = Some(10.0 + 11.0 * (time.elapsed_secs_f64() / 2.0).sin());
        clip.caps = true;
    }
}
