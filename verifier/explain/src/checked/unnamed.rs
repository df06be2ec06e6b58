//! Proposals that say by clauses what facts say of the counts that lists have names for.

use super::simpler::{Call, cases, claims_of, split};
use crate::summary::{Layout, Text, Total};

/// `count(condition) == name`, of the predicate at this position.
struct Named {
    predicate: usize,
    condition: String,
    name: String,
}

impl Layout {
    pub(super) fn with_counts_unnamed(&self, totals: &[Total], is_bound: &dyn Fn(&str) -> bool) -> Vec<Layout> {
        let mut proposals = Vec::new();
        for (index, text) in self.texts().enumerate() {
            let counts = text.named_counts(&|name| self.binds(name, is_bound));
            let ways: [&dyn Fn(&mut Text); 3] =
                [&|text| text.say_somewhere(&counts, totals), &|text| text.say_nowhere(&counts), &|text| {
                    text.say_somewhere(&counts, totals);
                    text.say_nowhere(&counts);
                }];
            let edited = ways.map(|way| self.edited(index, way)).into_iter();
            proposals.extend(edited.filter(|it| it.texts().nth(index) != Some(text)).map(|it| it.tidied(is_bound)));
        }
        proposals
    }
}

fn denied(condition: &str) -> String {
    match split(condition, " ")[..] {
        [left, "==", right] => format!("{left} != {right}"),
        [flag] => flag.strip_prefix('!').map_or_else(|| format!("!{flag}"), str::to_owned),
        _ => format!("!({condition})"),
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

    /// `F || c' == 0` is the clause `all(!condition || F)`.
    fn say_nowhere(&mut self, counts: &[Named]) {
        for Named { predicate, condition, name } in counts {
            let none = format!("{name} == 0");
            let is_apt = |fact: &mut String| cases(fact).contains(&none.as_str()) && !fact.contains("overall(");
            for fact in self.facts.extract_if(.., is_apt) {
                let others: Vec<&str> = cases(&fact).into_iter().filter(|case| *case != none).collect();
                let (clause, mut call) = (
                    format!("all({} || {})", denied(condition), others.join(" || ")),
                    Call::of(&self.heap[*predicate]),
                );
                call.arguments.push(&clause);
                self.heap[*predicate] = call.text();
            }
        }
    }
}
