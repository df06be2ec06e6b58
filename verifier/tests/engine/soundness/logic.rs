//! The heap logic and symbolic execution: no rule loses a model, and each answer holds of every model.

use fastrand::Rng;
use sepal_kernel::execute::Target;
use sepal_kernel::flow::Op;
use sepal_kernel::heap::{Address, Chunk, Exposure, Leftover, Links, Measure, Prover, Pure, State, Summary, Term};
use sepal_verifier::graph::{Aggregate, Clause, Condition, Order, Spatial, Type};

use super::generate::{PREDICATES, any_formula, body, family, formula, pick, procedure, topics};
use super::meaning::{examples, readings};
use super::models::measured;
use super::world::{A, B, DATA, FLAG, Fields, NEXT, PARAMETERS, PREV, World, X, Y, is_ordered, worlds};
use super::{assert_exercised, flow, program, prover, seeds, specs, start_of_body, states};

/// The generator's cell predicates, as conditions.
fn predicates() -> Vec<Condition> {
    let counts = PREDICATES.map(|predicate| format!("count({predicate}) >= 0")).join(", ");
    let program = program(&procedure(&format!("list(x, nil, {counts})"), ""));
    let requires = &program.procedures[0].contract.as_ref().unwrap().requires;
    let Spatial::List { clauses, .. } = &requires.cases[0].spatial[0] else { panic!("not a list") };
    let condition = |clause: &Clause| match clause {
        Clause::Compare(Aggregate::Count(condition), ..) => condition.clone(),
        _ => panic!("not a count"),
    };
    clauses.iter().map(condition).collect()
}

#[test]
fn the_lemmas_hold_of_every_short_sequence() {
    let (predicates, mut checked) = (predicates(), 0);
    let sequences = || (1..=4).flat_map(|len| (0..1 << (2 * len)).map(move |digits| (len, digits)));
    for (mut rng, (len, digits)) in seeds(4 * 340).zip(sequences().cycle()) {
        let cell = |index: i64| [rng.i64(0..=2), 0, (digits >> (2 * index) & 3) - 1, rng.i64(0..=1)];
        let cells: Vec<Fields> = (0..len).map(cell).collect();
        let mut values = State::default();
        [Y, A, B].into_iter().for_each(|var| values.set(var, Term::constant(rng.i64(-1..=2))));
        let counts = predicates.iter().map(|condition| Measure::Count(values.predicate(condition).unwrap()));
        let mut measures: Vec<Measure> =
            counts.chain([Measure::Min, Measure::Max, Measure::Sum].map(|m| m(DATA))).collect();
        rng.shuffle(&mut measures);
        let valued = |measure| {
            let value = measured(&measure, &cells, |holds| Term::constant(i64::from(holds == Pure::True)));
            (measure, value)
        };
        let orders = Order::ALL.map(|order| (DATA, order, is_ordered(&cells, DATA, order).into())).to_vec();
        let mut summary =
            Summary { len: Term::constant(len), measures: measures.into_iter().map(valued).collect(), orders };
        assert_eq!(summary.lemmas(), Pure::True, "{cells:?}\n{summary:?}");
        let (_, value) = &mut summary.measures[0];
        *value = value.clone().plus(1);
        checked += usize::from(summary.lemmas() == Pure::False);
    }
    assert_exercised("wrong measures that the lemmas exclude", checked, 700);
}

#[test]
fn assuming_a_formula_gives_exactly_its_models() {
    let (mut models, mut others) = (0, 0);
    for mut rng in seeds(150) {
        let text = procedure(&any_formula(&mut rng), "");
        let program = program(&text);
        let flow = flow(&program, "f");
        let requires = specs(&flow)[0];
        let states = states(&mut prover(&program), requires);
        for world in examples(&flow, &requires.formula, 12, &mut rng) {
            assert!(states.iter().any(|state| world.is_model(state)), "{text}loses {world:?}");
            models += 1;
        }
        for world in worlds(&mut rng).into_iter().take(60) {
            if readings(&flow, &requires.formula, &world).iter().all(|(_, taken)| *taken != world.owned) {
                assert!(!states.iter().any(|state| world.is_model(state)), "{text}admits {world:?}");
                others += 1;
            }
        }
    }
    assert_exercised("models", models, 700);
    assert_exercised("heaps that are no models", others, 5000);
}

