//! Hovers: a loop's invariant, the state before a statement, what is known of a variable, and what a word means.
//!
//! A client that has the explorer has better places for what is long, and gets hovers that need no scrolling.

use sepal_syntax::{Span, ide};
use sepal_verifier::Cancel;
use sepal_verifier::graph::Site;
use sepal_verifier::report::{Finding, Invariant, Knowledge, Report, Status, Tracked};
use tower_lsp::lsp_types::{Command, Hover, HoverContents, Position};

use super::positions::Positions;
use super::session::Context;
use super::{diagnostics, explorer, proof_view, status};
use crate::output::text::visible;
use crate::present::{LoopContexts, PARTIAL, SUMMARY, chain_of_calls, join_invariants, multiset, short_multiset};
use crate::service::{CounterExample, Crash, Kind, Question, State, View, Waiting};

/// A procedure without a contract may be reached from any number of entry points.
const MOST_CONTEXTS: usize = 3;
/// What a short hover has room for.
const FEW_LINES: usize = 6;
const FEW_CAUSES: usize = 2;
const LONGEST_MULTISET: usize = 100;

/// What is said of a piece of source.
struct Text {
    span: Span,
    links: Vec<Command>,
    paragraphs: Vec<String>,
}

/// The view to answer from. It waits a moment only if the code at `position` has itself just begun to be verified, or
/// is a loop whose invariant is being simplified.
pub fn view(question: &Question, position: Position, waiting: Waiting) -> Result<View, Crash> {
    let view = question.view()?;
    let offset = Positions::new(view.snapshot.text.clone()).offset(position);
    let view = if view.state_at(offset) == State::Running { question.patient_view()? } else { view };
    match view.snapshot.lowered.sources.loop_at(offset) {
        Some(own) => question.view_of_loops(waiting, |_, site| site == own),
        None => Ok(view),
    }
}

pub fn hover(context: &Context, position: Position, cancel: &Cancel) -> Option<Hover> {
    let (view, offset) = (&context.view, context.positions.offset(position));
    let markup = context.abilities.hover;
    let text = match view.snapshot.loop_keyword_at(offset) {
        Some(keyword) => Some(on_keyword_of_loop(context, keyword)),
        None => on_code(context, offset, cancel),
    };
    let Text { span, links, paragraphs } = with_paths(context, offset, text)?;
    let links: Vec<String> = links.into_iter().filter_map(|command| markup.command_link(command)).collect();
    let paragraphs: Vec<String> =
        (!links.is_empty()).then(|| links.join(" · ")).into_iter().chain(paragraphs).collect();
    let contents = HoverContents::Markup(markup.content(&paragraphs));
    (!paragraphs.is_empty())
        .then(|| Hover { contents, range: span.contains(offset).then(|| context.positions.range(span)) })
}

/// Adds a link for each kind of counter-example that ends at `offset`.
fn with_paths(context: &Context, offset: usize, text: Option<Text>) -> Option<Text> {
    if !context.abilities.explorer {
        return text;
    }
    let mut examples = context.view.counter_examples();
    examples.retain(|example| !example.steps.is_empty() && context.span(example.site).contains(offset));
    let mut groups = diagnostics::groups(context, examples);
    groups.sort_by_key(|group| (group[0].kind, context.span(group[0].site).range().len()));
    groups.dedup_by_key(|group| group[0].kind);
    let Some(first) = groups.first() else { return text };
    let mut text =
        text.unwrap_or(Text { span: context.span(first[0].site), links: Vec::new(), paragraphs: Vec::new() });
    text.links.splice(..0, groups.iter().filter_map(|group| explorer::command(context, group)));
    Some(text)
}

/// A formula, and whether it is cut short.
fn formula(context: &Context, lines: &[String], most: usize) -> (String, bool) {
    let is_cut = context.abilities.explorer && lines.len() > most;
    let shown = match is_cut {
        true => [&lines[..most - 1], &[format!("// and {} more lines", lines.len() + 1 - most)]].concat(),
        false => lines.to_vec(),
    };
    (context.abilities.hover.code_block(&shown), is_cut)
}

/// The invariant, or else the last that the loop had, or else why it has none.
fn on_keyword_of_loop(context: &Context, keyword: Span) -> Text {
    let (view, offset) = (&context.view, keyword.range().start);
    let outdated = || {
        let (earlier, offset) = view.earlier_at(offset)?;
        on_loop(&context.with_view(earlier), offset)
    };
    let (mut links, mut paragraphs) = on_loop(context, offset).or_else(outdated).unwrap_or_else(|| {
        let reason = status::why_no_result(view, view.state_at(offset));
        (Vec::new(), vec![format!("{}: {reason}.", context.abilities.hover.bold("No invariant"))])
    });
    links.splice(..0, proof_view::command(context, offset));
    paragraphs
        .extend(ide::word_at(&view.snapshot.module, offset).map(|word| context.abilities.hover.sentence(word.meaning)));
    Text { span: keyword, links, paragraphs }
}

