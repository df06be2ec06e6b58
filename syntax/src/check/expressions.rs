//! Expressions.

use super::body::Body;
use super::file::counted;
use super::scope::Effect;
use super::shorthands::misplaced_overall;
use super::types::{BOOL, Class, INT, Ty, UNKNOWN};
use crate::constant::Nonlinear;
use crate::error::{StaticError, with_stack};
use crate::formula::Shape;
use crate::module::{Symbol, Type, Variable};
use crate::span::Span;
use crate::tree::{BinaryOp, ExprId, ExprKind, Level, PrefixOp, level, operands};

impl Body<'_, '_> {
    pub fn expect(&mut self, id: ExprId, expected: Ty) {
        let found = self.infer(id);
        self.require(id, found, expected);
    }

    pub fn require(&mut self, id: ExprId, found: Ty, expected: Ty) {
        if !self.types.unify(found, expected) {
            let error = self.mismatch(id, found, expected);
            self.report(error);
        }
    }

    /// Any value may stand as a condition. A `*` there is a bool.
    pub fn condition(&mut self, id: ExprId) {
        match &self.file.expr(id).kind {
            ExprKind::Choice => self.expect(id, BOOL),
            ExprKind::Parens(inner) => with_stack(|| self.condition(*inner)),
            ExprKind::Conditional(..) => {
                with_stack(|| self.file.expr(id).kind.for_each_child(|part| self.condition(part)));
            }
            _ => _ = self.infer(id),
        }
    }

    /// The type of an expression that must be a pointer, in order to be `used` so.
    pub fn pointer(&mut self, id: ExprId, used: &str) -> Ty {
        let ty = self.infer(id);
        self.require_pointer(id, ty, used)
    }

    fn require_pointer(&mut self, id: ExprId, ty: Ty, used: &str) -> Ty {
        let pointer = self.types.fresh(Class::Pointer);
        if self.types.unify(ty, pointer) {
            return ty;
        }
        let message = format!("this is {}; only a pointer can be {used}", self.describe(ty));
        self.report(StaticError::typing(self.file.expr(id).span, message))
    }

    pub fn infer(&mut self, id: ExprId) -> Ty {
        let expr = self.file.expr(id);
        let ty = match &expr.kind {
            ExprKind::Int(_) | ExprKind::BigInt(_) => INT,
            ExprKind::Bool(_) => BOOL,
            ExprKind::Nil => self.types.fresh(Class::Pointer),
            ExprKind::Choice => {
                self.note_effect(id, Effect::Choice);
                self.types.fresh(Class::Choice)
            }
            ExprKind::Name => self.read(id, expr.span),
            ExprKind::Logical => self.logical(id),
            ExprKind::Field(name) => self.cell_field(id, *name),
            ExprKind::Error => self.excuse(expr.span),
            ExprKind::Multiset(_) | ExprKind::Operator(_) => {
                let error = StaticError::syntax(expr.span, "this is not a value");
                self.report(error.with_help("it belongs among the clauses of `list`, `lseg` or `dlist`"))
            }
            _ => with_stack(|| self.compound(id)),
        };
        self.typed.push((id, ty));
        ty
    }

    fn compound(&mut self, id: ExprId) -> Ty {
        let expr = self.file.expr(id);
        match &expr.kind {
            ExprKind::Parens(inner) => self.infer(*inner),
            ExprKind::Path(base, steps) => {
                self.note_effect(id, Effect::Read);
                let (mut last, mut ty) = (*base, self.infer(*base));
                for &step in steps {
                    let pointer = self.require_pointer(last, ty, "followed by `->`");
                    (last, ty) = (step, self.field(step, pointer));
                    self.typed.push((step, ty));
                }
                ty
            }
            ExprKind::Prefix(ops, operand) => self.prefix(expr.span, ops, *operand),
            ExprKind::Chain(first, rest) => self.chain(id, *first, rest),
            ExprKind::Conditional(arms, otherwise) => {
                let ty = self.types.fresh(Class::Any);
                for &(condition, value) in arms {
                    self.condition(condition);
                    self.expect(value, ty);
                }
                self.expect(*otherwise, ty);
                ty
            }
            ExprKind::New(name, fields) => self.allocation(id, *name, fields),
            ExprKind::Call(name, arguments) => self.call(id, *name, arguments).unwrap_or_else(|| {
                let error = StaticError::typing(expr.span, format!("`{}` returns no value", self.file.spelling(*name)));
                self.report(error.with_help("call it as a statement, or give it a result type"))
            }),
            _ => self.give_up(),
        }
    }

