//! Steps and pictures as a client gets them.

use rustc_hash::FxHashMap;
use sepal_syntax::{Span, ide};
use sepal_verifier::explore::{Annotation, Outline};
use sepal_verifier::report::{self, BlockKind};
use serde::Serialize;
use tower_lsp::lsp_types::Range;

use super::session::Context;
use crate::output::text::visible;

const LONGEST_TEXT: usize = 120;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Step {
    range: Range,
    text: String,
    procedure: String,
    note: String,
    outcome: Option<bool>,
    iterations: Vec<Iteration>,
    calls: Vec<Call>,
    matters: bool,
    formula: String,
    backward: Option<String>,
    picture: Picture,
    split: Option<String>,
    lost_blocks: Vec<String>,
    lost_variables: Vec<String>,
    leaked: Vec<String>,
}

#[derive(Serialize)]
struct Iteration {
    range: Range,
    iteration: u32,
}

#[derive(Serialize)]
pub struct Call {
    procedure: String,
    range: Range,
    number: u32,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    variables: Vec<Slot>,
}

#[derive(Serialize)]
pub struct Picture {
    variables: Vec<Slot>,
    blocks: Vec<Block>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Slot {
    name: String,
    value: String,
    target: Option<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    to_last: bool,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Block {
    id: String,
    kind: &'static str,
    type_name: String,
    fields: Vec<Slot>,
    clauses: Vec<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    may_be_empty: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    address: Option<String>,
}

/// Source text of the view's version, on one line and cut short.
pub fn excerpt(context: &Context, span: Span) -> String {
    let source = context.view.snapshot.module.text().get(span.range()).unwrap_or_default();
    let spaced = source.split_whitespace().flat_map(|word| [" ", word]).skip(1);
    let text: String = spaced.flat_map(str::chars).take(LONGEST_TEXT).collect();
    visible(&text).chars().take(LONGEST_TEXT).collect()
}

/// A step that lacks an annotation has nothing to add.
pub fn steps(context: &Context, steps: &[report::Step], annotations: Vec<Annotation>) -> Vec<Step> {
    let annotations = annotations.into_iter().chain(std::iter::repeat_with(Annotation::default));
    let (snapshot, mut negations) = (&context.view.snapshot, FxHashMap::default());
    let told = steps.iter().zip(annotations).map(|(found, annotation)| {
        let outcome = annotation.test.as_ref().and_then(|test| {
            let find = || ide::is_last_test_negated(&snapshot.module, snapshot.span(found.site));
            Some(test.holds != (*negations.entry(found.site).or_insert_with(find))?)
        });
        step(context, found, annotation, outcome)
    });
    told.collect()
}

fn step(context: &Context, step: &report::Step, annotation: Annotation, outcome: Option<bool>) -> Step {
    let iteration = |&(site, iteration)| Iteration { range: context.range(site), iteration };
    // The note stands beside the condition's text, where a bare `i >= 14` would read as part of it.
    let note = match (annotation.test.as_ref().map(|test| test.reason.as_str()), outcome) {
        (None, _) => step.note.clone(),
        (Some(_), _) if matches!(step.note.as_str(), "chooses true" | "chooses false") => step.note.clone(),
        (Some(_), None) => format!("finds: {}", step.note),
        (Some(""), Some(outcome)) => format!("the condition is {outcome}"),
        (Some(reason), Some(outcome)) => format!("the condition is {outcome}: {reason}"),
    };
    let mut calls: Vec<Call> =
        annotation.calls.iter().map(|(call, number)| Call::new(context, call, *number)).collect();
    for (call, variables) in calls.iter_mut().zip(&annotation.callers) {
        call.variables = slots(variables);
        for slot in &mut call.variables {
            slot.target.take_if(|id| step.picture.blocks.iter().all(|block| block.id != *id));
        }
    }
    Step {
        range: context.range(step.site),
        text: excerpt(context, context.view.snapshot.span(step.site)),
        procedure: step.procedure.clone(),
        note,
        outcome,
        iterations: step.iterations.iter().map(iteration).collect(),
        calls,
        matters: step.matters,
        formula: step.formula.clone(),
        backward: step.backward.clone(),
        picture: Picture::new(&step.picture, &annotation.outlines),
        split: annotation.split,
        lost_blocks: annotation.lost_blocks,
        lost_variables: annotation.lost_variables,
        leaked: annotation.leaked,
    }
}

impl Call {
    pub fn new(context: &Context, call: &sepal_verifier::Call, number: u32) -> Call {
        Call { procedure: call.procedure.clone(), range: context.range(call.site), number, variables: Vec::new() }
    }
}

impl Picture {
    /// `outlines` are those of the first blocks.
    pub fn new(drawn: &report::Picture, outlines: &[Outline]) -> Picture {
        let mut picture =
            Picture { variables: slots(&drawn.variables), blocks: drawn.blocks.iter().map(block).collect() };
        for (block, outline) in picture.blocks.iter_mut().zip(outlines) {
            (block.may_be_empty, block.address) = (outline.may_be_empty, Some(outline.address.clone()));
        }
        for slot in picture.variables.iter_mut().chain(picture.blocks.iter_mut().flat_map(|block| &mut block.fields)) {
            let mut outlined = drawn.blocks.iter().zip(outlines);
            let target = outlined.find(|(block, _)| Some(&block.id) == slot.target.as_ref());
            slot.to_last = target.is_some_and(|(_, outline)| outline.last.as_ref() == Some(&slot.value));
        }
        picture
    }
}

fn slots(slots: &[report::Slot]) -> Vec<Slot> {
    let slot = |report::Slot { name, value, target }| Slot { name, value, target, to_last: false };
    slots.iter().cloned().map(slot).collect()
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
        may_be_empty: false,
        address: None,
    }
}
