//! Random formulas and statements about the parameters `x`, `y`, `a` and `b`, as source text.

use fastrand::Rng;

use super::world::{PARAMETERS, STRUCT};

/// Each `#` is a place for clauses. The shapes of one family often entail one another.
const FAMILIES: [&[&str]; 5] = [
    &[
        "list(x, nil#)",
        "lseg(x, nil#)",
        "list(x, y#) * list(y, nil#)",
        "lseg(x, y#) * lseg(y, nil#)",
        "node(x, p', _, a, _) * lseg(p', nil#)",
        "lseg(x, p'#) * node(p', nil, _, v', f')",
        "lseg(x, p'#) * node(p', q', _, a, _) * lseg(q', nil)",
        "list(x, p'#)",
    ],
    &[
        "dlist(x, nil, y, nil#)",
        "dlist(x, nil, p', nil#)",
        "dlist(x, nil, p', y#) * dlist(y, p', q', nil#)",
        "dlist(x, nil, p', y#) * node(y, nil, p', _, _)",
        "node(x, p', nil, _, true) * dlist(p', x, y, nil#)",
        "lseg(x, y#) * node(y, nil, _, v', _)",
        "list(x, nil#)",
    ],
    &[
        "list(x, x#)",
        "list(x, y#) * list(y, x#)",
        "dlist(x, y, y, x#)",
        "node(x, p', _, _, _) * lseg(p', x#)",
        "list(y, y#)",
    ],
    &["list(x, y#)", "list(x, y#) * list(y, y#)", "lseg(x, p'#) * list(p', p'#)", "lseg(x, y#)", "list(x, p'#)"],
    &[
        "list(x, nil#) * list(y, nil#)",
        "lseg(y, nil#) * lseg(x, nil#)",
        "list(x, nil#) * dlist(y, nil, p', nil#)",
        "lseg(y, nil#)",
    ],
];

/// Heaps in which every cell has a name.
pub const EXPLICIT: [&str; 4] = [
    "node(x, y, _, _, _) * node(y, nil, _, _, _)",
    "node(x, y, _, _, _) * node(y, x, _, _, _)",
    "node(x, x, _, _, _) && y == x",
    "node(x, p', _, _, _) * node(p', y, _, _, _) * node(y, p', _, _, _)",
];

pub const PREDICATES: [&str; 15] = [
    ".data == a",
    ".data == b",
    ".data != a",
    ".data == 1",
    ".data <= a",
    ".data < b",
    ".data > a",
    ".data >= 0",
    "2 * .data <= a + b",
    ".flag",
    "!.flag",
    ".flag && .data == a",
    ".data < a || .flag",
    "a <= .data && .data <= b",
    ".next != y",
];

pub const MULTISETS: [&str; 6] = ["{a}", "{b}", "{a, b}", "{a, a}", "{a, b, b}", "{1, a}"];
const COMPARISONS: [&str; 6] = ["==", "!=", "<", "<=", ">", ">="];

pub fn pick<'a, T>(rng: &mut Rng, items: &'a [T]) -> &'a T {
    &items[rng.usize(..items.len())]
}

pub fn family(rng: &mut Rng) -> &'static [&'static str] {
    pick::<&[&str]>(rng, &FAMILIES)
}

/// A few predicates, so that the clauses of two formulas often bear on one another.
pub fn topics(rng: &mut Rng) -> Vec<&'static str> {
    (0..3).map(|_| *pick(rng, &PREDICATES)).collect()
}

fn clause(rng: &mut Rng, topics: &[&str]) -> String {
    let (predicate, comparison) = (pick(rng, topics), pick(rng, &COMPARISONS));
    let bound = pick(rng, &["0", "1", "1", "2", "a", "n'"]);
    match rng.u8(..10) {
        0 => pick(rng, &MULTISETS).to_string(),
        1 => pick(rng, &["{a}", "{v'}", "{v', v'}", "all(.data <= v')"]).to_string(),
        2 | 3 => format!("sorted(.data, {})", pick(rng, &["<=", "<=", "<", ">=", ">"])),
        4 | 5 => format!("all({predicate})"),
        6 | 7 => format!("count({predicate}) {comparison} {bound}"),
        8 => format!("len {comparison} {bound}"),
        _ => format!("sum(.data) {comparison} {bound}"),
    }
}

/// The shape with what `clauses` gives at each place for them.
pub fn fill(shape: &str, mut clauses: impl FnMut() -> Vec<String>) -> String {
    let mut parts = shape.split('#');
    let first = parts.next().unwrap().to_owned();
    parts.fold(first, |text, part| clauses().iter().fold(text, |text, clause| text + ", " + clause) + part)
}

/// A formula of the family with up to `most` clauses on each list.
pub fn formula(rng: &mut Rng, family: &[&str], topics: &[&str], most: usize) -> String {
    let shape = pick(rng, family);
    let spatial = fill(shape, || (0..rng.usize(..=most)).map(|_| clause(rng, topics)).collect());
    match rng.u8(..12) {
        0 => format!("{spatial} && {}", pick(rng, &["a < b", "a == b", "x != y", "y == nil", "(x == y || a == 1)"])),
        1 => format!("({spatial}) || ({})", formula(rng, family, topics, most)),
        _ => spatial,
    }
}

pub fn any_formula(rng: &mut Rng) -> String {
    let (family, topics) = (family(rng), topics(rng));
    formula(rng, family, &topics, 2)
}

fn condition(rng: &mut Rng) -> String {
    let (p, q, comparison) = (pick(rng, &["x", "y", "t"]), pick(rng, &["x", "y", "t", "nil"]), pick(rng, &COMPARISONS));
    match rng.u8(..7) {
        0 => format!("{p} != {q}"),
        1 => format!("{p}->next == {q}"),
        2 => format!("{p}->flag"),
        3 => format!("a {comparison} b"),
        4 => format!("{p}->data {comparison} x->data"),
        _ => format!("{p}->data {comparison} a"),
    }
}

fn statement(rng: &mut Rng, stores: bool, loops: bool) -> String {
    let [p, q, r] = [(); 3].map(|()| pick(rng, &["x", "y", "t"]));
    match rng.u8(..14) {
        0 => format!("{p} = {q};"),
        1 | 2 => format!("{p} = {q}->next;"),
        3 => format!("{p} = new C({q}, {r}, *, a < b);"),
        4 => format!("a = {p}->data + 1;"),
        5 => format!("b = b - {p}->next->data;"),
        6 if stores => format!("{p}->next = {q};"),
        7 | 8 if stores => format!("{p}->data = {};", pick(rng, &["a", "b", "a + 1"])),
        9 if loops => format!("{p} = {q}->prev;"),
        10 if loops => format!("while ({p} != nil && {}) {p} = {p}->next;", pick(rng, &["*", "t->data != a"])),
        11 if rng.bool() => format!("free({p});"),
        _ => format!("if ({}) {}", condition(rng), statement(rng, stores, loops)),
    }
}

/// Statements and an assertion. Only with `loops` do they follow backward links.
pub fn body(rng: &mut Rng, stores: bool, loops: bool) -> String {
    let statements: Vec<String> = (0..rng.usize(2..=5)).map(|_| statement(rng, stores, loops)).collect();
    format!("t = x; {} assert({});", statements.join(" "), condition(rng))
}

/// A program whose procedure `f` starts from `requires`.
pub fn procedure(requires: &str, body: &str) -> String {
    format!("{STRUCT}\nvoid f({PARAMETERS}) requires {requires} {{ {body} }}\n")
}
