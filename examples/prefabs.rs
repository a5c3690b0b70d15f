//! Spawns single blocks of a drawing as prefabs, as one would the scenes of a glTF file.

#[path = "common/view.rs"]
mod view;

use bevy::prelude::*;
use bevy_dxf::prelude::*;

fn main() {
    App::new().add_plugins((DefaultPlugins, DxfPlugin::default())).add_systems(Startup, setup).run();
}

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn(WorldAssetRoot(assets.load("building.dxf#Block/Table")));

    // All four share their meshes.
    let desk = assets.load(DxfLabel::block("Desk").from_asset("building.dxf"));
    for side in 0..4 {
        let turn = Quat::from_rotation_y(side as f32 * std::f32::consts::FRAC_PI_2);
        commands.spawn((
            WorldAssetRoot(desk.clone()),
            Transform::from_translation(turn * Vec3::Z * 3.0).with_rotation(turn),
        ));
    }
    commands.spawn(view::camera(Vec3::ZERO, 11.0));
}
