//! Plots to a PDF, in the background.

use std::path::PathBuf;

use bevy::{
    prelude::*,
    tasks::{AsyncComputeTaskPool, Task, futures::check_ready},
};
use bevy_dxf::{DxfError, plot::PlotOptions, prelude::*, printable};

use crate::{drawing::Drawing, history::History};

#[derive(Resource)]
struct Plotting {
    path: PathBuf,
    task: Task<Result<(), DxfError>>,
}

pub fn plugin(app: &mut App) {
    app.add_systems(Update, finish.run_if(resource_exists::<Plotting>));
}

/// With the layers, the scale and the clips of INSERTs as they are on screen.
pub fn start(world: &mut World, path: PathBuf, has_all_sheets: bool) -> Option<()> {
    let drawing = world.resource::<Drawing>();
    let mut dxf = drawing.dxf(world.resource())?.clone();
    let root = world.get_entity(drawing.root).ok()?;
    let mut options = PlotOptions::default();
    options.annotation_scale = root.get::<DxfAnnotationScale>().map(|scale| scale.0.clone());
    options.layers =
        root.get::<DxfLayers>()?.iter().map(|layer| (layer.name, layer.on && !layer.frozen)).collect();
    let shown = if let DxfLabel::Layout(name) = root.get()? { name.to_string() } else { "Model".into() };
    let (clips, target) = (world.resource::<History>().edits().clone(), path.clone());
    let task = AsyncComputeTaskPool::get().spawn(async move {
        dxf.edit(|document| clips.write_to(document))?;
        let layouts = if has_all_sheets { dxf.document().sheets() } else { vec![shown.as_str()] };
        dxf.plot(&layouts, &options)?.save(target)
    });
    world.resource_mut::<Drawing>().notice = Some("Plotting…".into());
    world.insert_resource(Plotting { path, task });
    Some(())
}

fn finish(mut plotting: ResMut<Plotting>, mut drawing: ResMut<Drawing>, mut commands: Commands) {
    let Some(outcome) = check_ready(&mut plotting.task) else { return };
    commands.remove_resource::<Plotting>();
    let path = printable(&plotting.path.to_string_lossy());
    drawing.notice = outcome.is_ok().then(|| format!("Plotted {path}"));
    drawing.error = outcome.err().map(|error| (format!("{path} cannot be written"), error.to_string()));
}
