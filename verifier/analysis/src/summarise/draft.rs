//! A guess at a procedure's `requires`.

use sepal_ir::budget::Budget;
use sepal_ir::graph::{
    Aggregate, Condition, Contract, Expr, Formula, Procedure, ProcedureId, Program, Spatial, SymbolicHeap, Type, Var,
};
use sepal_kernel::flow::{Flow, slot};

use super::interests::Interests;
use super::terms::{exactly, in_flow, logical};
use crate::domain::Tracked;

#[derive(Clone, Copy)]
pub struct Guess {
    /// Two bits for each pointer say what it owns: nothing, a cell, a list, or a non-empty list.
    pub footprint: usize,
    /// A lower bound on the ints.
    pub least: Option<i64>,
}

/// The parameters, and the globals that the procedure reads or assigns.
pub fn inputs(program: &Program, id: ProcedureId, budget: &Budget) -> Option<Vec<(Var, Type)>> {
    let (flow, procedure) = (Flow::new(program, id, budget).ok()?, &program.procedures[id]);
    // The flow itself gives each global its first value.
    let mut mentions = vec![0; program.globals.len()];
    let vars = flow.ops().flat_map(|op| op.uses().into_iter().chain(op.definitions()));
    vars.filter(|&var| slot(var) < program.globals.len()).for_each(|var| mentions[slot(var)] += 1);
    let globals = (0..).zip(&program.globals).filter(|(index, _)| mentions[*index as usize] > 1);
    let parameters = (0..).map(Var::Local).zip(&procedure.locals[..procedure.parameters]);
    Some(
        parameters
            .chain(globals.map(|(index, global)| (Var::Global(index), global)))
            .map(|(var, it)| (var, it.ty))
            .collect(),
    )
}

/// The procedure with a guessed `requires` that names the inputs' values, and an `ensures` that merely keeps every
/// name alive; and what to track in its flow.
pub fn draft(
    program: &Program,
    mut procedure: Procedure,
    inputs: &[(Var, Type)],
    interests: &Interests,
    Guess { mut footprint, least }: Guess,
) -> (Procedure, Vec<Tracked>) {
    let (mut exists, mut facts, mut spatial, mut ints) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let mut cells = Vec::new();
    let predicates = interests.declare(&mut procedure, &mut exists);
    for &(var, ty) in inputs {
        let name = program.variable(&procedure, var).map(|it| it.name.clone()).unwrap_or_default();
        let (value, initial) = (Expr::var(var), logical(&mut procedure, &mut exists, &format!("{name}0"), ty));
        facts.push(Condition::equal(&value, &initial));
        let Type::Pointer(of) = ty else {
            if ty == Type::Int {
                facts.extend(least.map(|least| Condition::at_most(&Expr::constant(least), &value)));
                ints.push(initial);
            }
            continue;
        };
        if footprint & 3 == 1 {
            cells.extend(initial.as_var());
            let fields = program.structs[of]
                .fields
                .iter()
                .map(|field| logical(&mut procedure, &mut exists, &format!("{}_{name}", field.name), field.ty));
            spatial.push(Spatial::Node { of, address: value, fields: fields.collect() });
        } else if footprint & 2 != 0 {
            let counts = predicates.iter().filter(|it| it.0 == of).map(|it| Aggregate::Count(it.1.clone()));
            let named = |aggregate| {
                let stem = format!("{}_{name}", if aggregate == Aggregate::Length { "len" } else { "count" });
                exactly(aggregate, logical(&mut procedure, &mut exists, &stem, Type::Int))
            };
            let clauses = [Aggregate::Length].into_iter().chain(counts).map(named).collect();
            let may_be_empty = footprint & 1 == 0;
            spatial.push(Spatial::List { of, from: value, to: Expr::zero(), may_be_empty, clauses });
        }
        footprint >>= 2;
    }
    let globals = inputs.iter().map(|(var, _)| *var).filter(|var| matches!(var, Var::Global(_)));
    let outputs: Vec<Var> = exists.iter().copied().chain(globals).chain(procedure.result).collect();
    let (mut copies, mut kept, mut pins) = (Vec::new(), Vec::new(), Vec::new());
    for var in outputs {
        let ty = program.variable(&procedure, var).map_or(Type::Int, |variable| variable.ty);
        kept.push(Condition::equal(&Expr::var(var), &logical(&mut procedure, &mut copies, "v", ty)));
        // Whether the first cell of a list counts would be a case distinction at each call.
        let is_pinned = ty.is_pointer() && (predicates.is_empty() || cells.contains(&var));
        pins.extend(is_pinned.then(|| Tracked::Pin(in_flow(program, var))));
    }
    let cases = vec![SymbolicHeap { pure: Condition::all(kept), spatial: Vec::new() }];
    let requires = Formula { exists, cases: vec![SymbolicHeap { pure: Condition::all(facts), spatial }] };
    let (ensures, site) = (Formula { exists: copies, cases }, procedure.site);
    procedure.contract = Some(Contract { requires, requires_site: site, ensures, ensures_site: site });
    (procedure, [pins, Interests::tracked(program, &predicates, &ints)].concat())
}
