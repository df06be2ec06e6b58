//! The clause `last` and the fact `overall`.

use super::body::Body;
use super::types::{Class, Ty};
use crate::error::StaticError;
use crate::formula::{Claim, Clause, Shorthand};
use crate::module::Symbol;
use crate::span::Span;
use crate::tree::ExprId;

pub(super) fn misplaced_overall(span: Span) -> StaticError {
    StaticError::typing(span, "`overall` speaks of the lists of a formula, and is joined to them by `&&`")
        .with_help("as in `lseg(a, nil) * lseg(b, nil) && overall(len == n)`")
}

impl Body<'_, '_> {
    /// Checks `clause` if it is the first `last` of the list `call`.
    pub fn last(&mut self, call: ExprId, clause: ExprId, ty: Ty) -> bool {
        let Some((word, "last", pointers @ ([_] | [_, _]))) = self.word(clause) else { return false };
        if self.file.module.shorthand(call).is_some() {
            return false;
        }
        self.file.refer(word, Symbol::Builtin);
        pointers.iter().for_each(|pointer| self.expect(*pointer, ty));
        let last = Shorthand::Last { clause, cell: pointers[0], otherwise: pointers.get(1).copied() };
        self.file.module.meanings.shorthands.insert(call, last);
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
