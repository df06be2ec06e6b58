//! The syntax tree.
//!
//! A run of operators or of `else if`s is one node with many children, so the tree is only as deep as the text is
//! nested. Names are spans of the text. What they mean is recorded in the [`Module`](crate::Module).

use num_bigint::BigInt;

use crate::span::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ExprId(pub(crate) u32);

impl ExprId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    /// Whether it contains a call, which may assign globals.
    pub calls: bool,
    /// Whether it reads a field through a pointer.
    pub reads: bool,
    /// Whether it contains a logical variable.
    pub logical: bool,
    /// Whether it is, or connects, something written like a spatial predicate.
    pub(crate) spatial: bool,
}

#[derive(Debug)]
pub enum ExprKind {
    Int(i64),
    BigInt(Box<BigInt>),
    Bool(bool),
    Nil,
    /// `*` as an operand.
    Choice,
    Name,
    /// `n'` or `_`.
    Logical,
    /// `.f` in a clause, or one step of a [`ExprKind::Path`], whose span then starts where the path does.
    Field(Span),
    /// `base->f->g`
    Path(ExprId, Vec<ExprId>),
    Parens(ExprId),
    /// The operators as written, outermost first.
    Prefix(Vec<PrefixOp>, ExprId),
    /// A run of operators of one precedence, which associate to the left.
    Chain(ExprId, Vec<(BinaryOp, ExprId)>),
    /// `c1 ? v1 : c2 ? v2 : otherwise`
    Conditional(Vec<(ExprId, ExprId)>, ExprId),
    /// A call of a procedure, or a predicate or clause of a formula.
    Call(Span, Vec<ExprId>),
    New(Span, Vec<ExprId>),
    /// `{a, b}`
    Multiset(Vec<ExprId>),
    /// The `<` of `sorted(.f, <)`.
    Operator(BinaryOp),
    /// Text that could not be parsed.
    Error,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PrefixOp {
    Not,
    Minus,
    Plus,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Or,
    /// `*` between formulas.
    Separate,
    And,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// The levels of precedence, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Or,
    Separate,
    And,
    Equality,
    Order,
    Sum,
    Product,
}

impl BinaryOp {
    pub fn level(self) -> Level {
        match self {
            BinaryOp::Or => Level::Or,
            BinaryOp::Separate => Level::Separate,
            BinaryOp::And => Level::And,
            BinaryOp::Eq | BinaryOp::Ne => Level::Equality,
            BinaryOp::Lt | BinaryOp::Le | BinaryOp::Gt | BinaryOp::Ge => Level::Order,
            BinaryOp::Add | BinaryOp::Subtract => Level::Sum,
            BinaryOp::Multiply | BinaryOp::Divide | BinaryOp::Remainder => Level::Product,
        }
    }

    pub(crate) fn compares(self) -> bool {
        matches!(self.level(), Level::Equality | Level::Order)
    }

    /// The comparison that holds of the operands swapped.
    pub(crate) fn mirrored(self) -> BinaryOp {
        match self {
            BinaryOp::Lt => BinaryOp::Gt,
            BinaryOp::Le => BinaryOp::Ge,
            BinaryOp::Gt => BinaryOp::Lt,
            BinaryOp::Ge => BinaryOp::Le,
            other => other,
        }
    }

    /// The comparison that holds when this one does not.
    pub(crate) fn negated(self) -> BinaryOp {
        match self {
            BinaryOp::Eq => BinaryOp::Ne,
            BinaryOp::Ne => BinaryOp::Eq,
            BinaryOp::Lt => BinaryOp::Ge,
            BinaryOp::Le => BinaryOp::Gt,
            BinaryOp::Gt => BinaryOp::Le,
            BinaryOp::Ge => BinaryOp::Lt,
            other => other,
        }
    }
}

/// The precedence of an [`ExprKind::Chain`].
pub fn level(rest: &[(BinaryOp, ExprId)]) -> Level {
    rest[0].0.level()
}

/// The operands of an [`ExprKind::Chain`].
pub fn operands(first: ExprId, rest: &[(BinaryOp, ExprId)]) -> impl Iterator<Item = ExprId> + Clone + '_ {
    std::iter::once(first).chain(rest.iter().map(|(_, operand)| *operand))
}

