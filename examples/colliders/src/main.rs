//! Balls fall onto the sample building. Its surfaces are colliders, its lines are not, and Space moves
//! the clip's front plane down a storey.
//!
//! `cargo run --manifest-path examples/colliders/Cargo.toml`

use avian3d::prelude::*;
use bevy::{core_pipeline::tonemapping::Tonemapping, input::common_conditions::input_just_pressed, prelude::*};
use bevy_dxf::prelude::*;

const STOREY: f64 = 3.4;

fn main() {
    let assets = AssetPlugin { file_path: "../../assets".into(), ..default() };
    App::new()
        .add_plugins((DefaultPlugins.set(assets), DxfPlugin::default(), PhysicsPlugins::default()))
        .add_systems(Startup, setup)
        .add_systems(Update, lower_the_cut.run_if(input_just_pressed(KeyCode::Space)))
        .add_systems(PostUpdate, update_colliders.after(DxfSystems::Clip))
        .add_observer(drop_balls)
        .run();
}

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn((DxfRoot(assets.load("building.dxf")), RigidBody::Static));
    let view = Transform::from_xyz(36.0, 30.0, 22.0).looking_at(Vec3::new(12.0, 5.0, -8.0), Vec3::Y);
    commands.spawn((Camera3d::default(), Tonemapping::None, view));
    commands.spawn((DirectionalLight { illuminance: 2500.0, ..default() }, view));
}

/// A `DxfMesh` changes when it is spawned and whenever a clip cuts it differently.
fn update_colliders(
    changed: Query<(Entity, &DxfMesh, &Mesh3d), Changed<DxfMesh>>,
    meshes: Res<Assets<Mesh>>,
    mut commands: Commands,
) {
    for (entity, source, mesh) in changed.iter().filter(|(_, source, _)| source.is_surface()) {
        let mesh = meshes.get(mesh).filter(|_| !source.is_clipped_away());
        match mesh.and_then(Collider::trimesh_from_mesh) {
            Some(collider) => commands.entity(entity).insert(collider),
            None => commands.entity(entity).remove::<Collider>(),
        };
    }
}

fn drop_balls(
    _: On<DxfReady>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
    mut commands: Commands,
) {
    let ball = Sphere::new(0.4);
    let looks = (Mesh3d(meshes.add(ball)), MeshMaterial3d(materials.add(Color::srgb(1.0, 0.8, 0.1))));
    for (column, row) in (1..8).flat_map(|column| (3..6).map(move |row| (column, row))) {
        let place = Transform::from_xyz(3.0 * column as f32, 14.0, -2.9 * row as f32);
        // A ball that sleeps would not notice that its floor is gone.
        commands.spawn((RigidBody::Dynamic, Collider::from(ball), SleepingDisabled, looks.clone(), place));
    }
}

fn lower_the_cut(mut clips: Query<&mut SpatialFilter>) {
    for mut clip in &mut clips {
        clip.front = clip.front.map(|front| if front > STOREY { front - STOREY } else { front });
    }
}

#[cfg(test)]
mod tests {
    use bevy_dxf::{document::{Draft, Version}, glam::dvec3};

    use super::*;

    #[test]
    fn surfaces_get_colliders_that_follow_the_clip() {
        let mut document = Document::new(Version::R2018);
        let corners = [(0.0, 0.0), (4.0, 0.0), (4.0, 4.0), (0.0, 4.0)].map(|(x, z)| dvec3(x, 0.0, z));
        // A 3DFACE is a surface and the lines of its edges.
        document.add(document.model_space().handle(), Draft::face(corners)).unwrap();
        let mut app = App::new();
        app.add_plugins((MinimalPlugins, AssetPlugin::default(), TransformPlugin, DxfPlugin::default()))
            .add_systems(PostUpdate, update_colliders.after(DxfSystems::Clip));
        let dxf = app.world_mut().resource_mut::<Assets<Dxf>>().add(Dxf::new(document).unwrap());
        let root = app.world_mut().spawn(DxfRoot(dxf)).id();
        for (front, heights) in [(9.0, vec![4.0]), (1.0, vec![1.0]), (-1.0, vec![]), (9.0, vec![4.0])] {
            app.world_mut().entity_mut(root).insert(SpatialFilter::default().with_planes(None, Some(front)));
            app.update();
            let mut colliders = app.world_mut().query::<&Collider>();
            let height = |collider: &Collider| collider.aabb(Vec3::ZERO, Quat::IDENTITY).size().z.round();
            assert_eq!(colliders.iter(app.world()).map(height).collect::<Vec<_>>(), heights);
        }
    }
}
