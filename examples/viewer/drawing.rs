//! The open file: opening and reloading it.

use std::{
    path::{Path, PathBuf},
    time::{Duration, SystemTime},
};

use bevy::{asset::AssetLoadFailedEvent, prelude::*};
use bevy_dxf::{prelude::*, printable, scene::DxfFailure};

use crate::{Arguments, files, saving::Leave};

/// Edits are rare here and frames are many, so its regions are larger than an editor's.
const REGION_ENTITIES: u64 = 8192;

#[derive(Resource)]
pub struct Drawing {
    pub root: Entity,
    /// `None` until a file has opened.
    pub file: Option<File>,
    /// The file that takes its place if it loads.
    pub next: Option<File>,
    pub is_spawning: bool,
    /// What last failed, and why.
    pub error: Option<(String, String)>,
    /// The outcome of the last command.
    pub notice: Option<String>,
}

pub struct File {
    pub path: PathBuf,
    pub handle: Handle<Dxf>,
    modified: Option<SystemTime>,
    /// It has been saved under another path than the one that its asset came from.
    is_renamed: bool,
}

/// Another file has taken the place of the last.
#[derive(Event)]
pub struct Opened(pub PathBuf);

/// Tells the user the outcome of a command.
#[derive(Event)]
pub struct Notice(pub String);

pub fn plugin(app: &mut App) {
    let root = app.world_mut().spawn_empty().id();
    let drawing = Drawing { root, file: None, next: None, is_spawning: false, error: None, notice: None };
    app.insert_resource(drawing)
        .add_systems(Startup, open_first)
        .add_systems(Update, (note_failures, show_next).chain())
        .add_observer(|notice: On<Notice>, mut drawing: ResMut<Drawing>| {
            drawing.notice = Some(notice.0.clone())
        })
        .add_observer(|_: On<DxfChanged>, mut drawing: ResMut<Drawing>| drawing.error = None)
        .add_observer(on_ready)
        .add_observer(on_failed);
}

impl Drawing {
    pub fn is_busy(&self) -> bool {
        self.is_spawning || self.next.is_some()
    }

    pub fn dxf<'a>(&self, assets: &'a Assets<Dxf>) -> Option<&'a Dxf> {
        assets.get(&self.file.as_ref()?.handle)
    }
}

impl File {
    /// What the viewer has written itself is not read again.
    pub fn note_saved(&mut self, path: PathBuf) {
        self.modified = modified(&path);
        self.is_renamed |= path != self.path;
        self.path = path;
    }

    /// A DWG is never written.
    pub fn is_writable(&self) -> bool {
        self.path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("dxf"))
    }

    pub fn name(&self) -> String {
        printable(&self.path.file_name().unwrap_or_default().to_string_lossy())
    }
}

fn open_first(world: &mut World) {
    let sample = || Path::new(env!("CARGO_MANIFEST_DIR")).join("assets/building.dxf");
    open(world, world.resource::<Arguments>().file.clone().unwrap_or_else(sample));
}

pub fn open(world: &mut World, path: PathBuf) {
    let path = std::path::absolute(&path).unwrap_or(path);
    let asset =
        world.resource::<files::Files>().asset_path(&path, world.resource::<Arguments>().root.as_deref());
    let is_live = world.resource::<Arguments>().screenshot.is_none();
    let settings = move |settings: &mut DxfSettings| {
        settings.faces_as_meshes = true;
        if is_live {
            settings.editable = true;
            settings.keep_tags = true;
            settings.region_entities.get_or_insert(REGION_ENTITIES);
        }
    };
    let handle = world.resource::<AssetServer>().load_builder().with_settings(settings).load(asset);
    let modified = modified(&path);
    let mut drawing = world.resource_mut::<Drawing>();
    (drawing.next, drawing.error) = (Some(File { path, handle, modified, is_renamed: false }), None);
}

fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|metadata| metadata.modified()).ok()
}

