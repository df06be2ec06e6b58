//! Makes accepted formulas shorter, one step at a time, for as long as they stay a proof.

use sepal_analysis::induction::Version;
use sepal_kernel::heap::Prover;

use super::{Draft, Editor, MAX_TRY, Plan};
use crate::names::{Name, is_bound};
use crate::summary::{Fineness, LONGEST_READABLE, Layout, Scene, Total};

/// The [`Prover::work`] for all of it, and the proposals that are tried.
const MAX_SIMPLIFYING: usize = 300_000;
const MAX_PROPOSALS: usize = 6000;
/// For a formula that is longer than this, coarser ones are tried too.
const LONG: usize = 120;
const COARSE_TO_FINE: [Fineness; 3] = [Fineness::Coarse, Fineness::Undivided, Fineness::Complete];

impl Editor<'_, '_> {
    /// The last loop goes first, since the earlier ones need only say what the later ones ask for.
    pub(super) fn simplify(&mut self) {
        let end = self.prover.work() + MAX_SIMPLIFYING;
        for cut in 0..self.drafts.len() {
            if self.drafts[cut].as_ref().is_some_and(|draft| draft.layout.text().len() > LONG) {
                for fineness in [Fineness::Coarse, Fineness::Undivided] {
                    let draft =
                        (self.prover.work() < end).then(|| self.draft(cut, &Plan::Summarise(fineness, Vec::new())));
                    self.rejected[cut].extend(draft.flatten());
                }
            }
        }
        self.settle(vec![true; self.drafts.len()], end, true);
        let is_new = (0..self.drafts.len()).map(|cut| self.summarise_again(cut, end).is_some()).collect();
        self.settle(is_new, end, false);
    }

    /// Cases that differed in what has been dropped may now be one.
    fn summarise_again(&mut self, cut: usize, end: usize) -> Option<()> {
        let version = self.drafts[cut].as_ref().filter(|draft| draft.layout.text().len() > LONG)?.version;
        for fineness in COARSE_TO_FINE {
            let (setting, cases) = (self.settings[cut].as_ref()?, self.induction.cut(version));
            (self.prover.work() < end).then_some(())?;
            let layout = self.prover.attempt(MAX_TRY, |prover| setting.layout_of(cases, prover, fineness, &[]))??;
            let draft = self.read(cut, layout);
            self.rejected[cut].extend(draft);
        }
        Some(())
    }

    /// Simplifies the stale formulas, and those that lead to one that has changed. Each is abridged once: `from_own`
    /// cases of the proof, or else from what it has become.
    fn settle(&mut self, mut is_stale: Vec<bool>, end: usize, from_own: bool) {
        let mut is_fresh = is_stale.clone();
        while let Some(cut) = is_stale.iter().rposition(|is_stale| *is_stale) {
            is_stale[cut] = false;
            let mut is_changed = self.simplify_at(cut, end);
            if std::mem::take(&mut is_fresh[cut]) && self.is_wordy(cut) {
                let cases = if from_own { Some(self.own[cut]) } else { self.drafts[cut].as_ref().map(|it| it.version) };
                is_changed |= cases.is_some_and(|cases| self.abridge(cut, cases, end));
            }
            if is_changed {
                self.induction.sources(cut).into_iter().for_each(|source| is_stale[source] = true);
            }
        }
    }

    /// True if the formula has changed.
    fn simplify_at(&mut self, cut: usize, end: usize) -> bool {
        let length = |draft: &Draft| draft.layout.text().len();
        let mut is_simpler = false;
        self.rejected[cut].sort_by_cached_key(length);
        for draft in self.rejected[cut].clone() {
            let is_shorter = self.drafts[cut].as_ref().is_none_or(|current| length(&draft) < length(current));
            is_simpler |= is_shorter && self.prover.work() < end && self.accept(cut, draft);
        }
        self.prune(cut, end) || is_simpler
    }

    pub(super) fn totals(&mut self, cut: usize) -> Vec<Total> {
        let (setting, prover) = (self.settings[cut].as_ref(), &mut *self.prover);
        let find = |prover: &mut Prover| Some(setting?.scene(setting?.cut, prover, &[])?.totals(prover));
        self.totals[cut].get_or_insert_with(|| prover.attempt(MAX_TRY, find).flatten().unwrap_or_default()).clone()
    }

