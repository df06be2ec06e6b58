//! The form for people.

mod path;
mod snippet;

use anstyle::Style;
use sepal_verifier::Loss;
use sepal_verifier::report::{Input, Refinement, Stats, Verdict};

use super::checked::{CheckedFile, Class, Diagnostic};
use super::counted;
use super::document::Document;
use super::execution::Execution;
use super::style::{ACCENT, ERROR, FAINT, HEADING, SUCCESS, WARNING};
use super::text::visible;
use crate::present::{FileVerdict, PARTIAL, chain_of_calls, legend, multiset, short_fact};
use crate::warnings::{NOT_CHECKED, VACUOUS};
use path::Telling;
use snippet::Snippets;

/// Past this many findings in one file, each gets a single line, and so it is with warnings.
const MOST_IN_FULL: usize = 30;

/// How much is said of a file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    Findings,
    /// Also the invariants, and a paragraph for each refinement.
    Explained,
    /// Also every step of each failing run and of each abstract path.
    Paths,
}

/// The diagnostics of a file, then its verdict.
pub fn file(file: &CheckedFile, depth: Depth) -> String {
    let mut page = Page::new(&file.document, depth);
    if depth > Depth::Findings {
        file.refinements().for_each(|refinement| page.diagnostic(&refinement));
        if depth == Depth::Explained && file.refinements().next().is_some() {
            page.out += &format!("{FAINT}--paths shows each spurious path step by step.{FAINT:#}\n\n");
        }
        page.invariants(file);
    }
    file.warnings().for_each(|warning| page.diagnostic(&warning));
    let findings = file.findings();
    findings.iter().for_each(|finding| page.diagnostic(finding));
    let verdict = file.verdict();
    let remarks = remarks(file, &findings).join(", ");
    let remarks = if remarks.is_empty() { remarks } else { format!(" {FAINT}({remarks}){FAINT:#}") };
    page.out + &format!("{}: {}{remarks}\n", file.document.origin.shown(), styled(verdict, verdict.name()))
}

/// The static errors of a file.
pub fn errors(file: &CheckedFile) -> String {
    let mut page = Page::new(&file.document, Depth::Findings);
    file.findings().iter().for_each(|finding| page.diagnostic(finding));
    page.out
}

/// The last line of a check of several files.
pub fn summary(verdicts: &[FileVerdict]) -> String {
    let kinds = [FileVerdict::Verified, FileVerdict::Violated, FileVerdict::Unknown, FileVerdict::Invalid];
    let counts = kinds.iter().filter_map(|&kind| {
        let count = verdicts.iter().filter(|&&verdict| verdict == kind).count();
        (count > 0).then(|| styled(kind, &format!("{count} {}", kind.name())))
    });
    format!("\n{} files: {}\n", verdicts.len(), counts.collect::<Vec<_>>().join(", "))
}

/// Tells a run, then how it ended.
pub fn run(execution: &Execution, trace: bool) -> String {
    let Execution { document, run, procedure, .. } = execution;
    let ending = execution.ending();
    let mut page = Page::new(document, Depth::Findings);
    if ending.verdict != FileVerdict::Invalid {
        let mut telling = Telling::new(document, &mut page.out);
        telling.start(&procedure.name, &run.input);
        telling.whole_run(&procedure.name, &run.steps, trace);
        telling.state(&run.picture);
        telling.replay(&procedure.name, &run.input);
        page.out.push('\n');
    }
    if execution.unused_choices > 0 && ending.verdict != FileVerdict::Invalid {
        let unused = counted(execution.unused_choices, "choice");
        page.out += &format!("{WARNING}warning:{WARNING:#} the run ended with {unused} left over\n");
    }
    let class = match ending.verdict {
        FileVerdict::Violated => Class::Genuine(&run.input),
        FileVerdict::Invalid => Class::Static,
        FileVerdict::Verified | FileVerdict::Unknown => Class::Warning,
    };
    match (ending.kind, ending.site) {
        (Some(kind), Some(site)) => {
            page.out += &page.snippets.full(&Diagnostic::new(kind, class, document.span(site), ending.message));
        }
        _ => {
            page.out += &format!("{}: {}\n", document.origin.shown(), styled(ending.verdict, &visible(&ending.message)))
        }
    }
    page.out
}

struct Page<'a> {
    document: &'a Document,
    snippets: Snippets<'a>,
    depth: Depth,
    findings: usize,
    warnings: usize,
    out: String,
}

