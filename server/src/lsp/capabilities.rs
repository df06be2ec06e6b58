//! What the server tells the client that it can do.

use tower_lsp::lsp_types::*;

use super::abilities::Abilities;
use super::{actions, commands, language};

pub fn offered_to(client: &Abilities) -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(TextDocumentSyncSaveOptions::Supported(true)),
        ..Default::default()
    };
    let actions = CodeActionOptions { code_action_kinds: Some(actions::KINDS.to_vec()), ..Default::default() };
    let commands = ExecuteCommandOptions { commands: vec![commands::APPLY_EDIT.to_owned()], ..Default::default() };
    let rename = RenameOptions { prepare_provider: Some(true), work_done_progress_options: Default::default() };
    let triggers = |characters: [&str; 2]| Some(characters.map(String::from).to_vec());
    let signatures = SignatureHelpOptions { trigger_characters: triggers(["(", ","]), ..Default::default() };
    let full = Some(SemanticTokensFullOptions::Bool(true));
    let tokens = SemanticTokensOptions { legend: language::legend(), full, ..Default::default() };
    ServerCapabilities {
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        inlay_hint_provider: Some(OneOf::Left(true)),
        code_lens_provider: Some(CodeLensOptions { resolve_provider: None }),
        code_action_provider: Some(if client.action_literals { actions.into() } else { true.into() }),
        execute_command_provider: (client.apply_edit && !client.action_literals).then_some(commands),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        rename_provider: Some(if client.prepare_rename { OneOf::Right(rename) } else { OneOf::Left(true) }),
        document_symbol_provider: Some(OneOf::Left(true)),
        completion_provider: Some(CompletionOptions { trigger_characters: triggers([">", "."]), ..Default::default() }),
        signature_help_provider: Some(signatures),
        semantic_tokens_provider: Some(tokens.into()),
        folding_range_provider: Some(true.into()),
        document_formatting_provider: Some(OneOf::Left(true)),
        ..Default::default()
    }
}
