//! From a written formula to the assertions of which it is the disjunction.

use rustc_hash::{FxHashMap, FxHashSet};
use sepal_ir::arith::{Int, Prop, Relation, Sym};
use sepal_ir::budget::{Budget, Reason};
use sepal_ir::graph::{
    Aggregate, Clause, Condition, Expr, Formula, Program, Spatial, StructId, SymbolicHeap, Type, Var,
};
use sepal_ir::partition::Partition;

use super::assertion::{Assertion, Logical, Optional};
use super::chunk::{Address, Cell, Chunk, Measure, Pure, Summary, Term, field_of, field_symbol, is_address};
use super::lemmas::holding;
use super::list::{Back, Segment};
use super::state::equal_pointers;

/// The memory budget: symbols and atoms, in all the cases of a formula.
const MAX_SIZE: usize = 400_000;

/// Turns formulas into assertions.
pub struct Compiler<'a> {
    pub program: &'a Program,
    pub type_of: &'a dyn Fn(Var) -> Type,
    pub budget: &'a Budget,
    /// The symbols and atoms that it has made so far.
    pub size: usize,
}

impl Compiler<'_> {
    /// The cases of `formula`. With `outputs`, the logical variables that it binds keep their values.
    pub fn compile(&mut self, formula: &Formula, outputs: bool) -> Result<Vec<Assertion>, Reason> {
        let (mut cases, exists) = (Vec::new(), formula.exists.iter().copied().collect::<FxHashSet<Var>>());
        for heap in &formula.cases {
            let mut first = Builder::default();
            let pure = self.condition(&mut first, &heap.pure);
            let mut builders = self.with_fact(vec![first], &pure)?;
            for (spatial, is_anchored) in heap.spatial.iter().zip(anchored(heap, &exists)) {
                for builder in std::mem::take(&mut builders) {
                    self.with_spatial(builder, spatial, is_anchored, &mut builders)?;
                }
            }
            for mut builder in builders {
                if outputs {
                    formula.exists.iter().for_each(|&var| drop(self.var(&mut builder, var)));
                }
                self.mind_budgets()?;
                cases.extend(builder.finish(&exists, outputs));
            }
        }
        Ok(cases)
    }

    fn mind_budgets(&self) -> Result<(), Reason> {
        if self.size > MAX_SIZE { Err(Reason::MemoryBudget) } else { self.budget.check() }
    }

    fn copy(&mut self, builder: &Builder) -> Result<Builder, Reason> {
        self.size += 1 + builder.size;
        self.mind_budgets().map(|()| builder.clone())
    }

    fn grow(&mut self, builder: &mut Builder, size: usize) {
        self.size += size;
        builder.size += size;
    }

    fn symbol(&mut self, builder: &mut Builder, ty: Type) -> Term {
        let sym = Sym(2 * builder.symbols + u32::from(ty.is_pointer()));
        builder.symbols += 1;
        self.grow(builder, 1);
        if ty == Type::Bool {
            builder.assertion.bools.push(sym);
        }
        Term::var(sym)
    }

    fn var(&mut self, builder: &mut Builder, var: Var) -> Term {
        if let Var::Field(field) = var {
            return Term::var(field_symbol(field as usize));
        }
        if let Some(&position) = builder.positions.get(&var) {
            return builder.assertion.vars[position].2.clone();
        }
        let ty = (self.type_of)(var);
        let term = self.symbol(builder, ty);
        builder.positions.insert(var, builder.assertion.vars.len());
        builder.assertion.vars.push((var, ty, term.clone()));
        term
    }

    fn term(&mut self, builder: &mut Builder, expr: &Expr) -> Term {
        self.grow(builder, expr.terms().len() / 2);
        expr.substitute(|var| self.var(builder, var))
    }

    fn address(&mut self, builder: &mut Builder, expr: &Expr) -> Address {
        Address::of(&self.term(builder, expr))
    }

    fn condition(&mut self, builder: &mut Builder, condition: &Condition) -> Pure {
        condition.substitute(|var| self.var(builder, var))
    }

    fn require(&mut self, builder: &mut Builder, fact: &Pure) {
        fact.for_each_atom(&mut |atom| self.grow(builder, 1 + atom.term().terms().len() / 4));
        builder.is_false |= *fact == Pure::False;
        builder.assertion.facts.extend(fact.conjuncts().iter().cloned());
    }

    /// A disjunction that compares pointers becomes cases, since equal pointers must share a symbol.
    fn with_fact(&mut self, mut builders: Vec<Builder>, fact: &Pure) -> Result<Vec<Builder>, Reason> {
        match fact {
            Prop::Or(parts) if fact.vars().into_iter().any(is_address) => {
                for builder in std::mem::take(&mut builders) {
                    for part in parts {
                        let copy = vec![self.copy(&builder)?];
                        builders.extend(self.with_fact(copy, part)?);
                    }
                }
                Ok(builders)
            }
            Prop::And(parts) => parts.iter().try_fold(builders, |builders, part| self.with_fact(builders, part)),
            Prop::True | Prop::False | Prop::Atom(_) | Prop::Or(_) => {
                builders.iter_mut().for_each(|builder| self.require(builder, fact));
                self.mind_budgets().map(|()| builders)
            }
        }
    }

    /// An `lseg` stays one chunk if a match is sure to know where it starts. Any other becomes two cases.
    fn with_spatial(
        &mut self,
        mut builder: Builder,
        spatial: &Spatial,
        is_anchored: bool,
        cases: &mut Vec<Builder>,
    ) -> Result<(), Reason> {
        let own = &mut builder;
        self.grow(own, 1);
        match spatial {
            Spatial::Node { of, address, fields } => {
                let fields = fields.iter().map(|field| self.term(own, field)).collect();
                let cell = Cell { of: *of, at: self.address(own, address), fields };
                own.assertion.chunks.push(Chunk::Cell(cell));
            }
            Spatial::List { of, from, to, may_be_empty, clauses } => {
                let (first, end) = (self.address(own, from), self.address(own, to));
                let is_filled = |clause: &Clause| matches!(clause, Clause::Holds { values, .. } if !values.is_empty());
                let may_be_empty = *may_be_empty && !clauses.iter().any(is_filled);
                if may_be_empty && !is_anchored {
                    let mut empty = self.copy(own)?;
                    self.require(&mut empty, &Pure::equal(&first.term(), &end.term()));
                    clauses.iter().for_each(|clause| self.empty_clause(&mut empty, clause));
                    cases.extend((!empty.is_false).then_some(empty));
                }
                let (chunk, facts) = (own.assertion.chunks.len(), self.segment(own, *of, first, end, None, clauses)?);
                match may_be_empty && is_anchored {
                    true => own.assertion.optional.push(Optional { chunk, facts }),
                    false => self.require(own, &Pure::all(facts)),
                }
            }
            Spatial::DoublyLinked { of, first, before, last, after, clauses } => {
                let (before, last) = (self.address(own, before), self.address(own, last));
                let back = self.program.links(*of).nth(1).map(|field| Back { field, before, last });
                let (first, end) = (self.address(own, first), self.address(own, after));
                let facts = self.segment(own, *of, first, end, back, clauses)?;
                self.require(own, &Pure::all(facts));
            }
        }
        cases.extend((!builder.is_false).then_some(builder));
        self.mind_budgets()
    }

    fn empty_clause(&mut self, builder: &mut Builder, clause: &Clause) {
        match clause {
            Clause::Compare(_, comparison, bound) => {
                let bound = self.term(builder, bound);
                self.require(builder, &Pure::compare(&Term::zero(), *comparison, &bound));
            }
            Clause::Holds { .. } | Clause::Sorted { .. } | Clause::All(_) => {}
        }
    }

    /// Adds the chunk, and returns the facts that would not hold of no cells.
    fn segment(
        &mut self,
        builder: &mut Builder,
        of: StructId,
        first: Address,
        end: Address,
        back: Option<Back>,
        clauses: &[Clause],
    ) -> Result<Vec<Pure>, Reason> {
        let mut facts = Vec::new();
        let mut summary = Summary { len: self.symbol(builder, Type::Int), measures: Vec::new(), orders: Vec::new() };
        for clause in clauses {
            self.mind_budgets()?;
            match clause {
                Clause::Holds { field, values } => self.multiset(builder, &mut summary, *field, values)?,
                Clause::Sorted { field, order } => {
                    self.measure(builder, &mut summary, Measure::Min(*field));
                    summary.orders.push((*field, *order, Pure::True));
                }
                Clause::All(condition) => {
                    for part in self.condition(builder, condition).conjuncts() {
                        self.mind_budgets()?;
                        facts.push(self.universal(builder, &mut summary, part));
                    }
                }
                Clause::Compare(aggregate, comparison, bound) => {
                    let value = self.aggregate(builder, &mut summary, aggregate);
                    let bound = self.term(builder, bound);
                    self.require(builder, &Pure::compare(&value, *comparison, &bound));
                }
            }
        }
        match self.program.links(of).next() {
            Some(link) => {
                builder.assertion.chunks.push(Chunk::Segment(Segment { of, link, first, end, back, summary }))
            }
            // The front end refuses a list of a struct without a link.
            None => builder.is_false = true,
        }
        Ok(facts)
    }

    /// Each value needs a cell for itself and for each earlier one that equals it. Two that differ only in their
    /// constants are plainly equal or not, so a multiset of constants takes linear work.
    fn multiset(
        &mut self,
        builder: &mut Builder,
        summary: &mut Summary,
        field: usize,
        values: &[Expr],
    ) -> Result<(), Reason> {
        let values: Vec<Term> = values.iter().map(|value| self.term(builder, value)).collect();
        let mut groups: Vec<Vec<&Term>> = Vec::new();
        let mut copies: FxHashMap<&Term, i64> = FxHashMap::default();
        for value in &values {
            self.mind_budgets()?;
            let is_alike = |group: &Vec<&Term>| group[0].terms() == value.terms();
            let others = groups.iter().filter(|group| !is_alike(group)).flatten();
            let equal = others.filter_map(|other| self.indicator(builder, Pure::equal(other, value)));
            let own = copies.entry(value).and_modify(|count| *count += 1).or_insert(1);
            let needed = Term::from_parts(equal.map(|sym| (sym, Int::ONE)), Int::from(*own));
            let count = self.measure(builder, summary, Measure::Count(holding(field, value)));
            self.require(builder, &Pure::at_most(&needed, &count));
            match groups.iter_mut().find(|group| is_alike(group)) {
                Some(group) => group.push(value),
                None => groups.push(vec![value]),
            }
        }
        Ok(())
    }

    fn aggregate(&mut self, builder: &mut Builder, summary: &mut Summary, aggregate: &Aggregate) -> Term {
        match aggregate {
            Aggregate::Length => summary.len.clone(),
            Aggregate::Sum(field) => self.measure(builder, summary, Measure::Sum(*field)),
            Aggregate::Count(condition) => {
                let predicate = self.condition(builder, condition);
                self.measure(builder, summary, Measure::Count(predicate))
            }
        }
    }

    /// `all(predicate)`, of one or more cells. A bound on one field is a bound on its extreme; anything else is a count.
    fn universal(&mut self, builder: &mut Builder, summary: &mut Summary, predicate: &Pure) -> Pure {
        let fields: Vec<Sym> = predicate.vars().into_iter().filter(|&sym| field_of(sym).is_some()).collect();
        match (predicate, fields.as_slice()) {
            (_, []) => predicate.clone(),
            (Prop::Atom(atom), &[sym]) if atom.relation() == Relation::Le => {
                let field = field_of(sym).unwrap_or_default();
                let upper = atom.term().coefficient(sym).is_some_and(|k| k.is_positive());
                let extreme = if upper { Measure::Max(field) } else { Measure::Min(field) };
                let extreme = self.measure(builder, summary, extreme);
                predicate.substitute(|other| if other == sym { extreme.clone() } else { Term::var(other) })
            }
            _ => Pure::at_most(&self.measure(builder, summary, Measure::Count(predicate.negated())), &Term::zero()),
        }
    }

    fn measure(&mut self, builder: &mut Builder, summary: &mut Summary, measure: Measure) -> Term {
        if summary.get(&measure).is_none() {
            let added = match &measure {
                &Measure::Min(field) | &Measure::Max(field) => vec![Measure::Min(field), Measure::Max(field)],
                Measure::Count(predicate) => {
                    predicate.for_each_atom(&mut |_| self.grow(builder, 1));
                    vec![measure.clone()]
                }
                Measure::Sum(_) => vec![measure.clone()],
            };
            summary.measures.extend(added.into_iter().map(|measure| (measure, self.symbol(builder, Type::Int))));
        }
        summary.get(&measure).cloned().unwrap_or_else(Term::zero)
    }

    /// A symbol that is 1 where `prop` holds and 0 elsewhere; `None` if that is nowhere.
    fn indicator(&mut self, builder: &mut Builder, prop: Pure) -> Option<Sym> {
        (prop != Pure::False).then_some(())?;
        let value = self.symbol(builder, Type::Int);
        self.grow(builder, 3);
        builder.assertion.indicators.push((value.clone(), prop));
        value.as_var()
    }
}

