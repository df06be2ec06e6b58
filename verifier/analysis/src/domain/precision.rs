//! Which part of the multiset is in force at each cut point.

use rustc_hash::{FxHashMap, FxHashSet};
use sepal_ir::arith::{Prop, Relation};
use sepal_ir::graph::{Command, Condition, Expr, NodeId, StructId, Var};
use sepal_kernel::flow::{Action, Flow, Op};
use sepal_kernel::heap::Exposure;

use super::sorts::Sorts;
use super::tracked::{Element, Tracked};

/// The abstraction at one cut point.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Precision {
    pub exposure: Exposure,
    /// What is in force, in this point's variables, each with the index of the element that it comes from.
    pub tracked: Vec<(Tracked, usize)>,
    pub(super) counts: Vec<Counted>,
    /// Whether counts have upper bounds too. The paper's multisets do not.
    pub(super) upper_bounds: bool,
    /// Whether bounds are widened: at a loop head, but not where paths merely join.
    pub(super) widens: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Counted {
    pub of: StructId,
    pub predicate: Condition,
    pub multiplicity: usize,
    pub exact: bool,
    pub presence: bool,
}

impl Precision {
    /// The struct and the predicate of a count.
    pub fn count(&self, count: usize) -> (StructId, &Condition) {
        (self.counts[count].of, &self.counts[count].predicate)
    }

    /// Whether it has the measure that the element brings, by that element or by another.
    pub fn keeps(&self, wanted: &Tracked) -> bool {
        match wanted {
            Tracked::Count(of, predicate) => self.counts.iter().any(|it| it.of == *of && it.predicate == *predicate),
            Tracked::Bounds(of, field) => self.has_extremes(*of, *field),
            _ => self.has(wanted),
        }
    }

    /// Of the first element that brings this one's measure.
    pub fn position(&self, wanted: &Tracked) -> usize {
        let brings = |tracked: &Tracked| match (tracked, wanted) {
            (Tracked::Order(a, b), Tracked::Bounds(c, d)) => (a, b) == (c, d),
            _ => tracked == wanted,
        };
        self.tracked.iter().position(|(tracked, _)| brings(tracked)).unwrap_or(self.tracked.len())
    }

    /// With these measures too.
    pub fn with(&self, measures: impl IntoIterator<Item = Tracked>, flow: &Flow) -> Precision {
        let mut more = self.clone();
        for measure in measures {
            more.exposure.vars.extend(measure.vars().into_iter().map(|var| (var, flow.var(var).ty)));
            more.add(measure, 0, 1);
        }
        more.exposure.vars.sort_by_key(|(var, _)| *var);
        more.exposure.vars.dedup();
        more
    }

    /// With every length and count exact. Its shapes have the same dimensions.
    pub fn exact(&self) -> Precision {
        let mut exact = Precision { widens: false, ..self.clone() };
        exact.counts.iter_mut().for_each(|count| count.exact = true);
        exact.tracked.extend((0..self.exposure.links.len()).map(|of| (Tracked::Length(of), 0)));
        exact
    }

    pub fn has(&self, wanted: &Tracked) -> bool {
        self.tracked.iter().any(|(tracked, _)| tracked == wanted)
    }

    pub(super) fn has_extremes(&self, of: StructId, field: usize) -> bool {
        self.has(&Tracked::Bounds(of, field)) || self.has(&Tracked::Order(of, field))
    }

    /// For each value whose presence is tracked, that it is another counted value of the same field.
    pub(super) fn same_values(&self) -> Vec<Condition> {
        let solved = |counted: &Counted| {
            let Prop::Atom(atom) = &counted.predicate else { return None };
            let (field, sign) =
                atom.term().terms().last().filter(|(var, k)| matches!(var, Var::Field(_)) && k.is_unit())?;
            let value = Expr::var(*field).add_scaled(atom.term(), &-sign);
            (atom.relation() == Relation::Eq).then_some(((counted.of, *field), value, counted.presence))
        };
        let values: Vec<_> = self.counts.iter().filter_map(solved).collect();
        let pairs = values.iter().enumerate().flat_map(|(index, a)| values[..index].iter().map(move |b| (a, b)));
        let tests = pairs.filter(|(a, b)| a.0 == b.0 && (a.2 || b.2)).map(|(a, b)| Condition::equal(&a.1, &b.1));
        tests.filter(|test| matches!(test, Prop::Atom(_))).collect()
    }

    fn add(&mut self, tracked: Tracked, element: usize, multiplicity: usize) {
        if let Tracked::Count(of, predicate) | Tracked::ExactCount(of, predicate) | Tracked::Presence(of, predicate) =
            &tracked
        {
            let known = self.counts.iter().position(|count| count.of == *of && count.predicate == *predicate);
            let index = known.unwrap_or_else(|| {
                let (of, predicate) = (*of, predicate.clone());
                self.exposure.counts.push((of, predicate.clone()));
                self.counts.push(Counted { of, predicate, multiplicity: 1, exact: false, presence: false });
                self.counts.len() - 1
            });
            let count = &mut self.counts[index];
            count.multiplicity = count.multiplicity.max(multiplicity);
            count.exact |= matches!(tracked, Tracked::ExactCount(..));
            count.presence |= matches!(tracked, Tracked::Presence(..));
        }
        if self.tracked.iter().filter(|(known, _)| *known == tracked).count() < multiplicity {
            match &tracked {
                Tracked::Pin(var) => self.exposure.pins.push(*var),
                Tracked::First(of, predicate) => self.exposure.markers.push((*of, predicate.clone())),
                &Tracked::Bounds(of, field) | &Tracked::Order(of, field) => self.exposure.extremes.push((of, field)),
                _ => {}
            }
            self.tracked.push((tracked, element));
        }
    }
}

