//! Collects what the top level declares, and which of those declarations have errors.

use super::file::File;
use crate::error::StaticError;
use crate::module::{Constant, Procedure, Struct, Symbol, Type, Variable};
use crate::span::Span;
use crate::token::{Kind, within};
use crate::tree::{Annotation, Declaration, ExprId, Item, ProcedureDef, Stmt, StmtKind, StructDef, TypedName};

/// What is left to check once the names are known.
#[derive(Default)]
pub(super) struct Declared {
    /// The value of each constant.
    pub constants: Vec<Option<ExprId>>,
    /// For each procedure.
    pub contracts: Vec<Contract>,
    /// Whether a faulty line may have been meant as `check leaks;`, which bears on every procedure.
    pub leaks_in_doubt: bool,
}

#[derive(Default)]
pub(super) struct Contract {
    pub requires: Vec<Annotation>,
    pub ensures: Vec<Annotation>,
}

impl<'a> File<'a> {
    pub fn declare(&mut self, items: Vec<Item>) -> Declared {
        let (mut structs, mut procedures, mut statements, mut directives) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for item in items {
            match item {
                Item::Struct(definition) => structs.push(definition),
                Item::Procedure(definition) => procedures.push(*definition),
                Item::CheckLeaks(span) => directives.push(span),
                Item::Statement(statement) => statements.push(statement),
            }
        }
        self.module.check_leaks = !directives.is_empty();
        let syntax_errors: Vec<u32> = self.module.errors.iter().map(|error| error.span.start).collect();
        let errors_in = |span: Span| {
            syntax_errors.partition_point(|&at| at < span.end) - syntax_errors.partition_point(|&at| at < span.start)
        };
        let elsewhere =
            structs.iter().map(|s| s.span).chain(procedures.iter().map(|p| p.span)).chain(directives.clone());
        let main_is_damaged = elsewhere.map(errors_in).sum::<usize>() < syntax_errors.len();

        let mut declared = Declared::default();
        let unparsed = statements.iter().filter(|s| match s.kind {
            StmtKind::Error => true,
            StmtKind::Declare(_) => false,
            _ => errors_in(s.span) > 0,
        });
        let bodiless = procedures.iter().filter(|p| matches!(p.body.kind, StmtKind::Error));
        unparsed
            .map(|s| s.span)
            .chain(bodiless.map(|p| p.name.to(p.span)))
            .for_each(|span| self.note_doubtful_names(span));
        self.declare_structs(&structs, |span| errors_in(span) > 0);
        declared.leaks_in_doubt = statements.iter().any(|statement| self.resembles_check_leaks(statement))
            || !syntax_errors.is_empty()
                && self.tokens.iter().filter(|token| token.kind == Kind::Check).count() > directives.len();
        statements.retain_mut(|statement| match &mut statement.kind {
            StmtKind::Declare(declaration) => self.declare_values(declaration, &mut declared.constants),
            StmtKind::Empty => false,
            _ => true,
        });
        for definition in procedures {
            let damaged = errors_in(definition.span) > 0;
            declared.contracts.push(self.declare_procedure(definition, damaged));
        }
        self.declare_main(statements, main_is_damaged);
        declared.contracts.resize_with(self.module.procedures.len(), Contract::default);
        declared
    }

    fn report_duplicate(&mut self, name: Span, first: Span) {
        let error = StaticError::name(name, format!("`{}` is declared twice", self.spelling(name)));
        self.module
            .errors
            .push(error.with_label(first, "first declared here").with_help("rename or remove one of them"));
    }

    fn declare_structs(&mut self, definitions: &[StructDef], is_damaged: impl Fn(Span) -> bool) {
        for (id, definition) in definitions.iter().enumerate() {
            let name = self.spelling(definition.name);
            let first = *self.structs.entry(name).or_insert(id);
            let spans = Some((definition.name, definition.span));
            self.module.structs.push(Struct {
                name: name.into(),
                fields: Vec::new(),
                spans,
                broken: is_damaged(definition.span),
            });
            self.refer(definition.name, Symbol::Struct(id));
            if first != id {
                self.report_duplicate(definition.name, definitions[first].name);
                self.module.structs[first].broken = true;
            }
        }
        if !self.structs.contains_key("Node") {
            let id = definitions.len();
            let fields = [("next", Type::Pointer(id)), ("data", Type::Int)];
            self.structs.insert("Node", id);
            self.fields.extend(fields.iter().enumerate().map(|(index, (name, _))| ((id, *name), index)));
            let fields = fields.map(|(name, ty)| Variable::new(name, ty, Span::default())).into();
            self.module.structs.push(Struct {
                name: "Node".into(),
                fields,
                spans: None,
                broken: self.doubtful.contains("Node"),
            });
        }
        for (id, definition) in definitions.iter().enumerate() {
            for (index, field) in definition.fields.iter().enumerate() {
                let (name, ty) = (self.spelling(field.name), self.resolve_type(field.ty));
                let first = *self.fields.entry((id, name)).or_insert(index);
                if first != index {
                    self.report_duplicate(field.name, definition.fields[first].name);
                }
                self.refer(field.name, Symbol::Field(id, index));
                self.module.structs[id].broken |= first != index || ty == Type::Unknown;
                self.module.structs[id].fields.push(Variable::new(name, ty, field.name));
            }
        }
        self.constructors = self.module.structs.iter().map(|of| of.fields.as_slice().into()).collect();
        self.spread_broken_structs();
    }

