//! Code actions for a client that takes only commands. An edit then goes round by `workspace/applyEdit`.

use serde::{Deserialize, Serialize};
use serde_json::json;
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::{CodeAction, CodeActionOrCommand, Command, ExecuteCommandParams, TextEdit, Url};

use super::session::Context;

pub const APPLY_EDIT: &str = "sepal.applyEdit";

/// The argument of [`APPLY_EDIT`].
#[derive(Serialize, Deserialize)]
pub struct Edit {
    pub uri: Url,
    /// The edits fit no other.
    pub version: i32,
    pub edits: Vec<TextEdit>,
}

/// An action in the form that the client takes, if there is one.
pub fn offer(context: &Context, action: CodeAction) -> Option<CodeActionOrCommand> {
    if context.abilities.action_literals {
        return Some(action.into());
    }
    let CodeAction { title, edit, command, .. } = action;
    let Some(edit) = edit else { return Some(Command { title, ..command? }.into()) };
    let (uri, edits) = edit.changes?.into_iter().next().filter(|_| context.abilities.apply_edit)?;
    let argument = json!(Edit { uri, version: context.view.snapshot.version, edits });
    Some(Command::new(title, APPLY_EDIT.to_owned(), Some(vec![argument])).into())
}

pub fn edit_of(ExecuteCommandParams { command, arguments, .. }: ExecuteCommandParams) -> Result<Edit> {
    let argument = arguments.into_iter().next().filter(|_| command == APPLY_EDIT);
    let edit = argument.and_then(|argument| serde_json::from_value(argument).ok());
    edit.ok_or_else(|| Error::invalid_params(format!("the only command is {APPLY_EDIT}, as a code action gives it")))
}
