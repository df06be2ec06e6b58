//! The names in a summary: those of the scene, and logical variables for what has none.

use std::collections::BTreeSet;

use sepal_ir::arith::Prop;
use sepal_ir::graph::{Condition, Expr, Role, Type, Var, Variable};
use sepal_kernel::flow::slot;

use crate::notation::Vocabulary;

pub struct Lexicon {
    /// The scene's names first.
    words: Vec<(String, Type)>,
    /// Words from here on belong to the case that is being written.
    own: usize,
    /// Words before this keep their meaning for good, since `*` joins their formula with the current one.
    reserved: usize,
    /// Which of the scene's names are logical.
    is_logical: Vec<bool>,
    /// In the current case, logical variables and the variables that they equal.
    aliases: Vec<(Var, Var)>,
}

impl Lexicon {
    /// No logical variable gets one of the `reserved` names.
    pub fn new(names: &[Variable], reserved: &[Variable]) -> Lexicon {
        let words: Vec<_> = names.iter().chain(reserved).map(|name| (name.name.clone(), name.ty)).collect();
        let is_logical = names.iter().map(|name| name.role == Role::Logical).collect();
        Lexicon { own: words.len(), reserved: words.len(), words, is_logical, aliases: Vec::new() }
    }

    /// Logical variables of earlier cases may be used again, at the same type.
    pub fn next_case(&mut self) {
        self.own = self.words.len();
        self.aliases.clear();
    }

    /// If the fact is that a logical variable of the scene equals a visible one, writes that for it from now on.
    pub fn take_alias(&mut self, fact: &Condition) -> bool {
        let [visible, logical] = fact.vars()[..] else { return false };
        let is_alias = *fact == Prop::equal(&Expr::var(visible), &Expr::var(logical))
            && [visible, logical].map(|var| self.is_logical.get(slot(var))) == [Some(&false), Some(&true)]
            && self.aliases.iter().all(|(known, _)| *known != logical);
        self.aliases.extend(is_alias.then_some((logical, visible)));
        is_alias
    }

    /// The variables that the current case binds; `None` if one of its words is a compound term.
    pub fn bound_in_case(&self) -> Option<Vec<Var>> {
        self.words[self.own..].iter().all(|(word, _)| !word.starts_with('(')).then_some(())?;
        let own = (self.own..self.words.len()).map(|index| Var::Local(index as u32));
        Some(own.chain(self.aliases.iter().map(|(logical, _)| *logical)).collect())
    }

    pub fn logicals(&self) -> Vec<(String, Type)> {
        let logicals = self.words.iter().filter(|(word, _)| word.ends_with('\''));
        logicals.cloned().collect::<BTreeSet<_>>().into_iter().collect()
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
        let alias = self.aliases.iter().find(|(logical, _)| *logical == var);
        self.words[slot(alias.map_or(var, |(_, visible)| *visible))].0.clone()
    }

    fn ty(&self, var: Var) -> Type {
        self.words[slot(var)].1
    }
}