    fn length(&self, cut: usize) -> usize {
        self.drafts[cut].as_ref().map_or(0, |draft| draft.layout.text().len())
    }

    fn is_wordy(&self, cut: usize) -> bool {
        let has_cases = self.drafts[cut].as_ref().is_some_and(|draft| !draft.layout.alternatives.is_empty());
        self.length(cut) > if has_cases { LONG / 2 } else { 2 * LONG }
    }

    /// Writes a wordy formula anew, with shorthands and from these cases. True if that has made it shorter.
    fn abridge(&mut self, cut: usize, cases: Version, end: usize) -> bool {
        let (before, setting, cases) = (self.length(cut), self.settings[cut].as_ref(), self.induction.cut(cases));
        let Some(scene) = self.prover.attempt(MAX_TRY, |prover| setting?.scene(cases, prover, &[])).flatten() else {
            return false;
        };
        let scenes: Vec<_> = scene.abridgings().into_iter().map(|way| scene.abridged(way)).collect();
        let is_too_long = before > LONGEST_READABLE;
        let sparser: Vec<_> = scenes.iter().filter(|_| is_too_long).flat_map(Scene::with_one_notable).collect();
        let rounds = [
            (Fineness::Coarse, &scenes),
            (Fineness::Undivided, &sparser),
            (Fineness::Undivided, &scenes),
            (Fineness::Complete, &scenes),
        ];
        let mut tried: Vec<String> = Vec::new();
        for (fineness, scene) in rounds.into_iter().flat_map(|(it, scenes)| scenes.iter().map(move |scene| (it, scene)))
        {
            if self.is_wordy(cut)
                && self.prover.work() < end
                && let Some(Some(layout)) = self.prover.attempt(MAX_TRY, |prover| scene.formula(prover, fineness))
                && !tried.contains(&layout.text())
            {
                tried.push(layout.text());
                self.take_if_shorter_once_pruned(cut, layout, end);
            }
        }
        self.length(cut) < before
    }

    /// If the formula is no proof, it may be one with the totals.
    fn take_if_shorter_once_pruned(&mut self, cut: usize, layout: Layout, end: usize) {
        let (names, best, before) = (self.names(cut), self.drafts[cut].clone(), self.length(cut));
        let with_totals = Some(layout.clone().and_totals(&self.totals(cut))).filter(|it| it.text() != layout.text());
        let is_accepted = [layout].into_iter().chain(with_totals).any(|layout| {
            self.read(cut, layout.tidied(&|name| is_bound(&names, name))).is_some_and(|draft| self.accept(cut, draft))
        });
        if is_accepted {
            self.prune(cut, end);
            if before <= self.length(cut) {
                self.drafts[cut] = best;
            }
        }
    }

    pub(super) fn names(&self, cut: usize) -> Vec<Name> {
        self.settings[cut].as_ref().map(|setting| setting.names.clone()).unwrap_or_default()
    }

    /// One pass over the proposals. True if some were accepted.
    fn prune(&mut self, cut: usize, end: usize) -> bool {
        let names = self.names(cut);
        let (is_bound, totals) = (|name: &str| is_bound(&names, name), self.totals(cut));
        let (mut next, mut is_simpler) = (0, false);
        while let Some(current) = &self.drafts[cut] {
            let proposals = current.layout.simpler(&is_bound, &totals).into_iter().skip(next);
            let mut is_accepted = false;
            for proposal in proposals {
                self.proposals += 1;
                if self.proposals > MAX_PROPOSALS || self.prover.work() >= end || self.prover.proceed().is_err() {
                    return false;
                }
                is_accepted = self.read(cut, proposal.tidied(&is_bound)).is_some_and(|draft| self.accept(cut, draft));
                if is_accepted {
                    break;
                }
                next += 1;
            }
            if !is_accepted {
                break;
            }
            is_simpler = true;
        }
        is_simpler
    }

    pub(super) fn accept(&mut self, cut: usize, draft: Draft) -> bool {
        let mut chosen = self.chosen();
        chosen[cut] = draft.version;
        let is_proof = self.failure(&chosen).is_none();
        if is_proof {
            self.drafts[cut] = Some(draft);
        }
        is_proof
    }
}
