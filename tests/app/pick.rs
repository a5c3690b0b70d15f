//! Picking and highlighting.

use bevy::{
    camera::{CameraProjection, RenderTarget, RenderTargetInfo},
    ecs::system::RunSystemOnce,
    math::dvec2,
    picking::{
        InteractionPlugin, PickingPlugin,
        pointer::{Location, PointerId, PointerLocation},
    },
    prelude::*,
};
use bevy_dxf::prelude::*;

use crate::{
    common::{assert_near, entities, file},
    stage::Stage,
};

/// Two lines in one mesh, in a block in a block, a long way from the origin.
fn plan() -> String {
    let blocks =
        "0 BLOCK|2 Valve|0 LINE|5 A|10 0|11 10|1001 PLANT|1000 V-17|0 LINE|5 B|10 0|20 5|11 10|21 5|0 ENDBLK
        0 BLOCK|2 Skid|0 INSERT|5 1B|2 Valve|0 ENDBLK";
    file(&[
        ("BLOCKS", blocks),
        ("ENTITIES", "0 INSERT|5 1A|8 Pipes|2 Skid|10 1000000|66 1|0 ATTRIB|2 TAG|1 S-1|70 1"),
    ])
}

/// Looks straight down at a point of the drawing.
fn pick(stage: &mut Stage, root: Entity, x: f64, y: f64) -> Option<DxfHit> {
    let above = stage
        .world()
        .get::<DxfFrame>(root)
        .unwrap()
        .to_world(&GlobalTransform::IDENTITY, dvec2(x, y).extend(50.0));
    stage
        .world_mut()
        .run_system_once(move |picker: DxfPicker| picker.cast(Ray3d::new(above, Dir3::NEG_Y), 0.5))
        .unwrap()
}

#[test]
fn a_pick_gives_the_entity_its_inserts_and_the_point_on_it() {
    let (mut stage, root) = Stage::showing(plan());
    let hit = pick(&mut stage, root, 1_000_003.0, 0.4).unwrap();
    assert_eq!(
        (hit.handle(), hit.record().kind(), hit.layer(), hit.root),
        (DxfHandle(0xA), "LINE", "Pipes", root)
    );
    assert_eq!(hit.record().xdata_of("PLANT").unwrap().text(1000), Some("V-17"));
    assert_near(hit.point, [1_000_003.0, 0.0, 0.0], 1e-4);
    assert!(
        hit.inserts
            .iter()
            .map(|&insert| stage.world().get::<DxfInsert>(insert).unwrap().block())
            .eq(["Skid", "Valve"])
    );
    assert_eq!(stage.world().get::<DxfAttributes>(hit.inserts[0]).unwrap().value("TAG"), Some("S-1"));
    assert_eq!(pick(&mut stage, root, 1_000_003.0, 5.0).unwrap().handle(), DxfHandle(0xB));
    assert!(pick(&mut stage, root, 1_000_003.0, 0.6).is_none());
}

#[test]
fn clipped_and_hidden_geometry_cannot_be_picked() {
    let (mut stage, root) = Stage::showing(plan());
    let skid = stage.inserts(root, "Skid")[0];
    stage.insert(skid, SpatialFilter::rectangle(dvec2(5.0, 1.0), dvec2(20.0, 9.0)));
    assert!(
        pick(&mut stage, root, 1_000_003.0, 5.0).is_none()
            && pick(&mut stage, root, 1_000_007.0, 0.0).is_none()
    );
    assert_eq!(pick(&mut stage, root, 1_000_007.0, 5.0).unwrap().handle(), DxfHandle(0xB));
    stage.change(root, |layers: &mut DxfLayers| layers.set_on("Pipes", false));
    assert!(pick(&mut stage, root, 1_000_007.0, 5.0).is_none());
}

#[test]
fn a_pick_follows_depth_and_draw_order() {
    let square = |z| format!("10 0|20 0|30 {z}|11 9|21 0|31 {z}|12 0|22 9|32 {z}|13 9|23 9|33 {z}");
    let (buried, on_top) = ("0 LINE|5 A|10 0|20 2|11 9|21 2", "0 LINE|5 C|10 0|20 4|11 9|21 4");
    let roof = "0 3DFACE|5 D|70 15|10 5|20 -9|30 9|11 20|21 0|31 9|12 5|22 20|32 9";
    let (mut stage, root) =
        Stage::showing(entities(&format!("{buried}|0 SOLID|5 B|{}|{on_top}|{roof}", square(0))));
    let hits = [(1.0, 2.0), (1.0, 4.2), (7.0, 4.0)].map(|(x, y)| pick(&mut stage, root, x, y).unwrap());
    assert_eq!(hits.each_ref().map(|hit| hit.handle().0), [0xB, 0xC, 0xD]);
    assert!(hits[2].normal.unwrap().abs_diff_eq(Vec3::Y, 1e-5) && (hits[2].distance - 41.0).abs() < 1e-4);
}

