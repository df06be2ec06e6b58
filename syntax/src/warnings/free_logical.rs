//! Logical variables that say less than they seem to.
//!
//! A formula that is to be proved holds if it does for some value of its own logical variables. So a fact says nothing
//! if one of them can always be chosen to satisfy it, without harm to the facts that must hold beside it. Those of
//! `requires` are given, not chosen, and are never free.

use num_bigint::{BigInt, Sign};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Warning, WarningKind, sequences};
use crate::error::{MAX_ERRORS, MAX_NUMBER_BITS, with_stack};
use crate::formula::{Claim, Clause, Formula, Predicate, Shorthand};
use crate::module::{Module, Procedure, Symbol, Type, Variable};
use crate::span::Span;
use crate::spelling::near_miss;
use crate::tree::{BinaryOp, ExprId, ExprKind, Level, PrefixOp, StmtKind, level, operands};

pub(super) fn find(module: &Module, procedure: &Procedure) -> Vec<Warning> {
    if !procedure.locals.iter().any(|local| local.logical) {
        return Vec::new();
    }
    let named = |formula: &Formula| {
        let locals = formula.logicals.clone().map(|local| (local, &procedure.locals[local]));
        locals.filter(|(_, variable)| variable.logical && variable.name != "_")
    };
    let given: FxHashMap<&str, Span> =
        procedure.requires.iter().flat_map(named).map(|(_, variable)| (&*variable.name, variable.span)).collect();
    let formulas = procedure.ensures.iter().map(|ensures| (ensures, Setting::Ensures));
    let mut warnings = Vec::new();
    for (formula, setting) in formulas.chain(body_formulas(module, procedure)) {
        let uses = Reader { module, procedure }.claim(&formula.claim);
        let mut reported = FxHashSet::default();
        for (local, variable) in named(formula) {
            let (name, Some(freedom)) = (&variable.name, uses.get(&local)) else { continue };
            let ((fact, truth), is_ensures) = (freedom.fact, setting == Setting::Ensures);
            let (message, help, labels) = if let Some(&namesake) = given.get(&**name) {
                (
                    format!("this `{name}` is not the `{name}` of `requires`, and may have any other value"),
                    "a formula in a body has logical variables of its own; to speak of that value, pass it as a \
                     parameter, or else rename this one"
                        .into(),
                    vec![(namesake, "only `ensures` shares this one".into())],
                )
            } else if setting == Setting::Invariant && is_hint(module, procedure, name) {
                continue;
            } else if freedom.some && reported.insert(fact) {
                let meant = (is_ensures && warnings.len() < MAX_ERRORS).then(|| near_miss(name, given.keys().copied()));
                (
                    format!("some value of `{name}` makes `{}` {truth}, whatever the program does", module.label(fact)),
                    meant.flatten().unwrap_or_else(|| format!("say what `{name}` stands for, or leave the fact out")),
                    Vec::new(),
                )
            } else {
                continue;
            };
            let (kind, procedure) = (WarningKind::FreeLogical, procedure.name.clone());
            warnings.push(Warning { kind, procedure, span: freedom.mention, message, help, labels });
        }
    }
    warnings
}

#[derive(Clone, Copy, PartialEq)]
enum Setting {
    Ensures,
    Assertion,
    Invariant,
}

/// In the invariant of a helper, `n'` may stand for a caller's `n`, `n_size'` for its field, and `f_n'` for the `n` of
/// `f` or the result of `f(n)`. In any invariant, two names stand for values of the analysis's own. Such a name
/// tells the analysis what to keep.
fn is_hint(module: &Module, procedure: &Procedure, name: &str) -> bool {
    let starts = |word: &str, ends: &[char]| name.strip_prefix(word).is_some_and(|rest| rest.starts_with(ends));
    let has = |variables: &[Variable]| variables.iter().any(|it| !it.logical && starts(&it.name, &['\'', '_']));
    let is_helper = procedure.span.is_some() && !procedure.has_contract() && procedure.name != "main";
    let is_meant =
        |other: &Procedure| starts(&other.name, &['_']) || (other.name != procedure.name && has(&other.locals));
    matches!(name, "each'" | "compared'") || (is_helper && module.procedures.iter().any(is_meant))
}

/// The `assert`s and `invariant`s that are more than conditions.
fn body_formulas<'m>(module: &'m Module, procedure: &'m Procedure) -> impl Iterator<Item = (&'m Formula, Setting)> {
    let statements = sequences(procedure).into_iter().flat_map(|(statements, _)| statements);
    let written = statements.flat_map(|statement| match &statement.kind {
        StmtKind::Assert(formula) => vec![(*formula, Setting::Assertion)],
        StmtKind::Loop(repeat) => repeat.invariants.iter().map(|it| (it.formula, Setting::Invariant)).collect(),
        _ => Vec::new(),
    });
    written.filter_map(|(formula, setting)| Some((module.formula(formula)?, setting)))
}

