//! Watches a run node by node, and gathers its nodes into steps.

use rustc_hash::{FxHashMap, FxHashSet};
use sepal_analysis::options::Detail;
use sepal_ir::budget::Budget;
use sepal_ir::graph::{Command, Fault, Instruction, Loops, Node, NodeId, ProcedureId, Site, Type, Var};
use sepal_run::interpret::Outcome;
use sepal_run::interpret::machine::Machine;
use sepal_run::interpret::replay::{Replay, Trial};

use super::message::{lost_cells, message};
use super::notes::{Effect, failure};
use super::picture::depict;
use super::stack;
use crate::notation::Notation;
use crate::notes::goes_as_if_true;
use crate::report::{Annotation, Picture, Reason, Step, Test};

/// How many nodes are told at each end of a long run, unless its states are so large that drawing them would be slow.
const WINDOW: u64 = 600;
const DRAWING_BUDGET: u64 = 1 << 20;
/// Past this many steps that matter, a statement keeps only its first two and its last.
const SHORT_TELLING: usize = 20;
const MOST_NOTES: usize = 12;
const MOST_NESTING: usize = 32;

#[derive(Default)]
pub(crate) struct Story {
    pub steps: Vec<Step>,
    pub picture: Picture,
    pub formula: String,
    /// Of the fault, if there is one.
    pub message: String,
    pub annotations: Vec<Annotation>,
    /// For the first choices, the step that made each.
    pub choice_steps: Vec<Option<usize>>,
    /// For each step, how many nodes were executed before it.
    pub times: Vec<u64>,
    /// The type of the choice that the run waits for.
    pub wanted: Option<Type>,
}

pub(crate) fn tell(replay: &Replay<'_>, trial: &Trial, detail: Detail) -> Story {
    if let Outcome::Stopped(Reason::Timeout | Reason::Cancelled) = trial.outcome {
        return Story::default();
    }
    // The trial shows that the run ends, so a fault that was found in time is told even when time is up.
    let replay = Replay { budget: &Budget::default(), ..*replay };
    let watch = |machine: &mut Machine<'_>| Teller::new(detail).watch(machine, trial);
    replay.with_machine(trial.schedule, watch).unwrap_or_default()
}

/// A global, or a slot of the stack.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Global(u32),
    Slot(usize),
}

impl Place {
    fn of(var: Var, base: usize) -> Place {
        match var {
            Var::Global(index) => Place::Global(index),
            Var::Local(index) | Var::Field(index) => Place::Slot(base + index as usize),
        }
    }
}

/// A loop that the run is in.
struct Lap {
    depth: usize,
    head: NodeId,
    site: Site,
    iteration: u32,
}

/// The step that is being told.
struct Draft {
    step: Step,
    time: u64,
    notes: Vec<String>,
    /// The steps that assigned the variables which this one reads.
    sources: Vec<usize>,
    tested: Vec<Var>,
    /// The notes, with the values that were compared in place of each comparison.
    reasons: Vec<String>,
    annotation: Annotation,
}

struct Teller {
    detail: Detail,
    steps: Vec<Step>,
    times: Vec<u64>,
    sources: Vec<Vec<usize>>,
    draft: Option<Draft>,
    writers: FxHashMap<Place, usize>,
    loops: FxHashMap<ProcedureId, Loops>,
    laps: Vec<Lap>,
    annotations: Vec<Annotation>,
    choice_steps: Vec<Option<usize>>,
    /// The number of each call that is running, and how many there have been.
    calls: Vec<u32>,
    call_count: u32,
}

impl Teller {
    fn new(detail: Detail) -> Teller {
        let (steps, sources, writers, loops, laps, annotations, choice_steps, calls) = Default::default();
        Teller {
            detail,
            steps,
            times: Vec::new(),
            sources,
            draft: None,
            writers,
            loops,
            laps,
            annotations,
            choice_steps,
            calls,
            call_count: 0,
        }
    }

