//! The `sepal/proofView` request, and the command that opens that view.

use sepal_verifier::report::{self, Report};
use sepal_verifier::{Cancel, explore};
use serde::{Deserialize, Serialize};
use serde_json::json;
use tower_lsp::lsp_types::{Command, Position, Range, TextDocumentIdentifier};

use super::paths::{self, Call, Picture};
use super::session::Context;
use super::status;
use super::uris::as_written;
use crate::present::{FileVerdict, PARTIAL, SUMMARY, chain_of_calls, check_name, legend, short_fact};
use crate::service::{self, CounterExample, Knowledge, MOST_ROUTES, Route, State, SubjectKind};

pub const METHOD: &str = "sepal/proofView";
const COMMAND: &str = "sepal.showProofView";

/// Opens the view at an offset of the current text. `None` if the client has no such view.
pub fn command(context: &Context, offset: usize) -> Option<Command> {
    let argument = json!({ "uri": as_written(&context.uri), "position": context.positions.position(offset) });
    let command = || Command::new("Show in the proof view".to_owned(), COMMAND.to_owned(), Some(vec![argument]));
    context.abilities.proof_view.then(command)
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Params {
    pub text_document: TextDocumentIdentifier,
    pub position: Position,
    pub context: Option<String>,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ProofView {
    version: i32,
    outdated: bool,
    subject: Option<Subject>,
    remarks: Vec<String>,
    contexts: Vec<Way>,
    context: Option<String>,
    formula: Vec<String>,
    cases: Vec<Case>,
    more_cases: usize,
    examples: Vec<Case>,
    tracked: Vec<Tracked>,
}

#[derive(Serialize)]
struct Subject {
    kind: &'static str,
    range: Range,
    text: String,
    procedure: String,
}

/// A calling context.
#[derive(Serialize)]
struct Way {
    id: String,
    label: String,
    entry: String,
    calls: Vec<Call>,
}

#[derive(Serialize)]
struct Case {
    formula: String,
    picture: Picture,
    parts: Vec<Part>,
}

#[derive(Serialize)]
struct Part {
    formula: String,
    sentence: String,
    blocks: Vec<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Tracked {
    label: String,
    meaning: String,
    cause: String,
    counter_example: Option<String>,
}

pub fn proof_view(context: &Context, position: Position, wanted: Option<&str>, cancel: &Cancel) -> ProofView {
    let (view, offset) = (&context.view, context.positions.offset(position));
    let answer = match view.earlier_at(offset) {
        Some((earlier, offset)) => at(&context.with_view(earlier), offset, wanted, cancel),
        None => at(context, offset, wanted, cancel),
    };
    ProofView { version: view.snapshot.version, ..answer }
}

fn at(context: &Context, offset: usize, wanted: Option<&str>, cancel: &Cancel) -> ProofView {
    let view = &context.view;
    let mut answer = ProofView { outdated: view.is_outdated(), ..ProofView::default() };
    let Some(subject) = view.snapshot.subject_at(offset) else {
        answer.remarks.extend(view.lacks_results_at(offset).then(|| nothing_known(context, view.state_around(offset))));
        return answer;
    };
    answer.subject = Some(describe(context, &subject));
    let routes = view.routes(&subject);
    answer.contexts = routes.iter().map(|route| way(context, route)).collect();
    tell_apart(&mut answer.contexts);
    let Some(route) = routes.iter().find(|route| Some(route.id().as_str()) == wanted).or(routes.first()) else {
        answer.remarks.push(nothing_known(context, view.state_of(&subject.procedure.name)));
        return answer;
    };
    answer.context = Some(route.id());
    let multiset = view.tracked_on(route, &subject);
    answer.tracked = (1..=multiset.len()).map(|count| tracked(context, route.report(), &multiset[..count])).collect();
    match view.knowledge_on(route, &subject, cancel) {
        Some(knowledge) => {
            answer.remarks = remarks(&knowledge);
            let reading = knowledge.reading.unwrap_or_default();
            (answer.cases, answer.more_cases) = (reading.cases.iter().map(case).collect(), reading.more_cases);
            answer.formula = knowledge.lines;
        }
        None => {
            let (state, (examples, are_failing)) =
                (State::Decided(route.report().verdict.into()), view.examples_on(route, &subject, cancel));
            let source = if are_failing { "runs that fail" } else { "random runs" };
            answer.remarks.push(match examples.is_empty() {
                true => nothing_known(context, state),
                false => format!("These are only examples, from {source}: {}.", reason(context, state)),
            });
            answer.examples = examples.iter().map(case).collect();
        }
    }
    answer.remarks.extend((routes.len() == MOST_ROUTES).then(|| "Only the first calling contexts are listed.".into()));
    answer
}

fn describe(context: &Context, subject: &service::Subject) -> Subject {
    let (kind, text) = match subject.kind {
        SubjectKind::Loop => ("loop", paths::excerpt(context, subject.span)),
        SubjectKind::Statement => ("statement", paths::excerpt(context, subject.span)),
        SubjectKind::End => ("end", format!("the end of {}", subject.procedure.name)),
    };
    let range = context.positions.range(context.view.follow(subject.span));
    Subject { kind, range, text, procedure: subject.procedure.name.clone() }
}

fn way(context: &Context, route: &Route) -> Way {
    let entry = route.report().procedure.clone();
    let label = chain_of_calls(&entry, &route.calls, |site| context.view.line_number(site));
    Way { id: route.id(), label, entry, calls: route.calls.iter().map(|call| Call::new(context, call, 0)).collect() }
}

/// Numbers the contexts whose calls are on the same lines.
fn tell_apart(ways: &mut [Way]) {
    let labels: Vec<String> = ways.iter().map(|way| way.label.clone()).collect();
    for (index, way) in ways.iter_mut().enumerate() {
        let alike = |among: &[String]| among.iter().filter(|label| **label == labels[index]).count();
        if alike(&labels) > 1 {
            way.label += &format!(", call {} of {}", alike(&labels[..=index]), alike(&labels));
        }
    }
}

fn nothing_known(context: &Context, state: State) -> String {
    format!("No state is shown: {}.", reason(context, state))
}

fn reason(context: &Context, state: State) -> &'static str {
    match state {
        State::Decided(FileVerdict::Verified) => "this is proved, but the state here is too large to show",
        State::Decided(FileVerdict::Violated) => "the analysis stopped at a failing run, before it had invariants",
        State::Decided(FileVerdict::Unknown) => "the analysis stopped before it had invariants",
        other => status::why_no_result(&context.view, other),
    }
}

fn remarks(knowledge: &Knowledge) -> Vec<String> {
    let mut remarks = Vec::new();
    match &knowledge.reading {
        Some(reading) if reading.cases.is_empty() => remarks.push("No run gets here.".to_owned()),
        Some(_) => {}
        None => remarks.push("This formula cannot be drawn.".to_owned()),
    }
    remarks.extend((!knowledge.legend.is_empty()).then(|| legend(&knowledge.legend).join(". ") + "."));
    let parts = knowledge.reading.iter().flat_map(|reading| &reading.cases).flat_map(|case| &case.parts);
    let mut words =
        parts.flat_map(|part| part.sentence.split(|c: char| !c.is_alphanumeric() && !matches!(c, '_' | '\'')));
    let logical = words.find(|word| word.ends_with('\'') && knowledge.legend.iter().all(|(name, _)| name != word));
    remarks
        .extend(logical.map(|name| format!("A name such as `{name}` stands for some value that makes the case true.")));
    remarks.extend(knowledge.is_partial.then(|| PARTIAL.to_owned()));
    remarks.extend(knowledge.is_summary.then(|| SUMMARY.to_owned()));
    remarks
}

fn case(case: &explore::Case) -> Case {
    let part = |part: &explore::Part| Part {
        formula: part.formula.clone(),
        sentence: part.sentence.clone(),
        blocks: part.blocks.clone(),
    };
    Case {
        formula: case.formula.clone(),
        picture: Picture::new(&case.picture, &case.outlines),
        parts: case.parts.iter().map(part).collect(),
    }
}

/// Of the last of these elements.
fn tracked(context: &Context, report: &Report, multiset: &[report::Tracked]) -> Tracked {
    let (view, report::Tracked { label, cause }) = (&context.view, &multiset[multiset.len() - 1]);
    let copy = multiset.iter().filter(|element| element.label == *label).count();
    let example =
        cause.filter(|&it| it < report.refinements.len()).map(|it| CounterExample::spurious(report, it, view));
    let cause = example.as_ref().and_then(|example| {
        let refinement = example.refinement?;
        let (check, line) = (check_name(refinement.fault), view.line_number(refinement.site));
        let lost = short_fact(example.loss).map_or_else(|| "too much".to_owned(), |fact| format!("`{fact}`"));
        let loss = format!("Abstraction at line {} lost {lost}", view.line_number(refinement.lost_at));
        Some(format!("{loss}, so a spurious path reached the {check} at line {line}."))
    });
    Tracked {
        label: label.clone(),
        meaning: explore::meaning(&view.snapshot.lowered.program, label, copy),
        cause: cause.unwrap_or_else(|| "It is from a written formula, or from the proof before the last edit.".into()),
        counter_example: example.filter(|_| !view.is_outdated()).and_then(|example| example.id()),
    }
}
