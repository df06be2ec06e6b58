//! Guesses, from a procedure's text, what its `requires` might have to say of a list.

use rustc_hash::FxHashSet;

use crate::module::{Module, Symbol, Type};
use crate::span::Span;
use crate::tree::{BinaryOp, Expr, ExprId, ExprKind};

const SIGNS: [(BinaryOp, &str); 6] = [
    (BinaryOp::Eq, "=="),
    (BinaryOp::Ne, "!="),
    (BinaryOp::Lt, "<"),
    (BinaryOp::Le, "<="),
    (BinaryOp::Gt, ">"),
    (BinaryOp::Ge, ">="),
];

/// Clauses for a list of the struct `of`, as text, the weaker and likelier first. `check` is what they are to prove.
pub fn likely_clauses(module: &Module, procedure: usize, of: usize, check: Span) -> Vec<String> {
    let (own, fields) = (&module.procedures[procedure], &module.structs[of].fields);
    let given = own.locals[..own.parameters].iter().chain(&module.globals);
    let ints: Vec<&str> = given.filter(|it| it.ty == Type::Int).map(|it| it.name.as_str()).collect();
    let is_near = |expr: &&Expr| check.holds(expr.span) || own.span.is_some_and(|own| own.holds(expr.span));
    let mut exprs: Vec<&Expr> = module.exprs.iter().filter(is_near).collect();
    exprs.sort_by_key(|it| !check.holds(it.span));
    let tests: Vec<Test> = exprs.iter().filter_map(|expr| Test::of(module, procedure, of, expr)).collect();

    let mut clauses = vec!["len >= 1".to_owned(), "len >= 2".to_owned()];
    let written = exprs.iter().filter(|it| check.holds(it.span)).filter_map(|it| match &it.kind {
        ExprKind::Call(_, arguments) if it.spatial => Some(arguments),
        _ => None,
    });
    let is_clause = |id: &&ExprId| !matches!(module.type_of(**id), Type::Pointer(_)) && !module.expr(**id).logical;
    let written: Vec<&str> =
        written.flatten().filter(is_clause).map(|&id| module.spelling(module.expr(id).span)).collect();
    clauses.extend(written.iter().map(|clause| clause.to_string()));
    if !written.is_empty() {
        clauses.extend([written.join(", "), format!("len >= 1, {}", written.join(", "))]);
    }
    clauses.extend(ints.iter().flat_map(|name| [format!("len >= {name}"), format!("len > {name}")]));
    if fields.iter().any(|field| field.ty == Type::Int) {
        clauses.extend(ints.iter().map(|name| format!("{{{name}}}")));
    }
    let is_equality = |test: &&Test| matches!(test.op, BinaryOp::Eq | BinaryOp::Ne);
    clauses.extend(tests.iter().filter(is_equality).map(|test| format!("count({}) > 0", test.text(BinaryOp::Eq))));
    clauses.extend(tests.iter().map(|test| format!("all({})", test.text(test.op))));
    clauses.extend(tests.iter().map(|test| format!("count({}) > 0", test.text(test.op.negated()))));
    clauses.extend(tests.iter().map(|test| format!("all({})", test.text(test.op.negated()))));
    let keys = fields.iter().filter(|field| field.ty == Type::Int).enumerate();
    clauses
        .extend(keys.map(|(rank, it)| if rank == 0 { "sorted".to_owned() } else { format!("sorted(.{})", it.name) }));
    clauses.push("len >= 3".to_owned());
    let mut seen = FxHashSet::default();
    clauses.retain(|clause| seen.insert(clause.clone()));
    clauses
}

/// A comparison of what may be a cell's field with something that is known on entry.
struct Test<'a> {
    field: &'a str,
    op: BinaryOp,
    bound: &'a str,
}

impl<'a> Test<'a> {
    fn of(module: &'a Module, procedure: usize, of: usize, expr: &Expr) -> Option<Test<'a>> {
        let ExprKind::Chain(left, rest) = &expr.kind else { return None };
        let [(op, right)] = rest[..] else { return None };
        (op.compares() && module.type_of(*left) == Type::Int).then_some(())?;
        let is_given = |id: ExprId| {
            let names = module.meanings.references.iter().filter(|(span, _)| module.expr(id).span.holds(*span));
            names.map(|(_, symbol)| *symbol).all(|symbol| match symbol {
                Symbol::Local(owner, local) => owner == procedure && local < module.procedures[owner].parameters,
                other => matches!(other, Symbol::Constant(_) | Symbol::Global(_)),
            })
        };
        let (subject, op, bound) = match (is_given(*left), is_given(right)) {
            (false, true) => (*left, op, right),
            (true, false) => (right, op.mirrored(), *left),
            _ => return None,
        };
        let fields = &module.structs[of].fields;
        let field = match &module.expr(subject).kind {
            ExprKind::Path(_, steps) => match module.symbol(*steps.last()?)? {
                Symbol::Field(owner, field) if owner == of => &fields[field],
                _ => return None,
            },
            _ => fields.iter().find(|field| field.ty == Type::Int)?,
        };
        Some(Test { field: &field.name, op, bound: module.spelling(module.expr(bound).span) })
    }

    fn text(&self, op: BinaryOp) -> String {
        let sign = SIGNS.iter().find(|(known, _)| *known == op).map_or("", |(_, sign)| sign);
        format!(".{} {sign} {}", self.field, self.bound)
    }
}
