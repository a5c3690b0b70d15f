//! A live root follows edits, and keeps what the app has done to it.

use bevy::{
    ecs::{entity::EntityHashSet, system::RunSystemOnce},
    math::{DAffine3, DVec3, dvec2, dvec3},
    prelude::*,
};
use bevy_dxf::{
    document::{Draft, EditError, Layer, Placement},
    prelude::*,
    scene::SurfaceMaterial,
};
use bevy_prototype_lyon::prelude::Shape;

use crate::{
    common::{assert_near, entities, file},
    drawings::face,
    stage::{Ready, Stage},
};

pub const BLOCKS: &str =
    "0 BLOCK|2 Chair|0 LINE|5 20|11 1|0 ENDBLK|0 BLOCK|2 Desk|0 LINE|5 21|11 10|0 ENDBLK";
pub const CHAIR: &str = "0 INSERT|5 A1|8 Furniture|2 Chair|66 1|10 5|0 ATTRIB|5 A2|2 NAME|1 I|10 5|40 1|0 ATTRIB|5 A3|2 USE|1 -|70 1|0 SEQEND|5 A4";
pub const DESK: &str = "0 INSERT|5 B1|2 Desk|10 0|20 5";
const CHAIR_LINE: DxfHandle = DxfHandle(0x20);
const CHAIR_INSERT: DxfHandle = DxfHandle(0xA1);
const NAME: DxfHandle = DxfHandle(0xA2);
const DESK_INSERT: DxfHandle = DxfHandle(0xB1);

#[derive(Component)]
pub struct Sensor;

#[derive(Resource, Default)]
pub struct Changes(pub Vec<DxfChanged>);

pub fn office(content: &str) -> String {
    file(&[("HEADER", "9 $ACADVER|1 AC1015"), ("BLOCKS", BLOCKS), ("ENTITIES", content)])
}

pub fn live(file: String, beside: impl Bundle) -> (Stage, Entity) {
    let mut stage = Stage::new();
    stage
        .init_resource::<Changes>()
        .add_observer(|changed: On<DxfChanged>, mut all: ResMut<Changes>| all.0.push(changed.clone()));
    let root = stage.show(file, (DxfLive, beside));
    (stage, root)
}

fn furnished(beside: impl Bundle) -> (Stage, Entity, Entity) {
    let (mut stage, root) = live(office(&format!("{CHAIR}|{DESK}")), beside);
    let chair = stage.inserts(root, "Chair")[0];
    (stage, root, chair)
}

fn shift(handle: DxfHandle, by: DVec3) -> impl FnOnce(&mut Document) -> Result<(), EditError> {
    move |document| document.transform(handle, DAffine3::from_translation(by))
}

fn width_of(stage: &mut Stage, top: Entity, handle: DxfHandle) -> f64 {
    let corners =
        stage.seen(top).into_iter().filter(|seen| seen.handle == handle).flat_map(|seen| seen.corners);
    let (left, right) =
        corners.fold((f64::MAX, f64::MIN), |(left, right), corner| (corner.x.min(left), corner.x.max(right)));
    right - left
}

#[test]
fn editing_a_block_changes_all_its_inserts_and_no_other_mesh() {
    let (mut stage, root) = live(
        office(&format!("0 INSERT|2 Chair|0 INSERT|2 Chair|10 0|20 2|70 2|44 3|{DESK}|0 LINE|11 100")),
        (),
    );
    let (inserts, before) = (stage.below::<DxfInsert>(root), stage.mesh_handles(root));
    stage.edit(root, |document| document.set_point(CHAIR_LINE, 11, DVec3::X * 2.0));
    assert_eq!((stage.length(root), stage.below::<DxfInsert>(root)), (116.0, inserts));
    let after = stage.mesh_handles(root);
    let replaced: Vec<_> =
        after.iter().filter(|mesh| !before.contains(mesh)).map(|(entity, _)| *entity).collect();
    let of_chairs: Vec<_> =
        stage.inserts(root, "Chair").into_iter().flat_map(|chair| stage.below::<DxfMesh>(chair)).collect();
    assert_eq!((replaced, after.len(), stage.world().resource::<Ready>().0.len()), (of_chairs, 5, 1));
}

#[test]
fn moving_one_line_redraws_one_region() {
    let lines: String = (0..20_000)
        .map(|n| format!("0 LINE|5 {:X}|10 {}|20 {}|11 {1}|21 {2}.5|", 0x100 + n, n % 200, n / 200))
        .collect();
    let (mut stage, root) = live(entities(&lines), ());
    let before = stage.mesh_handles(root);
    stage.edit(root, shift(DxfHandle(0x2000), DVec3::X * 0.25));
    let after = stage.mesh_handles(root);
    assert_eq!((after.len(), after.iter().filter(|mesh| !before.contains(mesh)).count()), (32, 1));
}

