//! Puts parse errors into words, with a hint where the text looks like C or like a known slip.

use super::state::Unexpected;
use crate::error::StaticError;
use crate::span::Span;
use crate::token::{Kind, Token};

/// One error for each statement or line: a second one there is nearly always an echo of the first.
pub(super) fn explain_all(text: &str, tokens: &[Token], mut errors: Vec<Unexpected>) -> Vec<StaticError> {
    errors.sort_by_key(|error| error.at);
    let starts_afresh = |&at: &usize| {
        let after_statement = tokens[at - 1].kind == Kind::Semicolon && tokens[at].kind != Kind::CloseBrace;
        tokens[at].starts_line || tokens[at].kind == Kind::Definition || after_statement
    };
    let mut quiet_until = 0;
    let mut explained = Vec::new();
    for error in errors {
        let place = Place { text, tokens, error };
        let anchor = if place.breaks_off() { error.at.saturating_sub(1) } else { error.at };
        if anchor >= quiet_until {
            quiet_until = (anchor + 1..tokens.len()).find(starts_afresh).unwrap_or(usize::MAX);
            explained.push(place.explain());
        }
    }
    explained
}

/// How many tokens before an error the start of its statement is looked for.
const LOOK_BACK: usize = 30;

struct Place<'a> {
    text: &'a str,
    tokens: &'a [Token],
    error: Unexpected,
}

impl Place<'_> {
    /// The token `back` places before the unexpected one.
    fn token(&self, back: usize) -> Option<&Token> {
        self.tokens.get(self.error.at.checked_sub(back)?)
    }

    fn kind(&self, back: usize) -> Option<Kind> {
        self.token(back).map(|token| token.kind)
    }

    fn spelling(&self, back: usize) -> &str {
        self.token(back).map_or("", |token| &self.text[token.span.range()])
    }

    /// Whether something is missing at the end of a line, rather than wrong at the start of the next.
    fn breaks_off(&self) -> bool {
        let Some(found) = self.token(0).filter(|found| found.span.start < found.span.end) else { return true };
        let after_statement = matches!(self.kind(1), None | Some(Kind::Semicolon | Kind::OpenBrace | Kind::CloseBrace));
        found.starts_line && found.kind != Kind::Unknown && !after_statement
    }

    fn explain(&self) -> StaticError {
        let span = match (self.token(0), self.token(1)) {
            (Some(found), _) if !self.breaks_off() => found.span,
            (_, previous) => previous.map_or(Span::default(), |previous| previous.span),
        };
        if self.kind(0) == Some(Kind::Unknown) {
            return foreign(span, self.spelling(0));
        }
        let expected = self.expected();
        let message = match (self.breaks_off(), expected) {
            (true, _) => format!("expected {} after `{}`", expected.unwrap_or("more"), shortened(self.spelling(1))),
            (false, Some(expected)) => format!("expected {expected}, found `{}`", shortened(self.spelling(0))),
            (false, None) => format!("unexpected `{}`", shortened(self.spelling(0))),
        };
        StaticError { help: self.hint(), ..StaticError::syntax(span, message) }
    }

    fn expected(&self) -> Option<&'static str> {
        let choices: [(&[Kind], &str); 12] = [
            (&[Kind::If, Kind::Return], "a statement"),
            (&[Kind::Number], "an expression"),
            (&[Kind::Int], "a type"),
            (&[Kind::CloseSet], "`,` or `}`"),
            (&[Kind::CloseParen, Kind::Comma], "`,` or `)`"),
            (&[Kind::CloseParen], "`)`"),
            (&[Kind::Colon], "`:`"),
            (&[Kind::Requires], "`{`"),
            (&[Kind::Semicolon], "`;`"),
            (&[Kind::While], "`while`"),
            (&[Kind::Name], "a name"),
            (&[Kind::OpenParen], "`(`"),
        ];
        choices.iter().find(|(kinds, _)| kinds.iter().all(|kind| self.error.expects(*kind))).map(|choice| choice.1)
    }

    fn hint(&self) -> Option<String> {
        let wants_operand = self.error.expects(Kind::Number) || self.error.expects(Kind::Name);
        if let Some(hint) = self.foreign_word() {
            return Some(hint.into());
        }
        let (found, previous) = (self.kind(0)?, self.kind(1));
        let hint = match (previous, found) {
            (_, Kind::Semicolon) if self.error.expects(Kind::Requires) => {
                "a procedure needs a body and no prototype: it may be called before it is defined"
            }
            _ if self.breaks_off() => return None,
            (_, Kind::Else) => "this `else` has no `if`; several statements under an `if` need braces",
            (_, Kind::Invariant) => "an invariant stands between a loop's condition and its body",
            (_, Kind::Requires | Kind::Ensures) => "a contract stands between a procedure's parameters and its body",
            (_, Kind::Check) => "`check leaks;` stands at the top level, outside every procedure",
            (Some(Kind::Eq), Kind::Gt) => "there is no implication: write `!a || b`",
            (Some(Kind::Eq | Kind::Ne), Kind::Assign) => "comparison is `==` or `!=`",
            (Some(Kind::Lt), Kind::Gt) => "write `!=`",
            (Some(Kind::Lt), Kind::Lt) | (Some(Kind::Gt), Kind::Gt) => "there are no shifts; multiply by a constant",
            (_, Kind::Assign) if self.error.expects(Kind::Semicolon) => "write one assignment to a statement",
            (_, Kind::Assign) if !wants_operand => "compare with `==`; an assignment is a statement and has no value",
            (_, Kind::Colon) if !wants_operand => "assignment is `=`, and there are no labels",
            (_, Kind::Increment | Kind::Decrement) => "`++` and `--` are statements and have no value",
            (Some(Kind::Star), Kind::Name) => "there is no `*p`: `*` alone is any value, and `p->f` reads a field",
            (Some(Kind::Dot), Kind::Number) => "there are only whole numbers",
            (Some(Kind::Name), _) if self.kind(2) == Some(Kind::New) => {
                "give every field, in order: `new Node(nil, 0)`"
            }
            (Some(Kind::Name), Kind::Comma | Kind::CloseParen) if self.error.expects(Kind::Name) => {
                "a parameter has a type and a name, as in `int k`"
            }
            (_, Kind::OpenSet) => "a cell is made by `new S(...)`; `{...}` is a clause of `list`, `lseg` or `dlist`",
            _ if found.is_reserved() && self.error.expects(Kind::Name) && !self.error.expects(Kind::Number) => {
                return Some(format!("`{}` is a keyword; choose another name", self.spelling(0)));
            }
            _ => return None,
        };
        Some(hint.into())
    }

    /// A hint for a word of another language that starts the faulty statement, or is the unexpected one.
    fn foreign_word(&self) -> Option<&'static str> {
        let is_first = |&back: &usize| {
            let after_statement =
                matches!(self.kind(back + 1), Some(Kind::Semicolon | Kind::OpenBrace | Kind::CloseBrace));
            after_statement || self.token(back).is_some_and(|token| token.starts_line)
        };
        let first = (usize::from(self.breaks_off())..LOOK_BACK).find(is_first);
        first.into_iter().chain([0, 1]).find_map(|back| Self::hint_for_word(self.spelling(back)))
    }

    fn hint_for_word(word: &str) -> Option<&'static str> {
        Some(match word {
            "typedef" => "write `struct Node { ... }`; its name is then a type",
            "switch" | "case" => "there is no `switch`; use `if` and `else if`",
            "enum" => "there are no enums; use `const int`",
            "sizeof" | "malloc" | "calloc" => "allocate with `new Node(...)`, giving every field",
            "unsigned" | "signed" | "long" | "short" => "`int` is the only integer type, and it is unbounded",
            "static" | "extern" | "inline" | "volatile" => "there are no qualifiers such as `static`; leave it out",
            "and" | "or" | "not" => "the logical operators are `&&`, `||` and `!`",
            _ => return None,
        })
    }
}

