//! The values of constant expressions.

use num_bigint::{BigInt, Sign};

use crate::error::{MAX_NUMBER_BITS, with_stack};
use crate::module::{Constant, Module, Symbol};
use crate::tree::{BinaryOp, Expr, ExprId, ExprKind, PrefixOp};

pub(crate) struct Folder<'a> {
    pub exprs: &'a [Expr],
    pub symbols: &'a [Option<Symbol>],
    pub constants: &'a [Constant],
}

/// Why a product is not a constant times at most one other factor.
#[derive(Clone, Copy)]
pub(crate) enum Nonlinear {
    TwoVariables,
    Division,
    DivisionByZero,
    TooLarge,
}

pub(crate) fn is_true(value: &BigInt) -> bool {
    value.sign() != Sign::NoSign
}

impl Folder<'_> {
    pub fn value(&self, id: ExprId) -> Option<BigInt> {
        with_stack(|| match &self.exprs[id.index()].kind {
            ExprKind::Int(value) => Some((*value).into()),
            ExprKind::BigInt(value) => Some((**value).clone()),
            ExprKind::Bool(value) => Some((*value).into()),
            ExprKind::Nil => Some(BigInt::ZERO),
            ExprKind::Name => match self.symbols[id.index()]? {
                Symbol::Constant(constant) => self.constants[constant].value.clone(),
                _ => None,
            },
            ExprKind::Parens(inner) => self.value(*inner),
            ExprKind::Prefix(ops, operand) => {
                Some(ops.iter().rev().fold(self.value(*operand)?, |value, op| match op {
                    PrefixOp::Not => (!is_true(&value)).into(),
                    PrefixOp::Minus => -value,
                    PrefixOp::Plus => value,
                }))
            }
            ExprKind::Chain(first, rest) => rest
                .iter()
                .try_fold(self.value(*first)?, |left, (op, right)| apply(left, *op, self.value(*right)?).ok()),
            ExprKind::Conditional(arms, otherwise) => {
                for (condition, value) in arms {
                    if is_true(&self.value(*condition)?) {
                        return self.value(*value);
                    }
                }
                self.value(*otherwise)
            }
            _ => None,
        })
    }

    /// A run of `*`, `/` and `%` as its constant factor and its other factor.
    pub fn product(&self, first: ExprId, rest: &[(BinaryOp, ExprId)]) -> Result<(BigInt, Option<ExprId>), Nonlinear> {
        let (mut factor, mut variable) = (BigInt::from(1), None);
        for &(op, operand) in [(BinaryOp::Multiply, first)].iter().chain(rest) {
            match (self.value(operand), op, variable) {
                (Some(value), BinaryOp::Multiply, _) | (Some(value), _, None) => factor = apply(factor, op, value)?,
                (None, BinaryOp::Multiply, None) => variable = Some(operand),
                (None, BinaryOp::Multiply, Some(_)) => return Err(Nonlinear::TwoVariables),
                _ => return Err(Nonlinear::Division),
            }
        }
        Ok((factor, variable))
    }
}

/// Division truncates, as in C.
fn apply(left: BigInt, op: BinaryOp, right: BigInt) -> Result<BigInt, Nonlinear> {
    Ok(match op {
        BinaryOp::Or => (is_true(&left) || is_true(&right)).into(),
        BinaryOp::And | BinaryOp::Separate => (is_true(&left) && is_true(&right)).into(),
        BinaryOp::Eq => (left == right).into(),
        BinaryOp::Ne => (left != right).into(),
        BinaryOp::Lt => (left < right).into(),
        BinaryOp::Le => (left <= right).into(),
        BinaryOp::Gt => (left > right).into(),
        BinaryOp::Ge => (left >= right).into(),
        BinaryOp::Add => left + right,
        BinaryOp::Subtract => left - right,
        BinaryOp::Multiply if left.bits() + right.bits() > MAX_NUMBER_BITS => return Err(Nonlinear::TooLarge),
        BinaryOp::Multiply => left * right,
        BinaryOp::Divide | BinaryOp::Remainder if !is_true(&right) => return Err(Nonlinear::DivisionByZero),
        BinaryOp::Divide => left / right,
        BinaryOp::Remainder => left % right,
    })
}

impl Module {
    fn folder(&self) -> Folder<'_> {
        Folder { exprs: &self.exprs, symbols: &self.meanings.symbols, constants: &self.constants }
    }

    /// The value of an expression that is made of constants. A bool is 0 or 1, and `nil` is 0.
    pub fn constant(&self, id: ExprId) -> Option<BigInt> {
        self.folder().value(id)
    }

    /// A product as its constant factor and its other factor, if it has one. `None` if it is not linear.
    pub fn product(&self, first: ExprId, rest: &[(BinaryOp, ExprId)]) -> Option<(BigInt, Option<ExprId>)> {
        self.folder().product(first, rest).ok()
    }
}
