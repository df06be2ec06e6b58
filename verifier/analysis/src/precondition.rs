//! Abduces what a procedure with a contract would have to require so that one of its checks cannot fail.
//!
//! Clauses are read off the backward formula at the entry. One counts only once the procedure, with the clause added,
//! has been verified again.

use sepal_ir::arith::{Prop, Relation};
use sepal_ir::budget::Budget;
use sepal_ir::graph::{
    Condition, Expr, Fault, Field, Formula, Procedure, ProcedureId, Program, Role, Site, Spatial, SymbolicHeap, Type,
    Var, Variable,
};
use sepal_kernel::flow::{Flow, Op, Renaming, slot};
use sepal_kernel::heap::{Address, Prover, State, Term};

use crate::refine::{Backward, Path, Place, PlaceId, Places};
use crate::search::{Progress, Search};

/// Each clause excludes one path to the fault.
const MAX_CLAUSES: usize = 4;
const MAX_CONDITIONS: usize = 3;

/// A formula over the locals of the procedure and, after those, logical variables of its own.
#[derive(Clone)]
struct Clause {
    formula: Formula,
    logicals: Vec<Variable>,
    /// Whether it may not even exclude the path that it was made for.
    is_guess: bool,
}

/// Clauses whose conjunction suffices, and the program in which the procedure has them and their logical variables.
pub struct Precondition {
    pub program: Program,
    pub clauses: Vec<Formula>,
}

/// `unproved` verifies the entry point in a version of the program, and lists the checks that have no proof: `None`
/// for one that the analysis did not get to.
pub fn abduce(
    program: &Program,
    entry: ProcedureId,
    site: Site,
    budget: &Budget,
    unproved: &dyn Fn(&Program) -> Vec<Option<Site>>,
) -> Option<Precondition> {
    program.procedures[entry].contract.as_ref()?;
    unproved(program).contains(&Some(site)).then_some(())?;
    let (mut program, mut clauses) = (program.clone(), Vec::new());
    for _ in 0..MAX_CLAUSES {
        let mut first = None;
        for clause in candidates(&program, entry, site, budget)? {
            budget.check().ok()?;
            let mut changed = program.clone();
            require(&mut changed.procedures[entry], &clause);
            if !is_satisfiable(&changed, entry, budget) {
                continue;
            }
            if unproved(&changed).iter().all(|check| check.is_some_and(|other| other != site)) {
                clauses.push(clause.formula);
                return Some(Precondition { program: changed, clauses });
            }
            let is_or = !matches!(&clause.formula.cases[..], [only] if !matches!(only.pure, Prop::Or(_)));
            first = first.or((!is_or && !clause.is_guess).then_some((changed, clause.formula)));
        }
        let (changed, clause) = first?;
        program = changed;
        clauses.push(clause);
    }
    None
}

fn require(procedure: &mut Procedure, clause: &Clause) {
    let Some(contract) = &mut procedure.contract else { return };
    let own = (procedure.locals.len()..).take(clause.logicals.len()).map(|index| Var::Local(index as u32));
    contract.requires.exists.extend(own);
    procedure.locals.extend(clause.logicals.iter().cloned());
    let both = |a: &SymbolicHeap, b: &SymbolicHeap| SymbolicHeap {
        pure: a.pure.clone().and(b.pure.clone()),
        spatial: [a.spatial.clone(), b.spatial.clone()].concat(),
    };
    let cases = contract.requires.cases.iter().flat_map(|a| clause.formula.cases.iter().map(move |b| both(a, b)));
    contract.requires.cases = cases.collect();
}

fn is_satisfiable(program: &Program, entry: ProcedureId, budget: &Budget) -> bool {
    let (Ok(flow), mut prover) = (Flow::new(program, entry, budget), Prover::new(program, budget.clone())) else {
        return false;
    };
    let requires = flow.ops().find_map(Op::spec);
    let mut cases = requires.into_iter().flat_map(|spec| &spec.cases);
    cases.any(|case| prover.produce(State::default(), case).is_ok_and(|states| !states.is_empty()))
}

