//! `SpatialFilter` in the ECS.

use bevy::{
    math::{DVec2, DVec3, dvec2, dvec3},
    mesh::VertexAttributeValues,
    prelude::*,
};
use bevy_dxf::{prelude::*, scene::PartKind};

use crate::{
    common::{assert_about, assert_near, file},
    stage::Stage,
};

/// `Rod` runs from (0, 0, 0) to (10, 0, 10). `Box` is a closed cube of side 4.
const BLOCKS: &str =
    "0 BLOCK|2 Rod|0 LINE|10 0|11 10|21 0|31 10|0 ENDBLK|0 BLOCK|2 Holder|0 INSERT|2 Rod|0 ENDBLK
    0 BLOCK|2 Box|0 SOLID|10 0|20 0|11 4|21 0|12 0|22 4|13 4|23 4|39 4|0 ENDBLK";
const IDENTITY: &str = "40 1|40 0|40 0|40 0|40 0|40 1|40 0|40 0|40 0|40 0|40 1|40 0";

fn placing(inserts: &str) -> String {
    file(&[("BLOCKS", BLOCKS), ("ENTITIES", inserts)])
}

/// One INSERT of `Rod` with a filter of these tags.
fn stored(header: &str, filter: &str) -> String {
    let insert = "0 INSERT|5 1A|102 {ACAD_XDICTIONARY|360 D1|102 }|2 Rod|10 100|20 0";
    let objects = format!(
        "0 DICTIONARY|5 C|0 DICTIONARY|5 D1|3 ACAD_FILTER|360 D2|0 DICTIONARY|5 D2|3 SPATIAL|360 D3|0 SPATIAL_FILTER|5 D3|{filter}"
    );
    file(&[("HEADER", header), ("BLOCKS", BLOCKS), ("ENTITIES", insert), ("OBJECTS", &objects)])
}

fn strip(from: f64, to: f64) -> SpatialFilter {
    SpatialFilter::rectangle(dvec2(from, -1.0), dvec2(to, 1.0))
}

/// The ranges of height that are left of the rods below an entity.
fn heights(stage: &mut Stage, top: Entity) -> Vec<[f64; 2]> {
    let rods = stage
        .seen(top)
        .into_iter()
        .filter(|seen| seen.kind == PartKind::Entity)
        .flat_map(|seen| seen.corners);
    rods.map(|corner| (corner.z * 1e3).round() / 1e3).collect::<Vec<_>>().as_chunks().0.to_vec()
}

#[test]
fn a_stored_filter_is_read_by_the_rules_of_the_format() {
    let moved = "40 1|40 0|40 0|40 -100|40 0|40 1|40 0|40 0|40 0|40 0|40 1|40 0";
    let cases = [
        (format!("10 2|20 -1|10 8|20 1|71 1|72 0|73 0|{IDENTITY}|{IDENTITY}"), [2.0, 8.0]),
        (format!("10 2|20 -1|10 8|20 1|71 0|72 0|73 0|{IDENTITY}|{IDENTITY}"), [0.0, 10.0]),
        (format!("10 2|20 -1|10 8|20 1|71 1|72 1|40 6|73 1|41 3|{IDENTITY}|{IDENTITY}"), [3.0, 6.0]),
        (format!("10 2|20 -1|10 8|20 1|71 1|72 1|40 1e300|73 1|41 -1e300|{IDENTITY}|{IDENTITY}"), [2.0, 8.0]),
        (format!("10 102|20 -1|10 105|20 1|71 1|{moved}|{IDENTITY}"), [2.0, 5.0]),
        // Seen along +X, clip space has the block's Y for X and its Z for Y.
        (
            format!(
                "10 -1|20 0|10 1|20 6|210 1|220 0|230 0|11 1|21 0|31 1|71 1|73 1|41 3|{IDENTITY}|{IDENTITY}"
            ),
            [4.0, 7.0],
        ),
        (
            format!(
                "10 102|20 -1|10 105|20 1|11 50|21 0|31 0|71 1|{IDENTITY}|{}",
                moved.replace("-100", "100")
            ),
            [2.0, 5.0],
        ),
        (format!("10 2|20 -1|10 8|20 1|71 1|{}|{IDENTITY}", IDENTITY.replace('1', "0")), [0.0, 10.0]),
    ];
    for (filter, kept) in cases {
        let (mut stage, root) = Stage::showing(stored("", &filter));
        assert_eq!(heights(&mut stage, root), [kept], "{filter}");
    }
}

#[test]
fn an_inverted_filter_takes_its_hole_from_the_xrecord() {
    let hole = "0 DICTIONARY|5 D4|3 ACAD_XREC_ROUNDTRIP|360 D5|0 XRECORD|5 D5|102 ACAD_INVERTEDCLIP_ROUNDTRIP|10 2|20 -1|10 8|20 1|102 ACAD_INVERTEDCLIP_ROUNDTRIP_COMPARE|10 50|20 50";
    let filter = format!(
        "102 {{ACAD_XDICTIONARY|360 D4|102 }}|10 -50|20 -50|10 50|20 50|72 1|40 9|{IDENTITY}|{IDENTITY}|{hole}"
    );
    let (mut stage, root) = Stage::showing(stored("", &filter));
    assert_eq!(heights(&mut stage, root), [[0.0, 2.0], [8.0, 9.0]]);
}

