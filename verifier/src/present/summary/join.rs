//! What the members of a family have in common, and how to divide them where that says too little.

use super::chart::{Axis, Chart, Fact, axis_of};
use super::families::Family;
use super::guesses::Guesses;
use super::scene::Scene;
use super::shape::Shape;
use super::skeleton::Placement;
use crate::arith::{Int, Relation};
use crate::graph::Type;
use crate::heap::{Prover, Pure, State, Term};
use crate::solver::Answer;

/// Guesses come from this many members, and only a group that is no larger is studied member by member.
const SAMPLE: usize = 40;
/// Questions spent on looking for states that a join allows and no member does, and how many such are enough.
const MAX_PROBES: usize = 14;
const MAX_STRAYS: usize = 5;

/// Some members of a family, as one case of a summary.
pub struct Group<'a> {
    pub chart: Chart,
    members: Vec<&'a Placement>,
    readings: Vec<(State, Vec<Term>)>,
    guesses: Vec<Fact>,
    meanings: Vec<Pure>,
    /// For each member that was studied, which guesses hold of it.
    rows: Vec<Vec<bool>>,
}

/// A guess that holds of some members only, and how welcome a case distinction on it is: the lower the better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Division {
    pub rank: u8,
    guess: usize,
}

impl<'a> Group<'a> {
    pub fn new(
        scene: &Scene,
        prover: &mut Prover,
        roots: &[usize],
        family: &Family,
        members: Vec<&'a Placement>,
    ) -> Self {
        let chart = Chart::new(scene, Shape::new(scene, roots, &family.skeleton, &members));
        let readings: Vec<_> = (0..members.len()).map(|member| chart.read(scene, prover, member)).collect();
        let mut guesses = Guesses::new(&chart);
        for member in sample(members.len()) {
            guesses.translate(&scene.cases[members[member].case], &readings[member].1);
        }
        let guesses = guesses.finish();
        let meanings = guesses.iter().map(|guess| chart.meaning(guess)).collect();
        Group { chart, members, readings, guesses, meanings, rows: Vec::new() }
    }

    /// Keeps marked only the guesses that are proved of the member.
    fn confirm(&self, prover: &mut Prover, member: usize, marked: &mut [bool]) {
        let (state, values) = &self.readings[member];
        for index in 0..marked.len() {
            if !marked[index] {
                continue;
            }
            let claim = self.meanings[index].substitute(|sym| values[axis_of(sym)].clone());
            if claim == Pure::False {
                marked[index] = false;
                continue;
            }
            let answer = prover.ask(state, &claim.negated());
            marked[index] = answer == Answer::Unsat;
            if answer == Answer::Sat {
                let point: Vec<Int> = values.iter().map(|value| prover.value(value)).collect();
                for (meaning, marked) in self.meanings.iter().zip(&mut *marked).skip(index) {
                    *marked = *marked && meaning.eval(&mut |sym| point[axis_of(sym)].clone());
                }
            }
        }
    }

    /// Facts that hold of every member, none of which follows from the others.
    pub fn facts(&self, scene: &Scene, prover: &mut Prover) -> Vec<Fact> {
        let mut marked = common(self.rows.iter(), self.guesses.len());
        if self.rows.len() < self.members.len() {
            (0..self.members.len()).for_each(|member| self.confirm(prover, member, &mut marked));
        }
        let axioms = self.chart.axioms(scene);
        let (mut state, mut kept) = (axioms.clone(), Vec::new());
        for index in (0..marked.len()).filter(|&index| marked[index]) {
            if !prover.proves(&state, &self.meanings[index]) {
                state.record(self.meanings[index].clone());
                kept.push(index);
            }
        }
        for position in (0..kept.len().saturating_sub(1)).rev() {
            let others = kept.iter().filter(|&&other| other != kept[position]).map(|&it| self.meanings[it].clone());
            if !prover.allows(&axioms, &Pure::all(others.chain([self.meanings[kept[position]].negated()]))) {
                kept.remove(position);
            }
        }
        kept.into_iter().map(|index| self.guesses[index].clone()).collect()
    }