    fn watch(mut self, machine: &mut Machine<'_>, trial: &Trial) -> Story {
        let window = (DRAWING_BUDGET / (trial.size as u64 + 1)).clamp(24, WINDOW);
        if machine.procedure().contract.is_some() {
            self.tell_start(machine);
        }
        let (mut left_out, mut node) = (0, machine.node());
        for time in 0..trial.nodes {
            node = machine.node();
            self.count_laps(machine);
            self.count_calls(machine);
            let is_told = time < window || trial.nodes - time <= window;
            if node.starts_statement || !is_told {
                self.close(|| depict(machine.program, &machine.state));
            }
            if !is_told {
                left_out += u64::from(node.starts_statement);
                let _ = machine.step();
                continue;
            }
            if left_out > 0 {
                self.writers.clear();
                self.open(machine, node.statement).notes.push(format!("{left_out} steps are left out"));
                self.close(|| depict(machine.program, &machine.state));
                left_out = 0;
            }
            self.tell_node(machine, node);
        }
        self.finish(machine, node, &trial.outcome)
    }

    fn tell_start(&mut self, machine: &Machine<'_>) {
        let (procedure, (picture, formula)) = (machine.procedure(), depict(machine.program, &machine.state));
        let draft = self.open(machine, procedure.contract.as_ref().map_or(procedure.site, |it| it.requires_site));
        draft.notes.push(format!("starts in {formula}"));
        draft.step.matters = true;
        self.close(|| (picture, formula));
    }

    fn count_calls(&mut self, machine: &Machine<'_>) {
        self.calls.truncate(machine.state.callers.len());
        if self.calls.len() < machine.state.callers.len() {
            self.call_count = self.call_count.saturating_add(1);
            self.calls.push(self.call_count);
        }
    }

    fn count_laps(&mut self, machine: &Machine<'_>) {
        let (frame, depth, procedure) = (machine.state.top, machine.state.callers.len(), machine.procedure());
        let loops = self.loops.entry(frame.procedure).or_insert_with(|| Loops::new(procedure));
        let is_around =
            |lap: &Lap| lap.depth < depth || lap.depth == depth && loops.around(frame.node).any(|it| it == lap.head);
        while self.laps.pop_if(|lap| !is_around(lap)).is_some() {}
        let current = self.laps.last_mut().filter(|lap| lap.depth == depth).map(|lap| {
            lap.iteration = lap.iteration.saturating_add(u32::from(lap.head == frame.node));
            lap.head
        });
        let known = self.laps.len();
        let entered = loops.around(frame.node).take_while(|&head| Some(head) != current);
        self.laps.extend(entered.map(|head| Lap { depth, head, site: procedure.nodes[head].site, iteration: 1 }));
        self.laps[known..].reverse();
    }

    fn open(&mut self, machine: &Machine<'_>, site: Site) -> &mut Draft {
        self.draft.get_or_insert_with(|| {
            let step = Step {
                site,
                procedure: machine.procedure().name.clone(),
                note: String::new(),
                iterations: self.laps.iter().take(MOST_NESTING).map(|lap| (lap.site, lap.iteration)).collect(),
                matters: false,
                formula: String::new(),
                backward: None,
                picture: Picture::default(),
            };
            let calls: Vec<_> = stack::calls(machine).zip(self.calls.iter().copied()).take(MOST_NESTING).collect();
            let callers = stack::callers(machine, if self.detail == Detail::Paths { calls.len() } else { 0 });
            let annotation = Annotation { calls, callers, ..Annotation::default() };
            let (notes, sources, tested, reasons) = Default::default();
            Draft { step, time: machine.nodes, notes, sources, tested, reasons, annotation }
        })
    }

    /// A step with nothing to say is dropped.
    fn close(&mut self, view: impl FnOnce() -> (Picture, String)) {
        let Some(Draft { mut step, time, mut notes, sources, annotation, .. }) =
            self.draft.take().filter(|it| !it.notes.is_empty())
        else {
            return;
        };
        if notes.len() > MOST_NOTES {
            notes.splice(MOST_NOTES / 2..notes.len() - MOST_NOTES / 2, ["...".into()]);
        }
        step.note = notes.join(", ");
        if self.detail == Detail::Paths {
            (step.picture, step.formula) = view();
        }
        self.steps.push(step);
        self.times.push(time);
        self.annotations.push(annotation);
        self.sources.push(sources);
    }

