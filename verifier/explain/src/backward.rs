//! The backward formulas of a path: what would suffice at each step to avoid the fault.

use sepal_analysis::refine::{Backward, Need, Path, Place, PlaceId, Places};
use sepal_ir::arith::{Linear, Prop, Relation};
use sepal_ir::graph::{Command, Condition, Expr, Formula, NodeId, Role, Spatial, SymbolicHeap, Type, Var};
use sepal_kernel::flow::{Action, Flow, Op, slot};

use crate::names::Local;
use crate::notation::Vocabulary;

/// Any one disjunct suffices, so only these many are shown, and none that reaches deeper into the heap than this.
const MAX_DISJUNCTS: usize = 2;
const MAX_DEPTH: usize = 4;
/// A formula with more variables is not repeated at every step.
const MAX_VARIABLES: usize = 200;

/// The variables of a scope, and after those of the flow further ones with the given names.
pub struct Extended<'a> {
    pub local: &'a Local<'a>,
    pub words: Vec<(String, Type)>,
    /// Primed names that stand for variables in this text.
    pub reserved: Vec<String>,
}

impl Extended<'_> {
    pub fn add(&mut self, word: String, ty: Type) -> Var {
        self.words.push((word, ty));
        Var::Local((self.local.flow.vars().len() + self.words.len() - 1) as u32)
    }

    fn word(&self, var: Var) -> Option<&(String, Type)> {
        self.words.get(slot(var).checked_sub(self.local.flow.vars().len())?)
    }

    /// A logical variable. Its letter tells its type, so that cases can share them.
    pub fn logical(&mut self, ty: Type, taken: &mut Vec<Type>) -> Var {
        taken.push(ty);
        let letter = match ty {
            Type::Int => 'd',
            Type::Bool => 'b',
            Type::Pointer(of) => ['p', 'q', 'u', 'v', 'w'][of % 5],
        };
        let number = taken.iter().filter(|other| **other == ty).count();
        let suffix = match ty {
            Type::Pointer(of) if of >= 5 => format!("{number}_{of}"),
            _ if number > 1 => number.to_string(),
            _ => String::new(),
        };
        let word = format!("{letter}{suffix}'");
        if self.reserved.contains(&word) { self.logical(ty, taken) } else { self.add(word, ty) }
    }
}

impl Vocabulary for Extended<'_> {
    fn name(&self, var: Var) -> String {
        match self.word(var) {
            Some((word, _)) => word.clone(),
            // As in the forward state.
            None if matches!(self.local.flow.var(var).role, Role::Named | Role::Result) && !self.local.sees(var) => {
                self.local.name(var) + "'"
            }
            None => self.local.name(var),
        }
    }

    fn ty(&self, var: Var) -> Type {
        self.word(var).map_or_else(|| self.local.ty(var), |(_, ty)| *ty)
    }
}

pub struct Avoidance<'a> {
    flow: &'a Flow<'a>,
    backward: &'a Backward,
    need: Option<Need<'a>>,
    /// The variables of the need, and the first step from which on neither they nor the heap change.
    vars: Vec<Var>,
    since: usize,
    check: NodeId,
    last: usize,
}

impl<'a> Avoidance<'a> {
    pub fn new(flow: &'a Flow, path: &Path, backward: &'a Backward) -> Self {
        let need = Need::of(flow, path).filter(|need| need.vars(flow, path).len() <= MAX_VARIABLES);
        let vars = need.as_ref().map(|need| need.vars(flow, path)).unwrap_or_default();
        let disturbs = |&node: &usize| match &flow.nodes()[node].op {
            Op::Step(Action::Do(Command::Store { .. } | Command::Free(_)) | Action::Consume(..), _) => true,
            op => op.definitions().any(|var| vars.contains(&var)),
        };
        let since = path.nodes[..path.nodes.len() - 1].iter().rposition(disturbs).map_or(0, |step| step + 1);
        Avoidance { flow, backward, need, vars, since, check: path.check(), last: path.nodes.len() - 1 }
    }