/// Clauses that exclude the first abstract path to the check, the most telling first.
fn candidates(program: &Program, entry: ProcedureId, site: Site, budget: &Budget) -> Option<Vec<Clause>> {
    let (flow, mut prover) = (Flow::new(program, entry, budget).ok()?, Prover::new(program, budget.clone()));
    let mut is_other = |node: usize, _| flow.nodes()[node].site != site;
    let Progress::Alarm(found) =
        Search::new(&flow, Vec::new(), true).run(&mut prover, usize::MAX, &mut is_other).ok()?
    else {
        return None;
    };
    let mut path = Path::trace(&flow, &mut prover, &found)?;
    let start = path.nodes.iter().position(|&node| flow.nodes()[node].op.spec().is_some())?;
    let state = path.states[start].clone()?;
    let reader = Reader { flow: &flow, procedure: &program.procedures[entry], state: &state };
    let mut clauses = Vec::new();
    let is_access = matches!(path.fault, Fault::NilDereference | Fault::DanglingDereference | Fault::InvalidFree);
    if is_access {
        clauses.extend(
            reader.pointer(&mut prover, &mut path, start).into_iter().flat_map(|pointer| reader.cells(pointer)),
        );
    }
    if let Some(spec) = flow.nodes()[path.check()].op.spec() {
        clauses.extend(reader.computed(&spec.formula, &path));
        clauses.extend(reader.formula(&spec.formula, &flow.nodes()[path.check()].op.uses()));
    }
    let backward = Backward::abduce(&flow, &mut prover, &path, start + 1);
    let conditions = backward.before(start + 1).iter().filter_map(|it| reader.condition(&backward.places, it));
    let facts = conditions.take(MAX_CONDITIONS).flat_map(|it| reader.weakenings(it.negated()));
    // That a pointer is not `nil` says less than that it has a cell, and is enough where it has one otherwise.
    let mut facts: Vec<Clause> = facts.collect();
    let position = usize::from(path.fault == Fault::NilDereference).min(facts.len());
    facts.splice(position..position, clauses);
    Some(facts)
}

impl Clause {
    fn new(pure: Condition, spatial: Vec<Spatial>, logicals: Vec<Variable>) -> Clause {
        Clause {
            formula: Formula { exists: Vec::new(), cases: vec![SymbolicHeap { pure, spatial }] },
            logicals,
            is_guess: false,
        }
    }
}

/// Says things about the state at the entry in the names that a `requires` can use.
struct Reader<'a> {
    flow: &'a Flow<'a>,
    procedure: &'a Procedure,
    state: &'a State,
}

