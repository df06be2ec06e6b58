//! The `sepal/run` request: one concrete run, step by step.

use std::time::Duration;

use sepal_syntax::ide;
use sepal_verifier::explore::{self, Following, Parting, Trace};
use sepal_verifier::graph::{ProcedureId, Site, Type};
use sepal_verifier::interpret::{Outcome, Request, random_start};
use sepal_verifier::report::Value;
use sepal_verifier::{Budget, Cancel};
use serde::{Deserialize, Serialize};
use tower_lsp::lsp_types::{Position, Range, TextDocumentIdentifier};

use super::paths::{self, Step};
use super::session::Context;
use crate::output::replay;
use crate::present::show_value;

pub const METHOD: &str = "sepal/run";
/// Someone is waiting, and only the ends of a long run are told.
const TIME: Duration = Duration::from_secs(2);
const FUEL: u64 = 2_000_000;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Params {
    pub text_document: TextDocumentIdentifier,
    procedure: Option<String>,
    position: Option<Position>,
    choices: Option<Vec<String>>,
    seed: Option<u64>,
    pub counter_example: Option<String>,
    start_seed: Option<u64>,
}

#[derive(Serialize)]
pub struct Run {
    version: i32,
    procedure: String,
    procedures: Vec<String>,
    steps: Vec<Step>,
    choices: Vec<Choice>,
    end: End,
    departure: Option<Departure>,
}

/// Where a run parts from the abstract path that it was to follow.
#[derive(Serialize)]
struct Departure {
    step: usize,
    message: String,
}

#[derive(Serialize)]
struct Choice {
    value: String,
    r#type: &'static str,
    step: Option<usize>,
}

#[derive(Serialize)]
struct End {
    kind: &'static str,
    message: String,
    range: Option<Range>,
    fault: Option<&'static str>,
    r#type: Option<&'static str>,
}

/// Fails with a message for the user.
pub fn run(context: &Context, params: &Params, cancel: &Cancel) -> Result<Run, String> {
    let (view, budget) = (&context.view, Budget::new(TIME, cancel.clone()));
    let program = &view.snapshot.lowered.program;
    let example = params.counter_example.as_ref().map(|id| {
        let found = view.counter_examples().into_iter().find(|example| example.id().as_ref() == Some(id));
        found.ok_or("there is no such failing run or path any more")
    });
    let example = example.transpose()?;
    let own = example.as_ref().map(|example| example.report.procedure.as_str());
    let entry = entry_point(context, params.procedure.as_deref().or(own), params.position)?;
    let name = &program.procedures[entry].name;
    if let Some(own) = own.filter(|own| own != name) {
        return Err(format!("that counter-example starts in `{own}`, not in `{name}`"));
    }
    let following = example.as_ref().filter(|example| example.input.is_none()).map(|path| {
        let found = explore::follow(program, entry, (path.steps, path.annotations), path.site, &budget);
        found.ok_or("no arguments and heap were found that satisfy the `requires`, so no run can follow this path")
    });
    let following = following.transpose()?;
    let given = following.as_ref().map(|following| &following.input).or(example.and_then(|example| example.input));
    let mut input = given.cloned().unwrap_or_default();
    if let Some(choices) = &params.choices {
        input.choices = choices.iter().map(|text| choice(text)).collect::<Result<_, _>>()?;
    }
    input.start = input.start.or_else(|| random_start(program, entry, params.start_seed.unwrap_or(0), &budget));
    let request = Request { input, seed: params.seed, fuel: FUEL, budget, ..Request::default() };
    let trace = explore::trace(program, entry, &request);
    let made = |(value, step): (&Value, &Option<usize>)| Choice {
        value: show_value(value),
        r#type: if matches!(value, Value::Bool(_)) { "bool" } else { "int" },
        step: step.filter(|&step| step < trace.run.steps.len()),
    };
    Ok(Run {
        version: view.snapshot.version,
        procedure: name.clone(),
        procedures: program.entry_points().map(|id| program.procedures[id].name.clone()).collect(),
        choices: trace.run.input.choices.iter().zip(&trace.choice_steps).map(made).collect(),
        end: end(context, &trace)?,
        departure: following.and_then(|following| departure(context, &trace, &following)),
        steps: paths::steps(context, &trace.run.steps, trace.annotations),
    })
}

