//! Renders offscreen and asserts on pixels. These need a GPU driver, such as Mesa's software Vulkan.

use bevy::{math::dvec2, prelude::*};
use bevy_dxf::prelude::*;

use crate::{
    common::{entities, file},
    studio::*,
};

fn square(color: u8, half: f64, z: f64) -> String {
    format!(
        "0 SOLID|62 {color}|10 -{half}|20 -{half}|30 {z}|11 {half}|21 -{half}|31 {z}|12 -{half}|22 {half}|32 {z}|13 {half}|23 {half}|33 {z}|"
    )
}

#[test]
#[ignore = "needs a GPU driver"]
fn a_clip_removes_pixels_and_gives_them_back() {
    let mut studio = Studio::new(entities(&square(1, 80.0, 0.0)));
    let filter = SpatialFilter::rectangle(dvec2(0.0, 0.0), dvec2(30.0, 20.0));
    studio.app.world_mut().entity_mut(studio.root).insert(filter.clone());
    let picture = studio.shoot();
    assert_eq!((picture.total(RED), picture.at(110, 90)), (30 * 20, RED));
    studio.app.world_mut().entity_mut(studio.root).insert(filter.invert());
    assert_eq!(studio.shoot().total(RED), 160 * 160 - 30 * 20);
    studio.app.world_mut().entity_mut(studio.root).remove::<SpatialFilter>();
    assert_eq!(studio.shoot().total(RED), 160 * 160);
}

#[test]
#[ignore = "needs a GPU driver"]
fn the_later_of_two_fills_wins_at_any_zoom_and_angle() {
    // The last is in a turned block and in the batch of the first, and the plane is tilted in one case.
    for extrusion in ["230 1", "210 0.2|220 -0.1|230 1"] {
        let block = format!(
            "0 BLOCK|2 Top|{}0 ENDBLK|0 BLOCK|2 All|{}{}0 INSERT|2 Top|50 17|0 ENDBLK",
            square(3, 900.0, 0.0),
            square(3, 90.0, 0.0),
            square(1, 70.0, 0.0)
        );
        let mut studio =
            Studio::new(file(&[("BLOCKS", &block), ("ENTITIES", &format!("0 INSERT|2 All|{extrusion}"))]));
        let target = Vec3::new(20.0, if extrusion.len() > 5 { -3.0 } else { 0.0 }, -10.0);
        for (offset, height) in [
            (Vec3::new(0.0, 400.0, 0.0), Some(0.5)),
            (Vec3::new(300.0, 100.0, 200.0), Some(150.0)),
            (Vec3::new(0.3, 0.1, 0.2), None),
            (Vec3::new(400.0, 60.0, 0.0), None),
        ] {
            studio.look(target + offset, target, height);
            let picture = studio.shoot();
            assert!(picture.total(RED) == 0 && picture.at(100, 100) == GREEN, "{extrusion} from {offset}");
        }
    }
}

#[test]
#[ignore = "needs a GPU driver"]
fn draw_order_follows_the_file_sortents_and_wipeouts_but_depth_outranks_it() {
    let line = |y| format!("0 LINE|10 -100|20 {y}|11 100|21 {y}|");
    let wipeout = "0 WIPEOUT|10 40|20 -20|11 10|12 0|22 10|13 1|23 1|";
    let content = [
        line(10.5),
        square(5, 10.0, 1.0),
        square(1, 60.0, 0.0),
        square(3, 30.0, 0.0),
        line(-15.5),
        wipeout.into(),
    ];
    let picture = Studio::new(entities(&content.concat())).shoot();
    assert_eq!(
        [(100, 100), (120, 100), (150, 100), (145, 115)].map(|(x, y)| picture.at(x, y)),
        [BLUE, GREEN, RED, BLACK]
    );
    assert_eq!(picture.in_row(89, WHITE), 200 - 120);
    assert!((189..=192).contains(&picture.in_row(115, WHITE)));

    let record = "0 TABLE|2 BLOCK_RECORD|0 BLOCK_RECORD|5 1F|102 {ACAD_XDICTIONARY|360 D|102 }|2 *Model_Space|0 ENDTAB";
    let objects = "0 DICTIONARY|5 C|0 DICTIONARY|5 D|3 ACAD_SORTENTS|360 E|0 SORTENTSTABLE|5 E|331 A|5 FF";
    let fills = format!("{}5 A|{}5 B", square(1, 60.0, 0.0), square(3, 30.0, 0.0));
    assert_eq!(
        Studio::new(file(&[("TABLES", record), ("ENTITIES", &fills), ("OBJECTS", objects)]))
            .shoot()
            .total(RED),
        120 * 120
    );
}

