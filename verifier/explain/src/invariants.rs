//! The invariant and the multiset of each loop.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use sepal_analysis::domain::Tracked;
use sepal_analysis::search::Search;
use sepal_ir::graph::Site;
use sepal_kernel::checker::{Cut, Proof};
use sepal_kernel::heap::Prover;

use crate::labels::labels;
use crate::names::scene;
use crate::report::{self, Invariant};
use crate::summary::{mentions, occurrences};

const FEW_CASES: usize = 32;

/// One for each loop of the source that is reached, with all its calling contexts. `is_partial` marks the nodes
/// at which the proof may lack states.
pub fn invariants(search: &Search, prover: &mut Prover, proof: &Proof, is_partial: &[bool]) -> Vec<Invariant> {
    let flow = search.flow;
    let mut loops: BTreeMap<(usize, Site), Vec<&Cut>> = BTreeMap::new();
    for cut in proof.cuts.iter().filter(|cut| flow.is_loop(cut.node)) {
        let node = &flow.nodes()[cut.node];
        loops.entry((flow.scopes()[node.scope].procedure, node.site)).or_default().push(cut);
    }
    let invariant = |((_, site), cuts): ((usize, Site), Vec<&Cut>)| {
        let cases = cuts.iter().flat_map(|cut| cut.cases.iter().map(|case| (flow.nodes()[cut.node].scope, case)));
        // Once time is up, only what is quickly done.
        (cases.clone().count() <= FEW_CASES || prover.proceed().is_ok()).then_some(())?;
        let states = cases.filter_map(|(scope, case)| Some((scope, case.state()?))).collect();
        let layout = scene(flow, prover, flow.nodes()[cuts[0].node].statement, states)?.summary(prover);
        let (lines, mut logicals) = (layout.lines(), layout.logicals);
        logicals.retain(|(name, _)| lines.iter().any(|line| mentions(line, name)));
        let is_partial = cuts.iter().any(|cut| is_partial[cut.node]);
        Some(Invariant { site, lines, logicals, is_partial, tracked: multiset(search, &cuts) })
    };
    loops.into_iter().filter_map(invariant).collect()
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
            for line in &mut lines {
                for at in occurrences(line, name).collect::<Vec<_>>().into_iter().rev() {
                    line.replace_range(at..at + name.len(), &new);
                }
            }
            if self.logicals.iter().all(|known| known.0 != new) {
                self.logicals.push((new, *ty));
            }
        }
        lines.first_mut().into_iter().for_each(|line| line.insert_str(0, "|| "));
        self.lines.extend(lines);
        self.is_partial |= other.is_partial;
    }
}

/// Each label as often as some context has it.
fn multiset(search: &Search, cuts: &[&Cut]) -> Vec<report::Tracked> {
    let mut multiset: Vec<report::Tracked> = Vec::new();
    for cut in cuts.iter().filter(|cut| !cut.cases.is_empty()) {
        let in_force = search.cuts.index_of(cut.node).map_or(&[][..], |index| &search.precision(index).tracked);
        let elements: Vec<Tracked> = in_force.iter().map(|(tracked, _)| tracked.clone()).collect();
        let own = labels(search.flow, search.flow.nodes()[cut.node].scope, &elements);
        let tracked = |(label, position): (String, usize)| report::Tracked {
            label,
            cause: search.elements[in_force[position].1].cause,
        };
        add_labels(&mut multiset, &own.into_iter().map(tracked).collect::<Vec<_>>());
    }
    multiset
}
