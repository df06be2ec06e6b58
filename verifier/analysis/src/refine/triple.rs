//! One step as a triple `{P} c {Q}` on its own footprint. The kernel executes it, so the backward pass has no meaning
//! of its own for any command.

use sepal_ir::arith::Sym;
use sepal_ir::graph::{Command, NodeId, StructId, Type, Var};
use sepal_kernel::execute::Target;
use sepal_kernel::flow::{Action, Flow, Op, Spec};
use sepal_kernel::heap::{Address, Assertion, Cell, Chunk, Leftover, Prover, State, Term, int_symbol};

use super::places::{Place, PlaceId, Places, Value};

pub struct Triple {
    /// `Q`, with the variables that the step reads or assigns.
    pub after: State,
    /// What the symbols of `P` stand for before the step, and those that it chooses or allocates after it.
    places: Vec<(Sym, PlaceId)>,
}

/// The solution of `Q * [A] |- node(address, ...) * true`.
pub enum Found {
    /// `A` is empty, and these are the cell's fields.
    Supplied(Vec<Term>),
    /// `A` is the cell.
    Abduced,
    /// There is none: the step has freed the cell.
    Gone,
}

impl Triple {
    /// `None` for a contract with several cases.
    pub fn of(flow: &Flow, prover: &mut Prover, places: &mut Places, node: NodeId, step: usize) -> Option<Triple> {
        let op = &flow.nodes()[node].op;
        let Op::Step(action, next) = op else { return None };
        let mut before = State::default();
        op.uses().into_iter().for_each(|var| drop(before.read(var, flow.var(var).ty)));
        match action {
            Action::Do(Command::Load { pointer, .. } | Command::Store { pointer, .. } | Command::Free(pointer)) => {
                let var = pointer.as_var()?;
                let (Type::Pointer(of), at) = (flow.var(var).ty, Address::of(before.get(var)?)) else { return None };
                let fields = flow.program().structs[of].fields.iter().map(|field| before.fresh(field.ty)).collect();
                before.put(Chunk::Cell(Cell { of, at, fields }));
            }
            Action::Consume(spec, ..) => before = assumed(prover, before, spec)?,
            _ => {}
        }
        let mut triple = Triple { after: before, places: Vec::new() };
        op.uses().into_iter().for_each(|var| triple.name_var(places, var, Place::Var(var)));
        triple.name_fields(places);
        let mut before = std::mem::take(&mut triple.after);
        triple.after = match action {
            Action::Consume(..) => {
                before.release(&Vec::from_iter(before.chunks().map(Chunk::address)));
                before
            }
            Action::Produce(spec) => assumed(prover, before, spec)?,
            _ => flow.step(prover, node, before).ok()?.into_iter().find(|(to, _)| *to == Target::Node(*next))?.1,
        };
        op.definitions().for_each(|var| triple.name_var(places, var, Place::Later { var, step }));
        Some(triple)
    }

    fn name_var(&mut self, places: &mut Places, var: Var, place: Place) {
        let own = self.after.get(var).and_then(Term::as_var).filter(|&sym| self.place(sym).is_none());
        self.places.extend(own.map(|sym| (sym, places.id(place))));
    }

    /// Names what the cells hold that the named pointers lead to.
    fn name_fields(&mut self, places: &mut Places) {
        for next in 0.. {
            let Some(&(sym, base)) = self.places.get(next) else { break };
            let at = Address::symbolic(&Term::var(sym));
            let Some(Chunk::Cell(Cell { of, fields, .. })) = at.and_then(|at| self.after.chunk(at)) else { continue };
            for (field, held) in fields.iter().enumerate() {
                let own = held.as_var().filter(|sym| self.places.iter().all(|(known, _)| known != sym));
                self.places.extend(own.map(|sym| (sym, places.id(Place::Field { base, of: *of, field }))));
            }
        }
    }

    fn place(&self, sym: Sym) -> Option<PlaceId> {
        self.places.iter().find(|(known, _)| *known == sym).map(|(_, place)| *place)
    }

    /// `None` if the term has a symbol that no place holds.
    pub fn value(&self, term: &Term) -> Option<Value> {
        term.vars().all(|sym| self.place(sym).is_some()).then_some(())?;
        Some(term.substitute(|sym| self.place(sym).map_or_else(Value::zero, Value::var)))
    }

    /// The addresses of `Q` that a place holds before the step.
    pub fn addresses(&self) -> impl Iterator<Item = (Address, PlaceId)> {
        self.after.chunks().map(Chunk::address).filter_map(|at| Some((at, self.place(at.symbol()?)?)))
    }

    pub fn abduce(&self, prover: &mut Prover, at: Address, of: StructId) -> Found {
        // No flow has a variable of this kind.
        let (pointer, own) = (Var::Field(0), Address::numbered(0));
        let symbol = |(field, ty): (usize, Type)| match ty {
            Type::Pointer(_) => Address::numbered(field + 1).term(),
            Type::Int | Type::Bool => Term::var(int_symbol(field)),
        };
        let declared = prover.program().structs[of].fields.iter().map(|field| field.ty);
        let fields: Vec<Term> = declared.enumerate().map(symbol).collect();
        let cell = [Assertion {
            vars: vec![(pointer, Type::Pointer(of), own.term())],
            chunks: vec![Chunk::Cell(Cell { of, at: own, fields: fields.clone() })],
            ..Assertion::default()
        }];
        let mut after = self.after.clone();
        after.set(pointer, at.term());
        match prover.abduce(after, &cell, Leftover::Allowed).first() {
            None => Found::Gone,
            Some(solution) if !solution.missing.is_empty() => Found::Abduced,
            Some(solution) => {
                Found::Supplied(fields.iter().map(|it| it.substitute(|sym| solution.value(sym))).collect())
            }
        }
    }
}

/// The state with the chunks that the one case of a contract is sure to have.
fn assumed(prover: &mut Prover, state: State, spec: &Spec) -> Option<State> {
    let [case] = &spec.cases[..] else { return None };
    let chunks = case.chunks.iter().enumerate().filter(|(index, _)| case.optional(*index).is_none());
    let mut certain = Assertion { optional: Vec::new(), facts: Vec::new(), ..case.clone() };
    certain.chunks = chunks.map(|(_, chunk)| chunk.clone()).collect();
    prover.produce(state, &certain).ok()?.pop()
}
