//! A local outlives its block, so a name that C would give back to a global still means the local.

use rustc_hash::FxHashMap;

use super::{Warning, WarningKind, sequences};
use crate::module::{Module, Symbol};
use crate::span::Span;
use crate::tree::StmtKind;

/// A declaration of a local that has a global's name.
struct Hiding {
    name: Span,
    global: Span,
    block_end: u32,
    /// The first use after the block, and before the local is declared again.
    late_use: Option<Span>,
}

/// One warning for each such declaration.
pub(super) fn find(module: &Module) -> Vec<Warning> {
    let mut hidings = hidings(module);
    if hidings.is_empty() {
        return Vec::new();
    }
    for &(used, symbol) in &module.meanings.references {
        if let Symbol::Local(procedure, local) = symbol
            && let Some(declarations) = hidings.get_mut(&(procedure, local))
            && let Some(latest) = declarations.partition_point(|hiding| hiding.name <= used).checked_sub(1)
            && used.start >= declarations[latest].block_end
        {
            let first = declarations[latest].late_use.get_or_insert(used);
            *first = used.min(*first);
        }
    }
    let warning = |procedure: usize, hiding: &Hiding| {
        let name = module.spelling(hiding.name);
        Some(Warning {
            kind: WarningKind::HiddenGlobal,
            procedure: module.procedures[procedure].name.clone(),
            span: hiding.late_use?,
            message: format!("this `{name}` is still the local of an earlier block, and not the global"),
            help: "a local lives for its whole procedure; give this one another name".into(),
            labels: vec![(hiding.global, "the global".into()), (hiding.name, "the local that hides it".into())],
        })
    };
    let all = hidings.iter().flat_map(|(&(procedure, _), all)| all.iter().map(move |hiding| (procedure, hiding)));
    all.filter_map(|(procedure, hiding)| warning(procedure, hiding)).collect()
}

/// By procedure and local, in source order.
fn hidings(module: &Module) -> FxHashMap<(usize, usize), Vec<Hiding>> {
    let globals: FxHashMap<&str, Span> = module.globals.iter().map(|global| (&*global.name, global.span)).collect();
    let mut hidings: FxHashMap<_, Vec<Hiding>> = FxHashMap::default();
    let procedures = module.procedures.iter().filter(|procedure| !procedure.broken && !globals.is_empty());
    for (statements, block_end) in procedures.flat_map(sequences) {
        for statement in statements {
            let StmtKind::Declare(declaration) = &statement.kind else { continue };
            for &(declared, _) in &declaration.variables {
                let name = module.expr(declared).span;
                if let Some(Symbol::Local(procedure, local)) = module.symbol(declared)
                    && let Some(&global) = globals.get(module.spelling(name))
                {
                    let hiding = Hiding { name, global, block_end, late_use: None };
                    hidings.entry((procedure, local)).or_default().push(hiding);
                }
            }
        }
    }
    hidings.values_mut().for_each(|declarations| declarations.sort_by_key(|hiding| hiding.name));
    hidings
}
