//! The ways to make a formula a little simpler. Each is only a proposal, and counts once the kernel has accepted it.

use super::parts::{Call, cases, claims_of, denial, disjunction, repeated, split, without};
use crate::summary::{Layout, Text, Total, mentions, occurrences};

/// Which cells there are is worth saying even if the proof could do without, unless the formula is longer than this.
const MAX_LENGTH: usize = 160;
/// Among more cases than these, none is made weaker in order to take in another.
const FEW_CASES: usize = 6;

impl Text {
    pub(super) fn claims(&self) -> impl Iterator<Item = &str> {
        self.heap.iter().flat_map(|predicate| claims_of(predicate))
    }

    /// Takes out the facts and the claims of clauses that are `unwanted`.
    pub(super) fn remove(&mut self, unwanted: &dyn Fn(&str) -> bool) {
        self.facts.retain(|fact| !unwanted(fact));
        self.heap.iter_mut().for_each(|predicate| *predicate = without(predicate, unwanted));
    }

    fn uses(&self, name: &str) -> usize {
        self.facts.iter().chain(&self.heap).map(|part| occurrences(part, name).count()).sum()
    }
}

impl Layout {
    pub(super) fn texts(&self) -> impl Iterator<Item = &Text> {
        [&self.shared].into_iter().chain(self.alternatives.iter().flatten())
    }

    pub(super) fn texts_mut(&mut self) -> impl Iterator<Item = &mut Text> {
        [&mut self.shared].into_iter().chain(self.alternatives.iter_mut().flatten())
    }

    pub(super) fn edited(&self, text: usize, edit: impl FnOnce(&mut Text)) -> Layout {
        let mut layout = self.clone();
        layout.texts_mut().nth(text).map(edit);
        layout
    }

    /// Without the facts and the claims of clauses that are `unwanted`.
    pub fn without(&self, unwanted: &dyn Fn(&str) -> bool) -> Layout {
        let mut layout = self.clone();
        layout.texts_mut().for_each(|text| text.remove(unwanted));
        layout
    }

    /// Whether one of its predicates has this name and so many arguments, and would be a call of such a procedure.
    pub fn has_call(&self, word: &str, arguments: usize) -> bool {
        let calls = self.texts().flat_map(|text| &text.heap).filter(|predicate| predicate.starts_with(word));
        calls.map(|predicate| Call::of(predicate)).any(|call| call.word == word && call.arguments.len() == arguments)
    }

    /// How often a name occurs in what is conjoined with one of the texts.
    pub(super) fn uses_beside(&self, text: usize, name: &str) -> usize {
        let (mut uses, mut first) = (self.shared.uses(name), 1);
        for cases in &self.alternatives {
            let own = text.checked_sub(first).and_then(|index| cases.get(index));
            uses += own.map_or_else(|| cases.iter().map(|case| case.uses(name)).sum(), |case| case.uses(name));
            first += cases.len();
        }
        uses
    }

    /// With what its cases now share said once. A variable that it binds and uses only once is `_`, and an equation that
    /// only defines such a one is left out.
    pub fn tidied(self, is_bound: &dyn Fn(&str) -> bool) -> Layout {
        let mut tidy = self.clone();
        for (index, text) in tidy.texts_mut().enumerate() {
            let is_lone = |name: &str| self.binds(name, is_bound) && self.uses_beside(index, name) == 1;
            let defines = |claim: &str| matches!(split(claim, " == ")[..], [a, b] if is_lone(a) || is_lone(b));
            text.facts.retain(|fact| !defines(fact));
            for predicate in &mut text.heap {
                *predicate = without(predicate, &|claim| !claim.starts_with('.') && defines(claim));
                let mut call = Call::of(predicate);
                call.arguments.iter_mut().filter(|argument| is_lone(argument)).for_each(|argument| *argument = "_");
                *predicate = call.text();
            }
        }
        std::mem::take(&mut tidy.alternatives).into_iter().for_each(|cases| tidy.add(cases));
        tidy
    }

    pub(super) fn binds(&self, name: &str, is_bound: &dyn Fn(&str) -> bool) -> bool {
        self.logicals.iter().any(|(known, _)| known == name) && is_bound(name)
    }