#[test]
fn the_frame_follows_xclipframe_and_the_boundary() {
    let frames = |stage: &mut Stage, root| {
        stage
            .seen(root)
            .iter()
            .filter(|seen| seen.kind == PartKind::ClipFrame)
            .map(|seen| seen.length())
            .sum()
    };
    let filter = format!("10 2|20 -1|10 8|20 1|73 1|41 5|{IDENTITY}|{IDENTITY}");
    let (mut stage, root) = Stage::showing(stored("9 $XCLIPFRAME|290 0", &filter));
    assert_about(frames(&mut stage, root), 0.0, 0.0);
    let (mut stage, root) = Stage::showing(stored("", &filter));
    assert_about(frames(&mut stage, root), 16.0, 1e-4);
    let rod = stage.inserts(root, "Rod")[0];
    stage.change(rod, |filter: &mut SpatialFilter| filter.boundary[1].x = 3.0);
    assert_about(frames(&mut stage, root), 6.0, 1e-4);
    stage.remove::<SpatialFilter>(rod);
    assert_about(frames(&mut stage, root), 0.0, 0.0);
}

#[test]
fn adding_changing_and_removing_take_one_frame_and_touch_no_other_placement() {
    let (mut stage, root) = Stage::showing(placing("0 INSERT|2 Holder|0 INSERT|2 Holder|10 0|20 5"));
    let holder = stage.inserts(root, "Holder")[0];
    stage.insert(holder, strip(2.0, 5.0));
    assert_eq!(heights(&mut stage, root), [[2.0, 5.0], [0.0, 10.0]]);
    stage.change(holder, |filter: &mut SpatialFilter| filter.front = Some(4.0));
    assert_eq!(heights(&mut stage, holder), [[2.0, 4.0]]);
    stage.change(holder, |filter: &mut SpatialFilter| filter.back = Some(20.0));
    assert_eq!(heights(&mut stage, root), [[0.0, 10.0]]);
    stage.remove::<SpatialFilter>(holder);
    assert_eq!(heights(&mut stage, root), [[0.0, 10.0]; 2]);
}

#[test]
fn nested_clips_intersect_and_children_may_move_and_change_parents() {
    let (mut stage, root) = Stage::showing(placing("0 INSERT|2 Holder|0 INSERT|2 Holder"));
    let (holders, rods) = (stage.inserts(root, "Holder"), stage.inserts(root, "Rod"));
    stage.insert(holders[0], strip(2.0, 6.0));
    stage.insert(rods[0], strip(4.0, 9.0));
    assert_eq!(heights(&mut stage, rods[0]), [[4.0, 6.0]]);
    stage.change(rods[0], |transform: &mut Transform| transform.translation.x = -5.0);
    assert_eq!(heights(&mut stage, rods[0]), [[7.0, 9.0]]);
    stage.insert(rods[1], ChildOf(holders[0]));
    assert_eq!(heights(&mut stage, rods[1]), [[2.0, 6.0]]);
    stage.insert(rods[1], ChildOf(holders[1]));
    assert_eq!(heights(&mut stage, rods[1]), [[0.0, 10.0]]);
}

#[test]
fn equal_cuts_are_shared_and_moving_a_clipped_insert_cuts_nothing() {
    let (mut stage, root) =
        Stage::showing(placing("0 INSERT|2 Rod|0 INSERT|2 Rod|10 7|50 33|0 INSERT|2 Rod|0 INSERT|2 Rod"));
    let rods = stage.inserts(root, "Rod");
    for (&rod, filter) in rods.iter().zip([strip(2.0, 5.0), strip(2.0, 5.0), strip(-9.0, 19.0)]) {
        stage.insert(rod, filter);
    }
    let meshes = |stage: &Stage| {
        rods.iter()
            .map(|&rod| {
                stage.world().get::<Mesh3d>(stage.world().get::<Children>(rod).unwrap()[0]).unwrap().id()
            })
            .collect::<Vec<_>>()
    };
    let before = meshes(&stage);
    assert!(before[0] == before[1] && before[2] == before[3] && stage.count::<Mesh>() == 2);
    stage.insert(rods[0], Transform::from_xyz(1.0, 2.0, 3.0).with_scale(Vec3::splat(2.0)));
    assert_eq!(meshes(&stage), before);
}

#[test]
fn a_filter_on_the_root_is_a_section_box_in_drawing_coordinates() {
    let mut stage = Stage::new();
    let section = SpatialFilter::section_box(dvec3(1e9, -5.0, 1.0), dvec3(1e9 + 3.0, 5.0, 9.0));
    let root =
        stage.show(placing("0 INSERT|2 Rod|10 1000000000"), (section, Transform::from_xyz(4.0, 5.0, 6.0)));
    assert_eq!(heights(&mut stage, root), [[1.0, 3.0]]);
}

