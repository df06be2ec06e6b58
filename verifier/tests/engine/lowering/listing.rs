//! Graphs as text, and what must hold of every graph.

use sepal_verifier::Lowered;
use sepal_verifier::arith::Relation;
use sepal_verifier::graph::{Command, Condition, Expr, Instruction, Procedure, Program, Role, Var};

/// One line for each node. A step's successor is shown unless it is the next node, and temporaries are in brackets.
pub(super) fn listing(program: &Program, procedure: &Procedure) -> Vec<String> {
    let var = |var: &Var| match program.variable(procedure, *var).unwrap() {
        variable if variable.role == Role::Temporary => format!("[{}]", variable.name),
        variable => variable.name.clone(),
    };
    let term = |term: &Expr| {
        let parts =
            term.terms().iter().map(|(v, factor)| if factor.is_one() { var(v) } else { format!("{factor}{}", var(v)) });
        let constant = (!term.offset().is_zero() || term.is_zero()).then(|| term.offset().to_string());
        parts.chain(constant).collect::<Vec<_>>().join(" + ")
    };
    let terms = |terms: &[Expr]| terms.iter().map(term).collect::<Vec<_>>().join(", ");
    let command = |command: &Command| match command {
        Command::Assign(target, value) => format!("{} = {}", var(target), term(value)),
        Command::Choose(target) => format!("{} = *", var(target)),
        Command::Load { target, pointer, field, .. } => format!("{} = {}.{field}", var(target), term(pointer)),
        Command::Store { pointer, field, value, .. } => format!("{}.{field} = {}", term(pointer), term(value)),
        Command::New { target, fields, .. } => format!("{} = new({})", var(target), terms(fields)),
        Command::Call { callee, arguments, target } => {
            let target = target.map_or(String::new(), |target| var(&target) + " = ");
            format!("{target}{}({})", program.procedures[*callee].name, terms(arguments))
        }
        Command::Check(_, fault) => format!("check {}", fault.code()),
        other => format!("{other:?}"),
    };
    let line = |(id, instruction): (usize, &Instruction)| match instruction {
        Instruction::Step(step, next) if *next == id + 1 => command(step),
        Instruction::Step(step, next) => format!("{} -> {next}", command(step)),
        Instruction::Branch { condition: Condition::Atom(atom), then, otherwise } => {
            let relation = match atom.relation() {
                Relation::Eq => "==",
                Relation::Ne => "!=",
                Relation::Le => "<=",
            };
            format!("{} {relation} 0 ? {then} : {otherwise}", term(atom.term()))
        }
        Instruction::Choice { then, otherwise } => format!("* ? {then} : {otherwise}"),
        Instruction::Loop { next, test } if next == test => format!("Loop({next})"),
        Instruction::Loop { next, test } => format!("Loop({next}, {test})"),
        other => format!("{other:?}"),
    };
    procedure.nodes.iter().map(|node| &node.instruction).enumerate().map(line).collect()
}

pub(super) fn assert_well_formed(lowered: &Lowered) {
    for procedure in &lowered.program.procedures {
        assert!(procedure.nodes[0].starts_statement);
        let mut reached = vec![false; procedure.nodes.len()];
        reached[0] = true;
        for (id, node) in procedure.nodes.iter().enumerate() {
            assert!(reached[id], "node {id} of {} is not reached from an earlier one", procedure.name);
            assert!(lowered.sources.span(node.site).and(lowered.sources.span(node.statement)).is_some());
            for next in node.instruction.successors() {
                reached[next] = true;
                let target = &procedure.nodes[next];
                assert!(
                    target.starts_statement || target.statement == node.statement,
                    "an edge enters a statement midway"
                );
            }
        }
        assert_cycles_pass_loops(procedure);
    }
}

/// Without the edges out of its loop nodes, the graph can be sorted topologically.
fn assert_cycles_pass_loops(procedure: &Procedure) {
    let nodes = &procedure.nodes;
    let edges = |id: usize| {
        nodes[id].instruction.successors().filter(move |_| !matches!(nodes[id].instruction, Instruction::Loop { .. }))
    };
    let mut incoming = vec![0; nodes.len()];
    (0..nodes.len()).flat_map(edges).for_each(|next| incoming[next] += 1);
    let mut ready: Vec<usize> = (0..nodes.len()).filter(|&id| incoming[id] == 0).collect();
    while let Some(id) = ready.pop() {
        for next in edges(id) {
            incoming[next] -= 1;
            ready.extend((incoming[next] == 0).then_some(next));
        }
    }
    assert!(incoming.iter().all(|&count| count == 0), "a cycle of {} avoids every loop node", procedure.name);
}
