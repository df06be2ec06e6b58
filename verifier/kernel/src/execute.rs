//! Symbolic execution: the strongest post-condition of one node, and of all paths up to the next cut points.

#![deny(clippy::wildcard_enum_match_arm)]

use sepal_ir::budget::Reason;
use sepal_ir::graph::{Command, Condition, Expr, Fault, NodeId, StructId, Var};
use smallvec::SmallVec;

use crate::flow::{Action, Flow, Op, Prophecy, Spec};
use crate::heap::{Address, Cell, Chunk, Frames, Leftover, Prover, Pure, State, Term};

/// Where a case of a state goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Node(NodeId),
    Fault(Fault),
}

/// Every concrete step from a model of the state leads to a model of one outcome, unless one of them is a fault.
pub type Outcomes = SmallVec<[(Target, State); 2]>;

impl Flow<'_> {
    pub fn eval(&self, state: &mut State, expr: &Expr) -> Term {
        expr.substitute(|var| state.read(var, self.var(var).ty))
    }

    pub fn test(&self, state: &mut State, condition: &Condition) -> Pure {
        let prop = condition.substitute(|var| state.read(var, self.var(var).ty));
        state.resolve(&prop)
    }

    /// Fails if time or memory runs out.
    pub fn step(&self, prover: &mut Prover, node: NodeId, mut state: State) -> Result<Outcomes, Reason> {
        let mut out = Outcomes::new();
        match &self.nodes[node].op {
            Op::End => {}
            Op::Fail(fault) => {
                let is_fulfilled = |it: Prophecy| Some(Pure::equal(state.get(it.sought)?, state.get(it.foreseen)?));
                let fulfilled = self.prophecy().and_then(is_fulfilled);
                state.record(fulfilled.unwrap_or(Pure::True));
                out.push((Target::Fault(*fault), state));
            }
            Op::Loop { next, .. } => out.push((Target::Node(*next), state)),
            Op::Choice { then, otherwise } => {
                out.push((Target::Node(*otherwise), state.clone()));
                out.push((Target::Node(*then), state));
            }
            Op::Branch { condition, then, otherwise } => {
                let holds = self.test(&mut state, condition);
                self.branch(prover, state, [(*otherwise, holds.negated()), (*then, holds)], &mut out);
            }
            Op::Detour { requires, roots, entrusted, body, next } => {
                let Frames { frames, unproved } = prover.infer_frames(state.clone(), requires, Leftover::Allowed);
                let is_safe = frames.iter().all(|frame| frame.reaches_all(roots) && frame.holds_all(roots, entrusted));
                out.push((Target::Node(*next), state.clone()));
                out.extend((!is_safe).then_some((Target::Node(*body), state)));
                out.extend(unproved.map(|case| (Target::Fault(Fault::Precondition), case)));
            }
            Op::Step(action, next) => self.act(prover, action, state, Target::Node(*next), &mut out)?,
        }
        Ok(out)
    }

    /// Copies the state only if both sides are possible and lead somewhere.
    fn branch(&self, prover: &mut Prover, state: State, sides: [(NodeId, Pure); 2], out: &mut Outcomes) {
        let ends = |side: usize| matches!(self.nodes[sides[side].0].op, Op::End);
        let first = !ends(0) && prover.allows(&state, &sides[0].1);
        let second =
            !ends(1) && ((!first && !ends(0)) || sides[1].1 == Pure::True || prover.allows(&state, &sides[1].1));
        let mut take = |mut state: State, (next, condition): &(NodeId, Pure)| {
            if state.assume(condition) {
                out.push((Target::Node(*next), state));
            }
        };
        match (first, second) {
            (true, true) => {
                take(state.clone(), &sides[0]);
                take(state, &sides[1]);
            }
            (true, false) => take(state, &sides[0]),
            (false, true) => take(state, &sides[1]),
            (false, false) => {}
        }
    }

    fn act(
        &self,
        prover: &mut Prover,
        action: &Action,
        mut state: State,
        next: Target,
        out: &mut Outcomes,
    ) -> Result<(), Reason> {
        match action {
            Action::Do(command) => self.run(prover, command, state, next, out),
            Action::Check(spec, fault) => {
                let unproved = prover.refute(state.clone(), &spec.cases, Leftover::Allowed);
                out.extend(unproved.map(|case| (Target::Fault(*fault), case)));
                // A run that passes the check is one of the state's; for finding other faults, all of them go on.
                out.push((next, state));
            }
            Action::Consume(spec, fault, leftover) => consume(prover, state, spec, (*fault, *leftover), next, out),
            Action::Produce(spec) => {
                for case in &spec.cases {
                    out.extend(prover.produce(state.clone(), case)?.into_iter().map(|case| (next, case)));
                    (out.len() <= usize::from(u16::MAX)).then_some(()).ok_or(Reason::MemoryBudget)?;
                }
            }
            Action::Peek { ghost, pointer, of, field } => {
                let value = state.get(*pointer).and_then(|value| state.field(Address::of(value), *of, *field));
                let value = value.cloned().unwrap_or_else(|| state.fresh_int());
                state.set(*ghost, value);
                out.push((next, state));
            }
            Action::Reachable(roots) => {
                out.push((if state.reaches_all(roots) { next } else { Target::Fault(Fault::Leak) }, state));
            }
        }
        Ok(())
    }

    fn run(&self, prover: &mut Prover, command: &Command, mut state: State, next: Target, out: &mut Outcomes) {
        let assign = |mut state: State, var: Var, value: Term| {
            // Such a variable has a value already only if an invariant has spoken of the one that it gets here.
            match state.get(var).filter(|_| self.var(var).once) {
                Some(foreseen) => state.record(Pure::equal(foreseen, &value)),
                None => state.set(var, value),
            }
            (next, state)
        };
        match command {
            Command::Skip => out.push((next, state)),
            Command::Call { .. } | Command::Check(..) => unreachable!("a flow has actions of its own for these"),
            Command::Assign(target, value) => {
                let value = self.eval(&mut state, value);
                out.push(assign(state, *target, value));
            }
            Command::Choose(target) => {
                let value = state.get(*target).filter(|_| self.var(*target).once).cloned();
                let value = value.unwrap_or_else(|| state.fresh(self.var(*target).ty));
                out.push(assign(state, *target, value));
            }
            Command::New { target, of, fields } => {
                let fields = fields.iter().map(|field| self.eval(&mut state, field)).collect();
                let at = state.unused_address();
                state.put(Chunk::Cell(Cell { of: *of, at, fields }));
                out.push(assign(state, *target, at.term()));
            }
            Command::Load { target, pointer, of, field } => {
                for (state, at) in self.dereference(prover, state, pointer, Some(*of), out) {
                    if let Some(Chunk::Cell(cell)) = state.chunk(at) {
                        let value = cell.fields[*field].clone();
                        out.push(assign(state, *target, value));
                    }
                }
            }
            Command::Store { pointer, of, field, value } => {
                for (mut state, at) in self.dereference(prover, state, pointer, Some(*of), out) {
                    let value = self.eval(&mut state, value);
                    if let Some(Chunk::Cell(cell)) = state.chunk_mut(at) {
                        cell.fields[*field] = value;
                    }
                    out.push((next, state));
                }
            }
            Command::Free(pointer) => {
                for (mut state, at) in self.dereference(prover, state, pointer, None, out) {
                    if at != Address::NIL {
                        state.put(Chunk::Freed(at));
                    }
                    out.push((next, state));
                }
            }
        }
    }

    /// The cases in which `pointer` is a cell of the struct `of`, each with the cell's address; the other cases go
    /// to `faults`. Without a struct the pointer is being freed, and `nil` is a case too.
    fn dereference(
        &self,
        prover: &mut Prover,
        mut state: State,
        pointer: &Expr,
        of: Option<StructId>,
        faults: &mut Outcomes,
    ) -> SmallVec<[(State, Address); 2]> {
        let mut address = Address::of(&self.eval(&mut state, pointer));
        if !state.is_known(address) {
            let known = [Address::NIL].into_iter().chain(state.chunks().map(Chunk::address));
            let equal = known.map(|other| state.same(address, other)).find(|same| prover.proves(&state, same));
            if equal.is_some_and(|same| !state.assume(&same)) {
                return SmallVec::new();
            }
            address = Address::of(&self.eval(&mut state, pointer));
        }
        let is_cell = |chunk: &Chunk| chunk.of().is_some() && of.is_none_or(|of| chunk.of() == Some(of));
        if state.owner(address).and_then(|owner| state.chunk(owner)).is_some_and(is_cell) {
            let cases = prover.materialise(state, address).into_iter();
            return cases
                .map(|mut case| (Address::of(&self.eval(&mut case, pointer)), case))
                .map(|(at, case)| (case, at))
                .collect();
        }
        let is_nil = state.same(address, Address::NIL);
        let mut cases = SmallVec::new();
        if let Some(case) = prover.restrict(state.clone(), &is_nil) {
            match of {
                Some(_) => faults.push((Target::Fault(Fault::NilDereference), case)),
                None => cases.push((case, Address::NIL)),
            }
        }
        let fault = if of.is_some() { Fault::DanglingDereference } else { Fault::InvalidFree };
        faults.extend(prover.restrict(state, &is_nil.negated()).map(|case| (Target::Fault(fault), case)));
        cases
    }
}

