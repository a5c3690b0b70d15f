//! Whole processes: `inspect` against the other readers, and against itself at ten times the size.

use std::{
    error::Error,
    ffi::OsStr,
    path::Path,
    process::{Command, Stdio},
};

use bevy_dxf::{
    document::{Document, Format},
    glam::DVec2,
};

use crate::{Report, medians, milliseconds};

pub fn measure(
    scratch: &Path,
    [small, large]: [&Path; 2],
    report: &mut Report,
) -> Result<(), Box<dyn Error>> {
    let target = scratch.parent().ok_or("no target folder")?;
    build(&["--example", "inspect"], target)?;
    build(&["--manifest-path", "benches/peers/Cargo.toml"], &target.join("peers"))?;
    let (inspect, peers) = (target.join("release/examples/inspect"), target.join("peers/release/peers"));
    // The targets are for time and for memory. The peer reads no solids, and expands no blocks.
    let workloads = [
        ("survey", Some([0.2, 1.0])),
        ("terrain", Some([0.25, 2.0])),
        ("plan", Some([0.5, 1.5])),
        ("plant", Some([0.2, 0.5])),
        ("campus", None),
        ("assembly", None),
    ];
    for (name, targets) in workloads {
        let [file, large_file] =
            [small, large].map(|folder| folder.join(name).with_extension("dxf").into_os_string());
        let ours = [inspect.as_os_str(), &file];
        let larger = [inspect.as_os_str(), &large_file];
        let [acadrust, dxf] = ["acadrust", "dxf"].map(|peer| [peers.as_os_str(), peer.as_ref(), &file]);
        let [time, peer_time] = medians(7, || [&ours[..], &acadrust].map(run));
        let [small_time, large_time] = medians(3, || [&ours[..], &larger].map(run));
        let [memory, peer_memory, large_memory] = [&ours[..], &acadrust, &larger].map(peak_megabytes);
        if let Some([time_target, memory_target]) = targets {
            report.ratio(
                &format!("{name}: inspect / acadrust's parse"),
                [time, peer_time],
                "ms",
                Some(time_target),
            );
            report.ratio(
                &format!("{name}: peak memory of the same"),
                [memory, peer_memory],
                "MB",
                Some(memory_target),
            );
        }
        // The `dxf` crate skips MESH.
        if name == "survey" {
            report.ratio("survey: inspect / dxf's parse", [time, medians(3, || [run(&dxf)])[0]], "ms", None);
        }
        report.ratio(
            &format!("{name}: inspect at 10 times the size / at 1"),
            [large_time, small_time],
            "ms",
            Some(12.0),
        );
        report.ratio(&format!("{name}: peak memory of the same"), [large_memory, memory], "MB", Some(12.0));
    }
    boundaries(&inspect, &small.join("terrain.dxf"), scratch, report)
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
    report.ratio("terrain: inspect, a coast of 10,000 corners / 32", [coast, few], "ms", Some(3.0));
    report.ratio("terrain: inspect, 5,000 spikes / 32 corners", [spikes, few], "ms", None);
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
