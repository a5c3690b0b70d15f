//! Curves, faces and hatches, against values worked out by hand.

use std::{
    f64::consts::{PI, SQRT_2, TAU},
    sync::Arc,
};

use bevy_dxf::{
    DxfSettings, Tolerance,
    document::{Document, Record},
    geometry::{Canvas, DrawError, EntityType, Fonts, Registry},
    glam::{DVec3, dvec3},
    prefab::Model,
};

use crate::{
    common::{assert_about, assert_near, entities, file},
    drawn::{Drawn, compile, draw, draw_file},
};

#[test]
fn an_arc_follows_its_ocs() {
    let mirrored = draw("0 ARC|10 10|20 0|30 2|40 1|50 0|51 90|210 0|220 0|230 -1");
    assert_near(mirrored.segments[0][0], [-11.0, 0.0, -2.0], 1e-6);
    assert_near(mirrored.segments.last().unwrap()[1], [-10.0, 1.0, -2.0], 1e-6);
    assert_near(draw("0 CIRCLE|10 1|20 2|30 3|40 1|210 1|220 0|230 0").max(), [3.0, 2.0, 3.0], 1e-6);
    assert_near(draw("0 CIRCLE|40 1|210 0|220 0|230 0").max(), [1.0, 1.0, 0.0], 1e-6);
    assert_about(draw("0 ARC|40 2|50 350|51 10").length(), 2.0 * PI / 9.0, 1e-3);
}

#[test]
fn the_tolerance_is_relative_by_default_and_can_be_absolute() {
    let sagitta = |drawn: Drawn, radius: f64| {
        drawn.segments.iter().map(|[a, b]| radius - a.midpoint(*b).length()).fold(0.0, f64::max)
    };
    for radius in [1e-3, 1e4] {
        assert_about(
            sagitta(draw(&format!("0 CIRCLE|40 {radius}")), radius) / (2.0 * radius),
            0.0009,
            0.0001,
        );
    }
    let mut settings = DxfSettings::default();
    settings.tolerance = Tolerance::Absolute(0.01);
    assert_about(
        sagitta(Drawn::of(&compile(entities("0 CIRCLE|40 100"), &settings).unwrap()), 100.0),
        0.009,
        0.001,
    );
}

#[test]
fn an_ellipse_turns_with_its_extrusion() {
    let quarter = draw(&format!("0 ELLIPSE|10 1|20 1|11 4|21 0|40 0.5|41 0|42 {}|230 -1", PI / 2.0));
    assert_near(quarter.segments.last().unwrap()[1], [1.0, -1.0, 0.0], 1e-6);
}

#[test]
fn a_rational_spline_is_an_exact_arc() {
    let weight = SQRT_2 / 2.0;
    let arc = draw(&format!(
        "0 SPLINE|71 2|40 0|40 0|40 0|40 1|40 1|40 1|41 1|41 {weight}|41 1|10 1|20 0|10 1|20 1|10 0|20 1"
    ));
    arc.points().for_each(|point| assert_about(point.length(), 1.0, 1e-6));
    assert_about(arc.length(), PI / 2.0, 1e-3);
}

#[test]
fn the_spans_of_a_spline_share_their_joints() {
    let knots = [0.0, 0.0, 0.0, 0.0, 0.13, 0.37, 0.41, 0.77, 0.93, 1.7, 1.7, 1.7, 1.7];
    let knots = knots.map(|knot| format!("|40 {knot}")).concat();
    let control = (0..9).map(|index| format!("|10 {index}.3|20 {}.7", index * index % 7));
    let spline = draw(&format!("0 SPLINE|71 3{knots}{}", control.collect::<String>()));
    assert_near(spline.segments.last().unwrap()[1], [8.3, 1.7, 0.0], 1e-6);
    assert!(spline.segments.iter().all(|[start, end]| start.distance(*end) > 1e-4));
}

