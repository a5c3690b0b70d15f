//! What follows when the user changes a spawned drawing: its handle, its parents, its render layers, its form.

use bevy::{
    camera::{CameraProjection, visibility::RenderLayers},
    ecs::system::RunSystemOnce,
    math::dvec2,
    prelude::*,
};
use bevy_dxf::{prelude::*, scene::PartKind};
use bevy_prototype_lyon::prelude::Shape;

use crate::{
    common::{SAMPLE, assert_near, entities},
    drawings::chairs,
    stage::{Ready, Stage, camera},
};

fn cast_down(stage: &mut Stage, x: f32, z: f32) -> Option<DxfHit> {
    let ray = Ray3d::new(Vec3::new(x, 50.0, z), Dir3::NEG_Y);
    stage.world_mut().run_system_once(move |picker: DxfPicker| picker.cast(ray, 0.1)).unwrap()
}

#[test]
fn a_root_shows_nothing_once_its_new_handle_fails_or_its_label_is_wrong() {
    let (mut stage, root) = Stage::showing(chairs("0 INSERT|2 Chair"));
    stage.insert(root, DxfLabel::block("Chiar"));
    assert_eq!(stage.below::<DxfMesh>(root), []);
    stage.insert(root, DxfLabel::block("chair"));
    assert_eq!(stage.length(root), 10.0);

    let missing = stage.server().load("missing.dxf");
    stage.insert(root, DxfRoot(missing.clone()));
    stage.until(|world| world.resource::<AssetServer>().load_state(&missing).is_failed());
    stage.run(1);
    assert_eq!(stage.below::<DxfMesh>(root), []);
    assert!(stage.world().get::<DxfInstance>(root).is_none());
}

#[test]
fn an_insert_that_is_moved_out_is_still_picked_and_follows_its_layer() {
    let (mut stage, root) = Stage::showing(chairs("0 INSERT|2 Chair|8 Seats"));
    let chair = stage.inserts(root, "Chair")[0];
    let cart = stage.world_mut().spawn((Transform::from_xyz(100.0, 0.0, 0.0), Visibility::default())).id();
    stage.insert(chair, ChildOf(cart));
    let hit = cast_down(&mut stage, 103.0, 0.0).unwrap();
    assert_eq!((hit.root, hit.inserts), (root, vec![chair]));
    assert_near(hit.point, [103.0, 0.0, 0.0], 1e-4);

    stage.switch(root, "Seats", false);
    assert!(cast_down(&mut stage, 103.0, 0.0).is_none());
    stage.switch(root, "Seats", true);
    stage.world_mut().despawn(root);
    stage.run(1);
    let hit = cast_down(&mut stage, 103.0, 0.0).unwrap();
    assert_eq!(hit.root, chair);
    assert_near(hit.point, [3.0, 0.0, 0.0], 1e-4);
}

#[test]
fn highlights_frames_and_viewport_picks_keep_to_render_layers() {
    let (mut stage, root) = Stage::showing(chairs("0 INSERT|5 A|2 Chair"));
    let (chair, mesh) = (stage.inserts(root, "Chair")[0], stage.below::<DxfMesh>(root)[0]);
    stage.insert(mesh, RenderLayers::layer(3));
    let mut filter = SpatialFilter::rectangle(dvec2(-20.0, -20.0), dvec2(20.0, 20.0));
    filter.show_frame = true;
    stage.insert(chair, (filter, DxfHighlight::new(DxfHandle(0xA))));
    let shown = stage.below::<Mesh3d>(root);
    assert_eq!(shown.len(), 4, "the line and the frame, each with an overlay");
    assert!(shown.iter().all(|&entity| stage.world().get(entity) == Some(&RenderLayers::layer(3))));

    let view = Transform::from_xyz(3.0, 80.0, 0.0).looking_at(Vec3::X * 3.0, Vec3::NEG_Z);
    let eye = stage
        .world_mut()
        .spawn((camera(0, PerspectiveProjection::default().get_clip_from_view()), view))
        .id();
    for (layer, is_hit) in [(0, false), (3, true)] {
        stage.insert(eye, RenderLayers::layer(layer));
        let pick = |picker: DxfPicker, eye: Single<(&Camera, &GlobalTransform)>| {
            picker.at_viewport(eye.0, eye.1, Vec2::splat(200.0), 3.0).is_some()
        };
        assert_eq!(stage.world_mut().run_system_once(pick).unwrap(), is_hit);
    }
}

