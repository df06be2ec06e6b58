//! Completion, signature help and formatting.

use sepal_syntax::Module;
use sepal_syntax::ide::{self, Category};
use tower_lsp::lsp_types::{
    CompletionItem, CompletionItemKind, Documentation, ParameterInformation, ParameterLabel, SignatureHelp,
    SignatureInformation, TextEdit,
};

use crate::lsp::abilities::Abilities;
use crate::lsp::positions::Positions;
use crate::output::text::visible;

pub fn completion(module: &Module, offset: usize, client: &Abilities) -> Vec<CompletionItem> {
    let item = |(rank, completion): (usize, ide::Completion)| CompletionItem {
        label: completion.label,
        kind: client.completion_kinds.best(kinds(completion.category)).copied(),
        detail: Some(completion.detail).filter(|detail| !detail.is_empty()),
        sort_text: Some(format!("{rank:07}")),
        ..CompletionItem::default()
    };
    ide::completions(module, offset).into_iter().enumerate().map(item).collect()
}

/// The best first. The last is from LSP's first version.
fn kinds(category: Category) -> &'static [CompletionItemKind] {
    match category {
        Category::Struct => &[CompletionItemKind::STRUCT, CompletionItemKind::CLASS],
        Category::Field => &[CompletionItemKind::FIELD],
        Category::Procedure | Category::Predicate => &[CompletionItemKind::FUNCTION],
        Category::Constant => &[CompletionItemKind::CONSTANT, CompletionItemKind::VARIABLE],
        Category::Keyword => &[CompletionItemKind::KEYWORD],
        _ => &[CompletionItemKind::VARIABLE],
    }
}

pub fn signature_help(module: &Module, offset: usize, client: &Abilities) -> Option<SignatureHelp> {
    let signature = ide::signature_at(module, offset)?;
    // Offsets are better, because a parameter's text may also occur earlier in the label.
    let width = |text: &str| text.encode_utf16().count() as u32;
    let mut start = width(&signature.head) + width("(");
    let parameter = |text: &String| {
        let label = if client.label_offsets {
            ParameterLabel::LabelOffsets([start, start + width(text)])
        } else {
            ParameterLabel::Simple(text.clone())
        };
        start += width(text) + width(", ");
        ParameterInformation { label, documentation: None }
    };
    let documentation = signature.documentation.replace('\t', " ").lines().map(visible).collect::<Vec<_>>().join("\n");
    let information = SignatureInformation {
        label: format!("{}({})", signature.head, signature.parameters.join(", ")),
        parameters: Some(signature.parameters.iter().map(parameter).collect()),
        documentation: Some(documentation).filter(|text| !text.is_empty()).map(Documentation::String),
        active_parameter: None,
    };
    Some(SignatureHelp {
        signatures: vec![information],
        active_signature: Some(0),
        active_parameter: Some(signature.active as u32),
    })
}

/// `None` for text with syntax errors. Each edit replaces one run of white space, so the editor's marks stay in place.
pub fn formatting(module: &Module, positions: &Positions) -> Option<Vec<TextEdit>> {
    let edits = sepal_syntax::format_edits(module.text()).ok()?;
    Some(edits.into_iter().map(|(span, text)| TextEdit::new(positions.range(span), text)).collect())
}
