//! Which goals the runs of a verified entry point may reach, and what keeps them from the others.

use rustc_hash::{FxHashMap, FxHashSet};
use sepal_ir::graph::{
    Condition, Goal, Instruction, Loops, NodeId, Obstacle, Procedure, ProcedureId, Site, assertions,
};
use sepal_kernel::checker::Steps;
use sepal_kernel::flow::{Action, Flow, Op};

#[derive(Debug, Default)]
pub struct Coverage {
    /// Those that a run may reach, in some call.
    pub reached: FxHashSet<Goal>,
    /// The others, each with its obstacle in each call. That no run reaches them is proved.
    pub missed: Vec<(Goal, Obstacle)>,
}

/// The goals of one procedure, by the nodes of its own graph.
struct Landmarks {
    assertions: Vec<NodeId>,
    assumptions: FxHashSet<Site>,
    /// By the head of each loop that has some.
    exits: Vec<(NodeId, Vec<[NodeId; 2]>)>,
}

impl Landmarks {
    fn of(procedure: &Procedure) -> Landmarks {
        let blocks = procedure.nodes.iter().filter(|node| node.instruction == Instruction::Block);
        let mut exits = Loops::new(procedure).exits(procedure);
        exits.sort_unstable();
        let exits = exits.chunk_by(|a, b| a.0 == b.0).map(|all| (all[0].0, all.iter().map(|it| it.1).collect()));
        Landmarks {
            assertions: assertions(&procedure.nodes).collect(),
            assumptions: blocks.map(|node| node.statement).collect(),
            exits: exits.collect(),
        }
    }
}

/// A loop, in one call, that runs enter and never leave.
struct Trap {
    site: Site,
    exits: Vec<[NodeId; 2]>,
}

struct Survey<'a> {
    flow: &'a Flow<'a>,
    steps: &'a Steps,
    landmarks: FxHashMap<ProcedureId, Landmarks>,
    is_reached: Vec<bool>,
    /// For each node that no run reaches, the most telling obstacle on a way to it.
    obstacles: Vec<Option<Obstacle>>,
    coverage: Coverage,
}

impl Coverage {
    /// Whether no state satisfies the entry point's `requires`.
    pub fn is_vacuous(&self) -> bool {
        self.missed.iter().any(|(_, obstacle)| matches!(obstacle, Obstacle::Requires(_)))
    }

    pub fn new(flow: &Flow, steps: &Steps) -> Coverage {
        let is_reached = reached(flow, steps);
        let mut landmarks = FxHashMap::default();
        for scope in flow.scopes().iter().filter(|scope| scope.body.is_some()) {
            landmarks
                .entry(scope.procedure)
                .or_insert_with(|| Landmarks::of(&flow.program().procedures[scope.procedure]));
        }
        let (obstacles, coverage) = (vec![None; flow.nodes().len()], Coverage::default());
        let mut survey = Survey { flow, steps, landmarks, is_reached, obstacles, coverage };
        let traps = survey.traps();
        survey.blame(&traps);
        survey.conclude(&traps)
    }
}

/// The nodes that a run may reach. The checker may follow a state for a few steps before it finds it impossible, but a
/// run never just stops, other than at a test or where a formula is assumed.
fn reached(flow: &Flow, steps: &Steps) -> Vec<bool> {
    let mut is_reached = vec![false; flow.nodes().len()];
    flow.order().iter().flat_map(|&node| steps.from(flow, node)).chain([0]).for_each(|node| is_reached[node] = true);
    for &node in flow.order().iter().rev() {
        let may_stop = matches!(flow.nodes()[node].op, Op::End | Op::Branch { .. } | Op::Step(Action::Produce(_), _));
        is_reached[node] &= may_stop || steps.from(flow, node).any(|next| is_reached[next]);
    }
    is_reached
}

