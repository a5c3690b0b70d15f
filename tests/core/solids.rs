//! ACIS bodies: their shapes, their encodings, their flaws, and what editing does with them.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use bevy_dxf::{
    DxfSettings, Tolerance, WarningKind,
    acis::{AcisError, tessellate},
    document::{Document, DxfColor, EditError, Format, Version},
    glam::{DVec3, dvec3},
};
use proptest::prelude::*;

use crate::{
    bodies::{Field::*, *},
    common::{assert_about, assert_near, entities},
    drawn::{Drawn, compile, draw_file},
};

const X: DVec3 = DVec3::X;
const Y: DVec3 = DVec3::Y;
const Z: DVec3 = DVec3::Z;
const ORIGIN: DVec3 = DVec3::ZERO;

fn with_tolerance(tolerance: Tolerance) -> DxfSettings {
    let mut settings = DxfSettings::default();
    settings.tolerance = tolerance;
    settings
}

/// In every encoding the mesh is closed, faces outwards, and tends to this volume as the tolerance shrinks.
#[track_caller]
fn assert_solid(body: &BodyWriter, volume: f64) {
    let versions = [106, 400, 700, 21500].map(|version| (body.to_sat(version).into_bytes(), 1e-3, 2e-2));
    let finest = [body.to_sat(21500).into_bytes(), body.to_sab()].map(|data| (data, 1e-5, 2e-4));
    for (data, share, error) in versions.into_iter().chain(finest).chain([(body.to_sab(), 0.05, 0.4)]) {
        let drawn =
            Drawn::of(&compile(file_with(data), &with_tolerance(Tolerance::Relative(share))).unwrap());
        assert_eq!(drawn.warnings, []);
        assert_eq!((open_sides(&drawn.triangles), drawn.segments.len()), (0, 0));
        assert_about(signed_volume(&drawn.triangles), volume, error * volume);
    }
}

fn pointed_cone(ratio: f64) -> BodyWriter {
    let mut body = BodyWriter::default();
    let rim = body.arc(ORIGIN, Z, X * 2.0, ratio, TAU);
    body.face(plane(ORIGIN, -Z), false, &[&[-rim]]);
    body.face(cone(ORIGIN, 2.0, -2.0 / 3.0, ratio), false, &[&[rim]]);
    body
}

#[test]
fn a_box_with_a_hole_has_its_volume() {
    assert_solid(&box_with_hole().0, 32.0 - 2.0 * PI);
}

#[test]
fn cones_have_their_volumes() {
    assert_solid(&pointed_cone(1.0), 4.0 * PI);
    assert_solid(&pointed_cone(0.5), 2.0 * PI);

    // Half of it, whose loops pass through the apex.
    let (mut body, apex) = (BodyWriter::default(), Z * 3.0);
    let rim = body.arc(ORIGIN, Z, X * 2.0, 1.0, PI);
    let [up, down, across] =
        [(-X * 2.0, apex), (apex, X * 2.0), (X * 2.0, -X * 2.0)].map(|(a, b)| body.line(a, b));
    body.face(cone(ORIGIN, 2.0, -2.0 / 3.0, 1.0), false, &[&[rim, up, down]]);
    body.face(plane(ORIGIN, -Y), false, &[&[-down, -up, -across]]);
    body.face(plane(ORIGIN, -Z), false, &[&[across, -rim]]);
    assert_solid(&body, 2.0 * PI);
}

#[test]
fn spheres_have_their_volumes() {
    assert_solid(&whole(sphere(X, 2.0)), 32.0 / 3.0 * PI);

    // Each side of a small circle, in the plane x = 0.6.
    let cap = PI * 0.4 * 0.4 * (3.0 - 0.4) / 3.0;
    for (is_cap, volume) in [(true, cap), (false, 4.0 / 3.0 * PI - cap)] {
        let mut body = BodyWriter::default();
        let rim = body.arc(X * 0.6, X, Z * 0.8, 1.0, TAU);
        let rim = if is_cap { rim } else { -rim };
        body.face(sphere(ORIGIN, 1.0), false, &[&[rim]]);
        body.face(plane(X * 0.6, X), is_cap, &[&[-rim]]);
        assert_solid(&body, volume);
    }

    // An eighth, with a corner at the pole.
    let mut body = BodyWriter::default();
    let arcs = [(Z, X), (X, Y), (Y, Z)].map(|(normal, from)| body.arc(ORIGIN, normal, from, 1.0, FRAC_PI_2));
    let spokes = [X, Y, Z].map(|end| body.line(ORIGIN, end));
    body.face(sphere(ORIGIN, 1.0), false, &[&arcs]);
    for (index, normal) in [Z, X, Y].into_iter().enumerate() {
        body.face(plane(ORIGIN, -normal), false, &[&[spokes[(index + 1) % 3], -arcs[index], -spokes[index]]]);
    }
    assert_solid(&body, PI / 6.0);
}

