//! Formulas. Their words are not reserved: `list` is a predicate, and `len` a clause, only where one is expected.

use rustc_hash::FxHashMap;

use super::body::Body;
use super::declarations::Contract;
use super::needs::Need;
use super::scope::{Effect, Place, Scope};
use super::types::{Class, INT, Ty};
use crate::error::{ErrorKind, StaticError, with_stack};
use crate::formula::{Aggregate, Claim, Clause, Formula, Predicate, Shape, Shorthand};
use crate::module::{Symbol, Type};
use crate::span::Span;
use crate::tree::{Annotation, BinaryOp, ExprId, ExprKind, Level, level, operands};

impl<'a> Body<'_, 'a> {
    pub fn contract(&mut self, contract: &Contract) -> (Option<Formula>, Option<Formula>) {
        let mut logicals = FxHashMap::default();
        let requires = self.formula(Place::Requires, &contract.requires, &mut logicals);
        (requires, self.formula(Place::Ensures, &contract.ensures, &mut logicals))
    }

    /// An `assert` or an `invariant`.
    pub fn assertion(&mut self, formula: ExprId, span: Span) {
        match self.formula(Place::Body, &[Annotation { span, formula }], &mut FxHashMap::default()) {
            Some(checked) if checked.claim.is_spatial() || !checked.logicals.is_empty() => {
                self.file.module.meanings.formulas.insert(formula, checked);
            }
            _ => self.end_if(formula, false),
        }
    }

    fn formula(
        &mut self,
        place: Place,
        clauses: &[Annotation],
        logicals: &mut FxHashMap<&'a str, usize>,
    ) -> Option<Formula> {
        let span = clauses.first()?.span.to(clauses.last()?.span);
        let first_logical = self.locals.len();
        let (list, overall, effects) = Default::default();
        self.formula = Some(Scope { place, logicals: std::mem::take(logicals), cell: None, list, overall, effects });
        let claim = Claim::All(clauses.iter().map(|clause| self.claim(clause.formula)).collect());
        let scope = self.formula.take()?;
        *logicals = scope.logicals;
        self.tie_overall(scope.list, &scope.overall);

        let setting = match place {
            Place::Requires | Place::Ensures => "in a contract",
            Place::Body if claim.is_spatial() => "beside a spatial formula",
            Place::Body => "beside a logical variable",
        };
        let has_logicals = self.locals[first_logical..].iter().any(|local| local.logical);
        let strict = place != Place::Body || claim.is_spatial();
        for (id, effect) in scope.effects {
            let expr = self.file.expr(id);
            let (what, help) = match effect {
                Effect::Read if strict || expr.logical => {
                    ("reads no fields", "name the value instead: `node(p, _, d') && d' > 0`")
                }
                Effect::Call if strict || has_logicals => {
                    ("calls and allocates nothing", "assign the value to a variable first")
                }
                Effect::Choice if strict || has_logicals => ("makes no choices", "`_` is any value"),
                _ => continue,
            };
            self.report(StaticError::typing(expr.span, format!("a fact {setting} {what}")).with_help(help));
        }
        let logicals = if has_logicals { first_logical..self.locals.len() } else { 0..0 };
        Some(Formula { span, logicals, claim })
    }

    pub fn note_effect(&mut self, id: ExprId, effect: Effect) {
        if let Some(scope) = &mut self.formula {
            scope.effects.push((id, effect));
        }
    }

    pub fn in_contract(&self) -> bool {
        self.formula.as_ref().is_some_and(|scope| scope.place != Place::Body)
    }

    pub fn result_symbol(&self, name: &str) -> Option<Symbol> {
        let procedure =
            self.procedure.filter(|_| self.formula.as_ref().is_some_and(|scope| scope.place == Place::Ensures))?;
        (name == "result" && self.file.module.procedures[procedure].result.is_some())
            .then_some(Symbol::Result(procedure))
    }

    /// An unknown name in a contract or a constant, where no later assignment could declare it.
    pub fn unknown_outside_body(&mut self, span: Span) -> Ty {
        let name = self.file.spelling(span);
        if self.file.doubtful.contains(name)
            || self.procedure.is_some_and(|id| matches!(self.file.signatures.get(id), Some(None)))
        {
            return self.give_up();
        }
        let fallback = match name {
            _ if !self.in_contract() => "a constant is made of numbers and other constants".into(),
            "result" => "`result` stands only in the `ensures` of a procedure that returns a value".into(),
            _ => format!("a contract sees parameters, globals and constants; a logical variable is written `{name}'`"),
        };
        self.report(self.unknown_name(span, fallback))
    }

    pub fn logical(&mut self, id: ExprId) -> Ty {
        let span = self.file.expr(id).span;
        let (name, next) = (self.file.spelling(span), self.locals.len());
        let Some(scope) = &mut self.formula else {
            let error =
                StaticError::name(span, format!("`{name}` is a logical variable, and can stand only in a formula"));
            return self.report(error.with_help("in code, `*` is any value"));
        };
        let local = if name == "_" { next } else { *scope.logicals.entry(name).or_insert(next) };
        if local == next {
            let ty = self.types.fresh(Class::Any);
            self.add_local(span, ty);
            self.locals[local].logical = true;
        }
        self.file.bind(id, span, self.local_symbol(local));
        self.locals[local].ty
    }

    pub fn cell_field(&mut self, id: ExprId, name: Span) -> Ty {
        match self.formula.as_ref().and_then(|scope| scope.cell) {
            Some(cell) => self.field(id, cell),
            None => {
                let name = self.file.spelling(name);
                let message = format!("`.{name}` can stand only in `all`, `count`, `sum` or `sorted`");
                self.report(
                    StaticError::name(self.file.expr(id).span, message)
                        .with_help(format!("a pointer's field is `p->{name}`")),
                )
            }
        }
    }

    pub fn report_ambiguous_star(&mut self, span: Span) {
        let error =
            StaticError::typing(span, "this `*` could multiply or separate: a name beside it is also a predicate's");
        self.report(error.with_help("rename the variable or procedure, or assign the product to a variable first"));
    }

    fn claim(&mut self, id: ExprId) -> Claim {
        let expr = self.file.expr(id);
        with_stack(|| match &expr.kind {
            ExprKind::Parens(inner) if expr.spatial => self.claim(*inner),
            ExprKind::Name if expr.spatial && self.look_up("emp").is_none() => {
                self.file.refer(expr.span, Symbol::Builtin);
                Claim::Emp
            }
            ExprKind::Call(name, arguments) if let Some(shape) = self.shape(*name, arguments.len()) => {
                self.file.refer(*name, Symbol::Builtin);
                if self.file.spelling(*name) == "dlseg" {
                    self.file.module.meanings.shorthands.insert(id, Shorthand::MayBeEmpty);
                }
                Claim::Predicate(self.predicate(id, shape, arguments))
            }
            ExprKind::Call(name, arguments) if self.is_overall(*name) => self.overall(id, *name, arguments),
            ExprKind::Chain(first, rest) if expr.spatial => self.connective(*first, rest),
            ExprKind::Conditional(arms, otherwise) if expr.spatial => self.cases(arms, *otherwise),
            _ => {
                self.condition(id);
                Claim::Fact(id, true)
            }
        })
    }

    /// The predicate that a call names. A procedure of that name comes first if it could be the condition meant.
    fn shape(&self, name: Span, arguments: usize) -> Option<Shape> {
        let name = self.file.spelling(name);
        let shape = Shape::named(name)?;
        let procedure = self.file.procedures.get(name).map(|&id| &self.file.module.procedures[id]);
        // Programs may have had a procedure `dlseg` before there was such a predicate.
        let hidden = procedure.is_some_and(|procedure| {
            let is_condition = matches!(procedure.result, Some(Type::Bool | Type::Int)) || arguments < 2;
            name == "dlseg" || (is_condition && procedure.parameters == arguments && !self.in_contract())
        });
        (!hidden).then_some(shape)
    }

    fn connective(&mut self, first: ExprId, rest: &[(BinaryOp, ExprId)]) -> Claim {
        let mut parts = Vec::new();
        let mut heap: Option<Span> = None;
        for operand in operands(first, rest) {
            let overall = |body: &Self| body.formula.as_ref().map(|scope| scope.overall.len());
            let (before, part, expr) = (overall(self), self.claim(operand), self.file.expr(operand));
            match (level(rest), part.is_spatial()) {
                (Level::Separate, false) if expr.spatial && overall(self) == before => {
                    self.report_ambiguous_star(expr.span)
                }
                (Level::And, true) if let Some(earlier) = heap.replace(expr.span) => {
                    let error =
                        StaticError::typing(earlier.to(expr.span), "`&&` cannot join two spatial formulas; use `*`");
                    self.report(error.with_help("`F * G` says that F and G hold of separate parts of the heap"));
                }
                _ => {}
            }
            parts.push(part);
        }
        if level(rest) == Level::Or { Claim::Any(parts) } else { Claim::All(parts) }
    }

    /// `c ? F : G` is `c && F || !c && G`.
    fn cases(&mut self, arms: &[(ExprId, ExprId)], otherwise: ExprId) -> Claim {
        const MAX_ARMS: usize = 100;
        if let Some(&(extra, _)) = arms.get(MAX_ARMS) {
            let message = format!("a spatial formula has more than {MAX_ARMS} `?:` in a row");
            self.report(StaticError::new(ErrorKind::Limit, self.file.expr(extra).span, message));
            return Claim::Emp;
        }
        arms.iter().rev().fold(self.claim(otherwise), |rest, &(condition, value)| {
            self.condition(condition);
            let taken = Claim::All(vec![Claim::Fact(condition, true), self.claim(value)]);
            Claim::Any(vec![taken, Claim::All(vec![Claim::Fact(condition, false), rest])])
        })
    }

    fn predicate(&mut self, call: ExprId, shape: Shape, arguments: &[ExprId]) -> Predicate {
        let cell = self.types.fresh(Class::Pointer);
        self.typed.push((call, cell));
        let names = shape.pointers();
        let is_clause = |id: &ExprId| matches!(self.file.expr(*id).kind, ExprKind::Multiset(_) | ExprKind::Chain(..));
        let Some((pointers, rest)) =
            arguments.split_at_checked(names.len()).filter(|parts| !parts.0.iter().any(is_clause))
        else {
            let message = format!("this predicate starts with the pointers `{}`", names.join(", "));
            let error = StaticError::typing(self.file.expr(call).span, message);
            self.report(
                error.with_help("a list that ends in `nil` is `list(x, nil)`, and a cell is `node(x, next, data)`"),
            );
            return Predicate { shape, call, arguments: Vec::new(), clauses: Vec::new() };
        };
        pointers.iter().for_each(|pointer| self.expect(*pointer, cell));
        if shape == Shape::Node {
            let fields = rest.iter().map(|&field| (field, self.infer(field))).collect();
            self.demand(cell, call, Need::Fields(fields));
            return Predicate { shape, call, arguments: arguments.to_vec(), clauses: Vec::new() };
        }
        self.demand(cell, call, Need::Links(names.len() / 2));
        self.formula.iter_mut().for_each(|scope| scope.list = scope.list.or(Some(cell)));
        let mut clauses = Vec::new();
        for &clause in rest {
            if !self.names_a_cell(call, shape, clause, cell) {
                self.clauses(clause, cell, &mut clauses);
            }
        }
        Predicate { shape, call, arguments: pointers.to_vec(), clauses }
    }

    pub fn clauses(&mut self, id: ExprId, cell: Ty, clauses: &mut Vec<Clause>) {
        let expr = self.file.expr(id);
        match &expr.kind {
            ExprKind::Parens(inner) => with_stack(|| self.clauses(*inner, cell, clauses)),
            ExprKind::Chain(first, rest) if level(rest) == Level::And => {
                operands(*first, rest).for_each(|part| self.clauses(part, cell, clauses));
            }
            _ if let Some(clause) = self.clause(id, cell) => clauses.push(clause),
            _ => {
                let error = StaticError::typing(expr.span, "this is not a clause");
                let forms = "a clause is `{a, b}`, `sorted`, `sorted(.f, <)`, `all(c)`, \
                             a comparison of `len`, `count(c)` or `sum(.f)`, or else one `via(p)`, \
                             or one `last(p)` of a `list` or `lseg`";
                self.report(error.with_help(forms));
            }
        }
    }

    /// The word and the arguments of `word` or `word(arguments)`.
    pub fn word(&self, id: ExprId) -> Option<(Span, &'a str, &'a [ExprId])> {
        let expr = self.file.expr(id);
        match &expr.kind {
            ExprKind::Name => Some((expr.span, self.file.spelling(expr.span), &[])),
            ExprKind::Call(name, arguments) => Some((*name, self.file.spelling(*name), arguments)),
            _ => None,
        }
    }

    fn clause(&mut self, id: ExprId, cell: Ty) -> Option<Clause> {
        match &self.file.expr(id).kind {
            ExprKind::Multiset(values) => {
                values.iter().for_each(|value| self.expect(*value, INT));
                self.demand(cell, id, Need::IntField);
                return Some(Clause::Holds(values.clone()));
            }
            ExprKind::Chain(left, rest)
                if let [(op, right)] = rest[..]
                    && op.compares() =>
            {
                let (aggregate, op, bound) = match self.aggregate(*left, cell) {
                    Some(aggregate) => (aggregate, op, right),
                    None => (self.aggregate(right, cell)?, op.mirrored(), *left),
                };
                self.expect(bound, INT);
                return Some(Clause::Compare(aggregate, op, bound));
            }
            _ => {}
        }
        let (span, word, arguments) = self.word(id)?;
        let clause = match (word, arguments) {
            ("all", &[condition]) => Clause::All(self.cell_condition(condition, cell)),
            ("sorted", []) => {
                self.demand(cell, id, Need::IntField);
                Clause::Sorted(None, BinaryOp::Le)
            }
            ("sorted", &[field]) => Clause::Sorted(Some(self.int_field(field, cell)?), BinaryOp::Le),
            ("sorted", &[field, order]) => match self.file.expr(order).kind {
                ExprKind::Operator(op) if op.level() == Level::Order => {
                    Clause::Sorted(Some(self.int_field(field, cell)?), op)
                }
                _ => return None,
            },
            _ => return None,
        };
        self.file.refer(span, Symbol::Builtin);
        Some(clause)
    }

    fn aggregate(&mut self, id: ExprId, cell: Ty) -> Option<Aggregate> {
        let (span, word, arguments) = self.word(id)?;
        let aggregate = match (word, arguments) {
            ("len", []) => Aggregate::Length,
            ("count", &[condition]) => Aggregate::Count(self.cell_condition(condition, cell)),
            ("sum", &[field]) => Aggregate::Sum(self.int_field(field, cell)?),
            _ => return None,
        };
        self.file.refer(span, Symbol::Builtin);
        Some(aggregate)
    }

    fn cell_condition(&mut self, condition: ExprId, cell: Ty) -> ExprId {
        self.formula.iter_mut().for_each(|scope| scope.cell = Some(cell));
        self.condition(condition);
        self.formula.iter_mut().for_each(|scope| scope.cell = None);
        condition
    }

    fn int_field(&mut self, id: ExprId, cell: Ty) -> Option<ExprId> {
        matches!(self.file.expr(id).kind, ExprKind::Field(_)).then(|| {
            let ty = self.field(id, cell);
            self.require(id, ty, INT);
            id
        })
    }
}
