//! Makes up programs that are right, or nearly so.
//!
//! An assertion drawn blindly is mostly false on the first run, and tests nothing. So those that a glance of execution
//! refutes are drawn again. What is left is true, or false only on rarer runs: where an unsound rule would show.

use fastrand::Rng;

use crate::grammar::{Draft, Grammar};
use crate::oracle::{Bounds, explore};
use crate::subject::Subject;

const MOST_REDRAWS: usize = 8;

pub fn generate(grammar: &Grammar, random: &mut Rng) -> String {
    let mut draft = Draft::new(grammar, tags(random), random.fork());
    let glance = Bounds { states: random.usize(8..80), walks: random.u32(..6), starts: 3 };
    for _ in 0..MOST_REDRAWS {
        let Ok(subject) = Subject::new(draft.text()) else { break };
        let program = &subject.lowered.program;
        let faults = program.entry_points().filter_map(|entry| explore(program, entry, &glance, false).fault);
        let spans: Vec<_> =
            faults.filter_map(|fault| Some(subject.lowered.sources.span(fault.site)?.range())).collect();
        if !draft.redraw(&spans) {
            break;
        }
    }
    draft.text()
}

fn tags(random: &mut Rng) -> Vec<&'static str> {
    let mut pick = |options: &[(&'static str, u32)]| {
        let mut roll = random.u32(..options.iter().map(|(_, weight)| weight).sum::<u32>());
        options
            .iter()
            .find(|(_, weight)| roll.checked_sub(*weight).map(|rest| roll = rest).is_none())
            .map_or("", |it| it.0)
    };
    let family = pick(&[("single", 11), ("double", 3), ("ring", 3), ("wild", 3)]);
    let libraries = [
        ("solo", 20),
        ("push", 1),
        ("pop", 1),
        ("reverse", 1),
        ("measure", 1),
        ("touch", 1),
        ("join", 1),
        ("shift", 1),
    ];
    vec![
        family,
        if family == "double" { "" } else { "forward" },
        if family == "single" { pick(&libraries) } else { "solo" },
        pick(&[("plain", 6), ("tagged", 1), ("flagged", 1)]),
        pick(&[("main", 3), ("contract", 1)]),
        pick(&[("local", 1), ("global", 1)]),
        pick(&[("tidy", 4), ("leaks", 1)]),
    ]
}
