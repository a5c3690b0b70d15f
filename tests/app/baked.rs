//! Baked files through the asset server, and Bevy's processed mode.

use std::path::Path;

use bevy::{
    asset::io::{
        AssetSourceBuilder,
        memory::{Dir, MemoryAssetReader, MemoryAssetWriter},
    },
    math::{DVec3, dvec2},
    prelude::*,
};
use bevy_dxf::{DxfError, document::Draft, prelude::*, scene::DxfShapes};
use proptest::prelude::*;

use crate::{
    common::{assert_about, entities, file},
    references::{drawing, picture},
    sealing::reseal,
    stage::{Stage, usual_plugins},
};

const BUILDING: &[u8] = include_bytes!("../../assets/building.dxf");

fn bake(file: impl AsRef<[u8]>, keep_document: bool) -> Vec<u8> {
    let (stage, root) = Stage::showing(file);
    stage.dxf(root).bake(keep_document).unwrap()
}

#[test]
fn a_baked_drawing_has_the_same_scene_labels_layers_attributes_and_clips() {
    let baked = bake(BUILDING, false);
    let [source, again] = [BUILDING, &baked].map(|file| {
        let (mut stage, root) = Stage::showing(file);
        let attributes: Vec<_> = stage
            .below::<DxfAttributes>(root)
            .into_iter()
            .map(|own| format!("{:?}", stage.world().get::<DxfAttributes>(own)))
            .collect();
        let whole = stage.seen(root);
        stage.switch(root, &whole[0].layer, false);
        stage.insert(root, SpatialFilter::rectangle(dvec2(2.0, 2.0), dvec2(9.0, 9.0)).with_caps());
        let chair = WorldAssetRoot(stage.server().load("plan.dxf#Block/Chair"));
        let chair = stage.spawn_ready(chair);
        (attributes, whole, stage.seen(root), stage.seen(chair))
    });
    assert!(!source.0.is_empty() && source.2.len() < source.1.len() && !source.3.is_empty());
    assert!(source == again);
}

#[test]
fn a_baked_drawing_is_picked_and_becomes_shapes() {
    let baked = bake(entities("0 LINE|5 A1|8 Walls|11 10"), false);
    let (mut stage, _) = Stage::showing(&baked);
    let mut picker = bevy::ecs::system::SystemState::<DxfPicker>::new(stage.world_mut());
    let hit = picker
        .get(stage.world())
        .unwrap()
        .cast(Ray3d::new(Vec3::new(5.0, 9.0, 0.0), Dir3::NEG_Y), 0.1)
        .unwrap();
    assert_eq!(hit.handle(), DxfHandle(0xA1));
    let shapes = stage.show(&baked, DxfShapes::default());
    assert_eq!(stage.below::<bevy_prototype_lyon::entity::Shape>(shapes).len(), 1);
}

#[test]
fn xrefs_and_images_are_within_the_baked_file() {
    let image = "0 IMAGE|10 0|11 5|12 0|22 5|13 2|23 1|340 D|70 7|0 INSERT|2 Grid";
    let host = file(&[
        ("BLOCKS", "0 BLOCK|2 Grid|70 4|1 grid.dxf|0 ENDBLK"),
        ("ENTITIES", image),
        ("OBJECTS", "0 DICTIONARY|5 C|0 IMAGEDEF|5 D|1 site.png"),
    ]);
    let mut stage = Stage::new();
    stage.write("grid.dxf", drawing(20, &[]));
    stage.write("site.png", picture());
    let root = stage.show(host, ());
    let (mut alone, again) = Stage::showing(stage.dxf(root).bake(false).unwrap());
    assert_eq!(alone.seen(again), stage.seen(root));
    assert_eq!((alone.count::<Image>(), alone.dxf(again).warnings()), (1, &[][..]));
}

#[test]
fn only_a_kept_document_is_edited() {
    let add = |document: &mut Document| {
        document.add(document.model_space().handle(), Draft::line(DVec3::ZERO, DVec3::Y))
    };
    let (mut stage, root) = Stage::showing(bake(entities("0 LINE|11 10"), false));
    assert!(matches!(stage.with_dxf(root, |dxf| dxf.edit(add)), Err(DxfError::TagsDropped)));
    let mut stage = Stage::new();
    let root = stage.show(bake(entities("0 LINE|11 10"), true), DxfLive);
    stage.edit(root, add);
    assert_about(stage.length(root), 11.0, 1e-4);
}

