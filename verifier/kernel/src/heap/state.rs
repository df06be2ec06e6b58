//! A symbolic state: the values of variables, a heap of chunks, and pure facts.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use sepal_ir::arith::{Atom, Prop, Relation, Sym};
use sepal_ir::graph::{Condition, StructId, Type, Var};

use super::chunk::{Address, Chunk, Pure, Term, field_symbol, is_address};
use super::shape::Shape;

/// One link of a list of pure facts. States that forked from one another share its tail, and so does the solver.
pub(super) struct Fact {
    pub prop: Pure,
    pub earlier: Option<Rc<Fact>>,
    pub depth: usize,
}

impl Drop for Fact {
    /// Unlinks in a loop, since a long path would overflow the stack.
    fn drop(&mut self) {
        let mut earlier = self.earlier.take();
        while let Some(mut fact) = earlier.and_then(Rc::into_inner) {
            earlier = fact.earlier.take();
        }
    }
}

/// Denotes the concrete states that, for some value of its symbols, satisfy the facts, give the variables these
/// values, and have the chunks as disjoint parts of the heap. A variable that is not listed has any value.
#[derive(Clone, Default)]
pub struct State {
    /// In the order in which they got their first values.
    vars: Vec<(Var, Term)>,
    /// Their positions, once there are too many to scan.
    positions: FxHashMap<Var, usize>,
    /// In the order of the addresses.
    heap: Vec<(Address, Rc<Chunk>)>,
    /// Whether some chunk has had a named last cell.
    has_last_cells: bool,
    pub(super) facts: Option<Rc<Fact>>,
    symbols: u32,
    /// Addresses that `new` returned, in order. Each differs from every symbol made before it.
    born: Vec<Address>,
    /// Sets of pairwise different addresses: what the heap said before a call took cells out of it.
    apart: Vec<Rc<[Address]>>,
    /// Recent results of [`State::indicator`], so that a cell unfolded and folded again counts the same term.
    indicators: Vec<(Pure, Term)>,
}

const MAX_SCANNED_VARS: usize = 48;
const REMEMBERED_INDICATORS: usize = 48;

impl State {
    /// A state with these pure facts and nothing else. In it the int symbols below `ints` are taken, and so are
    /// `addresses` further pointer symbols; the number that those start from comes with it.
    pub(super) fn facts_alone(&self, [ints, addresses]: [u32; 2]) -> (State, u32) {
        let symbols = (self.symbols + addresses.div_ceil(2)).max(ints.div_ceil(2));
        (State { symbols, facts: self.facts.clone(), ..State::default() }, 2 * self.symbols)
    }

    pub fn fresh_int(&mut self) -> Term {
        self.symbols += 1;
        Term::var(Sym(2 * (self.symbols - 1)))
    }

    pub fn fresh_address(&mut self) -> Address {
        self.symbols += 1;
        Address::numbered(self.symbols as usize - 1)
    }

    /// Any value of the type.
    pub fn fresh(&mut self, ty: Type) -> Term {
        match ty {
            Type::Int => self.fresh_int(),
            Type::Pointer(_) => self.fresh_address().term(),
            Type::Bool => {
                let value = self.fresh_int();
                self.record(is_bit(&value));
                value
            }
        }
    }

    /// An address that no pointer has held so far.
    pub fn unused_address(&mut self) -> Address {
        let address = self.fresh_address();
        self.born.push(address);
        address
    }

    pub fn vars(&self) -> &[(Var, Term)] {
        &self.vars
    }

    fn slot(&self, var: Var) -> Option<usize> {
        if self.positions.is_empty() {
            self.vars.iter().position(|(v, _)| *v == var)
        } else {
            self.positions.get(&var).copied()
        }
    }

    pub fn get(&self, var: Var) -> Option<&Term> {
        self.slot(var).map(|slot| &self.vars[slot].1)
    }

    pub fn set(&mut self, var: Var, value: Term) {
        match self.slot(var) {
            Some(slot) => self.vars[slot].1 = value,
            None => {
                self.vars.push((var, value));
                self.index_vars();
            }
        }
    }

