//! The forward analysis (the paper's Algorithm 1): a breadth-first abstract reachability tree with coverage.
//!
//! The tree has a node for each version of each case of an invariant, and an edge for each path between cut points
//! that made a case new or weaker. A path whose state the invariant already covers adds nothing.

use std::collections::VecDeque;
use std::rc::Rc;

use sepal_ir::budget::Reason;
use sepal_ir::graph::{Fault, NodeId, StructId, Var};
use sepal_kernel::checker::{Cut, Proof};
use sepal_kernel::execute::{Target, Trail, Walk};
use sepal_kernel::flow::Flow;
use sepal_kernel::heap::{Assertion, Prover, State};

use crate::domain::{Element, Failure, Precision, Sorts, Table, precisions};

/// Paths from one state beyond which joins become cut points too, and how many may then meet at one that is not.
const MAX_FORKS: usize = 600;
const MAX_PATHS_PER_JOIN: usize = 12;
/// The memory budget: nodes of the tree.
const MAX_STATES: usize = 60_000;

/// An abstract path to a fault.
#[derive(Clone)]
pub struct Counterexample {
    pub legs: Vec<Leg>,
    pub node: NodeId,
    pub fault: Fault,
}

/// A path from a state of the tree to the next cut point, or to the fault.
#[derive(Clone)]
pub struct Leg {
    node: usize,
    pub from: NodeId,
    pub state: Rc<Assertion>,
    pub trail: Trail,
}

impl Leg {
    /// The state in which it arrives at the cut point `end`, or else faults. `visit` sees each node with the state
    /// after it. `None` if it takes another turn this time.
    pub fn execute(
        &self,
        flow: &Flow,
        prover: &mut Prover,
        end: Option<NodeId>,
        visit: &mut dyn FnMut(NodeId, &State),
    ) -> Option<State> {
        let (mut node, mut state, mut trail) = (self.from, self.state.state()?, self.trail.iter());
        loop {
            let mut outcomes = flow.step(prover, node, state).ok()?;
            let taken = if outcomes.len() > 1 { *trail.next()? as usize } else { 0 };
            let (target, after) = (taken < outcomes.len()).then(|| outcomes.swap_remove(taken))?;
            visit(node, &after);
            match target {
                Target::Fault(_) => return end.is_none().then_some(after),
                Target::Node(next) if Some(next) == end => return Some(after),
                Target::Node(next) => (node, state) = (next, after),
            }
            prover.proceed().ok()?;
        }
    }
}

/// Why [`Search::run`] returned.
pub enum Progress {
    /// The invariants are inductive.
    Fixpoint,
    Alarm(Counterexample),
    /// It has used up the questions that it was given.
    Paused,
    /// The state at this cut point has no summary: for its many cells of this struct, or else for its arithmetic.
    Shapeless(NodeId, Option<StructId>),
}

struct TreeNode {
    /// The cut point and the case there; `None` for the root.
    case: Option<(usize, usize)>,
    /// The paths that made the case what it is, each with the node that it started from. The latest is the parent.
    sources: Vec<(usize, Trail)>,
    /// Fixed once the node is expanded.
    state: Option<Rc<Assertion>>,
    /// The cut points that its paths arrive at.
    targets: Vec<usize>,
}

/// The nodes at which states are abstracted, in the flow's order.
pub struct Cuts {
    pub nodes: Vec<NodeId>,
    pub live: Vec<Vec<Var>>,
    index_of: Vec<Option<usize>>,
    at_joins: bool,
    extra: Option<NodeId>,
    /// Why `live` is empty, so that the search cannot start.
    failure: Option<Reason>,
}

impl Cuts {
    fn new(flow: &Flow, at_joins: bool, extra: Option<NodeId>) -> Cuts {
        let mut is_cut: Vec<bool> =
            (0..flow.nodes().len()).map(|node| flow.is_loop(node) || extra == Some(node)).collect();
        if at_joins {
            flow.crowded_joins(MAX_PATHS_PER_JOIN).into_iter().for_each(|node| is_cut[node] = true);
        }
        let nodes: Vec<NodeId> = flow.order().iter().copied().filter(|&node| is_cut[node]).collect();
        let mut index_of = vec![None; flow.nodes().len()];
        nodes.iter().enumerate().for_each(|(index, &node)| index_of[node] = Some(index));
        let live = flow.live_at(&nodes);
        let failure = live.as_ref().err().copied();
        Cuts { live: live.unwrap_or_else(|_| vec![Vec::new(); nodes.len()]), nodes, index_of, at_joins, extra, failure }
    }

