//! Tells a concrete run or an abstract path, step by step.

use sepal_verifier::report::{Block, BlockKind, Input, Picture, Slot, Step, Value};

use crate::output::document::{Document, Origin};
use crate::output::replay;
use crate::output::shell::Shell;
use crate::output::style::{ACCENT, FAINT, HEADING, WARNING};
use crate::present::show_value;

const CODE_WIDTH: usize = 44;
/// How many steps, and how many cells, are shown before the middle is left out.
const SHORT: usize = 24;
const LONG: usize = 200;
/// A longer argument does not fit the command line of every system.
const LONGEST_ARGUMENT: usize = 8000;

pub struct Telling<'a> {
    document: &'a Document,
    out: &'a mut String,
}

impl<'a> Telling<'a> {
    pub fn new(document: &'a Document, out: &'a mut String) -> Telling<'a> {
        Telling { document, out }
    }

    /// The arguments and the heap of a run that starts at a contract.
    pub fn start(&mut self, procedure: &str, input: &Input) {
        let Some(start) = &input.start else { return };
        self.heading(&format!("Start, at the contract of `{procedure}`"));
        let variables = start.arguments.iter().chain(&start.globals).chain(&start.logicals);
        let cells = start.heap.iter().map(|cell| {
            let fields = cell.fields.iter().map(|(name, value)| format!("{name}: {}", show_value(value)));
            format!("{}  {} {{ {} }}", show_value(&Value::Address(cell.address)), cell.type_name, commas(fields))
        });
        self.store(variables.map(|(name, value)| format!("{name} = {}", show_value(value))), cells.collect());
    }

    /// Only the steps that matter.
    pub fn short_run(&mut self, procedure: &str, steps: &[Step]) {
        let rows: Vec<_> = steps.iter().enumerate().filter(|(_, step)| step.matters).collect();
        let is_whole = rows.len() == steps.len() && abridged(&rows, SHORT).1 == 0;
        let scope = if is_whole { "" } else { " (the steps that matter; --paths shows all)" };
        self.steps(&format!("Run of `{procedure}`{scope}"), &rows, SHORT, |_, _| Vec::new());
    }

    pub fn whole_run(&mut self, procedure: &str, steps: &[Step], with_states: bool) {
        let rows: Vec<_> = steps.iter().enumerate().collect();
        let most = if with_states { usize::MAX } else { LONG };
        self.steps(&format!("Run of `{procedure}`"), &rows, most, |_, step| {
            Vec::from_iter(
                (with_states && !step.formula.is_empty()).then(|| format!("{FAINT}{}{FAINT:#}", step.formula)),
            )
        });
    }

    /// Each step with the forward state and the abduced backward formula after it.
    pub fn abstract_path(&mut self, steps: &[Step], lost_step: Option<usize>) {
        let rows: Vec<_> = steps.iter().enumerate().collect();
        let title = "Abstract path (forward: what is known after a step; backward: what would avoid the fault)";
        self.steps(title, &rows, LONG, |index, step| {
            let mut lines = vec![format!("{FAINT}forward {FAINT:#}  {}", step.formula)];
            lines.extend(step.backward.iter().map(|formula| format!("{FAINT}backward{FAINT:#}  {formula}")));
            if lost_step == Some(index) {
                lines.push(format!("{WARNING}^ abstraction lost the fact here{WARNING:#}"));
            }
            lines
        });
    }

    /// Of a spurious path, only the step that lost the fact and the last.
    pub fn loss(&mut self, steps: &[Step], lost_step: usize, fact: Option<&str>) {
        let rows = steps.iter().enumerate().filter(|(index, _)| *index == lost_step || index + 1 == steps.len());
        self.rows(&Vec::from_iter(rows), SHORT, |index, _| {
            Vec::from_iter(fact.filter(|_| index == lost_step).map(|fact| format!("{FAINT}lost{FAINT:#}  {fact}")))
        });
    }

    /// Of an unproved path, only the state in which it ends.
    pub fn end_of_path(&mut self, steps: &[Step]) {
        let rows = Vec::from_iter(steps.iter().enumerate().next_back());
        self.steps("End of the abstract path (--paths shows all of it)", &rows, SHORT, |_, step| {
            vec![format!("{FAINT}{}{FAINT:#}", step.formula)]
        });
    }

    pub fn state(&mut self, picture: &Picture) {
        if picture.variables.is_empty() && picture.blocks.is_empty() {
            return;
        }
        self.heading("Final state");
        let variables = picture.variables.iter().map(|Slot { name, value, .. }| format!("{name} = {value}"));
        self.store(variables, picture.blocks.iter().map(block).collect());
    }

    /// The values chosen, within the command that makes the same run again.
    pub fn replay(&mut self, procedure: &str, input: &Input) {
        let argument = replay::argument(procedure, input);
        let shell = Shell::NATIVE;
        let file = match &self.document.origin {
            Origin::Stdin => "-".to_owned(),
            Origin::File { path, .. } => shell.file(path.as_os_str()),
        };
        let fits = argument.len() <= LONGEST_ARGUMENT;
        let command = format!("sepal run {file} --choices {}", shell.choices(if fits { &argument } else { "@FILE" }));
        self.heading(if shell.needs_powershell(&command) { "Replay, in PowerShell" } else { "Replay" });
        self.line(&command);
        if !fits {
            self.line(&format!("where FILE holds the {} choices that --format json gives", input.choices.len()));
        }
    }

    fn steps(
        &mut self,
        title: &str,
        rows: &[(usize, &Step)],
        most: usize,
        below: impl Fn(usize, &Step) -> Vec<String>,
    ) {
        if !rows.is_empty() {
            self.heading(title);
            self.rows(rows, most, below);
        }
    }

    fn rows(&mut self, rows: &[(usize, &Step)], most: usize, below: impl Fn(usize, &Step) -> Vec<String>) {
        let (head, left_out, tail) = abridged(rows, most);
        let code = |step: &Step| self.document.excerpt(self.document.span(step.site), CODE_WIDTH);
        let shown: Vec<_> = head
            .iter()
            .chain(tail)
            .map(|&(index, step)| (index, step, self.document.start(step.site).line, code(step)))
            .collect();
        let digits = shown.iter().map(|(_, _, line, _)| line.to_string().len()).max().unwrap_or(0);
        let width = shown.iter().map(|(.., code)| code.chars().count()).max().unwrap_or(0);
        for (place, (index, step, line, code)) in shown.iter().enumerate() {
            if place == head.len() {
                self.line(&format!("{FAINT}{:digits$} ┆ {left_out} more steps{FAINT:#}", ""));
            }
            let note = &step.note;
            self.line(&format!("{FAINT}{line:>digits$} │{FAINT:#} {code:width$}   {ACCENT}{note}{ACCENT:#}"));
            for text in below(*index, step) {
                self.line(&format!("{FAINT}{:digits$} │{FAINT:#}     {text}", ""));
            }
        }
    }

    fn store(&mut self, variables: impl Iterator<Item = String>, cells: Vec<String>) {
        let variables: Vec<String> = variables.collect();
        let (first, left_out, last) = abridged(&variables, LONG);
        let gap = (left_out > 0).then(|| format!("… {left_out} more"));
        if !variables.is_empty() {
            self.line(&commas(first.iter().cloned().chain(gap).chain(last.iter().cloned())));
        }
        let (first, left_out, last) = abridged(&cells, SHORT);
        let gap = (left_out > 0).then(|| format!("{FAINT}… {left_out} more cells{FAINT:#}"));
        first.iter().chain(&gap).chain(last).for_each(|cell| self.line(cell));
        if cells.is_empty() {
            self.line(&format!("{FAINT}no cells{FAINT:#}"));
        }
    }

    fn heading(&mut self, text: &str) {
        *self.out += &format!("  {HEADING}{text}{HEADING:#}\n");
    }

    fn line(&mut self, text: &str) {
        *self.out += &format!("    {text}\n");
    }
}

/// The first items, how many are left out, and the last items.
fn abridged<T>(items: &[T], most: usize) -> (&[T], usize, &[T]) {
    if items.len() <= most.saturating_add(1) {
        return (items, 0, &[]);
    }
    (&items[..most / 2], items.len() - most, &items[items.len() - most.div_ceil(2)..])
}

fn block(block: &Block) -> String {
    let fields = block.fields.iter().map(|Slot { name, value, .. }| format!("{name}: {value}"));
    let contents = commas(fields.chain(block.clauses.iter().cloned()));
    match block.kind {
        BlockKind::Cell => format!("{}  {} {{ {contents} }}", block.id, block.type_name),
        BlockKind::Segment => format!("{}  list of {} {{ {contents} }}", block.id, block.type_name),
        BlockKind::Freed => format!("{}  {}, freed", block.id, block.type_name),
    }
}

fn commas(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}