#[test]
fn removing_shapes_brings_the_meshes_back() {
    let mut stage = Stage::new();
    let root = stage.show(entities("0 LINE|11 10"), DxfShapes::default());
    stage.remove::<DxfShapes>(root);
    assert_eq!((stage.below::<Shape>(root).len(), stage.below::<Mesh3d>(root).len()), (0, 1));
}

#[test]
fn a_highlight_on_shapes_is_a_wider_shape_on_top() {
    let mut stage = Stage::new();
    let root = stage.show(entities("0 LINE|5 A|11 10|0 LINE|5 B|21 10"), DxfShapes::default());
    stage.insert(root, DxfHighlight::new(DxfHandle(0xB)));
    let [lines, mark] = stage.below::<Shape>(root)[..] else { panic!("not two shapes") };
    let world = stage.world();
    let depth = |entity| world.get::<GlobalTransform>(entity).unwrap().translation().z;
    let shape = world.get::<Shape>(mark).unwrap();
    assert!(depth(mark) > depth(lines) && shape.stroke.unwrap().options.line_width == 3.0);
    assert_eq!(shape.path.iter().map(|event| event.to().x).sum::<f32>(), 0.0);
    stage.remove::<DxfHighlight>(root);
    assert_eq!(stage.below::<Shape>(root), [lines]);
}

#[test]
fn a_linked_clone_keeps_edits_and_then_goes_its_own_way() {
    let mut stage = Stage::new();
    let root = stage.show(chairs("0 INSERT|5 A|2 Chair|8 Seats"), DxfHighlight::new(DxfHandle(0xA)));
    let mut filter = SpatialFilter::rectangle(dvec2(-1.0, -1.0), dvec2(4.0, 1.0));
    filter.show_frame = true;
    let chair = stage.inserts(root, "Chair")[0];
    stage.insert(chair, filter);
    let copy = stage
        .world_mut()
        .entity_mut(root)
        .clone_and_spawn_with_opt_out(|builder| _ = builder.linked_cloning(true));
    stage.run(2);
    assert_eq!(stage.length(copy), 4.0);
    assert_eq!(stage.below::<Mesh3d>(copy).len(), stage.below::<Mesh3d>(root).len());

    let copied_chair = stage.inserts(copy, "Chair")[0];
    stage.remove::<SpatialFilter>(copied_chair);
    assert_eq!((stage.length(copy), stage.length(root)), (10.0, 4.0));
    assert!(stage.seen(root).iter().any(|seen| seen.kind == PartKind::ClipFrame));
    stage.switch(copy, "Seats", false);
    assert_eq!((stage.seen(copy).len(), stage.length(root)), (0, 4.0));
    assert_eq!(stage.world().resource::<Ready>().0, [root]);
}

#[test]
fn a_world_with_a_drawing_and_a_label_can_be_saved() {
    let (mut stage, root) = Stage::showing(SAMPLE);
    let chair = WorldAssetRoot(stage.dxf(root).scene(&DxfLabel::block("Chair")).unwrap().clone());
    stage.spawn_ready((chair, DxfHighlight::new(DxfHandle(1))));
    let all: Vec<_> = stage.world_mut().query::<Entity>().iter(stage.world()).collect();
    let registry = stage.world().resource::<AppTypeRegistry>().read();
    let ours = registry.iter().filter(|known| known.type_info().type_path().starts_with("bevy_dxf"));
    let filter = ours.fold(WorldFilter::deny_all(), |filter, known| filter.allow_by_id(known.type_id()));
    let builder = DynamicWorldBuilder::from_world(stage.world(), &registry).with_component_filter(filter);
    let text = builder.extract_entities(all.into_iter()).build().serialize(&registry).unwrap();
    assert!(text.contains("SpatialFilter") && text.contains("Level 3") && text.contains("plan.dxf"));
}
