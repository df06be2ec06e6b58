//! Measures Sepal against its speed targets, and sets its results beside the paper's. Both print Markdown.

mod client;
mod editor;
mod measure;
mod paper;
mod programs;
mod table;
mod targets;

use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use clap::{Parser, Subcommand};
use serde_json::Value;

use measure::repository;

#[derive(Parser)]
#[command(about)]
struct Arguments {
    #[command(subcommand)]
    task: Task,
    /// The binary to measure [default: a release build of this checkout]
    #[arg(long, global = true, value_name = "PATH")]
    sepal: Option<PathBuf>,
}

#[derive(Subcommand)]
enum Task {
    /// Measure the speed and memory targets
    Speed(targets::Arguments),
    /// Print the paper's table beside ours
    Paper,
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let sepal = match arguments.sepal {
        Some(path) => path.canonicalize().with_context(|| format!("cannot find {}", path.display()))?,
        None => build()?,
    };
    match arguments.task {
        Task::Speed(arguments) => targets::measure(&sepal, &arguments),
        Task::Paper => paper::compare(&sepal),
    }
}

fn build() -> Result<PathBuf> {
    let output = Command::new(env!("CARGO"))
        .args(["build", "--release", "--locked", "--package", "sepal", "--message-format", "json-render-diagnostics"])
        .current_dir(repository())
        .stderr(Stdio::inherit())
        .output()?;
    ensure!(output.status.success(), "cannot build sepal");
    let messages = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>().flatten();
    messages
        .filter_map(|message| message["executable"].as_str().map(PathBuf::from))
        .last()
        .context("no binary was built")
}
