//! The proof's own cases, written out with nothing left out. It reads badly, and is the last resort.

use rustc_hash::FxHashMap;
use sepal_ir::arith::{Comparison, Prop, Sym};
use sepal_ir::graph::{Aggregate, Clause, Condition, Expr, Procedure, Program, Spatial, Type, Var, Variable};
use sepal_kernel::heap::{Address, Assertion, Chunk, Measure, Pure, Segment, Term, field_of, is_address};

use crate::names::Name;
use crate::notation::Notation;
use crate::summary::{Layout, Lexicon, Text};

/// More cases than these are not written out.
const MAX_CASES: usize = 24;

struct Writer<'a> {
    program: &'a Program,
    lexicon: &'a mut Lexicon,
    /// What each symbol of the case is called.
    words: FxHashMap<Sym, Expr>,
    facts: Vec<Condition>,
}

/// `None` if there are too many cases, or the language has no predicate for one of their chunks.
pub fn exactly(
    program: &Program,
    procedure: &Procedure,
    names: &[Name],
    reserved: &[Variable],
    cases: &[Assertion],
) -> Option<Layout> {
    (cases.len() <= MAX_CASES && cases.iter().all(|case| case.optional.is_empty())).then_some(())?;
    let variables: Vec<Variable> = names.iter().map(|(variable, _)| variable.clone()).collect();
    let (mut lexicon, mut texts) = (Lexicon::new(&variables, reserved), Vec::new());
    for case in cases {
        lexicon.next_case();
        let mut writer = Writer { program, lexicon: &mut lexicon, words: FxHashMap::default(), facts: Vec::new() };
        let heap = writer.case(procedure, names, case)?;
        let facts = Condition::all(writer.facts);
        let notation = Notation::new(program, procedure).using(&lexicon);
        let facts = facts.conjuncts().iter().map(|fact| notation.conjunct(fact)).collect();
        texts.push(Text { facts, heap: heap.iter().map(|part| notation.spatial(part)).collect() });
    }
    let layout = Layout { logicals: lexicon.logicals(), alternatives: vec![texts], ..Layout::default() };
    Some(layout.tidied(&|name| variables.iter().all(|variable| variable.name != name)))
}

impl Writer<'_> {
    fn case(&mut self, procedure: &Procedure, names: &[Name], case: &Assertion) -> Option<Vec<Spatial>> {
        let value = |var: Var| case.vars.iter().find(|(known, ..)| *known == var).map(|(.., term)| term);
        let mut defined = Vec::new();
        for (index, (variable, expr)) in
            names.iter().enumerate().filter(|(_, it)| it.1.vars().all(|var| value(var).is_some()))
        {
            let (name, term) = (
                Expr::var(Var::Local(index as u32)),
                expr.substitute(|var| value(var).cloned().unwrap_or_else(Term::zero)),
            );
            match term.as_var().filter(|sym| !self.words.contains_key(sym)) {
                Some(sym) => drop(self.words.insert(sym, name)),
                None => defined.push((name, term, variable.ty)),
            }
        }
        let chunks = case.chunks.iter().filter(|chunk| chunk.of().is_some());
        // Cells and variables come first, since they tell the types of their symbols.
        let (cells, segments): (Vec<&Chunk>, Vec<&Chunk>) = chunks.partition(|chunk| chunk.as_segment().is_none());
        let heap = cells.into_iter().chain(segments).map(|chunk| self.chunk(chunk)).collect::<Option<Vec<_>>>()?;
        for (name, term, ty) in defined {
            let value = self.term(&term, ty);
            self.facts.push(Prop::equal(&name, &value));
        }
        for (term, holds) in &case.indicators {
            let holds = self.condition(holds);
            let text = Notation::new(self.program, procedure).using(self.lexicon).conjunct(&holds);
            let indicator = Expr::var(self.lexicon.phrase(format!("({text} ? 1 : 0)"), Type::Int));
            let value = self.term(term, Type::Int);
            self.facts.push(match value.as_constant() {
                Some(truth) if truth.is_zero() => holds.negated(),
                Some(_) => holds,
                None => Prop::equal(&value, &indicator),
            });
        }
        // A freed address has no predicate, and so no name.
        let is_named = |fact: &&Pure| fact.vars().iter().all(|sym| !is_address(*sym) || self.words.contains_key(sym));
        for fact in case.facts.iter().filter(is_named).collect::<Vec<_>>() {
            let fact = self.condition(fact);
            self.facts.push(fact);
        }
        Some(heap)
    }

    fn word(&mut self, sym: Sym, ty: Type) -> Expr {
        if let Some(field) = field_of(sym) {
            return Expr::var(Var::Field(field as u32));
        }
        let letters = if ty.is_pointer() { "pquvw" } else { "kjl" };
        self.words.entry(sym).or_insert_with(|| Expr::var(self.lexicon.logical(letters, ty))).clone()
    }

    fn term(&mut self, term: &Term, ty: Type) -> Expr {
        term.substitute(|sym| self.word(sym, ty))
    }

    fn condition(&mut self, prop: &Pure) -> Condition {
        prop.substitute(|sym| self.word(sym, Type::Int))
    }

    fn chunk(&mut self, chunk: &Chunk) -> Option<Spatial> {
        let (of, program) = (chunk.of()?, self.program);
        let mut pointer = |address: Address| self.term(&address.term(), Type::Pointer(of));
        let first = pointer(chunk.address());
        let segment = match chunk {
            Chunk::Cell(cell) => {
                let fields = cell.fields.iter().zip(&program.structs[of].fields);
                let fields = fields.map(|(value, field)| self.term(value, field.ty)).collect();
                return Some(Spatial::Node { of, address: first, fields });
            }
            _ => chunk.as_segment().filter(|segment| program.links(of).next() == Some(segment.link))?,
        };
        let (end, back) = (pointer(segment.end), segment.back.map(|back| (pointer(back.before), pointer(back.last))));
        let clauses = self.clauses(segment);
        Some(match back {
            Some((before, last)) => Spatial::DoublyLinked { of, first, before, last, after: end, clauses },
            None => Spatial::List { of, from: first, to: end, may_be_empty: false, clauses },
        })
    }

    /// An extreme is a bound that some cell attains.
    fn clauses(&mut self, Segment { summary, .. }: &Segment) -> Vec<Clause> {
        let orders = summary.orders.iter().filter(|(.., when)| *when == Pure::True);
        let mut clauses: Vec<Clause> = orders.map(|&(field, order, _)| Clause::Sorted { field, order }).collect();
        clauses.push(Clause::Compare(Aggregate::Length, Comparison::Eq, self.term(&summary.len, Type::Int)));
        for (measure, value) in &summary.measures {
            let value = self.term(value, Type::Int);
            clauses.extend(match *measure {
                Measure::Count(ref holds) => {
                    vec![Clause::Compare(Aggregate::Count(self.condition(holds)), Comparison::Eq, value)]
                }
                Measure::Sum(field) => vec![Clause::Compare(Aggregate::Sum(field), Comparison::Eq, value)],
                Measure::Min(field) | Measure::Max(field) => {
                    let comparison = if let Measure::Min(_) = measure { Comparison::Ge } else { Comparison::Le };
                    let field = Expr::var(Var::Field(field as u32));
                    let attained = Aggregate::Count(Prop::equal(&field, &value));
                    vec![
                        Clause::All(Prop::compare(&field, comparison, &value)),
                        Clause::Compare(attained, Comparison::Ge, Expr::constant(1)),
                    ]
                }
            });
        }
        clauses
    }
}
