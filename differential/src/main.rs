//! Tests the verifier against concrete execution, on generated programs and on mutants of the test programs.

mod campaign;
mod generate;
mod grammar;
mod judge;
mod mutate;
mod oracle;
mod reduce;
mod subject;
#[cfg(test)]
mod tests;

use std::io;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::Parser;
use rayon::prelude::*;

use campaign::{Campaign, Score};
use judge::judge;
use subject::Subject;

const CORPUS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/programs");
/// The programs between two lines of progress.
const BATCH: u64 = 100;
/// For cutting down one program.
const PATIENCE: Duration = Duration::from_secs(20);

/// Exits with 1 if some program shows a flaw. RAYON_NUM_THREADS sets the number of threads.
#[derive(Parser)]
struct Arguments {
    /// How many programs to test
    #[arg(long, default_value_t = 100_000)]
    programs: u64,
    /// The seed of the first program; the others follow it
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Milliseconds for each entry point
    #[arg(long, default_value_t = 100)]
    timeout: u64,
    /// The folder of programs to mutate [default: the test programs]
    #[arg(long)]
    corpus: Option<PathBuf>,
    /// The folder for programs that show a flaw
    #[arg(long, default_value = "target/differential")]
    out: PathBuf,
    /// How many programs of each flaw to cut down and save
    #[arg(long, default_value_t = 3)]
    keep: usize,
    /// Stop once a verdict or an invariant has been shown false
    #[arg(long)]
    until_unsound: bool,
    /// Print the programs, and test nothing
    #[arg(long)]
    print: bool,
    /// Test only these, such as programs that an earlier run has saved
    files: Vec<PathBuf>,
}

fn main() -> io::Result<ExitCode> {
    let arguments = Arguments::parse();
    let timeout = Duration::from_millis(arguments.timeout);
    if !arguments.files.is_empty() {
        return test_files(&arguments.files, timeout);
    }
    let campaign = Campaign::new(arguments.corpus.as_deref().unwrap_or(CORPUS.as_ref()), timeout);
    let seeds = arguments.seed..arguments.seed.saturating_add(arguments.programs);
    if arguments.print {
        for seed in seeds {
            let text = campaign.draw(seed).1.text;
            println!("// seed {seed}\n{}", sepal_syntax::format(&text).unwrap_or(text));
        }
        return Ok(ExitCode::SUCCESS);
    }

    let (began, mut score) = (Instant::now(), Score::default());
    for first in seeds.clone().step_by(BATCH as usize) {
        let end = seeds.end.min(first.saturating_add(BATCH));
        score = score
            .merge((first..end).into_par_iter().map(|seed| campaign.test(seed)).reduce(Score::default, Score::merge));
        eprintln!("{} programs, {} flawed, {:.0?}", end - seeds.start, score.specimens.len(), began.elapsed());
        if arguments.until_unsound && score.specimens.iter().any(|specimen| specimen.failure.flaw.is_unsound()) {
            break;
        }
    }
    print!("{score}");

    for (flaw, specimens) in score.by_flaw() {
        for specimen in specimens.into_iter().take(arguments.keep) {
            let path = arguments.out.join(format!("{flaw:?}-{}.sepal", specimen.seed));
            std::fs::create_dir_all(&arguments.out)?;
            std::fs::write(&path, campaign.write_up(specimen, PATIENCE))?;
            println!("saved {}", path.display());
        }
    }
    Ok(if score.specimens.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn test_files(files: &[PathBuf], timeout: Duration) -> io::Result<ExitCode> {
    let mut status = ExitCode::SUCCESS;
    for file in files {
        let remark = match Subject::new(std::fs::read_to_string(file)?).map(|subject| judge(&subject, timeout)) {
            Err(error) => format!("invalid: {error}"),
            Ok(Ok(pass)) => format!("{:?}", pass.verdict),
            Ok(Err(failure)) => {
                status = ExitCode::FAILURE;
                format!("{:?}: {}", failure.flaw, failure.detail)
            }
        };
        println!("{}: {remark}", file.display());
    }
    Ok(status)
}