#[test]
#[ignore = "needs a GPU driver"]
fn dashes_follow_ltscale_and_the_entity_but_not_the_insert() {
    let tables = "0 TABLE|2 LTYPE|0 LTYPE|2 Dashed|49 7.5|49 -2.5|0 ENDTAB|0 TABLE|2 LAYER|0 LAYER|2 Hidden|6 DASHED|0 ENDTAB";
    let block = "0 BLOCK|2 Short|0 LINE|6 ByBlock|10 -25|11 25|0 ENDBLK";
    let lines = "0 LINE|8 Hidden|10 -100|20 0.5|11 100|21 0.5|0 LINE|6 Dashed|48 2|10 -100|20 10.5|11 100|21 10.5|0 INSERT|2 Short|6 Dashed|10 0|20 20.5|41 4|42 4";
    let picture = Studio::new(file(&[
        ("HEADER", "9 $LTSCALE|40 2"),
        ("TABLES", tables),
        ("BLOCKS", block),
        ("ENTITIES", lines),
    ]))
    .shoot();
    for (row, gaps) in [(99, 10), (89, 5), (79, 10)] {
        assert_eq!(
            (1..SIDE).filter(|&x| (picture.at(x - 1, row), picture.at(x, row)) == (WHITE, BLACK)).count(),
            gaps,
            "row {row}"
        );
        assert!((140..=160).contains(&picture.in_row(row, WHITE)));
    }
}

#[test]
#[ignore = "needs a GPU driver"]
fn lineweights_keep_their_width_on_screen_and_can_be_turned_off() {
    let mut studio = Studio::new(entities("0 LINE|370 200|10 -900|20 0.01|11 900|21 0.01"));
    studio.app.world_mut().resource_mut::<DxfStyle>().pixels_per_mm = 4.0;
    for (eye, height) in
        [(Vec3::Y * 500.0, Some(200.0)), (Vec3::Y * 500.0, Some(3.0)), (Vec3::new(0.0, 9.0, 20.0), None)]
    {
        studio.look(eye, Vec3::ZERO, height);
        assert_eq!(studio.shoot().in_column(60, WHITE), 8, "from {eye}");
    }
    studio.app.world_mut().resource_mut::<DxfStyle>().pixels_per_mm = 0.0;
    assert_eq!(studio.shoot().in_column(60, WHITE), 1);
}

#[test]
#[ignore = "needs a GPU driver"]
fn faces_are_lit_alike_from_both_sides_and_when_mirrored() {
    let block = "0 BLOCK|2 Tile|0 3DFACE|10 -20|20 -20|11 20|21 -20|12 20|22 20|13 -20|23 20|0 ENDBLK";
    let inserts = "0 INSERT|2 Tile|10 -60|0 INSERT|2 Tile|41 -1|0 INSERT|2 Tile|10 -60|230 -1";
    let picture = Studio::new(file(&[("BLOCKS", block), ("ENTITIES", inserts)])).shoot();
    let shades = [40, 100, 160].map(|x| picture.at(x, 100)[0]);
    assert!(
        shades.iter().all(|shade| (180..250).contains(shade) && shade.abs_diff(shades[0]) <= 2),
        "{shades:?}"
    );
}

#[test]
#[ignore = "needs a GPU driver"]
fn transparency_gradients_and_images_have_their_colours() {
    let gradient = "0 HATCH|70 1|91 1|92 2|10 -100|20 60|10 100|20 60|10 100|20 90|10 -100|20 90|75 0|450 1|463 0|421 16711680|463 1|421 255|470 LINEAR|";
    let content = format!(
        "{}{}440 33554560|{gradient}0 IMAGE|10 -100|20 -90|11 100|12 0|22 30|13 2|23 1|340 D",
        square(1, 40.0, 0.0),
        square(5, 20.0, 0.0)
    );
    let picture = Studio::new(file(&[
        ("ENTITIES", &content),
        ("OBJECTS", "0 DICTIONARY|5 C|0 IMAGEDEF|5 D|1 picture.png"),
    ]))
    .shoot();
    let [red, green, blue] = picture.at(100, 100);
    assert!(red.abs_diff(187) < 4 && green == 0 && blue.abs_diff(188) < 4, "{:?}", picture.at(100, 100));
    assert!(
        picture.at(2, 25)[0] > 240
            && picture.at(197, 25)[2] > 240
            && picture.at(100, 25)[0].abs_diff(130) < 20
    );
    assert_eq!((picture.at(10, 175), picture.at(190, 175)), (RED, BLUE));
}