#[test]
fn moving_an_insert_keeps_its_entity_the_apps_work_and_every_mesh() {
    let (mut stage, root, chair) = furnished(());
    let lamp = stage.world_mut().spawn((Transform::default(), ChildOf(chair))).id();
    stage.insert(chair, Sensor);
    stage.change(chair, |transform: &mut Transform| transform.rotate_z(1.0));
    let (before, rotation) =
        (stage.mesh_handles(root), stage.world().get::<Transform>(chair).unwrap().rotation);
    stage.edit(root, shift(CHAIR_INSERT, DVec3::Y));
    let world = stage.world();
    assert_eq!(
        world.get::<Transform>(chair),
        Some(&Transform::from_xyz(5.0, 1.0, 0.0).with_rotation(rotation))
    );
    assert!(world.get::<Sensor>(chair).is_some() && world.get::<ChildOf>(lamp) == Some(&ChildOf(chair)));
    assert_eq!(stage.mesh_handles(root), before);

    stage.edit(root, |document| document.set_placement(CHAIR_INSERT, Placement::default().rotated(90.0)));
    let rotation = stage.world().get::<Transform>(chair).unwrap().rotation;
    assert!(rotation.abs_diff_eq(Quat::from_rotation_z(90_f32.to_radians()), 1e-6));
}

#[test]
fn events_say_what_was_added_changed_and_removed() {
    let (mut stage, root, chair) = furnished(());
    let desk = stage.inserts(root, "Desk")[0];
    let added = stage.edit(root, |document| {
        document.set_attribute(NAME, "new")?;
        document.destroy(DESK_INSERT)?;
        document.add(document.model_space().handle(), Draft::insert("Desk", Placement::default()))
    });
    let new_desks = stage.inserts(root, "Desk");
    let [event] = &stage.world().resource::<Changes>().0[..] else { panic!("not one event") };
    assert_eq!(
        (&event.added, &event.changed, &event.removed),
        (&new_desks, &vec![chair], &vec![(desk, DESK_INSERT)])
    );
    assert!(event.records().added().contains(&added) && event.records().changed().contains(&NAME));
}

#[test]
fn an_insert_with_another_parent_stays_there_and_follows_the_file() {
    let (mut stage, root, chair) = furnished(());
    let cart = stage.world_mut().spawn((Transform::default(), Visibility::default())).id();
    stage.insert(chair, (ChildOf(cart), Transform::from_xyz(0.0, 0.0, 7.0)));
    stage.edit(root, shift(CHAIR_INSERT, DVec3::X));
    assert_eq!((stage.inserts(root, "Chair"), stage.inserts(cart, "Chair")), (vec![], vec![chair]));
    assert_eq!(stage.world().get::<Transform>(chair).unwrap().translation, Vec3::new(1.0, 0.0, 7.0));
    stage.edit(root, |document| document.destroy(CHAIR_INSERT));
    assert!(stage.world().get_entity(chair).is_err());
}

#[test]
fn the_origin_stays_when_the_content_that_chose_it_goes() {
    let (mut stage, root) =
        live(entities("0 LINE|5 A|10 5000000|11 5000001|0 LINE|5 B|10 5009000|11 5009001"), ());
    let frame = *stage.world().get::<DxfFrame>(root).unwrap();
    stage.edit(root, |document| document.destroy(DxfHandle(0xA)));
    stage.edit(root, |document| document.set_header("$LTSCALE", &[bevy_dxf::document::Tag::new(40, 2.0)]));
    assert_eq!(stage.world().get::<DxfFrame>(root), Some(&frame));
    assert_near(stage.seen(root)[0].corners[0], (5_009_000.0, 0.0, 0.0), 1e-3);
}

#[test]
fn an_edit_outlasts_the_load_of_a_label_and_reaches_that() {
    let (mut stage, root, _) = furnished(());
    stage.edit(root, |document| document.set_point(CHAIR_LINE, 11, DVec3::X * 3.0));
    let label = WorldAssetRoot(stage.server().load("plan.dxf#Block/Chair"));
    let block = stage.spawn_ready((label, DxfLive));
    stage.server().reload("plan.dxf");
    stage.run(50);
    assert_eq!((stage.length(block), width_of(&mut stage, root, CHAIR_LINE)), (3.0, 3.0));
    let meshes = stage.below::<DxfMesh>(block);
    stage.with_dxf(root, |dxf| dxf.undo().unwrap().unwrap());
    assert_eq!((stage.length(block), stage.below::<DxfMesh>(block)), (1.0, meshes));
}