    pub fn index_of(&self, node: NodeId) -> Option<usize> {
        self.index_of[node]
    }
}

pub struct Search<'a> {
    pub flow: &'a Flow<'a>,
    pub sorts: Sorts,
    pub cuts: Cuts,
    /// The multiset.
    pub elements: Vec<Element>,
    upper_bounds: bool,
    tables: Vec<Table>,
    tree: Vec<TreeNode>,
    /// For each case of each table, its latest node.
    latest: Vec<Vec<usize>>,
    queue: VecDeque<usize>,
}

impl<'a> Search<'a> {
    pub fn new(flow: &'a Flow<'a>, elements: Vec<Element>, upper_bounds: bool) -> Self {
        Search::with_cut(flow, elements, upper_bounds, None)
    }

    /// A search that also abstracts at one more node.
    pub fn with_cut(flow: &'a Flow<'a>, elements: Vec<Element>, upper_bounds: bool, cut: Option<NodeId>) -> Self {
        let root = TreeNode { case: None, sources: Vec::new(), state: None, targets: Vec::new() };
        let (sorts, cuts, (tables, latest, queue)) =
            (Sorts::new(flow), Cuts::new(flow, false, cut), Default::default());
        let mut search = Search { flow, sorts, cuts, elements, upper_bounds, tables, tree: vec![root], latest, queue };
        search.start();
        search
    }

    /// A search in which lists run along their struct's first link and back along its second, as those of formulas do.
    /// `None` if they do already.
    pub fn along_first_links(mut self) -> Option<Self> {
        self.sorts.follow_first_links(self.flow).then_some(())?;
        self.start();
        Some(self)
    }

    fn start(&mut self) {
        self.tables = self.precisions(&self.elements).into_iter().map(Table::new).collect();
        self.latest = vec![Vec::new(); self.tables.len()];
        self.queue = VecDeque::from([0]);
    }

    pub fn states(&self) -> usize {
        self.tree.len()
    }

    /// The most shapes that one invariant has.
    pub fn shapes(&self) -> usize {
        self.tables.iter().map(Table::shapes).max().unwrap_or(0)
    }

    pub fn precision(&self, cut: usize) -> &Precision {
        &self.tables[cut].precision
    }

    /// What the precision at each cut point would be under another multiset.
    pub fn precisions(&self, elements: &[Element]) -> Vec<Precision> {
        precisions(self.flow, &self.sorts, &self.cuts.nodes, &self.cuts.live, elements, self.upper_bounds)
    }

    /// Changes the multiset, and prunes the tree from the cut points on whose precision changes with it.
    pub fn refine(&mut self, elements: Vec<Element>) {
        let precisions = self.precisions(&elements);
        self.elements = elements;
        self.abstract_by(precisions);
    }

    /// Likewise, with a precision for each cut point that need not be the multiset's.
    pub fn abstract_by(&mut self, precisions: Vec<Precision>) {
        let changed = (0..precisions.len()).filter(|&cut| precisions[cut] != self.tables[cut].precision);
        let stale = self.flow.following(changed.map(|cut| self.cuts.nodes[cut]));
        let is_stale = |cut: usize| stale[self.cuts.nodes[cut]];
        for (cut, precision) in precisions.into_iter().enumerate().filter(|(cut, _)| is_stale(*cut)) {
            self.tables[cut] = Table::new(precision);
            self.latest[cut].clear();
        }
        let tree = &self.tree;
        self.queue.retain(|&node| tree[node].case.is_none_or(|(cut, _)| !is_stale(cut)));
        let kept = [0].into_iter().chain(self.latest.iter().flatten().copied());
        let mut again: Vec<usize> = kept.filter(|&node| tree[node].targets.iter().any(|&cut| is_stale(cut))).collect();
        again.extend(self.queue.drain(..));
        again.sort_unstable();
        again.dedup();
        self.queue = again.into();
    }

    /// Goes on until something happens, or until the prover has been asked `until` questions in all.
    /// Faults for which `is_settled` holds end their path without an alarm.
    pub fn run(
        &mut self,
        prover: &mut Prover,
        until: usize,
        is_settled: &mut dyn FnMut(NodeId, Fault) -> bool,
    ) -> Result<Progress, Reason> {
        while let Some(&node) = self.queue.front() {
            self.cuts.failure.map_or_else(|| prover.proceed(), Err)?;
            if prover.queries() >= until {
                return Ok(Progress::Paused);
            }
            if self.tree.len() > MAX_STATES {
                return Err(Reason::MemoryBudget);
            }
            match self.expand(prover, node, is_settled) {
                Ok(Some(progress)) => return Ok(progress),
                Ok(None) => drop(self.queue.pop_front()),
                Err(Reason::MemoryBudget) if !self.cuts.at_joins => {
                    self.cuts = Cuts::new(self.flow, true, self.cuts.extra);
                    self.tree[0].targets.clear();
                    self.start();
                }
                Err(reason) => return Err(reason),
            }
        }
        Ok(Progress::Fixpoint)
    }

