//! Draws programs, judges them and keeps the score.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;
use std::time::Duration;

use fastrand::Rng;
use sepal_verifier::report::Verdict;
use walkdir::WalkDir;

use crate::generate::generate;
use crate::grammar::Grammar;
use crate::judge::{Failure, Flaw, Pass, judge};
use crate::mutate::mutate;
use crate::reduce::reduce;
use crate::subject::Subject;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    Generated,
    GeneratedAndMutated,
    TestProgramMutated,
}

pub struct Campaign {
    grammar: Grammar,
    corpus: Vec<String>,
    /// For each entry point.
    timeout: Duration,
}

/// A program with a flaw.
pub struct Specimen {
    pub seed: u64,
    pub text: String,
    pub failure: Failure,
}

impl Campaign {
    /// The mutator starts from the valid programs under `corpus`.
    pub fn new(corpus: &Path, timeout: Duration) -> Campaign {
        let files = WalkDir::new(corpus).sort_by_file_name().into_iter().flatten();
        let files = files.filter(|file| file.path().extension().is_some_and(|extension| extension == "sepal"));
        let texts = files.filter_map(|file| std::fs::read_to_string(file.path()).ok());
        Campaign {
            grammar: Grammar::new(),
            corpus: texts.filter(|it| !it.contains("expect: invalid")).collect(),
            timeout,
        }
    }

    /// The valid program that a seed stands for.
    pub fn draw(&self, seed: u64) -> (Origin, Subject) {
        let random = &mut Rng::with_seed(seed);
        let origin = match random.u8(..20) {
            0..3 if !self.corpus.is_empty() => Origin::TestProgramMutated,
            3..6 => Origin::GeneratedAndMutated,
            _ => Origin::Generated,
        };
        loop {
            let text = match origin {
                Origin::Generated => Some(generate(&self.grammar, random)),
                Origin::GeneratedAndMutated => mutate(&generate(&self.grammar, random), random),
                Origin::TestProgramMutated => mutate(&self.corpus[random.usize(..self.corpus.len())], random),
            };
            if let Some(Ok(subject)) = text.map(Subject::new) {
                return (origin, subject);
            }
        }
    }

    pub fn test(&self, seed: u64) -> Score {
        let ((origin, subject), mut score) = (self.draw(seed), Score::default());
        match judge(&subject, self.timeout) {
            Ok(pass) => score.tallies.entry(origin).or_default().count(pass),
            Err(failure) => score.specimens.push(Specimen { seed, text: subject.text, failure }),
        }
        score
    }

    /// The specimen cut down and formatted, under a comment that says what is wrong.
    pub fn write_up(&self, specimen: &Specimen, patience: Duration) -> String {
        let failure = |text: &str| {
            let failure = judge(&Subject::new(text.into()).ok()?, self.timeout).err();
            failure.filter(|failure| failure.flaw == specimen.failure.flaw)
        };
        let text = reduce(&specimen.text, patience, |text| failure(text).is_some());
        let Failure { flaw, detail } = failure(&text).unwrap_or_else(|| specimen.failure.clone());
        let text = sepal_syntax::format(&text).unwrap_or(text);
        format!("// {flaw:?}, from seed {}: {}\n{text}", specimen.seed, detail.replace('\n', " "))
    }
}

#[derive(Clone, Default)]
pub struct Tally {
    pub verified: usize,
    pub violated: usize,
    pub unknown: usize,
    ran_out_of_time: usize,
    pub invariants: usize,
    /// How many verified programs were explored exhaustively up to each cost; `u32::MAX` for all their runs.
    bounds: BTreeMap<u32, usize>,
}

impl Tally {
    fn count(&mut self, pass: Pass) {
        match pass.verdict {
            Verdict::Verified => {
                self.verified += 1;
                *self.bounds.entry(pass.bound.unwrap_or(u32::MAX)).or_default() += 1;
            }
            Verdict::Violated => self.violated += 1,
            Verdict::Unknown => self.unknown += 1,
        }
        self.ran_out_of_time += usize::from(pass.ran_out_of_time && pass.verdict == Verdict::Unknown);
        self.invariants += pass.invariants;
    }

    fn add(&mut self, other: &Tally) {
        self.verified += other.verified;
        self.violated += other.violated;
        self.unknown += other.unknown;
        self.ran_out_of_time += other.ran_out_of_time;
        self.invariants += other.invariants;
        other.bounds.iter().for_each(|(bound, count)| *self.bounds.entry(*bound).or_default() += count);
    }

    fn row(&self, name: &str) -> String {
        let programs = self.verified + self.violated + self.unknown;
        let share = |count: usize| format!("{:>9.1}%", 100.0 * count as f64 / programs.max(1) as f64);
        let shares = [self.verified, self.violated, self.unknown, self.ran_out_of_time].map(share).concat();
        format!("{name:<20}{programs:>9}{shares}")
    }
}

#[derive(Default)]
pub struct Score {
    /// Of the programs without a flaw.
    tallies: BTreeMap<Origin, Tally>,
    pub specimens: Vec<Specimen>,
}

impl Score {
    pub fn merge(mut self, other: Score) -> Score {
        other.tallies.iter().for_each(|(origin, tally)| self.tallies.entry(*origin).or_default().add(tally));
        self.specimens.extend(other.specimens);
        self
    }

    pub fn total(&self) -> Tally {
        let mut total = Tally::default();
        self.tallies.values().for_each(|tally| total.add(tally));
        total
    }

    /// The specimens of each flaw, shortest first.
    pub fn by_flaw(&self) -> BTreeMap<Flaw, Vec<&Specimen>> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        self.specimens.iter().for_each(|specimen| groups.entry(specimen.failure.flaw).or_default().push(specimen));
        groups.values_mut().for_each(|group| group.sort_by_key(|specimen| (specimen.text.len(), specimen.seed)));
        groups
    }
}

impl fmt::Display for Score {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "{:<20}{:>9}{:>10}{:>10}{:>10}{:>10}",
            "", "programs", "verified", "violated", "unknown", "(timeout)"
        )?;
        for (origin, tally) in &self.tallies {
            writeln!(f, "{}", tally.row(&format!("{origin:?}")))?;
        }
        let total = self.total();
        writeln!(f, "{}\n\ninvariants checked and pasted: {}", total.row("all"), total.invariants)?;
        let mut bounds = total.bounds.iter().flat_map(|(bound, count)| std::iter::repeat_n(*bound, *count));
        let (median, complete) = (bounds.nth(total.verified / 2), total.bounds.get(&u32::MAX).unwrap_or(&0));
        let median = median.filter(|&median| median != u32::MAX).map_or("none".into(), |median| median.to_string());
        writeln!(f, "verified programs explored to the end: {complete}; median bound on cost: {median}")?;
        self.by_flaw().iter().try_for_each(|(flaw, group)| writeln!(f, "{flaw:?}: {}", group.len()))?;
        let flawed = self.specimens.len();
        writeln!(f, "programs with a flaw: {flawed} of {}", flawed + total.verified + total.violated + total.unknown)
    }
}
