//! What the language's own words mean, and what a procedure promises.

use super::signature::BUILTINS;
use crate::module::{Module, Symbol};
use crate::span::Span;
use crate::token::{Kind, Token};
use crate::tree::ExprKind;

/// A word or a sign of the language.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Word {
    pub span: Span,
    /// How it is used, if that is more than the word: `list(from, to, clauses...)`.
    pub form: Option<String>,
    /// Sentences, with code between backticks.
    pub meaning: &'static str,
}

/// The keyword, predicate, clause or sign at `offset`.
pub fn word_at(module: &Module, offset: usize) -> Option<Word> {
    let after = module.tokens.partition_point(|token| token.span.end as usize <= offset);
    let token = module.tokens[after..].iter().find(|token| token.kind != Kind::Definition)?;
    (token.span.start as usize <= offset).then_some(())?;
    let (span, spelling) = (token.span, module.spelling(token.span));
    let symbol = module.meanings.references.iter().find(|(own, _)| *own == span).map(|(_, symbol)| *symbol);
    let meaning = match symbol {
        Some(Symbol::Builtin) => {
            let builtin = BUILTINS.iter().find(|builtin| builtin.name == spelling)?;
            return Some(Word { span, form: Some(builtin.form()), meaning: builtin.meaning });
        }
        Some(Symbol::Result(_)) => "The value that the procedure returns.",
        None if spelling == "leaks" && after > 0 && module.tokens[after - 1].kind == Kind::Check => LEAKS,
        _ => meaning(module, token)?,
    };
    Some(Word { span, form: None, meaning })
}

const LEAKS: &str = "`check leaks;` makes it a fault, in the whole file, to lose the last pointer to a cell.";

fn meaning(module: &Module, token: &Token) -> Option<&'static str> {
    Some(match token.kind {
        Kind::Assert => "`assert` claims that its formula holds on every run that gets here.",
        Kind::Assume => "`assume` ends, without a fault, every run in which its condition is false.",
        Kind::Invariant => {
            "`invariant` claims that its formula holds each time the loop's condition is about to be tested. It is \
             checked, and is a hint to the analysis. No loop needs one."
        }
        Kind::Requires => {
            "`requires` says what callers must provide. The procedure is verified once, for every state that satisfies \
             it, and may touch only those cells and new ones."
        }
        Kind::Ensures => {
            "`ensures` says what holds on return, which is all that callers learn. In it a parameter has its value on \
             entry, and `result` is the returned value."
        }
        Kind::While => "`while` repeats its body as long as the condition holds.",
        Kind::For => {
            "`for` runs its first clause, then repeats its body and its last clause while the condition holds."
        }
        Kind::Do => "`do` runs its body, and repeats it as long as the condition holds.",
        Kind::If => {
            "`if` runs its body when the condition holds. An int or a pointer holds unless it is zero or `nil`."
        }
        Kind::Else => "`else` runs its body when the condition of its `if` does not hold.",
        Kind::Break => "`break` leaves the innermost loop.",
        Kind::Continue => "`continue` skips the rest of the innermost loop's body.",
        Kind::Return => "`return` ends the procedure, with its result if it has one.",
        Kind::New => "`new` makes a cell from the values of all its fields. It never fails, nor reuses an address.",
        Kind::Free => "`free` releases a cell, after which it is a fault to use it. `free(nil)` does nothing.",
        Kind::Check => LEAKS,
        Kind::Struct => "`struct` declares a kind of cell. Its name is the type of pointers to such cells.",
        Kind::Const => "`const` names a value that is made of literals and other constants.",
        Kind::Int => "`int` is the type of all integers. Nothing wraps.",
        Kind::Bool => "`bool` is the type of `true` and `false`.",
        Kind::True | Kind::False => "One of the two values of `bool`.",
        Kind::Void => "`void` says that the procedure has no result.",
        Kind::Nil => "The pointer to no cell. To follow it is a fault.",
        Kind::Logical => "A logical variable: the formula holds if it does for some value of it.",
        Kind::Underscore => "Any value. Each `_` is a logical variable of its own.",
        Kind::OpenSet | Kind::CloseSet => {
            "For each of these values a different cell holds it, in the struct's first int field. Other cells may hold \
             anything."
        }
        Kind::Star => return star(module, token.span),
        _ => return None,
    })
}

/// Nothing for a product.
fn star(module: &Module, span: Span) -> Option<&'static str> {
    let around = module.exprs.iter().filter(|expr| expr.span.holds(span));
    match around.min_by_key(|expr| expr.span.range().len())? {
        expr if matches!(expr.kind, ExprKind::Choice) => {
            Some("`*` is a choice: any value, and all of them are considered.")
        }
        expr if expr.spatial => Some("`*` joins formulas that hold of separate cells."),
        _ => None,
    }
}

/// The clauses of the contract of the procedure whose name is at `offset`, line by line. Empty if it has none.
pub fn contract_at(module: &Module, offset: usize) -> Option<Vec<String>> {
    let (_, Symbol::Procedure(id)) = module.symbol_at(offset)? else { return None };
    let procedure = &module.procedures[id];
    let mut clauses: Vec<Span> = procedure.requires.iter().chain(&procedure.ensures).map(|it| it.span).collect();
    clauses.sort_unstable();
    // Clauses of the two kinds may alternate.
    if let [first, second] = clauses[..]
        && second.start < first.end
    {
        clauses = vec![Span { start: first.start, end: first.end.max(second.end) }];
    }
    let lines = clauses.into_iter().flat_map(|span| module.spelling(span).split(['\r', '\n'])).map(str::trim);
    let indented = |line: &str| match line.starts_with("requires") || line.starts_with("ensures") {
        true => format!("  {line}"),
        false => format!("    {line}"),
    };
    Some(lines.filter(|line| !line.is_empty()).map(indented).collect())
}
