//! Renders text offscreen. Its outlines, drawn as plain triangles and lines, are the reference.

use bevy::{math::dvec2, prelude::*};
use bevy_dxf::prelude::*;

use crate::{
    common::{entities, file},
    studio::*,
    text::STROKE_STYLE,
};

fn pixels() -> impl Iterator<Item = (u32, u32)> {
    (0..SIDE).flat_map(|y| (0..SIDE).map(move |x| (x, y)))
}

/// How much of a pixel is covered, from its red.
fn cover(picture: &Picture, (x, y): (u32, u32)) -> f32 {
    Srgba::gamma_function(f32::from(picture.at(x, y)[0]) / 255.0)
}

fn ink(picture: &Picture) -> f32 {
    pixels().map(|at| cover(picture, at)).sum()
}

/// As boxes, and as outlines.
fn both(studio: &mut Studio) -> [Picture; 2] {
    [false, true].map(|as_outlines| {
        studio.app.world_mut().resource_mut::<DxfStyle>().text_as_outlines = as_outlines;
        studio.shoot()
    })
}

#[track_caller]
fn assert_alike([boxes, outlines]: &[Picture; 2], least_ink: f32) {
    let wrong = pixels().filter(|&at| (cover(boxes, at) - cover(outlines, at)).abs() > 0.9).count();
    let (ink, expected) = (ink(boxes), ink(outlines));
    assert!(expected > least_ink && (ink / expected - 1.0).abs() < 0.06, "{ink} against {expected}");
    assert!((wrong as f32) < 0.01 * expected, "{wrong} pixels differ");
}

#[test]
#[ignore = "needs a GPU driver"]
fn boxes_look_like_the_outlines_from_any_side() {
    let content = "0 TEXT|10 -90|20 40|40 30|51 20|1 AVg@é%%u8|0 TEXT|10 90|20 0|40 25|50 200|71 2|1 Qy|\
        0 TEXT|7 Strokes|370 106|10 -90|20 -80|40 30|1 R-2\
        |0 INSERT|2 Tag|41 -3|50 30|66 1|0 ATTRIB|2 ID|1 So|10 -20|20 -30|40 40|50 10";
    let blocks = "0 BLOCK|2 Tag|0 ENDBLK";
    let mut studio =
        Studio::new(file(&[("TABLES", STROKE_STYLE), ("BLOCKS", blocks), ("ENTITIES", content)]));
    for (eye, height) in [
        (Vec3::Y * 500.0, Some(200.0)),
        (Vec3::new(60.0, 120.0, 150.0), None),
        (Vec3::new(0.0, -220.0, 30.0), None),
    ] {
        studio.look(eye, Vec3::ZERO, height);
        assert_alike(&both(&mut studio), 1000.0);
    }
    assert_eq!(studio.pipeline_errors(), [""; 0]);
}

#[test]
#[ignore = "needs a GPU driver"]
fn a_glyph_zoomed_100_times_has_a_sharp_and_smooth_edge() {
    let mut studio = Studio::new(entities("0 TEXT|40 20|72 4|11 0|21 0|1 O"));
    let whole = studio.shoot();
    let left = (0..SIDE).find(|&x| cover(&whole, (x, 100)) > 0.5).unwrap() as f32 - 100.0;
    let target = Vec3::X * left;
    studio.look(target + Vec3::Y * 500.0, target, Some(2.0));
    let picture = studio.shoot();
    let mut edge = Vec::new();
    for y in 0..SIDE {
        let covers: Vec<_> = (0..SIDE).map(|x| cover(&picture, (x, y))).collect();
        assert!(
            covers.iter().filter(|cover| (0.02..0.98).contains(*cover)).count() <= 2,
            "row {y} is blurred"
        );
        edge.push(SIDE as f32 - covers.iter().sum::<f32>());
    }
    // It bulges to the left everywhere, where a polygon would have straight pieces.
    for y in (20..180).step_by(20) {
        let bulge = (edge[y - 20] + edge[y + 19]) / 2.0 - (edge[y - 1] + edge[y]) / 2.0;
        assert!((0.03..0.4).contains(&bulge), "row {y} bulges by {bulge}");
    }
}

