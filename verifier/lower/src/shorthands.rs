//! `dlseg`, `last`, `via` and `overall`, written out in the predicates of the graph. Each says a clause of several
//! parts together, or of none.

use sepal_ir::arith::Comparison;
use sepal_ir::graph::{Aggregate, Clause, Condition, Expr, Order, Role, Spatial, StructId, Type, Var, Variable};
use sepal_syntax::{Span, StaticError};

use crate::builder::lower_type;
use crate::cases::{Cases, Conjunction};
use crate::formulas::Expansion;

impl Expansion<'_, '_> {
    /// The cases of a `dlseg`, or of a list whose clause `last` has these pointers.
    ///
    /// ```text
    /// dlseg(x, b, l, y, S)       <=>  x == y && l == b && S of no cells  ||  dlist(x, b, l, y, S)
    /// lseg(x, y, S, last(p, q))  <=>  x == y && p == q && S of no cells  ||  S of lseg(x, p) * node(p, y, ...)
    /// ```
    pub fn written_out(
        &mut self,
        spatial: Spatial,
        last: &[Expr],
        span: Span,
    ) -> Result<Vec<Conjunction>, StaticError> {
        let (ends, clauses, filled) = match &spatial {
            Spatial::List { of, from, to, may_be_empty, clauses } => {
                let otherwise = last.get(1).cloned().unwrap_or_else(Expr::zero);
                let ends = may_be_empty.then(|| Condition::equal(from, to).and(Condition::equal(&last[0], &otherwise)));
                (ends, clauses, self.ending_in(*of, [from, &last[0], to], clauses, span)?)
            }
            Spatial::DoublyLinked { first, before, last, after, clauses, .. } => {
                let ends = Condition::equal(first, after).and(Condition::equal(last, before));
                (Some(ends), clauses, Conjunction::default().with(spatial.clone(), span))
            }
            Spatial::Node { .. } => unreachable!("a cell has no shorthand"),
        };
        let Some(ends) = ends else { return Ok(vec![filled]) };
        let empty = clauses.iter().try_fold(ends, |facts, clause| Ok(facts.and(self.together(&mut [], clause)?)))?;
        Ok(vec![Conjunction::of(empty), filled])
    }

    fn ending_in(
        &mut self,
        of: StructId,
        [from, last, to]: [&Expr; 3],
        clauses: &[Clause],
        span: Span,
    ) -> Result<Conjunction, StaticError> {
        let declared = &self.builder.module.structs[of].fields;
        let link = declared.iter().position(|field| lower_type(field.ty) == Type::Pointer(of));
        let fields = declared.iter().enumerate().map(|(index, field)| match Some(index) == link {
            true => to.clone(),
            false => self.logical(&field.name, last, lower_type(field.ty)),
        });
        let fields: Vec<Expr> = fields.collect();
        let mut orders = Vec::new();
        for clause in clauses {
            if let Clause::Sorted { field, order } = *clause {
                let precedes =
                    Condition::compare(&Expr::var(Var::Field(field as u32)), order.comparison(), &fields[field]);
                orders.extend([clause.clone(), Clause::All(precedes)]);
            }
        }
        let mut list = Spatial::List { of, from: from.clone(), to: last.clone(), may_be_empty: true, clauses: orders };
        let mut cell = Spatial::Node { of, address: last.clone(), fields };
        let facts = clauses.iter().map(|clause| self.together(&mut [&mut list, &mut cell], clause));
        let facts = Condition::all(facts.collect::<Result<Vec<_>, _>>()?);
        Ok(Conjunction::of(facts).with(list, span).with(cell, span))
    }

