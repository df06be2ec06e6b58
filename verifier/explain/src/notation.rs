//! Writes terms, conditions and formulas as the source would.

use sepal_ir::arith::{Atom, Comparison, Int, Prop, Relation};
use sepal_ir::graph::{
    Aggregate, Clause, Condition, Expr, Formula, Order, Procedure, Program, Spatial, StructId, SymbolicHeap, Type, Var,
};

/// Whoever can name the variables.
pub trait Vocabulary {
    fn name(&self, var: Var) -> String;
    fn ty(&self, var: Var) -> Type;
}

/// What the language can say of a predicate, and the graph only by cases.
#[derive(Clone)]
pub enum Shorthand {
    /// It is a `dlseg`.
    MayBeEmpty,
    /// It has the clause `last` of these two pointers.
    Last([Expr; 2]),
}

#[derive(Clone, Copy)]
pub struct Notation<'a> {
    pub program: &'a Program,
    /// Where the text stands: its locals hide constants.
    pub procedure: &'a Procedure,
    vocabulary: Option<&'a dyn Vocabulary>,
    /// The struct whose fields a clause speaks of.
    cell: StructId,
}

impl<'a> Notation<'a> {
    /// For the variables of the procedure itself.
    pub fn new(program: &'a Program, procedure: &'a Procedure) -> Self {
        Notation { program, procedure, vocabulary: None, cell: 0 }
    }

    pub fn using(self, vocabulary: &'a dyn Vocabulary) -> Self {
        Notation { vocabulary: Some(vocabulary), ..self }
    }

    pub fn of(self, cell: StructId) -> Self {
        Notation { cell, ..self }
    }

    pub fn name(&self, var: Var) -> String {
        match (var, self.vocabulary) {
            (Var::Field(index), _) => format!(".{}", self.program.structs[self.cell].fields[index as usize].name),
            (_, Some(vocabulary)) => vocabulary.name(var),
            _ => self.program.variable(self.procedure, var).map(|it| it.name.clone()).unwrap_or_default(),
        }
    }

    pub fn ty(&self, var: Var) -> Type {
        match (var, self.vocabulary) {
            (Var::Field(index), _) => self.program.structs[self.cell].fields[index as usize].ty,
            (_, Some(vocabulary)) => vocabulary.ty(var),
            _ => self.program.variable(self.procedure, var).map_or(Type::Int, |it| it.ty),
        }
    }

    pub fn pointer(&self, expr: &Expr) -> String {
        expr.as_var().map_or_else(|| "nil".into(), |var| self.name(var))
    }

    /// A term that stands where a value of the type is expected.
    pub fn value(&self, ty: Type, expr: &Expr) -> String {
        match (ty, expr.as_constant()) {
            (Type::Pointer(_), _) => self.pointer(expr),
            (Type::Bool, Some(truth)) => (!truth.is_zero()).to_string(),
            _ => self.expr(expr),
        }
    }

    /// Like [`Notation::value`], for what a field holds or is compared with for equality.
    pub fn content(&self, ty: Type, expr: &Expr) -> String {
        // Zero and one are meant by name only as one of several tags.
        let is_tag = self.program.constants.iter().filter(|(_, value)| value.is_zero() || value.is_one()).count() > 1;
        let value = expr.as_constant().filter(|it| ty == Type::Int && (is_tag || !(it.is_zero() || it.is_one())));
        value.and_then(|value| self.named(value)).map_or_else(|| self.value(ty, expr), str::to_owned)
    }

