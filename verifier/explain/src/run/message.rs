//! Says what went wrong, from the state in which a run faulted.

use sepal_ir::graph::{Command, Expr, Fault, Instruction, Node, Procedure, Var};
use sepal_run::interpret::contracts::{Claim, exit_values};
use sepal_run::interpret::datum::Datum;
use sepal_run::interpret::leaks::Reached;
use sepal_run::interpret::machine::Machine;
use sepal_run::interpret::state::Status;

use super::blame::blame;
use super::words::{listed, value};
use crate::notation::Notation;

/// Enough to take apart a formula that the run could afford to check, unless it is huge.
const SPARE_FUEL: u64 = 1 << 20;
/// Of the ways in which an `ensures` holds, these many are searched for the one that leaves out the fewest cells.
const MOST_MATCHES: usize = 32;

/// `node` is the one that faulted, and `tested` the variables that its statement has compared.
pub(super) fn message(machine: &mut Machine<'_>, node: &Node, fault: Fault, tested: &[Var]) -> String {
    machine.world.meter.refill(SPARE_FUEL);
    let (program, procedure) = (machine.program, machine.procedure());
    let written = if fault == Fault::Invariant { "this invariant fails" } else { "this assertion fails" };
    let mut judge = machine.judge(node.site);
    let state = judge.state;
    match (&node.instruction, fault) {
        (_, Fault::Leak) => leak(machine, node),
        (Instruction::Step(Command::Check(formula, _), _), _) => {
            let claim = Claim { formula, procedure, locals: &state.slots[state.top.base..] };
            format!("{written}: {}", blame(&mut judge, claim))
        }
        (Instruction::Step(Command::Call { callee, arguments, .. }, _), _)
            if let Some(contract) = &program.procedures[*callee].contract =>
        {
            let locals: Vec<Datum> = arguments.iter().map(|argument| state.evaluate(argument)).collect();
            let claim = Claim { formula: &contract.requires, procedure: &program.procedures[*callee], locals: &locals };
            format!("this call breaks the `requires` of `{}`: {}", claim.procedure.name, blame(&mut judge, claim))
        }
        (Instruction::Return, _)
            if let Some((contract, lease)) = procedure.contract.as_ref().zip(state.leases.last()) =>
        {
            let locals = exit_values(state, procedure, contract, lease, &lease.footprints[0]);
            let claim = Claim { formula: &contract.ensures, procedure, locals: &locals };
            format!("`{}` returns without meeting this: {}", procedure.name, blame(&mut judge, claim))
        }
        (
            Instruction::Step(
                Command::Load { pointer, .. } | Command::Store { pointer, .. } | Command::Free(pointer),
                _,
            ),
            _,
        ) => bad_pointer(machine, pointer, fault),
        _ => {
            let words = Notation::new(program, procedure);
            let is = |&var: &Var| format!("`{}` is {}", words.name(var), value(words.ty(var), state.get(var)));
            match listed(&tested.iter().map(is).collect::<Vec<_>>()) {
                values if values.is_empty() => format!("{written} whenever a run reaches it, and this run does"),
                values => format!("{written}: {values}"),
            }
        }
    }
}

fn bad_pointer(machine: &Machine<'_>, pointer: &Expr, fault: Fault) -> String {
    let (state, procedures) = (&machine.state, &machine.program.procedures);
    let name = Notation::new(machine.program, machine.procedure()).pointer(pointer);
    let cell = state.evaluate(pointer).known_address().unwrap_or(0);
    match (fault, state.heap.status(cell)) {
        (Fault::NilDereference, _) if pointer.is_zero() => "this pointer is always nil".into(),
        (Fault::NilDereference, _) => format!("`{name}` is nil here"),
        (Fault::InvalidFree, Status::Freed) => format!("`{name}` points to a cell that has already been freed"),
        (_, Status::Freed) => format!("`{name}` points to a cell that has been freed"),
        _ => {
            let holder =
                state.frames().map(|frame| &procedures[frame.procedure]).filter(|it| it.contract.is_some()).last();
            let holder = holder.map_or("", |it| &it.name);
            format!("`{name}` points outside the cells that the `requires` of `{holder}` gives it")
        }
    }
}

fn is_exit(machine: &Machine<'_>, node: &Node) -> bool {
    matches!(node.instruction, Instruction::Return) && std::ptr::eq(node, machine.node())
}

/// The cells that a run has lost, once `node` has failed for a leak.
pub(super) fn lost_cells(machine: &mut Machine<'_>, node: &Node) -> Vec<usize> {
    let (procedure, is_exit) = (machine.procedure(), is_exit(machine, node));
    if let Some(contract) = procedure.contract.as_ref().filter(|_| is_exit) {
        let mut judge = machine.judge(node.site);
        let state = judge.state;
        let Some(lease) = state.leases.last() else { return Vec::new() };
        let locals = exit_values(state, procedure, contract, lease, &lease.footprints[0]);
        let claim = Claim { formula: &contract.ensures, procedure, locals: &locals };
        let matches = judge.search(claim, Vec::new(), &|found| found.len() >= MOST_MATCHES).map(|it| it.found);
        let Some(largest) = matches.into_iter().flatten().max_by_key(|it| it.cells.len()) else { return Vec::new() };
        let is_own = |cell: &usize| *cell >= lease.owns_from || lease.footprints[0].has(*cell);
        return state.heap.live_from(1).filter(|cell| is_own(cell) && !largest.cells.contains(cell)).collect();
    }
    let mut state = machine.state.clone();
    if is_exit {
        state.slots.clear();
    }
    let mut reached = Reached::default();
    reached.mark(machine.program, &state, machine.world.path);
    state.heap.live_from(1).filter(|&cell| !reached.has(cell)).collect()
}

fn leak(machine: &mut Machine<'_>, node: &Node) -> String {
    let (procedure, is_exit) = (machine.procedure(), is_exit(machine, node));
    if is_exit && procedure.contract.is_some() {
        return format!(
            "`{}` returns with cells that it has not freed and that its `ensures` leaves out",
            procedure.name
        );
    }
    let lost: Vec<String> = lost_cells(machine, node).into_iter().map(|cell| format!("#{cell}")).collect();
    let (cells, are, them) = if lost.len() == 1 { ("cell", "is", "it") } else { ("cells", "are", "them") };
    if is_exit {
        format!(
            "the {cells} {} {are} never freed, and no global reaches {them} when `{}` ends",
            listed(&lost),
            procedure.name
        )
    } else {
        let when = match procedure_of(machine, node).filter(|_| node.instruction == Instruction::Return) {
            Some(callee) => format!("once `{}` has returned", callee.name),
            None => "after this statement".into(),
        };
        format!("the {cells} {} {are} not freed, and nothing reaches {them} {when}", listed(&lost))
    }
}

fn procedure_of<'a>(machine: &Machine<'a>, node: &Node) -> Option<&'a Procedure> {
    machine.program.procedures.iter().find(|procedure| procedure.site.owner == node.site.owner)
}
