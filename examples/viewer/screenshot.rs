//! `--screenshot`: renders to an image, with no window and no panels.

use std::{
    io::Cursor,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use bevy::{
    app::{PluginGroupBuilder, ScheduleRunnerPlugin},
    camera::RenderTarget,
    prelude::*,
    render::{
        Render, RenderApp, RenderPlugin, RenderSystems,
        render_resource::{PipelineCache, TextureFormat},
        view::screenshot::{Screenshot, ScreenshotCaptured},
    },
    window::ExitCondition,
    winit::WinitPlugin,
};

use bevy_dxf::write_file;
use image::ImageFormat;

use crate::{Arguments, camera::Orbit, drawing::Drawing};

/// Frames that must pass with no pipeline still to compile.
const SETTLED: u32 = 4;
/// Pipelines that wait this many frames never get their shader, as some of Bevy's own do under WebGL2's limits.
const PATIENCE: u32 = 30;

#[derive(Resource)]
struct Target {
    image: Handle<Image>,
    is_compiling: Arc<AtomicBool>,
}

pub fn parse_size(text: &str) -> Result<UVec2, String> {
    /// Every desktop GPU can render this.
    const LONGEST_SIDE: u32 = 8192;
    let side = |digits: &str| digits.parse().ok().filter(|side| (1..=LONGEST_SIDE).contains(side));
    let size =
        text.split_once(['x', 'X']).and_then(|(width, height)| Some(UVec2::new(side(width)?, side(height)?)));
    size.ok_or(format!("it takes two numbers from 1 to {LONGEST_SIDE}, such as 1600x1000"))
}

pub fn without_window(plugins: PluginGroupBuilder) -> PluginGroupBuilder {
    plugins
        .set(WindowPlugin { primary_window: None, exit_condition: ExitCondition::DontExit, ..default() })
        .set(RenderPlugin { synchronous_pipeline_compilation: true, ..default() })
        .disable::<WinitPlugin>()
        .add(ScheduleRunnerPlugin::run_loop(Duration::from_millis(10)))
}

pub fn plugin(app: &mut App) {
    let size = app.world().resource::<Arguments>().size;
    let image = Image::new_target_texture(size.x, size.y, TextureFormat::Rgba8UnormSrgb, None);
    let image = app.world_mut().resource_mut::<Assets<Image>>().add(image);
    let is_compiling = Arc::new(AtomicBool::new(true));
    app.insert_resource(Target { image, is_compiling: is_compiling.clone() })
        .add_systems(Startup, aim)
        .add_systems(Update, capture);
    let report = move |cache: Res<PipelineCache>, mut waiting: Local<usize>, mut idle_frames: Local<u32>| {
        let count = cache.waiting_pipelines().count();
        *idle_frames = if std::mem::replace(&mut *waiting, count) == count { *idle_frames + 1 } else { 0 };
        is_compiling.store(count > 0 && *idle_frames < PATIENCE, Ordering::Relaxed);
    };
    app.sub_app_mut(RenderApp).add_systems(Render, report.in_set(RenderSystems::Cleanup));
}

fn aim(camera: Single<Entity, With<Orbit>>, target: Res<Target>, mut commands: Commands) {
    commands.entity(*camera).insert(RenderTarget::from(target.image.clone()));
}

fn capture(drawing: Res<Drawing>, target: Res<Target>, mut settled: Local<u32>, mut commands: Commands) {
    if let Some((what, why)) = &drawing.error {
        eprintln!("error: {what}: {why}");
        commands.write_message(AppExit::error());
    } else if *settled < SETTLED {
        *settled =
            if drawing.is_busy() || target.is_compiling.load(Ordering::Relaxed) { 0 } else { *settled + 1 };
        if *settled == SETTLED {
            commands.spawn(Screenshot::image(target.image.clone())).observe(save);
        }
    }
}

fn save(captured: On<ScreenshotCaptured>, arguments: Res<Arguments>, mut exit: MessageWriter<AppExit>) {
    let Some(path) = &arguments.screenshot else { return };
    let write = || -> Result<(), Box<dyn std::error::Error>> {
        let mut file = Cursor::new(Vec::new());
        captured
            .image
            .clone()
            .try_into_dynamic()?
            .to_rgb8()
            .write_to(&mut file, ImageFormat::from_path(path)?)?;
        Ok(write_file(path, |out| out.write_all(file.get_ref()))?)
    };
    let written = write().inspect_err(|error| eprintln!("error: cannot write {}: {error}", path.display()));
    exit.write(if written.is_ok() { AppExit::Success } else { AppExit::error() });
}
