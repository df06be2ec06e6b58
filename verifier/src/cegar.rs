//! The loop that ties the parts together: search, and on each alarm find a run, refine, or give the check up.

use std::cell::{OnceCell, RefCell};

use crate::budget::Budget;
use crate::checker::{Proof, check};
use crate::coverage::Coverage;
use crate::domain::{Element, Tracked};
use crate::flow::{Action, Flow, Op};
use crate::graph::{Command, Fault, NodeId, Site};
use crate::heap::Prover;
use crate::options::{Detail, Domain, Options};
use crate::present;
use crate::refine::{Backward, Diagnosis, Path, Selector, Spurious, diagnose, with_hints};
use crate::report::{Finding, Reason, Refinement, Status};
use crate::search::{Counterexample, Progress, Search};
use crate::witness::{Decision, Hunter, Tangle};

/// Refinements for one check before it is given up.
const MAX_REFINEMENTS: usize = 32;
/// Once a fault is known, the solver questions that the other checks still get. The hunter then has the last word.
const QUESTIONS_AFTER_A_FAULT: usize = 5000;
/// The solver questions after which the search first pauses for the hunter. The pauses then grow apart.
const FIRST_PAUSE: usize = 1500;
/// The hunter's effort for each question that the search has asked, and before a check is given up.
const HUNT_PER_QUESTION: u64 = 2;
const LAST_HUNT: u64 = 300_000;
const FIRST_HUNT: u64 = 1000;
const SHORT_HUNT: u64 = LAST_HUNT / 16;

/// More shapes than this at one loop are a sign of a heap that is not made of lists.
const MANY_SHAPES: usize = 200;
const ATTEMPTS_IN_A_TANGLE: usize = 4;

/// The solver questions that a trial gets in any case.
const TRIAL_QUESTIONS: usize = 20_000;

/// The solver questions between two looks at the work that a turn has left.
const SLICE: usize = 100;

/// What the loop ended with.
pub struct Outcome<'a> {
    pub search: Search<'a>,
    pub prover: Prover<'a>,
    pub findings: Vec<Finding>,
    pub refinements: Vec<Refinement>,
    /// Present if the search reached a fixpoint. With no findings, the checker has accepted it.
    pub proof: Option<Proof>,
    /// Present if the checker has accepted the proof.
    pub coverage: Option<Coverage>,
    /// The checks at which the search dropped states although some of their runs may go on.
    pub dropped_at: Vec<NodeId>,
}

pub struct Cegar<'a> {
    pub search: Search<'a>,
    pub prover: Prover<'a>,
    flow: &'a Flow<'a>,
    /// The flow that the proof must hold for.
    checked: &'a Flow<'a>,
    /// The flows to search before that one, after this one.
    stages: &'a [Flow<'a>],
    is_proving_only: bool,
    options: &'a Options,
    budget: &'a Budget,
    selector: Selector,
    hunter: Hunter<'a>,
    /// Abstract paths to faults, for the hunter to stretch.
    leads: Vec<Vec<Decision>>,
    refinements: Vec<Refinement>,
    unproved: Vec<Finding>,
    /// Checks that were reached only past another that a run fails.
    excused: Vec<(Fault, Site)>,
    dropped_at: RefCell<Vec<NodeId>>,
    /// The check of each refinement.
    refined: Vec<NodeId>,
    /// The path of the last refinement, and the questions asked until then.
    latest: Option<(Spurious, usize)>,
    /// The numbers of questions at which the search next pauses for the hunter, and at which it stops.
    pause: usize,
    stop: usize,
    /// The effort of the next slice of the last hunt.
    last_hunt: u64,
    has_ended: bool,
    proof: Option<Proof>,
    /// Present once the checker has accepted the invariants.
    coverage: Option<Coverage>,
    /// What random runs show of the heap, once that has been asked.
    tangle: OnceCell<Option<Tangle>>,
}

