//! Invariants that the kernel accepts exactly as they are printed.
//!
//! Each loop, in each chain of calls, starts with a short summary of the proof's cases, which is read back from its
//! text ([`reader`]). Where the summaries are no proof, the one to blame is written in more detail, down to [`exact`] cases. Then each is made
//! [`simpler`] for as long as they stay a proof. All of it is bounded in work, so the text is the same in every run.

mod exact;
mod overall;
mod reader;
mod setting;
mod simpler;

use sepal_analysis::induction::{Failure, Induction, Version, is_small};
use sepal_ir::graph::Var;
use sepal_kernel::checker::{Proof, check};
use sepal_kernel::flow::Flow;
use sepal_kernel::heap::Prover;

use crate::names::Name;
use crate::summary::{Abridging, Fineness, Layout, Total};
pub use reader::Reader;
use setting::{Setting, settings};

/// The [`Prover::work`] for finding formulas that are accepted, and then for making them simpler.
const MAX_SEARCH: usize = 200_000;
const MAX_SIMPLIFYING: usize = 300_000;
/// The work for one try, and the tries at making formulas simpler.
const MAX_TRY: usize = 30_000;
const MAX_PROPOSALS: usize = 6000;
/// A formula that is longer than this helps nobody.
const MAX_LENGTH: usize = 4000;
/// For one that is longer than this, coarser ones are tried too.
const LONG: usize = 120;
/// The pointers whose cells are set apart.
const MAX_HEADS: usize = 3;

/// How a formula is made.
enum Plan {
    /// Of this fineness, and with the cells of these pointers apart.
    Summarise(Fineness, Vec<Var>),
    /// With shorthands, implications and totals.
    Abridge(Fineness),
    Exact,
}

/// The finest first.
fn plans(setting: &Setting) -> Vec<Plan> {
    let heads: Vec<Var> = setting.heads().into_iter().take(MAX_HEADS).collect();
    let summarise = |fineness, heads: &[Var]| Plan::Summarise(fineness, heads.to_vec());
    let mut plans = vec![summarise(Fineness::Summary, &[]), summarise(Fineness::Complete, &[])];
    plans.extend(heads.iter().map(|&head| summarise(Fineness::Complete, &[head])));
    plans.extend([Plan::Abridge(Fineness::Undivided), Plan::Abridge(Fineness::Complete)]);
    plans.push(summarise(Fineness::Detailed, &[]));
    plans.extend((!heads.is_empty()).then(|| summarise(Fineness::Detailed, &heads)));
    plans.extend([summarise(Fineness::Separate, &heads), Plan::Exact]);
    plans.reverse();
    plans
}

/// A formula for one cut point, and how the kernel reads it.
#[derive(Clone)]
struct Draft {
    layout: Layout,
    version: Version,
}

struct Editor<'a, 'p> {
    prover: &'a mut Prover<'p>,
    reader: Reader<'a>,
    induction: Induction<'a>,
    /// For each cut point; `None` unless it is a loop that is reached.
    settings: Vec<Option<Setting<'a>>>,
    /// For each cut point, the formulas that are still to be tried, the next last.
    untried: Vec<Vec<Plan>>,
    /// For each cut point, those that were given up. They may do once later loops ask for less.
    rejected: Vec<Vec<Draft>>,
    /// `None` where the proof's own cases stand.
    drafts: Vec<Option<Draft>>,
    own: Vec<Version>,
    /// For each cut point, once its formula is being simplified.
    totals: Vec<Option<Vec<Total>>>,
    proposals: usize,
}

/// For each cut point of an accepted proof, a formula, if one was found. The kernel has accepted the proof in which the
/// text of each of those stands for the cut point's cases.
pub fn formulas(flow: &Flow, prover: &mut Prover, proof: &Proof) -> Vec<Option<Layout>> {
    if !is_small(flow, proof.cuts.len()) {
        return vec![None; proof.cuts.len()];
    }
    let mut induction = Induction::new(flow, proof);
    let own = proof.cuts.iter().enumerate().map(|(index, cut)| induction.version(index, cut.cases.clone())).collect();
    let (settings, count) = (settings(flow, proof), proof.cuts.len());
    let untried = settings.iter().map(|setting| setting.as_ref().map(plans).unwrap_or_default()).collect();
    let (reader, rejected, drafts) = (Reader::new(flow), vec![Vec::new(); count], vec![None; count]);
    let mut editor = Editor {
        prover,
        reader,
        induction,
        settings,
        untried,
        rejected,
        drafts,
        own,
        totals: vec![None; count],
        proposals: 0,
    };
    if editor.find().is_none() {
        return vec![None; count];
    }
    editor.simplify();
    let printed = editor.induction.proof(&editor.chosen());
    let is_accepted = check(flow, editor.prover, &printed).is_ok();
    editor.drafts.into_iter().map(|draft| draft.filter(|_| is_accepted).map(|draft| draft.layout)).collect()
}

fn is_bound(names: &[Name], name: &str) -> bool {
    names.iter().all(|(variable, _)| variable.name != name)
}

impl Editor<'_, '_> {
    fn chosen(&self) -> Vec<Version> {
        self.drafts.iter().zip(&self.own).map(|(draft, own)| draft.as_ref().map_or(*own, |it| it.version)).collect()
    }

    fn read(&mut self, cut: usize, layout: Layout) -> Option<Draft> {
        let text = Some(layout.text()).filter(|text| text.len() <= MAX_LENGTH)?;
        let setting = self.settings[cut].as_ref().filter(|setting| !setting.would_misread(&layout))?;
        let cases = self.reader.read(self.prover, &setting.names, &text)?;
        Some(Draft { layout, version: self.induction.version(cut, cases) })
    }

