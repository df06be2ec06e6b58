//! Chooses the cases of a summary.

use sepal_ir::arith::Relation;
use sepal_kernel::heap::{Address, Prover};

use super::chart::{Axis, Chart, Fact, axis_of};
use super::families::{self, Part, Room};
use super::join::{FLAG, Group};
use super::scene::Scene;
use super::skeleton::{Cells, Folding};

/// More cases than these are not described one by one.
const MAX_SEPARATE: usize = 48;

/// One case of a summary: a shape, and the facts about it.
pub type Description = (Chart, Vec<Fact>);

impl Scene<'_> {
    /// The cases of each part of the heap.
    pub(super) fn describe(&self, prover: &mut Prover, folding: Folding, room: Room) -> Vec<Vec<Description>> {
        let parts = self.divided(prover, folding, &Cells::default(), room);
        let dull: Cells = parts.iter().flatten().flat_map(|(chart, facts)| self.dull_cells(chart, facts)).collect();
        if dull.is_empty() || self.cases.len() == 1 || folding == Folding::All {
            parts
        } else {
            self.divided(prover, folding, &dull, room)
        }
    }

    pub(super) fn describe_each(&self, prover: &mut Prover) -> Option<Vec<Description>> {
        let Part { roots, families } = (self.cases.len() <= MAX_SEPARATE).then(|| families::unjoined(self))?;
        let described = families.iter().map(|family| {
            Group::new(self, prover, &roots, family, Vec::from_iter(&family.members)).conclude(self, prover)
        });
        Some(described.collect())
    }

    /// The families of each part, divided while there is room.
    fn divided(&self, prover: &mut Prover, folding: Folding, dull: &Cells, room: Room) -> Vec<Vec<Description>> {
        let parts = families::parts(self, folding, dull, room);
        let families = parts.iter().flat_map(|part| &part.families);
        let mut cases = families.clone().count();
        let mut pieces: usize = families.map(|family| family.skeleton.pieces.len()).sum();
        let describe = |part: &Part| {
            let study = |prover: &mut Prover, family, members, has_room: bool| {
                let mut group = Group::new(self, prover, &part.roots, family, members);
                (if has_room { group.division(self, prover) } else { None }, group, family)
            };
            let has_room = cases < room.cases && pieces < room.pieces;
            let mut groups: Vec<_> =
                part.families.iter().map(|it| study(prover, it, Vec::from_iter(&it.members), has_room)).collect();
            while let Some((division, index)) = (0..groups.len()).filter_map(|it| Some((groups[it].0?, it))).min() {
                let more = groups[index].1.chart.shape.blocks.len();
                // Only a flag may fill all the room.
                let share = if division.rank == FLAG { 1 } else { 2 };
                if cases >= room.cases / share || pieces + more > room.pieces / share {
                    groups[index].0 = None;
                    continue;
                }
                (cases, pieces) = (cases + 1, pieces + more);
                let (_, group, family) = groups.remove(index);
                let sides = group.divide(prover, division).into_iter().filter(|members| !members.is_empty());
                let sides: Vec<_> = sides.map(|members| study(prover, family, members, cases < room.cases)).collect();
                groups.splice(index..index, sides);
            }
            groups.into_iter().map(|(_, group, _)| group.conclude(self, prover)).collect()
        };
        parts.iter().map(describe).collect()
    }

    /// Cells that were kept apart for what is known of them, when none of that is left in the facts. Of a cell
    /// without a name, its order among its neighbours does not count: the whole list can say that.
    fn dull_cells(&self, chart: &Chart, facts: &[Fact]) -> Vec<(usize, Address)> {
        let axes = |fact: &Fact| fact.term().vars().map(|sym| &chart.axes[axis_of(sym)]).collect::<Vec<_>>();
        let is_sorted = facts.iter().any(|fact| matches!(axes(fact)[..], [Axis::Ordered(..)]));
        let is_about = |fact: &Fact, cell: usize| match axes(fact).as_slice() {
            [Axis::Count(block, _)] => *block == cell,
            axes => axes.iter().any(|axis| matches!(axis, Axis::Field(block, _) if *block == cell)),
        };
        let mut dull = Vec::new();
        for (index, block) in chart.shape.blocks.iter().enumerate().filter(|(_, block)| block.is_cell()) {
            let is_named = chart.shape.roots.iter().any(|(_, point)| *point == block.at);
            let is_order = |fact: &Fact| is_sorted && !is_named && fact.relation() == Relation::Le;
            if facts.iter().all(|fact| !is_about(fact, index) || is_order(fact)) {
                dull.extend(chart.shape.cases.iter().zip(&block.chains).map(|(case, chain)| (*case, chain[0])));
            }
        }
        dull.retain(|(case, at)| self.cases[*case].notable.iter().any(|(notable, _)| notable == at));
        dull
    }
}
