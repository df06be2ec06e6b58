//! An open document, and the threads that keep its results current. They end when there is nothing to do.

mod audit;
mod simplify;

use std::num::NonZero;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex, MutexGuard};
use ropey::Rope;
use sepal_verifier::{Analysis, Cancel, Detail, Domain, Memory, Options};

use super::cache::{Cache, Origin, Outcome};
use super::earlier::Versions;
use super::jobs::{Job, Jobs, SLICE, Turn};
use super::outdated::History;
use super::snapshot::{Crash, Entry, Revision, Snapshot};
use super::verifier::Verifier;
use super::view::{Progress, View};
use crate::present::{STACK_BYTES, panic_report};

/// Work that ends within this time is waited for and never shown as running, which would only flicker.
const MOMENT: Duration = Duration::from_millis(100);

/// Below this cost, starting from the previous version's result gains nothing that anyone would notice.
const WORTH_A_WARM_START: Duration = Duration::from_millis(10);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Config {
    pub domain: Domain,
    /// For each entry point.
    pub timeout: Duration,
    pub trigger: Trigger,
    /// How long a new syntax error waits for the typing to pause.
    pub syntax_error_delay: Duration,
}

/// What makes changed code be verified.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    Edit,
    Save,
}

impl Default for Config {
    fn default() -> Config {
        let Options { domain, timeout, .. } = Options::default();
        Config { domain, timeout, trigger: Trigger::Edit, syntax_error_delay: Duration::ZERO }
    }
}

impl Config {
    fn options(self, cancel: Cancel) -> Options {
        Options { domain: self.domain, timeout: self.timeout, cancel, detail: Detail::Paths, ..Options::default() }
    }
}

/// A handle on an open document. No method waits for parsing or verification.
#[derive(Clone)]
pub struct Document(Arc<Shared>);

struct Shared {
    state: Mutex<State>,
    changed: Condvar,
    verifier: Arc<dyn Verifier>,
    listener: Box<dyn Fn() + Send + Sync>,
}

struct State {
    config: Config,
    latest: Arc<Revision>,
    /// The revision that the jobs were last planned for. Holding it also keeps its freeing off the editing thread.
    planned: Option<Arc<Revision>>,
    /// Whether a thread is at work on a new plan.
    planning: bool,
    /// Whether the next plan verifies even with [`Trigger::Save`].
    requested: bool,
    closed: bool,
    /// Since when there has been news.
    untold_since: Option<Instant>,
    /// Whether invariants have been simplified since the last news.
    has_new_invariants: bool,
    /// When news of the current plan was last told.
    told_at: Option<Instant>,
    /// When the typing will have paused, unless the last news had a syntax error already.
    typing_until: Option<Instant>,
    /// Whether the last news had a syntax error that it told, and whether it had one that it did not.
    shows_syntax_error: bool,
    withholds_syntax_error: bool,
    cache: Cache,
    versions: Versions,
    /// Empty unless verification waits for a save.
    history: History,
    jobs: Jobs,
    /// Ends the audit of the current plan, and the simplifying of its proofs.
    audit: Cancel,
}

pub enum News {
    None,
    /// Ask again then, or when the listener is next called.
    NotBefore(Instant),
    Results(View),
    /// Only invariants and multisets have changed. With a view once they all are as simple as they will be.
    Invariants(Option<View>),
    Crash(Crash),
}

/// A document as it was when something was asked about it. Its methods block, so they run apart from the edits.
pub struct Question {
    document: Document,
    revision: Arc<Revision>,
}

impl Document {
    /// Starts to verify `text`. `listener` is called, from any thread, whenever there may be [`Document::news`].
    pub fn open(
        version: i32,
        text: Rope,
        config: Config,
        verifier: Arc<dyn Verifier>,
        listener: impl Fn() + Send + Sync + 'static,
    ) -> Document {
        let state = State {
            config,
            latest: Revision::new(version, text),
            planned: None,
            planning: false,
            requested: false,
            closed: false,
            untold_since: None,
            has_new_invariants: false,
            told_at: None,
            typing_until: None,
            shows_syntax_error: false,
            withholds_syntax_error: false,
            cache: Cache::default(),
            versions: Versions::default(),
            history: History::default(),
            audit: Cancel::default(),
            jobs: Jobs::new(thread::available_parallelism().map_or(1, NonZero::get)),
        };
        let shared =
            Shared { state: Mutex::new(state), changed: Condvar::new(), verifier, listener: Box::new(listener) };
        let document = Document(Arc::new(shared));
        document.save();
        document
    }

