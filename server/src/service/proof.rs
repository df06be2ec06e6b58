//! What is proved at a place, in each of the ways in which it is reached.

use std::ops::RangeInclusive;
use std::time::Duration;

use sepal_syntax::{Span, ide};
use sepal_verifier::explore::{self, Case, Reading};
use sepal_verifier::graph::{Fault, Instruction, Node, Procedure, ProcedureId, Role, Site, Type};
use sepal_verifier::report::{Finding, Report, Tracked};
use sepal_verifier::{Analysis, Budget, Call, Cancel, Context};

use super::snapshot::Snapshot;
use super::view::{Progress, View};

/// The time for working out the state at a statement.
const TIME: Duration = Duration::from_secs(1);
/// Calls within calls multiply.
pub const MOST_ROUTES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SubjectKind {
    Loop,
    Statement,
    /// A procedure's closing brace, or the end of the top-level statements.
    End,
}

/// The place that a cursor asks about.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub kind: SubjectKind,
    pub site: Site,
    /// A loop's head, or the statement.
    pub span: Span,
    pub procedure: &'a Procedure,
}

/// An entry point, and the calls from there to a subject.
pub struct Route<'a> {
    entry: ProcedureId,
    analysis: &'a Analysis,
    pub calls: Vec<Call>,
}

/// What holds at a subject on a route.
pub struct Knowledge {
    pub lines: Vec<String>,
    /// `None` if the formula cannot be taken apart.
    pub reading: Option<Reading>,
    /// Whether it may leave out runs that pass a check which is not proved.
    pub is_partial: bool,
    /// Whether it is an invariant that the proof checker has not seen as it is printed.
    pub is_summary: bool,
    /// The primed names that denote variables, each with a phrase that follows "is".
    pub legend: Vec<(String, String)>,
}

impl Snapshot {
    /// Whether a loop's keyword, or the place of its written invariant, is on one of these lines.
    pub fn is_loop_on(&self, site: Site, lines: &RangeInclusive<usize>) -> bool {
        let mut ends = [self.span(site).range().start].into_iter().chain(self.lowered.sources.invariant_slot(site));
        ends.any(|offset| lines.contains(&self.line(offset)))
    }

    /// A loop, if the cursor is on its head or at the end of its body. Otherwise the statement on the cursor's line, or
    /// the next.
    pub fn subject_at(&self, offset: usize) -> Option<Subject<'_>> {
        let line = self.line(offset);
        let start = self.text.line_to_byte(line) + self.indent(line).len();
        let end = start + self.module.text()[start..].split(['\r', '\n']).next()?.trim_end().len();
        let offset = offset.clamp(start, end);
        let written = ide::procedure_at(&self.module, offset)?;
        let (name, last) = (&self.module.procedures[written].name, self.module.procedures[written].end);
        let procedure = self.lowered.program.procedures.iter().find(|procedure| procedure.name == *name)?;
        let starts = procedure.nodes.iter().filter(|node| node.starts_statement);
        let is_end = |node: &Node| node.instruction == Instruction::Return && self.span(node.statement) == last;
        let (ends, others): (Vec<&Node>, Vec<&Node>) = starts.partition(|node| is_end(node));
        let (heads, statements): (Vec<&Node>, Vec<&Node>) =
            others.into_iter().partition(|node| matches!(node.instruction, Instruction::Loop { .. }));
        let subject =
            |kind, node: &Node| Subject { kind, site: node.statement, span: self.span(node.statement), procedure };
        let repeat = |place: &ide::LoopPlace| {
            let head = heads.iter().find(|head| self.span(head.statement) == place.keyword)?;
            Some(Subject { span: place.head, ..subject(SubjectKind::Loop, head) })
        };
        let on_head = |offset: usize| {
            let loops = ide::loops_at(&self.module, written, offset);
            loops.last().filter(|it| it.head.contains(offset) || it.keyword.contains(offset)).and_then(repeat)
        };
        let mut statements: Vec<Subject> =
            statements.into_iter().map(|it| subject(SubjectKind::Statement, it)).collect();
        statements.sort_by_key(|statement| statement.span);
        let (before, after) = statements.split_at(statements.partition_point(|it| it.span.range().start <= offset));
        let on_line = before.last().filter(|it| it.span.range().end >= start);
        let found = on_head(offset).or_else(|| on_head(on_line?.span.range().start)).or(on_line.copied());
        found.or_else(|| {
            let next_loop =
                heads.iter().map(|it| self.span(it.statement).range().start).filter(|&it| it > offset).min();
            let next = after.first().map(|it| it.span.range().start).into_iter().chain(next_loop).min();
            let around = ide::loops_at(&self.module, written, offset).pop();
            let ended = around.filter(|place| next.is_none_or(|next| next >= place.whole.range().end));
            let next_subject = || next.and_then(on_head).or(after.first().copied());
            let ending = || ends.first().map(|node| subject(SubjectKind::End, node));
            ended.and_then(|place| repeat(&place)).or_else(next_subject).or_else(ending).or(before.last().copied())
        })
    }
}