#[test]
fn a_users_mesh_is_cut_with_its_attributes_and_restored() {
    let mut stage = Stage::new();
    let quad = stage.world_mut().resource_mut::<Assets<Mesh>>().add(Rectangle::new(4.0, 2.0));
    let parent = stage.world_mut().spawn((Transform::default(), strip(10.0, 11.0))).id();
    let child = stage
        .world_mut()
        .spawn((Mesh3d(quad.clone()), Transform::from_xyz(10.0, 0.0, 0.0), ChildOf(parent)))
        .id();
    stage.update();
    let corners = |stage: &Stage| {
        let mesh = stage.mesh(child).unwrap();
        let Some(VertexAttributeValues::Float32x2(uvs)) = mesh.attribute(Mesh::ATTRIBUTE_UV_0) else {
            panic!("no UVs")
        };
        mesh.attribute(Mesh::ATTRIBUTE_POSITION)
            .unwrap()
            .as_float3()
            .unwrap()
            .iter()
            .zip(uvs)
            .map(|(p, uv)| (p[0], uv[0]))
            .collect::<Vec<_>>()
    };
    assert!(
        corners(&stage)
            .iter()
            .all(|&(x, u)| (-1e-5..1.00001).contains(&x) && (u - (x + 2.0) / 4.0).abs() < 1e-5)
    );

    *stage.world_mut().resource_mut::<Assets<Mesh>>().get_mut(&quad).unwrap() =
        Rectangle::new(1.0, 2.0).into();
    stage.update();
    stage.update();
    assert!(
        corners(&stage).iter().all(|&(x, u)| (-1e-5..0.50001).contains(&x) && (u - (x + 0.5)).abs() < 1e-5)
    );
    stage.insert(parent, strip(50.0, 51.0));
    assert!(stage.mesh(child).is_none());
    stage.remove::<ChildOf>(child);
    assert_eq!(stage.world().get::<Mesh3d>(child).unwrap().0, quad);
}

#[test]
fn a_capped_cube_is_closed_and_its_caps_know_their_entity() {
    let (mut stage, root) = Stage::showing(placing("0 INSERT|2 Box"));
    let (cube, triangle) = (stage.inserts(root, "Box")[0], [DVec2::ONE, dvec2(9.0, 1.0), dvec2(1.0, 9.0)]);
    stage.insert(cube, SpatialFilter::polygon(triangle).with_planes(None, Some(2.0)).with_caps());
    let seen = stage.seen(root);
    let triangles: Vec<_> = seen.iter().flat_map(|seen| seen.corners.as_chunks::<3>().0).collect();
    // The area vectors of a closed surface add up to nothing.
    assert_near(triangles.iter().map(|[a, b, c]| (b - a).cross(c - a)).sum::<DVec3>(), DVec3::ZERO, 1e-4);
    assert_about(triangles.iter().map(|[a, b, c]| a.dot(b.cross(*c)) / 6.0).sum(), 3.0 * 3.0 * 2.0, 1e-4);
    assert!(
        seen.iter()
            .map(|part| (part.kind, part.handle))
            .eq([PartKind::Entity, PartKind::Cap].map(|kind| (kind, seen[0].handle)))
    );
    stage.change(cube, |filter: &mut SpatialFilter| filter.caps = false);
    assert_eq!(stage.seen(root).len(), 1);
}

#[test]
fn a_users_mesh_gets_caps_too() {
    let mut stage = Stage::new();
    let cube = stage.world_mut().resource_mut::<Assets<Mesh>>().add(Cuboid::from_length(2.0));
    let entity = stage
        .world_mut()
        .spawn((Mesh3d(cube), SpatialFilter::default().with_planes(None, Some(0.5)).with_caps()))
        .id();
    stage.update();
    let triangles = stage.mesh(entity).unwrap().triangles().unwrap();
    assert_about(triangles.map(|triangle| f64::from(triangle.area())).sum(), 2.0 * 4.0 + 4.0 * 3.0, 1e-4);
}

#[test]
fn many_small_clips_of_one_block_keep_what_each_would_alone() {
    let lines: String = (0..400)
        .map(|n| {
            format!(
                "0 LINE|10 {}|20 {}|11 {}|21 {}|",
                n * 37 % 100,
                n * 53 % 97,
                n * 37 % 100 + 7,
                n * 53 % 97 + n % 5
            )
        })
        .collect();
    let drawing = crate::common::file(&[
        ("BLOCKS", &format!("0 BLOCK|2 Site|{lines}0 ENDBLK")),
        ("ENTITIES", &"0 INSERT|2 Site|".repeat(40)),
    ]);
    let [together, alone] = [false, true].map(|is_stepwise| {
        let (mut stage, root) = Stage::showing(&drawing);
        for (number, insert) in (0..).zip(stage.inserts(root, "Site")) {
            let corner = bevy::math::dvec2(f64::from(number % 8), f64::from(number / 8)) * 12.1;
            stage.world_mut().entity_mut(insert).insert(SpatialFilter::rectangle(corner, corner + 12.1));
            stage.run(is_stepwise.into());
        }
        stage.update();
        stage.seen(root)
    });
    assert!(together.len() > 300 && together == alone);
}
