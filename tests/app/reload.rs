//! Reloading, and freeing what is no longer shown.

use bevy::{asset::AssetLoadFailedEvent, prelude::*};
use bevy_dxf::{
    prelude::*,
    scene::{FlatMaterial, SurfaceMaterial},
};

use crate::{
    common::{SAMPLE, entities},
    stage::{Ready, Stage},
};

fn counts(stage: &mut Stage) -> [usize; 6] {
    (0..4).for_each(|_| stage.update());
    let entities = stage.world_mut().query::<&Transform>().iter(stage.world()).len();
    [
        stage.count::<Mesh>(),
        stage.count::<FlatMaterial>(),
        stage.count::<SurfaceMaterial>(),
        stage.count::<WorldAsset>(),
        stage.count::<Dxf>(),
        entities,
    ]
}

#[test]
fn a_reload_updates_every_copy_and_keeps_layer_changes() {
    let plan = |length| entities(&format!("0 LINE|11 {length}|0 LINE|8 Hidden|11 100"));
    let (mut stage, first) = Stage::showing(plan(1));
    let second = stage.spawn_ready(WorldAssetRoot(stage.dxf(first).scene(&DxfLabel::Model).unwrap().clone()));
    stage.change(first, |layers: &mut DxfLayers| layers.set_on("Hidden", false));
    let before = counts(&mut stage);
    stage.write("plan.dxf", plan(2));
    stage.server().reload("plan.dxf");
    stage.until(|world| world.resource::<Ready>().0.len() == 4);
    assert_eq!((stage.length(first), stage.length(second), counts(&mut stage)), (2.0, 102.0, before));
}

#[test]
fn a_failed_reload_keeps_the_old_scene() {
    let (mut stage, root) = Stage::showing(entities("0 LINE|11 1"));
    stage.write("plan.dxf", "");
    stage.server().reload("plan.dxf");
    stage.until(|world| !world.resource::<Messages<AssetLoadFailedEvent<Dxf>>>().is_empty());
    stage.update();
    assert_eq!(stage.length(root), 1.0);
}

#[test]
fn a_hundred_rounds_of_load_spawn_reclip_and_despawn_leave_no_asset_behind() {
    let mut stage = Stage::new();
    let before = counts(&mut stage);
    for round in 0..100 {
        let root = stage.show(SAMPLE, ());
        let office = stage.inserts(root, "Office")[0];
        stage.change(office, |filter: &mut SpatialFilter| {
            (filter.front, filter.caps) = (Some(f64::from(round) / 7.0), round % 10 == 0)
        });
        assert!(stage.count::<Mesh>() > 20);
        stage.world_mut().despawn(root);
        if round % 2 == 1 {
            assert_eq!(counts(&mut stage), before);
        }
    }
}

#[test]
fn removing_the_root_component_despawns_the_drawing() {
    let (mut stage, root) = Stage::showing(SAMPLE);
    stage.remove::<DxfRoot>(root);
    assert_eq!(counts(&mut stage), [0, 0, 0, 0, 0, 1]);
}
