//! Parses printed formulas, as the contract of a procedure that has a parameter for each of their names.

use sepal_ir::graph::{Condition, Contract, Formula, Procedure, Program, Role, Type, Var};

use crate::notation::Notation;
use crate::summary::mentions;

/// Starts the name of a parameter that only gives a primed name its type.
const WITNESS: &str = "__type_of";

/// Two formulas. A primed name of the first means the same in the second.
pub struct Parsed {
    program: Program,
    contract: Contract,
}

fn type_name(program: &Program, ty: Type) -> &str {
    match ty {
        Type::Int => "int",
        Type::Bool => "bool",
        Type::Pointer(of) => &program.structs[of].name,
    }
}

impl Parsed {
    /// The texts may use the variables of `procedure`. `logicals` are bound by the first, if either mentions them.
    pub fn new(
        program: &Program,
        procedure: &Procedure,
        logicals: &[(String, Type)],
        first: &str,
        second: &str,
    ) -> Option<Parsed> {
        let is_used = |name: &str| mentions(first, name) || mentions(second, name);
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
        source += &format!("void __formula({}) {types}requires {first} ensures {second} {{}}", parameters.join(", "));

        let lowered = sepal_lower::lower(&sepal_syntax::analyze(&source));
        (lowered.errors.is_empty() && lowered.program.structs == program.structs).then_some(())?;
        let mut program = lowered.program;
        let mut contract = program.procedures.first_mut()?.contract.take()?;
        let notation = Notation::new(&program, &program.procedures[0]);
        let is_witness = |var: Var| !matches!(var, Var::Field(_)) && notation.name(var).starts_with(WITNESS);
        for case in &mut contract.requires.cases {
            let facts = case.pure.conjuncts().iter().filter(|fact| !fact.vars().into_iter().any(is_witness));
            case.pure = Condition::all(facts.cloned().collect::<Vec<_>>());
        }
        contract.requires.cases.retain(|case| case.pure != Condition::False);
        Some(Parsed { program, contract })
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    pub fn notation(&self) -> Notation<'_> {
        Notation::new(&self.program, &self.program.procedures[0])
    }

    pub fn first(&self) -> &Formula {
        &self.contract.requires
    }

    pub fn second(&self) -> &Formula {
        &self.contract.ensures
    }
}
