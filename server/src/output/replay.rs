//! The input of a run as JSON: written into findings, and read back by `sepal run --choices`.

use sepal_verifier::report::{Cell, Input, Start, Value};
use serde_json::{Map, Value as Json, json};

use crate::present::show_value;

/// The keys of a finding that make up a [`Start`].
const START_KEYS: [&str; 4] = ["arguments", "globals", "logicals", "heap"];

#[derive(Debug, Default, PartialEq)]
pub struct Replay {
    pub procedure: Option<String>,
    pub input: Input,
}

impl Replay {
    /// Reads an array of choices, or an object with the keys that [`keys`] writes. Other keys are ignored.
    /// A text that has no `"` may have `'` in its place.
    pub fn parse(text: &str) -> Result<Replay, String> {
        let expected = "expected an array such as [true, 3, false], or a finding of `check --format json`";
        let text = if text.contains('"') { text } else { &text.replace('\'', "\"") };
        match serde_json::from_str(text).map_err(|error| format!("not JSON ({error}); {expected}"))? {
            choices @ Json::Array(_) => {
                Ok(Replay { procedure: None, input: Input { choices: read_choices(&choices)?, start: None } })
            }
            Json::Object(finding) if finding.contains_key("choices") || has_start(&finding) => read_finding(&finding),
            _ => Err(expected.to_owned()),
        }
    }
}

/// The keys of a finding that determine its run.
pub fn keys(input: &Input) -> Map<String, Json> {
    let mut keys = Map::new();
    keys.insert("choices".to_owned(), input.choices.iter().map(write_value).collect());
    if let Some(Start { arguments, globals, logicals, heap }) = &input.start {
        let heap = heap.iter().map(write_cell).collect();
        let values = [write_bindings(arguments), write_bindings(globals), write_bindings(logicals), heap];
        keys.extend(START_KEYS.map(str::to_owned).into_iter().zip(values));
    }
    keys
}

/// The shortest argument of `--choices` that replays a run.
pub fn argument(procedure: &str, input: &Input) -> String {
    if input.start.is_none() && procedure == "main" {
        return format!("[{}]", input.choices.iter().map(show_value).collect::<Vec<_>>().join(", "));
    }
    let mut finding = Map::from_iter([("procedure".to_owned(), json!(procedure))]);
    let needed = |(key, value): &(String, Json)| key == "arguments" || (*value != json!([]) && *value != json!({}));
    finding.extend(keys(input).into_iter().filter(needed));
    if input.start.is_none() {
        finding.entry("choices").or_insert(json!([]));
    }
    Json::Object(finding).to_string()
}

/// One choice, as [`show_value`] writes it.
pub fn choice(text: &str) -> Option<Value> {
    read_value(&serde_json::from_str(text).ok()?).filter(|value| matches!(value, Value::Int(_) | Value::Bool(_)))
}

fn write_value(value: &Value) -> Json {
    match value {
        Value::Int(number) => number.to_string().parse().map_or(Json::Null, Json::Number),
        Value::Bool(truth) => Json::Bool(*truth),
        Value::Nil => Json::Null,
        Value::Address(_) => Json::String(show_value(value)),
    }
}

fn write_bindings(bindings: &[(String, Value)]) -> Json {
    bindings.iter().map(|(name, value)| (name.clone(), write_value(value))).collect()
}

fn write_cell(cell: &Cell) -> Json {
    json!({"address": show_value(&Value::Address(cell.address)), "type": cell.type_name, "fields": write_bindings(&cell.fields)})
}

fn has_start(finding: &Map<String, Json>) -> bool {
    START_KEYS.iter().any(|key| finding.contains_key(*key))
}

fn read_finding(finding: &Map<String, Json>) -> Result<Replay, String> {
    let [arguments, globals, logicals, heap] = START_KEYS.map(|key| finding.get(key).unwrap_or(&Json::Null));
    let start = Start {
        arguments: read_bindings(arguments, "arguments")?,
        globals: read_bindings(globals, "globals")?,
        logicals: read_bindings(logicals, "logicals")?,
        heap: elements(heap, "heap")?.iter().map(read_cell).collect::<Result<_, _>>()?,
    };
    let choices = read_choices(finding.get("choices").unwrap_or(&Json::Null))?;
    Ok(Replay {
        procedure: finding.get("procedure").and_then(Json::as_str).map(str::to_owned),
        input: Input { choices, start: has_start(finding).then_some(start) },
    })
}

