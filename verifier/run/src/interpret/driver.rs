//! Whatever a run leaves to chance, it asks of a driver.

use sepal_ir::arith::Int;
use sepal_ir::graph::{Fault, NodeId, ProcedureId, Site, Type};

use super::outcome::Outcome;
use super::path::{Fact, Path};

/// Where a run asks.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub procedure: ProcedureId,
    pub node: NodeId,
    pub site: Site,
    /// The same for every visit of this node by way of the same last two calls.
    pub key: u64,
    /// Whether this is inside a call of a procedure with a contract.
    pub in_callee: bool,
}

/// Why a run wants to know the truth of a fact about open inputs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Purpose {
    /// It is the condition of the branch at the point.
    Branch,
    /// If it is false, the run has this fault.
    Check(Fault, Site),
    /// It says which cell an open pointer leads to.
    Alias,
}

/// An error ends the run.
pub trait Driver {
    /// A `*` that stands as a condition.
    fn fork(&mut self, at: &Point) -> Result<bool, Outcome>;

    /// Any other `*`, or a value that the start leaves free.
    fn value(&mut self, at: &Point, ty: Type) -> Result<Int, Outcome>;

    /// A number up to `most` that shapes the start: which case of `requires`, how many more cells in a list.
    fn size(&mut self, _key: u64, _most: usize) -> usize {
        0
    }

    /// Hears of a branch that known values decided. `gap` is the term that its condition compares with zero.
    fn passed(&mut self, _at: &Point, _gap: &Int, _taken: bool) -> Result<(), Outcome> {
        Ok(())
    }

    /// May change the model, by [`Path::admit`], before the run reads the truth of `fact` from it.
    fn steer(&mut self, _at: &Point, _purpose: Purpose, _fact: &Fact, _path: &mut Path) -> Result<(), Outcome> {
        Ok(())
    }
}

/// Combines two numbers into a key.
pub fn mix(a: u64, b: u64) -> u64 {
    let product = (a.rotate_left(23) ^ b.wrapping_add(1)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ (product >> 29)
}
