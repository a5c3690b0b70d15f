//! Colouring, fading and hiding source entities.

use bevy::{
    color::palettes::basic::{BLUE as BLUE_TINT, LIME},
    core_pipeline::prepass::{DepthPrepass, NormalPrepass},
    math::dvec2,
    prelude::*,
};
use bevy_dxf::prelude::*;
use bevy_prototype_lyon::prelude::Shape;

use crate::{
    common::{assert_about, entities, file},
    drawings::{face, solid},
    live::{DESK, live, office},
    stage::Stage,
    studio::*,
};

const FIRST: DxfHandle = DxfHandle(0xC1);
const SECOND: DxfHandle = DxfHandle(0xC2);
const LINES: &str = "0 LINE|5 C1|11 1|0 LINE|5 C2|11 0|21 2|0 LINE|5 C3|11 -4";

fn with_handle(entity: String, handle: DxfHandle) -> String {
    format!("{entity}5 {handle}|")
}

fn tint(studio: &mut Studio, tints: impl IntoIterator<Item = (DxfHandle, Tint)>) -> Picture {
    studio.app.world_mut().entity_mut(studio.root).insert(DxfTints::from_iter(tints));
    let picture = studio.shoot();
    assert_eq!(studio.pipeline_errors(), [""; 0]);
    picture
}

#[test]
fn new_colours_make_no_mesh_and_no_material() {
    let (mut stage, root) = Stage::showing(entities(LINES));
    let meshes = stage.mesh_handles(root);
    stage.insert(root, DxfTints::from_iter([(FIRST, LIME), (SECOND, LIME)]));
    let material = |stage: &Stage| {
        stage.world().get::<MeshMaterial3d<bevy_dxf::scene::FlatMaterial>>(meshes[0].0).unwrap().id()
    };
    let tinted = material(&stage);
    stage.change(root, |tints: &mut DxfTints| tints.set(FIRST, BLUE_TINT));
    assert_eq!((material(&stage), stage.count::<Mesh>()), (tinted, 1));
    assert_eq!(stage.mesh_handles(root), meshes);
}

#[test]
fn hidden_entities_stay_hidden_through_edits_and_come_back() {
    let (mut stage, root) = live(office(&format!("{LINES}|{DESK}")), ());
    stage.insert(root, DxfTints::from_iter([SECOND, DxfHandle(0xB1)].map(|handle| (handle, Tint::Hidden))));
    assert_eq!(stage.length(root), 5.0);
    stage.edit(root, |document| document.set(FIRST, 11, 3.0).and(document.set(DxfHandle(0x21), 11, 20.0)));
    assert_eq!(stage.length(root), 7.0);
    stage.change(root, |tints: &mut DxfTints| _ = tints.remove(SECOND));
    assert_about(stage.length(root), 9.0, 1e-5);
    stage.remove::<DxfTints>(root);
    assert_about(stage.length(root), 29.0, 1e-5);
}

#[test]
fn shapes_take_their_tints() {
    let (mut stage, root) = live(entities(LINES), DxfShapes::default());
    let colors = |stage: &Stage| {
        let strokes = stage
            .below::<Shape>(root)
            .into_iter()
            .map(|shape| stage.world().get::<Shape>(shape).unwrap().stroke);
        strokes.map(|stroke| stroke.unwrap().color.to_srgba().to_u8_array()).collect::<Vec<_>>()
    };
    stage.insert(root, DxfTints::from_iter([(FIRST, LIME.into()), (SECOND, Tint::Faded(0.5))]));
    assert_eq!(colors(&stage), [[255; 4], [0, 255, 0, 255], [255, 255, 255, 128]]);
    let shapes = stage.below::<Shape>(root);
    stage.change(root, |tints: &mut DxfTints| tints.set(FIRST, BLUE_TINT));
    assert_eq!((colors(&stage)[1], stage.below::<Shape>(root)), ([0, 0, 255, 255], shapes));
    stage.edit(root, |document| document.destroy(SECOND));
    assert_eq!(colors(&stage), [[255; 4], [0, 0, 255, 255]]);
    stage.change(root, |tints: &mut DxfTints| tints.set(FIRST, Tint::Hidden));
    assert_eq!(colors(&stage), [[255; 4]]);
}

