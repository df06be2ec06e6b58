//! The places that a program means its runs to reach, and what may stand in their way. A proof says nothing of a goal
//! that no run reaches.

use rustc_hash::FxHashSet;

use super::{Command, Fault, Instruction, Node, NodeId, Site};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Goal {
    Assert(Site),
    /// The start of a procedure's body.
    Body(Site),
    Ensures(Site),
    /// Whatever follows a loop, or an `assume`.
    Beyond(Site),
}

/// The greater the less it explains.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Obstacle {
    Requires(Site),
    Assume(Site),
    /// Of a callee.
    Ensures(Site),
    Loop(Site),
    Statement(Site),
    Condition(Site),
}

impl Goal {
    pub fn site(self) -> Site {
        let (Goal::Assert(site) | Goal::Body(site) | Goal::Ensures(site) | Goal::Beyond(site)) = self;
        site
    }
}

impl Obstacle {
    pub fn site(self) -> Site {
        use Obstacle::*;
        let (Requires(site) | Assume(site) | Ensures(site) | Loop(site) | Statement(site) | Condition(site)) = self;
        site
    }
}

/// The first node of each `assert`, other than `assert(false)`, which says that no run gets there.
pub fn assertions(nodes: &[Node]) -> impl Iterator<Item = NodeId> {
    let can_fail = |node: &&Node| {
        matches!(
            node.instruction,
            Instruction::Fail(Fault::Assertion) | Instruction::Step(Command::Check(_, Fault::Assertion), _)
        )
    };
    let statements: FxHashSet<Site> = nodes.iter().filter(can_fail).map(|node| node.statement).collect();
    (0..nodes.len()).filter(move |&id| {
        let Node { instruction, statement, starts_statement, .. } = &nodes[id];
        *starts_statement && statements.contains(statement) && !matches!(instruction, Instruction::Fail(_))
    })
}
