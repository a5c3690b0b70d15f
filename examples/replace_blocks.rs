//! Replaces every `Chair` with a scene of the app's own. A glTF scene works the same way.

#[path = "common/view.rs"]
mod view;

use bevy::prelude::*;
use bevy_dxf::prelude::*;

fn main() {
    App::new().add_plugins((DefaultPlugins, DxfPlugin::default())).add_systems(Startup, setup).run();
}

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    let mut ball = World::new();
    ball.spawn((
        Mesh3d(assets.add(Sphere::new(0.35).into())),
        MeshMaterial3d::<StandardMaterial>(assets.add(Color::srgb(0.9, 0.2, 0.5).into())),
        Transform::from_xyz(0.0, 0.35, 0.0),
    ));
    let replacements = DxfReplacements::default().with("Chair", assets.add(WorldAsset::new(ball)));
    commands.spawn((DxfRoot(assets.load("building.dxf")), replacements));
    commands.spawn(view::camera(Vec3::new(10.0, 8.0, -8.0), 30.0));
}
