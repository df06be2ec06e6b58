//! The invariant and the multiset of each loop.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use sepal_analysis::domain::Tracked;
use sepal_analysis::minimise::Tracking;
use sepal_ir::graph::{NodeId, Role, Site};
use sepal_kernel::flow::Flow;
use sepal_kernel::heap::Prover;

use crate::checked::{self, Accepted, Reader};
use crate::labels::labels;
use crate::names::{Local, scene};
use crate::report::{self, Call, Context, Invariant};
use crate::summary::{LONGEST_READABLE, Layout, mentions, replaced};

const FEW_CASES: usize = 32;
/// Of a loop with more chains of calls than these, those that are not checked share the loop's summary.
const FEW_CONTEXTS: usize = 8;

/// The invariants of a proof as they are shown.
#[derive(Default)]
pub struct Shown {
    /// One for each loop of the source that is reached.
    pub invariants: Vec<Invariant>,
    pub contexts: Vec<Context>,
}

impl Shown {
    /// With those of a procedure whose contract was inferred, which cover all of its calls.
    pub fn with_lemma(mut self, mut lemma: Shown) -> Shown {
        // The causes of its elements are refinements that are not reported.
        lemma.invariants.iter_mut().for_each(|invariant| invariant.tracked.clear());
        lemma.contexts.iter_mut().for_each(|context| context.tracked.clear());
        self.contexts.append(&mut lemma.contexts);
        Shown { invariants: join_invariants(self.invariants.iter().chain(&lemma.invariants)), ..self }
    }
}

/// Summaries of the proof's cases, which are true but not checked. `is_partial` marks the nodes at which the proof may
/// lack states.
pub fn summaries(flow: &Flow, prover: &mut Prover, tracking: &Tracking, is_partial: &[bool]) -> Shown {
    Printer { flow, prover, tracking, is_partial, checked: Vec::new() }.show()
}

/// For an accepted proof: formulas that the kernel has accepted as they are printed, and else summaries. Where it finds
/// none for some loops, it asks for a `plainer` proof of those.
pub fn checked_invariants(
    flow: &Flow,
    prover: &mut Prover,
    tracking: Tracking,
    plainer: &dyn Fn(&mut Prover, &[NodeId]) -> Option<Tracking>,
) -> Shown {
    let attempt = |prover: &mut Prover, tracking: Tracking| {
        let checked = checked::formulas(flow, prover, &tracking.proof);
        let cuts = tracking.proof.cuts.iter().zip(&checked);
        let lacking = cuts.filter(|(cut, it)| flow.is_loop(cut.node) && !cut.cases.is_empty() && it.is_none());
        (Vec::from_iter(lacking.map(|(cut, _)| cut.node)), checked, tracking)
    };
    let first = attempt(prover, tracking);
    let second = (1..=FEW_CONTEXTS).contains(&first.0.len()).then(|| plainer(prover, &first.0)).flatten();
    let (_, checked, tracking) =
        second.map(|it| attempt(prover, it)).filter(|it| it.0.len() < first.0.len()).unwrap_or(first);
    Printer { flow, prover, tracking: &tracking, is_partial: &[], checked }.show()
}

struct Printer<'a, 'p> {
    flow: &'a Flow<'a>,
    prover: &'a mut Prover<'p>,
    tracking: &'a Tracking,
    is_partial: &'a [bool],
    /// By cut point.
    checked: Vec<Option<Accepted>>,
}

fn length(invariant: &Invariant) -> usize {
    invariant.lines.iter().map(|line| line.trim().len() + 1).sum::<usize>().saturating_sub(1)
}

impl Printer<'_, '_> {
    fn show(&mut self) -> Shown {
        let (flow, cuts) = (self.flow, self.tracking.proof.cuts.iter().enumerate());
        let mut loops: BTreeMap<(usize, Site), Vec<usize>> = BTreeMap::new();
        for (index, cut) in cuts.filter(|(_, cut)| flow.is_loop(cut.node) && !cut.cases.is_empty()) {
            let node = &flow.nodes()[cut.node];
            loops.entry((flow.scopes()[node.scope].procedure, node.site)).or_default().push(index);
        }
        let mut shown = Shown::default();
        for (invariant, contexts) in loops.values().filter_map(|cuts| self.show_loop(cuts)) {
            shown.invariants.push(invariant);
            shown.contexts.extend(contexts);
        }
        shown
    }