fn departure(context: &Context, trace: &Trace, following: &Following) -> Option<Departure> {
    let step = trace.parting_step(following)?;
    let line = context.view.line_number(trace.run.steps[step].site);
    let message = match following.parting {
        Parting::Check => format!("The run follows the path to line {line}, and there it passes the check."),
        Parting::Test => format!("The run follows the path to line {line}, where the test goes the other way."),
        _ => format!("The run follows the path to line {line}, and gets no further."),
    };
    Some(Departure { step, message })
}

fn choice(text: &str) -> Result<Value, String> {
    replay::choice(text).ok_or_else(|| format!("a choice is `true`, `false` or an integer, not `{text}`"))
}

/// The one of that name. Without a name, the one at the position, `main`, or the first.
fn entry_point(context: &Context, name: Option<&str>, position: Option<Position>) -> Result<ProcedureId, String> {
    let (module, lowered) = (&context.view.snapshot.module, &context.view.snapshot.lowered);
    let at_position = position.and_then(|position| ide::procedure_at(module, context.positions.offset(position)));
    let is_entry = |id: &usize| module.main == Some(*id) || module.procedures[*id].has_contract();
    let default = at_position.filter(is_entry).or(module.main).or_else(|| (0..module.procedures.len()).find(is_entry));
    let Some(name) = name.or(default.map(|id| module.procedures[id].name.as_str())) else {
        return Err("there is nothing to run: no statement, no `main` and no procedure with a contract".into());
    };
    lowered.program.entry_points().find(|&id| lowered.program.procedures[id].name == name).ok_or_else(|| match lowered
        .broken
        .iter()
        .any(|broken| broken.name == name)
    {
        true => format!("a static error keeps `{name}` from being run"),
        false => format!("`{name}` is not an entry point: a run starts in `main`, or at a contract"),
    })
}

/// What the choice at `site` decides, if it is all that its statement does.
fn question(context: &Context, site: Site) -> Option<String> {
    let snapshot = &context.view.snapshot;
    let statement = snapshot.lowered.sources.statement_at(snapshot.span(site).range().end.checked_sub(1)?)?;
    let text = paths::excerpt(context, snapshot.span(statement));
    match text.replace(' ', "").as_str() {
        "while(*)" | "while(*);" => Some("Does the loop go on?".into()),
        "if(*)" => Some("Is the branch taken?".into()),
        _ => {
            let target = text.strip_suffix(" = *;").filter(|before| !before.contains('*'))?.rsplit(' ').next()?;
            Some(format!("Choose `{target}`."))
        }
    }
}

fn end(context: &Context, trace: &Trace) -> Result<End, String> {
    let end = |kind, message: &str, site: Option<&Site>| {
        let range = site.map(|site| context.range(*site));
        End { kind, message: message.to_owned(), range, fault: None, r#type: None }
    };
    let wanted = |ty: Type| if ty == Type::Bool { "true or false" } else { "an integer" };
    Ok(match &trace.run.outcome {
        Outcome::Finished => {
            let result = trace.run.result.as_ref().map(|value| format!(", and returns `{}`", show_value(value)));
            end("finished", &format!("The run ends without a fault{}.", result.unwrap_or_default()), None)
        }
        Outcome::Fault { fault, site, message } => {
            End { fault: Some(fault.code()), ..end("fault", &format!("The run fails: {message}."), Some(site)) }
        }
        Outcome::Blocked(site) => end("blocked", "The run ends without a fault: this `assume` is false.", Some(site)),
        Outcome::OutOfChoices(site) => {
            let ty = trace.wanted.unwrap_or(Type::Bool);
            let waiting =
                end("choice", &question(context, *site).unwrap_or(format!("Choose {}.", wanted(ty))), Some(site));
            End { r#type: Some(if ty == Type::Bool { "bool" } else { "int" }), ..waiting }
        }
        Outcome::WrongChoice { index, expected, .. } => {
            return Err(format!("choice {} must be {}", index + 1, wanted(*expected)));
        }
        Outcome::BadStart(_) => end("stopped", "No arguments and heap were found that satisfy the `requires`.", None),
        Outcome::Undecided(site) => end("stopped", "This formula is too hard to decide on this heap.", Some(site)),
        Outcome::OutOfFuel | Outcome::Stopped(_) => end("stopped", "The run is too long; it may never end.", None),
    })
}
