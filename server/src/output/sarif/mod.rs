//! `--format sarif`: SARIF 2.1.0, with paths as code flows.

mod rules;

use rustc_hash::FxHashMap;
use sepal_syntax::Span;
use sepal_verifier::report::Step;
use serde_json::{Value, json};
use tower_lsp::lsp_types::Url;

use super::checked::{CheckedFile, Class, Diagnostic};
use super::document::{Document, Origin};
use super::replay;

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// What one file adds to the log.
pub struct Results {
    artifact: Value,
    results: Vec<(&'static str, Value)>,
}

pub fn results(file: &CheckedFile) -> Results {
    let places = Places { document: &file.document, uri: uri(&file.document.origin) };
    let explained = file.refinements().filter(|refinement| !refinement.steps.is_empty());
    let diagnostics = file.findings().into_iter().chain(file.warnings()).chain(explained);
    let mut seen = FxHashMap::default();
    let result = |diagnostic: Diagnostic| {
        let mut result = places.result(&diagnostic);
        result["partialFingerprints"] = json!({"codeHash/v1": fingerprint(&file.document, &diagnostic, &mut seen)});
        (diagnostic.kind, result)
    };
    Results {
        results: diagnostics.map(result).collect(),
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
    let rules: Value = kinds.iter().map(|kind| rules::rule(kind)).collect();
    let driver = json!({"name": "Sepal", "semanticVersion": env!("CARGO_PKG_VERSION"), "rules": rules});
    let line_ends = ["\r\n", "\n", "\r"];
    let run = json!({"tool": {"driver": driver}, "columnKind": "unicodeCodePoints", "newlineSequences": line_ends});
    let mut log = json!({"$schema": SCHEMA, "version": "2.1.0", "runs": [run]});
    log["runs"][0]["artifacts"] = artifacts.into();
    log["runs"][0]["results"] = results.into();
    log
}

/// A message string, in which single braces would make a placeholder.
fn message(text: &str) -> Value {
    json!({"text": text.replace('{', "{{").replace('}', "}}")})
}

/// An absolute path becomes a `file:` URI, and a relative one a relative reference.
fn uri(origin: &Origin) -> String {
    let is_unreserved = |byte: u8| byte.is_ascii_alphanumeric() || b"-._~".contains(&byte);
    let Origin::File { normal, .. } = origin else { return escape(origin.name().as_bytes(), is_unreserved) };
    if let Ok(url) = Url::from_file_path(normal) {
        // These are allowed in a URL's path, but not in a URI's.
        return escape(url.as_str().as_bytes(), |byte| !b"[]|^".contains(&byte));
    }
    normal.iter().map(|segment| escape(segment.as_encoded_bytes(), is_unreserved)).collect::<Vec<_>>().join("/")
}

/// What tells a result from the others of its file, and survives edits elsewhere and reformatting: a hash of its kind,
/// its procedure and its code, and how many with that hash there are so far.
fn fingerprint(document: &Document, diagnostic: &Diagnostic, seen: &mut FxHashMap<u64, usize>) -> String {
    let code = document.text.get(diagnostic.span.range()).unwrap_or_default().split_whitespace();
    let parts = [diagnostic.kind, " ", diagnostic.procedure.unwrap_or_default(), " "].into_iter().chain(code);
    // FNV-1a, which unlike the hashers of tables is the same in every build.
    let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let hash = parts.flat_map(str::bytes).fold(0xcbf2_9ce4_8422_2325, step);
    format!("{hash:016x}:{}", seen.entry(hash).and_modify(|count| *count += 1).or_insert(1))
}

fn escape(bytes: &[u8], keep: impl Fn(u8) -> bool) -> String {
    bytes.iter().map(|&byte| if keep(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") }).collect()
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
            Class::Spurious(..) => "note",
        };
        let mut location = self.location(diagnostic.span);
        if let Some(name) = diagnostic.procedure {
            location["logicalLocations"] = json!([{"name": name, "kind": "function"}]);
        }
        let mut result = json!({
            "ruleId": diagnostic.kind,
            "level": level,
            "message": message(&diagnostic.message_with_help()),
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
            flow["state"][&slot.name] = message(&slot.value);
        }
        flow
    }

    fn remark(&self, span: Span, text: &str) -> Value {
        let mut location = self.location(span);
        if !text.is_empty() {
            location["message"] = message(text);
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
