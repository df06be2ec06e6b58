//! `SelectSymbols`: which candidates go into the multiset, and which elements have proved needless.
//!
//! What was abduced comes first, then what an interpolant speaks of, and guesses last. Where a replay of the path can
//! show that some candidates are enough, it chooses them; any other choice is a trial.
//!
//! A short path is often excluded by accident, as when every one of its few cells is pinned. So an element that adds
//! cases stays only while the path that asked for it still needs it.

use sepal_ir::arith::{Prop, Relation};
use sepal_ir::graph::{NodeId, Role};
use sepal_kernel::heap::Prover;

use super::backward::Backward;
use super::candidates::{Candidate, Candidates, Rank, Source};
use super::diagnose::{Cause, Spurious};
use super::round::Round;
use super::trials::{self, Trials, is_costly};
use crate::domain::{Element, Tracked};
use crate::options::Domain;
use crate::search::Search;

/// The work for each series of replays in one refinement, during which the search for runs waits.
const MAX_WORK: usize = 50_000;
/// An interpolant that takes more has too many atoms to point at anything.
const MAX_INTERPOLATION: usize = 2000;

/// A refined multiset.
pub struct Choice {
    pub elements: Vec<Element>,
    pub added: Vec<Tracked>,
    pub source: Source,
}

pub struct Selector {
    domain: Domain,
    /// Elements that a replay asked for, each with its path.
    justified: Vec<(Tracked, Spurious)>,
    trials: Trials,
}

impl Selector {
    pub fn new(domain: Domain) -> Selector {
        Selector { domain, justified: Vec::new(), trials: Trials::default() }
    }

    /// Chooses what to track so that the path is excluded. `cause` numbers the refinement. `None` when the domain has
    /// nothing more to offer.
    pub fn select(
        &mut self,
        search: &Search,
        prover: &mut Prover,
        spurious: &Spurious,
        backward: &Backward,
        cause: usize,
    ) -> Option<Choice> {
        let round = Round { search, spurious, cause };
        let replay = |prover: &mut Prover, candidates: &[Candidate], worst: Source| {
            let candidates: Vec<&Candidate> = candidates.iter().filter(|it| it.source <= worst).collect();
            (spurious.cause != Cause::Joining).then_some(())?;
            let chosen = prover.attempt(MAX_WORK, |prover| round.against_folding(prover, &candidates))??;
            Some(chosen.into_iter().cloned().collect::<Vec<Candidate>>())
        };
        let mut candidates = Candidates::of_path(search, prover, &spurious.path, spurious.loss, backward);
        self.sift(&round, &mut candidates.found);
        if candidates.found.first().is_some_and(|first| first.rank == Rank::Contents)
            && let Some(chosen) = replay(prover, &candidates.found, Source::Abduction)
        {
            return Some(self.adopt(&round, prover, &chosen));
        }

        let joined =
            if spurious.cause == Cause::Folding { Vec::new() } else { spurious.joined_states(search.flow, prover) };
        prover.attempt(MAX_INTERPOLATION, |prover| round.interpolate(prover, &joined, &mut candidates));
        self.sift(&round, &mut candidates.found);
        let Candidates { found: candidates, lacks_only_lengths, .. } = &candidates;
        if let Some(chosen) =
            [Source::Interpolation, Source::Guess].into_iter().find_map(|it| replay(prover, candidates, it))
        {
            return Some(self.adopt(&round, prover, &chosen));
        }

        let untried = candidates.iter().filter(|it| !self.trials.failed.contains(&it.tracked));
        let derived = untried.clone().filter(|it| it.is_interpolated || it.rank == Rank::Contents);
        let in_order = trials::in_order(derived.clone());
        let confirmed = prover.attempt(MAX_WORK, |prover| round.against_joining(prover, &in_order, joined));
        let relates_sizes = |it: &&Candidate| matches!(it.rank, Rank::Balance | Rank::Parity | Rank::Singles);
        let chosen = confirmed
            .flatten()
            .or_else(|| trials::first(derived.filter(|it| it.rank < Rank::Markers)))
            .or_else(|| trials::first(untried.clone().filter(relates_sizes).filter(|_| *lacks_only_lengths)))
            .or_else(|| trials::first(untried))
            .or_else(|| trials::first(candidates.iter()))?;
        let mut choice = round.choice(&chosen);
        self.trials.start(&search.sorts, &chosen, spurious.path.check(), &mut choice.elements);
        Some(choice)
    }

