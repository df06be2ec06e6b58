//! Times whole processes, and reads their peak memory.

use std::ffi::OsStr;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

/// A command is timed this often, unless that would take longer than `ENOUGH_MILLIS`.
const RUNS: usize = 101;
const FEWEST_RUNS: usize = 3;
const ENOUGH_MILLIS: f64 = 1500.0;

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the package is in a workspace")
}

/// A command whose output is thrown away.
pub fn quiet(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    command
}

pub fn check(sepal: &Path, path: &Path) -> Command {
    let mut command = quiet(sepal);
    command.arg("check").arg(path);
    command
}

/// The JSON report on one file.
pub fn report(sepal: &Path, path: &Path) -> Result<Value> {
    let output = Command::new(sepal).args(["check", "--format", "json"]).arg(path).output()?;
    let mut report: Value = serde_json::from_slice(&output.stdout).context("sepal printed no report")?;
    Ok(report["files"][0].take())
}

/// The median time of a command, and its exit status.
#[derive(Clone, Copy)]
pub struct Timing {
    pub millis: f64,
    pub status: Option<i32>,
}

pub fn time(command: &mut Command) -> Result<Timing> {
    time_at_most(command, RUNS)
}

/// The first run warms the caches, and is not counted.
pub fn time_at_most(command: &mut Command, runs: usize) -> Result<Timing> {
    let status = command.status().with_context(|| format!("cannot start {:?}", command.get_program()))?.code();
    let mut samples = Vec::new();
    while samples.len() < FEWEST_RUNS || (samples.len() < runs && samples.iter().sum::<f64>() < ENOUGH_MILLIS) {
        let start = Instant::now();
        let again = command.status()?.code();
        samples.push(millis(start, Instant::now()));
        ensure!(again == status, "{command:?} ended with {status:?}, then with {again:?}");
    }
    Ok(Timing { millis: percentile(&samples, 50), status })
}

pub fn millis(start: Instant, end: Instant) -> f64 {
    end.duration_since(start).as_secs_f64() * 1000.0
}

/// By nearest rank.
pub fn percentile(samples: &[f64], percent: usize) -> f64 {
    let mut sorted = samples.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[(sorted.len() * percent).div_ceil(100).max(1) - 1]
}

/// The peak resident memory of a command. It goes through GNU time, because a child's peak starts at its parent's.
pub fn peak_mebibytes(command: &Command) -> Result<f64> {
    let mut timed = quiet("time");
    timed.args(["-f", "%M"]).arg(command.get_program()).args(command.get_args()).stderr(Stdio::piped());
    let output = timed.output().context("measuring memory needs GNU time (Debian's package `time`)")?;
    last_number_in_mebibytes(&output.stderr)
}

/// The resident memory of a running process.
pub fn resident_mebibytes(process: u32) -> Result<f64> {
    let output =
        Command::new("ps").args(["-o", "rss=", "-p", &process.to_string()]).output().context("cannot start ps")?;
    last_number_in_mebibytes(&output.stdout)
}

fn last_number_in_mebibytes(kibibytes: &[u8]) -> Result<f64> {
    let text = String::from_utf8_lossy(kibibytes);
    let number = text.split_whitespace().last().and_then(|word| word.parse::<f64>().ok());
    Ok(number.with_context(|| format!("expected a size, got {text:?}"))? / 1024.0)
}
