//! The one thread that tells the client of results, so that they arrive in order.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};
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
use crate::service::{Crash, Document, News, View};

struct Publisher {
    session: Arc<Session>,
    client: Client,
    outbox: Outbox,
    runtime: Handle,
    /// Wakes the task that has the client ask for lenses and hints again.
    refresh: Arc<Notify>,
    /// For each document that was last sent with work still to do.
    progress: FxHashMap<Url, Progress>,
}

/// Starts the thread. Send it the URI of each document that has news or was closed; it ends with its last sender.
pub fn start(session: Arc<Session>, client: Client, outbox: Outbox) -> mpsc::Sender<Url> {
    let (sender, receiver) = mpsc::channel();
    let refresh = Arc::new(Notify::new());
    let runtime = Handle::current();
    runtime.spawn(refresh_when_woken(session.clone(), client.clone(), refresh.clone()));
    let publisher = Publisher { session, client, outbox, runtime, refresh, progress: FxHashMap::default() };
    let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || publisher.run(&receiver));
    thread.expect("a thread can be started when the server starts");
    sender
}

async fn refresh_when_woken(session: Arc<Session>, client: Client, refresh: Arc<Notify>) {
    loop {
        refresh.notified().await;
        let abilities = session.abilities();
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
        let mut held_back: FxHashMap<Url, Instant> = FxHashMap::default();
        loop {
            let next = held_back.values().min();
            let wait = next.map_or(Duration::MAX, |next| next.saturating_duration_since(Instant::now()));
            let first = match receiver.recv_timeout(wait) {
                Err(RecvTimeoutError::Disconnected) => return,
                first => first.ok(),
            };
            let uris: FxHashSet<Url> = held_back.into_keys().chain(first).chain(receiver.try_iter()).collect();
            held_back = uris.into_iter().filter_map(|uri| self.attend(&uri).map(|until| (uri, until))).collect();
            // While the client does not read, news is merged in its document and does not pile up in the outbox.
            self.outbox.flush(Duration::MAX);
        }
    }

    /// Sends a document's news, or says until when it is held back.
    fn attend(&mut self, uri: &Url) -> Option<Instant> {
        let document = self.session.document(uri);
        match document.as_ref().map(Document::news) {
            Some(News::None) => {}
            Some(News::NotBefore(until)) => return Some(until),
            Some(News::Results(view)) => self.send_results(uri, view),
            Some(News::Invariants(view)) => {
                if let Some(view) = view.filter(|_| self.session.abilities().proof_view) {
                    self.outbox.notify::<Status>(Status::of(&self.session.context(uri.clone(), view)));
                }
                self.refresh.notify_one();
            }
            Some(News::Crash(Crash { version, message })) => {
                self.progress.remove(uri);
                self.send_diagnostics(uri, vec![diagnostics::crash(message)], Some(version));
                self.outbox.notify::<Status>(Status::crashed(uri.clone(), version));
            }
            None => {
                self.progress.remove(uri);
                self.send_diagnostics(uri, Vec::new(), None);
            }
        }
        document?.next_news()
    }

    fn send_results(&mut self, uri: &Url, view: View) {
        let (version, work, is_busy) = (view.snapshot.version, view.work(), view.is_busy());
        let context = self.session.context(uri.clone(), view);
        self.send_diagnostics(uri, diagnostics::diagnostics(&context), Some(version));
        self.outbox.notify::<Status>(Status::of(&context));
        self.refresh.notify_one();

        if !is_busy {
            self.progress.remove(uri);
        } else if let Some(progress) = self.progress.get(uri) {
            progress.report(work);
        } else if self.session.abilities().progress {
            let progress = Progress::begin(&self.runtime, self.client.clone(), self.outbox.clone(), uri, work);
            self.progress.insert(uri.clone(), progress);
        }
    }

    fn send_diagnostics(&self, uri: &Url, diagnostics: Vec<Diagnostic>, version: Option<i32>) {
        self.outbox.notify::<PublishDiagnostics>(PublishDiagnosticsParams::new(uri.clone(), diagnostics, version));
    }
}
