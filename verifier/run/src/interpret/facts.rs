//! What a formula says of the data, once it is known which cells each of its spatial parts speaks of.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use sepal_ir::arith::{Int, Prop, Relation, Sym};
use sepal_ir::graph::{
    Aggregate, Clause, Condition, Expr, Formula, Procedure, Program, Spatial, StructId, SymbolicHeap, Type, Var,
};

use super::datum::{Datum, Term};
use super::path::{Fact, Path, TooHard, indicates, is_bit};
use super::state::Heap;

/// The symbols from here on stand for unknowns of the formula; those below are inputs of the run.
const FIRST_UNKNOWN: u32 = 1 << 31;

/// The values of a formula's variables.
pub struct Scope<'a> {
    pub program: &'a Program,
    pub procedure: &'a Procedure,
    pub formula: &'a Formula,
    pub globals: &'a [Datum],
    pub locals: &'a [Datum],
    /// For each of the formula's logical variables; `Unset` while nothing has bound it.
    pub logicals: Vec<Datum>,
    /// Of the logical variables, if there are too many to scan.
    pub positions: Option<FxHashMap<Var, usize>>,
}

/// For [`Scope::positions`].
pub fn positions(formula: &Formula) -> Option<FxHashMap<Var, usize>> {
    const MOST_SCANNED: usize = 16;
    (formula.exists.len() > MOST_SCANNED).then(|| formula.exists.iter().copied().zip(0..).collect())
}

impl Scope<'_> {
    pub fn logical(&self, var: Var) -> Option<usize> {
        match &self.positions {
            Some(positions) => positions.get(&var).copied(),
            None => self.formula.exists.iter().position(|&logical| logical == var),
        }
    }

    /// The type of an unknown that is a logical variable.
    fn type_of(&self, unknown: Sym) -> Option<Type> {
        let var = self.formula.exists.get(unknown.0.checked_sub(FIRST_UNKNOWN)? as usize)?;
        Some(self.program.variable(self.procedure, *var)?.ty)
    }

    /// The index of the logical variable that `expr` is, if it is one and still unbound.
    pub fn unbound(&self, expr: &Expr) -> Option<usize> {
        self.logical(expr.as_var()?).filter(|&index| self.logicals[index] == Datum::Unset)
    }

    /// `Err` with its index for a logical variable that is unbound.
    fn lookup<'s>(&'s self, var: Var, cell: &'s [Datum]) -> Result<&'s Datum, usize> {
        match (var, self.logical(var)) {
            (_, Some(index)) if let Datum::Unset = self.logicals[index] => Err(index),
            (_, Some(index)) => Ok(&self.logicals[index]),
            (Var::Global(index), _) => Ok(&self.globals[index as usize]),
            (Var::Local(index), _) => Ok(&self.locals[index as usize]),
            (Var::Field(index), _) => Ok(&cell[index as usize]),
        }
    }

    fn variable(&self, var: Var, cell: &[Datum]) -> Term {
        self.lookup(var, cell).map_or_else(|index| Term::var(Sym(FIRST_UNKNOWN + index as u32)), Datum::term)
    }

    /// The value of `expr`, if all its variables have known ones. It saves building terms on the usual run.
    pub fn known(&self, expr: &Expr, cell: &[Datum]) -> Option<Int> {
        let add =
            |sum: Int, (var, factor): &(Var, Int)| Some(&sum + &(factor * self.lookup(*var, cell).ok()?.known()?));
        expr.terms().iter().try_fold(expr.offset().clone(), add)
    }

    pub fn term(&self, expr: &Expr) -> Term {
        expr.substitute(|var| self.variable(var, &[]))
    }

    pub fn datum(&self, expr: &Expr) -> Datum {
        self.known(expr, &[]).map_or_else(|| self.term(expr).into(), Datum::Known)
    }

    /// `condition`, in which a field is that of `cell`.
    pub fn fact(&self, condition: &Condition, cell: &[Datum]) -> Fact {
        condition.map_atoms(&mut |atom| match self.known(atom.term(), cell) {
            Some(gap) => atom.relation().holds(&gap).into(),
            None => Prop::atom(atom.relation(), atom.term().substitute(|var| self.variable(var, cell))),
        })
    }

    /// The forward link of a struct, and its backward one.
    pub fn links(&self, of: StructId) -> (usize, usize) {
        let mut links = self.program.links(of);
        (links.next().unwrap_or(0), links.next().unwrap_or(0))
    }
}

