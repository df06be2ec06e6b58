//! Finds and reads the files that the arguments name.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashSet;
use sepal_syntax::{Decoded, ErrorKind, MAX_FILE_BYTES, Module, Span, StaticError};
use sepal_verifier::Lowered;
use walkdir::WalkDir;

use crate::output::{CheckedFile, Document, Origin};

/// A file to read, or standard input.
pub struct Source {
    pub path: PathBuf,
    /// Why the search of a folder yielded this instead of files.
    problem: Option<String>,
}

impl Source {
    pub fn new(path: &Path) -> Source {
        Source { path: path.to_owned(), problem: None }
    }

    pub fn is_stdin(&self) -> bool {
        self.path.as_os_str() == "-"
    }

    pub fn origin(&self) -> Origin {
        if self.is_stdin() {
            Origin::Stdin
        } else {
            Origin::File { path: self.path.clone(), normal: normal(&self.path) }
        }
    }

    /// What is the same for every path to this file; `None` for standard input.
    fn identity(&self) -> Option<PathBuf> {
        let unresolved = |_| normal(&std::path::absolute(&self.path).unwrap_or_else(|_| self.path.clone()));
        (!self.is_stdin()).then(|| fs::canonicalize(&self.path).unwrap_or_else(unresolved))
    }

    pub fn read(&self) -> Result<Decoded, StaticError> {
        if let Some(problem) = &self.problem {
            return Err(io_error(problem.clone()));
        }
        let bytes = self.bytes().map_err(|error| io_error(format!("cannot read the file: {}", describe(&error))))?;
        sepal_syntax::decode(&bytes)
    }

    /// Reads, analyses and lowers the file. The result has its static errors, and no reports or warnings yet.
    pub fn load(&self) -> (CheckedFile, Module, Lowered) {
        match self.read() {
            Ok(Decoded { text, .. }) => {
                let module = sepal_syntax::analyze(&text);
                let lowered = sepal_verifier::lower(&module);
                let document = Document::new(self.origin(), text).with_sources(lowered.sources.clone());
                (CheckedFile { errors: lowered.errors.clone(), ..CheckedFile::new(document) }, module, lowered)
            }
            Err(error) => (self.rejected(String::new(), vec![error]), Module::default(), Lowered::default()),
        }
    }

    pub fn rejected(&self, text: String, errors: Vec<StaticError>) -> CheckedFile {
        CheckedFile { errors, ..CheckedFile::new(Document::new(self.origin(), text)) }
    }

    /// One byte past the limit shows that a file is too large, so even an endless one is refused at once.
    fn bytes(&self) -> io::Result<Vec<u8>> {
        let reader: Box<dyn Read> =
            if self.is_stdin() { Box::new(io::stdin().lock()) } else { Box::new(File::open(&self.path)?) };
        let mut bytes = Vec::with_capacity(8 << 10);
        reader.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

/// The files among `paths` and the `.sepal` files under the folders among them, in a fixed order.
/// A file that several paths lead to is listed once, under the first.
pub fn find(paths: &[PathBuf]) -> Vec<Source> {
    let mut sources = Vec::new();
    for path in paths {
        let source = Source::new(path);
        if source.is_stdin() || !path.is_dir() {
            sources.push(source);
            continue;
        }
        let before = sources.len();
        sources.extend(search(path));
        if sources.len() == before {
            sources.push(Source { problem: Some("there is no .sepal file in this folder".to_owned()), ..source });
        }
    }
    let mut seen = FxHashSet::default();
    let is_alone = sources.len() == 1;
    sources.retain(|source| is_alone || seen.insert(source.identity()));
    sources
}

/// The path without its detours. A `..` after a symbolic link leads to the parent of the link's target.
fn normal(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components().filter(|component| *component != Component::CurDir) {
        if component == Component::ParentDir && normal.is_symlink() {
            normal = fs::canonicalize(&normal).unwrap_or(normal);
        }
        match (normal.components().next_back(), component) {
            (Some(Component::Normal(_) | Component::RootDir), Component::ParentDir) => _ = normal.pop(),
            _ => normal.push(component),
        }
    }
    if normal.as_os_str().is_empty() { PathBuf::from(".") } else { normal }
}

/// Hidden entries are left out: they hold version control's data and editors' lock files.
fn search(folder: &Path) -> impl Iterator<Item = Source> {
    let entries = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
    entries.filter_entry(|entry| entry.depth() == 0 || !is_hidden(entry.path())).filter_map(|entry| match entry {
        Ok(entry) => (entry.file_type().is_file() && is_program(entry.path())).then(|| Source::new(entry.path())),
        Err(error) => {
            // A link back to an enclosing folder has no I/O error, and hides no file.
            let (path, cause) = (error.path()?, error.io_error()?);
            let matters = !is_hidden(path) && (is_program(path) || cause.kind() != io::ErrorKind::NotFound);
            let problem = Some(format!("cannot read this: {}", describe(cause)));
            matters.then(|| Source { path: path.to_owned(), problem })
        }
    })
}

fn is_program(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("sepal"))
}

fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

pub fn io_error(message: String) -> StaticError {
    StaticError { kind: ErrorKind::Io, span: Span::default(), message, help: None, labels: Vec::new() }
}

/// The common causes in the same words on every system.
pub fn describe(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "no such file or folder".to_owned(),
        io::ErrorKind::PermissionDenied => "permission denied".to_owned(),
        io::ErrorKind::IsADirectory => "it is a folder".to_owned(),
        _ => error.to_string(),
    }
}
