//! Contracts for procedures that would inline into too large a graph, as in a chain in which each calls the next twice.
//!
//! A procedure is analysed once from a guessed `requires`, and its abstract states on return become the `ensures`.
//! The guesses need no trust: the contracts are then verified like written ones.

mod draft;
mod interests;
mod terms;
mod writer;

pub use interests::Interests;
use rustc_hash::FxHashMap;
use sepal_ir::budget::Budget;
use sepal_ir::graph::{Command, Instruction, Procedure, ProcedureId, Program};
use sepal_kernel::flow::{Action, Flow, Op};
use sepal_kernel::heap::Prover;

use crate::domain::{Element, Tracked};
use crate::search::{Progress, Search};
use draft::{Guess, draft, inputs};
use writer::with_ensures;

/// Nodes that inlining may add, beyond a few copies of everything, before contracts are inferred.
const MAX_INLINED: usize = 5000;
/// A procedure gets a contract once it inlines into this many nodes.
const MAX_UNSUMMARISED: usize = 60;
const MAX_POINTERS: usize = 3;
const MAX_CASES: usize = 24;
const MAX_QUESTIONS: usize = 20_000;

/// Whether the entry point is too large to inline.
pub fn explodes(program: &Program, entry: ProcedureId) -> bool {
    let Some(order) = callees_first(program, entry) else { return false };
    let mut sizes = FxHashMap::default();
    for &id in &order {
        sizes.insert(id, inlined_size(program, id, &sizes));
    }
    let written: usize = order.iter().map(|&id| program.procedures[id].nodes.len()).sum();
    sizes[&entry] > MAX_INLINED + 4 * written
}

/// The program with contracts added, and the procedures that got one.
pub fn summarise(
    program: &Program,
    entry: ProcedureId,
    interests: &Interests,
    budget: &Budget,
) -> Option<(Program, Vec<ProcedureId>)> {
    let (order, mut sizes) = (callees_first(program, entry)?, FxHashMap::default());
    let (mut program, mut summarised) = (program.clone(), Vec::new());
    for &id in &order[..order.len() - 1] {
        let size = inlined_size(&program, id, &sizes);
        sizes.insert(id, size);
        if (MAX_UNSUMMARISED..MAX_INLINED).contains(&size) && infer(&mut program, id, interests, budget).is_some() {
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
fn infer(program: &mut Program, id: ProcedureId, interests: &Interests, budget: &Budget) -> Option<()> {
    let original = program.procedures[id].clone();
    let inputs = inputs(program, id, budget)?;
    let pointers = inputs.iter().filter(|(_, ty)| ty.is_pointer()).count().min(MAX_POINTERS);
    let mut footprints: Vec<usize> = (0..1 << (2 * pointers)).collect();
    footprints.sort_by_key(|footprint| (0..pointers).map(|pointer| footprint >> (2 * pointer) & 3).sum::<usize>());
    for least in [None, Some(0), Some(1)] {
        for &footprint in footprints.iter().filter(|_| budget.check().is_ok()) {
            let tracked;
            (program.procedures[id], tracked) =
                draft(program, original.clone(), &inputs, interests, Guess { footprint, least });
            if let Some(procedure) = complete(program, id, tracked, budget) {
                program.procedures[id] = procedure;
                return Some(());
            }
        }
    }
    program.procedures[id] = original;
    None
}

/// The drafted procedure with its real `ensures`, unless it may fault.
fn complete(program: &Program, id: ProcedureId, tracked: Vec<Tracked>, budget: &Budget) -> Option<Procedure> {
    let (flow, mut prover) = (Flow::new(program, id, budget).ok()?, Prover::new(program, budget.clone()));
    let is_exit = |&node: &usize| matches!(&flow.nodes()[node].op, Op::Step(Action::Consume(spec, ..), _) if spec.callee.is_none());
    let exit = flow.order().iter().copied().find(is_exit)?;
    let lengths = (0..program.structs.len()).map(Tracked::Length);
    let elements = lengths.chain(tracked).map(|it| Element { checks: vec![exit], ..Element::hint(it) });
    let mut search = Search::with_cut(&flow, elements.collect(), true, Some(exit));
    search.sorts.read_all();
    matches!(search.run(&mut prover, MAX_QUESTIONS, &mut |node, _| node == exit), Ok(Progress::Fixpoint))
        .then_some(())?;
    let cut =
        search.proof().cuts.into_iter().find(|cut| cut.node == exit).filter(|cut| cut.cases.len() <= MAX_CASES)?;
    with_ensures(program, program.procedures[id].clone(), &cut.cases)
}
