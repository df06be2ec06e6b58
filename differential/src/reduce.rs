//! Cuts a program down while it still shows its flaw.

use std::ops::Range;
use std::time::{Duration, Instant};

use crate::mutate::tokens;

/// Removes statements, unwraps blocks, and drops clauses and operands, for as long as `is_flawed` holds and `patience` lasts.
pub fn reduce(text: &str, patience: Duration, is_flawed: impl Fn(&str) -> bool) -> String {
    let (began, mut tokens) = (Instant::now(), tokens(text));
    loop {
        let (before, mut start) = (tokens.len(), 0);
        while start < tokens.len() && began.elapsed() < patience {
            let without = |cuts: Vec<Range<usize>>| -> Vec<&str> {
                (0..tokens.len())
                    .filter(|index| !cuts.iter().any(|cut| cut.contains(index)))
                    .map(|index| tokens[index])
                    .collect()
            };
            match cuts(&tokens, start).into_iter().map(without).find(|shorter| is_flawed(&shorter.concat())) {
                Some(shorter) => tokens = shorter,
                None => start += 1,
            }
        }
        if tokens.len() == before {
            return tokens.concat();
        }
    }
}

/// The ways to remove something that begins at `start`, largest first.
fn cuts(tokens: &[&str], start: usize) -> Vec<Vec<Range<usize>>> {
    let previous = tokens[..start].iter().rfind(|token| !token.trim().is_empty());
    let begins_statement =
        matches!(previous, None | Some(&(";" | "{" | "}" | ")"))) && !tokens[start].trim().is_empty();
    let is_joint = matches!(tokens[start], "," | "&&" | "||" | "*");
    let (mut depth, mut block, mut cuts) = (0, None, Vec::new());
    for (index, &token) in tokens.iter().enumerate().skip(start) {
        let ends_operand = matches!(token, "," | "&&" | "||" | "*" | ")" | ";" | "{" | "ensures") && index > start + 2;
        if is_joint && depth == 0 && ends_operand {
            return vec![vec![Range { start, end: index }]];
        }
        block = block.or((token == "{" && depth == 0).then_some(index));
        depth += i32::from(matches!(token, "(" | "{")) - i32::from(matches!(token, ")" | "}"));
        if depth < 0 || !is_joint && !begins_statement {
            break;
        } else if depth == 0 && !is_joint && matches!(token, ";" | "}") {
            let end = index + 1;
            cuts.push(vec![Range { start, end }]);
            cuts.extend(block.take().map(|open| vec![start..open + 1, index..end]));
            // The first may have been a multiset, or have an `else` behind it.
            if cuts.len() >= 3 {
                break;
            }
        }
    }
    cuts
}