/// `None` if the loop whose keyword is at `offset` has no invariant.
fn on_loop(context: &Context, offset: usize) -> Option<(Vec<Command>, Vec<String>)> {
    let (view, markup, is_short) = (&context.view, context.abilities.hover, context.abilities.explorer);
    let site = view.snapshot.lowered.sources.loop_at(offset)?;
    let invariants = view.invariants_at(site);
    let joined = join_invariants(invariants.iter().map(|&(_, invariant)| invariant)).pop()?;
    let heading = markup.bold("Invariant") + if view.is_outdated() { " (outdated)" } else { "" };
    let mut paragraphs = vec![heading, formula(context, &joined.lines, FEW_LINES).0];
    let legend = LoopContexts::of(site, view.explanations()).legend();
    let fits = !legend.is_empty() && (!is_short || joined.lines.len() + legend.len() < FEW_LINES);
    paragraphs.extend(fits.then(|| markup.sentence(&format!("Here {}.", legend.join("; ")))));
    paragraphs.extend(joined.is_partial.then(|| PARTIAL.to_owned()));
    paragraphs.extend(what_was_checked(context, site));
    if !view.covers_all_contexts(site) {
        paragraphs.push("This covers only the callers for which an invariant has been found.".to_owned());
    }
    let remark = if joined.tracked.is_empty() { ": the shape of the heap is enough here." } else { "" };
    let tracked = if is_short { short_multiset(&joined.tracked, LONGEST_MULTISET) } else { multiset(&joined.tracked) };
    paragraphs.push(format!("{} {}{remark}", markup.bold("Tracking"), markup.code(&tracked)));
    let causes = causes(context, &invariants);
    let has_room = !is_short || (causes.len() <= FEW_CAUSES && !context.abilities.proof_view);
    paragraphs.extend((has_room && !causes.is_empty()).then(|| causes.join("\n")));
    let first = invariants.iter().find_map(|(report, it)| it.tracked.iter().find_map(|it| cause(context, report, it)));
    Some((Vec::from_iter(first.and_then(|example| explorer::command(context, &[example]))), paragraphs))
}

/// Nothing if the invariant that is shown is the one that was checked.
fn what_was_checked(context: &Context, site: Site) -> Vec<String> {
    let (view, markup) = (&context.view, context.abilities.hover);
    let contexts = LoopContexts::of(site, view.explanations());
    if context.abilities.explorer {
        let is_confirmed = !contexts.0.is_empty() && contexts.0.iter().all(|(_, own)| own.is_checked);
        let remark = if is_confirmed { "This sums up the formulas of its calls." } else { SUMMARY };
        return Vec::from_iter((!contexts.is_checked()).then(|| remark.to_owned()));
    }
    let mut paragraphs = Vec::from_iter(contexts.remark().map(str::to_owned));
    for (procedure, own) in contexts.beside_the_summary().take(MOST_CONTEXTS) {
        let chain = chain_of_calls(procedure, &own.calls, |site| view.line_number(site));
        paragraphs.extend([format!("{chain}:"), markup.code_block(&own.lines)]);
    }
    let more = contexts.beside_the_summary().count().saturating_sub(MOST_CONTEXTS);
    paragraphs.extend((more > 0).then(|| format!("`sepal check --explain` shows {more} more.")));
    paragraphs
}

/// The spurious counter-example that asked for an element of the multiset.
fn cause<'a>(context: &'a Context, report: &'a Report, element: &Tracked) -> Option<CounterExample<'a>> {
    let index = element.cause.filter(|&index| index < report.refinements.len())?;
    Some(CounterExample::spurious(report, index, &context.view))
}

/// The items of a list that says why each element of the multiset is there.
fn causes(context: &Context, invariants: &[(&Report, &Invariant)]) -> Vec<String> {
    let (view, markup) = (&context.view, context.abilities.hover);
    let item = |report: &Report, element: &Tracked| {
        let label = markup.code(&element.label);
        let Some(refinement) = cause(context, report, element).and_then(|example| example.refinement) else {
            return format!("- {label}: from a written formula, or from the proof before the last edit");
        };
        format!(
            "- {label}: from the spurious counter-example to the {} check at line {}; the fact was lost at line {}.",
            refinement.fault.code(),
            view.line_number(refinement.site),
            view.line_number(refinement.lost_at),
        )
    };
    let mut items = Vec::new();
    for (report, invariant) in invariants.iter().filter(|(_, found)| !found.tracked.is_empty()).take(MOST_CONTEXTS) {
        items.extend(invariant.tracked.iter().map(|element| item(report, element)));
    }
    items.dedup();
    items
}

