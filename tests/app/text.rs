//! Text as boxes, and as outlines on demand.

use bevy::{
    asset::LoadedUntypedAsset,
    ecs::system::RunSystemOnce,
    math::{DVec3, dvec2},
    prelude::*,
};
use bevy_dxf::{prelude::*, scene::FlatMaterial};

use crate::{
    common::{assert_about, assert_near, entities, file},
    stage::{Seen, Stage},
};

pub const STROKE_STYLE: &str = "0 TABLE|2 STYLE|0 STYLE|2 Strokes|3 missing.shx|0 ENDTAB";

fn tags(count: u32, placement: &str) -> String {
    let insert = |number| {
        format!(
            "0 INSERT|2 Tag|10 {number}00|{placement}|66 1|0 ATTRIB|5 A{number}|2 ID|1 H{number}|10 {number}00|40 10|51 15|"
        )
    };
    let inserts: String = (0..count).map(insert).collect();
    file(&[("BLOCKS", "0 BLOCK|2 Tag|0 POINT|0 ENDBLK"), ("ENTITIES", &inserts)])
}

fn area(seen: &[Seen]) -> f64 {
    let triangles = seen.iter().filter(|seen| !seen.is_line).flat_map(|seen| seen.corners.chunks_exact(3));
    triangles.map(|corners| (corners[1] - corners[0]).cross(corners[2] - corners[0]).length() / 2.0).sum()
}

fn bounds(seen: &[Seen]) -> [DVec3; 2] {
    let corners = || seen.iter().flat_map(|seen| seen.corners.iter().copied());
    [corners().fold(DVec3::MAX, DVec3::min), corners().fold(DVec3::MIN, DVec3::max)]
}

fn picked(stage: &mut Stage, x: f32, y: f32) -> Option<u64> {
    let ray = Ray3d::new(Vec3::new(x, 50.0, -y), Dir3::NEG_Y);
    stage
        .world_mut()
        .run_system_once(move |picker: DxfPicker| Some(picker.cast(ray, 0.5)?.handle().0))
        .unwrap()
}

#[test]
fn a_line_of_text_is_one_rectangle_round_its_glyphs() {
    let texts = "0 TEXT|40 10|1 Supply and return|0 TEXT|7 Strokes|20 20|40 10|1 HOT WATER";
    let (mut stage, root) = Stage::showing(file(&[("TABLES", STROKE_STYLE), ("ENTITIES", texts)]));
    let boxes = stage.seen(root);
    assert_eq!(boxes.iter().map(|seen| seen.corners.len()).collect::<Vec<_>>(), [6, 6]);
    stage.show_text_as_outlines(true);
    let outlines = stage.seen(root);
    assert_eq!(outlines.iter().map(|seen| seen.is_line).collect::<Vec<_>>(), [false, true]);
    for (own_box, glyphs) in boxes.chunks(1).zip(outlines.chunks(1)) {
        assert!(glyphs[0].corners.len() > 50);
        assert_near(bounds(own_box)[0], bounds(glyphs)[0], 1e-3);
        assert_near(bounds(own_box)[1], bounds(glyphs)[1], 1e-3);
    }
    stage.show_text_as_outlines(false);
    assert_eq!(stage.seen(root), boxes);
}

#[test]
fn attributes_share_one_mesh_however_their_inserts_are_placed() {
    let outlines_of = |placement| {
        let (mut stage, root) = Stage::showing(tags(50, placement));
        assert_eq!(stage.count::<Mesh>(), 2, "{placement}");
        let insert = stage.inserts(root, "Tag")[7];
        let before = bounds(&stage.seen(insert)[1..]);
        stage.change(insert, |transform: &mut Transform| transform.translation.y += 30.0);
        assert_near(bounds(&stage.seen(insert)[1..])[0], before[0] + DVec3::Y * 30.0, 1e-3);
        stage.show_text_as_outlines(true);
        stage.seen(insert).split_off(1)
    };
    let upright = outlines_of("50 0");
    assert_about(bounds(&upright)[1].y, 40.0, 1e-3);
    for placement in ["50 37", "41 -2|42 2", "41 5|50 30"] {
        let placed = outlines_of(placement);
        assert_about(area(&placed), area(&upright), 1e-2);
        assert_near(bounds(&placed)[1], bounds(&upright)[1], 1e-3);
    }
}

#[test]
fn text_has_outlines_while_it_has_a_users_material_and_stays_clipped() {
    let (mut stage, root) = Stage::showing(tags(1, "50 20"));
    let text = stage.below::<DxfMesh>(root)[1];
    stage.insert(root, SpatialFilter::rectangle(dvec2(-50.0, -50.0), dvec2(50.0, 4.0)));
    let has_boxes = |stage: &Stage| stage.world().get::<DxfMesh>(text).unwrap().has_text_boxes();
    let boxes = stage.seen(root).split_off(1);
    assert!(has_boxes(&stage));

    let own = stage.world_mut().resource_mut::<Assets<StandardMaterial>>().add(Color::WHITE);
    stage.insert(text, MeshMaterial3d(own.clone()));
    let outlines = stage.seen(root).split_off(1);
    assert!(!has_boxes(&stage) && (0.1..0.6).contains(&(area(&outlines) / area(&boxes))));
    assert_about(bounds(&outlines)[1].y, 4.0, 1e-4);
    assert_about(bounds(&boxes)[1].y, 4.0, 1e-4);
    stage.remove::<MeshMaterial3d<StandardMaterial>>(text);
    assert_eq!(stage.seen(root).split_off(1), boxes);

    stage.insert(root, DxfMaterials::default().with_layer("0", own));
    assert_eq!(stage.seen(root).split_off(1), outlines);
    stage.remove::<DxfMaterials>(root);
    assert!(has_boxes(&stage));

    // The material of a point has no glyphs.
    let point = stage.below::<DxfMesh>(root)[0];
    let plain = stage.world().get::<MeshMaterial3d<FlatMaterial>>(point).unwrap().clone();
    stage.insert(text, plain);
    assert!(!has_boxes(&stage));
}