    fn read(&mut self, id: ExprId, span: Span) -> Ty {
        let name = self.file.spelling(span);
        let symbol = match self.result_symbol(name).or_else(|| self.look_up(name)) {
            Some(symbol) => symbol,
            None if self.procedure.is_some() && !self.in_contract() => self.add_undeclared(span),
            None => return self.unknown_outside_body(span),
        };
        if let Symbol::Local(_, local) = symbol {
            self.note_read(local, span);
        }
        self.file.bind(id, span, symbol);
        self.type_of_symbol(symbol)
    }

    fn prefix(&mut self, span: Span, ops: &[PrefixOp], operand: ExprId) -> Ty {
        let nots = ops.iter().take_while(|op| **op == PrefixOp::Not).count();
        if nots == ops.len() {
            self.condition(operand);
        } else if ops[nots..].contains(&PrefixOp::Not) {
            self.condition(operand);
            return self.report(StaticError::typing(span, "a sign needs an int, and `!` gives a bool"));
        } else {
            self.expect(operand, INT);
        }
        if nots > 0 { BOOL } else { INT }
    }

    fn chain(&mut self, id: ExprId, first: ExprId, rest: &[(BinaryOp, ExprId)]) -> Ty {
        let (expr, errors) = (self.file.expr(id), self.file.module.errors.len());
        match level(rest) {
            Level::Or | Level::Separate | Level::And => {
                operands(first, rest).for_each(|operand| self.condition(operand));
                if level(rest) == Level::Separate && expr.spatial && self.file.module.errors.len() == errors {
                    self.report_ambiguous_star(expr.span);
                }
                BOOL
            }
            Level::Equality => {
                let left = self.infer(first);
                self.expect(rest[0].1, left);
                rest[1..].iter().for_each(|(_, operand)| self.expect(*operand, BOOL));
                BOOL
            }
            Level::Order => {
                operands(first, rest).for_each(|operand| self.expect(operand, INT));
                if rest.len() > 1 {
                    let error = StaticError::typing(expr.span, "comparisons do not chain");
                    self.report(error.with_help("join them with `&&`, as in `a < b && b < c`"));
                }
                BOOL
            }
            Level::Sum | Level::Product => {
                let sound = operands(first, rest).fold(true, |sound, operand| {
                    let ty = self.infer(operand);
                    self.require(operand, ty, INT);
                    sound && ty != UNKNOWN
                });
                if level(rest) == Level::Product && sound && self.file.module.errors.len() == errors {
                    self.linear(expr.span, first, rest);
                }
                if sound { INT } else { UNKNOWN }
            }
        }
    }

    pub fn linear(&mut self, span: Span, first: ExprId, rest: &[(BinaryOp, ExprId)]) {
        let Err(problem) = self.file.folder().product(first, rest) else { return };
        self.report(match problem {
            Nonlinear::TwoVariables => StaticError::typing(span, "a multiplication needs a constant factor")
                .with_help("arithmetic is linear: multiply by a number or a `const`"),
            Nonlinear::Division => StaticError::typing(span, "`/` and `%` apply only to constants")
                .with_help("to divide `x` by 2, write `q = *; r = x - 2 * q; assume(0 <= r && r < 2);`"),
            Nonlinear::DivisionByZero => StaticError::typing(span, "this divides by zero"),
            Nonlinear::TooLarge => StaticError::number_too_large(span),
        });
    }

    fn allocation(&mut self, id: ExprId, name: Span, values: &[ExprId]) -> Ty {
        self.note_effect(id, Effect::Call);
        let ty = self.file.resolve_type(name);
        let fields = match ty {
            Type::Pointer(of) if self.file.is_sound(ty) => Some(self.file.constructors[of].clone()),
            _ => None,
        };
        self.arguments(id, name, values, fields.as_deref(), "field");
        Ty::Known(ty)
    }

    /// The type of a call's result; `None` if it has none.
    pub fn call(&mut self, id: ExprId, name: Span, arguments: &[ExprId]) -> Option<Ty> {
        let spelling = self.file.spelling(name);
        let Some(&callee) = self.file.procedures.get(spelling) else {
            self.excuse_arguments(arguments);
            return Some(if self.file.doubtful.contains(spelling) {
                self.give_up()
            } else {
                self.report(self.unknown_procedure(name))
            });
        };
        self.note_effect(id, Effect::Call);
        self.file.bind(id, name, Symbol::Procedure(callee));
        self.callees.push(callee);
        if spelling == "main" && self.file.main_initialises {
            self.report(StaticError::name(
                name,
                "`main` gives the globals their initial values, so it cannot be called",
            ));
        }
        let expected = self.file.signatures[callee].clone();
        self.arguments(id, name, arguments, expected.as_deref(), "parameter");
        self.file.module.procedures[callee].result.map(Ty::Known)
    }