    fn failure(&mut self, chosen: &[Version]) -> Option<Failure> {
        let mut failure = None;
        // A question that is cut short is answered "not proved", so the try ends with a failure of its own.
        self.prover.attempt(MAX_TRY, |prover| failure = self.induction.failure(prover, chosen));
        failure
    }

    /// Goes on to the next formula of a cut point, or else to the proof's own cases.
    fn advance(&mut self, cut: usize) {
        self.rejected[cut].extend(self.drafts[cut].take());
        while self.drafts[cut].is_none() {
            let Some(plan) = self.untried[cut].pop() else { return };
            self.drafts[cut] = self.draft(cut, &plan);
        }
    }

    /// `None` for a formula that has been tried.
    fn draft(&mut self, cut: usize, plan: &Plan) -> Option<Draft> {
        let setting = self.settings[cut].as_ref()?;
        let layout = match plan {
            Plan::Summarise(fineness, heads) => {
                self.prover.attempt(MAX_TRY, |prover| setting.layout(prover, *fineness, heads))??
            }
            Plan::Abridge(fineness) => self.prover.attempt(MAX_TRY, |prover| {
                let scene = setting.scene(setting.cut, prover, &[])?;
                Some(scene.abridged(Abridging::Notable).formula(prover, *fineness)?.and_totals(&scene.totals(prover)))
            })??,
            Plan::Exact => setting.exactly()?,
        };
        self.rejected[cut].iter().all(|known| known.layout.text() != layout.text()).then_some(())?;
        self.read(cut, layout)
    }

    /// Adds detail until the formulas are a proof. A path that fails is due to the formula that it starts from, unless
    /// the proof's own cases stand there.
    fn find(&mut self) -> Option<()> {
        let end = self.prover.work() + MAX_SEARCH;
        let may_go_on = |prover: &Prover| (prover.work() < end && prover.proceed().is_ok()).then_some(());
        for cut in 0..self.drafts.len() {
            may_go_on(self.prover)?;
            self.advance(cut);
        }
        while let Some(Failure { from, to, .. }) = self.failure(&self.chosen()) {
            may_go_on(self.prover)?;
            let has_more = |cut: &usize| self.drafts[*cut].is_some() && !self.untried[*cut].is_empty();
            let mut ends = from.into_iter().chain(to);
            self.advance(ends.clone().find(has_more).or_else(|| ends.find(|&cut| self.drafts[cut].is_some()))?);
        }
        Some(())
    }

    /// The last loop goes first, since the earlier ones need only say what the later ones ask for.
    fn simplify(&mut self) {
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
        for fineness in [Fineness::Coarse, Fineness::Undivided, Fineness::Complete] {
            let (setting, cases) = (self.settings[cut].as_ref()?, self.induction.cut(version));
            (self.prover.work() < end).then_some(())?;
            let layout = self.prover.attempt(MAX_TRY, |prover| setting.layout_of(cases, prover, fineness, &[]))??;
            let draft = self.read(cut, layout);
            self.rejected[cut].extend(draft);
        }
        Some(())
    }

    /// Simplifies the stale formulas, and those that lead to one that has changed.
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

    fn totals(&mut self, cut: usize) -> Vec<Total> {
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

    /// Writes a long formula anew, with shorthands and from these cases. Such a one is judged once it is pruned.
    fn abridge(&mut self, cut: usize, cases: Version, end: usize) -> bool {
        let (before, totals) = (self.length(cut), self.totals(cut));
        let Some(setting) = &self.settings[cut] else { return false };
        let (cases, names) = (self.induction.cut(cases), setting.names.clone());
        let Some(scene) = self.prover.attempt(MAX_TRY, |prover| setting.scene(cases, prover, &[])).flatten() else {
            return false;
        };
        let scenes: Vec<_> = scene.abridgings().into_iter().map(|way| scene.abridged(way)).collect();
        let mut tried: Vec<String> = Vec::new();
        for fineness in [Fineness::Coarse, Fineness::Undivided, Fineness::Complete] {
            for scene in &scenes {
                if !self.is_wordy(cut) || self.prover.work() >= end {
                    break;
                }
                let Some(plain) = self
                    .prover
                    .attempt(MAX_TRY, |prover| scene.formula(prover, fineness))
                    .flatten()
                    .filter(|it| !tried.contains(&it.text()))
                else {
                    continue;
                };
                tried.push(plain.text());
                let is_bound = |name: &str| is_bound(&names, name);
                let with_totals = plain.clone().and_totals(&totals);
                let best = self.drafts[cut].clone();
                let is_accepted = [plain, with_totals].into_iter().take(1 + totals.len()).any(|layout| {
                    self.read(cut, layout.tidied(&is_bound)).is_some_and(|draft| self.accept(cut, draft))
                });
                if is_accepted {
                    self.prune(cut, end);
                    if best.as_ref().is_some_and(|best| best.layout.text().len() <= self.length(cut)) {
                        self.drafts[cut] = best;
                    }
                }
            }
        }
        self.length(cut) < before
    }

    /// One pass over the proposals. True if some were accepted.
    fn prune(&mut self, cut: usize, end: usize) -> bool {
        let Some(names) = self.settings[cut].as_ref().map(|setting| setting.names.clone()) else { return false };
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

    fn accept(&mut self, cut: usize, draft: Draft) -> bool {
        let mut chosen = self.chosen();
        chosen[cut] = draft.version;
        let is_proof = self.failure(&chosen).is_none();
        if is_proof {
            self.drafts[cut] = Some(draft);
        }
        is_proof
    }
}
