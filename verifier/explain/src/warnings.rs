//! Says where a proof is empty: because no state satisfies a `requires`, or no run reaches what was to be checked.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};
use sepal_analysis::coverage::Coverage;
use sepal_ir::graph::{Contract, Goal, Obstacle, Procedure, Program, Site, Spatial};
use sepal_lower::Lowered;

use crate::notation::Notation;

/// Of one warning. Its message counts them all.
const MAX_RELATED: usize = 8;

/// Something that is proved of a program, that leaves its verdict alone, and that its author will hardly have meant.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Warning {
    pub kind: WarningKind,
    /// The procedure that `site` is in.
    pub procedure: String,
    /// The cause.
    pub site: Site,
    pub message: String,
    /// What no run reaches because of it.
    pub related: Vec<(Site, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WarningKind {
    /// No state satisfies an entry point's `requires`.
    Vacuous,
    /// No run reaches an `assert`, an `ensures` or a procedure that is called, or leaves a loop that has an exit.
    Unreachable,
}

impl WarningKind {
    /// The stable name that reports use.
    pub fn code(self) -> &'static str {
        match self {
            WarningKind::Vacuous => "vacuous",
            WarningKind::Unreachable => "unreachable",
        }
    }
}

/// One warning for each cause. `proved` has the coverage of each entry point that is verified, by [`Site::owner`].
pub fn warnings(lowered: &Lowered, proved: &FxHashMap<u64, Vec<&Coverage>>) -> Vec<Warning> {
    let program = &lowered.program;
    let coverages = || proved.values().flatten();
    let dead: Vec<(Goal, Obstacle)> = lowered.sources.dead_code().collect();
    if dead.is_empty() && coverages().all(|coverage| coverage.missed.is_empty()) {
        return Vec::new();
    }
    let procedures: FxHashMap<u64, &Procedure> = program.procedures.iter().map(|it| (it.site.owner, it)).collect();
    let reached: FxHashSet<Goal> = coverages().flat_map(|coverage| &coverage.reached).copied().collect();
    let open = open_procedures(lowered, &|entry| !proved.contains_key(&entry.site.owner));
    let is_missed = |goal: &Goal| !reached.contains(goal) && !open.contains(&goal.site().owner);
    let unchecked: FxHashSet<&str> = lowered.unchecked.iter().map(|named| named.name.as_str()).collect();
    let is_checked = |site: Site| procedures.get(&site.owner).is_some_and(|it| !unchecked.contains(it.name.as_str()));
    let dead = dead.iter().filter(|(goal, obstacle)| {
        is_checked(obstacle.site()) && is_checked(goal.site()) && (matches!(goal, Goal::Assert(_)) || is_missed(goal))
    });
    let mut by_cause: BTreeMap<Obstacle, BTreeSet<Goal>> = BTreeMap::new();
    for (goal, obstacle) in coverages().flat_map(|it| &it.missed).filter(|(goal, _)| is_missed(goal)).chain(dead) {
        by_cause.entry(*obstacle).or_default().insert(*goal);
    }
    let wording = Wording { program, procedures, reached, open };
    let mut warnings: Vec<Warning> =
        by_cause.iter().filter_map(|(cause, goals)| wording.warning(*cause, goals)).collect();
    warnings.sort_by_cached_key(|warning| lowered.sources.span(warning.site));
    warnings
}

/// The procedures, by [`Site::owner`], whose bodies may run on behalf of an entry point that `is_unproved`.
fn open_procedures(lowered: &Lowered, is_unproved: &dyn Fn(&Procedure) -> bool) -> FxHashSet<u64> {
    let procedures = &lowered.program.procedures;
    let is_inlined = |id: &usize| procedures[*id].contract.is_none();
    let mut pending: Vec<usize> = lowered.program.entry_points().filter(|&id| is_unproved(&procedures[id])).collect();
    // A procedure with an error may have been meant to call any other.
    pending.extend((0..procedures.len()).filter(|id| !lowered.errors.is_empty() && is_inlined(id)));
    let mut open = FxHashSet::default();
    while let Some(id) = pending.pop() {
        if open.insert(procedures[id].site.owner) {
            pending.extend(procedures[id].callees().into_iter().filter(is_inlined));
        }
    }
    open
}

