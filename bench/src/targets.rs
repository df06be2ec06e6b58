//! The table of speed and memory targets. Times are multiples of a C compiler's syntax check of the running example.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::ValueEnum;
use tempfile::TempDir;
use walkdir::WalkDir;

use crate::editor::Editor;
use crate::measure::{Timing, check, peak_mebibytes, percentile, quiet, repository, time, time_at_most};
use crate::{programs, table};

const RUNNING_EXAMPLE: &str = "tests/programs/paper/00-running-example.sepal";
const VERDICTS: [&str; 4] = ["verified", "violated", "invalid", "unknown"];
const SAMPLES: usize = 400;

#[derive(clap::Args)]
pub struct Arguments {
    /// What to measure [default: everything]
    rows: Vec<Rows>,
    /// The folder of test programs [default: tests/programs]
    #[arg(long, value_name = "PATH")]
    programs: Option<PathBuf>,
    /// How many edits the server's memory is measured over
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    edits: usize,
    /// Predator's GCC plug-in, libsl.so
    #[arg(long, value_name = "PATH")]
    predator: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Rows {
    Example,
    Programs,
    Edit,
    Hover,
    ProofView,
    Scaling,
    Values,
    Cores,
    Memory,
    ServerMemory,
    Peers,
}

pub fn measure(sepal: &Path, arguments: &Arguments) -> Result<()> {
    let yardstick = time(quiet("gcc").arg("-fsyntax-only").arg(peer("member.c")))?;
    ensure!(yardstick.status == Some(0), "gcc rejects the yardstick");
    let folder = arguments.programs.clone().unwrap_or_else(|| repository().join("tests/programs"));
    let bench = Bench { sepal, arguments, folder, yardstick: yardstick.millis, scratch: TempDir::new()? };
    let cores = std::thread::available_parallelism()?;
    println!("The yardstick, `gcc -fsyntax-only member.c`, took {:.1} ms on {cores} cores.\n", bench.yardstick);
    println!("{}", table::heading(&["What", "Target", "Measured", "Met", "Details"]));
    let chosen =
        Rows::value_variants().iter().filter(|rows| arguments.rows.is_empty() || arguments.rows.contains(rows));
    let failures = chosen.filter_map(|rows| {
        let error = bench.rows(*rows).err()?;
        let name = rows.to_possible_value()?;
        row(name.get_name(), "", "", Some(false), &format!("not measured: {error:#}"));
        Some(error)
    });
    ensure!(failures.count() == 0, "some rows were not measured");
    Ok(())
}

struct Bench<'a> {
    sepal: &'a Path,
    arguments: &'a Arguments,
    folder: PathBuf,
    /// In milliseconds.
    yardstick: f64,
    scratch: TempDir,
}

