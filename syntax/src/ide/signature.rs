//! The parameters of the call, `new` or predicate whose arguments are being typed.

use super::context::{Context, OpenCall};
use crate::formula::Shape;
use crate::module::Module;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    /// What stands before the parenthesis: `Node push`, `new Node`, `list`.
    pub head: String,
    pub parameters: Vec<String>,
    /// The index of the argument at the cursor.
    pub active: usize,
    /// The contract, or what a predicate means.
    pub documentation: String,
}

/// A word of formulas.
pub(super) struct Builtin {
    pub name: &'static str,
    pub is_clause: bool,
    /// After the pointers of a predicate.
    parameters: &'static [&'static str],
    pub meaning: &'static str,
}

const fn predicate(name: &'static str, parameters: &'static [&'static str], meaning: &'static str) -> Builtin {
    Builtin { name, is_clause: false, parameters, meaning }
}

const fn clause(name: &'static str, parameters: &'static [&'static str], meaning: &'static str) -> Builtin {
    Builtin { name, is_clause: true, parameters, meaning }
}

impl Builtin {
    fn parameters(&self) -> impl Iterator<Item = &'static str> {
        Shape::named(self.name).map_or(&[][..], Shape::pointers).iter().chain(self.parameters).copied()
    }

    /// `list(from, to, clauses...)`
    pub fn form(&self) -> String {
        let parameters = self.parameters().collect::<Vec<_>>().join(", ");
        if parameters.is_empty() { self.name.into() } else { format!("{}({parameters})", self.name) }
    }
}

pub(super) const BUILTINS: [Builtin; 14] = [
    predicate("list", &["clauses..."], "One or more cells, the last of which points to `to`."),
    predicate("lseg", &["clauses..."], "A list, or no cells and `from == to`."),
    predicate("dlist", &["clauses..."], "One or more doubly-linked cells, between `before` and `after`."),
    predicate("dlseg", &["clauses..."], "A `dlist`, or no cells, `first == after` and `last == before`."),
    predicate(
        "overall",
        &["clauses..."],
        "The clauses hold of all the formula's cells together. `&&` joins it to them.",
    ),
    predicate("node", &["fields..."], "One cell, with all its fields."),
    predicate("emp", &[], "No cells."),
    clause("len", &[], "The number of cells."),
    clause(
        "sorted",
        &[".field", "order"],
        "Each cell compares so with the next; by default the first int field, and `<=`.",
    ),
    clause("all", &["condition"], "Every cell satisfies the condition, in which `.f` is its field."),
    clause(
        "count",
        &["condition"],
        "The number of cells that satisfy the condition, in which `.f` is the cell's field.",
    ),
    clause(
        "last",
        &["cell", "otherwise"],
        "`cell` is the list's last cell. If there is none it is `otherwise`, by default `nil`.",
    ),
    clause("via", &["cell"], "`cell` is one of the list's cells. In an `lseg` or a `dlseg` it may also be the end."),
    clause("sum", &[".field"], "The sum of a field over all cells."),
];

pub fn signature_at(module: &Module, offset: usize) -> Option<Signature> {
    let context = Context::at(module, offset)?;
    context.open_calls().iter().find_map(|call| builtin(&context, call).or_else(|| declared(&context, call)))
}

fn declared(context: &Context, call: &OpenCall) -> Option<Signature> {
    let (module, active) = (context.module, call.arguments.len() - 1);
    if call.allocates {
        let parameters = module.listing(&module.structs[context.struct_named(call.name)?].fields);
        return Some(Signature {
            head: format!("new {}", call.name),
            parameters,
            active,
            documentation: String::new(),
        });
    }
    if call.name == "free" {
        let documentation = "Releases a cell. `free(nil)` does nothing.".into();
        return Some(Signature { head: "free".into(), parameters: vec!["pointer".into()], active, documentation });
    }
    let procedure = &module.procedures[context.procedure_named(call.name)?];
    let clauses: Vec<&str> =
        procedure.requires.iter().chain(&procedure.ensures).map(|formula| module.spelling(formula.span)).collect();
    Some(Signature {
        head: format!("{} {}", procedure.result.map_or("void", |ty| ty.name(&module.structs)), call.name),
        parameters: module.listing(&procedure.locals[..procedure.parameters]),
        active,
        documentation: clauses.join("\n"),
    })
}

fn builtin(context: &Context, call: &OpenCall) -> Option<Signature> {
    let builtin = BUILTINS.iter().find(|builtin| builtin.name == call.name && !builtin.parameters.is_empty())?;
    if call.allocates || context.formula().is_none() {
        return None;
    }
    let shape = Shape::named(call.name);
    let is_inside = builtin.is_clause && context.open_calls().iter().any(|open| Shape::named(open.name).is_some());
    let gives_way = !is_inside && (shape.is_none() || call.name == "dlseg");
    if gives_way && context.procedure_named(call.name).is_some() {
        return None;
    }
    let mut parameters: Vec<String> = builtin.parameters().map(str::to_owned).collect();
    if let Some(of) = context.pointee(call.arguments[0]).filter(|_| shape == Some(Shape::Node)) {
        parameters.splice(1.., context.module.listing(&context.module.structs[of].fields));
    }
    let active = call.arguments.len().min(parameters.len()) - 1;
    Some(Signature { head: call.name.into(), parameters, active, documentation: builtin.meaning.into() })
}
