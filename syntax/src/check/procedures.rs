//! Checks each constant and each procedure from its start to its end.

use super::body::{Body, Local};
use super::declarations::Contract;
use super::file::File;
use crate::error::StaticError;
use crate::module::{Module, Symbol, Variable};
use crate::span::Span;
use crate::token::within;
use crate::tree::ExprId;

/// Checks the top-level constants, each after those that it mentions.
pub(super) fn check_constants(file: &mut File, values: &[Option<ExprId>]) {
    let mut users = vec![Vec::new(); values.len()];
    let mut missing = vec![0; values.len()];
    for (id, value) in values.iter().enumerate() {
        for token in value.map_or(&[][..], |value| within(file.tokens, file.expr(value).span)) {
            if let Some(&Symbol::Constant(used)) = file.values.get(file.spelling(token.span)) {
                users[used].push(id);
                missing[id] += 1;
            }
        }
    }
    let mut ready: Vec<usize> = (0..values.len()).filter(|&id| missing[id] == 0).collect();
    while let Some(id) = ready.pop() {
        let Variable { ty, span, .. } = file.module.constants[id].variable;
        let mut body = Body::new(file, None);
        let value = body.constant_value(span, ty, values[id]);
        body.finish();
        if let (None, false, Some(written)) = (&value, body.broken, values[id]) {
            let error = StaticError::typing(body.file.expr(written).span, "the value of a constant must be constant");
            body.report(error.with_help("use numbers and other constants, or leave out `const`"));
        }
        file.module.constants[id].value = value.filter(|_| !body.broken);
        ready.extend(users[id].iter().filter(|&&user| {
            missing[user] -= 1;
            missing[user] == 0
        }));
    }
    for id in (0..values.len()).filter(|&id| missing[id] > 0) {
        let Variable { name, span, .. } = &file.module.constants[id].variable;
        let message = format!("the value of `{name}` depends on a constant that is defined by itself");
        file.module.errors.push(StaticError::name(*span, message));
    }
}

pub(super) fn check_procedure(file: &mut File, id: usize, contract: &Contract) {
    let procedure = &mut file.module.procedures[id];
    let (parameters, statements) = (std::mem::take(&mut procedure.locals), std::mem::take(&mut procedure.body));
    let (was_damaged, result, span, end) = (procedure.broken, procedure.result, procedure.span, procedure.end);
    let lost_signature = matches!(file.signatures.get(id), Some(None));

    let mut body = Body::new(file, Some(id));
    if let Some(span) = span.filter(|_| lost_signature) {
        body.excuse(span);
    }
    for parameter in parameters {
        if let Some(local) = body.declare(parameter.span, parameter.ty) {
            body.file.refer(parameter.span, Symbol::Local(id, local));
            body.flow.assign(local);
        }
    }
    let parameters = body.locals.len();
    let (requires, ensures) = body.contract(contract);
    let mut declarations = if span.is_none() { body.top_level_names() } else { Vec::new() };
    for statement in &statements {
        // A global or a constant that is declared among the top-level statements takes its name back from there on.
        while let Some(declared) = declarations.pop_if(|declared| declared.start < statement.span.start) {
            body.names.remove(body.file.spelling(declared));
        }
        body.statement(statement);
    }
    if result.is_some() && body.flow.is_reachable() && !was_damaged && body.excused.is_none() {
        let procedure = &body.file.module.procedures[id];
        let error =
            StaticError::typing(end, format!("`{}` may reach its end without returning a value", procedure.name));
        let error = error.with_label(procedure.name_span, "it is declared with a result");
        body.report(error.with_help("add a `return`, or `assert(false);` if no run gets here"));
    }
    let locals = body.finish();

    let Body { mut callees, broken, .. } = body;
    callees.sort_unstable();
    callees.dedup();
    let broken = broken || result.is_some_and(|ty| !file.is_sound(ty));
    let procedure = &mut file.module.procedures[id];
    procedure.broken |= broken;
    (procedure.locals, procedure.parameters, procedure.callees) = (locals, parameters, callees);
    (procedure.requires, procedure.ensures, procedure.body) = (requires, ensures, statements);
}

impl Body<'_, '_> {
    /// Where the globals and the top-level constants are declared, the last first.
    fn top_level_names(&self) -> Vec<Span> {
        let Module { globals, constants, .. } = &self.file.module;
        let constants = constants.iter().filter(|constant| constant.owner.is_none()).map(|it| &it.variable);
        let mut names: Vec<Span> = globals.iter().chain(constants).map(|variable| variable.span).collect();
        names.sort_unstable_by(|a, b| b.cmp(a));
        names
    }

    /// Settles the types, and reports the names that never got a value.
    fn finish(&mut self) -> Vec<Variable> {
        self.meet_remaining_demands();
        let excused = self.excused.take();
        for local in 0..self.locals.len() {
            let Local { name, span, introduced, .. } = self.locals[local];
            if !introduced
                && !self.file.doubtful.contains(name)
                && !excused.as_ref().is_some_and(|names| names.contains(name))
            {
                self.report(self.unknown_name(span, format!("assign `{name}` before it is read")));
            }
        }
        for (local, span) in std::mem::take(&mut self.early_reads) {
            let Local { name, span: first, introduced, .. } = self.locals[local];
            if introduced && excused.is_none() && !self.file.doubtful.contains(name) {
                let error = StaticError::name(span, format!("`{name}` may be read before it is assigned"));
                let error = error.with_label(first, "this does not give it a value on every path");
                self.report(error.with_help(format!("assign `{name}` on every path that leads here")));
            }
        }
        let default_struct = self.file.structs["Node"];
        let mut settle = |ty| {
            let ty = self.types.settle(ty, default_struct);
            self.broken |= !self.file.is_sound(ty);
            ty
        };
        let variable = |local: &Local| Variable {
            logical: local.logical,
            ..Variable::new(local.name, settle(local.ty), local.span)
        };
        let locals = self.locals.iter().map(variable).collect();
        for &(id, ty) in &self.typed {
            let ty = self.types.settle(ty, default_struct);
            self.broken |= !self.file.is_sound(ty);
            self.file.module.meanings.types[id.index()] = ty;
        }
        locals
    }
}