fn elements<'a>(json: &'a Json, key: &str) -> Result<&'a [Json], String> {
    match json {
        Json::Null => Ok(&[]),
        Json::Array(elements) => Ok(elements),
        _ => Err(format!("\"{key}\" must be an array")),
    }
}

fn read_choices(json: &Json) -> Result<Vec<Value>, String> {
    let read = |(index, choice): (usize, &Json)| match read_value(choice) {
        Some(value @ (Value::Int(_) | Value::Bool(_))) => Ok(value),
        _ => Err(format!("choice {} is {choice}, which is not an integer, true or false", index + 1)),
    };
    elements(json, "choices")?.iter().enumerate().map(read).collect()
}

fn read_bindings(json: &Json, key: &str) -> Result<Vec<(String, Value)>, String> {
    let read = |(name, json): (&String, &Json)| match read_value(json) {
        Some(value) => Ok((name.clone(), value)),
        None => {
            Err(format!("\"{name}\" is {json}, which is not an integer, true, false, null or an address like \"#1\""))
        }
    };
    match json {
        Json::Null => Ok(Vec::new()),
        Json::Object(bindings) => bindings.iter().map(read).collect(),
        _ => Err(format!("\"{key}\" must be an object that maps names to values")),
    }
}

fn read_cell(json: &Json) -> Result<Cell, String> {
    match (read_value(&json["address"]), json["type"].as_str()) {
        (Some(Value::Address(address)), Some(name)) => {
            Ok(Cell { address, type_name: name.to_owned(), fields: read_bindings(&json["fields"], "fields")? })
        }
        _ => Err(format!("the cell {json} needs an \"address\" like \"#1\", a \"type\" and its \"fields\"")),
    }
}

fn read_value(json: &Json) -> Option<Value> {
    match json {
        Json::Null => Some(Value::Nil),
        Json::Bool(truth) => Some(Value::Bool(*truth)),
        Json::Number(number) => number.as_str().parse().ok().map(Value::Int),
        Json::String(text) if text == "nil" => Some(Value::Nil),
        Json::String(text) => text.strip_prefix('#')?.parse().ok().filter(|&address| address > 0).map(Value::Address),
        Json::Array(_) | Json::Object(_) => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_input_survives_being_written_and_read() {
        let big = Value::Int("-123456789012345678901234567890".parse().unwrap());
        let fields = vec![("next".to_owned(), Value::Nil), ("data".to_owned(), big.clone())];
        let start = Start {
            arguments: vec![("head".to_owned(), Value::Address(1))],
            globals: Vec::new(),
            logicals: vec![("n'".to_owned(), Value::Bool(true))],
            heap: vec![Cell { address: 1, type_name: "Node".to_owned(), fields }],
        };
        for start in [None, Some(Start::default()), Some(start)] {
            for choices in [vec![], vec![Value::Bool(false), big.clone()]] {
                let input = Input { choices, start: start.clone() };
                let expected = Replay { procedure: Some("f".to_owned()), input: input.clone() };
                assert_eq!(Replay::parse(&argument("f", &input)), Ok(expected));
                assert_eq!(Replay::parse(&argument("main", &input)).unwrap().input, input);
            }
        }
    }

    #[test]
    fn what_is_not_a_choice_is_named() {
        assert!(Replay::parse("[1, 2.5]").unwrap_err().starts_with("choice 2 is 2.5"));
        assert!(Replay::parse("[null]").unwrap_err().starts_with("choice 1 is null"));
        assert!(Replay::parse("[1,").unwrap_err().starts_with("not JSON"));
        assert!(Replay::parse(r#"{"files": []}"#).unwrap_err().starts_with("expected an array"));
        assert!(Replay::parse(r##"{"heap": [{"address": "#0", "type": "Node"}]}"##).is_err());
    }
}