/// For each spatial part, whether the program's variables lead to its first cell through the other parts.
pub fn anchored(heap: &SymbolicHeap, exists: &FxHashSet<Var>) -> Vec<bool> {
    let mut waiting: FxHashMap<Var, Vec<usize>> = FxHashMap::default();
    let (mut pending, mut is_anchored) = (Vec::new(), vec![false; heap.spatial.len()]);
    for (index, spatial) in heap.spatial.iter().enumerate() {
        match spatial.arguments()[0].as_var().filter(|var| exists.contains(var)) {
            Some(logical) => waiting.entry(logical).or_default().push(index),
            None => pending.push(index),
        }
    }
    while let Some(index) = pending.pop() {
        is_anchored[index] = true;
        let held = heap.spatial[index].arguments().into_iter().filter_map(Expr::as_var);
        pending.extend(held.filter_map(|var| waiting.remove(&var)).flatten());
    }
    is_anchored
}

/// One case in the making.
#[derive(Clone, Default)]
struct Builder {
    assertion: Assertion,
    /// Of the assertion's variables.
    positions: FxHashMap<Var, usize>,
    symbols: u32,
    size: usize,
    is_false: bool,
}

impl Builder {
    /// Sets the formula's own variables apart. `None` for a false case.
    fn finish(mut self, exists: &FxHashSet<Var>, outputs: bool) -> Option<Assertion> {
        self.share_symbols();
        let mut assertion = self.assertion;
        let (own, vars): (Vec<_>, _) = assertion.vars.into_iter().partition(|(var, _, _)| exists.contains(var));
        assertion.vars = vars;
        for (var, ty, symbol) in own.iter().filter_map(|(var, ty, term)| Some((*var, *ty, term.as_var()?))) {
            match ty {
                Type::Int => {
                    assertion.logicals.push(Logical { var, symbol, suggestions: Vec::new(), prefers_bounds: false })
                }
                Type::Pointer(of) => assertion.pointees.push((symbol, of)),
                Type::Bool => {}
            }
        }
        if outputs {
            assertion.outputs = own.into_iter().map(|(var, _, term)| (var, term)).collect();
        }
        let present = assertion.chunks.iter().enumerate().filter(|(index, _)| assertion.optional(*index).is_none());
        let mut addresses: Vec<Address> = present.map(|(_, chunk)| chunk.address()).chain([Address::NIL]).collect();
        addresses.sort_unstable();
        let distinct = addresses.windows(2).all(|pair| pair[0] != pair[1]);
        (distinct && !self.is_false && !assertion.facts.contains(&Pure::False)).then_some(assertion)
    }

