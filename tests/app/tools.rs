//! What a viewer needs: snaps, search, hiding single entities, and views.

use bevy::{
    ecs::system::{RunSystemOnce, SystemState},
    math::{DVec3, dvec2, dvec3},
    prelude::*,
};
use bevy_dxf::{
    document::View,
    geometry::SnapKind,
    prelude::*,
    scene::{DxfFinder, DxfPartFilter, DxfSnapper, MatchKind},
};

use crate::{
    common::{assert_about, assert_near, entities, file},
    stage::Stage,
};

/// Looks straight down at each point in turn, a little beside it.
fn snaps<const N: usize>(stage: &mut Stage, root: Entity, points: [DVec3; N]) -> [(SnapKind, DVec3); N] {
    let frame = *stage.world().get::<DxfFrame>(root).unwrap();
    let mut state = SystemState::<DxfSnapper>::new(stage.world_mut());
    points.map(|point| {
        let above = frame.to_world(&GlobalTransform::IDENTITY, point + dvec3(0.02, -0.03, 50.0));
        let found =
            state.get_mut(stage.world_mut()).unwrap().cast(Ray3d::new(above, Dir3::NEG_Y), 0.2).unwrap();
        (found.kind, found.point)
    })
}

#[test]
fn snapped_distances_are_exact_a_billion_units_from_the_origin() {
    let start = dvec3(1e9 + 0.1, 1e9 + 0.2, 0.0);
    let (end, center) = (start + dvec3(300.0, 400.0, 0.0), start + dvec3(0.0, 700.0, 0.0));
    let tags = format!(
        "0 LINE|10 {}|20 {}|11 {}|21 {}|0 CIRCLE|10 {}|20 {}|40 50",
        start.x, start.y, end.x, end.y, center.x, center.y
    );
    let (mut stage, root) = Stage::showing(entities(&tags));
    let found = snaps(&mut stage, root, [start, end, center + dvec3(30.0, 40.0, 0.0), center]);
    assert_eq!(
        found,
        [
            (SnapKind::End, start),
            (SnapKind::End, end),
            (SnapKind::Center, center),
            (SnapKind::Center, center)
        ]
    );
    assert_eq!(found[0].1.distance(found[1].1), 500.0);
}

#[test]
fn snapped_distances_are_exact_inside_scaled_inserts_and_across_them() {
    let blocks = "0 BLOCK|2 Inner|10 1|0 LINE|10 1|11 4.3|21 4.4|0 ENDBLK|0 BLOCK|2 Outer|0 INSERT|2 Inner|41 2|42 2|0 ENDBLK";
    for origin in [0.0, 1e9] {
        let wall = format!("0 LINE|10 {}|20 3.3|11 {origin}|21 3.3", origin - 90.0);
        let placed = format!("0 INSERT|2 Outer|10 {origin}|41 1.5|42 1.5|50 90|{wall}");
        let (mut stage, root) = Stage::showing(file(&[("BLOCKS", blocks), ("ENTITIES", &placed)]));
        let at = |x: f64, y| dvec3(origin + x, y, 0.0);
        let [start, end, middle, crossing] =
            snaps(&mut stage, root, [at(0.0, 0.0), at(-13.2, 9.9), at(-6.6, 4.95), at(-4.4, 3.3)]);
        assert_eq!(
            [end.0, middle.0, crossing.0],
            [SnapKind::End, SnapKind::Midpoint, SnapKind::Intersection]
        );
        // That is the rounding of f64 at each place.
        let tolerance = 1e-14 + origin * f64::EPSILON;
        for (point, distance) in [(end.1, 16.5), (middle.1, 8.25), (crossing.1, 5.5)] {
            assert_about(point.distance(start.1), distance, tolerance);
        }
    }
}

