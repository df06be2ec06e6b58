//! What the client has declared that it can do.

use tower_lsp::lsp_types::{
    ClientCapabilities, CompletionItemKind, FoldingRangeKind, MarkupKind, SemanticTokenModifier, SemanticTokenType,
    SymbolKind, Url,
};

use super::markup::Markup;
use super::settings::SECTION;

/// Where LSP says what a silent client can do, that is assumed. A field that a client may simply ignore is sent unless
/// the client refuses it.
#[derive(Debug, Default)]
pub struct Abilities {
    pub explorer: bool,
    pub proof_view: bool,
    /// The URL that opens the explorer, but for its query.
    pub explorer_url: Option<Url>,
    pub progress: bool,
    pub configuration: bool,
    pub lens_refresh: bool,
    pub hint_refresh: bool,
    pub apply_edit: bool,
    pub hover: Markup,
    pub action_literals: bool,
    pub prepare_rename: bool,
    pub label_offsets: bool,
    pub nested_symbols: bool,
    pub related_information: bool,
    pub diagnostic_data: bool,
    pub most_folds: Option<u32>,
    pub symbol_kinds: Known<SymbolKind>,
    pub completion_kinds: Known<CompletionItemKind>,
    pub fold_kinds: Known<FoldingRangeKind>,
    pub token_types: Known<SemanticTokenType>,
    pub token_modifiers: Known<SemanticTokenModifier>,
}

/// The values of an enumeration that the client has listed, if it has.
#[derive(Debug)]
pub struct Known<T>(Option<Vec<T>>);

impl<T> Default for Known<T> {
    fn default() -> Known<T> {
        Known(None)
    }
}

impl<T: PartialEq> Known<T> {
    /// Whether `value` is listed, or nothing is.
    pub fn allows(&self, value: &T) -> bool {
        self.0.as_ref().is_none_or(|listed| listed.contains(value))
    }

    /// The first of `choices` that is listed. With no list it is the last, which must be one that every client knows.
    pub fn best<'a>(&self, choices: &'a [T]) -> Option<&'a T> {
        match &self.0 {
            Some(listed) => choices.iter().find(|choice| listed.contains(choice)),
            None => choices.last(),
        }
    }
}

impl Abilities {
    pub fn of(client: ClientCapabilities) -> Abilities {
        let (workspace, text) = (client.workspace.unwrap_or_default(), client.text_document.unwrap_or_default());
        let (symbols, folds) = (text.document_symbol.unwrap_or_default(), text.folding_range.unwrap_or_default());
        let diagnostics = text.publish_diagnostics.unwrap_or_default();
        let parameters = text.signature_help.and_then(|help| help.signature_information?.parameter_information);
        let (token_types, token_modifiers) =
            text.semantic_tokens.map(|tokens| (tokens.token_types, tokens.token_modifiers)).unzip();
        // The explorer is opened by links in Markdown and by quick fixes, so to declare it is to ask for both.
        let declares = |name: &str| client.experimental.as_ref().is_some_and(|extra| extra[SECTION][name] == true);
        let explorer = declares("explorer");
        let preferred = text.hover.and_then(|hover| hover.content_format?.into_iter().next());
        let has_markdown = preferred.map_or(explorer, |kind| kind == MarkupKind::Markdown);
        Abilities {
            explorer,
            explorer_url: client.experimental.as_ref().and_then(|it| it[SECTION]["explorerUrl"].as_str()?.parse().ok()),
            proof_view: declares("proofView"),
            progress: client.window.and_then(|window| window.work_done_progress) == Some(true),
            configuration: workspace.configuration == Some(true),
            lens_refresh: workspace.code_lens.and_then(|lens| lens.refresh_support) == Some(true),
            hint_refresh: workspace.inlay_hint.and_then(|hint| hint.refresh_support) == Some(true),
            apply_edit: workspace.apply_edit == Some(true),
            hover: if has_markdown { Markup::Markdown } else { Markup::Plain },
            action_literals: text.code_action.map_or(explorer, |action| action.code_action_literal_support.is_some()),
            prepare_rename: text.rename.and_then(|rename| rename.prepare_support) == Some(true),
            label_offsets: parameters.and_then(|parameters| parameters.label_offset_support) == Some(true),
            nested_symbols: symbols.hierarchical_document_symbol_support == Some(true),
            related_information: diagnostics.related_information != Some(false),
            diagnostic_data: diagnostics.data_support != Some(false),
            most_folds: folds.range_limit,
            symbol_kinds: Known(symbols.symbol_kind.and_then(|kinds| kinds.value_set)),
            completion_kinds: Known(text.completion.and_then(|completion| completion.completion_item_kind?.value_set)),
            fold_kinds: Known(folds.folding_range_kind.and_then(|kinds| kinds.value_set)),
            token_types: Known(token_types.filter(|types| !types.is_empty())),
            token_modifiers: Known(token_modifiers),
        }
    }
}
