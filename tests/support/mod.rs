//! Runs the real binary.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::thread;

use serde_json::Value;

/// Ample even for an unoptimised build on a busy machine: no test may pass or fail by the clock.
pub const AMPLE_SECONDS: &str = "120";

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The binary, started in the repository and with no wishes about colour.
pub fn sepal(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_sepal"));
    command.args(arguments).current_dir(repository());
    for variable in ["NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE"] {
        command.env_remove(variable);
    }
    command
}

pub struct Output {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    /// Runs `command` to its end, with `input` as its standard input.
    pub fn of(command: &mut Command, input: impl AsRef<[u8]>) -> Output {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
        let output = thread::scope(|scope| {
            // The process need not read all of it.
            scope.spawn(move || stdin.write_all(input).ok());
            child.wait_with_output().unwrap()
        });
        let (stdout, stderr) = (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap());
        let status = output.status.code().unwrap_or_else(|| panic!("ended by {}: {stderr}", output.status));
        assert!(!stderr.contains("panicked"), "{stderr}");
        Output { status, stdout, stderr }
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("not JSON ({error}): {}{}", self.stdout, self.stderr))
    }

    /// The JSON report on the only file, whose verdict the exit status must agree with.
    pub fn report(&self) -> Value {
        let report = self.json()["files"][0].take();
        let verdict = ["verified", "violated", "invalid", "unknown"][self.status as usize];
        assert_eq!(report["verdict"], verdict, "the exit status is {}", self.status);
        report
    }
}

/// The JSON report on `program`. Of two `--timeout`s the last counts.
pub fn check(program: impl AsRef<[u8]>, flags: &[&str]) -> Value {
    Output::of(sepal(&["check", "-", "--format", "json", "--timeout", AMPLE_SECONDS]).args(flags), program).report()
}

pub fn list<'a>(value: &'a Value, key: &str) -> &'a [Value] {
    value[key].as_array().unwrap_or_else(|| panic!("no array {key} in {value}"))
}
