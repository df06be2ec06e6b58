//! Definitions, references and renaming.

use crate::check::analyze;
use crate::lexer::lex;
use crate::module::{Module, Symbol};
use crate::span::Span;
use crate::token::{Kind, within};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Occurrence {
    pub span: Span,
    pub declares: bool,
    pub assigns: bool,
}

/// Where the name at `offset` is declared, or else first assigned.
pub fn definition(module: &Module, offset: usize) -> Option<Span> {
    module.declaration(module.symbol_at(offset)?.1)
}

/// Every occurrence of the name at `offset`, in source order.
pub fn occurrences(module: &Module, offset: usize) -> Vec<Occurrence> {
    let Some((_, symbol)) = module.symbol_at(offset).filter(|(_, symbol)| *symbol != Symbol::Builtin) else {
        return Vec::new();
    };
    let declaration = module.declaration(symbol);
    let occurrence = |(span, _): (Span, Symbol)| {
        let next = within(&module.tokens, Span { start: span.end, end: u32::MAX }).first();
        Occurrence {
            span,
            declares: declaration == Some(span),
            assigns: next.is_some_and(|token| token.kind.assigns()),
        }
    };
    module.sorted_references().into_iter().filter(|(_, other)| *other == symbol).map(occurrence).collect()
}

/// The name at `offset`, if there is one; or why it cannot be renamed.
pub fn renameable(module: &Module, offset: usize) -> Result<Option<Span>, String> {
    let Some((span, symbol)) = module.symbol_at(offset) else { return Ok(None) };
    let name = module.spelling(span);
    if module.declaration(symbol).is_none() || name == "_" {
        return Err(format!("`{name}` is built in"));
    }
    let references = module.sorted_references();
    let scope = if let Symbol::Local(procedure, _) = symbol { module.procedures[procedure].span } else { None };
    let unresolved = |span: &Span| references.binary_search_by_key(span, |(span, _)| *span).is_err();
    let tokens = scope.map_or(&module.tokens[..], |scope| within(&module.tokens, scope));
    let mut alike = tokens
        .iter()
        .filter(|token| matches!(token.kind, Kind::Name | Kind::Logical) && module.spelling(token.span) == name);
    if !module.errors.is_empty() && alike.any(|token| unresolved(&token.span)) {
        return Err(format!("an error hides a use of `{name}`; mend it first"));
    }
    Ok(Some(span))
}

/// The spans to replace and the name to put there; or why that would not leave the program's meaning as it is.
pub fn rename(module: &Module, offset: usize, new_name: &str) -> Result<(Vec<Span>, String), String> {
    let old = module.spelling(renameable(module, offset)?.ok_or("there is no name here")?);
    let new_name = checked_name(new_name.trim(), old.ends_with('\''))?;
    let spans: Vec<Span> = occurrences(module, offset).iter().map(|occurrence| occurrence.span).collect();

    let renamed = analyze(&Span::replace_all(&module.text, spans.iter().map(|span| (*span, &new_name))));
    // Rather than list the ways in which a name can clash or capture, see whether every name means what it did.
    let meanings =
        |module: &Module| module.sorted_references().into_iter().map(|(_, symbol)| symbol).collect::<Vec<_>>();
    if renamed.main != module.main {
        Err("the program starts at `main`, so that name can be neither given nor taken".into())
    } else if renamed.errors.len() > module.errors.len() || meanings(&renamed) != meanings(module) {
        Err(format!("`{new_name}` already means something else where `{old}` is used"))
    } else {
        Ok((spans, new_name))
    }
}

/// A logical variable keeps its prime, whether or not that is typed.
fn checked_name(name: &str, logical: bool) -> Result<String, String> {
    let lexed = lex(name);
    match lexed.tokens[..] {
        [token] if token.span.range().len() == name.len() && lexed.errors.is_empty() => match (token.kind, logical) {
            (Kind::Name, false) | (Kind::Logical, true) => return Ok(name.into()),
            (Kind::Name, true) => return Ok(format!("{name}'")),
            (kind, _) if kind.is_reserved() => return Err(format!("`{name}` is a keyword")),
            _ => {}
        },
        _ => {}
    }
    Err(format!("`{name}` is not a name: use letters, digits and `_`, and start with a letter"))
}
