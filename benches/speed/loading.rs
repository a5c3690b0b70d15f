//! What a load does to other loads, and how soon it can be stopped.

use std::{path::Path, time::Duration};

use bevy::prelude::*;
use bevy_dxf::{asset::DxfLoads, prelude::*};

use crate::{Report, frames::app_with, medians, milliseconds};

fn load<A: Asset>(app: &App, file: &Path) -> Handle<A> {
    let path = std::path::absolute(file).expect("the workloads have paths");
    app.world().resource::<AssetServer>().load_builder().override_unapproved().load(path)
}

/// In frames a millisecond apart.
fn wait(app: &mut App, is_done: impl Fn(&World) -> bool) -> f64 {
    milliseconds(|| {
        app.update();
        while !is_done(app.world()) {
            std::thread::sleep(Duration::from_millis(1));
            app.update();
        }
    })
}

fn time_to_load(app: &mut App, file: &Path) -> f64 {
    let handle: Handle<Dxf> = load(app, file);
    wait(app, |world| world.resource::<Assets<Dxf>>().contains(&handle))
}

pub fn measure(folder: &Path, report: &mut Report) {
    let (survey, small) =
        (folder.join("survey.dxf"), Path::new(env!("CARGO_MANIFEST_DIR")).join("assets/building.dxf"));
    let fresh = || {
        let mut app = app_with(DxfPlugin::default(), |_| {});
        app.update();
        app
    };
    let mut shares = [0.1, 0.25, 0.4, 0.55, 0.7].into_iter().cycle();
    let [whole, usual, beside, stop] = medians(15, || {
        let [whole, usual] = [&survey, &small].map(|file| time_to_load(&mut fresh(), file));
        let (mut app, share) = (fresh(), shares.next().unwrap_or_default());
        let handle: Handle<Dxf> = load(&app, &survey);
        wait(&mut app, |world| {
            world.resource::<DxfLoads>().progress(&handle).is_some_and(|progress| progress.share >= share)
        });
        let beside = time_to_load(&mut app, &small);
        drop(handle);
        [whole, usual, beside, wait(&mut app, |world| world.resource::<DxfLoads>().is_idle())]
    });
    report.ratio("survey: a small drawing during its load / alone", [beside, usual], "ms");
    report.ratio("survey: stopping a cancelled load / a whole one", [stop, whole], "ms");
}