    /// The cases of a list with the clause `via(cell)`.
    ///
    /// ```text
    /// list(x, y, S, via(p))         <=>  S of lseg(x, p) * list(p, y)
    /// dlist(x, b, l, y, S, via(p))  <=>  S of dlseg(x, b, q', p) * dlist(p, q', l, y)
    /// ```
    ///
    /// If the whole `may_be_empty`, so may the second part.
    pub fn divided(
        &mut self,
        mut whole: Spatial,
        cell: &Expr,
        may_be_empty: bool,
        span: Span,
    ) -> Result<Vec<Conjunction>, StaticError> {
        let (of, clauses) = (whole.of(), whole.clauses_mut().map(std::mem::take).unwrap_or_default());
        let halves = match &whole {
            Spatial::List { from, to, .. } => {
                [(from, cell, true), (cell, to, may_be_empty)].map(|(from, to, may_be_empty)| {
                    let (from, to) = (from.clone(), to.clone());
                    vec![Ok(Spatial::List { of, from, to, may_be_empty, clauses: Vec::new() })]
                })
            }
            Spatial::DoublyLinked { first, before, last, after, .. } => {
                let middle = &self.logical("before", cell, Type::Pointer(of));
                [([first, before, middle, cell], true), ([cell, middle, last, after], may_be_empty)].map(
                    |(ends, may_be_empty)| {
                        let [first, before, last, after] = ends.map(Expr::clone);
                        let empty = may_be_empty
                            .then(|| Condition::equal(&first, &after).and(Condition::equal(&last, &before)));
                        let filled = Spatial::DoublyLinked { of, first, before, last, after, clauses: Vec::new() };
                        empty.map(Err).into_iter().chain([Ok(filled)]).collect()
                    },
                )
            }
            Spatial::Node { .. } => unreachable!("a cell has no shorthand"),
        };
        let mut cases = Vec::new();
        for pair in halves[0].iter().flat_map(|front| halves[1].iter().map(move |rear| [front, rear])) {
            // A half is a predicate, or else what holds because it has no cells.
            let mut parts: Vec<Spatial> = pair.iter().filter_map(|half| half.as_ref().ok().cloned()).collect();
            let mut facts: Vec<Condition> = pair.iter().filter_map(|half| half.as_ref().err().cloned()).collect();
            for clause in &clauses {
                if let Clause::Sorted { field, order } = *clause {
                    self.in_order(&mut parts, cell, field, order);
                }
                facts.push(self.together(&mut Vec::from_iter(&mut parts), clause)?);
            }
            cases.push(parts.into_iter().fold(Conjunction::of(Condition::all(facts)), |case, it| case.with(it, span)));
        }
        Ok(cases)
    }

    /// Each of at most two lists is in order, and some value lies between them.
    fn in_order(&mut self, parts: &mut [Spatial], cell: &Expr, field: usize, order: Order) {
        let mut bounds = [None, None];
        if parts.len() == 2 {
            let (own, between) = (Expr::var(Var::Field(field as u32)), self.logical("bound", cell, Type::Int));
            let up_to = if let Order::Rising | Order::StrictlyRising = order { Comparison::Le } else { Comparison::Ge };
            bounds =
                [Condition::compare(&own, up_to, &between), Condition::compare(&between, order.comparison(), &own)]
                    .map(|bound| Some(Clause::All(bound)));
        }
        for (clauses, bound) in parts.iter_mut().filter_map(Spatial::clauses_mut).zip(bounds) {
            clauses.extend([Clause::Sorted { field, order }].into_iter().chain(bound));
        }
    }

    /// The case, with each `overall` said of its parts.
    pub fn with_overall(&mut self, mut case: Conjunction) -> Result<Conjunction, StaticError> {
        for (wanted, clause) in std::mem::take(&mut case.overall) {
            let is_wanted = |part: &&mut Spatial| part.of() == wanted;
            let fact = self.together(&mut Vec::from_iter(case.spatial.iter_mut().filter(is_wanted)), &clause)?;
            case.facts.push(fact);
        }
        Ok(case)
    }

