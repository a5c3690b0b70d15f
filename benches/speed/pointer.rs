//! Frames of campus with a moving pointer, and with a layer being switched.

use std::error::Error;

use bevy::{
    camera::{RenderTarget, RenderTargetInfo},
    picking::{
        InteractionPlugin, PickingPlugin,
        pointer::{Location, PointerId, PointerLocation},
    },
    prelude::*,
};
use bevy_dxf::{document::Draft, prelude::*, scene::DxfPicking};

use crate::{
    Report,
    frames::{add, app_with},
    medians, milliseconds,
    workloads::Random,
};

const SIDE: u32 = 1000;

pub fn measure(campus: &Document, report: &mut Report) -> Result<(), Box<dyn Error>> {
    let mut campus = campus.clone();
    campus.add(campus.model_space().handle(), Draft::point(default()).on_layer("Datum"))?;
    let mut app =
        app_with(DxfPlugin::default(), |app| _ = app.add_plugins((PickingPlugin, InteractionPlugin)));
    add(&mut app, &campus);
    // Bevy makes no rays without one.
    app.world_mut().spawn(bevy::window::PrimaryWindow);
    let target = RenderTarget::None { size: UVec2::splat(SIDE) };
    let mut camera = Camera::default();
    camera.computed.target_info =
        Some(RenderTargetInfo { physical_size: UVec2::splat(SIDE), scale_factor: 1.0 });
    camera.computed.clip_from_view = Mat4::perspective_infinite_reverse_rh(0.8, 1.0, 0.1);
    let size = Dxf::new(campus.clone())?.bounds(&DxfLabel::Model).ok_or("the campus is empty")?.max.as_vec3();
    let above = Transform::from_xyz(size.x / 2.0, size.x, -size.y / 2.0).looking_to(Vec3::NEG_Y, Vec3::NEG_Z);
    app.world_mut().spawn((Camera3d::default(), camera, target.clone(), above));
    let (pointer, target) =
        (app.world_mut().spawn(PointerId::Mouse).id(), target.normalize(None).ok_or("no target")?);

    let (mut random, mut hits) = (Random(5), 0);
    let mut frame = |app: &mut App, is_picking: bool| {
        app.world_mut().resource_mut::<DxfPicking>().enabled = is_picking;
        let position = random.plan(400.0).as_vec2() + SIDE as f32 / 2.0;
        let location = is_picking.then(|| Location { target: target.clone(), position });
        app.world_mut().entity_mut(pointer).insert(PointerLocation { location });
        let time = milliseconds(|| app.update());
        hits += app.world().resource::<bevy::picking::hover::HoverMap>().values().flatten().count();
        time
    };
    let times = medians(301, || [true, false].map(|is_picking| frame(&mut app, is_picking)));
    assert!(hits > 100, "the pointer misses the campus");
    report.ratio("campus: frame with a moving pointer / an idle one", times, "ms");

    let root = app.world_mut().query_filtered::<Entity, With<DxfRoot>>().single(app.world())?;
    let mut is_on = true;
    let times = medians(101, || {
        is_on = !is_on;
        app.world_mut().get_mut::<DxfLayers>(root).expect("a root has layers").set_on("Datum", is_on);
        [(); 2].map(|()| milliseconds(|| app.update()))
    });
    report.ratio("campus: frame that switches a layer of 1 entity / idle", times, "ms");
    Ok(())
}