#[test]
#[ignore = "needs a GPU driver"]
fn fills_that_share_a_mesh_are_coloured_and_faded_one_by_one_and_under_a_clip() {
    let fills = [
        with_handle(solid(1, -50.0, 0.0, 10.0), FIRST),
        with_handle(solid(1, 0.0, 0.0, 10.0), SECOND),
        solid(1, 50.0, 0.0, 10.0),
    ];
    let mut studio = Studio::new(entities(&fills.concat()));
    studio.shoot();
    let picture = tint(&mut studio, [(FIRST, LIME.into())]);
    assert_eq!([50, 100, 150].map(|x| picture.at(x, 100)), [GREEN, RED, RED]);
    let picture = tint(&mut studio, [(FIRST, BLUE_TINT.into())]);
    assert_eq!((picture.total(BLUE), picture.total(RED)), (400, 800));
    studio
        .app
        .world_mut()
        .entity_mut(studio.root)
        .insert(SpatialFilter::rectangle(dvec2(-50.0, -99.0), dvec2(99.0, 99.0)));
    let picture = tint(&mut studio, [(FIRST, LIME.into()), (SECOND, Tint::Faded(0.2))]);
    assert!(near(picture.at(100, 100), [124, 0, 0]), "{:?}", picture.at(100, 100));
    assert_eq!((picture.total(GREEN), picture.total(RED)), (200, 400));
    assert_eq!(tint(&mut studio, []).total(RED), 1000);
}

#[test]
#[ignore = "needs a GPU driver"]
fn wide_lines_text_and_whole_inserts_are_coloured() {
    let content = "0 LINE|5 C1|62 1|370 100|10 -90|20 80|11 90|21 80|0 LINE|62 1|370 100|10 -90|20 60|11 90|21 60
        0 TEXT|5 C2|62 1|10 -90|40 40|1 H|0 TEXT|62 1|10 30|40 40|1 H|0 INSERT|5 C3|2 Pad|10 0|20 -50|0 INSERT|2 Pad|10 0|20 -80";
    let block = format!("0 BLOCK|2 Pad|{}0 ENDBLK", solid(1, 0.0, 0.0, 10.0));
    let mut studio = Studio::new(file(&[("BLOCKS", &block), ("ENTITIES", content)]));
    let plain = studio.shoot();
    let picture = tint(&mut studio, [FIRST, SECOND, DxfHandle(0xC3)].map(|handle| (handle, LIME.into())));
    assert_eq!([19, 39, 150, 180].map(|y| picture.at(100, y)), [GREEN, RED, GREEN, RED]);
    assert!(picture.in_row(70, GREEN) > 0 && picture.in_row(70, RED) > 0);
    assert_eq!(picture.total(GREEN) + picture.total(RED), plain.total(RED));
}

#[test]
#[ignore = "needs a GPU driver"]
fn faces_are_coloured_and_show_what_is_behind_them_when_faded() {
    let faces = [
        with_handle(face(1, -50.0, 0.0, 30.0, 9.0), FIRST),
        with_handle(face(1, 50.0, 0.0, 30.0, 9.0), SECOND),
    ];
    let mut studio = Studio::new(entities(&(solid(5, 0.0, 0.0, 99.0) + &faces.concat())));
    for has_prepass in [false, true] {
        if has_prepass {
            studio.on_camera((DepthPrepass, NormalPrepass));
        }
        let picture = tint(&mut studio, [(FIRST, LIME.into()), (SECOND, Tint::Faded(0.25))]);
        let [red, green, _] = picture.at(50, 100);
        assert!(green > 100 && red < green / 2);
        assert_eq!(picture.count((140..160).flat_map(|x| (90..110).map(move |y| (x, y))), BLUE), 300);
    }
}

#[test]
#[ignore = "needs a GPU driver"]
fn the_frame_of_an_edit_has_all_that_the_next_has() {
    let content = format!(
        "0 LINE|5 C1|62 1|370 100|10 -90|20 80|11 90|21 80|0 TEXT|62 3|40 40|1 H|{}",
        solid(5, -50.0, -50.0, 10.0)
    );
    let mut studio = Studio::with(entities(&content), |studio| {
        _ = studio.app.world_mut().entity_mut(studio.root).insert(DxfLive)
    });
    let totals = |picture: Picture| [RED, GREEN, BLUE].map(|color| picture.total(color));
    let before = totals(studio.shoot());
    let asset = studio.app.world().get::<DxfRoot>(studio.root).unwrap().id();
    let mut assets = studio.app.world_mut().resource_mut::<Assets<Dxf>>();
    assets
        .get_mut(asset)
        .unwrap()
        .edit(|document| document.set(FIRST, 20, 60.0).and(document.set(FIRST, 21, 60.0)))
        .unwrap();
    let picture = studio.shoot_next_frame();
    assert_eq!(picture.at(100, 39), RED);
    assert_eq!(totals(picture), before);
}
