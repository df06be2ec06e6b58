//! The variables of commands and formulas: which they are, and how to replace them.

use sepal_ir::graph::{Aggregate, Clause, Command, Expr, Formula, Spatial, SymbolicHeap, Var};

/// The expressions that a command evaluates.
pub fn operands(command: &Command) -> impl Iterator<Item = &Expr> {
    let (first, rest): (Option<&Expr>, &[Expr]) = match command {
        Command::Assign(_, value) | Command::Load { pointer: value, .. } | Command::Free(value) => (Some(value), &[]),
        Command::Store { pointer, value, .. } => (Some(pointer), std::slice::from_ref(value)),
        Command::New { fields: values, .. } | Command::Call { arguments: values, .. } => (None, values),
        Command::Skip | Command::Choose(_) | Command::Check(..) => (None, &[]),
    };
    first.into_iter().chain(rest)
}

/// What the locals of one call are in the flow. A local that is assigned is always a variable.
#[derive(Clone, Copy)]
pub struct Renaming<'a>(pub &'a [Expr]);

impl Renaming<'_> {
    pub fn value(self, var: Var) -> Expr {
        match var {
            Var::Global(index) => Expr::var(Var::Local(index)),
            Var::Local(index) => self.0[index as usize].clone(),
            Var::Field(_) => Expr::var(var),
        }
    }

    pub fn target(self, var: Var) -> Var {
        self.value(var).as_var().expect("an assigned local is never replaced by its argument")
    }

    pub fn expr(self, expr: &Expr) -> Expr {
        expr.substitute(|var| self.value(var))
    }

    pub fn exprs(self, exprs: &[Expr]) -> Vec<Expr> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    pub fn command(self, command: &Command) -> Command {
        match command {
            Command::Skip => Command::Skip,
            Command::Assign(target, value) => Command::Assign(self.target(*target), self.expr(value)),
            Command::Choose(target) => Command::Choose(self.target(*target)),
            Command::Load { target, pointer, of, field } => {
                Command::Load { target: self.target(*target), pointer: self.expr(pointer), of: *of, field: *field }
            }
            Command::Store { pointer, of, field, value } => {
                Command::Store { pointer: self.expr(pointer), of: *of, field: *field, value: self.expr(value) }
            }
            Command::New { target, of, fields } => {
                Command::New { target: self.target(*target), of: *of, fields: self.exprs(fields) }
            }
            Command::Free(pointer) => Command::Free(self.expr(pointer)),
            Command::Call { callee, arguments, target } => Command::Call {
                callee: *callee,
                arguments: self.exprs(arguments),
                target: target.map(|target| self.target(target)),
            },
            Command::Check(formula, fault) => Command::Check(self.formula(formula), *fault),
        }
    }

    pub fn formula(self, formula: &Formula) -> Formula {
        let cases = formula.cases.iter().map(|case| SymbolicHeap {
            pure: case.pure.substitute(|var| self.value(var)),
            spatial: case.spatial.iter().map(|spatial| self.spatial(spatial)).collect(),
        });
        Formula { exists: formula.exists.iter().map(|&var| self.target(var)).collect(), cases: cases.collect() }
    }

    fn spatial(self, spatial: &Spatial) -> Spatial {
        let all = |clauses: &[Clause]| clauses.iter().map(|clause| self.clause(clause)).collect();
        match spatial {
            Spatial::Node { of, address, fields } => {
                Spatial::Node { of: *of, address: self.expr(address), fields: self.exprs(fields) }
            }
            Spatial::List { of, from, to, may_be_empty, clauses } => {
                let (from, to) = (self.expr(from), self.expr(to));
                Spatial::List { of: *of, from, to, may_be_empty: *may_be_empty, clauses: all(clauses) }
            }
            Spatial::DoublyLinked { of, first, before, last, after, clauses } => {
                let [first, before, last, after] = [first, before, last, after].map(|end| self.expr(end));
                Spatial::DoublyLinked { of: *of, first, before, last, after, clauses: all(clauses) }
            }
        }
    }

    fn clause(self, clause: &Clause) -> Clause {
        match clause {
            Clause::Holds { field, values } => Clause::Holds { field: *field, values: self.exprs(values) },
            Clause::Sorted { .. } => clause.clone(),
            Clause::All(condition) => Clause::All(condition.substitute(|var| self.value(var))),
            Clause::Compare(aggregate, comparison, bound) => {
                let aggregate = match aggregate {
                    Aggregate::Count(condition) => Aggregate::Count(condition.substitute(|var| self.value(var))),
                    other => other.clone(),
                };
                Clause::Compare(aggregate, *comparison, self.expr(bound))
            }
        }
    }
}
