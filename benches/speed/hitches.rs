//! The longest frame while a drawing loads within a spawn budget.

use std::{path::Path, time::Duration};

use bevy::prelude::*;
use bevy_dxf::prelude::*;

use crate::{Report, frames::app_with, medians, milliseconds, workloads::NAMES};

pub const BUDGET: Duration = Duration::from_millis(5);

pub fn measure(folder: &Path, report: &mut Report) {
    let longest_of = |name: &str| {
        let mut app = app_with(DxfPlugin::default().with_spawn_budget(BUDGET), |_| {});
        app.update();
        longest_frame(&mut app, &folder.join(name).with_extension("dxf"), |app| milliseconds(|| app.update()))
    };
    let worst = medians(7, || NAMES.map(longest_of)).into_iter().fold(0.0, f64::max);
    report.ratio(
        "all: longest frame of a load / a budget of 5 ms",
        [worst, BUDGET.as_secs_f64() * 1e3],
        "ms",
    );
}

/// From the request until all is shown. `frame` runs one, and gives its time.
pub fn longest_frame(app: &mut App, file: &Path, mut frame: impl FnMut(&mut App) -> f64) -> f64 {
    let path = std::path::absolute(file).expect("the workloads have paths");
    let handle: Handle<Dxf> =
        app.world().resource::<AssetServer>().load_builder().override_unapproved().load(path);
    let root = app.world_mut().spawn((DxfRoot(handle.clone()), bevy_dxf::scene::DxfGradualReveal)).id();
    let (mut longest, mut shown_before) = (0.0, 0);
    loop {
        let mut visibilities = app.world_mut().query::<&InheritedVisibility>();
        let shown = visibilities.iter(app.world()).filter(|own| own.get()).count();
        if std::mem::replace(&mut shown_before, shown) == shown
            && app.world().get::<DxfInstance>(root).is_some_and(DxfInstance::is_ready)
        {
            return longest;
        }
        assert!(
            !app.world().resource::<AssetServer>().load_state(&handle).is_failed(),
            "{file:?} does not load"
        );
        longest = frame(app).max(longest);
        // An app waits for the display.
        std::thread::sleep(BUDGET);
    }
}