    fn spread_broken_structs(&mut self) {
        let structs = &mut self.module.structs;
        let mut pointing_to = vec![Vec::new(); structs.len()];
        for (id, ty) in structs.iter().enumerate().flat_map(|(id, s)| s.fields.iter().map(move |field| (id, field.ty)))
        {
            if let Type::Pointer(target) = ty {
                pointing_to[target].push(id);
            }
        }
        let mut pending: Vec<usize> = (0..structs.len()).filter(|&id| structs[id].broken).collect();
        while let Some(id) = pending.pop() {
            structs[id].broken = true;
            pending.append(&mut pointing_to[id]);
        }
    }

    /// Declares globals or constants, and says whether that leaves something for `main` to do.
    fn declare_values(&mut self, declaration: &mut Declaration, values: &mut Vec<Option<ExprId>>) -> bool {
        declaration.global = true;
        let ty = self.resolve_type(declaration.ty);
        for &(id, value) in &declaration.variables {
            let span = self.expr(id).span;
            let variable = Variable::new(self.spelling(span), ty, span);
            let symbol = if declaration.constant {
                values.push(value);
                self.module.constants.push(Constant { variable, value: None, owner: None });
                Symbol::Constant(self.module.constants.len() - 1)
            } else {
                self.module.globals.push(variable);
                Symbol::Global(self.module.globals.len() - 1)
            };
            self.bind(id, span, symbol);
            let first = match *self.values.entry(self.spelling(span)).or_insert(symbol) {
                Symbol::Global(first) if Symbol::Global(first) != symbol => self.module.globals[first].span,
                Symbol::Constant(first) if Symbol::Constant(first) != symbol => {
                    self.module.constants[first].variable.span
                }
                _ => continue,
            };
            self.doubtful.insert(self.spelling(span));
            self.report_duplicate(span, first);
        }
        !declaration.constant && declaration.variables.iter().any(|(_, value)| value.is_some())
    }

    fn declare_procedure(&mut self, definition: ProcedureDef, damaged: bool) -> Contract {
        let ProcedureDef { span, result, name: name_span, parameters, signature_end, requires, ensures, body } =
            definition;
        let (id, name, errors) = (self.module.procedures.len(), self.spelling(name_span), self.module.errors.len());
        let first = *self.procedures.entry(name).or_insert(id);
        if first != id {
            self.report_duplicate(name_span, self.module.procedures[first].name_span);
            self.module.procedures[first].broken = true;
        }
        if name == "free" {
            self.module
                .errors
                .push(StaticError::name(name_span, "`free` is built in").with_help("choose another name"));
        }
        self.refer(name_span, Symbol::Procedure(id));
        let result = result.filter(|ty| self.spelling(*ty) != "void").map(|ty| self.resolve_type(ty));
        let declare = |parameter: &TypedName| {
            Variable::new(self.spelling(parameter.name), self.resolve_type(parameter.ty), parameter.name)
        };
        let locals: Vec<Variable> = parameters.iter().flatten().map(declare).collect();
        if name == "main" && !locals.is_empty() {
            let error = StaticError::typing(name_span, "`main` takes no parameters");
            self.module.errors.push(error.with_help("assign `*` to a variable to let it have any value"));
        }
        self.signatures.push(parameters.as_ref().map(|_| locals.as_slice().into()));
        self.module.procedures.push(Procedure {
            name: name.into(),
            name_span,
            parameters: locals.len(),
            locals,
            result,
            requires_end: requires.last().map_or(signature_end, |clause| clause.span.end),
            end: within(self.tokens, span).last().map_or(name_span, |token| token.span),
            broken: damaged || self.module.errors.len() > errors || parameters.is_none(),
            span: Some(span),
            body: if let StmtKind::Block(statements) = body.kind { statements } else { vec![body] },
            ..Procedure::default()
        });
        Contract { requires, ensures }
    }

    /// Makes `main` of the top-level statements. Initial values of globals alone make none, unless they do something.
    fn declare_main(&mut self, mut statements: Vec<Stmt>, damaged: bool) {
        let is_declaration = |statement: &&Stmt| matches!(statement.kind, StmtKind::Declare(_));
        let first_statement = statements.iter().find(|statement| !is_declaration(statement));
        if let Some(&main) = self.procedures.get("main") {
            let procedure = &mut self.module.procedures[main];
            procedure.broken |= damaged || first_statement.is_some();
            if let Some(statement) = first_statement.filter(|_| !damaged) {
                let error =
                    StaticError::name(statement.span, "this statement stands outside `main`, which the file defines");
                let error = error.with_label(procedure.name_span, "`main` is defined here");
                self.module
                    .errors
                    .push(error.with_help("move the top-level statements into `main`, or rename that procedure"));
            }
            self.main_initialises = !statements.is_empty();
            statements.append(&mut procedure.body);
            procedure.body = statements;
            self.module.main = Some(main);
        } else if let (Some(first), Some(last)) = (first_statement.or(statements.first()), statements.last()) {
            let name_span = within(self.tokens, first.span).first().map_or(first.span, |token| token.span);
            let end = within(self.tokens, last.span).last().map_or(last.span, |token| token.span);
            self.module.main = Some(self.module.procedures.len());
            let main = Procedure {
                name: "main".into(),
                name_span,
                end,
                body: statements,
                broken: damaged,
                ..Procedure::default()
            };
            self.module.procedures.push(main);
        }
    }

    /// Drops a `main` that would only give globals constant values: such a file has nothing to run.
    pub fn drop_idle_main(&mut self) {
        let Some(main) = self.module.main.map(|main| &self.module.procedures[main]) else { return };
        let is_constant =
            |(_, value): &(ExprId, Option<ExprId>)| value.is_none_or(|value| self.folder().value(value).is_some());
        let is_idle =
            |statement: &Stmt| matches!(&statement.kind, StmtKind::Declare(d) if d.variables.iter().all(is_constant));
        if main.span.is_none() && main.body.iter().all(is_idle) {
            self.module.procedures.pop();
            self.module.main = None;
        }
    }
}
