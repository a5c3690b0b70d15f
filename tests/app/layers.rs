//! Inheritance, layers at run time, and the user's own materials and scenes.

use bevy::prelude::*;
use bevy_dxf::{prelude::*, scene::FlatMaterial};

use crate::{common::file, stage::Stage};

const RED: [u8; 4] = [255, 0, 0, 255];
const GREEN: [u8; 4] = [0, 255, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];
const WHITE: [u8; 4] = [255; 4];

/// Three lines in two levels of blocks: on layer 0, BYBLOCK, and on a layer of its own.
fn plan(insert: &str) -> String {
    let layers = "0 TABLE|2 LAYER|0 LAYER|2 Red|62 1|0 LAYER|2 Green|62 3|0 LAYER|2 Off|62 -1|0 LAYER|2 Frozen|70 1|62 1|0 ENDTAB";
    let blocks = "0 BLOCK|2 Inner|0 LINE|5 A|8 0|11 1|0 LINE|5 B|8 0|62 0|440 16777216|11 1|0 LINE|5 C|8 green|11 1|0 ENDBLK
        0 BLOCK|2 Outer|0 INSERT|8 0|62 0|440 16777216|2 Inner|0 ENDBLK";
    file(&[("TABLES", layers), ("BLOCKS", blocks), ("ENTITIES", &format!("0 INSERT|5 1A|2 Outer|{insert}"))])
}

fn colors(stage: &mut Stage, root: Entity) -> Vec<[u8; 4]> {
    stage.seen(root).into_iter().map(|seen| seen.rgba).collect()
}

#[test]
fn layer_zero_byblock_and_bylayer_inherit_through_every_level() {
    let cases: [(&str, &[[u8; 4]]); 7] = [
        ("8 Red", &[RED, RED, GREEN]),
        ("8 Red|62 5", &[RED, BLUE, GREEN]),
        ("8 Red|62 5|420 66051|440 33554560", &[RED, [1, 2, 3, 128], GREEN]),
        ("8 Undeclared|62 0", &[WHITE, WHITE, GREEN]),
        ("8 Off", &[GREEN]),
        ("8 Frozen", &[]),
        ("8 Red|60 1", &[]),
    ];
    for (insert, expected) in cases {
        let (mut stage, root) = Stage::showing(plan(insert));
        assert_eq!(colors(&mut stage, root), expected, "{insert}");
    }
    let (mut stage, root) = Stage::showing(plan("8 RED"));
    assert!(stage.seen(root).iter().map(|seen| seen.layer.as_str()).eq(["Red", "Red", "Green"]));
}

#[test]
fn layers_change_at_run_time_for_one_copy_only() {
    let (mut stage, root) = Stage::showing(plan("8 Red"));
    let other = stage.show(plan("8 Red"), ());
    stage.change(root, |layers: &mut DxfLayers| layers.set_color("red", DxfColor::Index(5)));
    assert_eq!(colors(&mut stage, root), [BLUE, BLUE, GREEN]);
    stage.change(root, |layers: &mut DxfLayers| layers.set_on("RED", false));
    assert_eq!(colors(&mut stage, root), [GREEN]);
    stage.change(root, |layers: &mut DxfLayers| layers.set_frozen("Red", true));
    assert_eq!((colors(&mut stage, root).len(), colors(&mut stage, other)), (0, vec![RED, RED, GREEN]));
    stage.change(root, DxfLayers::reset);
    assert_eq!(colors(&mut stage, root), [RED, RED, GREEN]);
}

#[test]
fn a_layer_that_is_frozen_in_the_file_can_be_thawed_before_loading() {
    let (mut stage, mut layers) = (Stage::new(), DxfLayers::default());
    layers.set_frozen("Frozen", false);
    let root = stage.show(plan("8 Frozen"), layers);
    assert_eq!(colors(&mut stage, root), [RED, RED, GREEN]);
    assert_eq!(stage.world().get::<DxfLayers>(root).unwrap().iter().len(), 5);
}

