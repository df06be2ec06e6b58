//! The base protocol: JSON messages, each after a header that gives its length.

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use serde::Serialize;
use serde_json::{Serializer, Value};
use tower_lsp::lsp_types::notification::Notification;

use super::uris::Unsealing;

/// The next message; `None` at the end of input. After a malformed one, reading goes on at the next header.
pub fn read_message(input: &mut impl BufRead) -> Option<serde_json::Result<Value>> {
    const NAME: &str = "content-length:";
    let mut length = None;
    let length = loop {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // What a wrong length left unread stands on the same line as the next header.
        if let Some((_, value)) = line.rsplit_once(NAME) {
            length = value.trim().parse::<u64>().ok();
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            break length;
        }
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok().filter(|&read| read as u64 == length)?;
    Some(serde_json::from_slice(&body).or_else(|_| serde_json::from_str(&mend(&String::from_utf8_lossy(&body)))))
}

/// Replaces each escaped half of a surrogate pair that stands alone. Editors that hold text as UTF-16 send them, and
/// dropping such an edit would put the two copies of the text out of step.
fn mend(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut mended, mut rest) = (String::new(), json);
    while let Some(backslash) = rest.find('\\') {
        mended.push_str(&rest[..backslash]);
        rest = &rest[backslash..];
        let (replacement, length) = match unit(rest) {
            Some(0xD800..0xDC00) if matches!(unit(&rest[6..]), Some(0xDC00..0xE000)) => (&rest[..12], 12),
            Some(0xD800..0xE000) => ("\u{FFFD}", 6),
            _ if rest.starts_with("\\\\") => ("\\\\", 2),
            _ => ("\\", 1),
        };
        mended.push_str(replacement);
        rest = &rest[length..];
    }
    mended + rest
}

enum Parcel {
    Message(Vec<u8>),
    /// Dropped when all that came before it is written.
    Marker(mpsc::Sender<()>),
}

/// Sends messages in order, from any thread, and never makes the sender wait for the client to read.
#[derive(Clone)]
pub struct Outbox(mpsc::Sender<Parcel>);

impl Outbox {
    /// `on_broken` is called if the client stops listening.
    pub fn new(mut output: impl Write + Send + 'static, on_broken: impl FnOnce() + Send + 'static) -> Outbox {
        let (sender, parcels) = mpsc::channel();
        let write = move |parcel| -> io::Result<()> {
            match parcel {
                Parcel::Message(body) => output
                    .write_all(&[format!("Content-Length: {}\r\n\r\n", body.len()).into_bytes(), body].concat())?,
                Parcel::Marker(marker) => drop(marker),
            }
            output.flush()
        };
        thread::spawn(move || parcels.into_iter().try_for_each(write).map_err(|_| on_broken()));
        Outbox(sender)
    }

    pub fn send(&self, message: &impl Serialize) {
        let mut body = Vec::new();
        if message.serialize(&mut Serializer::with_formatter(&mut body, Unsealing)).is_ok() {
            // This fails only after the output broke, which `on_broken` has reported.
            let _ = self.0.send(Parcel::Message(body));
        }
    }

    /// Unlike tower-lsp's client, this keeps the order of sending and builds no JSON tree on the way.
    pub fn notify<N: Notification>(&self, params: N::Params) {
        #[derive(Serialize)]
        struct Envelope<P> {
            jsonrpc: &'static str,
            method: &'static str,
            params: P,
        }
        self.send(&Envelope { jsonrpc: "2.0", method: N::METHOD, params });
    }

    /// Waits until all that was sent so far is written, or cannot be.
    pub fn flush(&self, patience: Duration) {
        let (marker, dropped) = mpsc::channel();
        let _ = self.0.send(Parcel::Marker(marker));
        let _ = dropped.recv_timeout(patience);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lone_surrogates_are_replaced_and_all_else_is_kept() {
        let mended: String = serde_json::from_str(&mend(r#""\ud83c \ud83c\udf33 \udf33 \\ud83c \n\u00e9""#)).unwrap();
        assert_eq!(mended, "\u{FFFD} \u{1F333} \u{FFFD} \\ud83c \né");
    }

    #[test]
    fn reading_recovers_after_noise_and_a_length_that_is_too_short() {
        let mut input = &b"noise\r\n\r\nContent-Length: 2\r\n\r\n[1,2]content-length: 3\r\nX: y\r\n\r\n[3]"[..];
        assert!(read_message(&mut input).unwrap().is_err());
        assert_eq!(read_message(&mut input).unwrap().unwrap(), serde_json::json!([3]));
        assert!(read_message(&mut input).is_none());
    }
}