    /// The proposals, those that save the most first.
    pub fn simpler(&self, is_bound: &dyn Fn(&str) -> bool, totals: &[Total]) -> Vec<Layout> {
        let mut proposals = self.with_totals(totals, is_bound);
        proposals.extend(self.with_all_counted(is_bound));
        proposals.extend(self.with_fewer_claims_everywhere());
        proposals.extend(self.with_claims_overall());
        proposals.extend(self.with_fewer_cases());
        proposals.extend(self.with_plainer_facts());
        proposals.extend(self.with_lists_via(false, totals, is_bound));
        let is_long = self.text().len() > MAX_LENGTH;
        for (index, text) in self.texts().enumerate() {
            for (at, predicate) in text.heap.iter().enumerate() {
                let replaced = |new: String| self.edited(index, |text| text.heap[at] = new);
                let claims = claims_of(predicate).into_iter().rev();
                proposals.extend(claims.map(|claim| replaced(without(predicate, &|other| other == claim))));
                proposals.extend(blanked(text, predicate).map(replaced));
            }
            let facts = (0..text.facts.len()).rev();
            proposals.extend(facts.map(|at| self.edited(index, |text| drop(text.facts.remove(at)))));
            let is_inner = |name: &str| self.binds(name, is_bound) && self.uses_beside(index, name) == 2;
            for (first, second, list) in joined(text, &is_inner) {
                proposals.push(self.edited(index, |text| {
                    text.heap[first] = list;
                    text.heap.remove(second);
                }));
            }
            let predicates = (0..text.heap.len()).filter(|_| is_long);
            proposals.extend(predicates.map(|at| self.edited(index, |text| drop(text.heap.remove(at)))));
        }
        proposals
    }

    /// Further proposals, for a formula that is too long to be read. They are shorter, and `at_any_price` less plain.
    pub fn terser(&self, at_any_price: bool, is_bound: &dyn Fn(&str) -> bool, totals: &[Total]) -> Vec<Layout> {
        let mut proposals = Vec::new();
        proposals.extend(self.with_totals_named(is_bound));
        for unnamed in self.with_counts_unnamed(at_any_price, totals, is_bound) {
            proposals.extend(unnamed.with_totals(totals, is_bound).into_iter().chain(unnamed.with_claims_overall()));
            proposals.push(unnamed);
        }
        proposals.extend(self.with_lists_via(true, totals, is_bound));
        proposals.push(Layout { is_grouped: true, ..self.clone() });
        let length = self.text().len();
        proposals.retain(|proposal| proposal.text().len() < length);
        proposals
    }

    /// Those of its predicates' clauses.
    pub(super) fn claims(&self) -> impl Iterator<Item = &str> {
        self.texts().flat_map(Text::claims)
    }

    /// Claims may be needed only for each other's sake: all about one logical variable, the facts about any, or the
    /// copies of one.
    fn with_fewer_claims_everywhere(&self) -> Vec<Layout> {
        let facts = self.texts().flat_map(|text| &text.facts).map(String::as_str);
        let all: Vec<&str> = self.claims().chain(facts).collect();
        let mut proposals = Vec::new();
        for (name, _) in &self.logicals {
            if all.iter().filter(|claim| mentions(claim, name)).count() > 1 {
                proposals.push(self.without(&|claim| mentions(claim, name)));
            }
        }
        if self.texts().map(|text| text.facts.iter().filter(|fact| fact.contains('\'')).count()).sum::<usize>() > 1 {
            let mut layout = self.clone();
            layout.texts_mut().for_each(|text| text.facts.retain(|fact| !fact.contains('\'')));
            proposals.push(layout);
        }
        proposals.extend(repeated(&all).map(|claim| self.without(&|other| other == claim)));
        proposals
    }

