//! What a program's comments say of it.
//!
//! | Comment | Means |
//! | --- | --- |
//! | `// expect: VERDICT`, on the first line | The verdict. |
//! | `// pinned: unknown`, on the second | That verdict is the truth, but the engine answers `unknown`, and must. |
//! | `// domains: mls rls` | These restricted domains reach the verdict too. |
//! | `// warns: KIND KIND` | The warnings, each as often as it is given. There is no other, but for `not-checked`. |
//! | `//~ KIND`, at the end of a line | The line has a finding of that kind; for `leak`, any line has. |

use serde_json::Value;

use crate::support::{AMPLE_SECONDS, Output, check, list, sepal};

/// A program that is known to be out of reach may use all the time that it gets.
const PINNED_SECONDS: &str = "3";

pub struct Expectation<'a> {
    verdict: &'a str,
    pinned: bool,
    domains: Vec<&'a str>,
    warnings: Vec<&'a str>,
    marks: Vec<(usize, &'a str)>,
}

impl<'a> Expectation<'a> {
    pub fn read(program: &'a str, default_verdict: Option<&'a str>) -> Result<Expectation<'a>, String> {
        let lines: Vec<&str> = program.lines().map(str::trim).collect();
        let words = |text: &'a str| text.split([' ', ',']).filter(|word| !word.is_empty());
        let stated = lines.first().and_then(|line| line.strip_prefix("// expect:")).map(str::trim);
        let marks = lines.iter().zip(1..).filter_map(|(line, number)| Some((number, line.split_once("//~")?.1)));
        let named = |prefix| lines.iter().filter_map(|line| line.strip_prefix(prefix)).flat_map(words).collect();
        Ok(Expectation {
            verdict: stated.or(default_verdict).ok_or("the first line must be `// expect: VERDICT`")?,
            pinned: lines.get(1).is_some_and(|line| line.starts_with("// pinned: unknown")),
            domains: named("// domains:"),
            warnings: named("// warns:"),
            marks: marks.flat_map(|(number, kinds)| words(kinds).map(move |kind| (number, kind))).collect(),
        })
    }

    pub fn test(&self, program: &str) -> Result<(), String> {
        if self.pinned {
            let report = check(program, &["--timeout", PINNED_SECONDS]);
            verdict_is(&report, "unknown")
                .map_err(|problem| format!("pinned, and in truth {}: {problem}", self.verdict))?;
            return self.warnings_are_met(&report);
        }
        for domain in std::iter::once(&"auto").chain(&self.domains) {
            let report = check(program, &["--domain", domain]);
            self.is_met(program, &report).map_err(|problem| format!("in the domain {domain}: {problem}"))?;
            // A restricted domain may prove the checks without proving that one is out of reach.
            if *domain == "auto" {
                self.warnings_are_met(&report)?;
            }
        }
        Ok(())
    }

    fn warnings_are_met(&self, report: &Value) -> Result<(), String> {
        let warnings = list(report, "warnings");
        let kinds = warnings.iter().filter_map(|warning| warning["kind"].as_str());
        let mut found: Vec<&str> =
            kinds.filter(|kind| *kind != "not-checked" || self.warnings.contains(kind)).collect();
        let mut expected = self.warnings.clone();
        found.sort_unstable();
        expected.sort_unstable();
        if found == expected {
            return Ok(());
        }
        Err(format!(
            "expected the warnings {expected:?}, got {found:?}{}",
            warnings.iter().map(brief).collect::<String>()
        ))
    }

    fn is_met(&self, program: &str, report: &Value) -> Result<(), String> {
        verdict_is(report, self.verdict)?;
        let findings = list(report, "findings");
        if findings.is_empty() != (self.verdict == "verified") {
            return Err(format!("the findings do not fit the verdict:{}", listed(report)));
        }
        let status = match self.verdict {
            "violated" => "genuine",
            "invalid" => "static",
            _ => "unproved",
        };
        for &(line, kind) in &self.marks {
            let fits = |finding: &Value| {
                finding["kind"] == kind && finding["status"] == status && (finding["line"] == line || kind == "leak")
            };
            if !findings.iter().any(fits) {
                return Err(format!("line {line} has no {status} finding of kind {kind}:{}", listed(report)));
            }
        }
        findings
            .iter()
            .filter(|finding| finding["status"] == "genuine")
            .try_for_each(|finding| replay(program, finding))
    }
}

fn verdict_is(report: &Value, expected: &str) -> Result<(), String> {
    if report["verdict"] == expected {
        return Ok(());
    }
    Err(format!("expected {expected}, got {}{}", report["verdict"], listed(report)))
}

/// `sepal run` must reach the same fault from what the finding says, with no choice to spare.
fn replay(program: &str, finding: &Value) -> Result<(), String> {
    let choices = tempfile::NamedTempFile::new().unwrap();
    let input = if finding.get("heap").is_some() { finding } else { &finding["choices"] };
    std::fs::write(&choices, input.to_string()).unwrap();
    let argument = format!("@{}", choices.path().display());
    let mut command = sepal(&["run", "-", "--format", "json", "--timeout", AMPLE_SECONDS, "--choices", &argument]);
    let output = Output::of(&mut command, program);
    let run = output.json();
    let agrees = ["kind", "procedure", "line", "column"].iter().all(|key| run[key] == finding[key]);
    if output.status == 1 && agrees && run["unused_choices"] == 0 {
        return Ok(());
    }
    Err(format!("the replay of{}\nended otherwise:{}", brief(finding), brief(&run)))
}

fn listed(report: &Value) -> String {
    list(report, "findings").iter().map(brief).collect()
}

fn brief(finding: &Value) -> String {
    let text = |key: &str| finding[key].as_str().unwrap_or_default();
    format!("\n  line {}: {} {}: {}", finding["line"], text("status"), text("kind"), text("message"))
}