/// Splits the state by a rule, which is one of [`RULES`]. `None` if that does not apply.
fn split(
    prover: &mut Prover,
    rule: usize,
    mut state: State,
    conditions: &[Condition],
    rng: &mut Rng,
) -> Option<Vec<State>> {
    let segments =
        state.chunks().filter_map(|chunk| if let Chunk::Segment(segment) = chunk { Some(segment) } else { None });
    let segment = rng.choice(segments.collect::<Vec<_>>())?.clone();
    let condition = pick(rng, conditions);
    let predicate = state.predicate(condition)?;
    Some(match RULES[rule] {
        "front" => prover.materialise(state, segment.first).into_vec(),
        "back" => prover.materialise(state, segment.back?.last).into_vec(),
        "first" => prover.split_at_first(state, segment.first, &predicate).into_iter().map(|(case, _)| case).collect(),
        "turn" => {
            let back = segment.back?;
            state.turn_along(|_, link| link == back.field);
            vec![state]
        }
        "expose" => {
            let exposure = Exposure {
                vars: vec![(X, Type::Pointer(0)), (Y, Type::Pointer(0)), (A, Type::Int), (B, Type::Int)],
                pins: Vec::from_iter(rng.choice([X, Y]).filter(|_| rng.bool())),
                markers: vec![(0, condition.clone())],
                links: vec![Some(Links { forward: NEXT, backward: Some(PREV) })],
                ..Exposure::default()
            };
            prover.expose(state, &exposure).into_iter().map(|(case, _)| case).collect()
        }
        _ => {
            let following = state.chunk(segment.end).map(Chunk::address).filter(|&next| next != segment.first);
            let chain: Vec<Address> = [segment.first].into_iter().chain(following).collect();
            let measures = [Measure::Count(predicate), Measure::Min(DATA), Measure::Max(FLAG), Measure::Sum(DATA)];
            for _ in 0..3 {
                prover.measure(&mut state, &chain, pick(rng, &measures));
            }
            vec![state]
        }
    })
}

const RULES: [&str; 6] = ["front", "back", "first", "turn", "expose", "measure"];

#[test]
fn unfolding_and_measuring_lose_no_model() {
    let (conditions, mut applied) = (predicates(), [0; RULES.len()]);
    for mut rng in seeds(300) {
        let text = procedure(&any_formula(&mut rng), "");
        let program = program(&text);
        let (flow, mut prover) = (flow(&program, "f"), prover(&program));
        let requires = specs(&flow)[0];
        let start = states(&mut prover, requires);
        for world in examples(&flow, &requires.formula, 4, &mut rng) {
            let mut state = start.iter().find(|state| world.is_model(state)).unwrap().clone();
            for rule in [1].into_iter().take(rng.usize(..2)).chain([(); 3].map(|()| rng.usize(..RULES.len()))) {
                let Some(cases) = split(&mut prover, rule, state.clone(), &conditions, &mut rng) else { continue };
                let kept = cases.into_iter().find(|case| world.is_model(case));
                state = kept.unwrap_or_else(|| panic!("{text}`{}` loses {world:?}", RULES[rule]));
                applied[rule] += 1;
                // Only an entailment turns a segment, and no state goes on from there to be abstracted.
                if RULES[rule] == "turn" {
                    break;
                }
            }
        }
    }
    RULES.iter().zip(applied).for_each(|(rule, count)| assert_exercised(&format!("uses of `{rule}`"), count, 50));
}

