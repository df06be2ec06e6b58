//! The cases of a parsed formula, each as its predicates and its facts.

use sepal_syntax::formula::{self, Claim, Clause, Shape, Shorthand};
use sepal_syntax::tree::{BinaryOp, ExprId, ExprKind, Level, PrefixOp, level, operands};
use sepal_syntax::{Module, Type};

/// A condition, and the truth value that it has.
pub type Fact = (ExprId, bool);

#[derive(Clone)]
pub struct Conjunction<'a> {
    pub module: &'a Module,
    pub predicates: Vec<Predicate<'a>>,
    pub facts: Vec<Fact>,
}

#[derive(Clone)]
pub struct Predicate<'a> {
    pub text: &'a str,
    pub shape: Shape,
    /// The struct of its cells.
    pub of: usize,
    pub may_be_empty: bool,
    /// Of a cell, its address and its fields; of a list, its pointers.
    pub arguments: Vec<&'a str>,
    /// The pointers of a clause `last`.
    pub last: Vec<&'a str>,
    /// The pointer of a clause `via`.
    pub via: Option<&'a str>,
    /// The other clauses, and their text.
    pub clauses: &'a [Clause],
    pub written_clauses: Vec<&'a str>,
}

pub fn text(module: &Module, id: ExprId) -> &str {
    &module.text()[module.expr(id).span.range()]
}

/// The condition under its parentheses and negations.
pub fn bare(module: &Module, (id, truth): Fact) -> Fact {
    match &module.expr(id).kind {
        ExprKind::Parens(inner) => bare(module, (*inner, truth)),
        ExprKind::Prefix(ops, inner) if ops[..] == [PrefixOp::Not] => bare(module, (*inner, !truth)),
        _ => (id, truth),
    }
}

/// The operands of a fact that is an `&&`, or an `||`, as `wanted` says; otherwise the fact alone.
pub fn split(module: &Module, fact: Fact, wanted: Level) -> Vec<Fact> {
    let (id, truth) = bare(module, fact);
    match &module.expr(id).kind {
        ExprKind::Chain(first, rest) if truth && level(rest) == wanted => {
            operands(*first, rest).flat_map(|operand| split(module, (operand, true), wanted)).collect()
        }
        _ => vec![(id, truth)],
    }
}

/// The sides of a fact that is one comparison.
pub fn comparison(module: &Module, fact: Fact) -> Option<(ExprId, BinaryOp, ExprId)> {
    let (id, truth) = bare(module, fact);
    let ExprKind::Chain(left, rest) = &module.expr(id).kind else { return None };
    let [(op, right)] = rest[..] else { return None };
    (truth && matches!(op.level(), Level::Equality | Level::Order)).then_some((*left, op, right))
}

/// The first `most` cases, and how many there are.
pub fn cases<'a>(module: &'a Module, claim: &'a Claim, most: usize) -> (Vec<Conjunction<'a>>, usize) {
    let of_fact = |fact: Fact| {
        let mut facts = split(module, fact, Level::And);
        let is = |(id, truth): Fact, value: bool| matches!(module.expr(id).kind, ExprKind::Bool(it) if (it == truth) == value);
        facts.retain(|&fact| !is(fact, true));
        (!facts.iter().any(|&fact| is(fact, false))).then_some(Conjunction { module, predicates: Vec::new(), facts })
    };
    let Claim::Fact(id, truth) = *claim else { return expand(module, claim, most, &of_fact) };
    let mut all: Vec<_> = split(module, (id, truth), Level::Or).into_iter().filter_map(of_fact).collect();
    let count = all.len();
    all.truncate(most);
    (all, count)
}

fn expand<'a>(
    module: &'a Module,
    claim: &'a Claim,
    most: usize,
    of_fact: &dyn Fn(Fact) -> Option<Conjunction<'a>>,
) -> (Vec<Conjunction<'a>>, usize) {
    let only = |predicates| (vec![Conjunction { module, predicates, facts: Vec::new() }], 1);
    let each = |parts: &'a [Claim]| parts.iter().map(move |part| expand(module, part, most, of_fact));
    match claim {
        Claim::Emp => only(Vec::new()),
        Claim::Predicate(predicate) => only(vec![Predicate::new(module, predicate)]),
        Claim::Fact(id, truth) => of_fact((*id, *truth)).map_or((Vec::new(), 0), |case| (vec![case], 1)),
        Claim::Any(parts) => each(parts).fold((Vec::new(), 0), |(all, count): (_, usize), (more, others)| {
            (all.into_iter().chain(more).take(most).collect(), count.saturating_add(others))
        }),
        Claim::All(parts) => each(parts).fold(only(Vec::new()), |(all, count), (more, others)| {
            let both = all.iter().flat_map(|a| more.iter().map(move |b| a.and(b)));
            (both.take(most).collect(), count.saturating_mul(others))
        }),
    }
}

