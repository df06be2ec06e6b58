//! An open document, and the threads that keep its results current. They end when there is nothing to do.

mod audit;
mod config;
mod news;
mod plan;
mod question;
mod simplify;
mod work;

pub use config::{Config, Trigger};
pub use news::News;
pub use question::Question;
pub use simplify::Waiting;

use std::num::NonZero;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};
use ropey::Rope;
use sepal_verifier::Cancel;

use super::cache::{Cache, Origin, Outcome};
use super::earlier::Versions;
use super::jobs::Jobs;
use super::outdated::History;
use super::snapshot::Revision;
use super::verifier::Verifier;
use crate::present::STACK_BYTES;
use news::Telling;

/// Work that ends within this time is waited for and never shown as running, which would only flicker.
const MOMENT: Duration = Duration::from_millis(100);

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
    telling: Telling,
    cache: Cache,
    versions: Versions,
    /// Empty unless verification waits for a save.
    history: History,
    jobs: Jobs,
    /// Ends the audit of the current plan, and the simplifying of its proofs.
    audit: Cancel,
    /// The proofs that some thread is simplifying.
    simplifying: Vec<Arc<Outcome>>,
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
            telling: Telling::default(),
            cache: Cache::default(),
            versions: Versions::default(),
            history: History::default(),
            audit: Cancel::default(),
            simplifying: Vec::new(),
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
            state.telling.note_typing(state.config.syntax_error_delay);
        });
    }

    pub fn save(&self) {
        self.replan(|state| {
            state.requested = true;
            state.telling.note_pause();
        });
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

    /// If the system has no thread to give, the work is done here: late is better than never.
    fn spawn(&self, work: impl FnOnce(&Document) + Clone + Send + 'static) {
        let (document, own) = (self.clone(), work.clone());
        if thread::Builder::new().stack_size(STACK_BYTES).spawn(move || own(&document)).is_err() {
            work(self);
        }
    }
}

impl State {
    fn verifies(&self) -> bool {
        self.requested || self.config.trigger == Trigger::Edit
    }

    /// When the youngest job that has nothing to show will have had its [`MOMENT`], if that is still to come.
    fn patience(&self) -> Option<Instant> {
        self.jobs.newest_blank().map(|since| since + MOMENT).filter(|&until| until > Instant::now())
    }
}
