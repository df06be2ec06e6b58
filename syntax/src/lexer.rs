//! From text to tokens. Every character belongs to a token, a comment or white space, so lexing cannot fail.

use chumsky::prelude::*;

use crate::error::StaticError;
use crate::span::Span;
use crate::token::{Kind, Token};

pub(crate) struct Lexed {
    pub tokens: Vec<Token>,
    pub comments: Vec<Span>,
    pub errors: Vec<StaticError>,
    /// An unclosed comment hides the rest of the file, with whatever it declares.
    pub truncated: bool,
}

/// Characters that word processors and typeset papers put in place of the language's own.
const TYPOGRAPHIC: &[(char, &str, &str)] = &[
    ('‘', "left single quotation mark", "'"),
    ('’', "right single quotation mark", "'"),
    ('′', "prime", "'"),
    ('´', "acute accent", "'"),
    ('−', "minus sign", "-"),
    ('‐', "hyphen", "-"),
    ('‑', "non-breaking hyphen", "-"),
    ('‒', "figure dash", "-"),
    ('–', "en dash", "-"),
    ('—', "em dash", "-"),
    ('∧', "logical and", "&&"),
    ('∨', "logical or", "||"),
    ('¬', "not sign", "!"),
    ('∗', "asterisk operator", "*"),
    ('⋆', "star operator", "*"),
    ('×', "multiplication sign", "*"),
    ('≠', "not-equal sign", "!="),
    ('≡', "identical-to sign", "=="),
    ('≤', "less-than-or-equal sign", "<="),
    ('⩽', "less-than-or-equal sign", "<="),
    ('≥', "greater-than-or-equal sign", ">="),
    ('⩾', "greater-than-or-equal sign", ">="),
    ('→', "arrow", "->"),
    ('←', "left arrow", "="),
    ('≔', "colon-equals sign", "="),
    ('\u{37e}', "Greek question mark", ";"),
    ('；', "full-width semicolon", ";"),
    ('，', "full-width comma", ","),
    ('（', "full-width parenthesis", "("),
    ('）', "full-width parenthesis", ")"),
];

pub(crate) fn is_line_break(c: char) -> bool {
    matches!(c, '\n' | '\r')
}

/// White space, with the invisible characters that pasting and joining files leave behind.
pub(crate) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{2060}' | '\u{1a}')
}

pub(crate) fn starts_word(c: char) -> bool {
    c.is_ascii_alphabetic() || c == '_' || (!c.is_ascii() && unicode_ident::is_xid_start(c))
}

pub(crate) fn continues_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || (!c.is_ascii() && unicode_ident::is_xid_continue(c))
}

fn is_prime(c: char) -> bool {
    matches!(c, '\'' | '‘' | '’' | '′' | '´')
}

fn lexer<'a>() -> impl Parser<'a, &'a str, Vec<Token>> {
    let run = |test: fn(char) -> bool| any().filter(move |c| test(*c)).repeated();
    let rest_of_line = run(|c| !is_line_break(c));

    let word = any()
        .filter(|c| starts_word(*c))
        .then(run(continues_word))
        .then(run(is_prime))
        .to_slice()
        .map(|word: &str| if word.ends_with(is_prime) { Kind::Logical } else { Kind::of_word(word) });
    let number = any().filter(char::is_ascii_digit).then(run(continues_word)).to(Kind::Number);
    let block_comment = just("/*")
        .then(any().and_is(just("*/").not()).repeated())
        .ignore_then(just("*/").to(Kind::Comment).or(end().to(Kind::UnclosedComment)));
    let comment = just("//").then(rest_of_line).to(Kind::Comment).or(block_comment);
    let string =
        one_of("\"“”„").then(run(|c| !matches!(c, '"' | '“' | '”' | '\n' | '\r'))).then(one_of("\"“”").or_not());
    let foreign = string.ignored().or(just('#').then(rest_of_line).ignored()).to(Kind::Unknown);
    let pair = any().then(any()).to_slice().map(Kind::of_symbol).filter(|kind| *kind != Kind::Unknown);
    let single = any().to_slice().map(Kind::of_symbol);
    let common = any().filter(|c| matches!(c, '(' | ')' | ',' | ';')).to_slice().map(Kind::of_symbol);

    let token = choice((word, common, number, comment, pair, foreign, single)).map_with(|kind, extra| {
        let span: SimpleSpan = extra.span();
        Token { kind, span: Span::new(span.start, span.end), starts_line: false }
    });
    run(is_blank).ignore_then(token.then_ignore(run(is_blank)).repeated().collect())
}

pub(crate) fn lex(text: &str) -> Lexed {
    let mut tokens = lexer().parse(text).into_output().unwrap_or_default();
    let (mut comments, mut errors, mut truncated) = (Vec::new(), Vec::new(), false);
    let mut previous_end = None;
    tokens.retain_mut(|token| {
        match token.kind {
            Kind::Comment | Kind::UnclosedComment => {
                if token.kind == Kind::UnclosedComment {
                    let opening = Span { start: token.span.start, end: token.span.start + 2 };
                    errors.push(
                        StaticError::syntax(opening, "this comment is never closed").with_help("end it with `*/`"),
                    );
                    truncated = true;
                }
                comments.push(token.span);
                return false;
            }
            Kind::Unknown | Kind::Logical => errors.extend(mend_typography(text, token)),
            _ => {}
        }
        let gap = previous_end.map(|end| &text.as_bytes()[end..token.span.start as usize]);
        token.starts_line = gap.is_none_or(|gap| gap.iter().any(|byte| is_line_break(char::from(*byte))));
        previous_end = Some(token.span.end as usize);
        true
    });
    Lexed { tokens, comments, errors, truncated }
}

/// Reports a typographic character, and lets its token stand for what was meant so that parsing goes on.
fn mend_typography(text: &str, token: &mut Token) -> Option<StaticError> {
    let spelling = &text[token.span.range()];
    let (at, found) = match token.kind {
        Kind::Logical => spelling.char_indices().find(|(_, c)| is_prime(*c) && *c != '\'')?,
        _ => spelling.char_indices().next()?,
    };
    let (_, name, replacement) = TYPOGRAPHIC.iter().find(|entry| entry.0 == found)?;
    if token.kind == Kind::Unknown {
        token.kind = Kind::of_symbol(replacement);
    }
    let start = token.span.start as usize + at;
    let message =
        format!("`{found}` (U+{:04X}, {name}) is a typographic character; write `{replacement}`", found as u32);
    let error = StaticError::syntax(Span::new(start, start + found.len_utf8()), message);
    Some(error.with_help(format!("replace `{found}` with `{replacement}`; text pasted from a PDF often has these")))
}