impl Bench<'_> {
    fn rows(&self, rows: Rows) -> Result<()> {
        match rows {
            Rows::Example => self.example(),
            Rows::Programs => self.programs(),
            Rows::Edit => self.edit(),
            Rows::Hover => self.hover(),
            Rows::ProofView => self.proof_view(),
            Rows::Scaling => self
                .scaling("procedures", 100, programs::contracts)
                .and_then(|()| self.scaling("straight-line statements", 2000, programs::straight_line)),
            Rows::Values => self.values(),
            Rows::Cores => self.cores(),
            Rows::Memory => self.memory(),
            Rows::ServerMemory => self.server_memory(),
            Rows::Peers => self.peers(),
        }
    }

    fn example(&self) -> Result<()> {
        let millis = self.time_proof(&repository().join(RUNNING_EXAMPLE))?;
        self.time_row("Running example, whole process", 0.1, millis, "");
        Ok(())
    }

    /// A pinned program is left out, since it may take the whole timeout.
    fn programs(&self) -> Result<()> {
        let (mut times, mut wrong) = (Vec::new(), Vec::new());
        for path in self.test_programs()? {
            let text = fs::read_to_string(&path)?;
            if text.lines().nth(1).is_some_and(|line| line.starts_with("// pinned: unknown")) {
                continue;
            }
            let Timing { millis, status } = time_at_most(&mut check(self.sepal, &path), 7)?;
            let verdict = status.and_then(|status| VERDICTS.get(status as usize)).unwrap_or(&"no verdict");
            if !text.lines().next().is_some_and(|line| line.ends_with(verdict)) {
                wrong.push(self.name(&path));
            }
            times.push((millis, self.name(&path), status == Some(0)));
        }
        times.sort_by(|a, b| b.0.total_cmp(&a.0));
        let all: Vec<f64> = times.iter().map(|(millis, ..)| *millis).collect();
        self.time_row("Median test program", 1.0, percentile(&all, 50), &format!(", over {} programs", all.len()));
        for (what, target, is_proved) in [("proved", 10.0, true), ("other", 20.0, false)] {
            let slowest: Vec<_> = times.iter().filter(|time| time.2 == is_proved).take(3).collect();
            let names = slowest.iter().map(|(millis, name, _)| format!("{name} {:.1}", millis / self.yardstick));
            let details = format!("; {}", names.collect::<Vec<_>>().join(", "));
            slowest
                .first()
                .into_iter()
                .for_each(|it| self.time_row(&format!("Slowest {what} test program"), target, it.0, &details));
        }
        ensure!(wrong.is_empty(), "unexpected verdicts in {}", wrong.join(", "));
        Ok(())
    }

    fn edit(&self) -> Result<()> {
        let mut editor = Editor::open(self.sepal)?;
        let samples = (0..SAMPLES).map(|_| editor.edit()).collect::<Result<Vec<_>>>()?;
        self.latency_row("Edit in a 5,000-line file of 200 contracts", 3.0, &samples);
        Ok(())
    }

    fn hover(&self) -> Result<()> {
        let samples = Editor::open(self.sepal)?.hover_while_busy(SAMPLES)?;
        self.latency_row("Hover while another procedure is verified", 0.5, &samples);
        Ok(())
    }

    fn proof_view(&self) -> Result<()> {
        let samples = Editor::open(self.sepal)?.proof_view_while_busy(SAMPLES)?;
        self.latency_row("Proof view while another procedure is verified", 3.0, &samples);
        Ok(())
    }

    fn scaling(&self, what: &str, count: usize, program: fn(usize) -> String) -> Result<()> {
        let cost = |count| -> Result<_> {
            let path = self.write(&program(count))?;
            Ok((self.time_proof(&path)?, peak_mebibytes(&check(self.sepal, &path))?))
        };
        let (small, large) = (cost(count)?, cost(10 * count)?);
        for (resource, unit, small, large) in [("time", "ms", small.0, large.0), ("memory", "MiB", small.1, large.1)] {
            let (what, growth) = (format!("{count} to {} {what}: {resource}", 10 * count), large / small);
            let details = format!("{small:.1} to {large:.1} {unit}");
            row(&what, "at most 12 times", &format!("{growth:.1} times"), Some(growth <= 12.0), &details);
        }
        Ok(())
    }

    /// The degree is the slope on a log-log plot. It stays level for a polynomial, and climbs for an exponential.
    fn values(&self) -> Result<()> {
        let times = (1..=10).map(|count| self.time_proof(&self.write(&programs::tracked_values(count))?));
        let times = times.collect::<Result<Vec<_>>>()?;
        let degree = |from: usize, to: usize| (times[to - 1] / times[from - 1]).ln() / (to as f64 / from as f64).ln();
        let measured = format!("degree {:.1} from 4 to 7, {:.1} from 7 to 10", degree(4, 7), degree(7, 10));
        let series: Vec<_> = times.iter().map(|millis| format!("{millis:.1}")).collect();
        row("Values tracked at once, 1 to 10", "polynomial growth", &measured, None, &(series.join(", ") + " ms"));
        Ok(())
    }

    fn cores(&self) -> Result<()> {
        let on = |jobs| time(check(self.sepal, &self.folder).args(["--jobs", jobs])).map(|timing| timing.millis);
        let (one, two) = (on("1")?, on("2")?);
        let (gain, details) = (one / two, format!("{one:.0} against {two:.0} ms"));
        row(
            "A folder on two cores against one",
            "at least 1.7 times",
            &format!("{gain:.2} times"),
            Some(gain >= 1.7),
            &details,
        );
        Ok(())
    }

    fn memory(&self) -> Result<()> {
        let (mut most, mut name) = (0.0, String::new());
        for path in self.test_programs()? {
            let peak = peak_mebibytes(&check(self.sepal, &path))?;
            if peak > most {
                (most, name) = (peak, self.name(&path));
            }
        }
        row("Peak memory of any test program", "at most 50 MiB", &format!("{most:.1} MiB"), Some(most <= 50.0), &name);
        Ok(())
    }

    /// Flat means that the second half of the edits adds at most a tenth.
    fn server_memory(&self) -> Result<()> {
        let mut editor = Editor::open(self.sepal)?;
        let mut sizes = vec![editor.resident_mebibytes()?];
        for _ in 0..4 {
            (0..self.arguments.edits.div_ceil(4)).try_for_each(|_| editor.edit().map(drop))?;
            sizes.push(editor.resident_mebibytes()?);
        }
        let series: Vec<_> = sizes.iter().map(|size| format!("{size:.1}")).collect();
        row(
            &format!("The server's memory after {} edits", self.arguments.edits),
            "flat, under 150 MiB",
            &format!("{:.1} MiB", sizes[4]),
            Some(sizes[4] < 150.0 && sizes[4] <= sizes[2] * 1.1),
            &format!("{} MiB, at the start and after each quarter", series.join(", ")),
        );
        Ok(())
    }

    fn peers(&self) -> Result<()> {
        let ours = self.time_proof(&repository().join(RUNNING_EXAMPLE))?;
        let report = |name: &str, timing: Result<Timing, &str>| {
            let what = format!("{name} on the running example");
            match timing {
                Ok(Timing { millis, status }) => {
                    let status = status.map_or("none".to_owned(), |status| status.to_string());
                    let details =
                        format!("{millis:.0} ms, {:.0} times Sepal's time; exit status {status}", millis / ours);
                    row(&what, "", &format!("{:.1}", millis / self.yardstick), None, &details);
                }
                Err(why) => row(&what, "", "", None, why),
            }
        };
        let dafny = time(quiet("dafny").arg("/compile:0").arg(peer("member.dfy")).current_dir(&self.scratch));
        report("Dafny", dafny.map_err(|_| "not installed"));
        let Some(plugin) = &self.arguments.predator else {
            report("Predator", Err("no path given"));
            return Ok(());
        };
        let mut predator = quiet("gcc");
        predator.arg(format!("-fplugin={}", plugin.canonicalize()?.display())).args([
            "-DPREDATOR",
            "-S",
            "-o",
            "member.s",
        ]);
        report("Predator", Ok(time(predator.arg(peer("member.c")).current_dir(&self.scratch))?));
        Ok(())
    }

    /// No time counts unless the verdict is right.
    fn time_proof(&self, path: &Path) -> Result<f64> {
        let timing = time(&mut check(self.sepal, path))?;
        ensure!(timing.status == Some(0), "{} is not verified", self.name(path));
        Ok(timing.millis)
    }

    fn write(&self, program: &str) -> Result<PathBuf> {
        let path = self.scratch.path().join(format!("generated-{}-lines.sepal", program.lines().count()));
        fs::write(&path, program)?;
        Ok(path)
    }

    fn test_programs(&self) -> Result<Vec<PathBuf>> {
        let entries = WalkDir::new(&self.folder).sort_by_file_name().into_iter().collect::<Result<Vec<_>, _>>()?;
        let paths = entries.into_iter().map(walkdir::DirEntry::into_path);
        let programs: Vec<_> =
            paths.filter(|path| path.extension().is_some_and(|extension| extension == "sepal")).collect();
        ensure!(!programs.is_empty(), "no program in {}", self.folder.display());
        Ok(programs)
    }

    fn name(&self, path: &Path) -> String {
        let short = path.strip_prefix(&self.folder).or(path.strip_prefix(&self.scratch)).unwrap_or(path);
        format!("`{}`", short.with_extension("").display())
    }

    fn latency_row(&self, what: &str, target: f64, samples: &[f64]) {
        let details = format!("; the median is {:.2} ms", percentile(samples, 50));
        self.time_row(&format!("{what}, 95th percentile"), target, percentile(samples, 95), &details);
    }

    fn time_row(&self, what: &str, target: f64, millis: f64, details: &str) {
        let ratio = millis / self.yardstick;
        row(
            what,
            &format!("at most {target}"),
            &format!("{ratio:.2}"),
            Some(ratio <= target),
            &format!("{millis:.2} ms{details}"),
        );
    }
}

fn row(what: &str, target: &str, measured: &str, met: Option<bool>, details: &str) {
    let met = met.map_or("", |met| if met { "yes" } else { "**no**" });
    println!("{}", table::row(&[what, target, measured, met, details]));
}

fn peer(name: &str) -> PathBuf {
    repository().join("bench/peers").join(name)
}