/// Which values of a variable satisfy the facts that mention it, whatever the values of all the others.
#[derive(Clone, Copy)]
struct Freedom {
    some: bool,
    /// Every value that is large enough. For a pointer, every address but a few.
    large: bool,
    small: bool,
    /// The first of those facts, with the truth value that it is to have.
    fact: (Span, bool),
    /// Where the variable is first written.
    mention: Span,
}

impl Freedom {
    fn none(mention: Span) -> Freedom {
        Freedom { some: false, large: false, small: false, fact: (mention, true), mention }
    }

    /// Each side of a disjunction may have a value of its own.
    fn or(self, other: Freedom) -> Freedom {
        Freedom { some: self.some && other.some, ..self.and(other) }
    }

    /// Both sides of a conjunction need the same value, which is sure to exist only if they pull the same way.
    fn and(self, other: Freedom) -> Freedom {
        let (large, small) = (self.large && other.large, self.small && other.small);
        Freedom {
            some: large || small,
            large,
            small,
            fact: self.fact.min(other.fact),
            mention: self.mention.min(other.mention),
        }
    }
}

/// The logical variables that a part of a formula mentions, by their locals.
type Uses = FxHashMap<usize, Freedom>;

fn joined(parts: impl IntoIterator<Item = Uses>, join: fn(Freedom, Freedom) -> Freedom) -> Uses {
    parts.into_iter().fold(Uses::default(), |one, other| {
        let (mut larger, smaller) = if one.len() < other.len() { (other, one) } else { (one, other) };
        for (local, freedom) in smaller {
            larger.entry(local).and_modify(|known| *known = join(*known, freedom)).or_insert(freedom);
        }
        larger
    })
}

struct Reader<'m> {
    module: &'m Module,
    procedure: &'m Procedure,
}

