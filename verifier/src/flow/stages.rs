//! Versions of a flow with fewer written invariants. They have the same nodes and variables, so a proof of one can be
//! checked against the whole.

use rustc_hash::FxHashSet;

use super::{Action, Flow, Op};
use crate::graph::{Command, Fault, Site};

impl Flow<'_> {
    /// The flow without its written invariants, and then with the simplest one, two, four and so on of the formulas
    /// among them, short of all. Empty if none is written.
    pub fn stages(&self) -> Vec<Self> {
        if self.ops().all(|op| !matches!(op, Op::Loop { next, test } if next != test)) {
            return Vec::new();
        }
        let formulas = self.nodes.iter().filter_map(|node| match &node.op {
            Op::Step(Action::Check(spec, Fault::Invariant), _) => {
                let size = spec.cases.iter().map(|case| 1 + case.chunks.len() + case.facts.len()).sum::<usize>();
                Some((size, node.site))
            }
            _ => None,
        });
        let mut formulas: Vec<(usize, Site)> = formulas.collect();
        formulas.sort_unstable();
        formulas.dedup();
        let counts = (0..).map(|power| 1 << power).take_while(|&count| count < formulas.len());
        let later = counts.map(|count| self.without_formulas(formulas[count..].iter().map(|it| it.1).collect()));
        [self.without_invariants()].into_iter().chain(later).collect()
    }

    fn without_invariants(&self) -> Self {
        let mut flow = self.clone();
        for node in &mut flow.nodes {
            if let Op::Loop { next, test } = &mut node.op {
                *next = *test;
            }
        }
        flow.index();
        flow
    }

    fn without_formulas(&self, sites: FxHashSet<Site>) -> Self {
        let mut flow = self.clone();
        for node in flow.nodes.iter_mut().filter(|node| sites.contains(&node.site)) {
            if let Op::Step(action @ Action::Check(..), _) = &mut node.op {
                *action = Action::Do(Command::Skip);
            }
        }
        flow
    }
}
