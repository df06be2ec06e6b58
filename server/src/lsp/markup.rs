//! Builds what the client displays, so that a file's name and a program's text stay text.

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value;
use tower_lsp::lsp_types::{Command, MarkupContent, MarkupKind};

use crate::output::text::visible;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Markup {
    #[default]
    Plain,
    Markdown,
}

impl Markup {
    pub fn content(self, paragraphs: &[String]) -> MarkupContent {
        let kind = if self == Markup::Markdown { MarkupKind::Markdown } else { MarkupKind::PlainText };
        MarkupContent { kind, value: paragraphs.join("\n\n") }
    }

    /// The words must be ours, not the user's.
    pub fn bold(self, words: &str) -> String {
        if self == Markup::Markdown { format!("**{words}**") } else { words.to_owned() }
    }

    /// A sentence of ours, with code between backticks.
    pub fn sentence(self, text: &str) -> String {
        if self == Markup::Markdown { text.to_owned() } else { text.replace('`', "") }
    }

    pub fn code_block(self, lines: &[String]) -> String {
        let text = lines.join("\n");
        if self == Markup::Plain {
            return text;
        }
        let fence = fence(&text, 3);
        format!("{fence}sepal\n{text}\n{fence}")
    }

    pub fn code(self, text: &str) -> String {
        let text = text.replace(['\r', '\n'], " ");
        if self == Markup::Plain {
            return text;
        }
        let fence = fence(&text, 1);
        let padding = if text.contains('`') { " " } else { "" };
        format!("{fence}{padding}{text}{padding}{fence}")
    }

    /// A link that runs a command of the client; plain text has none. Its title must be ours, not the user's.
    pub fn command_link(self, Command { title, command, arguments }: Command) -> Option<String> {
        let query = query(arguments);
        (self == Markup::Markdown).then(|| format!("[{title}](command:{command}?{query})"))
    }
}

/// A command's arguments, as the query of a link.
pub fn query(arguments: Option<Vec<Value>>) -> String {
    // VS Code decodes the query twice, which would change an escaped character of a URI among the arguments.
    let arguments = Value::from(arguments.unwrap_or_default()).to_string().replace('%', "\\u0025");
    utf8_percent_encode(&arguments, NON_ALPHANUMERIC).to_string()
}

/// A run of backticks that is longer than any in `text`, and at least `least` long.
fn fence(text: &str, least: usize) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    "`".repeat(least.max(longest + 1))
}

/// For a notification, a progress title or an error's message. LSP calls these plain text, but VS Code makes a link
/// of `[a](b)` and an icon of `$(a)` in them, and has no way to escape a link.
pub fn notice(text: &str) -> String {
    visible(text).replace("](", "] (").replace("$(", "$ (")
}

#[cfg(test)]
mod tests {
    use super::Markup::Markdown;
    use super::*;

    #[test]
    fn text_cannot_close_its_own_quotes() {
        assert_eq!(Markdown.code("a` [b](c)\n\n<d>"), "`` a` [b](c)  <d> ``");
        assert_eq!(Markdown.code_block(&["```".into(), "[b](c)".into()]), "````sepal\n```\n[b](c)\n````");
    }

    #[test]
    fn arguments_cannot_close_their_link() {
        let link = Markdown.command_link(Command::new("Go".into(), "c".into(), Some(vec!["a%20) b".into()])));
        assert_eq!(link.unwrap(), "[Go](command:c?%5B%22a%5Cu002520%29%20b%22%5D)");
    }
}
