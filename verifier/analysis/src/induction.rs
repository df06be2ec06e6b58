//! Tries many versions of a proof's invariants, and asks the prover only about what has changed.
//!
//! It follows the kernel's checker step by step, but is not trusted: what it lets pass is handed to the checker.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use sepal_ir::graph::NodeId;
use sepal_kernel::checker::{Cut, Proof, models};
use sepal_kernel::execute::Walk;
use sepal_kernel::flow::Flow;
use sepal_kernel::heap::{Assertion, Prover, State};

/// Whether a flow with so many cut points is small enough to try versions of its invariants. Each is named and tried
/// with an eye on the whole.
pub fn is_small(flow: &Flow, cuts: usize) -> bool {
    const MAX_CUTS: usize = 400;
    const MAX_PRODUCT: usize = 2_000_000;
    cuts <= MAX_CUTS && cuts * flow.nodes().len() <= MAX_PRODUCT
}

/// One invariant of one cut point.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Version(usize);

/// A path that reaches a fault, or arrives in a state that is not shown to entail the invariant there.
pub struct Failure {
    /// The cut point that it starts from; `None` for the start of the flow.
    pub from: Option<usize>,
    /// The position of the case there.
    pub case: usize,
    /// The cut point that it arrives at; `None` for a fault.
    pub to: Option<usize>,
}

/// The states in which the paths from a case arrive, by cut point. `None` if one of them may fault.
type Arrivals = Option<Rc<[(usize, Vec<State>)]>>;

struct Case {
    cut: Option<usize>,
    assertion: Assertion,
    arrivals: Option<Arrivals>,
}

pub struct Induction<'a> {
    flow: &'a Flow<'a>,
    /// Its cut points and hints are those of every version.
    proof: &'a Proof,
    index_of: FxHashMap<NodeId, usize>,
    /// The first is the empty state at the start.
    cases: Vec<Case>,
    versions: Vec<(Cut, Vec<usize>)>,
    /// Whether the paths from a case arrive within a version.
    covered: FxHashMap<(usize, Version), bool>,
}

impl<'a> Induction<'a> {
    pub fn new(flow: &'a Flow<'a>, proof: &'a Proof) -> Self {
        let index_of = proof.cuts.iter().map(|cut| cut.node).zip(0..).collect();
        let cases = vec![Case { cut: None, assertion: Assertion::default(), arrivals: None }];
        Induction { flow, proof, index_of, cases, versions: Vec::new(), covered: FxHashMap::default() }
    }

    pub fn version(&mut self, cut: usize, cases: Vec<Assertion>) -> Version {
        let known = self.cases.len();
        let ids = cases.iter().map(|assertion| {
            let is_same = |case: &Case| case.cut == Some(cut) && case.assertion == *assertion;
            self.cases[..known].iter().position(is_same).unwrap_or_else(|| {
                self.cases.push(Case { cut: Some(cut), assertion: assertion.clone(), arrivals: None });
                self.cases.len() - 1
            })
        });
        let (ids, Cut { node, hint, .. }) = (ids.collect(), &self.proof.cuts[cut]);
        self.versions.push((Cut { node: *node, cases, hint: hint.clone() }, ids));
        Version(self.versions.len() - 1)
    }

    pub fn cut(&self, version: Version) -> &Cut {
        &self.versions[version.0].0
    }

    /// `chosen` has a version for each cut point.
    pub fn proof(&self, chosen: &[Version]) -> Proof {
        Proof { cuts: chosen.iter().map(|version| self.cut(*version).clone()).collect() }
    }

    /// Why these versions are no proof. The cases that are new are looked at first, since they are the likely cause.
    pub fn failure(&mut self, prover: &mut Prover, chosen: &[Version]) -> Option<Failure> {
        let cases = chosen.iter().flat_map(|version| self.versions[version.0].1.iter().copied().enumerate());
        let mut cases: Vec<(usize, usize)> = [(0, 0)].into_iter().chain(cases).collect();
        cases.sort_by_key(|&(_, case)| self.cases[case].arrivals.is_some());
        for (position, case) in cases {
            let from = self.cases[case].cut;
            let Some(arrivals) = self.arrivals(prover, case) else {
                return Some(Failure { from, case: position, to: None });
            };
            for (to, states) in arrivals.iter() {
                let cut = &self.versions[chosen[*to].0].0;
                let covers = || states.iter().all(|state| cut.covers(prover, state.clone()));
                if !*self.covered.entry((case, chosen[*to])).or_insert_with(covers) {
                    return Some(Failure { from, case: position, to: Some(*to) });
                }
            }
        }
        None
    }

    /// The cut points from which some path has been seen to arrive at this one.
    pub fn sources(&self, cut: usize) -> Vec<usize> {
        let arrives = |case: &&Case| case.arrivals.iter().flatten().any(|all| all.iter().any(|(to, _)| *to == cut));
        self.cases.iter().filter(arrives).filter_map(|case| case.cut).collect()
    }

    fn arrivals(&mut self, prover: &mut Prover, case: usize) -> Arrivals {
        if self.cases[case].arrivals.is_none() {
            self.cases[case].arrivals = Some(self.walk(prover, &self.cases[case]));
        }
        self.cases[case].arrivals.clone().flatten()
    }

    fn walk(&self, prover: &mut Prover, case: &Case) -> Arrivals {
        let (node, is_cut) =
            (case.cut.map_or(0, |cut| self.proof.cuts[cut].node), |it| self.index_of.contains_key(&it));
        let mut arrivals: Vec<(usize, Vec<State>)> = Vec::new();
        for state in models(prover, &case.assertion).ok()? {
            let mut walk = Walk::new(self.flow, &is_cut, node, state);
            while let Some(arrival) = walk.next(prover).ok()? {
                let cut = *self.index_of.get(&arrival.node).filter(|_| arrival.fault.is_none())?;
                match arrivals.iter_mut().find(|(known, _)| *known == cut) {
                    Some((_, states)) => states.push(arrival.state),
                    None => arrivals.push((cut, vec![arrival.state])),
                }
            }
        }
        Some(arrivals.into())
    }
}
