//! A handler for each message of the client.
//!
//! Handlers share one thread with the transport. A notification's does its small work at once and never waits. A
//! request's takes hold of the document as it is, and leaves the rest to another thread.

use std::sync::{Arc, mpsc};

use ropey::Rope;
use sepal_syntax::Module;
use sepal_verifier::Cancel;
use serde_json::Value;
use tower_lsp::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp::lsp_types::*;
use tower_lsp::{Client, LanguageServer};

use super::abilities::Abilities;
use super::configuration::Configuration;
use super::frames::Outbox;
use super::markup::notice;
use super::positions::{Positions, apply_change};
use super::session::{Context, Session};
use super::transport::internal_error;
use super::{actions, capabilities, commands, explorer, hints, hover, language, proof_view, publisher, run, status};
use crate::present::panic_message;
use crate::service::{Crash, Document, Question, Verifier, View, Waiting};

pub struct Server {
    session: Arc<Session>,
    client: Client,
    configuration: Configuration,
    verifier: Arc<dyn Verifier>,
    publisher: mpsc::Sender<Url>,
}

/// Stops a request's work when its answer is no longer awaited, as after `$/cancelRequest`.
struct CancelOnDrop(Cancel);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

impl Server {
    pub fn new(client: Client, outbox: Outbox, verifier: Arc<dyn Verifier>) -> Server {
        let session = Arc::new(Session::default());
        let publisher = publisher::start(session.clone(), client.clone(), outbox.clone());
        let configuration = Configuration::new(session.clone(), client.clone(), outbox);
        Server { session, client, configuration, verifier, publisher }
    }

    pub async fn counter_examples(&self, params: explorer::Params) -> Result<Option<explorer::CounterExamples>> {
        self.present(params.text_document, Question::patient_view, |context, _| {
            Some(explorer::counter_examples(context))
        })
        .await
    }

    pub async fn proof_view(&self, params: proof_view::Params) -> Result<Option<proof_view::ProofView>> {
        let proof_view::Params { text_document, position, context: wanted } = params;
        let view = move |question: &Question| hover::view(question, position, Waiting::Always);
        let work = move |context: &Context, cancel: &Cancel| {
            Some(proof_view::proof_view(context, position, wanted.as_deref(), cancel))
        };
        self.present(text_document, view, work).await
    }

    pub async fn run(&self, params: run::Params) -> Result<Option<run::Run>> {
        let document = params.text_document.clone();
        let view = if params.counter_example.is_some() { Question::patient_view } else { Question::view };
        let run = self.present(document, view, move |context, cancel| Some(run::run(context, &params, cancel)));
        run.await?.transpose().map_err(refusal)
    }

    /// Answers on another thread. The answer about a document that is not open is `None`.
    async fn answer<T: Send + 'static>(
        &self,
        uri: &Url,
        work: impl FnOnce(&Question, &Cancel) -> std::result::Result<Option<T>, Crash> + Send + 'static,
    ) -> Result<Option<T>> {
        let Some(question) = self.session.document(uri).map(|document| document.ask()) else { return Ok(None) };
        let cancel = Cancel::default();
        let _guard = CancelOnDrop(cancel.clone());
        match tokio::task::spawn_blocking(move || work(&question, &cancel)).await {
            Ok(answer) => answer.map_err(|crash| internal_error(crash.message)),
            Err(error) => Err(internal_error(error.try_into_panic().map(|p| panic_message(&*p)).unwrap_or_default())),
        }
    }

    /// Answers from the results of verification.
    async fn present<T: Send + 'static>(
        &self,
        TextDocumentIdentifier { uri }: TextDocumentIdentifier,
        view: impl FnOnce(&Question) -> std::result::Result<View, Crash> + Send + 'static,
        work: impl FnOnce(&Context, &Cancel) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        let (session, own_uri) = (self.session.clone(), uri.clone());
        self.answer(&uri, move |question, cancel| Ok(work(&session.context(own_uri, view(question)?), cancel))).await
    }

    /// Answers from the text alone.
    async fn read<T: Send + 'static>(
        &self,
        document: TextDocumentIdentifier,
        work: impl FnOnce(&Module, &Positions) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        let work = |question: &Question, _: &Cancel| {
            question.snapshot().map(|snapshot| work(&snapshot.module, &Positions::new(snapshot.text.clone())))
        };
        self.answer(&document.uri, work).await
    }

    /// Answers from the text alone, about the byte offset of a position.
    async fn read_at<T: Send + 'static>(
        &self,
        TextDocumentPositionParams { text_document, position }: TextDocumentPositionParams,
        work: impl FnOnce(&Module, &Positions, usize) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        self.read(text_document, move |module, positions| work(module, positions, positions.offset(position))).await
    }

    fn close(&self, uri: Url) {
        if let Some(document) = self.session.documents.lock().remove(&uri) {
            document.close();
        }
        let _ = self.publisher.send(uri);
    }

    fn close_all(&self) {
        let uris: Vec<_> = self.session.documents.lock().keys().cloned().collect();
        uris.into_iter().for_each(|uri| self.close(uri));
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.close_all();
    }
}

/// LSP's `RequestFailed`, whose message the editor shows.
fn refusal(message: String) -> Error {
    Error { code: ErrorCode::ServerError(-32803), message: notice(&message).into(), data: None }
}

