//! From a checked [`Module`] to the program graph.
//!
//! Internal to Sepal: use `sepal-verifier`.

mod builder;
mod cases;
mod dead_code;
mod expressions;
mod formulas;
mod shorthands;
mod sources;
mod statements;
mod terms;

pub use sources::SourceMap;

use sepal_ir::graph::{Command, Field, Instruction, Procedure, Program, Role, Struct};
use sepal_syntax::{self as syntax, Module, Span, StaticError};

use builder::{lower_type, lower_variable};

#[derive(Clone, Debug, Default)]
pub struct Lowered {
    /// The procedures that can be verified. One with a static error is left out, and so is every one that reaches it.
    pub program: Program,
    pub sources: SourceMap,
    /// All static errors, in source order. A file that has any is invalid.
    pub errors: Vec<StaticError>,
    /// The entry points that were left out.
    pub broken: Vec<Named>,
    /// The procedures that have no contract and that no entry point reaches.
    pub unchecked: Vec<Named>,
}

/// A procedure of the source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Named {
    pub name: String,
    /// Its name; for top-level statements, the first token of the first.
    pub span: Span,
}

pub fn lower(module: &Module) -> Lowered {
    let count = module.procedures.len();
    let mut errors = module.errors.clone();
    let mut lowered = Vec::with_capacity(count);
    let mut constants = vec![Vec::new(); count];
    for constant in &module.constants {
        constant.owner.into_iter().for_each(|owner| constants[owner].push(&constant.variable));
    }
    for (procedure, constants) in module.procedures.iter().zip(&constants) {
        let result = (!procedure.broken).then(|| statements::lower_procedure(module, procedure, constants));
        lowered.push(result.and_then(|result| result.map_err(|error| errors.push(error)).ok()));
    }
    errors.sort_by_key(|error| error.span.start);

    let mut callers = vec![Vec::new(); count];
    for (id, procedure) in module.procedures.iter().enumerate() {
        procedure.callees.iter().for_each(|&callee| callers[callee].push(id));
    }
    let is_entry = |id: usize| module.main == Some(id) || module.procedures[id].has_contract();
    let left_out = reachable(count, |id| lowered[id].is_none(), |id| &callers[id]);
    let checked = reachable(count, is_entry, |id| &module.procedures[id].callees);
    let named = |id: usize| Named { name: module.procedures[id].name.clone(), span: module.procedures[id].name_span };
    let broken = (0..count).filter(|&id| is_entry(id) && left_out[id]).map(named).collect();
    // A faulty procedure may have been meant to have a contract, or to call others.
    let unchecked = (0..count).filter(|&id| !checked[id] && !module.procedures[id].broken).map(named).collect();

    let kept_before = |kept: &mut usize, out: &bool| Some(std::mem::replace(kept, *kept + usize::from(!out)));
    let new_ids: Vec<usize> = left_out.iter().scan(0, kept_before).collect();
    let mut program = declarations(module);
    let mut sources = SourceMap::default();
    for (mut procedure, source) in lowered.into_iter().zip(&left_out).filter_map(|(one, out)| one.filter(|_| !out)) {
        renumber_callees(&mut procedure, &new_ids);
        sources.insert(source);
        program.procedures.push(procedure);
    }
    program.main = module.main.filter(|&main| !left_out[main]).map(|main| new_ids[main]);
    Lowered { program, sources, errors, broken, unchecked }
}

fn reachable<'a>(count: usize, is_root: impl Fn(usize) -> bool, next: impl Fn(usize) -> &'a [usize]) -> Vec<bool> {
    let mut seen = vec![false; count];
    let mut pending: Vec<usize> = (0..count).filter(|&id| is_root(id)).collect();
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut seen[id], true) {
            pending.extend(next(id));
        }
    }
    seen
}

fn renumber_callees(procedure: &mut Procedure, new_ids: &[usize]) {
    for node in &mut procedure.nodes {
        if let Instruction::Step(Command::Call { callee, .. }, _) = &mut node.instruction {
            *callee = new_ids[*callee];
        }
    }
}

/// The program without its procedures.
fn declarations(module: &Module) -> Program {
    let field = |field: &syntax::Variable| Field { name: field.name.clone(), ty: lower_type(field.ty) };
    let structure =
        |of: &syntax::Struct| Struct { name: of.name.clone(), fields: of.fields.iter().map(field).collect() };
    let numbers = module.constants.iter().filter(|c| c.owner.is_none() && c.variable.ty == syntax::Type::Int);
    Program {
        structs: module.structs.iter().map(structure).collect(),
        globals: module.globals.iter().map(|global| lower_variable(global, Role::Named)).collect(),
        constants: numbers.filter_map(|c| Some((c.variable.name.clone(), c.value.clone()?.into()))).collect(),
        check_leaks: module.check_leaks,
        ..Program::default()
    }
}
