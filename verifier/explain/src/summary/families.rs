//! Sorts the cases into few families of one shape each, looking at less of the heap until they are few.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use sepal_kernel::heap::{Address, Chunk};

use super::scene::Scene;
use super::skeleton::{Cells, Folding, Lens, Placement, Skeleton};

/// Of more roots than these, the first go without a search for the best.
const MAX_ROOTS: usize = 10;

/// The shapes that a formula may have, the cases that it may have once they are divided, and its predicates.
#[derive(Clone, Copy)]
pub struct Room {
    pub families: usize,
    pub cases: usize,
    pub pieces: usize,
}

impl Room {
    /// A formula with more than this is hard to read.
    pub const SMALL: Room = Room { families: 5, cases: 6, pieces: 12 };
    pub const COMPLETE: Room = Room { families: 16, cases: 6, pieces: 96 };
}

/// Cases that fit one skeleton, some of whose lists may be empty in each.
pub struct Family {
    pub skeleton: Skeleton,
    pub members: Vec<Placement>,
}

/// The families of one part of the heap. Two parts share no cell in any case.
pub struct Part {
    pub roots: Vec<usize>,
    pub families: Vec<Family>,
}

/// The parts of the scene's heap, with no more families in all than there is room for, where that can be done.
pub fn parts(scene: &Scene, folding: Folding, dull: &Cells, room: Room) -> Vec<Part> {
    let roots: Vec<usize> = (0..scene.names.len()).filter(|&name| scene.names[name].ty.is_pointer()).collect();
    let tails = roots.iter().copied().filter(|&root| is_tail(scene, root)).collect();
    let mut lens = Lens { roots, folding, backward_links: true, tails, dull };
    let mut cases: Vec<usize> = (0..scene.cases.len()).collect();
    loop {
        let (cost, groups) = assess(scene, &cases, &lens, room);
        if cost <= room.families || lens.roots.is_empty() {
            let all: Vec<usize> = (0..scene.cases.len()).collect();
            let part = |roots| {
                let lens = Lens { roots, ..lens.clone() };
                Part { families: families(scene, &all, &lens), roots: lens.roots }
            };
            let parts: Vec<Part> = groups.into_iter().map(part).collect();
            let families = parts.iter().flat_map(|part| &part.families);
            let is_long = families.map(|family| family.skeleton.pieces.len()).sum::<usize>() > room.pieces;
            if !is_long || lens.folding >= Folding::Unnamed {
                return parts;
            }
        }
        cases = skeletons(scene, &cases, &lens).into_iter().map(|(_, members)| members[0].case).collect();
        lens = coarser(scene, &cases, lens, room);
    }
}

/// The whole heap, with a family for each case.
pub fn unjoined(scene: &Scene) -> Part {
    let roots: Vec<usize> = (0..scene.names.len()).filter(|&name| scene.names[name].ty.is_pointer()).collect();
    let lens = Lens { roots, folding: Folding::None, backward_links: true, tails: Vec::new(), dull: &Cells::default() };
    let skeletons = (0..scene.cases.len()).map(|case| Skeleton::of(scene, case, &lens));
    let families = skeletons.map(|(skeleton, member)| Family { skeleton, members: vec![member] }).collect();
    Part { families, roots: lens.roots }
}

/// The next lens: first nothing but detail goes, then whatever saves the most.
fn coarser<'a>(scene: &Scene, cases: &[usize], mut lens: Lens<'a>, room: Room) -> Lens<'a> {
    if lens.folding < Folding::All {
        let next = [Folding::Plain, Folding::Unnamed].into_iter().find(|folding| *folding > lens.folding);
        return Lens { folding: next.unwrap_or(Folding::All), ..lens };
    }
    if lens.roots.len() > MAX_ROOTS {
        lens.roots.drain(..lens.roots.len() - MAX_ROOTS);
        return lens;
    }
    let without = |index: usize| {
        let mut lens = lens.clone();
        lens.roots.remove(index);
        lens
    };
    let singly = lens.backward_links.then(|| Lens { backward_links: false, ..lens.clone() });
    let choices = (0..lens.roots.len()).rev().map(without).chain(singly);
    // Among those that suffice, the one that keeps the most.
    let rank = |lens: &Lens| {
        let cost = assess(scene, cases, lens, room).0;
        (cost.max(room.families), Reverse(cost))
    };
    choices.min_by_key(rank).unwrap_or(lens)
}

