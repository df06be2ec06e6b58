//! What a run starts from and what it chooses, by the names of the source.

use sepal_ir::arith::Int;

/// Everything that determines a run.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Input {
    /// The values of the `*`s, in the order in which the run evaluates them.
    pub choices: Vec<Value>,
    /// For a run that starts in a procedure with a contract.
    pub start: Option<Start>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Start {
    pub arguments: Vec<(String, Value)>,
    pub globals: Vec<(String, Value)>,
    /// The values of the named logical variables of `requires`.
    pub logicals: Vec<(String, Value)>,
    pub heap: Vec<Cell>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Cell {
    pub address: u32,
    pub type_name: String,
    pub fields: Vec<(String, Value)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Int(Int),
    Bool(bool),
    Nil,
    /// Addresses start at 1, and print as `#1`. One that no cell has is dangling.
    Address(u32),
}