#[test]
fn closed_splines_close_and_fit_points_are_met() {
    let periodic =
        draw("0 SPLINE|70 3|71 3|40 0|40 1|40 2|40 3|40 4|10 -6|20 -6|10 6|20 -6|10 6|20 6|10 -6|20 6");
    assert_near(periodic.segments[0][0], periodic.segments.last().unwrap()[1], 1e-5);
    assert_near(periodic.max(), [5.5, 5.5, 0.0], 1e-5);
    let fitted = draw("0 SPLINE|70 1|71 3|11 1|21 0|11 0|21 1|11 -1|21 0|11 0|21 -1");
    assert_about(fitted.length(), TAU, 0.1);
    assert_near(fitted.max(), [1.0, 1.0, 0.0], 1e-5);
    let tangent = draw("0 SPLINE|71 3|12 0|22 1|11 0|21 0|11 4|21 0").segments[0];
    assert!((tangent[1] - tangent[0]).normalize().y > 0.99);
}

#[test]
fn bulges_widths_elevation_and_thickness() {
    let half = draw("0 LWPOLYLINE|38 7|10 0|20 0|42 1|10 2|20 0");
    assert_about(half.length(), PI, 0.01);
    assert_near(half.min(), [0.0, -1.0, 7.0], 0.01);
    let square = "0 LWPOLYLINE|70 1|43 1|10 0|20 0|10 4|20 0|10 4|20 4|10 0|20 4";
    assert_about(draw(square).area(), 5.0 * 5.0 - 3.0 * 3.0, 1e-5);
    assert_about(draw(&format!("{square}|39 2")).volume(), 32.0, 1e-4);
    assert_about(draw("0 LWPOLYLINE|10 0|20 0|40 2|41 0|10 5|20 0").area(), 5.0, 1e-5);
    assert_about(draw("0 LINE|11 3|21 4|39 2").area(), 10.0, 1e-5);
    assert_about(draw("0 CIRCLE|40 1|39 2").volume(), TAU, 0.03);
}

#[test]
fn the_forms_of_polyline() {
    let vertices = |flags, points: &[[i32; 3]]| -> String {
        points.iter().map(|[x, y, z]| format!("0 VERTEX|10 {x}|20 {y}|30 {z}|70 {flags}|")).collect()
    };
    assert_eq!(
        draw(&format!("0 POLYLINE|70 9|{}", vertices(32, &[[0, 0, 0], [3, 0, 0], [3, 0, 4]]))).length(),
        12.0
    );
    let (frame, fitted) = (vertices(16, &[[0, 0, 0], [50, 50, 0]]), vertices(8, &[[0, 0, 0], [2, 0, 0]]));
    assert_eq!(draw(&format!("0 POLYLINE|70 4|{frame}{fitted}0 SEQEND")).length(), 2.0);
    let corners = [[0, 0, 0], [2, 0, 0], [0, 3, 0], [2, 3, 0]];
    assert_eq!(draw(&format!("0 POLYLINE|70 16|71 2|72 2|{}", vertices(64, &corners))).area(), 6.0);
    assert_eq!(
        draw(&format!("0 POLYLINE|70 64|{}0 VERTEX|70 128|71 1|72 -2|73 3", vertices(192, &corners))).area(),
        3.0
    );
}

#[test]
fn faces_solids_and_their_edges() {
    assert_eq!(draw("0 SOLID|10 0|20 0|11 2|21 0|12 0|22 3|13 2|23 3").area(), 6.0);
    assert_eq!(draw("0 TRACE|10 0|20 0|11 2|21 0|12 2|22 3|13 0|23 3").area(), 3.0, "a bow tie");
    let dart = draw("0 3DFACE|10 0|20 0|11 1|21 1|12 2|22 0|13 1|23 3|70 12");
    assert_about(dart.area(), 2.0, 1e-6);
    assert_about(dart.length(), 2.0 * SQRT_2, 1e-6);
    let l_shape =
        "10 0|20 0|10 4|20 0|10 4|20 1|10 1|20 1|10 1|20 3|10 0|20 3|93 7|90 6|90 2|90 3|90 4|90 5|90 0|90 1";
    assert_eq!(draw(&format!("0 MESH|92 6|{l_shape}")).area(), 6.0);
}