fn hinted_search<'a>(flow: &'a Flow<'a>, elements: Vec<Element>, options: &Options) -> Search<'a> {
    let is_auto = options.domain == Domain::Auto;
    let mut search = Search::new(flow, Vec::new(), is_auto);
    let elements = if is_auto { with_hints(flow, &search.sorts, elements) } else { elements };
    if !elements.is_empty() {
        search.refine(elements);
    }
    search
}

/// Whether the node loads a pointer that a summary of the tangled cells may forget.
fn follows(op: &Op, tangle: &Tangle) -> bool {
    matches!(op, Op::Step(Action::Do(Command::Load { of, field, .. }), _) if *of == tangle.of && tangle.beside_the_list().contains(field))
}

/// Whether the runs that pass such a check all go on in the search. At the others a state that may fail is dropped whole.
fn is_exact(fault: Fault) -> bool {
    matches!(fault, Fault::Assertion | Fault::Invariant | Fault::NilDereference | Fault::Postcondition)
}

impl<'a> Cegar<'a> {
    pub fn new(flow: &'a Flow<'a>, budget: &'a Budget, options: &'a Options) -> Self {
        Cegar {
            search: hinted_search(flow, Vec::new(), options),
            // A search that runs out of time must leave some for finding a run.
            prover: Prover::new(flow.program, budget.without(options.timeout / 8)),
            flow,
            checked: flow,
            stages: &[],
            is_proving_only: false,
            options,
            budget,
            selector: Selector::new(options.domain),
            hunter: Hunter::new(flow.program, flow.scopes[0].procedure, budget.clone(), options.detail),
            leads: Vec::new(),
            refinements: Vec::new(),
            unproved: Vec::new(),
            excused: Vec::new(),
            dropped_at: RefCell::default(),
            refined: Vec::new(),
            latest: None,
            pause: FIRST_PAUSE,
            stop: usize::MAX,
            last_hunt: FIRST_HUNT,
            has_ended: false,
            proof: None,
            coverage: None,
            tangle: OnceCell::new(),
        }
    }

    /// A search that only a proof is wanted of. It ends at the first check that it cannot prove.
    pub fn proving_only(self) -> Self {
        Cegar { is_proving_only: true, ..self }
    }