#[test]
fn a_pointer_picks_lines_within_a_few_pixels_through_bevy_picking() {
    #[derive(Resource, Default)]
    struct Hovered(Vec<DxfHandle>);
    let mut stage =
        Stage::with(DxfPlugin::default(), |app| _ = app.add_plugins((PickingPlugin, InteractionPlugin)));
    let root = stage.show(entities("0 LINE|5 A|10 -10|11 10"), ());
    stage.init_resource::<Hovered>().world_mut().entity_mut(root).observe(
        |over: On<Pointer<Over>>, mut hovered: ResMut<Hovered>| {
            hovered.0.push(over.hit.extra_as::<DxfHit>().unwrap().handle());
        },
    );
    let (mut camera, target) = (Camera::default(), RenderTarget::from(Handle::<Image>::default()));
    camera.computed.target_info =
        Some(RenderTargetInfo { physical_size: UVec2::splat(400), scale_factor: 1.0 });
    camera.computed.clip_from_view = PerspectiveProjection::default().get_clip_from_view();
    let location = |y| {
        PointerLocation::new(Location {
            target: target.normalize(None).unwrap(),
            position: Vec2::new(200.0, y),
        })
    };
    stage.world_mut().spawn((
        camera,
        target.clone(),
        Transform::from_xyz(0.0, 80.0, 0.0).looking_at(Vec3::ZERO, Vec3::NEG_Z),
    ));
    stage.world_mut().spawn((Window::default(), bevy::window::PrimaryWindow));
    let pointer = stage.world_mut().spawn(PointerId::Mouse).id();
    for (y, expected) in [(206.0, &[][..]), (203.0, &[DxfHandle(0xA)])] {
        stage.insert(pointer, location(y));
        stage.update();
        assert_eq!(stage.world().resource::<Hovered>().0, expected);
    }
}

#[test]
fn a_picked_entity_is_highlighted_apart_from_its_batch() {
    let (mut stage, root) = Stage::showing(plan());
    let hit = pick(&mut stage, root, 1_000_003.0, 5.0).unwrap();
    let overlays = |stage: &mut Stage| {
        let entities: Vec<_> = stage
            .world_mut()
            .query_filtered::<Entity, (With<Mesh3d>, Without<DxfMesh>)>()
            .iter(stage.world())
            .collect();
        let positions = |entity| {
            stage.mesh(entity).unwrap().attribute(Mesh::ATTRIBUTE_POSITION).unwrap().as_float3().unwrap()
        };
        entities
            .into_iter()
            .map(|entity| positions(entity).chunks(2).map(|ends| (ends[1][0] - ends[0][0]).round()).collect())
            .collect::<Vec<Vec<_>>>()
    };
    stage.insert(hit.placement(), DxfHighlight::new(hit.handle()));
    assert_eq!(overlays(&mut stage), [[10.0]]);
    stage.insert(hit.inserts[0], SpatialFilter::rectangle(dvec2(6.0, -1.0), dvec2(20.0, 9.0)));
    assert_eq!(overlays(&mut stage), [[4.0]]);
    stage.remove::<DxfHighlight>(hit.placement());
    stage.insert(root, DxfHighlight::new(DxfHandle(0x1B)));
    assert_eq!(overlays(&mut stage), [[4.0, 4.0]]);
}

#[test]
fn picks_in_a_large_scene_follow_what_moves_comes_and_goes() {
    let inserts: String =
        (0..600).map(|number| format!("0 INSERT|2 Chair|10 0|20 {}|", 2 * number)).collect();
    let (mut stage, root) = Stage::showing(crate::drawings::chairs(&inserts));
    let chairs = stage.inserts(root, "Chair");
    // Enough picks of a still scene have it indexed.
    let placement = |stage: &mut Stage, x: f64, y: f64| {
        let found: Vec<_> = (0..12).map(|_| pick(stage, root, x, y).map(|hit| hit.placement())).collect();
        assert!(found.iter().all(|&later| later == found[0]), "{found:?}");
        found[0]
    };
    assert_eq!([14.0, 15.0].map(|y| placement(&mut stage, 5.0, y)), [Some(chairs[7]), None]);
    stage.change(chairs[7], |transform: &mut Transform| transform.translation.x += 100.0);
    assert_eq!([5.0, 105.0].map(|x| placement(&mut stage, x, 14.0)), [None, Some(chairs[7])]);
    stage
        .world_mut()
        .entity_mut(chairs[9])
        .insert_recursive::<Children>(bevy::ecs::entity_disabling::Disabled);
    assert_eq!(placement(&mut stage, 5.0, 18.0), None);
    stage
        .world_mut()
        .entity_mut(chairs[9])
        .remove_recursive::<Children, bevy::ecs::entity_disabling::Disabled>();
    stage.world_mut().despawn(chairs[10]);
    assert_eq!([18.0, 20.0].map(|y| placement(&mut stage, 5.0, y)), [Some(chairs[9]), None]);
}
