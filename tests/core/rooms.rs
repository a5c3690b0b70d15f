//! Areas and rooms from the lines of a plan.

use bevy_dxf::{
    DxfError, DxfSettings,
    document::{ClipCoordinates, Document, Draft, Format, Placement, SpatialFilter, entities::Corner},
    glam::{DVec2, DVec3, dvec2, dvec3},
    prefab::Model,
    rooms::{Area, Contours, RoomRule},
};
use proptest::prelude::*;

use crate::{common::assert_about, drawn::compile};

fn corners([left, bottom, right, top]: [f64; 4]) -> [DVec2; 4] {
    [dvec2(left, bottom), dvec2(right, bottom), dvec2(right, top), dvec2(left, top)]
}

fn closed(sides: [f64; 4]) -> Draft {
    Draft::polyline(&corners(sides), true)
}

fn line([x, y, to_x, to_y]: [f64; 4]) -> Draft {
    Draft::line(dvec3(x, y, 0.0), dvec3(to_x, to_y, 0.0))
}

fn loose(sides: [f64; 4]) -> [Draft; 4] {
    let corners = corners(sides);
    [0, 2, 3, 1].map(|side| Draft::line(corners[(side + 1) % 4].extend(0.0), corners[side].extend(0.0)))
}

fn plan(drafts: impl IntoIterator<Item = Draft>) -> (Model, Document) {
    let mut document = Document::default();
    drafts.into_iter().for_each(|draft| _ = document.add(document.model_space().handle(), draft).unwrap());
    model_of(document)
}

fn model_of(document: Document) -> (Model, Document) {
    (compile(document.to_bytes(Format::Binary).unwrap(), &DxfSettings::default()).unwrap(), document)
}

fn contours((model, document): (Model, Document)) -> Contours {
    model.contours(document.model_space(), &["0"], Some(0.002)).unwrap()
}

#[track_caller]
fn assert_fills(drafts: impl IntoIterator<Item = Draft>, size: f64) -> Contours {
    let found = contours(plan(drafts));
    assert_about(found.areas.iter().map(Area::size).sum(), size, 2e-3 * size);
    let triangles = found.areas.iter().flat_map(Area::triangles);
    assert_about(triangles.map(|[a, b, c]| (b - a).perp_dot(c - a) / 2.0).sum(), size, 2e-3 * size);
    found
}

#[test]
fn rings_that_cross_unite_and_those_within_others_take_turns() {
    assert_fills([closed([0.0, 0.0, 4.0, 4.0]), closed([2.0, 2.0, 6.0, 6.0])], 28.0);
    assert_fills(
        [closed([0.0, 0.0, 9.0, 9.0]), closed([1.0, 1.0, 8.0, 8.0]), closed([3.0, 3.0, 5.0, 5.0])],
        36.0,
    );
    assert_fills(loose([0.0, 0.0, 4.0, 4.0]).into_iter().chain(loose([2.0, 2.0, 6.0, 6.0])), 28.0);
}

#[test]
fn what_is_drawn_twice_in_any_form_counts_once() {
    let (outer, inner) = ([0.0, 0.0, 4.0, 4.0], [1.0, 1.0, 3.0, 3.0]);
    let hatch = Draft::hatch(&[outer, inner].map(|ring| corners(ring).map(Corner::at)));
    assert_fills([hatch, closed(outer), closed(outer), closed(inner)].into_iter().chain(loose(inner)), 12.0);
}

#[test]
fn lines_and_arcs_close_across_small_gaps_and_overshoots() {
    let drafts = [
        line([0.0, -1.0, 4.0005, -1.0]),
        Draft::arc(dvec3(4.0, 0.0, 0.0), 1.0, 270.0, 90.0),
        line([-0.5, 1.0, 3.999, 1.0]),
        line([0.0, 1.3, 0.0, -0.9995]),
        line([1.0, -1.0, 3.0, -1.0]),
    ];
    assert_eq!(assert_fills(drafts, 8.0 + std::f64::consts::FRAC_PI_2).gaps, []);
}

#[test]
fn a_curve_that_does_not_close_is_reported_and_the_rest_is_built() {
    let open =
        Draft::polyline(&[dvec2(10.0, 0.0), dvec2(14.0, 0.0), dvec2(14.0, 4.0), dvec2(10.0, 0.1)], false);
    assert_eq!(
        assert_fills([closed([0.0, 0.0, 2.0, 2.0]), open], 4.0).gaps,
        [dvec2(10.0, 0.0), dvec2(10.0, 0.1)]
    );
}

#[test]
fn partitions_are_walls_however_they_meet_the_outer_ones() {
    let shell = || [closed([0.0, 0.0, 10.0, 6.0]), closed([0.2, 0.2, 9.8, 5.8])];
    let (outer, partition) = (60.0 - 9.6 * 5.6, 0.2 * 5.6);
    assert_fills(shell().into_iter().chain([closed([4.0, 0.2, 4.2, 5.8])]), outer + partition);
    assert_fills(shell().into_iter().chain([closed([4.0, 0.1, 4.2, 5.9])]), outer + partition);
    assert_fills(
        shell().into_iter().chain([line([4.0, 0.2, 4.0, 5.8]), line([4.2, 0.2, 4.2, 5.8])]),
        outer + partition,
    );
    assert_fills(
        shell().into_iter().chain([line([4.0, 0.2, 4.0, 3.0]), line([4.2, 0.2, 4.2, 3.0])]),
        outer + partition / 2.0,
    );
    assert_fills(shell().into_iter().chain([line([4.0, 0.2, 4.0, 5.8])]), outer);
    let through = [0.0, 0.2, 4.0, 4.2, 9.8, 10.0].map(|x| line([x, 0.0, x, 6.0]));
    assert_fills(
        through.into_iter().chain([0.0, 0.2, 5.8, 6.0].map(|y| line([0.0, y, 10.0, y]))),
        outer + partition,
    );
    assert_fills([Draft::polyline(&corners([0.1, 0.1, 9.9, 5.9]), true).with(43, 0.2)], outer);
}

