//! What an explorer says of an abstract path beyond its steps: where a case was chosen, and what the lost fact is about.
//!
//! It is worked out from the printed states, and only when someone looks.

use std::iter::successors;

use sepal_ir::budget::Budget;
use sepal_ir::graph::{Clause, Condition, Formula, Procedure, Program, Spatial, SymbolicHeap, Type};
use sepal_kernel::heap::{Compiler, Leftover, Prover, State};

use crate::identities::replace_primed;
use crate::reading::{Case, Parsed, read};
use crate::report::{Annotation, Block, BlockKind, Picture, Slot, Step};
use crate::summary::mentions;

const MOST_REASONS: usize = 3;
const LONGEST_FORMULA: usize = 2000;

/// A path's annotations in full.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Study {
    /// One for each step.
    pub annotations: Vec<Annotation>,
    /// The lost fact in words.
    pub lost_sentence: Option<String>,
}

/// `lost` is the step that lost a fact, and that fact.
pub fn study(
    program: &Program,
    steps: &[Step],
    annotations: &[Annotation],
    lost: Option<(usize, &str)>,
    budget: &Budget,
) -> Study {
    let procedure = |step: &Step| program.procedures.iter().find(|it| it.name == step.procedure);
    let mut annotations = annotations.to_vec();
    annotations.resize(steps.len(), Annotation::default());
    for (pair, annotation) in steps.windows(2).zip(annotations.iter_mut().skip(1)) {
        if let Some(procedure) = procedure(&pair[1]).filter(|_| annotation.abstracts && budget.check().is_ok()) {
            annotation.split = split(program, procedure, &pair[0], &pair[1], budget);
        }
    }
    let lost_sentence = lost.and_then(|(index, fact)| {
        let at = steps.get(index)?;
        let reading = read(program, procedure(at)?, &callers(program, &at.picture), fact)?;
        for index in (index.saturating_sub(1)..=index).filter(|&it| steps[it].procedure == at.procedure) {
            let picture = &steps[index].picture;
            let mut blocks: Vec<String> =
                reading.cases.iter().flat_map(|case| covered(program, case, picture)).collect();
            blocks.sort();
            blocks.dedup();
            let variables = picture.variables.iter().map(|slot| slot.name.clone()).filter(|it| mentions(fact, it));
            (annotations[index].lost_blocks, annotations[index].lost_variables) = (blocks, variables.collect());
        }
        // At the start of a call the step before has other names, but the same blocks.
        if let Some(before) = index.checked_sub(1).filter(|&it| steps[it].procedure != at.procedure) {
            let is_drawn = |id: &&String| steps[before].picture.blocks.iter().any(|block| block.id == **id);
            annotations[before].lost_blocks = annotations[index].lost_blocks.iter().filter(is_drawn).cloned().collect();
        }
        reading.in_words()
    });
    Study { annotations, lost_sentence }
}

/// The callers' variables that point to a block, whose struct a formula may not show.
fn callers(program: &Program, picture: &Picture) -> Vec<(String, Type)> {
    let primed = picture.variables.iter().filter(|slot| slot.name.ends_with('\''));
    let typed = primed.filter_map(|slot| {
        let block = picture.blocks.iter().find(|block| Some(&block.id) == slot.target.as_ref())?;
        Some((slot.name.clone(), Type::Pointer(program.structs.iter().position(|it| it.name == block.type_name)?)))
    });
    typed.collect()
}

/// The link along which a block's list goes on.
fn onward<'a>(program: &Program, block: &'a Block) -> Option<&'a Slot> {
    let of = program.structs.iter().position(|it| it.name == block.type_name)?;
    let link = &program.structs[of].fields[program.links(of).next()?];
    block.fields.iter().find(|slot| slot.name == link.name)
}

/// The index of the block that a slot points to.
fn target(picture: &Picture, slot: &Slot) -> Option<usize> {
    picture.blocks.iter().position(|block| Some(&block.id) == slot.target.as_ref())
}

/// A block, and those that follow it in its list. Of a ring, some come again.
fn chain<'a>(program: &'a Program, picture: &'a Picture, first: Option<usize>) -> impl Iterator<Item = usize> {
    let next = |&index: &usize| target(picture, onward(program, &picture.blocks[index])?);
    successors(first, next).take(picture.blocks.len())
}