/// Collects the facts under which one case holds of given cells.
pub struct Facts<'a> {
    scope: &'a Scope<'a>,
    heap: &'a Heap,
    path: &'a mut Path,
    facts: Vec<Fact>,
    unknowns: u32,
    /// Whether time ran out, so that `false` stands for the facts that are missing.
    is_cut_short: bool,
}

/// Where a case holds, and the values that its logical variables then have.
pub struct Solution {
    /// About the run's open inputs; simply true on a run that has none.
    pub condition: Fact,
    pub logicals: Vec<Datum>,
}

impl<'a> Facts<'a> {
    /// `parts` has the cells of each spatial part, in list order and already linked to each other.
    pub fn gather(
        scope: &'a Scope<'a>,
        heap: &'a Heap,
        path: &'a mut Path,
        case: &SymbolicHeap,
        parts: &[Vec<usize>],
    ) -> Facts<'a> {
        let unknowns = scope.logicals.len() as u32;
        let mut facts = Facts { scope, heap, path, facts: Vec::new(), unknowns, is_cut_short: false };
        for (spatial, cells) in case.spatial.iter().zip(parts) {
            facts.spatial(spatial, cells);
        }
        facts.facts.push(scope.fact(&case.pure, &[]));
        facts
    }

    fn equate(&mut self, expr: &Expr, datum: &Datum) {
        if self.scope.known(expr, &[]).is_none_or(|known| datum.known() != Some(&known)) {
            self.facts.push(Prop::equal(&self.scope.term(expr), &datum.term()));
        }
    }

    fn spatial(&mut self, spatial: &Spatial, cells: &[usize]) {
        let heap = self.heap;
        match (spatial, cells.first().zip(cells.last())) {
            (Spatial::Node { address, fields, .. }, Some((&cell, _))) => {
                self.equate(address, &Datum::address(cell));
                fields.iter().zip(heap.fields(cell)).for_each(|(expr, datum)| self.equate(expr, datum));
            }
            (Spatial::List { from, to, .. }, None) => self.equate(from, &self.scope.datum(to)),
            (Spatial::List { of, from, to, .. }, Some((&head, &tail))) => {
                self.equate(from, &Datum::address(head));
                self.equate(to, &heap.fields(tail)[self.scope.links(*of).0]);
            }
            (Spatial::DoublyLinked { of, first, before, last, after, .. }, Some((&head, &tail))) => {
                let (forward, back) = self.scope.links(*of);
                self.equate(first, &Datum::address(head));
                self.equate(last, &Datum::address(tail));
                self.equate(before, &heap.fields(head)[back]);
                self.equate(after, &heap.fields(tail)[forward]);
                for pair in cells.windows(2) {
                    self.facts.push(Prop::equal(&heap.fields(pair[1])[back].term(), &Term::constant(pair[0] as i64)));
                }
            }
            (Spatial::Node { .. } | Spatial::DoublyLinked { .. }, None) => self.facts.push(Prop::False),
        }
        clauses_of(spatial).iter().for_each(|clause| self.clause(clause, cells));
    }

    fn clause(&mut self, clause: &Clause, cells: &[usize]) {
        let (scope, heap) = (self.scope, self.heap);
        let column = |field: usize| cells.iter().map(move |&cell| heap.fields(cell)[field].term());
        let tested = |condition| cells.iter().map(move |&cell| scope.fact(condition, heap.fields(cell)));
        let fact = match clause {
            Clause::Holds { field, values } => {
                let values: Vec<Term> = values.iter().map(|value| scope.term(value)).collect();
                let mut holds = |index| {
                    self.is_cut_short |= index % 16 == 15 && self.path.mind_time().is_err();
                    if self.is_cut_short { Prop::False } else { self.holds_copies(&values[..=index], column(*field)) }
                };
                Prop::all((0..values.len()).map(&mut holds))
            }
            Clause::Sorted { field, order } => Prop::all(
                column(*field).zip(column(*field).skip(1)).map(|(a, b)| Prop::compare(&a, order.comparison(), &b)),
            ),
            Clause::All(condition) => Prop::all(tested(condition)),
            Clause::Compare(aggregate, comparison, bound) => {
                let amount = match aggregate {
                    Aggregate::Length => Term::constant(cells.len() as i64),
                    Aggregate::Count(condition) => self.count(tested(condition)),
                    Aggregate::Sum(field) => sum(column(*field)),
                };
                Prop::compare(&amount, *comparison, &scope.term(bound))
            }
        };
        self.facts.push(fact);
    }

    /// The last of `values` occurs in `column` at least as often as in `values`.
    fn holds_copies(&mut self, values: &[Term], column: impl Iterator<Item = Term>) -> Fact {
        let value = &values[values.len() - 1];
        let needed = self.count(values.iter().map(|other| Prop::equal(other, value)));
        let occurrences = column.map(|held| Prop::equal(&held, value));
        if needed == Term::constant(1) {
            Prop::any(occurrences)
        } else {
            Prop::at_most(&needed, &self.count(occurrences))
        }
    }

    fn count(&mut self, conditions: impl Iterator<Item = Fact>) -> Term {
        sum(conditions.map(|condition| match condition {
            Prop::True => Term::constant(1),
            Prop::False => Term::zero(),
            _ if has_unknown(&condition) => {
                let bit = Term::var(Sym(FIRST_UNKNOWN + self.unknowns));
                self.unknowns += 1;
                self.facts.extend(is_bit(&bit));
                self.facts.push(indicates(&bit, condition));
                bit
            }
            _ => self.path.indicator(condition),
        }))
    }

    /// Decides whether there are values for the unbound logical variables: by the equations that define them, and
    /// with the solver for the rest.
    pub fn solve(mut self) -> Result<Option<Solution>, TooHard> {
        let scope = self.scope;
        let mut logicals: Vec<Term> = scope.formula.exists.iter().map(|&var| scope.variable(var, &[])).collect();
        for (&var, value) in scope.formula.exists.iter().zip(&logicals) {
            let is_bool = scope.program.variable(scope.procedure, var).is_some_and(|it| it.ty == Type::Bool);
            if is_bool && value.vars().any(is_unknown) {
                self.facts.extend(is_bit(value));
            }
        }
        let mut condition = Prop::all(self.facts);
        while let Some((unknown, value)) = condition.conjuncts().iter().find_map(definition) {
            self.path.mind_time()?;
            let replace = |symbol| if symbol == unknown { value.clone() } else { Term::var(symbol) };
            condition = condition.substitute(replace);
            logicals.iter_mut().for_each(|logical| *logical = logical.substitute(replace));
            self.path.work += condition.conjuncts().len() as u64;
        }
        if condition == Prop::False {
            return if self.is_cut_short { Err(TooHard) } else { Ok(None) };
        }
        let (hard, easy): (Vec<Fact>, Vec<Fact>) = condition.conjuncts().iter().cloned().partition(has_unknown);
        let condition = Prop::all(easy);
        let Some(found) = solve_unknowns(scope, self.path, Prop::all(hard))? else { return Ok(None) };
        let found: FxHashMap<Sym, Int> = found.into_iter().collect();
        let value = |symbol| match found.get(&symbol) {
            Some(value) => Term::constant(value.clone()),
            None if is_unknown(symbol) => Term::zero(),
            None => Term::var(symbol),
        };
        Ok(Some(Solution { condition, logicals: logicals.iter().map(|it| it.substitute(value).into()).collect() }))
    }
}

