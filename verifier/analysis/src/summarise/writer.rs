//! From the abstract states on return to an `ensures`.

use rustc_hash::FxHashMap;
use sepal_ir::arith::Sym;
use sepal_ir::graph::{
    Aggregate, Condition, Expr, Formula, Procedure, Program, Spatial, StructId, SymbolicHeap, Type, Var,
};
use sepal_kernel::flow::slot;
use sepal_kernel::heap::{Address, Assertion, Chunk, Pure, Term, field_of, is_address};

use super::terms::{exactly, logical};

/// `None` if the language cannot say one of the cases.
pub fn with_ensures(program: &Program, procedure: Procedure, cases: &[Assertion]) -> Option<Procedure> {
    let mut writer = Writer { program, procedure, exists: Vec::new(), names: FxHashMap::default() };
    let cases = cases.iter().map(|case| writer.case(case)).collect::<Option<_>>()?;
    writer.procedure.contract.as_mut()?.ensures = Formula { exists: writer.exists, cases };
    Some(writer.procedure)
}

/// Writes assertions as cases of a formula, with a logical variable for each symbol.
struct Writer<'a> {
    program: &'a Program,
    procedure: Procedure,
    exists: Vec<Var>,
    names: FxHashMap<Sym, Expr>,
}

impl Writer<'_> {
    fn expr(&mut self, term: &Term, pointer: StructId) -> Expr {
        term.substitute(|sym| {
            if let Some(field) = field_of(sym) {
                return Expr::var(Var::Field(field as u32));
            }
            let ty = if is_address(sym) { Type::Pointer(pointer) } else { Type::Int };
            self.names.entry(sym).or_insert_with(|| logical(&mut self.procedure, &mut self.exists, "v", ty)).clone()
        })
    }

    fn condition(&mut self, prop: &Pure) -> Condition {
        prop.substitute(|sym| self.expr(&Term::var(sym), 0))
    }

    fn case(&mut self, case: &Assertion) -> Option<SymbolicHeap> {
        self.names.clear();
        let globals = self.program.globals.len();
        let own = |var| {
            slot(var).checked_sub(globals).map_or(Var::Global(slot(var) as u32), |local| Var::Local(local as u32))
        };
        let target = |ty| if let Type::Pointer(of) = ty { of } else { 0 };
        let mut facts: Vec<Condition> = Vec::new();
        for (var, ty, term) in &case.vars {
            if let Some(symbol) = term.as_var() {
                self.names.entry(symbol).or_insert_with(|| Expr::var(own(*var)));
            }
            facts.push(Condition::equal(&Expr::var(own(*var)), &self.expr(term, target(*ty))));
        }
        let mut spatial = Vec::new();
        for chunk in &case.chunks {
            match chunk {
                Chunk::Freed(_) => {}
                Chunk::Cell(cell) => {
                    let fields = cell.fields.iter().zip(&self.program.structs[cell.of].fields);
                    let fields = fields.map(|(value, field)| self.expr(value, target(field.ty))).collect();
                    spatial.push(Spatial::Node { of: cell.of, address: self.expr(&cell.at.term(), cell.of), fields });
                }
                Chunk::Segment(segment) => {
                    let of = segment.of;
                    let mut clauses = vec![exactly(Aggregate::Length, self.expr(&segment.summary.len, 0))];
                    for (predicate, count) in segment.summary.counts() {
                        clauses.push(exactly(Aggregate::Count(self.condition(predicate)), self.expr(count, 0)));
                    }
                    (self.program.links(of).next() == Some(segment.link)).then_some(())?;
                    let mut name = |address: Address| self.expr(&address.term(), of);
                    let (first, after) = (name(segment.first), name(segment.end));
                    spatial.push(match segment.back {
                        Some(back) => Spatial::DoublyLinked {
                            of,
                            first,
                            before: name(back.before),
                            last: name(back.last),
                            after,
                            clauses,
                        },
                        None => Spatial::List { of, from: first, to: after, may_be_empty: false, clauses },
                    });
                }
            }
        }
        let is = |value: &Term, number: i64| Pure::equal(value, &Term::constant(number));
        let indicators = case
            .indicators
            .iter()
            .map(|(value, holds)| is(value, 1).and(holds.clone()).or(is(value, 0).and(holds.negated())));
        facts.extend(case.facts.iter().cloned().chain(indicators).map(|fact| self.condition(&fact)));
        Some(SymbolicHeap { pure: Condition::all(facts), spatial })
    }
}
