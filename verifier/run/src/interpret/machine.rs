//! Executes the program graph, one node at a time. This is the semantics that `violated` rests on.

use sepal_ir::arith::{Int, Prop};
use sepal_ir::budget::Reason;
use sepal_ir::graph::{
    Command, Condition, Expr, Fault, Instruction, Node, NodeId, Procedure, ProcedureId, Program, Role, Site, Type, Var,
};

use super::contracts::{Claim, Judge};
use super::datum::{Datum, to_value};
use super::driver::{Point, Purpose, mix};
use super::leaks::LeakWatch;
use super::outcome::Outcome;
use super::state::{Frame, State};
use super::world::World;
use crate::input::Value;

const MOST_VALUES: usize = 1 << 23;

pub struct Machine<'a> {
    pub program: &'a Program,
    pub state: State,
    pub world: World<'a>,
    pub leaks: LeakWatch,
    /// Whether a chosen value becomes an open input, which the driver may revise.
    pub opens_choices: bool,
    /// A run that holds more values than this is stopped.
    pub most_values: usize,
    pub choices: Vec<(Type, Datum)>,
    /// The nodes executed, the one that ended the run included.
    pub nodes: u64,
    /// What the entry point returned.
    pub result: Option<Value>,
}

/// Where `state` stands.
pub fn point(state: &State, site: Site) -> Point {
    let Frame { procedure, node, context, .. } = state.top;
    Point { procedure, node, site, key: mix(context, node as u64), in_callee: state.in_callee() }
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program, state: State, world: World<'a>) -> Machine<'a> {
        let leaks = LeakWatch::default();
        Machine {
            program,
            state,
            world,
            leaks,
            opens_choices: false,
            most_values: MOST_VALUES,
            choices: Vec::new(),
            nodes: 0,
            result: None,
        }
    }

    pub fn procedure(&self) -> &'a Procedure {
        &self.program.procedures[self.state.top.procedure]
    }

    pub fn node(&self) -> &'a Node {
        &self.procedure().nodes[self.state.top.node]
    }

    /// All the work so far, in steps.
    pub fn work(&self) -> u64 {
        self.world.meter.spent + self.world.path.work + self.leaks.work
    }

    pub fn chosen(&self) -> Vec<Value> {
        self.choices.iter().map(|(ty, datum)| to_value(*ty, self.world.path.value(datum))).collect()
    }

    /// Runs to the end. If [`LeakWatch::doubt`] then has a range, a leak that is reported may be misplaced.
    pub fn run(&mut self) -> Outcome {
        let outcome = loop {
            if let Err(outcome) = self.step() {
                break outcome;
            }
        };
        let is_leak = matches!(outcome, Outcome::Fault { fault: Fault::Leak, .. });
        if !is_leak && self.leaks.doubt().is_some() && self.leaks.look(self.program, &self.state, self.world.path) {
            return Outcome::fault(Fault::Leak, self.node().statement);
        }
        outcome
    }

    /// A node that faults, or that lacks its choice, leaves the state as it was.
    #[inline]
    pub fn step(&mut self) -> Result<(), Outcome> {
        self.nodes += 1;
        self.world.meter.spend(1)?;
        let node = self.node();
        let next = match &node.instruction {
            Instruction::Step(Command::Call { callee, arguments, .. }, _) => return self.call(*callee, arguments),
            Instruction::Step(command, next) => self.execute(command, node.site).map(|()| next)?,
            Instruction::Branch { condition, then, otherwise } => {
                if self.test(condition, node.site)? {
                    then
                } else {
                    otherwise
                }
            }
            Instruction::Choice { then, otherwise } => {
                let taken = self.world.driver.fork(&point(&self.state, node.site))?;
                self.note_choice(Type::Bool, Datum::Known(Int::from(i64::from(taken))))?;
                if taken { then } else { otherwise }
            }
            Instruction::Loop { next, .. } => self.look_in_callee(false).map(|()| next)?,
            Instruction::Fail(fault) => return Err(Outcome::fault(*fault, node.site)),
            Instruction::Block => return self.look_in_callee(true).and(Err(Outcome::Blocked(node.site))),
            Instruction::Return => return self.leave(),
        };
        self.advance(*next, node.statement)
    }

    #[inline]
    fn advance(&mut self, next: NodeId, statement: Site) -> Result<(), Outcome> {
        self.state.top.node = next;
        if !self.node().starts_statement {
            return Ok(());
        }
        let state = &mut self.state;
        while state.temporaries.len() > state.top.temporaries {
            let slot = state.temporaries.pop().unwrap_or_default();
            state.slots[slot] = Datum::Unset;
        }
        // Inside a call, the callee answers for its cells at its `ensures`, and the caller for the rest afterwards.
        let is_due = self.program.check_leaks && !state.in_callee() && self.leaks.is_due(state, self.world.meter.spent);
        if is_due { self.look_for_leak(statement) } else { Ok(()) }
    }

    fn look_for_leak(&mut self, site: Site) -> Result<(), Outcome> {
        let has_leaked = self.leaks.look(self.program, &self.state, self.world.path);
        if has_leaked { Err(Outcome::fault(Fault::Leak, site)) } else { Ok(()) }
    }

    /// A callee that never returns gives its caller no turn to look for leaks.
    #[inline]
    fn look_in_callee(&mut self, is_end: bool) -> Result<(), Outcome> {
        let is_due = self.program.check_leaks && self.state.in_callee() && (is_end || self.leaks.is_late_lap());
        let has_leaked = is_due && self.leaks.look_at_frame(self.program, &mut self.state, self.world.path);
        if has_leaked { Err(Outcome::fault(Fault::Leak, self.node().statement)) } else { Ok(()) }
    }

    #[inline]
    fn evaluate(&mut self, expr: &Expr) -> Result<Datum, Outcome> {
        let value = self.state.evaluate(expr);
        self.world.meter.spend(value.weight() + expr.terms().len() as u64 / 4)?;
        Ok(value)
    }

    #[inline]
    fn assign(&mut self, target: Var, value: Datum) {
        let Some(variable) = self.program.variable(self.procedure(), target) else { return };
        self.leaks.is_stirred |= variable.ty.is_pointer();
        if let (Role::Temporary, Var::Local(index)) = (variable.role, target) {
            self.state.temporaries.push(self.state.top.base + index as usize);
        }
        *self.state.get_mut(target) = value;
    }

    fn test(&mut self, condition: &Condition, site: Site) -> Result<bool, Outcome> {
        let at = point(&self.state, site);
        let (gap, taken) = match condition {
            Prop::Atom(atom) if let Datum::Known(gap) = self.evaluate(atom.term())? => {
                let taken = atom.relation().holds(&gap);
                (gap, taken)
            }
            _ => match condition.substitute(|var| self.state.get(var).term()) {
                Prop::True => (Int::ZERO, true),
                Prop::False => (Int::ZERO, false),
                fact => return self.world.decide(&at, Purpose::Branch, fact),
            },
        };
        self.world.driver.passed(&at, &gap, taken).map(|()| taken)
    }

    fn note_choice(&mut self, ty: Type, value: Datum) -> Result<(), Outcome> {
        self.choices.push((ty, value));
        self.mind_memory()
    }

    fn mind_memory(&mut self) -> Result<(), Outcome> {
        let is_full = self.state.size() + self.choices.len() > self.most_values;
        if is_full { Err(Outcome::Stopped(Reason::MemoryBudget)) } else { self.world.meter.spend(1) }
    }

    fn execute(&mut self, command: &Command, site: Site) -> Result<(), Outcome> {
        match command {
            Command::Skip | Command::Call { .. } => {}
            Command::Assign(target, value) => {
                let value = self.evaluate(value)?;
                self.assign(*target, value);
            }
            Command::Choose(target) => {
                let ty = self.program.variable(self.procedure(), *target).map_or(Type::Int, |variable| variable.ty);
                let value = self.world.driver.value(&point(&self.state, site), ty)?;
                let value =
                    if self.opens_choices { self.world.path.open(ty, value).into() } else { Datum::Known(value) };
                self.note_choice(ty, value.clone())?;
                self.assign(*target, value);
            }
            Command::Load { target, pointer, field, .. } => {
                let cell = self.dereference(pointer, site)?;
                self.assign(*target, self.state.heap.fields(cell)[*field].clone());
            }
            Command::Store { pointer, field, value, .. } => {
                let cell = self.dereference(pointer, site)?;
                let value = self.evaluate(value)?;
                self.state.heap.set(cell, *field, value);
                self.leaks.is_stirred = true;
            }
            Command::New { target, of, fields } => {
                self.mind_memory()?;
                let fields = fields.iter().map(|field| self.evaluate(field)).collect::<Result<Values, _>>()?;
                let cell = self.state.heap.allocate(*of, fields);
                self.assign(*target, Datum::address(cell));
            }
            Command::Free(pointer) => {
                let cell = self.follow(pointer, site)?;
                if cell != 0 {
                    self.touch(cell, Fault::InvalidFree, site)?;
                    self.state.heap.free(cell);
                    self.leaks.is_stirred = true;
                }
            }
            Command::Check(formula, fault) => {
                let procedure = self.procedure();
                let mut judge = self.judge(site);
                let locals = &judge.state.slots[judge.state.top.base..];
                judge.check(Claim { formula, procedure, locals }, *fault)?;
            }
        }
        Ok(())
    }

    pub fn judge(&mut self, site: Site) -> Judge<'_, 'a> {
        Judge { program: self.program, at: point(&self.state, site), state: &self.state, world: &mut self.world }
    }

    #[inline]
    fn follow(&mut self, pointer: &Expr, site: Site) -> Result<usize, Outcome> {
        self.world.follow(|| point(&self.state, site), &self.state.evaluate(pointer))
    }

    #[inline]
    fn dereference(&mut self, pointer: &Expr, site: Site) -> Result<usize, Outcome> {
        match self.follow(pointer, site)? {
            0 => Err(Outcome::fault(Fault::NilDereference, site)),
            cell => self.touch(cell, Fault::DanglingDereference, site).map(|()| cell),
        }
    }

    /// Faults unless the running procedure may touch the cell, and rules out the footprints that lack it.
    #[inline]
    fn touch(&mut self, cell: usize, fault: Fault, site: Site) -> Result<(), Outcome> {
        if !self.state.heap.is_live(cell) {
            return Err(Outcome::fault(fault, site));
        }
        match self.state.leases.last_mut().filter(|lease| cell < lease.owns_from) {
            Some(lease) if lease.covers(cell) => lease.footprints.retain(|footprint| footprint.has(cell)),
            Some(lease) if lease.has_others => return Err(Outcome::Undecided(site)),
            Some(_) => return Err(Outcome::fault(fault, site)),
            None => {}
        }
        Ok(())
    }

    fn call(&mut self, id: ProcedureId, arguments: &[Expr]) -> Result<(), Outcome> {
        let callee = &self.program.procedures[id];
        self.mind_memory()?;
        self.world.meter.spend(callee.locals.len() as u64 / 4)?;
        let arguments = arguments.iter().map(|argument| self.evaluate(argument)).collect::<Result<Values, _>>()?;
        if let Some(contract) = &callee.contract {
            let lease = self.judge(self.node().site).lend(callee, contract, arguments.to_vec())?;
            self.state.leases.push(lease);
        }
        let state = &mut self.state;
        let (caller, base) = (state.top, state.slots.len());
        let call = |frame: &Frame| mix(frame.procedure as u64, frame.node as u64);
        let context = mix(state.callers.last().map_or(0, call), call(&caller));
        state.slots.extend(arguments);
        state.slots.resize(base + callee.locals.len(), Datum::Unset);
        state.callers.push(caller);
        state.top = Frame { procedure: id, node: 0, base, temporaries: state.temporaries.len(), context };
        Ok(())
    }

    fn leave(&mut self) -> Result<(), Outcome> {
        let (procedure, site) = (self.procedure(), self.node().site);
        if let Some(contract) = &procedure.contract {
            let mut judge = self.judge(site);
            if let Some(lease) = judge.state.leases.last() {
                judge.settle(procedure, contract, lease)?;
            }
        }
        let result = procedure.result.map(|var| self.state.get(var).clone());
        let Some(caller) = self.state.callers.pop() else { return Err(self.finish(result, site)) };
        let state = &mut self.state;
        if procedure.contract.is_some() {
            state.leases.pop();
        }
        state.slots.truncate(state.top.base);
        state.temporaries.truncate(state.top.temporaries);
        state.top = caller;
        self.leaks.is_stirred = true;
        let call = self.node();
        let Instruction::Step(Command::Call { target, .. }, next) = &call.instruction else {
            unreachable!("a caller stands at its call")
        };
        if let Some((target, result)) = target.zip(result) {
            self.assign(target, result);
        }
        self.advance(*next, call.statement)
    }

    /// The entry point returns. Without a contract to account for its cells, only the globals keep them.
    fn finish(&mut self, result: Option<Datum>, site: Site) -> Outcome {
        let procedure = self.procedure();
        let ty = procedure.result.and_then(|var| self.program.variable(procedure, var)).map(|variable| variable.ty);
        self.result = ty.zip(result).map(|(ty, datum)| to_value(ty, self.world.path.value(&datum)));
        if self.program.check_leaks && procedure.contract.is_none() {
            let locals = std::mem::take(&mut self.state.slots);
            let looked = self.look_for_leak(site);
            self.state.slots = locals;
            return looked.err().unwrap_or(Outcome::Finished);
        }
        Outcome::Finished
    }
}

type Values = smallvec::SmallVec<[Datum; 4]>;