    fn index_vars(&mut self) {
        if self.vars.len() > MAX_SCANNED_VARS {
            let indexed = self.positions.len();
            self.positions.extend(self.vars[indexed..].iter().map(|(var, _)| *var).zip(indexed..));
        }
    }

    /// The variable's value, which is made up if it has none.
    pub fn read(&mut self, var: Var, ty: Type) -> Term {
        self.get(var).cloned().unwrap_or_else(|| {
            let value = self.fresh(ty);
            self.set(var, value.clone());
            value
        })
    }

    /// A condition over variables and a cell's fields as a cell predicate; `None` if a variable has no value.
    pub fn predicate(&self, condition: &Condition) -> Option<Pure> {
        let mut complete = true;
        let predicate = condition.substitute(|var| match var {
            Var::Field(field) => Term::var(field_symbol(field as usize)),
            Var::Global(_) | Var::Local(_) => self.get(var).cloned().unwrap_or_else(|| {
                complete = false;
                Term::zero()
            }),
        });
        complete.then_some(predicate)
    }

    /// Forgets the other variables, and puts these in order.
    pub fn retain_vars(&mut self, keep: impl Fn(Var) -> bool) {
        self.vars.retain(|(var, _)| keep(*var));
        self.vars.sort_unstable_by_key(|(var, _)| *var);
        self.positions = FxHashMap::default();
        self.index_vars();
    }

    pub fn chunk_count(&self) -> usize {
        self.heap.len()
    }

    pub fn chunks(&self) -> impl Iterator<Item = &Chunk> {
        self.heap.iter().map(|(_, chunk)| &**chunk)
    }

    /// The position among [`State::chunks`] of the chunk that starts at `address`.
    pub fn position(&self, address: Address) -> Option<usize> {
        self.heap.binary_search_by_key(&address, |(at, _)| *at).ok()
    }

    pub fn chunk_at(&self, position: usize) -> &Chunk {
        &self.heap[position].1
    }

    pub fn chunk(&self, address: Address) -> Option<&Chunk> {
        self.position(address).map(|position| self.chunk_at(position))
    }

    /// A field of the cell at `address`, if a cell of that struct is known to be there.
    pub fn field(&self, address: Address, of: StructId, field: usize) -> Option<&Term> {
        match self.chunk(address)? {
            Chunk::Cell(cell) if cell.of == of => cell.fields.get(field),
            Chunk::Cell(_) | Chunk::Segment(_) | Chunk::Freed(_) => None,
        }
    }

    pub(super) fn shared_chunk(&self, address: Address) -> Option<Rc<Chunk>> {
        self.position(address).map(|position| self.heap[position].1.clone())
    }

    pub fn chunk_mut(&mut self, address: Address) -> Option<&mut Chunk> {
        self.position(address).map(|position| Rc::make_mut(&mut self.heap[position].1))
    }

    /// The first address of the chunk that starts at `address`, or of the doubly-linked segment that ends there.
    pub fn owner(&self, address: Address) -> Option<Address> {
        if address == Address::NIL {
            return None;
        }
        if self.position(address).is_some() {
            return Some(address);
        }
        self.has_last_cells.then_some(())?;
        let ends_there = |chunk: &&Chunk| chunk.shape().and_then(Shape::last) == Some(address);
        self.chunks().find(ends_there).map(Chunk::address)
    }

    /// Puts a chunk at an address that is known to be free, or in place of the one there.
    pub fn put(&mut self, chunk: Chunk) {
        let at = chunk.address();
        self.has_last_cells |= chunk.shape().and_then(Shape::last).is_some();
        match self.heap.binary_search_by_key(&at, |(at, _)| *at) {
            Ok(position) => self.heap[position].1 = Rc::new(chunk),
            Err(position) => self.heap.insert(position, (at, Rc::new(chunk))),
        }
    }

    /// Conjoins a chunk with `*`, and returns what is true of its measures. `None` if that is contradictory, because
    /// an address of it is `nil` or taken.
    pub(super) fn adjoin(&mut self, chunk: Chunk) -> Option<Pure> {
        let last = chunk.shape().and_then(Shape::last);
        [chunk.address()].into_iter().chain(last).all(|address| !self.is_known(address)).then_some(())?;
        let lemmas = chunk.summary().map_or(Pure::True, |summary| match last == Some(chunk.address()) {
            true => summary.lemmas().and(Pure::equal(&summary.len, &Term::constant(1))),
            false => summary.lemmas(),
        });
        self.put(chunk);
        Some(lemmas)
    }

