//! An abstract path, statement by statement.

use rustc_hash::FxHashMap;
use sepal_analysis::refine::{Backward, Path};
use sepal_ir::graph::{Command, Expr, Loops, NodeId, ProcedureId, Role, Site, Variable};
use sepal_kernel::flow::{Action, Flow, Op};
use sepal_kernel::heap::{Prover, State};

use crate::backward::Avoidance;
use crate::cases::{leaked, split, with_lost};
use crate::chains::call_site;
use crate::identities::{Identities, outlines};
use crate::names::{Local, value};
use crate::notes::{goes_as_if_true, note};
use crate::report::{Annotation, Call, Picture, Slot, Step, Test};
use crate::splits::chosen_case;
use crate::summary::{Scene, mentions};

/// A long path keeps this many steps at its start, at its end, and on each side of the abstraction that lost the fact.
const WINDOW: usize = 20;
const MAX_NOTES: usize = 12;
const MAX_NESTING: usize = 32;

/// A step that has yet to be given its state.
struct Draft {
    site: Site,
    scope: usize,
    notes: Vec<String>,
    iterations: Vec<(Site, u32)>,
    matters: bool,
    /// The first and the last step of the path that belong to it.
    start: usize,
    end: usize,
    annotation: Annotation,
}

#[derive(Default)]
pub struct Told {
    pub steps: Vec<Step>,
    pub annotations: Vec<Annotation>,
    /// The index of the step that holds the path's step `lost_at`.
    pub lost_step: usize,
}

pub fn steps(
    flow: &Flow,
    prover: &mut Prover,
    path: &Path,
    backward: &Backward,
    lost_at: Option<usize>,
    added: &[String],
) -> Told {
    let mut drafts = drafts(flow, path, lost_at);
    let lost = lost_at.map(|step| drafts.partition_point(|draft| draft.end < step));
    let count = drafts.len();
    mark_cause(&mut drafts[..lost.unwrap_or(0)], added);
    for around in lost.into_iter().chain([count - 1]) {
        drafts[around.saturating_sub(1)..=around].iter_mut().for_each(|draft| draft.matters = true);
    }
    let is_told = |index: usize| [0, count - 1].into_iter().chain(lost).any(|it| it.abs_diff(index) <= WINDOW);
    let avoidance = Avoidance::new(flow, path, backward);
    let (mut steps, mut lost_step, mut left_out) = (Vec::<Step>::new(), 0, 0);
    let (mut annotations, mut identities) = (Vec::<Annotation>::new(), Identities::new(flow, path));
    // The scope of the last step that was told, and the step of the path after it.
    let mut shown = None;
    let mut forks = Vec::new();
    for (index, mut draft) in drafts.into_iter().enumerate() {
        forks.append(&mut draft.annotation.forks);
        if !is_told(index) {
            left_out += 1;
            if !is_told(index + 1) {
                continue;
            }
            if left_out > 1 {
                (draft.notes, draft.matters) = (vec![format!("{left_out} steps are left out")], false);
                (draft.start, draft.annotation.test) = (draft.end + 1, None);
            }
            left_out = 0;
        }
        if Some(index) == lost {
            lost_step = steps.len();
        }
        if draft.notes.len() > MAX_NOTES {
            draft.notes.splice(MAX_NOTES / 2..draft.notes.len() - MAX_NOTES / 2, ["...".into()]);
        }
        let local = Local { flow, scope: draft.scope };
        let state = path.states[draft.end].as_ref().filter(|_| prover.proceed().is_ok());
        let is_unchanged = shown.replace((draft.scope, draft.end + 1)) == Some((draft.scope, draft.end))
            && matches!(flow.nodes()[path.nodes[draft.end]].op, Op::Choice { .. })
            && path.abstractions.iter().all(|(at, _)| *at != draft.end);
        let lost_cells = if index + 1 == count { leaked(flow, path) } else { Vec::new() };
        let (formula, picture, callers) = match (steps.last().zip(annotations.last()).filter(|_| is_unchanged), state) {
            (Some((last, annotation)), _) => (last.formula.clone(), last.picture.clone(), annotation.callers.clone()),
            (None, Some(state)) => {
                let scene = local.glimpse(prover, state);
                let variables = scene.names.len();
                let scene = with_lost(scene, prover, &lost_cells);
                let (formula, mut picture) = identities.apply(draft.end, &scene, scene.depict(prover));
                picture.variables.truncate(variables);
                let callers = callers(&local, state, &scene, &picture);
                (formula, picture, callers)
            }
            (None, None) => Default::default(),
        };
        let lost_ids = lost_cells.into_iter().map(|address| identities.id(address));
        let leaked = lost_ids.filter(|id| picture.blocks.iter().any(|block| block.id == *id)).collect();
        let split = (draft.start..=draft.end).find_map(|step| split(flow, prover, path, step)).or_else(|| {
            let is_news = draft.start == draft.end && steps.last().is_some_and(|last| last.formula != formula);
            (is_news && flow.is_loop(path.nodes[draft.end])).then_some(())?;
            let (_, arrived) = path.abstractions.iter().find(|(at, _)| *at == draft.end)?;
            let arrived = local.glimpse(prover, arrived);
            chosen_case(prover, &arrived, &formula, &picture)
        });
        let (outlines, forks) = (outlines(&formula), std::mem::take(&mut forks));
        annotations.push(Annotation { leaked, split, outlines, callers, forks, ..draft.annotation });
        // After the fault there is nothing to avoid, so the last step shows what it would have needed itself.
        let before = |step| avoidance.before(step, draft.scope);
        let backward = if index + 1 < count {
            before(draft.end + 1)
        } else {
            before(draft.end).or_else(|| before(draft.end.checked_sub(1)?))
        };
        steps.push(Step {
            site: draft.site,
            procedure: local.procedure().name.clone(),
            note: draft.notes.join(", "),
            iterations: draft.iterations,
            matters: draft.matters,
            formula,
            backward,
            picture,
        });
    }
    Told { steps, annotations, lost_step }
}

