//! Code actions: write an invariant, add a missing precondition, open the explorer, allow a warning.

use sepal_verifier::Cancel;
use tower_lsp::lsp_types::{CodeAction, CodeActionKind, Command, Range, TextEdit, WorkspaceEdit};

use super::session::Context;
use super::{diagnostics, explorer, paths};
use crate::service::{CounterExample, Insertion, Kind};

pub const KINDS: [CodeActionKind; 2] = [CodeActionKind::QUICKFIX, CodeActionKind::REFACTOR_REWRITE];

/// A selection may span many warnings and paths; only the first are offered.
const MOST_ALLOWANCES: usize = 8;
const MOST_PATHS: usize = 16;

/// The actions for the lines of `range`. Kinds that `only` leaves out are not computed.
pub fn actions(context: &Context, range: Range, only: Option<&[CodeActionKind]>, cancel: &Cancel) -> Vec<CodeAction> {
    let is_wanted = |kind: CodeActionKind| {
        only.is_none_or(|only| only.iter().any(|prefix| kind.as_str().starts_with(prefix.as_str())))
    };
    let view = &context.view;
    let lines = range.start.line as usize..=range.end.line as usize;
    let mut actions = Vec::new();
    if is_wanted(CodeActionKind::QUICKFIX) {
        let mut examples = view.counter_examples();
        examples.retain(|example| view.snapshot.is_on(example.site, &lines));
        let groups = diagnostics::groups(context, examples);
        for missing in view.missing_preconditions(&lines, cancel) {
            let mended = groups.iter().filter(|it| it[0].site == missing.fault && it[0].kind != Kind::Spurious);
            let mended = mended.map(|group| diagnostics::counter_examples(context, group));
            let title = match &missing.list {
                Some(list) => {
                    format!("Add the precondition `{}` to `{list}` in `{}`", missing.formula, missing.procedure)
                }
                None => format!("Add the precondition `requires {}` to `{}`", missing.formula, missing.procedure),
            };
            let action = insert(context, title, CodeActionKind::QUICKFIX, missing.edits);
            actions.push(CodeAction { diagnostics: Some(mended.collect()), ..action });
        }
        actions.extend(show(context, &groups));
        for (warning, insertion) in view.allowances(&lines).into_iter().take(MOST_ALLOWANCES) {
            let line = view.snapshot.line(warning.span.range().start) + 1;
            let place = if lines.start() == lines.end() { "here".to_owned() } else { format!("at line {line}") };
            let title = format!("Allow `{}` {place}", warning.kind);
            let action = insert(context, title, CodeActionKind::QUICKFIX, vec![insertion]);
            actions.push(CodeAction { diagnostics: Some(vec![diagnostics::warning(context, warning)]), ..action });
        }
    }
    if is_wanted(CodeActionKind::REFACTOR_REWRITE) {
        let title = "Write the inferred invariant into the loop".to_owned();
        let insertion = view.written_invariant(&lines, cancel);
        actions.extend(
            insertion.map(|insertion| insert(context, title, CodeActionKind::REFACTOR_REWRITE, vec![insertion])),
        );
    }
    merged(actions)
}

/// One for each title, for all the diagnostics that it mends.
fn merged(actions: Vec<CodeAction>) -> Vec<CodeAction> {
    let mut merged: Vec<CodeAction> = Vec::new();
    for action in actions {
        match merged.iter_mut().find(|known| known.title == action.title) {
            Some(known) => known.diagnostics.get_or_insert_default().extend(action.diagnostics.into_iter().flatten()),
            None => merged.push(action),
        }
    }
    merged
}

fn insert(context: &Context, title: String, kind: CodeActionKind, edits: Vec<Insertion>) -> CodeAction {
    let edits = edits.into_iter().map(|edit| TextEdit::new(context.positions.range(edit.span), edit.text));
    let edit = WorkspaceEdit::new([(context.uri.clone(), edits.collect())].into());
    CodeAction { title, kind: Some(kind), edit: Some(edit), ..CodeAction::default() }
}

/// An action for each group of paths. Where two would read alike, they say which check, or else which entry point.
fn show(context: &Context, groups: &[Vec<CounterExample>]) -> Vec<CodeAction> {
    let groups = groups.iter().filter_map(|group| Some((group, explorer::command(context, group)?)));
    let groups: Vec<_> = groups.take(MOST_PATHS).collect();
    let title = |(group, command): &(&Vec<CounterExample>, Command)| match group[0].kind {
        Kind::Spurious => format!("{} that added {}", command.title, diagnostics::added(group)),
        _ => command.title.clone(),
    };
    let action = |own: &(&Vec<CounterExample>, Command)| {
        let (example, mut text) = (&own.0[0], title(own));
        let alike: Vec<_> = groups.iter().filter(|other| title(other) == text).map(|(group, _)| &group[0]).collect();
        if alike.iter().any(|other| other.site != example.site) {
            text += &format!(" to `{}`", paths::excerpt(context, context.span(example.site)));
        }
        if alike.iter().any(|other| other.report.procedure != example.report.procedure) {
            text += &format!(" from `{}`", example.report.procedure);
        }
        CodeAction {
            title: text,
            kind: Some(CodeActionKind::QUICKFIX),
            diagnostics: Some(vec![diagnostics::counter_examples(context, own.0)]),
            command: Some(own.1.clone()),
            ..CodeAction::default()
        }
    };
    groups.iter().map(action).collect()
}