#[test]
fn a_root_that_is_not_live_is_spawned_again_and_a_clone_is_left_alone() {
    let (mut stage, root) = Stage::showing(office(DESK));
    let (desk, clone) = (stage.inserts(root, "Desk"), stage.dxf(root).clone());
    stage.edit(root, shift(DESK_INSERT, DVec3::X));
    assert_ne!(stage.inserts(root, "Desk"), desk);
    assert_eq!(stage.dxf(root).bounds(&DxfLabel::Model).unwrap().min.x, 1.0);
    assert_eq!(clone.bounds(&DxfLabel::Model).unwrap().min.x, 0.0);
}

#[test]
fn an_edit_over_a_limit_changes_nothing() {
    let mut stage = Stage::new();
    stage.write("plan.dxf", office(&format!("{CHAIR}|{DESK}")));
    let few = |settings: &mut DxfSettings| settings.limits.expanded_entities = 6;
    let root = stage
        .spawn_ready((DxfRoot(stage.server().load_builder().with_settings(few).load("plan.dxf")), DxfLive));
    let add_desk = |document: &mut Document| {
        document.add(document.model_space().handle(), Draft::insert("Desk", default()))
    };
    let outcome = stage.with_dxf(root, |dxf| dxf.edit(add_desk));
    assert!(matches!(outcome, Err(bevy_dxf::DxfError::Limit { .. })), "{outcome:?}");
    assert!(stage.dxf(root).document().undo_steps() == 0);
    assert_eq!(stage.below::<DxfInsert>(root).len(), 2);
}

#[test]
fn a_clip_follows_the_file_and_the_apps_own_stays() {
    let (mut stage, root) = live(office(DESK), ());
    let desk = stage.inserts(root, "Desk")[0];
    stage.insert(desk, SpatialFilter::rectangle(dvec2(-1.0, -1.0), dvec2(4.0, 1.0)));
    stage.edit(root, |document| document.set_point(DxfHandle(0x21), 10, DVec3::X));
    assert_eq!(stage.length(root), 3.0);
    let clip = SpatialFilter::rectangle(dvec2(-1.0, -1.0), dvec2(8.0, 1.0));
    stage.edit(root, |document| {
        document.set_clip(DESK_INSERT, &clip, bevy_dxf::document::ClipCoordinates::Block)
    });
    assert_eq!(stage.length(root), 7.0);
    stage.with_dxf(root, |dxf| dxf.undo().unwrap());
    assert_eq!(stage.length(root), 9.0);
}

#[test]
fn an_attribute_that_the_app_sets_is_drawn_until_the_file_changes_it() {
    let (mut stage, root, chair) = furnished(());
    let narrow = width_of(&mut stage, root, NAME);
    stage.change(chair, |attributes: &mut DxfAttributes| _ = attributes.set("NAME", "IIIIIIII"));
    let wide = width_of(&mut stage, root, NAME);
    assert!(wide > 3.0 * narrow, "{wide} against {narrow}");
    stage.edit(root, |document| {
        document.set_attribute(DxfHandle(0xA3), "office").and(shift(CHAIR_INSERT, DVec3::Y)(document))
    });
    let attributes = stage.world().get::<DxfAttributes>(chair).unwrap();
    assert_eq!((attributes.value("NAME"), attributes.value("USE")), (Some("IIIIIIII"), Some("office")));
    assert!((width_of(&mut stage, root, NAME) - wide).abs() < 1e-4);
    stage.edit(root, |document| document.set_attribute(NAME, "II"));
    assert!(width_of(&mut stage, root, NAME) < wide / 2.0);
}

#[test]
fn thawing_leaves_hidden_what_the_app_hid() {
    let (mut stage, root, chair) = furnished(());
    let freeze = |stage: &mut Stage, frozen| {
        stage.change(root, |layers: &mut DxfLayers| layers.set_frozen("Furniture", frozen));
        *stage.world().get::<Visibility>(chair).unwrap()
    };
    assert_eq!(
        [true, false].map(|frozen| freeze(&mut stage, frozen)),
        [Visibility::Hidden, Visibility::Inherited]
    );
    for hides_while_frozen in [false, true] {
        stage.insert(chair, Visibility::Inherited);
        freeze(&mut stage, hides_while_frozen);
        stage.insert(chair, Visibility::Hidden);
        assert_eq!([true, false].map(|frozen| freeze(&mut stage, frozen)), [Visibility::Hidden; 2]);
    }
}

