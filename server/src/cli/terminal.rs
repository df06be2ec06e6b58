//! What the commands share of the process: its output streams, its exit status, and how a time is written.

use std::io::{self, Write};
use std::process::ExitCode;
use std::time::Duration;

use anstream::{AutoStream, ColorChoice};

use crate::output::style::ERROR;
use crate::output::text::{inert_json, visible};
use crate::present::FileVerdict;

/// What a shell reports for a process that a closed pipe has ended.
pub const CUT_SHORT: u8 = 141;

/// Writes styled text to standard output, without its colours where they are not wanted.
pub fn print(text: &str) -> io::Result<()> {
    if AutoStream::choice(&io::stdout()) == ColorChoice::Never {
        print_plain(anstream::adapter::strip_str(text).to_string().as_bytes())
    } else {
        let mut stdout = anstream::stdout().lock();
        stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush())
    }
}

pub fn print_plain(bytes: &[u8]) -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(bytes).and_then(|()| stdout.flush())
}

pub fn print_json(value: &serde_json::Value) -> io::Result<()> {
    print_plain((inert_json(&serde_json::to_string_pretty(value)?) + "\n").as_bytes())
}

/// Writes styled text to standard error. If that fails there is nowhere left to say so.
pub fn print_error(text: &str) {
    anstream::stderr().write_all(text.as_bytes()).ok();
}

/// Reports that the command cannot be carried out.
pub fn refuse(message: &str) -> ExitCode {
    print_error(&format!("{ERROR}error:{ERROR:#} {}\n", visible(message)));
    status_of(FileVerdict::Invalid)
}

/// The status of a command that has done its work. A reader that stopped listening changes nothing.
pub fn exit_status(verdict: FileVerdict, written: io::Result<()>) -> ExitCode {
    match written {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => refuse(&format!("cannot write the output: {error}")),
        _ => status_of(verdict),
    }
}

fn status_of(verdict: FileVerdict) -> ExitCode {
    ExitCode::from(match verdict {
        FileVerdict::Verified => 0,
        FileVerdict::Violated => 1,
        FileVerdict::Invalid => 2,
        FileVerdict::Unknown => 3,
    })
}

/// Parses a `--timeout`.
pub fn seconds(text: &str) -> Result<Duration, String> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds >= 0.0 => Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)),
        _ => Err("expected a number of seconds, such as 10 or 0.5".to_owned()),
    }
}