    fn tell_node(&mut self, machine: &mut Machine<'_>, node: &Node) {
        let (program, words) = (machine.program, Notation::new(machine.program, machine.procedure()));
        let (base, depth, choices) = (machine.state.top.base, machine.state.callers.len(), machine.choices.len());
        let switches = matches!(node.instruction, Instruction::Return | Instruction::Step(Command::Call { .. }, _));
        let view = (switches && self.detail == Detail::Paths).then(|| depict(program, &machine.state));
        let (caller, result) = (machine.state.callers.last().copied(), words.procedure.result);
        let result = result.map(|var| machine.state.get(var).clone());
        let (id, mut effect) = (machine.state.top.node, Effect::of(machine));
        self.open(machine, node.statement);
        match machine.step() {
            Ok(()) | Err(Outcome::Finished | Outcome::Fault { fault: Fault::Leak | Fault::Postcondition, .. }) => {}
            Err(_) => effect = Effect { reads: effect.reads, ..Effect::default() },
        }
        let choice = machine.choices.get(choices);
        choice.inspect(|choice| effect.chose(words, &node.instruction, choice));
        effect.matters |= choice.is_some_and(|(ty, _)| *ty == Type::Int || effect.writes.is_some());
        if choice.is_some() {
            self.choice_steps.resize(choices, None);
            self.choice_steps.push(Some(self.steps.len()));
        }
        self.give_reasons(machine, id, node, &effect);
        self.record(effect, base, matches!(node.instruction, Instruction::Branch { .. }));

        let (state, index) = (&machine.state, self.steps.len());
        if state.callers.len() != depth {
            self.close(|| view.unwrap_or_default());
        }
        if state.callers.len() > depth {
            let parameters = state.top.base..state.top.base + machine.procedure().parameters;
            self.writers.extend(parameters.map(|slot| (Place::Slot(slot), index)));
        } else if let Some(caller) = caller.filter(|_| state.callers.len() < depth) {
            let call = &machine.procedure().nodes[caller.node];
            self.laps.retain(|lap| lap.depth < depth);
            self.open(machine, call.statement).sources.push(index);
            if let (Instruction::Step(Command::Call { target: Some(target), .. }, _), Some(result)) =
                (&call.instruction, result)
            {
                let mut effect = Effect::default();
                effect.assigns(Notation::new(program, machine.procedure()), *target, &result);
                self.record(effect, caller.base, false);
            }
        }
    }

    /// Notes how a condition turns out, and why. The machine has executed `node`, which is the one at `id`.
    fn give_reasons(&mut self, machine: &Machine<'_>, id: NodeId, node: &Node, effect: &Effect) {
        let Some(draft) = self.draft.as_mut().filter(|_| self.detail == Detail::Paths) else { return };
        let state = &machine.state;
        let is_branch = matches!(node.instruction, Instruction::Branch { .. });
        for reason in if is_branch { &effect.compared } else { &effect.notes } {
            if draft.reasons.len() < MOST_NOTES && !(is_branch && draft.reasons.contains(reason)) {
                draft.reasons.push(reason.clone());
            }
        }
        let is_fork = is_branch || matches!(node.instruction, Instruction::Choice { .. });
        let holds = (is_fork && state.top.node != id).then(|| goes_as_if_true(machine.procedure(), id, state.top.node));
        draft.annotation.test = holds.flatten().map(|holds| Test { holds, reason: draft.reasons.join(", ") });
    }

    fn record(&mut self, effect: Effect, base: usize, is_test: bool) {
        let Some(draft) = &mut self.draft else { return };
        draft.notes.extend(effect.notes);
        draft.step.matters |= effect.matters;
        for var in effect.reads {
            draft.sources.extend(self.writers.get(&Place::of(var, base)));
            if is_test && !draft.tested.contains(&var) {
                draft.tested.push(var);
            }
        }
        self.writers.extend(effect.writes.map(|var| (Place::of(var, base), self.steps.len())));
    }

