//! What the search knows of the program's graph, and where its runs have been.

use std::collections::BTreeSet;

use sepal_ir::arith::Int;
use sepal_ir::graph::{
    Clause, Command, Condition, Expr, Fault, Formula, Instruction, Loops, NodeId, Procedure, ProcedureId, Program,
    Site, Spatial,
};

use crate::interpret::driver::Point;
use crate::interpret::facts::clauses_of;

/// What lies just beyond one side of a junction.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum End {
    #[default]
    Open,
    Blocked,
    Fails(Fault, Site),
}

/// A branch or a choice. The arrays are indexed by whether it is taken.
#[derive(Clone, Default)]
pub(super) struct Junction {
    /// The side that stays in the loop, if the other leaves it.
    pub stay: Option<bool>,
    pub ends: [End; 2],
    pub is_seen: [bool; 2],
    /// Seen by a run that can be pumped.
    pub is_seen_steadily: [bool; 2],
    /// Seen by a run that can be edited.
    pub is_climbed: [bool; 2],
}

/// Covers the procedures that the entry point reaches.
#[derive(Default)]
pub(super) struct Map {
    /// Where each procedure's nodes start in `junctions`.
    offsets: Vec<usize>,
    /// One for each node.
    pub junctions: Vec<Junction>,
    /// The integers that the program mentions, in order.
    pub constants: Vec<Int>,
}

impl Map {
    pub fn new(program: &Program, entry: ProcedureId) -> Map {
        let mut map = Map { offsets: vec![usize::MAX; program.procedures.len()], ..Map::default() };
        let (mut constants, mut pending) = (Constants::default(), vec![entry]);
        while let Some(id) = pending.pop() {
            if map.offsets[id] != usize::MAX {
                continue;
            }
            map.offsets[id] = map.junctions.len();
            let (procedure, loops) = (&program.procedures[id], Loops::new(&program.procedures[id]));
            procedure.contract.iter().flat_map(|it| [&it.requires, &it.ensures]).for_each(|it| constants.formula(it));
            for (id, node) in procedure.nodes.iter().enumerate() {
                let mut junction = Junction::default();
                if let Instruction::Branch { then, otherwise, .. } | Instruction::Choice { then, otherwise } =
                    node.instruction
                {
                    let leaves = (loops.leaves(id, then), loops.leaves(id, otherwise));
                    junction.stay = (leaves.0 != leaves.1).then_some(leaves.1);
                    junction.ends = [end(procedure, otherwise), end(procedure, then)];
                }
                if let Instruction::Step(Command::Call { callee, .. }, _) = node.instruction {
                    pending.push(callee);
                }
                constants.instruction(&node.instruction);
                map.junctions.push(junction);
            }
        }
        map.constants = constants.0.into_iter().collect();
        map
    }

    pub fn index(&self, at: &Point) -> usize {
        self.offsets[at.procedure] + at.node
    }

    pub fn junction(&mut self, at: &Point) -> &mut Junction {
        let index = self.index(at);
        &mut self.junctions[index]
    }
}

fn end(procedure: &Procedure, mut id: NodeId) -> End {
    // Every cycle passes a loop head, so this ends.
    loop {
        let node = &procedure.nodes[id];
        match node.instruction {
            Instruction::Step(Command::Skip, next) => id = next,
            Instruction::Fail(fault) => return End::Fails(fault, node.site),
            Instruction::Block => return End::Blocked,
            _ => return End::Open,
        }
    }
}

#[derive(Default)]
struct Constants(BTreeSet<Int>);

impl Constants {
    fn exprs<'a>(&mut self, exprs: impl IntoIterator<Item = &'a Expr>) {
        self.0.extend(exprs.into_iter().map(Expr::offset).filter(|offset| !offset.is_zero()).cloned());
    }

    /// The value at which each comparison tips.
    fn condition(&mut self, condition: &Condition) {
        condition.for_each_atom(&mut |atom| {
            let (term, offset) = (atom.term(), atom.term().offset());
            if !offset.is_zero() {
                self.0.insert(if term.terms()[0].1.is_negative() { offset.clone() } else { -offset });
            }
        });
    }

    fn instruction(&mut self, instruction: &Instruction) {
        match instruction {
            Instruction::Branch { condition, .. } => self.condition(condition),
            Instruction::Step(Command::Assign(_, value) | Command::Store { value, .. }, _) => self.exprs([value]),
            Instruction::Step(Command::New { fields: values, .. } | Command::Call { arguments: values, .. }, _) => {
                self.exprs(values);
            }
            Instruction::Step(Command::Check(formula, _), _) => self.formula(formula),
            _ => {}
        }
    }

    fn formula(&mut self, formula: &Formula) {
        formula.cases.iter().for_each(|case| self.condition(&case.pure));
        for spatial in formula.cases.iter().flat_map(|case| &case.spatial) {
            if let Spatial::Node { fields, .. } = spatial {
                self.exprs(fields);
            }
            for clause in clauses_of(spatial) {
                match clause {
                    Clause::Holds { values, .. } => self.exprs(values),
                    Clause::All(condition) => self.condition(condition),
                    Clause::Compare(_, _, bound) => self.exprs([bound]),
                    Clause::Sorted { .. } => {}
                }
            }
        }
    }
}