    fn show_loop(&mut self, cuts: &[usize]) -> Option<(Invariant, Vec<Context>)> {
        let checked: Vec<Option<Invariant>> =
            cuts.iter().map(|&cut| Some(self.invariant(&[cut], &self.checked.get(cut)?.as_ref()?.layout))).collect();
        let joined = checked.iter().all(Option::is_some).then(|| join_invariants(checked.iter().flatten()).remove(0));
        let is_own = self.flow.nodes()[self.tracking.proof.cuts[cuts[0]].node].scope == 0 && cuts.len() == 1;
        let (invariant, is_shown) = match joined {
            Some(joined) if is_own => (joined, true),
            Some(joined) => self.of_helper(cuts, joined)?,
            None => (self.summary(cuts)?, false),
        };
        let contexts = cuts.iter().zip(checked).map(|(&cut, checked)| {
            let is_checked = checked.is_some();
            let own = checked.or_else(|| (2..=FEW_CONTEXTS).contains(&cuts.len()).then(|| self.summary(&[cut]))?);
            let lines = own.map_or_else(|| invariant.lines.clone(), |own| own.lines);
            Context {
                site: invariant.site,
                calls: self.calls(cut),
                lines,
                is_checked,
                is_shown,
                legend: self.checked.get(cut).into_iter().flatten().flat_map(|it| it.legend.clone()).collect(),
                tracked: self.multiset(&[cut]),
            }
        });
        let contexts = contexts.collect();
        Some((invariant, contexts))
    }

    /// What to paste into a helper's loop, and whether that is `joined`: the checked formulas of its calls.
    fn of_helper(&mut self, cuts: &[usize], joined: Invariant) -> Option<(Invariant, bool)> {
        let pastable = cuts.iter().filter_map(|&cut| {
            Some(self.invariant(&[cut], &self.without_free_logicals(cut, self.checked[cut].clone()?.layout)))
        });
        let pastable = join_invariants(&Vec::from_iter(pastable)).pop()?;
        let is_checked = pastable.lines == joined.lines;
        if length(&pastable) > LONGEST_READABLE && cuts.len() > 1 {
            let summary = self.summary(cuts)?;
            if length(&summary) <= LONGEST_READABLE && cuts.iter().all(|&cut| self.speaks_of_multiset(&summary, cut)) {
                return Some((summary, false));
            }
        }
        Some((pastable, is_checked))
    }

    /// Whether a summary has something to say of each kind of element. It cannot say how cases are combined.
    fn speaks_of_multiset(&self, summary: &Invariant, cut: usize) -> bool {
        let has = |words: &[&str]| summary.lines.iter().any(|line| words.iter().any(|word| line.contains(word)));
        self.tracking.multisets.get(cut).into_iter().flatten().all(|(tracked, _)| match tracked {
            Tracked::Count(..) | Tracked::ExactCount(..) | Tracked::First(..) => has(&["{", "all(", "count("]),
            Tracked::Bounds(..) | Tracked::Order(..) => has(&["sorted", "all("]),
            Tracked::Length(_) => has(&["len "]),
            Tracked::Sum(..) => has(&["sum("]),
            Tracked::Pin(_) | Tracked::Early(_) => true,
            _ => false,
        })
    }

    fn summary(&mut self, cuts: &[usize]) -> Option<Invariant> {
        let (flow, proof) = (self.flow, &self.tracking.proof);
        // Once time is up, only what is quickly done.
        let cases: usize = cuts.iter().map(|&cut| proof.cuts[cut].cases.len()).sum();
        (cases <= FEW_CASES || self.prover.proceed().is_ok()).then_some(())?;
        let mut states = Vec::new();
        for cut in cuts.iter().map(|&cut| &proof.cuts[cut]) {
            states.extend(cut.states(self.prover).ok()?.into_iter().map(|it| (flow.nodes()[cut.node].scope, it)));
        }
        let scene = scene(flow, self.prover, flow.nodes()[proof.cuts[cuts[0]].node].statement, states)?;
        let layout = scene.summary(self.prover);
        Some(self.invariant(cuts, &self.without_free_logicals(cuts[0], layout)))
    }

    /// A caller's variable is a logical one once the formula is pasted, and a claim about it may then say nothing.
    fn without_free_logicals(&self, cut: usize, mut layout: Layout) -> Layout {
        let local = Local { flow: self.flow, scope: self.flow.nodes()[self.tracking.proof.cuts[cut].node].scope };
        let (flow, procedures) = (self.flow, &self.flow.program().procedures);
        let callers = flow.enclosing(flow.scopes()[local.scope].parent).map(|scope| flow.scopes()[scope].procedure);
        let variables = callers.flat_map(|caller| &procedures[caller].locals).filter(|it| it.role == Role::Named);
        let callers: Vec<&str> = variables.map(|it| &*it.name).chain(procedures.iter().map(|it| &*it.name)).collect();
        loop {
            let text = layout.text();
            let free =
                text.contains('\'').then(|| Reader::new(self.flow).free_logical(&local.visible(), &callers, &text));
            let Some(name) = free.flatten() else { return layout };
            layout = layout.without(&|claim| mentions(claim, &name)).tidied(&|other| other == name);
            if layout.text() == text {
                return layout;
            }
        }
    }

