//! What the members of a family have in common, and how to divide them where that says too little.

use sepal_ir::arith::{Int, Prop, Relation};
use sepal_ir::graph::Type;
use sepal_kernel::heap::{Chunk, Prover, Pure, State, Term};
use sepal_solver::Answer;

use super::chart::{Axis, Chart, Fact, axis_of, coordinate};
use super::families::Family;
use super::guesses::Guesses;
use super::implications::implications;
use super::scene::Scene;
use super::shape::Shape;
use super::skeleton::{Chain, Placement};

/// Guesses come from this many members, and only a group that is no larger is studied member by member.
const SAMPLE: usize = 40;
/// Questions spent on looking for states that a join allows and no member does, and how many such are enough.
const MAX_PROBES: usize = 14;
const MAX_STRAYS: usize = 5;
/// The rank of a distinction on a variable that is constant in every member.
pub const FLAG: u8 = 0;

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

    /// The chart, and facts that hold of every member, none of which follows from the others.
    pub fn conclude(mut self, scene: &Scene, prover: &mut Prover) -> (Chart, Vec<Fact>) {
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
        if scene.trailers.is_some() {
            let compared = self.compared(scene, &marked);
            self.chart.implications = implications(prover, &self.chart, &self.readings, &compared, state);
        }
        (self.chart, kept.into_iter().map(|index| self.guesses[index].clone()).collect())
    }

    /// The comparisons of variables that some member states outright, and of which another states the opposite.
    fn compared(&self, scene: &Scene, is_shared: &[bool]) -> Vec<Fact> {
        let is_stated = |fact: &Fact| {
            self.members.iter().zip(&self.readings).any(|(member, (_, values))| {
                let claim = Prop::Atom(fact.clone()).substitute(|sym| values[axis_of(sym)].clone());
                let mut atoms = scene.cases[member.case].atoms.iter();
                claim == Pure::True || atoms.any(|(relation, term)| Pure::atom(*relation, term.clone()) == claim)
            })
        };
        let is_of_ints =
            |sym| matches!(self.chart.axes[axis_of(sym)], Axis::Name(_)) && self.chart.types[axis_of(sym)] == Type::Int;
        let own = self.guesses.iter().zip(is_shared).filter(|(_, is_shared)| !**is_shared).map(|(guess, _)| guess);
        own.filter(|it| it.term().vars().all(is_of_ints) && is_stated(it) && is_stated(&it.negated()))
            .cloned()
            .collect()
    }

    /// The best case distinction that excludes a state which the join allows and no member does.
    pub fn division(&mut self, scene: &Scene, prover: &mut Prover) -> Option<Division> {
        if let Some(guess) = self.optional_cell(scene) {
            return Some(Division { rank: FLAG, guess });
        }
        let ranks: Vec<Option<u8>> = (0..self.guesses.len()).map(|guess| self.rank(guess)).collect();
        if self.members.len() == 1 || ranks.iter().all(Option::is_none) {
            return None;
        }
        let row = |member| {
            let mut row = vec![true; self.guesses.len()];
            self.confirm(prover, member, &mut row);
            row
        };
        self.rows = sample(self.members.len()).map(row).collect();
        let shared = common(self.rows.iter(), self.guesses.len());
        let divides = |guess: &usize| !shared[*guess] && self.rows.iter().any(|row| row[*guess]);
        let mut divisions: Vec<Division> = (0..shared.len())
            .filter(divides)
            .filter_map(|guess| Some(Division { rank: ranks[guess]?, guess }))
            .collect();
        divisions.sort_unstable();
        // Which lists are empty is worth a case of its own only where a flag tells.
        let has_flag = divisions.first()?.rank == FLAG;
        let counts = |guess: usize| shared[guess] || has_flag || !self.is_about_lengths(guess);
        let relevant = |row: &Vec<bool>| (0..row.len()).map(|guess| row[guess] && counts(guess)).collect();
        let rows: Vec<Vec<bool>> = self.rows.iter().map(relevant).collect();
        if rows.contains(&shared) {
            return None;
        }
        let strays = self.strays(scene, prover, &rows, &shared, &divisions);
        let scored = divisions.iter().filter(|it| !has_flag || it.rank == FLAG).filter_map(|&division| {
            let side = |truth: bool| {
                let members = rows.iter().zip(&self.rows).filter(|(_, all)| all[division.guess] == truth);
                common(members.map(|(row, _)| row), shared.len())
            };
            let sides = [side(true), side(false)];
            let excluded = strays.iter().filter(|stray| sides.iter().all(|side| !satisfies(stray, side))).count();
            (excluded > 0).then_some((division.rank, strays.len() - excluded, division))
        });
        scored.min().map(|(.., division)| division)
    }

    /// The guess that a list is not empty, for one that is a single cell where it is not.
    fn optional_cell(&self, scene: &Scene) -> Option<usize> {
        let shape = &self.chart.shape;
        let is_short = |(chain, case): (&Chain, &usize)| {
            chain.len() <= 1
                && chain.iter().all(|&at| matches!(scene.cases[*case].state.chunk(at), Some(Chunk::Cell(_))))
        };
        let block =
            shape.blocks.iter().position(|it| it.may_be_empty() && it.chains.iter().zip(&shape.cases).all(is_short))?;
        let is_there = Pure::at_most(&Term::constant(1), &self.chart.length(block));
        self.meanings.iter().position(|meaning| *meaning == is_there)
    }

    /// States that satisfy the `shared` guesses and no row, each as the guesses that it satisfies.
    fn strays(
        &self,
        scene: &Scene,
        prover: &mut Prover,
        rows: &[Vec<bool>],
        shared: &[bool],
        divisions: &[Division],
    ) -> Vec<Vec<bool>> {
        let all = |marked: &mut dyn Iterator<Item = usize>| Pure::all(marked.map(|it| self.meanings[it].clone()));
        let mut state = self.chart.axioms(scene);
        state.record(all(&mut (0..shared.len()).filter(|&guess| shared[guess])));
        let mut strays = Vec::new();
        for probe in 0..MAX_PROBES {
            if strays.len() == MAX_STRAYS || prover.ask(&state, &Pure::True) != Answer::Sat {
                break;
            }
            if probe % 2 == 1 {
                prover.scatter(probe as u64);
            }
            let truths: Vec<bool> = self.meanings.iter().map(|meaning| prover.holds(meaning)).collect();
            let seen = match rows.iter().find(|row| satisfies(&truths, row)) {
                Some(row) => all(&mut (0..shared.len()).filter(|&guess| row[guess] && !shared[guess])),
                None => {
                    let side = |it: &Division| match truths[it.guess] {
                        true => self.meanings[it.guess].clone(),
                        false => self.meanings[it.guess].negated(),
                    };
                    let sides = Pure::all(divisions.iter().map(side));
                    strays.push(truths);
                    sides
                }
            };
            state.record(seen.negated());
        }
        strays
    }

    fn axes(&self, guess: usize) -> Vec<&Axis> {
        self.guesses[guess].term().vars().map(|sym| &self.chart.axes[axis_of(sym)]).collect()
    }

    fn is_about_lengths(&self, guess: usize) -> bool {
        let axes = self.axes(guess);
        // `len <= count` says something of every cell; `count < len` mostly that there is a cell.
        let is_universal =
            self.guesses[guess].term().offset().is_zero() && axes.iter().any(|it| matches!(it, Axis::Count(..)));
        !is_universal && axes.iter().any(|axis| matches!(axis, Axis::Length(_)))
    }

    fn rank(&self, guess: usize) -> Option<u8> {
        let fact = &self.guesses[guess];
        let first = axis_of(fact.term().terms()[0].0);
        let is_constant = || self.readings.iter().all(|(_, values)| values[first].as_constant().is_some());
        let is_presence = || Prop::Atom(fact.clone()) == Pure::at_most(&Term::constant(1), &coordinate(first));
        let is_equation = fact.relation() == Relation::Eq;
        match self.axes(guess).as_slice() {
            [Axis::Name(_)] if is_equation && (self.chart.types[first] == Type::Bool || is_constant()) => Some(FLAG),
            [Axis::Pointers(_, Relation::Eq, _)] => Some(1),
            [Axis::Name(_), Axis::Name(_)] if is_equation && fact.term().offset().is_zero() => Some(2),
            // What a sample lacks looks like a gap, so a large group is divided only on its variables.
            _ if self.members.len() > SAMPLE => None,
            [Axis::Count(..)] if is_presence() => Some(3),
            [Axis::Field(..)] if is_equation => Some(3),
            _ => None,
        }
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
