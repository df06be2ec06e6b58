//! The parts of a formula's text: the arguments and claims of a predicate, and the cases of a fact.

/// `word(argument, ...)`
#[derive(Clone)]
pub struct Call<'a> {
    pub word: &'a str,
    pub arguments: Vec<&'a str>,
}

/// The parts between the separators that stand outside all brackets.
pub fn split<'a>(text: &'a str, separator: &str) -> Vec<&'a str> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, letter) in text.char_indices() {
        depth += i32::from(matches!(letter, '(' | '{')) - i32::from(matches!(letter, ')' | '}'));
        if depth == 0 && text[at..].starts_with(separator) {
            parts.push(&text[start..at]);
            start = at + separator.len();
        }
    }
    parts.push(&text[start..]);
    parts
}

/// Those of a fact that is a disjunction; none of any other.
pub fn cases(fact: &str) -> Vec<&str> {
    let inside = fact.strip_prefix('(').and_then(|it| it.strip_suffix(')')).map(|it| split(it, " || "));
    inside.filter(|cases| cases.len() > 1).unwrap_or_default()
}

/// The fact that has these [`cases`].
pub fn disjunction(cases: &[&str]) -> String {
    if let [only] = cases { (*only).to_owned() } else { format!("({})", cases.join(" || ")) }
}

impl<'a> Call<'a> {
    pub fn of(text: &'a str) -> Call<'a> {
        let (word, rest) = text.split_once('(').unwrap_or((text, ""));
        Call { word, arguments: split(rest.strip_suffix(')').unwrap_or(rest), ", ") }
    }

    pub fn text(&self) -> String {
        format!("{}({})", self.word, self.arguments.join(", "))
    }

    pub fn clauses(&self) -> &[&'a str] {
        let pointers = match self.word {
            "node" => self.arguments.len(),
            "dlist" | "dlseg" => 4,
            _ => 2,
        };
        self.arguments.get(pointers..).unwrap_or_default()
    }
}

/// The conjuncts of an `all`, or else the clause itself.
fn claims(clause: &str) -> Vec<&str> {
    clause.strip_prefix("all(").and_then(|rest| rest.strip_suffix(')')).map_or(vec![clause], |it| split(it, " && "))
}

/// The predicate without the claims of its clauses that are `unwanted`.
pub fn without(predicate: &str, unwanted: &dyn Fn(&str) -> bool) -> String {
    let call = Call::of(predicate);
    let clauses = call.clauses().iter().filter_map(|clause| {
        let kept: Vec<&str> = claims(clause).into_iter().filter(|claim| !unwanted(claim)).collect();
        let text = kept.join(" && ");
        (!kept.is_empty()).then(|| if clause.starts_with("all(") { format!("all({text})") } else { text })
    });
    let clauses: Vec<String> = clauses.collect();
    let pointers = &call.arguments[..call.arguments.len() - call.clauses().len()];
    Call { arguments: pointers.iter().copied().chain(clauses.iter().map(String::as_str)).collect(), ..call }.text()
}

pub fn claims_of(predicate: &str) -> Vec<&str> {
    Call::of(predicate).clauses().iter().flat_map(|clause| claims(clause)).collect()
}

/// Each of the claims that are made more than once.
pub fn repeated<'a>(claims: &[&'a str]) -> impl Iterator<Item = &'a str> {
    let is_first_of_several =
        |index: &usize| !claims[..*index].contains(&claims[*index]) && claims[index + 1..].contains(&claims[*index]);
    (0..claims.len()).filter(is_first_of_several).map(|index| claims[index])
}

/// The opposite of a flag or of one comparison.
pub fn denial(condition: &str) -> Option<String> {
    const OPPOSITES: [[&str; 2]; 3] = [["==", "!="], ["<", ">="], [">", "<="]];
    match split(condition, " ")[..] {
        [flag] => Some(flag.strip_prefix('!').map_or_else(|| format!("!{flag}"), str::to_owned)),
        [left, operator, right] => {
            let pair = OPPOSITES.iter().find(|pair| pair.contains(&operator))?;
            Some(format!("{left} {} {right}", pair[usize::from(pair[0] == operator)]))
        }
        _ => None,
    }
}