    /// Takes chunks out of the heap, and remembers that their addresses were distinct.
    pub fn release(&mut self, addresses: &[Address]) {
        if addresses.is_empty() {
            return;
        }
        let known = [Address::NIL].into_iter().chain(self.heap.iter().map(|(at, _)| *at));
        self.apart.push(known.collect());
        let mut released = addresses.to_vec();
        released.sort_unstable();
        self.heap.retain(|(at, _)| released.binary_search(at).is_err());
    }

    /// Whether the heap alone tells this address from every other such address.
    pub fn is_known(&self, address: Address) -> bool {
        address == Address::NIL || self.owner(address).is_some()
    }

    /// When two pointers are equal.
    pub fn same(&self, a: Address, b: Address) -> Pure {
        if a == b {
            return Pure::True;
        }
        let (owner_a, owner_b) = (self.owner(a), self.owner(b));
        if let Some(owner) = owner_a.filter(|_| owner_a == owner_b)
            && let Some(summary) = self.chunk(owner).and_then(Chunk::summary)
        {
            return Pure::equal(&summary.len, &Term::constant(1));
        }
        let separate = (a == Address::NIL || owner_a.is_some()) && (b == Address::NIL || owner_b.is_some());
        if separate
            || self.born.binary_search(&a.max(b)).is_ok()
            || self.apart.iter().any(|set| set.contains(&a) && set.contains(&b))
        {
            return Pure::False;
        }
        Pure::equal(&a.term(), &b.term())
    }

    /// `prop` with the comparisons of pointers that the heap decides replaced by their answers.
    pub fn resolve(&self, prop: &Pure) -> Pure {
        prop.map_atoms(&mut |atom| match compared_pointers(atom) {
            Some((a, b)) if atom.relation() == Relation::Eq => self.same(a, b),
            Some((a, b)) => self.same(a, b).negated(),
            None => Prop::Atom(atom.clone()),
        })
    }

    /// Conjoins a proposition. False if that is plainly contradictory; the solver may find that later, too.
    #[must_use]
    pub fn assume(&mut self, prop: &Pure) -> bool {
        let mut prop = self.resolve(prop);
        while let Some((a, b)) = prop.conjuncts().iter().find_map(equal_pointers) {
            let (old, new) = self.merge(a, b);
            prop = self
                .resolve(&prop.substitute(|sym| if Some(sym) == old.symbol() { new.term() } else { Term::var(sym) }));
        }
        let is_possible = prop != Pure::False;
        if is_possible {
            self.record(prop);
        }
        is_possible
    }

    /// Assumes that two pointers are equal; `None` if they plainly differ. If that does away with the name of one, it
    /// returns that name and the other.
    pub(super) fn identify(&mut self, a: Address, b: Address) -> Option<Option<(Address, Address)>> {
        match self.same(a, b) {
            Pure::False => None,
            Pure::Atom(atom) if compared_pointers(&atom).is_some() => Some(Some(self.merge(a, b))),
            condition @ (Pure::True | Pure::Atom(_) | Pure::And(_) | Pure::Or(_)) => {
                self.record(condition);
                Some(None)
            }
        }
    }

    /// Gives two pointers that the heap does not tell apart one name. Returns the name that is gone, and that one.
    fn merge(&mut self, a: Address, b: Address) -> (Address, Address) {
        let (old, new) = if self.is_known(a) || (!self.is_known(b) && a < b) { (b, a) } else { (a, b) };
        self.rename(old, new);
        (old, new)
    }

    /// Conjoins a proposition as it is, for the solver alone.
    pub fn record(&mut self, prop: Pure) {
        if prop != Pure::True {
            let earlier = self.facts.take();
            let depth = earlier.as_ref().map_or(0, |fact| fact.depth + 1);
            self.facts = Some(Rc::new(Fact { prop, earlier, depth }));
        }
    }

