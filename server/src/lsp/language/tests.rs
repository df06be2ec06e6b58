//! What the adapters add to the queries: positions in UTF-16, and the encodings of LSP.

use ropey::Rope;
use sepal_syntax::{Module, analyze};
use tower_lsp::lsp_types::{ParameterLabel, Position, Range, TextDocumentContentChangeEvent};

use super::*;
use crate::lsp::abilities::Abilities;
use crate::lsp::positions::{Positions, apply_change};

fn open(text: &str) -> (Module, Positions) {
    (analyze(text), Positions::new(text.into()))
}

#[test]
fn references_count_utf16_units_and_may_leave_out_the_declaration() {
    let text = "/* 🌳 */ x = 1;\r\ny = x;";
    let (module, positions) = open(text);
    let at = |line, column| Range::new(Position::new(line, column), Position::new(line, column + 1));
    let offset = text.rfind('x').unwrap();
    assert_eq!(definition(&module, &positions, offset), Some(at(0, 9)));
    assert_eq!(references(&module, &positions, offset, true), [at(0, 9), at(1, 4)]);
    assert_eq!(references(&module, &positions, offset, false), [at(1, 4)]);
}

#[test]
fn semantic_tokens_are_relative_and_never_span_lines() {
    let (module, positions) = open("/* 🌳\r\n\r\n b */ const int K = 1;");
    let types = legend().token_types;
    let tokens = semantic_tokens(&module, &positions, &Abilities::default()).data;
    let found: Vec<_> = (tokens.iter())
        .map(|t| {
            (t.delta_line, t.delta_start, t.length, types[t.token_type as usize].as_str(), t.token_modifiers_bitset)
        })
        .collect();
    let comment = [(0, 0, 5, "comment", 0), (2, 0, 5, "comment", 0)];
    let code = [(0, 6, 5, "keyword", 0), (0, 6, 3, "keyword", 0), (0, 4, 1, "variable", 0b11), (0, 4, 1, "number", 0)];
    assert_eq!(found, [&comment[..], &code].concat());
}

#[test]
fn a_fold_leaves_the_line_of_an_else_in_view() {
    let (module, positions) = open("// a\n// b\nif (*) {\n  x = 1;\n} else {\n}");
    let lines: Vec<_> = folding(&module, &positions, &Abilities::default())
        .iter()
        .map(|range| (range.start_line, range.end_line))
        .collect();
    assert_eq!(lines, [(0, 1), (2, 3)]);
}

#[test]
fn a_parameter_is_found_in_its_label_by_offsets() {
    let text = "int 𝑓(int 𝑓, int b) { return b; }\n𝑓(1, ";
    let client = Abilities { label_offsets: true, ..Abilities::default() };
    let help = signature_help(&analyze(text), text.len(), &client).unwrap();
    let signature = &help.signatures[0];
    assert_eq!((signature.label.as_str(), help.active_parameter), ("int 𝑓(int 𝑓, int b)", Some(1)));
    assert_eq!(signature.parameters.as_ref().unwrap()[1].label, ParameterLabel::LabelOffsets([15, 20]));
}

#[test]
fn formatting_edits_give_the_formatted_text() {
    let text = "/*🌳*/x=1;if(x){\r\n\r\n\r\ny=2;}";
    let (module, positions) = open(text);
    let mut edited = Rope::from(text);
    for edit in formatting(&module, &positions).unwrap().into_iter().rev() {
        let change =
            TextDocumentContentChangeEvent { range: Some(edit.range), range_length: None, text: edit.new_text };
        apply_change(&mut edited, &change);
    }
    assert_eq!(edited, "/*🌳*/ x = 1;\r\nif (x) {\r\n  y = 2;\r\n}\r\n");
    let (broken, positions) = open("x=;");
    assert_eq!(formatting(&broken, &positions), None);
}
