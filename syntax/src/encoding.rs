//! From the bytes of a file to its text, and back.

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{ErrorKind, MAX_FILE_BYTES, StaticError};
use crate::span::Span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decoded {
    /// Without the byte order mark, and with its line ends as they were.
    pub text: String,
    pub encoding: Encoding,
}

/// How a file was saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    scheme: Scheme,
    has_mark: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Scheme {
    Utf8,
    Utf16Little,
    Utf16Big,
    Windows1252,
}

pub(crate) const BYTE_ORDER_MARK: char = '\u{feff}';

/// Reads UTF-8 and UTF-16, with or without a byte order mark, and takes any other text for Windows-1252.
/// No character is ever replaced: encoding the text gives the same bytes back.
pub fn decode(bytes: &[u8]) -> Result<Decoded, StaticError> {
    if bytes.len() > MAX_FILE_BYTES {
        return Err(StaticError::file_too_large());
    }
    let (scheme, body) = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => return Err(unreadable("the file is saved as UTF-32")),
        [0xef, 0xbb, 0xbf, body @ ..] => (Scheme::Utf8, body),
        [0xff, 0xfe, body @ ..] => (Scheme::Utf16Little, body),
        [0xfe, 0xff, body @ ..] => (Scheme::Utf16Big, body),
        _ => (guess(bytes), bytes),
    };
    let text = match scheme {
        Scheme::Utf8 => std::str::from_utf8(body).ok().map(Into::into),
        Scheme::Utf16Little => UTF_16LE.decode_without_bom_handling_and_without_replacement(body),
        Scheme::Utf16Big => UTF_16BE.decode_without_bom_handling_and_without_replacement(body),
        Scheme::Windows1252 => WINDOWS_1252.decode_without_bom_handling_and_without_replacement(body),
    };
    let has_mark = body.len() < bytes.len();
    match text {
        Some(text) if !is_binary(&text, scheme) => {
            Ok(Decoded { text: text.into_owned(), encoding: Encoding { scheme, has_mark } })
        }
        None if has_mark => Err(unreadable("the file is not in the encoding that its byte order mark names")),
        _ => Err(unreadable("this is a binary file, not source text")),
    }
}

fn unreadable(message: &str) -> StaticError {
    StaticError::new(ErrorKind::Io, Span::default(), message).with_help("save the program as plain text, best in UTF-8")
}

/// Only UTF-16 has zero bytes. Its byte order is the one in which a program's spaces and punctuation show.
fn guess(bytes: &[u8]) -> Scheme {
    if !bytes.contains(&0) {
        return if std::str::from_utf8(bytes).is_ok() { Scheme::Utf8 } else { Scheme::Windows1252 };
    }
    let marks = |low: usize| {
        bytes.chunks_exact(2).filter(|unit| unit[1 - low] == 0 && b" \r\n;()=/".contains(&unit[low])).count()
    };
    match (marks(0), marks(1)) {
        (little, big) if little.max(big) * 100 < bytes.len() => Scheme::Utf8,
        (little, big) if little > big => Scheme::Utf16Little,
        _ => Scheme::Utf16Big,
    }
}

/// Any bytes decode as Windows-1252, so there even a few control characters are telling.
fn is_binary(text: &str, scheme: Scheme) -> bool {
    let controls = text.bytes().filter(|byte| *byte < b' ' && !matches!(byte, b'\t'..=b'\r' | 0x1a)).count();
    let one_in = if scheme == Scheme::Windows1252 { 100 } else { 10 };
    controls > 0 && (text.contains('\0') || controls * one_in > text.len())
}

impl Encoding {
    /// The bytes of `text` as the file was saved, with a byte order mark if it had one.
    pub fn encode(self, text: &str) -> Vec<u8> {
        let marked = if self.has_mark { format!("{BYTE_ORDER_MARK}{text}") } else { text.into() };
        match self.scheme {
            Scheme::Utf8 => marked.into_bytes(),
            Scheme::Utf16Little => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Scheme::Utf16Big => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            Scheme::Windows1252 => match WINDOWS_1252.encode(text) {
                (bytes, _, false) => bytes.into_owned(),
                // A character that the code page lacks must not be lost, so the file becomes UTF-8.
                (_, _, true) => marked.into_bytes(),
            },
        }
    }
}
