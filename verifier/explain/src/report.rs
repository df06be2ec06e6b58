//! What verification found, as plain data. It feeds the terminal, JSON, SARIF and the editor alike.
//!
//! A report names things by source names and [`Site`]s only, so it stays right when an edit moves text.
//! Formulas are in the language's own syntax.

pub use sepal_analysis::refine::Source;
pub use sepal_ir::budget::Reason;
use sepal_ir::graph::{Fault, Site, Type};
pub use sepal_run::input::{Cell, Input, Start, Value};

use crate::reading::Outline;

/// The result for one entry point.
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    pub procedure: String,
    pub site: Site,
    pub verdict: Verdict,
    /// At least one unless the verdict is `Verified`.
    pub findings: Vec<Finding>,
    /// One for each loop reached, unless the search stopped before its invariants were inductive.
    pub invariants: Vec<Invariant>,
    /// One for each spurious counter-example, in the order in which they were met.
    pub refinements: Vec<Refinement>,
    pub stats: Stats,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Verified,
    Violated,
    Unknown,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    /// The check that failed or was left unproved. `None` when the reason concerns the whole entry point.
    pub fault: Option<Fault>,
    pub site: Site,
    pub message: String,
    pub status: Status,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Status {
    /// The interpreter has run `input` to the fault; `steps` tell that run.
    Genuine { input: Input, steps: Vec<Step> },
    /// Neither a proof nor a run was found. `steps` tell the last abstract path to the check, if there was one.
    Unproved { reason: Reason, steps: Vec<Step> },
}

/// One executed statement or tested condition of a path, with the state after it.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub site: Site,
    /// The procedure in which the step stands.
    pub procedure: String,
    /// What happened, in a few words: `x = 3`, `the condition is false`.
    pub note: String,
    /// The loops around the step, outermost first and through calls, each with its iteration (from 1).
    pub iterations: Vec<(Site, u32)>,
    /// Whether a short telling of the path should include this step.
    pub matters: bool,
    /// The state as a formula. On an abstract path this is the forward state.
    pub formula: String,
    /// On an abstract path: the abduced formula that would suffice here to avoid the fault.
    pub backward: Option<String>,
    pub picture: Picture,
}

/// A state, for drawing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Picture {
    /// The variables in scope that have a value.
    pub variables: Vec<Slot>,
    pub blocks: Vec<Block>,
}

