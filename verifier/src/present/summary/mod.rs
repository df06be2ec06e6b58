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
pub use layout::{Layout, Text};
pub use scene::Scene;

use crate::heap::Prover;
use crate::notation::Notation;
use crate::report::Picture;
use families::MAX_PIECES;
use join::{FLAG, Group};
use lexicon::Lexicon;
use skeleton::Folding;
use write::{Written, write};

/// The shapes that a summary may have, and the cases that it may have once they are divided.
const MAX_FAMILIES: usize = 5;
const MAX_CASES: usize = 6;

impl Scene<'_> {
    pub fn summary(&self, prover: &mut Prover) -> Layout {
        let parts = families::parts(self, Folding::Plain, MAX_FAMILIES);
        let families = parts.iter().flat_map(|part| &part.families);
        let (mut cases, mut pieces) = (families.clone().count(), families.map(|it| it.skeleton.pieces.len()).sum::<usize>());
        let (mut layout, mut lexicon) = (Layout::default(), Lexicon::new(&self.names));
        for part in &parts {
            let study = |prover: &mut Prover, family, members, has_room: bool| {
                let mut group = Group::new(self, prover, &part.roots, family, members);
                (if has_room { group.division(self, prover) } else { None }, group, family)
            };
            let has_room = cases < MAX_CASES && pieces < MAX_PIECES;
            let mut groups: Vec<_> = part.families.iter().map(|it| study(prover, it, Vec::from_iter(&it.members), has_room)).collect();
            while let Some((division, index)) = (0..groups.len()).filter_map(|it| Some((groups[it].0?, it))).min() {
                let more = groups[index].1.chart.shape.blocks.len();
                let (most_cases, most_pieces) = if division.rank == FLAG { (MAX_CASES, MAX_PIECES) } else { (MAX_CASES / 2, MAX_PIECES / 2) };
                if cases >= most_cases || pieces + more > most_pieces {
                    groups[index].0 = None;
                    continue;
                }
                (cases, pieces) = (cases + 1, pieces + more);
                let (_, group, family) = groups.remove(index);
                let sides = group.divide(prover, division).into_iter().filter(|members| !members.is_empty());
                let sides: Vec<_> = sides.map(|members| study(prover, family, members, cases < MAX_CASES)).collect();
                groups.splice(index..index, sides);
            }
            let cases = groups.iter().map(|(_, group, _)| {
                let written = write(self, &group.chart, &mut lexicon, group.facts(self, prover));
                self.text(&lexicon, &written)
            });
            layout.add(cases.collect());
            lexicon.next_part();
        }
        layout
    }

    /// The formula and the picture of a scene of one case, with every chunk as it is if they are few.
    pub fn portrait(&self, prover: &mut Prover) -> (String, Picture) {
        let parts = families::parts(self, Folding::None, 1);
        let Some((part, family)) = parts.first().and_then(|part| Some((part, part.families.first()?))) else {
            return ("false".into(), Picture::default());
        };
        let group = Group::new(self, prover, &part.roots, family, family.members.iter().collect());
        let mut lexicon = Lexicon::new(&self.names);
        let written = write(self, &group.chart, &mut lexicon, group.facts(self, prover));
        let picture = drawing::draw(self, &group.chart.shape, self.notation(&lexicon), &written);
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