    /// Gives equal pointers one symbol. A disjunction of them is not left to become an equation, so once is enough.
    fn share_symbols(&mut self) {
        let assertion = &mut self.assertion;
        let equalities: Vec<(Address, Address)> = assertion.facts.iter().filter_map(equal_pointers).collect();
        if equalities.is_empty() {
            return;
        }
        // A pointer's symbol is odd, so 0 can stand for `nil`.
        let mut classes = Partition::new(2 * self.symbols as usize);
        for (a, b) in equalities {
            classes.unite([a, b].map(|address| address.symbol().map_or(0, |sym| sym.0 as usize)));
        }
        let mut shared = |sym: Sym| match is_address(sym).then(|| classes.root(sym.0 as usize)) {
            None => Term::var(sym),
            Some(0) => Term::zero(),
            Some(root) => Term::var(Sym(root as u32)),
        };
        assertion.vars.iter_mut().for_each(|(_, _, term)| *term = term.substitute(&mut shared));
        assertion.chunks.iter_mut().for_each(|chunk| *chunk = chunk.substitute(&mut shared));
        for facts in assertion.optional.iter_mut().map(|optional| &mut optional.facts).chain([&mut assertion.facts]) {
            *facts = Pure::all(facts.iter().map(|fact| fact.substitute(&mut shared))).conjuncts().to_vec();
        }
    }
}