#[test]
fn tori_have_their_volumes() {
    assert_solid(&whole(torus(Z, 3.0, 1.0)), 6.0 * PI * PI);
    // A horn, an apple and a lemon, by Pappus's theorem.
    for major in [1.0_f64, 0.5, -0.5] {
        let (angle, height) = ((-major).acos(), (1.0 - major * major).sqrt());
        let volume = TAU * (major * (angle + major * height) + 2.0 / 3.0 * height.powi(3));
        assert_solid(&whole(torus(ORIGIN, major, 1.0)), volume);
    }
    for sweep in [0.3, PI, 5.9] {
        let mut body = BodyWriter::default();
        let [start, end] = [0.0, sweep].map(|angle: f64| dvec3(angle.cos(), angle.sin(), 0.0));
        let rims = [start, end].map(|out| body.arc(out * 3.0, Z.cross(out), out, 1.0, TAU));
        body.face(torus(ORIGIN, 3.0, 1.0), false, &[&[rims[0]], &[-rims[1]]]);
        body.face(plane(ORIGIN, Y), true, &[&[-rims[0]]]);
        body.face(plane(ORIGIN, Z.cross(end)), false, &[&[rims[1]]]);
        assert_solid(&body, 3.0 * PI * sweep);
    }
}

#[test]
fn a_cylinder_is_closed_with_a_seam_edge_or_with_rims_that_do_not_line_up() {
    for top_start in [X, dvec3(0.6, 0.8, 0.0)] {
        let mut body = BodyWriter::default();
        let (low, high) = (body.circle(ORIGIN, 1.0), body.arc(Z * 5.0, Z, top_start, 1.0, TAU));
        if top_start == X {
            let seam = body.line(X, X + Z * 5.0);
            body.face(cone(ORIGIN, 1.0, 0.0, 1.0), false, &[&[low, seam, -high, -seam]]);
        } else {
            body.face(cone(ORIGIN, 1.0, 0.0, 1.0), false, &[&[low], &[-high]]);
        }
        body.face(plane(ORIGIN, -Z), false, &[&[-low]]);
        body.face(plane(Z * 5.0, Z), false, &[&[high]]);
        assert_solid(&body, 5.0 * PI);
    }
}

#[test]
fn a_wall_thinner_than_the_tolerance_stays_closed() {
    let mut body = BodyWriter::default();
    let outer = [0.0, 1.0].map(|z| body.circle(Z * z, 1.0));
    let inner = [0.0, 1.0].map(|z| body.arc(dvec3(0.1, 0.4, z), Z, dvec3(0.352_56, 0.470_08, 0.0), 1.0, TAU));
    body.face(cone(ORIGIN, 1.0, 0.0, 1.0), false, &[&[outer[0]], &[-outer[1]]]);
    body.face(cone(dvec3(0.1, 0.4, 0.0), 0.5876, 0.0, 1.0), true, &[&[-inner[0]], &[inner[1]]]);
    body.face(plane(ORIGIN, -Z), false, &[&[-outer[0]], &[inner[0]]]);
    body.face(plane(Z, Z), false, &[&[outer[1]], &[-inner[1]]]);
    assert_solid(&body, PI * (1.0 - 0.5876 * 0.5876));
    let top = tessellate(&body.to_sab(), &DxfSettings::default()).unwrap().faces.remove(0);
    for triangle in top.triangles {
        let [a, b, c] = triangle.map(|corner| top.points[corner as usize]);
        assert!((b - a).cross(c - a).z > 0.0, "a triangle of the top is turned over");
    }
}

#[test]
fn voids_and_transforms_are_honoured() {
    let mut body = whole(sphere(ORIGIN, 2.0));
    body.start_shell();
    body.face(sphere(X * 0.5, -1.0), false, &[]);
    assert_solid(&body, 28.0 / 3.0 * PI);

    // Mirrored, scaled and far away.
    let mut body = pointed_cone(1.0);
    body.transform([X, Z, Y], DVec3::splat(1e9), 2.0);
    assert_solid(&body, 32.0 * PI);
    let drawn = draw_file(file_with(body.to_sab()));
    assert_near(drawn.min() - 1e9, [-4.0, 0.0, -4.0], 1e-5);
    assert_near(drawn.max() - 1e9, [4.0, 6.0, 4.0], 1e-5);
}

