//! Hashes that tell whether an edit has changed anything that an entry point's result depends on.
//!
//! A procedure's hash covers the hashes of those it depends on, so the cost is linear in the program. Procedures that
//! call each other are hashed together, as one component of the call graph.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::graph::{Command, Instruction, Procedure, ProcedureId, Program, Var, components};

/// Independent of where the text stands and of the order of the procedures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fingerprint {
    /// All that a proof depends on: the declarations, the entry point, the callees that are analysed in context, and
    /// of the others their contracts and the globals that they may assign.
    pub proof: u128,
    /// All that a concrete run depends on: also the bodies of the callees that have contracts.
    pub runs: u128,
}

pub fn fingerprint(program: &Program, entry: ProcedureId) -> Fingerprint {
    fingerprints(program)[entry]
}

/// The fingerprint of every procedure.
pub fn fingerprints(program: &Program) -> Vec<Fingerprint> {
    let procedures = &program.procedures;
    let calls: Vec<Vec<ProcedureId>> = procedures.iter().map(Procedure::callees).collect();
    let bodies: Vec<u128> = procedures.iter().map(|procedure| body_hash(program, procedure)).collect();
    let call_components = components(&calls);
    let runs = closure_hashes(&calls, &call_components, &bodies);

    let assigned = assigned_globals(program, &calls, &call_components);
    let may_not_return = program.check_leaks.then(|| program.may_not_return());
    let interface = |(id, callee): (usize, &Procedure)| {
        let is_assigned = |global: u32| assigned[id][global as usize / 64] >> (global % 64) & 1 == 1;
        let body = (program.check_leaks && program.may_leak_for_caller(callee, &is_assigned)).then_some(runs[id]);
        interface_hash(callee, &assigned[id], may_not_return.as_ref().map(|all| (all[id], body)))
    };
    let interfaces: Vec<_> = procedures.iter().enumerate().map(interface).collect();
    let with_contracts = |(body, calls): (&u128, &Vec<ProcedureId>)| {
        let mut used: Vec<u128> = calls.iter().filter_map(|&callee| interfaces[callee]).collect();
        used.sort_unstable();
        digest((body, used))
    };
    let own: Vec<u128> = bodies.iter().zip(&calls).map(with_contracts).collect();
    let in_context =
        |calls: &Vec<ProcedureId>| calls.iter().copied().filter(|&callee| interfaces[callee].is_none()).collect();
    let inlined: Vec<Vec<ProcedureId>> = calls.iter().map(in_context).collect();
    let proofs = closure_hashes(&inlined, &components(&inlined), &own);

    let declarations = digest((&program.structs, &program.globals, &program.constants, program.check_leaks));
    let fingerprint = |id: ProcedureId| {
        let entry = (declarations, bodies[id], program.main == Some(id));
        Fingerprint { proof: digest((entry, proofs[id])), runs: digest((entry, runs[id])) }
    };
    (0..procedures.len()).map(fingerprint).collect()
}

/// The bytes that [`Hash`] writes. Hashing them at once is much faster than piece by piece.
#[derive(Default)]
struct Bytes(Vec<u8>);

impl Hasher for Bytes {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        self.digest() as u64
    }
}

impl Bytes {
    /// The two halves are SipHash of two different messages.
    fn digest(&self) -> u128 {
        let half = |prefix: u64| {
            let mut hasher = DefaultHasher::new();
            hasher.write_u64(prefix);
            hasher.write(&self.0);
            u128::from(hasher.finish())
        };
        half(0) << 64 | half(1)
    }
}

fn digest(value: impl Hash) -> u128 {
    let mut bytes = Bytes(Vec::with_capacity(256));
    value.hash(&mut bytes);
    bytes.digest()
}

/// One procedure, with its callees by name.
fn body_hash(program: &Program, procedure: &Procedure) -> u128 {
    let Procedure { name, site, locals, parameters, result, contract, nodes } = procedure;
    let mut bytes = Bytes(Vec::with_capacity(256 + 64 * nodes.len()));
    (name, site, locals, parameters, result, contract).hash(&mut bytes);
    for node in nodes {
        (node.site.index, node.statement.index, node.starts_statement).hash(&mut bytes);
        match &node.instruction {
            Instruction::Step(Command::Call { callee, arguments, target }, next) => {
                (true, &program.procedures[*callee].name, arguments, target, next).hash(&mut bytes);
            }
            other => (false, other).hash(&mut bytes),
        }
    }
    bytes.digest()
}

/// What callers see of a procedure that has a contract. Where `leaks` are checked, that includes whether it may not
/// return, and its body if that may make their cells leak.
fn interface_hash(procedure: &Procedure, assigned: &[u64], leaks: Option<(bool, Option<u128>)>) -> Option<u128> {
    let contract = procedure.contract.as_ref()?;
    let others = procedure.result.iter().chain(&contract.requires.exists).chain(&contract.ensures.exists);
    let declared = |var: &Var| if let Var::Local(index) = var { procedure.locals.get(*index as usize) } else { None };
    let variables: Vec<_> =
        procedure.locals[..procedure.parameters].iter().chain(others.filter_map(declared)).collect();
    Some(digest((&procedure.name, procedure.parameters, procedure.result, variables, contract, assigned, leaks)))
}

/// For each procedure, the bit set of the globals that it or anything it calls assigns.
fn assigned_globals(program: &Program, calls: &[Vec<ProcedureId>], components: &[Vec<ProcedureId>]) -> Vec<Vec<u64>> {
    let mut assigned: Vec<Vec<u64>> = vec![Vec::new(); calls.len()];
    for component in components {
        let mut set = vec![0; program.globals.len().div_ceil(64)];
        for &member in component {
            for command in program.procedures[member].commands() {
                if let Some(Var::Global(global)) = command.target() {
                    set[global as usize / 64] |= 1 << (global % 64);
                }
            }
            for &callee in &calls[member] {
                set.iter_mut().zip(&assigned[callee]).for_each(|(word, more)| *word |= more);
            }
        }
        component.iter().for_each(|&member| assigned[member] = set.clone());
    }
    assigned
}

/// For each vertex, a hash of the `own` hashes of all that it reaches.
fn closure_hashes(edges: &[Vec<usize>], components: &[Vec<usize>], own: &[u128]) -> Vec<u128> {
    let mut hashes: Vec<Option<u128>> = vec![None; edges.len()];
    for component in components {
        let below = component.iter().flat_map(|&member| &edges[member]).filter_map(|&next| hashes[next]);
        let mut parts: Vec<u128> = component.iter().map(|&member| own[member]).chain(below).collect();
        parts.sort_unstable();
        let hash = digest(parts);
        component.iter().for_each(|&member| hashes[member] = Some(hash));
    }
    hashes.into_iter().flatten().collect()
}
