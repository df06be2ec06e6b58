//! What the program text says about which integers are ever compared or combined. It keeps the candidate facts few:
//! a key is never related to a length, and bounds are widened only to constants that the program tests.

use sepal_ir::arith::{Atom, Int, Relation};
use sepal_ir::graph::{Aggregate, Clause, Command, Condition, Expr, Formula, Role, Spatial, StructId, Type, Var};
use sepal_ir::partition::Partition;
use sepal_kernel::flow::{Action, Flow, Op, slot};
use sepal_kernel::heap::Links;

/// A class of variables and fields whose values meet.
#[derive(Clone, Debug, Default)]
pub struct Sort {
    /// Constants that a member is compared with or, if these are few, assigned.
    pub constants: Vec<Int>,
    /// Constants that the difference of two members is compared with.
    pub gaps: Vec<Int>,
    /// Whether members are tested for equality, and with which constants.
    pub equated: bool,
    pub excluded: Vec<Int>,
    /// Whether a member is stepped or summed, or compared with a length or a count.
    pub counts: bool,
    /// Whether members are compared by size.
    pub ordered: bool,
    /// Whether members are added up.
    pub sums: bool,
    assigned: Vec<Int>,
}

pub struct Sorts {
    pub(super) links: Vec<Option<Links>>,
    /// Members are the flow's variables, then the fields of each struct, then one for all lengths and counts.
    class: Vec<usize>,
    first_field: Vec<usize>,
    sorts: Vec<Sort>,
    read: Vec<bool>,
    flags: Vec<bool>,
}

/// More constants than this in one class would make a counter climb through them for too long.
const MAX_CONSTANTS: usize = 24;

/// One use of values together: a linear term over members, and whether it is compared with zero or assigned.
struct Meeting {
    members: Vec<(usize, Int)>,
    offset: Int,
    relation: Option<Relation>,
}

impl Sorts {
    pub fn new(flow: &Flow) -> Sorts {
        let mut first_field = Vec::new();
        let mut members = flow.vars().len();
        for declared in &flow.program().structs {
            first_field.push(members);
            members += declared.fields.len();
        }
        let (class, read) = (vec![0; members + 1], vec![false; members]);
        let mut sorts = Sorts { links: Vec::new(), class, first_field, sorts: Vec::new(), read, flags: flags(flow) };
        let mut reader = Reader { flow, sorts: &mut sorts, meetings: Vec::new(), described: Vec::new() };
        flow.ops().for_each(|op| reader.op(op));
        let Reader { meetings, described, .. } = reader;
        sorts.classify(&meetings);
        sorts.links =
            (0..flow.program().structs.len()).map(|of| sorts.choose_links(flow, of, described.contains(&of))).collect();
        sorts
    }

    pub fn of_var(&self, var: Var) -> usize {
        self.class[slot(var)]
    }

    pub fn of_field(&self, of: StructId, field: usize) -> usize {
        self.class[self.first_field[of] + field]
    }

    pub fn sort(&self, class: usize) -> &Sort {
        &self.sorts[class]
    }

    /// Whether anything looks at the field.
    pub fn is_read(&self, of: StructId, field: usize) -> bool {
        self.read[self.first_field[of] + field]
    }

    /// For a flow whose callers may look at any field.
    pub fn read_all(&mut self) {
        self.read.fill(true);
    }

    /// Makes doubly-linked lists of those that run along another link than their first. False if there are none.
    pub fn follow_first_links(&mut self, flow: &Flow) -> bool {
        let mut is_changed = false;
        for (of, links) in self.links.iter_mut().enumerate() {
            let mut declared = flow.program().links(of);
            if let Some((links, forward)) = links.as_mut().zip(declared.next())
                && links.forward != forward
                && links.backward != Some(forward)
            {
                (*links, is_changed) = (Links { forward, backward: declared.next() }, true);
            }
        }
        is_changed
    }

    /// Whether the variable is a bool, or an int that only ever holds one of a few constants.
    pub fn is_flag(&self, var: Var) -> bool {
        self.flags[slot(var)]
    }

    pub fn forms_lists(&self, of: StructId) -> bool {
        self.links[of].is_some()
    }

