//! What one node of an abstract path does, in a few words.

use sepal_analysis::refine::Path;
use sepal_ir::graph::{Command, Fault, Instruction, NodeId, Procedure, Role, Var};
use sepal_kernel::flow::{Action, Op};

use crate::names::Local;

/// The note on a step of the path, if there is something to say, and whether a short telling needs it.
pub fn note(local: &Local, path: &Path, step: usize) -> Option<(String, bool)> {
    let flow = local.flow;
    let node = &flow.nodes()[path.nodes[step]];
    let name = |scope: usize| &Local { flow, scope }.procedure().name;
    if step + 1 == path.nodes.len() {
        return Some((failure(path.fault).into(), true));
    }
    let note = match &node.op {
        Op::Branch { condition, .. } if !condition.vars().is_empty() => {
            let holds = if path.taken(flow, step)? { condition.clone() } else { condition.negated() };
            local.notation().condition(&holds)
        }
        Op::Choice { .. } => format!("chooses {}", path.taken(flow, step)?),
        Op::Step(Action::Do(command), _) => return command_note(local, command),
        Op::Step(Action::Check(_, Fault::Invariant), _) => "the invariant holds".into(),
        Op::Step(Action::Check(..), _) => "the assertion holds".into(),
        Op::Step(Action::Produce(spec), _) => {
            let by_contract = |callee| format!("calls {} and assumes its `ensures`", name(callee));
            return Some((spec.callee.map_or_else(|| "assumes the `requires`".into(), by_contract), true));
        }
        _ => return None,
    };
    Some((note, false))
}

fn command_note(local: &Local, command: &Command) -> Option<(String, bool)> {
    let (flow, notation) = (local.flow, local.notation());
    let is_own = |var: Var| flow.var(var).role == Role::Named && local.sees(var);
    let assignment = |target: Var, value: String| match flow.var(target).role {
        Role::Result if flow.var(target).scope == Some(local.scope) => Some(format!("returns {value}")),
        _ => is_own(target).then(|| format!("{} = {value}", notation.name(target))),
    };
    match command {
        Command::Assign(target, value) => {
            let result = value.as_var().map(|var| flow.var(var)).filter(|var| var.role == Role::Result);
            let value = match result.and_then(|var| var.scope) {
                Some(scope) => format!("the result of {}", Local { flow, scope }.procedure().name),
                None => notation.value(flow.var(*target).ty, value),
            };
            Some((assignment(*target, value)?, false))
        }
        Command::Choose(target) => is_own(*target).then(|| (format!("chooses any {}", notation.name(*target)), true)),
        Command::Load { target, pointer, of, field } => {
            let field = &flow.program().structs[*of].fields[*field].name;
            Some((assignment(*target, format!("{}->{field}", notation.pointer(pointer)))?, false))
        }
        Command::Store { pointer, of, field, value } => {
            let field = &flow.program().structs[*of].fields[*field];
            Some((
                format!("{}->{} = {}", notation.pointer(pointer), field.name, notation.content(field.ty, value)),
                true,
            ))
        }
        Command::New { target, of, fields } => {
            let of = &flow.program().structs[*of];
            let fields: Vec<String> =
                of.fields.iter().zip(fields).map(|(it, value)| notation.content(it.ty, value)).collect();
            let cell = format!("new {}({})", of.name, fields.join(", "));
            Some((assignment(*target, cell.clone()).unwrap_or(cell), true))
        }
        Command::Free(pointer) => Some((format!("frees {}", notation.pointer(pointer)), true)),
        Command::Skip | Command::Call { .. } | Command::Check(..) => None,
    }
}

/// If `from` is a fork and `to` starts a statement: whether that is where the last fork of the same condition leads when
/// it is true. All forks of a condition leave it for one of two places.
pub fn goes_as_if_true(procedure: &Procedure, from: NodeId, to: NodeId) -> Option<bool> {
    let sides = |instruction: &Instruction| match *instruction {
        Instruction::Branch { then, otherwise, .. } | Instruction::Choice { then, otherwise } => {
            Some((then, otherwise))
        }
        _ => None,
    };
    let fork = procedure.nodes.get(from).filter(|node| sides(&node.instruction).is_some())?;
    procedure.nodes.get(to).filter(|node| node.starts_statement)?;
    let rest = procedure.nodes[from..].iter().take_while(|node| node.statement == fork.statement);
    let (then, otherwise) = rest.filter_map(|node| sides(&node.instruction)).last()?;
    ((to == then) != (to == otherwise)).then_some(to == then)
}

fn failure(fault: Fault) -> &'static str {
    match fault {
        Fault::Assertion => "the assertion may fail",
        Fault::NilDereference => "may dereference nil",
        Fault::DanglingDereference => "may dereference a dangling pointer",
        Fault::InvalidFree => "may free a dangling pointer",
        Fault::Leak => "a cell may leak",
        Fault::Precondition => "the precondition may fail",
        Fault::Postcondition => "the postcondition may fail",
        Fault::Invariant => "the invariant may fail",
    }
}
