//! Hovers: a loop's invariant, the state before a statement, and what is known of a variable.

use sepal_syntax::{Span, ide};
use sepal_verifier::Cancel;
use sepal_verifier::graph::Site;
use sepal_verifier::report::{Finding, Invariant, Knowledge, Report, Status, Tracked};
use tower_lsp::lsp_types::{Hover, HoverContents, Position};

use super::markup::Markup;
use super::positions::Positions;
use super::session::Context;
use super::{explorer, status};
use crate::present::{FileVerdict, LoopContexts, PARTIAL, chain_of_calls, join_invariants, multiset};
use crate::service::{CounterExample, Crash, Question, State, View};

/// A procedure without a contract may be reached from any number of entry points.
const MOST_CONTEXTS: usize = 3;

/// Paragraphs about a piece of source.
struct Text {
    span: Span,
    paragraphs: Vec<String>,
}

/// The view to answer from. It waits a moment only if the code at `position` has itself just begun to be verified, or
/// is a loop whose invariant is being simplified.
pub fn view(question: &Question, position: Position) -> Result<View, Crash> {
    let view = question.view()?;
    let offset = Positions::new(view.snapshot.text.clone()).offset(position);
    match view.state_at(offset) {
        _ if view.snapshot.lowered.sources.loop_at(offset).is_some_and(|site| view.may_be_simplified(site)) => {
            question.simplified_view()
        }
        State::Running => question.patient_view(),
        _ => Ok(view),
    }
}

pub fn hover(context: &Context, position: Position, cancel: &Cancel) -> Option<Hover> {
    let (view, offset) = (&context.view, context.positions.offset(position));
    let markup = context.abilities.hover;
    let text = match (view.snapshot.lowered.sources.loop_at(offset), view.snapshot.loop_keyword_at(offset)) {
        (Some(site), _) => Some(on_loop(context, site)),
        (None, Some(span)) => Some(Text { span, paragraphs: vec![no_invariant(markup, view.state_at(offset))] }),
        (None, None) => on_code(context, offset, cancel),
    };
    let Text { span, paragraphs } = with_links(context, offset, text)?;
    let contents = HoverContents::Markup(markup.content(&paragraphs));
    // The `while` of a `do` loop is apart from the loop's own span.
    Some(Hover { contents, range: span.contains(offset).then(|| context.positions.range(span)) })
}

/// Adds a link to each counter-example that ends at `offset`.
fn with_links(context: &Context, offset: usize, text: Option<Text>) -> Option<Text> {
    let markup = context.abilities.hover;
    if !context.abilities.explorer || markup == Markup::Plain {
        return text;
    }
    let mut examples = context.view.counter_examples();
    examples.retain(|example| !example.steps.is_empty() && context.span(example.site).contains(offset));
    let Some(first) = examples.first() else { return text };
    let mut text = text.unwrap_or(Text { span: context.span(first.site), paragraphs: Vec::new() });
    let links = examples.iter().filter_map(|example| markup.command_link(explorer::command(context, example)?));
    text.paragraphs.insert(0, links.take(MOST_CONTEXTS).collect::<Vec<_>>().join(" · "));
    Some(text)
}

fn on_loop(context: &Context, site: Site) -> Text {
    let (view, markup) = (&context.view, context.abilities.hover);
    let invariants = view.invariants_at(site);
    let mut paragraphs = Vec::new();
    if let Some(joined) = join_invariants(invariants.iter().map(|&(_, invariant)| invariant)).pop() {
        paragraphs.extend([markup.bold("Invariant"), markup.code_block(&joined.lines)]);
        paragraphs.extend(joined.is_partial.then(|| PARTIAL.to_owned()));
        paragraphs.extend(what_was_checked(context, site));
        if !view.covers_all_contexts(site) {
            paragraphs.push("This covers only the callers for which an invariant has been found.".to_owned());
        }
        let remark = if joined.tracked.is_empty() { ": the shape of the heap is enough here." } else { "" };
        paragraphs.push(format!("{} {}{remark}", markup.bold("Tracking"), markup.code(&multiset(&joined.tracked))));
        paragraphs.extend(causes(context, &invariants));
    } else {
        paragraphs.push(no_invariant(markup, view.state_at(context.span(site).range().start)));
    }
    Text { span: context.span(site), paragraphs }
}