    /// Checks the arguments of a call or a `new` against the parameters or fields, if those are known.
    fn arguments(&mut self, id: ExprId, name: Span, values: &[ExprId], expected: Option<&[Variable]>, noun: &str) {
        match expected {
            Some(expected) if expected.len() == values.len() => {
                values.iter().zip(expected).for_each(|(value, variable)| self.expect(*value, Ty::Known(variable.ty)));
            }
            _ => {
                values.iter().for_each(|value| self.expect(*value, UNKNOWN));
                self.give_up();
                let Some(expected) = expected.filter(|_| !self.file.has_enough_errors()) else { return };
                let name = self.file.spelling(name);
                let given = counted(values.len(), "value");
                let message = format!("`{name}` has {}, but is given {given}", counted(expected.len(), noun));
                let help = format!("it takes `({})`", self.file.module.listing(expected).join(", "));
                self.report(StaticError::typing(self.file.expr(id).span, message).with_help(help));
            }
        }
    }

    /// The arguments of an unknown name may be clauses, so only those that are plainly values are checked.
    fn excuse_arguments(&mut self, arguments: &[ExprId]) {
        for &argument in arguments {
            if matches!(self.file.expr(argument).kind, ExprKind::Name | ExprKind::Path(..))
                && self.file.spelling(self.file.expr(argument).span) != "sorted"
            {
                self.infer(argument);
            }
        }
    }

    fn unknown_procedure(&self, span: Span) -> StaticError {
        let name = self.file.spelling(span);
        let unknown = StaticError::name(span, format!("unknown procedure `{name}`"));
        match name {
            _ if Shape::named(name).is_some() && self.formula.is_some() => {
                StaticError::typing(span, format!("`{name}` describes the heap, and is not a value")).with_help(
                    "it can be joined by `*` and `||`, and by `&&` to a pure fact, but not negated or compared",
                )
            }
            _ if Shape::named(name).is_some() => {
                StaticError::typing(span, format!("`{name}` can stand only in a formula"))
                    .with_help("formulas follow `assert`, `invariant`, `requires` and `ensures`")
            }
            "overall" if self.formula.is_some() => misplaced_overall(span),
            "last" | "via" if self.formula.is_some() => unknown
                .with_help(format!("as a clause, `{name}` goes inside `list` or `lseg`: `list(x, nil, {name}(p))`")),
            "all" | "count" | "sum" | "sorted" | "len" if self.formula.is_some() => unknown.with_help(format!(
                "as a clause, `{name}` goes inside a predicate: `list(x, nil, len == 2, all(.data > 0))`"
            )),
            "old" => unknown
                .with_help("in `ensures` a parameter has its value on entry; for a global write `requires g == n'`"),
            "malloc" | "calloc" | "sizeof" => unknown.with_help("allocate with `new Node(...)`, giving every field"),
            "rand" | "random" | "nondet" => unknown.with_help("`*` is any value"),
            _ if self.file.structs.contains_key(name) => unknown.with_help(format!("allocate with `new {name}(...)`")),
            _ => {
                let builtins: &[&str] = if self.formula.is_some() {
                    &["node", "list", "lseg", "dlist", "dlseg"]
                } else {
                    &["assert", "assume", "free"]
                };
                StaticError {
                    help: self.file.near_miss(name, self.file.procedures.keys().chain(builtins).copied()),
                    ..unknown
                }
            }
        }
    }

    pub fn mismatch(&mut self, id: ExprId, found: Ty, expected: Ty) -> StaticError {
        let expr = self.file.expr(id);
        let (found, expected) = (self.describe(found), self.describe(expected));
        let help = match (&expr.kind, found.as_str(), expected.as_str()) {
            (ExprKind::Choice, ..) => {
                Some("`*` is any int or bool, never a pointer; write `* ? p : q` to pick between two")
            }
            (ExprKind::Int(0 | 1), _, "a bool") => Some("write `true` or `false`"),
            (ExprKind::Int(0), ..) => Some("the null pointer is `nil`"),
            (_, "an int", "a bool") => Some("compare it: `e != 0`"),
            (_, _, "a bool") => Some("compare it: `e != nil`"),
            (_, "a bool", "an int") => Some("write `e ? 1 : 0`"),
            (_, _, "an int") => Some("pointers can only be compared with `==` and `!=`; is a `->field` missing?"),
            _ => None,
        };
        StaticError {
            help: help.map(Into::into),
            ..StaticError::typing(expr.span, format!("expected {expected}, found {found}"))
        }
    }
}
