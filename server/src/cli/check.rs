//! `sepal check`.

use std::io;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::{ValueEnum, ValueHint};
use sepal_verifier::graph::{ProcedureId, Program};
use sepal_verifier::{Analysis, Detail, Memory, Options};

use super::progress::Progress;
use super::sources::{self, Source};
use super::terminal::{CUT_SHORT, exit_status, print, print_json, seconds};
use super::workers::Workers;
use crate::output::human::Depth;
use crate::output::{CheckedFile, Document, human, json, sarif};
use crate::present::{FileVerdict, panic_message, panic_report};
use crate::warnings;

#[derive(clap::Args)]
pub struct Arguments {
    /// Files, folders to search for .sepal files, or `-` for standard input
    #[arg(required = true, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    paths: Vec<PathBuf>,
    /// The form of the output
    #[arg(long, default_value = "human")]
    format: Format,
    /// Show the invariants, and what each refinement learned
    #[arg(long)]
    explain: bool,
    /// As --explain, and show every step of each failing run and of each spurious or unproved path
    #[arg(long = "paths")]
    whole_paths: bool,
    /// Make a verified file that has a warning unknown
    #[arg(long)]
    deny_warnings: bool,
    /// What refinement may track
    #[arg(long, default_value = "auto")]
    domain: Domain,
    /// Keep the first abstraction, however coarse it proves
    #[arg(long)]
    no_refine: bool,
    /// The time allowed for each entry point [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// How many threads verify [default: one for each core]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Human,
    Json,
    Sarif,
}

#[derive(Clone, Copy, ValueEnum)]
enum Domain {
    /// Whatever a counter-example asks for
    Auto,
    /// Multisets of values in lists
    Mls,
    /// Addresses of cells in lists
    Rls,
    /// Sortedness, intervals and values
    Sls,
}

impl Arguments {
    fn depth(&self) -> Depth {
        match (self.whole_paths, self.explain) {
            (true, _) => Depth::Paths,
            (false, true) => Depth::Explained,
            (false, false) => Depth::Findings,
        }
    }

    fn options(&self) -> Options {
        let defaults = Options::default();
        Options {
            domain: match self.domain {
                Domain::Auto => sepal_verifier::Domain::Auto,
                Domain::Mls => sepal_verifier::Domain::Mls,
                Domain::Rls => sepal_verifier::Domain::Rls,
                Domain::Sls => sepal_verifier::Domain::Sls,
            },
            refine: !self.no_refine,
            timeout: self.timeout.unwrap_or(defaults.timeout),
            detail: match (self.explain || self.whole_paths, self.format) {
                (true, _) => Detail::Paths,
                (false, Format::Json) => Detail::Invariants,
                (false, Format::Human | Format::Sarif) => Detail::Findings,
            },
            ..defaults
        }
    }
}

pub fn check(arguments: &Arguments) -> ExitCode {
    let sources = sources::find(&arguments.paths);
    let (verdicts, written) = Progress::during(sources.len(), |progress| {
        let checker = Checker {
            options: arguments.options(),
            deny_warnings: arguments.deny_warnings,
            workers: Workers::new(arguments.jobs),
            progress,
        };
        match arguments.format {
            Format::Human => checker.print_each(&sources, arguments.depth()),
            Format::Json => checker.print_all(&sources, json::file, json::report),
            Format::Sarif => checker.print_all(&sources, sarif::results, sarif::log),
        }
    });
    if verdicts.len() < sources.len() && written.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
    {
        return ExitCode::from(CUT_SHORT);
    }
    exit_status(verdicts.into_iter().max().unwrap_or(FileVerdict::Unknown), written)
}

struct Checker<'a> {
    options: Options,
    deny_warnings: bool,
    workers: Workers,
    progress: &'a Progress,
}

impl Checker<'_> {
    /// Prints each file's result when its turn comes, and gives up when nobody reads on.
    fn print_each(&self, sources: &[Source], depth: Depth) -> (Vec<FileVerdict>, io::Result<()>) {
        let mut verdicts = Vec::new();
        let mut written = Ok(());
        let render = |source: &Source| {
            let file = self.check_file(source);
            (file.verdict(), human::file(&file, depth))
        };
        self.workers.stream(sources, render, |(verdict, mut text)| {
            // A result of several lines is set off from the one before it.
            if !verdicts.is_empty() && text.lines().nth(1).is_some() {
                text.insert(0, '\n');
            }
            verdicts.push(verdict);
            if verdicts.len() == sources.len() && sources.len() > 1 {
                text += &human::summary(&verdicts);
            }
            written = self.progress.aside(|| print(&text));
            if written.is_ok() {
                return ControlFlow::Continue(());
            }
            self.options.cancel.cancel();
            ControlFlow::Break(())
        });
        (verdicts, written)
    }

    /// Prints one JSON document, made of a part for each file.
    fn print_all<Part: Send>(
        &self,
        sources: &[Source],
        part: fn(&CheckedFile) -> Part,
        whole: fn(Vec<Part>) -> serde_json::Value,
    ) -> (Vec<FileVerdict>, io::Result<()>) {
        let render = |source: &Source| {
            let file = self.check_file(source);
            (file.verdict(), part(&file))
        };
        let (verdicts, parts) = self.workers.map(sources, render).into_iter().unzip();
        (verdicts, self.progress.aside(|| print_json(&whole(parts))))
    }

    fn check_file(&self, source: &Source) -> CheckedFile {
        self.progress.begin(&source.origin().shown());
        catch_unwind(AssertUnwindSafe(|| self.verify(source))).unwrap_or_else(|payload| {
            let file = CheckedFile::new(Document::new(source.origin(), String::new()));
            CheckedFile { crash: Some(panic_message(&*payload)), ..file }
        })
    }

    fn verify(&self, source: &Source) -> CheckedFile {
        let (file, module, lowered) = source.load();
        let program = &lowered.program;
        let entries: Vec<ProcedureId> = program.entry_points().collect();
        if entries.is_empty() || !file.errors.is_empty() {
            self.progress.advance(1);
        }
        if !file.errors.is_empty() {
            return file;
        }
        let analyses = self.workers.map(&entries, |&entry| {
            let analysis = guarded(program, entry, || sepal_verifier::verify(program, entry, &self.options));
            self.progress.advance(entries.len());
            analysis
        });
        let warnings = warnings::gather(&module, &lowered, &Vec::from_iter(&analyses));
        let explanations = analyses.iter().map(|analysis| analysis.explanation().clone()).collect();
        let reports = analyses.into_iter().map(|analysis| analysis.report).collect();
        CheckedFile { warnings, deny_warnings: self.deny_warnings, reports, explanations, ..file }
    }
}

/// A panic costs one entry point its verdict, and the others nothing.
fn guarded(program: &Program, entry: ProcedureId, verify: impl FnOnce() -> Analysis) -> Analysis {
    catch_unwind(AssertUnwindSafe(verify)).unwrap_or_else(|payload| Analysis {
        report: panic_report(&program.procedures[entry], &*payload),
        memory: Memory::default(),
    })
}

#[cfg(test)]
mod tests {
    use sepal_verifier::report::Verdict;

    use super::*;

    #[test]
    fn a_panic_in_the_verifier_is_unknown_and_says_so() {
        let program = sepal_verifier::lower(&sepal_syntax::analyze("x = 1;")).program;
        let report = guarded(&program, program.main.unwrap(), || panic!("out of {}", "luck")).report;
        assert_eq!(report.verdict, Verdict::Unknown);
        assert!(report.findings[0].message.starts_with("internal error: out of luck"));
    }
}