fn pointee(module: &Module, call: ExprId) -> usize {
    if let Type::Pointer(of) = module.type_of(call) { of } else { 0 }
}

impl<'a> Predicate<'a> {
    fn new(module: &'a Module, predicate: &'a formula::Predicate) -> Predicate<'a> {
        let texts = |ids: &mut dyn Iterator<Item = &ExprId>| ids.map(|&id| text(module, id)).collect();
        let shorthand = module.shorthand(predicate.call);
        let (clause, last) = match shorthand {
            Some(Shorthand::Last { clause, cell, otherwise }) => {
                (Some(clause), texts(&mut [cell].into_iter().chain(otherwise)))
            }
            Some(Shorthand::Via { clause, .. }) => (Some(clause), Vec::new()),
            _ => (None, Vec::new()),
        };
        let via = if let Some(Shorthand::Via { cell, .. }) = shorthand { Some(text(module, *cell)) } else { None };
        let is_optional = matches!(shorthand, Some(Shorthand::MayBeEmpty | Shorthand::Via { may_be_empty: true, .. }));
        let all = if let ExprKind::Call(_, all) = &module.expr(predicate.call).kind { &all[..] } else { &[] };
        Predicate {
            text: text(module, predicate.call),
            shape: predicate.shape,
            of: pointee(module, predicate.call),
            may_be_empty: predicate.shape == Shape::Segment || is_optional,
            arguments: texts(&mut predicate.arguments.iter()),
            last,
            via,
            clauses: &predicate.clauses,
            written_clauses: texts(&mut all.iter().skip(predicate.arguments.len()).filter(|id| Some(*id) != clause)),
        }
    }

    /// The name of its last cell, if it has one of its own.
    pub fn last_cell(&self) -> Option<&'a str> {
        let last = if self.shape == Shape::DoublyLinked { self.arguments.get(2) } else { self.last.first() };
        last.copied().filter(|last| *last != self.arguments[0] && *last != "_")
    }
}

impl<'a> Conjunction<'a> {
    fn and(&self, other: &Conjunction<'a>) -> Conjunction<'a> {
        let predicates = [&self.predicates[..], &other.predicates].concat();
        Conjunction { module: self.module, predicates, facts: [&self.facts[..], &other.facts].concat() }
    }

    /// The struct and the clauses, if the fact is an `overall`.
    pub fn overall(&self, id: ExprId) -> Option<(usize, &'a [Clause])> {
        let Shorthand::Overall(clauses) = self.module.shorthand(id)? else { return None };
        Some((pointee(self.module, id), clauses))
    }

    /// In a form that can stand beside `&&`.
    pub fn fact_text(&self, (id, truth): Fact) -> String {
        let is_loose = match &self.module.expr(id).kind {
            ExprKind::Chain(_, rest) => !truth || level(rest) == Level::Or,
            kind => matches!(kind, ExprKind::Conditional(..)),
        };
        let (sign, text) = (if truth { "" } else { "!" }, text(self.module, id));
        if is_loose { format!("{sign}({text})") } else { format!("{sign}{text}") }
    }

    /// A fact about logical variables or about the lists follows the heap.
    pub fn text(&self) -> String {
        let heap = self.predicates.iter().map(|predicate| predicate.text).collect::<Vec<_>>().join(" * ");
        let facts = self.facts.iter().map(|&fact| (self.overall(fact.0).is_some(), self.fact_text(fact)));
        let (late, early): (Vec<_>, Vec<_>) = facts.partition(|(is_overall, text)| *is_overall || text.contains('\''));
        let heap =
            (!heap.is_empty() || self.facts.is_empty()).then(|| if heap.is_empty() { "emp".into() } else { heap });
        let texts = |facts: Vec<(bool, String)>| facts.into_iter().map(|(_, text)| text);
        texts(early).chain(heap).chain(texts(late)).collect::<Vec<_>>().join(" && ")
    }
}
