//! Generated sessions, with every answer compared with an independent one.

use std::io::{ErrorKind, Write};
use std::process::{Command, Stdio};
use std::{env, thread};

use fastrand::Rng;
use sepal_ir::arith::{Int, Linear, Prop, Relation, Sym};

use super::generate::{Generator, Numbers, Query};
use crate::{Answer, Solver};

const MAX_SYMBOLS: u32 = 12;
const KINDS: [Numbers; 3] = [Numbers::Units, Numbers::Small, Numbers::Extreme];

fn rounds() -> u64 {
    env::var("SEPAL_SOLVER_ROUNDS").map_or(1, |text| text.parse().expect("SEPAL_SOLVER_ROUNDS is a number"))
}

/// Both answers must be common for a comparison to mean something, and giving up must be rare.
fn expect_decided(queries: &[Query], unknown_per_thousand: usize) {
    let count = |answer| queries.iter().filter(|query| query.answer == answer).count();
    let (sat, unsat, unknown) = (count(Answer::Sat), count(Answer::Unsat), count(Answer::Unknown));
    println!("{sat} sat, {unsat} unsat, {unknown} unknown");
    assert!(sat.min(unsat) * 10 > queries.len());
    assert!(unknown * 1000 <= queries.len() * unknown_per_thousand);
}

#[test]
fn agrees_with_brute_force_in_a_box() {
    const SYMBOLS: u32 = 3;
    const WIDTH: i64 = 5;
    let mut solver = Solver::new();
    for round in 0..rounds() {
        let mut queries = Vec::new();
        for seed in round * 600..(round + 1) * 600 {
            let mut generator =
                Generator { rng: Rng::with_seed(seed), symbols: SYMBOLS, numbers: KINDS[seed as usize % 3] };
            let low = Int::from(if seed % 12 == 2 { i64::MAX - 2 } else { -2 });
            let inside = Prop::all((0..SYMBOLS).map(|sym| {
                let (var, low) = (Linear::var(Sym(sym)), Linear::constant(low.clone()));
                Prop::at_most(&low, &var).and(Prop::below(&var, &low.plus(WIDTH)))
            }));
            for query in generator.session(&mut solver, inside, 24) {
                let satisfiable = (0..WIDTH.pow(SYMBOLS)).any(|code| {
                    let mut value = |sym: Sym| &low + &Int::from(code / WIDTH.pow(sym.0) % WIDTH);
                    query.props.iter().rev().all(|prop| prop.eval(&mut value))
                });
                assert_eq!(query.answer == Answer::Sat, satisfiable, "seed {seed}: {:?}", query.props);
                queries.push(query);
            }
        }
        expect_decided(&queries, 0);
    }
}

#[test]
fn agrees_with_z3() {
    let mut solver = Solver::new();
    for (round, numbers) in (0..rounds()).flat_map(|round| KINDS.map(|numbers| (round, numbers))) {
        let mut queries = Vec::new();
        for seed in round * 30..(round + 1) * 30 {
            let mut rng = Rng::with_seed(seed);
            let symbols = rng.u32(2..=if matches!(numbers, Numbers::Units) { MAX_SYMBOLS } else { 5 });
            queries.extend(Generator { rng, symbols, numbers }.session(&mut solver, Prop::True, 12 * symbols as usize));
        }
        print!("{numbers:?}: ");
        expect_decided(&queries, if matches!(numbers, Numbers::Extreme) { 50 } else { 5 });
        expect_z3_agrees(&queries);
    }
}

#[test]
fn agrees_with_z3_after_long_searches() {
    let mut solver = Solver::new();
    for round in 0..rounds() {
        let generator = |seed| Generator { rng: Rng::with_seed(seed), symbols: 7, numbers: Numbers::Units };
        let queries: Vec<_> = (round * 40..(round + 1) * 40).map(|seed| generator(seed).puzzle(&mut solver)).collect();
        expect_decided(&queries, 100);
        expect_z3_agrees(&queries);
    }
}

#[test]
fn a_cleared_solver_finds_the_same_models_as_a_new_one() {
    let model = |solver: &mut Solver, seed| {
        let mut generator = Generator { rng: Rng::with_seed(seed), symbols: 8, numbers: Numbers::Units };
        generator.session(solver, Prop::True, 40);
        (0..8).map(|sym| solver.value(Sym(sym))).collect::<Vec<_>>()
    };
    let mut used = Solver::new();
    (0..200).for_each(|seed| assert_eq!(model(&mut used, seed), model(&mut Solver::new(), seed), "seed {seed}"));
}

/// Models have been checked already and are their own proof; a sample of them shows that the translation is faithful.
fn expect_z3_agrees(queries: &[Query]) {
    let answered = |answer| queries.iter().filter(move |query| query.answer == answer);
    let sent: Vec<_> = answered(Answer::Unsat).chain(answered(Answer::Sat).step_by(10)).collect();
    let mut script: String = (0..MAX_SYMBOLS).map(|sym| format!("(declare-const x{sym} Int)\n")).collect();
    for query in &sent {
        script += &format!("(push)(assert {})(check-sat)(pop)\n", smt_list("and true", &query.props));
    }
    let Some(answers) = z3(&script) else { return };
    assert_eq!(answers.lines().count(), sent.len(), "{answers}");
    assert!(answers.matches("unknown").count() * 4 < sent.len());
    for (query, answer) in sent.iter().zip(answers.lines()).filter(|(_, answer)| *answer != "unknown") {
        assert_eq!(format!("{:?}", query.answer).to_lowercase(), answer, "{:?}", query.props);
    }
}

/// What Z3 prints for a script. Outside CI, a missing Z3 skips the comparison.
fn z3(script: &str) -> Option<String> {
    let mut child =
        match Command::new("z3").args(["-in", "-t:5000"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn() {
            Err(error) if error.kind() == ErrorKind::NotFound && env::var_os("CI").is_none() => {
                // The test harness would swallow `eprintln!`.
                writeln!(std::io::stderr(), "z3 is not installed: skipping the comparison with it").unwrap();
                return None;
            }
            child => child.expect("z3 starts"),
        };
    let mut input = child.stdin.take().unwrap();
    thread::scope(|scope| {
        scope.spawn(move || input.write_all(script.as_bytes()).unwrap());
        Some(String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap())
    })
}

fn smt_list(head: &str, props: &[Prop<Sym>]) -> String {
    format!("({head} {})", props.iter().map(smt).collect::<Vec<_>>().join(" "))
}

fn smt(prop: &Prop<Sym>) -> String {
    let number = |n: &Int| if n.is_negative() { format!("(- {})", n.abs()) } else { n.to_string() };
    match prop {
        Prop::True => "true".into(),
        Prop::False => "false".into(),
        Prop::And(parts) => smt_list("and", parts),
        Prop::Or(parts) => smt_list("or", parts),
        Prop::Atom(atom) => {
            let relation = match atom.relation() {
                Relation::Eq => "=",
                Relation::Ne => "distinct",
                Relation::Le => "<=",
            };
            let sum: String =
                atom.term().terms().iter().map(|(sym, n)| format!("(* {} x{}) ", number(n), sym.0)).collect();
            format!("({relation} (+ {sum}{}) 0)", number(atom.term().offset()))
        }
    }
}
