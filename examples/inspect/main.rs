//! Loads and spawns a drawing without a window or a GPU, and prints what is in it.

mod dump;
#[path = "../common/files.rs"]
mod files;
#[path = "../common/floor_plan.rs"]
mod floor_plan;
#[cfg(feature = "plot")]
mod plot;
mod reload;
mod summary;

use std::{
    error::Error,
    io::{ErrorKind, Write},
    path::PathBuf,
    process::ExitCode,
    time::Duration,
};

use bevy::{asset::LoadState, camera::visibility::VisibilityPlugin, mesh::MeshPlugin, prelude::*};
use bevy_dxf::{document::Format, prelude::*, printable, write_file};
use clap::Parser;
use files::Files;
use summary::Summary;

/// Load a DXF drawing through Bevy, without a window, and print a summary.
#[derive(Parser)]
struct Arguments {
    /// The drawing.
    file: PathBuf,
    /// Write the visible geometry, one JSON object for each placement of each entity.
    #[arg(long, value_name = "OUT.jsonl")]
    dump: Option<PathBuf>,
    /// Spawn this layout instead of model space.
    #[arg(long, value_name = "NAME")]
    layout: Option<String>,
    /// Plot that layout, or model space, with its own page setup. This needs the `plot` feature.
    #[arg(long, value_name = "OUT.pdf|svg", conflicts_with = "drop_tags")]
    plot: Option<PathBuf>,
    /// Plot every layout that has anything on it, as the pages of one PDF.
    #[arg(long, requires = "plot", conflicts_with = "layout")]
    all_layouts: bool,
    /// A CTB or STB file for --plot, a stock table's name, or a folder in which to look for the drawing's own.
    #[arg(long, value_name = "TABLE", requires = "plot")]
    plot_styles: Option<PathBuf>,
    /// Save the document, in the version and format that it has.
    #[arg(long, value_name = "OUT.dxf")]
    save: Option<PathBuf>,
    /// Write the baked drawing, which loads without parsing or tessellating.
    #[arg(long, value_name = "OUT", conflicts_with = "drop_tags")]
    bake: Option<PathBuf>,
    /// Bake the whole document with it, so that it can be edited, saved and plotted.
    #[arg(long, requires = "bake")]
    keep_document: bool,
    /// The format for --save.
    #[arg(long, value_parser = ["text", "binary"], requires = "save")]
    format: Option<String>,
    /// Write what is shown as binary glTF.
    #[cfg(feature = "gltf")]
    #[arg(long, value_name = "OUT.glb")]
    export: Option<PathBuf>,
    /// Spawn a live root, and then give it this file's content as a hot reload does. All else is about the result.
    #[arg(long, value_name = "NEW.dxf", conflicts_with = "drop_tags")]
    reload: Option<PathBuf>,
    /// Draw each dynamic INSERT from its definition and its values, and not from the block that was saved for it.
    #[arg(long, conflicts_with = "drop_tags")]
    evaluate: bool,
    #[command(flatten)]
    plan: floor_plan::PlanArguments,
    /// Read text in this encoding, such as windows-1251.
    #[arg(long)]
    encoding: Option<String>,
    /// Free the tags of entities once they are drawn, as an app that only shows a drawing can.
    #[arg(long, conflicts_with = "save")]
    drop_tags: bool,
    /// Fail on the first warning.
    #[arg(long)]
    strict: bool,
    /// The folder that XREFs and images may come from. The default is the drawing's own.
    #[arg(long, value_name = "FOLDER")]
    root: Option<PathBuf>,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let Err(error) = run(&arguments) else { return ExitCode::SUCCESS };
    eprintln!("{}", printable(&format!("error: {}: {error}", arguments.file.display())));
    ExitCode::FAILURE
}

/// Gives a line for each INSERT that keeps its saved look.
fn evaluate_all(document: &mut Document) -> Vec<String> {
    let inserts = document.entities().filter_map(|entity| entity.as_insert());
    let dynamic = inserts.filter(|insert| insert.dynamic_definition().is_some());
    let mut refusals = Vec::new();
    for handle in dynamic.map(|insert| insert.record().handle()).collect::<Vec<_>>() {
        // It may have been within a block that has just been replaced.
        if document.get(handle).is_some()
            && let Err(error) = document.evaluate(handle)
        {
            refusals.push(printable(&format!("INSERT {handle}: {error}")));
        }
    }
    refusals
}

