//! Expressions of code, evaluated from left to right.

use sepal_ir::graph::{Command, Expr, Instruction, Var};
use sepal_syntax::tree::{BinaryOp, ExprId, ExprKind, Level, PrefixOp, level, operands};
use sepal_syntax::{Symbol, Type, with_stack};

use crate::builder::{Builder, Edges, Fork, UNKNOWN_NODE};
use crate::terms::{Sum, compare, is_odd, is_true};

impl Builder<'_> {
    /// Evaluates an expression. The term stays valid until a call is made or the statement ends.
    pub fn value(&mut self, id: ExprId) -> Expr {
        let id = self.without_parens(id);
        self.arithmetic(id).unwrap_or_else(|| {
            let temporary = self.temporary(self.module.expr(id).span, self.module.type_of(id));
            self.compute(temporary, id);
            Expr::var(temporary)
        })
    }

    /// `target = expression`. The target is written last, so the expression may read it.
    pub fn assign(&mut self, target: Var, id: ExprId) {
        let id = self.without_parens(id);
        match self.arithmetic(id) {
            Some(value) => self.step(Command::Assign(target, value)),
            None => self.compute(target, id),
        }
    }

    /// The value of an expression whose last operation needs no node.
    fn arithmetic(&mut self, id: ExprId) -> Option<Expr> {
        self.immediate(id).or_else(|| {
            let summands = self.summands(id)?;
            let operands: Vec<ExprId> = summands.iter().map(|(_, operand)| *operand).collect();
            let mut sum = Sum::default();
            with_stack(|| self.values(&operands))
                .iter()
                .zip(&summands)
                .for_each(|(value, (factor, _))| sum.add(value, factor));
            Some(self.total(sum, id))
        })
    }

    /// Evaluates operands in order, keeping the value of each from the calls in later ones.
    fn values(&mut self, operands: &[ExprId]) -> Vec<Expr> {
        let last_call = operands.iter().rposition(|&operand| self.module.expr(operand).calls).unwrap_or(0);
        let evaluate = |(index, &operand): (usize, &ExprId)| {
            let value = self.value(operand);
            if index < last_call { self.preserved(value, operand) } else { value }
        };
        operands.iter().enumerate().map(evaluate).collect()
    }

    /// `value`, the value of `id`, in a form that evaluating `later` cannot change.
    pub fn preserved_across(&mut self, value: Expr, id: ExprId, later: ExprId) -> Expr {
        if self.module.expr(later).calls { self.preserved(value, id) } else { value }
    }

    /// A call can assign any global, and no local. Which globals it does assign is not asked, so that a procedure's
    /// graph depends on its own text alone.
    fn preserved(&mut self, value: Expr, id: ExprId) -> Expr {
        if !value.vars().any(|var| matches!(var, Var::Global(_))) {
            return value;
        }
        let copy = self.temporary(self.module.expr(id).span, self.module.type_of(id));
        self.step(Command::Assign(copy, value));
        Expr::var(copy)
    }

    /// Puts into `target` the value of an expression whose last operation is a node or a fork.
    fn compute(&mut self, target: Var, id: ExprId) {
        let expr = self.module.expr(id);
        with_stack(|| match &expr.kind {
            ExprKind::Choice => self.step_at(expr.span, Command::Choose(target)),
            ExprKind::Path(base, steps) => {
                let (pointer, _, last) = self.place(*base, steps);
                self.load(target, pointer, last);
            }
            ExprKind::New(_, fields) => {
                let fields = self.values(fields);
                self.step_at(expr.span, Command::New { target, of: self.pointee(id), fields });
            }
            ExprKind::Call(..) => self.call(id, Some(target)),
            ExprKind::Conditional(arms, otherwise) => {
                let mut done = Edges::new();
                for &(condition, value) in arms {
                    let fork = self.branch(condition);
                    self.open = fork.yes;
                    self.assign(target, value);
                    done.extend(std::mem::replace(&mut self.open, fork.no));
                }
                self.assign(target, *otherwise);
                self.open.extend(done);
            }
            _ => {
                let fork = self.branch(id);
                self.assign_truth(target, fork);
            }
        })
    }

    fn assign_truth(&mut self, target: Var, fork: Fork) {
        self.open = fork.yes;
        self.step(Command::Assign(target, Expr::constant(1)));
        let done = std::mem::replace(&mut self.open, fork.no);
        self.step(Command::Assign(target, Expr::zero()));
        self.open.extend(done);
    }

    /// Evaluates a path up to its last field. Gives the pointer, the expression that it came from, and that field.
    pub fn place(&mut self, base: ExprId, steps: &[ExprId]) -> (Expr, ExprId, ExprId) {
        let (mut pointer, mut source) = (self.value(base), base);
        for &step in &steps[..steps.len() - 1] {
            (pointer, source) = (self.load_temporary(pointer, step), step);
        }
        (pointer, source, steps[steps.len() - 1])
    }

    pub fn load_temporary(&mut self, pointer: Expr, step: ExprId) -> Expr {
        let temporary = self.temporary(self.module.expr(step).span, self.module.type_of(step));
        self.load(temporary, pointer, step);
        Expr::var(temporary)
    }

    fn load(&mut self, target: Var, pointer: Expr, step: ExprId) {
        let (of, field) = self.field(step);
        self.step_at(self.module.expr(step).span, Command::Load { target, pointer, of, field });
    }

    /// Makes a call, or an allocation whose result is not used.
    pub fn call(&mut self, id: ExprId, target: Option<Var>) {
        let expr = self.module.expr(id);
        if let (ExprKind::Call(_, arguments), Some(Symbol::Procedure(callee))) = (&expr.kind, self.module.symbol(id)) {
            let arguments = self.values(arguments);
            self.step_at(expr.span, Command::Call { callee, arguments, target });
        } else {
            self.value(id);
        }
    }

    /// Evaluates a condition, leaving no edge open.
    pub fn branch(&mut self, id: ExprId) -> Fork {
        let id = self.without_parens(id);
        with_stack(|| match &self.module.expr(id).kind {
            ExprKind::Choice if self.module.type_of(id) == Type::Bool => {
                self.fork(Instruction::Choice { then: UNKNOWN_NODE, otherwise: UNKNOWN_NODE })
            }
            // Signs after the `!`s do not change whether a number is zero.
            ExprKind::Prefix(ops, operand) => {
                let fork = self.branch(*operand);
                if is_odd(ops, PrefixOp::Not) { fork.swapped() } else { fork }
            }
            ExprKind::Chain(first, rest) if level(rest) <= Level::And => {
                let is_or = level(rest) == Level::Or;
                let mut settled = Edges::new();
                for operand in operands(*first, rest) {
                    let fork = self.branch(operand);
                    let fork = if is_or { fork.swapped() } else { fork };
                    settled.extend(fork.no);
                    self.open = fork.yes;
                }
                let fork = Fork { yes: self.take_open(), no: settled };
                if is_or { fork.swapped() } else { fork }
            }
            ExprKind::Chain(first, rest) if level(rest) <= Level::Order => self.comparisons(id, *first, rest),
            ExprKind::Conditional(arms, otherwise) => {
                let mut all = Fork::default();
                for (condition, value) in arms.iter().map(|&(c, value)| (Some(c), value)).chain([(None, *otherwise)]) {
                    let choice = match condition {
                        Some(condition) => self.branch(condition),
                        None => Fork { yes: self.take_open(), no: Edges::new() },
                    };
                    self.open = choice.yes;
                    let fork = self.branch(value);
                    all.yes.extend(fork.yes);
                    all.no.extend(fork.no);
                    self.open = choice.no;
                }
                all
            }
            _ => {
                let value = self.value(id);
                self.fork_on(is_true(&value))
            }
        })
    }

    /// `a op b`, and then `== c` on its truth for each further operand.
    fn comparisons(&mut self, id: ExprId, first: ExprId, rest: &[(BinaryOp, ExprId)]) -> Fork {
        if let Some(truth) = self.immediate(id) {
            return self.fork_on(is_true(&truth));
        }
        let (op, second) = rest[0];
        let left = self.value(first);
        let (left, right) = (self.preserved_across(left, first, second), self.value(second));
        let mut fork = self.fork_on(compare(&left, op, &right, self.module.type_of(first)));
        let mut so_far = self.module.expr(first).span.to(self.module.expr(second).span);
        for &(op, operand) in &rest[1..] {
            let truth = self.temporary(so_far, Type::Bool);
            self.assign_truth(truth, fork);
            let right = self.value(operand);
            fork = self.fork_on(compare(&Expr::var(truth), op, &right, Type::Bool));
            so_far = so_far.to(self.module.expr(operand).span);
        }
        fork
    }
}