impl Reader<'_> {
    fn claim(&self, claim: &Claim) -> Uses {
        with_stack(|| match claim {
            Claim::Emp => Uses::default(),
            Claim::Fact(condition, truth) => self.condition(*condition, *truth),
            Claim::Predicate(predicate) => self.predicate(predicate),
            Claim::All(parts) => joined(parts.iter().map(|part| self.claim(part)), Freedom::and),
            Claim::Any(parts) => joined(parts.iter().map(|part| self.claim(part)), Freedom::or),
        })
    }

    /// A variable among the arguments, or in a multiset, names a part of the heap.
    fn predicate(&self, predicate: &Predicate) -> Uses {
        let mut written = self.written_clauses(predicate);
        let last = match self.module.shorthand(predicate.call) {
            Some(&(Shorthand::Last { clause, .. } | Shorthand::Via { clause, .. })) => Some(clause),
            _ => None,
        };
        written.retain(|clause| Some(*clause) != last);
        let clauses = predicate.clauses.iter().zip(written).map(|(clause, written)| match clause {
            // The one value must do for every cell.
            Clause::All(condition) => {
                self.condition(*condition, true).into_iter().map(|(local, one)| (local, one.and(one))).collect()
            }
            Clause::Compare(_, op, bound) => {
                let aggregate = self.children(written).into_iter().filter(|side| side != bound);
                let compared = self.comparison(written, true, &[(*bound, -1)], *op);
                joined(aggregate.map(|side| self.fixed(side)).chain([compared]), Freedom::and)
            }
            Clause::Holds(_) | Clause::Sorted(..) => self.fixed(written),
        });
        joined(
            predicate.arguments.iter().chain(&last).map(|&argument| self.fixed(argument)).chain(clauses),
            Freedom::and,
        )
    }

    /// The expression of each clause, without the parentheses and the `&&`s that may group them.
    fn written_clauses(&self, predicate: &Predicate) -> Vec<ExprId> {
        let mut pending: Vec<_> = self.children(predicate.call).split_off(predicate.arguments.len());
        let mut clauses = Vec::new();
        while let Some(id) = pending.pop() {
            match &self.module.expr(id).kind {
                ExprKind::Parens(inner) => pending.push(*inner),
                ExprKind::Chain(first, rest) if level(rest) == Level::And => pending.extend(operands(*first, rest)),
                _ => clauses.push(id),
            }
        }
        clauses.reverse();
        clauses
    }

    /// A condition that is to have this truth value.
    fn condition(&self, id: ExprId, truth: bool) -> Uses {
        let expr = self.module.expr(id);
        with_stack(|| match &expr.kind {
            _ if !expr.logical => Uses::default(),
            ExprKind::Parens(inner) => self.condition(*inner, truth),
            ExprKind::Prefix(ops, operand) if ops.iter().all(|op| *op == PrefixOp::Not) => {
                self.condition(*operand, truth == ops.len().is_multiple_of(2))
            }
            ExprKind::Chain(first, rest) if level(rest) <= Level::And => {
                let join = if (level(rest) == Level::Or) == truth { Freedom::or } else { Freedom::and };
                joined(operands(*first, rest).map(|operand| self.condition(operand, truth)), join)
            }
            ExprKind::Chain(left, rest) if level(rest) <= Level::Order => match rest[..] {
                [(op, right)] => self.comparison(id, truth, &[(*left, 1), (right, -1)], op),
                _ => self.fixed(id),
            },
            ExprKind::Conditional(arms, otherwise) => {
                let values = arms.iter().map(|arm| arm.1).chain([*otherwise]);
                let values = joined(values.map(|value| self.condition(value, truth)), Freedom::or);
                joined(arms.iter().map(|arm| self.fixed(arm.0)).chain([values]), Freedom::and)
            }
            _ => self.comparison(id, truth, &[(id, 1)], BinaryOp::Ne),
        })
    }

    /// The fact that a sum compares so with zero. It is made of `terms`, with their signs, and perhaps of an aggregate.
    fn comparison(&self, fact: ExprId, truth: bool, terms: &[(ExprId, i8)], op: BinaryOp) -> Uses {
        let mut factors: FxHashMap<usize, (BigInt, Span)> = FxHashMap::default();
        let mut others = Vec::new();
        let mut pending: Vec<(ExprId, BigInt)> = terms.iter().map(|&(term, sign)| (term, sign.into())).collect();
        while let Some((id, factor)) = pending.pop() {
            let expr = self.module.expr(id);
            let signed = |is_negative: bool| if is_negative { -&factor } else { factor.clone() };
            match &expr.kind {
                _ if !expr.logical => {}
                _ if let Some(local) = self.logical(id) => {
                    let (sum, mention) = factors.entry(local).or_insert((BigInt::ZERO, expr.span));
                    *sum += factor;
                    *mention = expr.span.min(*mention);
                }
                ExprKind::Parens(inner) => pending.push((*inner, factor)),
                ExprKind::Prefix(ops, operand) if !ops.contains(&PrefixOp::Not) => {
                    pending.push((*operand, signed(ops.iter().filter(|op| **op == PrefixOp::Minus).count() % 2 == 1)));
                }
                ExprKind::Chain(first, rest) if level(rest) == Level::Sum => {
                    pending.push((*first, signed(false)));
                    pending.extend(rest.iter().map(|&(op, term)| (term, signed(op == BinaryOp::Subtract))));
                }
                ExprKind::Chain(first, rest)
                    if level(rest) == Level::Product
                        && factor.bits() <= MAX_NUMBER_BITS
                        && let Some((constant, Some(term))) = self.module.product(*first, rest) =>
                {
                    pending.push((term, factor * constant));
                }
                _ => others.push(self.fixed(id)),
            }
        }
        let (fact, op) = ((self.module.expr(fact).span, truth), if truth { op } else { op.negated() });
        let freedom = |(local, (factor, mention)): (usize, (BigInt, Span))| {
            let (rises, falls) = (factor.sign() == Sign::Plus, factor.sign() == Sign::Minus);
            let (large, small) = match op {
                _ if self.procedure.locals[local].ty == Type::Bool => (false, false),
                BinaryOp::Ne => (rises || falls, rises || falls),
                BinaryOp::Gt | BinaryOp::Ge => (rises, falls),
                BinaryOp::Lt | BinaryOp::Le => (falls, rises),
                _ => (false, false),
            };
            // `x == 2 * k'` says that `x` is even; with a factor of one, an equation can always be solved.
            (local, Freedom { some: large || small || factor.bits() == 1, large, small, fact, mention })
        };
        joined(others.into_iter().chain([factors.into_iter().map(freedom).collect()]), Freedom::and)
    }

    /// The variables of an expression that may constrain them in any way.
    fn fixed(&self, id: ExprId) -> Uses {
        let (mut uses, mut pending) = (Uses::default(), vec![id]);
        while let Some(id) = pending.pop() {
            let expr = self.module.expr(id);
            if let Some(local) = self.logical(id) {
                let here = Freedom::none(expr.span);
                uses.entry(local).and_modify(|known| *known = known.and(here)).or_insert(here);
            }
            if expr.logical {
                expr.kind.for_each_child(|child| pending.push(child));
            }
        }
        uses
    }

    fn logical(&self, id: ExprId) -> Option<usize> {
        match (&self.module.expr(id).kind, self.module.symbol(id)) {
            (ExprKind::Logical, Some(Symbol::Local(_, local))) => Some(local),
            _ => None,
        }
    }

    fn children(&self, id: ExprId) -> Vec<ExprId> {
        let mut children = Vec::new();
        self.module.expr(id).kind.for_each_child(|child| children.push(child));
        children
    }
}
