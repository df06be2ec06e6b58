//! Symbols, folding ranges and semantic tokens.

use sepal_syntax::Module;
use sepal_syntax::ide::{self, Category};
use tower_lsp::lsp_types::{
    DocumentSymbol, DocumentSymbolResponse, FoldingRange, FoldingRangeKind, Location, Position, SemanticToken,
    SemanticTokenModifier, SemanticTokenType, SemanticTokens, SemanticTokensLegend, SymbolInformation, SymbolKind, Url,
};

use crate::lsp::abilities::Abilities;
use crate::lsp::positions::Positions;

pub fn symbols(module: &Module, positions: &Positions, uri: &Url, client: &Abilities) -> DocumentSymbolResponse {
    let nested = ide::outline(module).into_iter().map(|entry| symbol(entry, positions, client));
    if client.nested_symbols {
        return DocumentSymbolResponse::Nested(nested.collect());
    }
    DocumentSymbolResponse::Flat(nested.flat_map(|symbol| flattened(symbol, None, uri)).collect())
}

#[expect(deprecated, reason = "the field `deprecated` has no default")]
fn symbol(entry: ide::OutlineEntry, positions: &Positions, client: &Abilities) -> DocumentSymbol {
    let children: Vec<_> = entry.children.into_iter().map(|child| symbol(child, positions, client)).collect();
    // The best first. The last is from LSP's first version.
    let kinds: &[SymbolKind] = match entry.category {
        Category::Struct => &[SymbolKind::STRUCT, SymbolKind::CLASS],
        Category::Field => &[SymbolKind::FIELD],
        Category::Procedure => &[SymbolKind::FUNCTION],
        Category::Constant => &[SymbolKind::CONSTANT],
        _ => &[SymbolKind::VARIABLE],
    };
    DocumentSymbol {
        name: entry.name,
        detail: (entry.category != Category::Struct).then_some(entry.signature),
        kind: *client.symbol_kinds.best(kinds).unwrap_or(&SymbolKind::VARIABLE),
        tags: None,
        deprecated: None,
        range: positions.range(entry.span),
        selection_range: positions.range(entry.name_span),
        children: (!children.is_empty()).then_some(children),
    }
}

#[expect(deprecated, reason = "the field `deprecated` has no default")]
fn flattened(symbol: DocumentSymbol, container_name: Option<String>, uri: &Url) -> Vec<SymbolInformation> {
    let DocumentSymbol { name, kind, range, children, .. } = symbol;
    let location = Location::new(uri.clone(), range);
    let own = SymbolInformation { name: name.clone(), kind, tags: None, deprecated: None, location, container_name };
    let inner = children.into_iter().flatten().flat_map(|child| flattened(child, Some(name.clone()), uri));
    [own].into_iter().chain(inner).collect()
}

/// The line of a closing brace stays in view, since an `else` may follow on it.
pub fn folding(module: &Module, positions: &Positions, client: &Abilities) -> Vec<FoldingRange> {
    let range = |fold: ide::Fold| {
        let range = positions.range(fold.span);
        let end_line = range.end.line - u32::from(module.text()[fold.span.range()].ends_with('}') && !fold.is_comment);
        let kind = fold.is_comment.then_some(FoldingRangeKind::Comment).filter(|kind| client.fold_kinds.allows(kind));
        FoldingRange { start_line: range.start.line, end_line, kind, ..FoldingRange::default() }
    };
    let mut ranges: Vec<_> = ide::folds(module).into_iter().map(range).collect();
    ranges.retain(|range| range.start_line < range.end_line);
    if let Some(most) = client.most_folds.filter(|&most| ranges.len() > most as usize) {
        // The longest are kept.
        ranges.sort_by_key(|range| std::cmp::Reverse(range.end_line - range.start_line));
        ranges.truncate(most as usize);
        ranges.sort_by_key(|range| range.start_line);
    }
    ranges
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

/// The index of a highlight's type in the legend, and the bit set of its modifiers, as far as the client knows them.
fn style(highlight: &ide::Highlight, client: &Abilities) -> Option<(u32, u32)> {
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
    let modifiers = modifiers.iter().flatten().filter(|modifier| client.token_modifiers.allows(modifier));
    let bits = modifiers.filter_map(|modifier| MODIFIERS.iter().position(|known| known == modifier));
    let index = TYPES.iter().position(|known| *known == ty).filter(|_| client.token_types.allows(&ty))?;
    Some((index as u32, bits.map(|bit| 1 << bit).sum()))
}

/// A comment of several lines becomes one token for each, since not every client can show a longer one.
pub fn semantic_tokens(module: &Module, positions: &Positions, client: &Abilities) -> SemanticTokens {
    let mut data = Vec::new();
    let mut previous = Position::default();
    for highlight in ide::highlights(module) {
        let Some((token_type, token_modifiers_bitset)) = style(&highlight, client) else { continue };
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
