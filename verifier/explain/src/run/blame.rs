//! Finds the part of a formula that fails, by putting it together piece by piece until it no longer holds.

use std::collections::BTreeSet;

use sepal_ir::arith::{Comparison, Prop};
use sepal_ir::graph::{Clause, Condition, Expr, Formula, Spatial, SymbolicHeap, Type, Var};
use sepal_run::interpret::contracts::{Claim, Judge};
use sepal_run::interpret::datum::Datum;
use sepal_run::interpret::facts::{clauses_of, head_of};
use sepal_run::interpret::matching::Matches;
use sepal_run::interpret::state::Status;

use super::words::{listed, value};
use crate::notation::Notation;

/// Why `claim`, which does not hold, does not.
pub(super) fn blame(judge: &mut Judge<'_, '_>, claim: Claim<'_>) -> String {
    let mut inquiry = Inquiry { words: Notation::new(judge.program, claim.procedure), judge, claim };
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
    words: Notation<'a>,
}

impl Inquiry<'_, '_, '_> {
    /// Up to one match of `case`, which may have one more logical variable.
    fn search(&mut self, case: SymbolicHeap, extra: Option<Var>) -> Option<Matches> {
        let exists = self.claim.formula.exists.iter().copied().chain(extra).collect();
        let formula = Formula { exists, cases: vec![case] };
        self.judge.search(Claim { formula: &formula, ..self.claim }, Vec::new(), &|_| true).ok()
    }

    fn fails(&mut self, case: &SymbolicHeap) -> bool {
        self.search(case.clone(), None).is_some_and(|matches| matches.found.is_empty() && matches.is_complete)
    }

    fn case(&mut self, case: &SymbolicHeap) -> String {
        let alone = |fact: &&Condition| self.fails(&SymbolicHeap { pure: (*fact).clone(), spatial: Vec::new() });
        if let Some(fact) = case.pure.conjuncts().iter().find(alone) {
            return self.falsehood(fact);
        }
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
                    return self.breach(built, index, clause);
                }
            }
        }
        for fact in case.pure.conjuncts() {
            built.pure = built.pure.and(fact.clone());
            if self.fails(&built) {
                return self.falsehood(fact);
            }
        }
        "no part of the heap satisfies it".into()
    }

    fn falsehood(&self, fact: &Condition) -> String {
        format!("`{}` is false{}", self.words.condition(fact), self.because(None, fact.vars()))
    }

    /// `, as x is 1 and y is 2`
    fn because(&self, first: Option<String>, vars: Vec<Var>) -> String {
        let is =
            |var| self.get(var).map(|it| format!("`{}` is {}", self.words.name(var), value(self.words.ty(var), it)));
        let values = listed(&first.into_iter().chain(vars.into_iter().filter_map(is)).collect::<Vec<_>>());
        if values.is_empty() { values } else { format!(", as {values}") }
    }

    /// The last clause of the part at `index` has made `case` fail.
    fn breach(&mut self, mut case: SymbolicHeap, index: usize, clause: &Clause) -> String {
        let spatial = &mut case.spatial[index];
        let words = self.words.of(head_of(spatial).0);
        let breach = format!("{} does not satisfy `{}`", self.subject(spatial), words.clause(clause));
        let (amount, vars) = match (clause, spatial) {
            (Clause::Holds { values, .. }, _) => (None, values.iter().flat_map(Expr::vars).collect()),
            (Clause::All(condition), _) => (None, condition.vars()),
            (
                Clause::Compare(aggregate, _, bound),
                Spatial::List { clauses, .. } | Spatial::DoublyLinked { clauses, .. },
            ) => {
                // A logical variable in place of the bound reads off the amount.
                let probe = Var::Local(u32::MAX);
                clauses.pop();
                clauses.push(Clause::Compare(aggregate.clone(), Comparison::Eq, Expr::var(probe)));
                let amount = self.search(case, Some(probe)).and_then(|mut it| it.found.pop()?.solution.logicals.pop());
                let is = |amount| format!("`{}` is {}", words.aggregate(aggregate), value(Type::Int, &amount));
                (amount.map(is), bound.vars().collect())
            }
            _ => (None, Vec::new()),
        };
        breach + &self.because(amount, BTreeSet::from_iter(vars).into_iter().collect())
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
    if let Some(clauses) = spatial.clauses_mut() {
        clauses.truncate(count);
    }
    spatial
}