/// Tells of the name or the word at `offset`, and of the statement that it is in.
fn on_code(context: &Context, offset: usize, cancel: &Cancel) -> Option<Text> {
    let view = &context.view;
    let module = &view.snapshot.module;
    let word = ide::word_at(module, offset);
    // A cursor also touches the name that ends before a word.
    let described = ide::describe(module, offset).filter(|it| word.as_ref().is_none_or(|word| word.span == it.span));
    let contract = described.as_ref().and(ide::contract_at(module, offset)).unwrap_or_default();
    let contract: Vec<String> = contract.iter().map(|line| visible(&line.replace('\t', " "))).collect();
    let form = described.as_ref().map(|it| it.signature.clone()).or(word.as_ref().and_then(|word| word.form.clone()));
    let mut paragraphs =
        Vec::from_iter(form.map(|it| formula(context, &[vec![it], contract].concat(), 2 * FEW_LINES).0));
    paragraphs.extend(word.as_ref().map(|word| context.abilities.hover.sentence(word.meaning)));

    let statement = view.snapshot.lowered.sources.statement_at(offset);
    // An editor shows the diagnostic in the same hover, which leaves no room for the state.
    let is_marked = |example: &CounterExample| {
        (context.show_spurious || example.kind != Kind::Spurious)
            && diagnostics::extent(context, example).contains(offset)
    };
    let is_crowded = context.abilities.proof_view && view.counter_examples().iter().any(is_marked);
    let variable = ide::variable_at(module, offset).map(|variable| variable.name);
    let (state, is_cut) =
        statement.filter(|_| !is_crowded).map(|it| state(context, it, variable.as_deref(), cancel)).unwrap_or_default();
    paragraphs.extend(state);
    if statement.is_none() {
        paragraphs.extend(verdict(context, offset));
    }
    let links = Vec::from_iter(proof_view::command(context, offset).filter(|_| is_cut || is_crowded));
    let span = word.map(|it| it.span).or(described.map(|it| it.span)).or(statement.map(|it| context.span(it)))?;
    (!paragraphs.is_empty() || !links.is_empty()).then_some(Text { span, links, paragraphs })
}

/// The state before a statement and what it says of a variable, and whether there is more to it than that.
fn state(context: &Context, statement: Site, variable: Option<&str>, cancel: &Cancel) -> (Vec<String>, bool) {
    let (markup, is_short) = (context.abilities.hover, context.abilities.explorer);
    let most = if is_short { 1 } else { MOST_CONTEXTS };
    let known: Vec<_> = context.view.knowledge_at(statement, cancel).take(most).collect();
    let (mut paragraphs, mut is_cut) = (Vec::new(), false);
    for (report, Knowledge { lines, variables }) in &known {
        let is_own = report.site.owner == statement.owner;
        let from =
            if is_own { String::new() } else { format!(", when reached from {}", markup.code(&report.procedure)) };
        let facts = variables.iter().find(|(name, _)| Some(name.as_str()) == variable);
        let room = if facts.is_some() { FEW_LINES / 2 } else { FEW_LINES };
        let mut add = |heading: String, lines: &[String]| {
            let (block, is_more) = formula(context, lines, room);
            paragraphs.extend([heading + &from, block]);
            is_cut |= is_more || !is_own;
        };
        if let Some((name, facts)) = facts {
            add(format!("{} {}", markup.bold("Known of"), markup.code(name)), facts);
        }
        if *lines == ["false"] {
            paragraphs.push(markup.bold("No run reaches this statement") + &from);
        } else {
            add(markup.bold("State before this statement"), lines);
        }
    }
    let is_unproved = |finding: &Finding| matches!(finding.status, Status::Unproved { .. });
    let is_partial = known.iter().any(|(report, _)| report.findings.iter().any(is_unproved));
    paragraphs.extend(is_partial.then(|| PARTIAL.to_owned()));
    (paragraphs, is_cut)
}

/// The verdict on the procedure whose definition has its name at `offset`.
fn verdict(context: &Context, offset: usize) -> Option<String> {
    let procedures = context.view.procedures();
    procedures.iter().find(|procedure| procedure.span.contains(offset)).map(|it| status::summary(&context.view, it))
}
