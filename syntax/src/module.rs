//! A file with its names resolved and its types inferred.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use crate::error::StaticError;
use crate::formula::{Formula, Shorthand};
use crate::span::Span;
use crate::token::{Kind, Token, within};
use crate::tree::{Expr, ExprId, Stmt};

#[derive(Debug, Default)]
pub struct Module {
    /// The built-in `Node` comes last, unless the file declares its own.
    pub structs: Vec<Struct>,
    pub constants: Vec<Constant>,
    pub globals: Vec<Variable>,
    /// In source order; the `main` that top-level statements make comes last.
    pub procedures: Vec<Procedure>,
    pub main: Option<usize>,
    pub check_leaks: bool,
    /// In source order.
    pub errors: Vec<StaticError>,

    pub(crate) text: String,
    pub(crate) tokens: Vec<Token>,
    pub(crate) comments: Vec<Span>,
    pub(crate) exprs: Vec<Expr>,
    pub(crate) meanings: Meanings,
}

/// What checking has found out about expressions and names.
#[derive(Debug, Default)]
pub(crate) struct Meanings {
    /// Indexed by expression, as is `types`.
    pub symbols: Vec<Option<Symbol>>,
    pub types: Vec<Type>,
    pub formulas: FxHashMap<ExprId, Formula>,
    pub shorthands: FxHashMap<ExprId, Shorthand>,
    /// Every name that was resolved, where it is declared and where it is used, in no order.
    pub references: Vec<(Span, Symbol)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Int,
    Bool,
    /// An index into [`Module::structs`].
    Pointer(usize),
    /// An error hides the type.
    Unknown,
}

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
    Struct(usize),
    /// A struct, and one of its fields.
    Field(usize, usize),
    Constant(usize),
    Global(usize),
    Procedure(usize),
    /// A procedure, and one of its locals.
    Local(usize, usize),
    /// The `result` of a procedure's `ensures`.
    Result(usize),
    /// A predicate or a clause of a formula.
    Builtin,
}

#[derive(Debug)]
pub struct Struct {
    pub name: String,
    pub fields: Vec<Variable>,
    /// Its name and its whole definition; `None` for the built-in `Node`.
    pub(crate) spans: Option<(Span, Span)>,
    /// Whether an error leaves its fields, or those of a struct that it points to, in doubt.
    pub(crate) broken: bool,
}

/// A global, a local or a field.
#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    /// Whether it is the `n'` or `_` of a formula.
    pub logical: bool,
    /// Its declaration, or else its first assignment.
    pub(crate) span: Span,
}

#[derive(Debug)]
pub struct Constant {
    pub variable: Variable,
    /// `None` after an error. A bool is 0 or 1, and `nil` is 0.
    pub value: Option<BigInt>,
    /// The procedure that declares it, if it is not declared at the top level.
    pub owner: Option<usize>,
}

#[derive(Debug, Default)]
pub struct Procedure {
    pub name: String,
    /// For top-level statements, the first token of the first.
    pub name_span: Span,
    /// The parameters, then the logical variables of the contract, then the rest.
    pub locals: Vec<Variable>,
    pub parameters: usize,
    pub result: Option<Type>,
    pub requires: Option<Formula>,
    pub ensures: Option<Formula>,
    /// Where one more `requires` can be written.
    pub requires_end: u32,
    pub body: Vec<Stmt>,
    /// The last token.
    pub end: Span,
    /// The procedures that it calls, each once.
    pub callees: Vec<usize>,
    /// Whether an error in it, or in a declaration that it uses, leaves its meaning in doubt. The rest of a broken
    /// procedure may be incomplete.
    pub broken: bool,
    /// Its whole definition; `None` for top-level statements.
    pub(crate) span: Option<Span>,
}

impl Variable {
    pub(crate) fn new(name: &str, ty: Type, span: Span) -> Variable {
        Variable { name: name.into(), ty, logical: false, span }
    }
}

impl Procedure {
    pub fn has_contract(&self) -> bool {
        self.requires.is_some() || self.ensures.is_some()
    }
}

impl Type {
    /// As it is written.
    pub(crate) fn name(self, structs: &[Struct]) -> &str {
        match self {
            Type::Int => "int",
            Type::Bool => "bool",
            Type::Pointer(of) => &structs[of].name,
            Type::Unknown => "?",
        }
    }
}

impl Module {
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Each comment with its delimiters, in source order.
    pub fn comments(&self) -> &[Span] {
        &self.comments
    }

    pub fn expr(&self, id: ExprId) -> &Expr {
        &self.exprs[id.index()]
    }

    pub fn type_of(&self, id: ExprId) -> Type {
        self.meanings.types[id.index()]
    }

    /// What a name, a field, a call or a `new` refers to.
    pub fn symbol(&self, id: ExprId) -> Option<Symbol> {
        self.meanings.symbols[id.index()]
    }

    /// The formula of an `assert` or `invariant`, unless it is an ordinary condition.
    pub fn formula(&self, id: ExprId) -> Option<&Formula> {
        self.meanings.formulas.get(&id)
    }

    /// What a call in a formula says beyond its [`Claim`](crate::formula::Claim).
    pub fn shorthand(&self, call: ExprId) -> Option<&Shorthand> {
        self.meanings.shorthands.get(&call)
    }

    pub(crate) fn spelling(&self, span: Span) -> &str {
        &self.text[span.range()]
    }

    /// A variable as it is declared: `Node next`.
    pub(crate) fn typed_name(&self, variable: &Variable) -> String {
        format!("{} {}", variable.ty.name(&self.structs), variable.name)
    }

    pub(crate) fn listing(&self, variables: &[Variable]) -> Vec<String> {
        variables.iter().map(|variable| self.typed_name(variable)).collect()
    }

    /// The code in `span` as a short label that does not depend on its layout or comments.
    pub fn label(&self, span: Span) -> String {
        const MAX_TOKENS: usize = 24;
        let tokens = within(&self.tokens, span);
        let mut label = String::new();
        let mut after_operand = false;
        for token in tokens.iter().take(MAX_TOKENS) {
            let infix = after_operand && token.kind.is_infix();
            label.push_str(if infix { " " } else { "" });
            label.push_str(self.spelling(token.span));
            label.push_str(if infix || matches!(token.kind, Kind::Comma | Kind::New) { " " } else { "" });
            after_operand = token.kind.ends_operand(after_operand);
        }
        label + if tokens.len() > MAX_TOKENS { "..." } else { "" }
    }
}
