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

/// A drawing with a linetype `Test` of these elements, and a text style `F` in the embedded outline font.
fn with_linetype(elements: &str, content: &str) -> Studio {
    let tables = format!(
        "0 TABLE|2 LTYPE|0 LTYPE|2 Test|{elements}|0 ENDTAB|0 TABLE|2 STYLE|0 STYLE|5 F|2 F|0 ENDTAB"
    );
    let block = "0 BLOCK|2 Inner|0 LINE|10 -25|11 25|0 ENDBLK|0 BLOCK|2 Outer|0 INSERT|2 Inner|0 ENDBLK";
    let layers = "0 TABLE|2 LAYER|0 LAYER|2 Marked|6 Test|0 ENDTAB";
    Studio::new(file(&[("TABLES", &format!("{tables}|{layers}")), ("BLOCKS", block), ("ENTITIES", content)]))
}

/// The first pixel of each run of white ones in a row, and the one past its last.
fn dashes_in_row(picture: &Picture, y: u32) -> Vec<[u32; 2]> {
    let is_white = |x: u32| x < SIDE && picture.at(x, y) == WHITE;
    let changes: Vec<_> = (0..=SIDE).filter(|&x| is_white(x) != (x > 0 && is_white(x - 1))).collect();
    changes.as_chunks().0.to_vec()
}

#[test]
#[ignore = "needs a GPU driver"]
fn lines_start_and_end_with_a_dash_and_short_ones_are_continuous() {
    let line = |length: u32, y: u32| format!("0 LINE|6 Test|10 0|20 {y}.5|11 {length}|21 {y}.5|");
    let polyline = |flags: u32, y: u32, width: u32| {
        format!(
            "0 LWPOLYLINE|6 Test|70 {flags}|43 {width}|10 0|20 {y}.5|10 30|20 {y}.5|10 40|20 {y}.5|10 80|20 {y}.5|"
        )
    };
    let content = [
        line(54, 0),
        line(19, 10),
        polyline(0, 20, 0),
        polyline(128, 30, 0),
        polyline(0, 50, 6),
        polyline(128, 70, 6),
    ];
    let picture = with_linetype("49 12|49 -8", &content.concat()).shoot();
    assert_eq!(dashes_in_row(&picture, 99), [[100, 113], [121, 133], [141, 154]]);
    assert_eq!(dashes_in_row(&picture, 89), [[100, 119]]);
    let by_segment = [[100, 111], [119, 146], [154, 166], [174, 180]];
    let throughout = [[100, 106], [114, 126], [134, 146], [154, 166], [174, 180]];
    for row in [79, 49, 47] {
        assert_eq!(dashes_in_row(&picture, row), by_segment, "row {row}");
        assert_eq!(
            dashes_in_row(&picture, if row == 79 { 69 } else { row - 20 }),
            throughout,
            "below row {row}"
        );
    }
}

#[test]
#[ignore = "needs a GPU driver"]
fn a_pattern_has_any_number_of_dashes_and_comes_through_nested_inserts() {
    let elements = format!("49 8|{}49 -4", "49 -2|49 2|".repeat(22));
    let content = "0 LINE|6 Test|10 -100|20 0.5|11 0|21 0.5|0 INSERT|8 Marked|2 Outer|10 0|20 10.5|41 4|42 4";
    let picture = with_linetype(&elements, content).shoot();
    assert_eq!(dashes_in_row(&picture, 99).len(), 22 + 2);
    assert_eq!(dashes_in_row(&picture, 89).len(), 2 * 22 + 3);
}

#[test]
#[ignore = "needs a GPU driver"]
fn a_circle_has_equal_dashes_all_round() {
    let picture = with_linetype("49 50|49 -50", "0 CIRCLE|6 Test|370 211|40 60").shoot();
    // Its 377 units take four repeats, with a dash at each compass point.
    assert_eq!([(160, 100), (100, 40), (40, 100), (100, 160)].map(|(x, y)| picture.at(x, y)), [WHITE; 4]);
    assert_eq!([(142, 142), (142, 57), (57, 142), (57, 57)].map(|(x, y)| picture.at(x, y)), [BLACK; 4]);
}

#[test]
#[ignore = "needs a GPU driver"]
fn text_and_shapes_repeat_along_a_line_and_are_clipped_with_it() {
    let (letter, tick) = ("74 2|340 F|46 20|44 -3|45 -10|9 I", "74 4|75 130|46 16|44 0.5");
    let content =
        "0 LINE|6 Test|10 -100|20 0.5|11 100|21 0.5|0 INSERT|8 Marked|2 Outer|10 0|20 50.5|41 2|42 2";
    let mut studio = with_linetype(&format!("49 20|49 -10|{letter}|49 -10|49 10|{tick}"), content);
    let starts =
        |picture: &Picture, y| dashes_in_row(picture, y).iter().map(|dash| dash[0]).collect::<Vec<_>>();
    let picture = studio.shoot();
    assert_eq!(starts(&picture, 99 - 13), [40, 90, 140, 190]);
    assert_eq!(starts(&picture, 99 - 8), [19, 40, 69, 90, 119, 140, 169, 190]);
    // In a scaled INSERT they keep their size and their spacing.
    assert_eq!((starts(&picture, 49 - 13), starts(&picture, 49 - 18)), (vec![90, 140], vec![]));

    let filter = SpatialFilter::rectangle(dvec2(-100.0, -100.0), dvec2(0.0, 10.0));
    studio.app.world_mut().entity_mut(studio.root).insert(filter);
    let picture = studio.shoot();
    assert_eq!((starts(&picture, 99 - 8), starts(&picture, 99 - 13)), (vec![19, 40, 69, 90], vec![]));
    assert_eq!(studio.pipeline_errors(), [""; 0]);
}