fn consume(
    prover: &mut Prover,
    state: State,
    spec: &Spec,
    (fault, leftover): (Fault, Leftover),
    next: Target,
    out: &mut Outcomes,
) {
    let answer = prover.infer_frames(state, &spec.cases, leftover);
    if let Some(case) = answer.unproved {
        let leaks =
            leftover == Leftover::Forbidden && prover.refute(case.clone(), &spec.cases, Leftover::Allowed).is_none();
        out.push((Target::Fault(if leaks { Fault::Leak } else { fault }), case));
    }
    out.extend(answer.frames.into_iter().map(|frame| (next, frame)));
}

/// Which outcome was taken at each step that had several. With the state that it started from, it determines a path.
pub type Trail = SmallVec<[u16; 12]>;

/// The end of a path: a cut point, or a fault at `node`.
pub struct Arrival {
    pub node: NodeId,
    pub fault: Option<Fault>,
    pub state: State,
    pub trail: Trail,
}

/// The paths from one node to the next cut points, depth first.
pub struct Walk<'a> {
    flow: &'a Flow<'a>,
    is_cut: &'a dyn Fn(NodeId) -> bool,
    /// A node, where its step leads (`None` before it is taken), and the state there.
    pending: Vec<(NodeId, Option<Target>, State, Trail)>,
    steps: usize,
    /// How many more paths there are than one.
    pub forks: usize,
    pub max_forks: usize,
    /// Is told of each step that a path takes: its node, and where it leads.
    pub watcher: Option<&'a mut dyn FnMut(NodeId, NodeId)>,
}