impl ExprKind {
    pub(crate) fn for_each_child(&self, mut visit: impl FnMut(ExprId)) {
        match self {
            ExprKind::Path(inner, _) | ExprKind::Parens(inner) | ExprKind::Prefix(_, inner) => visit(*inner),
            ExprKind::Chain(first, rest) => operands(*first, rest).for_each(visit),
            ExprKind::Conditional(arms, otherwise) => {
                arms.iter().flat_map(|arm| [arm.0, arm.1]).chain([*otherwise]).for_each(visit);
            }
            ExprKind::Call(_, parts) | ExprKind::New(_, parts) | ExprKind::Multiset(parts) => {
                parts.iter().copied().for_each(visit);
            }
            _ => {}
        }
    }
}

#[derive(Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StmtKind {
    Empty,
    Block(Vec<Stmt>),
    Declare(Declaration),
    /// `target = value` or `target op= value`. `x++` is `x += 1`.
    Assign {
        target: ExprId,
        op: Option<BinaryOp>,
        value: ExprId,
    },
    /// A call whose result is not used.
    Evaluate(ExprId),
    Free(ExprId),
    Assume(ExprId),
    Assert(ExprId),
    /// `if`, its `else if`s, and its `else`.
    If(Vec<Arm>, Option<Box<Stmt>>),
    Loop(Box<Loop>),
    Break,
    Continue,
    Return(Option<ExprId>),
    /// Text that could not be parsed.
    Error,
}

#[derive(Debug)]
pub struct Declaration {
    pub(crate) constant: bool,
    /// Whether it stands at the top level, and so declares globals.
    pub(crate) global: bool,
    pub(crate) ty: Span,
    /// Each name, with its initial value.
    pub variables: Vec<(ExprId, Option<ExprId>)>,
}

#[derive(Debug)]
pub struct Arm {
    /// `if (condition)`
    pub head: Span,
    pub condition: ExprId,
    pub body: Stmt,
}

#[derive(Debug)]
pub struct Loop {
    /// `while`, `for` or `do`.
    pub keyword: Span,
    /// The `while` that closes a `do` loop.
    pub closing_keyword: Option<Span>,
    pub init: Vec<Stmt>,
    pub condition: Option<ExprId>,
    /// `while (condition)`, or the condition of a `for`.
    pub test: Span,
    pub step: Vec<Stmt>,
    pub invariants: Vec<Annotation>,
    /// Where one more invariant can be written.
    pub invariants_end: u32,
    pub body: Stmt,
}

/// An `invariant`, `requires` or `ensures` with its formula.
#[derive(Clone, Copy, Debug)]
pub struct Annotation {
    pub span: Span,
    pub formula: ExprId,
}

/// A field or a parameter.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TypedName {
    pub ty: Span,
    pub name: Span,
}

#[derive(Debug)]
pub(crate) struct StructDef {
    pub span: Span,
    pub name: Span,
    pub fields: Vec<TypedName>,
}

#[derive(Debug)]
pub(crate) struct ProcedureDef {
    pub span: Span,
    pub result: Option<Span>,
    pub name: Span,
    /// `None` if they could not be parsed.
    pub parameters: Option<Vec<TypedName>>,
    pub signature_end: u32,
    pub requires: Vec<Annotation>,
    pub ensures: Vec<Annotation>,
    pub body: Stmt,
}

#[derive(Debug)]
pub(crate) enum Item {
    Struct(StructDef),
    Procedure(Box<ProcedureDef>),
    CheckLeaks(Span),
    Statement(Stmt),
}
