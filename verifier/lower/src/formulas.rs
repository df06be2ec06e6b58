//! Formulas, as disjunctions of symbolic heaps.

use std::collections::BTreeSet;

use sepal_ir::graph::{Aggregate, Clause, Condition, Expr, Formula, Order, Spatial, StructId, SymbolicHeap, Var};
use sepal_syntax::formula::{self as written, Claim, Predicate, Shape, Shorthand};
use sepal_syntax::tree::{BinaryOp, ExprId, ExprKind, Level, PrefixOp, level, operands};
use sepal_syntax::{ErrorKind, StaticError, Type, with_stack};

use crate::builder::Builder;
use crate::cases::{Cases, Conjunction, Copier};
use crate::terms::{Sum, compare, comparison, is_odd, is_true};

pub(crate) struct Expansion<'b, 'm> {
    pub builder: &'b mut Builder<'m>,
    pub copier: Copier,
    /// The formula's logical variables, and those that its shorthands need.
    pub exists: Vec<Var>,
    /// Of the latter.
    pub names: BTreeSet<String>,
    /// Whether the code would evaluate the current operand only under a condition.
    guarded: bool,
}

pub(crate) fn lower_formula(builder: &mut Builder, formula: &written::Formula) -> Formula {
    expand(builder, formula, |expansion| {
        expansion.claim(&formula.claim)?.into_iter().map(|case| expansion.with_overall(case)).collect()
    })
}

/// The conjunction or disjunction of some of the facts of `formula`.
pub(crate) fn lower_facts(builder: &mut Builder, formula: &written::Formula, facts: &[ExprId], is_or: bool) -> Formula {
    expand(builder, formula, |expansion| {
        Ok(vec![Conjunction::of(expansion.connective(facts.iter().copied(), is_or, is_or)?)])
    })
}

fn expand(
    builder: &mut Builder,
    formula: &written::Formula,
    cases: impl FnOnce(&mut Expansion) -> Result<Vec<Conjunction>, StaticError>,
) -> Formula {
    let exists = formula.logicals.clone().map(|local| builder.local(local)).collect();
    let mut expansion =
        Expansion { builder, copier: Copier::new(formula.span), exists, names: BTreeSet::new(), guarded: false };
    let cases = cases(&mut expansion).unwrap_or_else(|error| {
        expansion.builder.error.get_or_insert(error);
        Vec::new()
    });
    let heap = |case: Conjunction| SymbolicHeap { pure: Condition::all(case.facts), spatial: case.spatial };
    Formula { exists: expansion.exists, cases: cases.into_iter().map(heap).collect() }
}

impl Expansion<'_, '_> {
    fn claim(&mut self, claim: &Claim) -> Result<Vec<Conjunction>, StaticError> {
        with_stack(|| match claim {
            Claim::Emp => Ok(vec![Conjunction::default()]),
            Claim::Fact(call, _) if let Some(Shorthand::Overall(clauses)) = self.builder.module.shorthand(*call) => {
                self.overall(*call, clauses)
            }
            Claim::Fact(id, truth) => {
                let fact = self.condition(*id)?;
                Ok(vec![Conjunction::of(if *truth { fact } else { fact.negated() })])
            }
            Claim::Predicate(predicate) => self.predicate(predicate),
            Claim::All(parts) => parts.iter().try_fold(vec![Conjunction::default()], |so_far, part| {
                let part = self.claim(part)?;
                self.copier.product(so_far, part, Conjunction::and)
            }),
            Claim::Any(parts) => {
                let cases = parts.iter().map(|part| self.claim(part)).collect::<Result<Vec<_>, _>>()?;
                let (pure, mut cases): (Vec<_>, Vec<_>) =
                    cases.into_iter().flatten().partition(|case| case.spatial.is_empty() && case.overall.is_empty());
                if !pure.is_empty() {
                    let either = Condition::any(pure.into_iter().map(|case| Condition::all(case.facts)));
                    cases.insert(0, Conjunction::of(either));
                }
                Ok(cases)
            }
        })
    }

    fn overall(&mut self, call: ExprId, clauses: &[written::Clause]) -> Result<Vec<Conjunction>, StaticError> {
        let (of, span, cases) =
            (self.builder.pointee(call), self.builder.module.expr(call).span, self.terms(&[], clauses)?);
        let instance = |(guard, terms): (Condition, Vec<Expr>)| {
            let (mut case, mut terms) = (Conjunction::of(guard).weighing(span), terms.into_iter());
            let clauses = self.clauses(of, clauses, || terms.next().unwrap_or_else(Expr::zero))?;
            case.overall.extend(clauses.into_iter().map(|clause| (of, clause)));
            Ok(case)
        };
        cases.into_iter().map(instance).collect()
    }