    fn finish(mut self, machine: &mut Machine<'_>, node: &Node, outcome: &Outcome) -> Story {
        let (picture, formula) = depict(machine.program, &machine.state);
        let mut story = Story { picture, formula, ..Story::default() };
        let (draft, mut leaked) = (self.open(machine, node.statement), Vec::new());
        match outcome {
            Outcome::Fault { fault, site, .. } => {
                draft.annotation.test = None;
                draft.notes.push(failure(*fault).into());
                if let (Fault::Postcondition | Fault::Leak, 1) = (fault, draft.notes.len()) {
                    draft.step.site = *site;
                }
                story.message = message(machine, node, *fault, &draft.tested);
                if *fault == Fault::Leak {
                    let lost: FxHashSet<String> = lost_cells(machine, node).iter().map(|it| format!("#{it}")).collect();
                    leaked.extend(story.picture.blocks.iter().map(|it| it.id.clone()).filter(|id| lost.contains(id)));
                }
            }
            Outcome::OutOfChoices(_) => {
                story.wanted = Some(match node.instruction {
                    Instruction::Step(Command::Choose(var), _) => {
                        Notation::new(machine.program, machine.procedure()).ty(var)
                    }
                    _ => Type::Bool,
                });
            }
            Outcome::Blocked(_) => draft.notes.push("the assumption is false".into()),
            _ => {}
        }
        // Top-level statements have no closing brace to stand for their end.
        let is_end_of_main = machine.program.main == Some(machine.state.top.procedure)
            && node.instruction == Instruction::Return
            && std::ptr::eq(node, machine.node())
            && machine.procedure().contract.is_none();
        let ending = self.draft.take_if(|draft| is_end_of_main && draft.notes.len() == 1 && !self.steps.is_empty());
        self.close(Default::default);
        if let Some(last) = self.steps.last_mut() {
            last.note.extend(ending.map(|ending| format!("; then `main` ends, {}", ending.notes[0])));
            (last.picture, last.formula) = (story.picture.clone(), story.formula.clone());
        }
        if let Some(last) = self.annotations.last_mut().filter(|_| !leaked.is_empty()) {
            (last.leaked, last.test) = (leaked, None);
        }
        if outcome.failed_check().is_some_and(|(fault, _)| fault != Fault::Leak) {
            self.mark_cause(machine, node);
        }
        self.mark_what_matters();
        let Teller { steps, times, annotations, choice_steps, .. } = self;
        Story { steps, times, annotations, choice_steps, ..story }
    }

    fn mark_cause(&mut self, machine: &Machine<'_>, node: &Node) {
        let Some((_, earlier)) = self.steps.split_last() else { return };
        let freeing = match &node.instruction {
            Instruction::Step(
                Command::Load { pointer, .. } | Command::Store { pointer, .. } | Command::Free(pointer),
                _,
            ) => {
                let cell = machine.state.evaluate(pointer).known_address().filter(|&cell| cell != 0);
                let note = cell.map(|cell| format!("frees #{cell}"));
                note.and_then(|note| earlier.iter().position(|step| step.note.ends_with(&note)))
            }
            _ => None,
        };
        let sources = self.sources[earlier.len()].iter().copied().filter(|&source| source < earlier.len());
        if let Some(cause) = freeing.or(sources.max()) {
            self.annotations[cause].is_cause = true;
        }
    }

    /// Besides what changes the heap or chooses a value: the last two steps, and the assignments that the last rests on.
    fn mark_what_matters(&mut self) {
        let Some(last) = self.steps.len().checked_sub(1) else { return };
        let mut is_needed = vec![false; last + 1];
        is_needed[last] = true;
        for index in (0..=last).rev() {
            if is_needed[index] {
                self.sources[index]
                    .iter()
                    .filter(|&&source| source < index)
                    .for_each(|&source| is_needed[source] = true);
            }
            self.steps[index].matters |= is_needed[index] || index + 1 == last;
        }
        let mut by_site: FxHashMap<Site, Vec<&mut Step>> = FxHashMap::default();
        if self.steps.iter().filter(|step| step.matters).count() > SHORT_TELLING {
            self.steps
                .iter_mut()
                .filter(|step| step.matters)
                .for_each(|step| by_site.entry(step.site).or_default().push(step));
        }
        for steps in by_site.values_mut() {
            steps.iter_mut().skip(2).rev().skip(1).for_each(|step| step.matters = false);
        }
    }
}
