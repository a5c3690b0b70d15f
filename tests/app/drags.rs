//! Planes that are dragged, with `DxfPlanePreview`.

use std::time::Duration;

use bevy::{
    core_pipeline::prepass::{DepthPrepass, NormalPrepass},
    math::dvec2,
    prelude::*,
};
use bevy_dxf::{prelude::*, scene::DxfPlanePreview};

use crate::{
    common::{assert_about, entities},
    stage::Stage,
    studio::{BLACK, SIDE, Studio, near},
};

const NEVER: DxfPlanePreview = DxfPlanePreview::resting_after(Duration::MAX);
const AT_ONCE: DxfPlanePreview = DxfPlanePreview::resting_after(Duration::ZERO);
const POSTS: &str = "0 LINE|8 A|10 0|11 0|31 10|0 LINE|8 B|10 1|11 1|31 10";

fn drag(stage: &mut Stage, root: Entity, fronts: &[f64]) {
    fronts.iter().for_each(|&front| stage.change(root, |clip: &mut SpatialFilter| clip.front = Some(front)));
}

#[test]
fn a_plane_that_keeps_moving_is_left_out_of_the_cut_until_it_rests() {
    let mut stage = Stage::new();
    let root =
        stage.show(entities(POSTS), (AT_ONCE, SpatialFilter::default().with_planes(Some(1.0), Some(9.0))));
    let before = stage.mesh_handles(root);
    drag(&mut stage, root, &[8.0]);
    assert_about(stage.length(root), 14.0, 1e-4);
    assert_ne!(stage.mesh_handles(root), before);
    drag(&mut stage, root, &[7.0]);
    let during = stage.mesh_handles(root);
    drag(&mut stage, root, &[6.0, 5.0]);
    assert_about(stage.length(root), 18.0, 1e-4);
    assert_eq!(stage.mesh_handles(root), during);
    stage.update();
    assert_about(stage.length(root), 8.0, 1e-4);
    stage.run(4);
    assert_eq!(stage.count::<Image>(), 0);
}

#[test]
fn other_materials_other_changes_and_drawings_without_the_choice_are_cut_at_once() {
    let mut stage = Stage::new();
    let root = stage.show(entities(POSTS), SpatialFilter::default());
    drag(&mut stage, root, &[9.0, 8.0, 7.0]);
    assert_about(stage.length(root), 14.0, 1e-4);
    stage.insert(root, NEVER);
    let first = stage.below::<DxfMesh>(root)[0];
    stage.insert(first, MeshMaterial3d(Handle::<StandardMaterial>::default()));
    drag(&mut stage, root, &[6.0, 5.0, 4.0]);
    assert_about(stage.length(root), 14.0, 1e-4);
    stage.change(root, |clip: &mut SpatialFilter| clip.caps = true);
    assert_about(stage.length(root), 8.0, 1e-4);
    drag(&mut stage, root, &[3.0, 2.0]);
    stage.remove::<SpatialFilter>(root);
    assert_about(stage.length(root), 20.0, 1e-4);
}

#[test]
#[ignore = "needs a GPU driver"]
fn the_preview_and_the_cut_agree() {
    // All of it rises along X: a face, a fill, a thin line, a wide one and text.
    let slope = "0 3DFACE|62 1|10 -80|20 -80|30 -40|11 80|21 -80|31 40|12 80|22 -30|32 40|13 -80|23 -30|33 -40|\
        0 SOLID|62 3|10 -20|20 -80|11 10|21 -80|12 -20|22 80|13 10|23 80|210 -0.5|220 0|230 1|\
        0 LINE|62 5|10 -80|20 30|30 -40|11 80|21 30|31 40|0 LINE|62 2|370 150|10 -80|20 45|30 -40|11 80|21 45|31 40|\
        0 MTEXT|62 4|10 -80|20 85|30 -40|40 25|1 HHHHHHH|11 1|21 0|31 0.5|210 -0.5|220 0|230 1";
    let mut studio = Studio::with(entities(slope), |studio| {
        let clip = SpatialFilter::rectangle(dvec2(-70.0, -70.0), dvec2(99.0, 99.0));
        let placed = Transform::from_xyz(3.0, 7.0, -2.0).with_rotation(Quat::from_rotation_y(0.1));
        studio.app.world_mut().entity_mut(studio.root).insert((NEVER, clip, placed));
        studio.on_camera((DepthPrepass, NormalPrepass));
    });
    let whole = studio.shoot();
    for front in [30.0, 25.0, 20.0, 10.0] {
        let mut clip = studio.app.world_mut().get_mut::<SpatialFilter>(studio.root).unwrap();
        (clip.back, clip.front) = (Some(-front - 10.0), Some(front));
        studio.app.update();
    }
    let shown = |studio: &mut Studio| {
        Vec::from_iter(
            studio.app.world_mut().query::<&Mesh3d>().iter(studio.app.world()).map(|mesh| mesh.id()),
        )
    };
    let (preview, previewed) = (studio.shoot(), shown(&mut studio));
    studio.app.world_mut().entity_mut(studio.root).remove::<DxfPlanePreview>();
    let cut = studio.shoot();
    assert_ne!(shown(&mut studio), previewed);
    let pixels = || (0..SIDE).flat_map(|y| (0..SIDE).map(move |x| (x, y)));
    let different = pixels().filter(|&(x, y)| !near(preview.at(x, y), cut.at(x, y))).count();
    let removed = cut.total(BLACK) - whole.total(BLACK);
    assert!(removed > 5000 && different < removed / 50, "{different} of {removed}");
    assert_eq!(studio.pipeline_errors(), [""; 0]);
}
