//! Proposals that say by `overall` what several parts of a formula say together. Each is shorter than the formula.

use super::parts::repeated;
use crate::summary::{Layout, Total, mentions};

/// All of a formula, or its text of this number: one of its cases.
type Scope = Option<usize>;

impl Layout {
    fn scopes(&self) -> impl Iterator<Item = Scope> {
        [None].into_iter().chain((1..self.texts().count()).map(Some))
    }

    fn claims_in(&self, scope: Scope) -> Vec<&str> {
        match scope {
            None => self.claims().collect(),
            Some(text) => self.texts().nth(text).into_iter().flat_map(|text| text.claims()).collect(),
        }
    }

    fn without_in(&self, scope: Scope, unwanted: &dyn Fn(&str) -> bool) -> Layout {
        scope.map_or_else(|| self.without(unwanted), |text| self.edited(text, |text| text.remove(unwanted)))
    }

    /// `None` unless that is shorter than `old`.
    fn with_overall(&self, scope: Scope, clause: &str, old: &Layout) -> Option<Layout> {
        let fact = format!("overall({clause})");
        let new = self
            .edited(scope.unwrap_or_default(), |text| text.facts.extend((!text.facts.contains(&fact)).then_some(fact)));
        (new.text().len() < old.text().len()).then_some(new)
    }

    /// With the totals beside all that it says.
    pub fn and_totals(mut self, totals: &[Total]) -> Layout {
        self.shared.facts.extend(totals.iter().flat_map(|total| &total.proved).map(|it| format!("overall({it})")));
        self
    }

    /// With a total in place of the lists' shares of it, and of the facts about those.
    pub fn with_totals(&self, totals: &[Total], is_bound: &dyn Fn(&str) -> bool) -> Vec<Layout> {
        let mut proposals = Vec::new();
        for (scope, total) in self.scopes().flat_map(|scope| totals.iter().map(move |total| (scope, total))) {
            let is_share = |claim: &str| total.subjects.iter().any(|subject| claim.starts_with(subject));
            let shares: Vec<&str> = self.claims_in(scope).into_iter().filter(|claim| is_share(claim)).collect();
            if shares.is_empty() {
                continue;
            }
            let rest = self.without_in(scope, &is_share);
            let mut orphans: Vec<&str> = self.logicals.iter().map(|(name, _)| name.as_str()).collect();
            let is_in = |claims: &[&str], name: &str| claims.iter().any(|claim| mentions(claim, name));
            orphans.retain(|name| is_bound(name) && is_in(&shares, name) && !is_in(&rest.claims_in(scope), name));
            let rest = rest.without_in(scope, &|fact| orphans.iter().any(|name| mentions(fact, name)));
            let clauses = if scope.is_some() { &total.guesses[..] } else { total.proved.as_slice() };
            proposals.extend(clauses.iter().filter_map(|clause| rest.with_overall(scope, clause, self)));
        }
        proposals
    }

    /// With one `all` in place of several.
    pub fn with_claims_overall(&self) -> Vec<Layout> {
        let mut proposals = Vec::new();
        for scope in self.scopes() {
            let mut universal = self.claims_in(scope);
            universal.retain(|claim| claim.trim_start_matches(['!', '(']).starts_with('.'));
            for claim in repeated(&universal) {
                let rest = self.without_in(scope, &|other| other == claim);
                proposals.extend(rest.with_overall(scope, &format!("all({claim})"), self));
            }
        }
        proposals
    }
}