impl Reader<'_> {
    /// A global, a parameter or a named logical variable of the `requires`, as the procedure knows it.
    fn own(&self, var: Var) -> Option<Var> {
        let Some(local) = slot(var).checked_sub(self.flow.program().globals.len()) else {
            return Some(Var::Global(slot(var) as u32));
        };
        let own = Var::Local(local as u32);
        let is_bound = self.procedure.contract.as_ref()?.requires.exists.contains(&own);
        (local < self.procedure.parameters || (is_bound && self.procedure.locals[local].name != "_")).then_some(own)
    }

    fn value(&self, places: &Places, id: PlaceId) -> Option<Term> {
        match places.get(id) {
            Place::Var(var) => self.state.get(var).cloned(),
            Place::Field { base, of, field } => {
                self.state.field(Address::of(&self.value(places, base)?), of, field).cloned()
            }
            Place::Later { .. } => None,
        }
    }

    fn name(&self, places: &Places, id: PlaceId) -> Option<Var> {
        if let Place::Var(var) = places.get(id) {
            return self.own(var);
        }
        self.holder(&self.value(places, id).filter(|value| value.as_constant().is_none())?)
    }

    fn holder(&self, value: &Term) -> Option<Var> {
        self.state.vars().iter().filter(|(_, held)| held == value).find_map(|(var, _)| self.own(*var))
    }

    fn condition(&self, places: &Places, condition: &Prop<PlaceId>) -> Option<Condition> {
        let ids = condition.vars();
        (!ids.is_empty() && ids.iter().all(|&id| self.name(places, id).is_some())).then_some(())?;
        Some(condition.substitute(|id| self.name(places, id).map_or_else(Expr::zero, Expr::var)))
    }

    /// The fact, after its two halves if it equates ints: one path may need more than the check does.
    fn weakenings(&self, fact: Condition) -> Vec<Clause> {
        let is_int = |var| self.flow.program().variable(self.procedure, var).is_some_and(|it| it.ty == Type::Int);
        let equation = fact.as_atom().filter(|it| it.relation() == Relation::Eq && it.term().vars().all(is_int));
        let halves = equation.into_iter().flat_map(|it| [-it.term().clone(), it.term().clone()]);
        let clause = |fact, is_guess| Clause { is_guess, ..Clause::new(fact, Vec::new(), Vec::new()) };
        let halves: Vec<Clause> = halves.map(|term| clause(Prop::atom(Relation::Le, term), true)).collect();
        [halves, vec![clause(fact, false)]].concat()
    }

    /// What held, at the entry, the pointer that the last step of the path uses.
    fn pointer(&self, prover: &mut Prover, path: &mut Path, start: usize) -> Option<Var> {
        let fault = std::mem::replace(&mut path.fault, Fault::NilDereference);
        let backward = Backward::abduce(self.flow, prover, path, start + 1);
        path.fault = fault;
        let [id] = backward.before(start + 1).first()?.vars()[..] else { return None };
        self.name(&backward.places, id)
    }

    /// One cell at the pointer, or a list from there.
    fn cells(&self, pointer: Var) -> Vec<Clause> {
        let program = self.flow.program();
        let Some(Type::Pointer(of)) = program.variable(self.procedure, pointer).map(|it| it.ty) else {
            return Vec::new();
        };
        let anonymous = |field: &Field| Variable { name: "_".into(), ty: field.ty, role: Role::Logical };
        let logicals: Vec<Variable> = program.structs[of].fields.iter().map(anonymous).collect();
        let fields = (self.procedure.locals.len()..).take(logicals.len()).map(|it| Expr::var(Var::Local(it as u32)));
        let node = Spatial::Node { of, address: Expr::var(pointer), fields: fields.collect() };
        let list = |may_be_empty| {
            let list = Spatial::List { of, from: Expr::var(pointer), to: Expr::zero(), may_be_empty, clauses: vec![] };
            Clause::new(Condition::True, vec![list], Vec::new())
        };
        let lists = program.links(of).take(1).flat_map(|_| [list(true), list(false)]);
        [Clause::new(Condition::True, vec![node], logicals)].into_iter().chain(lists).collect()
    }

    /// A pure formula that failed, with what the path computed for its variables in terms of the entry's.
    fn computed(&self, formula: &Formula, path: &Path) -> Option<Clause> {
        let is_pure = formula.exists.is_empty() && formula.cases.iter().all(|case| case.spatial.is_empty());
        // Abstraction renames the symbols.
        let mut last = path.states.last()?.clone().filter(|_| is_pure && path.abstractions.is_empty())?;
        let claim = self.flow.test(&mut last, &Condition::any(formula.cases.iter().map(|case| case.pure.clone())));
        let name = |sym| self.holder(&Term::var(sym));
        let symbols = claim.vars();
        (!symbols.is_empty() && symbols.into_iter().all(|sym| name(sym).is_some())).then_some(())?;
        Some(Clause::new(claim.substitute(|sym| name(sym).map_or_else(Expr::zero, Expr::var)), Vec::new(), Vec::new()))
    }

    /// The formula that failed, if its variables are known at the entry; then also its pure part alone.
    fn formula(&self, formula: &Formula, uses: &[Var]) -> Vec<Clause> {
        if uses.iter().any(|&var| self.own(var).is_none()) {
            return Vec::new();
        }
        let mut renaming = vec![Expr::zero(); self.flow.vars().len()];
        uses.iter().for_each(|&var| renaming[slot(var)] = self.own(var).map_or_else(Expr::zero, Expr::var));
        let mut logicals: Vec<Variable> = Vec::new();
        for &var in &formula.exists {
            let (mut name, ty) = (self.flow.var(var).name.clone(), self.flow.var(var).ty);
            while name != "_" && self.procedure.locals.iter().chain(&logicals).any(|known| known.name == name) {
                name.insert(name.len() - 1, '0');
            }
            renaming[slot(var)] = Expr::var(Var::Local((self.procedure.locals.len() + logicals.len()) as u32));
            logicals.push(Variable { name, ty, role: Role::Logical });
        }
        let formula = Renaming(&renaming).formula(formula);
        let pure = match formula.cases.as_slice() {
            [only] if !only.spatial.is_empty() && only.pure != Condition::True => {
                Some(Clause::new(only.pure.clone(), Vec::new(), logicals.clone()))
            }
            _ => None,
        };
        // Where the `requires` has an `lseg` and the formula a `list`, only the empty case has to go.
        let pointers = uses.iter().filter(|&&var| self.flow.var(var).ty.is_pointer()).take(MAX_CONDITIONS);
        let not_nil =
            |&var: &Var| Clause::new(Prop::differ(&renaming[slot(var)], &Expr::zero()), Vec::new(), Vec::new());
        pure.into_iter().chain([Clause { formula, logicals, is_guess: false }]).chain(pointers.map(not_nil)).collect()
    }
}
