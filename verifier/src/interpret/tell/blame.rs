//! Finds the part of a formula that fails, by putting it together piece by piece until it no longer holds.

use super::words::{Words, listed, value};
use crate::arith::Prop;
use crate::graph::{Formula, Spatial, SymbolicHeap, Var};
use crate::interpret::contracts::{Claim, Judge};
use crate::interpret::datum::Datum;
use crate::interpret::facts::{clauses_of, head_of};
use crate::interpret::state::Status;

/// Why `claim`, which does not hold, does not.
pub(super) fn blame(judge: &mut Judge<'_, '_>, claim: Claim<'_>) -> String {
    let mut inquiry = Inquiry { words: Words::new(judge.program, claim.procedure), judge, claim };
    match claim.formula.cases.as_slice() {
        [case] => inquiry.case(case),
        [first, second] => {
            let (first, second) = (inquiry.case(first), inquiry.case(second));
            if first == second { first } else { format!("in its first case {first}; in its second {second}") }
        }
        [] => "it is false".into(),
        cases => format!("none of its {} cases holds", cases.len()),
    }
}

struct Inquiry<'a, 'j, 'w> {
    judge: &'a mut Judge<'j, 'w>,
    claim: Claim<'a>,
    words: Words<'a>,
}

impl Inquiry<'_, '_, '_> {
    fn fails(&mut self, case: &SymbolicHeap) -> bool {
        let formula = Formula { exists: self.claim.formula.exists.clone(), cases: vec![case.clone()] };
        let matches = self.judge.search(Claim { formula: &formula, ..self.claim }, Vec::new(), &|_| true);
        matches.is_ok_and(|matches| matches.is_complete)
    }

    fn case(&mut self, case: &SymbolicHeap) -> String {
        let mut built = SymbolicHeap { pure: Prop::True, spatial: Vec::new() };
        for spatial in &case.spatial {
            built.spatial.push(with_clauses(spatial, 0));
            if self.fails(&built) {
                let is_absent = self.fails(&SymbolicHeap { pure: Prop::True, spatial: vec![with_clauses(spatial, 0)] });
                let beside = format!("{} does not fit beside the parts before it", self.subject(spatial));
                return if is_absent { self.absence(spatial) } else { beside };
            }
        }
        for (index, spatial) in case.spatial.iter().enumerate() {
            for (count, clause) in clauses_of(spatial).iter().enumerate() {
                built.spatial[index] = with_clauses(spatial, count + 1);
                if self.fails(&built) {
                    let words = Words { fields: &self.words.program.structs[head_of(spatial).0].fields, ..self.words };
                    return format!("{} does not satisfy `{}`", self.subject(spatial), words.clause(clause));
                }
            }
        }
        for fact in case.pure.conjuncts() {
            built.pure = built.pure.and(fact.clone());
            if self.fails(&built) {
                let is =
                    |var| Some(format!("`{}` is {}", self.words.name(var), value(self.words.ty(var), self.get(var)?)));
                let values = listed(&fact.vars().into_iter().filter_map(is).collect::<Vec<_>>());
                let separator = if values.is_empty() { "" } else { ", as " };
                return format!("`{}` is false{separator}{values}", self.words.condition(fact));
            }
        }
        "no part of the heap satisfies it".into()
    }

    /// The value of a variable that the formula does not bind.
    fn get(&self, var: Var) -> Option<&Datum> {
        match var {
            Var::Global(index) => self.judge.state.globals.get(index as usize),
            Var::Local(index) if !self.claim.formula.exists.contains(&var) => self.claim.locals.get(index as usize),
            _ => None,
        }
    }

    fn subject(&self, spatial: &Spatial) -> String {
        let kind = if let Spatial::Node { .. } = spatial { "the cell at" } else { "the list from" };
        format!("{kind} `{}`", self.words.pointer(head_of(spatial).1))
    }

    fn absence(&self, spatial: &Spatial) -> String {
        let (state, head) = (self.judge.state, head_of(spatial).1);
        let name = |expr| self.words.pointer(expr);
        match (head.as_var().and_then(|var| self.get(var)?.known_address()), spatial) {
            (Some(0), _) => format!("`{}` is nil", name(head)),
            (Some(cell), _) if state.heap.status(cell) == Status::Freed => {
                format!("`{}` points to a freed cell", name(head))
            }
            (Some(cell), _) if !state.may_touch(cell) => {
                format!("`{}` points outside the contract's cells", name(head))
            }
            (Some(cell), Spatial::Node { of, .. }) => {
                let fields = self.words.program.structs[*of].fields.iter().zip(state.heap.fields(cell));
                let fields: Vec<_> =
                    fields.map(|(field, datum)| format!("`{}` is {}", field.name, value(field.ty, datum))).collect();
                format!("in the cell at `{}`, {}", name(head), listed(&fields))
            }
            (None, Spatial::Node { .. }) => format!("no cell fits `node({}, ...)`", name(head)),
            (_, Spatial::List { to, .. }) => format!("no list leads from `{}` to `{}`", name(head), name(to)),
            (_, Spatial::DoublyLinked { last, .. }) => {
                format!("the cells from `{}` to `{}` are not linked both ways as it says", name(head), name(last))
            }
        }
    }
}

fn with_clauses(spatial: &Spatial, count: usize) -> Spatial {
    let mut spatial = spatial.clone();
    if let Spatial::List { clauses, .. } | Spatial::DoublyLinked { clauses, .. } = &mut spatial {
        clauses.truncate(count);
    }
    spatial
}
