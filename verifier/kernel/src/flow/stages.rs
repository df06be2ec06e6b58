//! Versions of a flow with fewer written invariants. They have the same nodes and variables, so a proof of one can be
//! checked against the whole.

use std::cell::OnceCell;

use rustc_hash::FxHashSet;
use sepal_ir::graph::{Command, Fault, Site};

use super::{Action, Flow, Op};

/// A flow without its written invariants; then with the simplest one, two, four and so on of the formulas among them;
/// and last the whole. Each is made when it is first asked for.
pub struct Stages<'a> {
    pub whole: &'a Flow<'a>,
    /// The simplest first.
    formulas: Vec<Site>,
    partial: Vec<OnceCell<Flow<'a>>>,
}

impl<'a> Stages<'a> {
    /// `None` if no invariant is written.
    pub fn new(whole: &'a Flow<'a>) -> Option<Self> {
        whole.ops().any(|op| matches!(op, Op::Loop { next, test } if next != test)).then_some(())?;
        let formulas = whole.nodes.iter().filter_map(|node| {
            let Op::Step(Action::Check(spec, Fault::Invariant), _) = &node.op else { return None };
            Some((spec.cases.iter().map(|case| 1 + case.chunks.len() + case.facts.len()).sum::<usize>(), node.site))
        });
        let mut formulas: Vec<(usize, Site)> = formulas.collect();
        formulas.sort_unstable();
        formulas.dedup();
        let count = 1 + (0..).take_while(|power| 1 << power < formulas.len()).count();
        Some(Stages {
            whole,
            formulas: formulas.into_iter().map(|it| it.1).collect(),
            partial: vec![OnceCell::new(); count],
        })
    }

    pub fn get(&self, stage: usize) -> &Flow<'a> {
        let make = || match stage.checked_sub(1) {
            None => self.whole.without_invariants(),
            Some(power) => self.whole.without_formulas(self.formulas[1 << power..].iter().copied().collect()),
        };
        self.partial.get(stage).map_or(self.whole, |flow| flow.get_or_init(make))
    }
}

impl Flow<'_> {
    fn without_invariants(&self) -> Self {
        let mut flow = Flow { is_whole: false, ..self.clone() };
        for node in &mut flow.nodes {
            if let Op::Loop { next, test } = &mut node.op {
                *next = *test;
            }
        }
        flow.index();
        flow
    }

    fn without_formulas(&self, sites: FxHashSet<Site>) -> Self {
        let mut flow = Flow { is_whole: false, ..self.clone() };
        for node in flow.nodes.iter_mut().filter(|node| sites.contains(&node.site)) {
            if let Op::Step(action @ Action::Check(..), _) = &mut node.op {
                *action = Action::Do(Command::Skip);
            }
        }
        flow
    }
}
