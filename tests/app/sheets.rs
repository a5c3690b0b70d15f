//! Layouts on screen: viewports, annotation scales, paper, and pictures from other programs.

use bevy::{math::DVec3, prelude::*};
use bevy_dxf::{
    document::{Draft, Placement},
    prelude::*,
    scene::PartKind,
};

use crate::{
    cases::{Picture, case, read},
    common::{assert_about, assert_near, file},
    stage::{Stage, bytes},
    studio::{self, Studio},
};

fn sheet_of(file: impl AsRef<[u8]>) -> Picture {
    let mut stage = Stage::new();
    let root = stage.show(file, DxfLabel::layout("Sheet"));
    Picture::on_stage(&mut stage, root)
}

/// What is in the left half of an A4 sheet, and what is in the right one.
fn halves(picture: &Picture) -> [Picture; 2] {
    [true, false]
        .map(|is_left| picture.only(|seen| seen.corners.iter().all(|corner| (corner.x < 145.0) == is_left)))
}

/// It has these paths and no other lines, but for what an arrowhead of this size covers.
#[track_caller]
fn assert_paths(picture: &Picture, paths: &[&[[f64; 2]]], arrowhead: f64) {
    let segments = || {
        paths
            .iter()
            .flat_map(|path| path.windows(2))
            .map(|ends| [ends[0], ends[1]].map(bevy::math::DVec2::from))
    };
    for drawn in picture.segments() {
        let holds = |[a, b]: [bevy::math::DVec2; 2]| {
            drawn.iter().all(|end| end.distance(a) + end.distance(b) < a.distance(b) + 1e-3)
        };
        assert!(segments().any(holds), "{drawn:?} is on no path");
    }
    let [drawn, wanted] = [picture.segments().collect::<Vec<_>>(), segments().collect()]
        .map(|all| all.iter().map(|[a, b]| a.distance(*b)).sum::<f64>());
    assert_about(drawn, wanted - arrowhead / 2.0, arrowhead / 2.0 + 0.01);
}

#[test]
fn a_viewport_honours_its_target_and_twist() {
    let paths: [&[_]; 3] = [
        &[[55.0, 105.0], [75.0, 105.0], [75.0, 112.5]],
        &[[148.0, 105.0], [168.0, 105.0], [168.0, 112.5]],
        &[[241.0, 105.0], [258.3205, 115.0], [254.5705, 121.4952]],
    ];
    assert_paths(&sheet_of(read("viewport_target_and_twist")).on("got"), &paths, 0.0);
}

#[test]
fn a_viewport_that_is_off_shows_nothing() {
    let circles = sheet_of(read("viewport_status")).on("got");
    let shows = |&x: &f64| circles.points().any(|point| (point.x - x).abs() < 25.0);
    assert!([35.0, 90.0, 145.0, 200.0, 255.0].into_iter().filter(shows).eq([35.0, 90.0, 200.0, 255.0]));
}

#[test]
fn a_viewport_has_its_own_layer_colours() {
    let colors =
        |half: Picture| half.seen.iter().map(|seen| seen.rgba).collect::<std::collections::BTreeSet<_>>();
    let [red, green, blue] = [[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255]];
    assert_eq!(
        halves(&sheet_of(read("viewport_layer_color")).on("Walls")).map(colors),
        [[red, blue].into(), [green, blue].into()]
    );
}

#[test]
fn a_sheet_has_its_own_frozen_layers() {
    let layers: std::collections::BTreeSet<_> =
        sheet_of(read("sheet_frozen_layers")).seen.into_iter().map(|seen| seen.layer).collect();
    assert!(layers.iter().eq(["Title", "border"]));
}

#[test]
fn annotative_text_has_the_scale_of_each_viewport() {
    let [left, right] = halves(&sheet_of(read("annotative_text_in_viewports")).on("got"));
    for (seen, wanted) in
        [(left.min(), 105.0), (left.max(), 113.0), (right.min(), 114.0), (right.max(), 122.0)]
    {
        assert_about(seen.y, wanted, 0.1);
    }
}