    /// With an equivalence for two implications, or without a case of a fact that `overall` is another case of.
    fn with_plainer_facts(&self) -> Vec<Layout> {
        let mut proposals = Vec::new();
        for (index, text) in self.texts().enumerate() {
            for (at, fact) in text.facts.iter().enumerate() {
                let all = cases(fact);
                if let [condition, none] = all[..]
                    && let Some((count, denial)) = none.strip_suffix(" == 0").zip(denial(condition))
                    && let Some(converse) = text.facts.iter().position(|it| *it == format!("({denial} || {count} > 0)"))
                {
                    let condition = if condition.contains(' ') { format!("({condition})") } else { condition.into() };
                    proposals.push(self.edited(index, |text| {
                        text.facts[at] = format!("{condition} == ({count} > 0)");
                        text.facts.remove(converse);
                    }));
                }
                let needless = all.iter().filter(|_| all.len() > 1 && fact.contains("overall("));
                for rest in needless.map(|case| Vec::from_iter(all.iter().filter(|it| *it != case).copied())) {
                    proposals.push(self.edited(index, |text| text.facts[at] = disjunction(&rest)));
                }
            }
        }
        proposals
    }

    /// Without one case, which another may take in once one of its lists may be empty.
    fn with_fewer_cases(&self) -> Vec<Layout> {
        let mut proposals = Vec::new();
        for (index, cases) in self.alternatives.iter().enumerate() {
            for case in 0..cases.len() {
                let mut layout = self.clone();
                layout.alternatives[index].remove(case);
                proposals.push(layout.clone());
                let lists = layout.alternatives[index].iter().enumerate().flat_map(|(other, text)| {
                    let parts = text.heap.iter().enumerate();
                    parts.filter_map(move |(at, part)| {
                        let (word, rest) = [("list(", "lseg("), ("dlist(", "dlseg(")]
                            .into_iter()
                            .find_map(|(filled, word)| Some((word, part.strip_prefix(filled)?)))?;
                        Some((other, at, format!("{word}{rest}")))
                    })
                });
                for (other, at, segment) in lists.filter(|_| cases.len() <= FEW_CASES) {
                    let mut layout = layout.clone();
                    layout.alternatives[index][other].heap[at] = segment;
                    proposals.push(layout);
                }
            }
        }
        proposals
    }
}

/// A cell with `_` for one of its fields, other than a link to `nil` or to the next predicate.
fn blanked<'a>(text: &'a Text, predicate: &'a str) -> impl Iterator<Item = String> + 'a {
    let call = Call::of(predicate);
    let fields = if call.word == "node" { 1..call.arguments.len() } else { 0..0 };
    fields.filter_map(move |field| {
        let value = call.arguments[field];
        let is_link = value == "nil" || text.heap.iter().any(|other| Call::of(other).arguments[0] == value);
        let mut call = call.clone();
        call.arguments[field] = "_";
        (value != "_" && !is_link).then(|| call.text())
    })
}

/// Two predicates that meet at an address which nothing else mentions, and the one list that they are.
fn joined(text: &Text, is_inner: &dyn Fn(&str) -> bool) -> Vec<(usize, usize, String)> {
    let calls: Vec<Call> = text.heap.iter().map(|predicate| Call::of(predicate)).collect();
    let end = |call: &Call| -> Option<String> {
        let mut held = call.arguments[1..].iter().filter(|argument| **argument != "_");
        match call.word {
            "node" => held.next().filter(|_| held.next().is_none()).map(|end| end.to_string()),
            "dlist" | "dlseg" => None,
            _ => Some(call.arguments[1].into()),
        }
    };
    let mut lists = Vec::new();
    for (first, a) in calls.iter().enumerate() {
        let Some(middle) = end(a).filter(|middle| is_inner(middle)) else { continue };
        let Some(second) = calls.iter().position(|b| b.arguments[0] == middle) else { continue };
        let b = &calls[second];
        let Some(last) = end(b) else { continue };
        let word = if a.word == "lseg" && b.word == "lseg" { "lseg" } else { "list" };
        if a.clauses().iter().chain(b.clauses()).any(|clause| clause.starts_with("via(")) {
            continue;
        }
        let clauses = a.clauses().iter().chain(b.clauses().iter().filter(|clause| !a.clauses().contains(clause)));
        let arguments = [a.arguments[0], &last].into_iter().chain(clauses.copied()).collect();
        lists.push((first, second, Call { word, arguments }.text()));
    }
    lists
}