    /// The values of the arguments, and then of the multisets and the bounds among the clauses.
    fn terms(&mut self, arguments: &[ExprId], clauses: &[written::Clause]) -> Result<Cases<Vec<Expr>>, StaticError> {
        let mut terms = arguments.to_vec();
        for clause in clauses {
            match clause {
                written::Clause::Holds(values) => terms.extend(values),
                written::Clause::Compare(_, _, bound) => terms.push(*bound),
                written::Clause::Sorted(..) | written::Clause::All(_) => {}
            }
        }
        terms.into_iter().try_fold(vec![(Condition::True, Vec::new())], |cases, term| {
            let values = self.value(term)?;
            self.copier.combine(cases, values, |mut so_far: Vec<Expr>, value| {
                so_far.push(value);
                so_far
            })
        })
    }

    fn predicate(&mut self, predicate: &Predicate) -> Result<Vec<Conjunction>, StaticError> {
        let (module, of) = (self.builder.module, self.builder.pointee(predicate.call));
        let (span, shorthand) = (module.expr(predicate.call).span, module.shorthand(predicate.call));
        let named: Vec<ExprId> = match shorthand {
            Some(&Shorthand::Last { cell, otherwise, .. }) => [cell].into_iter().chain(otherwise).collect(),
            Some(&Shorthand::Via { cell, .. }) => vec![cell],
            _ => Vec::new(),
        };
        let mut cases = Vec::new();
        for (guard, mut terms) in self.terms(&[&named[..], &predicate.arguments].concat(), &predicate.clauses)? {
            let (mut rest, named) = (terms.split_off(named.len()).into_iter(), terms);
            let mut next = || rest.next().unwrap_or_else(Expr::zero);
            let spatial = match predicate.shape {
                Shape::Node => Spatial::Node { of, address: next(), fields: rest.collect() },
                Shape::List | Shape::Segment => {
                    let (from, to, may_be_empty) = (next(), next(), predicate.shape == Shape::Segment);
                    Spatial::List { of, from, to, may_be_empty, clauses: self.clauses(of, &predicate.clauses, next)? }
                }
                Shape::DoublyLinked => {
                    let (first, before, last, after) = (next(), next(), next(), next());
                    let clauses = self.clauses(of, &predicate.clauses, next)?;
                    Spatial::DoublyLinked { of, first, before, last, after, clauses }
                }
            };
            let guard = vec![Conjunction::of(guard)];
            let meant = match shorthand {
                Some(&Shorthand::Via { may_be_empty, .. }) => self.divided(spatial, &named[0], may_be_empty, span)?,
                Some(_) => self.written_out(spatial, &named, span)?,
                None => vec![Conjunction::default().with(spatial, span)],
            };
            cases.extend(self.copier.product(guard, meant, Conjunction::and)?);
        }
        Ok(cases)
    }

    /// `next_term` gives the values of the multisets and the bounds, in the order in which they are written.
    fn clauses(
        &mut self,
        of: StructId,
        clauses: &[written::Clause],
        mut next_term: impl FnMut() -> Expr,
    ) -> Result<Vec<Clause>, StaticError> {
        let fields = &self.builder.module.structs[of].fields;
        let first_int = fields.iter().position(|field| field.ty == Type::Int).unwrap_or_default();
        let lower = |clause: &written::Clause| {
            Ok(match *clause {
                written::Clause::Holds(ref values) => {
                    Clause::Holds { field: first_int, values: values.iter().map(|_| next_term()).collect() }
                }
                written::Clause::Sorted(field, op) => Clause::Sorted {
                    field: field.map_or(first_int, |field| self.builder.field(field).1),
                    order: Order::ALL
                        .into_iter()
                        .find(|order| order.comparison() == comparison(op))
                        .unwrap_or(Order::Rising),
                },
                written::Clause::All(condition) => Clause::All(self.condition(condition)?),
                written::Clause::Compare(aggregate, op, _) => {
                    let aggregate = match aggregate {
                        written::Aggregate::Length => Aggregate::Length,
                        written::Aggregate::Count(condition) => Aggregate::Count(self.condition(condition)?),
                        written::Aggregate::Sum(field) => Aggregate::Sum(self.builder.field(field).1),
                    };
                    Clause::Compare(aggregate, comparison(op), next_term())
                }
            })
        };
        clauses.iter().map(lower).collect()
    }

