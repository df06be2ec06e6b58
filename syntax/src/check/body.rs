//! The state of checking one procedure, and how its names are looked up.

use rustc_hash::{FxHashMap, FxHashSet};

use super::file::File;
use super::flow::{Flow, Junction};
use super::needs::Demand;
use super::scope::Scope;
use super::types::{Class, Ty, Types, UNKNOWN};
use crate::error::StaticError;
use crate::module::{Symbol, Type};
use crate::span::Span;
use crate::token::{Kind, within};
use crate::tree::ExprId;

pub(super) struct Body<'f, 'a> {
    pub file: &'f mut File<'a>,
    /// `None` in the value of a top-level constant.
    pub procedure: Option<usize>,
    pub locals: Vec<Local<'a>>,
    /// Locals and local constants. They hide globals from their declaration on.
    pub names: FxHashMap<&'a str, Symbol>,
    /// The locals declared in the blocks that are still open.
    pub declared: Vec<usize>,
    /// The constants of those blocks, each with its name and what that meant before.
    pub constants: Vec<(&'a str, Symbol, Option<Symbol>)>,
    pub types: Types,
    pub demands: Vec<Option<Demand>>,
    pub flow: Flow,
    /// Where `break` and `continue` lead, for each open loop.
    pub loops: Vec<(Junction, Junction)>,
    /// Set while a formula is checked.
    pub formula: Option<Scope<'a>>,
    pub callees: Vec<usize>,
    pub broken: bool,
    /// The expressions whose types are to be recorded.
    pub typed: Vec<(ExprId, Ty)>,
    /// The first read of each local that may have had no value.
    pub early_reads: Vec<(usize, Span)>,
    /// The names in text that could not be parsed, which may have assigned them; `None` if all was parsed.
    pub excused: Option<FxHashSet<&'a str>>,
}

pub(super) struct Local<'a> {
    pub name: &'a str,
    pub span: Span,
    pub ty: Ty,
    pub logical: bool,
    pub constant: bool,
    /// Whether it is declared or assigned anywhere. If not, it is an unknown name.
    pub introduced: bool,
    /// Whether the block that declares it is still open.
    pub in_scope: bool,
    read_early: bool,
}

impl<'f, 'a> Body<'f, 'a> {
    pub fn new(file: &'f mut File<'a>, procedure: Option<usize>) -> Body<'f, 'a> {
        Body {
            file,
            procedure,
            locals: Vec::new(),
            names: FxHashMap::default(),
            declared: Vec::new(),
            constants: Vec::new(),
            types: Types::default(),
            demands: Vec::new(),
            flow: Flow::default(),
            loops: Vec::new(),
            formula: None,
            callees: Vec::new(),
            broken: false,
            typed: Vec::new(),
            early_reads: Vec::new(),
            excused: None,
        }
    }

    pub fn report(&mut self, error: StaticError) -> Ty {
        self.file.module.errors.push(error);
        self.give_up()
    }

    /// For a construct that cannot be understood because of an error that is reported elsewhere.
    pub fn give_up(&mut self) -> Ty {
        self.broken = true;
        UNKNOWN
    }

    /// Notes text that could not be parsed, so that what it may have done causes no further errors.
    pub fn excuse(&mut self, skipped: Span) -> Ty {
        let excused = self.excused.get_or_insert_default();
        for token in within(self.file.tokens, skipped).iter().filter(|token| token.kind == Kind::Name) {
            let name = self.file.spelling(token.span);
            excused.insert(name);
            self.callees.extend(self.file.procedures.get(name));
        }
        self.give_up()
    }

    pub fn add_local(&mut self, span: Span, ty: Ty) -> usize {
        let name = self.file.spelling(span);
        let local = Local {
            name,
            span,
            ty,
            logical: false,
            constant: false,
            introduced: true,
            in_scope: false,
            read_early: false,
        };
        self.locals.push(local);
        self.locals.len() - 1
    }

    pub fn local_symbol(&self, local: usize) -> Symbol {
        Symbol::Local(self.procedure.unwrap_or_default(), local)
    }

    /// What `name` stands for here. A name in doubt makes the procedure so.
    pub fn look_up(&mut self, name: &str) -> Option<Symbol> {
        self.names.get(name).copied().or_else(|| {
            self.broken |= self.file.doubtful.contains(name);
            self.file.values.get(name).copied()
        })
    }

