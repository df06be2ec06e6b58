//! The loop that ties the parts together: search, and on each alarm find a run, refine, or give the check up.

use crate::budget::Budget;
use crate::checker::{Proof, check};
use crate::domain::Tracked;
use crate::flow::Flow;
use crate::graph::{Fault, NodeId, Site};
use crate::heap::Prover;
use crate::options::{Detail, Domain, Options};
use crate::present;
use crate::refine::{Backward, Diagnosis, Path, Selector, Spurious, diagnose, hints};
use crate::report::{Finding, Reason, Refinement, Status};
use crate::search::{Counterexample, Progress, Search};
use crate::witness::{Decision, Hunter};

/// Refinements for one check before it is given up.
const MAX_REFINEMENTS: usize = 32;
/// Once a fault is known, the solver questions that the other checks still get. The hunter then has the last word.
const QUESTIONS_AFTER_A_FAULT: usize = 5000;
/// The solver questions after which the search first pauses for the hunter. The pauses then grow apart.
const FIRST_PAUSE: usize = 1500;
/// The hunter's effort for each question that the search has asked, and before a check is given up.
const HUNT_PER_QUESTION: u64 = 2;
const LAST_HUNT: u64 = 300_000;

/// The solver questions that a trial gets in any case.
const TRIAL_QUESTIONS: usize = 20_000;

/// What the loop ended with.
pub struct Outcome {
    pub findings: Vec<Finding>,
    pub refinements: Vec<Refinement>,
    /// Present if the search reached a fixpoint. With no findings, the checker has accepted it.
    pub proof: Option<Proof>,
}

pub struct Cegar<'a> {
    pub search: Search<'a>,
    pub prover: Prover<'a>,
    flow: &'a Flow<'a>,
    options: &'a Options,
    budget: &'a Budget,
    selector: Selector,
    hunter: Hunter<'a>,
    /// Abstract paths to faults, for the hunter to stretch.
    leads: Vec<Vec<Decision>>,
    refinements: Vec<Refinement>,
    unproved: Vec<Finding>,
    /// The check of each refinement.
    refined: Vec<NodeId>,
    /// The path of the last refinement, and the questions asked until then.
    latest: Option<(Spurious, usize)>,
    /// Whether the checker has accepted the invariants.
    is_checked: bool,
}

impl<'a> Cegar<'a> {
    pub fn new(flow: &'a Flow<'a>, budget: &'a Budget, options: &'a Options) -> Self {
        // A search that runs out of time must leave some for finding a run.
        let prover = Prover::new(flow.program, budget.without(options.timeout / 8));
        let mut search = Search::new(flow, Vec::new(), options.domain == Domain::Auto);
        let hints = if options.domain == Domain::Auto { hints(flow, &search.sorts) } else { Vec::new() };
        if !hints.is_empty() {
            search.refine(hints);
        }
        let hunter = Hunter::new(flow.program, flow.scopes[0].procedure, budget.clone(), options.detail);
        let selector = Selector::new(options.domain);
        let (leads, refinements, unproved, refined) = Default::default();
        Cegar {
            search,
            prover,
            flow,
            options,
            budget,
            selector,
            hunter,
            leads,
            refinements,
            unproved,
            refined,
            latest: None,

            is_checked: false,
        }
    }

    pub fn run(&mut self) -> Outcome {
        let proof = self.prove().unwrap_or_else(|reason| {
            let site = self.flow.nodes[0].site;
            self.give_up(None, site, reason, present::stopped(reason, self.options), None);
            None
        });
        if !self.unproved.is_empty() {
            self.hunt_for_unproved();
            // With more time a run might have been found, so this answer is not final.
            let has_stopped = self.unproved.iter().any(|finding| finding.fault.is_none());
            if let Some(reason) = self.budget.check().err().filter(|_| !has_stopped) {
                self.give_up(None, self.flow.nodes[0].site, reason, present::stopped(reason, self.options), None);
            }
        }
        let idle =
            Hunter::new(self.flow.program, self.flow.scopes[0].procedure, Budget::default(), self.options.detail);
        let mut findings = std::mem::replace(&mut self.hunter, idle).into_findings();
        let leaks = findings.iter().any(|finding| finding.fault == Some(Fault::Leak));
        for finding in std::mem::take(&mut self.unproved) {
            let is_known = findings.iter().any(|known| known.site == finding.site && finding.fault.is_some());
            let is_same_leak = leaks && finding.fault == Some(Fault::Leak);
            findings.extend((!is_known && !is_same_leak).then_some(finding));
        }
        // No findings means `verified`, and only the checker may say that.
        if findings.is_empty() && !self.is_checked {
            let status = Status::Unproved { reason: Reason::Internal, steps: Vec::new() };
            let message = present::stopped(Reason::Internal, self.options);
            findings.push(Finding { fault: None, site: self.flow.nodes[0].site, message, status });
        }
        Outcome { findings, refinements: std::mem::take(&mut self.refinements), proof }
    }