impl<'a> Route<'a> {
    pub fn report(&self) -> &'a Report {
        &self.analysis.report
    }

    /// Names it within its document, and survives edits that only move text.
    pub fn id(&self) -> String {
        self.calls.iter().fold(self.report().procedure.clone(), |id, call| format!("{id}/{}", call.site.index))
    }

    /// The invariant of a loop. Under an inferred contract, one stands for all the calls of that procedure.
    fn context(&self, site: Site) -> Option<&'a Context> {
        let contexts = self.analysis.explanation().contexts.iter();
        contexts.filter(|it| it.site == site && self.calls.ends_with(&it.calls)).max_by_key(|it| it.calls.len())
    }
}

impl View {
    /// Of the entry points that have a result. Those on which a loop has no invariant come last.
    pub fn routes(&self, subject: &Subject) -> Vec<Route<'_>> {
        let program = &self.snapshot.lowered.program;
        let routes = self.entries_through(subject.site).filter_map(|it| Some((it.id, it.analysis()?)));
        let routes = routes.flat_map(|(entry, analysis)| {
            let chains = explore::chains(program, entry, subject.site, MOST_ROUTES);
            chains.into_iter().map(move |calls| Route { entry, analysis, calls })
        });
        let mut routes: Vec<Route> = routes.take(MOST_ROUTES).collect();
        routes.sort_by_cached_key(|route| subject.kind == SubjectKind::Loop && route.context(subject.site).is_none());
        routes
    }

    pub fn knowledge_on(&self, route: &Route, subject: &Subject, cancel: &Cancel) -> Option<Knowledge> {
        let (program, report) = (&self.snapshot.lowered.program, route.report());
        let mut borrowed = self.callers_variables(route, subject);
        let (lines, mut logicals, is_partial, is_summary) = match route.context(subject.site) {
            Some(context) => {
                let invariant = report.invariants.iter().find(|invariant| invariant.site == subject.site)?;
                // In a summary, such a name may be that of any cell.
                borrowed.retain(|_| context.is_checked);
                (context.lines.clone(), invariant.logicals.clone(), invariant.is_partial, !context.is_checked)
            }
            None => {
                let (memory, budget) = (&route.analysis.memory, Budget::new(TIME, cancel.clone()));
                let found = explore::standing_at(program, route.entry, memory, subject.site, &route.calls, &budget)?;
                borrowed.retain(|(name, ..)| found.borrowed.contains(name));
                let may_drop = |finding: &Finding| finding.fault.is_some_and(explore::drops_runs);
                let is_partial =
                    found.is_partial || (!report.invariants.is_empty() && report.findings.iter().any(may_drop));
                (found.lines, found.logicals, is_partial, false)
            }
        };
        logicals.retain(|(name, _)| borrowed.iter().all(|(other, ..)| other != name));
        logicals.extend(borrowed.iter().map(|(name, ty, _)| (name.clone(), *ty)));
        let text = lines.join(" ");
        let read = |logicals: &[(String, Type)]| explore::read(program, subject.procedure, logicals, &text);
        let reading = read(&logicals).or_else(|| read(&[]));
        let words: Vec<&str> = text.split(|c: char| !c.is_alphanumeric() && !matches!(c, '_' | '\'')).collect();
        let mut legend = route.context(subject.site).map(|context| context.legend.clone()).unwrap_or_default();
        borrowed.retain(|(name, ..)| words.contains(&name.as_str()) && legend.iter().all(|(known, _)| known != name));
        legend.extend(borrowed.into_iter().map(|(name, _, meaning)| (name, meaning)));
        Some(Knowledge { lines, reading, is_partial, is_summary, legend })
    }

    /// Some states at the subject, and whether they are of failing runs. They are for where nothing is known of all.
    pub fn examples_on(&self, route: &Route, subject: &Subject, cancel: &Cancel) -> (Vec<Case>, bool) {
        let (program, budget) = (&self.snapshot.lowered.program, Budget::new(TIME, cancel.clone()));
        let failing: Vec<_> = self.counter_examples_of(route.report()).filter_map(|example| example.input).collect();
        let samples = explore::samples(program, route.entry, &failing, (subject.site, &route.calls), &budget);
        let readings = samples.formulas.iter().filter_map(|it| explore::read(program, subject.procedure, &[], it));
        (readings.flat_map(|reading| reading.cases).collect(), samples.are_given)
    }

    /// Each variable of a caller, if no other could have its name, and each of the entry point's `requires`: its primed
    /// name, its type, and words for it.
    fn callers_variables(&self, route: &Route, subject: &Subject) -> Vec<(String, Type, String)> {
        let procedures = &self.snapshot.lowered.program.procedures;
        let callers =
            route.calls.iter().filter_map(|call| procedures.iter().find(|it| it.site.owner == call.site.owner));
        let locals = callers.flat_map(|caller| caller.locals.iter().map(move |local| (caller, local)));
        let all: Vec<_> =
            locals.chain(subject.procedure.locals.iter().map(|local| (subject.procedure, local))).collect();
        let is_unique = |name: &str| all.iter().filter(|(_, it)| it.name.trim_end_matches('\'') == name).count() == 1;
        let named = all.iter().filter(|(owner, it)| it.role == Role::Named && owner.site != subject.procedure.site);
        let named = named.filter(|(_, local)| is_unique(&local.name));
        let named =
            named.map(|(caller, it)| (format!("{}'", it.name), it.ty, format!("`{}` in `{}`", it.name, caller.name)));
        let entry = self.snapshot.procedure(route.entry);
        let given = entry.contract.iter().flat_map(|contract| &contract.requires.exists);
        let given = given.filter_map(|&var| self.snapshot.lowered.program.variable(entry, var));
        let given = given.filter(|it| it.name != "_" && is_unique(it.name.trim_end_matches('\'')));
        named
            .chain(
                given.map(|it| {
                    (it.name.clone(), it.ty, format!("the `{}` of the contract of `{}`", it.name, entry.name))
                }),
            )
            .collect()
    }

    /// The multiset at a loop. For a statement, that at the loop around it, or else at the last loop before it, which
    /// may be in a call.
    pub fn tracked_on<'a>(&self, route: &Route<'a>, subject: &Subject) -> &'a [Tracked] {
        if subject.kind == SubjectKind::Loop {
            return route.context(subject.site).map_or(&[], |context| &context.tracked);
        }
        let (module, start) = (&self.snapshot.module, subject.span.range().start);
        let around = ide::procedure_at(module, start).and_then(|it| ide::loops_at(module, it, start).pop());
        let rank = |context: &Context| {
            let place = context.calls.strip_prefix(&route.calls[..])?.first().map_or(context.site, |call| call.site);
            let span = Some(self.snapshot.span(place)).filter(|_| place.owner == subject.site.owner)?;
            let is_around = subject.kind == SubjectKind::Statement && around.is_some_and(|it| it.keyword == span);
            let is_before = subject.kind == SubjectKind::End || span.start < subject.span.start;
            is_before.then_some((is_around, span.start))
        };
        let ranked = route.analysis.explanation().contexts.iter().filter_map(|it| Some((rank(it)?, it)));
        ranked.max_by_key(|(rank, _)| *rank).map_or(&[], |(_, context)| &context.tracked)
    }

    /// The written checks that are proved for every entry point that reaches them, each with its word, in source order.
    pub fn proved_checks(&self) -> Vec<(Span, Fault)> {
        let Snapshot { module, lowered, .. } = &*self.snapshot;
        let analyses: Vec<_> = self.entries.iter().filter_map(Progress::analysis).collect();
        let mut checks = explore::proved_checks(&lowered.program, &analyses);
        // An error may hide a call of a procedure that has no contract.
        if !lowered.errors.is_empty() {
            checks.retain(|(_, site)| analyses.iter().any(|analysis| analysis.report.site.owner == site.owner));
        }
        let mut checks: Vec<_> =
            checks.into_iter().map(|(fault, site)| (ide::mark(module, self.snapshot.span(site)), fault)).collect();
        checks.sort_unstable();
        checks.dedup();
        checks
    }
}