    pub fn text(&self) -> Rope {
        self.0.state.lock().latest.text.clone()
    }

    pub fn version(&self) -> i32 {
        self.0.state.lock().latest.version
    }

    pub fn edit(&self, version: i32, text: Rope) {
        self.replan(|state| {
            state.latest = Revision::new(version, text);
            state.typing_until = (!state.shows_syntax_error).then(|| Instant::now() + state.config.syntax_error_delay);
        });
    }

    pub fn save(&self) {
        self.replan(|state| (state.requested, state.typing_until) = (true, None));
    }

    pub fn configure(&self, config: Config) {
        self.replan(|state| {
            let old = std::mem::replace(&mut state.config, config);
            if old.domain != config.domain {
                state.cache = Cache::default();
            }
            if (old.domain, old.timeout) != (config.domain, config.timeout) {
                state.cache.forget(Origin::TimedOut);
                state.jobs.cancel_all();
                state.requested = true;
            }
        });
    }

    pub fn close(&self) {
        let mut state = self.0.state.lock();
        state.closed = true;
        state.audit.cancel();
        self.0.changed.notify_all();
        state.jobs.cancel_all();
    }

    pub fn ask(&self) -> Question {
        Question { document: self.clone(), revision: self.0.state.lock().latest.clone() }
    }

    /// Tells of each change to the results once, at a pace fit for display. A version whose work ends within a moment
    /// is told as soon as it is complete. A slower one is told as its entry points finish, at most once in a moment.
    pub fn news(&self) -> News {
        let mut state = self.0.state.lock();
        let has_new_invariants = std::mem::take(&mut state.has_new_invariants);
        if state.withholds_syntax_error && !state.is_typing() {
            state.untold_since.get_or_insert_with(Instant::now);
        }
        let Some(since) = state.untold_since.filter(|_| !state.planning) else {
            let snapshot = (has_new_invariants && !state.planning).then(|| state.latest.snapshot().ok()).flatten();
            let view = snapshot.filter(|it| state.unsimplified(it).is_none()).map(|snapshot| state.view(snapshot));
            return if has_new_invariants { News::Invariants(view) } else { News::None };
        };
        let young_work = state.patience().map(|until| until.min(since + MOMENT));
        let just_told = state.told_at.filter(|_| !state.jobs.is_empty()).map(|told_at| told_at + MOMENT);
        if let Some(until) = young_work.max(just_told).filter(|&until| until > Instant::now()) {
            return News::NotBefore(until);
        }
        (state.untold_since, state.told_at) = (None, Some(Instant::now()));
        let view = state.latest.snapshot().map(|snapshot| state.view(snapshot));
        let shown = view.as_ref().ok().filter(|view| view.snapshot.has_syntax_error()).map(|view| !view.is_typing);
        (state.shows_syntax_error, state.withholds_syntax_error) = (shown == Some(true), shown == Some(false));
        view.map_or_else(News::Crash, News::Results)
    }

    /// When there will be news although the listener is not called: that of a syntax error which has waited.
    pub fn next_news(&self) -> Option<Instant> {
        let state = self.0.state.lock();
        state.typing_until.filter(|_| state.withholds_syntax_error && !state.planning)
    }

    fn replan(&self, change: impl FnOnce(&mut State)) {
        let mut state = self.0.state.lock();
        change(&mut state);
        std::mem::take(&mut state.audit).cancel();
        if !std::mem::replace(&mut state.planning, true) {
            drop(state);
            self.spawn(Document::plan);
        }
    }

    /// If the system has no thread to give, the work is done here: late is better than never.
    fn spawn(&self, work: fn(&Document)) {
        let document = self.clone();
        if thread::Builder::new().stack_size(STACK_BYTES).spawn(move || work(&document)).is_err() {
            work(self);
        }
    }

