//! Invariants that the kernel accepts exactly as they are printed.
//!
//! Each loop, in each chain of calls, starts with a short summary of the proof's cases, which is read back from its
//! text ([`reader`]). Where the summaries are no proof, the one to blame is written in more detail, down to [`exact`]
//! cases. Then they are [`shorten`]ed for as long as they stay a proof. All of it is bounded in work, so the text is
//! the same in every run.

mod exact;
mod overall;
mod parts;
mod press;
mod reader;
mod setting;
mod shorten;
mod simpler;
mod unnamed;
mod via;

use sepal_analysis::induction::{Failure, Induction, Version, is_small};
use sepal_ir::graph::Var;
use sepal_kernel::checker::{Proof, check};
use sepal_kernel::flow::Flow;
use sepal_kernel::heap::Prover;

use crate::legend::Legend;
use crate::summary::{Abridging, Fineness, Layout, Total};
pub use reader::Reader;
use setting::{Setting, settings};

/// The [`Prover::work`] for finding formulas that are accepted, and for one try.
const MAX_SEARCH: usize = 200_000;
const MAX_TRY: usize = 30_000;
/// A formula that is longer than this helps nobody.
const MAX_LENGTH: usize = 4000;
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

/// A formula that the kernel has accepted.
#[derive(Clone)]
pub struct Accepted {
    pub layout: Layout,
    pub legend: Legend,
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
pub fn formulas(flow: &Flow, prover: &mut Prover, proof: &Proof) -> Vec<Option<Accepted>> {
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
    let mut stages = vec![editor.drafts.clone()];
    editor.simplify();
    stages.push(editor.drafts.clone());
    editor.press(flow);
    // The prover's work on a question depends on those before it, so the checker may give up on what was let pass.
    while check(flow, editor.prover, &editor.induction.proof(&editor.chosen())).is_err() {
        let Some(drafts) = stages.pop() else { return vec![None; count] };
        editor.drafts = drafts;
    }
    let accepted = |(draft, setting): (Option<Draft>, Option<Setting>)| {
        let layout = draft?.layout;
        Some(Accepted { legend: setting?.legend(&layout), layout })
    };
    editor.drafts.into_iter().zip(editor.settings).map(accepted).collect()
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
}