#[test]
fn an_annotative_block_has_the_current_scale_which_an_app_can_change() {
    let mut stage = Stage::new();
    let root = stage.show(read("annotative_block_current_scale"), DxfLive);
    let current = Picture::on_stage(&mut stage, root);
    assert_near(current.min(), [1000.0, 300.0, 0.0], 0.01);
    assert_near(current.max(), [1800.0, 900.0, 0.0], 0.01);

    let document = stage.dxf(root).document().clone();
    let ratio = |name: &str| document.annotation_scales().find(|scale| scale.name() == name).unwrap().ratio();
    let mut names = document.annotation_scales().map(|scale| scale.name());
    let has_other_size = names.any(|name| {
        stage.insert(root, DxfAnnotationScale(name.into()));
        stage.run(2);
        let growth = Picture::on_stage(&mut stage, root).size().x / current.size().x;
        (growth - 1.0).abs() > 0.1 && (growth - ratio(name) / ratio(document.annotation_scale())).abs() < 1e-3
    });
    assert!(has_other_size);
}

#[test]
fn a_table_without_a_block_is_drawn_from_its_cells() {
    let table = case("table_without_block").on("got");
    assert_near(table.min(), [10.0, 68.0, 0.0], 0.01);
    assert_near(table.max(), [110.0, 100.0, 0.0], 0.01);
    let is_on_border = |x: f64, y: f64| {
        table
            .segments()
            .any(|[a, b]| a.distance((x, y).into()) + b.distance((x, y).into()) < a.distance(b) + 1e-4)
    };
    for [left, right] in [[10.0, 50.0_f64], [50.0, 110.0]] {
        for [bottom, top] in [[88.0, 100.0_f64], [78.0, 88.0], [68.0, 78.0]] {
            let (x, y) = (left.midpoint(right), bottom.midpoint(top));
            assert!(
                is_on_border(left, y)
                    && is_on_border(right, y)
                    && is_on_border(x, bottom)
                    && is_on_border(x, top)
            );
            assert!(
                table.points().any(|at| (left + 1.0..right - 1.0).contains(&at.x)
                    && (bottom + 1.0..top - 1.0).contains(&at.y))
            );
        }
    }
}

#[test]
fn a_multileader_has_its_breaks_and_no_dogleg_that_is_off() {
    let lines = |name| case(name).on("got").only(|seen| seen.rgba == [0, 255, 0, 255]);
    let broken: [&[_]; 3] = [
        &[[0.0, 0.0], [14.8, 11.5]],
        &[[22.2, 17.25], [37.0, 28.75], [41.8, 28.75]],
        &[[44.2, 28.75], [49.0, 28.75]],
    ];
    assert_paths(&lines("multileader_breaks"), &broken, 2.1);
    assert_paths(&lines("multileader_without_dogleg"), &[&[[0.0, 0.0], [39.0, 23.75]]], 2.1);
}

#[test]
fn a_dimension_reads_in_feet_and_inches() {
    let picture = case("dimension_feet_and_inches");
    for row in 0..4 {
        let text = picture.on(&format!("got{row}")).only(|seen| seen.rgba == [255, 0, 0, 255]);
        text.assert_same_text(&picture.on(&format!("want{row}")));
    }
}

/// 900 desks, and a sheet with this many viewports, each of which sees a square of this side.
fn office(viewports: u32, side: f64) -> Vec<u8> {
    let mut document = Document::default();
    let desk = document.add_block("Desk", DVec3::ZERO).unwrap();
    document.add(desk, Draft::circle(DVec3::ZERO, 1.0)).unwrap();
    for index in 0..900 {
        let at = DVec3::new(f64::from(index % 30), f64::from(index / 30), 0.0) * 10.0;
        document.add(document.model_space().handle(), Draft::insert("Desk", Placement::at(at))).unwrap();
    }
    let sheet = document.add_layout("Sheet").unwrap();
    for number in 1..=viewports + 1 {
        let tags = [
            (10, f64::from(number) * 20.0),
            (20, 0.0),
            (40, 10.0),
            (41, 10.0),
            (68, number.into()),
            (69, number.into()),
            (12, 100.0),
            (22, 100.0),
            (45, side),
        ];
        document
            .add(
                sheet,
                Draft::entity(
                    "VIEWPORT",
                    "AcDbViewport",
                    &tags.map(|(code, value)| match code {
                        68 | 69 => bevy_dxf::document::Tag::new(code, value as i64),
                        _ => bevy_dxf::document::Tag::new(code, value),
                    }),
                ),
            )
            .unwrap();
    }
    bytes(&document)
}

fn limited(file: Vec<u8>) -> (Stage, Handle<Dxf>) {
    let stage = Stage::new();
    stage.write("plan.dxf", file);
    let limit = |settings: &mut DxfSettings| settings.limits.expanded_entities = 3000;
    let dxf = stage.server().load_builder().with_settings(limit).load("plan.dxf");
    (stage, dxf)
}

