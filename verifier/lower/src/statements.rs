//! Procedures and their statements.

use sepal_ir::graph::{Command, Condition, Contract, Expr, Fault, Formula, Instruction, Obstacle, Procedure, Site};
use sepal_syntax::tree::{Arm, BinaryOp, ExprId, ExprKind, Level, Loop, Stmt, StmtKind, level, operands};
use sepal_syntax::{self as syntax, Module, Span, StaticError, with_stack};

use crate::builder::{Builder, Edge, Edges, Fork, Jumps, UNKNOWN_NODE};
use crate::formulas::{lower_facts, lower_formula};
use crate::sources::{LoopSource, Source};

/// Calls name their callee by its index in `module`. `constants` are those that the procedure declares.
pub(crate) fn lower_procedure(
    module: &Module,
    procedure: &syntax::Procedure,
    constants: &[&syntax::Variable],
) -> Result<(Procedure, Source), StaticError> {
    let mut builder = Builder::new(module, procedure, constants);
    let contract = procedure.has_contract().then(|| {
        let (requires, requires_site) = builder.clause(procedure.requires.as_ref());
        let (ensures, ensures_site) = builder.clause(procedure.ensures.as_ref());
        Contract { requires, requires_site, ensures, ensures_site }
    });
    builder.statements(&procedure.body);
    builder.begin_statement(procedure.end);
    builder.emit(Instruction::Return, builder.statement);

    let Builder { locals, result, nodes, source, site, error, .. } = builder;
    let (name, parameters) = (procedure.name.clone(), procedure.parameters);
    error.map_or(Ok((Procedure { name, site, locals, parameters, result, contract, nodes }, source)), Err)
}