/// What the state knows of each caller's variables, in the names of the picture of `scene`.
fn callers(local: &Local, state: &State, scene: &Scene, picture: &Picture) -> Vec<Vec<Slot>> {
    let (flow, scopes) = (local.flow, Vec::from_iter(local.callers().skip(1)));
    let slot = |(variable, expr): (&Variable, &Expr)| {
        let (name, held) = (variable.name.clone(), value(state, expr).filter(|_| variable.role == Role::Named)?);
        if let Some(known) = held.as_constant() {
            let value = local.notation().content(variable.ty, &Expr::constant(known.clone()));
            return Some(Slot { name, value, target: None });
        }
        let (_, shown) = scene.cases[0].values.iter().zip(&picture.variables).find(|(other, _)| **other == held)?;
        Some(Slot { name, ..shown.clone() })
    };
    let variables = |&scope: &usize| {
        let locals = Local { flow, scope }.procedure().locals.iter().zip(&flow.scopes()[scope].locals);
        locals.filter_map(slot).collect()
    };
    scopes.iter().rev().take(MAX_NESTING).map(variables).collect()
}

/// Of the steps before a loss, the last that changes the heap or chooses a value, and if possible one that speaks of what
/// the refinement `added`.
fn mark_cause(drafts: &mut [Draft], added: &[String]) {
    let words = added.iter().flat_map(|label| label.split(|c: char| !c.is_alphanumeric() && c != '_'));
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    let is_about = |draft: &Draft| draft.notes.iter().any(|note| words.iter().any(|word| mentions(note, word)));
    if let Some(cause) = drafts.iter_mut().filter(|draft| draft.matters).max_by_key(|draft| is_about(draft)) {
        cause.annotation.is_cause = true;
    }
}

fn drafts(flow: &Flow, path: &Path, lost_at: Option<usize>) -> Vec<Draft> {
    let mut laps = Laps { flow, procedures: FxHashMap::default(), open: Vec::new() };
    let mut drafts: Vec<Draft> = Vec::new();
    let is_bookkeeping = bookkeeping(flow, path);
    let (mut is_closed, mut calls, mut stack, mut count) = (true, Vec::new(), Vec::new(), 0);
    for (step, &id) in path.nodes.iter().enumerate() {
        let node = &flow.nodes()[id];
        let caller = flow.scopes()[node.scope].parent;
        let returns = caller.filter(|_| path.nodes.get(step + 1).map(|&next| flow.nodes()[next].scope) == caller);
        if let Some(last) = drafts.last_mut().filter(|_| caller == Some(flow.nodes()[path.nodes[step - 1]].scope)) {
            let procedure = Local { flow, scope: node.scope }.procedure().name.clone();
            last.notes.push(format!("calls {procedure}"));
            calls.push(last.site);
            count += 1;
            stack.push((Call { procedure, site: call_site(flow, node.scope).unwrap_or(last.site) }, count));
        }
        let call = returns.and_then(|_| calls.pop());
        stack.truncate(calls.len());
        let (site, scope) = (call.unwrap_or(node.statement), returns.unwrap_or(node.scope));
        let abstracts = path.abstractions.binary_search_by_key(&step, |(at, _)| *at).is_ok();
        let moved = drafts.last().is_some_and(|last| (last.scope, last.site) != (scope, site));
        if is_closed || moved || node.starts_statement || abstracts {
            // The step before an abstraction shows what there is to lose, so it takes over a silent one's state.
            // Where a call has just ended or begun, a step of its own shows that in the loop's names.
            if let [.., inner, returned] = &mut drafts[..]
                && abstracts
                && returned.notes.is_empty()
                && flow.scopes()[inner.scope].parent == Some(returned.scope)
            {
                returned.notes.push(format!("{} has returned", Local { flow, scope: inner.scope }.procedure().name));
            }
            let mut forks = Vec::new();
            if let Some(silent) = drafts.pop_if(|last| last.notes.is_empty()) {
                forks = silent.annotation.forks;
                drafts.last_mut().filter(|it| it.scope == silent.scope).into_iter().for_each(|it| it.end = silent.end);
            }
            if Some(step) == lost_at
                && let Some(call) = drafts.last().filter(|last| Some(last.scope) == caller)
            {
                let (procedure, calls) =
                    (Local { flow, scope }.procedure(), stack.iter().take(MAX_NESTING).cloned().collect());
                let (notes, iterations) = (vec![format!("enters {}", procedure.name)], call.iterations.clone());
                let (annotation, site) = (Annotation { calls, ..Annotation::default() }, procedure.site);
                drafts.push(Draft {
                    site,
                    scope,
                    notes,
                    iterations,
                    matters: false,
                    start: step,
                    end: step - 1,
                    annotation,
                });
            }
            let iterations = laps.enter(scope, site, node.starts_statement && returns.is_none());
            let (notes, calls) = (Vec::new(), stack.iter().take(MAX_NESTING).cloned().collect());
            let annotation = Annotation { calls, forks, ..Annotation::default() };
            drafts.push(Draft { site, scope, notes, iterations, matters: false, start: step, end: step, annotation });
        }
        let last = drafts.len() - 1;
        let draft = &mut drafts[last];
        (draft.end, is_closed) = (step, abstracts && flow.is_loop(id));
        draft.annotation.forks.extend(path.taken(flow, step).map(|taken| (node.site, taken)));
        if abstracts {
            let loss = if Some(step) == lost_at { " and loses a fact" } else { "" };
            draft.notes.push(format!("abstracts the state{loss}"));
        }
        if let Some((text, matters)) =
            (!is_bookkeeping[step]).then(|| note(&Local { flow, scope }, path, step)).flatten()
        {
            draft.notes.push(text);
            draft.matters |= matters;
        }
        if let Some(holds) = outcome(flow, path, step).filter(|_| draft.notes.len() <= MAX_NOTES) {
            let is_plain = draft.notes.len() == 1 && matches!(node.op, Op::Branch { .. });
            let reason = if is_plain { String::new() } else { draft.notes.join(", ") };
            draft.annotation.test = Some(Test { holds, reason });
        }
    }
    drafts
}