/// Nothing if the invariant that is shown is the one that was checked.
fn what_was_checked(context: &Context, site: Site) -> Vec<String> {
    let (view, markup) = (&context.view, context.abilities.hover);
    let contexts = LoopContexts::of(site, view.explanations());
    let mut paragraphs = Vec::from_iter(contexts.remark().map(str::to_owned));
    for (procedure, own) in contexts.beside_the_summary().take(MOST_CONTEXTS) {
        let chain = chain_of_calls(procedure, own, |site| view.snapshot.line_number(site));
        paragraphs.extend([format!("{chain}:"), markup.code_block(&own.lines)]);
    }
    let more = contexts.beside_the_summary().count().saturating_sub(MOST_CONTEXTS);
    paragraphs.extend((more > 0).then(|| format!("`sepal check --explain` shows {more} more.")));
    paragraphs
}

fn no_invariant(markup: Markup, state: State) -> String {
    let reason = match state {
        State::Running => "verification is running",
        State::Outdated => "the code has changed; save to verify it",
        State::NotChecked => "this procedure has no contract, and nothing that is checked calls it",
        State::Decided(FileVerdict::Invalid) => "a static error keeps this code from being verified",
        State::Decided(FileVerdict::Verified) => "no run reaches this loop",
        State::Decided(_) => "the analysis ended before it had one for this loop",
    };
    format!("{}: {reason}.", markup.bold("No invariant"))
}

/// A list that says why each element of the multiset is there.
fn causes(context: &Context, invariants: &[(&Report, &Invariant)]) -> Option<String> {
    let (snapshot, markup) = (&context.view.snapshot, context.abilities.hover);
    let item = |report: &Report, Tracked { label, cause }: &Tracked| {
        let label = markup.code(label);
        let Some((index, refinement)) = cause.and_then(|index| Some((index, report.refinements.get(index)?))) else {
            return format!("- {label}: from a written formula, or from the proof before the last edit");
        };
        let example = CounterExample::spurious(report, index, &context.view);
        let link = explorer::command(context, &example).and_then(|command| markup.command_link(command));
        format!(
            "- {label}: from the spurious counter-example to the {} check at line {}; the fact was lost at line {}.{}",
            example.code,
            snapshot.line_number(refinement.site),
            snapshot.line_number(refinement.lost_at),
            link.map(|link| format!(" {link}")).unwrap_or_default(),
        )
    };
    let mut items = Vec::new();
    for (report, invariant) in invariants.iter().filter(|(_, found)| !found.tracked.is_empty()).take(MOST_CONTEXTS) {
        items.extend(invariant.tracked.iter().map(|element| item(report, element)));
    }
    items.dedup();
    (!items.is_empty()).then(|| items.join("\n"))
}

/// Tells of the name at `offset`, and of the statement that it is in.
fn on_code(context: &Context, offset: usize, cancel: &Cancel) -> Option<Text> {
    let (snapshot, markup) = (&context.view.snapshot, context.abilities.hover);
    let variable = ide::variable_at(&snapshot.module, offset);
    let described = ide::describe(&snapshot.module, offset);
    let statement = snapshot.lowered.sources.statement_at(offset);
    let known = statement.into_iter().flat_map(|statement| context.view.knowledge_at(statement, cancel));
    let known: Vec<_> = known.take(MOST_CONTEXTS).collect();

    let mut paragraphs =
        Vec::from_iter(described.iter().map(|found| markup.code_block(std::slice::from_ref(&found.signature))));
    if statement.is_none() {
        paragraphs.extend(verdict(context, offset));
    }
    let owner = statement.map(|statement| statement.owner);
    for (report, Knowledge { lines, variables }) in &known {
        let from = if Some(report.site.owner) == owner {
            String::new()
        } else {
            format!(", when reached from {}", markup.code(&report.procedure))
        };
        if let Some((name, facts)) =
            variables.iter().find(|(name, _)| variable.as_ref().is_some_and(|v| v.name == *name))
        {
            paragraphs
                .extend([format!("{} {}{from}", markup.bold("Known of"), markup.code(name)), markup.code_block(facts)]);
        }
        if *lines == ["false"] {
            paragraphs.push(markup.bold("No run reaches this statement") + &from);
        } else {
            paragraphs.extend([markup.bold("State before this statement") + &from, markup.code_block(lines)]);
        }
    }
    let is_unproved = |finding: &Finding| matches!(finding.status, Status::Unproved { .. });
    let is_partial = known.iter().any(|(report, _)| report.findings.iter().any(is_unproved));
    paragraphs.extend(is_partial.then(|| PARTIAL.to_owned()));
    let span = described.map(|found| found.span).or(statement.map(|statement| context.span(statement)))?;
    (!paragraphs.is_empty()).then_some(Text { span, paragraphs })
}

/// The verdict on the procedure whose definition has its name at `offset`.
fn verdict(context: &Context, offset: usize) -> Option<String> {
    context.view.procedures().iter().find(|procedure| procedure.span.contains(offset)).map(status::summary)
}