    /// Adds clauses to the lists among `parts`. With the fact that it returns, they say `clause` of all the parts' cells.
    /// It says nothing of their order.
    fn together(&mut self, parts: &mut [&mut Spatial], clause: &Clause) -> Result<Condition, StaticError> {
        let mut facts = Vec::new();
        match clause {
            Clause::Sorted { .. } => {}
            Clause::All(condition) => {
                for part in parts {
                    let condition = self.copier.copy(condition)?;
                    match part {
                        Spatial::Node { fields, .. } => facts.push(of_cell(&condition, fields)),
                        Spatial::List { clauses, .. } | Spatial::DoublyLinked { clauses, .. } => {
                            clauses.push(Clause::All(condition));
                        }
                    }
                }
            }
            Clause::Compare(aggregate, comparison, bound) => {
                let amount = self.amount(parts, aggregate)?;
                facts.push(self.compared(amount, *comparison, vec![(Condition::True, bound.clone())])?);
            }
            // Each value needs a cell for itself, and for each earlier one that equals it.
            Clause::Holds { field, values } => {
                for (index, value) in values.iter().enumerate() {
                    let holds = Condition::equal(&Expr::var(Var::Field(*field as u32)), value);
                    let amount = self.amount(parts, &Aggregate::Count(holds))?;
                    let mut needed = vec![(Condition::True, Expr::constant(1))];
                    for earlier in &values[..index] {
                        self.copier.copy(earlier)?;
                        needed = self.plus_one_if(needed, Condition::equal(earlier, value))?;
                    }
                    facts.push(self.compared(amount, Comparison::Ge, needed)?);
                }
            }
        }
        Ok(Condition::all(facts))
    }

    /// The aggregate of all the parts. Each list gets a logical variable for its share.
    fn amount(&mut self, parts: &mut [&mut Spatial], aggregate: &Aggregate) -> Result<Cases, StaticError> {
        let (mut sum, mut counted) = (Expr::zero(), Vec::new());
        for part in parts {
            self.copier.copy(&sum)?;
            match (part, aggregate) {
                (Spatial::Node { .. }, Aggregate::Length) => sum = sum.plus(1),
                (Spatial::Node { fields, .. }, Aggregate::Sum(field)) => sum = &sum + &fields[*field],
                (Spatial::Node { fields, .. }, Aggregate::Count(condition)) => counted.push(of_cell(condition, fields)),
                (Spatial::List { from: head, clauses, .. } | Spatial::DoublyLinked { first: head, clauses, .. }, _) => {
                    let word = match aggregate {
                        Aggregate::Length => "len",
                        Aggregate::Count(_) => "count",
                        Aggregate::Sum(_) => "sum",
                    };
                    let share = self.logical(word, head, Type::Int);
                    sum = &sum + &share;
                    clauses.push(Clause::Compare(aggregate.clone(), Comparison::Eq, share));
                }
            }
        }
        counted.into_iter().try_fold(vec![(Condition::True, sum)], |sum, holds| self.plus_one_if(sum, holds))
    }

    fn plus_one_if(&mut self, sum: Cases, condition: Condition) -> Result<Cases, StaticError> {
        let mut bit = self.copier.truth_value(condition)?;
        bit.retain(|(when, _)| *when != Condition::False);
        self.copier.combine(sum, bit, |sum, bit| &sum + &bit)
    }

    fn compared(&mut self, left: Cases, comparison: Comparison, right: Cases) -> Result<Condition, StaticError> {
        let cases = self.copier.combine(left, right, |left, right| Condition::compare(&left, comparison, &right))?;
        Ok(Condition::any(cases.into_iter().map(|(guard, holds)| guard.and(holds))))
    }

    /// A new one, which messages call `len_p'` or `data_p'` after the pointer to its part.
    fn logical(&mut self, word: &str, pointer: &Expr, ty: Type) -> Expr {
        let locals = &mut self.builder.locals;
        let owner = match pointer.as_var() {
            Some(Var::Local(index)) => locals[index as usize].name.trim_end_matches('\''),
            Some(Var::Global(index)) => &self.builder.module.globals[index as usize].name,
            Some(Var::Field(_)) | None => "nil",
        };
        let (var, mut name) = (Var::Local(locals.len() as u32), format!("{word}_{owner}'"));
        if !self.names.insert(name.clone()) {
            name = format!("{word}_{owner}{}'", self.exists.len());
        }
        locals.push(Variable { name, ty, role: Role::Logical });
        self.exists.push(var);
        Expr::var(var)
    }
}

fn of_cell(condition: &Condition, fields: &[Expr]) -> Condition {
    condition
        .substitute(|var| if let Var::Field(field) = var { fields[field as usize].clone() } else { Expr::var(var) })
}
