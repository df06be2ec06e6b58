//! `sepal run`.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;
use std::{fs, io};

use clap::{ValueEnum, ValueHint};
use sepal_verifier::graph::{ProcedureId, Program};
use sepal_verifier::interpret::{self, Request};
use sepal_verifier::{Budget, Detail, Lowered, Options};

use super::sources::{Source, describe};
use super::terminal::{exit_status, print, print_json, refuse, seconds};
use crate::output::replay::Replay;
use crate::output::{Execution, human, json};

#[derive(clap::Args)]
#[command(after_help = "Exit status: 0 no fault, 1 a fault, 2 invalid input or usage, 3 stopped before the end.")]
pub struct Arguments {
    /// The program, or `-` for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    /// The values of the `*`s, as in '[true, 3, false]', or a whole finding of `check --format json`;
    /// @FILE reads either from a file, and @- from standard input
    #[arg(long, value_name = "JSON")]
    choices: Option<String>,
    /// Start in this procedure, which must have a contract [default: main]
    #[arg(long, value_name = "NAME")]
    procedure: Option<String>,
    /// Draw the values that --choices does not give from this seed [default: 0 without --choices]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Show every step, with the state after it
    #[arg(long)]
    trace: bool,
    /// The form of the output
    #[arg(long, default_value = "human")]
    format: Format,
    /// The time allowed for the run [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Human,
    Json,
}

pub fn run(arguments: &Arguments) -> ExitCode {
    execute(arguments).unwrap_or_else(|message| refuse(&message))
}

fn execute(arguments: &Arguments) -> Result<ExitCode, String> {
    let replay = arguments.choices.as_deref().map(read_replay).transpose()?;
    let (file, _, Lowered { program, .. }) = Source::new(&arguments.file).load();
    if !file.errors.is_empty() {
        let written = match arguments.format {
            Format::Human => print(&human::errors(&file)),
            Format::Json => print_json(&json::rejected_run(&file)),
        };
        return Ok(exit_status(file.verdict(), written));
    }
    let seed = arguments.seed.or(replay.is_none().then_some(0));
    let Replay { procedure, input } = replay.unwrap_or_default();
    let entry = entry_point(&program, arguments.procedure.as_deref().or(procedure.as_deref()))?;
    let defaults = Options::default();
    let request = Request {
        input,
        seed,
        budget: Budget::new(arguments.timeout.unwrap_or(defaults.timeout), defaults.cancel),
        detail: if arguments.trace { Detail::Paths } else { Detail::Findings },
        ..Request::default()
    };
    let run = interpret::run(&program, entry, &request);
    let execution = Execution {
        document: &file.document,
        procedure: &program.procedures[entry],
        unused_choices: request.input.choices.len().saturating_sub(run.input.choices.len()),
        run,
    };
    let written = match arguments.format {
        Format::Human => print(&human::run(&execution, arguments.trace)),
        Format::Json => print_json(&json::run(&execution)),
    };
    Ok(exit_status(execution.ending().verdict, written))
}

fn read_replay(argument: &str) -> Result<Replay, String> {
    let text = match argument.strip_prefix('@') {
        Some("-") => io::read_to_string(io::stdin()),
        Some(path) => fs::read(path)
            .and_then(|bytes| sepal_syntax::decode(&bytes).map_err(|error| io::Error::other(error.message)))
            .map(|decoded| decoded.text),
        None => Ok(argument.to_owned()),
    };
    let text = text.map_err(|error| format!("cannot read the choices from {argument}: {}", describe(&error)))?;
    Replay::parse(&text).map_err(|problem| format!("--choices: {problem}"))
}

/// The procedure of that name; without one, `main` or else the only entry point.
fn entry_point(program: &Program, name: Option<&str>) -> Result<ProcedureId, String> {
    let entries: Vec<ProcedureId> = program.entry_points().collect();
    let found = match (name, entries.as_slice()) {
        (_, []) => {
            return Err("there is nothing to run: no statement, no `main` and no procedure with a contract".into());
        }
        (Some(name), _) => entries.iter().copied().find(|&entry| program.procedures[entry].name == name),
        (None, &[only]) => Some(only),
        (None, _) => program.main,
    };
    found.ok_or_else(|| {
        let names: Vec<&str> = entries.iter().map(|&entry| program.procedures[entry].name.as_str()).collect();
        let wanted = name.unwrap_or("main");
        format!("`{wanted}` is not an entry point of this file; choose one with --procedure: {}", names.join(", "))
    })
}
