//! Writes a command so that it can be pasted into the platform's shell.

use std::ffi::OsStr;

use super::text::{escaped, steers};

#[derive(Clone, Copy, PartialEq)]
pub enum Shell {
    Posix,
    /// PowerShell, and `cmd` wherever one spelling serves both.
    Windows,
}

impl Shell {
    pub const NATIVE: Shell = if cfg!(windows) { Shell::Windows } else { Shell::Posix };

    /// A file as an argument, which no program takes for an option.
    pub fn file(self, path: &OsStr) -> String {
        let prefix = if path.as_encoded_bytes().starts_with(b"-") { "./" } else { "" };
        self.quote(&[prefix.as_bytes(), path.as_encoded_bytes()].concat())
    }

    /// The shells of Windows disagree on how to pass on a `"`, so there `--choices` gets its strings between `'`s.
    pub fn choices(self, argument: &str) -> String {
        match self {
            Shell::Posix => self.quote(argument.as_bytes()),
            Shell::Windows => self.quote(argument.replace('\'', r"\u0027").replace('"', "'").as_bytes()),
        }
    }

    /// Whether `cmd` would misread a command that is written for this shell.
    pub fn needs_powershell(self, command: &str) -> bool {
        self == Shell::Windows && command.contains(['`', '$', '%', '!'])
    }

    fn quote(self, word: &[u8]) -> String {
        let text = String::from_utf8_lossy(word);
        let plain = if self == Shell::Posix { "/._-+@" } else { r"/._-+\:" };
        match self {
            _ if text.chars().all(|character| character.is_alphanumeric() || plain.contains(character)) => text.into(),
            Shell::Posix if text.as_bytes() != word || text.contains(steers) => posix_bytes(word),
            Shell::Posix => format!("'{}'", text.replace('\'', r"'\''")),
            Shell::Windows => {
                let escape = |character| match steers(character) {
                    true => format!("$([char]0x{:x})", character as u32),
                    false => format!("`{character}"),
                };
                format!(
                    "\"{}\"",
                    escaped(&text, |character| steers(character) || "`$\"“”„".contains(character), escape)
                )
            }
        }
    }
}

/// A word that cannot be shown as it is. Not every `sh` knows `$'...'`, but `$(...)` drops a final newline.
fn posix_bytes(word: &[u8]) -> String {
    let octal = |&byte: &u8| match byte {
        b' '..=b'~' if !br"\'%!".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    let spelled: String = word.iter().map(octal).collect();
    if word.ends_with(b"\n") { format!("$'{spelled}'") } else { format!("\"$(printf '{spelled}')\"") }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::output::replay::Replay;

    #[test]
    fn a_file_is_quoted_for_each_shell() {
        for (name, posix, windows) in [
            ("src/é-1.sepal", "src/é-1.sepal", "src/é-1.sepal"),
            (r"C:\src\a.sepal", r"'C:\src\a.sepal'", r"C:\src\a.sepal"),
            ("-a.sepal", "./-a.sepal", "./-a.sepal"),
            ("@a", "@a", r#""@a""#),
            ("-it's a&b", r"'./-it'\''s a&b'", r#""./-it's a&b""#),
            ("$(a)`“", "'$(a)`“'", r#""`$(a)```“""#),
            ("a\u{202e}%", r#""$(printf 'a\342\200\256\045')""#, r#""a$([char]0x202e)%""#),
            ("a\n", r"$'a\012'", r#""a$([char]0xa)""#),
        ] {
            assert_eq!([Shell::Posix, Shell::Windows].map(|shell| shell.file(name.as_ref())), [posix, windows]);
        }
    }

    #[test]
    fn only_a_name_that_cmd_would_misread_needs_powershell() {
        let needs = |shell: Shell, name: &str| shell.needs_powershell(&shell.file(name.as_ref()));
        assert!(["%PATH%", "$a", "a\u{202e}"].iter().all(|name| needs(Shell::Windows, name)));
        assert!(!needs(Shell::Windows, "it's a&b") && !needs(Shell::Posix, "$a"));
    }

    #[test]
    fn choices_for_windows_hold_no_double_quote_and_read_back_the_same() {
        assert_eq!(Shell::Windows.choices("[true, 7]"), r#""[true, 7]""#);
        let json = r##"{"procedure":"f","arguments":{"p":"#1"},"logicals":{"n'":2}}"##;
        let quoted = Shell::Windows.choices(json);
        assert_eq!(quoted, r#""{'procedure':'f','arguments':{'p':'#1'},'logicals':{'n\u0027':2}}""#);
        assert_eq!(Replay::parse(quoted.trim_matches('"')).unwrap(), Replay::parse(json).unwrap());
    }
}
