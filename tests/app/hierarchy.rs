//! Prefabs, INSERT hierarchies, layouts and settings.

use std::time::Duration;

use bevy::{asset::LoadState, math::DVec3, platform::collections::HashSet, prelude::*};
use bevy_dxf::{
    Tolerance, WarningKind,
    geometry::{Fonts, Registry},
    prelude::*,
};

use crate::{
    common::{ENTITIES, SAMPLE, assert_about, assert_near, entities, file},
    stage::{Ready, Stage},
};

/// `Arm` is a line from its base point (1, 0) to (2, 0). `Pair` holds one, turned by 45 degrees.
const BLOCKS: &str = "0 BLOCK|2 Arm|10 1|20 0|0 LINE|5 A|10 1|20 0|11 2|21 0|0 ENDBLK|0 BLOCK|2 Pair|0 INSERT|2 arm|50 45|0 ENDBLK";

pub fn placing(inserts: &str) -> String {
    file(&[("BLOCKS", BLOCKS), ("ENTITIES", inserts)])
}

#[track_caller]
fn assert_line(inserts: &str, start: [f64; 3], end: [f64; 3]) {
    let (mut stage, root) = Stage::showing(placing(inserts));
    let seen = stage.seen(root);
    assert_near(seen.last().unwrap().corners[0], start, 1e-5);
    assert_near(seen.last().unwrap().corners[1], end, 1e-5);
}

#[test]
fn an_insert_scales_about_the_base_point_then_rotates_then_moves() {
    assert_line("0 INSERT|2 Arm|10 10|20 20|30 5|41 3|42 7|50 90", [10.0, 20.0, 5.0], [10.0, 23.0, 5.0]);
    assert_line("0 INSERT|2 Arm|10 10|20 20|30 5|230 -1", [-10.0, 20.0, -5.0], [-11.0, 20.0, -5.0]);
    assert_line("0 INSERT|2 Arm|43 -1", [0.0; 3], [1.0, 0.0, 0.0]);
}

#[test]
fn nested_inserts_keep_their_shear() {
    let half = std::f64::consts::FRAC_1_SQRT_2;
    assert_line("0 INSERT|2 Pair|41 4|42 -2", [0.0; 3], [4.0 * half, -2.0 * half, 0.0]);
}

#[test]
fn minsert_cells_turn_with_the_insert_but_are_not_scaled() {
    let grid = "0 INSERT|2 Arm|41 2|50 90|70 3|71 2|44 10|45 100";
    assert_line(grid, [-100.0, 20.0, 0.0], [-100.0, 22.0, 0.0]);
    let (mut stage, root) = Stage::showing(placing(grid));
    let cells =
        stage.query(move |query| query.inserts(root).map(|(_, insert)| insert.cell()).collect::<Vec<_>>());
    assert_eq!((cells.len(), cells[4]), (6, UVec2::new(1, 1)));
}

#[test]
fn z_up_becomes_y_up_and_an_insert_is_a_named_child_with_its_own_transform() {
    let (mut stage, root) = Stage::showing(placing("0 INSERT|2 Pair|10 1|20 2|30 3"));
    let (pair, arm) = (stage.inserts(root, "PAIR")[0], stage.inserts(root, "arm")[0]);
    assert_eq!(stage.world().get::<ChildOf>(arm).unwrap().parent(), pair);
    assert_eq!(stage.world().get::<Name>(pair).unwrap().as_str(), "Pair");
    assert!(
        stage
            .world()
            .get::<GlobalTransform>(arm)
            .unwrap()
            .translation()
            .abs_diff_eq(Vec3::new(1.0, 3.0, -2.0), 1e-5)
    );
    stage.change(pair, |transform: &mut Transform| transform.translation.x += 10.0);
    assert_near(stage.seen(root)[0].corners[0], [11.0, 2.0, 3.0], 1e-5);
}

#[test]
fn placements_share_one_mesh_whatever_they_inherit() {
    let (mut stage, root) =
        Stage::showing(placing("0 INSERT|2 Arm|8 A|0 INSERT|2 Arm|8 B|41 -2|0 INSERT|2 Pair|62 1"));
    let handles: HashSet<_> =
        stage.world_mut().query::<&Mesh3d>().iter(stage.world()).map(|mesh| mesh.id()).collect();
    assert_eq!((stage.seen(root).len(), handles.len(), stage.count::<Mesh>()), (3, 1, 1));
}

