//! Builds Markdown in which source text stays text.

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use tower_lsp::lsp_types::Command;

/// A run of backticks that is longer than any in `text`, and at least `least` long.
fn fence(text: &str, least: usize) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    "`".repeat(least.max(longest + 1))
}

pub fn code_block(lines: &[String]) -> String {
    let text = lines.join("\n");
    let fence = fence(&text, 3);
    format!("{fence}sepal\n{text}\n{fence}")
}

pub fn code(text: &str) -> String {
    let text = text.replace(['\r', '\n'], " ");
    let fence = fence(&text, 1);
    let padding = if text.contains('`') { " " } else { "" };
    format!("{fence}{padding}{text}{padding}{fence}")
}

/// A link that runs a command of the client. Its title must be ours, not the user's.
pub fn command_link(Command { title, command, arguments }: Command) -> String {
    // VS Code decodes the query twice, which would change an escaped character of a URI among the arguments.
    let arguments = serde_json::Value::from(arguments.unwrap_or_default()).to_string().replace('%', "\\u0025");
    format!("[{title}](command:{command}?{})", utf8_percent_encode(&arguments, NON_ALPHANUMERIC))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_cannot_close_its_own_quotes() {
        assert_eq!(code("a` [b](c)\n\n<d>"), "`` a` [b](c)  <d> ``");
        assert_eq!(code_block(&["```".into(), "[b](c)".into()]), "````sepal\n```\n[b](c)\n````");
    }

    #[test]
    fn arguments_cannot_close_their_link() {
        let link = command_link(Command::new("Go".into(), "c".into(), Some(vec!["a%20) b".into()])));
        assert_eq!(link, "[Go](command:c?%5B%22a%5Cu002520%29%20b%22%5D)");
    }
}
