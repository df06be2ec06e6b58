//! What surrounds a cursor. It is read off the tokens, because half-typed code has no tree.

use crate::module::{Module, Symbol, Type};
use crate::span::Span;
use crate::token::{Kind, Token, within};

pub(super) struct Context<'m> {
    pub module: &'m Module,
    /// The tokens before the cursor, from the start of its statement or definition.
    pub before: &'m [Token],
    pub procedure: Option<usize>,
}

/// An argument list that is open at the cursor.
pub(super) struct OpenCall<'m> {
    pub name: &'m str,
    pub allocates: bool,
    /// The arguments so far; the last is the one at the cursor.
    pub arguments: Vec<&'m [Token]>,
}

impl<'m> Context<'m> {
    /// `None` inside a comment.
    pub fn at(module: &'m Module, offset: usize) -> Option<Context<'m>> {
        let inside = |comment: &Span| {
            let is_closed = module.spelling(*comment).strip_prefix("/*").is_some_and(|rest| rest.ends_with("*/"));
            (comment.start as usize) < offset && offset + usize::from(is_closed) <= comment.end as usize
        };
        if module.comments.iter().any(inside) {
            return None;
        }
        let mut tokens = within(&module.tokens, Span::new(0, offset));
        // A brace that the parser supplied is one that has yet to be typed.
        while let [earlier @ .., last] = tokens
            && last.span.range().is_empty()
        {
            tokens = earlier;
        }
        let separates = |token: &Token| {
            matches!(token.kind, Kind::Semicolon | Kind::OpenBrace | Kind::CloseBrace | Kind::Definition)
        };
        let before = tokens.rsplit(separates).next().unwrap_or_default();

        let last = tokens.last().map_or(Span::default(), |token| token.span);
        let closed = tokens.last().is_some_and(|token| token.kind == Kind::CloseBrace);
        let encloses =
            |span: Span| span.start <= last.start && last.start < span.end && !(closed && last.end == span.end);
        let procedure = module.procedures.iter().position(|procedure| procedure.span.is_some_and(encloses));
        let top_level = module.main.filter(|&main| module.procedures[main].span.is_none());
        Some(Context { module, before, procedure: procedure.or(top_level) })
    }

    /// The keyword of the formula that the cursor is in.
    pub fn formula(&self) -> Option<&'m Token> {
        self.before
            .iter()
            .rfind(|token| matches!(token.kind, Kind::Assert | Kind::Invariant | Kind::Requires | Kind::Ensures))
    }

    /// Innermost first.
    pub fn open_calls(&self) -> Vec<OpenCall<'m>> {
        let (mut calls, mut arguments) = (Vec::new(), Vec::new());
        let (mut depth, mut end) = (0, self.before.len());
        for (at, token) in self.before.iter().enumerate().rev() {
            match token.kind {
                Kind::CloseParen | Kind::CloseSet => depth += 1,
                Kind::OpenParen | Kind::OpenSet if depth > 0 => depth -= 1,
                Kind::Comma if depth == 0 => arguments.push(&self.before[at + 1..std::mem::replace(&mut end, at)]),
                Kind::OpenParen | Kind::OpenSet => {
                    arguments.push(&self.before[at + 1..std::mem::replace(&mut end, at)]);
                    let arguments = arguments.drain(..).rev().collect();
                    if let [.., name] = &self.before[..at]
                        && token.kind == Kind::OpenParen
                        && matches!(name.kind, Kind::Name | Kind::Free)
                    {
                        let allocates = at >= 2 && self.before[at - 2].kind == Kind::New;
                        calls.push(OpenCall { name: self.module.spelling(name.span), allocates, arguments });
                    }
                }
                _ => {}
            }
        }
        calls
    }

    /// The variables and constants in scope. One that hides another comes first.
    pub fn values(&self) -> impl Iterator<Item = Symbol> + '_ {
        let module = self.module;
        let formula = self.formula();
        let in_contract = formula.is_some_and(|keyword| matches!(keyword.kind, Kind::Requires | Kind::Ensures));
        let locals = self.procedure.into_iter().flat_map(move |id| {
            let procedure = &module.procedures[id];
            let body_start = procedure.body.first().map_or(u32::MAX, |statement| statement.span.start);
            let visible = move |&local: &usize| match &procedure.locals[local] {
                variable if !variable.logical => !in_contract || local < procedure.parameters,
                variable if in_contract => variable.span.start < body_start && variable.name != "_",
                variable => formula.is_some_and(|keyword| keyword.span < variable.span) && variable.name != "_",
            };
            let has_result = procedure.result.is_some() && formula.is_some_and(|keyword| keyword.kind == Kind::Ensures);
            let locals = (0..procedure.locals.len()).filter(visible).map(move |local| Symbol::Local(id, local));
            has_result.then_some(Symbol::Result(id)).into_iter().chain(locals)
        });
        let in_scope = move |&id: &usize| module.constants[id].owner.is_none_or(|owner| self.procedure == Some(owner));
        let constants = (0..module.constants.len()).rev().filter(in_scope).map(Symbol::Constant);
        locals.chain(constants).chain((0..module.globals.len()).map(Symbol::Global))
    }

    pub fn name_of(&self, value: Symbol) -> &'m str {
        self.module.variable(value).map_or("result", |variable| &variable.name)
    }

    pub fn procedure_named(&self, name: &str) -> Option<usize> {
        self.module.procedures.iter().position(|procedure| procedure.name == name && procedure.span.is_some())
    }

    pub fn struct_named(&self, name: &str) -> Option<usize> {
        self.module.structs.iter().position(|of| of.name == name)
    }

    /// The struct that the expression at the end of `tokens` points to.
    pub fn pointee(&self, mut tokens: &[Token]) -> Option<usize> {
        let spelling = |token: &Token| self.module.spelling(token.span);
        let mut fields = Vec::new();
        let base = loop {
            match tokens {
                [rest @ .., arrow, field] if arrow.kind == Kind::Arrow => {
                    fields.push(spelling(field));
                    tokens = rest;
                }
                [inner @ .., last] if last.kind == Kind::CloseParen => match &inner[..opening(inner)?] {
                    [.., new, name] if new.kind == Kind::New => {
                        break Type::Pointer(self.struct_named(spelling(name))?);
                    }
                    [.., name] if name.kind == Kind::Name => {
                        break self.module.procedures[self.procedure_named(spelling(name))?].result?;
                    }
                    _ => tokens = inner,
                },
                _ => break self.type_of(spelling(tokens.last()?))?,
            }
        };
        let pointee = |ty| if let Type::Pointer(of) = ty { Some(of) } else { None };
        let follow = |of: usize, name: &&str| {
            pointee(self.module.structs[of].fields.iter().find(|field| field.name == *name)?.ty)
        };
        fields.iter().rev().try_fold(pointee(base)?, follow)
    }

    fn type_of(&self, name: &str) -> Option<Type> {
        match self.values().find(|value| self.name_of(*value) == name)? {
            Symbol::Result(id) => self.module.procedures[id].result,
            value => self.module.variable(value).map(|variable| variable.ty),
        }
    }
}

/// The index of the `(` that a `)` after `tokens` closes.
fn opening(tokens: &[Token]) -> Option<usize> {
    let mut depth = 1;
    tokens.iter().rposition(|token| {
        depth += i32::from(token.kind == Kind::CloseParen) - i32::from(token.kind == Kind::OpenParen);
        depth == 0
    })
}