/// Whether the frames cover what some reading of the goal leaves of the world.
fn is_framed(readings: Vec<(World, u64)>, frames: &[State]) -> bool {
    readings.into_iter().any(|(world, taken)| {
        let rest = World { owned: world.owned & !taken, ..world };
        frames.iter().any(|frame| rest.is_model(frame))
    })
}

#[test]
fn each_entailment_and_frame_holds() {
    let (mut entailments, mut with_clauses, mut models, mut frames) = (0, 0, 0, 0);
    for mut rng in seeds(1000) {
        let (family, topics) = (family(&mut rng), topics(&mut rng));
        let (given, wanted) = (formula(&mut rng, family, &topics, 3), formula(&mut rng, family, &topics, 1));
        let text = procedure(&given, "g(x, y, a, b);") + &format!("void g({PARAMETERS}) requires {wanted} {{}}\n");
        let program = program(&text);
        let (flow, mut prover) = (flow(&program, "f"), prover(&program));
        let (requires, goal) = (specs(&flow)[0], specs(&flow)[1]);
        let leftover = *pick(&mut rng, &[Leftover::Allowed, Leftover::Allowed, Leftover::Forbidden]);
        let mut proved = states(&mut prover, requires);
        proved.retain(|state| prover.refute(state.clone(), &goal.cases, leftover).is_none());
        if proved.is_empty() {
            continue;
        }
        let answers: Vec<_> =
            proved.iter().map(|state| prover.infer_frames(state.clone(), &goal.cases, leftover)).collect();
        let before = models;
        for world in examples(&flow, &requires.formula, 16, &mut rng) {
            let Some(index) = proved.iter().position(|state| world.is_model(state)) else { continue };
            let mut readings = readings(&flow, &goal.formula, &world);
            readings.retain(|(_, taken)| leftover == Leftover::Allowed || *taken == world.owned);
            assert!(!readings.is_empty(), "{text}is proved, but fails in {world:?}");
            models += 1;
            if answers[index].unproved.is_none() {
                assert!(is_framed(readings, &answers[index].frames), "{text}has no frame for {world:?}");
                frames += 1;
            }
        }
        entailments += usize::from(models > before);
        let has_clause = ["{", "sorted", "all(", "count(", "len ", "sum("].iter().any(|clause| wanted.contains(clause));
        with_clauses += usize::from(models > before && has_clause);
    }
    assert_exercised("entailments that have models", entailments, 180);
    assert_exercised("of them with clauses to prove", with_clauses, 50);
    assert_exercised("models of them", models, 1200);
    assert_exercised("frames of models", frames, 1200);
}

#[test]
fn with_its_anti_frame_a_state_entails_the_goal_and_the_frame() {
    let (mut models, mut with_chunks, mut with_facts) = (0, 0, 0);
    for mut rng in seeds(400) {
        let (family, topics) = (family(&mut rng), topics(&mut rng));
        let given = if rng.u8(..4) == 0 { "emp".into() } else { formula(&mut rng, family, &topics, 2) };
        let wanted = formula(&mut rng, family, &topics, 2);
        let text = procedure(&given, "g(x, y, a, b);") + &format!("void g({PARAMETERS}) requires {wanted} {{}}\n");
        let program = program(&text);
        let (flow, mut prover) = (flow(&program, "f"), prover(&program));
        let (requires, goal) = (specs(&flow)[0], specs(&flow)[1]);
        let leftover = *pick(&mut rng, &[Leftover::Allowed, Leftover::Allowed, Leftover::Forbidden]);
        let mut heaps: Vec<World> = worlds(&mut rng).into_iter().take(30).collect();
        heaps.extend([requires, goal].into_iter().flat_map(|spec| examples(&flow, &spec.formula, 10, &mut rng)));
        heaps.iter_mut().for_each(|world| world.vars.retain(|var, _| [X, Y, A, B].contains(var)));
        for state in states(&mut prover, requires).into_iter().take(3) {
            for solution in prover.abduce(state, &goal.cases, leftover).into_iter().take(6) {
                let Some(both) = prover.restrict(solution.state.clone(), &solution.condition) else { continue };
                let adds_facts = !prover.proves(&solution.state, &solution.condition);
                for world in heaps.iter().filter(|world| world.is_model(&both)) {
                    let mut readings = readings(&flow, &goal.formula, world);
                    readings.retain(|(_, taken)| leftover == Leftover::Allowed || *taken == world.owned);
                    assert!(is_framed(readings, &Vec::from_iter(solution.frame())), "{text}fails in {world:?}");
                    models += 1;
                    with_chunks += usize::from(!solution.missing.is_empty());
                    with_facts += usize::from(adds_facts);
                }
            }
        }
    }
    assert_exercised("models of a state with its anti-frame", models, 1000);
    assert_exercised("of them with missing chunks", with_chunks, 300);
    assert_exercised("of them with missing facts", with_facts, 300);
}

