//! Contracts for procedures that would inline into too large a graph, as in a chain in which each calls the next twice.
//!
//! A procedure is analysed once from a guessed `requires`, and its abstract states on return become the `ensures`.
//! The guesses need no trust: the contracts are then verified like written ones.

use rustc_hash::FxHashMap;

use crate::arith::{Comparison, Sym};
use crate::budget::Budget;
use crate::domain::{Element, Tracked};
use crate::flow::{Action, Flow, Op, slot};
use crate::graph::{
    Aggregate, Clause, Command, Condition, Contract, Expr, Formula, Instruction, Procedure, ProcedureId,
};
use crate::graph::{Program, Role, Spatial, StructId, SymbolicHeap, Type, Var, Variable};
use crate::heap::{Address, Assertion, Chunk, Prover, Term, is_address};
use crate::search::{Progress, Search};

/// Nodes that inlining may add, beyond a few copies of everything, before contracts are inferred.
const MAX_INLINED: usize = 5000;
/// A procedure gets a contract once it inlines into this many nodes.
const MAX_UNSUMMARISED: usize = 60;
const MAX_POINTERS: usize = 3;
const MAX_CASES: usize = 24;
const MAX_QUESTIONS: usize = 20_000;

/// The program with contracts added, and the procedures that got one. `None` if the entry point inlines well enough.
pub fn summarise(program: &Program, entry: ProcedureId, budget: &Budget) -> Option<(Program, Vec<ProcedureId>)> {
    let order = callees_first(program, entry)?;
    let mut sizes = FxHashMap::default();
    for &id in &order {
        sizes.insert(id, inlined_size(program, id, &sizes));
    }
    let written: usize = order.iter().map(|&id| program.procedures[id].nodes.len()).sum();
    (sizes[&entry] > MAX_INLINED + 4 * written).then_some(())?;
    let (mut program, mut summarised) = (program.clone(), Vec::new());
    for &id in &order[..order.len() - 1] {
        let size = inlined_size(&program, id, &sizes);
        sizes.insert(id, size);
        if (MAX_UNSUMMARISED..MAX_INLINED).contains(&size) && infer(&mut program, id, budget).is_some() {
            summarised.push(id);
        }
    }
    Some((program, summarised))
}

fn inlined_callees(program: &Program, id: ProcedureId) -> impl Iterator<Item = ProcedureId> {
    program.procedures[id].nodes.iter().filter_map(|node| match node.instruction {
        Instruction::Step(Command::Call { callee, .. }, _) if program.procedures[callee].contract.is_none() => {
            Some(callee)
        }
        _ => None,
    })
}

fn inlined_size(program: &Program, id: ProcedureId, sizes: &FxHashMap<ProcedureId, usize>) -> usize {
    inlined_callees(program, id)
        .fold(program.procedures[id].nodes.len(), |sum, callee| sum.saturating_add(sizes[&callee]))
}

/// The entry point and all that it inlines, each after its callees. `None` if one is recursive.
fn callees_first(program: &Program, entry: ProcedureId) -> Option<Vec<ProcedureId>> {
    let (mut order, mut is_done) = (Vec::new(), FxHashMap::from_iter([(entry, false)]));
    let mut stack = vec![(entry, inlined_callees(program, entry))];
    while let Some((id, callees)) = stack.last_mut() {
        match callees.next().map(|callee| (callee, is_done.get(&callee).copied())) {
            None => {
                is_done.insert(*id, true);
                order.push(*id);
                stack.pop();
            }
            Some((callee, None)) => {
                is_done.insert(callee, false);
                stack.push((callee, inlined_callees(program, callee)));
            }
            Some((_, Some(is_done))) => is_done.then_some(())?,
        }
    }
    Some(order)
}

/// Gives the procedure a contract, trying the weakest `requires` first. It is left as it was if none works.
fn infer(program: &mut Program, id: ProcedureId, budget: &Budget) -> Option<()> {
    let original = program.procedures[id].clone();
    let inputs = inputs(program, id)?;
    let pointers = inputs.iter().filter(|(_, ty)| ty.is_pointer()).count().min(MAX_POINTERS);
    let mut footprints: Vec<usize> = (0..1 << (2 * pointers)).collect();
    footprints.sort_by_key(|footprint| (0..pointers).map(|pointer| footprint >> (2 * pointer) & 3).sum::<usize>());
    for least in [None, Some(0), Some(1)] {
        for &footprint in footprints.iter().filter(|_| budget.check().is_ok()) {
            program.procedures[id] = draft(program, original.clone(), &inputs, footprint, least);
            if let Some(procedure) = complete(program, id, budget) {
                program.procedures[id] = procedure;
                return Some(());
            }
        }
    }
    program.procedures[id] = original;
    None
}

/// The parameters, and the globals that the procedure reads or assigns.
fn inputs(program: &Program, id: ProcedureId) -> Option<Vec<(Var, Type)>> {
    let (flow, procedure) = (Flow::new(program, id).ok()?, &program.procedures[id]);
    // The flow itself gives each global its first value.
    let mut mentions = vec![0; program.globals.len()];
    let vars = flow.ops().flat_map(|op| op.uses().into_iter().chain(op.definitions()));
    vars.filter(|&var| slot(var) < program.globals.len()).for_each(|var| mentions[slot(var)] += 1);
    let globals = (0..).zip(&program.globals).filter(|(index, _)| mentions[*index as usize] > 1);
    let parameters = (0..).map(Var::Local).zip(&procedure.locals[..procedure.parameters]);
    Some(
        parameters
            .chain(globals.map(|(index, global)| (Var::Global(index), global)))
            .map(|(var, it)| (var, it.ty))
            .collect(),
    )
}

