//! Checks the speed targets, each as a ratio within this run. `docs/performance.md` explains them.
//!
//! `cargo bench --bench speed [-- [--only=PART,…] [FOLDER [FOLDER_10X]]]`. The workloads are generated where the
//! folders lack them.

#[cfg(feature = "dwg")]
mod dwg;
mod frames;
mod hitches;
mod pointer;
mod processes;
mod rendered;
mod workloads;

use std::{error::Error, path::PathBuf, process::ExitCode};

use bevy_dxf::document::Document;

#[derive(Default)]
struct Report {
    missed: usize,
}

impl Report {
    /// Prints `measured / reference`, which is to be at most `target`.
    fn ratio(&mut self, name: &str, [measured, reference]: [f64; 2], unit: &str, target: Option<f64>) {
        let ratio = measured / reference;
        let verdict = target.map_or(String::new(), |target| {
            format!("{} {target:.3}", if ratio <= target { "within" } else { "OVER" })
        });
        self.missed += usize::from(target.is_some_and(|target| ratio > target));
        println!("{name:<58} {measured:>9.3} / {reference:>9.3} {unit:<2} = {ratio:>7.4}  {verdict}");
    }
}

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
    let [small, large] =
        &[1, 10].map(|scale| given.next().unwrap_or(scratch.join(format!("workloads-{scale}"))));
    let only = std::env::args().find_map(|argument| match argument.as_str() {
        "--frames-only" => Some("frames".to_owned()),
        other => other.strip_prefix("--only=").map(str::to_owned),
    });
    let wants = |part: &str| only.as_ref().is_none_or(|only| only.split(',').any(|wanted| wanted == part));

    let mut report = Report::default();
    workloads::write(small, 1)?;
    if wants("frames") {
        frames::measure(small, &mut report)?;
        pointer::measure(&Document::open(small.join("campus.dxf"))?, &mut report)?;
    }
    if wants("hitches") {
        hitches::measure(small, &mut report);
    }
    if wants("rendered") {
        rendered::measure(small, &mut report)?;
    }
    #[cfg(feature = "dwg")]
    if wants("dwg") {
        dwg::measure(small, &mut report)?;
    }
    if wants("processes") {
        workloads::write(large, 10)?;
        processes::measure(&scratch, [small, large], &mut report)?;
    }
    println!("{} targets missed", report.missed);
    Ok(if report.missed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