/// Open inputs count with their present values, as the solver has no quantifiers.
fn solve_unknowns(scope: &Scope<'_>, path: &mut Path, fact: Fact) -> Result<Option<Vec<(Sym, Int)>>, TooHard> {
    if fact == Prop::True {
        return Ok(Some(Vec::new()));
    }
    path.is_inexact |= !fact.vars().into_iter().all(is_unknown);
    let model = path.model();
    let fact = fact.substitute(|symbol| match model.get(symbol.0 as usize) {
        Some(value) => Term::constant(value.clone()),
        None => Term::var(symbol),
    });
    path.solve_alone(&well_typed(scope, &fact).and(fact))
}

/// That each unknown pointer of `fact` is nil, one that it compares with a pointer of that type, or negative. So none is
/// a cell of another struct, nor one that `new` is yet to return. No solution is lost, since pointers are only compared.
fn well_typed(scope: &Scope<'_>, fact: &Fact) -> Fact {
    let pointer = |unknown: Sym| scope.type_of(unknown).filter(|ty| ty.is_pointer());
    let mut known: BTreeMap<Type, BTreeSet<Int>> = BTreeMap::new();
    fact.for_each_atom(&mut |atom| {
        if let [(unknown, _)] = atom.term().terms()
            && let Some(ty) = pointer(*unknown)
        {
            known.entry(ty).or_default().insert(-atom.term().offset());
        }
    });
    Prop::all(fact.vars().into_iter().filter_map(|unknown| {
        let (value, known) = (Term::var(unknown), known.get(&pointer(unknown)?).into_iter().flatten());
        let cells = known.map(|address| Prop::equal(&value, &Term::constant(address.clone())));
        Some(Prop::any(cells.chain([Prop::at_most(&value, &Term::zero())])))
    }))
}

