//! Whole processes: `inspect` against the other readers, and against itself at ten times the size.

use std::{
    error::Error,
    ffi::OsStr,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use bevy_dxf::{
    document::{Document, Format},
    glam::DVec2,
};

use crate::{Report, medians, milliseconds, workloads::NAMES};

const PEERS: [&str; 2] = ["acadrust", "cadkit"];
const OPTIONAL_FEATURES: [(&str, bool); 6] = [
    ("dwg", cfg!(feature = "dwg")),
    ("ole", cfg!(feature = "ole")),
    ("pdf_underlays", cfg!(feature = "pdf_underlays")),
    ("plot", cfg!(feature = "plot")),
    ("projections", cfg!(feature = "projections")),
    ("rooms", cfg!(feature = "rooms")),
];

pub fn measure(
    scratch: &Path,
    [small, large]: [&Path; 2],
    report: &mut Report,
) -> Result<(), Box<dyn Error>> {
    let target = scratch.parent().ok_or("no target folder")?;
    // With the benchmark's own features, the library need not be built again.
    let features = OPTIONAL_FEATURES.into_iter().filter_map(|(name, is_on)| is_on.then_some(name));
    build(&["--example", "inspect", "--features", &features.collect::<Vec<_>>().join(",")], target)?;
    build(&["--manifest-path", "benches/peers/Cargo.toml"], &target.join("peers"))?;
    let (inspect, peers) = (target.join("release/examples/inspect"), target.join("peers/release/peers"));
    for name in NAMES {
        let [file, large_file] =
            [small, large].map(|folder| folder.join(name).with_extension("dxf").into_os_string());
        let ours = [inspect.as_os_str(), &file];
        let larger = [inspect.as_os_str(), &large_file];
        // The peers read no solids, and expand no blocks.
        if !matches!(name, "campus" | "assembly") {
            let parsers = PEERS.map(|peer| [peers.as_os_str(), peer.as_ref(), &file]);
            against_parsers(name, &ours, parsers.each_ref().map(|line| &line[..]), report);
        }
        if name != "campus" {
            let baked = scratch.join(name).with_extension("dxfbake").into_os_string();
            run(&[inspect.as_os_str(), &file, "--bake".as_ref(), &baked]);
            compare(name, "baked / from its source", [&[inspect.as_os_str(), &baked], &ours], 9, report);
        }
        compare(name, "at 10 times the size", [&larger, &ours], 3, report);
    }
    let inspect = inspect.as_os_str();
    let [sheets, site, once] =
        ["sheets.dxf", "site.dxf", "site_once.dxf"].map(|name| small.join(name).into_os_string());
    let layout = [inspect, &sheets, "--layout".as_ref(), "Sheet".as_ref()];
    compare("sheets", "of its layout / model space", [&layout, &[inspect, &sheets]], 9, report);
    compare("site", "/ its block once, unclipped", [&[inspect, &site], &[inspect, &once]], 9, report);
    if cfg!(feature = "plot") {
        let [plan, pdf] = [small.join("plan.dxf"), scratch.join("plan.pdf")].map(PathBuf::into_os_string);
        let [both, load] =
            medians(9, || [run(&[inspect, &plan, "--plot".as_ref(), &pdf]), run(&[inspect, &plan])]);
        report.ratio("plan: plotting a PDF / loading", [both - load, load], "ms");
    }
    if cfg!(feature = "rooms") {
        walls_and_rooms(inspect, [small, large], report);
    }
    boundaries(inspect.as_ref(), &small.join("terrain.dxf"), scratch, report)
}

fn walls_and_rooms(inspect: &OsStr, folders: [&Path; 2], report: &mut Report) {
    let rules = ["--extrude", "Walls=3", "--rooms", "Walls=1.1"].map(OsStr::new);
    let [[cost, load], [at_ten_times, _]] = [(folders[0], 9), (folders[1], 3)].map(|(folder, rounds)| {
        let plan = folder.join("plan.dxf");
        let line = [inspect, plan.as_os_str()];
        let [both, load] = medians(rounds, || [run(&[&line[..], &rules].concat()), run(&line)]);
        [both - load, load]
    });
    report.ratio("plan: walls and rooms / loading", [cost, load], "ms");
    report.ratio("plan: walls and rooms at 10 times the size", [at_ten_times, cost], "ms");
}

fn compare(name: &str, against: &str, lines: [&[&OsStr]; 2], rounds: usize, report: &mut Report) {
    report.ratio(&format!("{name}: time {against}"), medians(rounds, || lines.map(run)), "ms");
    report.ratio(&format!("{name}: memory {against}"), lines.map(peak_megabytes), "MB");
}

fn against_parsers(name: &str, ours: &[&OsStr], parsers: [&[&OsStr]; 2], report: &mut Report) {
    let [time, times @ ..] = medians(9, || [ours, parsers[0], parsers[1]].map(run));
    let faster = usize::from(times[1] < times[0]);
    println!("{name}: the faster parser is {}", PEERS[faster]);
    report.ratio(&format!("{name}: time / the faster parser's"), [time, times[faster]], "ms");
    let memory = medians(3, || [ours, parsers[faster]].map(peak_megabytes));
    report.ratio(&format!("{name}: memory / that parser's"), memory, "MB");
}

/// The terrain as it is, and with boundaries of 10,000 corners.
fn boundaries(
    inspect: &Path,
    terrain: &Path,
    scratch: &Path,
    report: &mut Report,
) -> Result<(), Box<dyn Error>> {
    let mut document = Document::open(terrain)?;
    let insert = document.model_space().entities().next().ok_or("the terrain is empty")?.handle();
    let files = ["few", "coast", "spikes"].map(|name| scratch.join(name).with_extension("dxf"));
    for (file, boundary) in files.iter().zip(crate::workloads::boundaries(DVec2::splat(250.0))) {
        document.edit_clip(insert, |clip| clip.boundary = boundary)?;
        document.save(file, Format::Text)?;
    }
    let [few, coast, spikes] =
        medians(9, || files.each_ref().map(|file| run(&[inspect.as_os_str(), file.as_os_str()])));
    report.ratio("terrain: time under a coast of 10,000 corners / 32 corners", [coast, few], "ms");
    report.ratio("terrain: time under 5,000 spikes / 32 corners", [spikes, few], "ms");
    Ok(())
}

fn build(arguments: &[&str], target: &Path) -> Result<(), Box<dyn Error>> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .args(["build", "--quiet", "--release", "--target-dir"])
        .arg(target);
    if cargo.args(arguments).status()?.success() { Ok(()) } else { Err("the build failed".into()) }
}

fn command(line: &[&OsStr]) -> Command {
    let mut command = Command::new(line[0]);
    command.args(&line[1..]).stdout(Stdio::null());
    command
}

fn run(line: &[&OsStr]) -> f64 {
    milliseconds(|| assert!(command(line).status().is_ok_and(|status| status.success()), "{line:?} failed"))
}

/// The last high-water mark that Linux reports before the process ends. NaN elsewhere.
fn peak_megabytes(line: &[&OsStr]) -> f64 {
    let Ok(mut child) = command(line).spawn() else { return f64::NAN };
    let mut peak = f64::NAN;
    while let Ok(None) = child.try_wait() {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let kilobytes = status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse().ok());
        peak = kilobytes.map_or(peak, |kilobytes: f64| kilobytes / 1024.0);
        std::thread::sleep(std::time::Duration::from_micros(200));
    }
    peak
}
