//! Variables and clauses for the contracts that are inferred.

use sepal_ir::arith::Comparison;
use sepal_ir::graph::{Aggregate, Clause, Expr, Procedure, Program, Role, Type, Var, Variable};

/// Adds a logical variable to a procedure and to a formula of it. Invariants will show it as `stem'`, if that is free.
pub fn logical(procedure: &mut Procedure, exists: &mut Vec<Var>, stem: &str, ty: Type) -> Expr {
    exists.push(Var::Local(procedure.locals.len() as u32));
    let is_taken = procedure.locals.iter().any(|local| local.name.trim_end_matches('\'') == stem);
    let name = if is_taken { format!("{stem}_{}'", procedure.locals.len()) } else { format!("{stem}'") };
    procedure.locals.push(Variable { name, ty, role: Role::Logical });
    Expr::var(exists[exists.len() - 1])
}

/// What a variable of a procedure is in its own flow.
pub fn in_flow(program: &Program, var: Var) -> Var {
    match var {
        Var::Global(global) => Var::Local(global),
        Var::Local(local) => Var::Local(program.globals.len() as u32 + local),
        Var::Field(_) => var,
    }
}

pub fn exactly(aggregate: Aggregate, value: Expr) -> Clause {
    Clause::Compare(aggregate, Comparison::Eq, value)
}