#[test]
fn viewports_spawn_only_what_they_see() {
    let (mut stage, dxf) = limited(office(12, 5.0));
    let root = stage.spawn_ready((DxfRoot(dxf), DxfLabel::layout("Sheet")));
    assert_eq!(stage.inserts(root, "Desk").len(), 12);
}

#[test]
fn a_layout_that_is_too_large_fails_alone() {
    let (mut stage, dxf) = limited(office(12, 1000.0));
    let model = stage.spawn_ready(DxfRoot(dxf.clone()));
    assert_eq!(stage.inserts(model, "Desk").len(), 900);
    let (report, failures) = std::sync::mpsc::channel();
    stage
        .world_mut()
        .spawn((DxfRoot(dxf), DxfLabel::layout("Sheet")))
        .observe(move |failed: On<DxfFailed>| _ = report.send(failed.cause.to_string()));
    stage.run(3);
    assert!(failures.try_recv().unwrap().contains("expanded_entities"));
}

#[test]
fn a_drawing_view_shows_its_own_block_and_model_space_does_not() {
    let viewport = |handle: &str, x: u32, more: &str| {
        format!("0 VIEWPORT|5 {handle}|67 1|10 {x}|20 0|40 20|41 20|68 {x}|69 {x}|36 1|45 20|{more}|")
    };
    let entities = format!(
        "0 CIRCLE|8 Solid|40 5|0 ACDBVIEWREPBLOCKREFERENCE|2 Front|10 0|20 0|330 B2|{}{}",
        viewport("B1", 1, ""),
        viewport("B2", 50, "1001 AcSynergy|1070 1")
    );
    let drawing = file(&[
        ("BLOCKS", "0 BLOCK|2 Front|0 LINE|8 Visible|10 0|20 0|11 4|21 0|0 ENDBLK"),
        ("ENTITIES", &entities),
    ]);
    let (mut stage, model) = Stage::showing(drawing);
    assert!(stage.seen(model).iter().all(|seen| seen.layer == "Solid"));
    let label = DxfLabel::from(stage.dxf(model).document().layouts()[1]);
    let sheet = stage.spawn_ready((DxfRoot(stage.server().load("plan.dxf")), label));
    let shown =
        Picture::on_stage(&mut stage, sheet).only(|seen| seen.layer != "0" && seen.kind == PartKind::Entity);
    assert_paths(&shown, &[&[[50.0, 0.0], [54.0, 0.0]]], 0.0);
}

#[test]
fn each_root_has_its_own_foreground() {
    let (mut stage, dark) = Stage::showing(crate::common::entities("0 LINE|11 1"));
    let light = stage.spawn_ready((DxfRoot(stage.server().load("plan.dxf")), DxfColors::PAPER));
    assert_eq!([dark, light].map(|root| stage.seen(root)[0].rgba), [[255; 4], [0, 0, 0, 255]]);
}

fn studio_on_sheet(name: &str, beside: impl Bundle) -> studio::Picture {
    let mut studio = Studio::with(String::from_utf8(read(name)).unwrap(), |studio| {
        studio.app.world_mut().entity_mut(studio.root).insert((DxfLabel::layout("Sheet"), beside));
        studio.look(Vec3::new(148.5, 500.0, -105.0), Vec3::new(148.5, 0.0, -105.0), Some(320.0));
    });
    studio.shoot()
}

#[test]
#[ignore = "needs a GPU driver"]
fn a_layout_has_its_own_psltscale() {
    let picture = studio_on_sheet("layout_own_psltscale", ());
    let is_green = |[red, green, blue]: [u8; 3]| green > 127 && red.max(blue) < 100;
    let inked: Vec<_> =
        (0..studio::SIDE).map(|x| (0..studio::SIDE).any(|y| is_green(picture.at(x, y)))).collect();
    let dashes = inked.windows(2).filter(|pair| *pair == [false, true]).count();
    assert_about(dashes as f64 - 1.0, 16.0, 1.0);
}

#[test]
#[ignore = "needs a GPU driver"]
fn paper_lies_under_a_layout() {
    let picture = studio_on_sheet("viewport_layer_color", DxfPaper);
    assert!(picture.total(studio::WHITE) > 18_000 && picture.total(studio::RED) > 0);
    assert_ne!(picture.at(100, 5), studio::WHITE);
}
