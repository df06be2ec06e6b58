//! Table 1 of Botinčan, Dodds and Magill, "Refining Existential Properties in Separation Logic Analyses", beside ours.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use crate::measure::{report, repository};
use crate::table;

/// For each benchmark: its name, the result, the domain, and the multiset's size, refinements, states and queries.
const PAPER: [(&str, &str, &str, [&str; 4]); 16] = [
    ("Set: add(x), any, mem(x)", "proved", "mls", ["1", "1", "83", "162"]),
    ("Set: any, add(x), no del, mem(x)", "proved", "mls", ["1", "1", "104", "193"]),
    ("Set: no del, mem(x), not x, mem(x)", "proved", "mls", ["1", "1", "165", "280"]),
    ("Set: only add(x), all equal to x", "diverges", "mls", [""; 4]),
    ("Set: only add(x), all sorted", "fails", "mls", [""; 4]),
    ("Multiset: add(x), add(x), del(x), mem(x)", "proved", "mls", ["2", "1", "67", "91"]),
    ("Multiset: any, add(x), no del, mem(x)", "proved", "mls", ["1", "1", "112", "205"]),
    ("Multiset: no del, mem(x), not x, mem(x)", "proved", "mls", ["1", "1", "171", "312"]),
    ("Multiset: any, add(x), no del, add(x), no del, del(x), mem(x)", "proved", "mls", ["2", "2", "219", "458"]),
    ("Map: any, put(k, v), not k, get(k)", "proved", "mls", ["1", "1", "118", "215"]),
    ("Map: any, rem(k), bound(k)", "proved", "mls", ["1", "1", "92", "168"]),
    ("ByteBufferPool: property 1", "proved", "rls", ["1", "1", "154", "231"]),
    ("ByteBufferPool: property 2", "proved", "rls", ["2", "1", "189", "270"]),
    ("ByteBufferPool: property 3", "proved", "rls", ["6", "4", "316", "511"]),
    ("FreeRTOS list: property 4", "proved", "mls", ["1", "1", "91", "158"]),
    ("FreeRTOS list: property 5", "proved", "sls", ["6", "5", "425", "971"]),
];

pub fn compare(sepal: &Path) -> Result<()> {
    let folder = fs::read_dir(repository().join("tests/programs/paper"))?.collect::<Result<Vec<_>, _>>()?;
    println!(
        "The paper does not give its benchmarks' sources. The programs are rebuilt from its descriptions, so the\n\
         counts are a guide and no like-for-like comparison. Each cell reads *paper / Sepal*; Sepal runs with no flag.\n"
    );
    println!("{}", table::heading(&["No", "Benchmark", "Result", "Multiset", "Refinements", "States", "Queries"]));
    for ((name, result, domain, figures), number) in PAPER.into_iter().zip(1..) {
        let program =
            folder.iter().find(|entry| entry.file_name().to_string_lossy().starts_with(&format!("{number:02}-")));
        let ours = report(sepal, &program.with_context(|| format!("no program for row {number}"))?.path())?;
        let verdict = ours["verdict"].as_str().context("the report has no verdict")?;
        let mut cells = vec![number.to_string(), name.to_owned(), format!("{result} in {domain} / {verdict}")];
        for (theirs, key) in figures.into_iter().zip(["tracked", "refinements", "states", "queries"]) {
            cells.push(format!("{} / {}", if theirs.is_empty() { "–" } else { theirs }, ours["stats"][key]));
        }
        println!("{}", table::row(&cells));
    }
    Ok(())
}
