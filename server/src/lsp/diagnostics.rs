//! Static errors, counter-examples and warnings as diagnostics.

use rustc_hash::FxHashMap;
use sepal_syntax::{Span, StaticError, ide};
use sepal_verifier::graph::Site;
use sepal_verifier::report::Step;
use serde_json::json;
use tower_lsp::lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, Location, NumberOrString, Range,
};

use super::link;
use super::session::Context;
use crate::output::text::visible;
use crate::present::{short_fact, short_multiset};
use crate::service::{CounterExample, Kind, Outdated};
use crate::warnings::Warning;

/// A longer path is told by the steps that matter, and if need be without its middle.
const MOST_STEPS: usize = 60;

/// All of a file's diagnostics are sent on every edit. Once they hold this many steps, the paths that remain, which
/// are the least important, keep only their ends.
const MOST_STEPS_IN_FILE: usize = 600;
const FEWEST_STEPS: usize = 2;

/// A client that has the explorer shows paths there, and gets no more related places than these.
const FEW_PLACES: usize = 3;
const LONGEST_MULTISET: usize = 80;

pub fn diagnostics(context: &Context) -> Vec<Diagnostic> {
    let mut all: Vec<_> = context.view.errors().into_iter().map(|error| static_error(context, error)).collect();
    let mut told = 0;
    let mut room_for = |example: &CounterExample| {
        let room = if told < MOST_STEPS_IN_FILE { MOST_STEPS } else { FEWEST_STEPS };
        told += example.steps.len().min(room);
        room
    };
    for group in groups(context, context.view.counter_examples()) {
        if context.show_spurious || group[0].kind != Kind::Spurious {
            all.push(current(context, &group, room_for(&group[0])));
        }
    }
    all.extend(context.view.outdated().iter().map(|found| outdated(context, found, room_for(&found.example))));
    all.extend(context.view.warnings().iter().map(|found| warning(context, found)));
    all
}

/// For a version that the front end panicked on.
pub fn crash(message: String) -> Diagnostic {
    plain(Range::default(), DiagnosticSeverity::WARNING, "internal", message)
}

/// Those that share a diagnostic: for a client that has the explorer, all spurious paths to one check. None is empty.
pub fn groups<'a>(context: &Context, examples: Vec<CounterExample<'a>>) -> Vec<Vec<CounterExample<'a>>> {
    let (mut groups, mut positions): (Vec<Vec<_>>, FxHashMap<Site, usize>) = Default::default();
    for example in examples {
        let is_shared = context.abilities.explorer && example.kind == Kind::Spurious;
        let position = if is_shared { *positions.entry(example.site).or_insert(groups.len()) } else { groups.len() };
        match groups.get_mut(position) {
            Some(group) => group.push(example),
            None => groups.push(vec![example]),
        }
    }
    groups
}

/// Of one of the [`groups`].
pub fn counter_examples(context: &Context, group: &[CounterExample]) -> Diagnostic {
    current(context, group, MOST_STEPS)
}

/// The text that its diagnostic covers.
pub fn extent(context: &Context, example: &CounterExample) -> Span {
    let (span, is_quiet) = (context.span(example.site), context.abilities.explorer && example.kind == Kind::Spurious);
    if is_quiet { ide::mark(&context.view.snapshot.module, span) } else { span }
}

/// All that the refinements of a group added, as far as it is short.
pub fn added(group: &[CounterExample]) -> String {
    added_within(group, LONGEST_MULTISET)
}

pub fn added_within(group: &[CounterExample], width: usize) -> String {
    let added = group.iter().filter_map(|example| example.refinement).flat_map(|refinement| &refinement.added);
    short_multiset(&added.cloned().collect::<Vec<_>>(), width)
}

pub fn warning(context: &Context, warning: &Warning) -> Diagnostic {
    let message = with_help(&warning.message, warning.help.as_deref());
    Diagnostic {
        related_information: related(context, warning.related.iter().cloned()),
        ..plain(context.positions.range(warning.span), DiagnosticSeverity::WARNING, warning.kind, message)
    }
}

fn with_help(message: &str, help: Option<&str>) -> String {
    help.map_or_else(|| message.to_owned(), |help| format!("{message}\nhelp: {help}"))
}

fn plain(range: Range, severity: DiagnosticSeverity, code: &str, message: String) -> Diagnostic {
    let code = NumberOrString::String(code.to_owned());
    let message = message.split('\n').map(visible).collect::<Vec<_>>().join("\n");
    Diagnostic::new(range, Some(severity), Some(code), Some("sepal".to_owned()), message, None, None)
}