    /// Searches the stages of this flow in turn, until the proof of one holds for the flow.
    pub fn understudy(&self, stages: &'a [Flow<'a>]) -> Option<Self> {
        let (first, stages) = stages.split_first()?;
        Some(Cegar { checked: self.flow, stages, ..Cegar::new(first, self.budget, self.options).proving_only() })
    }

    pub fn is_proved(&self) -> bool {
        self.coverage.is_some()
    }

    pub fn is_refuted(&self) -> bool {
        self.hunter.found_any()
    }

    /// Searches until the end, and then returns true, or until about this much [`Prover::work`] is done in all.
    /// Where it is interrupted has no effect on what it finds.
    pub fn advance(&mut self, work: usize) -> bool {
        while !self.has_ended && self.prover.work() < work {
            let has_ended = self.step().unwrap_or_else(|reason| {
                self.stopped(reason);
                true
            });
            let is_lost = self.is_refuted() || !self.unproved.is_empty();
            self.has_ended = has_ended || (is_lost && self.is_proving_only);
        }
        self.has_ended
    }

    /// Searches to the end, and then for runs to the checks that have no proof.
    pub fn run(mut self) -> Outcome<'a> {
        self.advance(usize::MAX);
        if !self.unproved.is_empty() && !self.is_proving_only {
            self.hunt_for_unproved(LAST_HUNT);
            // With more time a run might have been found, so this answer is not final.
            let has_stopped = self.unproved.iter().any(|finding| finding.fault.is_none());
            if let Some(reason) = self.budget.check().err().filter(|_| !has_stopped) {
                self.stopped(reason);
            }
        }
        let Cegar { search, prover, flow, options, hunter, refinements, unproved, proof, coverage, dropped_at, .. } =
            self;
        let mut findings = hunter.into_findings();
        let leaks = findings.iter().any(|finding| finding.fault == Some(Fault::Leak));
        for finding in unproved {
            let is_known = findings.iter().any(|known| known.site == finding.site && finding.fault.is_some());
            let is_same_leak = leaks && finding.fault == Some(Fault::Leak);
            findings.extend((!is_known && !is_same_leak).then_some(finding));
        }
        // No findings means `verified`, and only the checker may say that.
        if findings.is_empty() && coverage.is_none() {
            findings.push(present::stopped(Reason::Internal, flow.nodes[0].site, options));
        }
        Outcome { search, prover, findings, refinements, proof, coverage, dropped_at: dropped_at.into_inner() }
    }

    /// A short search for runs to the checks that have no proof.
    pub fn glance(&mut self) {
        self.hunt_for_unproved(SHORT_HUNT);
    }

    fn stopped(&mut self, reason: Reason) {
        let is_spent = matches!(reason, Reason::Timeout | Reason::MemoryBudget);
        if let Some(tangle) = is_spent.then(|| self.tangle()).flatten() {
            return self.give_up_on(&tangle, self.flow.nodes[0].site);
        }
        self.unproved.push(present::stopped(reason, self.flow.nodes[0].site, self.options));
    }

    /// Cells that the entry point links up, and reads, in a way that no summary describes.
    fn tangle(&self) -> Option<Tangle> {
        let find = || Tangle::find(self.flow.program, self.flow.scopes[0].procedure, self.budget);
        self.tangle.get_or_init(find).clone()
    }

    /// The tangle that a spurious path is due to. A fact about data gets a few refinements first.
    fn tangle_behind(&self, Spurious { path, loss, .. }: &Spurious) -> Option<Tangle> {
        let is_about_cells = matches!(path.fault, Fault::DanglingDereference | Fault::InvalidFree | Fault::Leak);
        let attempts = self.refined.iter().filter(|&&node| node == path.check()).count();
        let mut onward = path.nodes[path.abstractions[*loss].0..].iter().map(|&node| &self.flow.nodes[node].op);
        let tangle = (is_about_cells || attempts >= ATTEMPTS_IN_A_TANGLE).then(|| self.tangle()).flatten()?;
        (path.fault == Fault::Leak || onward.any(|op| follows(op, &tangle))).then_some(tangle)
    }

    fn give_up_on(&mut self, tangle: &Tangle, site: Site) {
        self.give_up(None, site, Reason::Imprecise, present::tangled(self.flow.program, tangle), None);
    }

    /// Deals with the next thing that the search comes upon. True if that is its end.
    fn step(&mut self) -> Result<bool, Reason> {
        if self.hunter.found_any() {
            self.stop = self.stop.min(self.prover.queries() + QUESTIONS_AFTER_A_FAULT);
        }
        let until = self.pause.min(self.stop);
        let Cegar { flow, hunter, unproved, excused, dropped_at, .. } = self;
        let is_settled = |node: NodeId, fault: Fault| {
            let site = flow.nodes[node].site;
            let is_settled = hunter.has_found(fault, site)
                || excused.contains(&(fault, site))
                || unproved.iter().any(|finding| (finding.fault, finding.site) == (Some(fault), site));
            if is_settled && !is_exact(fault) && !dropped_at.borrow().contains(&node) {
                dropped_at.borrow_mut().push(node);
            }
            is_settled
        };
        let slice = until.min(self.prover.queries() + SLICE);
        match self.search.run(&mut self.prover, slice, &is_settled)? {
            Progress::Alarm(found) => return self.examine(found),
            Progress::Paused if self.prover.queries() < until => {}
            Progress::Paused if self.prover.queries() >= self.stop => {
                self.hunter.search(SHORT_HUNT, &self.leads);
                return Ok(true);
            }
            Progress::Paused
                if self.search.shapes() > MANY_SHAPES
                    && let Some(tangle) = self.tangle() =>
            {
                self.give_up_on(&tangle, self.flow.nodes[0].site);
                return Ok(true);
            }
            Progress::Paused if self.is_bogged_down() => {
                self.latest.take().into_iter().for_each(|(spurious, _)| self.refine(&spurious));
            }
            Progress::Paused => {
                if !self.is_proving_only {
                    self.hunter.search(HUNT_PER_QUESTION * (self.pause / 3) as u64, &self.leads);
                }
                self.pause += self.pause / 2;
            }
            Progress::Shapeless(node, of) => {
                let message = match self.tangle() {
                    Some(tangle) => present::tangled(self.flow.program, &tangle),
                    None => present::shapeless(self.flow.program, of),
                };
                self.give_up(None, self.flow.nodes[node].site, Reason::Imprecise, message, None);
                return Ok(true);
            }
            Progress::Fixpoint => {
                let proof = self.search.proof();
                if self.unproved.is_empty() && !self.hunter.found_any() {
                    match check(self.checked, &mut self.prover, &proof) {
                        Err(Reason::Internal) if !std::ptr::eq(self.flow, self.checked) => {
                            self.take_on_invariants();
                            return Ok(false);
                        }
                        answer => self.coverage = Some(Coverage::new(self.checked, &answer?)),
                    }
                }
                self.proof = Some(proof);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// For an understudy whose proof does not imply the written invariants: starts on more of them, with its
    /// multiset.
    fn take_on_invariants(&mut self) {
        self.flow = self.stages.split_off_first().unwrap_or(self.checked);
        self.search = hinted_search(self.flow, std::mem::take(&mut self.search.elements), self.options);
        (self.selector, self.latest) = (Selector::new(self.options.domain), None);
    }

    /// Whether an element on trial has cost far more than all before it. Others then get their turn first.
    fn is_bogged_down(&self) -> bool {
        self.latest.as_ref().is_some_and(|(spurious, before)| {
            self.selector.is_trying(spurious.path.check()) && self.prover.queries() > 3 * before + TRIAL_QUESTIONS
        })
    }

    /// True if that ends the search.
    fn examine(&mut self, found: Counterexample) -> Result<bool, Reason> {
        let (flow, fault, site) = (self.flow, found.fault, self.flow.nodes[found.node].site);
        match diagnose(&self.search, &mut self.prover, found) {
            Some(Diagnosis::Spurious(spurious)) => {
                self.leads.push(spurious.path.decisions(flow));
                if let Some(tangle) = self.tangle_behind(&spurious) {
                    let lost_at = spurious.path.abstractions[spurious.loss].0;
                    self.give_up_on(&tangle, flow.nodes[spurious.path.nodes[lost_at]].site);
                    return Ok(true);
                }
                self.refine(&spurious);
            }
            Some(Diagnosis::Possible(path)) => self.confirm(&path),
            None => {
                self.prover.budget.check()?;
                self.give_up(
                    Some(fault),
                    site,
                    Reason::Imprecise,
                    present::unproved(fault, present::Why::Undecided),
                    None,
                );
            }
        }
        self.prover.budget.check().map(|()| false)
    }

    /// Has the interpreter run a path that needs no abstraction. If no run takes it, no refinement can exclude it.
    fn confirm(&mut self, path: &Path) {
        let (flow, fault, site) = (self.flow, path.fault, self.flow.nodes[path.check()].site);
        let decisions = path.decisions(flow);
        self.hunter.follow(&decisions, fault, site);
        self.leads.push(decisions);
        // The analysis goes on past a check that fails, and no run does.
        let is_failing = |&node: &NodeId| matches!(flow.nodes[node].op, Op::Step(Action::Check(_, fault), _) if self.hunter.has_found(fault, flow.nodes[node].site));
        if path.nodes.iter().any(is_failing) {
            self.excused.push((fault, site));
        } else if !self.hunter.has_found(fault, site) && self.prover.budget.check().is_ok() {
            let backward = Backward::abduce(flow, path, 0);
            let (reason, why) = match present::weak_contract(flow, path, &backward) {
                Some(why) => (Reason::WeakContract, why),
                None => (Reason::Imprecise, present::Why::Undecided),
            };
            self.give_up(Some(fault), site, reason, present::unproved(fault, why), Some((path, &backward)));
        }
    }

    fn refine(&mut self, spurious: &Spurious) {
        let (path, loss) = (&*spurious.path, spurious.loss);
        let (flow, check, lost_at) = (self.flow, path.check(), path.abstractions[loss].0);
        let site = flow.nodes[check].site;
        let backward = Backward::abduce(flow, path, if self.options.detail == Detail::Paths { 0 } else { lost_at });
        let (reason, why) = if !self.options.refine {
            (Reason::Imprecise, present::Why::RefinementOff)
        } else if self.refined.iter().filter(|&&node| node == check).count() >= MAX_REFINEMENTS {
            (Reason::RefinementBudget, present::Why::RefinementBudget(MAX_REFINEMENTS))
        } else if let Some(choice) =
            self.selector.select(&self.search, &mut self.prover, spurious, &backward, self.refinements.len())
        {
            self.search.refine(choice.elements);
            self.refined.push(check);
            self.latest = Some((spurious.clone(), self.prover.queries()));
            return self.record(path, &backward, lost_at, &choice.added);
        } else {
            (Reason::Imprecise, present::Why::NothingToTrack(self.options.domain))
        };
        self.give_up(Some(path.fault), site, reason, present::unproved(path.fault, why), Some((path, &backward)));
        // What only this check asked for would slow the proofs of the others.
        let mut elements = self.search.elements.clone();
        elements.retain(|element| element.checks != [check] || element.cause.is_none());
        self.search.refine(elements);
    }

    fn record(&mut self, path: &Path, backward: &Backward, lost_at: usize, added: &[Tracked]) {
        let flow = self.flow;
        let (steps, lost_step) = match self.options.detail {
            Detail::Paths => present::steps(flow, &mut self.prover, path, backward, Some(lost_at)),
            _ => Default::default(),
        };
        self.refinements.push(Refinement {
            fault: path.fault,
            site: flow.nodes[path.check()].site,
            lost_at: flow.nodes[path.nodes[lost_at]].site,
            added: present::labels(flow, 0, added).into_iter().map(|(label, _)| label).collect(),
            steps,
            lost_step,
        });
    }

    fn give_up(
        &mut self,
        fault: Option<Fault>,
        site: Site,
        reason: Reason,
        message: String,
        path: Option<(&Path, &Backward)>,
    ) {
        let told = path.filter(|_| self.options.detail == Detail::Paths);
        let steps = told.map(|(path, backward)| present::steps(self.flow, &mut self.prover, path, backward, None).0);
        let status = Status::Unproved { reason, steps: steps.unwrap_or_default() };
        self.unproved.push(Finding { fault, site, message, status });
    }

    /// Looks for runs to the checks that have no proof, in growing slices so as to stop as soon as each has one.
    fn hunt_for_unproved(&mut self, most: u64) {
        while self.last_hunt <= most && self.budget.check().is_ok() {
            let has_run =
                |finding: &Finding| finding.fault.is_some_and(|fault| self.hunter.has_found(fault, finding.site));
            // A contract that is still being typed is the usual reason for a gap, and should not keep the editor busy.
            let is_weak =
                |finding: &Finding| matches!(finding.status, Status::Unproved { reason: Reason::WeakContract, .. });
            let is_enough =
                (self.hunter.found_any() || self.unproved.iter().all(is_weak)) && self.last_hunt > SHORT_HUNT;
            if is_enough || self.unproved.iter().all(has_run) || !self.hunter.search(self.last_hunt, &self.leads) {
                return;
            }
            self.last_hunt *= 2;
        }
    }
}
