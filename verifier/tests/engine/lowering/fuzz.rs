//! Mutated programs and random tokens, through everything that reads text.

use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;
use sepal_syntax::{ErrorKind, Span, analyze, decode, format, ide};
use sepal_verifier::{fingerprints, lower};

use super::listing::assert_well_formed;
use super::{corpus, for_seeds, lowered};

const WORDS: &str = "\
    ( ) ( ) { } { } ; ; , . -> * * + - ! && || == != < >= = += *= / ++ -- ? : if else while do for break \
    continue return assert assume free new struct const int bool void Node nil true main check leaks requires \
    ensures invariant list lseg dlist node emp len all count sum sorted result n' _ x r t next data 0 1 \
    99999999999999999999 /* */ // /*é*/ \" # ’ ∧ 🌳 é";
const PHRASES: [&str; 14] = [
    "\n",
    "\r\n",
    "\r",
    "\n\n",
    "\u{a0}",
    " // c\n",
    " /* c\n */ ",
    "(* ? 1 : 2)",
    "int x;",
    "const int x = 1;",
    "do {} while (*);",
    " invariant emp ",
    "{ x = *; }",
    "if (*) ",
];

/// Words, and single characters between them.
fn pieces(text: &str) -> Vec<&str> {
    let mut pieces = Vec::new();
    for part in text.split_inclusive(|c: char| !c.is_alphanumeric()) {
        let (word, last) = part.split_at(part.trim_end_matches(|c: char| !c.is_alphanumeric()).len());
        pieces.extend([word, last].into_iter().filter(|piece| !piece.is_empty()));
    }
    pieces
}

fn mutant(random: &mut Rng, programs: &[String]) -> String {
    let words: Vec<&str> = WORDS.split_whitespace().chain(PHRASES).collect();
    if random.u8(..8) == 0 {
        return (0..random.usize(..40)).flat_map(|_| [words[random.usize(..words.len())], " "]).collect();
    }
    let donor = pieces(&programs[random.usize(..programs.len())]);
    let mut text = pieces(&programs[random.usize(..programs.len())]);
    let gentle = random.bool();
    for _ in 0..random.usize(1..if gentle { 12 } else { 4 }) {
        let at = random.usize(..=text.len());
        let end = (at + random.usize(1..8)).min(text.len());
        let from = random.usize(..donor.len());
        match if gentle { 0 } else { random.u8(1..7) } {
            0 if at > 0 && matches!(text[at - 1], ";" | "{" | "}" | "(" | ")" | "," | " ") => {
                text.insert(at, PHRASES[random.usize(..if text[at - 1] == ";" { PHRASES.len() } else { 7 })]);
            }
            0 => {}
            1 => _ = text.drain(at..end),
            2 => _ = text.splice(at..at, donor[from..].iter().take(random.usize(..30)).copied()),
            3 => text.truncate(at),
            4 => _ = text.splice(at..at, [words[random.usize(..words.len())], " "]),
            _ => _ = text.splice(at..end.min(at + 1), [words[random.usize(..words.len())]]),
        }
    }
    text.concat()
}

fn exercise(text: &str, random: &mut Rng) {
    let is_span = |span: Span| text.get(span.range()).is_some();
    let module = analyze(text);
    let lowered_once = lower(&module);
    assert_well_formed(&lowered_once);
    fingerprints(&lowered_once.program);
    assert!(
        lowered_once
            .errors
            .iter()
            .all(|error| is_span(error.span) && error.labels.iter().all(|label| is_span(label.0)))
    );
    assert!(
        !module.errors.is_empty() || module.procedures.iter().all(|procedure| !procedure.broken),
        "broken without an error"
    );

    match format(text) {
        Ok(formatted) => {
            let ink = |text: &str| text.replace(char::is_whitespace, "");
            assert_eq!(ink(&formatted), ink(text));
            assert_eq!(format(&formatted).as_ref(), Ok(&formatted), "formatting is not idempotent");
            assert!(
                lowered(&formatted).program == lowered_once.program,
                "formatting changed the program:\n{formatted}"
            );
        }
        Err(_) => assert!(module.errors.iter().any(|error| matches!(error.kind, ErrorKind::Syntax | ErrorKind::Limit))),
    }

    let highlights = ide::highlights(&module);
    assert!(highlights.windows(2).all(|pair| pair[0].span.end <= pair[1].span.start));
    assert!(ide::folds(&module).iter().all(|fold| is_span(fold.span)));
    assert!(
        ide::outline(&module)
            .iter()
            .all(|entry| entry.span.start <= entry.name_span.start && entry.name_span.end <= entry.span.end)
    );
    for offset in [text.len(), random.usize(..=text.len()), random.usize(..=text.len())] {
        ide::completions(&module, offset);
        ide::signature_at(&module, offset);
        ide::describe(&module, offset);
    }
    let offset = random.usize(..=text.len());
    if let Ok(Some(span)) = ide::renameable(&module, offset)
        && module.errors.is_empty()
        && &text[span.range()] != "main"
    {
        assert_eq!(ide::rename(&module, offset, "unused_name").err(), None, "at {offset}");
    }

    let mut bytes = text.as_bytes().to_vec();
    bytes.insert(random.usize(..=bytes.len()), random.u8(..));
    if let Ok(decoded) = decode(&bytes) {
        assert_eq!(decoded.encoding.encode(&decoded.text), bytes);
    }
}

#[test]
fn no_text_upsets_the_front_end() {
    let programs: Vec<String> = corpus::programs().into_iter().map(|(_, text)| text).collect();
    for_seeds(600, |random| {
        let text = mutant(random, &programs);
        assert!(catch_unwind(AssertUnwindSafe(|| exercise(&text, random))).is_ok(), "on this text:\n{text}");
    });
}
