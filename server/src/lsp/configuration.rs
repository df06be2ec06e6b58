//! Follows the client's settings: those of `initialize`, under those that it has last sent or answered with.

use std::sync::Arc;

use parking_lot::Mutex;
use serde_json::Value;
use tower_lsp::Client;
use tower_lsp::lsp_types::notification::ShowMessage;
use tower_lsp::lsp_types::{ConfigurationItem, MessageType, ShowMessageParams};

use super::frames::Outbox;
use super::markup::notice;
use super::session::Session;
use super::settings::{SECTION, Settings, section_in};

#[derive(Clone)]
pub struct Configuration {
    session: Arc<Session>,
    client: Client,
    outbox: Outbox,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
struct State {
    initial: Value,
    /// Counts the changes, so that a late answer cannot undo a newer one.
    changes: u64,
    /// Those of the settings in force. Each is shown once, however often the client repeats its settings.
    complaints: Vec<String>,
}

impl Configuration {
    pub fn new(session: Arc<Session>, client: Client, outbox: Outbox) -> Configuration {
        Configuration { session, client, outbox, state: Arc::default() }
    }

    pub fn initialize(&self, options: &Value) {
        self.state.lock().initial = section_in(options).cloned().unwrap_or_default();
        self.apply(&Value::Null);
    }

    /// Settings that say nothing of Sepal only tell that something may have changed.
    pub fn change(&self, settings: &Value) {
        self.state.lock().changes += 1;
        match section_in(settings) {
            Some(section) => self.apply(section),
            None => self.pull(),
        }
    }

    /// Asks for the section, if the client can be asked. One that has no such section answers `null`.
    pub fn pull(&self) {
        if !self.session.abilities().configuration {
            return;
        }
        let (this, asked_at) = (self.clone(), self.state.lock().changes);
        tokio::spawn(async move {
            let item = ConfigurationItem { scope_uri: None, section: Some(SECTION.to_owned()) };
            let answer = this.client.configuration(vec![item]).await.unwrap_or_default();
            let is_current = this.state.lock().changes == asked_at;
            if let Some(section) = answer.first().filter(|section| section.is_object() && is_current) {
                this.apply(section_in(section).unwrap_or(section));
            }
        });
    }

    fn apply(&self, latest: &Value) {
        let mut state = self.state.lock();
        let mut settings = Settings::default();
        let mut complaints = [&state.initial, latest].map(|section| settings.update(section)).concat();
        for (index, complaint) in complaints.iter().enumerate() {
            if !state.complaints.contains(complaint) && !complaints[..index].contains(complaint) {
                let params = ShowMessageParams { typ: MessageType::WARNING, message: notice(complaint) };
                self.outbox.notify::<ShowMessage>(params);
            }
        }
        std::mem::swap(&mut state.complaints, &mut complaints);
        if std::mem::replace(&mut *self.session.settings.lock(), settings) != settings {
            let documents: Vec<_> = self.session.documents.lock().values().cloned().collect();
            documents.iter().for_each(|document| document.configure(settings.config));
        }
    }
}
