//! Concrete states, and what one node of a flow does to them.

use std::collections::BTreeMap;

use fastrand::Rng;
use sepal_kernel::flow::{Action, Op};
use sepal_verifier::arith::Int;
use sepal_verifier::graph::{Command, Condition, Expr, Fault, NodeId, Order, Var};

/// The struct of every generated program, and the parameters of its procedures.
pub const STRUCT: &str = "struct C { C next; C prev; int data; bool flag; }";
pub const PARAMETERS: &str = "C x, C y, int a, int b";
pub const NEXT: usize = 0;
pub const PREV: usize = 1;
pub const DATA: usize = 2;
pub const FLAG: usize = 3;
pub const X: Var = Var::Local(0);
pub const Y: Var = Var::Local(1);
pub const A: Var = Var::Local(2);
pub const B: Var = Var::Local(3);

const MAX_CELLS: i64 = 4;

pub type Fields = [i64; 4];
/// A set of addresses, as bits.
pub type Footprint = u64;

/// Zero is `nil`, and the address `n` is that of `cells[n - 1]`.
#[derive(Clone, Debug, Default)]
pub struct World {
    pub cells: Vec<Fields>,
    /// The cells that are part of the heap.
    pub owned: Footprint,
    pub freed: Footprint,
    pub vars: BTreeMap<Var, i64>,
}

/// Every heap of up to four cells that is one or two chains, each ending anywhere, with `x` at the start and `y`
/// anywhere. The backward links are those of a list, of a ring, or broken. The data are random.
pub fn worlds(rng: &mut Rng) -> Vec<World> {
    let mut worlds = Vec::new();
    for size in 0..=MAX_CELLS {
        for (end, y) in (0..=size).flat_map(|end| (0..=size).map(move |y| (end, y))) {
            // Two chains are apart only if `y` starts the second.
            for cut in [0].into_iter().chain((y > 1).then_some(y - 1)) {
                for (before, broken) in [(0, 0), (size, 0), (0, rng.i64(0..=size))] {
                    let next = |at| {
                        if at == size {
                            end
                        } else if at == cut {
                            0
                        } else {
                            at + 1
                        }
                    };
                    let prev = |at| {
                        if at == broken {
                            at
                        } else if at == 1 {
                            before
                        } else if at == cut + 1 {
                            0
                        } else {
                            at - 1
                        }
                    };
                    let cells = (1..=size).map(|at| [next(at), prev(at), 0, 0]).collect();
                    let vars = BTreeMap::from([(X, size.min(1)), (Y, y)]);
                    worlds.push(World { cells, owned: (2 << size) - 2, freed: 0, vars }.with_random_data(rng));
                }
            }
        }
    }
    rng.shuffle(&mut worlds);
    worlds
}

pub fn is_ordered(cells: &[Fields], field: usize, order: Order) -> bool {
    cells.windows(2).all(|pair| order.comparison().holds(&pair[0][field], &pair[1][field]))
}

/// A non-empty path of distinct cells.
#[derive(Clone, Default)]
pub struct Chain {
    pub cells: Vec<Fields>,
    pub footprint: Footprint,
    pub last: i64,
    /// Whether each cell but the first points back to the one before it.
    pub is_doubly_linked: bool,
}

impl World {
    pub fn with_random_data(mut self, rng: &mut Rng) -> World {
        for cell in &mut self.cells {
            (cell[DATA], cell[FLAG]) = (rng.i64(-1..=2), rng.i64(0..=1));
        }
        self.vars.extend([A, B].map(|var| (var, rng.i64(0..=2))));
        self
    }

    pub fn cell(&self, address: i64) -> Option<Fields> {
        (self.owned >> address & 1 == 1).then(|| self.cells[address as usize - 1])
    }

    /// Every address that the heap has had, `nil`, and one more.
    pub fn addresses(&self) -> std::ops::RangeInclusive<i64> {
        0..=self.cells.len() as i64 + 1
    }

    /// The paths along `link` from `first` that avoid the cells `taken`, shortest first.
    pub fn chains(&self, first: i64, link: usize, taken: Footprint) -> Vec<Chain> {
        let (mut chains, mut at) = (Vec::new(), first);
        let mut chain = Chain { is_doubly_linked: true, ..Chain::default() };
        while let Some(cell) = self.cell(at).filter(|_| (taken | chain.footprint) >> at & 1 == 0) {
            chain.is_doubly_linked &=
                chain.cells.is_empty() || cell[if link == NEXT { PREV } else { NEXT }] == chain.last;
            chain.cells.push(cell);
            chain.footprint |= 1 << at;
            chain.last = at;
            chains.push(chain.clone());
            at = cell[link];
        }
        chains
    }

    pub fn eval(&self, expr: &Expr) -> i64 {
        expr.eval(|var| self.vars[&var].into()).to_i64().unwrap()
    }

    /// Whether a condition holds, if its fields are those of `cell`.
    pub fn test(&self, condition: &Condition, cell: &[i64]) -> bool {
        condition.eval(&mut |var| {
            Int::from(if let Var::Field(field) = var { cell[field as usize] } else { self.vars[&var] })
        })
    }

    /// Executes a node that has no formula, and tells which comes next. A `*` that is a condition is `choice`.
    pub fn step(&mut self, op: &Op, choice: bool, rng: &mut Rng) -> Result<NodeId, Fault> {
        match *op {
            Op::Step(Action::Do(ref command), next) => self.run(command, rng).map(|()| next),
            Op::Branch { ref condition, then, otherwise } => {
                Ok(if self.test(condition, &[]) { then } else { otherwise })
            }
            Op::Choice { then, otherwise } => Ok(if choice { then } else { otherwise }),
            Op::Step(Action::Peek { ghost, pointer, field, .. }, next) => {
                self.vars.insert(ghost, self.cell(self.vars[&pointer]).map_or(0, |cell| cell[field]));
                Ok(next)
            }
            Op::Loop { next, .. } => Ok(next),
            Op::Fail(fault) => Err(fault),
            _ => panic!("not a step of a body: {op:?}"),
        }
    }

    fn run(&mut self, command: &Command, rng: &mut Rng) -> Result<(), Fault> {
        let assigned = match command {
            Command::Assign(target, value) => Some((*target, self.eval(value))),
            Command::Choose(target) => Some((*target, rng.i64(0..=1))),
            Command::Load { target, pointer, field, .. } => Some((*target, self.dereference(pointer)?[*field])),
            Command::Store { pointer, field, value, .. } => {
                self.dereference(pointer)?[*field] = self.eval(value);
                None
            }
            Command::New { target, fields, .. } => {
                self.cells.push(std::array::from_fn(|field| self.eval(&fields[field])));
                self.owned |= 1 << self.cells.len();
                Some((*target, self.cells.len() as i64))
            }
            Command::Free(pointer) if self.eval(pointer) != 0 => {
                self.dereference(pointer).map_err(|_| Fault::InvalidFree)?;
                self.owned ^= 1 << self.eval(pointer);
                self.freed |= 1 << self.eval(pointer);
                None
            }
            _ => None,
        };
        self.vars.extend(assigned);
        Ok(())
    }

    fn dereference(&mut self, pointer: &Expr) -> Result<&mut Fields, Fault> {
        match self.eval(pointer) {
            0 => Err(Fault::NilDereference),
            address if self.cell(address).is_none() => Err(Fault::DanglingDereference),
            address => Ok(&mut self.cells[address as usize - 1]),
        }
    }
}
