//! What may be typed at a cursor.

use rustc_hash::FxHashSet;

use super::context::Context;
use super::signature::BUILTINS;
use super::symbols::Category;
use crate::formula::Shape;
use crate::module::{Module, Symbol};
use crate::token::Kind;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Completion {
    pub label: String,
    pub category: Category,
    /// Its declaration or its meaning; empty for a keyword.
    pub detail: String,
}

const VALUE_WORDS: &str = "nil true false new";
const STATEMENT_WORDS: &str = "if else while for do break continue return assert assume free \
                               int bool void const struct invariant requires ensures";

/// The most fitting first. They are not filtered by the part of the word that is already typed.
pub fn completions(module: &Module, offset: usize) -> Vec<Completion> {
    let Some(mut context) = Context::at(module, offset) else { return Vec::new() };
    let mut typed = None;
    if let [earlier @ .., word] = context.before
        && word.span.contains(offset)
        && (matches!(word.kind, Kind::Name | Kind::Logical | Kind::Underscore) || word.kind.is_reserved())
    {
        (context.before, typed) = (earlier, Some(word.span));
    }
    let of_symbol = |(name, symbol): (&str, Symbol)| Completion {
        label: name.into(),
        category: module.category(symbol),
        detail: module.signature(symbol),
    };
    let structs = module.structs.iter().enumerate().map(|(id, of)| (of.name.as_str(), Symbol::Struct(id)));
    let mut all: Vec<Completion> = match context.before.split_last() {
        Some((last, earlier)) if last.kind == Kind::Arrow => {
            fields(module, context.pointee(earlier)).map(of_symbol).collect()
        }
        Some((last, _)) if last.kind == Kind::Dot => match cells(&context) {
            Some(of) => fields(module, of).map(of_symbol).collect(),
            None => Vec::new(),
        },
        Some((last, _)) if last.kind == Kind::New || module.spelling(last.span) == "new" => {
            structs.map(of_symbol).collect()
        }
        // `>` asks for completion because it ends `->`; as a comparison it should not open the list.
        Some((last, _))
            if matches!(last.kind, Kind::Gt | Kind::Number) && typed.is_none() && last.span.contains(offset) =>
        {
            Vec::new()
        }
        _ => {
            let is_other = |value: &Symbol| typed.is_none() || module.declaration(*value) != typed;
            let values = context.values().filter(is_other).map(|value| (context.name_of(value), value));
            let procedures = module.procedures.iter().enumerate().filter(|(id, _)| module.main != Some(*id));
            let procedures = procedures.map(|(id, procedure)| (procedure.name.as_str(), Symbol::Procedure(id)));
            let mut all: Vec<Completion> = values.map(of_symbol).chain(formula_words(&context)).collect();
            all.extend(procedures.chain(structs).map(of_symbol).chain(keywords(&context)));
            all
        }
    };
    let mut seen = FxHashSet::default();
    all.retain(|completion| seen.insert((completion.label.clone(), completion.category == Category::Predicate)));
    all
}

/// The fields of a struct, or of every struct if it is not known which.
fn fields(module: &Module, of: Option<usize>) -> impl Iterator<Item = (&str, Symbol)> {
    let structs = module.structs.iter().enumerate().filter(move |(id, _)| of.is_none_or(|of| of == *id));
    structs.flat_map(|(id, of)| {
        of.fields.iter().enumerate().map(move |(index, field)| (field.name.as_str(), Symbol::Field(id, index)))
    })
}

/// Inside a predicate: the struct of its cells, if that is known.
fn cells(context: &Context) -> Option<Option<usize>> {
    let calls = context.open_calls();
    let Some((call, shape)) = calls.iter().find_map(|call| Some((call, Shape::named(call.name)?))) else {
        return (context.formula().is_some() && calls.iter().any(|call| call.name == "overall")).then_some(None);
    };
    Some(call.arguments.iter().take(shape.pointers().len()).find_map(|argument| context.pointee(argument)))
}

/// The predicates, or inside one its clauses.
fn formula_words(context: &Context) -> impl Iterator<Item = Completion> {
    let (in_formula, in_predicate) = (context.formula().is_some(), cells(context).is_some());
    let offered = BUILTINS.iter().filter(move |builtin| in_formula && builtin.is_clause == in_predicate);
    offered.map(|builtin| Completion {
        label: builtin.name.into(),
        category: Category::Predicate,
        detail: builtin.meaning.into(),
    })
}

fn keywords(context: &Context) -> impl Iterator<Item = Completion> {
    let count = |kind| context.before.iter().filter(|token| token.kind == kind).count();
    let in_expression = count(Kind::OpenParen) > count(Kind::CloseParen)
        || context.before.last().is_some_and(|last| last.kind.is_infix());
    let at_top_level = context.procedure.is_none_or(|id| context.module.procedures[id].span.is_none());
    let directive = (at_top_level && context.before.is_empty()).then_some("check leaks");
    let words =
        VALUE_WORDS.split(' ').chain(STATEMENT_WORDS.split(' ').filter(move |_| !in_expression)).chain(directive);
    words.map(|word| Completion { label: word.into(), category: Category::Keyword, detail: String::new() })
}
