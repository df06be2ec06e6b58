//! The one thread that tells the client of results, so that they arrive in order.
//!
//! It sends what a document's latest version has at that moment. A version whose work ends within a [`MOMENT`] is sent
//! once, as soon as it is complete. A slower one is sent as its entry points finish, at most once in a moment.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use tokio::runtime::Handle;
use tokio::sync::Notify;
use tower_lsp::Client;
use tower_lsp::lsp_types::notification::PublishDiagnostics;
use tower_lsp::lsp_types::{Diagnostic, PublishDiagnosticsParams, Url};

use super::diagnostics;
use super::frames::Outbox;
use super::progress::Progress;
use super::session::Session;
use super::status::Status;
use crate::present::STACK_BYTES;
use crate::service::{Crash, MOMENT, View};

struct Publisher {
    session: Arc<Session>,
    client: Client,
    outbox: Outbox,
    runtime: Handle,
    /// Wakes the task that has the client ask for lenses and hints again.
    refresh: Arc<Notify>,
    /// The documents with news, and since when.
    news: FxHashMap<Url, Instant>,
    /// The documents that were last sent with work still to do.
    unfinished: FxHashMap<Url, Unfinished>,
}

struct Unfinished {
    version: i32,
    sent: Instant,
    progress: Option<Progress>,
}

/// Starts the thread. Send it the URI of each document that has news or was closed; it ends with its last sender.
pub fn start(session: Arc<Session>, client: Client, outbox: Outbox) -> mpsc::Sender<Url> {
    let (sender, receiver) = mpsc::channel();
    let refresh = Arc::new(Notify::new());
    let runtime = Handle::current();
    runtime.spawn(refresh_when_woken(session.clone(), client.clone(), refresh.clone()));
    let (news, unfinished) = Default::default();
    let publisher = Publisher { session, client, outbox, runtime, refresh, news, unfinished };
    let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || publisher.run(&receiver));
    thread.expect("a thread can be started when the server starts");
    sender
}

async fn refresh_when_woken(session: Arc<Session>, client: Client, refresh: Arc<Notify>) {
    loop {
        refresh.notified().await;
        let abilities = *session.abilities.lock();
        // A client that refuses asks again after its next edit anyway.
        if abilities.lens_refresh {
            let _ = client.code_lens_refresh().await;
        }
        if abilities.hint_refresh {
            let _ = client.inlay_hint_refresh().await;
        }
    }
}

impl Publisher {
    fn run(mut self, receiver: &Receiver<Url>) {
        let mut next: Option<Instant> = None;
        loop {
            let wait = next.map_or(Duration::MAX, |next| next.saturating_duration_since(Instant::now()));
            let first = match receiver.recv_timeout(wait) {
                Err(RecvTimeoutError::Disconnected) => return,
                first => first.ok(),
            };
            for uri in first.into_iter().chain(receiver.try_iter()) {
                self.news.entry(uri).or_insert_with(Instant::now);
            }
            next = None;
            for (uri, since) in std::mem::take(&mut self.news) {
                if let Some(later) = self.attend(&uri, since) {
                    next = Some(next.map_or(later, |next| next.min(later)));
                    self.news.insert(uri, since);
                }
            }
            // While the client does not read, news is merged here and does not pile up in the outbox.
            self.outbox.flush(Duration::MAX);
        }
    }

    /// Sends a document's news, or says until when to hold it back.
    fn attend(&mut self, uri: &Url, since: Instant) -> Option<Instant> {
        let Some(document) = self.session.document(uri) else {
            self.unfinished.remove(uri);
            self.send_diagnostics(uri, Vec::new(), None);
            return None;
        };
        let is_ahead = |until: &Instant| *until > Instant::now();
        if let Some(until) = document.patience().map(|until| until.min(since + MOMENT)).filter(is_ahead) {
            return Some(until);
        }
        match document.view()? {
            Ok(view) => {
                let last = self.unfinished.get(uri).filter(|last| last.version == view.snapshot.version);
                if let Some(until) = last.filter(|_| view.is_busy()).map(|last| last.sent + MOMENT).filter(is_ahead) {
                    return Some(until);
                }
                self.send_results(uri, view);
            }
            Err(Crash { version, message }) => {
                self.unfinished.remove(uri);
                self.send_diagnostics(uri, vec![diagnostics::crash(message)], Some(version));
                self.outbox.notify::<Status>(Status::crashed(uri.clone(), version));
            }
        }
        self.refresh.notify_one();
        None
    }

    fn send_results(&mut self, uri: &Url, view: View) {
        let (version, work, is_busy) = (view.snapshot.version, view.work(), view.is_busy());
        let context = self.session.context(uri.clone(), view);
        self.send_diagnostics(uri, diagnostics::diagnostics(&context), Some(version));
        self.outbox.notify::<Status>(Status::of(&context));

        let progress = self.unfinished.remove(uri).and_then(|last| last.progress);
        if is_busy {
            let begin = || Progress::begin(&self.runtime, self.client.clone(), self.outbox.clone(), uri, work);
            let is_shown = self.session.abilities.lock().progress;
            let progress = progress.inspect(|progress| progress.report(work)).or_else(|| is_shown.then(begin));
            self.unfinished.insert(uri.clone(), Unfinished { version, sent: Instant::now(), progress });
        }
    }

    fn send_diagnostics(&self, uri: &Url, diagnostics: Vec<Diagnostic>, version: Option<i32>) {
        self.outbox.notify::<PublishDiagnostics>(PublishDiagnosticsParams::new(uri.clone(), diagnostics, version));
    }
}
