//! Measures the ratios of `docs/performance.md`, and fails if one is a quarter worse than it says.
//!
//! `cargo bench --bench speed [-- [--only=PART,…] [FOLDER [FOLDER_10X]]]`. The workloads are generated where the
//! folders lack them.

mod doors;
#[cfg(feature = "dwg")]
mod dwg;
mod frames;
mod hitches;
mod live;
mod loading;
mod pointer;
mod processes;
mod rendered;
mod report;
mod workloads;

use std::{error::Error, path::PathBuf, process::ExitCode};

use bevy_dxf::document::Document;

use self::report::Report;

/// The medians of measurements that take turns, so that a slow spell affects all alike.
fn medians<const N: usize>(rounds: usize, mut measure: impl FnMut() -> [f64; N]) -> [f64; N] {
    let samples: Vec<_> = (0..rounds).map(|_| measure()).collect();
    std::array::from_fn(|index| {
        let mut column: Vec<_> = samples.iter().map(|sample| sample[index]).collect();
        column.sort_by(f64::total_cmp);
        column[rounds / 2]
    })
}

fn milliseconds(work: impl FnOnce()) -> f64 {
    let start = std::time::Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1e3
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    // `cargo test --all-targets` runs this too, unoptimised and without the flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(ExitCode::SUCCESS);
    }
    let scratch = PathBuf::from(env!("CARGO_TARGET_TMPDIR"));
    let mut given =
        std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).map(PathBuf::from);
    let mut report = Report::new(std::env::args().skip(1).all(|argument| argument.starts_with("--")));
    let [small, large] =
        &[1, 10].map(|scale| given.next().unwrap_or(scratch.join(format!("workloads-{scale}"))));
    let only = std::env::args().find_map(|argument| match argument.as_str() {
        "--frames-only" => Some("frames".to_owned()),
        other => other.strip_prefix("--only=").map(str::to_owned),
    });
    let wants = |part: &str| only.as_ref().is_none_or(|only| only.split(',').any(|wanted| wanted == part));

    workloads::write(small, 1)?;
    if wants("frames") {
        frames::measure(small, &mut report)?;
        pointer::measure(&Document::open(small.join("campus.dxf"))?, &mut report)?;
    }
    if wants("hitches") {
        hitches::measure(small, &mut report);
    }
    if wants("loading") {
        loading::measure(small, &mut report);
    }
    if wants("rendered") {
        rendered::measure(small, &mut report)?;
    }
    #[cfg(feature = "dwg")]
    if wants("dwg") {
        dwg::measure(small, &mut report)?;
    }
    if wants("doors") {
        doors::measure(&mut report)?;
    }
    if wants("live") {
        workloads::write(large, 10)?;
        live::measure([small, large], &scratch, &mut report)?;
    }
    if wants("processes") {
        workloads::write(large, 10)?;
        processes::measure(&scratch, [small, large], &mut report)?;
    }
    println!("{} ratios fail", report.failures);
    Ok(if report.failures == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