#[test]
fn outlines_stay_within_the_vertex_limit() {
    let mut stage = Stage::new();
    stage.write("plan.dxf", entities("0 TEXT|1 o|62 1|0 TEXT|1 oooooooooooooooooooo|62 2"));
    let few = |settings: &mut DxfSettings| settings.limits.total_vertices = 200;
    let root = stage.spawn_ready(DxfRoot(stage.server().load_builder().with_settings(few).load("plan.dxf")));
    stage.show_text_as_outlines(true);
    let kept = stage
        .query(move |query| query.meshes(root).map(|(_, mesh)| mesh.has_text_boxes()).collect::<Vec<_>>());
    assert_eq!(kept, [false, true]);
}

#[test]
fn a_pick_hits_the_ink_of_a_glyph_and_not_its_box() {
    let content = "0 SOLID|5 C|10 -50|20 -50|11 500|21 -50|12 -50|22 500|13 500|23 500|62 1\
        |0 TEXT|5 A|40 100|1 L|0 TEXT|5 B|7 Strokes|20 200|40 100|1 -L\
        |0 INSERT|2 Tag|10 300|50 40|66 1|0 ATTRIB|5 D|2 ID|1 L|10 300|40 100";
    let blocks = "0 BLOCK|2 Tag|0 ENDBLK";
    let (mut stage, root) =
        Stage::showing(file(&[("TABLES", STROKE_STYLE), ("BLOCKS", blocks), ("ENTITIES", content)]));
    stage.show_text_as_outlines(true);
    let strokes = stage.seen(root).into_iter().find(|seen| seen.is_line).unwrap().corners;
    let dash = strokes[0].midpoint(strokes[1]).as_vec3();
    for as_outlines in [true, false] {
        stage.show_text_as_outlines(as_outlines);
        let places = [
            (18.0, 50.0),
            (50.0, 50.0),
            (318.0, 50.0),
            (350.0, 50.0),
            (dash.x, dash.y + 0.3),
            (dash.x, dash.y + 5.0),
        ];
        assert_eq!(places.map(|(x, y)| picked(&mut stage, x, y)), [0xA, 0xC, 0xD, 0xC, 0xB, 0xC].map(Some));
    }
    stage.insert(root, SpatialFilter::rectangle(dvec2(-50.0, 60.0), dvec2(500.0, 500.0)));
    let places = [(18.0, 61.0), (18.0, 59.0), (318.0, 61.0), (318.0, 59.0)];
    assert_eq!(places.map(|(x, y)| picked(&mut stage, x, y)), [Some(0xA), None, Some(0xD), None]);
}

#[test]
fn the_blocks_of_many_dimensions_become_assets_when_they_are_asked_for() {
    let blocks: String =
        (0..400).map(|number| format!("0 BLOCK|2 *D{number}|0 LINE|11 {number}|0 ENDBLK|")).collect();
    let (mut stage, root) = Stage::showing(file(&[("BLOCKS", &blocks)]));
    assert!(stage.count::<WorldAsset>() < 300);
    let by_path = stage.server().load("plan.dxf#Block/*D399");
    let from_asset = stage.dxf(root).scene(&DxfLabel::block("*d398")).unwrap().clone();
    let untyped = stage.server().load_builder().load_untyped("plan.dxf#Block/*D397");
    stage.until(|world| world.resource::<Assets<LoadedUntypedAsset>>().contains(&untyped));
    let untyped =
        stage.world().resource::<Assets<LoadedUntypedAsset>>().get(&untyped).unwrap().handle.clone();
    for (scene, length) in [(by_path, 399.0), (from_asset, 398.0), (untyped.typed(), 397.0)] {
        let root = stage.spawn_ready(WorldAssetRoot(scene));
        assert_eq!(stage.length(root), length);
    }
}

#[test]
fn a_late_block_of_a_dimension_is_whole_by_itself_and_in_an_insert() {
    let block = |number| format!("0 BLOCK|2 *D{number}|0 LINE|11 {number}|0 INSERT|2 Arrow|0 ENDBLK|");
    let blocks = (0..400).map(block).collect::<String>() + "0 BLOCK|2 Arrow|0 LINE|11 0|21 0.5|0 ENDBLK";
    let (mut stage, root) = Stage::showing(file(&[("BLOCKS", &blocks), ("ENTITIES", "0 INSERT|2 *D300")]));
    assert_about(stage.length(root), 300.5, 1e-4);
    let label = DxfLabel::block("*D399");
    assert_eq!(stage.dxf(root).bounds(&label).unwrap().max.to_array(), [399.0, 0.5, 0.0]);
    let same_file = stage.world().get::<DxfRoot>(root).unwrap().clone();
    let alone = stage.spawn_ready((same_file, label));
    assert_about(stage.length(alone), 399.5, 1e-4);
}
