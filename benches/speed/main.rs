//! Checks the speed targets, each as a ratio within this run. `docs/performance.md` explains them.
//!
//! `cargo bench --bench speed [-- FOLDER [FOLDER_10X]]`. The workloads are generated where the folders lack them.

mod frames;
mod processes;
mod workloads;

use std::{error::Error, path::PathBuf, process::ExitCode};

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
    let folders =
        [1, 10].map(|scale| (given.next().unwrap_or(scratch.join(format!("workloads-{scale}"))), scale));
    folders.iter().try_for_each(|(folder, scale)| workloads::write(folder, *scale))?;

    let mut report = Report::default();
    frames::measure(&folders[0].0, &mut report)?;
    if !std::env::args().any(|argument| argument == "--frames-only") {
        processes::measure(&scratch, [&folders[0].0, &folders[1].0], &mut report)?;
    }
    println!("{} targets missed", report.missed);
    Ok(if report.missed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
