//! Writes the fact that an abstraction lost.

use sepal_analysis::domain::Sorts;
use sepal_analysis::primed::primed_names;
use sepal_analysis::refine::{Fact, Loss};
use sepal_ir::graph::{Expr, Formula, Program, Role, Spatial, SymbolicHeap, Var, Variable};
use sepal_kernel::flow::{Flow, Renaming, slot};
use sepal_kernel::heap::{Assertion, Prover};

use crate::backward::Extended;
use crate::checked::Reader;
use crate::legend::{Legend, legend};
use crate::names::{Local, Name, is_bound, value};
use crate::notation::Vocabulary;
use crate::summary::{Fineness, Layout, Scene, Text, as_multiset};

/// A fact of one case that is at most this long, and names no number, is not worth shortening.
const SHORT: usize = 100;
/// The proposals that are tried for one fact, and the [`Prover::work`] for them.
const MAX_PROPOSALS: usize = 200;
const MAX_WORK: usize = 20_000;
/// A state with more variables and chunks is not written out.
const MAX_STATE: usize = 60;

/// A loss, and the names in which it is told: those of the loop's scope, and primed ones for what that cannot see.
struct Telling<'a> {
    local: Local<'a>,
    loss: &'a Loss,
    names: Vec<Name>,
}

/// The text is read back, and is `None` unless it then is a fact that was lost. It is made from an interpolant, or else
/// from the whole state before the abstraction, and shortened for as long as it stays such a fact.
pub fn lost(flow: &Flow, sorts: &Sorts, prover: &mut Prover, loss: &Loss) -> Option<(String, Legend)> {
    let interpolant = loss.fact(flow, sorts, prover).and_then(|fact| {
        let telling = Telling::new(flow, loss, fact.formula.cases.iter().flat_map(uses).collect());
        telling.checked(prover, telling.layout(&fact)).map(|layout| (telling, layout))
    });
    let (telling, mut layout) = interpolant.or_else(|| {
        let telling = Telling::new(flow, loss, loss.precisions[1].exposure.vars.iter().map(|(var, _)| *var).collect());
        let whole = telling.scene(prover)?.formula(prover, Fineness::Separate)?;
        telling.checked(prover, whole).map(|layout| (telling, layout))
    })?;
    let names_numbers = layout.shared.facts.iter().any(|fact| fact.contains("' + "));
    if layout.text().len() > SHORT || !layout.alternatives.is_empty() || names_numbers {
        prover.attempt(MAX_WORK, |prover| telling.shorten(prover, &mut layout));
    }
    let text = layout.text();
    let legend = legend(&telling.local, &telling.names, &text);
    Some((text, legend))
}

impl<'a> Telling<'a> {
    fn new(flow: &'a Flow<'a>, loss: &'a Loss, mut hidden: Vec<Var>) -> Self {
        let node = loss.path.nodes[loss.step()];
        let local = Local { flow, scope: flow.nodes()[node].scope };
        let mut names = local.visible();
        hidden.retain(|&var| {
            slot(var) < flow.vars().len()
                && !names.iter().any(|(name, value)| value.as_var() == Some(var) && name.name == local.name(var))
        });
        let primed = primed_names(flow, node, &hidden, &[]).into_iter().filter(|(_, var)| hidden.contains(var));
        names.extend(
            primed.map(|(name, var)| (Variable { name, ty: flow.var(var).ty, role: Role::Named }, Expr::var(var))),
        );
        Telling { local, loss, names }
    }

    fn read(&self, prover: &Prover, layout: &Layout) -> Option<Vec<Assertion>> {
        Reader::new(self.local.flow).read(prover, &self.names, &layout.text())
    }

    /// For a formula that is known to have held.
    fn checked(&self, prover: &mut Prover, layout: Layout) -> Option<Layout> {
        let cases = self.read(prover, &layout)?;
        self.loss.is(self.local.flow, prover, &cases).then_some(layout)
    }