#[test]
fn from_no_cells_abduction_finds_every_model_of_a_list() {
    let mut models = 0;
    for mut rng in seeds(100) {
        let topics = topics(&mut rng);
        let wanted =
            formula(&mut rng, &["list(x, nil#)", "lseg(x, nil#)", "node(x, p', _, a, _) * list(p', y#)"], &topics, 2);
        // For a logical int, only the best witness is tried.
        if wanted.contains("v'") || wanted.contains("n'") {
            continue;
        }
        let text = procedure("emp", "g(x, y, a, b);") + &format!("void g({PARAMETERS}) requires {wanted} {{}}\n");
        let program = program(&text);
        let (flow, mut prover) = (flow(&program, "f"), prover(&program));
        let (start, goal) = (states(&mut prover, specs(&flow)[0]).remove(0), specs(&flow)[1]);
        let solutions = prover.abduce(start, &goal.cases, Leftover::Forbidden);
        let abduced: Vec<State> =
            solutions.into_iter().filter_map(|it| prover.restrict(it.state, &it.condition)).collect();
        for world in examples(&flow, &goal.formula, 6, &mut rng) {
            assert!(abduced.iter().any(|state| world.is_model(state)), "{text}has no anti-frame for {world:?}");
            models += 1;
        }
    }
    assert_exercised("models", models, 200);
}

#[test]
fn execution_loses_no_run() {
    let (mut steps, mut faults) = (0, 0);
    for mut rng in seeds(200) {
        let text = procedure(&any_formula(&mut rng), &body(&mut rng, true, true));
        let program = program(&text);
        let (flow, mut prover) = (flow(&program, "f"), prover(&program));
        let requires = specs(&flow)[0];
        let start = states(&mut prover, requires);
        for mut world in examples(&flow, &requires.formula, 4, &mut rng) {
            let mut state = start.iter().find(|state| world.is_model(state)).unwrap().clone();
            let mut node = start_of_body(&flow);
            for _ in 0..40 {
                let op = &flow.nodes()[node].op;
                if op.spec().is_some() || matches!(op, Op::End) {
                    break;
                }
                let outcomes = flow.step(&mut prover, node, state).unwrap();
                let has_alarm = outcomes.iter().any(|(target, _)| matches!(target, Target::Fault(_)));
                let Ok(next) = world.step(op, rng.bool(), &mut rng) else {
                    assert!(has_alarm, "{text}misses the fault of {op:?} in {world:?}");
                    faults += 1;
                    break;
                };
                let kept =
                    outcomes.into_iter().find(|(target, case)| *target == Target::Node(next) && world.is_model(case));
                assert!(kept.is_some() || has_alarm, "{text}loses {world:?} at {op:?}");
                let Some((_, case)) = kept else { break };
                (node, state, steps) = (next, case, steps + 1);
            }
        }
    }
    assert_exercised("steps", steps, 3000);
    assert_exercised("faults", faults, 150);
}