impl<'a> Walk<'a> {
    pub fn new(flow: &'a Flow<'a>, is_cut: &'a dyn Fn(NodeId) -> bool, from: NodeId, state: State) -> Self {
        Walk {
            flow,
            is_cut,
            pending: vec![(from, None, state, Trail::new())],
            steps: 0,
            forks: 0,
            max_forks: usize::MAX,
            watcher: None,
        }
    }

    /// The next arrival. It fails when time is up, and with [`Reason::MemoryBudget`] past `max_forks`.
    pub fn next(&mut self, prover: &mut Prover) -> Result<Option<Arrival>, Reason> {
        while let Some((from, target, state, mut trail)) = self.pending.pop() {
            if let (Some(watcher), Some(Target::Node(next))) = (&mut self.watcher, target) {
                watcher(from, next);
            }
            let node = match target {
                None => from,
                Some(Target::Node(node)) if !(self.is_cut)(node) => node,
                Some(Target::Node(node)) => return Ok(Some(Arrival { node, fault: None, state, trail })),
                Some(Target::Fault(_)) if !prover.feasible(&state) => continue,
                Some(Target::Fault(fault)) => {
                    return Ok(Some(Arrival { node: from, fault: Some(fault), state, trail }));
                }
            };
            self.steps += 1;
            if self.steps.is_multiple_of(32) {
                prover.proceed()?;
            }
            let outcomes = self.flow.step(prover, node, state)?;
            let forks = outcomes.len() > 1;
            self.forks += outcomes.len().saturating_sub(1);
            if self.forks > self.max_forks {
                return Err(Reason::MemoryBudget);
            }
            for (index, (target, state)) in outcomes.into_iter().enumerate().rev() {
                let trail = if forks {
                    trail.iter().copied().chain([index as u16]).collect()
                } else {
                    std::mem::take(&mut trail)
                };
                self.pending.push((node, Some(target), state, trail));
            }
        }
        Ok(None)
    }
}