    /// The pure facts, latest first.
    pub fn facts(&self) -> impl Iterator<Item = &Pure> {
        std::iter::successors(self.facts.as_deref(), |fact| fact.earlier.as_deref()).map(|fact| &fact.prop)
    }

    /// Assumes `old == new`, and writes `new` for `old`, at which no chunk starts.
    pub(super) fn rename(&mut self, old: Address, new: Address) {
        self.record(Pure::equal(&old.term(), &new.term()));
        for (_, value) in &mut self.vars {
            if Address::symbolic(value) == Some(old) {
                *value = new.term();
            }
        }
        let mut renamed = |sym| if Some(sym) == old.symbol() { new.term() } else { Term::var(sym) };
        for (_, chunk) in &mut self.heap {
            if chunk.pointers().contains(&old) {
                *chunk = Rc::new(chunk.substitute(&mut renamed));
            }
        }
        for set in self.apart.iter_mut().filter(|set| set.contains(&old)) {
            *set = set.iter().map(|&address| if address == old { new } else { address }).collect();
        }
    }

    /// A term that is 1 where `prop` holds and 0 elsewhere.
    pub fn indicator(&mut self, prop: &Pure) -> Term {
        let prop = self.resolve(prop);
        match prop {
            Prop::True => return Term::constant(1),
            Prop::False => return Term::zero(),
            Prop::Atom(_) | Prop::And(_) | Prop::Or(_) => {}
        }
        if let Some((_, known)) = self.indicators.iter().find(|(known, _)| *known == prop) {
            return known.clone();
        }
        let value = self.fresh_int();
        self.indicate(&value, prop);
        value
    }

    /// Assumes that `value` is 1 where `prop` holds and 0 elsewhere.
    pub(super) fn indicate(&mut self, value: &Term, prop: Pure) {
        let set = Pure::at_most(&Term::constant(1), value);
        self.record(Pure::all([is_bit(value), set.implies(prop.clone()), prop.implies(set)]));
        if self.indicators.len() == REMEMBERED_INDICATORS {
            self.indicators.remove(0);
        }
        self.indicators.push((prop, value.clone()));
    }

    /// Whether the value of each of `pointers` is known to be `nil`, that of a root, or stored in a chunk.
    pub fn holds_all(&self, roots: &[Var], pointers: &[Var]) -> bool {
        let is_held = |value: &Term| {
            value.is_zero()
                || roots.iter().any(|&root| self.get(root) == Some(value))
                || self.chunks().any(|chunk| chunk.pointers().contains(&Address::of(value)))
        };
        pointers.iter().all(|&pointer| self.get(pointer).is_some_and(is_held))
    }

    /// Whether every cell is known to be reachable from `roots`.
    pub fn reaches_all(&self, roots: &[Var]) -> bool {
        let mut reached = vec![false; self.heap.len()];
        let mut pending: Vec<Address> = roots.iter().filter_map(|&var| Address::symbolic(self.get(var)?)).collect();
        while let Some(address) = pending.pop() {
            if let Some(position) = self.owner(address).and_then(|owner| self.position(owner))
                && !std::mem::replace(&mut reached[position], true)
            {
                pending.extend(self.chunk_at(position).pointers());
            }
        }
        self.chunks().zip(reached).all(|(chunk, reached)| reached || chunk.of().is_none())
    }
}

pub(super) fn is_bit(value: &Term) -> Pure {
    Pure::at_most(&Term::zero(), value).and(Pure::at_most(value, &Term::constant(1)))
}

/// The two sides of `p == q`.
pub(super) fn equal_pointers(fact: &Pure) -> Option<(Address, Address)> {
    fact.as_atom().filter(|atom| atom.relation() == Relation::Eq).and_then(compared_pointers)
}

/// The two sides of `p == q` or `p != q`.
fn compared_pointers(atom: &Atom<Sym>) -> Option<(Address, Address)> {
    let address = |sym| Address::of(&Term::var(sym));
    match *atom.term().terms() {
        [(a, _)] if is_address(a) => Some((address(a), Address::NIL)),
        [(a, _), (b, _)] if is_address(a) && is_address(b) => Some((address(a), address(b))),
        _ => None,
    }
}