#[test]
fn layers_follow_the_file_and_keep_the_apps_choices() {
    let (mut stage, root) = live(entities("0 LINE|5 A|8 Old|11 1|0 LINE|8 Off|11 10"), ());
    stage.switch(root, "Off", false);
    let layer = stage.edit(root, |document| {
        let layer = document.add_layer("New", DxfColor::Index(1))?;
        document.set(DxfHandle(0xA), 8, "New").map(|()| layer)
    });
    stage.edit(root, |document| document.rename(layer, "Newer"));
    let [seen] = &stage.seen(root)[..] else { panic!("not one line") };
    assert_eq!((&*seen.layer, seen.rgba), ("Newer", [255, 0, 0, 255]));
    stage.switch(root, "Newer", false);
    assert!(stage.seen(root).is_empty() && stage.dxf(root).document().entry::<Layer>("New").is_none());
}

#[test]
fn replacements_and_options_change_in_place() {
    let (mut stage, root) = live(office(&format!("{CHAIR}|{DESK}|{}", face(1, 0.0, 0.0, 1.0, 3.0))), ());
    let (inserts, desk) = (stage.below::<DxfInsert>(root), stage.inserts(root, "Desk")[0]);
    let scene = stage.world_mut().resource_mut::<Assets<WorldAsset>>().add(WorldAsset::new(World::new()));
    stage.insert(root, DxfReplacements::default().with("Desk", scene));
    assert_eq!((stage.below::<DxfMesh>(desk).len(), stage.below::<WorldAssetRoot>(desk).len()), (0, 1));
    stage.change(root, |replacements: &mut DxfReplacements| assert!(replacements.remove("DESK")));
    assert_eq!((stage.below::<DxfMesh>(desk).len(), stage.below::<WorldAssetRoot>(desk).len()), (1, 0));

    stage.insert(root, DxfOptions::default().with_y_up(false).with_standard_materials(true));
    assert_eq!(stage.world().get::<GlobalTransform>(desk).unwrap().translation(), Vec3::Y * 5.0);
    assert_eq!(stage.below::<MeshMaterial3d<StandardMaterial>>(root).len(), 1);
    assert!(stage.below::<MeshMaterial3d<SurfaceMaterial>>(root).is_empty());
    assert_eq!(stage.below::<DxfInsert>(root), inserts);
}

#[test]
fn one_asset_is_spawned_in_two_ways() {
    let drawing = file(&[("HEADER", "9 $INSUNITS|70 4"), ("BLOCKS", BLOCKS), ("ENTITIES", DESK)]);
    let (mut stage, plain) = Stage::showing(drawing);
    let asset = stage.world().get::<DxfRoot>(plain).unwrap().clone();
    let chosen =
        stage.spawn_ready((asset, DxfOptions::default().with_y_up(false).with_scale_to_meters(true)));
    for (root, place) in [(plain, (0.0, 0.0, -5.0)), (chosen, (0.0, 0.005, 0.0))] {
        let desk = stage.inserts(root, "Desk")[0];
        assert_near(stage.world().get::<GlobalTransform>(desk).unwrap().translation(), place, 1e-6);
    }
}

#[test]
fn edges_follow_their_faces() {
    let (mut stage, root) =
        live(include_str!("../cases/polyface_face_layer.dxf").into(), VisualStyle::Wireframe);
    let edges = |stage: &mut Stage| stage.seen(root).into_iter().flat_map(|seen| seen.corners).sum::<DVec3>();
    let (before, corners) =
        (edges(&mut stage), stage.seen(root).iter().map(|seen| seen.corners.len()).sum::<usize>());
    let mesh = stage.dxf(root).document().model_space().entities().next().unwrap().handle();
    stage.edit(root, shift(mesh, DVec3::Z));
    assert!(corners > 0);
    assert_near(edges(&mut stage), before + DVec3::Z * corners as f64, 1e-3);
}

#[test]
fn shapes_follow_an_edit_and_another_width() {
    let (mut stage, root, chair) = furnished(DxfShapes::with_line_width(0.1));
    let desk = stage.inserts(root, "Desk")[0];
    let line_of = |stage: &Stage, insert| {
        let entity = stage.below::<Shape>(insert)[0];
        let shape = stage.world().get::<Shape>(entity).unwrap();
        (
            entity,
            shape.path.iter().map(|event| event.to().x).fold(0.0, f32::max),
            shape.stroke.unwrap().options.line_width,
        )
    };
    let of_chair = line_of(&stage, chair);
    stage.edit(root, |document| document.set_point(DxfHandle(0x21), 11, DVec3::X * 4.0));
    let (from, to) = (stage.below::<DxfMesh>(desk)[0], line_of(&stage, desk).1);
    assert_eq!(
        (stage.world().get::<Transform>(from).unwrap().translation.x + to, line_of(&stage, chair)),
        (4.0, of_chair)
    );
    stage.insert(root, DxfShapes::with_line_width(0.3));
    assert_eq!((line_of(&stage, desk).2, stage.inserts(root, "Desk")), (0.3, vec![desk]));
}

