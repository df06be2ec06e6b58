//! Grows one procedure's graph in the order of the text.
//!
//! Edges that lead to whatever comes next stay open until that node exists, so joins and jumps need no nodes of their
//! own, and code that nothing reaches gets none.

use std::hash::{DefaultHasher, Hash, Hasher};

use sepal_ir::graph::{Command, Condition, Instruction, Node, NodeId, Obstacle, Role, Site, Type, Var, Variable};
use sepal_syntax::{self as syntax, Module, Span, StaticError};
use smallvec::{SmallVec, smallvec};

use crate::sources::Source;

/// An edge whose target is not yet known.
#[derive(Clone, Copy)]
pub(crate) enum Edge {
    Entry,
    /// A node's only edge, or the one for true.
    First(NodeId),
    Second(NodeId),
}

pub(crate) type Edges = SmallVec<[Edge; 2]>;

/// The edges out of a condition.
#[derive(Default)]
pub(crate) struct Fork {
    pub yes: Edges,
    pub no: Edges,
}

/// The edges out of a loop's body.
#[derive(Default)]
pub(crate) struct Jumps {
    pub breaks: Edges,
    pub continues: Edges,
}

pub(crate) const UNKNOWN_NODE: NodeId = NodeId::MAX;

pub(crate) struct Builder<'m> {
    pub module: &'m Module,
    pub locals: Vec<Variable>,
    parameters: usize,
    pub result: Option<Var>,
    pub nodes: Vec<Node>,
    pub source: Source,
    pub site: Site,
    /// The edges into the next node.
    pub open: Edges,
    /// While there are none, why. `None` after a check that always fails.
    pub obstacle: Option<Obstacle>,
    pub loops: Vec<Jumps>,
    pub statement: Site,
    starts_statement: bool,
    /// The first formula or number that could not be lowered.
    pub error: Option<StaticError>,
}

/// The first site of a procedure, which is its name.
pub(crate) fn site_of(procedure: &syntax::Procedure) -> Site {
    let mut hasher = DefaultHasher::new();
    procedure.name.hash(&mut hasher);
    Site { owner: hasher.finish(), index: 0 }
}

/// Only broken procedures meet an unknown type, and they are not lowered.
pub(crate) fn lower_type(ty: syntax::Type) -> Type {
    match ty {
        syntax::Type::Int | syntax::Type::Unknown => Type::Int,
        syntax::Type::Bool => Type::Bool,
        syntax::Type::Pointer(of) => Type::Pointer(of),
    }
}

pub(crate) fn lower_variable(variable: &syntax::Variable, role: Role) -> Variable {
    Variable { name: variable.name.clone(), ty: lower_type(variable.ty), role }
}

impl Fork {
    pub fn swapped(self) -> Fork {
        Fork { yes: self.no, no: self.yes }
    }
}