    fn invariant(&self, cuts: &[usize], layout: &Layout) -> Invariant {
        let node = |cut: usize| self.tracking.proof.cuts[cut].node;
        let (lines, mut logicals) = (layout.lines(), layout.logicals.clone());
        logicals.retain(|(name, _)| lines.iter().any(|line| mentions(line, name)));
        let is_partial = cuts.iter().any(|&cut| self.is_partial.get(node(cut)) == Some(&true));
        Invariant {
            site: self.flow.nodes()[node(cuts[0])].site,
            lines,
            logicals,
            is_partial,
            tracked: self.multiset(cuts),
        }
    }

    /// Each label as often as some context has it.
    fn multiset(&self, cuts: &[usize]) -> Vec<report::Tracked> {
        let mut multiset: Vec<report::Tracked> = Vec::new();
        for &cut in cuts {
            let in_force = self.tracking.multisets.get(cut).map_or(&[][..], Vec::as_slice);
            let elements: Vec<Tracked> = in_force.iter().map(|(tracked, _)| tracked.clone()).collect();
            let own = labels(self.flow, self.flow.nodes()[self.tracking.proof.cuts[cut].node].scope, &elements);
            let tracked = |(label, position): (String, usize)| report::Tracked { label, cause: in_force[position].1 };
            add_labels(&mut multiset, &own.into_iter().map(tracked).collect::<Vec<_>>());
        }
        multiset
    }

    fn calls(&self, cut: usize) -> Vec<Call> {
        let flow = self.flow;
        let calls = flow.enclosing(Some(flow.nodes()[self.tracking.proof.cuts[cut].node].scope)).filter_map(|scope| {
            let scope = &flow.scopes()[scope];
            let mut earlier = flow.predecessors()[scope.body?].iter().map(|&node| &flow.nodes()[node]);
            let site = earlier.find(|node| Some(node.scope) == scope.parent)?.site;
            Some(Call { procedure: flow.program().procedures[scope.procedure].name.clone(), site })
        });
        let mut calls: Vec<Call> = calls.collect();
        calls.reverse();
        calls
    }
}

/// One for each loop, from those of several analyses: their formulas joined by `||`, and each label of the multiset as
/// often as some has it.
pub fn join_invariants<'a>(invariants: impl IntoIterator<Item = &'a Invariant>) -> Vec<Invariant> {
    let (mut joined, mut positions): (Vec<Invariant>, FxHashMap<Site, usize>) = Default::default();
    let mut seen = FxHashSet::default();
    for invariant in invariants {
        let is_new = seen.insert((invariant.site, &invariant.lines));
        let position = *positions.entry(invariant.site).or_insert(joined.len());
        let Some(known) = joined.get_mut(position) else {
            joined.push(invariant.clone());
            continue;
        };
        if is_new {
            known.or(invariant);
        }
        known.is_partial |= invariant.is_partial;
        add_labels(&mut known.tracked, &invariant.tracked);
    }
    joined
}

/// Makes each label of `own` occur at least as often in `multiset`.
fn add_labels(multiset: &mut Vec<report::Tracked>, own: &[report::Tracked]) {
    for (index, tracked) in own.iter().enumerate() {
        let copies = |among: &[report::Tracked]| among.iter().filter(|other| other.label == tracked.label).count();
        if copies(multiset) < copies(&own[..=index]) {
            multiset.push(tracked.clone());
        }
    }
}

impl Invariant {
    /// Adds the formula of the same loop in another analysis, by `||`. A logical variable has one type in all of a
    /// formula, so one that the two use at different types is renamed.
    pub fn or(&mut self, other: &Invariant) {
        let mut lines = other.lines.clone();
        for (name, ty) in &other.logicals {
            let is_taken = |new: &String| self.logicals.iter().any(|known| known.0 == *new && known.1 != *ty);
            let is_free = |new: &String| self.logicals.iter().chain(&other.logicals).all(|known| known.0 != *new);
            let numbered = (2..).map(|number| format!("{}{number}'", name.trim_end_matches('\'')));
            let new = numbered.take_while(|_| is_taken(name)).find(is_free).unwrap_or_else(|| name.clone());
            lines.iter_mut().for_each(|line| *line = replaced(line, name, &new));
            if self.logicals.iter().all(|known| known.0 != new) {
                self.logicals.push((new, *ty));
            }
        }
        lines.first_mut().into_iter().for_each(|line| line.insert_str(0, "|| "));
        self.lines.extend(lines);
        self.is_partial |= other.is_partial;
    }
}
