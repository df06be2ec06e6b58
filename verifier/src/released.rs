//! The items of the inner crates that have been released under these paths. A struct here whose fields are all public
//! cannot gain one, nor an enum a variant. Where an inner type must grow, its released form moves here and is converted.

pub use sepal_analysis::options::{Detail, Domain, Options};
pub use sepal_ir::budget::{Budget, Cancel};
pub use sepal_ir::fingerprint::{Fingerprint, fingerprint, fingerprints};
pub use sepal_lower::{Lowered, Named, SourceMap, lower};

/// Linear integer arithmetic. Every value is an integer: a bool is 0 or 1, and `nil` is 0.
pub mod arith {
    pub use sepal_ir::arith::{Atom, Comparison, Int, Linear, Prop, Relation, Sym};
}

/// The program graph: all that the engine knows of a program.
pub mod graph {
    pub use sepal_ir::graph::{
        Aggregate, Clause, Command, Condition, Contract, Expr, Fault, Field, Formula, Instruction, Node, NodeId, Order,
        Procedure, ProcedureId, Program, Role, Site, Spatial, Struct, StructId, SymbolicHeap, Type, Var, Variable,
    };
}

/// Runs a program on concrete values. A verdict of `violated` is one such run.
///
/// ```
/// use sepal_verifier::graph::Fault;
/// use sepal_verifier::interpret::{Request, run};
/// use sepal_verifier::report::Value;
///
/// let text = "r = nil; if (*) r = new Node(nil, 1); x = r->data;";
/// let program = sepal_verifier::lower(&sepal_syntax::analyze(text)).program;
/// let mut request = Request::default();
/// request.input.choices.push(Value::Bool(false));
/// let outcome = run(&program, program.main.unwrap(), &request).outcome;
/// assert_eq!(outcome.failed_check().unwrap().0, Fault::NilDereference);
/// ```
pub mod interpret {
    pub use sepal_explain::run::{Request, Run, run};
    pub use sepal_run::interpret::{Outcome, Stepper, random_start};
}

/// What verification found, as plain data.
pub mod report {
    pub use sepal_explain::report::{
        Block, BlockKind, Cell, Finding, Input, Invariant, Knowledge, Picture, Reason, Refinement, Report, Slot, Start,
        Stats, Status, Step, Tracked, Value, Verdict,
    };
}

/// Decides quantifier-free linear integer arithmetic, incrementally and exactly.
pub mod solver {
    pub use sepal_solver::{Answer, Solver};
}
