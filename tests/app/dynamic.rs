//! Dynamic blocks in the ECS.

use bevy::{
    ecs::system::RunSystemOnce,
    math::{DVec3, dvec2},
    prelude::*,
};
use bevy_dxf::{
    dynamic::PropertyValue,
    prelude::*,
    scene::{DxfFailure, DxfRefused},
};

use crate::{
    common::assert_about,
    stage::{Stage, bytes},
};

const FLOOR: &str = include_str!("../../assets/floor.dxf");

fn floor(beside: impl Bundle) -> (Stage, Entity, Vec<Entity>) {
    let mut stage = Stage::new();
    let root = stage.show(FLOOR, beside);
    let doors = stage.inserts(root, "door");
    (stage, root, doors)
}

fn set(stage: &mut Stage, door: Entity, name: &str, value: f64) {
    stage.change(door, |properties: &mut DxfProperties| properties.set(name, value).unwrap());
}

fn value(stage: &Stage, door: Entity, name: &str) -> PropertyValue {
    stage.world().get::<DxfProperties>(door).unwrap().value(name).unwrap().clone()
}

fn longest_side(stage: &mut Stage, top: Entity) -> f64 {
    let corners: Vec<_> =
        stage.seen(top).into_iter().filter(|seen| seen.is_line).flat_map(|seen| seen.corners).collect();
    let sides = [DVec3::X, DVec3::Y].map(|axis| {
        corners.iter().flat_map(|a| corners.iter().map(|b| (*a - *b).dot(axis))).fold(0.0, f64::max)
    });
    sides[0].max(sides[1])
}

#[test]
fn doors_are_found_by_their_definition_and_keep_their_block_name() {
    let (mut stage, root, doors) = floor(());
    let indexed =
        stage.world_mut().run_system_once(move |index: DxfIndex| index.by_block(root, "Door")).unwrap();
    let insert = stage.world().get::<DxfInsert>(doors[0]).unwrap();
    assert_eq!(
        (doors.len(), indexed.len(), insert.effective_name(), &insert.block()[..2]),
        (6, 6, "Door", "*U")
    );
    assert_eq!(value(&stage, doors[0], "Width"), 1.1.into());
}

#[test]
fn a_property_redraws_its_insert_alone_which_keeps_its_entity_and_its_clip() {
    let (mut stage, root, doors) = floor(DxfLive);
    let mut clip = SpatialFilter::rectangle(dvec2(-9.0, -9.0), dvec2(9.0, 9.0));
    clip.show_frame = false;
    stage.insert(doors[1], clip);
    let others = |stage: &Stage| [0, 2, 3, 4, 5].map(|door| stage.mesh_handles(doors[door]));
    let before = others(&stage);
    set(&mut stage, doors[1], "Width", 1.5);
    assert!(
        others(&stage) == before
            && stage.inserts(root, "Door") == doors
            && stage.world().get::<SpatialFilter>(doors[1]).is_some()
    );
    assert_about(longest_side(&mut stage, doors[1]), 1.7, 1e-4);

    // The door beside it has this width.
    set(&mut stage, doors[1], "Width", 1.1);
    let shared = |door| {
        stage.mesh_handles(door).into_iter().map(|(_, mesh)| mesh).collect::<std::collections::BTreeSet<_>>()
    };
    assert!(shared(doors[1]).intersection(&shared(doors[0])).count() >= 2);
}

#[test]
fn an_animation_is_one_step_to_undo_and_leaves_no_meshes_behind() {
    let (mut stage, root, doors) = floor(DxfLive);
    let mut counts = Vec::new();
    for frame in 0..30 {
        set(&mut stage, doors[1], "Angle", f64::from(frame));
        counts.push((stage.count::<Mesh>(), stage.dxf(root).document().entities().count()));
    }
    assert_eq!((counts[29], stage.dxf(root).document().undo_steps()), (counts[9], 1));
    stage.with_dxf(root, |dxf| dxf.undo().unwrap());
    assert_eq!(value(&stage, doors[1], "Angle"), 90.0.into());
    stage.run(2);
    assert_eq!(stage.dxf(root).document().redo_steps(), 1);
}

#[test]
fn shapes_follow_a_property_and_the_saved_file_has_the_same() {
    let (mut stage, root, doors) = floor((DxfLive, DxfShapes::default()));
    let reach =
        |stage: &mut Stage, door| stage.query(move |query| query.bounds_in(door, default()).unwrap().max.x);
    set(&mut stage, doors[1], "Width", 1.4);
    assert_about(reach(&mut stage, doors[1]), 1.45, 1e-4);
    let mut again = Stage::new();
    let saved = again.show(bytes(stage.dxf(root).document()), DxfShapes::default());
    let door = again.inserts(saved, "Door")[1];
    assert_eq!(value(&again, door, "Width"), 1.4.into());
    assert_about(reach(&mut again, door), 1.45, 1e-4);
}

#[test]
fn a_change_that_cannot_be_made_is_taken_back_with_its_cause() {
    let (mut stage, _, doors) = floor(());
    let (report, refusals) = std::sync::mpsc::channel();
    stage.add_observer(move |refused: On<DxfRefused>| {
        _ = report.send((refused.entity, refused.cause.to_string()))
    });
    set(&mut stage, doors[0], "Width", 0.7);
    stage.run(2);
    let refusals: Vec<_> = refusals.try_iter().collect();
    assert!(matches!(&refusals[..], [(door, cause)] if *door == doors[0] && cause.contains("not live")));
    assert_eq!(value(&stage, doors[0], "Width"), 1.1.into());
}

#[test]
fn a_definition_is_spawned_with_values_of_its_own() {
    let door = |width: f64| {
        (DxfLabel::block("Door"), DxfProperties::default().with("Width", width).with("Swing", "Hidden"))
    };
    let (mut stage, one, _) = floor(door(1.5));
    let asset = stage.world().get::<DxfRoot>(one).unwrap().clone();
    let [same, narrow] = [1.5, 0.6].map(|width| stage.spawn_ready((asset.clone(), door(width))));
    assert_about(longest_side(&mut stage, narrow), 0.7, 1e-4);
    assert_about(longest_side(&mut stage, one), 1.6, 1e-4);
    assert_eq!(stage.mesh_handles(one)[0].1, stage.mesh_handles(same)[0].1);
    assert_eq!(stage.dxf(one).document().undo_steps(), 0);

    let (report, failures) = std::sync::mpsc::channel();
    stage
        .world_mut()
        .spawn((asset, door(9.0)))
        .observe(move |failed: On<DxfFailed>| _ = report.send(failed.cause.clone()));
    stage.run(2);
    assert!(matches!(failures.try_recv(), Ok(DxfFailure::Properties(_))));
}

#[test]
fn a_live_root_follows_a_layer_state() {
    let (mut stage, root, doors) = floor(DxfLive);
    stage.edit(root, |document| document.save_layer_state("All", ""));
    stage.switch(root, "Walls", false);
    let layers = stage.world().get::<DxfLayers>(root).unwrap().clone();
    stage.edit(root, |document| {
        layers.write_to(document).and_then(|()| document.save_layer_state("Open", ""))
    });
    stage.change(root, DxfLayers::reset);
    for (state, has_walls) in [("All", true), ("Open", false)] {
        stage.edit(root, |document| document.restore_layer_state(state));
        stage.run(1);
        assert_eq!(stage.seen(root).iter().any(|seen| seen.layer == "Walls"), has_walls);
    }
    assert_eq!(stage.inserts(root, "Door"), doors);
}
