//! Writes values, terms and conditions as the source would.

use crate::arith::{Atom, Int, Prop, Relation};
use crate::graph::{Aggregate, Clause, Condition, Expr, Field, Order, Procedure, Program, Role, Type, Var};
use crate::interpret::datum::Datum;

pub(super) fn value(ty: Type, datum: &Datum) -> String {
    let known = datum.known().unwrap_or(const { &Int::ZERO });
    match ty {
        Type::Int => known.to_string(),
        Type::Bool => (!known.is_zero()).to_string(),
        Type::Pointer(_) if known.is_zero() => "nil".into(),
        Type::Pointer(_) => format!("#{known}"),
    }
}

/// `a`, `a and b`, `a, b and c`; of very many, the first few.
pub(super) fn listed(items: &[String]) -> String {
    const MOST: usize = 5;
    match items {
        [] => String::new(),
        [only] => only.clone(),
        [first @ .., last] if items.len() <= MOST => format!("{} and {last}", first.join(", ")),
        _ => format!("{} and {} more", items[..MOST - 1].join(", "), items.len() + 1 - MOST),
    }
}

#[derive(Clone, Copy)]
pub(super) struct Words<'a> {
    pub program: &'a Program,
    pub procedure: &'a Procedure,
    /// The fields that a clause speaks of.
    pub fields: &'a [Field],
}

impl<'a> Words<'a> {
    pub fn new(program: &'a Program, procedure: &'a Procedure) -> Words<'a> {
        Words { program, procedure, fields: &[] }
    }

    pub fn name(&self, var: Var) -> String {
        match var {
            Var::Field(index) => format!(".{}", self.fields[index as usize].name),
            _ => self.program.variable(self.procedure, var).map(|it| it.name.clone()).unwrap_or_default(),
        }
    }

    pub fn ty(&self, var: Var) -> Type {
        match var {
            Var::Field(index) => self.fields[index as usize].ty,
            _ => self.program.variable(self.procedure, var).map_or(Type::Int, |it| it.ty),
        }
    }

    pub fn pointer(&self, expr: &Expr) -> String {
        expr.as_var().map_or_else(|| "nil".into(), |var| self.name(var))
    }

    pub fn expr(&self, expr: &Expr) -> String {
        let (plus, minus): (Vec<_>, Vec<_>) = expr.terms().iter().partition(|(_, factor)| factor.is_positive());
        let product = |(var, factor): &(Var, Int)| match factor.is_unit() {
            true => (factor.is_negative(), self.name(*var)),
            false => (factor.is_negative(), format!("{} * {}", factor.abs(), self.name(*var))),
        };
        let constant = expr.offset();
        let constant =
            (!constant.is_zero() || expr.is_zero()).then(|| (constant.is_negative(), constant.abs().to_string()));
        let mut text = String::new();
        for (is_negative, summand) in plus.into_iter().chain(minus).map(product).chain(constant) {
            text += [["", "-"], [" + ", " - "]][usize::from(!text.is_empty())][usize::from(is_negative)];
            text += &summand;
        }
        text
    }

    pub fn atom(&self, atom: &Atom<Var>) -> String {
        let side = |sign: Int| {
            let parts = atom.term().terms().iter().map(|(var, factor)| (*var, factor * &sign));
            Expr::from_parts(parts.filter(|(_, factor)| factor.is_positive()), Int::ZERO)
        };
        let (left, right, offset) = (side(Int::ONE), side(Int::MINUS_ONE), atom.term().offset());
        let only = left.as_var().filter(|_| right.is_zero());
        let (left, symbol, right) = match (atom.relation(), only.map(|var| self.ty(var))) {
            (Relation::Eq | Relation::Ne, Some(Type::Bool)) => {
                let truth = (atom.relation() == Relation::Ne) == offset.is_zero();
                return format!("{} == {truth}", self.expr(&left));
            }
            (Relation::Eq, Some(Type::Pointer(_))) => return format!("{} == nil", self.expr(&left)),
            (Relation::Ne, Some(Type::Pointer(_))) => return format!("{} != nil", self.expr(&left)),
            (Relation::Eq, _) => (left, "==", right.plus(-offset)),
            (Relation::Ne, _) => (left, "!=", right.plus(-offset)),
            (Relation::Le, _) if left.is_zero() && offset.is_one() => (right, ">", left),
            (Relation::Le, _) if left.is_zero() => (right, ">=", left.plus(offset.clone())),
            (Relation::Le, _) if offset.is_one() => (left, "<", right),
            (Relation::Le, _) => (left, "<=", right.plus(-offset)),
        };
        // People put the subject first: `t->data != v`, `result > x`.
        let is_subject = |var| {
            self.program
                .variable(self.procedure, var)
                .is_none_or(|it| matches!(it.role, Role::Temporary | Role::Result))
        };
        if right.as_var().is_some_and(is_subject) && !left.vars().any(is_subject) {
            let mirrored = if symbol.contains('<') { symbol.replace('<', ">") } else { symbol.replace('>', "<") };
            return format!("{} {mirrored} {}", self.expr(&right), self.expr(&left));
        }
        format!("{} {symbol} {}", self.expr(&left), self.expr(&right))
    }

    pub fn condition(&self, condition: &Condition) -> String {
        let joined = |parts: &[Condition], operator| {
            let part = |part: &Condition| match part {
                Prop::Or(_) => format!("({})", self.condition(part)),
                _ => self.condition(part),
            };
            parts.iter().map(part).collect::<Vec<_>>().join(operator)
        };
        match condition {
            Prop::True => "true".into(),
            Prop::False => "false".into(),
            Prop::Atom(atom) => self.atom(atom),
            Prop::And(parts) => joined(parts, " && "),
            Prop::Or(parts) => joined(parts, " || "),
        }
    }

    pub fn clause(&self, clause: &Clause) -> String {
        let field = |index: &usize| self.name(Var::Field(*index as u32));
        match clause {
            Clause::Holds { values, .. } => {
                format!("{{{}}}", values.iter().map(|value| self.expr(value)).collect::<Vec<_>>().join(", "))
            }
            Clause::Sorted { field: index, order: Order::Rising } => format!("sorted({})", field(index)),
            Clause::Sorted { field: index, order } => {
                format!("sorted({}, {})", field(index), order.comparison().symbol())
            }
            Clause::All(condition) => format!("all({})", self.condition(condition)),
            Clause::Compare(aggregate, comparison, bound) => {
                format!("{} {} {}", self.aggregate(aggregate), comparison.symbol(), self.expr(bound))
            }
        }
    }

    pub fn aggregate(&self, aggregate: &Aggregate) -> String {
        match aggregate {
            Aggregate::Length => "len".into(),
            Aggregate::Count(condition) => format!("count({})", self.condition(condition)),
            Aggregate::Sum(field) => format!("sum({})", self.name(Var::Field(*field as u32))),
        }
    }
}
