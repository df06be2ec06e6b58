//! The clauses `last` and `via`, and the fact `overall`.

use super::body::Body;
use super::types::{Class, Ty};
use crate::error::StaticError;
use crate::formula::{Claim, Clause, Shape, Shorthand};
use crate::module::Symbol;
use crate::span::Span;
use crate::tree::ExprId;

pub(super) fn misplaced_overall(span: Span) -> StaticError {
    StaticError::typing(span, "`overall` speaks of the lists of a formula, and is joined to them by `&&`")
        .with_help("as in `lseg(a, nil) * lseg(b, nil) && overall(len == n)`")
}

impl Body<'_, '_> {
    /// Checks `clause` if it is a `last` or a `via` that the list `call` can have, and the first such.
    pub fn names_a_cell(&mut self, call: ExprId, shape: Shape, clause: ExprId, ty: Ty) -> bool {
        let Some((span, word, pointers)) = self.word(clause) else { return false };
        let shorthand = match (word, pointers, self.file.module.shorthand(call)) {
            ("last", &[cell] | &[cell, _], None) if shape != Shape::DoublyLinked => {
                Shorthand::Last { clause, cell, otherwise: pointers.get(1).copied() }
            }
            ("via", &[cell], known @ (None | Some(Shorthand::MayBeEmpty))) => {
                Shorthand::Via { clause, cell, may_be_empty: known.is_some() || shape == Shape::Segment }
            }
            _ => return false,
        };
        self.file.refer(span, Symbol::Builtin);
        pointers.iter().for_each(|pointer| self.expect(*pointer, ty));
        self.file.module.meanings.shorthands.insert(call, shorthand);
        true
    }

    /// A procedure of that name comes first.
    pub fn is_overall(&self, name: Span) -> bool {
        self.file.spelling(name) == "overall" && !self.file.procedures.contains_key("overall")
    }

    pub fn overall(&mut self, call: ExprId, name: Span, arguments: &[ExprId]) -> Claim {
        let (cell, mut clauses) = (self.types.fresh(Class::Pointer), Vec::new());
        self.file.refer(name, Symbol::Builtin);
        self.typed.push((call, cell));
        self.formula.iter_mut().for_each(|scope| scope.overall.push((call, cell)));
        arguments.iter().for_each(|clause| self.clauses(*clause, cell, &mut clauses));
        if clauses.iter().any(|clause| matches!(clause, Clause::Sorted(..))) {
            let error = StaticError::typing(self.file.expr(call).span, "the cells of `overall` are in no order");
            self.report(error.with_help("`sorted` is a clause of one list"));
        }
        self.file.module.meanings.shorthands.insert(call, Shorthand::Overall(clauses));
        Claim::Fact(call, true)
    }

    /// Each `overall` speaks of the struct of the formula's first list.
    pub fn tie_overall(&mut self, list: Option<Ty>, overall: &[(ExprId, Ty)]) {
        for &(call, cell) in overall {
            match list {
                Some(list) => self.require(call, cell, list),
                None => drop(self.report(misplaced_overall(self.file.expr(call).span))),
            }
        }
    }
}