fn run(arguments: &Arguments) -> Result<(), Box<dyn Error>> {
    if arguments.plot.is_some() && !cfg!(feature = "plot") {
        return Err("--plot needs a build with `--features plot`".into());
    }
    // The process ends soon after, and freeing a large world would only delay that.
    let app = Box::leak(Box::new(App::new()));
    app.add_plugins((Files::plugin, MinimalPlugins, AssetPlugin::default(), TransformPlugin)).add_plugins((
        MeshPlugin,
        VisibilityPlugin,
        DxfPlugin::default(),
    ));
    app.finish();
    app.cleanup();

    let server = app.world().resource::<AssetServer>().clone();
    let (encoding, strict, drop_tags) = (arguments.encoding.clone(), arguments.strict, arguments.drop_tags);
    let is_live = arguments.reload.is_some();
    let settings = move |settings: &mut DxfSettings| {
        settings.editable |= is_live;
        settings.encoding = encoding.clone().or(settings.encoding.take());
        settings.strict |= strict;
        settings.keep_tags &= !drop_tags;
    };
    let path = app.world().resource::<Files>().asset_path(&arguments.file, arguments.root.as_deref());
    // The guard is dropped when loading ends, which wakes this thread.
    let (guard, loading) = std::sync::mpsc::channel::<()>();
    let handle: Handle<Dxf> = server.load_builder().with_settings(settings).with_guard(guard).load(path);
    let mut dxf = loop {
        app.update();
        if let Some(dxf) = app.world().resource::<Assets<Dxf>>().get(&handle) {
            break dxf.clone();
        } else if let LoadState::Failed(error) = server.load_state(&handle) {
            return Err(files::describe(&error).into());
        }
        let _ = loading.recv_timeout(Duration::from_secs(1));
    };

    if arguments.evaluate {
        let mut assets = app.world_mut().resource_mut::<Assets<Dxf>>();
        let mut asset = assets.get_mut(&handle).ok_or("the drawing is gone")?;
        asset.edit(|document| Ok(evaluate_all(document)))?.0.iter().for_each(|line| eprintln!("{line}"));
        dxf = asset.clone();
    }
    let layout = dxf.document().require_layout(arguments.layout.as_deref().unwrap_or("Model"))?;
    let mut root = app.world_mut().spawn((DxfRoot(handle.clone()), DxfLabel::from(layout)));
    let (report, failures) = std::sync::mpsc::channel();
    let root = root.observe(move |failed: On<DxfFailed>| _ = report.send(failed.cause.to_string())).id();
    if is_live {
        app.world_mut().entity_mut(root).insert(DxfLive);
    }
    #[cfg(feature = "rooms")]
    if let Some(plan) = arguments.plan.plan() {
        app.world_mut().entity_mut(root).insert(plan);
    }
    let mut summary = std::thread::scope(|scope| {
        let summary = scope.spawn(|| Summary::of(&dxf));
        while !app.world().get::<DxfInstance>(root).is_some_and(DxfInstance::is_ready) {
            app.update();
            failures.try_recv().map_or(Ok(()), Err)?;
        }
        summary.join().map_err(|_| "the summary failed".to_owned())
    })?;
    let mut reloaded = String::new();
    if let Some(file) = &arguments.reload {
        reloaded = reload::reload(app, &handle, file)?;
        dxf = app.world().resource::<Assets<Dxf>>().get(&handle).ok_or("the drawing is gone")?.clone();
        summary = Summary::of(&dxf);
    }
    match std::io::stdout().write_all((summary.with_scene(app.world_mut(), root) + &reloaded).as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => return Err(error.into()),
        _ => {}
    }
    #[cfg(feature = "rooms")]
    for warning in
        app.world().get::<bevy_dxf::scene::DxfPlanReport>(root).into_iter().flat_map(|own| &own.warnings)
    {
        eprintln!("{warning}");
    }
    let failed = |path: &PathBuf, error: &dyn Error| format!("cannot write {}: {error}", path.display());
    #[cfg(feature = "gltf")]
    if let Some(path) = &arguments.export {
        let file = bevy_dxf::scene::export_glb(app.world(), root).map_err(|error| failed(path, &error))?;
        write_file(path, |out| out.write_all(&file)).map_err(|error| failed(path, &error))?;
    }
    #[cfg(feature = "plot")]
    if let Some(path) = &arguments.plot {
        let layout = (!arguments.all_layouts).then(|| arguments.layout.as_deref().unwrap_or("Model"));
        plot::write(&dxf, layout, arguments.plot_styles.as_deref(), path)
            .map_err(|error| failed(path, &*error))?;
    }
    if let Some(path) = &arguments.dump {
        app.world_mut().resource_mut::<DxfStyle>().text_as_outlines = true;
        app.update();
        write_file(path, |out| dump::write(app.world_mut(), root, out))
            .map_err(|error| failed(path, &error))?;
    }
    if let Some(path) = &arguments.bake {
        let file = dxf.bake(arguments.keep_document).map_err(|error| failed(path, &error))?;
        write_file(path, |out| out.write_all(&file)).map_err(|error| failed(path, &error))?;
    }
    if let Some(path) = &arguments.save {
        let format = arguments
            .format
            .as_ref()
            .map(|name| if name == "binary" { Format::Binary } else { Format::Text });
        dxf.document()
            .save(path, format.unwrap_or(dxf.document().format()))
            .map_err(|error| failed(path, &error))?;
    }
    Ok(())
}