impl Builder<'_> {
    fn clause(&mut self, written: Option<&syntax::formula::Formula>) -> (Formula, Site) {
        match written {
            Some(formula) => (lower_formula(self, formula), self.source.add(formula.span)),
            None => (Formula::emp(), self.site),
        }
    }

    fn statements(&mut self, statements: &[Stmt]) {
        statements.iter().for_each(|statement| self.statement(statement));
    }

    pub(crate) fn statement(&mut self, statement: &Stmt) {
        match &statement.kind {
            _ if self.open.is_empty() => self.pass_over(statement),
            StmtKind::Block(statements) => with_stack(|| self.statements(statements)),
            StmtKind::If(arms, otherwise) => with_stack(|| self.conditional(arms, otherwise.as_deref())),
            StmtKind::Loop(repeat) => with_stack(|| self.repeat(repeat)),
            StmtKind::Break | StmtKind::Continue => {
                let open = self.take_open();
                self.obstacle = Some(Obstacle::Statement(self.source.add(statement.span)));
                if let Some(jumps) = self.loops.last_mut() {
                    let edges = if matches!(statement.kind, StmtKind::Break) {
                        &mut jumps.breaks
                    } else {
                        &mut jumps.continues
                    };
                    edges.extend(open);
                }
            }
            StmtKind::Empty | StmtKind::Error => {}
            simple => {
                self.begin_statement(statement.span);
                self.simple(simple);
                self.obstacle = match simple {
                    StmtKind::Assume(_) => Some(Obstacle::Assume(self.statement)),
                    StmtKind::Return(_) => Some(Obstacle::Statement(self.statement)),
                    _ => None,
                };
            }
        }
    }

    fn simple(&mut self, statement: &StmtKind) {
        match *statement {
            StmtKind::Declare(ref declaration) => {
                for &(name, value) in &declaration.variables {
                    if let (Some(variable), Some(value)) = (self.variable(name), value) {
                        self.assign(variable, value);
                    }
                }
            }
            StmtKind::Assign { target, op, value } => self.assignment(target, op, value),
            StmtKind::Evaluate(call) => self.call(call, None),
            StmtKind::Free(pointer) => {
                let pointer = self.value(pointer);
                self.step(Command::Free(pointer));
            }
            StmtKind::Assume(condition) => {
                let fork = self.decide(condition);
                self.stop_unless(fork, Instruction::Block);
            }
            StmtKind::Assert(formula) => self.assertion(formula, Fault::Assertion),
            StmtKind::Return(value) => {
                if let (Some(result), Some(value)) = (self.result, value) {
                    self.assign(result, value);
                }
                self.emit(Instruction::Return, self.statement);
            }
            _ => {}
        }
    }

    /// The target's pointer is evaluated first, then its old value if that is needed, then the right-hand side.
    fn assignment(&mut self, target: ExprId, op: Option<BinaryOp>, value: ExprId) {
        if let ExprKind::Path(base, steps) = &self.module.expr(target).kind {
            let (pointer, source, last) = self.place(*base, steps);
            let pointer = self.preserved_across(pointer, source, value);
            let value = match op {
                Some(op) => {
                    let old = self.load_temporary(pointer.clone(), last);
                    self.updated(old, op, value)
                }
                None => self.value(value),
            };
            let (of, field) = self.field(last);
            self.step_at(self.module.expr(target).span, Command::Store { pointer, of, field, value });
        } else if let Some(variable) = self.variable(target) {
            let Some(op) = op else { return self.assign(variable, value) };
            let old = self.preserved_across(Expr::var(variable), target, value);
            let value = self.updated(old, op, value);
            self.step(Command::Assign(variable, value));
        }
    }

    /// `old op operand`. A factor is constant, and nothing is divided.
    fn updated(&mut self, old: Expr, op: BinaryOp, operand: ExprId) -> Expr {
        let operand = self.value(operand);
        match op {
            BinaryOp::Add => &old + &operand,
            BinaryOp::Subtract => &old - &operand,
            _ => old.scaled(operand.offset()),
        }
    }

    fn assertion(&mut self, id: ExprId, fault: Fault) {
        let fork = match self.module.formula(id) {
            None => self.decide(id),
            Some(formula) if self.module.expr(id).reads => self.check_with_reads(id, formula, fault),
            Some(formula) => {
                let formula = lower_formula(self, formula);
                return self.step(Command::Check(formula, fault));
            }
        };
        self.stop_unless(fork, Instruction::Fail(fault));
    }

    /// A pure formula with logical variables that reads fields. The conditions before its first logical variable are
    /// tested as code, since they may guard the reads.
    fn check_with_reads(&mut self, mut id: ExprId, formula: &syntax::formula::Formula, fault: Fault) -> Fork {
        let mut settled = Fork::default();
        let (facts, is_or) = loop {
            id = self.without_parens(id);
            let (all, is_or): (Vec<ExprId>, bool) = match &self.module.expr(id).kind {
                ExprKind::Chain(first, rest) if level(rest) <= Level::And => {
                    (operands(*first, rest).collect(), level(rest) == Level::Or)
                }
                _ => break (vec![id], false),
            };
            let (guards, facts) =
                all.split_at(all.iter().take_while(|&&operand| !self.module.expr(operand).logical).count());
            for &guard in guards {
                let Fork { yes, no } = self.branch(guard);
                let (decided, out, onward) =
                    if is_or { (&mut settled.yes, yes, no) } else { (&mut settled.no, no, yes) };
                decided.extend(out);
                self.open = onward;
            }
            match facts {
                [only] => id = *only,
                _ => break (facts.to_vec(), is_or),
            }
        };
        let formula = lower_facts(self, formula, &facts, is_or);
        self.step(Command::Check(formula, fault));
        settled.yes.extend(self.take_open());
        settled
    }

    fn conditional(&mut self, arms: &[Arm], otherwise: Option<&Stmt>) {
        let mut done = Edges::new();
        for arm in arms {
            let (untaken, undecided) = (self.test(arm.head, arm.condition), self.obstacle);
            self.statement(&arm.body);
            done.extend(std::mem::replace(&mut self.open, untaken));
            self.obstacle = undecided;
        }
        if let Some(otherwise) = otherwise {
            self.statement(otherwise);
        }
        self.open.extend(done);
    }

    /// Forks on a statement's condition. One that is not a constant keeps both its edges, even if it is as plain as
    /// `y == y`. Then the graph has the paths by which the front end judges which locals may be read.
    fn decide(&mut self, condition: ExprId) -> Fork {
        let mut fork = self.branch(condition);
        if fork.yes.is_empty() == fork.no.is_empty() || self.immediate(condition).is_some() {
            return fork;
        }
        let condition = Condition::from(fork.no.is_empty());
        self.open = fork.yes.drain(..).chain(fork.no).collect();
        self.fork(Instruction::Branch { condition, then: UNKNOWN_NODE, otherwise: UNKNOWN_NODE })
    }

    /// Goes on where the condition is true, and returns the edges on which it is false.
    fn test(&mut self, span: Span, condition: ExprId) -> Edges {
        self.begin_statement(span);
        if !self.open.is_empty() {
            self.obstacle = Some(Obstacle::Condition(self.statement));
        }
        let fork = self.decide(condition);
        self.open = fork.yes;
        fork.no
    }

    fn repeat(&mut self, repeat: &Loop) {
        self.statements(&repeat.init);
        let site = self.source.add(repeat.keyword);
        let start = self.nodes.len();
        let tests_first = repeat.closing_keyword.is_none();
        let mut exits = if tests_first { self.loop_head(repeat, site) } else { Edges::new() };

        self.loops.push(Jumps::default());
        self.statement(&repeat.body);
        let jumps = self.loops.pop().unwrap_or_default();
        self.open.extend(jumps.continues);
        self.statements(&repeat.step);
        if !tests_first {
            exits = self.loop_head(repeat, site);
        }
        self.go_to(start);
        exits.extend(jumps.breaks);
        self.open = exits;
        let returns = || self.nodes[start..].iter().any(|node| node.instruction == Instruction::Return);
        self.obstacle =
            self.open.is_empty().then(|| if returns() { Obstacle::Statement(site) } else { Obstacle::Loop(site) });
    }

    /// The loop's node, its invariants and its condition. Returns the edges that leave the loop.
    fn loop_head(&mut self, repeat: &Loop, site: Site) -> Edges {
        self.source.loops.push(LoopSource {
            site,
            closing_keyword: repeat.closing_keyword,
            invariants_end: repeat.invariants_end,
        });
        self.begin_statement_at(site);
        let head = self.emit(Instruction::Loop { next: UNKNOWN_NODE, test: UNKNOWN_NODE }, site);
        self.open.extend(head.map(Edge::First));
        for invariant in &repeat.invariants {
            self.begin_statement(invariant.span);
            self.assertion(invariant.formula, Fault::Invariant);
        }
        match head.map(|head| (head, &mut self.nodes[head].instruction)) {
            // No run gets past `invariant false`.
            Some((_, Instruction::Loop { next, test })) if self.open.is_empty() => *test = *next,
            head => self.open.extend(head.map(|(head, _)| Edge::Second(head))),
        }
        repeat.condition.map_or_else(Edges::new, |condition| self.test(repeat.test, condition))
    }
}