/// The knots of a rational quadratic circle, and its control points with their weights.
fn circle_spline() -> (Vec<Field>, [(DVec3, f64); 9]) {
    let knots = (0..5).flat_map(|knot| [Real(knot.into()), Integer(2)]).collect();
    let corners = [X, X + Y, Y, Y - X, -X, -X - Y, -Y, X - Y, X];
    (knots, corners.map(|corner| (corner, corner.length().recip())))
}

/// A cone of radius 1 and height 3, whose side is a closed spline with a pole, and whose rim is a spline.
fn spline_cone() -> BodyWriter {
    let (knots, circle) = circle_spline();
    let control = |point: DVec3, weight| [point.x, point.y, point.z, weight].map(Real);
    let (closed, open, none) = (Choice(1, "closed"), Choice(0, "open"), Choice(0, "none"));
    let start = |name| vec![sense(false), Open, Word(name), Choice(0, "full"), Word("nurbs"), Integer(2)];
    let mut curve = [start("exactcur"), vec![closed.clone(), Integer(5)], knots.clone()].concat();
    curve.extend(circle.iter().flat_map(|&(point, weight)| control(point, weight)));
    curve.extend([Real(0.0), Close, UNBOUNDED, UNBOUNDED]);
    let form = vec![Integer(1), Word("u"), closed, open, none.clone(), none, Integer(5), Integer(2)];
    let mut surface =
        [start("exactsur"), form, knots, vec![Real(0.0), Integer(1), Real(1.0), Integer(1)]].concat();
    surface.extend(circle.iter().flat_map(|&(point, weight)| control(point, weight)));
    surface.extend(circle.iter().flat_map(|&(_, weight)| control(Z * 3.0, weight)));
    surface.extend([Real(0.0), Close]);

    let mut body = BodyWriter::default();
    let rim = body.edge(("intcurve-curve", curve), [Y, Y], [1.0, 5.0]);
    body.face(("spline-surface", surface), false, &[&[rim]]);
    body.face(plane(ORIGIN, -Z), false, &[&[-rim]]);
    body
}

#[test]
fn splines_are_meshed_from_their_fits() {
    assert_solid(&spline_cone(), PI);
}

#[test]
fn a_helical_strip_has_its_area() {
    let mut body = BodyWriter::default();
    let [low, high] = [0.0, 0.5].map(|z| {
        let range = [Flag(true, "F"), Real(0.0), Flag(true, "F"), Real(3.0 * TAU)];
        let shape = [Position(Z * z), Vector(X), Vector(Y), Vector(Z), Real(0.0), Vector(Z), Close];
        let fields =
            [&[sense(false), Open, Word("helix_int_cur"), Integer(22100)][..], &range, &shape].concat();
        body.edge(("intcurve-curve", fields), [X + Z * z, X + Z * (z + 3.0)], [0.0, 3.0 * TAU])
    });
    let [start, end] = [0.0, 3.0].map(|z| body.line(X + Z * z, X + Z * (z + 0.5)));
    body.face(cone(ORIGIN, 1.0, 0.0, 1.0), false, &[&[low, end, -high, -start]]);
    for data in [body.to_sab(), body.to_sat(21500).into_bytes()] {
        let drawn = draw_file(file_with(data));
        assert_eq!(drawn.warnings, []);
        assert_about(drawn.area(), 1.5 * TAU, 0.05);
    }
}

#[test]
fn triangles_keep_within_the_tolerance_and_normals_are_the_surfaces() {
    let mut counts = Vec::new();
    for distance in [0.1, 0.01, 0.001] {
        let settings = with_tolerance(Tolerance::Absolute(distance));
        let face = tessellate(&whole(sphere(ORIGIN, 5.0)).to_sab(), &settings).unwrap().faces.remove(0);
        for triangle in &face.triangles {
            let [a, b, c] = triangle.map(|corner| face.points[corner as usize]);
            for point in [(a + b + c) / 3.0, a.midpoint(b), b.midpoint(c), c.midpoint(a)] {
                assert!(5.0 - point.length() <= distance, "{point} at {distance}");
            }
        }
        face.points
            .iter()
            .zip(&face.normals)
            .for_each(|(point, normal)| assert_near(*normal, point / 5.0, 1e-6));
        counts.push(face.triangles.len());
    }
    assert!(counts[2] > 50 * counts[0] && counts[2] < 200 * counts[0], "{counts:?}");
}

