//! What the parts of the grammar share: their input, error and state types, and the smallest parsers.

use chumsky::DefaultExpected;
use chumsky::error::{Error, LabelError};
use chumsky::input::InputRef;
use chumsky::inspector::SimpleState;
use chumsky::prelude::*;
use chumsky::util::MaybeRef;

use crate::error::{MAX_NESTING, StaticError, with_stack};
use crate::formula::Shape;
use crate::span::Span;
use crate::token::{Kind, Token};
use crate::tree::{Expr, ExprId, ExprKind, Level, level};

/// The grammar sees only kinds, so its spans are ranges of token indices.
pub(super) type Tokens<'a> = &'a [Kind];
pub(super) type Extra<'a> = extra::Full<Unexpected, SimpleState<State<'a>>, ()>;
pub(super) type Rule<'a, O> = Boxed<'a, 'a, Tokens<'a>, O, Extra<'a>>;
pub(super) type Reader<'a, 'p> = InputRef<'a, 'p, Tokens<'a>, Extra<'a>>;

/// A parse error. Every failed alternative makes one, so it allocates nothing.
#[derive(Clone, Copy, Debug)]
pub(super) struct Unexpected {
    /// The index of the token.
    pub at: usize,
    expected: u128,
}

impl Unexpected {
    pub fn at(at: usize) -> Unexpected {
        Unexpected { at, expected: 0 }
    }

    pub fn expects(&self, kind: Kind) -> bool {
        self.expected & (1 << kind as u8) != 0
    }
}

impl<'a> Error<'a, Tokens<'a>> for Unexpected {
    fn merge(self, other: Self) -> Self {
        match self.at.cmp(&other.at) {
            std::cmp::Ordering::Less => other,
            std::cmp::Ordering::Equal => Unexpected { at: self.at, expected: self.expected | other.expected },
            std::cmp::Ordering::Greater => self,
        }
    }
}

impl<'a> LabelError<'a, Tokens<'a>, DefaultExpected<'a, Kind>> for Unexpected {
    fn expected_found<E: IntoIterator<Item = DefaultExpected<'a, Kind>>>(
        expected: E,
        _found: Option<MaybeRef<'a, Kind>>,
        span: SimpleSpan,
    ) -> Self {
        let bit = |expected| if let DefaultExpected::<Kind>::Token(kind) = expected { 1 << *kind as u8 } else { 0 };
        Unexpected { at: span.start, expected: expected.into_iter().fold(0, |set, one| set | bit(one)) }
    }
}

pub(super) struct State<'a> {
    pub text: &'a str,
    pub tokens: &'a [Token],
    pub exprs: Vec<Expr>,
    /// Errors in text that the grammar reads all the same, such as C's pointer types.
    pub errors: Vec<StaticError>,
    /// Those that are called `dlseg` or `overall`. Such a word has no other meaning anywhere in the file.
    procedures: Vec<&'a str>,
    depths: [usize; 2],
    /// Where the nesting limit was passed. Parsing then stops.
    pub too_deep: Option<Span>,
}

impl<'a> State<'a> {
    pub fn new(text: &'a str, tokens: &'a [Token]) -> State<'a> {
        let exprs = Vec::with_capacity(tokens.len() / 2);
        let is_definition = |[ty, _, open]: &&[Token; 3]| {
            open.kind == Kind::OpenParen && matches!(ty.kind, Kind::Name | Kind::Int | Kind::Bool | Kind::Void)
        };
        let defined = || tokens.array_windows().filter(is_definition).map(|[_, name, _]| &text[name.span.range()]);
        let procedures = ["dlseg", "overall"].into_iter().filter(|word| defined().any(|name| name == *word)).collect();
        State { text, tokens, exprs, errors: Vec::new(), procedures, depths: [0; 2], too_deep: None }
    }

    /// The bytes of a range of tokens. An empty range lies at the end of the token before it.
    pub fn bytes(&self, range: SimpleSpan) -> Span {
        let end = range.end.checked_sub(1).map_or(0, |last| self.tokens[last].span.end);
        Span { start: if range.start < range.end { self.tokens[range.start].span.start } else { end }, end }
    }

    pub fn expr(&self, id: ExprId) -> &Expr {
        &self.exprs[id.index()]
    }

    pub fn add(&mut self, kind: ExprKind, span: Span) -> ExprId {
        let mut calls = matches!(kind, ExprKind::Call(..));
        let mut logical = matches!(kind, ExprKind::Logical);
        let mut reads = matches!(kind, ExprKind::Path(..));
        let mut spatial_child = false;
        kind.for_each_child(|child| {
            let child = self.expr(child);
            calls |= child.calls;
            reads |= child.reads;
            logical |= child.logical;
            spatial_child |= child.spatial;
        });
        let spatial = match &kind {
            ExprKind::Name => &self.text[span.range()] == "emp",
            ExprKind::Call(name, _) => match &self.text[name.range()] {
                name @ ("dlseg" | "overall") => !self.procedures.contains(&name),
                name => Shape::named(name).is_some(),
            },
            ExprKind::Parens(_) | ExprKind::Conditional(..) => spatial_child,
            ExprKind::Chain(_, rest) => spatial_child && level(rest) <= Level::And,
            _ => false,
        };
        self.exprs.push(Expr { kind, span, calls, reads, logical, spatial });
        ExprId(self.exprs.len() as u32 - 1)
    }
}

/// Adds to any parser of the grammar a way to build its output from the state and the bytes that it covered.
pub(super) trait Build<'a, O>: Parser<'a, Tokens<'a>, O, Extra<'a>> + Clone + Sized {
    fn build<U>(
        self,
        make: impl Fn(O, Span, &mut State<'a>) -> U + Clone,
    ) -> impl Parser<'a, Tokens<'a>, U, Extra<'a>> + Clone {
        self.map_with(move |output, extra| {
            let range = extra.span();
            let state = &mut extra.state().0;
            make(output, state.bytes(range), state)
        })
    }
}

impl<'a, O, P: Parser<'a, Tokens<'a>, O, Extra<'a>> + Clone> Build<'a, O> for P {}

/// One token, as its bytes.
pub(super) fn token<'a>(kind: Kind) -> impl Parser<'a, Tokens<'a>, Span, Extra<'a>> + Clone {
    just(kind).build(|_, span, _| span)
}

#[derive(Clone, Copy)]
pub(super) enum Nesting {
    Statement,
    Expression,
}

/// `inner`, one level deeper. All recursion of the grammar passes through here.
pub(super) fn nested<'a, O: 'a>(nesting: Nesting, inner: Rule<'a, O>) -> Rule<'a, O> {
    custom(move |reader: &mut Reader<'a, '_>| {
        let at = *reader.cursor().inner();
        let state = &mut reader.state().0;
        if state.depths[nesting as usize] == MAX_NESTING && state.too_deep.is_none() {
            state.too_deep = Some(state.bytes((at.saturating_sub(1)..at).into()));
        }
        if state.too_deep.is_some() {
            return Err(Unexpected::at(at));
        }
        state.depths[nesting as usize] += 1;
        let result = with_stack(|| reader.parse(&inner));
        reader.state().depths[nesting as usize] -= 1;
        result
    })
    .boxed()
}