    /// The sorts of counters that the program or its formulas have.
    pub fn counters(&self) -> impl Iterator<Item = &Sort> {
        self.sorts.iter().filter(|sort| sort.counts)
    }

    fn classify(&mut self, meetings: &[Meeting]) {
        let mut partition = Partition::new(self.class.len());
        for meeting in meetings {
            partition.unite(meeting.members.iter().map(|(member, _)| *member));
        }
        let roots: Vec<usize> = (0..self.class.len()).map(|member| partition.root(member)).collect();
        let mut number = vec![None; roots.len()];
        for (member, root) in roots.into_iter().enumerate() {
            self.class[member] = *number[root].get_or_insert_with(|| {
                self.sorts.push(Sort::default());
                self.sorts.len() - 1
            });
        }
        let sizes = self.class.len() - 1;
        for Meeting { members, offset, relation } in meetings {
            let Some((first, coefficient)) = members.first() else { continue };
            let sort = &mut self.sorts[self.class[*first]];
            sort.counts |= members.iter().any(|(member, _)| *member == sizes);
            sort.equated |= relation.is_some_and(|relation| relation != Relation::Le);
            sort.ordered |= *relation == Some(Relation::Le);
            sort.sums |= relation.is_none() && members.len() > 2;
            let root = (-offset).div_floor(coefficient);
            match (relation, members.len()) {
                (None, 1) => sort.assigned.push(root),
                (None, count) => sort.counts |= count > 2 || !offset.is_zero() || !members[1].1.is_unit(),
                (Some(Relation::Le), 1) => sort.constants.push(root),
                (Some(_), 1) => {
                    sort.excluded.push(root.clone());
                    sort.constants.push(root);
                }
                (Some(_), _) => sort.gaps.push(offset.abs()),
            }
        }
        for sort in &mut self.sorts {
            for list in [&mut sort.constants, &mut sort.gaps, &mut sort.excluded, &mut sort.assigned] {
                list.sort_unstable();
                list.dedup();
                list.truncate(MAX_CONSTANTS);
            }
            if sort.constants.len() + sort.assigned.len() <= MAX_CONSTANTS / 2 {
                sort.constants.append(&mut sort.assigned);
            }
        }
    }

    /// Formulas fix the forward link. Without them it is the one that the program follows most.
    fn choose_links(&self, flow: &Flow, of: StructId, described: bool) -> Option<Links> {
        let loads = |wanted: usize| {
            let loads = |op: &&Op| matches!(op, Op::Step(Action::Do(Command::Load { of: s, field, .. }), _) if (*s, *field) == (of, wanted));
            flow.ops().filter(loads).count()
        };
        let mut links: Vec<usize> = flow.program().links(of).collect();
        if links.len() > 1 && !described {
            links.sort_by_cached_key(|&field| std::cmp::Reverse(loads(field)));
        }
        let backward = links.get(1).copied().filter(|&field| self.is_read(of, field));
        links.first().map(|&forward| Links { forward, backward })
    }
}

struct Reader<'a> {
    flow: &'a Flow<'a>,
    sorts: &'a mut Sorts,
    meetings: Vec<Meeting>,
    /// The structs whose lists a formula speaks of.
    described: Vec<StructId>,
}