#[test]
fn faces_have_their_own_colours() {
    let (mut body, [top, hole]) = box_with_hole();
    body.attribute(top, "color-adesk-attrib", &[Integer(3)]);
    body.attribute(hole, "truecolor-adesk-attrib", &[Integer(0xc210_2030_u32 as i32)]);
    body.attribute(hole, "color-adesk-attrib", &[Integer(250)]);
    for data in [body.to_sab(), body.to_sat(400).into_bytes(), body.to_sat(21500).into_bytes()] {
        let faces = tessellate(&data, &DxfSettings::default()).unwrap().faces;
        let colors: Vec<_> = faces.iter().filter_map(|face| face.color).collect();
        assert_eq!((faces.len(), colors), (7, vec![DxfColor::Rgb([16, 32, 48]), DxfColor::Index(3)]));
    }
}

#[test]
fn every_body_type_is_drawn_from_lines_that_are_continued_either_way() {
    let sat = spline_cone().to_sat(700);
    let cipher = |c: char| if c == ' ' { c } else { char::from(159 - c as u8) };
    let lines: Vec<String> = sat.lines().map(|line| line.chars().map(cipher).collect()).collect();
    assert!(lines.iter().any(|line| line.len() > 255));
    for (kind, is_more_first) in
        [("3DSOLID", true), ("REGION", false), ("BODY", true), ("LOFTEDSURFACE", false)]
    {
        let mut tags = String::new();
        for line in &lines {
            let chunks: Vec<_> =
                line.as_bytes().chunks(255).map(|chunk| str::from_utf8(chunk).unwrap()).collect();
            let own = if is_more_first { chunks.len() - 1 } else { 0 };
            for (index, chunk) in chunks.iter().enumerate() {
                tags += &format!("{}\n{}\n", if index == own { 1 } else { 3 }, chunk.replace('^', "^ "));
            }
        }
        let drawn = draw_file(entities(&format!("0 {kind}|999 here")).replace("999\nhere\n", &tags));
        assert_eq!(drawn.warnings, []);
        assert_about(drawn.volume(), PI, 0.03);
    }
}

#[test]
fn a_face_that_cannot_be_meshed_costs_only_itself_and_shows_its_edges() {
    let sound = box_with_hole().0.to_sat(700);
    let flaws = [
        ("cone-surface", "mesh-surface", "unknown type"),
        ("1 0 0 1 I I 0 1 1", "0 0 0 1 I I 0 1 1", "no width"),
        ("1 0 0 1 I I 0 1 1", "9 0 0 1 I I 0 1 1", "not on its surface"),
        ("1 0 0 1 I I 0 1 1", "1 0 0 1e999 I I 0 1 1", "not finite"),
    ];
    for (old, new, cause) in flaws {
        assert!(sound.contains(old));
        let drawn = draw_file(file_with(sound.replace(old, new)));
        assert_about(drawn.area(), 64.0 - TAU, 0.05);
        assert_about(drawn.length(), 2.0 * TAU, 0.05);
        assert_eq!(drawn.kinds(), [WarningKind::InvalidGeometry]);
        let message = drawn.warnings[0].to_string();
        assert!(
            ["line ", "3DSOLID #", "face $", cause].iter().all(|part| message.contains(part)),
            "{message}"
        );
    }
}

#[test]
fn unreadable_data_costs_only_its_body() {
    let (sab, sat) = (box_with_hole().0.to_sab(), box_with_hole().0.to_sat(700));
    for data in [&sab[..sab.len() / 2], &sat.as_bytes()[..sat.len() / 2], b"not ACIS"] {
        assert!(matches!(tessellate(data, &DxfSettings::default()), Err(AcisError::Unreadable { .. })));
        let (mut document, _) = document_with(data);
        let sound = whole(sphere(ORIGIN, 1.0)).to_sat(700);
        document
            .add(document.model_space().handle(), bevy_dxf::document::Draft::solid(sound.as_bytes()))
            .unwrap();
        let drawn = draw_file(document.to_bytes(Format::Text).unwrap());
        assert_eq!(drawn.kinds(), [WarningKind::Damaged]);
        assert_about(drawn.volume(), 4.0 / 3.0 * PI, 0.05);
    }
}

