//! The declarations of a file, and the regions that can be folded.

use super::symbols::Category;
use crate::lexer::{is_blank, is_line_break};
use crate::module::{Module, Symbol};
use crate::span::Span;
use crate::token::Kind;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OutlineEntry {
    pub name: String,
    pub category: Category,
    pub signature: String,
    pub name_span: Span,
    /// The whole declaration. It contains `name_span`.
    pub span: Span,
    pub children: Vec<OutlineEntry>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fold {
    pub span: Span,
    /// Otherwise it is a block, from brace to brace.
    pub is_comment: bool,
}

/// Structs with their fields, constants, globals and procedures, in source order.
pub fn outline(module: &Module) -> Vec<OutlineEntry> {
    let entry = |symbol, name: &str, name_span, span, children| OutlineEntry {
        name: name.into(),
        category: module.category(symbol),
        signature: module.signature(symbol),
        name_span,
        span,
        children,
    };
    let leaf = |symbol| module.variable(symbol).map(|v| entry(symbol, &v.name, v.span, v.span, Vec::new()));

    let constants =
        (0..module.constants.len()).filter(|&id| module.constants[id].owner.is_none()).map(Symbol::Constant);
    let mut entries: Vec<_> = constants.chain((0..module.globals.len()).map(Symbol::Global)).filter_map(leaf).collect();
    for (id, of) in module.structs.iter().enumerate() {
        let fields = (0..of.fields.len()).filter_map(|field| leaf(Symbol::Field(id, field)));
        entries.extend(of.spans.map(|(name, span)| entry(Symbol::Struct(id), &of.name, name, span, fields.collect())));
    }
    for (id, procedure) in module.procedures.iter().enumerate() {
        let span = procedure.span.unwrap_or(procedure.name_span.to(procedure.end));
        entries.push(entry(Symbol::Procedure(id), &procedure.name, procedure.name_span, span, Vec::new()));
    }
    entries.sort_by_key(|entry| entry.span);
    entries
}

/// The blocks, and the comments or runs of comment lines, that span several lines. In source order.
pub fn folds(module: &Module) -> Vec<Fold> {
    let (mut folds, mut open): (Vec<Fold>, Vec<Span>) = (Vec::new(), Vec::new());
    let is_own_line = |comment: &&Span| {
        module.text[..comment.start as usize]
            .chars()
            .rev()
            .find(|c| is_line_break(*c) || !is_blank(*c))
            .is_none_or(is_line_break)
    };
    for &comment in module.comments.iter().filter(is_own_line) {
        let adjoins = |fold: &&mut Fold| {
            let gap = module.spelling(Span { start: fold.span.end, end: comment.start });
            matches!(gap.trim_matches(|c| is_blank(c) && !is_line_break(c)), "\n" | "\r\n" | "\r")
        };
        match folds.last_mut().filter(adjoins) {
            Some(run) => run.span.end = comment.end,
            None => folds.push(Fold { span: comment, is_comment: true }),
        }
    }
    for token in &module.tokens {
        match token.kind {
            Kind::OpenBrace => open.push(token.span),
            Kind::CloseBrace => {
                folds.extend(open.pop().map(|brace| Fold { span: brace.to(token.span), is_comment: false }))
            }
            _ => {}
        }
    }
    folds.retain(|fold| module.spelling(fold.span).contains(is_line_break));
    folds.sort_by_key(|fold| fold.span);
    folds
}