struct Wording<'a> {
    program: &'a Program,
    procedures: FxHashMap<u64, &'a Procedure>,
    reached: FxHashSet<Goal>,
    open: FxHashSet<u64>,
}

impl Wording<'_> {
    fn name(&self, site: Site) -> &str {
        self.procedures.get(&site.owner).map_or("", |procedure| &procedure.name)
    }

    fn warning(&self, cause: Obstacle, goals: &BTreeSet<Goal>) -> Option<Warning> {
        let site = cause.site();
        let procedure = self.procedures.get(&site.owner)?;
        let (name, goals): (_, Vec<Goal>) =
            (&procedure.name, goals.iter().copied().filter(|it| it.site() != site).collect());
        let warning = |kind, message, related| Warning { kind, procedure: name.clone(), site, message, related };
        let when = if self.reached.contains(&Goal::Beyond(site))
            || (self.open.contains(&site.owner) && goals.iter().any(|it| it.site().owner != site.owner))
        {
            format!("in some call of `{name}`, ")
        } else {
            String::new()
        };
        let effect = self.listed(&goals).map(|missed| format!(", so no run reaches {missed}")).unwrap_or_default();
        let message = match cause {
            Obstacle::Requires(_) => {
                let reason = procedure.contract.as_ref().and_then(|contract| self.overlap(procedure, contract));
                let message = format!("no state satisfies this `requires`, so nothing is proved of `{name}`");
                return Some(warning(WarningKind::Vacuous, message + &reason.unwrap_or_default(), Vec::new()));
            }
            Obstacle::Assume(_) => format!("{when}no run gets past this `assume`{effect}"),
            Obstacle::Ensures(_) => format!("this `ensures` cannot hold after a call of `{name}`{effect}"),
            Obstacle::Loop(_) => format!("{when}no run leaves this loop{effect}"),
            Obstacle::Statement(_) => format!("no run goes on from this statement to {}", self.listed(&goals)?),
            Obstacle::Condition(_) => format!("no run goes on from this condition to {}", self.listed(&goals)?),
        };
        let related = goals.iter().take(MAX_RELATED).map(|&goal| (goal.site(), self.label(goal)));
        Some(warning(WarningKind::Unreachable, message, related.collect()))
    }

    /// Why a `requires` is false, if that is because it speaks of one cell twice.
    fn overlap(&self, procedure: &Procedure, contract: &Contract) -> Option<String> {
        let mut heads = FxHashSet::default();
        let parts = contract.requires.cases.first()?.spatial.iter();
        let parts = parts.filter(|part| !matches!(part, Spatial::List { may_be_empty: true, .. }));
        let twice = parts.map(|part| part.arguments()[0]).find(|head| !heads.insert(*head))?;
        let head = Notation::new(self.program, procedure).pointer(twice);
        Some(format!(
            "; it puts the cell at `{head}` in two parts, and `*` and repeated clauses keep their parts apart"
        ))
    }

    fn label(&self, goal: Goal) -> String {
        match goal {
            Goal::Assert(_) => "no run reaches this `assert`".into(),
            Goal::Body(site) => format!("no run reaches `{}`", self.name(site)),
            Goal::Ensures(_) => "no run reaches this `ensures`".into(),
            Goal::Beyond(_) => "no run leaves this loop".into(),
        }
    }

    /// "2 `assert`s and the procedure `f`"; `None` for no goals.
    fn listed(&self, goals: &[Goal]) -> Option<String> {
        let kinds = goals.chunk_by(|a, b| std::mem::discriminant(a) == std::mem::discriminant(b));
        let parts = kinds.map(|same| match (same[0], same.len()) {
            (Goal::Assert(_), 1) => "an `assert`".to_owned(),
            (Goal::Assert(_), count) => format!("{count} `assert`s"),
            (Goal::Body(site), 1) => format!("the procedure `{}`", self.name(site)),
            (Goal::Body(_), count) => format!("{count} procedures"),
            (Goal::Ensures(site), 1) => format!("the `ensures` of `{}`", self.name(site)),
            (Goal::Ensures(_), count) => format!("the `ensures` of {count} procedures"),
            (Goal::Beyond(_), 1) => "the exit of a loop".to_owned(),
            (Goal::Beyond(_), count) => format!("the exits of {count} loops"),
        });
        parts.reduce(|earlier, part| format!("{earlier} or {part}"))
    }
}