#[test]
fn subdivision_rounds_a_cube_unless_its_edges_are_creased() {
    let corners: String = (0..8)
        .map(|i| format!("10 {}|20 {}|30 {}|", (i & 1) * 2 - 1, (i & 2) - 1, (i & 4) / 2 - 1))
        .collect();
    let quads = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [1, 3, 7, 5], [3, 2, 6, 7], [2, 0, 4, 6]];
    let faces: String =
        quads.iter().map(|[a, b, c, d]| format!("90 4|90 {a}|90 {b}|90 {c}|90 {d}|")).collect();
    let cube = format!("0 MESH|91 1|92 8|{corners}93 30|{faces}");
    assert!(draw(&cube).points().any(|point| point.distance(DVec3::splat(5.0 / 9.0)) < 1e-6));
    let edges: String = quads
        .iter()
        .flat_map(|quad| (0..4).map(move |i| format!("90 {}|90 {}|", quad[i], quad[(i + 1) % 4])))
        .collect();
    assert_about(draw(&format!("{cube}94 24|{edges}95 24|{}", "140 -1|".repeat(24))).volume(), 8.0, 1e-5);
}

fn square(low: i32, high: i32) -> String {
    format!("92 2|10 {low}|20 {low}|10 {high}|20 {low}|10 {high}|20 {high}|10 {low}|20 {high}|")
}

#[test]
fn the_three_island_styles() {
    for (style, area) in [(0, 100.0 - 36.0 + 4.0), (1, 100.0 - 36.0), (2, 100.0)] {
        assert_about(
            draw(&format!("0 HATCH|70 1|91 3|{}{}{}75 {style}", square(4, 6), square(0, 10), square(2, 8)))
                .area(),
            area,
            1e-4,
        );
    }
}

#[test]
fn every_edge_type_in_either_direction() {
    let base = "72 1|10 -1|20 0|11 1|21 0";
    let cases = [
        ("72 2|10 0|20 0|40 1|50 0|51 180|73 1", PI / 2.0, 1.0),
        ("72 2|10 0|20 0|40 1|50 0|51 180|73 0", PI / 2.0, 0.0),
        ("72 3|10 0|20 0|11 1|21 0|40 0.5|50 0|51 180|73 1", PI / 4.0, 0.5),
        ("72 4|94 2|40 0|40 0|40 0|40 1|40 1|40 1|10 -1|20 0|10 0|20 2|10 1|20 0", 4.0 / 3.0, 1.0),
    ];
    for (edge, area, top) in cases {
        let drawn = draw(&format!("0 HATCH|70 1|91 1|92 1|{base}|{edge}|75 0"));
        assert_about(drawn.area(), area, 0.01);
        assert_about(drawn.max().y, top, 0.01);
    }
}

#[test]
fn patterns_have_dashes_and_dots_and_leave_islands_out() {
    let hatch = |loops: &str, dashes| {
        draw(&format!("0 HATCH|70 0|91 1|{loops}75 0|78 1|53 0|43 0|44 0.5|45 0|46 1|{dashes}"))
    };
    assert_about(hatch(&(square(0, 10) + &square(2, 8)), "79 0").length(), 100.0 - 36.0, 1e-4);
    let dashed = hatch(&square(0, 10), "49 1|49 -0.5|49 0|49 -0.5");
    assert_about(dashed.length(), 50.0, 1e-4);
    assert_eq!(dashed.dots.len(), 50);
}

#[test]
fn common_patterns_are_drawn_from_their_name_alone() {
    let named = |name, more| draw(&format!("0 HATCH|2 {name}|70 0|91 1|{}75 0|{more}", square(0, 100)));
    assert_about(named("ansi31", "41 2|52 10").length(), 100.0 * 100.0 / (2.0 * 3.175), 10.0);
    assert_about(named("_USER", "41 10|77 1").length(), 2.0 * 10.0 * 100.0, 1e-3);
    assert_eq!((named("ESCHER", "").length(), named("ESCHER", "").warnings.len()), (400.0, 1));
}

