//! Keeps each URI exactly as the client wrote it.
//!
//! The types of LSP hold a URI as a [`Url`], which refuses some (`file://host%40ssl/a`) and rewrites others
//! (`file://localhost/a`, a host that is not ASCII). So the transport seals each one that arrives in a URL that is
//! opaque, and the outbox unseals it. In between, a URI is only a document's name.

use std::borrow::Cow;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::sync::LazyLock;

use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::Value;
use serde_json::ser::Formatter;
use tower_lsp::lsp_types::Url;

/// The keys under which a client's messages hold URIs.
const KEYS: [&str; 3] = ["uri", "rootUri", "href"];

/// Random, so that no text of a program is taken for a sealed URI.
static SCHEME: LazyLock<String> = LazyLock::new(|| format!("sealed-{:016x}:", RandomState::new().hash_one(())));

/// Seals every URI in the parameters of a message.
pub fn seal(json: &mut Value) {
    match json {
        Value::Array(items) => items.iter_mut().for_each(seal),
        Value::Object(fields) => {
            for (key, value) in fields {
                match value {
                    Value::String(uri) if KEYS.contains(&key.as_str()) => {
                        *uri = format!("{}{}", *SCHEME, utf8_percent_encode(uri, NON_ALPHANUMERIC));
                    }
                    _ => seal(value),
                }
            }
        }
        _ => {}
    }
}

fn unseal(text: &str) -> Option<Cow<'_, str>> {
    text.strip_prefix(SCHEME.as_str()).map(|sealed| percent_decode_str(sealed).decode_utf8_lossy())
}

/// What the client wrote. Only a URI that goes inside a longer string needs this.
pub fn as_written(uri: &Url) -> Cow<'_, str> {
    unseal(uri.as_str()).unwrap_or(uri.as_str().into())
}

/// The last part of the path, decoded.
pub fn file_name(uri: &Url) -> String {
    let uri = as_written(uri);
    let path = uri.split_once(':').map_or(&*uri, |(_, rest)| rest).split(['?', '#']).next().unwrap_or_default();
    percent_decode_str(path.rsplit('/').next().unwrap_or_default()).decode_utf8_lossy().into_owned()
}

/// Writes JSON with its URIs unsealed. A sealed one has nothing to escape, so it comes as one fragment.
pub struct Unsealing;

impl Formatter for Unsealing {
    fn write_string_fragment<W: ?Sized + Write>(&mut self, writer: &mut W, fragment: &str) -> io::Result<()> {
        let Some(uri) = unseal(fragment) else { return writer.write_all(fragment.as_bytes()) };
        let quoted = serde_json::to_vec(&uri)?;
        writer.write_all(&quoted[1..quoted.len() - 1])
    }
}
