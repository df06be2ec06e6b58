//! `--format json`.

use sepal_verifier::Context;
use sepal_verifier::report::{Report, Stats, Step};
use serde_json::{Map, Value, json};

use super::checked::{CheckedFile, Class, Diagnostic};
use super::document::Document;
use super::execution::Execution;
use super::replay;
use crate::present::{FileVerdict, Loop, reason_code};

const VERSION: u32 = 1;

pub fn report(files: Vec<Value>) -> Value {
    object([("version", VERSION.into()), ("files", files.into())])
}

pub fn file(file: &CheckedFile) -> Value {
    let document = &file.document;
    object([
        ("path", document.origin.name().into()),
        ("verdict", file.verdict().name().into()),
        ("findings", findings(file)),
        ("warnings", file.warnings().map(|warning| diagnostic(document, &warning)).collect()),
        ("invariants", file.loops().iter().map(|found| invariant(file, found)).collect()),
        ("refinements", file.refinements().map(|refinement| diagnostic(document, &refinement)).collect()),
        ("procedures", file.reports.iter().map(|report| procedure(document, report)).collect()),
        ("stats", stats(&file.stats())),
    ])
}

pub fn run(execution: &Execution) -> Value {
    let Execution { document, run, .. } = execution;
    let ending = execution.ending();
    let position = ending.site.map(|site| document.start(site));
    let mut keys = map([
        ("version", VERSION.into()),
        ("path", document.origin.name().into()),
        ("outcome", ending.outcome.into()),
        ("kind", ending.kind.into()),
        ("procedure", execution.procedure.name.as_str().into()),
        ("line", position.map(|position| position.line).into()),
        ("column", position.map(|position| position.column).into()),
        ("message", ending.message.into()),
    ]);
    keys.extend(replay::keys(&run.input));
    keys.extend(map([
        ("unused_choices", execution.unused_choices.into()),
        ("steps", run.steps.iter().map(|taken| step(document, taken)).collect()),
        ("state", run.formula.as_str().into()),
    ]));
    keys.into()
}

/// What `run` prints for a file with static errors.
pub fn rejected_run(file: &CheckedFile) -> Value {
    json!({"version": VERSION, "path": file.document.origin.name(), "outcome": "invalid", "findings": findings(file)})
}

fn findings(file: &CheckedFile) -> Value {
    file.findings().iter().map(|finding| diagnostic(&file.document, finding)).collect()
}

fn diagnostic(document: &Document, diagnostic: &Diagnostic) -> Value {
    let (start, end) = (document.position(diagnostic.span.start), document.position(diagnostic.span.end));
    let mut keys = map([
        ("kind", diagnostic.kind.into()),
        ("status", diagnostic.class.status().into()),
        ("procedure", diagnostic.procedure.into()),
        ("line", start.line.into()),
        ("column", start.column.into()),
        ("end_line", end.line.into()),
        ("end_column", end.column.into()),
        ("message", diagnostic.message_with_help().into()),
    ]);
    keys.extend(diagnostic.help.map(|help| ("help".to_owned(), help.into())));
    match diagnostic.class {
        Class::Genuine(input) => keys.extend(replay::keys(input)),
        Class::Unproved(reason) => keys.extend(map([("reason", reason.map_or(diagnostic.kind, reason_code).into())])),
        Class::Spurious(refinement, loss) => {
            keys.extend(map([
                ("kind", refinement.fault.code().into()),
                ("lost_at", document.start(refinement.lost_at).line.into()),
                ("tracked", refinement.added.as_slice().into()),
                ("lost", loss.lost.as_deref().into()),
                ("legend", loss.legend.iter().cloned().collect()),
                ("source", loss.source.code().into()),
            ]));
            if !refinement.steps.is_empty() {
                keys.insert("lost_step".to_owned(), refinement.lost_step.into());
            }
        }
        Class::Static | Class::Warning => {}
    }
    if !diagnostic.steps.is_empty() {
        keys.insert("steps".to_owned(), diagnostic.steps.iter().map(|taken| step(document, taken)).collect());
    }
    keys.into()
}

fn step(document: &Document, step: &Step) -> Value {
    let position = document.start(step.site);
    let mut keys = map([
        ("procedure", step.procedure.as_str().into()),
        ("line", position.line.into()),
        ("column", position.column.into()),
        ("note", step.note.as_str().into()),
    ]);
    if !step.formula.is_empty() {
        keys.insert("state".to_owned(), step.formula.as_str().into());
    }
    keys.extend(step.backward.as_deref().map(|backward| ("backward".to_owned(), backward.into())));
    keys.into()
}

fn invariant(file: &CheckedFile, found: &Loop) -> Value {
    let (document, contexts) = (&file.document, file.contexts(found));
    let position = document.start(found.site);
    json!({
        "line": position.line,
        "column": position.column,
        "formula": one_line(&found.lines),
        "partial": found.is_partial,
        "tracked": found.tracked,
        "checked": contexts.is_checked(),
        "contexts": Value::from_iter(contexts.0.iter().map(|(entry, it)| context(document, entry, it))),
    })
}

fn context(document: &Document, entry: &str, context: &Context) -> Value {
    let calls = context.calls.iter().map(|call| {
        let position = document.start(call.site);
        json!({"procedure": call.procedure, "line": position.line, "column": position.column})
    });
    json!({
        "procedure": entry,
        "calls": Value::from_iter(calls),
        "formula": one_line(&context.lines),
        "tracked": Value::from_iter(context.tracked.iter().map(|element| element.label.as_str())),
        "checked": context.is_checked,
        "legend": Value::from_iter(context.legend.iter().cloned()),
    })
}

fn one_line(lines: &[String]) -> String {
    lines.iter().map(|line| line.trim()).collect::<Vec<_>>().join(" ")
}

fn procedure(document: &Document, report: &Report) -> Value {
    json!({
        "name": report.procedure,
        "line": document.start(report.site).line,
        "verdict": FileVerdict::from(report.verdict).name(),
        "stats": stats(&report.stats),
    })
}

fn stats(stats: &Stats) -> Value {
    json!({
        "tracked": stats.tracked,
        "refinements": stats.refinements,
        "states": stats.states,
        "queries": stats.queries,
        "millis": (stats.millis * 1000.0).round() / 1000.0,
    })
}

/// Unlike `json!`, this moves its values instead of copying them.
fn map<const N: usize>(entries: [(&str, Value); N]) -> Map<String, Value> {
    entries.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
}

fn object<const N: usize>(entries: [(&str, Value); N]) -> Value {
    map(entries).into()
}
