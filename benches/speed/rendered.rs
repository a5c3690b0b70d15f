//! Rendered frames. A software driver gives no frame rate, so these are counts, bytes and the worlds' own time.

#[path = "../../tests/common/draw_calls.rs"]
mod draw_calls;

use std::{
    error::Error,
    path::Path,
    sync::{Arc, Mutex},
    time::Instant,
};

use bevy::{
    camera::{RenderTarget, ScalingMode},
    core_pipeline::tonemapping::Tonemapping,
    ecs::schedule::ScheduleCleanupPolicy,
    log::LogPlugin,
    prelude::*,
    render::{
        Render, RenderApp, RenderPlugin, RenderSystems,
        pipelined_rendering::PipelinedRenderingPlugin,
        render_asset::RenderAssets,
        render_resource::{PollType, TextureFormat},
        renderer::RenderDevice,
        texture::GpuImage,
    },
    window::ExitCondition,
    winit::WinitPlugin,
};
use bevy_dxf::{prelude::*, scene::FlatMaterial};

use self::draw_calls::draw_calls;
use crate::{
    Report,
    frames::{add, asset_plugin},
    hitches::{BUDGET, longest_frame},
    medians,
};

/// Wide enough for every workload, from its middle.
const VIEW_HEIGHT: f32 = 20_000.0;

/// When the render world last started, and when it was ready to draw.
#[derive(Resource, Clone, Default)]
struct Marks(Arc<Mutex<[Option<Instant>; 2]>>);

fn rendering_app(plugin: DxfPlugin) -> App {
    let plugins = DefaultPlugins
        .set(asset_plugin())
        .set(WindowPlugin { primary_window: None, exit_condition: ExitCondition::DontExit, ..default() })
        .set(RenderPlugin { synchronous_pipeline_compilation: true, ..default() });
    let (mut app, marks) = (App::new(), Marks::default());
    app.add_plugins((
        plugins.disable::<WinitPlugin>().disable::<LogPlugin>().disable::<PipelinedRenderingPlugin>(),
        plugin,
    ));
    app.insert_resource(marks.clone());
    let mark = |index: usize| {
        let marks = marks.clone();
        move || marks.0.lock().expect("no holder panics")[index] = Some(Instant::now())
    };
    let prepared = mark(1).after(RenderSystems::Prepare).before(RenderSystems::Render);
    app.sub_app_mut(RenderApp)
        .add_systems(Render, (mark(0).before(RenderSystems::ExtractCommands), prepared));
    while app.plugins_state() == bevy::app::PluginsState::Adding {
        std::thread::yield_now();
    }
    app.finish();
    app.cleanup();
    let target = Image::new_target_texture(256, 256, TextureFormat::Rgba8UnormSrgb, None);
    let target = RenderTarget::from(app.world_mut().resource_mut::<Assets<Image>>().add(target));
    let scaling_mode = ScalingMode::FixedVertical { viewport_height: VIEW_HEIGHT };
    let projection =
        Projection::from(OrthographicProjection { scaling_mode, ..OrthographicProjection::default_3d() });
    let above = Transform::from_xyz(0.0, 500.0, 0.0).looking_to(Vec3::NEG_Y, Vec3::NEG_Z);
    app.world_mut().spawn((Camera3d::default(), target, projection, above, Tonemapping::None, Msaa::Off));
    (0..3).for_each(|_| _ = frame(&mut app));
    app
}

/// The time of the main world with extraction, and that of the render world until it draws. Drawing waits for the
/// software driver, so it is not timed.
fn frame(app: &mut App) -> [f64; 2] {
    let start = Instant::now();
    app.update();
    app.world().resource::<RenderDevice>().poll(PollType::wait_indefinitely()).expect("the driver works");
    let marks = *app.world().resource::<Marks>().0.lock().expect("no holder panics");
    let [extracted, prepared] = marks.map(|mark| mark.expect("the render world has run"));
    [extracted - start, prepared - extracted].map(|time| time.as_secs_f64() * 1e3)
}

fn showing(document: &Document, style: DxfStyle) -> App {
    let mut app = rendering_app(DxfPlugin::default());
    app.insert_resource(style);
    add(&mut app, document);
    (0..3).for_each(|_| _ = frame(&mut app));
    app
}

