//! Excludes a fault by saying more of the cells that a `requires` has already, which no further clause can do.
//!
//! The edits are guessed from the procedure's text. One counts only once the edited procedure has been verified.

use std::time::{Duration, Instant};

use sepal_syntax::formula::{Claim, Predicate, Shape};
use sepal_syntax::{Procedure, Span, Type, ide};
use sepal_verifier::graph::{ProcedureId, Site};
use sepal_verifier::{Detail, Lowered, Options, WarningKind};

use super::fixes::Insertion;
use super::snapshot::Snapshot;

/// One guess that leads nowhere must leave time for the others.
const TIME_FOR_A_GUESS: Duration = Duration::from_millis(500);
const MOST_GUESSES: usize = 48;

/// An entry point that has a `requires`, and a check that it fails.
pub(super) struct Failure<'a> {
    snapshot: &'a Snapshot,
    procedure: &'a Procedure,
    index: usize,
    entry: ProcedureId,
    fault: Site,
    predicates: Vec<&'a Predicate>,
}

impl<'a> Failure<'a> {
    pub fn new(snapshot: &'a Snapshot, entry: ProcedureId, fault: Site) -> Option<Failure<'a>> {
        let index = snapshot.module.procedures.iter().position(|it| it.name == snapshot.procedure(entry).name)?;
        let procedure = &snapshot.module.procedures[index];
        let (mut predicates, mut pending) = (Vec::new(), vec![&procedure.requires.as_ref()?.claim]);
        while let Some(claim) = pending.pop() {
            match claim {
                Claim::Predicate(predicate) => predicates.push(predicate),
                Claim::All(parts) | Claim::Any(parts) => pending.extend(parts.iter().rev()),
                _ => {}
            }
        }
        Some(Failure { snapshot, procedure, index, entry, fault, predicates })
    }

    /// A clause for one of the lists: the clause, that list, and the edit.
    pub fn by_a_clause(&self, options: &Options) -> Option<(String, String, Insertion)> {
        let (module, deadline) = (&self.snapshot.module, Instant::now() + options.timeout);
        let lists = self.predicates.iter().filter(|predicate| predicate.shape != Shape::Node);
        let mut guesses: Vec<(usize, String, Span)> = Vec::new();
        for list in lists {
            let Type::Pointer(of) = module.type_of(list.call) else { continue };
            let clauses = ide::likely_clauses(module, self.index, of, self.snapshot.span(self.fault));
            guesses.extend(clauses.into_iter().enumerate().map(|(rank, it)| (rank, it, module.expr(list.call).span)));
        }
        guesses.sort_by_key(|(rank, ..)| *rank);
        guesses.into_iter().take(MOST_GUESSES).find_map(|(_, clause, list)| {
            let timeout = deadline.checked_duration_since(Instant::now())?.min(TIME_FOR_A_GUESS);
            let end = list.range().end - 1;
            let edit = Insertion { span: Span::new(end, end), text: format!(", {clause}") };
            let edited = self.edited(std::slice::from_ref(&edit))?;
            let options = Options { timeout, detail: Detail::Findings, ..options.clone() };
            let analysis = sepal_verifier::decide(&edited.program, self.entry, &options);
            let is_open = analysis.report.findings.iter().any(|it| it.fault.is_none() || it.site == self.fault);
            let warnings = || sepal_verifier::warnings(&edited, &[&analysis]);
            (!is_open && warnings().iter().all(|it| it.kind != WarningKind::Vacuous))
                .then(|| (clause, module.label(list), edit))
        })
    }

    /// A further formula that speaks of fields which are `_` so far, and the edits that give those a name.
    pub fn by_naming(&self, options: &Options) -> Option<(String, Vec<Insertion>)> {
        let (module, mut names) = (&self.snapshot.module, Vec::<Insertion>::new());
        for cell in self.predicates.iter().filter(|predicate| predicate.shape == Shape::Node) {
            let Type::Pointer(of) = module.type_of(cell.call) else { continue };
            for (field, &argument) in module.structs[of].fields.iter().zip(cell.arguments.iter().skip(1)) {
                let span = module.expr(argument).span;
                let numbered = (2..).map(|number| format!("{}{number}'", field.name));
                let is_free = |name: &String| {
                    self.procedure.locals.iter().all(|it| it.name != *name) && names.iter().all(|it| it.text != *name)
                };
                let name = [format!("{}'", field.name)].into_iter().chain(numbered).find(is_free)?;
                names.extend((module.label(span) == "_").then_some(Insertion { span, text: name }));
            }
        }
        (!names.is_empty()).then_some(())?;
        names.sort_by_key(|name| name.span);
        let formula =
            sepal_verifier::missing_precondition(&self.edited(&names)?.program, self.entry, self.fault, options)?;
        let words: Vec<&str> = formula.split(|c: char| !c.is_alphanumeric() && !matches!(c, '_' | '\'')).collect();
        names.retain(|name| words.contains(&name.text.as_str()));
        Some((formula, names))
    }

    /// `edits` are in order. `None` if they add a static error.
    fn edited(&self, edits: &[Insertion]) -> Option<Lowered> {
        let mut text = self.snapshot.module.text().to_owned();
        edits.iter().rev().for_each(|edit| text.replace_range(edit.span.range(), &edit.text));
        let lowered = sepal_verifier::lower(&sepal_syntax::analyze(&text));
        (lowered.errors.len() == self.snapshot.lowered.errors.len()).then_some(lowered)
    }
}
