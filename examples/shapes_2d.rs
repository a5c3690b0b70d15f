//! Shows a drawing in a 2D app, as `bevy_prototype_lyon` shapes.

use bevy::prelude::*;
use bevy_dxf::prelude::*;
use bevy_prototype_lyon::prelude::ShapePlugin;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, ShapePlugin, DxfPlugin::default()))
        .add_systems(Startup, setup)
        .run();
}

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn(Camera2d);
    // A 2D camera counts pixels.
    let to_pixels = Transform::from_xyz(-330.0, 210.0, 0.0).with_scale(Vec3::new(7.0, 7.0, 1.0));
    commands.spawn((DxfRoot(assets.load("entities.dxf")), DxfShapes::with_line_width(0.2), to_pixels));
}
