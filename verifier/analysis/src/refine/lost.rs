//! The lost fact of a spurious path: an interpolant between the state that arrived at the abstraction and the rest of
//! the path. That state entails it, and it excludes the path; so the state after the abstraction does not entail it.

use sepal_ir::graph::Var;
use sepal_kernel::flow::Flow;
use sepal_kernel::heap::{Prover, Pure, State};

use super::interpolant::{Interpolant, Suffix};
use super::path::Path;
use super::preference::Preference;
use crate::domain::{Folding, Precision, Projection, Sorts};

/// A spurious path, and what it takes to say what was lost on it.
pub struct Loss {
    pub path: std::rc::Rc<Path>,
    /// The number of the abstraction.
    pub abstraction: usize,
    /// In force there before the refinement, and after.
    pub precisions: [Precision; 2],
}

impl Loss {
    /// The step of the path before which the fact was lost.
    pub fn step(&self) -> usize {
        self.path.abstractions[self.abstraction].0
    }

    /// The cases of the lost fact. If it can, it speaks of what the refined abstraction keeps; if not, of the cells
    /// that were folded; and as a last resort it is all that was known.
    pub fn fact(&self, flow: &Flow, sorts: &Sorts, prover: &mut Prover) -> Vec<State> {
        let (arrived, precision) = (&self.path.abstractions[self.abstraction].1, self.narrowed(flow));
        let mut interpolant = |folding| {
            let cases = Projection::of(prover, sorts, &precision, folding, arrived.clone());
            let cases = cases.into_iter().map(|case| self.interpolant(flow, sorts, prover, &precision, case));
            Some(cases.collect::<Option<Vec<_>>>()?.concat())
        };
        interpolant(Folding::AsAbstractionDoes).or_else(|| interpolant(Folding::None)).unwrap_or_else(|| {
            let mut state = arrived.clone();
            state.retain_vars(|var| precision.exposure.vars.iter().any(|(kept, _)| *kept == var));
            vec![state]
        })
    }

    /// The refined precision, without the variables that the rest of the path does not read.
    fn narrowed(&self, flow: &Flow) -> Precision {
        let mut precision = self.precisions[1].clone();
        let mut read: Vec<Var> = Vec::new();
        for op in self.path.nodes[self.step()..].iter().rev().map(|&node| &flow.nodes()[node].op) {
            op.definitions().for_each(|assigned| read.retain(|var| *var != assigned));
            read.extend(op.uses());
            read.sort_unstable();
            read.dedup();
        }
        read.extend(precision.tracked.iter().flat_map(|(tracked, _)| tracked.vars()));
        precision.exposure.vars.retain(|(var, _)| read.contains(var));
        precision
    }

    fn interpolant(
        &self,
        flow: &Flow,
        sorts: &Sorts,
        prover: &mut Prover,
        precision: &Precision,
        arrived: Projection,
    ) -> Option<Vec<State>> {
        let suffix = Suffix { flow, path: &self.path, abstraction: self.abstraction };
        let preference = Preference::of_news(sorts, &arrived.space, &self.precisions[0], precision);
        let Interpolant { of, cubes } = Interpolant::of_state(suffix, prover, precision, arrived, &preference)?;
        let (bare, _) = of.bare(prover, precision)?;
        let case = |cube: Vec<Pure>| {
            let mut case = bare.clone();
            case.record(Pure::all(cube));
            case
        };
        Some(cubes.into_iter().map(case).collect())
    }
}
