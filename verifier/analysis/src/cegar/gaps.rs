//! The checks that have no proof, and why.

use std::rc::Rc;

use sepal_ir::budget::Reason;
use sepal_ir::graph::{Fault, NodeId, ProcedureId, Site, StructId};
use sepal_kernel::flow::{Action, Flow, Op};
use sepal_kernel::heap::Prover;
use sepal_run::falsify::{FaultyRun, Tangle};

use super::falsification::Falsification;
use crate::options::Domain;
use crate::refine::{Path, WeakContract};

/// Something that has neither a proof nor a run.
pub struct Gap {
    /// `None` if it is the whole entry point.
    pub fault: Option<Fault>,
    pub site: Site,
    pub why: Why,
    /// The last abstract path to the check.
    pub path: Option<Rc<Path>>,
}

pub enum Why {
    RefinementOff,
    /// After this many refinements.
    RefinementBudget(usize),
    NothingToTrack(Domain),
    /// The path is possible without abstraction as far as the prover can tell, and yet no run takes it.
    Undecided,
    WeakContract(Box<WeakContract>),
    /// Runs link cells in a way that no summary describes.
    Tangle(Tangle),
    /// Too many cells of this struct stay unfolded. `None` if it is the arithmetic of a state that has no summary.
    Shapeless(Option<StructId>),
    /// This procedure is recursive and has no contract. With a tangle, none can be written.
    Recursion(ProcedureId, Option<Tangle>),
    Stopped(Reason),
}

impl Gap {
    pub(super) fn at_end_of(flow: &Flow, path: Rc<Path>, why: Why) -> Gap {
        Gap { fault: Some(path.fault), site: flow.nodes()[path.check()].site, why, path: Some(path) }
    }
}

#[derive(Default)]
pub(super) struct Gaps {
    gaps: Vec<Gap>,
    /// Checks that were reached only past another that a run fails.
    excused: Vec<(Fault, Site)>,
    dropped_at: Vec<NodeId>,
}

/// Whether the runs that pass such a check all go on in the search. At the others a state that may fail is dropped whole.
fn is_exact(fault: Fault) -> bool {
    matches!(fault, Fault::Assertion | Fault::Invariant | Fault::NilDereference | Fault::Postcondition)
}

impl Gaps {
    pub fn all(&self) -> &[Gap] {
        &self.gaps
    }

    pub fn is_empty(&self) -> bool {
        self.gaps.is_empty()
    }

    pub fn add(&mut self, gap: Gap) {
        self.gaps.push(gap);
    }

    /// For a path that is possible without abstraction, and that no run was found to take.
    pub fn add_possible(&mut self, flow: &Flow, prover: &mut Prover, falsification: &Falsification, path: Path) {
        // The analysis goes on past a check that fails, and no run does.
        let is_failing = |&node: &NodeId| {
            let node = &flow.nodes()[node];
            matches!(node.op, Op::Step(Action::Check(_, fault), _) if falsification.has_found(fault, node.site))
        };
        if path.nodes.iter().any(is_failing) {
            return self.excused.push((path.fault, flow.nodes()[path.check()].site));
        }
        let why =
            WeakContract::on(flow, prover, &path).map_or(Why::Undecided, |weak| Why::WeakContract(Box::new(weak)));
        self.add(Gap::at_end_of(flow, Rc::new(path), why));
    }

    /// Whether the search need raise no more alarms at a check that it has come to again.
    pub fn is_settled(&mut self, flow: &Flow, falsification: &Falsification, node: NodeId, fault: Fault) -> bool {
        let site = flow.nodes()[node].site;
        let is_settled = falsification.has_found(fault, site)
            || self.excused.contains(&(fault, site))
            || self.gaps.iter().any(|gap| (gap.fault, gap.site) == (Some(fault), site));
        if is_settled && !is_exact(fault) && !self.dropped_at.contains(&node) {
            self.dropped_at.push(node);
        }
        is_settled
    }

    /// Those that no run explains, one for each check; and where states were dropped.
    pub fn beside(self, runs: &[FaultyRun]) -> (Vec<Gap>, Vec<NodeId>) {
        let mut sites: Vec<Site> = runs.iter().map(|run| run.site).collect();
        let leaks = runs.iter().any(|run| run.fault == Fault::Leak);
        let is_new = |gap: &Gap| {
            let is_new = gap.fault.is_none_or(|fault| !(sites.contains(&gap.site) || (leaks && fault == Fault::Leak)));
            sites.extend(is_new.then_some(gap.site));
            is_new
        };
        (self.gaps.into_iter().filter(is_new).collect(), self.dropped_at)
    }
}
