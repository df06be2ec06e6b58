//! Keeps file names, source text and arguments from steering the terminal.

/// Whether a terminal may act on the character, or reorder or break the line around it, instead of showing it.
pub fn steers(character: char) -> bool {
    character.is_control()
        || matches!(
            character,
            '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{206f}' | '\u{fff9}'..='\u{fffb}'
        )
}

/// A name or a message on one line, with such characters written as `\n` or `\u{1b}`.
pub fn visible(text: &str) -> String {
    escaped(text, steers, |character| character.escape_default().to_string())
}

/// Source text in which each such character has a stand-in of one column. Lines, tabs and byte offsets stay.
pub fn masked(source: &str) -> String {
    let mask = |character: char| match character.len_utf8() {
        _ if !steers(character) || matches!(character, '\t' | '\n' | '\r') => character,
        1 => ' ',
        2 => '\u{a0}',
        _ => char::REPLACEMENT_CHARACTER,
    };
    source.chars().map(mask).collect()
}

/// The same JSON, with an escape also for those that JSON lets stand in a string.
pub fn inert_json(json: &str) -> String {
    escaped(json, |character| character > '~' && steers(character), |character| format!("\\u{:04x}", character as u32))
}

pub fn escaped(text: &str, needs_escape: impl Fn(char) -> bool, escape: impl Fn(char) -> String) -> String {
    let mut written = String::with_capacity(text.len());
    for character in text.chars() {
        if needs_escape(character) { written += &escape(character) } else { written.push(character) }
    }
    written
}
