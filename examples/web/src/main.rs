//! Shows the baked sample in a web page, or a file that the user picks there.

mod camera;

use std::sync::Mutex;

use bevy::{
    asset::{AssetLoadFailedEvent, AssetMetaCheck},
    prelude::*,
};
use bevy_dxf::prelude::*;
use wasm_bindgen::prelude::wasm_bindgen;

/// The content of the file that was last picked, until the app takes it.
static PICKED: Mutex<Option<Vec<u8>>> = Mutex::new(None);

#[wasm_bindgen]
extern "C" {
    /// `index.html` defines it.
    #[wasm_bindgen(js_name = showStatus)]
    fn show_status(text: &str);
}

/// The page calls this with a file's bytes.
#[wasm_bindgen(js_name = openDrawing)]
pub fn open_drawing(bytes: Vec<u8>) {
    *PICKED.lock().expect("there is one thread") = Some(bytes);
}

fn main() {
    let window = Window { canvas: Some("#view".into()), fit_canvas_to_parent: true, ..default() };
    let plugins = DefaultPlugins
        .set(WindowPlugin { primary_window: Some(window), ..default() })
        .set(AssetPlugin { meta_check: AssetMetaCheck::Never, ..default() });
    App::new()
        .add_plugins((plugins, DxfPlugin::default(), camera::plugin))
        .insert_resource(ClearColor(Color::srgb(0.11, 0.125, 0.15)))
        .add_systems(Startup, open_sample)
        .add_systems(Update, (open_picked, report_failures))
        .add_observer(report_ready)
        .run();
}

fn open_sample(assets: Res<AssetServer>, mut commands: Commands) {
    commands.spawn(DxfRoot(assets.load("building.dxfbake")));
}

/// A file that cannot be read leaves the drawing that is shown.
fn open_picked(mut root: Single<&mut DxfRoot>, mut drawings: ResMut<Assets<Dxf>>) {
    let Some(bytes) = PICKED.lock().expect("there is one thread").take() else { return };
    match Document::from_bytes(bytes).and_then(Dxf::new) {
        Ok(drawing) => root.0 = drawings.add(drawing),
        Err(error) => show_status(&format!("Cannot open it: {error}")),
    }
}

fn report_failures(mut failures: MessageReader<AssetLoadFailedEvent<Dxf>>) {
    for failure in failures.read() {
        show_status(&format!("Cannot open the sample: {}", failure.error));
    }
}

fn report_ready(_: On<DxfReady>, root: Single<&DxfRoot>, drawings: Res<Assets<Dxf>>) {
    if let Some(drawing) = drawings.get(&root.0) {
        let (entities, warnings) = (drawing.document().entities().count(), drawing.warnings().len());
        show_status(&format!("Showing {entities} entities. Warnings: {warnings}"));
    }
}
