//! When a document tells of its results.

use std::time::{Duration, Instant};

use parking_lot::MutexGuard;

use super::{Document, MOMENT, State};
use crate::service::snapshot::Crash;
use crate::service::view::View;

pub enum News {
    None,
    /// Ask again then, or when the listener is next called.
    NotBefore(Instant),
    Results(View),
    /// Only invariants and multisets have changed. With a view once they all are as simple as they will be.
    Invariants(Option<View>),
    Crash(Crash),
}

/// What has been told, and what is still to be.
#[derive(Default)]
pub(super) struct Telling {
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
}

impl Telling {
    pub fn note_typing(&mut self, delay: Duration) {
        self.typing_until = (!self.shows_syntax_error).then(|| Instant::now() + delay);
    }

    pub fn note_pause(&mut self) {
        self.typing_until = None;
    }

    pub fn note_plan(&mut self) {
        self.told_at = None;
    }

    pub fn note_invariants(&mut self) {
        self.has_new_invariants = true;
    }

    pub fn is_typing(&self) -> bool {
        self.typing_until.is_some_and(|until| until > Instant::now())
    }
}

impl Document {
    /// Tells of each change to the results once, at a pace fit for display. A version whose work ends within a moment
    /// is told as soon as it is complete. A slower one is told as its entry points finish, at most once in a moment.
    pub fn news(&self) -> News {
        let mut state = self.0.state.lock();
        let has_new_invariants = std::mem::take(&mut state.telling.has_new_invariants);
        if state.telling.withholds_syntax_error && !state.telling.is_typing() {
            state.telling.untold_since.get_or_insert_with(Instant::now);
        }
        let Some(since) = state.telling.untold_since.filter(|_| !state.planning) else {
            let snapshot = (has_new_invariants && !state.planning).then(|| state.latest.snapshot().ok()).flatten();
            let view = snapshot.filter(|it| !state.has_unsimplified(&it.entries)).map(|snapshot| state.view(snapshot));
            return if has_new_invariants { News::Invariants(view) } else { News::None };
        };
        let young_work = state.patience().map(|until| until.min(since + MOMENT));
        let just_told = state.telling.told_at.filter(|_| !state.jobs.is_empty()).map(|told_at| told_at + MOMENT);
        if let Some(until) = young_work.max(just_told).filter(|&until| until > Instant::now()) {
            return News::NotBefore(until);
        }
        (state.telling.untold_since, state.telling.told_at) = (None, Some(Instant::now()));
        let view = state.latest.snapshot().map(|snapshot| state.view(snapshot));
        let shown = view.as_ref().ok().filter(|view| view.snapshot.has_syntax_error()).map(|view| !view.is_typing);
        (state.telling.shows_syntax_error, state.telling.withholds_syntax_error) =
            (shown == Some(true), shown == Some(false));
        view.map_or_else(News::Crash, News::Results)
    }

    /// When there will be news although the listener is not called: that of a syntax error which has waited.
    pub fn next_news(&self) -> Option<Instant> {
        let state = self.0.state.lock();
        state.telling.typing_until.filter(|_| state.telling.withholds_syntax_error && !state.planning)
    }

    pub(super) fn announce(&self, mut state: MutexGuard<State>) {
        state.telling.untold_since.get_or_insert_with(Instant::now);
        drop(state);
        self.0.changed.notify_all();
        (self.0.listener)();
    }
}