fn related(
    context: &Context,
    places: impl Iterator<Item = (Span, String)>,
) -> Option<Vec<DiagnosticRelatedInformation>> {
    let information = |(span, message): (Span, String)| DiagnosticRelatedInformation {
        location: Location::new(context.uri.clone(), context.positions.range(span)),
        message: visible(&message),
    };
    let places = places.take(if context.abilities.explorer { FEW_PLACES } else { usize::MAX });
    let all = context.abilities.related_information.then(|| places.map(information).collect::<Vec<_>>());
    all.filter(|all| !all.is_empty())
}

fn static_error(context: &Context, error: &StaticError) -> Diagnostic {
    let message = with_help(&error.message, error.help.as_deref());
    Diagnostic {
        related_information: related(context, error.labels.iter().cloned()),
        ..plain(context.positions.range(error.span), DiagnosticSeverity::ERROR, error.kind.code(), message)
    }
}

fn current(context: &Context, group: &[CounterExample], room: usize) -> Diagnostic {
    let example = &group[0];
    let data = example.id().filter(|_| context.abilities.diagnostic_data).map(|id| json!({ "counterExample": id }));
    let mut diagnostic = Diagnostic { data, ..with_path(context, example, room, |site| context.span(site)) };
    diagnostic.range = context.positions.range(extent(context, example));
    if group.len() > 1 {
        let count = group.len();
        diagnostic.message = format!("{count} spurious counter-examples were ruled out; now tracking {}", added(group));
    }
    link::add(context, group, &mut diagnostic);
    diagnostic
}

fn outdated(context: &Context, found: &Outdated, room: usize) -> Diagnostic {
    let diagnostic = with_path(context, &found.example, room, |site| found.span(site));
    Diagnostic {
        message: format!(
            "outdated: {}\nhelp: found before the last edits; each save verifies the code again",
            diagnostic.message
        ),
        data: context.abilities.diagnostic_data.then(|| json!({ "outdated": true })),
        ..diagnostic
    }
}

fn with_path(context: &Context, example: &CounterExample, room: usize, span: impl Fn(Site) -> Span) -> Diagnostic {
    let (severity, mut message) = match example.kind {
        Kind::Genuine => (DiagnosticSeverity::ERROR, example.message.clone()),
        Kind::Unproved => (DiagnosticSeverity::WARNING, format!("unproved: {}", example.message)),
        Kind::Spurious => (DiagnosticSeverity::INFORMATION, example.message.clone()),
    };
    if example.site.owner != example.report.site.owner {
        message += &format!(" (reached from `{}`)", example.report.procedure);
    }
    let lost_step = example.refinement.map(|refinement| refinement.lost_step);
    let tell = |index: usize| {
        let Step { site, note, .. } = &example.steps[index];
        let text = match short_fact(example.loss).map_or("a fact", String::as_str) {
            _ if !context.abilities.explorer => format!("{}. {note}", index + 1),
            fact if lost_step == Some(index) => format!("loss: abstraction loses {fact}"),
            _ if index + 1 == example.steps.len() => format!("fault: {note}"),
            _ => format!("cause: {note}"),
        };
        (span(*site), text)
    };
    let told = match context.abilities.explorer {
        true => landmarks(example),
        false => steps_to_tell(example.steps, lost_step, room),
    };
    Diagnostic {
        related_information: related(context, told.into_iter().map(tell)),
        ..plain(context.positions.range(span(example.site)), severity, example.code, message)
    }
}

/// The indices of the cause, the loss and the fault.
fn landmarks(example: &CounterExample) -> Vec<usize> {
    let cause = example.annotations.iter().position(|annotation| annotation.is_cause);
    let lost = example.refinement.map(|refinement| refinement.lost_step).filter(|&step| step < example.steps.len());
    let mut told: Vec<usize> = [cause, lost, example.steps.len().checked_sub(1)].into_iter().flatten().collect();
    told.dedup();
    told
}

/// The indices of at most `room` steps, in order, always with the last and the lost one.
fn steps_to_tell(steps: &[Step], lost_step: Option<usize>, room: usize) -> Vec<usize> {
    let is_essential = |index: usize| index + 1 == steps.len() || lost_step == Some(index);
    let (mut told, mut others): (Vec<_>, Vec<_>) = (0..steps.len()).partition(|&index| is_essential(index));
    if steps.len() > room {
        others.retain(|&index| steps[index].matters);
    }
    let spare = room.saturating_sub(told.len());
    if others.len() > spare {
        others.drain(spare / 2..others.len() - spare.div_ceil(2));
    }
    told.extend(others);
    told.sort_unstable();
    told
}