impl<'m> Builder<'m> {
    pub fn new(module: &'m Module, procedure: &syntax::Procedure, constants: &[&syntax::Variable]) -> Builder<'m> {
        let mut source =
            Source { owner: site_of(procedure).owner, requires_end: procedure.requires_end, ..Source::default() };
        let site = source.add(procedure.name_span);

        let local =
            |local: &syntax::Variable| lower_variable(local, if local.logical { Role::Logical } else { Role::Named });
        let mut locals: Vec<Variable> = procedure.locals.iter().map(local).collect();
        // The result follows the parameters, so that the variables of a contract do not move when the body changes.
        let parameters = procedure.parameters;
        let result = procedure.result.map(|ty| {
            locals.insert(parameters, Variable { name: "result".into(), ty: lower_type(ty), role: Role::Result });
            Var::Local(parameters as u32)
        });
        // A local constant is never read as a variable, but its name hides others from printed formulas.
        locals.extend(constants.iter().map(|constant| lower_variable(constant, Role::Named)));
        Builder {
            module,
            locals,
            parameters,
            result,
            nodes: Vec::new(),
            source,
            site,
            open: smallvec![Edge::Entry],
            obstacle: None,
            loops: Vec::new(),
            statement: site,
            starts_statement: true,
            error: None,
        }
    }

    /// The variable of a local of the source.
    pub fn local(&self, index: usize) -> Var {
        Var::Local((index + usize::from(self.result.is_some() && index >= self.parameters)) as u32)
    }

    /// A new variable for the value of the code at `span`.
    pub fn temporary(&mut self, span: Span, ty: syntax::Type) -> Var {
        self.locals.push(Variable { name: self.module.label(span), ty: lower_type(ty), role: Role::Temporary });
        Var::Local(self.locals.len() as u32 - 1)
    }

    pub fn begin_statement(&mut self, span: Span) {
        let site = self.source.add(span);
        self.begin_statement_at(site);
    }

    pub fn begin_statement_at(&mut self, site: Site) {
        (self.statement, self.starts_statement) = (site, true);
    }

    /// Adds a node at the open edges, if there are any.
    pub fn emit(&mut self, instruction: Instruction, site: Site) -> Option<NodeId> {
        if self.open.is_empty() {
            return None;
        }
        let (id, starts_statement) = (self.nodes.len(), std::mem::take(&mut self.starts_statement));
        if starts_statement {
            self.source.statements.push(self.statement);
        }
        self.nodes.push(Node { instruction, site, statement: self.statement, starts_statement });
        self.go_to(id);
        Some(id)
    }

    /// Leads the open edges to `target`.
    pub fn go_to(&mut self, target: NodeId) {
        for edge in self.open.drain(..) {
            let (Edge::First(from) | Edge::Second(from)) = edge else { continue };
            match (&mut self.nodes[from].instruction, edge) {
                (
                    Instruction::Branch { otherwise: next, .. }
                    | Instruction::Choice { otherwise: next, .. }
                    | Instruction::Loop { test: next, .. },
                    Edge::Second(_),
                )
                | (Instruction::Branch { then: next, .. } | Instruction::Choice { then: next, .. }, _)
                | (Instruction::Step(_, next) | Instruction::Loop { next, .. }, _) => *next = target,
                (Instruction::Fail(_) | Instruction::Block | Instruction::Return, _) => {}
            }
        }
    }

    /// Adds a node that has one successor.
    pub fn pass(&mut self, instruction: Instruction, site: Site) {
        let node = self.emit(instruction, site);
        self.open.extend(node.map(Edge::First));
    }

    pub fn step(&mut self, command: Command) {
        self.pass(Instruction::Step(command, UNKNOWN_NODE), self.statement);
    }

    /// A step whose faults are reported at `span`, and not at its whole statement.
    pub fn step_at(&mut self, span: Span, command: Command) {
        let site = self.source.add(span);
        self.pass(Instruction::Step(command, UNKNOWN_NODE), site);
    }

    pub fn take_open(&mut self) -> Edges {
        std::mem::take(&mut self.open)
    }

    /// Forks on one atom or a constant.
    pub fn fork_on(&mut self, condition: Condition) -> Fork {
        match condition {
            Condition::True => Fork { yes: self.take_open(), no: Edges::new() },
            Condition::False => Fork { yes: Edges::new(), no: self.take_open() },
            condition => self.fork(Instruction::Branch { condition, then: UNKNOWN_NODE, otherwise: UNKNOWN_NODE }),
        }
    }

    pub fn fork(&mut self, instruction: Instruction) -> Fork {
        let node = self.emit(instruction, self.statement);
        Fork { yes: node.map(Edge::First).into_iter().collect(), no: node.map(Edge::Second).into_iter().collect() }
    }

    /// Leads the `no` edges to `stop`, and goes on along the others.
    pub fn stop_unless(&mut self, fork: Fork, stop: Instruction) {
        self.open = fork.no;
        self.emit(stop, self.statement);
        self.open = fork.yes;
    }
}