#[test]
fn turning_a_layer_on_does_not_undo_a_clip() {
    let (mut stage, root) = Stage::showing(plan("8 Off"));
    stage.insert(root, SpatialFilter::default().with_planes(Some(5.0), None));
    stage.change(root, |layers: &mut DxfLayers| layers.set_on("Off", true));
    assert_eq!(colors(&mut stage, root).len(), 0);
    stage.remove::<SpatialFilter>(root);
    assert_eq!(colors(&mut stage, root).len(), 3);
}

#[test]
fn index_seven_follows_the_foreground() {
    let (mut stage, root) = Stage::showing(plan("8 0|420 16777215"));
    stage.world_mut().resource_mut::<DxfStyle>().foreground = Color::BLACK;
    stage.update();
    assert_eq!(colors(&mut stage, root), [[0, 0, 0, 255], WHITE, GREEN]);
}

#[test]
fn entities_are_found_by_layer_and_by_handle() {
    let (mut stage, root) = Stage::showing(plan("8 Red"));
    let counts = stage.query(move |query| {
        let by_handle = |handle| query.by_handle(root, DxfHandle(handle)).count();
        [
            query.by_layer(root, "red").count(),
            query.by_layer(root, "Green").count(),
            by_handle(0x1A),
            by_handle(0xC),
            by_handle(0xFFF),
        ]
    });
    assert_eq!(counts, [2 + 2, 1, 1, 1, 0]);
}

#[test]
fn materials_are_replaced_by_layer_or_colour_and_come_back() {
    let mut stage = Stage::with(DxfPlugin::default(), |app| _ = app.init_asset::<StandardMaterial>());
    let [brick, glass] =
        [(); 2].map(|()| stage.world_mut().resource_mut::<Assets<StandardMaterial>>().add(Color::WHITE));
    let materials = DxfMaterials::default()
        .with_layer("GREEN", brick.clone())
        .with_color(DxfColor::Index(5), glass.clone());
    let root = stage.show(plan("8 Red|62 5"), materials);
    let used = |stage: &mut Stage| {
        let mut query = stage
            .world_mut()
            .query_filtered::<&MeshMaterial3d<StandardMaterial>, Without<MeshMaterial3d<FlatMaterial>>>();
        query.iter(stage.world()).map(|material| material.0.clone()).collect::<Vec<_>>()
    };
    assert_eq!(used(&mut stage), [glass, brick]);
    stage.remove::<DxfMaterials>(root);
    assert_eq!((used(&mut stage).len(), colors(&mut stage, root)), (0, vec![RED, BLUE, GREEN]));
}

#[test]
fn a_replaced_block_keeps_its_placement_and_attributes() {
    let (mut stage, root) = Stage::showing(plan("10 3|20 4|66 1|0 ATTRIB|2 ID|1 7|70 1"));
    stage.register_type::<Name>();
    let mut model = World::new();
    model.spawn((Name::new("Lamp"), Transform::from_xyz(0.0, 2.0, 0.0)));
    let scene = stage.world_mut().resource_mut::<Assets<WorldAsset>>().add(WorldAsset::new(model));
    stage.insert(root, DxfReplacements::default().with("OUTER", scene));
    stage.update();
    let mut named = stage.world_mut().query::<(&Name, &GlobalTransform)>();
    let (_, lamp) = named.iter(stage.world()).find(|(name, _)| name.as_str() == "Lamp").unwrap();
    assert!(lamp.translation().abs_diff_eq(Vec3::new(3.0, 2.0, -4.0), 1e-5));
    assert_eq!(
        (stage.seen(root).len(), stage.query(move |query| query.by_attribute(root, "ID", None).count())),
        (0, 1)
    );
    stage.remove::<DxfReplacements>(root);
    assert_eq!(stage.seen(root).len(), 3);
}

#[test]
fn a_switch_reaches_what_was_spawned_after_an_earlier_one_and_only_in_its_own_root() {
    let (mut stage, first) = Stage::showing(plan("8 Red"));
    stage.switch(first, "Green", false);
    let again = stage.world().get::<DxfRoot>(first).unwrap().clone();
    let second = stage.spawn_ready(again);
    stage.switch(second, "Red", false);
    assert_eq!([first, second].map(|root| stage.seen(root).len()), [2, 1]);
}
