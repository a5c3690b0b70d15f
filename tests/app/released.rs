//! What programs and scenes from a release rely on, beyond compiling.

use bevy::{
    camera::primitives::Aabb,
    ecs::{entity::EntityHashMap, system::RunSystemOnce},
    prelude::*,
    world_serialization::serde::WorldDeserializer,
};
use bevy_dxf::{
    document::{Draft, Format},
    prelude::*,
    scene::{DxfPicking, DxfSpawnBudget, migrate_scene},
};
use serde::de::DeserializeSeed;

use crate::{
    common::{SAMPLE, file},
    stage::Stage,
};

/// The same world, as each format version saved it.
const SCENES: [&str; 2] =
    [include_str!("../scenes/version_1.scn.ron"), include_str!("../scenes/version_2.scn.ron")];

fn open(stage: &mut Stage, text: &str) {
    let registry = stage.world().resource::<AppTypeRegistry>().clone();
    let reader = WorldDeserializer { type_registry: &registry.read(), load_from_path: &mut stage.server() };
    let scene = reader.deserialize(&mut ron::Deserializer::from_str(text).unwrap()).unwrap();
    scene.write_to_world(stage.world_mut(), &mut EntityHashMap::default()).unwrap();
}

#[test]
fn a_scene_that_any_release_saved_opens_whole() {
    assert_eq!(migrate_scene(SCENES[1]), SCENES[1]);
    for text in SCENES {
        let mut stage = Stage::new();
        stage.write("plan.dxf", SAMPLE);
        open(&mut stage, &migrate_scene(text));
        let world = stage.world_mut();
        assert_eq!(world.resource::<DxfStyle>().pixels_per_mm, 7.0);
        assert_eq!(world.resource::<DxfPicking>().tolerance, 9.0);
        assert_eq!(world.resource::<DxfSpawnBudget>().0.map(|budget| budget.as_millis()), Some(5));
        assert_eq!(world.query::<&DxfShapes>().single(world).unwrap().line_width, 3.0);
        assert_eq!(world.query::<&DxfHighlight>().single(world).unwrap().handle, DxfHandle(0xab));
        assert_eq!(world.query::<&DxfAttributes>().single(world).unwrap().value("ID"), Some("D-7"));
        assert_eq!(world.query::<&SpatialFilter>().single(world).unwrap().front, Some(2.5));
        assert_eq!(world.query::<&DxfFrame>().iter(world).count(), 1);
        let (root, label) =
            world.query_filtered::<(Entity, &DxfLabel), With<DxfRoot>>().single(world).unwrap();
        assert_eq!(*label, DxfLabel::block("Chair"));
        stage.until_ready(root);
        assert!(!stage.world().get::<DxfLayers>(root).unwrap().get("0").unwrap().on);
    }
}

#[test]
fn every_reflected_type_keeps_its_path() {
    let stage = Stage::new();
    let registry = stage.world().resource::<AppTypeRegistry>().read();
    let paths = [
        "asset::label::DxfLabel",
        "document::filter::SpatialFilter",
        "scene::components::insert::DxfAttributes",
        "scene::components::insert::DxfInsert",
        "scene::components::layers::DxfLayers",
        "scene::components::mesh::DxfMesh",
        "scene::components::overrides::DxfShapes",
        "scene::components::pace::DxfSpawnBudget",
        "scene::components::part_filter::DxfPartFilter",
        "scene::components::root::DxfFrame",
        "scene::components::root::DxfRoot",
        "scene::components::style::DxfStyle",
        "scene::components::style::VisualStyle",
        "scene::highlighting::DxfHighlight",
        "scene::picking::DxfPicking",
    ];
    for path in paths {
        let known = registry.get_with_type_path(&format!("bevy_dxf::{path}"));
        assert!(known.is_some_and(|known| known.contains::<ReflectComponent>()), "{path}");
    }
}

#[test]
fn the_inserts_and_meshes_of_a_saved_world_open_as_plain_entities() {
    let (stage, root) = Stage::showing(SAMPLE);
    let (all, registry) =
        (stage.below::<Transform>(root), stage.world().resource::<AppTypeRegistry>().read());
    let builder = DynamicWorldBuilder::from_world(stage.world(), &registry).deny_all_components();
    let builder =
        builder.allow_component::<DxfInsert>().allow_component::<DxfMesh>().allow_component::<Transform>();
    let text = builder.extract_entities(all.iter().copied()).build().serialize(&registry).unwrap();
    let mut other = Stage::new();
    open(&mut other, &text);
    other.run(2);
    let world = other.world_mut();
    assert_eq!(world.query_filtered::<&Transform, Without<DxfInsert>>().iter(world).count(), all.len());
}

#[test]
fn a_system_with_a_query_can_write_the_bounds_of_its_own_meshes() {
    let mut stage = Stage::new();
    stage.world_mut().spawn(Aabb::default());
    let system = |_: DxfQuery, mut own: Query<&mut Aabb, Without<DxfMesh>>| own.iter_mut().count();
    assert_eq!(stage.world_mut().run_system_once(system).unwrap(), 1);
}

#[test]
fn on_request_the_blocks_of_all_dimensions_load_with_their_drawing() {
    let blocks: String = (0..300).map(|number| format!("0 BLOCK|2 *D{number}|70 1|0 ENDBLK|")).collect();
    let mut document = Document::from_bytes(file(&[("BLOCKS", &blocks)])).unwrap();
    document.add(document.model_space().handle(), Draft::point(default())).unwrap();
    for (loads_all, is_there) in [(false, false), (true, true)] {
        let mut stage = Stage::new();
        stage.write("plan.dxf", document.to_bytes(Format::Text).unwrap());
        let choose = move |settings: &mut DxfSettings| settings.load_dimension_blocks = loads_all;
        let root =
            stage.spawn_ready(DxfRoot(stage.server().load_builder().with_settings(choose).load("plan.dxf")));
        let last = stage.dxf(root).scene(&DxfLabel::block("*D299")).unwrap();
        assert_eq!(stage.world().resource::<Assets<WorldAsset>>().contains(last), is_there);
    }
}
