//! `--format sarif`: SARIF 2.1.0, with paths as code flows.

use std::path::Path;

use sepal_syntax::Span;
use sepal_verifier::report::Step;
use serde_json::{Value, json};
use tower_lsp::lsp_types::Url;

use super::checked::{CheckedFile, Class, Diagnostic};
use super::document::Document;
use super::replay;

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// What one file adds to the log.
pub struct Results {
    artifact: Value,
    results: Vec<(&'static str, Value)>,
}

pub fn results(file: &CheckedFile) -> Results {
    let places = Places { document: &file.document, uri: uri(&file.document.path) };
    let explained = file.refinements().filter(|refinement| !refinement.steps.is_empty());
    let diagnostics = file.findings().into_iter().chain(file.warnings()).chain(explained);
    Results {
        results: diagnostics.map(|diagnostic| (diagnostic.kind, places.result(&diagnostic))).collect(),
        artifact: json!({"location": {"uri": places.uri}, "properties": {"verdict": file.verdict().name()}}),
    }
}

pub fn log(files: Vec<Results>) -> Value {
    let (mut kinds, mut artifacts, mut results) = (Vec::new(), Vec::new(), Vec::new());
    for file in files {
        artifacts.push(file.artifact);
        for (kind, mut result) in file.results {
            if !kinds.contains(&kind) {
                kinds.push(kind);
            }
            result["ruleIndex"] = kinds.iter().position(|known| *known == kind).into();
            results.push(result);
        }
    }
    let rules: Value = kinds.iter().map(|kind| json!({"id": kind, "shortDescription": {"text": rule(kind)}})).collect();
    let driver = json!({"name": "Sepal", "semanticVersion": env!("CARGO_PKG_VERSION"), "rules": rules});
    let mut log = json!({"$schema": SCHEMA, "version": "2.1.0", "runs": [{"tool": {"driver": driver}, "columnKind": "unicodeCodePoints"}]});
    log["runs"][0]["artifacts"] = artifacts.into();
    log["runs"][0]["results"] = results.into();
    log
}

fn rule(kind: &str) -> &'static str {
    match kind {
        "assertion" => "An assertion may not hold.",
        "nil-dereference" => "A nil pointer may be dereferenced.",
        "dangling-dereference" => "A cell that is freed, or outside the contract, may be accessed.",
        "invalid-free" => "A cell that is freed, or outside the contract, may be freed.",
        "leak" => "A cell may become unreachable without being freed.",
        "precondition" => "A call may not satisfy its callee's precondition.",
        "postcondition" => "A procedure may not satisfy its postcondition.",
        "invariant" => "A written loop invariant may not hold.",
        "io" => "The file cannot be read.",
        "syntax" => "The file cannot be parsed.",
        "name" => "A name cannot be resolved.",
        "type" => "The program is not well typed.",
        "limit" => "The input is past a limit.",
        "not-checked" => "Code is not reached from any entry point.",
        "spurious" => "An abstract counter-example was refined away.",
        _ => "The analysis ended with neither a proof nor a run.",
    }
}

/// An absolute path becomes a `file:` URI, and a relative one a relative reference.
fn uri(path: &str) -> String {
    if let Ok(url) = Url::from_file_path(Path::new(path)) {
        // These are allowed in a URL's path, but not in a URI's.
        return escape(url.as_str(), |byte| !b"[]|^".contains(&byte));
    }
    let path = path.replace(std::path::MAIN_SEPARATOR, "/");
    escape(path.trim_start_matches("./"), |byte| byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte))
}

fn escape(text: &str, keep: impl Fn(u8) -> bool) -> String {
    text.bytes().map(|byte| if keep(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") }).collect()
}

struct Places<'a> {
    document: &'a Document,
    uri: String,
}

impl Places<'_> {
    fn result(&self, diagnostic: &Diagnostic) -> Value {
        let level = match diagnostic.class {
            Class::Static | Class::Genuine(_) => "error",
            Class::Unproved(_) | Class::Warning => "warning",
            Class::Spurious(_) => "note",
        };
        let mut location = self.location(diagnostic.span);
        if let Some(name) = diagnostic.procedure {
            location["logicalLocations"] = json!([{"name": name, "kind": "function"}]);
        }
        let mut result = json!({
            "ruleId": diagnostic.kind,
            "level": level,
            "message": {"text": diagnostic.message_with_help()},
            "locations": [location],
            "properties": {"status": diagnostic.class.status()},
        });
        if let (Class::Genuine(input), Some(procedure)) = (diagnostic.class, diagnostic.procedure) {
            result["properties"]["choices"] = replay::argument(procedure, input).into();
        }
        if !diagnostic.labels.is_empty() {
            let related = diagnostic.labels.iter().enumerate().map(|(id, (span, text))| {
                let mut location = self.remark(*span, text);
                location["id"] = id.into();
                location
            });
            result["relatedLocations"] = related.collect();
        }
        if !diagnostic.steps.is_empty() {
            let steps: Value = diagnostic.steps.iter().map(|step| self.step(step)).collect();
            result["codeFlows"] = json!([{"threadFlows": [{"locations": steps}]}]);
        }
        result
    }

    fn step(&self, step: &Step) -> Value {
        let importance = if step.matters { "essential" } else { "unimportant" };
        let mut flow =
            json!({"location": self.remark(self.document.span(step.site), &step.note), "importance": importance});
        for slot in &step.picture.variables {
            flow["state"][&slot.name] = json!({"text": slot.value});
        }
        flow
    }

    fn remark(&self, span: Span, text: &str) -> Value {
        let mut location = self.location(span);
        if !text.is_empty() {
            location["message"] = json!({"text": text});
        }
        location
    }

    fn location(&self, span: Span) -> Value {
        let (start, end) = (self.document.position(span.start), self.document.position(span.end));
        let region =
            json!({"startLine": start.line, "startColumn": start.column, "endLine": end.line, "endColumn": end.column});
        json!({"physicalLocation": {"artifactLocation": {"uri": self.uri}, "region": region}})
    }
}