/// A variable or a field.
#[derive(Clone, Debug, PartialEq)]
pub struct Slot {
    pub name: String,
    /// The value as text: `3`, `nil`, `#2`, `x`, `d'`.
    pub value: String,
    /// The [`Block::id`] that a pointer leads to.
    pub target: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    /// Unique in the picture. On a genuine path it names the same cell in every step.
    pub id: String,
    pub kind: BlockKind,
    pub type_name: String,
    /// A cell's fields in declaration order; a segment's outgoing links.
    pub fields: Vec<Slot>,
    /// What is known of a segment's cells: `{x}`, `sorted`, `len == n`.
    pub clauses: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BlockKind {
    Cell,
    /// One or more summarised cells.
    Segment,
    Freed,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Invariant {
    /// The loop's keyword.
    pub site: Site,
    /// The formula, broken into short lines. Joined by spaces they parse as one formula.
    pub lines: Vec<String>,
    /// The formula's logical variables.
    pub logicals: Vec<(String, Type)>,
    /// Whether it may leave out runs that get past one of the report's findings. Never without a finding.
    pub is_partial: bool,
    /// The multiset in force at this loop.
    pub tracked: Vec<Tracked>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Tracked {
    /// `x` for a value or an address; else a clause such as `count(.key == k)`, `len` or `sorted(.data)`.
    pub label: String,
    /// The index in [`Report::refinements`] of the counter-example that asked for it; `None` for a written hint.
    pub cause: Option<usize>,
}

/// A spurious counter-example, and what was learned from it.
#[derive(Clone, Debug, PartialEq)]
pub struct Refinement {
    pub fault: Fault,
    /// The check that it reached.
    pub site: Site,
    /// Where abstraction lost the fact that rules it out.
    pub lost_at: Site,
    /// The labels of what was added to the multiset.
    pub added: Vec<String>,
    /// The abstract path. Empty unless `Detail::Paths` was asked for.
    pub steps: Vec<Step>,
    /// The index in `steps` of the abstraction that lost the fact.
    pub lost_step: usize,
}

/// What is known beyond a [`Report`], whose form is fixed.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Explanation {
    /// One for each of [`Report::refinements`].
    pub losses: Vec<Loss>,
    /// For each of [`Report::invariants`], one for each chain of calls that reaches its loop.
    pub contexts: Vec<Context>,
    /// For the first of [`Report::findings`], one for each of their steps.
    pub annotations: Vec<Vec<Annotation>>,
    /// Unless the entry point is verified: the written checks that no run fails, each with whether one may reach it.
    #[doc(hidden)]
    pub safe_checks: Vec<(Site, bool)>,
}

/// What is known of a [`Step`], whose form is fixed.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Annotation {
    /// The calls that it is in, outermost first, each with its number among those of the path.
    pub calls: Vec<(Call, u32)>,
    /// For the first of `calls`, the variables of the procedure that makes it.
    pub callers: Vec<Vec<Slot>>,
    /// On an abstract path: each test and `*` since the step before, and whether the path takes it as true.
    #[doc(hidden)]
    pub forks: Vec<(Site, bool)>,
    /// Present if it ends with a test that decides where the path goes on.
    pub test: Option<Test>,
    /// If it has several cases, which one the path follows, as a sentence.
    pub split: Option<String>,
    /// The ids of the blocks, and the variables, that the lost fact is about.
    pub lost_blocks: Vec<String>,
    pub lost_variables: Vec<String>,
    /// On an abstract path, one for each of the first blocks of the picture.
    pub outlines: Vec<Outline>,
    /// On a run to a fault: whether this is the step that freed the cell, or the last whose result the fault rests on.
    /// On a spurious path: whether it is the one that seems to have made the lost fact true.
    pub is_cause: bool,
    /// The ids of the blocks that leak.
    pub leaked: Vec<String>,
}

/// How a condition turned out.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Test {
    /// Whether the path goes on as it does when the condition's last comparison or `*` is true, be that negated or not.
    pub holds: bool,
    /// What the step found or chose, where that is more than whether the one comparison holds: `i = 14`.
    pub reason: String,
}

/// A loop's invariant in one chain of calls.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Context {
    /// The loop's keyword.
    pub site: Site,
    /// From the entry point inwards. Empty for a loop of its own.
    pub calls: Vec<Call>,
    /// In the form of [`Invariant::lines`]. A primed name of a variable that the loop cannot see denotes that variable.
    pub lines: Vec<String>,
    /// Whether the proof checker has accepted just this text, parsed back, as the invariant.
    pub is_checked: bool,
    /// Whether it is checked, and the loop's [`Invariant::lines`] are just the formulas of its contexts, joined by `||`.
    pub is_shown: bool,
    /// If it is checked: the primed names that denote variables, each with a phrase that follows "is".
    pub legend: Vec<(String, String)>,
    pub tracked: Vec<Tracked>,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Call {
    /// The callee.
    pub procedure: String,
    pub site: Site,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Loss {
    /// The lost fact. The state before the abstraction entails it, the state after does not, and it excludes the path.
    /// `None` with `Detail::Findings`, and if time or memory ran out first.
    pub lost: Option<String>,
    /// Of its primed names, as in [`Context::legend`].
    pub legend: Vec<(String, String)>,
    /// Where the elements that were added came from.
    pub source: Source,
    /// One for each of [`Refinement::steps`].
    pub annotations: Vec<Annotation>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Stats {
    /// The size of the final multiset.
    pub tracked: usize,
    pub refinements: usize,
    /// Nodes of the abstract reachability tree, over all rounds.
    pub states: usize,
    /// Questions put to the pure solver.
    pub queries: usize,
    pub millis: f64,
}

/// What the analysis knows just before a statement.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Knowledge {
    /// The state, in the form of [`Invariant::lines`]; `false` where no run arrives.
    pub lines: Vec<String>,
    /// For each variable in scope of which something is known, the facts that mention it.
    pub variables: Vec<(String, Vec<String>)>,
}