/// [`Test::holds`], if the step is a fork by which the path leaves its statement.
fn outcome(flow: &Flow, path: &Path, step: usize) -> Option<bool> {
    let (id, next) = (path.nodes[step], *path.nodes.get(step + 1)?);
    let local = Local { flow, scope: flow.nodes()[id].scope };
    let base = path.taken(flow, step).and(flow.scopes()[local.scope].body)?;
    goes_as_if_true(local.procedure(), id.checked_sub(base)?, next.checked_sub(base)?)
}

/// For each step, whether it only sets up the entry point, or a contract's outputs.
fn bookkeeping(flow: &Flow, path: &Path) -> Vec<bool> {
    let node = |step: usize| &flow.nodes()[path.nodes[step]];
    let opening = path.nodes.iter().take_while(|&&id| !flow.nodes()[id].starts_statement).count();
    let (mut marks, mut is_output) = (vec![false; path.nodes.len()], false);
    for (step, mark) in marks.iter_mut().enumerate().rev() {
        let op = &node(step).op;
        let is_choice = matches!(op, Op::Step(Action::Do(Command::Choose(_)), _));
        let is_opening = step < opening && node(step).statement == node(0).statement;
        *mark = (is_choice && is_output) || (is_opening && matches!(op, Op::Step(Action::Do(_), _)));
        is_output = (is_choice && is_output) || matches!(op, Op::Step(Action::Produce(_), _));
    }
    marks
}

/// Counts the iterations of the loops that a path is in.
struct Laps<'a> {
    flow: &'a Flow<'a>,
    /// The loops of each procedure, and the first node of each of its statements.
    procedures: FxHashMap<ProcedureId, (Loops, FxHashMap<Site, NodeId>)>,
    /// Outermost first: the scope, the loop and its iteration.
    open: Vec<(usize, Site, u32)>,
}

impl Laps<'_> {
    fn enter(&mut self, scope: usize, statement: Site, starts: bool) -> Vec<(Site, u32)> {
        let local = Local { flow: self.flow, scope };
        let procedure = local.procedure();
        let (loops, firsts) = self.procedures.entry(self.flow.scopes()[scope].procedure).or_insert_with(|| {
            let firsts = procedure.nodes.iter().zip(0..).filter(|(node, _)| node.starts_statement);
            (Loops::new(procedure), firsts.map(|(node, id)| (node.statement, id)).collect())
        });
        let heads = firsts.get(&statement).into_iter().flat_map(|&first| loops.around(first));
        let around: Vec<Site> = heads.map(|head| procedure.nodes[head].site).collect();
        self.open.retain(|&(own, site, _)| match own == scope {
            true => around.contains(&site),
            false => local.callers().any(|caller| caller == own),
        });
        for site in around.into_iter().rev() {
            match self.open.iter_mut().find(|(own, known, _)| (*own, *known) == (scope, site)) {
                Some((.., iteration)) => *iteration += u32::from(starts && statement == site),
                None => self.open.push((scope, site, 1)),
            }
        }
        self.open.iter().take(MAX_NESTING).map(|&(_, site, iteration)| (site, iteration)).collect()
    }
}
