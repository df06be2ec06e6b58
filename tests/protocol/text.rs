//! LSP positions, worked out apart from the server's own code.

use serde_json::{Value, json};

/// The offsets at which lines start.
fn line_starts(text: &str) -> Vec<usize> {
    let ends = text.match_indices(['\n', '\r']).filter(|&(at, _)| !text[at..].starts_with("\r\n"));
    [0].into_iter().chain(ends.map(|(at, _)| at + 1)).collect()
}

pub fn position(text: &str, offset: usize) -> Value {
    let starts = line_starts(text);
    let line = starts.partition_point(|&start| start <= offset) - 1;
    json!({ "line": line, "character": text[starts[line]..offset].encode_utf16().count() })
}

pub fn offset(text: &str, position: &Value) -> usize {
    let Some(&start) = line_starts(text).get(number(&position["line"])) else { return text.len() };
    let units: Vec<u16> = text[start..].encode_utf16().take(number(&position["character"])).collect();
    start + String::from_utf16(&units).expect("a position between characters").len()
}

/// The text that a range covers.
pub fn covered<'a>(text: &'a str, range: &Value) -> &'a str {
    &text[offset(text, &range["start"])..offset(text, &range["end"])]
}

/// The whole line on which a range starts, trimmed.
pub fn line_of<'a>(text: &'a str, range: &Value) -> &'a str {
    let start = line_starts(text)[number(&range["start"]["line"])];
    text[start..].split(['\r', '\n']).next().unwrap_or_default().trim()
}

pub fn number(value: &Value) -> usize {
    value.as_u64().unwrap_or_else(|| panic!("not a number: {value}")) as usize
}

pub fn string(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("not a string: {value}"))
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("not a list: {value}"))
}