    fn announce(&self, mut state: MutexGuard<State>) {
        state.untold_since.get_or_insert_with(Instant::now);
        drop(state);
        self.0.changed.notify_all();
        (self.0.listener)();
    }

    /// Reads the latest version, makes the jobs match it, and then audits the results that it keeps.
    fn plan(&self) {
        let (revision, snapshot, mut state) = loop {
            let revision = self.0.state.lock().latest.clone();
            let snapshot = revision.snapshot();
            let state = self.0.state.lock();
            if state.closed {
                return;
            } else if Arc::ptr_eq(&state.latest, &revision) {
                break (revision, snapshot, state);
            }
        };
        let audit = snapshot.as_ref().ok().map(|snapshot| state.audit_of(snapshot));
        let workers = match &snapshot {
            Ok(snapshot) => state.plan_jobs(snapshot),
            Err(_) => {
                state.jobs.cancel_all();
                0
            }
        };
        (state.planning, state.requested, state.told_at) = (false, false, None);
        let may_simplify = snapshot.is_ok_and(|it| !state.jobs.is_empty() || state.unsimplified(&it).is_some());
        let superseded = state.planned.replace(revision);
        self.announce(state);
        (0..workers).for_each(|_| self.spawn(Document::work));
        if may_simplify {
            self.spawn(Document::simplify);
        }
        drop(superseded);
        audit.into_iter().for_each(|audit| self.audit(audit));
    }

    fn work(&self) {
        loop {
            let mut state = self.0.state.lock();
            let Some(turn) = state.jobs.next_turn() else { return };
            let options = state.config.options(turn.job.cancel.clone());
            drop(state);

            let outcome = self.take_turn(&turn, options);
            let mut state = self.0.state.lock();
            state.jobs.end_turn(&turn, outcome.is_some());
            // Jobs are cancelled under the lock, so no result of a cancelled one gets past this test.
            if let Some(outcome) = outcome.filter(|_| !turn.job.cancel.is_cancelled()) {
                state.cache.insert(turn.job.entry.fingerprint, outcome);
                self.announce(state);
            }
        }
    }

    /// `None` if the turn was a slice and it ran out.
    fn take_turn(&self, Turn { job, sliced }: &Turn, mut options: Options) -> Option<Outcome> {
        let cut_short = *sliced && SLICE < options.timeout;
        if cut_short {
            options.timeout = SLICE;
        }
        if let Some(previous) = &job.previous {
            self.start_warm(job, previous, &options);
        }
        let started = Instant::now();
        let verify = || self.0.verifier.verify(&job.snapshot.lowered.program, job.entry.id, &options);
        let result = catch_unwind(AssertUnwindSafe(verify));
        let cost = started.elapsed();
        let (analysis, origin) = match result {
            Ok(analysis) if cost < options.timeout => (analysis, Origin::Complete),
            Ok(_) if cut_short => return None,
            Ok(analysis) => (analysis, Origin::TimedOut),
            Err(payload) => {
                let report = panic_report(job.snapshot.procedure(job.entry.id), &*payload);
                (Analysis { report, memory: Memory::default() }, Origin::Mishap)
            }
        };
        Some(Outcome { analysis, origin, cost })
    }

    /// Shows a proof early if the previous invariants or multiset still give one. The run from scratch follows anyway:
    /// only it meets the spurious counter-examples, and only its verdict is sure to be that of `sepal check`.
    fn start_warm(&self, job: &Job, previous: &Outcome, options: &Options) {
        let options = Options { timeout: options.timeout.min(previous.cost), ..options.clone() };
        let (program, memory) = (&job.snapshot.lowered.program, &previous.analysis.memory);
        let reverify = || self.0.verifier.reverify(program, job.entry.id, &options, memory);
        let Ok(Some(analysis)) = catch_unwind(AssertUnwindSafe(reverify)) else { return };
        let mut state = self.0.state.lock();
        if !job.cancel.is_cancelled() {
            let outcome = Outcome { analysis, origin: Origin::Provisional, cost: previous.cost };
            state.cache.insert(job.entry.fingerprint, outcome);
            state.jobs.note_provisional_proof(job.entry.fingerprint);
            self.announce(state);
        }
    }
}