#[test]
fn a_block_spawns_alone_and_outlives_its_drawing() {
    let mut stage = Stage::new();
    stage.write("plan.DXF", placing("0 POINT"));
    let prefab = WorldAssetRoot(stage.server().load(DxfLabel::block("Pair").from_asset("plan.DXF")));
    let first = stage.spawn_ready(prefab.clone());
    stage.until(|world| world.resource::<Assets<Dxf>>().is_empty());
    let second = stage.spawn_ready(prefab);
    assert_about(stage.length(first) + stage.length(second), 2.0, 1e-5);
    assert_eq!((stage.inserts(second, "Arm").len(), stage.count::<Mesh>()), (1, 1));
}

#[test]
fn the_ready_event_sees_the_whole_clipped_hierarchy() {
    let mut stage = Stage::new();
    stage.add_observer(|ready: On<DxfReady>, query: DxfQuery| {
        assert_eq!(query.by_block(ready.entity, "Chair").count(), 6 * (5 * 4 + 6));
        assert_about(query.bounds(ready.entity).unwrap().max.z, 11.8, 1e-4);
    });
    let root = stage.show(SAMPLE, ());
    stage.update();
    assert_eq!(stage.world().resource::<Ready>().0, [root]);
}

#[test]
fn far_drawings_and_far_blocks_keep_their_precision() {
    let block = "0 BLOCK|2 Far|0 LINE|10 7000000000.25|20 0|11 7000000000.251|21 0|0 ENDBLK";
    let (mut stage, root) =
        Stage::showing(file(&[("BLOCKS", block), ("ENTITIES", "0 INSERT|2 Far|10 1000000000|20 0|50 90")]));
    assert_near(stage.seen(root)[0].corners[1], [1e9, 7_000_000_000.251, 0.0], 1e-5);
    assert!(
        stage
            .world_mut()
            .query::<&Transform>()
            .iter(stage.world())
            .all(|transform| transform.translation.length() < 1.0)
    );
}

#[test]
fn flawed_inserts_are_empty_and_their_transforms_are_sound() {
    let (mut stage, root) = Stage::showing(placing(
        "0 INSERT|2 None|0 INSERT|2 Arm|41 nan|0 INSERT|2 Arm|10 1e200|0 INSERT|2 Arm|41 0",
    ));
    let kinds: Vec<_> = stage.dxf(root).warnings().iter().map(|warning| warning.kind).collect();
    assert_eq!(
        kinds,
        [
            WarningKind::MissingBlock,
            WarningKind::InvalidGeometry,
            WarningKind::InvalidGeometry,
            WarningKind::InvalidGeometry
        ]
    );
    assert_eq!((stage.length(root), stage.inserts(root, "Arm").len()), (1.0, 3));
    assert!(
        stage
            .world_mut()
            .query::<&Transform>()
            .iter(stage.world())
            .all(|own| own.is_finite() && own.scale.min_element() > 0.0)
    );
}

#[test]
fn attributes_are_data_and_their_text_moves_with_the_insert() {
    let attributes = "0 ATTRIB|5 B|2 Room|1 H|10 10|20 10|40 1|0 ATTRIB|2 Secret|1 42|70 1";
    let (mut stage, root) = Stage::showing(placing(&format!(
        "0 INSERT|2 Arm|41 5|50 30|66 1|{attributes}|0 MTEXT|40 1|1 {{\\C1;A}}b"
    )));
    let arm = stage.query(move |query| query.by_attribute(root, "SECRET", Some("42")).next().unwrap());
    assert_eq!(stage.world().get::<DxfAttributes>(arm).unwrap().value("room"), Some("H"));
    assert_eq!(
        stage.query(move |query| query.texts(root).map(|(_, _, text)| text).collect::<Vec<_>>()),
        ["Ab", "H"]
    );
    stage.change(arm, |transform: &mut Transform| transform.translation.y += 5.0);
    let text = stage.seen(arm).into_iter().find(|seen| seen.handle == DxfHandle(0xB)).unwrap();
    assert_about(text.corners.into_iter().fold(DVec3::MIN, DVec3::max).y, 16.0, 1e-4);
}

#[test]
fn a_viewport_shows_model_space_scaled_clipped_and_without_its_frozen_layers() {
    let tables = "0 TABLE|2 LAYER|0 LAYER|5 F|2 Pipes|0 ENDTAB";
    let model = "0 LINE|10 0|20 50|11 1000|21 50|0 LINE|8 Pipes|10 100|20 0|11 100|21 99";
    let sheet = "0 VIEWPORT|67 1|69 1|10 0|40 9|41 9|0 VIEWPORT|67 1|69 2|68 1|10 20|20 10|40 8|41 4|12 100|22 40|45 40|331 F";
    let mut stage = Stage::new();
    stage.write("plan.dxf", file(&[("TABLES", tables), ("ENTITIES", &format!("{model}|{sheet}"))]));
    let root = stage.spawn_ready(WorldAssetRoot(stage.server().load("plan.dxf#Layout/Paper_Space")));
    let seen = stage.seen(root);
    assert_eq!(seen.len(), 2, "the frame and one line");
    assert_near(seen[1].corners[0], [16.0, 11.0, 0.0], 1e-4);
    assert_near(seen[1].corners[1], [24.0, 11.0, 0.0], 1e-4);
}

