//! Reads a printed invariant back, with the language's own parser, as the cases of a cut point.

use std::collections::BTreeSet;

use sepal_ir::graph::{Expr, Formula, Program, Role, Type, Var, Variable};
use sepal_kernel::flow::{Flow, Renaming, slot};
use sepal_kernel::heap::{Assertion, Compiler, Prover};
use sepal_syntax::WarningKind;

use crate::names::Name;
use crate::summary::mentions;

/// The formula stands in the `requires` of a procedure that has a parameter for each name that it mentions.
pub struct Reader<'a> {
    flow: &'a Flow<'a>,
    structs: String,
}

fn type_name(program: &Program, ty: Type) -> &str {
    match ty {
        Type::Int => "int",
        Type::Bool => "bool",
        Type::Pointer(of) => &program.structs[of].name,
    }
}

impl<'a> Reader<'a> {
    pub fn new(flow: &'a Flow<'a>) -> Self {
        let program = flow.program();
        let structs = program.structs.iter().map(|of| {
            let fields = of.fields.iter().map(|field| format!("{} {}; ", type_name(program, field.ty), field.name));
            format!("struct {} {{ {}}}\n", of.name, fields.collect::<String>())
        });
        Reader { flow, structs: structs.collect() }
    }

    /// A primed name among `names` denotes its variable, and any other is bound by the formula. `None` if the text is
    /// no formula of these names.
    pub fn read(&self, prover: &Prover, names: &[Name], text: &str) -> Option<Vec<Assertion>> {
        let (program, known) = (self.flow.program(), self.flow.vars().len());
        let names: Vec<&Name> = names.iter().filter(|(variable, _)| mentions(text, &variable.name)).collect();
        let lowered = sepal_lower::lower(&sepal_syntax::analyze(&self.source(&names, &format!("requires {text}"), "")));
        (lowered.errors.is_empty() && lowered.program.structs == program.structs).then_some(())?;
        let procedure = lowered.program.procedures.first()?;
        let denoted = |index: usize, local: &Variable| match local.role {
            Role::Logical => names.iter().find(|(variable, _)| variable.name == local.name),
            _ => names.get(index),
        };
        let values = procedure.locals.iter().enumerate().map(|(index, local)| match denoted(index, local) {
            Some((_, value)) => value.clone(),
            None => Expr::var(Var::Local((known + index) as u32)),
        });
        let values: Vec<Expr> = values.collect();
        let Formula { mut exists, cases } = procedure.contract.as_ref()?.requires.clone();
        exists.retain(|&var| denoted(slot(var), &procedure.locals[slot(var)]).is_none());
        let type_of =
            |var| slot(var).checked_sub(known).map_or_else(|| self.flow.var(var).ty, |it| procedure.locals[it].ty);
        let mut compiler = Compiler { program, type_of: &type_of, budget: prover.budget(), size: 0 };
        let mut cases = compiler.compile(&Renaming(&values).formula(&Formula { exists, cases }), false).ok()?;
        // They are numbered through the whole formula, and would tell equal cases of two formulas apart.
        cases.iter_mut().for_each(|case| case.logicals.clear());
        Some(cases)
    }

    /// A logical variable that makes a fact true whatever the program does, if the text is pasted where `names` are
    /// visible and where callers have these variables, or procedures these names.
    pub fn free_logical(&self, names: &[Name], callers: &[&str], text: &str) -> Option<String> {
        let names: Vec<&Name> = names.iter().filter(|(variable, _)| mentions(text, &variable.name)).collect();
        let callers = callers.iter().filter(|name| text.contains(**name)).map(|name| format!("int {name}"));
        let callers = Vec::from_iter(callers.collect::<BTreeSet<String>>()).join(", ");
        let source = self.source(&names, "", &format!("while (*) invariant {text} {{}}"))
            + &format!(" void __caller({callers}) {{}}");
        let warnings = sepal_syntax::warnings(&sepal_syntax::analyze(&source));
        let free = warnings.into_iter().find(|warning| warning.kind == WarningKind::FreeLogical)?;
        Some(source[free.span.range()].to_owned())
    }

    fn source(&self, names: &[&Name], contract: &str, body: &str) -> String {
        let (program, text) = (self.flow.program(), &format!("{contract} {body}"));
        let is_meant = |name: &str| mentions(text, name) && names.iter().all(|(variable, _)| variable.name != name);
        let constants = program.constants.iter().filter(|(name, _)| is_meant(name));
        let constants: String = constants.map(|(name, value)| format!("const int {name} = {value};\n")).collect();
        let (mut parameters, mut types) = (Vec::new(), String::new());
        for (index, (Variable { name, ty, .. }, _)) in names.iter().enumerate() {
            let parameter = if name.ends_with('\'') { format!("__primed{index}") } else { name.clone() };
            // An equation gives a primed name its type.
            types.extend((parameter != *name).then(|| format!(" requires {name} == {parameter}")));
            parameters.push(format!("{} {parameter}", type_name(program, *ty)));
        }
        format!("{}{constants}void __invariant({}) {contract}{types} {{ {body} }}", self.structs, parameters.join(", "))
    }
}
