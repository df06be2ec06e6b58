//! What the states of an abstract path show of one step: the case that it took, and the cells that it lost.

use sepal_analysis::refine::Path;
use sepal_ir::graph::{Command, Fault, Role, Type, Variable};
use sepal_kernel::flow::{Action, Flow, Op};
use sepal_kernel::heap::{Address, Chunk, Prover, State};

use crate::names::{Local, value};
use crate::summary::Scene;

/// Starts the name of a cell that nothing reaches.
const LOST: &str = "lost";
const MOST_LOST: usize = 8;

/// If the step of the path has several outcomes of which the program's text shows nothing, which one it has here.
pub fn split(flow: &Flow, prover: &mut Prover, path: &Path, step: usize) -> Option<String> {
    let node = &flow.nodes()[path.nodes[step]];
    match &node.op {
        Op::Step(Action::Produce(spec), _) => {
            let has_cases = spec.cases.len() > 1 || spec.cases.iter().any(|case| !case.optional.is_empty());
            let clause = if spec.callee.is_some() { "ensures" } else { "requires" };
            has_cases.then(|| format!("The `{clause}` allows several cases. This path follows the one that is shown."))
        }
        Op::Step(
            Action::Do(Command::Load { pointer, .. } | Command::Store { pointer, .. } | Command::Free(pointer)),
            _,
        ) => {
            let is_abstracted = path.abstractions.binary_search_by_key(&step, |(at, _)| *at).is_ok();
            (!is_abstracted && step + 1 < path.nodes.len()).then_some(())?;
            let (before, after) = (path.states[step.checked_sub(1)?].as_ref()?, path.states[step].as_ref()?);
            let at = Address::symbolic(&value(before, pointer)?)?;
            let owner = before.owner(at).filter(|&it| before.chunk(it).is_some_and(Chunk::is_shape))?;
            let cases = prover.materialise(before.clone(), at);
            (cases.iter().filter(|case| prover.feasible(case)).count() > 1).then_some(())?;
            let place = if owner == at { "starts" } else { "ends" };
            let size = if after.chunk_count() > before.chunk_count() { "more" } else { "just one" };
            let name = Local { flow, scope: node.scope }.notation().pointer(pointer);
            Some(format!("The segment that {place} at `{name}` has one cell or more. On this path it has {size}."))
        }
        _ => None,
    }
}

/// At the end of a path to a leak, the chunks that are not known to be reachable, each list from its head.
pub fn leaked(flow: &Flow, path: &Path) -> Vec<Address> {
    let (Fault::Leak, Some(Some(state))) = (path.fault, path.states.last()) else { return Vec::new() };
    let mut is_reached = vec![false; state.chunk_count()];
    let roots = flow.nodes()[path.check()].op.uses().into_iter();
    let mut pending: Vec<Address> = roots.filter_map(|var| Address::symbolic(state.get(var)?)).collect();
    while let Some(address) = pending.pop() {
        if let Some(position) = state.owner(address).and_then(|owner| state.position(owner))
            && !std::mem::replace(&mut is_reached[position], true)
        {
            pending.extend(state.chunk_at(position).pointers());
        }
    }
    let lost = state.chunks().zip(is_reached).filter(|(chunk, is_reached)| !is_reached && chunk.of().is_some());
    lost.map(|(chunk, _)| chunk.address()).collect()
}

/// The same scene with a logical name for each lost list that no name leads to, since only what names reach is drawn.
pub fn with_lost<'a>(scene: Scene<'a>, prover: &mut Prover, lost: &[Address]) -> Scene<'a> {
    let state: &State = &scene.cases[0].state;
    let is_held = |at: Address| {
        let holds =
            |other: &&Address| **other != at && state.chunk(**other).is_some_and(|it| it.pointers().contains(&at));
        scene.cases[0].values.contains(&at.term()) || lost.iter().any(|it| holds(&it))
    };
    let mut heads: Vec<Address> = lost.iter().copied().filter(|&at| !is_held(at)).take(MOST_LOST).collect();
    // In a ring, or with links both ways, every cell is held by another.
    if heads.is_empty() && lost.iter().all(|at| !scene.cases[0].values.contains(&at.term())) {
        heads.extend(lost.first());
    }
    if heads.is_empty() {
        return scene;
    }
    let (mut names, mut values) =
        (scene.names.clone(), Vec::from_iter(scene.cases[0].values.iter().cloned().map(Some)));
    let stems = (1..).map(|number| if number == 1 { format!("{LOST}'") } else { format!("{LOST}{number}'") });
    for (at, name) in heads.into_iter().zip(stems.filter(|name| scene.names.iter().all(|it| it.name != *name))) {
        let Some(of) = state.chunk(at).and_then(Chunk::of) else { continue };
        names.push(Variable { name, ty: Type::Pointer(of), role: Role::Logical });
        values.push(Some(at.term()));
    }
    let mut wider = Scene::new(scene.program, scene.procedure, names);
    wider.add(prover, state.clone(), values);
    wider
}
