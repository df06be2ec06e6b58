//! A diagnostic's own link to the explorer.
//!
//! An editor puts a diagnostic above the hover, and its code, which may be a link, after its message. So the link is
//! the code, and the message is short enough to leave it in the first row.

use tower_lsp::lsp_types::{CodeDescription, Diagnostic, NumberOrString};

use super::markup::query;
use super::session::Context;
use super::{diagnostics, explorer};
use crate::output::text::visible;
use crate::service::{CounterExample, Kind};

/// With the link, this fills a row of VS Code's narrowest hover.
const LONGEST_HEADLINE: usize = 60;

/// Does nothing unless the client has a URL for its explorer, and the diagnostic a place for the rest of its message.
pub fn add(context: &Context, group: &[CounterExample], diagnostic: &mut Diagnostic) -> Option<()> {
    let (mut href, command) = (context.abilities.explorer_url.clone()?, explorer::command(context, group)?);
    let fault = diagnostic.related_information.as_mut()?.last_mut()?;
    let title = match (group[0].kind, group.len()) {
        (Kind::Genuine, _) => "Show the run",
        (_, 1) => "Show the path",
        _ => "Show the paths",
    };
    if group[0].kind == Kind::Spurious {
        let start = match group.len() {
            1 => "a spurious path was ruled out; now tracking ".to_owned(),
            count => format!("{count} spurious paths were ruled out; now tracking "),
        };
        diagnostic.message =
            visible(&format!("{start}{}", diagnostics::added_within(group, LONGEST_HEADLINE - start.len())));
    } else if diagnostic.message.chars().count() > LONGEST_HEADLINE {
        let whole = diagnostic.message.strip_prefix("unproved: ").unwrap_or(&diagnostic.message);
        fault.message = format!("fault: {whole}");
        diagnostic.message = headline(whole);
    }
    href.set_query(Some(&query(command.arguments)));
    diagnostic.code = Some(NumberOrString::String(title.to_owned()));
    diagnostic.code_description = Some(CodeDescription { href });
    Some(())
}

/// The first clause, or as many of its words as fit.
fn headline(message: &str) -> String {
    let start: String = message.chars().take(LONGEST_HEADLINE).collect();
    let is_outside_code = |&end: &usize| start[..end].matches('`').count().is_multiple_of(2);
    let ends = |mark: &'static str| start.match_indices(mark).map(|(end, _)| end).filter(is_outside_code);
    match [": ", "; ", ", "].into_iter().find_map(|mark| ends(mark).next()) {
        Some(end) => start[..end].to_owned(),
        None if start == message => start.clone(),
        None => format!("{}…", &start[..ends(" ").last().unwrap_or(start.len())]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_headline_ends_with_a_clause_or_a_word_and_never_inside_code() {
        let tail = "and so on ".repeat(9);
        assert_eq!(headline(&format!("this assertion fails: `x` is 1, {tail}")), "this assertion fails");
        assert_eq!(headline(&format!("the cell #1 is not freed, {tail}")), "the cell #1 is not freed");
        assert_eq!(headline(&format!("é breaks `f(a, b) {tail}`")), "é breaks…");
    }
}
