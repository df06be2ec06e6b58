//! Carries messages between the client and tower-lsp's service, in place of tower-lsp's own loop.
//!
//! That loop waits on its input after `exit`, ends on a handler's panic or a frame that it cannot decode, rejects
//! `"params": null`, outlives its client, and lets a request overtake the edit before it or be overtaken by the next.

use std::io::{BufReader, Read, Write};
use std::panic::AssertUnwindSafe;
use std::process::ExitCode;
use std::thread;
use std::time::Duration;

use futures::{FutureExt, SinkExt, StreamExt};
use serde_json::Value;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::task::JoinSet;
use tower_lsp::jsonrpc::{Error, Id, Request, Response};
use tower_lsp::{ClientSocket, LanguageServer, LspService};
use tower_service::Service;

use super::frames::{Outbox, read_message};
use super::markup::notice;
use super::uris;
use crate::present::panic_message;

/// How long the last answers may take to be worked out, and then to be written, before the server ends without them.
const LAST_WORDS: Duration = Duration::from_millis(500);

enum Event {
    Message(serde_json::Result<Value>),
    ClientGone,
}

pub struct Transport {
    pub outbox: Outbox,
    events: UnboundedReceiver<Event>,
    sender: UnboundedSender<Event>,
}

impl Transport {
    pub fn new(input: impl Read + Send + 'static, output: impl Write + Send + 'static) -> Transport {
        let (sender, events) = unbounded_channel();
        let (reader, writer) = (sender.clone(), sender.clone());
        // A plain thread, because nothing waits for it: it may stay blocked on an input that is never closed.
        thread::spawn(move || {
            let mut input = BufReader::new(input);
            while let Some(message) = read_message(&mut input) {
                reader.send(Event::Message(message)).ok()?;
            }
            reader.send(Event::ClientGone).ok()
        });
        let outbox = Outbox::new(output, move || drop(writer.send(Event::ClientGone)));
        Transport { outbox, events, sender }
    }

    /// Serves until the client says `exit` or is gone. As LSP asks, that is a success only after `shutdown`.
    pub async fn run(mut self, mut service: LspService<impl LanguageServer>, socket: ClientSocket) -> ExitCode {
        let (requests, mut responses) = socket.split();
        let outbox = self.outbox.clone();
        tokio::spawn(requests.map(move |request| outbox.send(&request)).collect::<()>());

        let mut status = ExitCode::FAILURE;
        let mut answers = JoinSet::new();
        while let Some(Event::Message(message)) = self.events.recv().await {
            let request = match classify(message) {
                Ok(Incoming::Request(request)) => request,
                Ok(Incoming::Response(response)) => {
                    let _ = responses.send(response).await;
                    continue;
                }
                Err(refusal) => {
                    self.outbox.send(&refusal);
                    continue;
                }
            };
            match request.method() {
                "exit" => break,
                "shutdown" => status = ExitCode::SUCCESS,
                "initialize" => self.watch_client(&request),
                _ => {}
            }
            // The first poll runs a handler up to its first wait, so each sees exactly the edits that came before it.
            let mut answer = answer(&mut service, request, self.outbox.clone()).boxed();
            if (&mut answer).now_or_never().is_none() {
                answers.spawn(answer);
            }
            while answers.try_join_next().is_some() {}
        }
        let _ = tokio::time::timeout(LAST_WORDS, answers.join_all()).await;
        self.outbox.flush(LAST_WORDS);
        status
    }

    /// A dead client's pipe stays open if another process has inherited it, so its process is watched too.
    fn watch_client(&self, initialize: &Request) {
        let process = initialize.params().and_then(|params| params["processId"].as_i64());
        // A process that cannot be seen even now is in another container or on another machine.
        let Some(process) = process.filter(|&process| is_visible(process)) else { return };
        let sender = self.sender.clone();
        tokio::spawn(async move {
            while is_visible(process) {
                tokio::time::sleep(Duration::from_secs(1)).await;
            }
            sender.send(Event::ClientGone).ok()
        });
    }
}

fn answer<S: LanguageServer>(
    service: &mut LspService<S>,
    request: Request,
    outbox: Outbox,
) -> impl Future<Output = ()> + Send + use<S> {
    let id = request.id().cloned();
    let handler = AssertUnwindSafe(service.call(request)).catch_unwind();
    async move {
        let response = match handler.await {
            Ok(Ok(Some(response))) => Some(response),
            // tower-lsp leaves an unknown request unanswered if its name starts with `$/`.
            Ok(_) => id.map(|id| Response::from_error(id, Error::method_not_found())),
            Err(payload) => id.map(|id| Response::from_error(id, internal_error(panic_message(&*payload)))),
        };
        if let Some(response) = response {
            outbox.send(&response);
        }
    }
}

pub fn internal_error(message: String) -> Error {
    Error { message: notice(&message).into(), ..Error::internal_error() }
}

enum Incoming {
    /// Or a notification.
    Request(Request),
    Response(Response),
}

/// The error is the answer that a malformed message gets.
fn classify(message: serde_json::Result<Value>) -> Result<Incoming, Box<Response>> {
    let mut message = message.map_err(|_| Response::from_error(Id::Null, Error::parse_error()))?;
    let is_request = message.get("method").is_some();
    let id = message.get("id").filter(|_| is_request).and_then(|id| serde_json::from_value(id.clone()).ok());
    let incoming = if is_request {
        // Clients write "no parameters" as nothing, `null` or `{}`, and tower-lsp takes only one for each method.
        if message["method"] == "shutdown" {
            message.as_object_mut().map(|fields| fields.remove("params"));
        } else if message["method"] == "initialized" {
            message["params"] = Value::Object(Default::default());
        }
        message.get_mut("params").into_iter().for_each(uris::seal);
        serde_json::from_value(message).map(Incoming::Request)
    } else {
        serde_json::from_value(message).map(Incoming::Response)
    };
    incoming.map_err(|_| Response::from_error(id.unwrap_or(Id::Null), Error::invalid_request()).into())
}

#[cfg(unix)]
fn is_visible(process: i64) -> bool {
    use rustix::process::{Pid, test_kill_process};
    let process = i32::try_from(process).ok().filter(|&process| process > 0).and_then(Pid::from_raw);
    process.is_some_and(|process| test_kill_process(process) != Err(rustix::io::Errno::SRCH))
}

/// Elsewhere the end of input is the only sign that the client has died.
#[cfg(not(unix))]
fn is_visible(_process: i64) -> bool {
    false
}