    fn condition(&mut self, id: ExprId) -> Result<Condition, StaticError> {
        let module = self.builder.module;
        let id = self.builder.without_parens(id);
        with_stack(|| match &module.expr(id).kind {
            ExprKind::Prefix(ops, operand) => {
                let condition = self.condition(*operand)?;
                Ok(if is_odd(ops, PrefixOp::Not) { condition.negated() } else { condition })
            }
            ExprKind::Chain(first, rest) if level(rest) <= Level::And => {
                self.connective(operands(*first, rest), level(rest) == Level::Or, true)
            }
            ExprKind::Chain(first, rest) if level(rest) <= Level::Order => {
                let left = self.value(*first)?;
                let start = self.comparison(left, rest[0], module.type_of(*first))?;
                rest[1..].iter().try_fold(start, |so_far, &next| {
                    let left = self.copier.truth_value(so_far)?;
                    self.comparison(left, next, Type::Bool)
                })
            }
            _ => Ok(Condition::any(self.value(id)?.into_iter().map(|(guard, value)| guard.and(is_true(&value))))),
        })
    }

    /// `guards` says whether an operand decides if the later ones are evaluated.
    fn connective(
        &mut self,
        operands: impl Iterator<Item = ExprId>,
        is_or: bool,
        guards: bool,
    ) -> Result<Condition, StaticError> {
        let outer = self.guarded;
        let mut parts = Vec::new();
        for operand in operands {
            parts.push(self.condition(operand)?);
            self.guarded |= guards;
        }
        self.guarded = outer;
        Ok(if is_or { Condition::any(parts) } else { Condition::all(parts) })
    }

    fn comparison(&mut self, left: Cases, (op, right): (BinaryOp, ExprId), ty: Type) -> Result<Condition, StaticError> {
        let right = self.value(right)?;
        let cases = self.copier.combine(left, right, |left, right| compare(&left, op, &right, ty))?;
        Ok(Condition::any(cases.into_iter().map(|(guard, holds)| guard.and(holds))))
    }

    fn value(&mut self, id: ExprId) -> Result<Cases, StaticError> {
        let id = self.builder.without_parens(id);
        let expr = self.builder.module.expr(id);
        if let Some(value) = self.builder.immediate(id) {
            return Ok(vec![(Condition::True, value)]);
        }
        with_stack(|| match &expr.kind {
            ExprKind::Path(..) if self.guarded => {
                let message = "beside a logical variable, a field cannot be read under a condition";
                Err(StaticError::new(ErrorKind::Type, expr.span, message)
                    .with_help("assign the field to a variable first"))
            }
            ExprKind::Path(..) => Ok(vec![(Condition::True, self.builder.value(id))]),
            ExprKind::Conditional(arms, otherwise) => self.alternatives(arms, *otherwise),
            _ if let Some(summands) = self.builder.summands(id) => {
                let mut cases = vec![(Condition::True, Sum::default())];
                for (factor, operand) in summands {
                    let values = self.value(operand)?;
                    cases = self.copier.combine(cases, values, |mut sum, value| {
                        sum.add(&value, &factor);
                        sum
                    })?;
                }
                Ok(cases.into_iter().map(|(guard, sum)| (guard, self.builder.total(sum, id))).collect())
            }
            _ => {
                let condition = self.condition(id)?;
                self.copier.truth_value(condition)
            }
        })
    }

    fn alternatives(&mut self, arms: &[(ExprId, ExprId)], otherwise: ExprId) -> Result<Cases, StaticError> {
        let outer = self.guarded;
        let (mut cases, mut untaken) = (Vec::new(), Condition::True);
        for (condition, value) in
            arms.iter().map(|&(condition, value)| (Some(condition), value)).chain([(None, otherwise)])
        {
            let condition = condition.map_or(Ok(Condition::True), |condition| self.condition(condition))?;
            self.guarded = true;
            let taken = self.copier.copy(&untaken)?.and(self.copier.copy(&condition)?);
            let values = self.value(value)?;
            cases.extend(self.copier.combine(vec![(taken, Expr::zero())], values, |_, value| value)?);
            untaken = untaken.and(condition.negated());
        }
        self.guarded = outer;
        Ok(cases)
    }
}
