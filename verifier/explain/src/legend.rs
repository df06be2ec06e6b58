//! What the primed names in a formula denote, where they are not just some values.

use sepal_ir::graph::{Role, Type, Var};
use sepal_kernel::flow::Flow;

use crate::names::{Local, Name};
use crate::summary::mentions;

/// Primed names, each with a phrase that follows "is".
pub type Legend = Vec<(String, String)>;

/// For those of `names` that a formula of this scope mentions.
pub fn legend(local: &Local, names: &[Name], formula: &str) -> Legend {
    let used = names.iter().filter(|(it, _)| it.name.ends_with('\'') && mentions(formula, &it.name));
    used.filter_map(|(it, value)| Some((it.name.clone(), meaning(local.flow, local.scope, value.as_var()?)))).collect()
}

fn meaning(flow: &Flow, scope: usize, var: Var) -> String {
    let (program, declared) = (flow.program(), flow.var(var));
    let (name, owner) = (&declared.name, &program.procedures[flow.scopes()[declared.scope.unwrap_or(0)].procedure]);
    let place =
        if declared.scope.is_some_and(|it| it != scope) { format!(" in `{}`", owner.name) } else { String::new() };
    let parameter =
        name.strip_suffix("0'").filter(|stem| owner.locals[..owner.parameters].iter().any(|it| it.name == *stem));
    match (declared.role, declared.ty, flow.prophecy()) {
        (_, _, Some(it)) if it.foreseen == var => "any one value: what holds of it holds of every value".into(),
        (_, _, Some(it)) if it.sought == var => {
            "the value that was last read from a cell to be compared with others".into()
        }
        (Role::Named, ..) if !place.is_empty() => format!("`{name}`{place}"),
        (Role::Named, ..) if declared.once => format!("the value that `{name}` will get"),
        (Role::Named, ..) => format!("the variable `{name}`"),
        (Role::Result, ..) => format!("the result of `{}`", owner.name),
        (Role::Logical, ..) if owner.locals.iter().any(|it| it.name == *name) => {
            format!("the `{name}` of the contract of `{}`", owner.name)
        }
        (Role::Logical, ..) if let Some(parameter) = parameter => format!("the value of `{parameter}` on entry"),
        (Role::Logical, Type::Pointer(of), _) => {
            format!("the latest cell from one `new {}`{place}", program.structs[of].name)
        }
        (Role::Logical | Role::Temporary, ..) => format!("the value of `{name}`{place}"),
    }
}