impl<'a> Page<'a> {
    fn new(document: &'a Document, depth: Depth) -> Page<'a> {
        Page { document, snippets: Snippets::new(document), depth, findings: 0, warnings: 0, out: String::new() }
    }

    fn diagnostic(&mut self, diagnostic: &Diagnostic) {
        let is_past_most = |shown: &mut usize| {
            *shown += 1;
            *shown > MOST_IN_FULL
        };
        let is_brief = match diagnostic.class {
            Class::Spurious(refinement, loss) if self.depth < Depth::Paths => {
                return self.paragraph(diagnostic, refinement, loss);
            }
            Class::Spurious(..) => false,
            Class::Warning => diagnostic.kind == NOT_CHECKED || is_past_most(&mut self.warnings),
            _ => is_past_most(&mut self.findings),
        };
        if is_brief {
            self.out += &self.snippets.brief(diagnostic);
            return;
        }
        self.out += &self.snippets.full(diagnostic);
        if let Class::Spurious(_, loss) = diagnostic.class {
            self.legend(legend(&loss.legend));
        }
        let mut telling = Telling::new(self.document, &mut self.out);
        match (diagnostic.class, diagnostic.procedure) {
            (Class::Genuine(input), Some(procedure)) => {
                genuine(&mut telling, diagnostic, procedure, input, self.depth == Depth::Paths)
            }
            (Class::Spurious(refinement, _), _) => telling.abstract_path(diagnostic.steps, Some(refinement.lost_step)),
            _ if self.depth == Depth::Paths => telling.abstract_path(diagnostic.steps, None),
            _ => telling.end_of_path(diagnostic.steps),
        }
        if diagnostic.span != Default::default() {
            self.out.push('\n');
        }
    }

    /// What a refinement learned, where the fact was lost, and where that showed.
    fn paragraph(&mut self, diagnostic: &Diagnostic, refinement: &Refinement, loss: &Loss) {
        self.out += &self.snippets.brief(diagnostic);
        let unsaid = loss.lost.as_deref().filter(|_| short_fact(Some(loss)).is_none());
        Telling::new(self.document, &mut self.out).loss(diagnostic.steps, refinement.lost_step, unsaid);
        self.legend(legend(&loss.legend));
        self.out.push('\n');
    }

    fn legend(&mut self, phrases: Vec<String>) {
        self.out.extend(phrases.iter().map(|phrase| format!("    {FAINT}where {phrase}{FAINT:#}\n")));
    }

    fn invariants(&mut self, file: &CheckedFile) {
        for found in file.loops() {
            let position = self.document.start(found.site);
            self.out += &format!(
                "{HEADING}invariant{HEADING:#} of the loop at {}:{}:{}, tracking {ACCENT}{}{ACCENT:#}\n",
                self.document.origin.shown(),
                position.line,
                position.column,
                multiset(&found.tracked),
            );
            self.out.extend(found.lines.iter().map(|line| format!("    {line}\n")));
            let contexts = file.contexts(&found);
            self.legend(contexts.legend());
            self.out.extend(found.is_partial.then(|| format!("  {PARTIAL}\n")));
            self.out.extend(contexts.remark().map(|remark| format!("  {remark}\n")));
            for (entry, context) in contexts.beside_the_summary() {
                let chain = chain_of_calls(entry, &context.calls, |site| self.document.start(site).line);
                let tracked = multiset(context.tracked.iter().map(|element| &element.label));
                self.out += &format!("  {chain}, tracking {ACCENT}{tracked}{ACCENT:#}\n");
                self.out.extend(context.lines.iter().map(|line| format!("    {line}\n")));
                self.legend(legend(&context.legend));
            }
            self.out.push('\n');
        }
    }
}

fn genuine(telling: &mut Telling, diagnostic: &Diagnostic, procedure: &str, input: &Input, every_step: bool) {
    telling.start(procedure, input);
    if every_step {
        telling.whole_run(procedure, diagnostic.steps, true);
    } else {
        telling.short_run(procedure, diagnostic.steps);
    }
    if let Some(last) = diagnostic.steps.last() {
        telling.state(&last.picture);
    }
    telling.replay(procedure, input);
}

/// What stands in brackets after the verdict.
fn remarks(file: &CheckedFile, findings: &[Diagnostic]) -> Vec<String> {
    let faults = findings.iter().filter(|finding| matches!(finding.class, Class::Genuine(_))).count();
    let proved = file.reports.iter().filter(|report| report.verdict == Verdict::Verified).count();
    let Stats { refinements, tracked, .. } = file.stats();
    let mut remarks = Vec::new();
    if !file.errors.is_empty() {
        remarks.push(counted(file.errors.len(), "error"));
    }
    if faults > 0 {
        remarks.push(counted(faults, "fault"));
    }
    let vacuous: Vec<_> = file.warnings.iter().filter(|warning| warning.kind == VACUOUS).collect();
    match vacuous[..] {
        [] => {}
        [only] => remarks.push(format!("vacuous: no state satisfies the `requires` of `{}`", only.procedure)),
        _ => remarks.push(format!("vacuous: no state satisfies the `requires` of {} procedures", vacuous.len())),
    }
    if file.is_denied() {
        remarks.push(format!("{} denied", counted(file.warnings.len(), "warning")));
    }
    match file.reports.len() {
        0 | 1 => {}
        all if all == proved => remarks.push(counted(all, "procedure")),
        all => remarks.push(format!("{proved} of {all} procedures proved")),
    }
    if file.verdict() == FileVerdict::Verified && refinements > 0 {
        remarks.push(counted(refinements, "refinement"));
        // What was added is the final multiset unless a hint contributed to it, or an element was dropped.
        let added = file.reports.iter().flat_map(|report| &report.refinements).flat_map(|refinement| &refinement.added);
        if file.reports.len() == 1 && added.clone().count() == tracked {
            remarks.push(format!("tracking {}", multiset(added)));
        }
    }
    remarks
}

fn styled(verdict: FileVerdict, text: &str) -> String {
    let style: Style = match verdict {
        FileVerdict::Verified => SUCCESS,
        FileVerdict::Unknown => WARNING,
        FileVerdict::Violated | FileVerdict::Invalid => ERROR,
    };
    format!("{style}{text}{style:#}")
}
