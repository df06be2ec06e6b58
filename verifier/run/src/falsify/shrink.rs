//! Makes a faulty run short and its values small, by trying simpler input on the interpreter.

use sepal_ir::arith::Int;

use super::found::{Check, failed, length};
use super::runner::{RUN_COST, Subject};
use crate::input::{Input, Start, Value};
use crate::interpret::replay::Trial;
use crate::interpret::script::Fallback;

/// The steps that shrinking one run may take, besides a few times the run itself.
const ALLOWANCE: u64 = 60_000;
/// Up to this size, a stretch of choices is dropped at every position; an iteration seldom takes more.
const STRIDE: usize = 6;

/// The result fails the same check.
pub(super) fn shrink(subject: &Subject<'_>, trial: Trial) -> Trial {
    let (check, allowance) = (failed(&trial), ALLOWANCE + 2 * trial.fuel);
    let mut shrinker = Shrinker { subject, check, best: trial, allowance, keeps_logicals: false };
    // Most logical variables follow from the heap, and would only stand in the way of changing it.
    let has_logicals = shrinker.best.input.start.as_ref().is_some_and(|start| !start.logicals.is_empty());
    shrinker.keeps_logicals = has_logicals && shrinker.replay(shrinker.best.input.clone()).is_none();
    loop {
        let before = measure(&shrinker.best);
        shrinker.map_values(|_| Int::ZERO);
        shrinker.drop_cells();
        shrinker.drop_choices();
        shrinker.lower_values();
        if measure(&shrinker.best) == before {
            return shrinker.best;
        }
    }
}

fn values(input: &mut Input) -> impl Iterator<Item = &mut Value> {
    let start = input.start.iter_mut().flat_map(|Start { arguments, globals, logicals, heap }| {
        [arguments, globals, logicals].into_iter().chain(heap.iter_mut().map(|cell| &mut cell.fields)).flatten()
    });
    input.choices.iter_mut().chain(start.map(|(_, value)| value))
}

/// Smaller is simpler.
fn measure(trial: &Trial) -> (usize, Int) {
    let mut weight = Int::ZERO;
    for value in values(&mut trial.input.clone()) {
        weight += &match value {
            Value::Int(int) => &(&int.abs() + &int.abs()) + &Int::from(i64::from(int.is_negative())),
            Value::Bool(true) | Value::Address(_) => Int::ONE,
            Value::Bool(false) | Value::Nil => Int::ZERO,
        };
    }
    (length(trial), weight)
}

struct Shrinker<'a> {
    subject: &'a Subject<'a>,
    check: Option<Check>,
    best: Trial,
    allowance: u64,
    keeps_logicals: bool,
}

impl Shrinker<'_> {
    fn replay(&mut self, mut input: Input) -> Option<Trial> {
        input.start.iter_mut().filter(|_| !self.keeps_logicals).for_each(|start| start.logicals.clear());
        let trial = self.subject.replay(&input, Fallback::Lenient, 2 * self.best.fuel + 100).trial();
        self.allowance = self.allowance.saturating_sub(RUN_COST + trial.fuel + 2 * length(&self.best) as u64);
        Some(trial).filter(|trial| failed(trial) == self.check)
    }

    /// Keeps the edited input if it is simpler and fails the same check.
    fn attempt(&mut self, edit: impl FnOnce(&mut Input)) -> bool {
        if self.allowance == 0 || self.subject.budget.check().is_err() {
            return false;
        }
        let mut input = self.best.input.clone();
        edit(&mut input);
        if input == self.best.input {
            self.allowance = self.allowance.saturating_sub(1 + length(&self.best) as u64 / 2);
            return false;
        }
        let simpler = self.replay(input).filter(|trial| measure(trial) < measure(&self.best));
        simpler.map(|trial| self.best = trial).is_some()
    }

    fn drop_choices(&mut self) {
        let mut size = self.best.input.choices.len();
        while size > 0 {
            let mut from = 0;
            while from + size <= self.best.input.choices.len() {
                if !self.attempt(|input| drop(input.choices.drain(from..from + size))) {
                    from += if size > STRIDE { size } else { 1 };
                }
            }
            size = if size > STRIDE { (size / 2).max(STRIDE) } else { size - 1 };
        }
    }

    fn drop_cells(&mut self) {
        let cells = |shrinker: &Self| shrinker.best.input.start.as_ref().map_or(0, |start| start.heap.len());
        for index in (0..cells(self)).rev() {
            self.attempt(|input| drop_cell(input, index));
        }
    }

    fn map_values(&mut self, map: impl Fn(&Int) -> Int) -> bool {
        self.attempt(|input| {
            for value in values(input) {
                if let Value::Int(int) = value {
                    *int = map(int);
                }
            }
        })
    }

    fn distinct_values(&self) -> Vec<Int> {
        let int = |value: &mut Value| if let Value::Int(int) = value { Some(int.clone()) } else { None };
        let mut distinct: Vec<Int> = values(&mut self.best.input.clone()).filter_map(int).collect();
        distinct.sort_unstable();
        distinct.dedup();
        distinct
    }

    /// All values by their rank, then equal values together, then each by itself.
    fn lower_values(&mut self) {
        let distinct = self.distinct_values();
        self.map_values(|value| Int::from(distinct.partition_point(|other| other < value) as i64));
        for mut old in self.distinct_values() {
            loop {
                let targets = [0, 1, -1, 2, 3].map(Int::from).into_iter().chain([old.div_floor(&Int::from(2)), -&old]);
                let mut smaller = targets.filter(|new| (new.abs(), new.is_negative()) < (old.abs(), old.is_negative()));
                let replaces = |new: &Int| self.map_values(|value| if *value == old { new } else { value }.clone());
                let Some(new) = smaller.find(replaces) else { break };
                old = new;
            }
        }
        for index in 0..values(&mut self.best.input).count() {
            self.attempt(|input| match values(input).nth(index) {
                Some(Value::Int(int)) => *int = Int::ZERO,
                Some(Value::Bool(truth)) => *truth = false,
                Some(pointer) => *pointer = Value::Nil,
                None => {}
            });
        }
    }
}

/// Takes a cell out of the start. A field that pointed to it gets the cell's own value of that field, which mends a
/// list in both directions; any other pointer gets its first pointer.
fn drop_cell(input: &mut Input, index: usize) {
    let Some(start) = input.start.as_mut().filter(|start| index < start.heap.len()) else { return };
    let gone = start.heap.remove(index);
    let pointer = Value::Address(gone.address);
    for cell in &mut start.heap {
        cell.address -= u32::from(cell.address > gone.address);
        for (field, own) in cell.fields.iter_mut().zip(&gone.fields).filter(|_| cell.type_name == gone.type_name) {
            if field.1 == pointer {
                field.1 = own.1.clone();
            }
        }
    }
    let is_pointer = |value: &&Value| matches!(value, Value::Nil | Value::Address(_));
    let successor = gone.fields.iter().map(|(_, value)| value).find(is_pointer).unwrap_or(&Value::Nil);
    for value in values(input) {
        if *value == pointer {
            *value = successor.clone();
        }
        if let Value::Address(address) = value {
            *address -= u32::from(*address > gone.address);
        }
    }
}
