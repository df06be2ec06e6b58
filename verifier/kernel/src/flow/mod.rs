//! One entry point as a single graph: calls without a contract are inlined, and contracts become formulas to assume
//! and to consume. Every variable is a [`Var::Local`] of the flow, and each inlined call has its own.

mod calls;
mod field_ghosts;
mod inline;
mod liveness;
mod order;
mod prophecy;
mod rename;
mod slices;
mod stages;
mod suggestions;

pub use inline::Refusal;
pub use prophecy::Prophecy;
pub use rename::Renaming;
pub use slices::Slices;
pub use stages::Stages;

use sepal_ir::budget::Budget;
use sepal_ir::graph::{
    Command, Condition, Expr, Fault, Formula, NodeId, ProcedureId, Program, Role, Site, StructId, Type, Var,
};

use crate::heap::{Assertion, Leftover, anchored};

/// Outside the kernel it can be read but not changed, so a proof of it is one of the program.
#[derive(Clone)]
pub struct Flow<'p> {
    pub(crate) program: &'p Program,
    /// For the analyses of the flow that may take more than linear time.
    budget: Budget,
    vars: Vec<FlowVar>,
    pub(crate) nodes: Vec<FlowNode>,
    scopes: Vec<Scope>,
    predecessors: Vec<Vec<NodeId>>,
    order: Vec<NodeId>,
    prophecy: Option<Prophecy>,
    field_ghosts: rustc_hash::FxHashMap<(Var, usize), Var>,
    /// False for a slice, and without some written invariant.
    pub(crate) is_whole: bool,
}

#[derive(Clone, Debug)]
pub struct FlowVar {
    pub name: String,
    pub ty: Type,
    pub role: Role,
    /// `None` for a global.
    pub scope: Option<usize>,
    /// An int that a run assigns at most once. Such a variable may as well have its value from the start, so an
    /// invariant may speak of it before it is assigned.
    pub once: bool,
}

/// One call of a procedure, or the entry point.
#[derive(Clone, Debug)]
pub struct Scope {
    pub procedure: ProcedureId,
    pub parent: Option<usize>,
    /// What each local of the procedure is in the flow. A parameter that is never assigned is its argument.
    pub locals: Vec<Expr>,
    /// Where the copy of the procedure's nodes starts; `None` for a call by contract.
    pub body: Option<NodeId>,
}

#[derive(Clone, Debug)]
pub struct FlowNode {
    pub op: Op,
    pub site: Site,
    pub statement: Site,
    pub starts_statement: bool,
    pub scope: usize,
}

#[derive(Clone, Debug)]
pub enum Op {
    Step(Action, NodeId),
    Branch {
        condition: Condition,
        then: NodeId,
        otherwise: NodeId,
    },
    Choice {
        then: NodeId,
        otherwise: NodeId,
    },
    /// As [`sepal_ir::graph::Instruction::Loop`].
    Loop {
        next: NodeId,
        test: NodeId,
    },
    /// Before a call by contract, and goes on to it. A callee that never returns is not held to its `ensures`, so the
    /// caller would not learn of a leak. Hence, if a cell outside `requires` or an `entrusted` value is reachable only
    /// by pointers that the callee may overwrite, this also leads to `body`: a copy of the callee that ends the run, or
    /// else a fault.
    Detour {
        requires: Vec<Assertion>,
        /// The pointers that it cannot overwrite.
        roots: Vec<Var>,
        entrusted: Vec<Var>,
        body: NodeId,
        next: NodeId,
    },
    Fail(Fault),
    /// The run ends without a fault.
    End,
}

#[derive(Clone, Debug)]
pub enum Action {
    /// Never a call or a check.
    Do(Command),
    Check(Box<Spec>, Fault),
    /// Proves the formula and takes its cells out of the heap. Cells left over where that is forbidden are a leak.
    Consume(Box<Spec>, Fault, Leftover),
    Produce(Box<Spec>),
    /// Gives a ghost the value of the field, if the cell is at hand, and else any value.
    Peek {
        ghost: Var,
        pointer: Var,
        of: StructId,
        field: usize,
    },
    /// Every cell is reachable from these variables.
    Reachable(Vec<Var>),
}

#[derive(Clone, Debug)]
pub struct Spec {
    pub formula: Formula,
    pub cases: Vec<Assertion>,
    /// At a call, the scope of the procedure whose contract this is part of.
    pub callee: Option<usize>,
}

/// The position of a variable in [`Flow::vars`].
pub fn slot(var: Var) -> usize {
    match var {
        Var::Global(index) | Var::Local(index) | Var::Field(index) => index as usize,
    }
}

impl Spec {
    /// Whether it has cells that only its own logical variables lead to. Any cell will do for those, also a leaked one.
    fn may_take_lost_cells(&self) -> bool {
        let exists = self.formula.exists.iter().copied().collect();
        self.formula.cases.iter().any(|case| anchored(case, &exists).contains(&false))
    }
}

