//! What an explorer says of a lost fact: its gist, and the blocks that it is about. It is worked out only when someone
//! looks.

use std::iter::successors;

use sepal_ir::graph::{Program, Type};

use crate::reading::{Case, read};
use crate::report::{Annotation, Block, BlockKind, Picture, Slot, Step};
use crate::summary::mentions;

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
pub fn study(program: &Program, steps: &[Step], annotations: &[Annotation], lost: Option<(usize, &str)>) -> Study {
    let procedure = |step: &Step| program.procedures.iter().find(|it| it.name == step.procedure);
    let mut annotations = annotations.to_vec();
    annotations.resize(steps.len(), Annotation::default());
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

/// The link along which a block's list goes on: its struct's first, unless it is a segment along another.
fn onward<'a>(program: &Program, block: &'a Block) -> Option<&'a Slot> {
    let of = program.structs.iter().position(|it| it.name == block.type_name)?;
    let link = &program.structs[of].fields[program.links(of).next()?];
    block.fields.iter().find(|slot| slot.name == link.name).or(block.fields.first())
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