impl State {
    fn verifies(&self) -> bool {
        self.requested || self.config.trigger == Trigger::Edit
    }

    fn is_typing(&self) -> bool {
        self.typing_until.is_some_and(|until| until > Instant::now())
    }

    /// When the youngest job that has nothing to show will have had its [`MOMENT`], if that is still to come.
    fn patience(&self) -> Option<Instant> {
        self.jobs.newest_blank().map(|since| since + MOMENT).filter(|&until| until > Instant::now())
    }

    fn update_history(&mut self, next: &Snapshot) {
        let last = self.planned.as_ref().and_then(|revision| revision.snapshot().ok());
        last.iter().for_each(|last| self.versions.record(last, next, &self.cache));
        if self.config.trigger == Trigger::Edit {
            self.history = History::default();
        } else if let Some(last) = last {
            self.history.record(&last, &self.cache);
        }
        if self.requested {
            self.history.keep_those_of(next);
        }
    }

    /// Returns how many workers the caller must start.
    fn plan_jobs(&mut self, snapshot: &Arc<Snapshot>) -> usize {
        self.update_history(snapshot);
        self.jobs.carry_over(snapshot);
        self.cache.forget(Origin::Mishap);
        self.cache.keep(snapshot.entries.iter().map(|entry| entry.fingerprint));
        if !self.verifies() {
            return 0;
        }
        let starting_points = self.cache.starting_points();
        let job = |&entry: &Entry| {
            let (previous, blank_since) = match self.cache.get(entry.fingerprint) {
                _ if self.jobs.contains(entry.fingerprint) => return None,
                Some(outcome) if outcome.origin == Origin::Provisional => (None, None),
                Some(_) => return None,
                None => (starting_points.get(snapshot.procedure(entry.id).name.as_str()), Some(Instant::now())),
            };
            let previous = previous.filter(|outcome| outcome.cost >= WORTH_A_WARM_START).copied().cloned();
            Some(Job { snapshot: snapshot.clone(), entry, cancel: Cancel::default(), previous, blank_since })
        };
        let jobs = snapshot.entries.iter().filter_map(job).collect();
        self.jobs.add(jobs)
    }

    fn view(&self, snapshot: Arc<Snapshot>) -> View {
        let progress = |entry: &Entry| {
            let outcome = self.cache.get(entry.fingerprint).cloned();
            let is_final = outcome.as_ref().is_some_and(|outcome| outcome.origin != Origin::Provisional);
            let busy = !is_final && (self.verifies() || self.jobs.contains(entry.fingerprint));
            Progress { id: entry.id, outcome, busy }
        };
        let entries: Vec<Progress> = snapshot.entries.iter().map(progress).collect();
        let with_progress = |earlier: Arc<Snapshot>| {
            let entries = earlier.entries.iter().map(|entry| Progress { busy: false, ..progress(entry) }).collect();
            (earlier, entries)
        };
        View {
            earlier: self.versions.lacking(&snapshot, &entries).into_iter().map(with_progress).collect(),
            past: self.history.unanswered(&snapshot, &self.cache),
            is_typing: self.is_typing() && snapshot.has_syntax_error(),
            snapshot,
            entries,
            since: None,
            warnings: OnceLock::new(),
            options: self.config.options(Cancel::default()),
        }
    }
}

impl Question {
    pub fn snapshot(&self) -> Result<Arc<Snapshot>, Crash> {
        self.revision.snapshot()
    }

    /// What is known now.
    pub fn view(&self) -> Result<View, Crash> {
        let snapshot = self.snapshot()?;
        Ok(self.document.0.state.lock().view(snapshot))
    }

    /// What is known once the work that has just begun has ended, or has had a moment.
    pub fn patient_view(&self) -> Result<View, Crash> {
        let snapshot = self.snapshot()?;
        let deadline = Instant::now() + MOMENT;
        let shared = &self.document.0;
        let mut state = shared.state.lock();
        while let Some(until) = if state.planning { Some(deadline) } else { state.patience() } {
            if shared.changed.wait_until(&mut state, until.min(deadline)).timed_out() {
                break;
            }
        }
        Ok(state.view(snapshot))
    }
}