impl Reader<'_> {
    fn op(&mut self, op: &Op) {
        match op {
            Op::Branch { condition, .. } => self.condition(condition, 0),
            Op::Step(Action::Do(command), _) => self.command(command),
            Op::Step(Action::Peek { ghost, of, field, .. }, _) => self.store(*of, *field, &Expr::var(*ghost), true),
            _ => op.spec().into_iter().for_each(|spec| self.formula(&spec.formula)),
        }
    }

    fn field(&mut self, of: StructId, field: usize, is_read: bool) -> usize {
        let member = self.sorts.first_field[of] + field;
        self.sorts.read[member] |= is_read;
        member
    }

    /// Notes `member - expr`, or `expr` alone, in which fields are those of the struct `of`.
    fn meet(&mut self, member: Option<usize>, expr: &Expr, of: StructId, relation: Option<Relation>) {
        let mut members: Vec<(usize, Int)> = member.into_iter().map(|member| (member, Int::MINUS_ONE)).collect();
        for (var, coefficient) in expr.terms() {
            let member = match *var {
                Var::Field(field) => self.field(of, field as usize, true),
                _ if self.flow.var(*var).ty.is_pointer() => return,
                _ => slot(*var),
            };
            members.push((member, coefficient.clone()));
        }
        self.meetings.push(Meeting { members, offset: expr.offset().clone(), relation });
    }

    fn condition(&mut self, condition: &Condition, of: StructId) {
        condition.for_each_atom(&mut |atom: &Atom<Var>| self.meet(None, atom.term(), of, Some(atom.relation())));
    }

    fn command(&mut self, command: &Command) {
        match command {
            Command::Assign(target, value) => self.meet(Some(slot(*target)), value, 0, None),
            Command::Load { target, of, field, .. } => {
                let member = self.field(*of, *field, true);
                self.meet(Some(member), &Expr::var(*target), 0, None);
            }
            Command::Store { of, field, value, .. } => self.store(*of, *field, value, false),
            Command::New { of, fields, .. } => {
                for (field, value) in fields.iter().enumerate() {
                    // `now + 60` in a new cell counts nothing, while `top->depth + 1` does.
                    let is_named = |var| self.flow.var(var).role == Role::Named;
                    let plain = (value.terms().len() == 1 && value.vars().all(is_named))
                        .then(|| value.clone().plus(-value.offset()));
                    self.store(*of, field, plain.as_ref().unwrap_or(value), false);
                }
            }
            _ => {}
        }
    }

    fn store(&mut self, of: StructId, field: usize, value: &Expr, is_read: bool) {
        let member = self.field(of, field, is_read);
        self.meet(Some(member), value, of, None);
    }

    fn formula(&mut self, formula: &Formula) {
        for case in &formula.cases {
            self.condition(&case.pure, 0);
            for spatial in &case.spatial {
                let of = spatial.of();
                match spatial {
                    Spatial::Node { fields, .. } => {
                        fields.iter().enumerate().for_each(|(field, value)| self.store(of, field, value, true));
                    }
                    _ => self.described.push(of),
                }
                for link in self.flow.program().links(of).take(spatial.links()) {
                    self.field(of, link, true);
                }
                spatial.clauses().iter().for_each(|clause| self.clause(of, clause));
            }
        }
    }

    fn clause(&mut self, of: StructId, clause: &Clause) {
        match clause {
            Clause::Holds { field, values } => {
                let member = self.field(of, *field, true);
                values.iter().for_each(|value| self.meet(Some(member), value, of, Some(Relation::Eq)));
            }
            Clause::Sorted { field, .. } => {
                self.meet(None, &Expr::var(Var::Field(*field as u32)), of, Some(Relation::Le));
            }
            Clause::All(condition) => self.condition(condition, of),
            Clause::Compare(aggregate, _, bound) => {
                let sizes = self.sorts.class.len() - 1;
                self.meet(Some(sizes), bound, of, Some(Relation::Le));
                match aggregate {
                    Aggregate::Length => {}
                    Aggregate::Count(condition) => self.condition(condition, of),
                    Aggregate::Sum(field) => self.sorts.read[self.sorts.first_field[of] + field] = true,
                }
            }
        }
    }
}

/// An int is a flag if it is assigned only constants and other flags.
fn flags(flow: &Flow) -> Vec<bool> {
    let mut flags: Vec<bool> = flow
        .vars()
        .iter()
        .map(|var| var.ty == Type::Bool || (var.ty == Type::Int && var.role != Role::Logical))
        .collect();
    let mut copies = vec![Vec::new(); flow.vars().len()];
    let mut spoiled = Vec::new();
    for op in flow.ops() {
        match op {
            Op::Step(Action::Do(Command::Assign(_, value)), _) if value.as_constant().is_some() => {}
            Op::Step(Action::Do(Command::Assign(target, value)), _) if value.as_var().is_some() => {
                value.vars().for_each(|source| copies[slot(source)].push(*target));
            }
            _ => spoiled.extend(op.definitions()),
        }
    }
    while let Some(var) = spoiled.pop() {
        if flow.var(var).ty != Type::Bool && std::mem::replace(&mut flags[slot(var)], false) {
            spoiled.append(&mut copies[slot(var)]);
        }
    }
    flags
}
