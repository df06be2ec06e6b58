//! The cells that an entry point asks about, so that inferred contracts can count them.

use sepal_ir::graph::{Command, Condition, Expr, Procedure, Program, Role, StructId, Type, Var};
use sepal_kernel::flow::{Flow, slot};

use super::terms::{in_flow, logical};
use crate::domain::Tracked;
use crate::refine::mentioned;

const MAX_PREDICATES: usize = 3;
/// Each doubles the cases of an `ensures`.
const MAX_TESTS: usize = 3;

type Predicate = (StructId, Condition);

#[derive(Default)]
pub struct Interests {
    /// The entry point's variables that the predicates speak of. In those, [`Var::Local`] is an index into these.
    names: Vec<String>,
    predicates: Vec<Predicate>,
}

impl Interests {
    /// `None` if the flow has none.
    pub fn of(flow: &Flow) -> Option<Interests> {
        let is_known = |var: Var| {
            matches!(var, Var::Field(_)) || (flow.var(var).role == Role::Named && flow.var(var).ty == Type::Int)
        };
        let mut interests = Interests::default();
        let known = mentioned(flow).into_iter().filter(|(_, predicate)| predicate.vars().into_iter().all(is_known));
        for (of, predicate) in known.take(MAX_PREDICATES) {
            let predicate = predicate.substitute(|var| match var {
                Var::Field(_) => Expr::var(var),
                _ => Expr::var(interests.name(&flow.var(var).name)),
            });
            interests.predicates.push((of, predicate));
        }
        (!interests.predicates.is_empty()).then_some(interests)
    }

    fn name(&mut self, name: &str) -> Var {
        let index = self.names.iter().position(|known| known == name).unwrap_or(self.names.len());
        self.names.extend((index == self.names.len()).then(|| name.to_owned()));
        Var::Local(index as u32)
    }

    /// The predicates in a `requires`. Each name is a logical variable of it, which at a call takes the value of its
    /// homonym.
    pub(super) fn declare(&self, procedure: &mut Procedure, exists: &mut Vec<Var>) -> Vec<Predicate> {
        let mut logicals = Vec::new();
        for name in &self.names {
            logicals.push(logical(procedure, exists, "v", Type::Int));
            procedure.locals.last_mut().into_iter().for_each(|local| local.name = format!("{name}'"));
        }
        let value = |var| if let Var::Field(_) = var { Expr::var(var) } else { logicals[slot(var)].clone() };
        self.predicates.iter().map(|(of, predicate)| (*of, predicate.substitute(value))).collect()
    }

    /// What to track in the procedure's flow: the counts, and whether a new cell counts, if it holds one of the
    /// procedure's `ints` or of the constants that the program stores.
    pub(super) fn tracked(program: &Program, predicates: &[Predicate], ints: &[Expr]) -> Vec<Tracked> {
        let in_flow = |condition: &Condition| condition.substitute(|var| Expr::var(in_flow(program, var)));
        let (mut counts, mut tests) = (Vec::new(), Vec::new());
        for (of, predicate) in predicates {
            counts.push(Tracked::ExactCount(*of, in_flow(predicate)));
            let fields: Vec<Var> = predicate.vars().into_iter().filter(|var| matches!(var, Var::Field(_))).collect();
            let [field] = fields[..] else { continue };
            for value in ints.iter().chain(stored_constants(program, *of, slot(field))) {
                let holds =
                    in_flow(&predicate.substitute(|var| if var == field { value.clone() } else { Expr::var(var) }));
                let is_new = !holds.vars().is_empty() && !tests.contains(&Tracked::Test(holds.clone()));
                tests.extend(is_new.then_some(Tracked::Test(holds)));
            }
        }
        counts.into_iter().chain(tests.into_iter().take(MAX_TESTS)).collect()
    }
}

fn stored_constants(program: &Program, wanted: StructId, at: usize) -> impl Iterator<Item = &Expr> {
    let stored = program.procedures.iter().flat_map(Procedure::commands).filter_map(move |command| match command {
        Command::New { of, fields, .. } if *of == wanted => Some(&fields[at]),
        Command::Store { of, field, value, .. } if (*of, *field) == (wanted, at) => Some(value),
        _ => None,
    });
    stored.filter(|value| value.as_constant().is_some())
}
