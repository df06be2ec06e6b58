//! `dlseg`, `last`, `via` and `overall` against what the manual says of them, on concrete lists.

use fastrand::Rng;
use sepal_verifier::report::Verdict;
use sepal_verifier::{Detail, Options, lower, verify};

/// A clause, and whether it holds of these values.
fn clause(rng: &mut Rng, values: &[i64], may_be_order: bool) -> (String, bool) {
    let (v, w) = (rng.i64(0..3), rng.i64(0..3));
    let count = |wanted: i64| values.iter().filter(|it| **it == wanted).count() as i64;
    match rng.usize(..if may_be_order { 9 } else { 7 }) {
        0 => (format!("len == {v}"), values.len() as i64 == v),
        1 => (format!("len > {v}"), values.len() as i64 > v),
        2 => (format!("count(.data == {v}) <= {w}"), count(v) <= w),
        3 => (format!("sum(.data) >= {}", v + w), values.iter().sum::<i64>() >= v + w),
        4 => (format!("all(.data != {v})"), count(v) == 0),
        5 => (format!("{{{v}}}"), count(v) > 0),
        6 => (format!("{{one + {}, {w}}}", v - 1), count(v) > 0 && count(w) > i64::from(v == w)),
        7 => ("sorted".into(), values.is_sorted()),
        _ => ("sorted(.data, >)".into(), values.is_sorted_by(|a, b| a > b)),
    }
}

/// Statements that link cells `a0`, `a1` and so on both ways, and make `a` the first.
fn build(name: &str, values: &[i64]) -> String {
    let cell =
        |index: Option<usize>| index.filter(|it| *it < values.len()).map_or("nil".into(), |it| format!("{name}{it}"));
    let new = values
        .iter()
        .enumerate()
        .map(|(it, value)| format!("{name}{it} = new N(nil, {}, {value});", cell(it.checked_sub(1))));
    let links = (0..values.len()).map(|it| format!("{name}{it}->next = {};", cell(Some(it + 1))));
    format!("{} N {name} = {};", new.chain(links).collect::<String>(), cell(Some(0)))
}

#[test]
fn each_holds_exactly_when_the_manual_says() {
    let (mut rng, mut holding) = (Rng::with_seed(7), 0);
    for _ in 0..900 {
        let [a, b] = [(); 2].map(|()| Vec::from_iter((0..rng.usize(..4)).map(|_| rng.i64(0..3))));
        let pointers = [a.len().checked_sub(1).map(|last| format!("a{last}")), b.first().map(|_| "b0".into()), None];
        let pointers = pointers.map(|name| name.unwrap_or("nil".into()));
        let (p, q) = (&pointers[rng.usize(..5).saturating_sub(2)], &pointers[rng.usize(1..3)]);
        let (own, holds) = clause(&mut rng, &a, true);
        let (total, holds_overall) = clause(&mut rng, &[&a[..], &b].concat(), false);
        let is_last = holds && *p == pointers[0];
        let position = rng.usize(..=a.len());
        let (inner, is_inside) = if position < a.len() { (format!("a{position}"), true) } else { (q.clone(), false) };
        let (formula, expected) = match rng.usize(..11) {
            0 => (format!("lseg(a, nil, {own}, last({p}))"), is_last),
            1 => (format!("list(a, nil, last({p}), {own})"), is_last && !a.is_empty()),
            2 => (format!("lseg(a, nil, last({p}, {q}), {own})"), if a.is_empty() { holds && p == q } else { is_last }),
            3 => (format!("dlseg(a, nil, {p}, nil, {own})"), is_last),
            4 => (format!("lseg(a, nil) * lseg(b, nil) && overall({total})"), holds_overall),
            5 => (
                format!("node(a, n', _, _) * lseg(n', nil) * lseg(b, nil) && overall({total})"),
                holds_overall && !a.is_empty(),
            ),
            6 => (format!("lseg(a, nil, via({inner}), {own})"), holds && (is_inside || inner == "nil")),
            7 => (format!("list(a, nil, {own}, via({inner}))"), holds && is_inside),
            8 => (format!("dlseg(a, nil, {p}, nil, via({inner}), {own})"), is_last && (is_inside || inner == "nil")),
            9 => (format!("dlist(a, nil, {p}, nil, {own}, via({inner}))"), is_last && is_inside),
            _ => (
                format!("overall({total}) && dlseg(b, nil, _, nil) * lseg(a, nil, last({p}))"),
                holds_overall && *p == pointers[0],
            ),
        };
        let text = format!(
            "struct N {{ N next; N prev; int data; }} one = 1; {} {} assert({formula});",
            build("a", &a),
            build("b", &b)
        );
        let lowered = lower(&sepal_syntax::analyze(&text));
        assert!(lowered.errors.is_empty(), "{text}\n{:?}", lowered.errors);
        let options = Options { detail: Detail::Findings, ..Options::default() };
        let verdict = verify(&lowered.program, lowered.program.main.unwrap(), &options).report.verdict;
        assert_eq!(verdict, if expected { Verdict::Verified } else { Verdict::Violated }, "{text}");
        holding += usize::from(expected);
    }
    assert!((200..650).contains(&holding), "{holding}");
}