/// Adds a logical variable to a procedure and to a formula of it.
fn logical(procedure: &mut Procedure, exists: &mut Vec<Var>, ty: Type) -> Expr {
    exists.push(Var::Local(procedure.locals.len() as u32));
    procedure.locals.push(Variable { name: format!("v{}'", procedure.locals.len()), ty, role: Role::Logical });
    Expr::var(exists[exists.len() - 1])
}

/// The procedure with a guessed `requires` that names the inputs' values, and an `ensures` that merely keeps every
/// name alive. Two bits of `footprint` say what each pointer owns: nothing, a cell, a list, or a non-empty list.
fn draft(
    program: &Program,
    mut procedure: Procedure,
    inputs: &[(Var, Type)],
    mut footprint: usize,
    least: Option<i64>,
) -> Procedure {
    let (mut exists, mut facts, mut spatial) = (Vec::new(), Vec::new(), Vec::new());
    for &(var, ty) in inputs {
        let value = Expr::var(var);
        facts.push(Condition::equal(&value, &logical(&mut procedure, &mut exists, ty)));
        let Type::Pointer(of) = ty else {
            facts.extend(
                least.filter(|_| ty == Type::Int).map(|least| Condition::at_most(&Expr::constant(least), &value)),
            );
            continue;
        };
        if footprint & 3 == 1 {
            let fields = program.structs[of].fields.iter().map(|field| logical(&mut procedure, &mut exists, field.ty));
            spatial.push(Spatial::Node { of, address: value, fields: fields.collect() });
        } else if footprint & 2 != 0 {
            let clauses = length(logical(&mut procedure, &mut exists, Type::Int));
            spatial.push(Spatial::List {
                of,
                from: value,
                to: Expr::zero(),
                may_be_empty: footprint & 1 == 0,
                clauses,
            });
        }
        footprint >>= 2;
    }
    let globals = inputs.iter().map(|(var, _)| *var).filter(|var| matches!(var, Var::Global(_)));
    let mut copies = Vec::new();
    let kept = exists.iter().copied().chain(globals).chain(procedure.result).map(|var| {
        let ty = program.variable(&procedure, var).map_or(Type::Int, |variable| variable.ty);
        Condition::equal(&Expr::var(var), &logical(&mut procedure, &mut copies, ty))
    });
    let cases = vec![SymbolicHeap { pure: Condition::all(kept), spatial: Vec::new() }];
    let requires = Formula { exists, cases: vec![SymbolicHeap { pure: Condition::all(facts), spatial }] };
    let (ensures, site) = (Formula { exists: copies, cases }, procedure.site);
    procedure.contract = Some(Contract { requires, requires_site: site, ensures, ensures_site: site });
    procedure
}

fn length(value: Expr) -> Vec<Clause> {
    vec![Clause::Compare(Aggregate::Length, Comparison::Eq, value)]
}

/// The drafted procedure with its real `ensures`, unless it may fault.
fn complete(program: &Program, id: ProcedureId, budget: &Budget) -> Option<Procedure> {
    let (flow, mut prover) = (Flow::new(program, id).ok()?, Prover::new(program, budget.clone()));
    let is_exit =
        |&node: &usize| matches!(&flow.nodes[node].op, Op::Step(Action::Consume(spec, ..), _) if spec.callee.is_none());
    let exit = flow.order.iter().copied().find(is_exit)?;
    let lengths =
        (0..program.structs.len()).map(|of| Element { checks: vec![exit], ..Element::hint(Tracked::Length(of)) });
    let pins = flow.nodes[exit].op.uses().into_iter().filter(|&var| flow.var(var).ty.is_pointer());
    let pins = pins.map(|var| Element { checks: vec![exit], ..Element::hint(Tracked::Pin(var)) });
    let mut search = Search::with_cut(&flow, lengths.chain(pins).collect(), true, Some(exit));
    matches!(search.run(&mut prover, MAX_QUESTIONS, &|node, _| node == exit), Ok(Progress::Fixpoint)).then_some(())?;
    let cut =
        search.proof().cuts.into_iter().find(|cut| cut.node == exit).filter(|cut| cut.cases.len() <= MAX_CASES)?;
    let mut writer =
        Writer { program, procedure: program.procedures[id].clone(), exists: Vec::new(), names: FxHashMap::default() };
    let cases = cut.cases.iter().map(|case| writer.case(case)).collect::<Option<_>>()?;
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
            let ty = if is_address(sym) { Type::Pointer(pointer) } else { Type::Int };
            self.names.entry(sym).or_insert_with(|| logical(&mut self.procedure, &mut self.exists, ty)).clone()
        })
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
                    let (of, clauses) = (segment.of, length(self.expr(&segment.summary.len, 0)));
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
        facts.extend(case.facts.iter().map(|fact| fact.substitute(|sym| self.expr(&Term::var(sym), 0))));
        Some(SymbolicHeap { pure: Condition::all(facts), spatial })
    }
}