    /// Whether something is on trial for this check.
    pub fn is_trying(&self, check: NodeId) -> bool {
        self.trials.is_running(check)
    }

    /// Keeps the candidates that would change the abstraction, and puts them in order.
    fn sift(&self, round: &Round, candidates: &mut Vec<Candidate>) {
        let search = round.search;
        candidates.retain(|candidate| self.allows(search, &candidate.tracked) && round.is_new(candidate, self.domain));
        candidates.retain(|candidate| match &candidate.tracked {
            Tracked::Presence(of, predicate) => search.elements.iter().any(|element| {
                matches!(&element.tracked, Tracked::Count(o, p) | Tracked::ExactCount(o, p) if (o, p) == (of, predicate))
            }),
            Tracked::Cases => search.elements.iter().any(|element| matches!(element.tracked, Tracked::Presence(..))),
            _ => true,
        });
        candidates.sort_by_key(|candidate| candidate.rank);
    }

    /// What the paper's domains have. A sorted ring cannot be folded across its sentinel, so `sls` keeps cells too.
    fn allows(&self, search: &Search, tracked: &Tracked) -> bool {
        let is_value = matches!(tracked, Tracked::Count(_, Prop::Atom(atom)) if atom.relation() == Relation::Eq);
        let is_address = matches!(tracked, Tracked::Pin(var) if search.flow.var(*var).role != Role::Logical);
        match self.domain {
            Domain::Auto => true,
            Domain::Mls => is_value,
            Domain::Rls => is_address,
            Domain::Sls => is_value || is_address || matches!(tracked, Tracked::Order(..) | Tracked::Bounds(..)),
        }
    }

    /// Adds candidates that a replay has shown to exclude the path.
    fn adopt(&mut self, round: &Round, prover: &mut Prover, chosen: &[Candidate]) -> Choice {
        let mut choice = round.choice(&chosen.iter().collect::<Vec<_>>());
        if chosen.iter().any(|candidate| candidate.rank >= Rank::Keyed) {
            let is_other = |tracked: &Tracked| chosen.iter().all(|it| it.tracked != *tracked);
            self.trials.end(round.spurious.path.check(), &mut choice.elements, &is_other);
        }
        self.drop_needless(round.search, prover, &mut choice.elements);
        let costly = chosen.iter().filter(|it| {
            (is_costly(&it.tracked) || matches!(it.tracked, Tracked::Order(..)))
                && it.rank != Rank::Contents
                && !self.trials.dropped.contains(&it.tracked)
        });
        self.justified.extend(costly.map(|candidate| (candidate.tracked.clone(), round.spurious.clone())));
        choice
    }

    /// Drops the costly elements whose paths are now excluded without them.
    fn drop_needless(&mut self, search: &Search, prover: &mut Prover, elements: &mut Vec<Element>) {
        for index in (0..self.justified.len()).rev() {
            let (tracked, spurious) = &self.justified[index];
            let without: Vec<Element> =
                elements.iter().filter(|element| element.tracked != *tracked).cloned().collect();
            if !spurious.survives(search, prover, &without) {
                *elements = without;
                self.trials.dropped.push(self.justified.remove(index).0);
            }
        }
    }
}

impl Round<'_> {
    fn choice(&self, chosen: &[&Candidate]) -> Choice {
        Choice {
            elements: self.with(chosen),
            added: chosen.iter().map(|candidate| candidate.tracked.clone()).collect(),
            source: chosen.iter().map(|candidate| candidate.source).max().unwrap_or(Source::Guess),
        }
    }
}