#[test]
fn a_search_finds_each_placement_and_where_it_is() {
    let blocks = "0 BLOCK|2 Pump|0 LINE|5 A1|11 2|21 1|0 LINE|5 A2|10 5|11 6|0 ENDBLK";
    let placed = "0 INSERT|5 B1|2 Pump|10 100|66 1|0 ATTRIB|2 DUTY|1 Spare pump|70 1|0 SEQEND|0 INSERT|5 B2|2 Pump|10 200
        0 MTEXT|5 C1|10 300|40 1|1 {\\C1;PUMP} room|0 TEXT|10 400|40 1|1 Store";
    let (mut stage, root) = Stage::showing(file(&[("BLOCKS", blocks), ("ENTITIES", placed)]));
    let mut search = |wanted: &'static str| {
        let find = move |finder: DxfFinder| {
            let placed = |found: bevy_dxf::scene::DxfMatch| {
                let bounds = finder.bounds_of(root, found.entity, found.handle).unwrap();
                (found.kind, found.text, bounds.min.x.round(), bounds.max.x.min(bounds.min.x + 7.0).round())
            };
            finder.search(root, wanted).map(placed).collect::<Vec<_>>()
        };
        stage.world_mut().run_system_once(find).unwrap()
    };
    let expected = [
        (MatchKind::Block, "Pump".into(), 100.0, 106.0),
        (MatchKind::Attribute, "DUTY = Spare pump".into(), 100.0, 106.0),
        (MatchKind::Block, "Pump".into(), 200.0, 206.0),
        (MatchKind::Text, "PUMP room".into(), 300.0, 307.0),
    ];
    assert_eq!(search("pump"), expected);
    assert_eq!(search("#a2"), [105.0, 205.0].map(|x| (MatchKind::Handle, "LINE".into(), x, x + 1.0)));
    assert_eq!(search("valve"), []);
}

#[test]
fn a_stray_in_the_mesh_of_the_plan_is_left_out_of_its_bounds() {
    let walls: String = (0..20).map(|y| format!("0 LINE|20 {y}|11 30|21 {y}|")).collect();
    let (mut stage, root) = Stage::showing(entities(&(walls + "0 LINE|10 90000|11 90001")));
    let bounds =
        stage.world_mut().run_system_once(move |finder: DxfFinder| finder.bounds_without_strays(root));
    assert_near(bounds.unwrap().unwrap().max, (30.0, 19.0, 0.0), 1e-3);
}

#[test]
fn a_part_filter_hides_source_entities_with_or_without_a_clip() {
    let (mut stage, root) = Stage::showing(entities("0 LINE|5 A|11 1|0 LINE|5 B|11 20|0 LINE|5 C|11 300"));
    let mesh = stage.below::<DxfMesh>(root)[0];
    let [a, b] = [0xA, 0xB].map(DxfHandle);
    for (filter, length) in [
        (DxfPartFilter::Only(vec![]), 0.0),
        (DxfPartFilter::Only(vec![a, b]), 21.0),
        (DxfPartFilter::Except(vec![b]), 301.0),
    ] {
        stage.insert(mesh, filter);
        assert_about(stage.length(root), length, 1e-3);
    }
    stage.insert(root, SpatialFilter::rectangle(dvec2(-1.0, -1.0), dvec2(50.0, 1.0)));
    assert_about(stage.length(root), 51.0, 1e-3);
    stage.remove::<SpatialFilter>(root);
    assert!(stage.seen(root).iter().map(|seen| seen.handle.0).eq([0xA, 0xC]));
    stage.remove::<DxfPartFilter>(mesh);
    assert_about(stage.length(root), 321.0, 1e-3);
}

#[test]
fn a_view_becomes_a_camera_that_shows_what_it_does() {
    let tables = "0 TABLE|2 VPORT|0 VPORT|2 *ACTIVE|12 1000010|22 20|16 0|36 1|40 8|0 ENDTAB|0 TABLE|2 VIEW
        0 VIEW|2 Turned|10 0|20 2|11 0|31 1|12 1000000|40 8|50 90|0 VIEW|2 Eye|21 -50|31 0|11 0|12 1000000|40 8|71 1|0 ENDTAB";
    let (mut stage, root) =
        Stage::showing(file(&[("TABLES", tables), ("ENTITIES", "0 LINE|10 1000000|11 1000030|21 30")]));
    stage.insert(root, Transform::from_xyz(5.0, 6.0, 7.0).with_scale(Vec3::splat(0.5)));
    let (dxf, world) = (stage.dxf(root), stage.world());
    let (frame, placed) = (world.get::<DxfFrame>(root).unwrap(), world.get::<GlobalTransform>(root).unwrap());
    let named = |name| dxf.document().entry::<View>(name).unwrap().view();
    // Each with a point at the middle of the picture's top edge.
    let views = [
        (dxf.document().saved_view().unwrap(), dvec3(1000010.0, 24.0, 0.0)),
        (named("Turned"), dvec3(1000006.0, 0.0, 0.0)),
        (named("Eye"), dvec3(1000000.0, 50.0, 8.0)),
    ];
    for (view, at_top) in views {
        let (transform, mut projection) = frame.camera(placed, view, dxf.bounds(&DxfLabel::Model).unwrap());
        projection.update(100.0, 100.0);
        let seen = (projection.get_clip_from_view() * transform.to_matrix().inverse())
            .project_point3(frame.to_world(placed, at_top));
        assert!(seen.xy().distance(Vec2::Y) < 1e-4 && (0.0..1.0).contains(&seen.z), "{seen} in {view:?}");
    }
}
