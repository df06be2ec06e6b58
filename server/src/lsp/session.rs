//! What the handlers and the publisher share.

use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use sepal_syntax::Span;
use sepal_verifier::graph::Site;
use tower_lsp::lsp_types::{Range, Url};

use super::abilities::Abilities;
use super::positions::Positions;
use super::settings::Settings;
use crate::service::{Document, View};

#[derive(Default)]
pub struct Session {
    pub documents: Mutex<FxHashMap<Url, Document>>,
    pub settings: Mutex<Settings>,
    /// Set by `initialize`.
    pub abilities: OnceLock<Arc<Abilities>>,
}

/// All that it takes to present a version of a document to the client.
pub struct Context {
    pub uri: Url,
    pub view: View,
    pub positions: Positions,
    pub show_spurious: bool,
    pub abilities: Arc<Abilities>,
}

impl Session {
    pub fn document(&self, uri: &Url) -> Option<Document> {
        self.documents.lock().get(uri).cloned()
    }

    pub fn abilities(&self) -> Arc<Abilities> {
        self.abilities.get().cloned().unwrap_or_default()
    }

    pub fn context(&self, uri: Url, view: View) -> Context {
        let positions = Positions::new(view.snapshot.text.clone());
        let show_spurious = self.settings.lock().show_spurious;
        Context { uri, view, positions, show_spurious, abilities: self.abilities() }
    }
}

impl Context {
    /// For presenting an earlier version in the current text.
    pub fn with_view(&self, view: View) -> Context {
        let (uri, positions, abilities) = (self.uri.clone(), self.positions.clone(), self.abilities.clone());
        Context { uri, view, positions, show_spurious: self.show_spurious, abilities }
    }

    /// In the current text.
    pub fn span(&self, site: Site) -> Span {
        self.view.follow(self.view.snapshot.span(site))
    }

    pub fn range(&self, site: Site) -> Range {
        self.positions.range(self.span(site))
    }
}
