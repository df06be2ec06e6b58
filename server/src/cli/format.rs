//! `sepal fmt`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::ValueHint;

use super::rewrite::rewrite;
use super::sources::{self, Source, describe, io_error};
use super::terminal::{exit_status, print_error, print_plain};
use crate::output::{CheckedFile, human};
use crate::present::FileVerdict;

#[derive(clap::Args)]
pub struct Arguments {
    /// Files, folders to search for .sepal files, or `-` to format standard input to standard output
    #[arg(required = true, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    paths: Vec<PathBuf>,
    /// Change nothing; list the files that are not formatted, and exit with 1 if there are any
    #[arg(long)]
    check: bool,
}

pub fn format(arguments: &Arguments) -> ExitCode {
    let mut verdict = FileVerdict::Verified;
    let mut output = Vec::new();
    for source in sources::find(&arguments.paths) {
        match format_file(&source, arguments.check, &mut output) {
            Ok(true) if arguments.check => verdict = verdict.max(FileVerdict::Violated),
            Ok(_) => {}
            Err(file) => {
                print_error(&human::errors(&file));
                verdict = FileVerdict::Invalid;
            }
        }
    }
    exit_status(verdict, print_plain(&output))
}

/// Tells whether formatting changes the text.
fn format_file(source: &Source, check: bool, output: &mut Vec<u8>) -> Result<bool, Box<CheckedFile>> {
    let fail = |error| source.rejected(String::new(), vec![error]);
    let decoded = source.read().map_err(fail)?;
    let formatted = match sepal_syntax::format(&decoded.text) {
        Ok(formatted) => formatted,
        Err(errors) => return Err(source.rejected(decoded.text, errors).into()),
    };
    let changed = formatted != decoded.text;
    if source.is_stdin() && !check {
        output.extend(decoded.encoding.encode(&formatted));
    } else if changed && check {
        output.extend(format!("{}: not formatted\n", source.origin().shown()).bytes());
    } else if changed {
        rewrite(&source.path, &decoded.encoding.encode(&formatted))
            .map_err(|error| fail(io_error(format!("cannot write the file: {}", describe(&error)))))?;
        output.extend(format!("{}: formatted\n", source.origin().shown()).bytes());
    }
    Ok(changed)
}