/// The blocks of a state that lie where a case of the lost fact has something to say: between the variables around each
/// predicate that speaks of contents, or around every predicate if none does.
fn covered(program: &Program, fact: &Case, state: &Picture) -> Vec<String> {
    let own = &fact.picture.blocks;
    let has_contents = |block: &Block| {
        let is_content = |slot: &Slot| slot.value != "_" && Some(slot) != onward(program, block);
        !block.clauses.is_empty() || (block.kind == BlockKind::Cell && block.fields.iter().any(is_content))
    };
    let is_telling = |index: &usize| has_contents(&own[*index]) || !own.iter().any(has_contents);
    let variable = |name: &str| state.variables.iter().find(|slot| slot.name == name);
    let previous =
        |&index: &usize| (0..own.len()).find(|&it| chain(program, &fact.picture, Some(it)).nth(1) == Some(index));
    let mut blocks = Vec::new();
    for index in (0..own.len()).filter(is_telling) {
        let start =
            successors(Some(index), previous).take(own.len()).find_map(|it| variable(&fact.outlines[it].address));
        let end = chain(program, &fact.picture, Some(index)).find_map(|it| variable(&onward(program, &own[it])?.value));
        let [start, end] = [start, end].map(|slot| target(state, slot?));
        let is_one = own[index].kind == BlockKind::Cell && variable(&fact.outlines[index].address).is_some();
        let least = usize::from(!fact.outlines[index].may_be_empty);
        let is_inside = |&(count, block): &(usize, usize)| count < least || (!is_one && Some(block) != end);
        let inside = chain(program, state, start).enumerate().take_while(is_inside);
        blocks.extend(inside.map(|(_, block)| state.blocks[block].id.clone()));
    }
    blocks
}

/// An abstraction forgets. So what the state after it says, and the state before does not, is a case that it chose.
fn split(program: &Program, procedure: &Procedure, before: &Step, after: &Step, budget: &Budget) -> Option<String> {
    let is_readable = |step: &Step| (1..=LONGEST_FORMULA).contains(&step.formula.len());
    (before.formula != after.formula && is_readable(before) && is_readable(after)).then_some(())?;
    let is_shown = |name: &str| before.picture.variables.iter().any(|slot| slot.name == name);
    let own = replace_primed(&before.formula, |name| if is_shown(name) { name.into() } else { format!("__{name}") });
    let parsed = Parsed::new(program, procedure, &callers(program, &before.picture), &own, &after.formula)?;
    let ([case], notation) = (&parsed.second().cases[..], parsed.notation()) else { return None };
    let mut prover = Prover::new(parsed.program(), budget.clone());
    let type_of = |var| notation.ty(var);
    let mut compiler = Compiler { program: parsed.program(), type_of: &type_of, budget, size: 0 };
    let mut states = Vec::new();
    for case in compiler.compile(parsed.first(), true).ok()? {
        states.extend(prover.produce(State::default(), &case).ok()?);
    }
    let mut follows = |case: SymbolicHeap| {
        let formula = Formula { exists: parsed.second().exists.clone(), cases: vec![case] };
        let Ok(cases) = compiler.compile(&formula, false) else { return true };
        states.iter().all(|state| prover.refute(state.clone(), &cases, Leftover::Allowed).is_none())
    };
    if follows(case.clone()) {
        return None;
    }
    let is_new = |name: &String| !is_shown(name);
    let unknown: Vec<String> = after.picture.variables.iter().map(|it| it.name.clone()).filter(is_new).collect();
    let spatial: Vec<Spatial> = case.spatial.iter().map(|it| with_clauses(it, &[])).collect();
    let bare = SymbolicHeap { pure: Condition::True, spatial };
    let has_shape = follows(bare.clone());
    let mut reasons = Vec::new();
    for fact in case.pure.conjuncts() {
        let is_bound = fact.vars().iter().any(|var| parsed.second().exists.contains(var));
        let spatial = if is_bound { bare.spatial.clone() } else { Vec::new() };
        if (has_shape || !is_bound) && !follows(SymbolicHeap { pure: fact.clone(), spatial }) {
            reasons.push(notation.condition(fact));
        }
    }
    for (index, spatial) in case.spatial.iter().enumerate().filter(|_| has_shape) {
        let (Spatial::List { clauses, .. } | Spatial::DoublyLinked { clauses, .. }) = spatial else { continue };
        for clause in clauses {
            let mut with = bare.clone();
            with.spatial[index] = with_clauses(spatial, std::slice::from_ref(clause));
            reasons.extend((!follows(with.clone())).then(|| notation.spatial(&with.spatial[index])));
        }
    }
    if !has_shape {
        let alone = |spatial: &&Spatial| SymbolicHeap { pure: Condition::True, spatial: vec![(*spatial).clone()] };
        let cells = bare.spatial.iter().filter(|it| matches!(it, Spatial::Node { .. }) && !follows(alone(it)));
        reasons.extend(cells.map(|spatial| notation.spatial(spatial)));
    }
    reasons.retain(|reason| !unknown.iter().any(|name| mentions(reason, name)));
    let reasons: Vec<String> = reasons.iter().take(MOST_REASONS).map(|reason| format!("`{reason}`")).collect();
    (!reasons.is_empty() && prover.proceed().is_ok()).then(|| {
        format!("The abstraction keeps cases apart. This path follows one in which {}.", reasons.join(" and "))
    })
}

fn with_clauses(spatial: &Spatial, wanted: &[Clause]) -> Spatial {
    let mut spatial = spatial.clone();
    if let Spatial::List { clauses, .. } | Spatial::DoublyLinked { clauses, .. } = &mut spatial {
        *clauses = wanted.to_vec();
    }
    spatial
}