#[test]
fn despawned_inserts_and_moved_entities_are_written_back_on_request() {
    let mut stage = Stage::new();
    let document = Document::from_bytes(office(&format!("{CHAIR}|{DESK}|0 CIRCLE|5 C1|10 2|40 1"))).unwrap();
    let settings = DxfSettings::default().with_entity_per_source(true);
    let dxf = Dxf::new_with(document, &settings, &default(), &default()).unwrap();
    let asset = stage.world_mut().resource_mut::<Assets<Dxf>>().add(dxf);
    let root = stage.spawn_ready((DxfRoot(asset.clone()), DxfLive));
    let circle = stage.query(move |query| query.by_handle(root, DxfHandle(0xC1)).next().unwrap());
    stage.change(circle, |transform: &mut Transform| transform.translation.y += 3.0);
    let desk = stage.inserts(root, "Desk")[0];
    stage.world_mut().despawn(desk);
    stage.edit(root, shift(CHAIR_INSERT, DVec3::Y));
    let before = stage.seen(root);

    let write = move |query: DxfQuery, mut assets: ResMut<Assets<Dxf>>| {
        let mut dxf = assets.get_mut(&asset).unwrap();
        let counts = dxf
            .edit(|document| Ok((query.write_back(root, document)?, query.write_back_all(root, document)?)));
        counts.unwrap().0
    };
    assert_eq!(stage.world_mut().run_system_once(write).unwrap(), (0, 2));
    stage.update();
    let document = stage.dxf(root).document();
    assert_eq!(document.get(DxfHandle(0xC1)).unwrap().tags().point(10), Some(dvec3(2.0, 3.0, 0.0)));
    assert!(document.get(DESK_INSERT).is_none() && stage.world().get_entity(circle).is_ok());
    crate::edit_sequences::assert_same(stage.seen(root), before);
    stage.with_dxf(root, |dxf| dxf.undo().unwrap());
    assert_eq!(stage.inserts(root, "Desk").len(), 1);
}

#[test]
fn the_index_follows_edits_and_the_app() {
    let (mut stage, root, chair) = furnished(());
    let found = |stage: &mut Stage, value: &'static str| {
        let search = move |index: DxfIndex| {
            let on_layer: EntityHashSet = index.by_layer(root, "FURNITURE").into_iter().collect();
            let by_value = index.by_attribute(root, "name", Some(value));
            (
                index.by_block(root, "desk").len(),
                index.by_handle(root, CHAIR_LINE),
                on_layer.contains(&chair),
                by_value,
            )
        };
        stage.world_mut().run_system_once(search).unwrap()
    };
    let line = stage.query(move |query| query.by_handle(root, CHAIR_LINE).collect::<Vec<_>>());
    assert_eq!(found(&mut stage, "I"), (1, line.clone(), true, vec![chair]));
    stage.change(chair, |attributes: &mut DxfAttributes| _ = attributes.set("NAME", "Ada"));
    stage.edit(root, |document| {
        document.set(CHAIR_INSERT, 8, "0")?;
        document.set_point(CHAIR_LINE, 11, DVec3::Y)?;
        document.add(document.model_space().handle(), Draft::insert("Desk", Placement::default()))
    });
    assert_eq!(found(&mut stage, "Ada"), (2, line, false, vec![chair]));
    assert_eq!(found(&mut stage, "I").3, []);
    stage.world_mut().despawn(chair);
    assert_eq!(found(&mut stage, "Ada"), (2, vec![], false, vec![]));
}

#[test]
fn many_edits_leave_no_asset_behind() {
    let (mut stage, root, _) = furnished(());
    let mut counts = Vec::new();
    for round in 0..40 {
        stage.edit(root, |document| {
            document.set_attribute(NAME, &format!("{round}")).and(shift(CHAIR_LINE, DVec3::Y)(document))
        });
        stage.run(3);
        counts.push((
            stage.count::<Mesh>(),
            stage.count::<Image>(),
            stage.count::<bevy_dxf::scene::FlatMaterial>(),
        ));
    }
    assert_eq!(counts[39], counts[9]);
}
