//! How the elements of the multiset are written.

use sepal_analysis::domain::Tracked;
use sepal_ir::graph::{Aggregate, Condition, Program, Role, Type, Var};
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

/// What the element with this label keeps, as a sentence. `copy` counts those with the same label, from 1.
pub fn meaning(program: &Program, label: &str, copy: usize) -> String {
    let inside = |word: &str, end: &str| label.strip_prefix(word)?.strip_prefix('(')?.strip_suffix(end);
    let field = |word: &str| inside(word, ")").map(|field| field.trim_start_matches('.'));
    let variables = program.procedures.iter().flat_map(|it| &it.locals).chain(&program.globals);
    let types: Vec<Type> = variables.filter(|it| it.name == label.trim_end_matches('\'')).map(|it| it.ty).collect();
    let is_test = label.contains(['=', '<', '!', '&', '|']) || label.contains(" > ");
    match label {
        "len" => "The number of cells in each list.".into(),
        "len == 1" => "For each list, whether it has just one cell.".into(),
        "cases by presence" => "Separate cases, by which lists have the cells that are counted.".into(),
        "parity" => "Whether counters and numbers of cells are even.".into(),
        "sums of sizes" => "How sums of counters and numbers of cells compare.".into(),
        _ if let Some(condition) = inside("count", ") > 0") => format!("Which lists have a cell with `{condition}`."),
        _ if let Some(condition) = inside("count", ")") => format!("How many cells of each list have `{condition}`."),
        _ if let Some(condition) = inside("first", ")") => {
            format!("The first cell with `{condition}` in each list, which is not folded into a segment.")
        }
        _ if let Some(field) = field("sum") => format!("The sum of `{field}` in each list."),
        _ if let Some(field) = field("bounds") => format!("The least and the greatest `{field}` in each list."),
        _ if let Some(field) = field("sorted") => format!("Whether each list is sorted by `{field}`, and its bounds."),
        _ if let Some(name) = inside("future", ")") => {
            format!("What is known of `{name}`, even before it is assigned.")
        }
        _ if is_test || (!types.is_empty() && types.iter().all(|ty| *ty == Type::Bool)) => {
            format!("Separate cases, by whether `{label}` holds.")
        }
        _ if !types.is_empty() && types.iter().all(|ty| ty.is_pointer()) || label.starts_with("newest_") => {
            format!("The cell at `{label}`, which is not folded into a segment.")
        }
        _ if types.iter().all(|ty| *ty == Type::Int) && copy > 1 => {
            format!("Which lists have {copy} cells that hold `{label}`.")
        }
        _ if types.iter().all(|ty| *ty == Type::Int) => format!("Which lists have a cell that holds `{label}`."),
        _ => format!("What the lists have to do with `{label}`."),
    }
}
