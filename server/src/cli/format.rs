//! `sepal fmt`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::ValueHint;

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
        output.extend(format!("{}: not formatted\n", source.name()).bytes());
    } else if changed {
        replace(&source.path, &decoded.encoding.encode(&formatted))
            .map_err(|error| fail(io_error(format!("cannot write the file: {}", describe(&error)))))?;
        output.extend(format!("{}: formatted\n", source.name()).bytes());
    }
    Ok(changed)
}

/// Renames a complete copy over the file, so that a full disk or a crash cannot leave half of it.
/// A symbolic link stays a link, and a file that the user may not write stays as it is.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = fs::canonicalize(path)?;
    let metadata = fs::metadata(&path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    if metadata.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    // Renaming needs only the folder's permission, so ask for the file's.
    File::options().write(true).open(&path)?;
    let mut copy = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
    copy.write_all(bytes)?;
    #[cfg(unix)]
    {
        // Only some users may give a file away; for the others the copy is their own.
        use std::os::unix::fs::{MetadataExt, fchown};
        fchown(copy.as_file(), Some(metadata.uid()), Some(metadata.gid())).ok();
    }
    copy.as_file().set_permissions(metadata.permissions())?;
    copy.as_file().sync_all()?;
    copy.persist(&path)?;
    Ok(())
}
