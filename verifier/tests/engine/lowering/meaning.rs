//! Lowering against direct evaluation. All other tests of meaning start from the graph, and would miss a fault here.
//!
//! A random program is built as text and, beside it, as a closure that computes its effect.

use std::rc::Rc;

use fastrand::Rng;
use sepal_verifier::Detail;
use sepal_verifier::arith::{Comparison, Int};
use sepal_verifier::interpret::{Outcome, Request, run};
use sepal_verifier::report::Value;

use super::{for_seeds, valid};

/// Two cells in a ring, and a procedure that changes every global.
const PRELUDE: &str = "int g; Node p;
int stir(int k) { g = g + k + 1; p = p->next; p->data = p->data + 1; return k; }
p = new Node(nil, 10); p->next = new Node(p, 20); first = p; x = 3;\n";

struct World {
    g: Int,
    x: Int,
    p: usize,
    cells: [Int; 2],
    random: Rng,
    choices: Vec<Value>,
}

#[derive(PartialEq)]
enum Exit {
    Next,
    Break,
    Continue,
}

type Effect<T> = Rc<dyn Fn(&mut World) -> T>;
type Code<T> = (String, Effect<T>);

fn code<T>(text: impl Into<String>, effect: impl Fn(&mut World) -> T + 'static) -> Code<T> {
    (text.into(), Rc::new(effect))
}

/// The branch of the first condition that holds, or else the last.
fn select<T>(conditions: [Effect<bool>; 2], branches: [Effect<T>; 3]) -> impl Fn(&mut World) -> T {
    move |w| branches[conditions.iter().position(|condition| condition(w)).unwrap_or(2)](w)
}

struct Generator<'r> {
    random: &'r mut Rng,
    /// Whether it makes only what may stand beside a spatial formula.
    pure: bool,
    loops: usize,
}