    /// The formula before a step, in the names of a scope.
    pub fn before(&self, step: usize, scope: usize) -> Option<String> {
        let local = Local { flow: self.flow, scope };
        let mut names = Extended { local: &local, words: Vec::new(), reserved: Vec::new() };
        let mut formula = Formula { exists: Vec::new(), cases: Vec::new() };
        let is_nameable = |var: &Var| local.sees(*var) || self.flow.var(*var).role != Role::Temporary;
        if let Some(Need::Formula(needed)) =
            self.need.as_ref().filter(|_| step >= self.since && self.vars.iter().all(is_nameable))
        {
            return Some(local.notation().formula(needed));
        }
        let (places, conditions) = (&self.backward.places, self.backward.before(step));
        let roots = conditions.iter().flat_map(Prop::vars).chain(self.backward.cell_before(step));
        let roots = roots.filter_map(|id| if let (Place::Var(var), _) = places.root(id) { Some(var) } else { None });
        names.reserved = roots.map(|var| names.name(var)).collect();
        let is_shown =
            |id| matches!(places.root(id), (Place::Var(var), depth) if depth <= MAX_DEPTH && is_nameable(&var));
        if let Some(pointer) = self.backward.cell_before(step).filter(|&id| is_shown(id)) {
            let mut cells = Cells::new(&mut names, places);
            let pointer = cells.value(pointer);
            cells.add(&pointer);
            formula.cases.push(SymbolicHeap { pure: Condition::True, spatial: cells.heap });
        }
        let mut shown: Vec<&Prop<PlaceId>> =
            conditions.iter().filter(|it| it.vars().into_iter().all(is_shown)).collect();
        if shown.contains(&&Prop::False) {
            return Some("true".into());
        }
        // What is said of the data in the heap tells most; otherwise, the conditions nearest to the fault.
        let is_data = |id| places.root(id).1 > 0 && !type_of(self.flow, places, id).is_pointer();
        if shown.iter().any(|condition| condition.vars().into_iter().any(is_data)) {
            shown.retain(|condition| condition.vars().into_iter().any(is_data));
        }
        shown.truncate(MAX_DISJUNCTS);
        // Where one condition implies the other, its negation is the weaker, and all that the disjunction says.
        match shown[..] {
            [first, second] if implies(first, second) => shown = vec![first],
            [first, second] if implies(second, first) => shown = vec![second],
            _ => {}
        }
        let avoiding = shown.into_iter().map(|it| abduced(&mut names, places, &it.negated()));
        formula.cases.extend(avoiding.collect::<Vec<_>>());
        // With no condition left, nothing can keep the path from its fault: the formula is `false`.
        let is_bound =
            conditions.is_empty() && matches!(self.flow.nodes()[self.check].op, Op::Fail(_)) && step < self.last;
        (is_bound || !formula.cases.is_empty()).then(|| local.notation().using(&names).formula(&formula))
    }
}

/// Only for atoms that differ in their constants.
fn implies(strong: &Prop<PlaceId>, weak: &Prop<PlaceId>) -> bool {
    let (Prop::Atom(strong), Prop::Atom(weak)) = (strong, weak) else { return false };
    let gap = weak.term() - strong.term();
    gap.as_constant().is_some_and(|gap| match strong.relation() {
        Relation::Eq => weak.relation().holds(gap),
        Relation::Le => weak.relation() != Relation::Eq && gap.is_negative(),
        Relation::Ne => false,
    })
}

pub fn type_of(flow: &Flow, places: &Places, id: PlaceId) -> Type {
    match places.get(id) {
        Place::Var(var) | Place::Later { var, .. } => flow.var(var).ty,
        Place::Field { of, field, .. } => flow.program().structs[of].fields[field].ty,
    }
}