/// The steps that gathering the facts of a case takes.
pub fn cost(case: &SymbolicHeap, parts: &[Vec<usize>]) -> u64 {
    let of_clause = |clause: &Clause, cells: usize| match clause {
        Clause::Holds { values, .. } => 3 * cells.max(values.len() / 4) * values.len(),
        Clause::Sorted { .. } | Clause::All(_) | Clause::Compare(..) => 3 * cells,
    };
    let of_part = |(spatial, cells): (&Spatial, &Vec<usize>)| {
        6 + cells.len() + clauses_of(spatial).iter().map(|clause| of_clause(clause, cells.len())).sum::<usize>()
    };
    (8 + case.pure.conjuncts().len() + case.spatial.iter().zip(parts).map(of_part).sum::<usize>()) as u64
}

pub fn clauses_of(spatial: &Spatial) -> &[Clause] {
    match spatial {
        Spatial::Node { .. } => &[],
        Spatial::List { clauses, .. } | Spatial::DoublyLinked { clauses, .. } => clauses,
    }
}

/// The struct of a spatial part, and the address of its first cell.
pub fn head_of(spatial: &Spatial) -> (StructId, &Expr) {
    match spatial {
        Spatial::Node { of, address: head, .. }
        | Spatial::List { of, from: head, .. }
        | Spatial::DoublyLinked { of, first: head, .. } => (*of, head),
    }
}

fn is_unknown(symbol: Sym) -> bool {
    symbol.0 >= FIRST_UNKNOWN
}

fn has_unknown(fact: &Fact) -> bool {
    let mut found = false;
    fact.for_each_atom(&mut |atom| found |= atom.term().vars().any(is_unknown));
    found
}

/// An unknown that `fact` equates with a term.
fn definition(fact: &Fact) -> Option<(Sym, Term)> {
    let Prop::Atom(atom) = fact else { return None };
    let mut terms = atom.term().terms().iter().filter(|_| atom.relation() == Relation::Eq);
    let (unknown, sign) = terms.find(|(symbol, coefficient)| is_unknown(*symbol) && coefficient.is_unit())?;
    Some((*unknown, Term::var(*unknown).add_scaled(atom.term(), &-sign)))
}

fn sum(terms: impl Iterator<Item = Term>) -> Term {
    let (mut parts, mut constant) = (Vec::new(), Int::ZERO);
    for term in terms {
        parts.extend_from_slice(term.terms());
        constant += term.offset();
    }
    Term::from_parts(parts, constant)
}
