//! Static errors, counter-examples and warnings as diagnostics.

use sepal_syntax::{Span, StaticError};
use sepal_verifier::graph::Site;
use sepal_verifier::report::Step;
use serde_json::json;
use tower_lsp::lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, Location, NumberOrString, Range,
};

use super::session::Context;
use crate::output::text::visible;
use crate::service::{CounterExample, Kind, Outdated};
use crate::warnings::Warning;

/// A longer path is told by the steps that matter, and if need be without its middle.
const MOST_STEPS: usize = 60;

/// All of a file's diagnostics are sent on every edit. Once they hold this many steps, the paths that remain, which
/// are the least important, keep only their ends.
const MOST_STEPS_IN_FILE: usize = 600;
const FEWEST_STEPS: usize = 2;

pub fn diagnostics(context: &Context) -> Vec<Diagnostic> {
    let lowered = &context.view.snapshot.lowered;
    let mut all: Vec<_> = lowered.errors.iter().map(|error| static_error(context, error)).collect();
    let mut told = 0;
    let mut room_for = |example: &CounterExample| {
        let room = if told < MOST_STEPS_IN_FILE { MOST_STEPS } else { FEWEST_STEPS };
        told += example.steps.len().min(room);
        room
    };
    for example in context.view.counter_examples() {
        if context.show_spurious || example.kind != Kind::Spurious {
            all.push(current(context, &example, room_for(&example)));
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

pub fn counter_example(context: &Context, example: &CounterExample) -> Diagnostic {
    current(context, example, MOST_STEPS)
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

fn current(context: &Context, example: &CounterExample, room: usize) -> Diagnostic {
    let data = example.id().filter(|_| context.abilities.diagnostic_data).map(|id| json!({ "counterExample": id }));
    Diagnostic { data, ..with_path(context, example, room, |site| context.span(site)) }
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
        (span(*site), format!("{}. {note}", index + 1))
    };
    Diagnostic {
        related_information: related(context, steps_to_tell(example.steps, lost_step, room).into_iter().map(tell)),
        ..plain(context.positions.range(span(example.site)), severity, example.code, message)
    }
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