#[tower_lsp::async_trait]
impl LanguageServer for Server {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let abilities = self.session.abilities.get_or_init(|| Arc::new(Abilities::of(params.capabilities)));
        self.configuration.initialize(&params.initialization_options.unwrap_or_default());
        let server_info = ServerInfo { name: "sepal".to_owned(), version: Some(env!("CARGO_PKG_VERSION").to_owned()) };
        Ok(InitializeResult { capabilities: capabilities::offered_to(abilities), server_info: Some(server_info) })
    }

    async fn initialized(&self, _: InitializedParams) {
        self.configuration.pull();
    }

    async fn shutdown(&self) -> Result<()> {
        self.close_all();
        Ok(())
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        self.configuration.change(&params.settings);
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        let TextDocumentItem { uri, version, text, .. } = params.text_document;
        let (publisher, own_uri) = (self.publisher.clone(), uri.clone());
        let listener = move || drop(publisher.send(own_uri.clone()));
        let config = self.session.settings.lock().config;
        // The lock is held throughout, so that the publisher cannot hear of the document before it can find it.
        let mut documents = self.session.documents.lock();
        let document = Document::open(version, Rope::from(text), config, self.verifier.clone(), listener);
        if let Some(replaced) = documents.insert(uri, document) {
            replaced.close();
        }
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        if let Some(document) = self.session.document(&params.text_document.uri) {
            let mut text = document.text();
            params.content_changes.iter().for_each(|change| apply_change(&mut text, change));
            document.edit(params.text_document.version, text);
        }
    }

    async fn did_save(&self, params: DidSaveTextDocumentParams) {
        if let Some(document) = self.session.document(&params.text_document.uri) {
            document.save();
        }
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.close(params.text_document.uri);
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        let TextDocumentPositionParams { text_document, position } = params.text_document_position_params;
        let view = move |question: &Question| hover::view(question, position, Waiting::WhenIdle);
        self.present(text_document, view, move |context, cancel| hover::hover(context, position, cancel)).await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        let InlayHintParams { text_document, range, .. } = params;
        self.present(text_document, Question::simplified_view, move |context, _| Some(hints::hints(context, range)))
            .await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        self.present(params.text_document, Question::patient_view, |context, _| Some(status::lenses(context))).await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        let CodeActionParams { text_document, range, context: CodeActionContext { only, .. }, .. } = params;
        let work = move |context: &Context, cancel: &Cancel| {
            let actions = actions::actions(context, range, only.as_deref(), cancel);
            Some(actions.into_iter().filter_map(|action| commands::offer(context, action)).collect())
        };
        let lines = range.start.line as usize..=range.end.line as usize;
        let view = move |question: &Question| {
            question.patient_view()?;
            question.view_of_loops(Waiting::Always, |snapshot, site| snapshot.is_loop_on(site, &lines))
        };
        self.present(text_document, view, work).await
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        let commands::Edit { uri, version, edits } = commands::edit_of(params)?;
        if self.session.document(&uri).map(|document| document.version()) != Some(version) {
            return Err(refusal("the text has changed since this action was offered".to_owned()));
        }
        self.client.apply_edit(WorkspaceEdit::new([(uri, edits)].into())).await.map(|_| None)
    }

    async fn goto_definition(&self, params: GotoDefinitionParams) -> Result<Option<GotoDefinitionResponse>> {
        let place = params.text_document_position_params;
        let uri = place.text_document.uri.clone();
        Ok(self.read_at(place, language::definition).await?.map(|range| Location::new(uri, range).into()))
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        let uri = params.text_document_position.text_document.uri.clone();
        let find = move |module: &Module, positions: &Positions, offset| {
            let ranges = language::references(module, positions, offset, params.context.include_declaration);
            Some(ranges.into_iter().map(|range| Location::new(uri.clone(), range)).collect())
        };
        self.read_at(params.text_document_position, find).await
    }

    async fn document_highlight(&self, params: DocumentHighlightParams) -> Result<Option<Vec<DocumentHighlight>>> {
        let place = params.text_document_position_params;
        self.read_at(place, |module, positions, offset| Some(language::highlights(module, positions, offset))).await
    }

    async fn prepare_rename(&self, place: TextDocumentPositionParams) -> Result<Option<PrepareRenameResponse>> {
        let found =
            self.read_at(place, |module, positions, at| language::prepare_rename(module, positions, at).transpose());
        Ok(found.await?.transpose().map_err(refusal)?.map(PrepareRenameResponse::Range))
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        let RenameParams { text_document_position: place, new_name, .. } = params;
        let uri = place.text_document.uri.clone();
        let edits =
            self.read_at(place, move |module, positions, at| Some(language::rename(module, positions, at, &new_name)));
        Ok(edits.await?.transpose().map_err(refusal)?.map(|edits| WorkspaceEdit::new([(uri, edits)].into())))
    }

    async fn document_symbol(&self, params: DocumentSymbolParams) -> Result<Option<DocumentSymbolResponse>> {
        let (uri, client) = (params.text_document.uri.clone(), self.session.abilities());
        self.read(params.text_document, move |module, positions| {
            Some(language::symbols(module, positions, &uri, &client))
        })
        .await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        let (place, client) = (params.text_document_position, self.session.abilities());
        self.read_at(place, move |module, _, offset| Some(language::completion(module, offset, &client).into())).await
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        let (place, client) = (params.text_document_position_params, self.session.abilities());
        self.read_at(place, move |module, _, offset| language::signature_help(module, offset, &client)).await
    }

    async fn semantic_tokens_full(&self, params: SemanticTokensParams) -> Result<Option<SemanticTokensResult>> {
        let (document, client) = (params.text_document, self.session.abilities());
        self.read(document, move |module, positions| Some(language::semantic_tokens(module, positions, &client).into()))
            .await
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        let client = self.session.abilities();
        self.read(params.text_document, move |module, positions| Some(language::folding(module, positions, &client)))
            .await
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.read(params.text_document, language::formatting).await
    }
}
