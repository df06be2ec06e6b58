//! The calls that a run is in.

use sepal_ir::graph::{Role, Site};
use sepal_run::interpret::datum::Datum;
use sepal_run::interpret::machine::Machine;

use super::picture::pointee;
use super::words::value;
use crate::report::{Call, Slot};

/// Of a deep stack, only this many callers, the innermost, show their variables, and of those the last.
const MOST_CALLERS: usize = 8;
const MOST_VARIABLES: usize = 12;

fn sites<'a>(machine: &'a Machine<'_>) -> impl Iterator<Item = Site> + 'a {
    machine.state.callers.iter().map(|frame| machine.program.procedures[frame.procedure].nodes[frame.node].site)
}

/// Outermost first.
pub(super) fn calls<'a>(machine: &'a Machine<'_>) -> impl Iterator<Item = Call> + 'a {
    let callees = machine.state.frames().skip(1).map(|frame| &machine.program.procedures[frame.procedure].name);
    sites(machine).zip(callees).map(|(site, callee)| Call { procedure: callee.clone(), site })
}

/// Whether the run is in just these calls.
pub(super) fn is_in(machine: &Machine<'_>, calls: &[Call]) -> bool {
    sites(machine).eq(calls.iter().map(|call| call.site))
}

/// The variables of the `count` outermost callers.
pub(super) fn callers(machine: &Machine<'_>, count: usize) -> Vec<Vec<Slot>> {
    let (state, first) = (&machine.state, count.saturating_sub(MOST_CALLERS));
    let frames = state.callers[first..count].iter().map(|frame| {
        let locals = machine.program.procedures[frame.procedure].locals.iter().zip(&state.slots[frame.base..]);
        let set: Vec<_> = locals.filter(|(it, datum)| it.role == Role::Named && **datum != Datum::Unset).collect();
        let slots = set[set.len().saturating_sub(MOST_VARIABLES)..].iter().map(|(it, datum)| Slot {
            name: it.name.clone(),
            value: value(it.ty, datum),
            target: pointee(it.ty, datum).map(|cell| format!("#{cell}")),
        });
        slots.collect()
    });
    std::iter::repeat_n(Vec::new(), first).chain(frames).collect()
}
