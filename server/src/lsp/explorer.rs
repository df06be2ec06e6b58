//! What a counter-example explorer is given: the `sepal/counterExamples` request, and the command that opens it.

use sepal_verifier::explore;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tower_lsp::lsp_types::{Command, Range, TextDocumentIdentifier};

use super::paths::{self, Step};
use super::session::Context;
use super::uris::as_written;
use crate::present::show_value;
use crate::service::{self, Kind};

pub const METHOD: &str = "sepal/counterExamples";
const COMMAND: &str = "sepal.showCounterExample";

/// Opens the explorer on the first of some counter-examples of one kind. `None` if that has no path, or the client has no
/// explorer.
pub fn command(context: &Context, group: &[service::CounterExample]) -> Option<Command> {
    let example = group.first()?;
    let id = example.id().filter(|_| context.abilities.explorer && !context.view.is_outdated())?;
    let title = match example.kind {
        Kind::Genuine => "Show the failing run",
        Kind::Unproved => "Show the unproved path",
        Kind::Spurious if group.len() > 1 => &format!("Show the {} spurious paths", group.len()),
        Kind::Spurious => "Show the spurious path",
    };
    Some(Command::new(
        title.to_owned(),
        COMMAND.to_owned(),
        Some(vec![json!({ "uri": as_written(&context.uri), "id": id })]),
    ))
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Params {
    pub text_document: TextDocumentIdentifier,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct CounterExamples {
    version: i32,
    complete: bool,
    counter_examples: Vec<CounterExample>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct CounterExample {
    id: String,
    kind: &'static str,
    fault: Option<&'static str>,
    procedure: String,
    range: Range,
    check: String,
    check_text: String,
    message: String,
    steps: Vec<Step>,
    choices: Vec<String>,
    lost_step: Option<usize>,
    lost_at: Option<Range>,
    tracked: Vec<String>,
    lost: Option<String>,
    lost_sentence: Option<String>,
    legend: Value,
    source: Option<&'static str>,
}

pub fn counter_examples(context: &Context) -> CounterExamples {
    let view = &context.view;
    let counter_examples = view.counter_examples().into_iter().filter_map(|found| example(context, found)).collect();
    CounterExamples { version: view.snapshot.version, complete: view.is_complete(), counter_examples }
}

fn example(context: &Context, example: service::CounterExample) -> Option<CounterExample> {
    let (id, view, site) = (example.id()?, &context.view, example.site);
    let lost = example.refinement.zip(example.loss).and_then(|(it, loss)| Some((it.lost_step, loss.lost.as_deref()?)));
    let study = explore::study(&view.snapshot.lowered.program, example.steps, example.annotations, lost);
    Some(CounterExample {
        id,
        check: format!("{:x}/{}/{}", site.owner, site.index, example.code),
        check_text: paths::excerpt(context, view.snapshot.span(site)),
        lost_sentence: study.lost_sentence,
        kind: example.kind.name(),
        fault: example.fault.map(|fault| fault.code()),
        procedure: example.report.procedure.clone(),
        range: context.range(example.site),
        steps: paths::steps(context, example.steps, study.annotations),
        choices: example.input.iter().flat_map(|input| &input.choices).map(show_value).collect(),
        lost_step: example.refinement.map(|refinement| refinement.lost_step),
        lost_at: example.refinement.map(|refinement| context.range(refinement.lost_at)),
        tracked: example.refinement.map(|refinement| refinement.added.clone()).unwrap_or_default(),
        lost: example.loss.and_then(|loss| loss.lost.clone()),
        legend: example.loss.iter().flat_map(|loss| loss.legend.iter().cloned()).collect(),
        source: example.loss.map(|loss| loss.source.code()),
        message: example.message,
    })
}
