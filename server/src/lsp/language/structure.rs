//! Symbols, folding ranges and semantic tokens.

use sepal_syntax::Module;
use sepal_syntax::ide::{self, Category};
use tower_lsp::lsp_types::{
    DocumentSymbol, FoldingRange, FoldingRangeKind, Position, SemanticToken, SemanticTokenModifier, SemanticTokenType,
    SemanticTokens, SemanticTokensLegend, SymbolKind,
};

use crate::lsp::positions::Positions;

pub fn symbols(module: &Module, positions: &Positions) -> Vec<DocumentSymbol> {
    ide::outline(module).into_iter().map(|entry| symbol(entry, positions)).collect()
}

#[expect(deprecated, reason = "the field `deprecated` has no default")]
fn symbol(entry: ide::OutlineEntry, positions: &Positions) -> DocumentSymbol {
    let children: Vec<_> = entry.children.into_iter().map(|child| symbol(child, positions)).collect();
    DocumentSymbol {
        name: entry.name,
        detail: (entry.category != Category::Struct).then_some(entry.signature),
        kind: match entry.category {
            Category::Struct => SymbolKind::STRUCT,
            Category::Field => SymbolKind::FIELD,
            Category::Procedure => SymbolKind::FUNCTION,
            Category::Constant => SymbolKind::CONSTANT,
            _ => SymbolKind::VARIABLE,
        },
        tags: None,
        deprecated: None,
        range: positions.range(entry.span),
        selection_range: positions.range(entry.name_span),
        children: (!children.is_empty()).then_some(children),
    }
}

/// The line of a closing brace stays in view, since an `else` may follow on it.
pub fn folding(module: &Module, positions: &Positions) -> Vec<FoldingRange> {
    let range = |fold: ide::Fold| {
        let range = positions.range(fold.span);
        let end_line = range.end.line - u32::from(module.text()[fold.span.range()].ends_with('}') && !fold.is_comment);
        let kind = fold.is_comment.then_some(FoldingRangeKind::Comment);
        FoldingRange { start_line: range.start.line, end_line, kind, ..FoldingRange::default() }
    };
    ide::folds(module).into_iter().map(range).filter(|range| range.start_line < range.end_line).collect()
}

const TYPES: [SemanticTokenType; 9] = [
    SemanticTokenType::STRUCT,
    SemanticTokenType::PROPERTY,
    SemanticTokenType::FUNCTION,
    SemanticTokenType::VARIABLE,
    SemanticTokenType::PARAMETER,
    SemanticTokenType::TYPE_PARAMETER,
    SemanticTokenType::KEYWORD,
    SemanticTokenType::NUMBER,
    SemanticTokenType::COMMENT,
];

const MODIFIERS: [SemanticTokenModifier; 4] = [
    SemanticTokenModifier::DECLARATION,
    SemanticTokenModifier::READONLY,
    SemanticTokenModifier::STATIC,
    SemanticTokenModifier::DEFAULT_LIBRARY,
];

pub fn legend() -> SemanticTokensLegend {
    SemanticTokensLegend { token_types: TYPES.into(), token_modifiers: MODIFIERS.into() }
}

/// The index of a highlight's type in the legend, and the bit set of its modifiers.
fn style(highlight: &ide::Highlight) -> (u32, u32) {
    let (ty, modifier) = match highlight.category {
        Category::Struct => (SemanticTokenType::STRUCT, None),
        Category::Field => (SemanticTokenType::PROPERTY, None),
        Category::Procedure => (SemanticTokenType::FUNCTION, None),
        Category::Predicate => (SemanticTokenType::FUNCTION, Some(SemanticTokenModifier::DEFAULT_LIBRARY)),
        Category::Constant => (SemanticTokenType::VARIABLE, Some(SemanticTokenModifier::READONLY)),
        Category::Global => (SemanticTokenType::VARIABLE, Some(SemanticTokenModifier::STATIC)),
        Category::Local => (SemanticTokenType::VARIABLE, None),
        Category::Parameter => (SemanticTokenType::PARAMETER, None),
        Category::Logical => (SemanticTokenType::TYPE_PARAMETER, None),
        Category::Keyword => (SemanticTokenType::KEYWORD, None),
        Category::Number => (SemanticTokenType::NUMBER, None),
        Category::Comment => (SemanticTokenType::COMMENT, None),
    };
    let modifiers = [modifier, highlight.declares.then_some(SemanticTokenModifier::DECLARATION)];
    let bits = modifiers.iter().flatten().filter_map(|modifier| MODIFIERS.iter().position(|known| known == modifier));
    (TYPES.iter().position(|known| *known == ty).unwrap_or_default() as u32, bits.map(|bit| 1 << bit).sum())
}

/// A comment of several lines becomes one token for each, since not every client can show a longer one.
pub fn semantic_tokens(module: &Module, positions: &Positions) -> SemanticTokens {
    let mut data = Vec::new();
    let mut previous = Position::default();
    for highlight in ide::highlights(module) {
        let (token_type, token_modifiers_bitset) = style(&highlight);
        let mut offset = highlight.span.range().start;
        for line in module.text()[highlight.span.range()].split(['\r', '\n']) {
            if !line.is_empty() {
                let start = positions.position(offset);
                let delta_line = start.line - previous.line;
                let delta_start = start.character - if delta_line == 0 { previous.character } else { 0 };
                let length = line.encode_utf16().count() as u32;
                data.push(SemanticToken { delta_line, delta_start, length, token_type, token_modifiers_bitset });
                previous = start;
            }
            offset += line.len() + 1;
        }
    }
    SemanticTokens { result_id: None, data }
}
