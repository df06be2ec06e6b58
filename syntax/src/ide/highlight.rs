//! What each word of the text is, for colouring.

use super::symbols::Category;
use crate::module::Module;
use crate::span::Span;
use crate::token::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Highlight {
    pub span: Span,
    pub category: Category,
    pub declares: bool,
}

/// In source order, without overlaps. Only a comment can span lines.
pub fn highlights(module: &Module) -> Vec<Highlight> {
    let plain = |span, category| Highlight { span, category, declares: false };
    let words = module.tokens.iter().filter_map(|token| match token.kind {
        Kind::Number => Some(plain(token.span, Category::Number)),
        Kind::New | Kind::Free => Some(plain(token.span, Category::Keyword)),
        kind => kind.is_reserved().then(|| plain(token.span, Category::Keyword)),
    });
    let directives = module.tokens.windows(2).filter(|pair| pair[0].kind == Kind::Check).flatten();
    let names = module.meanings.references.iter().map(|&(span, symbol)| Highlight {
        span,
        category: module.category(symbol),
        declares: module.declaration(symbol) == Some(span),
    });
    let mut all: Vec<Highlight> = (words.chain(directives.map(|token| plain(token.span, Category::Keyword))))
        .chain(module.comments.iter().map(|comment| plain(*comment, Category::Comment)))
        .chain(names)
        .collect();
    all.sort_by_key(|highlight| highlight.span);
    all.dedup_by_key(|highlight| highlight.span);
    all
}