/// `node(pointer, _, ..., _)`
fn cell(names: &mut Extended, pointer: Var) -> Option<Spatial> {
    let Type::Pointer(of) = names.ty(pointer) else { return None };
    let fields = names.local.flow.program().structs[of].fields.iter();
    let fields = fields.map(|field| Expr::var(names.add("_".into(), field.ty))).collect();
    Some(Spatial::Node { of, address: Expr::var(pointer), fields })
}

/// A condition on places as the cells on the way to them and a fact about their fields.
fn abduced(names: &mut Extended, places: &Places, condition: &Prop<PlaceId>) -> SymbolicHeap {
    let mut cells = Cells::new(names, places);
    let mut parts: Vec<&Prop<PlaceId>> = condition.conjuncts().iter().collect();
    parts.sort_by_key(|part| part.vars().into_iter().map(|id| places.root(id).1).max());
    parts.retain(|part| !cells.holds(part));
    let pure = Condition::all(parts.into_iter().map(|part| part.substitute(|id| cells.value(id))));
    SymbolicHeap { pure, spatial: cells.heap }
}

struct Cells<'a, 'n> {
    names: &'a mut Extended<'n>,
    places: &'a Places,
    heap: Vec<Spatial>,
    values: Vec<(PlaceId, Expr)>,
    taken: Vec<Type>,
}

impl<'a, 'n> Cells<'a, 'n> {
    fn new(names: &'a mut Extended<'n>, places: &'a Places) -> Self {
        Cells { names, places, heap: Vec::new(), values: Vec::new(), taken: Vec::new() }
    }

    /// Says an equation by what a cell holds, if it can.
    fn holds(&mut self, fact: &Prop<PlaceId>) -> bool {
        let (Prop::Atom(atom), places) = (fact, self.places) else { return false };
        let is_open = |id: PlaceId| places.root(id).1 > 0 && self.values.iter().all(|(known, _)| *known != id);
        let fields = atom.term().terms().iter().filter(|(id, factor)| factor.is_unit() && is_open(*id));
        let Some((id, factor)) = fields.max_by_key(|(id, _)| places.root(*id).1) else { return false };
        let is_plain = atom.term().terms().len() == 1 || type_of(self.names.local.flow, places, *id) != Type::Bool;
        if atom.relation() != Relation::Eq || !is_plain {
            return false;
        }
        let value = Linear::var(*id).add_scaled(atom.term(), &-factor).substitute(|id| self.value(id));
        self.store(*id, value);
        true
    }

    /// The fields of the cell at this address, which is added if it is new.
    fn add(&mut self, base: &Expr) -> Option<&mut Vec<Expr>> {
        let is_at_base = |part: &Spatial| matches!(part, Spatial::Node { address, .. } if address == base);
        if !self.heap.iter().any(is_at_base) {
            self.heap.extend(base.as_var().and_then(|var| cell(self.names, var)));
        }
        match self.heap.iter_mut().find(|part| is_at_base(part))? {
            Spatial::Node { fields, .. } => Some(fields),
            _ => None,
        }
    }

    fn value(&mut self, id: PlaceId) -> Expr {
        if let Place::Var(var) | Place::Later { var, .. } = self.places.get(id) {
            return Expr::var(var);
        }
        if let Some((_, value)) = self.values.iter().find(|(known, _)| *known == id) {
            return value.clone();
        }
        if let Place::Field { base, .. } = self.places.get(id) {
            self.value(base);
        }
        let ty = type_of(self.names.local.flow, self.places, id);
        let value = Expr::var(self.names.logical(ty, &mut self.taken));
        self.store(id, value.clone());
        value
    }

    fn store(&mut self, id: PlaceId, value: Expr) {
        let Place::Field { base, field, .. } = self.places.get(id) else { return };
        let base = self.value(base);
        if let Some(fields) = self.add(&base) {
            fields[field] = value.clone();
        }
        self.values.push((id, value));
    }
}
