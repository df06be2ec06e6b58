//! Static errors and counter-examples as diagnostics.

use sepal_syntax::StaticError;
use sepal_verifier::report::Step;
use serde_json::json;
use tower_lsp::lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, Location, NumberOrString, Range,
};

use super::session::Context;
use crate::present::not_checked_message;
use crate::service::{CounterExample, Kind};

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
    for example in context.view.counter_examples() {
        if context.show_spurious || example.kind != Kind::Spurious {
            let room = if told < MOST_STEPS_IN_FILE { MOST_STEPS } else { FEWEST_STEPS };
            told += example.steps.len().min(room);
            all.push(with_path(context, &example, room));
        }
    }
    all.extend(lowered.unchecked.iter().map(|named| {
        let range = context.positions.range(named.span);
        plain(range, DiagnosticSeverity::WARNING, "not-checked", not_checked_message(&named.name))
    }));
    all
}

/// For a version that the front end panicked on.
pub fn crash(message: String) -> Diagnostic {
    plain(Range::default(), DiagnosticSeverity::WARNING, "internal", message)
}

pub fn counter_example(context: &Context, example: &CounterExample) -> Diagnostic {
    with_path(context, example, MOST_STEPS)
}

fn plain(range: Range, severity: DiagnosticSeverity, code: &str, message: String) -> Diagnostic {
    let code = NumberOrString::String(code.to_owned());
    Diagnostic::new(range, Some(severity), Some(code), Some("sepal".to_owned()), message, None, None)
}

fn related(context: &Context, range: Range, message: String) -> DiagnosticRelatedInformation {
    DiagnosticRelatedInformation { location: Location::new(context.uri.clone(), range), message }
}

fn static_error(context: &Context, error: &StaticError) -> Diagnostic {
    let message = match &error.help {
        Some(help) => format!("{}\nhelp: {help}", error.message),
        None => error.message.clone(),
    };
    let labels = error.labels.iter().map(|(span, text)| related(context, context.positions.range(*span), text.clone()));
    Diagnostic {
        related_information: (!error.labels.is_empty()).then(|| labels.collect()),
        ..plain(context.positions.range(error.span), DiagnosticSeverity::ERROR, error.kind.code(), message)
    }
}

fn with_path(context: &Context, example: &CounterExample, room: usize) -> Diagnostic {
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
        related(context, context.range(*site), format!("{}. {note}", index + 1))
    };
    let path: Vec<_> = steps_to_tell(example.steps, lost_step, room).into_iter().map(tell).collect();
    Diagnostic {
        related_information: (!path.is_empty()).then_some(path),
        data: example.id().map(|id| json!({ "counterExample": id })),
        ..plain(context.range(example.site), severity, example.code, message)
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