#[test]
fn a_self_crossing_boundary_is_filled_even_odd_and_an_mpolygon_has_its_outline() {
    assert_about(
        draw("0 HATCH|70 1|91 1|92 2|10 0|20 0|10 2|20 2|10 2|20 0|10 0|20 2|75 0").area(),
        2.0,
        1e-5,
    );
    let polygon = draw(&format!("0 MPOLYGON|70 1|71 1|91 1|{}76 1|11 5|21 0", square(0, 2)));
    assert_eq!((polygon.area(), polygon.length(), polygon.min()), (4.0, 8.0, dvec3(5.0, 0.0, 0.0)));
}

#[test]
fn points_follow_pdmode_and_endless_lines_stay_out_of_the_bounds() {
    let point = |mode| {
        draw_file(file(&[
            ("HEADER", &format!("9 $PDMODE|70 {mode}|9 $PDSIZE|40 2")),
            ("ENTITIES", "0 POINT"),
        ]))
    };
    assert_eq!(
        [0, 1, 2, 64].map(|mode| (point(mode).dots.len(), point(mode).length())),
        [(1, 0.0), (0, 0.0), (0, 8.0), (1, 8.0)]
    );
    let model = compile(
        entities("0 LINE|10 0|11 1|21 1|0 XLINE|10 0|11 1|0 RAY|10 0|11 0|21 1"),
        &DxfSettings::default(),
    )
    .unwrap();
    assert_eq!(model.bounds().unwrap().max, dvec3(1.0, 1.0, 0.0));
    assert!(Drawn::of(&model).min().x < -100.0 && Drawn::of(&model).min().y == 0.0);
}

#[test]
fn a_helix_rises_by_its_pitch() {
    let helix = draw("0 HELIX|100 AcDbHelix|10 0|11 1|12 0|32 1|40 1|41 2|42 3");
    assert_about(helix.length(), 2.0 * TAU.hypot(3.0), 0.02);
}

#[test]
fn content_far_from_the_origin_keeps_its_precision_despite_a_stray() {
    let far = "0 LINE|10 5000000000.001|20 0|11 5000000000.002|21 0|".repeat(3);
    assert_about(draw(&format!("0 POINT|10 0|{far}")).length(), 0.003, 1e-5);
}

#[test]
fn a_registry_adds_and_replaces_types() {
    struct Mast;
    impl EntityType for Mast {
        type Data = f64;
        fn read(&self, record: Record) -> Result<f64, DrawError> {
            record.tags().real(40).ok_or(DrawError::invalid("no height"))
        }
        fn draw(&self, height: f64, canvas: &mut Canvas) -> Result<(), DrawError> {
            canvas.polyline(&[DVec3::ZERO, DVec3::Z * height]);
            Ok(())
        }
    }
    let document = Arc::new(Document::from_bytes(entities("0 MAST|40 8|0 CIRCLE|40 1|0 MAST|5 F")).unwrap());
    let registry = Registry::default().with("mast", Mast).with("CIRCLE", Mast);
    let drawn =
        Drawn::of(&Model::new(document, &DxfSettings::default(), &registry, &Fonts::default()).unwrap());
    assert_eq!(
        (drawn.length(), drawn.warnings[0].message.as_str()),
        (9.0, "MAST #F: no height; it is not drawn")
    );
}

#[test]
fn a_line_of_no_length_shows_as_a_dot() {
    assert_eq!(draw("0 LINE|10 1|20 2|11 1|21 2|0 LINE|11 1").dots, [DVec3::new(1.0, 2.0, 0.0)]);
}

#[test]
fn fit_points_follow_the_knot_spacing_and_the_lengths_of_their_tangents() {
    // Over one span, a spline is a Bézier curve whose handles are a third of the derivative times the step.
    for (flags, step) in [(1024 + 32, 4.0), (1024 + 64, 2.0), (1024 + 128, 1.0), (0, 4.0 / 3.0)] {
        let drawn = draw(&format!("0 SPLINE|70 {flags}|12 0|22 3|13 0|23 -3|11 0|21 0|11 4|21 0"));
        assert_about(drawn.max().y, 0.75 * step, 0.01);
    }
}
