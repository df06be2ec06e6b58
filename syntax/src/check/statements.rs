//! Statements.

use num_bigint::BigInt;

use super::body::Body;
use super::flow::Junction;
use super::types::{INT, Ty};
use crate::constant::is_true;
use crate::error::{StaticError, with_stack};
use crate::module::{Constant, Symbol, Type, Variable};
use crate::span::Span;
use crate::token::{Kind, within};
use crate::tree::{Arm, BinaryOp, Declaration, ExprId, ExprKind, Level, Loop, Stmt, StmtKind, level};

impl<'a> Body<'_, 'a> {
    pub fn statement(&mut self, statement: &Stmt) {
        match &statement.kind {
            StmtKind::Empty => {}
            StmtKind::Block(statements) => {
                self.scoped(|body| statements.iter().for_each(|inner| body.statement(inner)))
            }
            StmtKind::Declare(declaration) => self.declaration(declaration),
            StmtKind::Assign { target, op, value } => self.assignment(*target, *op, *value),
            StmtKind::Evaluate(value) => self.evaluate(*value),
            StmtKind::Free(pointer) => _ = self.pointer(*pointer, "freed"),
            StmtKind::Assume(condition) => {
                self.condition(*condition);
                self.end_if(*condition, false);
            }
            StmtKind::Assert(formula) => self.assertion(*formula, statement.span),
            StmtKind::If(arms, otherwise) => self.conditional(arms, otherwise.as_deref()),
            StmtKind::Loop(repeat) => self.scoped(|body| body.repeat(repeat)),
            StmtKind::Break | StmtKind::Continue => self.jump(statement),
            StmtKind::Return(value) => self.leave(*value, statement.span),
            StmtKind::Error => _ = self.excuse(statement.span),
        }
    }

    fn scoped(&mut self, check: impl FnOnce(&mut Self)) {
        let (outer, outer_constants) = (self.declared.len(), self.constants.len());
        with_stack(|| check(self));
        for (name, constant, hidden) in self.constants.split_off(outer_constants).into_iter().rev() {
            if self.names.get(name) == Some(&constant) {
                self.rebind(name, hidden);
            }
        }
        self.declared.drain(outer..).for_each(|local| self.locals[local].in_scope = false);
    }

    fn rebind(&mut self, name: &'a str, symbol: Option<Symbol>) {
        self.names.remove(name);
        self.names.extend(symbol.map(|symbol| (name, symbol)));
    }

    fn truth(&self, condition: ExprId) -> Option<bool> {
        self.file.folder().value(condition).as_ref().map(is_true)
    }

    /// Ends the path if `condition` is constant and has this value.
    pub fn end_if(&mut self, condition: ExprId, value: bool) {
        if self.truth(condition) == Some(value) {
            self.flow.end();
        }
    }

    pub fn constant_value(&mut self, name: Span, ty: Type, value: Option<ExprId>) -> Option<BigInt> {
        let Some(value) = value else {
            let message = format!("the constant `{}` has no value", self.file.spelling(name));
            self.report(StaticError::syntax(name, message).with_help("add `= value`"));
            return None;
        };
        self.expect(value, Ty::Known(ty));
        self.file.folder().value(value)
    }

    fn declaration(&mut self, declaration: &Declaration) {
        if declaration.global {
            return declaration.variables.iter().for_each(|&(name, value)| self.initialise_global(name, value));
        }
        let ty = self.file.resolve_type(declaration.ty);
        for &(name, value) in &declaration.variables {
            let span = self.file.expr(name).span;
            let spelling = self.file.spelling(span);
            if declaration.constant
                && let Some(value) = self.constant_value(span, ty, value)
                && !matches!(self.names.get(spelling), Some(Symbol::Local(..)))
            {
                let constants = &mut self.file.module.constants;
                constants.push(Constant {
                    variable: Variable::new(spelling, ty, span),
                    value: Some(value),
                    owner: self.procedure,
                });
                let symbol = Symbol::Constant(constants.len() - 1);
                let hidden = self.names.insert(spelling, symbol);
                self.constants.push((spelling, symbol, hidden));
                self.file.bind(name, span, symbol);
                continue;
            }
            if let Some(value) = value.filter(|_| !declaration.constant) {
                self.expect(value, Ty::Known(ty));
            }
            let Some(local) = self.declare(span, ty) else { continue };
            self.file.bind(name, span, self.local_symbol(local));
            self.locals[local].constant = declaration.constant;
            if value.is_some() {
                self.flow.assign(local);
            }
        }
    }

    fn initialise_global(&mut self, name: ExprId, value: Option<ExprId>) {
        let spelling = self.file.spelling(self.file.expr(name).span);
        self.names.remove(spelling);
        self.broken |= self.file.doubtful.contains(spelling);
        if let (Some(symbol), Some(value)) = (self.file.module.meanings.symbols[name.index()], value) {
            let ty = self.type_of_symbol(symbol);
            self.typed.push((name, ty));
            self.expect(value, ty);
        }
    }

    fn assignment(&mut self, target: ExprId, op: Option<BinaryOp>, value: ExprId) {
        let place = self.file.expr(target);
        if !matches!(place.kind, ExprKind::Name | ExprKind::Path(..)) {
            self.infer(value);
            self.excuse(place.span);
            self.report(StaticError::syntax(place.span, "only a variable or a field can be assigned"));
            return;
        }
        match op {
            Some(op) => {
                self.expect(target, INT);
                self.expect(value, INT);
                if op.level() == Level::Product {
                    self.linear(place.span.to(self.file.expr(value).span), target, &[(op, value)]);
                }
            }
            None if matches!(place.kind, ExprKind::Name) => self.assign_variable(target, value),
            None => {
                let ty = self.infer(target);
                self.expect(value, ty);
            }
        }
        let is_constant = match self.file.module.meanings.symbols[target.index()] {
            Some(Symbol::Local(_, local)) => self.locals[local].constant,
            other => matches!(other, Some(Symbol::Constant(_))),
        };
        if is_constant {
            let error = StaticError::typing(place.span, format!("`{}` is a constant", self.file.spelling(place.span)));
            self.report(error.with_help("declare it without `const` if it has to change"));
        }
    }

    fn assign_variable(&mut self, target: ExprId, value: ExprId) {
        let found = self.infer(value);
        let span = self.file.expr(target).span;
        let symbol = self.look_up(self.file.spelling(span)).unwrap_or_else(|| self.add_undeclared(span));
        self.file.bind(target, span, symbol);
        let ty = self.type_of_symbol(symbol);
        self.typed.push((target, ty));
        if !self.types.unify(found, ty) {
            let error = self.mismatch(value, found, ty);
            let origin = match symbol {
                Symbol::Local(_, local) => self.locals[local].span,
                Symbol::Global(global) => self.file.module.globals[global].span,
                _ => span,
            };
            let label = format!("`{}` is {}", self.file.spelling(span), self.describe(ty));
            self.report(error.with_label(origin, label));
        }
        if let Symbol::Local(_, local) = symbol {
            if !std::mem::replace(&mut self.locals[local].introduced, true) {
                self.locals[local].span = span;
            }
            self.flow.assign(local);
        }
    }

    fn evaluate(&mut self, id: ExprId) {
        let expr = self.file.expr(id);
        let help = match &expr.kind {
            ExprKind::Call(name, arguments) => {
                self.call(id, *name, arguments);
                return;
            }
            ExprKind::New(..) => {
                self.infer(id);
                return;
            }
            ExprKind::Chain(_, rest) if level(rest) == Level::Equality => {
                "assign with `=`, or check it with `assert(...)`"
            }
            ExprKind::Name if self.file.procedures.contains_key(self.file.spelling(expr.span)) => {
                "a call needs `(...)`"
            }
            _ => "a statement is an assignment, a call, or starts with a keyword",
        };
        self.excuse(expr.span);
        self.report(StaticError::syntax(expr.span, "this expression is not a statement").with_help(help));
    }

    fn conditional(&mut self, arms: &[Arm], otherwise: Option<&Stmt>) {
        let mut after = self.flow.fork();
        for arm in arms {
            self.condition(arm.condition);
            let next_arm = self.flow.fork();
            self.end_if(arm.condition, false);
            self.scoped(|body| body.statement(&arm.body));
            self.flow.arrive(&mut after);
            self.flow.rewind(&next_arm);
            self.end_if(arm.condition, true);
        }
        if let Some(otherwise) = otherwise {
            self.scoped(|body| body.statement(otherwise));
        }
        self.flow.arrive(&mut after);
        self.flow.join(after);
    }

    fn repeat(&mut self, repeat: &Loop) {
        repeat.init.iter().for_each(|statement| self.statement(statement));
        let mut after = self.flow.fork();
        if repeat.closing_keyword.is_none() {
            self.test(repeat, &mut after);
        }
        self.loops.push((after, self.flow.fork()));
        let outer = self.meanings_in(&repeat.step);
        self.scoped(|body| body.statement(&repeat.body));
        let Some((mut after, mut again)) = self.loops.pop() else { return };
        self.flow.arrive(&mut again);
        self.flow.join(again);
        // The step runs after the body but is written before it, so the body's declarations hide nothing from it.
        let inner: Vec<_> = outer.into_iter().map(|(name, symbol)| (name, self.names.insert(name, symbol))).collect();
        repeat.step.iter().for_each(|statement| self.statement(statement));
        inner.into_iter().rev().for_each(|(name, symbol)| self.rebind(name, symbol));
        if repeat.closing_keyword.is_some() {
            self.test(repeat, &mut after);
        }
        self.flow.join(after);
    }

    /// What the names in some statements stand for now, as far as they are known.
    fn meanings_in(&self, statements: &[Stmt]) -> Vec<(&'a str, Symbol)> {
        let tokens = statements.iter().flat_map(|statement| within(self.file.tokens, statement.span));
        let names = tokens.filter(|token| token.kind == Kind::Name).map(|token| self.file.spelling(token.span));
        names.filter_map(|name| Some((name, *self.names.get(name).or(self.file.values.get(name))?))).collect()
    }

    fn test(&mut self, repeat: &Loop, after: &mut Junction) {
        repeat.invariants.iter().for_each(|invariant| self.assertion(invariant.formula, invariant.span));
        let Some(condition) = repeat.condition else { return };
        self.condition(condition);
        if self.truth(condition) != Some(true) {
            self.flow.arrive(after);
        }
        self.end_if(condition, false);
    }

    fn jump(&mut self, statement: &Stmt) {
        let breaks = matches!(statement.kind, StmtKind::Break);
        if let Some((after, again)) = self.loops.last_mut() {
            self.flow.arrive(if breaks { after } else { again });
            self.flow.end();
        } else {
            let message = format!("`{}` stands outside every loop", if breaks { "break" } else { "continue" });
            self.report(StaticError::syntax(statement.span, message).with_help("`return` leaves a procedure"));
        }
    }

    fn leave(&mut self, value: Option<ExprId>, span: Span) {
        let Some(procedure) = self.procedure.map(|id| &self.file.module.procedures[id]) else { return };
        match (procedure.result, value) {
            (Some(ty), Some(value)) => self.expect(value, Ty::Known(ty)),
            (None, None) => {}
            (Some(ty), None) => {
                let message = format!("`{}` must return {}", procedure.name.clone(), self.describe(Ty::Known(ty)));
                self.report(StaticError::typing(span, message).with_help("give `return` a value"));
            }
            (None, Some(value)) => {
                let error = StaticError::typing(span, format!("`{}` returns no value", procedure.name));
                self.infer(value);
                self.report(error.with_help("write `return;`, or give the procedure a result type"));
            }
        }
        self.flow.end();
    }
}