#[test]
fn a_label_beside_the_root_chooses_the_part() {
    let (mut stage, root) = Stage::showing(placing("0 LINE|11 9"));
    stage.insert(root, DxfLabel::block("ARM"));
    assert_eq!(stage.length(root), 1.0);
    stage.remove::<DxfLabel>(root);
    assert_eq!(stage.length(root), 9.0);
}

/// This text is what users store. It must load in every later version.
const META: &str = r#"(
    meta_format_version: "1.0",
    asset: Load(loader: "bevy_dxf::DxfLoader", settings: (
        encoding: Some("utf-8"), strict: true, tolerance: Absolute(0.5), entity_per_source: true, y_up: false,
        scale_to_meters: true, origin: Some((1000.0, 0.0, 0.0)), load_references: false,
        limits: (
            file_bytes: 9000, records: 90, nesting_depth: 9, expanded_entities: 90, minsert_cells: 9, entity_vertices: 90,
            total_vertices: 900, spline_degree: 9, subdivision_level: 1, hatch_lines: 90, labeled_blocks: 9, referenced_files: 9, image_side: 90,
        ),
    )),
)"#;

#[test]
fn stored_loader_settings_apply() {
    let mut stage = Stage::new();
    stage.write("plan.dxf.meta", META);
    let lines = "0 LINE|5 A|10 1000|20 2000|11 3000|21 2000|0 LINE|5 B|10 1000|20 0|11 3000|21 0";
    let root = stage.show(file(&[("HEADER", "9 $INSUNITS|70 4"), ("ENTITIES", lines)]), ());
    let names: Vec<_> = stage
        .world_mut()
        .query_filtered::<&Name, With<DxfMesh>>()
        .iter(stage.world())
        .map(Name::to_string)
        .collect();
    assert_eq!(names, ["LINE #A", "LINE #B"]);
    let frame = stage.world().get::<DxfFrame>(root).unwrap();
    assert!(
        frame
            .to_world(&GlobalTransform::IDENTITY, DVec3::new(3000.0, 2000.0, 0.0))
            .abs_diff_eq(Vec3::new(2.0, 2.0, 0.0), 1e-6)
    );
    assert_near(stage.seen(root)[0].corners[1], [3000.0, 2000.0, 0.0], 1e-3);
    let partial: DxfSettings = ron::from_str("(tolerance: Relative(0.01), limits: (records: 5))").unwrap();
    assert_eq!(
        (partial.tolerance, partial.y_up, partial.limits.nesting_depth),
        (Tolerance::Relative(0.01), true, 128)
    );
}

#[test]
fn blocks_past_the_label_limit_still_spawn_by_component() {
    let mut stage = Stage::new();
    stage.write("plan.dxf", placing(""));
    let few = |settings: &mut DxfSettings| settings.limits.labeled_blocks = 1;
    let handle = stage.server().load_builder().with_settings(few).load("plan.dxf");
    let root = stage.spawn_ready((DxfRoot(handle), DxfLabel::block("Pair")));
    let has_label = ["Arm", "Pair"].map(|name| stage.dxf(root).scene(&DxfLabel::block(name)).is_some());
    assert_eq!((has_label, stage.dxf(root).warnings()[0].kind), ([true, false], WarningKind::Limit));
    assert_about(stage.length(root), 1.0, 1e-5);
}

#[test]
fn a_load_error_reaches_the_asset_server() {
    let mut stage = Stage::new();
    stage.write("page.dxf", "<html></html>");
    let handle: Handle<Dxf> = stage.server().load("page.dxf");
    stage.until(|world| world.resource::<AssetServer>().load_state(&handle).is_failed());
    assert!(
        matches!(stage.server().load_state(&handle), LoadState::Failed(error) if error.to_string().contains("web page"))
    );
}

#[test]
fn a_budget_spreads_a_spawn_over_frames_and_gives_the_same_scene() {
    let (mut at_once, root) = Stage::showing(SAMPLE);
    let mut stage = Stage::with(DxfPlugin::default().with_spawn_budget(Duration::ZERO), |_| {});
    stage.write("plan.dxf", SAMPLE);
    let slow = DxfRoot(stage.server().load("plan.dxf"));
    let slow = stage.world_mut().spawn(slow).id();
    stage.until(|world| world.get::<DxfInstance>(slow).is_some_and(|instance| instance.progress() > 0.5));
    assert!(stage.seen(slow).is_empty() && stage.world().resource::<Ready>().0.is_empty());
    stage.until(|world| world.get::<DxfInstance>(slow).unwrap().is_ready());
    assert!(stage.seen(slow) == at_once.seen(root));
}