#[test]
fn areas_come_through_blocks_and_clips_far_from_the_origin() {
    let mut document = Document::default();
    let block = document.add_block("Wall", DVec3::ZERO).unwrap();
    loose([0.0, 0.0, 10.0, 1.0]).into_iter().for_each(|draft| _ = document.add(block, draft).unwrap());
    let far = dvec3(5e6, 4e6, 12.0);
    let insert = Draft::insert("Wall", Placement::at(far).rotated(90.0)).on_layer("Walls");
    let insert = document.add(document.model_space().handle(), insert).unwrap();
    document
        .set_clip(
            insert,
            &SpatialFilter::rectangle(dvec2(2.0, -5.0), dvec2(5.0, 5.0)),
            ClipCoordinates::Block,
        )
        .unwrap();
    let (model, document) = model_of(document);
    let found = model.contours(document.model_space(), &["walls"], None).unwrap();
    assert_about(found.areas[0].size(), 3.0, 1e-6);
    assert!(found.areas[0].contains(far.truncate() + dvec2(-0.5, 4.9)) && found.elevation == 12.0);
}

#[test]
fn too_many_crossings_end_at_a_limit() {
    let grid =
        (0..1100).map(f64::from).flat_map(|at| [line([at, -1.0, at, 1100.0]), line([-1.0, at, 1100.0, at])]);
    let (model, document) = plan(grid);
    let error = model.contours(document.model_space(), &["0"], None).unwrap_err();
    assert!(matches!(error, DxfError::Contours(_)) && error.to_string().contains("1000000"), "{error}");
}

#[test]
fn rooms_reach_their_walls_and_part_at_openings_up_to_the_gap() {
    let (model, document) =
        model_of(Document::open("assets/floor.dxf").or(Document::open("../../assets/floor.dxf")).unwrap());
    let rooms = |gap| model.rooms(document.model_space(), &RoomRule::new("Walls", gap), None).unwrap();
    let found = rooms(1.3);
    let mut names: Vec<_> = found.iter().filter_map(|room| room.name.as_deref()).collect();
    names.sort_unstable();
    assert_eq!(
        (found.len(), &names[..]),
        (6, &["Archive", "Hall", "Kitchen", "Meeting", "Office", "Studio"][..])
    );
    assert_about(found[found.at(dvec2(1.0, 1.0)).unwrap()].floor.size(), 7.1 * 3.1, 1e-6);
    assert_eq!((found.at(dvec2(0.1, 1.0)), found.at(dvec2(-1.0, 1.0)), rooms(0.5).len()), (None, None, 0));
}

#[test]
fn a_gap_for_wide_windows_leaves_small_rooms_whole() {
    // Two rooms of 2 by 1.5, with a door between them, and a pier between two windows in the first.
    let walls = [
        [-0.1, -0.1, 4.2, 0.0],
        [-0.1, 0.0, 0.0, 1.6],
        [4.1, 0.0, 4.2, 1.6],
        [2.0, 0.8, 2.1, 1.6],
        [2.1, 1.5, 4.1, 1.6],
        [0.85, 1.5, 1.1, 1.6],
    ];
    let (model, document) = plan(walls.map(closed));
    let rooms = model.rooms(document.model_space(), &RoomRule::new("0", 3.0), Some(1e-4)).unwrap();
    assert_eq!(rooms.len(), 2);
    rooms.iter().for_each(|room| assert_about(room.floor.size(), 3.0, 1e-3));
}

#[test]
fn a_column_is_a_hole_and_the_mouth_of_a_passage_is_an_opening() {
    let block = |from: f64, to: f64| closed([from, 4.0, to, 8.0]);
    let shell = [closed([-1.0, -1.0, 11.0, 9.0]), closed([0.0, 0.0, 10.0, 8.0])];
    let (model, document) =
        plan(shell.into_iter().chain([block(0.0, 4.0), block(5.0, 10.0), closed([2.0, 0.5, 2.5, 1.0])]));
    let rooms = model.rooms(document.model_space(), &RoomRule::new("0", 1.1), Some(1e-4)).unwrap();
    let [hall, passage] =
        [dvec2(1.0, 1.0), dvec2(4.5, 6.0)].map(|point| &rooms[rooms.at(point).unwrap()].floor);
    assert_about(hall.size(), 39.75, 1e-3);
    assert_about(passage.size(), 4.0, 1e-3);
    assert_eq!(hall.holes.len(), 1);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: proptest::test_runner::RngSeed::Fixed(27), ..ProptestConfig::default() })]

    #[test]
    fn any_tangle_gives_areas_that_their_triangles_cover(paths in prop::collection::vec((prop::collection::vec((0..8_u8, 0..8_u8, -2..3_i8), 2..6), any::<bool>()), 1..14)) {
        let point = |&(x, y, slip): &(u8, u8, i8)| dvec2(x.into(), y.into()) + f64::from(slip) * 0.0013;
        let (model, document) = plan(paths.iter().map(|(path, is_closed)| Draft::polyline(&Vec::from_iter(path.iter().map(point)), *is_closed)));
        prop_assert!(model.rooms(document.model_space(), &RoomRule::new("0", 1.0), None).is_ok());
        for area in contours((model, document)).areas {
            let covered: f64 = area.triangles().iter().map(|[a, b, c]| (b - a).perp_dot(c - a) / 2.0).sum();
            prop_assert!((covered - area.size()).abs() < 1e-6, "{covered} of {area:?}");
        }
    }
}
