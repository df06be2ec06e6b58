//! The verdict on each entry point: the `sepal/status` notification, and the code lenses.

use sepal_verifier::graph::Fault;
use serde::{Deserialize, Serialize};
use tower_lsp::lsp_types::notification::Notification;
use tower_lsp::lsp_types::{CodeLens, Command, Range, Url};

use super::explorer;
use super::session::Context;
use crate::present::FileVerdict;
use crate::service::{Kind, Procedure, State, View};

#[derive(Serialize, Deserialize)]
pub struct Status {
    uri: Url,
    version: i32,
    verdict: String,
    busy: bool,
    empty: bool,
    proved: Vec<Check>,
    procedures: Vec<ProcedureStatus>,
}

/// The line of a word, its first column and the one after it, and the kind. Every edit sends them all, and objects
/// would take a quarter of its time.
#[derive(Serialize, Deserialize)]
struct Check(u32, u32, u32, String);

#[derive(Serialize, Deserialize)]
struct ProcedureStatus {
    name: String,
    range: Range,
    state: String,
    vacuous: bool,
    genuine: usize,
    unproved: usize,
    spurious: usize,
}

impl Notification for Status {
    type Params = Status;
    const METHOD: &'static str = "sepal/status";
}

impl Status {
    pub fn of(context: &Context) -> Status {
        let view = &context.view;
        let status = |procedure: &Procedure| ProcedureStatus {
            name: procedure.name.to_owned(),
            range: context.positions.range(procedure.span),
            state: state_name(procedure.state),
            vacuous: procedure.is_vacuous,
            genuine: procedure.count(Kind::Genuine),
            unproved: procedure.count(Kind::Unproved),
            spurious: procedure.count(Kind::Spurious),
        };
        let check = |(span, fault): (_, Fault)| {
            let Range { start, end } = context.positions.range(span);
            Check(start.line, start.character, end.character, fault.code().into())
        };
        Status {
            uri: context.uri.clone(),
            version: view.snapshot.version,
            verdict: state_name(view.state()),
            busy: view.is_busy() || view.is_typing(),
            empty: view.snapshot.is_empty(),
            proved: view.proved_checks().into_iter().map(check).collect(),
            procedures: view.procedures().iter().map(status).collect(),
        }
    }

    /// For a version that the front end panicked on.
    pub fn crashed(uri: Url, version: i32) -> Status {
        let verdict = state_name(State::Decided(FileVerdict::Unknown));
        Status { uri, version, verdict, busy: false, empty: false, proved: Vec::new(), procedures: Vec::new() }
    }
}

fn state_name(state: State) -> String {
    let name = match state {
        State::Running => "running",
        State::Outdated => "outdated",
        State::Decided(verdict) => verdict.name(),
        State::NotChecked => "notChecked",
    };
    name.to_owned()
}

pub fn lenses(context: &Context) -> Vec<CodeLens> {
    let lens = |procedure: &Procedure| {
        let examples = procedure.report.into_iter().flat_map(|report| context.view.counter_examples_of(report));
        let foremost = examples.filter(|example| !example.steps.is_empty()).min_by_key(|example| example.kind);
        let command = foremost.and_then(|example| explorer::command(context, &[example])).unwrap_or_default();
        let command = Command { title: summary(&context.view, procedure), ..command };
        CodeLens { range: context.positions.range(procedure.span), command: Some(command), data: None }
    };
    context.view.procedures().iter().map(lens).collect()
}

/// Why nothing is known of a loop or a statement in code that has this standing.
pub fn why_no_result(view: &View, state: State) -> &'static str {
    match state {
        State::Running => "verification is running",
        State::Outdated if view.is_typing() => "a line is half typed",
        State::Outdated => "the code has changed; save to verify it",
        State::NotChecked => "this procedure has no contract, and nothing that is checked calls it",
        State::Decided(FileVerdict::Invalid) => "a static error keeps this code from being verified",
        State::Decided(FileVerdict::Verified) => "no run reaches this loop",
        State::Decided(_) => "the analysis ended before it had one for this loop",
    }
}

/// A procedure's standing in a few words. Only that of a proved one has the word "verified" in it.
pub fn summary(view: &View, procedure: &Procedure) -> String {
    let verdict = match procedure.state {
        State::Running => "verifying…",
        State::Outdated if view.is_typing() => "editing…",
        State::Outdated => "changed: save to verify",
        State::NotChecked => "not checked",
        State::Decided(FileVerdict::Verified) if procedure.is_vacuous => {
            "⚠ verified, but vacuous: no state satisfies its requires"
        }
        State::Decided(FileVerdict::Verified) => "✓ verified",
        State::Decided(FileVerdict::Violated) => "✗ violated",
        State::Decided(FileVerdict::Unknown) => "? unknown",
        State::Decided(FileVerdict::Invalid) => "invalid: mend the errors to verify",
    };
    let nouns =
        [(Kind::Genuine, "fault"), (Kind::Unproved, "unproved check"), (Kind::Spurious, "spurious counter-example")];
    nouns.into_iter().fold(verdict.to_owned(), |summary, (kind, noun)| match procedure.count(kind) {
        0 => summary,
        1 => format!("{summary} · 1 {noun}"),
        count => format!("{summary} · {count} {noun}s"),
    })
}