#[test]
fn a_budget_spreads_first_cuts_over_frames_but_not_those_of_a_drawing_that_is_shown() {
    let lines: String = (0..20).map(|layer| format!("0 LINE|8 L{layer}|11 10|")).collect();
    let window =
        |width| SpatialFilter::rectangle(bevy::math::dvec2(-1.0, -1.0), bevy::math::dvec2(width, 1.0));
    let mut stage = Stage::with(DxfPlugin::default().with_spawn_budget(Duration::ZERO), |_| {});
    stage.write("plan.dxf", entities(&lines));
    let root = DxfRoot(stage.server().load("plan.dxf"));
    let root = stage.world_mut().spawn(root).id();
    stage.until(|world| world.get::<DxfInstance>(root).is_some_and(|instance| instance.progress() > 0.9));
    stage.insert(root, window(4.0));
    stage.run(10);
    assert!(stage.seen(root).is_empty() && stage.world().resource::<Ready>().0.is_empty());
    stage.until_ready(root);
    assert_about(stage.length(root), 20.0 * 4.0, 1e-3);
    stage.insert(root, window(3.0));
    assert_about(stage.length(root), 20.0 * 3.0, 1e-3);
}

#[test]
fn a_large_block_is_split_by_region_and_loses_nothing() {
    let lines: String = (0..50_000)
        .map(|i| (i * 7919 % 50_000, i % 3))
        .map(|(x, y)| format!("0 LINE|10 {x}|20 {y}|11 {x}|21 {}|", y + 1))
        .collect();
    let (mut stage, root) = Stage::showing(entities(&lines));
    assert_about(stage.length(root), 50_000.0, 1.0);
    let widths: Vec<_> = stage
        .world_mut()
        .query::<&bevy::camera::primitives::Aabb>()
        .iter(stage.world())
        .map(|aabb| aabb.half_extents.x * 2.0)
        .collect();
    assert!(widths.len() == 4 && widths.iter().all(|&width| width < 16_000.0), "{widths:?}");
}

#[test]
fn elaborate_entities_get_more_regions_than_as_many_lines() {
    let regions = |entity: &dyn Fn(usize) -> String| {
        let (mut stage, root) = Stage::showing(entities(&(0..24_000).map(entity).collect::<String>()));
        assert_about(stage.length(root), 24_000.0 * 11.0, 1.0);
        stage.world_mut().query::<&bevy::camera::primitives::Aabb>().iter(stage.world()).count()
    };
    let corners = |x| (0..12).map(|y| format!("10 {x}|20 {y}|")).collect::<String>();
    assert_eq!(regions(&|x| format!("0 LINE|10 {x}|11 {x}|21 11|")), 2);
    assert_eq!(regions(&|x| format!("0 LWPOLYLINE|{}", corners(x))), 8);
}

#[test]
fn thousands_of_inserts_keep_their_order_layers_and_names() {
    let expected: Vec<_> =
        (0..5000).map(|i| (["Arm", "Pair"][i % 7 / 6], format!("L{}", i * i / 100_000))).collect();
    let inserts: String =
        expected.iter().map(|(block, layer)| format!("0 INSERT|2 {block}|8 {layer}|")).collect();
    let (stage, root) = Stage::showing(placing(&inserts));
    let world = stage.world();
    let outermost = stage.below::<DxfInsert>(root).into_iter().take(expected.len());
    let found: Vec<_> = outermost
        .map(|entity| {
            (
                world.get::<Name>(entity).unwrap().as_str(),
                world.get::<DxfInsert>(entity).unwrap().layer().to_owned(),
            )
        })
        .collect();
    assert!(found == expected);
}

#[test]
fn a_document_from_memory_spawns_like_one_from_a_file() {
    let (mut stage, loaded) = Stage::showing(ENTITIES);
    let (document, fonts) =
        (Document::from_bytes(ENTITIES).unwrap(), Fonts::default().without_system_fonts());
    let dxf = Dxf::new_with(document, &default(), &Registry::default(), &fonts).unwrap();
    let handle = stage.world_mut().resource_mut::<Assets<Dxf>>().add(dxf);
    let built = stage.spawn_ready(DxfRoot(handle));
    assert!(stage.seen(built) == stage.seen(loaded));
}