/// The error for text that is no token of the language.
fn foreign(span: Span, spelling: &str) -> StaticError {
    let first = spelling.chars().next().unwrap_or_default();
    let (message, help) = match first {
        '"' => ("there are no strings".into(), "remove the text, or put it in a `//` comment"),
        '“' | '”' | '„' => (
            format!(
                "`{first}` (U+{:04X}, double quotation mark) is a typographic `\"`, and there are no strings",
                first as u32
            ),
            "remove the text, or put it in a `//` comment",
        ),
        '#' => {
            ("there is no preprocessor".into(), "nothing needs including; for `#define N 3` write `const int N = 3;`")
        }
        '[' | ']' => ("there are no arrays".into(), "keep the values in a linked list"),
        '&' => ("`&` is not an operator".into(), "write `&&` for \"and\"; the address of a variable cannot be taken"),
        '|' => ("`|` is not an operator".into(), "write `||` for \"or\""),
        '\'' => ("unexpected `'`".into(), "a `'` directly follows the name of a logical variable, as in `n'`"),
        '↦' => ("`↦` (U+21A6, maps-to arrow) is not part of the language".into(), "write `node(x, f1, f2)`"),
        '∃' => (
            "`∃` (U+2203, there exists) is not part of the language".into(),
            "a primed name such as `n'` is existential",
        ),
        _ if first.is_control() => (format!("unexpected control character U+{:04X}", first as u32), "remove it"),
        _ => (format!("unexpected character `{first}` (U+{:04X})", first as u32), "remove it"),
    };
    StaticError::syntax(span, message).with_help(help)
}

fn shortened(spelling: &str) -> String {
    match spelling.char_indices().nth(40) {
        Some((end, _)) => format!("{}...", &spelling[..end]),
        None => spelling.into(),
    }
}