    /// The local that is first met at `span`, without a declaration.
    pub fn add_undeclared(&mut self, span: Span) -> Symbol {
        let ty =
            if self.file.doubtful.contains(self.file.spelling(span)) { UNKNOWN } else { self.types.fresh(Class::Any) };
        let local = self.add_local(span, ty);
        self.locals[local].introduced = false;
        self.names.insert(self.locals[local].name, self.local_symbol(local));
        self.local_symbol(local)
    }

    /// Declares a local. Locals live for the whole procedure, so a second declaration in a later block is the same one.
    pub fn declare(&mut self, span: Span, ty: Type) -> Option<usize> {
        let name = self.file.spelling(span);
        let local = match self.names.get(name) {
            Some(&Symbol::Local(_, local)) => local,
            _ => self.add_local(span, Ty::Known(ty)),
        };
        self.names.insert(name, self.local_symbol(local));
        let Local { span: first, ty: earlier, in_scope, .. } = self.locals[local];
        let error = if in_scope {
            StaticError::name(span, format!("`{name}` is already declared"))
        } else if !self.types.unify(earlier, Ty::Known(ty)) {
            StaticError::typing(span, format!("`{name}` is already {}", self.describe(earlier)))
        } else {
            self.locals[local].in_scope = true;
            self.locals[local].introduced = true;
            self.declared.push(local);
            return Some(local);
        };
        let error = error.with_label(first, "it is first met here");
        self.report(error.with_help("a local lives for its whole procedure; give this one another name"));
        None
    }

    pub fn type_of_symbol(&mut self, symbol: Symbol) -> Ty {
        let module = &self.file.module;
        match symbol {
            Symbol::Local(_, local) => self.locals[local].ty,
            Symbol::Global(global) => Ty::Known(module.globals[global].ty),
            Symbol::Constant(id) if module.constants[id].value.is_some() => Ty::Known(module.constants[id].variable.ty),
            Symbol::Result(id) => module.procedures[id].result.map_or(UNKNOWN, Ty::Known),
            _ => self.give_up(),
        }
    }

    pub fn note_read(&mut self, local: usize, span: Span) {
        let has_value = self.flow.has_value(local) && self.locals[local].introduced;
        if !has_value && !self.locals[local].read_early && self.flow.is_reachable() {
            self.locals[local].read_early = true;
            self.early_reads.push((local, span));
        }
    }

    pub fn unknown_name(&self, span: Span, fallback: String) -> StaticError {
        let name = self.file.spelling(span);
        let module = &self.file.module;
        let own = self.locals.iter().filter(|local| local.introduced && !local.logical).map(|local| local.name);
        let candidates = own.chain(self.file.values.keys().copied()).chain(["true", "false", "nil"]);
        let top_level = module.main.map(|main| &module.procedures[main]).filter(|main| main.span.is_none());
        let help = if self.file.procedures.contains_key(name) {
            format!("`{name}` is a procedure; call it as `{name}(...)`")
        } else if matches!(name, "nullptr" | "None") {
            "the null pointer is `nil`".into()
        } else if !self.file.has_enough_errors()
            && let Some(local) = top_level.and_then(|main| main.locals.iter().find(|local| local.name == name))
        {
            let ty = local.ty.name(&module.structs);
            format!(
                "`{name}` belongs to the top-level statements; to make it a global, declare it there as `{ty} {name};`"
            )
        } else {
            self.file.near_miss(name, candidates).unwrap_or(fallback)
        };
        StaticError::name(span, format!("unknown name `{name}`")).with_help(help)
    }

    /// `an int`, `a pointer to `Node``.
    pub fn describe(&mut self, ty: Ty) -> String {
        match self.types.resolve(ty) {
            Ty::Known(Type::Int) => "an int".into(),
            Ty::Known(Type::Bool) => "a bool".into(),
            Ty::Known(Type::Pointer(of)) => format!("a pointer to `{}`", self.file.module.structs[of].name),
            Ty::Variable(variable) if self.types.class(variable) == Class::Pointer => "a pointer".into(),
            Ty::Variable(variable) if self.types.class(variable) == Class::Choice => "an int".into(),
            _ => "a value".into(),
        }
    }
}
