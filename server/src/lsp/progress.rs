//! Work-done progress that cannot fail to end.

use std::sync::atomic::{AtomicU32, Ordering};

use tokio::runtime::Handle;
use tokio::sync::watch;
use tower_lsp::Client;
use tower_lsp::lsp_types::request::WorkDoneProgressCreate;
use tower_lsp::lsp_types::{
    ProgressParams, ProgressParamsValue, ProgressToken, Url, WorkDoneProgress, WorkDoneProgressBegin,
    WorkDoneProgressCreateParams, WorkDoneProgressEnd, WorkDoneProgressReport, notification,
};

use super::frames::Outbox;
use super::markup::notice;
use super::uris::file_name;

/// The progress of one document. It ends when this is dropped.
pub struct Progress(watch::Sender<(usize, usize)>);

impl Progress {
    /// `work` is how many entry points remain, and how many there are.
    pub fn begin(runtime: &Handle, client: Client, outbox: Outbox, uri: &Url, work: (usize, usize)) -> Progress {
        let (sender, receiver) = watch::channel(work);
        let title = notice(&format!("Verifying {}", file_name(uri)));
        runtime.spawn(show(client, outbox, title, receiver));
        Progress(sender)
    }

    pub fn report(&self, work: (usize, usize)) {
        self.0.send_replace(work);
    }
}

async fn show(client: Client, outbox: Outbox, title: String, mut work: watch::Receiver<(usize, usize)>) {
    static TOKENS: AtomicU32 = AtomicU32::new(0);
    let token = ProgressToken::String(format!("sepal/{}", TOKENS.fetch_add(1, Ordering::Relaxed)));
    let create = WorkDoneProgressCreateParams { token: token.clone() };
    if client.send_request::<WorkDoneProgressCreate>(create).await.is_err() {
        return;
    }
    let send = |value| {
        let value = ProgressParamsValue::WorkDone(value);
        outbox.notify::<notification::Progress>(ProgressParams { token: token.clone(), value });
    };
    let (message, percentage) = describe(*work.borrow_and_update());
    send(WorkDoneProgress::Begin(WorkDoneProgressBegin { title, message, percentage, cancellable: None }));
    while work.changed().await.is_ok() {
        let (message, percentage) = describe(*work.borrow_and_update());
        send(WorkDoneProgress::Report(WorkDoneProgressReport { message, percentage, cancellable: None }));
    }
    send(WorkDoneProgress::End(WorkDoneProgressEnd::default()));
}

fn describe((remaining, total): (usize, usize)) -> (Option<String>, Option<u32>) {
    let done = total - remaining;
    (Some(format!("{done} of {total} done")), (100 * done).checked_div(total).map(|share| share as u32))
}