impl Survey<'_> {
    /// Each copy of a body: its procedure, its landmarks, and its first node.
    fn bodies(&self) -> impl Iterator<Item = (&Procedure, &Landmarks, NodeId)> {
        self.flow.scopes().iter().filter_map(|scope| {
            Some((&self.flow.program().procedures[scope.procedure], self.landmarks.get(&scope.procedure)?, scope.body?))
        })
    }

    fn is_taken(&self, [from, to]: [NodeId; 2]) -> bool {
        // After any other node, the flow may have further ones before `to`.
        let forks = matches!(self.flow.nodes()[from].op, Op::Branch { .. } | Op::Choice { .. });
        self.is_reached[to] && (!forks || self.steps.from(self.flow, from).any(|next| next == to))
    }

    fn traps(&mut self) -> Vec<Trap> {
        let (mut traps, mut left) = (Vec::new(), Vec::new());
        for (procedure, landmarks, base) in self.bodies() {
            for (head, exits) in &landmarks.exits {
                let site = procedure.nodes[*head].site;
                let exits: Vec<[NodeId; 2]> = exits.iter().map(|exit| exit.map(|node| base + node)).collect();
                if exits.iter().any(|&exit| self.is_taken(exit)) {
                    left.push(Goal::Beyond(site));
                } else if self.is_reached[base + head] {
                    traps.push(Trap { site, exits });
                }
            }
        }
        self.coverage.reached.extend(left);
        traps
    }

    /// Spreads each obstacle over the nodes behind it that have none yet, the most telling first.
    fn blame(&mut self, traps: &[Trap]) {
        let flow = self.flow;
        let statement = |node: NodeId| (flow.nodes()[node].scope, flow.nodes()[node].statement);
        let is_assume = |&node: &NodeId| {
            let landmarks = self.landmarks.get(&flow.scopes()[flow.nodes()[node].scope].procedure);
            landmarks.is_some_and(|it| it.assumptions.contains(&flow.nodes()[node].statement))
        };
        let ends_statement = |&node: &NodeId| {
            let is_next = |next: NodeId| flow.nodes()[next].starts_statement && statement(next).0 == statement(node).0;
            self.steps.from(flow, node).filter(|&next| self.is_reached[next]).any(is_next)
        };
        let passed: FxHashSet<_> =
            flow.order().iter().copied().filter(is_assume).filter(ends_statement).map(statement).collect();
        self.coverage.reached.extend(passed.iter().map(|&(_, site)| Goal::Beyond(site)));

        let mut seeds: Vec<(Obstacle, NodeId)> = Vec::new();
        for &node in flow.order().iter().filter(|&&node| self.is_reached[node]) {
            let (op, site) = (&flow.nodes()[node].op, flow.nodes()[node].statement);
            let obstacle = match op {
                Op::Step(Action::Produce(spec), _) => {
                    let procedure = &flow.program().procedures[flow.scopes()[spec.callee.unwrap_or(0)].procedure];
                    match (&procedure.contract, spec.callee) {
                        (Some(contract), None) => Obstacle::Requires(contract.requires_site),
                        (Some(contract), _) if contract.ensures_site != procedure.site => {
                            Obstacle::Ensures(contract.ensures_site)
                        }
                        _ => Obstacle::Statement(site),
                    }
                }
                Op::Branch { .. } if is_assume(&node) && !passed.contains(&statement(node)) => Obstacle::Assume(site),
                Op::Branch { .. } => Obstacle::Condition(site),
                // A detour is no part of any run.
                Op::Detour { .. } => continue,
                _ => Obstacle::Statement(site),
            };
            seeds.extend(op.successors().filter(|&next| !self.is_reached[next]).map(|next| (obstacle, next)));
        }
        seeds.extend(traps.iter().flat_map(|trap| trap.exits.iter().map(|[_, to]| (Obstacle::Loop(trap.site), *to))));
        seeds.sort_unstable();
        for (obstacle, seed) in seeds {
            let mut pending = vec![seed];
            while let Some(node) = pending.pop() {
                if !self.is_reached[node] && self.obstacles[node].is_none() {
                    self.obstacles[node] = Some(obstacle);
                    pending.extend(flow.nodes()[node].op.successors());
                }
            }
        }
    }

    fn conclude(mut self, traps: &[Trap]) -> Coverage {
        let mut goals: Vec<(Goal, NodeId)> = Vec::new();
        for (procedure, landmarks, base) in self.bodies() {
            goals.push((Goal::Body(procedure.site), base));
            goals.extend(
                landmarks.assertions.iter().map(|&id| (Goal::Assert(procedure.nodes[id].statement), base + id)),
            );
        }
        goals.extend(self.ensures());
        let Coverage { reached, missed } = &mut self.coverage;
        for (goal, node) in goals {
            reached.extend(self.is_reached[node].then_some(goal));
            // An `ensures` after an endless loop is there to say just that.
            let is_meant = |it: &Obstacle| matches!((goal, it), (Goal::Ensures(_), Obstacle::Condition(_)));
            missed.extend(self.obstacles[node].filter(|it| !is_meant(it)).map(|obstacle| (goal, obstacle)));
        }
        for Trap { site, exits } in traps {
            let own = Obstacle::Loop(*site);
            let earlier = exits.iter().map(|[from, _]| self.obstacles[*from].unwrap_or(own)).max();
            missed.push((Goal::Beyond(*site), earlier.unwrap_or(own).min(own)));
        }
        missed.retain(|(goal, _)| !reached.contains(goal));
        missed.sort_unstable();
        missed.dedup();
        self.coverage
    }

    /// The entry point's own `ensures`, unless it is not written or is `false`.
    fn ensures(&self) -> Option<(Goal, NodeId)> {
        let procedure = &self.flow.program().procedures[self.flow.scopes()[0].procedure];
        let contract = procedure.contract.as_ref().filter(|contract| contract.ensures_site != procedure.site)?;
        contract.ensures.cases.iter().any(|case| case.pure != Condition::False).then_some(())?;
        let is_own = |op: &Op| matches!(op, Op::Step(Action::Consume(spec, ..), _) if spec.callee.is_none());
        let node = self.flow.order().iter().copied().find(|&node| is_own(&self.flow.nodes()[node].op))?;
        Some((Goal::Ensures(contract.ensures_site), node))
    }
}
