//! A printed formula, taken apart for people: a picture of each case, and a sentence for each part.
//!
//! All of it is made from the text, parsed back, so it says what the formula says and no more.

mod drawing;
mod parsed;
mod sentences;

pub use parsed::Parsed;

use sepal_ir::graph::{Expr, Procedure, Program, SymbolicHeap, Type, Var};

use crate::notation::Notation;
use crate::report::Picture;

/// Independent alternatives multiply, and nobody looks at more pictures than these.
const MOST_CASES: usize = 12;

/// The cases of a formula.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    pub cases: Vec<Case>,
    /// How many are left out.
    pub more_cases: usize,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Case {
    pub formula: String,
    pub picture: Picture,
    /// One for each block of the picture.
    pub outlines: Vec<Outline>,
    /// The predicates, in the order of the blocks, and then the facts.
    pub parts: Vec<Part>,
}

/// What a formula says of a block that a picture has no place for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outline {
    /// The name of its first cell.
    pub address: String,
    /// That of a doubly-linked segment's last cell, unless it is the same.
    pub last: Option<String>,
    pub may_be_empty: bool,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Part {
    pub formula: String,
    /// Code stands between backticks.
    pub sentence: String,
    /// The ids of the blocks that it is about.
    pub blocks: Vec<String>,
}

/// Reads a formula that stands in `procedure`. `logicals` give the types of primed names, where the formula alone
/// might not. `None` if the text is no formula there.
pub fn read(program: &Program, procedure: &Procedure, logicals: &[(String, Type)], text: &str) -> Option<Reading> {
    let parsed = Parsed::new(program, procedure, logicals, text, "emp")?;
    let all = &parsed.first().cases;
    let cases = all.iter().take(MOST_CASES).map(|case| Case::new(parsed.notation(), case)).collect();
    Some(Reading { cases, more_cases: all.len().saturating_sub(MOST_CASES) })
}

impl Case {
    fn new(notation: Notation, case: &SymbolicHeap) -> Case {
        let (picture, outlines) = drawing::draw(notation, case);
        let predicates = case.spatial.iter().zip(&picture.blocks).map(|(spatial, block)| Part {
            formula: notation.spatial(spatial),
            sentence: sentence(&sentences::predicate(notation, spatial)),
            blocks: vec![block.id.clone()],
        });
        let blocks_with = |vars: Vec<Var>| {
            let names: Vec<String> = vars.into_iter().map(|var| notation.name(var)).collect();
            let about = case.spatial.iter().zip(&picture.blocks).filter(|(spatial, _)| {
                let text = notation.spatial(spatial);
                names.iter().any(|name| crate::summary::mentions(&text, name))
            });
            about.map(|(_, block)| block.id.clone()).collect()
        };
        let facts = case.pure.conjuncts().iter().map(|fact| Part {
            formula: notation.condition(fact),
            sentence: sentence(&sentences::fact(notation, fact)),
            blocks: blocks_with(fact.vars()),
        });
        let parts: Vec<Part> = predicates.chain(facts).collect();
        let whole = sepal_ir::graph::Formula { exists: Vec::new(), cases: vec![case.clone()] };
        let formula = if parts.is_empty() { "emp".into() } else { notation.formula(&whole) };
        Case { formula, picture, outlines, parts }
    }
}

impl Reading {
    /// The whole formula in words.
    pub fn in_words(&self) -> Option<String> {
        let text = |case: &Case| case.parts.iter().map(|part| part.sentence.as_str()).collect::<Vec<_>>().join(" ");
        let cases: Vec<String> = self.cases.iter().map(text).collect();
        match &cases[..] {
            _ if self.more_cases > 0 || cases.iter().any(String::is_empty) => None,
            [] => Some("No run gets here.".into()),
            [only] => Some(only.clone()),
            _ => Some(format!("Either: {}", cases.join(" Or: "))),
        }
    }
}

/// A phrase with a capital and a full stop.
fn sentence(phrase: &str) -> String {
    let mut letters = phrase.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}

/// Whether the term is a `_`, of which nothing is said.
fn is_anonymous(notation: Notation, term: &Expr) -> bool {
    term.as_var().is_some_and(|var| notation.name(var) == "_")
}
