//! Interpolation: a fact about the coordinates of a shape that some good states satisfy, and no bad state does.
//!
//! A model of a good state that the fact does not cover yet is a point. The coordinates that tell it from all bad
//! states are found, then the simplest linear bounds on those that do, and each bound is relaxed as far as it can be.
//! That conjunction is one more *cube* of the fact. The solver is only asked questions, so it needs no proofs.

use sepal_ir::arith::{Int, Prop, Relation};
use sepal_kernel::heap::{Prover, Pure, State, Term, int_index, int_symbol};
use sepal_solver::Answer;

use super::minimal::minimal;

/// Atoms, in which the int symbol of a number is that coordinate.
pub type Cube = Vec<Pure>;

const MAX_CUBES: usize = 8;
/// Up to this many coordinates, every sum of them with signs is tried.
const MAX_SUMMED: usize = 5;
const MAX_RELAXATIONS: usize = 6;

/// How an interpolant is to treat the coordinates.
pub struct Preference {
    /// Those come first that it had best speak of.
    pub order: Vec<usize>,
    /// Only coordinates of one kind are compared.
    pub kinds: Vec<usize>,
    /// From here on a coordinate is 1 where something is known, and 0 says nothing.
    pub first_bit: usize,
}

/// A set of points: the values of the coordinates in the models of a state.
#[derive(Clone)]
pub struct Points {
    pub state: State,
    pub values: Vec<Term>,
}

impl Points {
    pub fn instance(&self, prop: &Pure) -> Pure {
        prop.substitute(|sym| self.values[int_index(sym)].clone())
    }

    fn excludes(&self, prover: &mut Prover, atoms: &[Pure]) -> bool {
        prover.proceed().is_ok()
            && !prover.allows(&self.state, &Pure::all(atoms.iter().map(|atom| self.instance(atom))))
    }
}

pub struct Interpolation<'a> {
    pub bad: &'a Points,
    pub preference: &'a Preference,
    pub cubes: Vec<Cube>,
}

pub fn disjunction(cubes: &[Cube]) -> Pure {
    Pure::any(cubes.iter().map(|cube| Pure::all(cube.iter().cloned())))
}

impl Interpolation<'_> {
    /// Adds cubes until they cover `good`. False if it has a bad point, or no few cubes do.
    pub fn cover(&mut self, prover: &mut Prover, good: &Points) -> bool {
        loop {
            match prover.ask(&good.state, &good.instance(&disjunction(&self.cubes).negated())) {
                Answer::Sat if self.cubes.len() < MAX_CUBES => {}
                answer => return answer == Answer::Unsat,
            }
            let point: Vec<Int> = good.values.iter().map(|value| prover.value(value)).collect();
            let Some(cube) = self.generalise(prover, good, &point) else { return false };
            self.add(cube);
        }
    }

    fn generalise(&self, prover: &mut Prover, good: &Points, point: &[Int]) -> Option<Cube> {
        let at = |form: &Term| Term::constant(form.eval(|sym| point[int_index(sym)].clone()));
        let fixed = |&index: &usize| Pure::equal(&Term::var(int_symbol(index)), &Term::constant(point[index].clone()));
        let mut tell_apart = |some: &[usize]| self.bad.excludes(prover, &some.iter().map(fixed).collect::<Vec<_>>());
        let mut order = self.preference.order.clone();
        order.retain(|&index| index < self.preference.first_bit || !point[index].is_zero());
        tell_apart(&order).then_some(())?;
        let forms = self.forms(&minimal(&order, &mut tell_apart));
        let mut bounds: Vec<Pure> =
            forms.iter().flat_map(|form| [Pure::at_most(&at(form), form), Pure::at_most(form, &at(form))]).collect();
        // A bound that all of the good state satisfies may save a cube.
        if forms.len() > 1 {
            bounds.sort_by_cached_key(|bound| !prover.proves(&good.state, &good.instance(bound)));
        }
        let mut cube = minimal(&bounds, &mut |some| self.bad.excludes(prover, some));
        (0..cube.len()).for_each(|index| self.relax(prover, &mut cube, index));
        Some(cube)
    }

    /// Differences first, since the constants of one point are seldom the reason; then single coordinates; then sums.
    fn forms(&self, coordinates: &[usize]) -> Vec<Term> {
        let single = |&index: &usize| Term::var(int_symbol(index));
        let (kinds, mut sums) = (&self.preference.kinds, Vec::<Term>::new());
        for (position, first) in coordinates.iter().enumerate() {
            let alike = coordinates[position + 1..].iter().filter(|&&other| kinds[other] == kinds[*first]);
            let mut own = vec![single(first)];
            for other in alike.map(single) {
                let is_short = |sum: &&Term| sum.terms().len() == 1 || coordinates.len() <= MAX_SUMMED;
                own.extend(
                    own.iter().filter(is_short).flat_map(|sum| [sum - &other, sum + &other]).collect::<Vec<_>>(),
                );
            }
            sums.extend(own);
        }
        sums.sort_by_key(|form| match form.terms() {
            [(_, a), (_, b)] if a != b => 0,
            terms => terms.len(),
        });
        sums
    }

    /// Moves a bound up to the nearest bad point.
    fn relax(&self, prover: &mut Prover, cube: &mut Cube, index: usize) {
        let Prop::Atom(bound) = cube[index].clone() else { return };
        let mut holds_at = |slack: i64| {
            cube[index] = Pure::atom(Relation::Le, bound.term().clone().plus(-slack));
            self.bad.excludes(prover, cube)
        };
        let (mut slack, mut step) = (0, 1);
        while step < 1 << MAX_RELAXATIONS && holds_at(slack + step) {
            (slack, step) = (slack + step, 2 * step);
        }
        while step > 1 {
            step /= 2;
            slack += if holds_at(slack + step) { step } else { 0 };
        }
        cube[index] = Pure::atom(Relation::Le, bound.term().clone().plus(-slack));
    }

    /// `a < b || a > b` becomes `a != b`.
    fn add(&mut self, mut cube: Cube) {
        let gap = |a: &Pure, b: &Pure| match (a, b) {
            (Prop::Atom(a), Prop::Atom(b)) if [a, b].iter().all(|atom| atom.relation() == Relation::Le) => {
                (a.term() + b.term() == Term::constant(2)).then(|| Pure::atom(Relation::Ne, a.term().clone().plus(-1)))
            }
            _ => None,
        };
        let merged = self.cubes.iter().enumerate().find_map(|(known, other)| {
            let mut own = (0..cube.len()).filter(|&index| !other.contains(&cube[index]));
            let index = own.next().filter(|_| own.next().is_none() && other.len() == cube.len())?;
            Some((known, index, other.iter().find_map(|atom| gap(&cube[index], atom))?))
        });
        if let Some((known, index, unequal)) = merged {
            cube[index] = unequal;
            self.cubes.remove(known);
        }
        self.cubes.retain(|other| !cube.iter().all(|atom| other.contains(atom)));
        self.cubes.push(cube);
    }
}
