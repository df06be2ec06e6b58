//! A short formula that some states all satisfy.
//!
//! The states are sorted into families of one shape, in which a list that some lack is an `lseg` ([`families`]). The
//! numbers that a shape can speak of are the axes of a [`chart`]. Facts about them are guessed ([`guesses`]) and
//! kept if the prover confirms them of every member ([`join`]), so a summary may say too little but nothing false.
//! While there is room, a family whose facts allow more than its members do is divided ([`cases`]).

mod cases;
mod chart;
mod clauses;
mod drawing;
mod families;
mod guesses;
mod implications;
mod join;
mod layout;
mod lexicon;
mod scene;
mod shape;
mod skeleton;
mod subsumption;
mod totals;
mod trailers;
mod write;

pub use clauses::{as_multiset, held_value};
pub use layout::{LONGEST_READABLE, Layout, Text, mentions, occurrences, replaced};
pub use lexicon::Lexicon;
pub use scene::Scene;
pub use totals::Total;
pub use trailers::Abridging;

use sepal_ir::graph::{Procedure, Program, Role};
use sepal_kernel::heap::Prover;

use crate::notation::Notation;
use crate::report::Picture;
use cases::Description;
use families::Room;
use join::Group;
use skeleton::{Cells, Folding};
use write::{Written, write};

/// A longer summary is made again, with no cell kept apart for its contents.
const MAX_LINES: usize = 9;

/// How much a formula says of the cases.
#[derive(Clone, Copy)]
pub enum Fineness {
    /// No cell is kept apart for its contents.
    Coarse,
    /// There is a case only for each shape.
    Undivided,
    Summary,
    /// There is room for every shape.
    Complete,
    /// There is also room for many cases of each.
    Detailed,
    /// Each case is on its own, with every chunk as it is.
    Separate,
}

/// Whether the program has its own meaning for a word in the procedure.
pub fn is_declared(program: &Program, procedure: &Procedure, word: &str) -> bool {
    let variables = procedure.locals.iter().chain(&program.globals).map(|variable| &variable.name);
    variables.chain(program.constants.iter().map(|(name, _)| name)).any(|name| name == word)
}

impl Scene<'_> {
    pub fn summary(&self, prover: &mut Prover) -> Layout {
        let mut layout = |folding| self.layout(self.describe(prover, folding, Room::SMALL), prover);
        let detailed = layout(Folding::Plain);
        let length = detailed.lines().len();
        let coarse = (length > MAX_LINES).then(|| layout(Folding::All));
        coarse.filter(|coarse| coarse.lines().len() < length).unwrap_or(detailed)
    }

    /// `None` if it would have far too many cases.
    pub fn formula(&self, prover: &mut Prover, fineness: Fineness) -> Option<Layout> {
        let (folding, room) = match fineness {
            Fineness::Coarse => (Folding::All, Room::COMPLETE),
            Fineness::Undivided => (Folding::Plain, Room { cases: 0, ..Room::COMPLETE }),
            Fineness::Summary => return Some(self.summary(prover)),
            Fineness::Complete => (Folding::Plain, Room::COMPLETE),
            Fineness::Detailed => (Folding::Plain, Room { cases: 24, ..Room::COMPLETE }),
            Fineness::Separate => return Some(self.layout(vec![self.describe_each(prover)?], prover)),
        };
        Some(self.layout(self.describe(prover, folding, room), prover))
    }

    fn layout(&self, parts: Vec<Vec<Description>>, prover: &mut Prover) -> Layout {
        let (mut texts, mut lexicon) = (Vec::new(), Lexicon::new(&self.names, &self.reserved));
        for part in parts {
            let is_alone = part.len() == 1;
            let cases = part.into_iter().map(|(chart, facts)| {
                let written = write(self, &chart, &mut lexicon, facts);
                let facts = written.facts.iter().filter(|fact| !lexicon.take_alias(fact)).cloned().collect();
                let assertions = if is_alone { None } else { subsumption::assertions(prover, &lexicon, &written) };
                (self.text(&lexicon, &Written { facts, ..written }), assertions)
            });
            let cases = cases.collect();
            texts.push(subsumption::without_subsumed(prover, cases));
            lexicon.next_part();
        }
        // What is known of a logical variable is of interest only if the heap mentions it.
        for name in self.names.iter().filter(|name| name.role == Role::Logical) {
            if !texts.iter().flatten().flat_map(|text| &text.heap).any(|part| mentions(part, &name.name)) {
                texts.iter_mut().flatten().for_each(|text| text.facts.retain(|fact| !mentions(fact, &name.name)));
            }
        }
        let mut layout = Layout { logicals: lexicon.logicals(), ..Layout::default() };
        texts.into_iter().for_each(|cases| layout.add(cases));
        if is_declared(self.program, self.procedure, "emp") && layout.lines() == ["emp"] {
            layout.shared.facts.push("true".into());
        }
        layout
    }

    /// The formula and the picture of a scene of one case, with every chunk as it is if they are few.
    pub fn portrait(&self, prover: &mut Prover) -> (String, Picture) {
        let parts = families::parts(self, Folding::None, &Cells::default(), Room { families: 1, ..Room::SMALL });
        let Some((part, family)) = parts.first().and_then(|part| Some((part, part.families.first()?))) else {
            return ("false".into(), Picture::default());
        };
        let group = Group::new(self, prover, &part.roots, family, family.members.iter().collect());
        let ((chart, facts), mut lexicon) = (group.conclude(self, prover), Lexicon::new(&self.names, &[]));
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
        let heap =
            written.heap.iter().zip(&written.shorthands).map(|(part, short)| notation.abridged(part, short.as_ref()));
        Text { facts: facts.collect(), heap: heap.collect() }
    }
}
