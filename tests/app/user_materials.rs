//! Finding a drawing's meshes and materials as in a glTF scene, and putting others in their place.

use bevy::{mesh::MeshTag, prelude::*, world_serialization::WorldInstanceReady};
use bevy_dxf::{
    Limits, Tolerance,
    geometry::{Fonts, Registry},
    prelude::*,
    scene::{FlatMaterial, SurfaceMaterial},
};

use crate::{
    common::{entities, file},
    drawings::{chairs, face},
    stage::Stage,
};

type Standard = MeshMaterial3d<StandardMaterial>;

#[test]
fn faces_can_have_standard_materials_and_meshes_have_names() {
    let block = format!("0 BLOCK|2 Tile|{}0 ENDBLK", face(1, 0.0, 0.0, 1.0, 0.0));
    let drawing = file(&[("BLOCKS", &block), ("ENTITIES", "0 INSERT|2 Tile|8 Floor|0 INSERT|2 Tile|41 -1")]);
    let settings = DxfSettings::default().with_standard_materials(true);
    let dxf = Dxf::new_with(
        Document::from_bytes(drawing).unwrap(),
        &settings,
        &Registry::default(),
        &Fonts::default().without_system_fonts(),
    );
    let mut stage = Stage::new();
    let handle = stage.world_mut().resource_mut::<Assets<Dxf>>().add(dxf.unwrap());
    let root = stage.spawn_ready(DxfRoot(handle));

    let world = stage.world();
    let names =
        stage.below::<DxfMesh>(root).into_iter().map(|mesh| world.get::<Name>(mesh).unwrap().as_str());
    assert_eq!(names.collect::<Vec<_>>(), ["Floor faces", "Floor lines", "0 faces", "0 lines"]);
    let materials = stage.below::<Standard>(root).into_iter().map(|mesh| {
        assert!(world.get::<MeshTag>(mesh).is_none());
        let material =
            world.resource::<Assets<StandardMaterial>>().get(world.get::<Standard>(mesh).unwrap()).unwrap();
        (material.base_color, material.double_sided)
    });
    let red = Color::srgb(1.0, 0.0, 0.0);
    assert_eq!(materials.collect::<Vec<_>>(), [(red, true), (red, false)]);
    assert_eq!(stage.count::<SurfaceMaterial>(), 0);
}

#[test]
fn an_inserted_material_replaces_ours_until_it_is_removed() {
    let (mut stage, root) = Stage::showing(entities("0 LINE|8 Walls|11 1"));
    let line = stage.below::<DxfMesh>(root)[0];
    let mine = stage.world_mut().resource_mut::<Assets<StandardMaterial>>().add(Color::WHITE);
    stage.insert(line, MeshMaterial3d(mine));
    stage.change(root, |layers: &mut DxfLayers| layers.set_color("Walls", DxfColor::Index(3)));
    assert_eq!(
        (stage.below::<Standard>(root), stage.below::<MeshMaterial3d<FlatMaterial>>(root)),
        (vec![line], vec![])
    );
    stage.remove::<Standard>(line);
    assert_eq!(stage.seen(root)[0].rgba, [0, 255, 0, 255]);
}

#[test]
fn a_material_inserted_at_world_instance_ready_stays() {
    let mut stage = Stage::new();
    stage.write("plan.dxf", chairs(""));
    let mine = stage.world_mut().resource_mut::<Assets<StandardMaterial>>().add(Color::WHITE);
    let coat =
        move |_: On<WorldInstanceReady>, meshes: Query<Entity, With<Mesh3d>>, mut commands: Commands| {
            meshes.iter().for_each(|mesh| _ = commands.entity(mesh).insert(MeshMaterial3d(mine.clone())));
        };
    stage.add_observer(coat);
    let root = stage.spawn_ready(WorldAssetRoot(stage.server().load("plan.dxf#Block/Chair")));
    stage.run(3);
    assert_eq!(
        (stage.below::<Standard>(root).len(), stage.below::<MeshMaterial3d<FlatMaterial>>(root).len()),
        (1, 0)
    );
    assert_eq!(stage.world().get::<Children>(root).unwrap().len(), 1);
}

#[test]
fn settings_and_styles_are_built_with_methods() {
    let settings = DxfSettings::default()
        .with_tolerance(Tolerance::Absolute(0.5))
        .with_crease_angle(20.0)
        .with_limits(Limits::default().with_records(7));
    let written: DxfSettings =
        ron::from_str("(tolerance: Absolute(0.5), crease_angle: Some(20.0), limits: (records: 7))").unwrap();
    assert_eq!(settings, written);

    let (mut stage, root) = Stage::showing(entities("0 LINE|11 1"));
    stage.insert_resource(DxfStyle::default().with_foreground(Color::BLACK)).update();
    assert_eq!(stage.seen(root)[0].rgba, [0, 0, 0, 255]);
}
