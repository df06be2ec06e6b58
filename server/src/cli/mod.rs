//! The command line: its arguments, and one module for each command.

mod check;
mod format;
mod progress;
mod rewrite;
mod run;
mod sources;
mod terminal;
mod workers;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand, ValueEnum};
use clap_complete::Shell;

use crate::output::text::visible;
use crate::present::{FileVerdict, STACK_BYTES};
use terminal::{exit_status, print_plain};

const EXIT_STATUSES: &str = "Exit status: 0 verified, 1 violated, 2 invalid input or usage, 3 unknown.";

/// Proves pointer programs for heaps of every size, with no loop invariants.
#[derive(Parser)]
#[command(name = "sepal", version, args_override_self = true, after_help = EXIT_STATUSES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// When to use colours; `auto` honours NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", display_order = 100)]
    color: Color,
}

#[derive(Subcommand)]
enum Command {
    /// Verify files and folders
    #[command(after_help = EXIT_STATUSES)]
    Check(check::Arguments),
    /// Execute one concrete run, or replay a counter-example
    Run(run::Arguments),
    /// Format files and folders in place
    Fmt(format::Arguments),
    /// Serve an editor with the Language Server Protocol
    Lsp {
        /// Talk over standard input and output, as is the default
        #[arg(long)]
        stdio: bool,
        /// Some editors pass this as well as the `processId` of `initialize`, which is the one that is watched
        #[arg(long = "clientProcessId", value_name = "PID", hide = true)]
        client_process: Option<u32>,
    },
    /// Print a script that completes sepal's arguments in a shell
    Completions { shell: Shell },
}

#[derive(Clone, Copy, ValueEnum)]
enum Color {
    Auto,
    Always,
    Never,
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let arguments = Arguments::try_parse().unwrap_or_else(|error| {
        // The error quotes the argument at fault, which may be a file's name that a wildcard has matched.
        let shown = std::env::args_os().map(|argument| visible(&argument.to_string_lossy()));
        Arguments::try_parse_from(shown).err().unwrap_or(error).exit()
    });
    match arguments.color {
        Color::Auto => {}
        Color::Always => anstream::ColorChoice::Always.write_global(),
        Color::Never => anstream::ColorChoice::Never.write_global(),
    }
    // Switching stacks is cheaper than starting a thread, and the main thread's own stack is small on some systems.
    stacker::grow(STACK_BYTES, || match arguments.command {
        Command::Check(arguments) => check::check(&arguments),
        Command::Run(arguments) => run::run(&arguments),
        Command::Fmt(arguments) => format::format(&arguments),
        Command::Lsp { .. } => crate::lsp::serve(),
        Command::Completions { shell } => completions(shell),
    })
}

fn completions(shell: Shell) -> ExitCode {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "sepal", &mut script);
    exit_status(FileVerdict::Verified, print_plain(&script))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_arguments_are_consistent() {
        Arguments::command().debug_assert();
    }
}
