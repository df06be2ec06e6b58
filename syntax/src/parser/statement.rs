//! Statements.

use chumsky::prelude::*;

use super::expression::{annotation, error_expression};
use super::recovery::{self, skip};
use super::state::{Build, Nesting, Rule, State, nested, token};
use crate::error::StaticError;
use crate::span::Span;
use crate::token::Kind;
use crate::tree::{Annotation, Arm, BinaryOp, Declaration, ExprId, ExprKind, Loop, Stmt, StmtKind, TypedName};

pub(super) fn semicolon<'a>() -> Rule<'a, ()> {
    just(Kind::Semicolon).ignored().recover_with(skip(recovery::missing_semicolon, |_, _| ())).boxed()
}

/// `Node p`. C's `struct Node *p` is read too, to say how it is written here.
pub(super) fn typed_name<'a>() -> Rule<'a, TypedName> {
    let ty = one_of([Kind::Name, Kind::Int, Kind::Bool, Kind::Void]).build(|_, span, _| span);
    let (tag, stars) = (just(Kind::Struct).or_not(), just(Kind::Star).repeated().count());
    (tag.then(ty).then(stars).then(token(Kind::Name)))
        .build(|(((tag, ty), stars), name), span, state| {
            if tag.is_some() || stars > 0 {
                let (ty, name) = (&state.text[ty.range()], &state.text[name.range()]);
                let error = if Kind::of_word(ty).is_type_keyword() {
                    StaticError::syntax(span, format!("there are no pointers to `{ty}`"))
                        .with_help("only structs are pointed to; keep the value in a field of one")
                } else {
                    StaticError::syntax(span, "a struct's name is already a pointer type")
                        .with_help(format!("write `{ty} {name}`, without `struct` or `*`"))
                };
                state.errors.push(error);
            }
            TypedName { ty, name }
        })
        .boxed()
}

pub(super) fn error_statement(span: Span, _: &mut State) -> Stmt {
    Stmt { kind: StmtKind::Error, span }
}

fn spanned<'a>(kind: Rule<'a, StmtKind>) -> Rule<'a, Stmt> {
    kind.build(|kind, span, _| Stmt { kind, span }).boxed()
}

/// `{ statements }`, which is not itself a level of nesting.
pub(super) fn block<'a>(statement: Rule<'a, Stmt>) -> Rule<'a, Stmt> {
    let statements = statement.repeated().collect::<Vec<_>>();
    spanned(statements.delimited_by(just(Kind::OpenBrace), just(Kind::CloseBrace)).map(StmtKind::Block).boxed())
}

pub(super) fn statement<'a>(code: Rule<'a, ExprId>, formula: Rule<'a, ExprId>) -> Rule<'a, Stmt> {
    recursive(|statement| {
        let statement = statement.boxed();
        let block = block(statement.clone());
        // A body and its braces are one level together.
        let body = block.clone().or(statement).recover_with(skip(recovery::nothing, error_statement));
        let parts = Parts {
            simple: simple(code.clone()),
            condition: parenthesised(code.clone())
                .recover_with(skip(recovery::parenthesised, error_expression))
                .boxed(),
            invariants: invariants(formula.clone()),
            body: nested(Nesting::Statement, body.boxed()),
            code: code.clone(),
        };
        let keyed = choice((
            just(Kind::Return).ignore_then(code.clone().or_not()).map(StmtKind::Return),
            just(Kind::Assert).ignore_then(parenthesised(formula)).map(StmtKind::Assert),
            just(Kind::Assume).ignore_then(parenthesised(code.clone())).map(StmtKind::Assume),
            just(Kind::Free).ignore_then(parenthesised(code)).map(StmtKind::Free),
            just(Kind::Break).map(|_| StmtKind::Break),
            just(Kind::Continue).map(|_| StmtKind::Continue),
        ));
        let starts_simple = any().filter(|kind: &Kind| *kind == Kind::Const || !kind.starts_statement()).rewind();
        let plain = starts_simple.ignore_then(parts.simple.clone()).or(keyed.boxed()).then_ignore(semicolon());
        let empty = just(Kind::Semicolon).map(|_| StmtKind::Empty);
        let kind =
            choice((plain.boxed(), parts.conditional(), parts.while_loop(), parts.for_loop(), parts.do_loop(), empty));
        let inner_block = just(Kind::OpenBrace).rewind().ignore_then(nested(Nesting::Statement, block));
        spanned(kind.boxed()).or(inner_block).recover_with(skip(recovery::statement, error_statement))
    })
    .boxed()
}

fn parenthesised<'a>(inner: Rule<'a, ExprId>) -> Rule<'a, ExprId> {
    inner.delimited_by(just(Kind::OpenParen), just(Kind::CloseParen)).boxed()
}

/// The written invariants, and the offset at which they end.
fn invariants<'a>(formula: Rule<'a, ExprId>) -> Rule<'a, (Vec<Annotation>, u32)> {
    // Before a block, a `;` closes the invariant; it is not an empty body that leaves the block outside the loop.
    let terminator = just(Kind::Semicolon).then(one_of([Kind::OpenBrace, Kind::Invariant]).rewind());
    let invariant = annotation(Kind::Invariant, formula).then_ignore(terminator.or_not());
    invariant.repeated().collect::<Vec<_>>().build(|invariants, span, _| (invariants, span.end)).boxed()
}