    /// The only constant with this value.
    fn named(&self, value: &Int) -> Option<&'a str> {
        let mut named = self.program.constants.iter().filter(|(_, known)| known == value);
        let (name, _) = named.next().filter(|_| named.next().is_none())?;
        self.procedure.locals.iter().all(|local| local.name != *name).then_some(name)
    }

    /// In arithmetic, a small number is more likely to be just that.
    fn constant(&self, value: &Int) -> Option<&'a str> {
        self.named(value).filter(|_| value.abs() > Int::from(3))
    }

    pub fn expr(&self, expr: &Expr) -> String {
        if let Some(name) = expr.as_constant().and_then(|value| self.constant(value)) {
            return name.to_owned();
        }
        let product = |(var, factor): &(Var, Int)| match factor.is_unit() {
            true => (factor.is_negative(), self.name(*var)),
            false => (factor.is_negative(), format!("{} * {}", factor.abs(), self.name(*var))),
        };
        let mut summands: Vec<(bool, String)> = expr.terms().iter().map(product).collect();
        summands.sort_by_key(|(is_negative, _)| *is_negative);
        let constant = expr.offset();
        if !constant.is_zero() || summands.is_empty() {
            let leads = constant.is_positive() && summands.first().is_some_and(|(is_negative, _)| *is_negative);
            let size = constant.abs();
            let text = self.constant(&size).map_or_else(|| size.to_string(), str::to_owned);
            summands.insert(if leads { 0 } else { summands.len() }, (constant.is_negative(), text));
        }
        let mut text = String::new();
        for (is_negative, summand) in summands {
            text += [["", "-"], [" + ", " - "]][usize::from(!text.is_empty())][usize::from(is_negative)];
            text += &summand;
        }
        text
    }

    /// `term relation 0` as `subject comparison bound`, strict where that saves a summand or gives a constant's name.
    /// The subject's coefficient is a unit.
    pub fn isolate(&self, atom: &Atom<Var>, subject: Var) -> (Comparison, Expr) {
        let is_positive = atom.term().coefficient(subject).is_some_and(Int::is_positive);
        let term = if is_positive { atom.term().clone() } else { -atom.term().clone() };
        self.bound(atom.relation(), is_positive, &Expr::var(subject) - &term)
    }

    fn bound(&self, relation: Relation, is_upper: bool, bound: Expr) -> (Comparison, Expr) {
        let (weak, strict, beyond) = match relation {
            Relation::Eq => return (Comparison::Eq, bound),
            Relation::Ne => return (Comparison::Ne, bound),
            Relation::Le if is_upper => (Comparison::Le, Comparison::Lt, bound.clone().plus(1)),
            Relation::Le => (Comparison::Ge, Comparison::Gt, bound.clone().plus(-1)),
        };
        let is_named = |bound: &Expr| self.constant(&bound.offset().abs()).is_some();
        let is_shorter = beyond.offset().is_zero() && beyond.terms().iter().any(|(_, factor)| factor.is_positive());
        if is_shorter || (is_named(&beyond) && !is_named(&bound)) { (strict, beyond) } else { (weak, bound) }
    }

    pub fn atom(&self, atom: &Atom<Var>) -> String {
        let terms = atom.term().terms();
        if terms.len() <= 2 && terms.iter().all(|(var, _)| self.ty(*var) == Type::Bool) {
            return self.truth_table(atom);
        }
        let field = terms.iter().find(|(var, factor)| matches!(var, Var::Field(_)) && factor.is_unit());
        // People put the subject first: `.data != v`, `t->data != v`, `result > x`.
        let is_subject =
            |name: String| name == "result" || name.contains("->") || (name.ends_with(')') && !name.starts_with('('));
        let other =
            terms.iter().find(|(var, factor)| factor.is_unit() && (terms.len() == 1 || is_subject(self.name(*var))));
        if let Some(&(subject, _)) = field.or(other) {
            let (comparison, bound) = match self.isolate(atom, subject) {
                (Comparison::Ge, bound) if bound == Expr::constant(1) => (Comparison::Gt, Expr::zero()),
                (Comparison::Le, bound) if bound == Expr::constant(-1) => (Comparison::Lt, Expr::zero()),
                isolated => isolated,
            };
            let is_bit = bound.as_constant().is_some_and(|value| value.is_zero() || value.is_one());
            let is_content = atom.relation() != Relation::Le && (field.is_some() || !is_bit);
            let ty = self.ty(subject);
            let bound = if is_content { self.content(ty, &bound) } else { self.value(ty, &bound) };
            return format!("{} {} {bound}", self.name(subject), comparison.symbol());
        }
        // Of two equal variables, the later is said to equal the earlier.
        let is_alias = atom.relation() != Relation::Le && terms.len() == 2 && atom.term().offset().is_zero();
        let is_upper =
            terms.iter().any(|(_, factor)| factor.is_positive()) && !(is_alias && terms[1].1 == Int::MINUS_ONE);
        let term = if is_upper { atom.term().clone() } else { -atom.term().clone() };
        let left = Expr::from_parts(term.terms().iter().filter(|(_, factor)| factor.is_positive()).cloned(), Int::ZERO);
        let (comparison, right) = self.bound(atom.relation(), is_upper, &left - &term);
        format!("{} {} {}", self.expr(&left), comparison.symbol(), self.expr(&right))
    }

    /// An atom over one or two bools, which cannot stand in arithmetic.
    fn truth_table(&self, atom: &Atom<Var>) -> String {
        let vars: Vec<Var> = atom.term().vars().collect();
        let (a, b) = (vars[0], vars[vars.len() - 1]);
        let holds = |&(x, y): &(bool, bool)| atom.eval(|var| Int::from(i64::from(if var == a { x } else { y })));
        let literal = |var, truth| format!("{}{}", if truth { "" } else { "!" }, self.name(var));
        let rows = [(false, false), (true, true), (false, true), (true, false)];
        let (models, others): (Vec<_>, Vec<_>) = rows[..2 * vars.len()].iter().partition(|row| holds(row));
        match (models.as_slice(), others.as_slice()) {
            ([], _) | (_, []) => others.is_empty().to_string(),
            (&[(x, _)], _) if a == b => literal(a, x),
            (&[(x, y)], _) => format!("{} && {}", literal(a, x), literal(b, y)),
            (_, &[(x, y)]) => format!("({} || {})", literal(a, !x), literal(b, !y)),
            (&[(x, _), (other, _)], _) if x == other => literal(a, x),
            (&[(_, y), (_, other)], _) if y == other => literal(b, y),
            (&[(x, y), ..], _) => format!("{} {} {}", self.name(a), if x == y { "==" } else { "!=" }, self.name(b)),
        }
    }

    pub fn condition(&self, condition: &Condition) -> String {
        let joined = |parts: &[Condition], operator| {
            parts.iter().map(|part| self.conjunct(part)).collect::<Vec<_>>().join(operator)
        };
        match condition {
            Prop::True => "true".into(),
            Prop::False => "false".into(),
            Prop::Atom(atom) => self.atom(atom),
            Prop::And(parts) => joined(parts, " && "),
            Prop::Or(parts) => joined(parts, " || "),
        }
    }

    /// A condition that can stand beside `&&`.
    pub fn conjunct(&self, condition: &Condition) -> String {
        let text = self.condition(condition);
        if let Prop::Or(_) = condition { format!("({text})") } else { text }
    }

    pub fn aggregate(&self, aggregate: &Aggregate) -> String {
        match aggregate {
            Aggregate::Length => "len".into(),
            Aggregate::Count(condition) => format!("count({})", self.condition(condition)),
            Aggregate::Sum(field) => format!("sum({})", self.name(Var::Field(*field as u32))),
        }
    }

    pub fn clause(&self, clause: &Clause) -> String {
        match clause {
            Clause::Holds { values, .. } => {
                let values: Vec<String> = values.iter().map(|value| self.content(Type::Int, value)).collect();
                format!("{{{}}}", values.join(", "))
            }
            Clause::Sorted { field, order } => match (order, self.name(Var::Field(*field as u32))) {
                (Order::Rising, _) if self.program.first_int_field(self.cell) == Some(*field) => "sorted".into(),
                (Order::Rising, field) => format!("sorted({field})"),
                (_, field) => format!("sorted({field}, {})", order.comparison().symbol()),
            },
            Clause::All(condition) => format!("all({})", self.condition(condition)),
            Clause::Compare(aggregate, comparison, bound) => {
                format!("{} {} {}", self.aggregate(aggregate), comparison.symbol(), self.expr(bound))
            }
        }
    }

    pub fn spatial(&self, spatial: &Spatial) -> String {
        self.abridged(spatial, None)
    }

    pub fn abridged(&self, spatial: &Spatial, shorthand: Option<&Shorthand>) -> String {
        let (word, of, pointers, clauses) = match spatial {
            Spatial::Node { of, address, fields } => {
                let types = self.program.structs[*of].fields.iter().map(|field| field.ty);
                let fields: String = types.zip(fields).map(|(ty, it)| format!(", {}", self.content(ty, it))).collect();
                return format!("node({}{fields})", self.pointer(address));
            }
            Spatial::List { of, from, to, may_be_empty, clauses } => {
                (if *may_be_empty { "lseg" } else { "list" }, of, vec![from, to], clauses)
            }
            Spatial::DoublyLinked { of, first, before, last, after, clauses } => {
                (if shorthand.is_some() { "dlseg" } else { "dlist" }, of, vec![first, before, last, after], clauses)
            }
        };
        let last = match shorthand {
            Some(Shorthand::Last([cell, otherwise])) if otherwise.is_zero() => {
                Some(format!("last({})", self.pointer(cell)))
            }
            Some(Shorthand::Last([cell, otherwise])) => {
                Some(format!("last({}, {})", self.pointer(cell), self.pointer(otherwise)))
            }
            _ => None,
        };
        let pointers = pointers.into_iter().map(|pointer| self.pointer(pointer)).chain(last);
        let mut arguments: Vec<String> = pointers.chain(clauses.iter().map(|it| self.of(*of).clause(it))).collect();
        // A procedure of the same name and arity would be called instead.
        let is_hidden = self.program.procedures.iter().any(|it| it.name == word && it.parameters == arguments.len());
        arguments.extend(is_hidden.then(|| "len >= 0".to_owned()));
        format!("{word}({})", arguments.join(", "))
    }

    pub fn formula(&self, formula: &Formula) -> String {
        let case = |SymbolicHeap { pure, spatial }: &SymbolicHeap| {
            let heap = spatial.iter().map(|part| self.spatial(part)).collect::<Vec<_>>().join(" * ");
            match (pure, heap.is_empty()) {
                (_, true) => self.condition(pure),
                (Prop::True, false) => heap,
                // A fact about a logical variable follows the heap that introduces it.
                _ => match self.conjunct(pure) {
                    fact if fact.contains('\'') => format!("{heap} && {fact}"),
                    fact => format!("{fact} && {heap}"),
                },
            }
        };
        let cases: Vec<String> = formula.cases.iter().map(case).collect();
        if cases.is_empty() { "false".into() } else { cases.join(" || ") }
    }
}
