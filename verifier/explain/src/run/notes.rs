//! What one node does, in a few words.

use sepal_ir::arith::Prop;
use sepal_ir::graph::{Command, Expr, Fault, Instruction, Role, Type, Var};
use sepal_run::interpret::datum::Datum;
use sepal_run::interpret::machine::Machine;

use super::words::value;
use crate::notation::Notation;

/// What the next node of a machine will do, should it not fault.
#[derive(Default)]
pub(super) struct Effect {
    pub notes: Vec<String>,
    /// Of a branch, the values that it compares: `i = 14`.
    pub compared: Vec<String>,
    pub reads: Vec<Var>,
    pub writes: Option<Var>,
    /// Whether it changes the heap or chooses a value.
    pub matters: bool,
}

impl Effect {
    pub fn of(machine: &Machine<'_>) -> Effect {
        let (state, words) = (&machine.state, Notation::new(machine.program, machine.procedure()));
        let mut effect = Effect::default();
        match &machine.node().instruction {
            Instruction::Step(command, _) => effect.command(machine, command),
            Instruction::Branch { condition: condition @ Prop::Atom(atom), .. } => {
                let holds = state.evaluate(atom.term()).known().is_some_and(|gap| atom.relation().holds(gap));
                effect.notes.push(if holds { words.atom(atom) } else { words.atom(&atom.negated()) });
                effect.reads = condition.vars();
                let is = |&var: &Var| format!("{} = {}", words.name(var), value(words.ty(var), state.get(var)));
                effect.compared = effect.reads.iter().map(is).collect();
            }
            Instruction::Return => {
                let result = words.procedure.result;
                effect.notes.extend(result.map(|var| format!("returns {}", value(words.ty(var), state.get(var)))));
                effect.reads.extend(result);
            }
            _ => {}
        }
        effect
    }

    fn command(&mut self, machine: &Machine<'_>, command: &Command) {
        let (program, state, words) =
            (machine.program, &machine.state, Notation::new(machine.program, machine.procedure()));
        let mut read = |expr: &Expr| {
            self.reads.extend(expr.vars());
            state.evaluate(expr)
        };
        let mut arguments = |types: &mut dyn Iterator<Item = Type>, exprs: &[Expr]| {
            types.zip(exprs).map(|(ty, expr)| value(ty, &read(expr))).collect::<Vec<_>>().join(", ")
        };
        let (note, assigned) = match command {
            Command::Skip | Command::Choose(_) => (None, None),
            Command::Assign(target, expr) => (None, Some((*target, read(expr)))),
            Command::Load { target, pointer, field, .. } => {
                let cell = read(pointer).known_address().filter(|&cell| state.heap.is_live(cell));
                (None, cell.map(|cell| (*target, state.heap.fields(cell)[*field].clone())))
            }
            Command::Store { pointer, of, field, value: expr } => {
                let field = &program.structs[*of].fields[*field];
                read(pointer);
                (Some(format!("{}->{} = {}", words.pointer(pointer), field.name, value(field.ty, &read(expr)))), None)
            }
            Command::New { target, of, fields } => {
                let (of, cell) = (&program.structs[*of], state.heap.end());
                let fields = arguments(&mut of.fields.iter().map(|field| field.ty), fields);
                (Some(format!("allocates #{cell} = {}({fields})", of.name)), Some((*target, Datum::address(cell))))
            }
            Command::Free(pointer) => (Some(format!("frees {}", value(Type::Pointer(0), &read(pointer)))), None),
            Command::Call { callee, arguments: exprs, .. } => {
                let callee = &program.procedures[*callee];
                (
                    Some(format!(
                        "calls {}({})",
                        callee.name,
                        arguments(&mut callee.locals.iter().map(|it| it.ty), exprs)
                    )),
                    None,
                )
            }
            Command::Check(_, Fault::Invariant) => (Some("the invariant holds".into()), None),
            Command::Check(..) => (Some("the assertion holds".into()), None),
        };
        self.notes.extend(note);
        self.matters = matches!(command, Command::Store { .. } | Command::New { .. } | Command::Free(_));
        if let Some((target, datum)) = assigned {
            self.assigns(words, target, &datum);
        }
    }

    pub fn assigns(&mut self, words: Notation<'_>, target: Var, datum: &Datum) {
        self.writes = Some(target);
        self.notes.extend(assignment(words, target, datum));
    }

    /// Adds the choice that the node turned out to take.
    pub fn chose(&mut self, words: Notation<'_>, instruction: &Instruction, (ty, datum): &(Type, Datum)) {
        if let Instruction::Step(Command::Choose(target), _) = instruction {
            self.writes = Some(*target);
        }
        let assignment = self.writes.and_then(|target| assignment(words, target, datum));
        self.notes.push(format!("chooses {}", assignment.unwrap_or_else(|| value(*ty, datum))));
    }
}

/// `x = 3`, for a variable of the source.
fn assignment(words: Notation<'_>, target: Var, datum: &Datum) -> Option<String> {
    let variable = words.program.variable(words.procedure, target).filter(|variable| variable.role == Role::Named)?;
    Some(format!("{} = {}", variable.name, value(variable.ty, datum)))
}

/// The note of the step that faults.
pub(super) fn failure(fault: Fault) -> &'static str {
    match fault {
        Fault::Assertion => "the assertion fails",
        Fault::NilDereference => "dereferences nil",
        Fault::DanglingDereference => "dereferences a dangling pointer",
        Fault::InvalidFree => "frees a dangling pointer",
        Fault::Leak => "a cell leaks",
        Fault::Precondition => "the precondition fails",
        Fault::Postcondition => "the postcondition fails",
        Fault::Invariant => "the invariant fails",
    }
}