#[test]
fn cycles_and_huge_counts_end_within_the_limits() {
    let body =
        |records: &str| tessellate(format!("106 0 1 0\n{records}").as_bytes(), &DxfSettings::default());
    let rings =
        "body $-1 $1 # lump $-1 $1 $2 # shell $-1 $2 $2 $3 # face $7 $3 $4 $2 $6 0 0 # loop $-1 $4 $5 #
        coedge $-1 $5 $5 $5 $5 0 # sphere-surface $-1 0 0 0 1 # color-adesk-attrib $-1 $7 $7 $3 1 #";
    assert!(body(rings).unwrap().flaws[0].contains("an edge is missing"));
    let face = "body $-1 $1 # face $-1 $2 0 0 # spline-surface $-1 0";
    for fit in
        ["3 3 open open none none 2000000000 2000000000 0 3 1 3", "9999 1 open open none none 2 2", "1 1"]
    {
        assert_eq!(body(&format!("{face} {{ exactsur nubs {fit} }} #")).unwrap().flaws.len(), 1);
    }
    assert!(body(&format!("{face} {{ ref 0 }} #")).unwrap().flaws[0].contains("definition is missing"));

    let mut balls = BodyWriter::default();
    (0..100).for_each(|_| _ = balls.face(sphere(ORIGIN, 1.0), false, &[]));
    let mut settings = DxfSettings::default();
    settings.limits.entity_vertices = 10_000;
    assert_eq!(tessellate(&balls.to_sab(), &settings).unwrap_err(), AcisError::Limit(10_000));
    assert_eq!(
        Drawn::of(&compile(file_with(balls.to_sab()), &settings).unwrap()).kinds(),
        [WarningKind::Limit]
    );
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 600,
        rng_seed: proptest::test_runner::RngSeed::Fixed(10),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn changed_words_give_a_sound_mesh_or_an_error(which in 0..3_usize, changes in prop::collection::vec((any::<usize>(), 0..10_usize), 1..4)) {
        let sat = [box_with_hole().0, spline_cone(), whole(torus(ORIGIN, 2.0, 1.0))][which].to_sat(700);
        let mut words: Vec<_> = sat.split(' ').collect();
        for (at, word) in changes {
            let at = at % words.len();
            words[at] = ["0", "-1", "1e17", "1e-300", "3.1", "$3", "$9", "reversed", "{", "#"][word];
        }
        let mut settings = DxfSettings::default();
        settings.limits.entity_vertices = 50_000;
        for face in tessellate(words.join(" ").as_bytes(), &settings).map(|mesh| mesh.faces).unwrap_or_default() {
            prop_assert!(face.triangles.as_flattened().iter().all(|&corner| (corner as usize) < face.points.len()));
            prop_assert!(face.normals.len() == face.points.len() && face.normals.iter().all(|normal| normal.is_finite()));
        }
    }
}

fn saved(document: &Document) -> (Drawn, usize) {
    let text = String::from_utf8(document.to_bytes(Format::Text).unwrap()).unwrap();
    assert_eq!(draw_file(document.to_bytes(Format::Binary).unwrap()).triangles, draw_file(&text).triangles);
    (draw_file(&text), text.matches("  0\nACDSRECORD\n").count())
}

#[test]
fn a_body_goes_with_its_entity() {
    let data = pointed_cone(1.0).to_sab();
    let mut document = Document::from_bytes(file_with(&data)).unwrap();
    let (model, first) =
        (document.model_space().handle(), document.model_space().entities().next().unwrap().handle());
    let one = saved(&document).0.volume();

    let second = document.add(model, document.copy(first).unwrap()).unwrap();
    assert_eq!(document.get(second).unwrap().acis_data().unwrap(), data);
    assert_eq!(saved(&document).1, 2);
    assert_about(saved(&document).0.volume(), 2.0 * one, 1e-4);

    document.unlink(second).unwrap();
    assert_eq!(saved(&document).1, 1);
    let draft = document.unbind(first).unwrap();
    assert_eq!(saved(&document).1, 0);
    document.add(model, draft.clone()).unwrap();
    document.destroy(second).unwrap();
    assert_eq!((saved(&document).0.volume(), saved(&document).1), (one, 1));

    let mut other = Document::new(Version::R2013);
    other.add(other.model_space().handle(), draft.clone()).unwrap();
    assert_eq!((saved(&other).0.volume(), saved(&other).1), (one, 1));
    let too_old = Document::new(Version::R2010).bind(draft);
    assert!(matches!(too_old, Err(EditError::Unsupported { needs: Version::R2013, .. })));
}