pub fn measure(folder: &Path, report: &mut Report) -> Result<(), Box<dyn Error>> {
    for name in ["plan", "campus"] {
        let file = folder.join(name).with_extension("dxf");
        idle_frames(name, &Document::open(&file)?, report)?;
        let times = medians(3, || {
            let mut app = rendering_app(DxfPlugin::default().with_spawn_budget(BUDGET));
            [longest_frame(&mut app, &file, |app| frame(app)[0]), BUDGET.as_secs_f64() * 1e3]
        });
        report.ratio(&format!("{name}: longest frame of a load, with extraction / budget"), times, "ms");
    }
    wide_lines(&Document::open(folder.join("survey.dxf"))?, report)
}

fn idle_frames(name: &str, document: &Document, report: &mut Report) -> Result<(), Box<dyn Error>> {
    let mut own = showing(document, DxfStyle::default());
    let calls = draw_calls(&own) as f64;
    report.ratio(&format!("{name}: draw calls / 100"), [calls, 100.0], "");
    let [motley, few] = [255, 2].map(|count| in_colors(document, count));
    let calls = [motley?, few?].map(|colored| draw_calls(&showing(&colored, DxfStyle::default())) as f64);
    report.ratio(&format!("{name}: draw calls in 255 colours / in 2"), calls, "");

    let mut plain = showing(document, DxfStyle::default());
    give_one_material(&mut plain);
    (0..3).for_each(|_| _ = frame(&mut plain));
    let [main, render, plain_main, plain_render] = medians(21, || {
        let ([main, render], [plain_main, plain_render]) = (frame(&mut own), frame(&mut plain));
        [main, render, plain_main, plain_render]
    });
    report.ratio(&format!("{name}: idle main world / with one plain material"), [main, plain_main], "ms");
    report.ratio(
        &format!("{name}: idle render world / with one plain material"),
        [render, plain_render],
        "ms",
    );
    Ok(())
}

fn in_colors(document: &Document, count: i32) -> Result<Document, Box<dyn Error>> {
    const COLOR: i16 = 62;
    let mut colored = document.clone();
    let drawn = document
        .entities()
        .filter(|entity| matches!(entity.kind(), "LINE" | "LWPOLYLINE" | "TEXT" | "HATCH"));
    for (entity, index) in drawn.zip((1..=count).cycle()) {
        colored.set(entity.handle(), COLOR, index)?;
    }
    Ok(colored)
}

/// The plugin is taken out first, so that it keeps the same entities and meshes.
fn give_one_material(app: &mut App) {
    for set in [DxfSystems::Spawn, DxfSystems::Clip] {
        app.remove_systems_in_set(PostUpdate, set, ScheduleCleanupPolicy::RemoveSystemsOnly)
            .expect("the plugin has both");
    }
    let world = app.world_mut();
    let material =
        world.resource_mut::<Assets<StandardMaterial>>().add(StandardMaterial { unlit: true, ..default() });
    let flat: Vec<_> =
        world.query_filtered::<Entity, With<MeshMaterial3d<FlatMaterial>>>().iter(world).collect();
    for entity in flat {
        world
            .entity_mut(entity)
            .remove::<MeshMaterial3d<FlatMaterial>>()
            .insert(MeshMaterial3d(material.clone()));
    }
}

/// The default lineweight is wide at this many pixels for each millimetre.
fn wide_lines(survey: &Document, report: &mut Report) -> Result<(), Box<dyn Error>> {
    let [wide, thin] =
        [12.0, 0.0].map(|pixels| megabytes(&showing(survey, DxfStyle::default().with_pixels_per_mm(pixels))));
    assert!(wide > 1.1 * thin, "no line is wide");
    report.ratio("survey: meshes and textures, all lines wide / thin", [wide, thin], "MB");
    Ok(())
}

/// What the GPU holds. The main world has the meshes again, but not the points of wide lines.
fn megabytes(app: &App) -> f64 {
    let meshes = app.world().resource::<Assets<Mesh>>().iter();
    let meshes = meshes.map(|(_, mesh)| {
        mesh.get_vertex_buffer_size() + mesh.get_index_buffer_bytes().map_or(0, <[u8]>::len)
    });
    let images =
        app.sub_app(RenderApp).world().resource::<RenderAssets<GpuImage>>().iter().map(|(_, image)| {
            let texture = &image.texture;
            (texture.width() * texture.height() * texture.format().block_copy_size(None).unwrap_or(0))
                as usize
        });
    meshes.chain(images).sum::<usize>() as f64 / f64::from(1 << 20)
}
