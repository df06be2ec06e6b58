//! What an analysis leaves for later, and how it is carried over to an edited version of the entry point.
//!
//! What is carried over is a guess, matched by names and by the order of the loops. It counts only once the proof
//! checker has accepted it for the new version.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use sepal_ir::budget::{Budget, Reason};
use sepal_ir::graph::{Condition, Expr, NodeId, ProcedureId, Program, Struct, Type, Var};
use sepal_kernel::certificate::{Certificate, Lemma, certify, with_lemmas};
use sepal_kernel::checker::{Cut, Proof};
use sepal_kernel::flow::{Flow, Slices, slot};

use crate::cegar::Outcome;
use crate::coverage::Coverage;
use crate::domain::{Element, Tracked};
use crate::minimise::{Multiset, Tracking, multisets};

/// The multiset and invariants that an analysis ended with. Cheap to clone.
#[derive(Clone, Debug, Default)]
pub struct Memory {
    own: Option<Arc<Remembered>>,
    /// If the proof is by slices, `own` is that of the first, and these are the others.
    slices: Arc<[Memory]>,
    /// The contracts that the proof relies on and that are not written, each with its own proof.
    inferred: Arc<[(Lemma, Memory)]>,
    /// Of an entry point that is verified as a whole.
    coverage: Option<Arc<Coverage>>,
}

#[derive(Debug)]
struct Remembered {
    proof: Option<Proof>,
    structs: Vec<Struct>,
    names: Vec<Name>,
    /// For each loop in order, what was in force there.
    loops: Vec<Vec<Tracked>>,
    elements: Vec<Element>,
    /// For each cut point of the proof.
    multisets: Vec<Multiset>,
}

/// A variable's procedure, name and type, and how many variables before it have the same.
type Name = (String, Type, usize);

fn names(flow: &Flow) -> Vec<Name> {
    let mut seen: FxHashMap<(String, Type), usize> = FxHashMap::default();
    let names = flow.vars().iter().map(|var| {
        let procedure = var.scope.map_or("", |scope| &flow.program().procedures[flow.scopes()[scope].procedure].name);
        let name = format!("{procedure}.{}", var.name);
        let count = seen.entry((name.clone(), var.ty)).or_default();
        *count += 1;
        (name, var.ty, *count)
    });
    names.collect()
}

impl Memory {
    pub fn new(Outcome { search, proof, coverage, .. }: Outcome) -> Memory {
        let flow = search.flow;
        let loops = (0..search.cuts.nodes.len()).filter(|&cut| flow.is_loop(search.cuts.nodes[cut]));
        let loops: Vec<_> = loops
            .map(|cut| search.precision(cut).tracked.iter().map(|(tracked, _)| tracked.clone()).collect())
            .collect();
        let (multisets, elements) = (multisets(&search), search.elements);
        let names = if loops.is_empty() { Vec::new() } else { names(flow) };
        let own = Remembered { proof, structs: flow.program().structs.clone(), names, loops, elements, multisets };
        Memory { own: Some(Arc::new(own)), coverage: coverage.map(Arc::new), ..Memory::default() }
    }

    pub fn with_other_slices(self, slices: Vec<Memory>) -> Memory {
        // A slice passes over the forks that are nothing to it.
        Memory { slices: slices.into(), coverage: None, ..self }
    }

    /// Of the entry point, and of the procedures whose contracts were inferred for it.
    pub fn coverage(&self) -> Option<Vec<&Coverage>> {
        let parts = [self].into_iter().chain(self.inferred.iter().map(|(_, memory)| memory));
        parts.map(|part| part.coverage.as_deref()).collect()
    }

    pub fn relying_on(self, inferred: Vec<(Lemma, Memory)>) -> Memory {
        Memory { inferred: inferred.into(), ..self }
    }

    /// One, or one for each slice.
    fn proofs(&self) -> Option<Vec<&Proof>> {
        [self].into_iter().chain(&*self.slices).map(Memory::proof).collect()
    }

