//! Raised walls and rooms in the ECS.

use bevy::{
    ecs::system::RunSystemOnce,
    math::{DAffine3, DVec3, dvec2},
    prelude::*,
};
use bevy_dxf::{
    document::{Draft, Placement},
    prelude::*,
    rooms::{Extrusion, FloorPlan, RoomRule},
    scene::{DxfPlanReport, DxfRoom, DxfRooms, PartKind},
};

use crate::{
    common::assert_about,
    sections::volume,
    stage::{Stage, bytes},
};

fn rectangle([left, bottom, right, top]: [f64; 4]) -> Draft {
    Draft::polyline(&[dvec2(left, bottom), dvec2(right, bottom), dvec2(right, top), dvec2(left, top)], true)
        .on_layer("Walls")
}

/// Two rooms of 4 by 4 within walls of 1, with a desk in the left one. Gives the wall between them too.
fn house() -> (Document, DxfHandle) {
    let mut document = Document::default();
    document.add_layer("Walls", DxfColor::Index(1)).unwrap();
    let desk = document.add_block("Desk", DVec3::ZERO).unwrap();
    document.add(desk, Draft::circle(DVec3::ZERO, 0.5)).unwrap();
    let drafts = [
        rectangle([0.0, 0.0, 11.0, 6.0]),
        rectangle([1.0, 1.0, 10.0, 5.0]),
        Draft::insert("Desk", Placement::at(DVec3::new(2.0, 4.0, 0.0))),
        rectangle([5.0, 1.0, 6.0, 5.0]),
    ];
    let partition = drafts.map(|draft| document.add(document.model_space().handle(), draft).unwrap())[3];
    (document, partition)
}

fn plan() -> FloorPlan {
    FloorPlan::default().with_extrusion(Extrusion::new("walls", 3.0)).with_rooms(RoomRule::new("Walls", 0.5))
}

fn room_at(stage: &mut Stage, root: Entity, x: f32) -> Option<(Entity, DxfRoom)> {
    let find = move |rooms: DxfRooms| {
        rooms.at(root, Vec3::new(x, 1.0, -2.0)).map(|(entity, room)| (entity, room.clone()))
    };
    stage.world_mut().run_system_once(find).unwrap()
}

#[test]
fn walls_are_solids_of_their_layer_that_are_cut_capped_and_picked() {
    let (document, partition) = house();
    let mut stage = Stage::new();
    let root = stage.show(bytes(&document), plan());
    assert_about(volume(&mut stage, root), 34.0 * 3.0, 1e-3);
    let mut solids = stage.seen(root).into_iter().filter(|seen| !seen.is_line);
    assert!(solids.all(|seen| (seen.kind, seen.rgba) == (PartKind::Extrusion, [255, 0, 0, 255])));
    let ray = Ray3d::new(Vec3::new(3.0, 1.0, -2.0), Dir3::X);
    let hit =
        stage.world_mut().run_system_once(move |picker: DxfPicker| picker.cast(ray, 0.0)).unwrap().unwrap();
    assert_eq!((hit.handle(), hit.normal, hit.distance), (partition, Some(Vec3::NEG_X), 2.0));
    assert!(stage.mesh(hit.entity).unwrap().contains_attribute(Mesh::ATTRIBUTE_UV_0));
    #[cfg(feature = "gltf")]
    assert!(
        String::from_utf8_lossy(&bevy_dxf::scene::export_glb(stage.world(), root).unwrap())
            .contains("Walls extrusion")
    );

    stage.insert(root, SpatialFilter::default().with_planes(None, Some(1.0)).with_caps());
    assert_about(volume(&mut stage, root), 34.0, 1e-3);
    stage.change(root, |plan: &mut FloorPlan| plan.extrusions[0].base = 0.5);
    assert_about(volume(&mut stage, root), 17.0, 1e-3);
    stage.switch(root, "Walls", false);
    assert_eq!(volume(&mut stage, root), 0.0);
}

#[test]
fn the_settings_give_a_plan_to_every_root_and_its_own_takes_that_place() {
    let mut stage = Stage::new();
    stage.write("plan.dxf", bytes(&house().0));
    let settings =
        "(floor_plan: (extrusions: [(layer: \"Walls\", height: 2.0), (layer: \"Roof\", height: 1.0)]))";
    stage.write("plan.dxf.meta", format!("(meta_format_version: \"1.0\", asset: Load(loader: \"bevy_dxf::DxfLoader\", settings: {settings}))"));
    let root = stage.spawn_ready(DxfRoot(stage.server().load("plan.dxf")));
    assert_about(volume(&mut stage, root), 68.0, 1e-3);
    assert!(stage.world().get::<DxfPlanReport>(root).unwrap().warnings[0].to_string().contains("Roof"));
    stage.insert(root, FloorPlan::default());
    assert_eq!(volume(&mut stage, root), 0.0);
}

#[test]
fn rooms_and_walls_follow_edits_and_keep_their_entities() {
    let (document, partition) = house();
    let mut stage = Stage::new();
    let root = stage.show(bytes(&document), (plan(), DxfLive));
    let [(left, room), (right, _)] = [2.0, 8.0].map(|x| room_at(&mut stage, root, x).unwrap());
    assert_eq!(
        (room.floor.size().round(), &room.inserts, room_at(&mut stage, root, 5.5)),
        (16.0, &stage.inserts(root, "Desk"), None)
    );

    let solid = |stage: &Stage| {
        stage
            .below::<DxfMesh>(root)
            .into_iter()
            .find(|&mesh| stage.world().get::<DxfMesh>(mesh).unwrap().is_surface())
    };
    let before = solid(&stage);
    stage.edit(root, |document| {
        document.add(document.model_space().handle(), Draft::text("Store", DVec3::new(7.0, 2.0, 0.0), 0.3))
    });
    assert_eq!(
        (solid(&stage), stage.world().get::<DxfRoom>(right).unwrap().name.as_deref()),
        (before, Some("Store"))
    );

    stage.edit(root, |document| document.transform(partition, DAffine3::from_translation(DVec3::X)));
    let sizes = [2.0, 8.0]
        .map(|x| room_at(&mut stage, root, x).map(|(entity, room)| (entity, room.floor.size().round())));
    assert_eq!(sizes, [Some((left, 20.0)), Some((right, 12.0))]);
    assert_about(
        stage.mesh(left).unwrap().triangles().unwrap().map(|own| f64::from(own.area())).sum(),
        20.0,
        1e-4,
    );

    stage.edit(root, |document| document.destroy(partition));
    assert_eq!(stage.below::<DxfRoom>(root), [left]);
    assert_about(volume(&mut stage, root), 90.0, 1e-3);
}