    fn start_of(&self, node: usize) -> NodeId {
        self.tree[node].case.map_or(0, |(cut, _)| self.cuts.nodes[cut])
    }

    fn expand(
        &mut self,
        prover: &mut Prover,
        node: usize,
        is_settled: &mut dyn FnMut(NodeId, Fault) -> bool,
    ) -> Result<Option<Progress>, Reason> {
        let from = self.start_of(node);
        let Search { flow, sorts, cuts, tables, tree, latest, queue, .. } = self;
        let case = tree[node].case;
        let current =
            || Rc::new(case.map(|(cut, case)| tables[cut].assertion(flow.program(), case)).unwrap_or_default());
        let Some(state) = tree[node].state.get_or_insert_with(current).state() else { return Ok(None) };
        let is_cut = |node: NodeId| cuts.index_of[node].is_some();
        let mut walk = Walk::new(flow, &is_cut, from, state);
        walk.max_forks = if cuts.at_joins { usize::MAX } else { MAX_FORKS };
        while let Some(arrival) = walk.next(prover)? {
            if let Some(fault) = arrival.fault {
                if is_settled(arrival.node, fault) {
                    continue;
                }
                let legs = self.legs(node, arrival.trail);
                return Ok(Some(Progress::Alarm(Counterexample { legs, node: arrival.node, fault })));
            }
            let Some(cut) = cuts.index_of[arrival.node] else { continue };
            if !tree[node].targets.contains(&cut) {
                tree[node].targets.push(cut);
            }
            let changed = match tables[cut].absorb(prover, sorts, arrival.state) {
                Ok(changed) => changed,
                Err(Failure::Shapeless(of)) => return Ok(Some(Progress::Shapeless(arrival.node, of))),
                Err(Failure::Stopped(reason)) => return Err(reason),
            };
            for case in changed {
                let source = (node, arrival.trail.clone());
                let mut sources = match latest[cut].get_mut(case) {
                    Some(waiting) if tree[*waiting].state.is_none() => {
                        tree[*waiting].sources.push(source);
                        continue;
                    }
                    Some(expanded) => tree[std::mem::replace(expanded, tree.len())].sources.clone(),
                    None => {
                        latest[cut].push(tree.len());
                        Vec::new()
                    }
                };
                sources.push(source);
                queue.push_back(tree.len());
                tree.push(TreeNode { case: Some((cut, case)), sources, state: None, targets: Vec::new() });
            }
        }
        Ok(None)
    }

    fn leg(&self, node: usize, trail: Trail) -> Leg {
        Leg { node, from: self.start_of(node), state: self.tree[node].state.clone().unwrap_or_default(), trail }
    }

    /// The legs whose states were joined into the one at which this leg starts, the earliest first.
    pub fn joined_into(&self, leg: &Leg) -> Vec<Leg> {
        self.tree[leg.node].sources.iter().map(|(node, trail)| self.leg(*node, trail.clone())).collect()
    }

    fn legs(&self, node: usize, trail: Trail) -> Vec<Leg> {
        let ancestors =
            std::iter::successors(Some((node, trail)), |(node, _)| self.tree[*node].sources.last().cloned());
        let mut legs: Vec<Leg> = ancestors.map(|(node, trail)| self.leg(node, trail)).collect();
        legs.reverse();
        legs
    }

    /// The counter-example with other ways into the state at which its leg `leg` starts: those that were joined there.
    pub fn variants(&self, found: &Counterexample, leg: usize) -> Vec<Counterexample> {
        let others = self.tree[found.legs[leg].node].sources.iter().rev().skip(1);
        let legs = others.map(|(node, trail)| [&self.legs(*node, trail.clone()), &found.legs[leg..]].concat());
        legs.map(|legs| Counterexample { legs, ..*found }).collect()
    }

    /// The invariants as they are now.
    pub fn proof(&mut self) -> Proof {
        let program = self.flow.program();
        let cuts = self.cuts.nodes.iter().zip(&mut self.tables).map(|(&node, table)| {
            let cases = table.assertions(program);
            Cut { node, cases, hint: table.precision.exposure.clone() }
        });
        Proof { cuts: cuts.collect() }
    }
}
