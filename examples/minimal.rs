//! Loads a drawing and shows it.

use bevy::{core_pipeline::tonemapping::Tonemapping, prelude::*};
use bevy_dxf::prelude::*;

fn main() {
    App::new().add_plugins((DefaultPlugins, DxfPlugin::default())).add_systems(Startup, setup).run();
}

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn(DxfRoot(assets.load("building.dxf")));

    let view = Transform::from_xyz(40.0, 28.0, 28.0).looking_at(Vec3::new(12.0, 3.0, -8.0), Vec3::Y);
    commands.spawn((Camera3d::default(), Tonemapping::None, view));
    commands.spawn((DirectionalLight { illuminance: 2500.0, ..default() }, view));
}
