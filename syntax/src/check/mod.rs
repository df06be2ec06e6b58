//! From the syntax tree to a [`Module`]: names, types and definite assignment.
//!
//! Declarations are collected first. Each procedure is then checked on its own, in one walk in the order of execution.

mod body;
mod declarations;
mod demands;
mod doubt;
mod expressions;
mod file;
mod flow;
mod formulas;
mod needs;
mod procedures;
mod scope;
mod shorthands;
mod statements;
mod types;

use crate::error::MAX_ERRORS;
use crate::module::Module;
use crate::parser::{Parsed, parse};

/// Parses and checks `text`. What is wrong with it is in [`Module::errors`].
pub fn analyze(text: &str) -> Module {
    let Parsed { tokens, comments, exprs, items, errors, truncated } = parse(text);
    let mut file = file::File::new(text, &tokens, &exprs, errors);
    let declared = file.declare(items);
    procedures::check_constants(&mut file, &declared.constants);
    // The top-level statements come first, so that a message about a procedure can mention their variables.
    let top_level = file.module.main.filter(|&main| file.module.procedures[main].span.is_none());
    for id in top_level.into_iter().chain((0..declared.contracts.len()).filter(|&id| Some(id) != top_level)) {
        procedures::check_procedure(&mut file, id, &declared.contracts[id]);
    }

    file.drop_idle_main();

    let mut module = file.module;
    if truncated || declared.leaks_in_doubt {
        module.procedures.iter_mut().for_each(|procedure| procedure.broken = true);
    }
    module.errors.sort_by_key(|error| (error.span.start, error.kind));
    module.errors.dedup_by_key(|error| error.span);
    module.errors.truncate(MAX_ERRORS);
    Module { text: text.into(), tokens, comments, exprs, ..module }
}