/// A declaration, an assignment or a call, without its `;`.
fn simple<'a>(code: Rule<'a, ExprId>) -> Rule<'a, StmtKind> {
    let initial = just(Kind::Assign).ignore_then(code.clone()).or_not();
    let others = just(Kind::Comma).ignore_then(token(Kind::Name)).then(initial.clone()).repeated().collect::<Vec<_>>();
    let declaration = (just(Kind::Const).or_not().then(typed_name()).then(initial).then(others)).build(
        |(((constant, first), value), others), _, state| {
            let variables = std::iter::once((first.name, value)).chain(others);
            let variables = variables.map(|(name, value)| (state.add(ExprKind::Name, name), value)).collect();
            StmtKind::Declare(Declaration { constant: constant.is_some(), global: false, ty: first.ty, variables })
        },
    );

    let operator = select! {
        Kind::Assign => None,
        Kind::PlusAssign => Some(BinaryOp::Add),
        Kind::MinusAssign => Some(BinaryOp::Subtract),
        Kind::StarAssign => Some(BinaryOp::Multiply),
        Kind::SlashAssign => Some(BinaryOp::Divide),
        Kind::PercentAssign => Some(BinaryOp::Remainder),
    };
    let by_one = select! { Kind::Increment => BinaryOp::Add, Kind::Decrement => BinaryOp::Subtract }
        .build(|op, span, state| (Some(op), state.add(ExprKind::Int(1), span)));
    let assign = |target, (op, value)| StmtKind::Assign { target, op, value };
    let postfix = (code.clone().then(operator.then(code.clone()).or(by_one.clone()).or_not()))
        .map(move |(target, change)| change.map_or(StmtKind::Evaluate(target), |change| assign(target, change)));
    let prefix = by_one.then(code).map(move |(change, target)| assign(target, change));
    choice((declaration.boxed(), postfix.boxed(), prefix.boxed())).boxed()
}

/// What compound statements are made of.
struct Parts<'a> {
    code: Rule<'a, ExprId>,
    simple: Rule<'a, StmtKind>,
    condition: Rule<'a, ExprId>,
    invariants: Rule<'a, (Vec<Annotation>, u32)>,
    body: Rule<'a, Stmt>,
}

/// A loop's head: its initialisation, its condition, where that stands, and its step.
type Head = (Vec<Stmt>, Option<ExprId>, Span, Vec<Stmt>);

fn new_loop(keyword: Span, head: Head, (invariants, invariants_end): (Vec<Annotation>, u32), body: Stmt) -> Box<Loop> {
    let (init, condition, test, step) = head;
    Box::new(Loop { keyword, closing_keyword: None, init, condition, test, step, invariants, invariants_end, body })
}

impl<'a> Parts<'a> {
    fn conditional(&self) -> Rule<'a, StmtKind> {
        let head = just(Kind::If).ignore_then(self.condition.clone()).build(|condition, head, _| (condition, head));
        let arm = head.then(self.body.clone()).map(|((condition, head), body)| Arm { head, condition, body });
        let arms = arm.separated_by(just(Kind::Else)).at_least(1).collect::<Vec<_>>();
        let otherwise = just(Kind::Else).ignore_then(self.body.clone()).map(Box::new).or_not();
        arms.then(otherwise).map(|(arms, otherwise)| StmtKind::If(arms, otherwise)).boxed()
    }

    /// `while (condition)`, with its keyword.
    fn while_head(&self) -> Rule<'a, (Span, Head)> {
        (token(Kind::While).then(self.condition.clone()))
            .build(|(keyword, condition), test, _| (keyword, (Vec::new(), Some(condition), test, Vec::new())))
            .boxed()
    }

    fn loop_after(&self, head: Rule<'a, (Span, Head)>) -> Rule<'a, StmtKind> {
        (head.then(self.invariants.clone()).then(self.body.clone()))
            .map(|(((keyword, head), invariants), body)| StmtKind::Loop(new_loop(keyword, head, invariants, body)))
            .boxed()
    }

    fn while_loop(&self) -> Rule<'a, StmtKind> {
        self.loop_after(self.while_head())
    }

    fn for_loop(&self) -> Rule<'a, StmtKind> {
        let clauses = spanned(self.simple.clone()).separated_by(just(Kind::Comma)).collect::<Vec<_>>().boxed();
        let test = self.code.clone().or_not().build(|condition, test, _| (condition, test));
        let head = (clauses.clone().then(test.padded_by(just(Kind::Semicolon))).then(clauses))
            .delimited_by(just(Kind::OpenParen), just(Kind::CloseParen))
            .map(|((init, (condition, test)), step)| (init, condition, test, step))
            .recover_with(skip(recovery::parenthesised, error_head));
        self.loop_after(token(Kind::For).then(head).boxed())
    }

    fn do_loop(&self) -> Rule<'a, StmtKind> {
        let lost_tail =
            skip(recovery::nothing, |span, state| ((span, error_head(span, state)), (Vec::new(), span.end)));
        let semicolon = semicolon().recover_with(skip(recovery::nothing, |_, _| ()));
        // The `;` that ends the loop may already have been read as the end of its last invariant.
        let closed =
            empty().build(|(), span, state| state.text[..span.end as usize].ends_with(';')).filter(|closed| *closed);
        let tail = self.while_head().then(self.invariants.clone()).then_ignore(closed.ignored().or(semicolon));
        (token(Kind::Do).then(self.invariants.clone()).then(self.body.clone()).then(tail.recover_with(lost_tail)))
            .build(|(((keyword, (mut invariants, _)), body), ((closing, head), (later, _))), _, _| {
                let end = later.last().map_or(head.2.end, |last: &Annotation| last.span.end);
                invariants.extend(later);
                let mut repeat = new_loop(keyword, head, (invariants, end), body);
                repeat.closing_keyword = Some(closing);
                StmtKind::Loop(repeat)
            })
            .boxed()
    }
}

fn error_head(span: Span, state: &mut State) -> Head {
    (Vec::new(), Some(error_expression(span, state)), span, Vec::new())
}