impl Op {
    pub fn successors(&self) -> impl Iterator<Item = NodeId> + use<> {
        let pair = match *self {
            Op::Step(_, next) | Op::Loop { next, .. } => [Some(next), None],
            Op::Branch { then, otherwise, .. } | Op::Choice { then, otherwise } => [Some(then), Some(otherwise)],
            Op::Detour { body, next, .. } => [Some(next), Some(body)],
            Op::Fail(_) | Op::End => [None, None],
        };
        pair.into_iter().flatten()
    }

    pub fn spec(&self) -> Option<&Spec> {
        match self {
            Op::Step(Action::Check(spec, _) | Action::Consume(spec, ..) | Action::Produce(spec), _) => Some(spec),
            _ => None,
        }
    }

    /// Whether it brings cells of the struct into the heap.
    pub fn allocates(&self, wanted: StructId) -> bool {
        let mut chunks = self.spec().into_iter().flat_map(|spec| &spec.cases).flat_map(|case| &case.chunks);
        matches!(self, Op::Step(Action::Do(Command::New { of, .. }), _) if *of == wanted)
            || chunks.any(|chunk| chunk.of() == Some(wanted))
    }

    /// The variables that it assigns.
    pub fn definitions(&self) -> impl Iterator<Item = Var> {
        let target = match self {
            Op::Step(Action::Do(command), _) => command.target(),
            Op::Step(Action::Peek { ghost, .. }, _) => Some(*ghost),
            _ => None,
        };
        let outputs = self.spec().and_then(|spec| spec.cases.first()).into_iter().flat_map(|case| &case.outputs);
        target.into_iter().chain(outputs.map(|(var, _)| *var))
    }

    /// The variables that it reads, perhaps with repetitions.
    pub fn uses(&self) -> Vec<Var> {
        match self {
            Op::Branch { condition, .. } => condition.vars(),
            Op::Step(Action::Do(command), _) => rename::operands(command).flat_map(Expr::vars).collect(),
            Op::Step(Action::Reachable(roots), _) => roots.clone(),
            Op::Detour { roots, entrusted, .. } => [&roots[..], entrusted].concat(),
            _ => {
                let cases = self.spec().into_iter().flat_map(|spec| &spec.cases);
                cases.flat_map(|case| &case.vars).map(|(var, ..)| *var).collect()
            }
        }
    }
}

impl<'p> Flow<'p> {
    pub fn program(&self) -> &'p Program {
        self.program
    }

    pub fn entry(&self) -> ProcedureId {
        self.scopes[0].procedure
    }

    /// The globals come first, in their order.
    pub fn vars(&self) -> &[FlowVar] {
        &self.vars
    }

    /// Execution starts at node 0.
    pub fn nodes(&self) -> &[FlowNode] {
        &self.nodes
    }

    /// The entry point's comes first.
    pub fn scopes(&self) -> &[Scope] {
        &self.scopes
    }

    pub fn predecessors(&self) -> &[Vec<NodeId>] {
        &self.predecessors
    }

    /// The reachable nodes in reverse post-order.
    pub fn order(&self) -> &[NodeId] {
        &self.order
    }

    /// Present if the program compares two cells for equality.
    pub fn prophecy(&self) -> Option<Prophecy> {
        self.prophecy
    }

    pub fn var(&self, var: Var) -> &FlowVar {
        &self.vars[slot(var)]
    }

    pub fn is_loop(&self, node: NodeId) -> bool {
        matches!(self.nodes[node].op, Op::Loop { .. })
    }

    /// A scope, and those of the calls that it is in.
    pub fn enclosing(&self, scope: Option<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(scope, |&scope| self.scopes[scope].parent)
    }

    /// The reachable nodes' operations.
    pub fn ops(&self) -> impl Iterator<Item = &Op> {
        self.order.iter().map(|&node| &self.nodes[node].op)
    }

    /// The source names that are visible in a scope, each with its value: the procedure's own, then the globals.
    pub fn visible(&self, scope: usize) -> Vec<(&str, Type, Expr)> {
        let scope = &self.scopes[scope];
        let locals = self.program.procedures[scope.procedure].locals.iter().zip(scope.locals.iter().cloned());
        let globals = self.program.globals.iter().zip((0..).map(|index| Expr::var(Var::Local(index))));
        let mut visible: Vec<(&str, Type, Expr)> = Vec::new();
        let mut names = rustc_hash::FxHashSet::default();
        for (variable, value) in locals.chain(globals) {
            if variable.role == Role::Named && names.insert(variable.name.as_str()) {
                visible.push((&variable.name, variable.ty, value));
            }
        }
        visible
    }
}
