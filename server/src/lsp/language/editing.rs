//! Completion, signature help and formatting.

use sepal_syntax::Module;
use sepal_syntax::ide::{self, Category};
use tower_lsp::lsp_types::{
    CompletionItem, CompletionItemKind, Documentation, ParameterInformation, ParameterLabel, SignatureHelp,
    SignatureInformation, TextEdit,
};

use crate::lsp::positions::Positions;

pub fn completion(module: &Module, offset: usize) -> Vec<CompletionItem> {
    let item = |(rank, completion): (usize, ide::Completion)| CompletionItem {
        label: completion.label,
        kind: Some(match completion.category {
            Category::Struct => CompletionItemKind::STRUCT,
            Category::Field => CompletionItemKind::FIELD,
            Category::Procedure | Category::Predicate => CompletionItemKind::FUNCTION,
            Category::Constant => CompletionItemKind::CONSTANT,
            Category::Keyword => CompletionItemKind::KEYWORD,
            _ => CompletionItemKind::VARIABLE,
        }),
        detail: Some(completion.detail).filter(|detail| !detail.is_empty()),
        sort_text: Some(format!("{rank:07}")),
        ..CompletionItem::default()
    };
    ide::completions(module, offset).into_iter().enumerate().map(item).collect()
}

pub fn signature_help(module: &Module, offset: usize) -> Option<SignatureHelp> {
    let signature = ide::signature_at(module, offset)?;
    // Offsets, because a parameter's text may also occur earlier in the label.
    let width = |text: &str| text.encode_utf16().count() as u32;
    let mut start = width(&signature.head) + width("(");
    let parameter = |text: &String| {
        let label = ParameterLabel::LabelOffsets([start, start + width(text)]);
        start += width(text) + width(", ");
        ParameterInformation { label, documentation: None }
    };
    let information = SignatureInformation {
        label: format!("{}({})", signature.head, signature.parameters.join(", ")),
        parameters: Some(signature.parameters.iter().map(parameter).collect()),
        documentation: Some(signature.documentation).filter(|text| !text.is_empty()).map(Documentation::String),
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
