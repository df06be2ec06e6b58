//! The top level: structs, procedures, `check leaks;` and the statements of `main`.

use chumsky::prelude::*;

use super::expression::{Dialect, annotation, expression};
use super::recovery::{self, skip};
use super::state::{Build, Rule, token};
use super::statement::{block, error_statement, semicolon, statement, typed_name};
use crate::error::StaticError;
use crate::token::Kind;
use crate::tree::{ExprId, Item, ProcedureDef, Stmt, StructDef, TypedName};

pub(super) fn file<'a>() -> Rule<'a, Vec<Item>> {
    let formula = expression(Dialect::Formula);
    let statement = statement(expression(Dialect::Code), formula.clone());
    let definition = just(Kind::Definition).ignore_then(structure().or(procedure(formula, statement.clone())));
    let check_leaks =
        just(Kind::Check).then(just(Kind::Name)).then(semicolon()).build(|_, span, _| Item::CheckLeaks(span));
    choice((definition, check_leaks, statement.map(Item::Statement)))
        .recover_with(skip(recovery::one_token, |span, state| Item::Statement(error_statement(span, state))))
        .repeated()
        .collect()
        .boxed()
}

fn structure<'a>() -> Rule<'a, Item> {
    let others = just(Kind::Comma).ignore_then(token(Kind::Name)).repeated().collect::<Vec<_>>();
    let fields = (typed_name().then(others).then_ignore(semicolon()))
        .map(|(first, others)| [first.name].into_iter().chain(others).map(|name| TypedName { name, ..first }).collect())
        .recover_with(skip(recovery::field, |_, _| Vec::new()));
    let body = fields.repeated().collect::<Vec<Vec<_>>>().delimited_by(just(Kind::OpenBrace), just(Kind::CloseBrace));
    (just(Kind::Struct).ignore_then(token(Kind::Name)).then(body).then_ignore(just(Kind::Semicolon).or_not()))
        .build(|(name, fields), span, _| Item::Struct(StructDef { span, name, fields: fields.concat() }))
        .boxed()
}

fn procedure<'a>(formula: Rule<'a, ExprId>, statement: Rule<'a, Stmt>) -> Rule<'a, Item> {
    let untyped = token(Kind::Name).build(|name, _, state| {
        let spelling = &state.text[name.range()];
        if spelling != "main" {
            let error = StaticError::syntax(name, format!("`{spelling}` has no result type"));
            state.errors.push(error.with_help(format!("write `void {spelling}` if it returns nothing")));
        }
        (None, name)
    });
    let name = typed_name().map(|typed| (Some(typed.ty), typed.name)).or(untyped);

    let parameter = just(Kind::Const).or_not().ignore_then(typed_name());
    let no_parameters = just(Kind::Void).then(just(Kind::CloseParen).rewind()).map(|_| Vec::new());
    let parameters = (no_parameters.or(parameter.separated_by(just(Kind::Comma)).collect::<Vec<_>>()))
        .delimited_by(just(Kind::OpenParen), just(Kind::CloseParen))
        .map(Some)
        .recover_with(skip(recovery::parenthesised, |_, _| None))
        .build(|parameters, span, _| (parameters, span.end));

    let clause = |keyword| annotation(keyword, formula.clone()).map(move |clause| (keyword, clause));
    let clause = clause(Kind::Requires).or(clause(Kind::Ensures)).then_ignore(just(Kind::Semicolon).or_not());
    let opening = just(Kind::OpenBrace).rewind().ignored().recover_with(skip(recovery::before_body, |_, _| ()));
    let body = opening.ignore_then(block(statement)).recover_with(skip(recovery::nothing, error_statement));

    (name.boxed().then(parameters.boxed()).then(clause.repeated().collect::<Vec<_>>()).then(body.boxed()))
        .build(|((((result, name), (parameters, signature_end)), clauses), body), span, _| {
            let of = |kind| clauses.iter().filter(|clause| clause.0 == kind).map(|clause| clause.1).collect();
            let (requires, ensures) = (of(Kind::Requires), of(Kind::Ensures));
            Item::Procedure(Box::new(ProcedureDef {
                span,
                result,
                name,
                parameters,
                signature_end,
                requires,
                ensures,
                body,
            }))
        })
        .boxed()
}
