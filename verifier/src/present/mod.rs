//! From the engine's states, paths and multiset to the text and pictures of a report, in the language's own syntax.

mod messages;

pub use messages::{Why, recursion, shapeless, stopped, unproved};

use crate::arith::{Prop, Relation};
use crate::checker::Proof;
use crate::domain::Tracked;
use crate::flow::Flow;
use crate::graph::{Site, Var};
use crate::heap::Prover;
use crate::refine::{Backward, Path};
use crate::report::{Invariant, Knowledge, Step};
use crate::search::Search;

/// How an element of the multiset is written.
pub fn label(flow: &Flow, tracked: &Tracked) -> String {
    let names: Vec<&str> = tracked.vars().into_iter().map(|var| flow.var(var).name.as_str()).collect();
    match tracked {
        Tracked::Count(_, Prop::Atom(atom)) if atom.relation() == Relation::Eq && names.len() == 1 => {
            names[0].to_owned()
        }
        Tracked::Pin(_) => format!("&{}", names[0]),
        _ => {
            let kind: String = format!("{tracked:?}").chars().take_while(|c| c.is_alphabetic()).collect();
            let name = |var| if let Var::Field(field) = var { format!(".{field}") } else { flow.var(var).name.clone() };
            let mut atoms = String::new();
            if let Some(condition) = tracked.condition() {
                condition.for_each_atom(&mut |atom| {
                    atom.term().terms().iter().for_each(|(var, k)| atoms += &format!("{k}*{} ", name(*var)));
                    atoms += &format!("{} {:?};", atom.term().offset(), atom.relation());
                });
            }
            format!("{kind}({atoms})")
        }
    }
}

/// One for each loop of the source that is reached, with all its calling contexts.
pub fn invariants(_search: &Search, _prover: &mut Prover, _proof: &Proof) -> Vec<Invariant> {
    Vec::new()
}

/// An abstract path, statement by statement, and the index of the step that holds the path's step `lost_at`.
pub fn steps(
    _flow: &Flow,
    _prover: &mut Prover,
    _path: &Path,
    _backward: &Backward,
    _lost_at: Option<usize>,
) -> (Vec<Step>, usize) {
    Default::default()
}

/// For a path that no abstraction explains: the call whose contract lets it through, and the fact that is missing.
pub fn weak_contract(_flow: &Flow, _path: &Path, _backward: &Backward) -> Option<Why> {
    None
}

pub fn knowledge(_flow: &Flow, _prover: &mut Prover, _proof: &Proof, _statement: Site) -> Option<Knowledge> {
    None
}