    /// Has the kernel check the proof, with all its parts.
    pub fn certify<'p>(
        &self,
        program: &'p Program,
        entry: ProcedureId,
        budget: &Budget,
    ) -> Result<Certificate<'p>, Reason> {
        let lemmas = self.inferred.iter().map(|(lemma, memory)| Some((lemma, memory.proofs()?)));
        let (proofs, lemmas) = self.proofs().zip(lemmas.collect::<Option<Vec<_>>>()).ok_or(Reason::Internal)?;
        certify(program, entry, &proofs, &lemmas, budget)
    }

    /// Hands `act` the flow that the invariants are of, which is the first slice if there are several, and those.
    pub fn with_invariants<T>(
        &self,
        program: &Program,
        entry: ProcedureId,
        budget: &Budget,
        act: impl FnOnce(&Flow, &Proof) -> T,
    ) -> Option<T> {
        let (program, _) = with_lemmas(program, self.inferred.iter().map(|(lemma, _)| lemma))?;
        self.with_flow(&program, entry, budget, |flow| Some(act(flow, self.proof()?)))
    }

    fn with_flow<T>(
        &self,
        program: &Program,
        entry: ProcedureId,
        budget: &Budget,
        act: impl FnOnce(&Flow) -> Option<T>,
    ) -> Option<T> {
        let flow = Flow::new(program, entry, budget).ok()?;
        if self.slices.is_empty() {
            return act(&flow);
        }
        act(&Slices::new(&flow).filter(|slices| slices.count() == 1 + self.slices.len())?.get(0))
    }

    /// Hands `act` each flow whose invariants are shown, with its proof and the multiset that it was found with: that of
    /// the entry point, and then those of the procedures whose contracts were inferred.
    pub fn with_each_tracking<T>(
        &self,
        program: &Program,
        entry: ProcedureId,
        budget: &Budget,
        act: impl Fn(&Flow, Tracking, &[Element]) -> Option<T>,
    ) -> Option<Vec<T>> {
        let (program, procedures) = with_lemmas(program, self.inferred.iter().map(|(lemma, _)| lemma))?;
        let lemmas = self.inferred.iter().map(|(_, memory)| memory).zip(procedures);
        let parts = [(self, entry)].into_iter().chain(lemmas).map(|(memory, procedure)| {
            let own = memory.own.as_ref()?;
            let tracking = Tracking { proof: own.proof.clone()?, multisets: own.multisets.clone() };
            memory.with_flow(&program, procedure, budget, |flow| act(flow, tracking, &own.elements))
        });
        parts.collect()
    }

    pub fn proof(&self) -> Option<&Proof> {
        self.own.as_ref()?.proof.as_ref()
    }

    /// The invariants, if they fit the flow, and the multiset. `None` if the structs or the loops have changed.
    pub fn carry_over(&self, flow: &Flow) -> Option<(Option<Proof>, Vec<Element>)> {
        let old = self.own.as_deref().filter(|old| old.structs == flow.program().structs)?;
        let loops: Vec<NodeId> = flow.order().iter().copied().filter(|&node| flow.is_loop(node)).collect();
        (loops.len() == old.loops.len()).then_some(())?;
        let current: FxHashMap<Name, Var> = names(flow).into_iter().zip((0..).map(Var::Local)).collect();
        let renamed = Renamed(old.names.iter().map(|name| current.get(name).copied()).collect());
        let mut elements: Vec<Element> = Vec::new();
        for (&node, in_force) in loops.iter().zip(&old.loops) {
            let mut unused = 0..elements.len();
            let mut copies = Vec::new();
            for tracked in in_force.iter().filter_map(|tracked| renamed.tracked(tracked)) {
                let known = unused.clone().find(|index| elements[*index].tracked == tracked && !copies.contains(index));
                let index = known.unwrap_or_else(|| {
                    elements.push(Element::hint(tracked));
                    unused.end += 1;
                    elements.len() - 1
                });
                elements[index].anchors.push(node);
                elements[index].checks.push(node);
                copies.push(index);
            }
        }
        let early = old.elements.iter().filter(|element| matches!(element.tracked, Tracked::Early(_)));
        let early = early.flat_map(|element| element.tracked.vars());
        let early = early.filter_map(|var| renamed.var(var)).filter(|&var| flow.var(var).once);
        elements.extend(early.map(|var| Element::hint(Tracked::Early(var))));
        let cuts = old.proof.as_ref().map(|proof| &proof.cuts).filter(|cuts| cuts.len() == loops.len());
        let cuts = cuts.and_then(|cuts| cuts.iter().zip(loops).map(|(cut, node)| renamed.cut(cut, node)).collect());
        Some((cuts.map(|cuts| Proof { cuts }), elements))
    }
}

/// For each old variable, the new one of the same name and type.
struct Renamed(Vec<Option<Var>>);

impl Renamed {
    fn var(&self, var: Var) -> Option<Var> {
        if let Var::Field(_) = var { Some(var) } else { *self.0.get(slot(var))? }
    }

    fn condition(&self, condition: &Condition) -> Option<Condition> {
        condition.vars().into_iter().all(|var| self.var(var).is_some()).then_some(())?;
        Some(condition.substitute(|var| Expr::var(self.var(var).unwrap_or(var))))
    }

    fn tracked(&self, tracked: &Tracked) -> Option<Tracked> {
        match (tracked, tracked.condition()) {
            (Tracked::Pin(var), _) => self.var(*var).map(Tracked::Pin),
            (_, Some(condition)) => Some(tracked.with_condition(self.condition(condition)?)),
            _ => Some(tracked.clone()),
        }
    }

    fn cut(&self, cut: &Cut, node: NodeId) -> Option<Cut> {
        let mut cut = Cut { node, ..cut.clone() };
        let in_cases = cut.cases.iter_mut().flat_map(|case| &mut case.vars).map(|(var, ..)| var);
        for var in in_cases.chain(cut.hint.vars.iter_mut().map(|(var, _)| var)).chain(&mut cut.hint.pins) {
            *var = self.var(*var)?;
        }
        for (_, condition) in cut.hint.markers.iter_mut().chain(&mut cut.hint.counts) {
            *condition = self.condition(condition)?;
        }
        cut.hint.vars.sort_unstable();
        Some(cut)
    }
}