/// How many families the lens gives, and the groups of roots that are to be described apart for that.
fn assess(scene: &Scene, cases: &[usize], lens: &Lens, room: Room) -> (usize, Vec<Vec<usize>>) {
    let cost = |roots: &[usize]| {
        let families = families(scene, cases, &Lens { roots: roots.to_vec(), ..lens.clone() });
        let excess = families.iter().map(|family| family.skeleton.pieces.len().saturating_sub(room.pieces)).max();
        families.len() + excess.unwrap_or_default() * room.families
    };
    let whole = cost(&lens.roots);
    if whole > room.families.min(3) && cases.len() > 1 {
        let (mut varied, mut uniform, mut total) = (Vec::new(), Vec::new(), 0);
        for roots in components(scene, cases, lens) {
            match cost(&roots) {
                1 => uniform.extend(roots),
                cost => {
                    total += cost;
                    varied.push(roots);
                }
            }
        }
        if varied.len() > 1 && total < whole && (whole > room.families || total + 1 < whole) {
            varied[0].extend(uniform);
            varied[0].sort_unstable();
            return (total, varied);
        }
    }
    (whole, vec![lens.roots.clone()])
}

/// Groups of roots such that in no case do two of them reach the same cell.
fn components(scene: &Scene, cases: &[usize], lens: &Lens) -> Vec<Vec<usize>> {
    let mut group: Vec<usize> = (0..lens.roots.len()).collect();
    for case in cases.iter().map(|&case| &scene.cases[case]) {
        let mut visitor: Vec<Option<usize>> = vec![None; case.state.chunk_count()];
        for (index, &root) in lens.roots.iter().enumerate() {
            let mut pending = vec![Address::of(&case.values[root])];
            while let Some(address) = pending.pop() {
                let Some(chunk) = case.state.owner(address).and_then(|at| case.state.position(at)) else { continue };
                match visitor[chunk].replace(index) {
                    None => pending.extend(case.state.chunk_at(chunk).pointers()),
                    Some(other) => {
                        let (kept, joined) = (group[other].min(group[index]), group[other].max(group[index]));
                        group.iter_mut().filter(|it| **it == joined).for_each(|it| *it = kept);
                    }
                }
            }
        }
    }
    let members = |leader| lens.roots.iter().zip(&group).filter(|(_, it)| **it == leader).map(|it| *it.0).collect();
    (0..group.len()).filter(|&index| group[index] == index).map(members).collect()
}

fn skeletons(scene: &Scene, cases: &[usize], lens: &Lens) -> Vec<(Skeleton, Vec<Placement>)> {
    let mut positions: FxHashMap<Skeleton, usize> = FxHashMap::default();
    let mut distinct: Vec<(Skeleton, Vec<Placement>)> = Vec::new();
    for &case in cases {
        let (skeleton, placement) = Skeleton::of(scene, case, lens);
        let position = *positions.entry(skeleton).or_insert_with_key(|skeleton| {
            distinct.push((skeleton.clone(), Vec::new()));
            distinct.len() - 1
        });
        distinct[position].1.push(placement);
    }
    distinct
}

/// Each skeleton joins the least general one that it is a special case of.
fn families(scene: &Scene, cases: &[usize], lens: &Lens) -> Vec<Family> {
    let mut distinct = skeletons(scene, cases, lens);
    distinct.sort_by_key(|(Skeleton { pieces, points, .. }, _)| {
        let rigid = pieces.iter().filter(|piece| piece.is_rigid).count();
        (Reverse(pieces.len()), Reverse(*points), rigid)
    });
    let mut families: Vec<Family> = Vec::new();
    for (skeleton, members) in distinct {
        let embed = |(index, family): (usize, &Family)| Some((index, family.skeleton.embed(&skeleton)?));
        // A root of which a family knows nothing matches anything, but then what is known of it is lost.
        let found = families.iter().enumerate().rev().filter_map(embed);
        match found.min_by_key(|(index, _)| families[*index].skeleton.loose_roots()) {
            Some((index, embedding)) => families[index].members.extend(members.iter().map(|it| embedding.lift(it))),
            None => families.push(Family { skeleton, members }),
        }
    }
    families.reverse();
    families
}

/// Whether the name leads to one doubly-linked cell outside a ring, in every case in which it leads to a chunk.
fn is_tail(scene: &Scene, root: usize) -> bool {
    // With `dlseg`, the other cases are those in which its list is empty.
    let most = scene.cases.iter().map(|case| case.state.chunk_count()).max().filter(|_| scene.trailers.is_some());
    scene.cases.iter().filter(|case| most.is_none_or(|most| case.state.chunk_count() == most)).all(|case| {
        let (state, at) = (&case.state, Address::of(&case.values[root]));
        let Some(Chunk::Cell(cell)) = state.chunk(at) else {
            return !state.chunk(at).is_some_and(Chunk::is_shape);
        };
        let mut links = scene.program.links(cell.of);
        let (Some(link), Some(_)) = (links.next(), links.next()) else { return false };
        let onward = std::iter::successors(Some(at), |&address| state.chunk(address)?.next(link));
        onward.skip(1).take(state.chunk_count()).all(|address| address != at)
    })
}
