//! Expands the random grammar in `grammar/`.
//!
//! | Notation | Meaning |
//! | --- | --- |
//! | `@name tag ...` | The lines below are alternatives of `name`, in programs that have all these tags. |
//! | `3: text`, `~` | An alternative with weight 3; an empty one. |
//! | `$name`, `$name(a, b)` | An alternative of `name`, in which `%` is the arguments, `%1` the first and `%2` the second. |
//! | `$Name` | The same, but drawn once for the whole program, so that code and assertions speak of the same things. |
//! | `$L`, `$M` | The variables `a` and `b`, in an order drawn once for each operation. |
//! | `?name` | A hole: like `$name`, but drawn again if a run faults in it. |

use std::ops::Range;

use fastrand::Rng;
use rustc_hash::FxHashMap;

const FILES: [&str; 3] = [
    include_str!("../grammar/programs.txt"),
    include_str!("../grammar/single.txt"),
    include_str!("../grammar/others.txt"),
];
/// The rules that start an operation, and so choose `$L` anew.
const OPERATIONS: [&str; 5] = ["build", "edit", "walk", "check", "move"];
/// Marks a hole in expanded text: the rule's name follows, then the value of `$L`, then the mark again.
const HOLE: char = '\u{1}';

struct Alternative {
    tags: Vec<&'static str>,
    weight: u32,
    text: &'static str,
}

pub struct Grammar {
    rules: FxHashMap<&'static str, Vec<Alternative>>,
}

impl Grammar {
    pub fn new() -> Grammar {
        let (mut rules, mut header) = (FxHashMap::<_, Vec<_>>::default(), Vec::new());
        for line in FILES.iter().flat_map(|file| file.lines()).filter(|line| !line.is_empty() && !line.starts_with('#'))
        {
            if let Some(words) = line.strip_prefix('@') {
                header = words.split(' ').collect();
                continue;
            }
            let weighted = line.split_once(": ").and_then(|(weight, text)| Some((weight.parse().ok()?, text)));
            let (weight, text) = weighted.unwrap_or((1, line));
            let text = if text == "~" { "" } else { text };
            rules.entry(header[0]).or_default().push(Alternative { tags: header[1..].to_vec(), weight, text });
        }
        Grammar { rules }
    }
}

enum Piece {
    Text(String),
    Hole { rule: String, is_swapped: bool, text: String },
}

/// A program whose holes can be drawn again.
pub struct Draft<'a> {
    expander: Expander<'a>,
    pieces: Vec<Piece>,
}

impl<'a> Draft<'a> {
    pub fn new(grammar: &'a Grammar, tags: Vec<&'static str>, random: Rng) -> Draft<'a> {
        let mut expander = Expander { grammar, tags, random, drawn: FxHashMap::default(), is_swapped: false };
        let text = expander.expand("$program");
        let piece = |(index, part): (usize, &str)| match part.split_at_checked(part.len().wrapping_sub(1)) {
            Some((rule, list)) if index % 2 == 1 => {
                let (rule, is_swapped) = (rule.to_owned(), list == "b");
                Piece::Hole { text: expander.fill(&rule, is_swapped), rule, is_swapped }
            }
            _ => Piece::Text(part.into()),
        };
        let pieces = text.split(HOLE).enumerate().map(piece).collect();
        Draft { expander, pieces }
    }

    pub fn text(&self) -> String {
        self.pieces.iter().map(|(Piece::Text(text) | Piece::Hole { text, .. })| text.as_str()).collect()
    }

    /// Draws the holes that overlap one of `spans` again, and tells whether there were any.
    pub fn redraw(&mut self, spans: &[Range<usize>]) -> bool {
        let (mut end, mut has_changed) = (0, false);
        for piece in &mut self.pieces {
            let (Piece::Text(text) | Piece::Hole { text, .. }) = piece;
            let start = end;
            end += text.len();
            if let Piece::Hole { rule, is_swapped, text } = piece
                && spans.iter().any(|span| span.start < end && start < span.end)
            {
                *text = self.expander.fill(rule, *is_swapped);
                has_changed = true;
            }
        }
        has_changed
    }
}

struct Expander<'a> {
    grammar: &'a Grammar,
    tags: Vec<&'static str>,
    random: Rng,
    /// The rules that are drawn only once.
    drawn: FxHashMap<String, String>,
    is_swapped: bool,
}

impl Expander<'_> {
    fn fill(&mut self, rule: &str, is_swapped: bool) -> String {
        self.is_swapped = is_swapped;
        self.draw(rule)
    }

    fn expand(&mut self, mut template: &str) -> String {
        let mut text = String::new();
        while let Some(at) = template.find(['$', '?']) {
            text += &template[..at];
            let (is_hole, rest) = (template[at..].starts_with('?'), &template[at + 1..]);
            let (name, rest) = rest.split_at(rest.find(|c: char| !c.is_alphabetic() && c != '_').unwrap_or(rest.len()));
            template = rest;
            if is_hole {
                text += &format!("{HOLE}{name}{}{HOLE}", self.draw("L"));
            } else if let Some(close) = closing(rest) {
                let arguments = self.expand(&rest[1..close]);
                let (first, second) = arguments.split_once(", ").unwrap_or_default();
                text += &self.draw(name).replace("%1", first).replace("%2", second).replace('%', &arguments);
                template = &rest[close + 1..];
            } else {
                text += &self.draw(name);
            }
        }
        text + template
    }

    fn draw(&mut self, name: &str) -> String {
        if let "L" | "M" = name {
            return if (name == "L") != self.is_swapped { "a" } else { "b" }.into();
        } else if let Some(text) = self.drawn.get(name) {
            return text.clone();
        }
        let rule = self.grammar.rules.get(name).unwrap_or_else(|| panic!("the grammar has no rule `{name}`"));
        let allowed: Vec<_> = rule.iter().filter(|it| it.tags.iter().all(|tag| self.tags.contains(tag))).collect();
        let weighted = allowed.iter().flat_map(|it| std::iter::repeat_n(it.text, it.weight as usize));
        let template = self.random.choice(weighted.collect::<Vec<_>>());
        let template = template.unwrap_or_else(|| panic!("`{name}` has no alternative for {:?}", self.tags));
        let outer = self.is_swapped;
        if OPERATIONS.contains(&name) {
            self.is_swapped = self.random.u8(..4) == 0;
        }
        let text = self.expand(template);
        self.is_swapped = outer;
        if name.starts_with(char::is_uppercase) {
            self.drawn.insert(name.into(), text.clone());
        }
        text
    }
}

/// Where the parenthesis that `text` starts with is closed.
fn closing(text: &str) -> Option<usize> {
    let mut depth = 0;
    let closes = |byte: u8| {
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        depth == 0
    };
    text.starts_with('(').then(|| text.bytes().position(closes))?
}
