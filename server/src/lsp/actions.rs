//! Code actions: write an invariant, add a missing precondition, open the explorer, allow a warning.

use sepal_verifier::Cancel;
use tower_lsp::lsp_types::{CodeAction, CodeActionKind, Range, TextEdit, WorkspaceEdit};

use super::session::Context;
use super::{diagnostics, explorer};
use crate::present::multiset;
use crate::service::{CounterExample, Insertion, Kind};

pub const KINDS: [CodeActionKind; 2] = [CodeActionKind::QUICKFIX, CodeActionKind::REFACTOR_REWRITE];

/// A selection may span many warnings; only the first are offered.
const MOST_ALLOWANCES: usize = 8;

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
        for missing in view.missing_preconditions(&lines, cancel) {
            let mends = |example: &&CounterExample| example.site == missing.fault && example.kind != Kind::Spurious;
            let mended = examples.iter().filter(mends).map(|example| diagnostics::counter_example(context, example));
            let title = format!("Add the precondition `requires {}` to `{}`", missing.formula, missing.procedure);
            let action = insert(context, title, CodeActionKind::QUICKFIX, missing.insertion);
            actions.push(CodeAction { diagnostics: Some(mended.collect()), ..action });
        }
        actions.extend(examples.iter().filter_map(|example| show(context, example)));
        for (warning, insertion) in view.allowances(&lines).into_iter().take(MOST_ALLOWANCES) {
            let title = format!("Allow `{}` here", warning.kind);
            let action = insert(context, title, CodeActionKind::QUICKFIX, insertion);
            actions.push(CodeAction { diagnostics: Some(vec![diagnostics::warning(context, warning)]), ..action });
        }
    }
    if is_wanted(CodeActionKind::REFACTOR_REWRITE) {
        let title = "Write the inferred invariant into the loop".to_owned();
        let insertion = view.written_invariant(&lines, cancel);
        actions.extend(insertion.map(|insertion| insert(context, title, CodeActionKind::REFACTOR_REWRITE, insertion)));
    }
    actions
}

fn insert(context: &Context, title: String, kind: CodeActionKind, insertion: Insertion) -> CodeAction {
    let edit = TextEdit::new(context.positions.range(insertion.span), insertion.text);
    let edit = WorkspaceEdit::new([(context.uri.clone(), vec![edit])].into());
    CodeAction { title, kind: Some(kind), edit: Some(edit), ..CodeAction::default() }
}

fn show(context: &Context, example: &CounterExample) -> Option<CodeAction> {
    let command = explorer::command(context, example)?;
    let title = match example.refinement {
        Some(refinement) => format!("{} that added {}", command.title, multiset(&refinement.added)),
        None => command.title.clone(),
    };
    Some(CodeAction {
        title,
        kind: Some(CodeActionKind::QUICKFIX),
        diagnostics: Some(vec![diagnostics::counter_example(context, example)]),
        command: Some(command),
        ..CodeAction::default()
    })
}