#[test]
#[ignore = "needs a GPU driver"]
fn a_clip_cuts_a_glyph_exactly() {
    let attribute = "0 INSERT|2 Tag|50 30|66 1|0 ATTRIB|2 ID|1 B|10 -60|20 -70|40 140";
    for content in ["0 TEXT|10 -60|20 -70|40 140|1 B", attribute] {
        let mut studio = Studio::new(file(&[("BLOCKS", "0 BLOCK|2 Tag|0 ENDBLK"), ("ENTITIES", content)]));
        let whole = studio.shoot();
        // No pixel's centre lies on its slanted side.
        let triangle =
            SpatialFilter::polygon([dvec2(-100.0, -100.0), dvec2(110.5, -100.0), dvec2(-100.0, 110.5)]);
        studio.app.world_mut().entity_mut(studio.root).insert(triangle);
        let cut = studio.shoot();
        let (kept, dropped): (Vec<_>, Vec<_>) = pixels().partition(|&(x, y)| x <= y + 10);
        assert!(dropped.iter().all(|&at| cover(&cut, at) == 0.0));
        assert!(dropped.iter().filter(|&&at| cover(&whole, at) == 1.0).count() > 500);
        assert!(kept.iter().all(|&at| (cover(&cut, at) - cover(&whole, at)).abs() < 0.51));
        assert!(ink(&cut) > 2000.0);
    }
}

#[test]
#[ignore = "needs a GPU driver"]
fn text_keeps_its_draw_order_and_is_highlighted() {
    let band = |color: u8, y: i32| {
        format!("0 SOLID|62 {color}|10 -99|20 {y}|11 99|21 {y}|12 -99|22 {0}|13 99|23 {0}|", y + 20)
    };
    // More levels than a tag has room for.
    let stack = (band(1, 20) + &band(5, 20)).repeat(2100);
    let attribute = "0 INSERT|2 Tag|66 1|0 ATTRIB|5 B|2 ID|1 I|10 20|20 -60|40 120|0 SEQEND|";
    let content = format!("{stack}0 TEXT|5 A|10 -60|20 -60|40 120|1 I|{attribute}{}", band(3, -40));
    let mut studio = Studio::new(file(&[("BLOCKS", "0 BLOCK|2 Tag|0 ENDBLK"), ("ENTITIES", &content)]));
    let places = [(62, 70), (142, 70), (100, 70), (62, 130), (142, 130)];
    let colors = |studio: &mut Studio| {
        let picture = studio.shoot();
        places.map(|(x, y)| picture.at(x, y))
    };
    assert_eq!(colors(&mut studio), [WHITE, WHITE, BLUE, GREEN, GREEN]);
    let root = studio.root;
    for (handle, expected) in [(0xA, [RED, WHITE, BLUE, RED, GREEN]), (0xB, [WHITE, RED, BLUE, GREEN, RED])] {
        studio
            .app
            .world_mut()
            .entity_mut(root)
            .insert(DxfHighlight::new(DxfHandle(handle)).with_color(Srgba::RED));
        assert_eq!(colors(&mut studio), expected);
    }
}

#[test]
#[ignore = "needs a GPU driver"]
fn text_too_small_to_read_keeps_about_its_ink() {
    let lines: String = (0..20)
        .map(|row| format!("0 TEXT|10 -90|20 {}|40 5|1 Supply and return ducts|", row * 9 - 90))
        .collect();
    let mut studio = Studio::new(entities(&lines));
    let near = ink(&studio.shoot());
    for zoom in [2.0, 4.0, 10.0] {
        studio.look(Vec3::Y * 500.0, Vec3::ZERO, Some(200.0 * zoom));
        let share = ink(&studio.shoot()) * zoom * zoom / near;
        assert!((0.7..1.6).contains(&share), "{share} at {zoom}");
    }
}
