//! What a counter-example explorer is given: the `sepal/counterExamples` request, and the command that opens it.

use sepal_verifier::report::{self, BlockKind};
use serde::{Deserialize, Serialize};
use serde_json::json;
use tower_lsp::lsp_types::{Command, Range, TextDocumentIdentifier};

use super::session::Context;
use super::uris::as_written;
use crate::output::text::visible;
use crate::present::show_value;
use crate::service::{self, Kind};

pub const METHOD: &str = "sepal/counterExamples";
const COMMAND: &str = "sepal.showCounterExample";
const LONGEST_TEXT: usize = 120;

/// Opens the explorer on a counter-example. `None` if it has no path, or the client has no explorer.
pub fn command(context: &Context, example: &service::CounterExample) -> Option<Command> {
    let id = example.id().filter(|_| context.abilities.explorer)?;
    let title = match example.kind {
        Kind::Genuine => "Show the failing run",
        Kind::Unproved => "Show the unproved path",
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
    message: String,
    steps: Vec<Step>,
    choices: Vec<String>,
    lost_step: Option<usize>,
    lost_at: Option<Range>,
    tracked: Vec<String>,
    lost: Option<String>,
    source: Option<&'static str>,
}

#[derive(Serialize)]
struct Step {
    range: Range,
    text: String,
    procedure: String,
    note: String,
    iterations: Vec<Iteration>,
    matters: bool,
    formula: String,
    backward: Option<String>,
    picture: Picture,
}

#[derive(Serialize)]
struct Iteration {
    range: Range,
    iteration: u32,
}

#[derive(Serialize)]
struct Picture {
    variables: Vec<Slot>,
    blocks: Vec<Block>,
}

#[derive(Serialize)]
struct Slot {
    name: String,
    value: String,
    target: Option<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Block {
    id: String,
    kind: &'static str,
    type_name: String,
    fields: Vec<Slot>,
    clauses: Vec<String>,
}

pub fn counter_examples(context: &Context) -> CounterExamples {
    let view = &context.view;
    let counter_examples = view.counter_examples().into_iter().filter_map(|found| example(context, found)).collect();
    CounterExamples { version: view.snapshot.version, complete: view.is_complete(), counter_examples }
}

fn example(context: &Context, example: service::CounterExample) -> Option<CounterExample> {
    Some(CounterExample {
        id: example.id()?,
        kind: example.kind.name(),
        fault: example.fault.map(|fault| fault.code()),
        procedure: example.report.procedure.clone(),
        range: context.range(example.site),
        steps: example.steps.iter().map(|found| step(context, found)).collect(),
        choices: example.choices.iter().map(show_value).collect(),
        lost_step: example.refinement.map(|refinement| refinement.lost_step),
        lost_at: example.refinement.map(|refinement| context.range(refinement.lost_at)),
        tracked: example.refinement.map(|refinement| refinement.added.clone()).unwrap_or_default(),
        lost: example.loss.and_then(|loss| loss.lost.clone()),
        source: example.loss.map(|loss| loss.source.code()),
        message: example.message,
    })
}

fn step(context: &Context, step: &report::Step) -> Step {
    let source = context.view.snapshot.module.text().get(context.span(step.site).range()).unwrap_or_default();
    let spaced = source.split_whitespace().flat_map(|word| [" ", word]).skip(1);
    let text: String = spaced.flat_map(str::chars).take(LONGEST_TEXT).collect();
    let iteration = |&(site, iteration)| Iteration { range: context.range(site), iteration };
    Step {
        range: context.range(step.site),
        text: visible(&text).chars().take(LONGEST_TEXT).collect(),
        procedure: step.procedure.clone(),
        note: step.note.clone(),
        iterations: step.iterations.iter().map(iteration).collect(),
        matters: step.matters,
        formula: step.formula.clone(),
        backward: step.backward.clone(),
        picture: Picture {
            variables: slots(&step.picture.variables),
            blocks: step.picture.blocks.iter().map(block).collect(),
        },
    }
}

fn slots(slots: &[report::Slot]) -> Vec<Slot> {
    slots.iter().cloned().map(|report::Slot { name, value, target }| Slot { name, value, target }).collect()
}

fn block(block: &report::Block) -> Block {
    Block {
        id: block.id.clone(),
        kind: match block.kind {
            BlockKind::Cell => "cell",
            BlockKind::Segment => "segment",
            BlockKind::Freed => "freed",
        },
        type_name: block.type_name.clone(),
        fields: slots(&block.fields),
        clauses: block.clauses.clone(),
    }
}
