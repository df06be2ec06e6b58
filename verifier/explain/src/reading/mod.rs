//! A printed formula, taken apart for people: a picture of each case, and a sentence for each part.
//!
//! All of it is made from the text, parsed back, so it says what the formula says and no more.

mod drawing;
mod parsed;
mod pieces;
mod sentences;

pub use parsed::Parsed;

use sepal_ir::graph::{Procedure, Program, Type};
use sepal_syntax::formula::Claim;

use crate::report::Picture;
use crate::summary::mentions;
use pieces::Conjunction;
use sentences::Speaker;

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
    /// How many of the parts are predicates.
    predicates: usize,
}

/// What a formula says of a block that a picture has no place for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outline {
    /// The name of its first cell.
    pub address: String,
    /// That of a segment's last cell, if it has another.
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
    /// Whether the sentence says something of what cells hold, or of how many there are.
    pub(crate) tells_contents: bool,
}

/// Reads a formula that stands in `procedure`. `logicals` give the types of primed names, where the formula alone
/// might not. `None` if the text is no formula there.
pub fn read(program: &Program, procedure: &Procedure, logicals: &[(String, Type)], text: &str) -> Option<Reading> {
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    let module = parsed::contract(program, procedure, logicals, &text)?;
    let Claim::All(clauses) = &module.procedures[0].ensures.as_ref()?.claim else { return None };
    let (all, count) = pieces::cases(&module, clauses.first()?, MOST_CASES);
    let cases: Vec<Case> = all.iter().map(Case::new).collect();
    Some(Reading { more_cases: count - cases.len(), cases })
}

impl Case {
    fn new(case: &Conjunction) -> Case {
        let ((picture, outlines, ids), speaker) = (drawing::draw(case), Speaker::new(case));
        let shown = || case.predicates.iter().zip(&ids);
        let predicates = shown().map(|(predicate, blocks)| Part {
            formula: predicate.text.to_owned(),
            sentence: sentence(&speaker.predicate(predicate)),
            blocks: blocks.clone(),
            tells_contents: speaker.tells_contents(predicate),
        });
        let facts = case.facts.iter().map(|&fact| {
            let (formula, overall) = (case.fact_text(fact), case.overall(fact.0).map(|(of, _)| of));
            let names = formula.split(|c: char| !c.is_alphanumeric() && !matches!(c, '_' | '\''));
            let names: Vec<&str> = names.filter(|it| it.starts_with(char::is_alphabetic) && *it != "nil").collect();
            let about = shown().filter(|(predicate, _)| match overall {
                Some(of) => predicate.of == of,
                None => names.iter().any(|name| mentions(predicate.text, name)),
            });
            let blocks: Vec<String> = about.flat_map(|(_, blocks)| blocks.clone()).collect();
            let tells_contents = overall.is_some() || (!blocks.is_empty() && formula.contains('\''));
            Part { sentence: sentence(&speaker.fact(fact)), formula, blocks, tells_contents }
        });
        let parts = predicates.chain(facts).collect();
        Case { formula: case.text(), picture, outlines, parts, predicates: ids.len() }
    }

    /// Where it speaks of contents, the lists that only carry those are left out.
    fn in_words(&self) -> String {
        let (predicates, facts) = self.parts.split_at(self.predicates);
        let is_about_shape = !self.parts.iter().any(|part| part.tells_contents);
        let told = predicates.iter().filter(|part| part.tells_contents || is_about_shape).chain(facts);
        told.map(|part| part.sentence.as_str()).collect::<Vec<_>>().join(" ")
    }
}

impl Reading {
    /// The gist of the formula, which follows from it.
    pub fn in_words(&self) -> Option<String> {
        let mut cases: Vec<String> = Vec::new();
        for gist in self.cases.iter().map(Case::in_words) {
            cases.extend((!cases.contains(&gist)).then_some(gist));
        }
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