    /// The best case distinction that excludes a state which the join allows and no member does.
    pub fn division(&mut self, scene: &Scene, prover: &mut Prover) -> Option<Division> {
        if self.members.len() == 1 {
            return None;
        }
        let row = |member| {
            let mut row = vec![true; self.guesses.len()];
            self.confirm(prover, member, &mut row);
            row
        };
        self.rows = sample(self.members.len()).map(row).collect();
        let shared = common(self.rows.iter(), self.guesses.len());
        if self.rows.contains(&shared) {
            return None;
        }
        let strays = self.strays(scene, prover, &shared);
        let divisions = (0..shared.len()).filter(|&guess| !shared[guess] && !strays.is_empty());
        let scored = divisions.filter_map(|guess| {
            let rank = self.rank(guess)?;
            let side = |truth: bool| common(self.rows.iter().filter(|row| row[guess] == truth), shared.len());
            self.rows.iter().any(|row| row[guess]).then_some(())?;
            let sides = [side(true), side(false)];
            let excluded = strays.iter().filter(|stray| sides.iter().all(|side| !satisfies(stray, side))).count();
            (excluded > 0).then_some((rank, strays.len() - excluded, guess))
        });
        scored.min().map(|(rank, _, guess)| Division { rank, guess })
    }

    /// States that satisfy the `shared` guesses and no row, each as the guesses that it satisfies.
    fn strays(&self, scene: &Scene, prover: &mut Prover, shared: &[bool]) -> Vec<Vec<bool>> {
        let all = |marked: &mut dyn Iterator<Item = usize>| Pure::all(marked.map(|it| self.meanings[it].clone()));
        let mut state = self.chart.axioms(scene);
        state.record(all(&mut (0..shared.len()).filter(|&guess| shared[guess])));
        let mut strays = Vec::new();
        for probe in 0..MAX_PROBES {
            if strays.len() == MAX_STRAYS || prover.ask(&state, &Pure::True) != Answer::Sat {
                break;
            }
            prover.scatter(probe as u64);
            let truths: Vec<bool> = self.meanings.iter().map(|meaning| prover.holds(meaning)).collect();
            let covering = self.rows.iter().find(|row| satisfies(&truths, row));
            let seen = covering.unwrap_or(&truths);
            let is_telling = |guess: usize| covering.is_some() || self.rank(guess).is_some();
            state.record(all(&mut (0..shared.len()).filter(|&it| seen[it] && !shared[it] && is_telling(it))).negated());
            if covering.is_none() {
                strays.push(truths);
            }
        }
        strays
    }

    fn rank(&self, guess: usize) -> Option<u8> {
        let fact = &self.guesses[guess];
        let axes: Vec<&Axis> = fact.term().vars().map(|sym| &self.chart.axes[axis_of(sym)]).collect();
        let is_bool = fact.term().vars().any(|sym| self.chart.types[axis_of(sym)] == Type::Bool);
        let rank = match axes.as_slice() {
            [Axis::Name(_)] if is_bool => 0,
            [Axis::Pointers(..)] => 1,
            [Axis::Name(_)] if fact.relation() == Relation::Eq => 1,
            [Axis::Name(_)] | [Axis::Name(_), Axis::Name(_)] => 2,
            [Axis::Length(_)] | [Axis::Count(..)] => 3,
            [Axis::Field(..)] | [Axis::Name(_), Axis::Field(..)] => 4,
            _ => return None,
        };
        // What a sample lacks looks like a gap, so a large group is divided only on its variables.
        (rank <= 2 || self.members.len() <= SAMPLE).then_some(rank)
    }

    /// The members of which the guess holds, and the others.
    pub fn divide(&self, prover: &mut Prover, division: Division) -> [Vec<&'a Placement>; 2] {
        let mut sides = [Vec::new(), Vec::new()];
        for (member, (state, values)) in self.members.iter().zip(&self.readings) {
            let claim = self.meanings[division.guess].substitute(|sym| values[axis_of(sym)].clone());
            sides[usize::from(claim == Pure::False || !prover.proves(state, &claim))].push(*member);
        }
        sides
    }
}

/// The most general members come first, so half of the sample is from there.
fn sample(count: usize) -> impl Iterator<Item = usize> {
    let half = SAMPLE / 2;
    (0..count.min(SAMPLE)).map(move |index| match index.checked_sub(half) {
        Some(later) if count > SAMPLE => half + later * (count - half - 1) / (half - 1),
        _ => index,
    })
}

fn common<'r>(rows: impl Iterator<Item = &'r Vec<bool>>, width: usize) -> Vec<bool> {
    let mut common = vec![true; width];
    rows.for_each(|row| common.iter_mut().zip(row).for_each(|(all, one)| *all &= one));
    common
}

fn satisfies(truths: &[bool], facts: &[bool]) -> bool {
    truths.iter().zip(facts).all(|(holds, claimed)| *holds || !claimed)
}
