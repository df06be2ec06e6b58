//! Sets a summary in short lines, with what its cases share said once.

use sepal_ir::graph::Type;

/// A line is broken between predicates and facts, once it would be longer than this.
const WIDTH: usize = 76;
const TOLERANCE: usize = 12;
/// Cases are grouped if they are at most this many, and it saves this many characters.
const MAX_GROUPED: usize = 24;
const MIN_SAVED: usize = 16;
/// The characters beyond which a formula is worth shortening even at the price of a less plain form.
pub const LONGEST_READABLE: usize = 240;

/// One case as text.
#[derive(Clone, Default, PartialEq)]
pub struct Text {
    pub facts: Vec<String>,
    pub heap: Vec<String>,
}

/// `shared * (case || case) * (case || case)`
#[derive(Clone, Default)]
pub struct Layout {
    pub shared: Text,
    pub alternatives: Vec<Vec<Text>>,
    /// The logical variables that it may mention.
    pub logicals: Vec<(String, Type)>,
    /// Whether the cases of a disjunction that share the most text are set as one.
    pub is_grouped: bool,
}

/// A fact about a logical variable follows the heap that introduces it.
fn is_late(fact: &str) -> bool {
    fact.contains('\'') || fact.starts_with("overall(")
}

impl Text {
    fn is_empty(&self) -> bool {
        self.facts.is_empty() && self.heap.is_empty()
    }

    /// Each operand with the operator before it.
    fn operands(&self) -> impl Iterator<Item = (&'static str, &String)> {
        let heap = self.heap.iter().enumerate().map(|(index, part)| (if index == 0 { "&&" } else { "*" }, part));
        let facts = |late| self.facts.iter().filter(move |it| is_late(it) == late).map(|it| ("&&", it));
        facts(false).chain(heap).chain(facts(true))
    }

    /// The position of a fact, if the other case differs from this one only in denying it.
    fn opposed_to(&self, other: &Text) -> Option<usize> {
        (self.heap == other.heap && self.facts.len() == other.facts.len()).then_some(())?;
        let mut differing = self.facts.iter().zip(&other.facts).enumerate().filter(|(_, (a, b))| a != b);
        let (index, (a, b)) = differing.next().filter(|_| differing.next().is_none())?;
        let denies = |a: &str, b: &str| match a.split(' ').collect::<Vec<_>>()[..] {
            [flag] => b.strip_prefix('!') == Some(flag),
            [left, "==", right] => b == format!("{left} != {right}"),
            _ => false,
        };
        (denies(a, b) || denies(b, a)).then_some(index)
    }

    /// And with one `all` in that.
    fn with_one_overall(&self) -> Text {
        let inside =
            |word: &str, text: &str| Some(text.strip_prefix(word)?.strip_prefix('(')?.strip_suffix(')')?.to_owned());
        let (mut text, mut universal, mut clauses) = (self.clone(), Vec::new(), Vec::new());
        text.facts.retain(|fact| {
            let Some(clause) = inside("overall", fact) else { return true };
            match inside("all", &clause) {
                Some(claim) => universal.push(claim),
                None => clauses.push(clause),
            }
            false
        });
        clauses.splice(..0, (!universal.is_empty()).then(|| format!("all({})", universal.join(" && "))));
        text.facts.extend((!clauses.is_empty()).then(|| format!("overall({})", clauses.join(", "))));
        text
    }

    pub fn line(&self) -> String {
        self.lines("", "", usize::MAX).concat()
    }

    fn lines(&self, opening: &str, indent: &str, width: usize) -> Vec<String> {
        let (mut lines, text) = (Vec::<String>::new(), self.with_one_overall());
        for (operator, operand) in text.operands() {
            match lines.last_mut() {
                None => lines.push(format!("{opening}{operand}")),
                Some(line) if line.chars().count() + operator.len() + operand.chars().count() + 2 <= width => {
                    *line += &format!(" {operator} {operand}");
                }
                Some(_) => lines.push(format!("{indent}{operator} {operand}")),
            }
        }
        if lines.is_empty() {
            lines.push(format!("{opening}emp"));
        }
        lines.into_iter().flat_map(|line| broken(line, indent, width)).collect()
    }
}

/// A predicate that is too long for a line of its own is broken between its clauses.
fn broken(mut line: String, indent: &str, width: usize) -> Vec<String> {
    let mut lines = Vec::new();
    while line.chars().count() > width.saturating_add(TOLERANCE) {
        let starts = ["all(", "count(", "sum(", "len "].into_iter().flat_map(|word| line.match_indices(word));
        let breaks = starts.map(|(at, _)| at).filter(|&at| line[..at].ends_with(", "));
        let Some(at) = breaks.min_by_key(|&at| (at > width, at.abs_diff(width))) else { break };
        let rest = format!("{indent}       {}", &line[at..]);
        lines.push(line[..at - 1].to_owned());
        line = rest;
    }
    lines.push(line);
    lines
}

/// Where a variable occurs in the text of a formula.
pub fn occurrences<'a>(text: &'a str, name: &'a str) -> impl Iterator<Item = usize> + 'a {
    let is_word = |letter: char| letter.is_alphanumeric() || matches!(letter, '_' | '.' | '\'');
    text.match_indices(name).map(|(at, _)| at).filter(move |&at| {
        let after = &text[at + name.len()..];
        !text[..at].ends_with(is_word) && !after.starts_with(is_word) && !after.starts_with('(')
    })
}

