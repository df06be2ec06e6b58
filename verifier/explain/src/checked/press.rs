//! The last resorts for a loop whose invariant, which is the formulas of all its calls, is still too long to be read:
//! one call takes the formula of another, and formulas are written more tersely.

use std::collections::BTreeMap;
use std::mem::take;

use sepal_ir::graph::{ProcedureId, Site};
use sepal_kernel::flow::Flow;

use super::Editor;
use crate::names::is_bound;
use crate::summary::{LONGEST_READABLE, Layout};

/// The [`sepal_kernel::heap::Prover::work`] for all of it, and the most formulas of one loop that are compared.
const MAX_WORK: usize = 100_000;
const MAX_FORMULAS: usize = 8;

impl Editor<'_, '_> {
    pub(super) fn press(&mut self, flow: &Flow) {
        let end = self.prover.work() + MAX_WORK;
        let mut loops: BTreeMap<(ProcedureId, Site), Vec<usize>> = BTreeMap::new();
        for (cut, setting) in self.settings.iter().enumerate().filter_map(|(cut, it)| Some((cut, it.as_ref()?))) {
            let node = &flow.nodes()[setting.cut.node];
            loops.entry((flow.scopes()[node.scope].procedure, node.site)).or_default().push(cut);
        }
        for cuts in loops.values() {
            while self.is_too_long(cuts) && self.prover.work() < end && self.drop_a_formula(cuts, end) {}
            self.condense_each(cuts, false, end);
            let plain = self.drafts.clone();
            self.condense_each(cuts, true, end);
            if self.is_too_long(cuts) {
                self.drafts = plain;
            }
        }
    }

    /// By its text, each formula and the cut points that have it.
    fn formulas(&self, cuts: &[usize]) -> BTreeMap<String, (Layout, Vec<usize>)> {
        let mut formulas: BTreeMap<String, (Layout, Vec<usize>)> = BTreeMap::new();
        for (cut, draft) in cuts.iter().filter_map(|&cut| Some((cut, self.drafts[cut].as_ref()?))) {
            formulas.entry(draft.layout.text()).or_insert_with(|| (draft.layout.clone(), Vec::new())).1.push(cut);
        }
        formulas
    }

    fn is_too_long(&self, cuts: &[usize]) -> bool {
        Vec::from_iter(self.formulas(cuts).into_keys()).join(" || ").chars().count() > LONGEST_READABLE
    }

    /// True if all these cut points have the formula now. If not, none has changed.
    fn adopt(&mut self, cuts: &[usize], layout: &Layout, end: usize) -> bool {
        let before = self.drafts.clone();
        let is_adopted = self.prover.work() < end
            && cuts.iter().all(|&cut| self.read(cut, layout.clone()).is_some_and(|draft| self.accept(cut, draft)));
        if !is_adopted {
            self.drafts = before;
        }
        is_adopted
    }

    /// True if the calls that had one formula all have another now. A name must mean the same in both.
    fn drop_a_formula(&mut self, cuts: &[usize], end: usize) -> bool {
        let mut formulas = Vec::from_iter(self.formulas(cuts).into_iter().take(MAX_FORMULAS));
        formulas.sort_by_key(|(text, _)| text.len());
        let pairs = formulas.iter().rev().flat_map(|own| formulas.iter().map(move |other| (own, other)));
        pairs.filter(|(own, other)| own.0 != other.0).any(|((_, (_, callers)), (_, (layout, others)))| {
            let legend = |cut: usize| self.settings[cut].as_ref().map(|setting| setting.legend(layout).len());
            callers.iter().all(|&cut| legend(cut) == legend(others[0])) && self.adopt(callers, layout, end)
        })
    }

    fn condense_each(&mut self, cuts: &[usize], at_any_price: bool, end: usize) {
        for (_, (_, callers)) in self.formulas(cuts).into_iter().take(MAX_FORMULAS) {
            let mut is_first = true;
            while self.is_too_long(cuts)
                && self.prover.work() < end
                && self.condense(&callers, take(&mut is_first), at_any_price, end)
            {}
        }
    }

    /// For cut points that have one formula. True if they have a shorter one now.
    fn condense(&mut self, cuts: &[usize], is_first: bool, at_any_price: bool, end: usize) -> bool {
        let Some(layout) = self.drafts[cuts[0]].as_ref().map(|draft| draft.layout.clone()) else { return false };
        let (names, totals) = (self.names(cuts[0]), self.totals(cuts[0]));
        let is_bound = |name: &str| is_bound(&names, name);
        let mut adopts =
            |proposals: Vec<Layout>| proposals.into_iter().any(|it| self.adopt(cuts, &it.tidied(&is_bound), end));
        let is_shorter = |it: &Layout| it.text().len() < layout.text().len();
        // The plain proposals have all been tried on the first formula.
        let simpler = || layout.simpler(&is_bound, &totals).into_iter().filter(is_shorter).collect();
        adopts(layout.terser(at_any_price, &is_bound, &totals)) || (!is_first && adopts(simpler()))
    }
}
