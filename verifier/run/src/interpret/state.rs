//! The state of a run: variables, call stack and heap.

use sepal_ir::graph::{Expr, NodeId, ProcedureId, Program, StructId, Type, Var};

use super::datum::Datum;

#[derive(Clone, Debug)]
pub struct State {
    pub globals: Vec<Datum>,
    /// The locals of all frames.
    pub slots: Vec<Datum>,
    /// The running procedure.
    pub top: Frame,
    /// Each stands at its call.
    pub callers: Vec<Frame>,
    /// The slots of the temporaries that unfinished statements have assigned.
    pub temporaries: Vec<usize>,
    pub heap: Heap,
    /// One for each running procedure that has a contract.
    pub leases: Vec<Lease>,
}

#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub procedure: ProcedureId,
    pub node: NodeId,
    /// Where its locals start in [`State::slots`].
    pub base: usize,
    /// Where its entries start in [`State::temporaries`].
    pub temporaries: usize,
    /// Tells apart the last two calls that led here.
    pub context: u64,
}

/// What a procedure with a contract was given.
#[derive(Clone, Debug, Hash)]
pub struct Lease {
    pub arguments: Vec<Datum>,
    /// It owns every cell from this address on.
    pub owns_from: usize,
    /// The matches of `requires` that its accesses have not yet ruled out.
    pub footprints: Vec<Footprint>,
    /// Whether `requires` may have matches besides these.
    pub has_others: bool,
    /// False for the entry point.
    pub is_call: bool,
}

#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Footprint {
    /// In order.
    pub cells: Vec<usize>,
    /// The values of the logical variables of `requires`.
    pub logicals: Vec<Datum>,
}

impl Footprint {
    pub fn has(&self, address: usize) -> bool {
        self.cells.binary_search(&address).is_ok()
    }
}

impl Lease {
    pub fn covers(&self, address: usize) -> bool {
        address >= self.owns_from || self.footprints.iter().any(|footprint| footprint.has(address))
    }
}

impl State {
    /// At the first node of `entry`, with zero globals, no cells and no arguments.
    pub fn new(program: &Program, entry: ProcedureId) -> State {
        State {
            globals: vec![Datum::ZERO; program.globals.len()],
            slots: vec![Datum::Unset; program.procedures[entry].locals.len()],
            top: Frame { procedure: entry, node: 0, base: 0, temporaries: 0, context: 0 },
            callers: Vec::new(),
            temporaries: Vec::new(),
            heap: Heap::default(),
            leases: Vec::new(),
        }
    }

    #[inline]
    pub fn get(&self, var: Var) -> &Datum {
        match var {
            Var::Global(index) => &self.globals[index as usize],
            Var::Local(index) | Var::Field(index) => &self.slots[self.top.base + index as usize],
        }
    }

    #[inline]
    pub fn get_mut(&mut self, var: Var) -> &mut Datum {
        match var {
            Var::Global(index) => &mut self.globals[index as usize],
            Var::Local(index) | Var::Field(index) => &mut self.slots[self.top.base + index as usize],
        }
    }

    #[inline]
    pub fn evaluate(&self, expr: &Expr) -> Datum {
        Datum::evaluate(expr, |var| self.get(var))
    }

    /// Whether the run is inside a call of a procedure with a contract, whose faults are that procedure's own.
    pub fn in_callee(&self) -> bool {
        self.leases.last().is_some_and(|lease| lease.is_call)
    }

    /// Whether the running procedure may touch the cell.
    pub fn may_touch(&self, address: usize) -> bool {
        self.heap.is_live(address) && self.leases.last().is_none_or(|lease| lease.covers(address))
    }

    /// Outermost first.
    pub fn frames(&self) -> impl Iterator<Item = &Frame> {
        self.callers.iter().chain([&self.top])
    }