pub fn mentions(text: &str, name: &str) -> bool {
    occurrences(text, name).next().is_some()
}

pub fn replaced(text: &str, name: &str, new: &str) -> String {
    let mut replaced = text.to_owned();
    for at in Vec::from_iter(occurrences(text, name)).into_iter().rev() {
        replaced.replace_range(at..at + name.len(), new);
    }
    replaced
}

/// The lines of a disjunction.
fn disjuncts(cases: &[Text], is_grouped: bool, [opening, or, indent]: [&str; 3]) -> Vec<String> {
    let size = |text: &Text| text.operands().map(|(_, operand)| operand.len() + 4).sum::<usize>();
    let (mut rest, mut lines): (Vec<&Text>, Vec<String>) = (cases.iter().collect(), Vec::new());
    while let Some(&first) = rest.first() {
        let start = if lines.is_empty() { opening } else { or };
        let groups =
            first.operands().filter(|_| is_grouped && cases.len() <= MAX_GROUPED).filter_map(|(_, operand)| {
                let (own, others): (Vec<&Text>, Vec<&Text>) =
                    rest.iter().partition(|it| it.operands().any(|(_, it)| it == operand));
                let (mut group, count) = (Layout { is_grouped, ..Layout::default() }, own.len());
                (count > 1 && count < cases.len()).then(|| group.add(own.into_iter().cloned().collect()))?;
                // `add` drops cases that say no more than what is shared, which would drop cells.
                let saved = size(&group.shared) * (count - 1);
                (saved >= MIN_SAVED && !group.alternatives.is_empty()).then_some((saved, group, others))
            });
        match groups.max_by_key(|(saved, ..)| *saved) {
            Some((_, group, others)) => {
                let own = group.lines().into_iter().enumerate();
                lines.extend(own.map(|(index, line)| format!("{}{line}", if index == 0 { start } else { indent })));
                rest = others;
            }
            None => lines.extend(rest.remove(0).lines(start, indent, WIDTH)),
        }
    }
    lines
}

impl Layout {
    /// Conjoins a disjunction. A logical variable means the same in all of it, so any shared text can be moved out.
    pub fn add(&mut self, all: Vec<Text>) {
        let mut cases: Vec<Text> = Vec::new();
        for mut case in all {
            // `a && F || !a && F` is `F`.
            if let Some(index) = cases.iter().find_map(|known| case.opposed_to(known)) {
                case.facts.remove(index);
            }
            let includes = |strong: &Text, weak: &Text| {
                weak.heap == strong.heap && weak.facts.iter().all(|fact| strong.facts.contains(fact))
            };
            if !cases.iter().any(|known| includes(&case, known)) {
                cases.retain(|known| !includes(known, &case));
                cases.push(case);
            }
        }
        let Some(mut common) = cases.first().cloned() else { return self.shared.facts.push("false".into()) };
        common.facts.retain(|fact| cases.iter().all(|case| case.facts.contains(fact)));
        common.heap.retain(|part| cases.iter().all(|case| case.heap.contains(part)));
        for case in &mut cases {
            case.facts.retain(|fact| !common.facts.contains(fact));
            case.heap.retain(|part| !common.heap.contains(part));
        }
        common.facts.retain(|fact| !self.shared.facts.contains(fact));
        self.shared.facts.extend(common.facts);
        self.shared.heap.extend(common.heap);
        if cases.len() > 1 && !cases.iter().any(Text::is_empty) {
            self.alternatives.push(cases);
        }
    }

    /// As one line.
    pub fn text(&self) -> String {
        self.lines().iter().map(|line| line.trim()).collect::<Vec<_>>().join(" ")
    }

    /// No `*` follows a fact, where it would read as a product.
    pub fn lines(&self) -> Vec<String> {
        let is_spatial = |cases: &&Vec<Text>| cases.iter().any(|case| !case.heap.is_empty());
        let (spatial, pure): (Vec<_>, Vec<_>) = self.alternatives.iter().partition(is_spatial);
        let mut start = self.shared.clone();
        let late: Vec<String> = start.facts.extract_if(.., |fact| !spatial.is_empty() && is_late(fact)).collect();
        let is_bare = self.shared.is_empty() && self.alternatives.len() == 1;
        let needs_start = !start.is_empty() || self.alternatives.is_empty();
        let mut lines = if needs_start { start.lines("", "", WIDTH) } else { Vec::new() };
        let mut has_heap = !start.heap.is_empty();
        for cases in spatial.into_iter().chain(pure) {
            let (opening, or, indent) = match (is_bare, lines.is_empty(), has_heap && is_spatial(&cases)) {
                (true, ..) => ("", "|| ", "   "),
                (_, true, _) => ("(", " || ", "    "),
                (_, _, true) => ("* (", "   || ", "      "),
                _ => ("&& (", "    || ", "       "),
            };
            // `&&` binds more tightly than `*`, so a pure part may follow anything.
            has_heap = true;
            lines.extend(disjuncts(cases, self.is_grouped, [opening, or, indent]));
            lines.last_mut().filter(|_| !is_bare).into_iter().for_each(|line| line.push(')'));
        }
        if !late.is_empty() {
            lines.extend(Text { facts: late, heap: Vec::new() }.lines("&& ", "", WIDTH));
        }
        lines
    }
}
