//! A DXF viewer that uses only the public API.

mod blank_view;
mod camera;
mod counts;
mod drawing;
mod editing;
#[path = "../common/files.rs"]
mod files;
#[path = "../common/floor_plan.rs"]
mod floor_plan;
mod framing;
mod hiding;
mod history;
mod input;
mod panels;
#[cfg(feature = "plot")]
mod plotting;
mod recent;
mod saving;
mod screenshot;
mod section;
mod selection;
mod sheets;
mod tools;

use std::{path::PathBuf, time::Duration};

use bevy::{
    log::{Level, LogPlugin},
    prelude::*,
    window::WindowEvent,
    winit::{UpdateMode, WinitSettings},
};
use bevy_dxf::prelude::*;
use clap::Parser;

/// View a DXF drawing.
#[derive(Parser, Resource, Clone)]
struct Arguments {
    /// The drawing. Without one, a sample opens.
    file: Option<PathBuf>,
    /// Write a picture of the drawing and exit. This opens no window.
    #[arg(long, value_name = "OUT.png")]
    screenshot: Option<PathBuf>,
    /// The size of that picture, in pixels.
    #[arg(long, value_name = "WIDTHxHEIGHT", default_value = "1600x1000", value_parser = screenshot::parse_size)]
    size: UVec2,
    /// Start with the drawing as it is plotted.
    #[arg(long)]
    preview: bool,
    /// Start on this layout, and not on the one that the file was saved on. Model space is Model.
    #[arg(long, value_name = "NAME")]
    layout: Option<String>,
    /// Start fitted to the drawing, whatever view it was saved with.
    #[arg(long)]
    fit: bool,
    /// Start with a light background.
    #[arg(long)]
    light: bool,
    /// Start with solids and meshes in this style.
    #[arg(long, value_parser = ["shaded", "edges", "hidden", "wireframe"], default_value = "shaded")]
    style: String,
    /// Start cut open and capped, keeping this share of the drawing's height.
    #[arg(long, value_name = "SHARE")]
    cut: Option<f64>,
    #[command(flatten)]
    plan: floor_plan::PlanArguments,
    /// The folder that XREFs and images may come from. The default is the drawing's own.
    #[arg(long, value_name = "FOLDER")]
    root: Option<PathBuf>,
}

/// Whether the background is light.
#[derive(Resource, PartialEq)]
struct Light(bool);

fn main() -> AppExit {
    let arguments = Arguments::parse();
    let mut app = App::new();
    let window = Window { title: "bevy_dxf viewer".into(), resolution: (1440, 900).into(), ..default() };
    let plugins = DefaultPlugins
        .set(WindowPlugin { primary_window: Some(window), close_when_requested: false, ..default() })
        .set(LogPlugin { level: Level::WARN, ..default() });
    app.add_plugins(files::Files::plugin)
        .insert_resource(Light(arguments.light))
        .insert_resource(sheets::Preview(arguments.preview))
        .insert_resource(arguments.clone());
    if arguments.screenshot.is_some() {
        app.add_plugins((screenshot::without_window(plugins), DxfPlugin::default(), screenshot::plugin));
    } else {
        let dxf = DxfPlugin::default().with_spawn_budget(Duration::from_millis(25));
        app.add_plugins((plugins, dxf, panels::plugin, camera::controls, input::plugin, tools::plugin))
            .add_plugins((selection::plugin, editing::plugin, hiding::plugin, recent::plugin, saving::plugin))
            .add_systems(Update, (drawing::reload_when_saved.run_if(saving::is_idle), rest_when_idle));
        #[cfg(feature = "plot")]
        app.add_plugins(plotting::plugin);
    }
    app.world_mut().resource_mut::<DxfStyle>().visual_style = match arguments.style.as_str() {
        "edges" => VisualStyle::ShadedWithEdges,
        "hidden" => VisualStyle::HiddenLine,
        "wireframe" => VisualStyle::Wireframe,
        _ => VisualStyle::Shaded,
    };
    app.add_plugins((camera::plugin, framing::plugin, drawing::plugin, history::plugin, section::plugin))
        .add_plugins((blank_view::plugin, sheets::plugin))
        .run()
}

/// Draws only a few frames a second while nothing happens.
fn rest_when_idle(
    mut events: MessageReader<WindowEvent>,
    (drawing, keys): (Res<drawing::Drawing>, Res<ButtonInput<KeyCode>>),
    mut settings: ResMut<WinitSettings>,
    mut idle_frames: Local<u32>,
) {
    let is_busy = events.read().count() > 0
        || drawing.is_changed()
        || drawing.is_busy()
        || keys.get_pressed().len() > 0;
    *idle_frames = if is_busy { 0 } else { idle_frames.saturating_add(1) };
    let mode = if *idle_frames < 60 {
        UpdateMode::Continuous
    } else {
        UpdateMode::reactive(Duration::from_millis(400))
    };
    (settings.focused_mode, settings.unfocused_mode) = (mode, mode);
}