#[test]
fn the_labels_of_many_blocks_load_when_they_are_asked_for() {
    let blocks: String =
        (1..=300).map(|number| format!("0 BLOCK|2 B{number}|0 LINE|11 {number}|0 ENDBLK|")).collect();
    let (mut stage, root) =
        Stage::showing(bake(file(&[("BLOCKS", &blocks), ("ENTITIES", "0 LINE|11 1")]), false));
    assert!(stage.count::<WorldAsset>() < 300);
    let last = stage.dxf(root).scene(&DxfLabel::block("B300")).unwrap().clone();
    let last = stage.spawn_ready(WorldAssetRoot(last));
    assert_about(stage.length(last), 300.0, 1e-3);
}

/// An app in processed mode, which bakes if `processes` is set.
fn processed(sources: &Dir, cache: &Dir, processes: bool) -> Stage {
    let [own, read, written] = [sources, cache, cache].map(Dir::clone);
    let source = AssetSourceBuilder::new(move || Box::new(MemoryAssetReader { root: own.clone() }))
        .with_processed_reader(move || Box::new(MemoryAssetReader { root: read.clone() }))
        .with_processed_writer(move |_| Some(Box::new(MemoryAssetWriter { root: written.clone() })));
    let assets = AssetPlugin {
        mode: AssetMode::Processed,
        use_asset_processor_override: Some(processes),
        ..default()
    };
    Stage::build_with(assets, source, sources.clone(), DxfPlugin::default().with_baking(), |app| {
        usual_plugins(app);
        crate::processor_log::turn_off(app);
    })
}

fn length_of_plan(mut stage: Stage) -> (f64, bool) {
    let root = DxfRoot(stage.server().load("plan.dxf"));
    let root = stage.spawn_ready(root);
    (stage.length(root).round(), stage.dxf(root).document().has_all_tags())
}

#[test]
fn processed_mode_bakes_follows_an_xref_and_falls_back_on_the_source() {
    let (sources, cache) = (Dir::default(), Dir::default());
    sources.insert_asset_text(Path::new("plan.dxf"), &drawing(1, &[("Grid", 4, "grid.dxf")]));
    sources.insert_asset_text(Path::new("grid.dxf"), &drawing(20, &[]));
    assert_eq!(length_of_plan(processed(&sources, &cache, true)), (21.0, false));
    assert_eq!(length_of_plan(processed(&Dir::default(), &cache, false)), (21.0, false));

    sources.insert_asset_text(Path::new("grid.dxf"), &drawing(30, &[]));
    let mut stage = processed(&sources, &cache, true);
    let processor = stage.world().resource::<bevy::asset::processor::AssetProcessor>().clone();
    stage.update();
    bevy::tasks::block_on(processor.data().wait_until_finished());
    assert_eq!(length_of_plan(stage), (31.0, false));

    let mut stale = cache.get_asset(Path::new("plan.dxf")).unwrap().value().to_vec();
    stale[9] ^= 1;
    cache.insert_asset(Path::new("plan.dxf"), stale);
    assert_eq!(length_of_plan(processed(&sources, &cache, false)), (31.0, true));
}

#[test]
fn drawings_that_overlay_each_other_are_both_baked() {
    const OVERLAY: u8 = 12;
    let sources = Dir::default();
    sources.insert_asset_text(Path::new("plan.dxf"), &drawing(1, &[("Grid", OVERLAY, "grid.dxf")]));
    sources.insert_asset_text(Path::new("grid.dxf"), &drawing(20, &[("Plan", OVERLAY, "plan.dxf")]));
    assert_eq!(length_of_plan(processed(&sources, &Dir::default(), true)), (21.0, false));
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(48))]

    #[test]
    fn a_forged_file_fails_to_load_or_is_spawned_and_cut(changes in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4)) {
        static BAKED: std::sync::LazyLock<Vec<u8>> = std::sync::LazyLock::new(|| bake(include_bytes!("../../assets/entities.dxf"), false));
        let mut forged = BAKED.clone();
        changes.into_iter().for_each(|(place, byte)| *place.get_mut(&mut forged) = byte);
        let mut stage = Stage::new();
        stage.write("plan.dxf", reseal(forged));
        let handle: Handle<Dxf> = stage.server().load("plan.dxf");
        let clip = SpatialFilter::rectangle(dvec2(2.0, 2.0), dvec2(90.0, 90.0)).with_caps();
        let root = stage.world_mut().spawn((DxfRoot(handle.clone()), clip, VisualStyle::ShadedWithEdges)).id();
        let state = |world: &World| world.resource::<AssetServer>().load_state(&handle);
        stage.until(|world| state(world).is_failed() || world.get::<DxfInstance>(root).is_some_and(DxfInstance::is_ready));
        stage.show_text_as_outlines(true);
        let outcome = format!("{:?}", state(stage.world()));
        prop_assert!(!outcome.contains("Panic"));
    }
}
