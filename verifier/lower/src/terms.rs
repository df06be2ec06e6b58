//! What code and formulas share: literals, variables, sums and comparisons.

use sepal_ir::arith::{Comparison, Int};
use sepal_ir::graph::{Condition, Expr, StructId, Var};
use sepal_syntax::tree::{BinaryOp, ExprId, ExprKind, Level, PrefixOp, level};
use sepal_syntax::{MAX_NUMBER_BITS, StaticError, Symbol, Type};

use crate::builder::Builder;
use crate::cases::Size;

/// A sum that is normalised once, however many summands it has.
#[derive(Clone, Default)]
pub(crate) struct Sum {
    parts: Vec<(Var, Int)>,
    constant: Int,
}

impl Sum {
    pub fn add(&mut self, term: &Expr, factor: &Int) {
        self.parts.extend(term.terms().iter().map(|(var, coefficient)| (*var, coefficient * factor)));
        self.constant += &(term.offset() * factor);
    }

    pub fn total(self) -> Expr {
        Expr::from_parts(self.parts, self.constant)
    }
}

impl Size for Sum {
    fn size(&self) -> usize {
        1 + self.parts.len()
    }
}

pub(crate) fn comparison(op: BinaryOp) -> Comparison {
    match op {
        BinaryOp::Ne => Comparison::Ne,
        BinaryOp::Lt => Comparison::Lt,
        BinaryOp::Le => Comparison::Le,
        BinaryOp::Gt => Comparison::Gt,
        BinaryOp::Ge => Comparison::Ge,
        _ => Comparison::Eq,
    }
}

pub(crate) fn is_true(value: &Expr) -> Condition {
    Condition::differ(value, &Expr::zero())
}

/// `left op right`. A bool is only ever compared with zero, so that `b` and `b == true` are the same atom.
pub(crate) fn compare(left: &Expr, op: BinaryOp, right: &Expr, ty: Type) -> Condition {
    let is_one = |term: &Expr| ty == Type::Bool && term.as_constant().is_some_and(Int::is_one);
    let other = if is_one(left) { Some(right) } else { is_one(right).then_some(left) };
    match other {
        Some(other) if op == BinaryOp::Eq => is_true(other),
        Some(other) => is_true(other).negated(),
        None => Condition::compare(left, comparison(op), right),
    }
}

/// Whether a run of prefix operators has an odd number of `op`.
pub(crate) fn is_odd(ops: &[PrefixOp], op: PrefixOp) -> bool {
    ops.iter().filter(|other| **other == op).count() % 2 == 1
}

impl Builder<'_> {
    /// The value of the arithmetic at `id`. Nested products can make a factor that no number in them comes near.
    pub fn total(&mut self, sum: Sum, id: ExprId) -> Expr {
        let total = sum.total();
        if total
            .terms()
            .iter()
            .map(|(_, factor)| factor)
            .chain([total.offset()])
            .all(|it| it.bits() <= 2 * MAX_NUMBER_BITS)
        {
            return total;
        }
        self.error.get_or_insert(StaticError::number_too_large(self.module.expr(id).span));
        Expr::zero()
    }

    pub fn without_parens(&self, mut id: ExprId) -> ExprId {
        while let ExprKind::Parens(inner) = self.module.expr(id).kind {
            id = inner;
        }
        id
    }

    pub fn variable(&self, id: ExprId) -> Option<Var> {
        match (self.module.symbol(id)?, &self.module.expr(id).kind) {
            (Symbol::Global(global), _) => Some(Var::Global(global as u32)),
            (Symbol::Local(_, local), _) => Some(self.local(local)),
            (Symbol::Result(_), _) => self.result,
            (Symbol::Field(_, field), ExprKind::Field(_)) => Some(Var::Field(field as u32)),
            _ => None,
        }
    }

    pub fn field(&self, id: ExprId) -> (StructId, usize) {
        match self.module.symbol(id) {
            Some(Symbol::Field(of, field)) => (of, field),
            _ => unreachable!("a procedure with an unresolved field is broken, and is not lowered"),
        }
    }

    /// The struct that an expression points to.
    pub fn pointee(&self, id: ExprId) -> StructId {
        match self.module.type_of(id) {
            Type::Pointer(of) => of,
            _ => unreachable!("a procedure with an ill-typed pointer is broken, and is not lowered"),
        }
    }

    /// The value of a variable or of a constant expression.
    pub fn immediate(&self, id: ExprId) -> Option<Expr> {
        match self.module.expr(id).kind {
            ExprKind::Int(value) => Some(Expr::constant(value)),
            _ => self.variable(id).map(Expr::var).or_else(|| self.module.constant(id).map(Expr::constant)),
        }
    }

    /// An expression that is arithmetic and not constant, as operands with their factors.
    pub fn summands(&self, id: ExprId) -> Option<Vec<(Int, ExprId)>> {
        let sign = |negative| if negative { Int::MINUS_ONE } else { Int::ONE };
        match &self.module.expr(id).kind {
            ExprKind::Prefix(ops, operand) if !ops.contains(&PrefixOp::Not) => {
                Some(vec![(sign(is_odd(ops, PrefixOp::Minus)), *operand)])
            }
            ExprKind::Chain(first, rest) if level(rest) == Level::Sum => {
                let signed = rest.iter().map(|(op, operand)| (sign(*op == BinaryOp::Subtract), *operand));
                Some([(Int::ONE, *first)].into_iter().chain(signed).collect())
            }
            ExprKind::Chain(first, rest) if level(rest) == Level::Product => {
                let (factor, operand) = self.module.product(*first, rest)?;
                Some(vec![(factor.into(), operand?)])
            }
            _ => None,
        }
    }
}
