//! The language server: the analysis service in the terms of LSP. `docs/protocol.md` describes what it adds to those.

mod abilities;
mod actions;
mod capabilities;
mod commands;
mod configuration;
mod diagnostics;
mod explorer;
mod frames;
mod handlers;
mod hints;
mod hover;
mod language;
mod link;
mod markup;
mod paths;
mod positions;
mod progress;
mod proof_view;
mod publisher;
mod run;
mod session;
mod settings;
mod status;
mod transport;
mod uris;

use std::io::{self, Read, Write};
use std::process::ExitCode;
use std::sync::Arc;

use tower_lsp::LspService;

use crate::present::STACK_BYTES;
pub use crate::service::{Engine, Verifier};
use handlers::Server;
use transport::Transport;

/// How many requests are worked on at once.
const REQUEST_THREADS: usize = 8;

/// Serves one client on standard input and output, until it says `exit` or is gone.
pub fn serve() -> ExitCode {
    serve_with(io::stdin(), io::stdout(), Arc::new(Engine))
}

/// Like [`serve`], on any streams and with any verifier.
pub fn serve_with(
    input: impl Read + Send + 'static,
    output: impl Write + Send + 'static,
    verifier: Arc<dyn Verifier>,
) -> ExitCode {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .max_blocking_threads(REQUEST_THREADS)
        .thread_stack_size(STACK_BYTES)
        .build()
        .expect("a runtime without I/O needs nothing from the system");
    let status = runtime.block_on(async {
        let transport = Transport::new(input, output);
        let (service, socket) = LspService::build(|client| Server::new(client, transport.outbox.clone(), verifier))
            .custom_method(explorer::METHOD, Server::counter_examples)
            .custom_method(proof_view::METHOD, Server::proof_view)
            .custom_method(run::METHOD, Server::run)
            .finish();
        transport.run(service, socket).await
    });
    runtime.shutdown_background();
    status
}
