//! Proposals that say of one list, which passes through a pointer, what its two parts say.

use super::parts::{Call, cases, claims_of, disjunction, split, without};
use crate::summary::{Layout, Text, Total, mentions, replaced};

/// Two predicates as one, and the logical variables of the second's numbers that those of the first now stand for.
struct Merged {
    list: String,
    renamed: Vec<(String, String)>,
}

impl Layout {
    /// The parts read better unless their numbers have to be named, so only those are merged unless it is for `all`.
    pub(super) fn with_lists_via(&self, all: bool, totals: &[Total], is_bound: &dyn Fn(&str) -> bool) -> Vec<Layout> {
        let (length, mut proposals) = (self.text().len(), Vec::new());
        for (index, text) in self.texts().enumerate() {
            let pairs = (0..text.heap.len()).flat_map(|front| (0..text.heap.len()).map(move |rear| (front, rear)));
            for (front, rear) in pairs.filter(|(front, rear)| front != rear) {
                let is_own = |name: &str| self.binds(name, is_bound);
                let Some(Merged { list, renamed }) = merged(&text.heap[front], &text.heap[rear], &is_own) else {
                    continue;
                };
                if !all && renamed.is_empty() {
                    continue;
                }
                let mut layout = self.edited(index, |text| {
                    text.heap[front] = list;
                    text.heap.remove(rear);
                });
                // What the cases share, they all speak of.
                let concerned = layout.texts_mut().enumerate().filter(|(other, _)| index == 0 || *other == index);
                concerned.for_each(|(_, text)| renamed.iter().for_each(|(old, new)| text.unite(old, new)));
                for (_, name) in &renamed {
                    if layout.uses_beside(index, name) == 2 {
                        layout = layout.edited(index, |text| _ = text.inline(name, totals));
                    }
                }
                proposals.extend((layout.text().len() < length).then_some(layout));
            }
        }
        proposals
    }
}

fn merged(front: &str, rear: &str, is_own: &dyn Fn(&str) -> bool) -> Option<Merged> {
    let (a, b, first, second) = (Call::of(front), Call::of(rear), claims_of(front), claims_of(rear));
    let (cell, mut arguments) = match (a.word, b.word, &a.arguments[..], &b.arguments[..]) {
        ("lseg", "lseg" | "list", &[from, middle, ..], &[cell, to, ..]) if middle == cell => (cell, vec![from, to]),
        ("dlseg", "dlseg" | "dlist", &[from, before, inner, middle, ..], &[cell, back, last, after, ..])
            if middle == cell && inner == back && is_own(inner) =>
        {
            (cell, vec![from, before, last, after])
        }
        _ => return None,
    };
    let names_a_cell = |claim: &&str| claim.starts_with("last(") || claim.starts_with("via(");
    (!is_own(cell) && !first.iter().chain(&second).any(names_a_cell)).then_some(())?;
    let named = |claim: &str| match split(claim, " == ")[..] {
        [number, name] if is_own(name) && !number.starts_with('.') => Some((number.to_owned(), name.to_owned())),
        _ => None,
    };
    let twin = |claim: &str| {
        let (number, name) = named(claim)?;
        second.iter().filter_map(|it| named(it)).find(|other| other.0 == number).map(|(_, other)| (other, name))
    };
    let is_kept = |claim: &str| claim.starts_with('{') || twin(claim).is_some() || second.contains(&claim);
    let (via, kept) = (format!("via({cell})"), without(front, &|claim| !is_kept(claim)));
    arguments.push(&via);
    arguments.extend(Call::of(&kept).clauses());
    arguments.extend(second.iter().filter(|claim| claim.starts_with('{') && !first.contains(claim)));
    Some(Merged {
        list: Call { word: b.word, arguments }.text(),
        renamed: first.iter().filter_map(|it| twin(it)).collect(),
    })
}

impl Text {
    /// Has the facts speak of one number where they spoke of its two summands.
    pub(super) fn unite(&mut self, old: &str, new: &str) {
        for fact in std::mem::take(&mut self.facts) {
            let fact = if mentions(&fact, old) { without_repetitions(&replaced(&fact, old, new), new) } else { fact };
            self.facts.extend((!self.facts.contains(&fact)).then_some(fact));
        }
    }

    /// Makes a clause of the one fact about a number of a list.
    fn inline(&mut self, name: &str, totals: &[Total]) -> Option<()> {
        let position = self.facts.iter().position(|fact| fact.starts_with(&format!("{name} ")))?;
        let definition = self.claims().find(|claim| claim.ends_with(&format!(" == {name}")))?.to_owned();
        let (number, comparison) =
            (&definition[..definition.len() - name.len() - 3], &self.facts[position][name.len() + 1..]);
        comparison.starts_with(['<', '>', '=', '!']).then_some(())?;
        let total =
            totals.iter().find(|total| total.subjects.iter().any(|it| it == number)).filter(|_| comparison == "> 0");
        let clause = total.map_or_else(|| format!("{number}{comparison}"), |total| total.subjects[0].clone());
        self.heap.iter_mut().for_each(|predicate| *predicate = predicate.replace(&definition, &clause));
        self.facts.remove(position);
        Some(())
    }
}

/// With `a` for `a || a`, and for `name + name`.
fn without_repetitions(fact: &str, name: &str) -> String {
    let fact = fact.replace(&format!("{name} + {name}"), name);
    let cases = cases(&fact);
    if cases.is_empty() {
        return fact;
    }
    let distinct: Vec<&str> =
        (0..cases.len()).filter(|&it| !cases[..it].contains(&cases[it])).map(|it| cases[it]).collect();
    disjunction(&distinct)
}
