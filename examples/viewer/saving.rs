//! Saving and exporting, and leaving a drawing that has unsaved changes.

use std::path::PathBuf;

use bevy::{
    prelude::*,
    tasks::{IoTaskPool, Task, futures::check_ready},
    window::WindowCloseRequested,
};
use bevy_dxf::{
    prelude::*,
    printable,
    scene::{ExportOptions, export_glb_with},
    write_file,
};

use crate::{
    drawing::{self, Drawing},
    history::{Edits, History},
};

/// Something that ends the work on the open drawing.
#[derive(Event, Clone)]
pub enum Leave {
    Open(PathBuf),
    /// Its file has changed. That ends the edits, but not the clips.
    Reload,
    Quit,
}

/// What waits for the user to save or discard the changes.
#[derive(Resource, Default)]
pub struct Unconfirmed(pub Option<Leave>);

#[derive(Resource)]
struct Saving {
    path: PathBuf,
    edits: Edits,
    then: Option<Leave>,
    task: Task<Result<(), String>>,
}

pub fn plugin(app: &mut App) {
    app.init_resource::<Unconfirmed>()
        .add_systems(Update, (hear_window, finish_saving.run_if(resource_exists::<Saving>)))
        .add_observer(ask_first);
}

pub fn is_idle(world: &World) -> bool {
    !world.contains_resource::<Saving>()
}

fn hear_window(
    mut closes: MessageReader<WindowCloseRequested>,
    mut drops: MessageReader<FileDragAndDrop>,
    mut commands: Commands,
) {
    for drop in drops.read() {
        if let FileDragAndDrop::DroppedFile { path_buf, .. } = drop {
            commands.trigger(Leave::Open(path_buf.clone()));
        }
    }
    if closes.read().count() > 0 {
        commands.trigger(Leave::Quit);
    }
}

fn ask_first(
    leave: On<Leave>,
    history: Res<History>,
    mut unconfirmed: ResMut<Unconfirmed>,
    mut commands: Commands,
) {
    let loses_work = match *leave {
        Leave::Reload => history.is_document_unsaved(),
        _ => history.is_unsaved() || history.has_new_section(),
    };
    if loses_work {
        unconfirmed.0 = Some(leave.clone());
    } else {
        commands.queue(leave.clone());
    }
}

/// As a command, it asks nothing.
impl Command for Leave {
    type Out = ();

    fn apply(self, world: &mut World) {
        match self {
            Self::Open(path) => drawing::open(world, path),
            Self::Reload => drawing::reload(world),
            Self::Quit => _ = world.write_message(AppExit::Success),
        }
    }
}

/// Over the open file, if that is a DXF.
pub fn save(world: &mut World) {
    if let Some(file) = world.resource::<Drawing>().file.as_ref().filter(|file| file.is_writable()) {
        save_as(world, file.path.clone(), None);
    }
}

/// Saves the drawing with the clips as they are now, and leaves it only if that succeeds.
pub fn save_as(world: &mut World, path: PathBuf, then: Option<Leave>) {
    let Some(instance) = world.get::<DxfInstance>(world.resource::<Drawing>().root) else { return };
    let (mut document, edits) = (instance.document().clone(), world.resource::<History>().edits().clone());
    let (target, applied) = (path.clone(), edits.clone());
    let task = IoTaskPool::get().spawn(async move {
        applied.write_to(&mut document).map_err(|error| error.to_string())?;
        document.save(target, document.format()).map_err(|error| error.to_string())
    });
    world.insert_resource(Saving { path, edits, then, task });
}

fn finish_saving(
    mut saving: ResMut<Saving>,
    mut drawing: ResMut<Drawing>,
    mut history: ResMut<History>,
    mut commands: Commands,
) {
    let Some(outcome) = check_ready(&mut saving.task) else { return };
    commands.remove_resource::<Saving>();
    let path = printable(&saving.path.to_string_lossy());
    if let Err(cause) = outcome {
        drawing.error = Some((format!("{path} cannot be saved"), cause));
        return;
    }
    let without = if saving.edits.cuts_the_drawing() {
        ", without the section of the whole drawing: only an INSERT has an XCLIP"
    } else {
        ""
    };
    drawing.notice = Some(format!("Saved {path}{without}"));
    history.mark_saved(saving.edits.clone());
    if let Some(file) = &mut drawing.file {
        file.note_saved(saving.path.clone());
    }
    if let Some(leave) = saving.then.take() {
        commands.queue(leave);
    }
}

pub fn export(world: &mut World, path: PathBuf) {
    let options = ExportOptions::default().with_in_meters(true);
    let file = export_glb_with(world, world.resource::<Drawing>().root, options);
    write_export(world, path, file.map_err(Into::into));
}

pub fn export_counts(world: &mut World, path: PathBuf) {
    let file = world.run_system_cached_with(crate::counts::to_csv, world.resource::<Drawing>().root);
    write_export(world, path, file.map(String::into_bytes).map_err(|error| error.to_string().into()));
}

fn write_export(world: &mut World, path: PathBuf, file: Result<Vec<u8>, Box<dyn std::error::Error>>) {
    let outcome = file.and_then(|file| Ok(write_file(&path, |out| out.write_all(&file))?));
    let path = printable(&path.to_string_lossy());
    let mut drawing = world.resource_mut::<Drawing>();
    match outcome {
        Ok(()) => drawing.notice = Some(format!("Exported {path}")),
        Err(error) => drawing.error = Some((format!("{path} cannot be written"), error.to_string())),
    }
}