    /// The state before the abstraction.
    fn scene(&self, prover: &mut Prover) -> Option<Scene<'a>> {
        let state = self.loss.arrived();
        let known =
            self.names.iter().filter_map(|(variable, expr)| Some((variable.clone(), Some(value(state, expr)?))));
        let (variables, values): (Vec<Variable>, Vec<_>) = known.unzip();
        (variables.len() + state.chunk_count() <= MAX_STATE).then_some(())?;
        let mut scene = Scene::new(self.local.flow.program(), self.local.procedure(), variables);
        scene.add(prover, state.clone(), values);
        Some(scene)
    }

    fn shorten(&self, prover: &mut Prover, layout: &mut Layout) {
        let totals = self.scene(prover).map(|scene| scene.totals(prover)).unwrap_or_default();
        let (is_bound, mut next) = (|name: &str| is_bound(&self.names, name), 0);
        let mut proposals = layout.simpler(&is_bound, &totals);
        for _ in 0..MAX_PROPOSALS {
            let Some(proposal) = proposals.get(next).filter(|_| prover.proceed().is_ok()) else { return };
            let proposal = proposal.clone().tidied(&is_bound);
            let is_lost = self.read(prover, &proposal).is_some_and(|cases| {
                self.loss.is(self.local.flow, prover, &cases)
                    && self.loss.held(prover, &cases)
                    && prover.proceed().is_ok()
            });
            if is_lost {
                (proposals, *layout) = (proposal.simpler(&is_bound, &totals), proposal);
            } else {
                next += 1;
            }
        }
    }

    fn layout(&self, fact: &Fact) -> Layout {
        let (local, mut layout, mut cases) = (&self.local, Layout::default(), Vec::new());
        let (flow, known) = (local.flow, local.flow.vars().len());
        let primed = || self.names.iter().filter(|(variable, _)| variable.name.ends_with('\''));
        for case in &fact.formula.cases {
            let reserved = primed().map(|(variable, _)| variable.name.clone()).collect();
            let (mut names, mut taken, uses) =
                (Extended { local, words: Vec::new(), reserved }, Vec::new(), uses(case));
            let mut values: Vec<Expr> =
                (0..known + fact.logicals.len()).map(|it| Expr::var(Var::Local(it as u32))).collect();
            for (variable, var) in primed().filter_map(|(variable, value)| Some((variable, value.as_var()?))) {
                values[slot(var)] = Expr::var(names.add(variable.name.clone(), variable.ty));
            }
            for (position, &var) in uses.iter().enumerate().filter(|(_, var)| slot(**var) >= known) {
                let ty = fact.logicals[slot(var) - known];
                if !uses[..position].contains(&var) {
                    let is_shared = uses[position + 1..].contains(&var);
                    values[slot(var)] =
                        Expr::var(if is_shared { names.logical(ty, &mut taken) } else { names.add("_".into(), ty) });
                }
            }
            let spatial = case.spatial.iter().map(|it| shortened(flow.program(), it)).collect();
            let formula = Formula { exists: Vec::new(), cases: vec![SymbolicHeap { spatial, ..case.clone() }] };
            let (case, notation) =
                (Renaming(&values).formula(&formula).cases.remove(0), local.notation().using(&names));
            cases.push(Text {
                facts: case.pure.conjuncts().iter().map(|fact| notation.conjunct(fact)).collect(),
                heap: case.spatial.iter().map(|part| notation.spatial(part)).collect(),
            });
            for word in names.words.into_iter().filter(|(word, _)| word != "_") {
                layout.logicals.extend((!layout.logicals.contains(&word)).then_some(word));
            }
        }
        layout.add(cases);
        layout
    }
}

/// Each occurrence of a variable. One in a clause or a fact counts twice, since `_` cannot stand there.
fn uses(case: &SymbolicHeap) -> Vec<Var> {
    let of_part = |part: &Spatial| {
        Vec::from_iter(part.arguments().into_iter().flat_map(Expr::vars).chain(part.vars_of_clauses().repeat(2)))
    };
    case.spatial.iter().flat_map(of_part).chain(case.pure.vars().repeat(2)).collect()
}

/// With `{x}` for `count(.data == x) >= 1`.
fn shortened(program: &Program, spatial: &Spatial) -> Spatial {
    let (of, mut spatial) = (spatial.of(), spatial.clone());
    for clause in spatial.clauses_mut().into_iter().flatten() {
        if let Some(multiset) = as_multiset(program, of, clause) {
            *clause = multiset;
        }
    }
    spatial
}
