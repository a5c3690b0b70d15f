//! Object snaps, and bounds without strays.

use bevy_dxf::{
    document::Document,
    geometry::{Outline, SnapKind, SnapKind::*, snap},
    glam::{DAffine3, DVec3, dvec3},
    prefab::Bounds,
};

use crate::common::{assert_near, entities};

fn snapped(tags: &str, transform: DAffine3, near: DVec3) -> Option<(SnapKind, DVec3)> {
    let document = Document::from_bytes(entities(tags)).unwrap();
    let outlines: Vec<_> =
        document.model_space().entities().map(|entity| Outline::of(entity, transform)).collect();
    snap(&outlines, near, 0.2).map(|found| (found.kind, found.point))
}

#[test]
fn each_kind_of_point_is_exact_wherever_the_entities_are() {
    let (line, circle) = ("0 LINE|10 -9|20 3|11 11|21 3|", "0 CIRCLE|40 5|");
    let spline = "0 SPLINE|71 2|40 0|40 0|40 0|40 1|40 1|40 1|10 -4|20 4|10 0|20 -4|10 4|20 4|";
    let cases = [
        (line.to_owned(), End, [11.0, 3.0]),
        (line.into(), Midpoint, [1.0, 3.0]),
        (circle.into(), Center, [0.0, 0.0]),
        (circle.into(), Quadrant, [0.0, -5.0]),
        (format!("{line}0 LINE|10 2|20 0|11 6|21 12"), Intersection, [3.0, 3.0]),
        (format!("{line}{circle}"), Intersection, [-4.0, 3.0]),
        (format!("{circle}0 CIRCLE|10 6|40 5"), Intersection, [3.0, -4.0]),
        (format!("{line}0 ELLIPSE|11 10|40 0.5|41 0|42 3"), Intersection, [8.0, 3.0]),
        (format!("{circle}0 XLINE|10 3|11 0|21 1"), Intersection, [3.0, 4.0]),
        ("0 ARC|10 2|40 5|50 45|51 135|230 -1".into(), Midpoint, [-2.0, 5.0]),
        ("0 LWPOLYLINE|10 0|20 0|42 1|10 4|20 0|10 4|20 6".into(), Midpoint, [2.0, -2.0]),
        ("0 LWPOLYLINE|70 1|10 0|20 0|10 4|20 0|10 4|20 6".into(), Midpoint, [2.0, 3.0]),
        ("0 3DFACE|10 0|11 4|12 4|22 4|13 0|23 4".into(), Midpoint, [4.0, 2.0]),
        ("0 POINT|10 7|20 8".into(), End, [7.0, 8.0]),
        (spline.into(), End, [4.0, 4.0]),
    ];
    let stretched = DAffine3::from_rotation_z(0.5) * DAffine3::from_scale(dvec3(-3.0, 0.5, 1.0));
    let far = DAffine3::from_translation(dvec3(1e9, -1e9, 0.0));
    for (tags, kind, [x, y]) in cases {
        for (transform, tolerance) in
            [(DAffine3::IDENTITY, 1e-13), (stretched, 1e-13), (far * stretched, 5e-7)]
        {
            let expected = transform.transform_point3(dvec3(x, y, 0.0));
            let (found, point) = snapped(&tags, transform, expected + dvec3(0.03, -0.04, 0.0)).expect(&tags);
            assert_eq!(found, kind, "{tags}");
            assert_near(point, expected, tolerance);
        }
    }
    // The spline is y = x² / 4.
    let (kind, point) =
        snapped(&format!("{spline}0 LINE|10 2|11 2|21 9"), DAffine3::IDENTITY, dvec3(2.01, 1.02, 0.0))
            .unwrap();
    assert_eq!(kind, Intersection);
    assert_near(point, (2.0, 1.0, 0.0), 1e-5);
}

#[test]
fn elsewhere_an_arc_gives_its_centre_and_a_line_its_nearest_point() {
    let at = |tags, x, y| snapped(tags, DAffine3::IDENTITY, dvec3(x, y, 0.0));
    assert_eq!(at("0 CIRCLE|10 1|40 5", 4.0, 4.1), Some((Center, DVec3::X)));
    assert_eq!(at("0 LINE|11 8", 2.0, 0.1), Some((Nearest, DVec3::X * 2.0)));
    assert_eq!(at("0 LINE|11 8", 2.0, 0.3), None);
    // These only pass over each other.
    assert_eq!(at("0 LINE|11 8|0 LINE|10 2|20 -1|30 0.1|11 2|21 5|31 0.1", 2.0, 0.0).unwrap().0, Nearest);
}

#[test]
fn strays_are_left_out_of_bounds_and_a_frame_is_not() {
    let square =
        |at: f64, size: f64| Bounds { min: dvec3(at, at, 0.0), max: dvec3(at + size, at + size, 0.0) };
    let rooms: Vec<_> = (0..40).map(|room| square(1e6 + f64::from(room), 1.0)).collect();
    let with = |others: &[Bounds]| Bounds::without_strays(&[&rooms, others].concat()).unwrap();
    let (at_origin, reaching_origin, frame) = (square(0.0, 1.0), square(0.0, 1e6), square(1e6 - 30.0, 100.0));
    assert_eq!(with(&[at_origin, reaching_origin, square(2e6, 1.0)]), square(1e6, 40.0));
    assert_eq!(with(&[at_origin, frame]), frame);
    // Half of a drawing is no stray, and neither is one of two entities.
    assert_eq!(with(&[at_origin; 40]), square(0.0, 1e6 + 40.0));
    assert_eq!(Bounds::without_strays(&[at_origin, rooms[0]]), Some(square(0.0, 1e6 + 1.0)));
    assert_eq!(Bounds::without_strays(&[]), None);
}
