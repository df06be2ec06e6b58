//! The program graph: all that the engine knows of a program.
//!
//! A front end lowers to it. It holds no positions, only opaque [`Site`]s, so an edit that moves text leaves it equal.

mod calls;
mod formula;
mod goals;
mod loops;

pub use calls::components;
pub use formula::{Aggregate, Clause, Formula, Order, Spatial, SymbolicHeap};
pub use goals::{Goal, Obstacle, assertions};
pub use loops::Loops;

use crate::arith::{Linear, Prop};

pub type Expr = Linear<Var>;
pub type Condition = Prop<Var>;
/// An index into [`Program::structs`].
pub type StructId = usize;
/// An index into [`Program::procedures`].
pub type ProcedureId = usize;
/// An index into [`Procedure::nodes`].
pub type NodeId = usize;

/// A label for a piece of source. The front end knows where each is; the engine only passes them on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Site {
    /// Identifies the enclosing procedure by its name alone, so other procedures may come and go.
    pub owner: u64,
    /// The sites of a contract are numbered before those of the body, so they outlive an edit of the body.
    pub index: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Program {
    pub structs: Vec<Struct>,
    /// Each starts as zero in `main`, and as any value in a procedure with a contract.
    pub globals: Vec<Variable>,
    /// Named constants. Their uses are already replaced by their values; the names serve printing.
    pub constants: Vec<(String, crate::arith::Int)>,
    pub procedures: Vec<Procedure>,
    pub main: Option<ProcedureId>,
    pub check_leaks: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Struct {
    pub name: String,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    pub name: String,
    pub ty: Type,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Type {
    Int,
    Bool,
    Pointer(StructId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Var {
    Global(u32),
    /// An index into [`Procedure::locals`].
    Local(u32),
    /// A field of the cell under discussion. It occurs only inside a [`Clause`].
    Field(u32),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    /// As the user wrote it. A temporary is named by its expression (`t->next`), with whitespace normalised.
    pub name: String,
    pub ty: Type,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// A global, a parameter or a local of the source.
    Named,
    /// Holds an intermediate value within one statement. Each is assigned by one expression of the source.
    Temporary,
    /// The returned value.
    Result,
    /// A logical variable of one formula (`n'`), or an anonymous one (`_`).
    Logical,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Procedure {
    pub name: String,
    /// The procedure's name; for top-level statements, the first of them.
    pub site: Site,
    /// The first `parameters` of them are the parameters.
    pub locals: Vec<Variable>,
    pub parameters: usize,
    /// Assigned before every [`Instruction::Return`] of a procedure that has a result.
    pub result: Option<Var>,
    pub contract: Option<Contract>,
    /// Execution starts at node 0.
    pub nodes: Vec<Node>,
}

/// In `ensures`, a parameter means its value on entry, a global its value on exit, and the logical variables that
/// `requires` binds keep their values. A clause that is not written is `emp`, at the procedure's site.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Contract {
    pub requires: Formula,
    pub requires_site: Site,
    pub ensures: Formula,
    pub ensures_site: Site,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub instruction: Instruction,
    /// Where a fault of this instruction is reported: the dereference, the call, the `assert`, the loop's keyword.
    pub site: Site,
    /// The statement, loop condition or `for` clause that this node belongs to.
    pub statement: Site,
    /// Whether that statement starts here. No temporary of this procedure is in use at such a node.
    pub starts_statement: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Instruction {
    Step(Command, NodeId),
    /// The condition is one atom or a constant; `&&`, `||` and `!` are lowered to edges.
    Branch {
        condition: Condition,
        then: NodeId,
        otherwise: NodeId,
    },
    /// `*` as a condition. It takes one bool choice; `true` goes to `then`.
    Choice {
        then: NodeId,
        otherwise: NodeId,
    },
    /// The head of a loop: where its invariant holds, just before written invariants and the condition are tested.
    /// Every cycle of the graph passes through one.
    Loop {
        next: NodeId,
        /// Where a run goes on once the written invariants hold; `next` if there are none.
        test: NodeId,
    },
    /// A pure `assert` or `invariant` has failed.
    Fail(Fault),
    /// An `assume` has failed: the run ends without a fault.
    Block,
    Return,
}

/// A pointer-valued [`Expr`] is a variable or the constant zero. A bool-valued one is a variable, zero or one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Command {
    Skip,
    Assign(Var, Expr),
    /// `target = *`: one choice, an int or a bool as the target's type says.
    Choose(Var),
    Load {
        target: Var,
        pointer: Expr,
        of: StructId,
        field: usize,
    },
    Store {
        pointer: Expr,
        of: StructId,
        field: usize,
        value: Expr,
    },
    New {
        target: Var,
        of: StructId,
        fields: Vec<Expr>,
    },
    Free(Expr),
    Call {
        callee: ProcedureId,
        arguments: Vec<Expr>,
        target: Option<Var>,
    },
    /// An `assert` or `invariant` that has a spatial part or a logical variable: some part of the heap satisfies it.
    Check(Formula, Fault),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fault {
    Assertion,
    NilDereference,
    DanglingDereference,
    InvalidFree,
    Leak,
    Precondition,
    Postcondition,
    Invariant,
}

impl Fault {
    /// The stable name that reports use.
    pub fn code(self) -> &'static str {
        match self {
            Fault::Assertion => "assertion",
            Fault::NilDereference => "nil-dereference",
            Fault::DanglingDereference => "dangling-dereference",
            Fault::InvalidFree => "invalid-free",
            Fault::Leak => "leak",
            Fault::Precondition => "precondition",
            Fault::Postcondition => "postcondition",
            Fault::Invariant => "invariant",
        }
    }
}

impl Type {
    pub fn is_pointer(self) -> bool {
        matches!(self, Type::Pointer(_))
    }
}

impl Instruction {
    pub fn successors(&self) -> impl Iterator<Item = NodeId> + use<> {
        let pair = match *self {
            Instruction::Step(_, next) | Instruction::Loop { next, .. } => [Some(next), None],
            Instruction::Branch { then, otherwise, .. } | Instruction::Choice { then, otherwise } => {
                [Some(then), Some(otherwise)]
            }
            Instruction::Fail(_) | Instruction::Block | Instruction::Return => [None, None],
        };
        pair.into_iter().flatten()
    }
}

impl Program {
    /// The procedures that are verified on their own: `main` and those with a contract, in order.
    pub fn entry_points(&self) -> impl Iterator<Item = ProcedureId> + '_ {
        (0..self.procedures.len()).filter(|&id| self.main == Some(id) || self.procedures[id].contract.is_some())
    }

    /// The fields of a struct that have its own type. `list` follows the first; `dlist` also the second, backwards.
    pub fn links(&self, of: StructId) -> impl Iterator<Item = usize> + '_ {
        let fields = &self.structs[of].fields;
        (0..fields.len()).filter(move |&field| fields[field].ty == Type::Pointer(of))
    }

    /// The field that `{a, b}` and a bare `sorted` speak of.
    pub fn first_int_field(&self, of: StructId) -> Option<usize> {
        self.structs[of].fields.iter().position(|field| field.ty == Type::Int)
    }

    /// The declaration of a global, or of a local of `procedure`.
    pub fn variable<'a>(&'a self, procedure: &'a Procedure, var: Var) -> Option<&'a Variable> {
        match var {
            Var::Global(index) => self.globals.get(index as usize),
            Var::Local(index) => procedure.locals.get(index as usize),
            Var::Field(_) => None,
        }
    }
}
