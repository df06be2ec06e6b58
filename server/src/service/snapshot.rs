//! One version of a text, and all that follows from it without verification.

use std::ops::RangeInclusive;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};

use ropey::Rope;
use rustc_hash::FxHashSet;
use sepal_syntax::{ErrorKind, Module, Span};
use sepal_verifier::graph::{Command, Instruction, Procedure, ProcedureId, Site};
use sepal_verifier::{Fingerprint, Lowered};

use crate::present::panic_message;

/// A version of the text. It is parsed when first needed, so versions that a burst of edits skips cost nothing.
pub(super) struct Revision {
    pub version: i32,
    pub text: Rope,
    snapshot: OnceLock<Result<Arc<Snapshot>, Crash>>,
}

/// The front end panicked on a version.
#[derive(Clone)]
pub struct Crash {
    pub version: i32,
    pub message: String,
}

impl Revision {
    pub fn new(version: i32, text: Rope) -> Arc<Revision> {
        Arc::new(Revision { version, text, snapshot: OnceLock::new() })
    }

    /// Blocks while the text is parsed.
    pub fn snapshot(&self) -> Result<Arc<Snapshot>, Crash> {
        let build = || Arc::new(Snapshot::new(self.version, self.text.clone()));
        let guarded = || {
            catch_unwind(AssertUnwindSafe(build))
                .map_err(|payload| Crash { version: self.version, message: panic_message(&*payload) })
        };
        self.snapshot.get_or_init(guarded).clone()
    }
}

pub struct Snapshot {
    pub version: i32,
    pub text: Rope,
    pub module: Module,
    pub lowered: Lowered,
    pub(super) entries: Vec<Entry>,
}

/// An entry point that is free of static errors.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub id: ProcedureId,
    pub fingerprint: Fingerprint,
}

impl Snapshot {
    fn new(version: i32, text: Rope) -> Snapshot {
        let module = sepal_syntax::analyze(&String::from(&text));
        let lowered = sepal_verifier::lower(&module);
        let fingerprints = sepal_verifier::fingerprints(&lowered.program);
        let entries = lowered.program.entry_points().map(|id| Entry { id, fingerprint: fingerprints[id] }).collect();
        Snapshot { version, text, module, lowered, entries }
    }

    pub(super) fn procedure(&self, id: ProcedureId) -> &Procedure {
        &self.lowered.program.procedures[id]
    }

    pub(super) fn has_syntax_error(&self) -> bool {
        self.lowered.errors.iter().any(|error| error.kind == ErrorKind::Syntax)
    }

    /// Whether there is nothing to verify yet, and nothing wrong.
    pub fn is_empty(&self) -> bool {
        self.module.procedures.is_empty() && self.lowered.errors.is_empty()
    }

    pub fn span(&self, site: Site) -> Span {
        self.lowered.sources.span(site).unwrap_or_default()
    }

    /// The line of an offset, from 0.
    pub fn line(&self, offset: usize) -> usize {
        self.text.byte_to_line(offset.min(self.text.len_bytes()))
    }

    /// Whether any part of a site is on one of `lines`, which count from 0.
    pub fn is_on(&self, site: Site, lines: &RangeInclusive<usize>) -> bool {
        self.span_is_on(self.span(site), lines)
    }

    pub(super) fn span_is_on(&self, span: Span, lines: &RangeInclusive<usize>) -> bool {
        self.line(span.range().start) <= *lines.end() && *lines.start() <= self.line(span.range().end)
    }

    /// How the first line ends.
    pub(super) fn newline(&self) -> &'static str {
        let source = self.module.text();
        match source.find(['\r', '\n']).map(|end| &source[end..]) {
            Some(rest) if rest.starts_with("\r\n") => "\r\n",
            Some(rest) if rest.starts_with('\r') => "\r",
            _ => "\n",
        }
    }

    /// The blanks with which a line starts.
    pub(super) fn indent(&self, line: usize) -> String {
        self.text.line(line).chars().take_while(|c| matches!(c, ' ' | '\t')).collect()
    }

    /// The loop keyword at `offset`. Unlike the source map, this also knows those of broken or dead code.
    pub fn loop_keyword_at(&self, offset: usize) -> Option<Span> {
        let text = self.module.text();
        let (before, after) = text.split_at_checked(offset)?;
        let is_letter = |c: char| c.is_ascii_lowercase();
        let end = text.len() - after.trim_start_matches(is_letter).len();
        let word = Span::new(before.trim_end_matches(is_letter).len(), end);
        matches!(self.module.label(word).as_str(), "while" | "for" | "do").then_some(word)
    }

    /// The procedures whose analysis runs through `site`: its own, and those into which that one is inlined.
    pub(super) fn procedures_through(&self, site: Site) -> FxHashSet<ProcedureId> {
        let procedures = &self.lowered.program.procedures;
        let mut callers = vec![Vec::new(); procedures.len()];
        for (caller, procedure) in procedures.iter().enumerate() {
            for node in &procedure.nodes {
                if let Instruction::Step(Command::Call { callee, .. }, _) = node.instruction {
                    callers[callee].push(caller);
                }
            }
        }
        let mut found = FxHashSet::default();
        let mut pending = Vec::from_iter(procedures.iter().position(|procedure| procedure.site.owner == site.owner));
        while let Some(id) = pending.pop() {
            if found.insert(id) && procedures[id].contract.is_none() {
                pending.extend(&callers[id]);
            }
        }
        found
    }
}