impl Generator<'_> {
    /// It binds at least as tightly as a product. Sums are left flat where they are compared or assigned.
    fn factor(&mut self, depth: u32) -> Code<Int> {
        let kinds = if depth == 0 { 0..5 } else { 0..11 };
        match self.random.u8(kinds) {
            0 => code("x", |w| w.x.clone()),
            1 => code("g", |w| w.g.clone()),
            2 if !self.pure => code("p->next->data", |w| w.cells[1 - w.p].clone()),
            3 if !self.pure => code("*", |w| {
                let value = Int::from(w.random.i64(-3..4));
                w.choices.push(Value::Int(value.clone()));
                value
            }),
            5 | 6 if !self.pure => {
                let (text, k) = self.sum(depth - 1);
                code(format!("stir({text})"), move |w| {
                    let k = k(w);
                    (w.g, w.p) = (&(&w.g + &k) + &Int::ONE, 1 - w.p);
                    w.cells[w.p] += &Int::ONE;
                    k
                })
            }
            7 | 8 => {
                let (text, value) = self.sum(depth - 1);
                code(format!("2 * -({text})"), move |w| &Int::from(-2) * &value(w))
            }
            9 => {
                let ((c, first), (d, second)) = (self.condition(depth - 1), self.condition(depth - 1));
                let [(u, one), (v, two), (t, three)] = [(); 3].map(|()| self.sum(depth - 1));
                code(format!("({c} ? {u} : {d} ? {v} : {t})"), select([first, second], [one, two, three]))
            }
            _ => {
                let value = self.random.i64(0..4);
                code(value.to_string(), move |_| value.into())
            }
        }
    }

    fn sum(&mut self, depth: u32) -> Code<Int> {
        (0..self.random.u8(..3)).fold(self.factor(depth), |(text, left), _| {
            let ((more, right), adds) = (self.factor(depth), self.random.bool());
            code(format!("{text} {} {more}", if adds { '+' } else { '-' }), move |w| {
                let (left, right) = (left(w), right(w));
                if adds { &left + &right } else { &left - &right }
            })
        })
    }

    fn condition(&mut self, depth: u32) -> Code<bool> {
        match self.random.u8(if depth == 0 { 0..3 } else { 0..7 }) {
            0 if !self.pure => code("(true == *)", |w| {
                let value = w.random.bool();
                w.choices.push(Value::Bool(value));
                value
            }),
            3 | 4 => {
                let [(a, first), (b, second), (c, third)] = [(); 3].map(|()| self.condition(depth - 1));
                code(format!("({a} || {b} && !({c}))"), move |w| first(w) || second(w) && !third(w))
            }
            5 => {
                let [(a, first), (b, second), (c, third)] = [(); 3].map(|()| self.condition(depth - 1));
                code(format!("(({a}) == ({b}) != ({c}))"), move |w| (first(w) == second(w)) != third(w))
            }
            6 => {
                let (text, value) = self.sum(depth - 1);
                code(format!("!!-(0 + {text})"), move |w| !value(w).is_zero())
            }
            _ => {
                use Comparison::*;
                let ((a, left), (b, right)) = (self.sum(depth.saturating_sub(1)), self.sum(depth.saturating_sub(1)));
                let op = [Eq, Ne, Lt, Le, Gt, Ge][self.random.usize(..6)];
                code(format!("{a} {} {b}", op.symbol()), move |w| op.holds(&left(w), &right(w)))
            }
        }
    }

    fn assignment(&mut self) -> Code<Exit> {
        let (target, adds, (text, value)) = (self.random.usize(..3), self.random.bool(), self.sum(2));
        code(format!("{} {} {text};", ["x", "g", "p->data"][target], if adds { "+=" } else { "=" }), move |w| {
            let cell = w.p;
            let old = if adds { [&w.x, &w.g, &w.cells[cell]][target].clone() } else { Int::ZERO };
            let new = &old + &value(w);
            *[&mut w.x, &mut w.g, &mut w.cells[cell]][target] = new;
            Exit::Next
        })
    }

    fn statement(&mut self, depth: u32, in_loop: bool) -> Code<Exit> {
        match self.random.u8(if depth == 0 { 0..4 } else { 0..9 }) {
            0 if in_loop => code("break;", |_| Exit::Break),
            1 if in_loop => code("continue;", |_| Exit::Continue),
            4 | 5 => {
                let ((c, first), (d, second)) = (self.condition(2), self.condition(1));
                let [(u, one), (v, two), (t, three)] = [(); 3].map(|()| self.statement(depth - 1, in_loop));
                let text = format!("if ({c}) {{ {u} }} else if ({d}) {{ {v} }} else {t}");
                code(text, select([first, second], [one, two, three]))
            }
            6 => {
                let [(u, one), (v, two)] = [(); 2].map(|()| self.statement(depth - 1, in_loop));
                code(format!("{{ {u}\n{v} }}"), move |w| {
                    Some(one(w)).filter(|exit| *exit != Exit::Next).unwrap_or_else(|| two(w))
                })
            }
            7 | 8 => self.repeat(depth),
            _ => self.assignment(),
        }
    }

    fn repeat(&mut self, depth: u32) -> Code<Exit> {
        self.loops += 1;
        let (i, tests_first) = (format!("i{}", self.loops), self.random.bool());
        let ((c, condition), (s, body)) = (self.condition(1), self.statement(depth - 1, true));
        let text = match tests_first {
            true => format!("for ({i} = 0; {i} < 3 && {c}; {i}++) {s}"),
            false => format!("{{ {i} = 0; do {{ {i}++; {s} }} while ({i} < 3 && {c}); }}"),
        };
        code(text, move |w| {
            (0..3).find(|&round| (tests_first || round > 0) && !condition(w) || body(w) == Exit::Break);
            Exit::Next
        })
    }
}

#[test]
fn a_graph_computes_what_its_text_says() {
    for_seeds(300, |random| {
        let (cells, choices) = ([10.into(), 20.into()], Vec::new());
        let mut world = World { g: Int::ZERO, x: 3.into(), p: 0, cells, random: random.fork(), choices };
        let mut generator = Generator { random, pure: false, loops: 0 };
        let (statement, effect) = generator.statement(3, false);
        effect(&mut world);
        generator.pure = true;
        let (fact, truth) = generator.condition(2);
        let truth = truth(&mut world);

        let World { g, x, p, cells: [one, two], choices, .. } = world;
        let text = format!(
            "{PRELUDE}{statement}
             assert(g == {g} && x == {x} && (p == first) == {} && first->data == {one} && first->next->data == {two});
             assert(emp && {fact});",
            p == 0
        );
        let lowered = valid(&text);
        let mut request = Request { detail: Detail::Findings, ..Request::default() };
        request.input.choices.clone_from(&choices);
        let run = run(&lowered.program, lowered.program.main.unwrap(), &request);
        let failed = run.outcome.failed_check().map(|(_, site)| lowered.sources.span(site).unwrap().range().end);
        assert_eq!((run.outcome == Outcome::Finished, failed), (truth, (!truth).then_some(text.len())), "{text}");
        assert_eq!(run.input.choices, choices, "{text}");
    });
}
