//! What checking knows of the whole file.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::constant::Folder;
use crate::error::{MAX_ERRORS, StaticError};
use crate::module::{Module, Symbol, Type, Variable};
use crate::span::Span;
use crate::spelling::near_miss;
use crate::token::Token;
use crate::tree::{Expr, ExprId};

pub(super) struct File<'a> {
    pub text: &'a str,
    pub tokens: &'a [Token],
    pub exprs: &'a [Expr],
    /// The result so far.
    pub module: Module,
    pub structs: FxHashMap<&'a str, usize>,
    pub fields: FxHashMap<(usize, &'a str), usize>,
    /// Globals and constants.
    pub values: FxHashMap<&'a str, Symbol>,
    pub procedures: FxHashMap<&'a str, usize>,
    /// Names that unparsable text may have been meant to declare. A use of one is in doubt, but is no new error.
    pub doubtful: FxHashSet<&'a str>,
    /// The parameters of each procedure, unless they could not be parsed.
    pub signatures: Vec<Option<Rc<[Variable]>>>,
    /// The fields of each struct, which are the parameters of its `new`.
    pub constructors: Vec<Rc<[Variable]>>,
    /// Whether running `main` gives globals their initial values, so that calling it would do so again.
    pub main_initialises: bool,
}

impl<'a> File<'a> {
    pub fn new(text: &'a str, tokens: &'a [Token], exprs: &'a [Expr], errors: Vec<StaticError>) -> File<'a> {
        let mut module = Module { errors, ..Module::default() };
        module.meanings.symbols = vec![None; exprs.len()];
        module.meanings.types = vec![Type::Unknown; exprs.len()];
        module.meanings.references.reserve(exprs.len());
        File {
            text,
            tokens,
            exprs,
            module,
            structs: FxHashMap::default(),
            fields: FxHashMap::default(),
            values: FxHashMap::default(),
            procedures: FxHashMap::default(),
            doubtful: FxHashSet::default(),
            signatures: Vec::new(),
            constructors: Vec::new(),
            main_initialises: false,
        }
    }

    pub fn spelling(&self, span: Span) -> &'a str {
        &self.text[span.range()]
    }

    pub fn expr(&self, id: ExprId) -> &'a Expr {
        &self.exprs[id.index()]
    }

    pub fn folder(&self) -> Folder<'_> {
        Folder { exprs: self.exprs, symbols: &self.module.meanings.symbols, constants: &self.module.constants }
    }

    pub fn refer(&mut self, name: Span, symbol: Symbol) {
        self.module.meanings.references.push((name, symbol));
    }

    /// Records that `name`, which is or starts the expression `id`, stands for `symbol`.
    pub fn bind(&mut self, id: ExprId, name: Span, symbol: Symbol) {
        self.module.meanings.symbols[id.index()] = Some(symbol);
        self.refer(name, symbol);
    }

    /// Whether further errors will not be shown, so that no effort should go into their hints.
    pub fn has_enough_errors(&self) -> bool {
        self.module.errors.len() > MAX_ERRORS
    }

    pub fn is_sound(&self, ty: Type) -> bool {
        match ty {
            Type::Int | Type::Bool => true,
            Type::Pointer(of) => !self.module.structs[of].broken,
            Type::Unknown => false,
        }
    }

    /// The type of a variable or a field.
    pub fn resolve_type(&mut self, span: Span) -> Type {
        let name = self.spelling(span);
        let error = match name {
            "int" => return Type::Int,
            "bool" => return Type::Bool,
            "void" => StaticError::typing(span, "only the result of a procedure can be `void`"),
            _ if let Some(&of) = self.structs.get(name) => {
                self.refer(span, Symbol::Struct(of));
                return Type::Pointer(of);
            }
            _ if self.doubtful.contains(name) => return Type::Unknown,
            _ => StaticError::name(span, format!("unknown type `{name}`")).with_help(self.type_hint(name)),
        };
        self.module.errors.push(error);
        Type::Unknown
    }

    fn type_hint(&self, name: &str) -> String {
        let known = self.module.structs.iter().map(|known| known.name.as_str()).chain(["int", "bool"]);
        match name {
            "char" | "short" | "long" | "unsigned" | "size_t" | "float" | "double" => {
                "`int` is the only number type, and it is unbounded".into()
            }
            "var" | "let" | "auto" => "leave it out: the first assignment declares a variable".into(),
            "check" => "the only check to ask for is `check leaks;`".into(),
            "goto" => "there is no `goto`; use `break`, `continue` or `return`".into(),
            "delete" => "a cell is released by `free(p);`".into(),
            _ => (self.near_miss(name, known.chain(["return"])))
                .unwrap_or_else(|| format!("declare it: `struct {name} {{ {name} next; int data; }}`")),
        }
    }

    /// A hint that names the candidate closest to `name`, for an error that will be shown.
    pub fn near_miss<'n>(&self, name: &str, candidates: impl IntoIterator<Item = &'n str>) -> Option<String> {
        if self.has_enough_errors() { None } else { near_miss(name, candidates) }
    }
}

/// `1 field`, `2 fields`.
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
