//! An abstract path, statement by statement.

use rustc_hash::FxHashMap;
use sepal_analysis::refine::{Backward, Path};
use sepal_ir::graph::{Command, Loops, NodeId, ProcedureId, Site};
use sepal_kernel::flow::{Action, Flow, Op};
use sepal_kernel::heap::Prover;

use crate::backward::Avoidance;
use crate::names::Local;
use crate::notes::note;
use crate::report::Step;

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
    /// The last step of the path that belongs to it.
    end: usize,
}

/// The steps, and the index of the one that holds the path's step `lost_at`.
pub fn steps(
    flow: &Flow,
    prover: &mut Prover,
    path: &Path,
    backward: &Backward,
    lost_at: Option<usize>,
) -> (Vec<Step>, usize) {
    let mut drafts = drafts(flow, path, lost_at);
    let lost = lost_at.map(|step| drafts.partition_point(|draft| draft.end < step));
    let count = drafts.len();
    for around in lost.into_iter().chain([count - 1]) {
        drafts[around.saturating_sub(1)..=around].iter_mut().for_each(|draft| draft.matters = true);
    }
    let is_told = |index: usize| [0, count - 1].into_iter().chain(lost).any(|it| it.abs_diff(index) <= WINDOW);
    let avoidance = Avoidance::new(flow, path, backward);
    let (mut steps, mut lost_step, mut left_out) = (Vec::<Step>::new(), 0, 0);
    // The scope of the last step that was told, and the step of the path after it.
    let mut shown = None;
    for (index, mut draft) in drafts.into_iter().enumerate() {
        if !is_told(index) {
            left_out += 1;
            if !is_told(index + 1) {
                continue;
            }
            if left_out > 1 {
                (draft.notes, draft.matters) = (vec![format!("{left_out} steps are left out")], false);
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
        let (formula, picture) = match steps.last().filter(|_| is_unchanged) {
            Some(last) => (last.formula.clone(), last.picture.clone()),
            None => state.map(|state| local.glimpse(prover, state).portrait(prover)).unwrap_or_default(),
        };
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
    (steps, lost_step)
}

fn drafts(flow: &Flow, path: &Path, lost_at: Option<usize>) -> Vec<Draft> {
    let mut laps = Laps { flow, procedures: FxHashMap::default(), open: Vec::new() };
    let mut drafts: Vec<Draft> = Vec::new();
    let is_bookkeeping = bookkeeping(flow, path);
    let (mut is_closed, mut calls) = (true, Vec::new());
    for (step, &id) in path.nodes.iter().enumerate() {
        let node = &flow.nodes()[id];
        let caller = flow.scopes()[node.scope].parent;
        let returns = caller.filter(|_| path.nodes.get(step + 1).map(|&next| flow.nodes()[next].scope) == caller);
        if let Some(last) = drafts.last_mut().filter(|_| caller == Some(flow.nodes()[path.nodes[step - 1]].scope)) {
            last.notes.push(format!("calls {}", Local { flow, scope: node.scope }.procedure().name));
            calls.push(last.site);
        }
        let call = returns.and_then(|_| calls.pop());
        let (site, scope) = (call.unwrap_or(node.statement), returns.unwrap_or(node.scope));
        let abstracts = path.abstractions.binary_search_by_key(&step, |(at, _)| *at).is_ok();
        let moved = drafts.last().is_some_and(|last| (last.scope, last.site) != (scope, site));
        if is_closed || moved || node.starts_statement || abstracts {
            // The step before an abstraction shows what there is to lose, so it takes over a silent one's state.
            if let Some(silent) = drafts.pop_if(|last| last.notes.is_empty()) {
                drafts.last_mut().filter(|it| it.scope == silent.scope).into_iter().for_each(|it| it.end = silent.end);
            }
            let iterations = laps.enter(scope, site, node.starts_statement && returns.is_none());
            drafts.push(Draft { site, scope, notes: Vec::new(), iterations, matters: false, end: step });
        }
        let last = drafts.len() - 1;
        let draft = &mut drafts[last];
        (draft.end, is_closed) = (step, abstracts && flow.is_loop(id));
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
    }
    drafts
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
