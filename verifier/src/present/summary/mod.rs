//! A short formula that some states all satisfy.
//!
//! The states are sorted into families of one shape, in which a list that some lack is an `lseg` ([`families`]). The
//! numbers that a shape can speak of are the axes of a [`chart`]. Facts about them are guessed ([`guesses`]) and
//! kept if the prover confirms them of every member ([`join`]), so a summary may say too little but nothing false.
//! While there is room, a family whose facts allow more than its members do is divided.

mod chart;
mod clauses;
mod drawing;
mod families;
mod guesses;
mod join;
mod layout;
mod lexicon;
mod scene;
mod shape;
mod skeleton;
mod write;

pub use clauses::held_value;
pub use layout::{Layout, Text, mentions};
pub use scene::Scene;

use crate::arith::Relation;
use crate::graph::Role;
use crate::heap::{Address, Prover};
use crate::notation::Notation;
use crate::report::Picture;
use chart::{Axis, Chart, Fact, axis_of};
use families::{MAX_PIECES, Part};
use join::{FLAG, Group};
use lexicon::Lexicon;
use skeleton::{Cells, Folding};
use write::{Written, write};

/// The shapes that a summary may have, and the cases that it may have once they are divided.
const MAX_FAMILIES: usize = 5;
const MAX_CASES: usize = 6;

/// One case of a summary: a shape, and the facts about it.
type Description = (Chart, Vec<Fact>);

impl Scene<'_> {
    pub fn summary(&self, prover: &mut Prover) -> Layout {
        let mut parts = self.describe(prover, &Cells::default());
        let dull: Cells = parts.iter().flatten().flat_map(|(chart, facts)| self.dull_cells(chart, facts)).collect();
        if !dull.is_empty() && self.cases.len() > 1 {
            parts = self.describe(prover, &dull);
        }
        let (mut texts, mut lexicon) = (Vec::new(), Lexicon::new(&self.names));
        for part in parts {
            let cases = part.into_iter().map(|(chart, facts)| {
                let mut written = write(self, &chart, &mut lexicon, facts);
                written.facts.retain(|fact| !lexicon.take_alias(fact));
                self.text(&lexicon, &written)
            });
            texts.push(cases.collect::<Vec<_>>());
            lexicon.next_part();
        }
        // What is known of a logical variable is of interest only if the heap mentions it.
        for name in self.names.iter().filter(|name| name.role == Role::Logical) {
            if !texts.iter().flatten().flat_map(|text| &text.heap).any(|part| mentions(part, &name.name)) {
                texts.iter_mut().flatten().for_each(|text| text.facts.retain(|fact| !mentions(fact, &name.name)));
            }
        }
        let mut layout = Layout::default();
        texts.into_iter().for_each(|cases| layout.add(cases));
        layout
    }

    /// The cases of each part of the heap.
    fn describe(&self, prover: &mut Prover, dull: &Cells) -> Vec<Vec<Description>> {
        let parts = families::parts(self, Folding::Plain, dull, MAX_FAMILIES);
        let families = parts.iter().flat_map(|part| &part.families);
        let mut cases = families.clone().count();
        let mut pieces: usize = families.map(|family| family.skeleton.pieces.len()).sum();
        let describe = |part: &Part| {
            let study = |prover: &mut Prover, family, members, has_room: bool| {
                let mut group = Group::new(self, prover, &part.roots, family, members);
                (if has_room { group.division(self, prover) } else { None }, group, family)
            };
            let has_room = cases < MAX_CASES && pieces < MAX_PIECES;
            let mut groups: Vec<_> =
                part.families.iter().map(|it| study(prover, it, Vec::from_iter(&it.members), has_room)).collect();
            while let Some((division, index)) = (0..groups.len()).filter_map(|it| Some((groups[it].0?, it))).min() {
                let more = groups[index].1.chart.shape.blocks.len();
                // Only a flag may fill all the room.
                let share = if division.rank == FLAG { 1 } else { 2 };
                if cases >= MAX_CASES / share || pieces + more > MAX_PIECES / share {
                    groups[index].0 = None;
                    continue;
                }
                (cases, pieces) = (cases + 1, pieces + more);
                let (_, group, family) = groups.remove(index);
                let sides = group.divide(prover, division).into_iter().filter(|members| !members.is_empty());
                let sides: Vec<_> = sides.map(|members| study(prover, family, members, cases < MAX_CASES)).collect();
                groups.splice(index..index, sides);
            }
            groups.into_iter().map(|(_, group, _)| group.conclude(self, prover)).collect()
        };
        parts.iter().map(describe).collect()
    }

    /// Cells that were kept apart for what is known of them, when none of that is left in the facts. Of a cell
    /// without a name, its order among its neighbours does not count: the whole list can say that.
    fn dull_cells(&self, chart: &Chart, facts: &[Fact]) -> Vec<(usize, Address)> {
        let shape = &chart.shape;
        let is_dull = |(index, block): &(usize, &shape::Block)| {
            let is_named = shape.roots.iter().any(|(_, point)| *point == block.at);
            block.is_cell()
                && facts.iter().all(|fact| {
                    let mut axes = fact.term().vars().map(|sym| &chart.axes[axis_of(sym)]);
                    let is_bound = !is_named && fact.relation() == Relation::Le;
                    let is_sorted = || {
                        facts
                            .iter()
                            .flat_map(|it| it.term().vars())
                            .any(|it| matches!(chart.axes[axis_of(it)], Axis::Ordered(..)))
                    };
                    let is_own = |axis: &Axis| match axis {
                        Axis::Field(block, _) => block == index,
                        Axis::Count(block, _) => block == index && fact.term().terms().len() == 1,
                        _ => false,
                    };
                    !axes.any(is_own) || (is_bound && is_sorted())
                })
        };
        let cells =
            shape.blocks.iter().enumerate().filter(is_dull).flat_map(|(_, it)| shape.cases.iter().zip(&it.chains));
        let cells = cells.map(|(case, chain)| (*case, chain[0]));
        cells.filter(|(case, at)| self.cases[*case].notable.iter().any(|(notable, _)| notable == at)).collect()
    }

    /// The formula and the picture of a scene of one case, with every chunk as it is if they are few.
    pub fn portrait(&self, prover: &mut Prover) -> (String, Picture) {
        let parts = families::parts(self, Folding::None, &Cells::default(), 1);
        let Some((part, family)) = parts.first().and_then(|part| Some((part, part.families.first()?))) else {
            return ("false".into(), Picture::default());
        };
        let group = Group::new(self, prover, &part.roots, family, family.members.iter().collect());
        let ((chart, facts), mut lexicon) = (group.conclude(self, prover), Lexicon::new(&self.names));
        let written = write(self, &chart, &mut lexicon, facts);
        let picture = drawing::draw(self, &chart.shape, self.notation(&lexicon), &written);
        (self.text(&lexicon, &written).line(), picture)
    }

    fn notation<'a>(&'a self, lexicon: &'a Lexicon) -> Notation<'a> {
        Notation::new(self.program, self.procedure).using(lexicon)
    }

    fn text(&self, lexicon: &Lexicon, written: &Written) -> Text {
        let notation = self.notation(lexicon);
        let facts = written.facts.iter().flat_map(|fact| fact.conjuncts()).map(|fact| notation.conjunct(fact));
        Text { facts: facts.collect(), heap: written.heap.iter().map(|part| notation.spatial(part)).collect() }
    }
}