    /// The globals, the locals of every frame, and what contracts remember, with their types.
    pub fn for_each_variable(&self, program: &Program, mut visit: impl FnMut(Type, &Datum)) {
        program.globals.iter().zip(&self.globals).for_each(|(global, datum)| visit(global.ty, datum));
        let mut leases = self.leases.iter();
        for frame in self.frames() {
            let procedure = &program.procedures[frame.procedure];
            let locals = &procedure.locals;
            locals.iter().zip(&self.slots[frame.base..]).for_each(|(local, datum)| visit(local.ty, datum));
            let Some(contract) = &procedure.contract else { continue };
            let Some(lease) = leases.next() else { continue };
            locals.iter().zip(&lease.arguments).for_each(|(local, datum)| visit(local.ty, datum));
            for footprint in &lease.footprints {
                for (var, datum) in contract.requires.exists.iter().zip(&footprint.logicals) {
                    visit(program.variable(procedure, *var).map_or(Type::Int, |logical| logical.ty), datum);
                }
            }
        }
    }

    /// Roughly how many values the state holds.
    pub fn size(&self) -> usize {
        self.slots.len() + 2 * self.callers.len() + 8 * self.leases.len() + self.heap.size()
    }
}

/// Cells at the addresses from 1 on. No address is used twice.
#[derive(Clone, Debug, Default)]
pub struct Heap {
    cells: Vec<Header>,
    fields: Vec<Datum>,
    live: usize,
}

#[derive(Clone, Copy, Debug)]
struct Header {
    of: u32,
    first: u32,
    length: u32,
    status: Status,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Live,
    Freed,
    /// The address lies outside the heap that the run started with.
    Absent,
}

impl Heap {
    pub fn allocate(&mut self, of: StructId, fields: impl IntoIterator<Item = Datum>) -> usize {
        let first = self.fields.len();
        self.fields.extend(fields);
        let length = (self.fields.len() - first) as u32;
        self.cells.push(Header { of: of as u32, first: first as u32, length, status: Status::Live });
        self.live += 1;
        self.cells.len()
    }

    /// Passes over one address.
    pub fn skip(&mut self) {
        self.cells.push(Header { of: 0, first: 0, length: 0, status: Status::Absent });
    }

    pub fn free(&mut self, address: usize) {
        self.cells[address - 1].status = Status::Freed;
        self.live -= 1;
    }

    #[inline]
    pub fn status(&self, address: usize) -> Status {
        self.cells.get(address.wrapping_sub(1)).map_or(Status::Absent, |header| header.status)
    }

    #[inline]
    pub fn is_live(&self, address: usize) -> bool {
        self.status(address) == Status::Live
    }

    pub fn struct_of(&self, address: usize) -> StructId {
        self.cells[address - 1].of as usize
    }

    #[inline]
    pub fn fields(&self, address: usize) -> &[Datum] {
        let header = self.cells[address - 1];
        &self.fields[header.first as usize..][..header.length as usize]
    }

    #[inline]
    pub fn set(&mut self, address: usize, field: usize, value: Datum) {
        self.fields[self.cells[address - 1].first as usize + field] = value;
    }

    /// The pointer fields of a cell.
    pub fn pointers<'a>(&'a self, program: &'a Program, address: usize) -> impl Iterator<Item = &'a Datum> {
        let declared = &program.structs[self.struct_of(address)].fields;
        declared.iter().zip(self.fields(address)).filter(|(field, _)| field.ty.is_pointer()).map(|(_, datum)| datum)
    }

    pub fn all_fields_mut(&mut self) -> &mut [Datum] {
        &mut self.fields
    }

    /// The address that the next cell will get.
    pub fn end(&self) -> usize {
        self.cells.len() + 1
    }

    pub fn live_count(&self) -> usize {
        self.live
    }

    pub fn live_from(&self, first: usize) -> impl Iterator<Item = usize> + '_ {
        (first..self.end()).filter(|&address| self.is_live(address))
    }

    fn size(&self) -> usize {
        self.cells.len() + self.fields.len()
    }
}