fn show_next(
    mut drawing: ResMut<Drawing>,
    assets: Res<Assets<Dxf>>,
    mut arguments: ResMut<Arguments>,
    mut commands: Commands,
) {
    let Some(dxf) = drawing.next.as_ref().and_then(|next| assets.get(&next.handle)) else { return };
    let Some(file) = drawing.next.take() else { return };
    let label = match arguments.layout.take() {
        Some(name) if name.eq_ignore_ascii_case("model") => DxfLabel::Model,
        Some(name) => DxfLabel::layout(name),
        None => first_label(dxf),
    };
    if dxf.scene(&label).is_none() {
        let names: Vec<_> = dxf.document().layouts().iter().map(|layout| layout.name()).collect();
        let cause = printable(&format!("it has no {label}; its layouts are {}", names.join(", ")));
        drawing.error = Some((format!("{} cannot be opened", file.name()), cause));
        return;
    }
    commands.entity(drawing.root).despawn();
    commands.trigger(Opened(file.path.clone()));
    let is_live = arguments.screenshot.is_none() && dxf.document().has_all_tags();
    let root = commands
        .spawn((DxfRoot(file.handle.clone()), label, DxfPaper, bevy_dxf::scene::DxfPlanePreview::default()))
        .insert_if(DxfLive, || is_live)
        .insert_if(bevy_dxf::scene::DxfGradualReveal, || arguments.screenshot.is_none())
        .id();
    #[cfg(feature = "rooms")]
    if let Some(plan) = arguments.plan.plan().filter(|_| drawing.file.is_none()) {
        commands.entity(root).insert(plan);
    }
    *drawing = Drawing { root, file: Some(file), next: None, is_spawning: true, error: None, notice: None };
}

/// The one that it was saved on, unless that is empty.
fn first_label(dxf: &Dxf) -> DxfLabel {
    let layouts = [dxf.document().saved_layout()].into_iter().chain(dxf.document().layouts());
    layouts.map(DxfLabel::from).find(|label| dxf.bounds(label).is_some()).unwrap_or_default()
}

pub fn reload_when_saved(
    mut drawing: ResMut<Drawing>,
    time: Res<Time<Real>>,
    mut next: Local<Duration>,
    mut commands: Commands,
) {
    if time.elapsed() < *next || drawing.is_busy() {
        return;
    }
    *next = time.elapsed() + Duration::from_millis(300);
    let Some(file) = &mut drawing.bypass_change_detection().file else { return };
    // A file that changed a moment ago may still be being written.
    let now = modified(&file.path).filter(|time| time.elapsed().ok().is_none_or(|age| age.as_millis() > 250));
    if now.is_some() && now != file.modified {
        commands.trigger(if file.is_renamed { Leave::Open(file.path.clone()) } else { Leave::Reload });
        file.modified = now;
    }
}

pub fn reload(world: &World) {
    if let Some(path) = world.resource::<Drawing>().file.as_ref().and_then(|file| file.handle.path()) {
        world.resource::<AssetServer>().reload(path.clone());
    }
}

/// Whether a new file or a reload fails, what is shown stays.
fn note_failures(mut failures: MessageReader<AssetLoadFailedEvent<Dxf>>, mut drawing: ResMut<Drawing>) {
    for failure in failures.read() {
        let cause = files::describe(&failure.error);
        if let Some(next) = drawing.next.take_if(|next| next.handle.id() == failure.id) {
            drawing.error = Some((format!("{} cannot be opened", next.name()), cause));
        } else if let Some(file) = drawing.file.as_ref().filter(|file| file.handle.id() == failure.id) {
            drawing.error = Some((format!("{} cannot be reloaded", file.name()), cause));
        }
    }
}

fn on_ready(_: On<DxfReady>, mut drawing: ResMut<Drawing>) {
    drawing.is_spawning = false;
    drawing.error = None;
}

fn on_failed(failed: On<DxfFailed>, mut drawing: ResMut<Drawing>) {
    if let DxfFailure::TooLarge(cause) = &failed.cause {
        drawing.is_spawning = false;
        drawing.error = Some(("This layout cannot be shown".into(), cause.to_string()));
    }
}
