//! What is known of each kind of symbol.

use crate::module::{Module, Symbol, Type, Variable};
use crate::span::Span;

/// What kind of thing a word is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Category {
    Struct,
    Field,
    Procedure,
    Constant,
    Global,
    Parameter,
    Local,
    /// A logical variable, or `result`.
    Logical,
    /// A predicate or a clause.
    Predicate,
    Keyword,
    Number,
    Comment,
}

/// A name in the text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Description {
    pub name: String,
    pub span: Span,
    /// Its declaration, with the type that was inferred: `Node p`.
    pub signature: String,
}

/// The name at `offset`, whatever it stands for.
pub fn describe(module: &Module, offset: usize) -> Option<Description> {
    let (span, symbol) = module.symbol_at(offset).filter(|(_, symbol)| *symbol != Symbol::Builtin)?;
    Some(Description { name: module.spelling(span).into(), span, signature: module.signature(symbol) })
}

/// The global, parameter, local or logical variable at `offset`.
pub fn variable_at(module: &Module, offset: usize) -> Option<Description> {
    let (_, symbol) = module.symbol_at(offset)?;
    describe(module, offset).filter(|_| matches!(symbol, Symbol::Global(_) | Symbol::Local(..) | Symbol::Result(_)))
}

impl Module {
    pub(super) fn symbol_at(&self, offset: usize) -> Option<(Span, Symbol)> {
        self.meanings.references.iter().copied().find(|(span, _)| span.contains(offset))
    }

    /// The resolved names in source order, each once.
    pub(super) fn sorted_references(&self) -> Vec<(Span, Symbol)> {
        let mut references = self.meanings.references.clone();
        references.sort_by_key(|(span, _)| *span);
        references.dedup_by_key(|(span, _)| *span);
        references
    }

    pub(super) fn variable(&self, symbol: Symbol) -> Option<&Variable> {
        match symbol {
            Symbol::Field(of, field) => Some(&self.structs[of].fields[field]),
            Symbol::Constant(constant) => Some(&self.constants[constant].variable),
            Symbol::Global(global) => Some(&self.globals[global]),
            Symbol::Local(procedure, local) => Some(&self.procedures[procedure].locals[local]),
            Symbol::Struct(_) | Symbol::Procedure(_) | Symbol::Result(_) | Symbol::Builtin => None,
        }
    }

    /// The name in its declaration or first assignment. `None` for what is built in.
    pub(super) fn declaration(&self, symbol: Symbol) -> Option<Span> {
        match symbol {
            Symbol::Struct(of) => self.structs[of].spans.map(|(name, _)| name),
            Symbol::Field(of, _) if self.structs[of].spans.is_none() => None,
            Symbol::Procedure(procedure) => Some(self.procedures[procedure].name_span),
            _ => self.variable(symbol).map(|variable| variable.span),
        }
    }

    pub(super) fn category(&self, symbol: Symbol) -> Category {
        match symbol {
            Symbol::Struct(_) => Category::Struct,
            Symbol::Field(..) => Category::Field,
            Symbol::Constant(_) => Category::Constant,
            Symbol::Global(_) => Category::Global,
            Symbol::Procedure(_) => Category::Procedure,
            Symbol::Local(procedure, local) if local < self.procedures[procedure].parameters => Category::Parameter,
            Symbol::Local(procedure, local) if !self.procedures[procedure].locals[local].logical => Category::Local,
            Symbol::Local(..) | Symbol::Result(_) => Category::Logical,
            Symbol::Builtin => Category::Predicate,
        }
    }

    /// A symbol as it would be declared.
    pub(super) fn signature(&self, symbol: Symbol) -> String {
        let result = |id: usize| self.procedures[id].result.map_or("void", |ty| ty.name(&self.structs));
        let typed = || self.variable(symbol).map(|variable| self.typed_name(variable)).unwrap_or_default();
        match symbol {
            Symbol::Struct(of) => {
                let fields: String =
                    self.listing(&self.structs[of].fields).into_iter().map(|field| field + "; ").collect();
                format!("struct {} {{ {fields}}}", self.structs[of].name)
            }
            Symbol::Procedure(id) => {
                let procedure = &self.procedures[id];
                format!(
                    "{} {}({})",
                    result(id),
                    procedure.name,
                    self.listing(&procedure.locals[..procedure.parameters]).join(", ")
                )
            }
            Symbol::Result(id) => format!("{} result", result(id)),
            Symbol::Constant(id) => match (&self.constants[id].value, self.constants[id].variable.ty) {
                (Some(value), Type::Int) if value.bits() <= 256 => format!("const {} = {value}", typed()),
                _ => format!("const {}", typed()),
            },
            _ => typed(),
        }
    }
}
