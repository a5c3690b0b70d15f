//! The open file: opening, reloading and saving it.

use std::{
    path::{Path, PathBuf},
    time::{Duration, SystemTime},
};

use bevy::{asset::AssetLoadFailedEvent, ecs::system::RunSystemOnce, prelude::*, tasks::IoTaskPool};
use bevy_dxf::{prelude::*, printable};

use crate::{Arguments, camera::FitView, files, section::Section};

#[derive(Resource)]
pub struct Drawing {
    pub root: Entity,
    pub path: PathBuf,
    pub handle: Handle<Dxf>,
    pub is_loading: bool,
    /// Why the last load failed. After a failed reload, the drawing from before is still shown.
    pub error: Option<String>,
    /// The outcome of the last save.
    pub notice: Option<String>,
    modified: Option<SystemTime>,
    /// What the camera was last fitted to.
    fitted: Option<DxfLabel>,
}

#[derive(Resource)]
struct Saving(bevy::tasks::Task<String>);

pub fn plugin(app: &mut App) {
    app.add_systems(Startup, open_first)
        .add_systems(Update, (note_failures, finish_saving))
        .add_observer(on_ready);
}

fn open_first(world: &mut World) {
    let Arguments { file, layout, .. } = world.resource::<Arguments>().clone();
    world.resource_mut::<Section>().caps |= file.is_none();
    open(world, file.unwrap_or_else(|| Path::new(env!("CARGO_MANIFEST_DIR")).join("assets/building.dxf")));
    if let Some(layout) = layout {
        world.entity_mut(world.resource::<Drawing>().root).insert(DxfLabel::layout(layout));
    }
}

pub fn open(world: &mut World, path: PathBuf) {
    if let Some(old) = world.remove_resource::<Drawing>() {
        world.despawn(old.root);
    }
    let asset =
        world.resource::<files::Files>().asset_path(&path, world.resource::<Arguments>().root.as_deref());
    let handle = world.resource::<AssetServer>().load(asset);
    let root = world.spawn((DxfRoot(handle.clone()), DxfLabel::Model)).id();
    let title = format!("{} - bevy_dxf viewer", path.file_name().unwrap_or_default().display());
    world.query::<&mut Window>().iter_mut(world).for_each(|mut window| window.title = printable(&title));
    let modified = modified(&path);
    world.insert_resource(Drawing {
        root,
        path,
        handle,
        is_loading: true,
        error: None,
        notice: None,
        modified,
        fitted: None,
    });
}

fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|metadata| metadata.modified()).ok()
}

pub fn open_dropped_files(mut drops: MessageReader<FileDragAndDrop>, mut commands: Commands) {
    for drop in drops.read() {
        if let FileDragAndDrop::DroppedFile { path_buf, .. } = drop.clone() {
            commands.queue(move |world: &mut World| open(world, path_buf));
        }
    }
}

pub fn reload_when_saved(
    mut drawing: ResMut<Drawing>,
    server: Res<AssetServer>,
    time: Res<Time<Real>>,
    mut next: Local<Duration>,
) {
    if time.elapsed() < *next || drawing.is_loading {
        return;
    }
    *next = time.elapsed() + Duration::from_millis(300);
    // A file that changed a moment ago may still be being written.
    let now =
        modified(&drawing.path).filter(|time| time.elapsed().ok().is_none_or(|age| age.as_millis() > 250));
    if let Some(path) = drawing.handle.path().filter(|_| now.is_some() && now != drawing.modified) {
        server.reload(path.clone());
        drawing.modified = now;
    }
}

fn note_failures(
    mut failures: MessageReader<AssetLoadFailedEvent<Dxf>>,
    mut drawing: ResMut<Drawing>,
    assets: Res<Assets<Dxf>>,
    labels: Query<&DxfLabel>,
) {
    let id = drawing.handle.id();
    let mut error = failures
        .read()
        .filter(|failure| failure.id == id)
        .last()
        .map(|failure| files::describe(&failure.error));
    if let (Some(dxf), Ok(label), true) = (assets.get(id), labels.get(drawing.root), drawing.is_loading)
        && dxf.scene(label).is_none()
    {
        let names: Vec<_> = dxf.document().layouts().iter().map(|layout| layout.name()).collect();
        error = Some(printable(&format!("it has no {label}; its layouts are {}", names.join(", "))));
    }
    if error.is_some() {
        (drawing.error, drawing.is_loading) = (error, false);
    }
}

fn on_ready(
    ready: On<DxfReady>,
    mut drawing: ResMut<Drawing>,
    assets: Res<Assets<Dxf>>,
    labels: Query<&DxfLabel>,
    mut commands: Commands,
) {
    let (Some(dxf), Ok(label)) = (assets.get(&drawing.handle), labels.get(ready.entity)) else { return };
    // Some drawings are all on paper.
    if drawing.fitted.is_none() && *label == DxfLabel::Model && dxf.bounds(label).is_none() {
        let mut layouts = dxf.document().layouts().into_iter().map(|layout| DxfLabel::layout(layout.name()));
        if let Some(layout) = layouts.find(|layout| dxf.bounds(layout).is_some()) {
            commands.entity(ready.entity).insert(layout);
            return;
        }
    }
    (drawing.is_loading, drawing.error) = (false, None);
    // A reload keeps the view.
    if drawing.fitted.replace(label.clone()).as_ref() != Some(label) {
        commands.trigger(FitView::Automatic);
    }
}

/// Saves the drawing with its INSERTs and clips as they are now.
pub fn save_as(world: &mut World, path: PathBuf) {
    let root = world.resource::<Drawing>().root;
    if world.get::<DxfInstance>(root).is_none() {
        return;
    }
    let edited = world.run_system_once(move |query: DxfQuery, instances: Query<&DxfInstance>| {
        let mut document = instances.get(root).expect("it was just there").document().clone();
        query.write_back(root, &mut document).map(|count| (count, document))
    });
    let task = IoTaskPool::get().spawn(async move {
        let save = || -> Result<usize, Box<dyn std::error::Error>> {
            let (count, document) = edited.map_err(|error| error.to_string())??;
            Ok(document.save(&path, document.format()).map(|()| count)?)
        };
        match save() {
            Ok(count) => format!("Saved {}. Changed INSERTs: {count}", path.display()),
            Err(error) => format!("Could not save {}: {error}", path.display()),
        }
    });
    world.insert_resource(Saving(task));
}

fn finish_saving(saving: Option<ResMut<Saving>>, mut drawing: ResMut<Drawing>, mut commands: Commands) {
    if let Some(notice) = saving.and_then(|mut saving| bevy::tasks::futures::check_ready(&mut saving.0)) {
        drawing.notice = Some(notice);
        commands.remove_resource::<Saving>();
    }
}
