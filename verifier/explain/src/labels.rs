//! How the elements of the multiset are written.

use sepal_analysis::domain::Tracked;
use sepal_ir::graph::{Aggregate, Condition, Role, Type, Var};
use sepal_kernel::flow::Flow;

use crate::names::Local;
use crate::notation::Vocabulary;
use crate::summary::held_value;

/// Names variables as one scope does. One that it cannot see goes by its own name, or by that of a parameter that
/// it is the argument for if it has none.
struct Names<'a>(Local<'a>, Vec<Var>);

impl Names<'_> {
    fn plain(&self, var: Var) -> String {
        let flow = self.0.flow;
        let is_unnamed = flow.var(var).role == Role::Temporary && !self.0.sees(var);
        let mut scopes = (0..flow.scopes().len()).map(|scope| Local { flow, scope });
        let callee = is_unnamed.then(|| scopes.find(|local| local.sees(var))).flatten();
        callee.as_ref().unwrap_or(&self.0).name(var)
    }
}

impl Vocabulary for Names<'_> {
    /// Of two variables of one name in a label, the one that is out of sight is primed.
    fn name(&self, var: Var) -> String {
        let (name, rank) = (self.plain(var), |var: Var| (self.0.sees(var), var));
        let is_hidden = self.1.iter().any(|&other| rank(other) > rank(var) && self.plain(other) == name);
        if is_hidden { name + "'" } else { name }
    }

    fn ty(&self, var: Var) -> Type {
        self.0.ty(var)
    }
}

/// The labels of some elements in the names of a scope, each with its element's position. A label is repeated for
/// the copies of one element, but not for different ones that read alike.
pub fn labels(flow: &Flow, scope: usize, elements: &[Tracked]) -> Vec<(String, usize)> {
    let mut labels: Vec<(String, usize)> = Vec::new();
    for (position, tracked) in elements.iter().enumerate() {
        let label = label(flow, scope, tracked);
        if labels.iter().all(|(known, other)| *known != label || elements[*other] == *tracked) {
            labels.push((label, position));
        }
    }
    labels
}

fn label(flow: &Flow, scope: usize, tracked: &Tracked) -> String {
    let names = Names(Local { flow, scope }, tracked.vars());
    let notation = names.0.notation().using(&names);
    let count = |of, condition: &Condition| notation.of(of).aggregate(&Aggregate::Count(condition.clone()));
    let field = |of, field: usize| notation.of(of).name(Var::Field(field as u32));
    match *tracked {
        Tracked::Count(of, ref condition) => {
            let value = flow.program().first_int_field(of).and_then(|field| held_value(condition, field));
            value.map_or_else(|| count(of, condition), |value| notation.content(Type::Int, &value))
        }
        Tracked::ExactCount(of, ref condition) => count(of, condition),
        Tracked::Presence(of, ref condition) => format!("{} > 0", count(of, condition)),
        Tracked::First(of, ref condition) => format!("first({})", notation.of(of).condition(condition)),
        Tracked::Length(_) => "len".into(),
        Tracked::Singles(_) => "len == 1".into(),
        Tracked::Sum(of, index) => format!("sum({})", field(of, index)),
        Tracked::Bounds(of, index) => format!("bounds({})", field(of, index)),
        Tracked::Order(of, index) => format!("sorted({})", field(of, index)),
        Tracked::Pin(var) => notation.name(var),
        Tracked::Test(ref condition) => notation.condition(condition),
        Tracked::Cases => "cases by presence".into(),
        Tracked::Parity => "parity".into(),
        Tracked::Balance => "sums of sizes".into(),
        Tracked::Early(var) => format!("future({})", notation.name(var)),
    }
}
