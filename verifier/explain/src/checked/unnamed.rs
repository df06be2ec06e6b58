//! Proposals that say by clauses what facts say of the counts that lists have names for.

use super::parts::{Call, cases, claims_of, denial, repeated, split};
use crate::summary::{Layout, Text, Total, mentions};

/// `count(condition) == name`, of the predicate at this position.
struct Named {
    predicate: usize,
    condition: String,
    name: String,
}

impl Layout {
    /// With `all(condition)` for a count that only facts speak of, and without those. They may say that it is the length.
    pub(super) fn with_all_counted(&self, is_bound: &dyn Fn(&str) -> bool) -> Vec<Layout> {
        let mut proposals = Vec::new();
        for (index, text) in self.texts().enumerate() {
            for Named { predicate, condition, name } in text.named_counts(&|name| self.binds(name, is_bound)) {
                let is_bound_below =
                    |fact: &String| mentions(fact, &name) && cases(fact).is_empty() && !fact.contains("==");
                if text.facts.iter().any(is_bound_below) {
                    proposals.push(self.edited(index, |text| {
                        let (old, new) = (format!("count({condition}) == {name}"), format!("all({condition})"));
                        text.heap[predicate] = text.heap[predicate].replace(&old, &new);
                        text.facts.retain(|fact| !mentions(fact, &name));
                    }));
                }
            }
        }
        proposals
    }

    /// With one name for the total of a count, in place of one for each list.
    pub(super) fn with_totals_named(&self, is_bound: &dyn Fn(&str) -> bool) -> Vec<Layout> {
        let mut proposals = Vec::new();
        for (index, text) in self.texts().enumerate() {
            let counts = text.named_counts(&|name| self.binds(name, is_bound));
            for condition in repeated(&Vec::from_iter(counts.iter().map(|count| count.condition.as_str()))) {
                let names = Vec::from_iter(counts.iter().filter(|it| it.condition == condition).map(|it| &it.name));
                proposals.push(self.edited(index, |text| {
                    text.remove(&|claim| claim.starts_with(&format!("count({condition}) == ")));
                    names[1..].iter().for_each(|name| text.unite(name, names[0]));
                    text.facts.push(format!("overall(count({condition}) == {})", names[0]));
                }));
            }
        }
        proposals
    }

    pub(super) fn with_counts_unnamed(
        &self,
        at_any_price: bool,
        totals: &[Total],
        is_bound: &dyn Fn(&str) -> bool,
    ) -> Vec<Layout> {
        let mut proposals = Vec::new();
        for (index, text) in self.texts().enumerate() {
            let counts = text.named_counts(&|name| self.binds(name, is_bound));
            let ways = [(true, Some(true)), (false, Some(true)), (true, None), (false, Some(false))];
            let edited = ways.into_iter().filter(|(_, nowhere)| at_any_price || *nowhere != Some(true)).map(
                |(somewhere, nowhere)| {
                    self.edited(index, |text| {
                        text.say_somewhere(&counts, if somewhere { totals } else { &[] });
                        nowhere.into_iter().for_each(|with_cases| text.say_nowhere(&counts, with_cases));
                    })
                },
            );
            proposals.extend(edited.filter(|it| it.texts().nth(index) != Some(text)).map(|it| it.tidied(is_bound)));
        }
        proposals
    }
}

/// That the condition fails, or else one of these cases holds. `.f != a || a != b` is said by `.f != b`, which implies it.
fn unless(condition: &str, cases: &[&str]) -> String {
    let others = cases.join(" || ");
    match (&split(condition, " ")[..], &split(&others, " ")[..]) {
        ([field, "==", value], [own, "!=", other] | [other, "!=", own]) if own == value => {
            format!("{field} != {other}")
        }
        _ => format!("{} || {others}", denial(condition).unwrap_or_else(|| format!("!({condition})"))),
    }
}

impl Text {
    fn named_counts(&self, is_own: &dyn Fn(&str) -> bool) -> Vec<Named> {
        let claims =
            self.heap.iter().enumerate().flat_map(|(at, it)| claims_of(it).into_iter().map(move |it| (at, it)));
        let named = claims.filter_map(|(predicate, claim)| {
            let [count, name] = split(claim, " == ")[..] else { return None };
            let condition = count.strip_prefix("count(")?.strip_suffix(')').filter(|_| is_own(name))?;
            Some(Named { predicate, condition: condition.into(), name: name.into() })
        });
        named.collect()
    }

    /// `F || c' > 0 || c2' > 0`, for all the counts of one condition, is `F || overall(count(..) >= 1)`.
    fn say_somewhere(&mut self, counts: &[Named], totals: &[Total]) {
        for total in totals {
            let own = counts.iter().filter(|it| total.subjects.contains(&format!("count({}) ", it.condition)));
            let positive: Vec<String> = own.map(|count| format!("{} > 0", count.name)).collect();
            for fact in &mut self.facts {
                let (said, others): (Vec<&str>, Vec<&str>) =
                    cases(fact).iter().partition(|it| positive.iter().any(|own| own == *it));
                if said.len() == positive.len().max(2) && !others.is_empty() {
                    *fact = format!("({} || overall({}))", others.join(" || "), total.subjects[0]);
                }
            }
        }
    }

    /// `F || c' == 0` is the clause `all(!condition || F)`. It is taken only `with_cases`, or if it comes out without.
    fn say_nowhere(&mut self, counts: &[Named], with_cases: bool) {
        for Named { predicate, condition, name } in counts {
            let none = format!("{name} == 0");
            let claim = |fact: &str| {
                let (own, others): (Vec<&str>, Vec<&str>) = cases(fact).iter().partition(|case| **case == none);
                let claim = (!own.is_empty() && !fact.contains("overall(")).then(|| unless(condition, &others))?;
                (with_cases || !claim.contains(" || ")).then_some(claim)
            };
            for claim in self.facts.extract_if(.., |fact| claim(fact).is_some()).filter_map(|fact| claim(&fact)) {
                let (clause, mut call) = (format!("all({claim})"), Call::of(&self.heap[*predicate]));
                call.arguments.push(&clause);
                self.heap[*predicate] = call.text();
            }
        }
    }
}
