//! An editing session in a file of 200 contracts.

use std::path::Path;
use std::time::Instant;

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use crate::client::Client;
use crate::measure::{millis, resident_mebibytes};
use crate::programs::{self, LINES_PER_CONTRACT, PADDING_LINE, SEARCH_LINE};

const URI: &str = "file:///bench.sepal";
const CONTRACTS: usize = 200;

pub struct Editor {
    client: Client,
    version: usize,
}

impl Editor {
    /// Opens the file, and waits until it is verified.
    pub fn open(sepal: &Path) -> Result<Editor> {
        let mut editor = Editor { client: Client::start(sepal)?, version: 1 };
        let document = json!({"uri": URI, "languageId": "sepal", "version": 1, "text": programs::contracts(CONTRACTS)});
        editor.client.notify("textDocument/didOpen", json!({"textDocument": document}))?;
        editor.verified()?;
        Ok(editor)
    }

    /// Gives a constant in one procedure a value that it never had, and times the way to the final verdict.
    pub fn edit(&mut self) -> Result<f64> {
        let line = self.some_contract(self.version) + PADDING_LINE;
        let text = programs::padding_line(CONTRACTS + self.version) + "\n";
        let start = Instant::now();
        self.replace_lines(line, line + 1, &text)?;
        Ok(millis(start, self.verified()?))
    }

    /// Times hovers on loops.
    pub fn hover_while_busy(&mut self, count: usize) -> Result<Vec<f64>> {
        self.ask_while_busy(count, "textDocument/hover", |_| SEARCH_LINE, |answer| answer.to_string().contains("key"))
    }

    /// Times the proof view on loops and, in turn, on the statements in them.
    pub fn proof_view_while_busy(&mut self, count: usize) -> Result<Vec<f64>> {
        let has_a_case = |answer: &Value| answer["cases"][0]["picture"].is_object();
        self.ask_while_busy(count, "sepal/proofView", |turn| SEARCH_LINE + turn % 2, has_a_case)
    }

    /// Only those requests count that are answered while another procedure is being verified. `line` is within a
    /// procedure.
    fn ask_while_busy(
        &mut self,
        count: usize,
        method: &str,
        line: fn(usize) -> usize,
        is_full: fn(&Value) -> bool,
    ) -> Result<Vec<f64>> {
        let end = CONTRACTS * LINES_PER_CONTRACT;
        let mut samples = Vec::new();
        for attempt in 0..count {
            let hard = programs::HARD_PROCEDURE.replace("hard", &format!("hard{attempt}"));
            self.replace_lines(end, end + if attempt == 0 { 0 } else { hard.lines().count() }, &hard)?;
            let mut busy =
                self.client.wait_for(|message| self.verdict(message).is_some())?.1["params"]["verdict"] == "running";
            while busy && samples.len() < count {
                let position = json!({"line": self.some_contract(samples.len()) + line(samples.len()), "character": 3});
                let start = Instant::now();
                let id = self.client.request(method, json!({"textDocument": {"uri": URI}, "position": position}))?;
                let (arrival, answer) = self.client.wait_for(|message| {
                    busy &= self.verdict(message).is_none_or(|verdict| verdict == "running");
                    message["id"] == id
                })?;
                ensure!(is_full(&answer["result"]), "{method} shows no state: {answer}");
                samples.extend(busy.then(|| millis(start, arrival)));
            }
            if samples.len() == count {
                break;
            }
        }
        ensure!(samples.len() == count, "the server was never busy for long enough");
        Ok(samples)
    }

    pub fn resident_mebibytes(&self) -> Result<f64> {
        resident_mebibytes(self.client.process())
    }

    /// The first line of a procedure; consecutive turns give procedures that are far apart.
    fn some_contract(&self, turn: usize) -> usize {
        turn * 37 % CONTRACTS * LINES_PER_CONTRACT
    }

    fn replace_lines(&mut self, from: usize, to: usize, text: &str) -> Result<()> {
        self.version += 1;
        let range = json!({"start": {"line": from, "character": 0}, "end": {"line": to, "character": 0}});
        let change = json!({
            "textDocument": {"uri": URI, "version": self.version},
            "contentChanges": [{"range": range, "text": text}],
        });
        self.client.notify("textDocument/didChange", change)
    }

    /// When the last status of the current version arrived, which follows its last diagnostics.
    fn verified(&self) -> Result<Instant> {
        let (arrival, status) =
            self.client.wait_for(|message| self.verdict(message).is_some_and(|verdict| verdict != "running"))?;
        ensure!(status["params"]["verdict"] == "verified", "the file is {}", status["params"]["verdict"]);
        Ok(arrival)
    }

    fn verdict<'a>(&self, message: &'a Value) -> Option<&'a str> {
        let is_current = message["method"] == "sepal/status" && message["params"]["version"] == self.version;
        message["params"]["verdict"].as_str().filter(|_| is_current)
    }
}
