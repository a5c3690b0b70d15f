//! An app that renders a drawing offscreen.

use std::sync::{Arc, Mutex};

use bevy::{
    asset::io::{
        AssetSourceBuilder, AssetSourceId,
        memory::{Dir, MemoryAssetReader},
    },
    camera::{RenderTarget, ScalingMode},
    core_pipeline::tonemapping::Tonemapping,
    log::LogPlugin,
    prelude::*,
    render::{
        RenderApp, RenderPlugin,
        pipelined_rendering::PipelinedRenderingPlugin,
        render_resource::{CachedPipelineState, PipelineCache, TextureFormat},
        settings::WgpuSettings,
        view::screenshot::{Screenshot, ScreenshotCaptured},
    },
    window::ExitCondition,
    winit::WinitPlugin,
};
use bevy_dxf::prelude::*;

pub const SIDE: u32 = 200;
pub const BLACK: [u8; 3] = [0; 3];
pub const RED: [u8; 3] = [255, 0, 0];
pub const GREEN: [u8; 3] = [0, 255, 0];
pub const BLUE: [u8; 3] = [0, 0, 255];
pub const WHITE: [u8; 3] = [255; 3];

pub fn near(seen: [u8; 3], expected: [u8; 3]) -> bool {
    (0..3).all(|channel| seen[channel].abs_diff(expected[channel]) <= 12)
}

pub struct Studio {
    pub app: App,
    camera: Entity,
    pub root: Entity,
    target: Handle<Image>,
}

pub struct Picture(Image);

impl Picture {
    pub fn at(&self, x: u32, y: u32) -> [u8; 3] {
        self.0.get_color_at(x, y).unwrap().to_srgba().to_u8_array_no_alpha()
    }

    pub fn count(&self, pixels: impl Iterator<Item = (u32, u32)>, color: [u8; 3]) -> usize {
        pixels.filter(|&(x, y)| self.at(x, y) == color).count()
    }

    pub fn in_row(&self, y: u32, color: [u8; 3]) -> usize {
        self.count((0..SIDE).map(|x| (x, y)), color)
    }

    pub fn in_column(&self, x: u32, color: [u8; 3]) -> usize {
        self.count((0..SIDE).map(|y| (x, y)), color)
    }

    pub fn total(&self, color: [u8; 3]) -> usize {
        (0..SIDE).map(|y| self.in_row(y, color)).sum()
    }
}

impl Studio {
    /// Looks down on a drawing from above its origin, with one pixel for each unit.
    pub fn new(drawing: String) -> Self {
        Self::with(drawing, |_| {})
    }

    /// `set_up` runs before the first frame.
    pub fn with(drawing: String, set_up: impl FnOnce(&mut Self)) -> Self {
        Self::on_device(drawing, Dir::default(), WgpuSettings::default(), set_up)
    }

    /// `files` are those beside the drawing.
    pub fn on_device(
        drawing: String,
        files: Dir,
        device: WgpuSettings,
        set_up: impl FnOnce(&mut Self),
    ) -> Self {
        let mut app = App::new();
        files.insert_asset("plan.dxf".as_ref(), drawing.into_bytes());
        files.insert_asset("picture.png".as_ref(), crate::references::picture());
        let plugins = DefaultPlugins
            .set(WindowPlugin { primary_window: None, exit_condition: ExitCondition::DontExit, ..default() })
            .set(RenderPlugin {
                render_creation: device.into(),
                synchronous_pipeline_compilation: true,
                ..default()
            });
        let source = AssetSourceBuilder::new(move || Box::new(MemoryAssetReader { root: files.clone() }));
        app.register_asset_source(AssetSourceId::Default, source)
            .add_plugins((
                plugins.disable::<WinitPlugin>().disable::<LogPlugin>().disable::<PipelinedRenderingPlugin>(),
                DxfPlugin::default().with_fonts(bevy_dxf::geometry::Fonts::default().without_system_fonts()),
            ))
            .insert_resource(ClearColor(Color::BLACK));
        while app.plugins_state() == bevy::app::PluginsState::Adding {
            std::thread::yield_now();
        }
        app.finish();
        app.cleanup();
        let world = app.world_mut();
        let target = world.resource_mut::<Assets<Image>>().add(Image::new_target_texture(
            SIDE,
            SIDE,
            TextureFormat::Rgba8UnormSrgb,
            None,
        ));
        let lamp = children![DirectionalLight { illuminance: 2000.0, ..default() }];
        let camera = world
            .spawn((
                Camera3d::default(),
                RenderTarget::from(target.clone()),
                Tonemapping::None,
                Msaa::Off,
                lamp,
            ))
            .id();
        let root = DxfRoot(world.resource::<AssetServer>().load("plan.dxf"));
        let mut studio = Self { root: world.spawn(root).id(), app, camera, target };
        studio.look(Vec3::Y * 500.0, Vec3::ZERO, Some(SIDE as f32));
        set_up(&mut studio);
        while !studio.app.world().get::<DxfInstance>(studio.root).is_some_and(DxfInstance::is_ready) {
            studio.app.update();
        }
        studio
    }

    pub fn on_camera(&mut self, bundle: impl Bundle) {
        self.app.world_mut().entity_mut(self.camera).insert(bundle);
    }

    pub fn pipeline_errors(&self) -> Vec<String> {
        let cache = self.app.sub_app(RenderApp).world().resource::<PipelineCache>();
        let errors = cache.pipelines().filter_map(|pipeline| match &pipeline.state {
            CachedPipelineState::Err(error) => Some(error.to_string()),
            _ => None,
        });
        errors.collect()
    }

    /// With a height, the view is orthographic.
    pub fn look(&mut self, eye: Vec3, target: Vec3, height: Option<f32>) {
        let projection: Projection =
            match height.map(|viewport_height| ScalingMode::FixedVertical { viewport_height }) {
                Some(scaling_mode) => {
                    OrthographicProjection { scaling_mode, ..OrthographicProjection::default_3d() }.into()
                }
                None => PerspectiveProjection { near: 1e-3, ..default() }.into(),
            };
        let up = if (eye - target).xz() == Vec2::ZERO { Vec3::NEG_Z } else { Vec3::Y };
        self.on_camera((projection, Transform::from_translation(eye).looking_at(target, up)));
    }

    pub fn shoot(&mut self) -> Picture {
        (0..8).for_each(|_| self.app.update());
        self.shoot_next_frame()
    }

    pub fn shoot_next_frame(&mut self) -> Picture {
        let captured = Arc::new(Mutex::new(None));
        let slot = captured.clone();
        let keep = move |shot: On<ScreenshotCaptured>| *slot.lock().unwrap() = Some(shot.image.clone());
        self.app.world_mut().spawn(Screenshot::image(self.target.clone())).observe(keep);
        loop {
            self.app.update();
            assert_eq!(self.app.should_exit(), None, "rendering has failed");
            if let Some(image) = captured.lock().unwrap().take() {
                return Picture(image);
            }
        }
    }
}
