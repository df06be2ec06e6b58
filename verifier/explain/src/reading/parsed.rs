//! Parses printed formulas, as the contract of a procedure that has a parameter for each of their names.

use sepal_ir::graph::{Formula, Procedure, Program, Role, Type};
use sepal_syntax::Module;

use crate::notation::Notation;
use crate::summary::mentions;

/// Starts the name of a parameter that only gives a primed name its type.
const WITNESS: &str = "__type_of";

/// A formula as the prover takes it.
pub struct Parsed {
    program: Program,
    formula: Formula,
}

fn type_name(program: &Program, ty: Type) -> &str {
    match ty {
        Type::Int => "int",
        Type::Bool => "bool",
        Type::Pointer(of) => &program.structs[of].name,
    }
}

/// A file whose only procedure ensures the formula, which may use the variables of `procedure`. Its `requires` binds
/// `logicals`.
pub fn contract(program: &Program, procedure: &Procedure, logicals: &[(String, Type)], text: &str) -> Option<Module> {
    let is_used = |name: &str| mentions(text, name);
    let own = procedure.locals.iter().filter(|local| local.role == Role::Named);
    let is_hidden = |name: &str| own.clone().any(|local| local.name == name);
    let mut source = String::new();
    for of in &program.structs {
        let fields = of.fields.iter().map(|field| format!("{} {}; ", type_name(program, field.ty), field.name));
        source += &format!("struct {} {{ {}}}\n", of.name, fields.collect::<String>());
    }
    let constants = program.constants.iter().filter(|(name, _)| is_used(name) && !is_hidden(name));
    source.extend(constants.map(|(name, value)| format!("const int {name} = {value};\n")));
    let variables = program.globals.iter().filter(|global| !is_hidden(&global.name)).chain(own.clone());
    let variables = variables.filter(|variable| is_used(&variable.name));
    let mut parameters: Vec<String> =
        variables.map(|variable| format!("{} {}", type_name(program, variable.ty), variable.name)).collect();
    let mut types = String::new();
    for (index, (name, ty)) in logicals.iter().enumerate().filter(|(_, (name, _))| is_used(name)) {
        parameters.push(format!("{} {WITNESS}{index}", type_name(program, *ty)));
        types += &format!("requires {name} == {WITNESS}{index} ");
    }
    source += &format!("void __formula({}) {types}ensures {text} {{}}", parameters.join(", "));

    Some(sepal_syntax::analyze(&source)).filter(|module| module.errors.is_empty() && module.procedures.len() == 1)
}

impl Parsed {
    /// Of the primed names, `free` are not bound by the formula.
    pub fn new(program: &Program, procedure: &Procedure, free: &[(String, Type)], text: &str) -> Option<Parsed> {
        let lowered = sepal_lower::lower(&contract(program, procedure, free, text)?);
        let mut program = Some(lowered.program).filter(|it| it.structs == program.structs)?;
        let formula = program.procedures.first_mut()?.contract.take()?.ensures;
        Some(Parsed { program, formula })
    }

    pub fn notation(&self) -> Notation<'_> {
        Notation::new(&self.program, &self.program.procedures[0])
    }

    pub fn formula(&self) -> &Formula {
        &self.formula
    }
}