/// The precision at each of `cuts`, whose live variables are `live`.
pub fn precisions(
    flow: &Flow,
    sorts: &Sorts,
    cuts: &[NodeId],
    live: &[Vec<Var>],
    elements: &[Element],
    upper_bounds: bool,
) -> Vec<Precision> {
    let start = |&node: &NodeId| Precision { upper_bounds, widens: flow.is_loop(node), ..Precision::default() };
    let mut precisions: Vec<Precision> = cuts.iter().map(start).collect();
    let index_of: FxHashMap<NodeId, usize> = cuts.iter().copied().zip(0..).collect();
    let mut leading = FxHashMap::default();
    let early = |var| elements.iter().any(|element| element.tracked == Tracked::Early(var));
    for (index, element) in elements.iter().enumerate().filter(|(_, e)| !matches!(e.tracked, Tracked::Early(_))) {
        let copies = elements[..=index].iter().filter(|other| other.tracked == element.tracked).count();
        let multiplicity = if matches!(element.tracked, Tracked::Count(..)) { copies } else { 1 };
        let vars = element.tracked.vars();
        let matters = leading.entry(&element.checks).or_insert_with(|| flow.leading_to(element.checks.iter().copied()));
        for (cut, precision) in precisions.iter_mut().enumerate() {
            if matters[cuts[cut]] && vars.iter().all(|var| live[cut].binary_search(var).is_ok()) {
                precision.add(element.tracked.clone(), index, multiplicity);
            }
        }
        if !vars.is_empty() {
            for (node, tracked) in demand(flow, element, &early) {
                if let Some(&cut) = index_of.get(&node) {
                    precisions[cut].add(tracked, index, multiplicity);
                }
            }
        }
    }
    for (precision, live) in precisions.iter_mut().zip(live) {
        let mut vars: Vec<Var> = precision.tracked.iter().flat_map(|(tracked, _)| tracked.vars()).collect();
        // A ghost says nothing unless its cell is kept.
        precision
            .exposure
            .pins
            .extend(vars.iter().filter_map(|&var| flow.owner_of_ghost(var)).filter(|var| live.contains(var)));
        vars.extend(live);
        vars.sort_unstable();
        vars.dedup();
        precision.exposure.vars = vars.into_iter().map(|var| (var, flow.var(var).ty)).collect();
        precision.exposure.links.clone_from(&sorts.links);
    }
    precisions
}

/// Copying can give a value many names on the way to an anchor; these many are followed.
const MAX_NAMES: usize = 8;

/// The nodes before the element's anchors, each with the element in the variables that hold its values there.
fn demand(flow: &Flow, element: &Element, early: &dyn Fn(Var) -> bool) -> Vec<(NodeId, Tracked)> {
    let mut forms = vec![(element.tracked.clone(), element.tracked.vars())];
    let mut pending: Vec<(NodeId, usize)> = element.anchors.iter().map(|&node| (node, 0)).collect();
    let mut seen = FxHashSet::default();
    let mut found = Vec::new();
    while let Some((node, form)) = pending.pop() {
        if !seen.insert((node, form)) {
            continue;
        }
        if flow.is_loop(node) || flow.predecessors()[node].len() > 1 {
            found.push((node, forms[form].0.clone()));
        }
        for &earlier in &flow.predecessors()[node] {
            let op = &flow.nodes()[earlier].op;
            let Some(assigned) = op.definitions().find(|&var| forms[form].1.contains(&var) && !early(var)) else {
                pending.push((earlier, form));
                continue;
            };
            let Op::Step(Action::Do(Command::Assign(_, value)), _) = op else { continue };
            let Some(before) = before_assignment(&forms[form].0, assigned, value) else { continue };
            let known = forms.iter().position(|(other, _)| *other == before);
            if known.is_some() || forms.len() < MAX_NAMES {
                pending.push((earlier, known.unwrap_or(forms.len())));
                forms.extend(known.is_none().then(|| (before.clone(), before.vars())));
            }
        }
    }
    found
}

fn before_assignment(tracked: &Tracked, var: Var, value: &Expr) -> Option<Tracked> {
    match tracked.condition() {
        // `i = i + 1` would give ever new predicates.
        _ if value.coefficient(var).is_some() => Some(tracked.clone()),
        None => value.as_var().map(Tracked::Pin),
        Some(condition) => {
            let before = condition.substitute(|other| if other == var { value.clone() } else { Expr::var(other) });
            (!before.vars().is_empty()).then(|| tracked.with_condition(before))
        }
    }
}
