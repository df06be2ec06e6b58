//! A loop in one chain of calls: the names that its invariant may use, and the formulas for its cases.

use sepal_analysis::primed::primed_names;
use sepal_ir::graph::{Expr, Procedure, Role, Var, Variable};
use sepal_kernel::checker::{Cut, Proof};
use sepal_kernel::flow::Flow;
use sepal_kernel::heap::{Address, Chunk, Measure, Prover};

use super::exact::exactly;
use crate::legend::{Legend, legend};
use crate::names::{Local, Name, is_assigned, value};
use crate::summary::{Fineness, Layout, Scene, is_declared};

/// Of more states than these, no formula is made.
const MAX_STATES: usize = 2000;
/// Of more variables than these, no formula is made that names them all.
const MAX_VARIABLES: usize = 48;

pub struct Setting<'a> {
    local: Local<'a>,
    pub cut: &'a Cut,
    /// One for every variable that the invariant speaks of.
    pub names: Vec<Name>,
    /// The primed names of the other variables.
    reserved: Vec<Variable>,
}

/// One for each cut point that is a loop, and is reached.
pub fn settings<'a>(flow: &'a Flow<'a>, proof: &'a Proof) -> Vec<Option<Setting<'a>>> {
    let live = flow.live_at(&Vec::from_iter(proof.cuts.iter().map(|cut| cut.node))).unwrap_or_default();
    let setting = |(index, cut): (usize, &'a Cut)| {
        let is_shown = flow.is_loop(cut.node) && !cut.cases.is_empty() && cut.hint.vars.len() <= MAX_VARIABLES;
        Some(Setting::new(flow, cut, live.get(index).filter(|_| is_shown)?))
    };
    proof.cuts.iter().enumerate().map(setting).collect()
}

impl<'a> Setting<'a> {
    fn new(flow: &'a Flow<'a>, cut: &'a Cut, live: &[Var]) -> Self {
        let (node, vars) = (&flow.nodes()[cut.node], Vec::from_iter(cut.hint.vars.iter().map(|(var, _)| *var)));
        let local = Local { flow, scope: node.scope };
        let mut names = local.visible();
        names.retain(|(variable, value)| {
            value.vars().all(|var| vars.contains(&var)) && is_assigned(local.procedure(), variable, node.statement)
        });
        let mut reserved = Vec::new();
        for (name, var) in primed_names(flow, cut.node, live, &vars) {
            let (variable, value) = (Variable { name, ty: flow.var(var).ty, role: Role::Named }, Expr::var(var));
            match vars.contains(&var) && names.iter().all(|(_, known)| *known != value) {
                true => names.push((variable, value)),
                false => reserved.push(variable),
            }
        }
        Setting { local, cut, names, reserved }
    }

    /// The pointers that lead to a segment with extremes, the last first. That its first cell is small can only be said
    /// once that cell stands apart.
    pub fn heads(&self) -> Vec<Var> {
        let is_head = |var: &Var| {
            self.cut.cases.iter().any(|case| {
                let value =
                    case.vars.iter().find(|(known, ..)| known == var).and_then(|(.., it)| Address::symbolic(it));
                let summary = case.chunks.iter().find(|it| Some(it.address()) == value).and_then(Chunk::summary);
                summary.is_some_and(|it| it.measures.iter().any(|(it, _)| matches!(it, Measure::Min(_))))
            })
        };
        let (primed, own): (Vec<_>, Vec<_>) = self.names.iter().rev().partition(|(it, _)| it.name.ends_with('\''));
        own.into_iter().chain(primed).filter_map(|(_, value)| value.as_var()).filter(is_head).collect()
    }

    /// Whether a word of the formula means something else at the loop.
    pub fn would_misread(&self, layout: &Layout) -> bool {
        let program = self.local.flow.program();
        let is_hidden = |Procedure { name, parameters, .. }: &Procedure| match name.as_str() {
            "dlseg" | "overall" => layout.text().contains(&format!("{name}(")),
            _ => layout.has_call(name, *parameters),
        };
        program.procedures.iter().any(is_hidden)
            || (is_declared(program, self.local.procedure(), "emp") && layout.text() == "emp")
    }

    pub fn legend(&self, layout: &Layout) -> Legend {
        legend(&self.local, &self.names, &layout.text())
    }

    pub fn exactly(&self) -> Option<Layout> {
        exactly(self.local.flow.program(), self.local.procedure(), &self.names, &self.reserved, &self.cut.cases)
    }

    /// A formula in which the cells at `heads` stand apart.
    pub fn layout(&self, prover: &mut Prover, fineness: Fineness, heads: &[Var]) -> Option<Layout> {
        self.layout_of(self.cut, prover, fineness, heads)
    }

    /// Likewise, of other cases than the proof's.
    pub fn layout_of(&self, cut: &Cut, prover: &mut Prover, fineness: Fineness, heads: &[Var]) -> Option<Layout> {
        self.scene(cut, prover, heads)?.formula(prover, fineness)
    }

    /// The cases as the loop's names see them.
    pub fn scene(&self, cut: &Cut, prover: &mut Prover, heads: &[Var]) -> Option<Scene<'a>> {
        let variables = self.names.iter().map(|(variable, _)| variable.clone()).collect();
        let mut scene = Scene::new(self.local.flow.program(), self.local.procedure(), variables);
        scene.reserved.clone_from(&self.reserved);
        let mut states = cut.states(prover).ok().filter(|states| states.len() <= MAX_STATES)?;
        for &head in heads {
            let unfolded = states.into_iter().flat_map(|state| match state.get(head).and_then(Address::symbolic) {
                Some(at) if state.chunk(at).is_some_and(Chunk::is_shape) => prover.materialise(state, at).into_vec(),
                _ => vec![state],
            });
            states = unfolded.collect();
        }
        for state in states {
            let values = self.names.iter().map(|(_, expr)| value(&state, expr)).collect();
            scene.add(prover, state, values);
        }
        Some(scene)
    }
}
