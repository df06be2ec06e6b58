//! Makes small slips in a program, of the kinds that people make.

use fastrand::Rng;

use crate::subject::Subject;

const ATTEMPTS: usize = 20;
/// A token may become another of its group.
const GROUPS: [&[&str]; 10] = [
    &["==", "!=", "<", "<=", ">", ">="],
    &["+", "-"],
    &["++", "--"],
    &["+=", "-=", "="],
    &["&&", "||"],
    &["true", "false"],
    &["list", "lseg"],
    &["while", "if"],
    &["break", "continue"],
    &["assert", "assume"],
];
const RESERVED: [&str; 28] = [
    "all",
    "bool",
    "check",
    "const",
    "count",
    "dlist",
    "dlseg",
    "do",
    "else",
    "emp",
    "ensures",
    "for",
    "free",
    "int",
    "invariant",
    "last",
    "via",
    "leaks",
    "len",
    "new",
    "node",
    "overall",
    "requires",
    "return",
    "sorted",
    "struct",
    "sum",
    "void",
];

/// A valid program that differs from `text` in one or two places. `None` if none was hit upon.
pub fn mutate(text: &str, random: &mut Rng) -> Option<String> {
    let code: Vec<&str> = text
        .lines()
        .map(|line| line.split("//").next().unwrap_or(line))
        .filter(|line| !line.trim().is_empty())
        .collect();
    let code = code.join("\n");
    (0..ATTEMPTS).find_map(|_| {
        let mut mutant = slip(&code, random)?;
        if random.u8(..4) == 0 {
            mutant = slip(&mutant, random)?;
        }
        Some(Subject::new(mutant).ok()?.text).filter(|mutant| *mutant != code)
    })
}

/// Words, operators, and single other characters. Joined, they give the text back.
pub fn tokens(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let is_word = |c: char| c.is_alphanumeric() || c == '_' || c == '\'';
        let operator = GROUPS.iter().copied().flatten().chain(&["->"]).filter(|it| text.starts_with(**it));
        let length = match is_word(first) {
            true => text.find(|c| !is_word(c)).unwrap_or(text.len()),
            false => operator.map(|it| it.len()).max().unwrap_or(first.len_utf8()),
        };
        tokens.extend(text.get(..length));
        text = &text[length..];
    }
    tokens
}

fn slip(text: &str, random: &mut Rng) -> Option<String> {
    let mut tokens = tokens(text);
    if random.u8(..4) == 0 {
        slip_statement(&mut tokens, random)?;
        return Some(tokens.concat());
    }
    let group = |token: &str| GROUPS.iter().find(|group| group.contains(&token));
    let is_name =
        |token: &str| token.starts_with(char::is_lowercase) && !RESERVED.contains(&token) && group(token).is_none();
    let is_open =
        |token: &str| is_name(token) || group(token).is_some() || token == "!" || token.parse::<i64>().is_ok();
    let index = random.choice((0..tokens.len()).filter(|&index| is_open(tokens[index])).collect::<Vec<_>>())?;
    let (token, is_field) = (tokens[index], |index: usize| index > 0 && matches!(tokens[index - 1], "->" | "."));
    let replacement = match (group(token), token.parse::<i64>()) {
        (Some(group), _) => (*random.choice(*group)?).to_owned(),
        (_, Ok(number)) => number.saturating_add(random.choice([1, -1])?).to_string(),
        _ if token == "!" => String::new(),
        _ if random.u8(..5) == 0 => format!("{token}{}", random.choice(["->next", " + 1", " - 1"])?),
        _ => {
            let near = index.saturating_sub(80)..tokens.len().min(index + 80);
            let peers = near.filter(|&other| is_name(tokens[other]) && is_field(other) == is_field(index));
            tokens[random.choice(peers.collect::<Vec<_>>())?].to_owned()
        }
    };
    tokens[index] = &replacement;
    Some(tokens.concat())
}

/// Drops a simple statement, repeats it, or swaps it with the next.
fn slip_statement(tokens: &mut Vec<&str>, random: &mut Rng) -> Option<()> {
    let ends: Vec<usize> = (0..tokens.len()).filter(|&index| matches!(tokens[index], ";" | "{" | "}")).collect();
    let &[before, end, next] = random.choice(ends.windows(3).filter(|it| tokens[it[1]] == ";").collect::<Vec<_>>())?
    else {
        return None;
    };
    let statement = before + 1..end + 1;
    match random.u8(..4) {
        0 => drop(tokens.splice(end + 1..end + 1, tokens[statement].to_vec())),
        1 => tokens[before + 1..=next].rotate_left(statement.len()),
        _ => drop(tokens.drain(statement)),
    }
    Some(())
}
