//! The names in a summary: those of the scene, and logical variables for what has none.

use crate::flow::slot;
use crate::graph::{Type, Var, Variable};
use crate::notation::Vocabulary;

#[derive(Default)]
pub struct Lexicon {
    /// The scene's names first.
    words: Vec<(String, Type)>,
    /// Words from here on belong to the case that is being written.
    own: usize,
    /// Words before this keep their meaning for good, since `*` joins their formula with the current one.
    reserved: usize,
}

impl Lexicon {
    pub fn new(names: &[Variable]) -> Lexicon {
        let words = names.iter().map(|name| (name.name.clone(), name.ty)).collect();
        Lexicon { words, own: names.len(), reserved: names.len() }
    }

    /// Logical variables of earlier cases may be used again, at the same type.
    pub fn next_case(&mut self) {
        self.own = self.words.len();
    }

    pub fn next_part(&mut self) {
        self.reserved = self.words.len();
    }

    /// A logical variable that starts with one of the letters if it can.
    pub fn logical(&mut self, letters: &str, ty: Type) -> Var {
        let first = letters.chars().next().unwrap_or('v');
        let plain = letters.chars().map(String::from);
        let is_free = |stem: &String| {
            let mut uses = self.words.iter().enumerate().filter(|(_, (word, _))| word.trim_end_matches('\'') == stem);
            uses.all(|(index, (_, other))| *other == ty && (self.reserved..self.own).contains(&index))
        };
        let stem = plain.chain((2..).map(|number| format!("{first}{number}"))).find(is_free).unwrap_or_default();
        self.phrase(format!("{stem}'"), ty)
    }

    /// Any text that can stand as an operand.
    pub fn phrase(&mut self, text: String, ty: Type) -> Var {
        self.words.push((text, ty));
        Var::Local(self.words.len() as u32 - 1)
    }
}

impl Vocabulary for Lexicon {
    fn name(&self, var: Var) -> String {
        self.words[slot(var)].0.clone()
    }

    fn ty(&self, var: Var) -> Type {
        self.words[slot(var)].1
    }
}