    fn prove(&mut self) -> Result<Option<Proof>, Reason> {
        let (mut pause, mut stop) = (FIRST_PAUSE, usize::MAX);
        loop {
            if self.hunter.found_any() {
                stop = stop.min(self.prover.queries() + QUESTIONS_AFTER_A_FAULT);
            }
            let Cegar { flow, hunter, unproved, .. } = self;
            let is_settled = |node: NodeId, fault: Fault| {
                let site = flow.nodes[node].site;
                hunter.has_found(fault, site)
                    || unproved.iter().any(|finding| (finding.fault, finding.site) == (Some(fault), site))
            };
            match self.search.run(&mut self.prover, pause.min(stop), &is_settled)? {
                Progress::Alarm(found) => self.examine(found)?,
                Progress::Paused if self.prover.queries() >= stop => {
                    self.hunter.search(LAST_HUNT / 16, &self.leads);
                    return Ok(None);
                }
                Progress::Paused if self.is_bogged_down() => {
                    self.latest.take().into_iter().for_each(|(spurious, _)| self.refine(&spurious));
                }
                Progress::Paused => {
                    self.hunter.search(HUNT_PER_QUESTION * (pause / 3) as u64, &self.leads);
                    pause += pause / 2;
                }
                Progress::Shapeless(node) => {
                    self.give_up(None, self.flow.nodes[node].site, Reason::Imprecise, present::shapeless(), None);
                    return Ok(None);
                }
                Progress::Fixpoint => {
                    let proof = self.search.proof();
                    if self.unproved.is_empty() && !self.hunter.found_any() {
                        check(self.flow, &mut self.prover, &proof)?;
                        self.is_checked = true;
                    }
                    return Ok(Some(proof));
                }
            }
        }
    }

    /// Whether an element on trial has cost far more than all before it. Others then get their turn first.
    fn is_bogged_down(&self) -> bool {
        self.latest.as_ref().is_some_and(|(spurious, before)| {
            self.selector.is_trying(spurious.path.check()) && self.prover.queries() > 3 * before + TRIAL_QUESTIONS
        })
    }

    fn examine(&mut self, found: Counterexample) -> Result<(), Reason> {
        let (flow, fault, site) = (self.flow, found.fault, self.flow.nodes[found.node].site);
        match diagnose(&self.search, &mut self.prover, found) {
            Some(Diagnosis::Spurious(spurious)) => {
                self.leads.push(spurious.path.decisions(flow));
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
        self.prover.budget.check()
    }

    /// Has the interpreter run a path that needs no abstraction. If no run takes it, no refinement can exclude it.
    fn confirm(&mut self, path: &Path) {
        let (flow, fault, site) = (self.flow, path.fault, self.flow.nodes[path.check()].site);
        let decisions = path.decisions(flow);
        self.hunter.follow(&decisions, fault, site);
        self.leads.push(decisions);
        if !self.hunter.has_found(fault, site) && self.prover.budget.check().is_ok() {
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
    fn hunt_for_unproved(&mut self) {
        let mut effort = 1000;
        while effort <= LAST_HUNT && self.budget.check().is_ok() {
            let has_run =
                |finding: &Finding| finding.fault.is_some_and(|fault| self.hunter.has_found(fault, finding.site));
            // A contract that is still being typed is the usual reason for a gap, and should not keep the editor busy.
            let is_weak =
                |finding: &Finding| matches!(finding.status, Status::Unproved { reason: Reason::WeakContract, .. });
            let is_enough = (self.hunter.found_any() || self.unproved.iter().all(is_weak)) && effort > LAST_HUNT / 16;
            if is_enough || self.unproved.iter().all(has_run) || !self.hunter.search(effort, &self.leads) {
                return;
            }
            effort *= 2;
        }
    }
}
