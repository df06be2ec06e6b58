//! Abduction: a concrete state that satisfies the backward formula at a step does not follow the rest of the path to
//! the fault. Put the other way round, a run that does follow it meets every condition that the formula negates.
//!
//! Across a store the formula takes its aliasing from the forward state, and holds only of heaps that alias as that
//! does. So paths with stores are tested where every cell has a name, and paths without stores on all small heaps.

use fastrand::Rng;
use sepal_analysis::refine::{Backward, Path, Place, PlaceId, Places};
use sepal_analysis::search::{Progress, Search};
use sepal_kernel::flow::{Flow, Op};
use sepal_kernel::heap::Prover;
use sepal_verifier::Budget;
use sepal_verifier::arith::{Int, Prop};

use super::generate::{EXPLICIT, any_formula, body, pick, procedure};
use super::meaning::examples;
use super::world::{World, worlds};
use super::{assert_exercised, flow, program, prover, seeds, specs, start_of_body};

/// An abstract path to each check that the empty multiset does not prove.
fn paths(flow: &Flow) -> Vec<Path> {
    let (mut search, mut prover) = (Search::new(flow, Vec::new(), true), prover(flow.program()));
    let mut paths: Vec<Path> = Vec::new();
    loop {
        let mut is_settled = |node, _| paths.iter().any(|path| path.check() == node);
        let Ok(Progress::Alarm(found)) = search.run(&mut prover, usize::MAX, &mut is_settled) else { return paths };
        paths.push(Path::trace(flow, &mut prover, &found).unwrap());
    }
}

/// A concrete run along a path, for as long as it stays on it.
struct Run {
    /// The step at which it starts.
    start: usize,
    /// The state before each step from there on.
    worlds: Vec<World>,
    reaches_fault: bool,
}

impl Run {
    fn along(flow: &Flow, path: &Path, mut world: World, rng: &mut Rng) -> Run {
        let start = path.nodes.iter().position(|&node| node == start_of_body(flow)).unwrap();
        let mut run = Run { start, worlds: Vec::new(), reaches_fault: false };
        for (step, &node) in path.nodes.iter().enumerate().skip(start) {
            run.worlds.push(world.clone());
            let (op, taken) = (&flow.nodes()[node].op, path.taken(flow, step) == Some(true));
            // Both edges of a test may lead to one node.
            let turns_off = matches!(op, Op::Branch { condition, .. } if world.test(condition, &[]) != taken);
            if turns_off || world.step(op, taken, rng) != path.nodes.get(step + 1).copied().ok_or(path.fault) {
                return run;
            }
        }
        Run { reaches_fault: true, ..run }
    }

    /// `None` if a cell on the way is missing, or the run ends before it makes the choice.
    fn value(&self, places: &Places, place: PlaceId, world: &World) -> Option<i64> {
        match places.get(place) {
            Place::Var(var) => world.vars.get(&var).copied(),
            Place::Field { base, field, .. } => Some(world.cell(self.value(places, base, world)?)?[field]),
            Place::Later { var, step } => Some(self.worlds.get(step + 1 - self.start)?.vars[&var]),
        }
    }

    fn truth(&self, places: &Places, condition: &Prop<PlaceId>, world: &World) -> Option<bool> {
        let value = |place| self.value(places, place, world);
        let is_defined = condition.vars().into_iter().all(|place| value(place).is_some());
        is_defined.then(|| condition.eval(&mut |place| Int::from(value(place).unwrap())))
    }
}

/// Tests the paths of generated procedures on the heaps that `starts` gives for each.
fn check_paths(text: impl Fn(&mut Rng) -> String, starts: impl Fn(&Flow, &mut Rng) -> Vec<World>) {
    let (mut met, mut excluded) = (0, 0);
    for mut rng in seeds(200) {
        let text = text(&mut rng);
        let program = program(&text);
        let flow = flow(&program, "f");
        let starts = starts(&flow, &mut rng);
        for path in paths(&flow) {
            let backward = Backward::abduce(&flow, &mut Prover::new(&program, Budget::default()), &path, 0);
            for start in &starts {
                let run = Run::along(&flow, &path, start.clone(), &mut rng);
                for (step, world) in (run.start..).zip(&run.worlds) {
                    for condition in backward.before(step) {
                        let truth = run.truth(&backward.places, condition, world);
                        assert!(
                            !run.reaches_fault || truth == Some(true),
                            "{text}faults from {world:?} at step {step}"
                        );
                        met += usize::from(run.reaches_fault);
                        excluded += usize::from(truth == Some(false));
                    }
                }
            }
        }
    }
    assert_exercised("conditions that runs to the fault meet", met, 3000);
    assert_exercised("conditions by which the backward formula holds", excluded, 3000);
}

#[test]
fn without_stores_the_backward_formula_excludes_the_fault_on_every_heap() {
    let text = |rng: &mut Rng| procedure(&any_formula(rng), &body(rng, false, true));
    check_paths(text, |_, rng| worlds(rng).into_iter().take(40).collect());
}

#[test]
fn with_stores_it_does_on_heaps_that_alias_as_the_forward_state_does() {
    let text = |rng: &mut Rng| procedure(pick::<&str>(rng, &EXPLICIT), &body(rng, true, false));
    check_paths(text, |flow, rng| examples(flow, &specs(flow)[0].formula, 10, rng));
}
